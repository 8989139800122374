//! The points of a study's plots.

use super::Study;
use super::grids::FORMAL_ORDER;
use super::results::{Results, RunResult};
use super::{Plot, Subject, quantities};
use crate::harness::measure::{Measure, Peer, ReferenceTable};
use crate::harness::stability::hull;
use crate::record::{Figure, Scale, Series, Style};

const MOST_USUAL_PLOTS: usize = 3;

/// Splits rows into groups that agree on some axes, keeping their order.
fn groups<'a>(rows: &[&'a RunResult], axes: &[usize]) -> Vec<Vec<&'a RunResult>> {
    let mut groups: Vec<Vec<&RunResult>> = Vec::new();
    for &row in rows {
        match groups.iter_mut().find(|group| axes.iter().all(|&axis| group[0].point[axis] == row.point[axis]))
        {
            Some(group) => group.push(row),
            None => groups.push(vec![row]),
        }
    }
    groups
}

struct Panel<'a> {
    results: &'a Results<'a>,
    plot: &'a Plot,
    rows: Vec<&'a RunResult>,
}

pub(super) fn draw(results: &Results, plot: &Plot) -> Vec<Figure> {
    let per: Vec<usize> = plot.per.iter().filter_map(|key| results.study.axis_of(key)).collect();
    let figure = |rows: Vec<&RunResult>| {
        let title = if per.is_empty() || plot.title.is_empty() {
            plot.title.clone()
        } else {
            format!("{}: {}", plot.title, results.describe(rows[0], per.clone()))
        };
        let panel = Panel { results, plot, rows };
        let figure = match &plot.subject {
            Subject::Values { x, y, bars, slope } => panel.values(x, y, *bars, *slope),
            Subject::Curve { name, .. } if name == "map" => panel.map(),
            Subject::Curve { name, points } => panel.curves(name, points),
        };
        let labels = [0, 1].map(|a| plot.labels[a].clone().unwrap_or_else(|| figure.labels[a].clone()));
        Figure { title, labels, is_headline: plot.is_headline, ..figure }
    };
    let mut figures = Vec::from_iter(groups(&results.matching(&plot.filter), &per).into_iter().map(figure));
    if figures.len() > 1 && !matches!(&plot.subject, Subject::Curve { name, .. } if name != "map") {
        share_scales(&mut figures);
    }
    figures
}

/// Gives figures that stand side by side the same range of heights, or of colours if they have those.
fn share_scales(figures: &mut [Figure]) {
    let has_colours =
        figures.iter().flat_map(|figure| &figure.series).any(|series| series.style == Style::Heat);
    let (a, is_log) = (if has_colours { 2 } else { 1 }, figures[0].scales[1] == Scale::Log);
    let counts = |series: &&Series| {
        if has_colours { series.style == Style::Heat } else { series.style != Style::Missing }
    };
    let values = figures
        .iter()
        .flat_map(|figure| &figure.series)
        .filter(counts)
        .flat_map(|series| &series.points)
        .map(|point| point[a]);
    let Some(ends) = hull(values.filter(|&value| value > 0.0 || !is_log).map(|value| [value; 2])) else {
        return;
    };
    for figure in figures {
        let Some(&anchor) = figure.series.iter().flat_map(|series| &series.points).next() else { continue };
        let points = ends.map(|end| std::array::from_fn(|k| if k == a { end } else { anchor[k] })).into();
        figure.series.push(Series { label: String::new(), style: Style::Frame, points });
    }
}

impl Study {
    /// For a study that states no plot: its first quantities against its grid, or else against its longest sweep.
    pub(super) fn usual_plots(&self) -> Vec<Plot> {
        let longest =
            self.axes.iter().rev().max_by_key(|axis| axis.steps.len()).map(|axis| axis.shown[0].as_str());
        let x = self.refinement().map(|(_, knob)| knob).or(longest);
        let steps = x
            .and_then(|x| self.axis_of(x))
            .iter()
            .flat_map(|&axis| &self.axes[axis].steps)
            .flatten()
            .collect::<Vec<_>>();
        let is_numeric = steps
            .iter()
            .filter(|setting| Some(&*setting.0) == x)
            .all(|setting| setting.1.as_number().is_some());
        let checked = self.checks.iter().map(|check| check.quantity.as_str());
        let mut names = Vec::new();
        for name in checked.chain(self.quantities()).filter(|name| !quantities::is_calibration(name)) {
            let is_across_grids = quantities::split(name).is_some_and(|(_, derived)| derived.needs_grids());
            let name = if is_across_grids { quantities::base(name) } else { name };
            let is_new =
                quantities::origin(name) != Some(quantities::Origin::Lattice) && !names.contains(&name);
            names.extend(is_new.then_some(name));
        }
        let plot = |y: &str| {
            let is_power_law = quantities::is_error(y) && self.refinement().is_some();
            let bars = x.is_none() || !is_numeric;
            let subject = Subject::Values {
                x: x.unwrap_or("nodes").into(),
                y: vec![y.into()],
                bars,
                slope: is_power_law.then_some(-FORMAL_ORDER),
            };
            let title = quantities::label(y)
                + &x.map_or(String::new(), |x| format!(" against {}", quantities::label(x)));
            Plot {
                title,
                subject,
                log: [is_power_law; 2],
                filter: Vec::new(),
                per: Vec::new(),
                by: None,
                labels: [None, None],
                is_headline: false,
            }
        };
        names.into_iter().take(MOST_USUAL_PLOTS).map(plot).collect()
    }
}

impl Panel<'_> {
    fn scale(&self, axis: usize) -> Scale {
        if self.plot.log[axis] { Scale::Log } else { Scale::Linear }
    }

    /// The axes that vary within the panel, but for the one along which its lines run.
    fn varying(&self, along: Option<usize>) -> Vec<usize> {
        let varies = |axis: &usize| self.rows.iter().any(|row| row.point[*axis] != self.rows[0].point[*axis]);
        (0..self.results.study.axes.len()).filter(|&axis| Some(axis) != along).filter(varies).collect()
    }

    fn legend(&self, row: &RunResult, along: Option<usize>) -> String {
        let chosen = self
            .plot
            .by
            .as_ref()
            .map(|keys| keys.iter().filter_map(|key| self.results.study.axis_of(key)).collect());
        self.results.describe(row, chosen.unwrap_or_else(|| self.varying(along)))
    }

    fn values(&self, x: &str, ys: &[String], bars: bool, slope: Option<f64>) -> Figure {
        let (results, study) = (self.results, self.results.study);
        let x_of = |row: &RunResult| {
            if study.axis_of(x).is_some() { results.reached(row, x) } else { results.value(row, x) }
        };
        // Against a measured x, the lines run along the axis that changes it most.
        let spread = |axis: &usize| {
            let others: Vec<usize> = self.varying(Some(*axis));
            let ranges = groups(&self.rows, &others)
                .into_iter()
                .map(|group| Some((x_of(group[group.len() - 1])? - x_of(group[0])?).abs()));
            ranges.flatten().fold(0.0, f64::max)
        };
        let along = study
            .axis_of(x)
            .or_else(|| self.varying(None).into_iter().max_by(|a, b| spread(a).total_cmp(&spread(b))));
        let categories: Vec<String> = groups(&self.rows, along.as_slice())
            .iter()
            .map(|group| results.describe(group[0], along))
            .collect();
        let mut series = Vec::new();
        for (y, group) in ys
            .iter()
            .flat_map(|y| groups(&self.rows, &self.varying(along)).into_iter().map(move |group| (y, group)))
        {
            let position = |row: &RunResult| {
                if bars {
                    categories.iter().position(|name| *name == results.describe(row, along)).map(|k| k as f64)
                } else {
                    x_of(row)
                }
            };
            let mut points: Vec<_> = group
                .iter()
                .filter(|row| !row.outcome.has_failed() && (bars || !results.is_beyond_the_search(row, y)))
                .filter_map(|row| Some([position(row)?, results.value(row, y)?]))
                .collect();
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let parts = [(ys.len() > 1).then(|| quantities::label(y)), Some(self.legend(group[0], along))];
            let label =
                parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ");
            series.push(Series::new(&label, if bars { Style::Bars } else { Style::Marked }, points));
            let failed = group.iter().filter(|row| row.outcome.has_failed());
            let crosses = Vec::from_iter(failed.filter_map(|row| Some([position(row)?, 0.0])));
            series.extend((!crosses.is_empty()).then(|| Series::new(&label, Style::Missing, crosses)));
            for (row, x) in group.iter().filter_map(|row| Some((row, position(row)?))) {
                series.extend(self.marks(row, x, y, &label));
            }
        }
        // A logarithmic axis has no place for a negative value, so it shows the sizes.
        let has_sizes =
            self.plot.log[1] && series.iter().flat_map(|series| &series.points).any(|point| point[1] < 0.0);
        series
            .iter_mut()
            .filter(|_| has_sizes)
            .flat_map(|series| &mut series.points)
            .for_each(|point| point[1] = point[1].abs());
        series.extend(slope.and_then(|slope| guide(&series, slope)));
        if ys == ["stability_ratio"] && !bars {
            series.extend(
                hull(series.iter().flat_map(|series| &series.points).map(|point| [point[0]; 2]))
                    .map(|ends| Series::new("equal limits", Style::Guide, ends.map(|x| [x, 1.0]))),
            );
        }
        let y_label = format!("{}{}", if has_sizes { "size of " } else { "" }, quantities::shared_label(ys));
        let x_label = if bars { String::new() } else { quantities::label(x) };
        let figure = Figure::new("", (&x_label, self.scale(0)), (&y_label, self.scale(1)), series);
        Figure { categories: if bars { categories } else { Vec::new() }, ..figure }
    }

    /// A value's error bar, of which an open end is an arrow, and for a limit the error of the flow just below it.
    fn marks(&self, row: &RunResult, x: f64, y: &str, label: &str) -> Vec<Series> {
        let Some([low, high]) = self.results.interval(row, y) else { return Vec::new() };
        let bar = match (low.is_normal(), high.is_normal()) {
            (true, true) => Series::new(label, Style::Whisker, [[x, low], [x, high]]),
            (true, false) => Series::new(label, Style::Above, [[x, low]]),
            (false, true) if low == 0.0 => Series::new(label, Style::Below, [[x, high]]),
            _ => return Vec::new(),
        };
        let top = self
            .results
            .value(row, y)
            .into_iter()
            .chain([low, high])
            .filter(|end| end.is_finite())
            .fold(0.0, f64::max);
        let error = self.results.value(row, "limit_l2").filter(|_| y == "stable_reynolds");
        let note = error.map(|error| Series {
            label: label.into(),
            style: Style::Percentages,
            points: vec![[x, top, error]],
        });
        [bar].into_iter().chain(note).collect()
    }

    fn curves(&self, name: &str, tables: &[ReferenceTable]) -> Figure {
        let (x, y, style) = match name {
            "u" => (("y / H", Scale::Linear), ("u / U", Scale::Linear), Style::Line),
            "v" => (("x / L", Scale::Linear), ("v / U", Scale::Linear), Style::Line),
            "residual" => (("steps", self.scale(0)), ("‖u(t + 20) − u(t)‖ / ‖u‖", Scale::Log), Style::Line),
            "paper-residual" => (("steps", self.scale(0)), ("‖ux(t + 20) − ux(t)‖", Scale::Log), Style::Line),
            "error" => (
                ("seconds on one thread", Scale::Log),
                ("distance from the steady state / U", Scale::Log),
                Style::Line,
            ),
            _ => (("x", Scale::Space), ("y", Scale::Space), Style::Contours),
        };
        let lines = |row: &RunResult, name: &str, label: &str, style: Style| -> Vec<Series> {
            row.outcome
                .curves
                .get(name)
                .into_iter()
                .flatten()
                .map(|line| Series::new(label, style, line.iter().copied()))
                .collect()
        };
        let label = |row: &RunResult| {
            let alone = match row.peer {
                _ if tables.is_empty() => "",
                None => "prc-lbm",
                Some(Peer::Given) => "your solver",
                Some(Peer::Bundled(name)) => name,
            };
            Some(self.legend(row, None)).filter(|label| !label.is_empty()).unwrap_or(alone.into())
        };
        let mut series: Vec<Series> =
            self.rows.iter().flat_map(|row| lines(row, name, &label(row), style)).collect();
        for row in &self.rows {
            if row.outcome.has_failed() {
                let last = row.outcome.curves.get(name).and_then(|lines| lines.last()?.last());
                series.push(Series::new(
                    &label(row),
                    Style::Missing,
                    [[last.map_or(f64::NAN, |point| point[0]), 0.0]],
                ));
            }
            series.extend(lines(row, &format!("exact {name}"), "exact", Style::Points));
            if let Some(&[[x0, y0], [x1, y1]]) = row
                .outcome
                .curves
                .get("frame")
                .filter(|_| style == Style::Contours)
                .map(|frame| &frame[0][..])
            {
                series.push(Series::new(
                    "",
                    Style::Contours,
                    [[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]],
                ));
            }
            for table in tables {
                let points = self.results.value(row, "reynolds").and_then(|reynolds| table.at(reynolds).ok());
                let published = points
                    .map(|[u, v]| Series::new(&table.name, Style::Points, if name == "u" { u } else { v }));
                series.extend(published.filter(|published| !series.contains(published)));
            }
        }
        Figure::new("", x, y, series)
    }

    fn map(&self) -> Figure {
        let row = self.rows[0];
        let Measure::Map(plane) = row.measure else { return Figure::default() };
        let [x, y, colour] = plane.labels();
        let limits = row.outcome.curves.iter().flat_map(|(name, lines)| {
            lines.iter().map(|line| Series::new(name, Style::Points, line.clone()))
        });
        let series = [Series::heat(colour, row.outcome.surface.clone())].into_iter().chain(limits).collect();
        Figure::new("", (x, Scale::Linear), (y, Scale::Linear), series)
    }
}

/// A power law, anchored just below the smallest value.
fn guide(series: &[Series], slope: f64) -> Option<Series> {
    let points =
        || series.iter().flat_map(|series| &series.points).filter(|point| point[0] > 0.0 && point[1] > 0.0);
    let lowest = points().min_by(|a, b| (a[1] / a[0].powf(slope)).total_cmp(&(b[1] / b[0].powf(slope))))?;
    let ends = hull(points().map(|point| [point[0]; 2]))?;
    let label = format!("slope {slope}").replace('-', "−");
    Some(Series::new(&label, Style::Guide, ends.map(|x| [x, 0.6 * lowest[1] * (x / lowest[0]).powf(slope)])))
}
