//! The tables and figures of a search for modes.

use prc_lbm_kernel::Side;

use super::modes::{MODES, Modes, Onset};
use crate::record::{Cell, Figure, Scale, Section, Series, Style, Table};
use crate::solve::setup::PICTURE_SIDE;
use crate::solve::spectrum::Mode;
use crate::vector::{AXIS_NAMES, picked};
use crate::words::{as_sentence, to_digits};

/// The digits of a figure in a sentence.
const DIGITS: usize = 4;

impl Modes {
    /// What has been found, in a few sentences.
    pub fn conclusion(&self, onset: Option<&Onset>) -> String {
        let reynolds = self.setup.reynolds_in_words();
        let state = match self.modes[0].growth_rate > 0.0 {
            true => format!("The steady flow at Re {reynolds} would not last, since its first mode grows."),
            false => format!("The steady flow at Re {reynolds} would last, since every mode decays."),
        };
        let state = if self.modes.len() < MODES {
            state + " Modes beyond those listed did not settle."
        } else {
            state
        };
        let Some(onset) = onset else { return state };
        let tried = |pick: fn(f64, f64) -> f64| {
            to_digits(onset.trials.iter().map(|trial| trial[0]).fold(f64::NAN, pick), DIGITS)
        };
        match onset.reynolds.zip(onset.frequency) {
            Some((reynolds, frequency)) => {
                let [reynolds, frequency] = [reynolds, frequency].map(|value| to_digits(value, DIGITS));
                format!("{state} The onset is at Re {reynolds}, with a frequency of {frequency}.")
            }
            None => format!(
                "{state} No onset was found from Re {} to {}. {}",
                tried(f64::min),
                tried(f64::max),
                as_sentence(onset.problem.as_deref().unwrap_or_default())
            ),
        }
    }

    /// The tables and figures.
    pub fn section(&self, onset: Option<&Onset>) -> Section {
        let case = self.setup.case();
        let sentences =
            [self.conclusion(onset)].into_iter().chain(self.warnings.iter().map(|text| as_sentence(text)));
        let mut section = Section::new("modes", case.name(), &Vec::from_iter(sentences).join(" "));
        let unit = case.length / case.velocity;
        let row = |(n, mode): (u32, &Mode)| {
            [n.into(), mode.growth_rate, mode.frequency, unit * mode.growth_rate, unit * mode.frequency]
        };
        let rows = (1..).zip(&self.modes).map(|entry| row(entry).map(Cell::Number).into());
        section.tables.push(Table::new(
            "Modes",
            &["mode", "growth rate", "frequency", "growth rate × L/U", "frequency × L/U"],
            rows.collect(),
        ));
        if let Some(onset) = onset {
            let mut trials = onset.trials.clone();
            trials.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let rows = trials.iter().map(|trial| trial.map(Cell::Number).into());
            section.tables.push(Table::new(
                "The search for the onset",
                &["Re", "growth rate", "frequency"],
                rows.collect(),
            ));
            section.figures.push(against_neutral(
                "The leading mode against Re",
                "Re",
                Style::Marked,
                trials.iter().map(|trial| [trial[0], trial[1]]),
            ));
        }
        section.figures.push(against_neutral(
            "Eigenvalues",
            "frequency",
            Style::Points,
            self.modes.iter().map(|mode| [mode.frequency, mode.growth_rate]),
        ));
        section.figures.extend((1..).zip(&self.modes).map(|(n, mode)| self.picture(n, mode)));
        section
    }

    /// The component with the most energy, in the plane that shows the most of its shape.
    fn picture(&self, number: usize, mode: &Mode) -> Figure {
        let (case, domain) = (self.setup.case(), self.setup.domain());
        let energy = |a: &usize| mode.velocity[*a].iter().map(|u| u * u).sum::<f32>();
        let component = case.axes().max_by(|a, b| energy(a).total_cmp(&energy(b))).unwrap_or(0);
        let values = &mode.velocity[component];
        let peak =
            (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).unwrap_or(0);
        let through = domain.node(peak / case.cells[0], peak % case.cells[0]);
        let plane = |normal: usize| {
            let [first, second] = Side::ends(normal)[0].tangents();
            let places = picked(case.cells[second], PICTURE_SIDE)
                .flat_map(|j| picked(case.cells[first], PICTURE_SIDE).map(move |i| (i, j)));
            let points = places.map(|(i, j)| {
                let mut node = through;
                (node[first], node[second]) = (i, j);
                let (position, value) = (
                    case.position(node),
                    values[domain.row_of(node) * case.cells[0] + node[0]] / values[peak],
                );
                [
                    position[first],
                    position[second],
                    if domain.is_fluid(node) { value.into() } else { f64::NAN },
                ]
            });
            ([first, second], Vec::from_iter(points))
        };
        let contrast = |points: &[[f64; 3]]| {
            points
                .windows(2)
                .map(|pair| (pair[1][2] - pair[0][2]).abs())
                .filter(|step| !step.is_nan())
                .sum::<f64>()
        };
        let planes = (if case.dimensions() == 2 { 2 } else { 0 }..3).map(plane);
        let (axes, points) =
            planes.max_by(|a, b| contrast(&a.1).total_cmp(&contrast(&b.1))).unwrap_or_default();
        let normal = 3 - axes[0] - axes[1];
        let place =
            format!(" at {} = {}", AXIS_NAMES[normal], to_digits(case.position(through)[normal], DIGITS));
        let title = format!("Mode {number}{}", if case.dimensions() == 3 { &place } else { "" });
        let colours = Series {
            label: String::new(),
            style: Style::Frame,
            points: [-1.0, 1.0].map(|end| [points[0][0], points[0][1], end]).into(),
        };
        let [across, up] = axes.map(|a| (AXIS_NAMES[a], Scale::Space));
        Figure::new(
            &title,
            across,
            up,
            vec![Series::heat(&format!("u{} / its largest", AXIS_NAMES[component]), points), colours],
        )
    }
}

/// Growth rates, with the line on which they are zero.
fn against_neutral(title: &str, x: &str, style: Style, points: impl Iterator<Item = [f64; 2]>) -> Figure {
    let points = Vec::from_iter(points);
    let [low, high] =
        [f64::min, f64::max].map(|pick| points.iter().map(|point| point[0]).fold(f64::NAN, pick));
    let ends = if low < high { [low, high] } else { [low - 1.0, high + 1.0] };
    let series =
        vec![Series::new("neutral", Style::Guide, ends.map(|x| [x, 0.0])), Series::new("", style, points)];
    Figure::new(title, (x, Scale::Linear), ("growth rate", Scale::Linear), series)
}
