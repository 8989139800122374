//! The figures of a run's page.

use prc_lbm_kernel::Side;

use super::Run;
use crate::record::{Figure, Scale, Series, Style};
use crate::solve::flow::{Picture, WallPoint, mapped};
use crate::solve::setup::{MOST_POINTS_ACROSS, PICTURE_SIDE};
use crate::vector::{AXES, AXIS_NAMES};

/// The obstacles whose forces and stresses are drawn.
const DRAWN_OBSTACLES: usize = 3;
/// The colours of the pressure leave out this share of the nodes at each end, where a singular corner would take them all.
const EXTREMES: f64 = 0.005;
/// A line of wall stress breaks between points that are more than so many cells apart.
const BREAK: f64 = 3.0;

fn without_extremes(mut nodes: Vec<[f64; 3]>) -> Vec<[f64; 3]> {
    let mut values = Vec::from_iter(nodes.iter().map(|node| node[2]).filter(|value| value.is_finite()));
    values.sort_by(f64::total_cmp);
    let skipped = (EXTREMES * values.len() as f64) as usize;
    if let (Some(&low), Some(&high)) = (values.get(skipped), values.iter().nth_back(skipped)) {
        nodes.iter_mut().for_each(|node| node[2] = node[2].clamp(low, high));
    }
    nodes
}

impl Run {
    pub(super) fn residual_history(&self) -> Option<Figure> {
        let history = |label: &str, value: fn(&super::Entry) -> f64| {
            Series::new(label, Style::Line, self.history().iter().map(|entry| [entry.sweeps, value(entry)]))
        };
        let series = vec![
            history("residual", |entry| entry.residual),
            history("error estimate", |entry| entry.error_estimate),
        ];
        let (x, y) = (("sweeps", Scale::Linear), ("relative size", Scale::Log));
        (self.history().len() > 1).then(|| Figure::new("Residual history", x, y, series))
    }

    pub(super) fn force_history(&self) -> Option<Figure> {
        let case = self.setup.case();
        // The impulsive start would dwarf the rest.
        let (settled, d) = (&self.samples()[self.samples().len() / 20..], case.dimensions());
        let coefficients =
            case.obstacles.iter().take(DRAWN_OBSTACLES).enumerate().flat_map(|(k, obstacle)| {
                [("drag", 2 + d), ("lift", 3 + d)].map(|(name, column)| {
                    let points = settled.iter().map(|row| [row[1], row[column + (2 + d) * k]]);
                    Series::new(&format!("{name}, {}", obstacle.name), Style::Line, points)
                })
            });
        let (x, y) = (("time", Scale::Linear), ("coefficient", Scale::Linear));
        (self.samples().len() > 1 && case.has_obstacles())
            .then(|| Figure::new("Force history", x, y, coefficients.collect()))
    }

    /// The speed and the pressure of a plane flow.
    pub(super) fn plane(&self, picture: &Picture, with_streamlines: bool) -> [Figure; 2] {
        let [speeds, pressures] = [&picture.speed, &picture.pressure]
            .map(|values| mapped(&picture.x, &picture.y, values.iter().copied()));
        let (title, lines) = if with_streamlines {
            ("Streamlines", picture.contours(&picture.levels()))
        } else {
            ("The speed", Vec::new())
        };
        [
            self.picture(title, 2, Series::heat("speed / U", speeds), lines),
            self.picture(
                "The pressure",
                2,
                Series::heat("pressure", without_extremes(pressures)),
                Vec::new(),
            ),
        ]
    }

    /// The speed in each, and then the pressure in each.
    pub(super) fn middle_planes(&self) -> Vec<Figure> {
        let planes = self.flow().middle_planes(PICTURE_SIDE);
        let fastest = planes.iter().flat_map(|plane| plane.speeds()).map(|node| node[2]).fold(0.0, f64::max);
        let figures = planes.into_iter().enumerate().rev().map(|(normal, plane)| {
            let [first, second] = plane.axes.map(|a| AXIS_NAMES[a]);
            let (name, speeds) =
                (format!("middle {first}-{second} plane"), Series::heat("speed / U", plane.speeds()));
            let pressures = Series::heat("pressure", without_extremes(plane.pressures()));
            (
                self.picture(&format!("The {name}"), normal, speeds, plane.streamlines(fastest)),
                self.picture(&format!("The pressure in the {name}"), normal, pressures, Vec::new()),
            )
        });
        let (speeds, pressures): (Vec<_>, Vec<_>) = figures.unzip();
        speeds.into_iter().chain(pressures).collect()
    }

    /// Lines over a map, in the plane normal to an axis.
    fn picture(&self, title: &str, normal: usize, map: Series, lines: Vec<Vec<[f64; 2]>>) -> Figure {
        let lines = lines.into_iter().map(|line| Series::new("", Style::Contours, line));
        let walls = self.flow().thin_walls(normal).into_iter().map(|wall| Series::new("", Style::Line, wall));
        let [across, up] = Side::ends(normal)[0].tangents().map(|a| (AXIS_NAMES[a], Scale::Space));
        Figure::new(title, across, up, [map].into_iter().chain(lines).chain(walls).collect())
    }

    /// In three dimensions, that of the middle plane which holds the domain's longest and shortest side.
    pub(super) fn wall_stress(&self) -> Option<Figure> {
        let (case, h) = (self.setup.case(), self.setup.case().spacing());
        let by_size = |a: &usize, b: &usize| case.size[*a].total_cmp(&case.size[*b]);
        let along = case.axes().min_by(|a, b| by_size(b, a))?;
        let across = case.across(along).min_by(by_size)?;
        let span = 3 - along - across;
        let is_planar = case.dimensions() == 2;
        // Only some of a large side's nodes have a point, so the band holds the nearest of those.
        let band = h[span].max(case.size[span] / MOST_POINTS_ACROSS as f64);
        let is_near =
            |position: [f64; 3]| (position[span] - case.origin[span] - 0.5 * case.size[span]).abs() <= band;
        let points = self.flow().walls_where(DRAWN_OBSTACLES, |position| is_planar || is_near(position));
        // A face that looks along the one axis is drawn against the other.
        let axis_of = |point: &WallPoint| if point.normal[along].abs() == 1.0 { across } else { along };
        let is_next = |a: &WallPoint, b: &WallPoint| {
            AXES.iter().all(|&k| (a.position[k] - b.position[k]).abs() <= BREAK * h[k])
        };
        let is_joined = |a: &WallPoint, b: &WallPoint| {
            a.wall == b.wall && axis_of(a) == axis_of(b) && (!is_planar || is_next(a, b))
        };
        let series = points.chunk_by(is_joined).filter(|wall| wall[0].normal[span].abs() < 1.0).map(|wall| {
            let axis = axis_of(&wall[0]);
            let label = format!("{}, along {}", wall[0].wall, AXIS_NAMES[axis]);
            let points = wall
                .iter()
                .map(|point| [point.position[axis], point.shear_stress.copysign(point.shear[axis])]);
            Series::new(&label, if is_planar { Style::Line } else { Style::Points }, points)
        });
        let [first, second] = Side::ends(span)[0].tangents().map(|a| AXIS_NAMES[a]);
        let title = if is_planar {
            "Wall stress".into()
        } else {
            format!("Wall stress in the middle {first}-{second} plane")
        };
        let (x, y) =
            (("position along that axis", Scale::Linear), ("the fluid's pull along it", Scale::Linear));
        Some(Figure::new(&title, x, y, series.collect())).filter(|figure| !figure.series.is_empty())
    }

    pub(super) fn centrelines(&self) -> Figure {
        let [u, v] = self.flow().centrelines();
        let series = vec![
            Series::new("u along the vertical one", Style::Line, u),
            Series::new("v along the horizontal one", Style::Line, v),
        ];
        let (x, y) = (("y / height or x / width", Scale::Linear), ("velocity / U", Scale::Linear));
        Figure::new("Centrelines", x, y, series)
    }
}
