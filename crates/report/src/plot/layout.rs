//! Where everything in a figure goes.

use prc_lbm_verify::record::{Figure, Scale, Series, Style};

use super::axis::{Axis, placed};
use super::canvas::{Pixel, px};
use super::heat::Heat;
use super::look::Look;
use super::raster::Raster;
use super::text::{fitted, text_width};
use crate::present::text::printable;

const LINE_HEIGHT: i32 = px(20);
/// The length of a legend entry's line.
pub const SAMPLE: i32 = px(30);
const MAX_LEGEND: usize = 24;
/// The least space between the names of two categories.
const CATEGORY_GAP: i32 = px(12);
/// The share of an axis that is added for an arrow.
const ROOM: f64 = 0.08;
/// The width of a bar that has a figure above it.
const NOTED_BAR: i32 = px(18);
/// No plot's data take more room than this.
const WIDEST: i32 = px(1080);

pub struct Layout<'a> {
    pub figure: &'a Figure,
    pub heat: Option<(Heat, &'a str)>,
    pub axes: [Axis; 2],
    pub labels: [String; 2],
    /// The left, top, width and height of the data's box.
    pub area: [i32; 4],
    pub width: i32,
    pub height: i32,
    pub legend: Vec<(Pixel, String, Look)>,
}

pub fn positions(figure: &Figure, series: &Series) -> Vec<[f64; 2]> {
    let place = |point: &[f64; 3], a: usize| placed(point[a], figure.scales[a] == Scale::Log);
    // A missing result has no height.
    let height =
        |point: &[f64; 3]| if series.style == Style::Missing { Some(f64::NAN) } else { place(point, 1) };
    series.points.iter().filter_map(|point| Some([place(point, 0)?, height(point)?])).collect()
}

/// Whether x counts something, such as runs: there are only markers, and all stand at whole numbers.
fn counts(figure: &Figure) -> bool {
    let is_whole = |series: &Series| series.points.iter().all(|point| point[0].fract() == 0.0);
    figure.series.iter().all(|series| series.style == Style::Marked && is_whole(series))
}

impl<'a> Layout<'a> {
    pub fn new(figure: &'a Figure) -> Self {
        let heat = figure
            .series
            .iter()
            .filter(|series| series.style == Style::Heat)
            .find_map(|series| Some((Heat::new(&series.points, figure)?, series.label.as_str())));
        let points: Vec<[f64; 2]> = figure
            .series
            .iter()
            .filter(|series| series.style != Style::Heat)
            .flat_map(|series| positions(figure, series))
            .collect();
        let (is_space, has_bars) = (
            figure.scales[0] == Scale::Space,
            figure.series.iter().any(|series| series.style == Style::Bars) && !figure.categories.is_empty(),
        );
        let axis = |a: usize, length: i32| {
            let is_log = figure.scales[a] == Scale::Log;
            let mut values = heat.as_ref().map_or_else(
                || points.iter().map(|point| point[a]).filter(|position| !position.is_nan()).collect(),
                |(heat, _)| heat.extent[a].to_vec(),
            );
            if has_bars && a == 1 {
                values.push(if is_log {
                    values.iter().copied().fold(f64::INFINITY, f64::min).min(100.0) - 0.4
                } else {
                    0.0
                });
            }
            // Arrows and figures need room beyond the data.
            let has = |styles: &[Style]| {
                a == 1 && figure.series.iter().any(|series| styles.contains(&series.style))
            };
            let [low, high] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
            let room = ROOM * (high - low).max(0.5);
            values.splice(
                ..0,
                [
                    has(&[Style::Above, Style::Percentages]).then_some(high + room),
                    (has(&[Style::Below]) && !has_bars).then_some(low - room),
                ]
                .into_iter()
                .flatten(),
            );
            let mut axis = Axis::new(
                &values,
                if is_space || heat.is_some() { 0.0 } else { 0.05 },
                is_log,
                (length / px([70, 42][a])).max(2) as usize,
            );
            if has_bars && a == 1 && values.iter().all(|&value| value >= values[values.len() - 1]) {
                axis.range.start = values[values.len() - 1];
                axis.ticks.retain(|tick| tick.0 >= values[values.len() - 1]);
            }
            if has_bars && a == 0 {
                let room = length / figure.categories.len() as i32 - CATEGORY_GAP;
                Axis::categories(figure.categories.iter().map(|name| fitted(name, 15, room)).collect())
            } else if a == 0 && !figure.categories.is_empty() {
                // Along a line, only as many places are named as have room.
                let mut axis =
                    Axis::categories(figure.categories.iter().map(|name| fitted(name, 15, length)).collect());
                let widest =
                    axis.ticks.iter().map(|tick| text_width(&tick.1, 15)).max().unwrap_or(0) + CATEGORY_GAP;
                let stride = axis.ticks.len().div_ceil((length / widest).max(1) as usize);
                axis.ticks = axis.ticks.iter().skip(stride / 2).step_by(stride).cloned().collect();
                axis
            } else if a == 0 && !is_log && counts(figure) {
                axis.counting()
            } else {
                axis
            }
        };
        let mut size = [px(if heat.is_some() { 440 } else { 530 }), px(320)];
        let widest_name =
            figure.categories.iter().map(|name| text_width(&fitted(name, 15, WIDEST), 15)).max();
        let for_names = widest_name
            .map_or(0, |width| (width + CATEGORY_GAP).saturating_mul(figure.categories.len() as i32));
        let is_noted = has_bars && figure.series.iter().any(|series| series.style == Style::Percentages);
        let bars = figure.series.iter().filter(|series| series.style == Style::Bars && is_noted).count()
            * figure.categories.len();
        size[0] = for_names.max(NOTED_BAR.saturating_mul(bars as i32)).clamp(size[0], WIDEST);
        let mut labels = figure.labels.clone();
        if is_space {
            let sides = [0, 1].map(|a| axis(a, 0).range).map(|range| range.end - range.start);
            let stretch = Scale::stretch(sides);
            for (label, factor) in labels.iter_mut().zip(stretch).filter(|(_, factor)| *factor > 1.0) {
                *label += &format!(", stretched {factor} times");
            }
            let [width, height] = [0, 1].map(|a| sides[a] * stretch[a]);
            let scale = (f64::from(if width > 1.8 * height { WIDEST } else { px(560) }) / width)
                .min(f64::from(px(if height > 1.5 * width { 640 } else { 470 })) / height);
            size = [width, height].map(|length| ((length * scale) as i32).max(px(12)));
        }
        let axes = [0, 1].map(|a| axis(a, size[a]));
        let left = px(44) + axes[1].ticks.iter().map(|tick| text_width(&tick.1, 15)).max().unwrap_or(0);
        let needed = left + size[0] + px(if heat.is_some() { 120 } else { 26 });
        let width = needed.max((text_width(&printable(&figure.title), 17) + px(24)).min(px(760)));
        let area = [
            left + (width - needed) / 2,
            px(if figure.title.is_empty() { 14 } else { 38 }),
            size[0],
            size[1],
        ];
        let mut layout = Self {
            figure,
            heat,
            axes,
            labels,
            area,
            width,
            height: area[1] + area[3] + px(56),
            legend: Vec::new(),
        };
        layout.place_legend();
        layout
    }

    /// Below the plot, where it cannot cover data.
    fn place_legend(&mut self) {
        let (start, mut x) = (self.area[0].min(px(60)), self.width);
        let mut labels: Vec<String> = Vec::new();
        for series in self.figure.series.iter().filter(|series| series.style != Style::Heat) {
            let label = match series.style {
                Style::Missing => format!("{}: no result", series.label).trim_start_matches(": ").into(),
                Style::Above => "above the search's end".into(),
                Style::Below => "below the search's end".into(),
                Style::Percentages | Style::Whisker => String::new(),
                Style::Marked
                    if self
                        .figure
                        .series
                        .iter()
                        .any(|other| other.label == series.label && !other.points.is_empty()) =>
                {
                    series.label.clone()
                }
                _ if positions(self.figure, series).is_empty() => String::new(),
                _ => series.label.clone(),
            };
            if label.is_empty() || labels.contains(&label) || labels.len() == MAX_LEGEND {
                continue;
            }
            labels.push(label.clone());
            let label = fitted(&label, 15, self.width - start - SAMPLE - px(16));
            let length = SAMPLE + px(6) + text_width(&label, 15);
            if x + length > self.width - px(8) {
                (x, self.height) = (start, self.height + LINE_HEIGHT);
            }
            self.legend.push((
                (x, self.height - LINE_HEIGHT * 2 / 3),
                label,
                Look::of(series, &self.figure.series, self.heat.is_some()),
            ));
            x += length + px(20);
        }
    }

    pub fn rasters(&self) -> Vec<Raster> {
        let map =
            self.heat.iter().map(|(heat, _)| heat.raster(self.area, self.figure.scales[0] == Scale::Space));
        map.chain(self.has_colour_bar().then(|| Raster::colour_bar(self.colour_bar()))).collect()
    }

    /// A heat map without a label only shows a shape.
    pub fn has_colour_bar(&self) -> bool {
        self.heat.as_ref().is_some_and(|(_, label)| !label.is_empty())
    }

    pub fn colour_bar(&self) -> [i32; 4] {
        let height = self.area[3].max(px(90));
        [
            self.area[0] + self.area[2] + px(20),
            self.area[1],
            px(14),
            height.min(self.height - self.area[1] - px(10)),
        ]
    }
}
