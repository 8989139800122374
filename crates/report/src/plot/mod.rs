//! Figures as SVG, through plotters. Text is measured in an embedded font, so none need be installed.

mod axis;
mod heat;
mod look;

use std::sync::Once;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use prc_lbm_verify::record::{Figure, Scale, Series, Style};

use crate::failure::{Context, Result};
use crate::page::printable;
use axis::{Axis, placed};
use heat::Heat;
use look::{Canvas, Look, Pixel};

type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// plotters has whole coordinates only, so it draws this many times larger than the figure shows.
const OVERSIZE: i32 = 3;
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
const LINE_HEIGHT: i32 = px(20);
const SAMPLE: i32 = px(30);
const MAX_LEGEND: usize = 24;

const fn px(pixels: i32) -> i32 {
    OVERSIZE * pixels
}

fn font(size: i32) -> TextStyle<'static> {
    static REGISTERED: Once = Once::new();
    REGISTERED
        .call_once(|| drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    (FONT, px(size)).into_font().into()
}

fn text_width(text: &str, size: i32) -> i32 {
    font(size).font.box_size(text).map_or(0, |(width, _)| width as i32)
}

/// Text cut to a width.
fn fitted(text: &str, size: i32, width: i32) -> String {
    let mut text: String = printable(text).chars().take(300).collect();
    while text_width(&text, size) > width && text.chars().count() > 2 {
        text = text.chars().take(text.chars().count() - 2).chain(['…']).collect();
    }
    text
}

/// Where everything goes.
struct Sheet<'a> {
    figure: &'a Figure,
    heat: Option<(Heat, &'a str)>,
    axes: [Axis; 2],
    /// The left, top, width and height of the data's box.
    area: [i32; 4],
    width: i32,
    height: i32,
    legend: Vec<(Pixel, String, Look)>,
}

fn positions(figure: &Figure, series: &Series) -> Vec<[f64; 2]> {
    let place = |point: &[f64; 3], a: usize| placed(point[a], figure.scales[a] == Scale::Log);
    series.points.iter().filter_map(|point| Some([place(point, 0)?, place(point, 1)?])).collect()
}

impl<'a> Sheet<'a> {
    fn new(figure: &'a Figure) -> Self {
        let heat = figure
            .series
            .iter()
            .filter(|series| series.style == Style::Heat)
            .find_map(|series| Some((Heat::new(&series.points)?, series.label.as_str())));
        let points: Vec<[f64; 2]> = figure
            .series
            .iter()
            .filter(|series| series.style != Style::Heat)
            .flat_map(|series| positions(figure, series))
            .collect();
        let (is_space, has_bars) = (figure.scales[0] == Scale::Space, !figure.categories.is_empty());
        let axis = |a: usize, length: i32| {
            let is_log = figure.scales[a] == Scale::Log;
            let mut values = heat.as_ref().map_or_else(
                || points.iter().map(|point| point[a]).collect(),
                |(heat, _)| heat.extent[a].to_vec(),
            );
            if has_bars && a == 1 {
                values.push(if is_log {
                    values.iter().copied().fold(f64::INFINITY, f64::min).min(100.0) - 0.4
                } else {
                    0.0
                });
            }
            let mut axis = Axis::new(
                &values,
                if is_space || heat.is_some() { 0.0 } else { 0.05 },
                is_log,
                (length / px([70, 42][a])).max(2) as usize,
            );
            if has_bars && a == 1 {
                axis.range.start = values[values.len() - 1];
                axis.ticks.retain(|tick| tick.0 >= values[values.len() - 1]);
            }
            if has_bars && a == 0 { Axis::categories(&figure.categories) } else { axis }
        };
        let mut size = [px(if heat.is_some() { 440 } else { 530 }), px(320)];
        if is_space {
            let [width, height] = [0, 1].map(|a| axis(a, 0).range).map(|range| range.end - range.start);
            let scale = (f64::from(px(if width > 1.8 * height { 1080 } else { 560 })) / width)
                .min(f64::from(px(if height > 1.5 * width { 640 } else { 470 })) / height);
            size = [width, height].map(|length| ((length * scale) as i32).max(px(12)));
        }
        let axes = [0, 1].map(|a| axis(a, size[a]));
        let left = px(44) + axes[1].ticks.iter().map(|tick| text_width(&tick.1, 15)).max().unwrap_or(0);
        let needed = left + size[0] + px(if heat.is_some() { 120 } else { 26 });
        let width = needed.max((text_width(&printable(&figure.title), 17) + px(24)).min(px(760)));
        let area = [left + (width - needed) / 2, px(38), size[0], size[1]];
        let mut sheet =
            Self { figure, heat, axes, area, width, height: area[1] + area[3] + px(56), legend: Vec::new() };
        sheet.place_legend();
        sheet
    }

    /// Below the plot, where it cannot cover data.
    fn place_legend(&mut self) {
        let (start, mut x) = (self.area[0].min(px(60)), self.width);
        let mut labels: Vec<&str> = Vec::new();
        for series in
            self.figure.series.iter().filter(|series| series.style != Style::Heat && !series.label.is_empty())
        {
            if labels.contains(&series.label.as_str())
                || labels.len() == MAX_LEGEND
                || positions(self.figure, series).is_empty()
            {
                continue;
            }
            labels.push(&series.label);
            let label = fitted(&series.label, 15, self.width - start - SAMPLE - px(16));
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

    fn colour_bar(&self) -> [i32; 4] {
        let height = self.area[3].max(px(90));
        [
            self.area[0] + self.area[2] + px(20),
            self.area[1],
            px(14),
            height.min(self.height - self.area[1] - px(10)),
        ]
    }

    fn draw(&self, canvas: &Canvas) -> Drawn {
        let [left, top, width, height] = self.area;
        let centred = |size| font(size).pos(Pos::new(HPos::Center, VPos::Center));
        canvas.draw_text(
            &fitted(&self.figure.title, 17, self.width - px(8)),
            &centred(17),
            (self.width / 2, px(17)),
        )?;
        let mut chart = ChartBuilder::on(canvas)
            .margin_top(top)
            .margin_right(self.width - left - width)
            .x_label_area_size(self.height - top - height)
            .y_label_area_size(left)
            .build_cartesian_2d(self.axes[0].clone(), self.axes[1].clone())?;
        let mut mesh = chart.configure_mesh();
        if self.heat.is_some() || self.figure.scales[0] == Scale::Space {
            mesh.disable_mesh();
        } else if !self.figure.categories.is_empty() {
            mesh.disable_x_mesh();
        }
        mesh.label_style(font(15))
            .bold_line_style(BLACK.mix(0.12).stroke_width(2))
            .axis_style(BLACK.stroke_width(3))
            .set_all_tick_mark_size(px(4))
            .draw()?;
        let upright = centred(16).transform(FontTransform::Rotate270);
        let widest_tick = self.axes[1].ticks.iter().map(|tick| text_width(&tick.1, 15)).max().unwrap_or(0);
        canvas.draw_text(
            &fitted(&self.figure.labels[0], 16, self.width),
            &centred(16),
            (left + width / 2, top + height + px(38)),
        )?;
        canvas.draw_text(
            &fitted(&self.figure.labels[1], 16, self.height),
            &upright,
            (left - widest_tick - px(28), top + height / 2),
        )?;

        let bars = self.figure.series.iter().filter(|series| series.style == Style::Bars).count() as f64;
        for series in self.figure.series.iter().filter(|series| series.style != Style::Heat) {
            let look = Look::of(series, &self.figure.series, self.heat.is_some());
            let corners = |[x, y]: [f64; 2]| {
                let start = x - 0.4 + 0.8 * look.index as f64 / bars;
                if series.style == Style::Bars {
                    vec![(start, self.axes[1].range.start), (start + 0.74 / bars, y)]
                } else {
                    vec![(x, y)]
                }
            };
            let mut pixels: Vec<Pixel> = positions(self.figure, series)
                .into_iter()
                .flat_map(corners)
                .map(|point| chart.backend_coord(&point))
                .collect();
            if series.style != Style::Bars {
                pixels.dedup();
            }
            look.draw(canvas, &pixels)?;
        }
        let beside = font(15).pos(Pos::new(HPos::Left, VPos::Center));
        for &((x, y), ref label, look) in &self.legend {
            look.draw_sample(canvas, (x, y), SAMPLE)?;
            canvas.draw_text(label, &beside, (x + SAMPLE + px(6), y))?;
        }
        if let Some((heat, label)) = &self.heat {
            let [x, y, width, height] = self.colour_bar();
            let stride = (heat.scale.ticks.len() * px(20) as usize).div_ceil(height as usize).max(1);
            for (value, text) in heat.scale.ticks.iter().step_by(stride) {
                canvas.draw_text(
                    text,
                    &beside,
                    (x + width + px(5), heat.scale.map(value, (y + height, y))),
                )?;
            }
            canvas.draw_text(&fitted(label, 16, self.height), &upright, (x + px(84), y + height / 2))?;
        }
        canvas.present()
    }
}

pub fn svg(figure: &Figure) -> Result<String> {
    let (sheet, mut drawn) = (Sheet::new(figure), String::new());
    let (width, height) = (sheet.width, sheet.height);
    let outcome =
        sheet.draw(&SVGBackend::with_string(&mut drawn, (width as u32, height as u32)).into_drawing_area());
    outcome.context(|| format!("cannot draw `{}`", figure.title))?;
    let images = sheet.heat.as_ref().map(|(heat, _)| {
        heat.image(sheet.area, figure.scales[0] == Scale::Space) + &Heat::colour_bar(sheet.colour_bar())
    });
    // Our own opening tag shrinks the drawing to its size, and the images go behind it.
    let content =
        drawn.split_once('>').map_or("</svg>", |(_, content)| content).replace(" opacity=\"1\"", "");
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}{}",
        width / OVERSIZE,
        height / OVERSIZE,
        images.unwrap_or_default(),
        content.trim_start()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn awkward_data_gives_valid_svg_without_stray_points() {
        let awkward = [
            vec![],
            vec![[1.0, 1.0]],
            vec![[0.0, f64::NAN], [f64::INFINITY, -1.0]],
            vec![[-1e-300, 1e300], [2e-300, -1e300]],
        ];
        for (points, scale) in awkward
            .iter()
            .flat_map(|points| [Scale::Linear, Scale::Log, Scale::Space].map(|scale| (points, scale)))
        {
            let series = vec![
                Series::new("<b>&\u{1}", Style::Points, points.clone()),
                Series::heat("z", points.iter().map(|&[x, y]| [x, y, y]).collect()),
            ];
            let drawn = svg(&Figure::new("</svg><script>", ("x", scale), ("y", scale), series)).unwrap();
            let document = roxmltree::Document::parse(&drawn).unwrap();
            let count = |tag: &str| document.descendants().filter(|node| node.has_tag_name(tag)).count();
            // The one good point and its legend entry, each a ring on a disc.
            assert_eq!((count("script"), count("circle")), (0, if points.len() == 1 { 4 } else { 0 }));
        }
    }
}
