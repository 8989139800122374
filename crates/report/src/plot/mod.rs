//! Figures as SVG, through plotters.

mod axis;
mod canvas;
mod heat;
mod layout;
mod look;
mod raster;
mod text;

use crate::present::digits::significant;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use prc_lbm_verify::record::{Figure, Scale, Series, Style};

use crate::failure::{Context, Result};
use canvas::{Canvas, Drawn, OVERSIZE, Pixel, px};
use layout::{Layout, SAMPLE, positions};
pub use look::COLOURS;
use look::Look;
use raster::Raster;
use text::{fitted, font, text_width};

impl Layout<'_> {
    /// Each stands above its point. Where an arrow is in the way, it stands inside its bar, or beside the arrow.
    fn draw_percentages<B: DrawingBackend>(
        &self,
        canvas: &Canvas<B>,
        series: &Series,
        pixels: &[Pixel],
        has_bars: bool,
    ) -> Drawn<B> {
        let style = font(12).transform(FontTransform::Rotate270).pos(Pos::new(HPos::Center, VPos::Center));
        let arrows = self
            .figure
            .series
            .iter()
            .filter(|other| other.style == Style::Above && other.label == series.label);
        pixels.iter().zip(&series.points).try_for_each(|(&(x, y), point)| {
            let text = significant(100.0 * point[2], 2) + "%";
            let lift = px(6) + text_width(&text, 12) / 2;
            let place = match arrows.clone().flat_map(|arrow| &arrow.points).any(|foot| foot[0] == point[0]) {
                true if has_bars => (x, y + lift),
                true => (x + px(9), y - lift),
                false => (x, y - lift),
            };
            canvas.draw_text(&text, &style, place)
        })
    }

    fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>) -> Drawn<B> {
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
            &fitted(&self.labels[0], 16, self.width),
            &centred(16),
            (left + width / 2, top + height + px(38)),
        )?;
        canvas.draw_text(
            &fitted(&self.labels[1], 16, self.height),
            &upright,
            (left - widest_tick - px(28), top + height / 2),
        )?;

        let foot = if self.figure.scales[1] == Scale::Log { self.axes[1].range.start } else { 0.0 };
        let bars = self.figure.series.iter().filter(|series| series.style == Style::Bars).count() as f64;
        for series in self.figure.series.iter().filter(|series| series.style != Style::Heat) {
            let look = Look::of(series, &self.figure.series, self.heat.is_some());
            let corners = |[x, y]: [f64; 2]| {
                let start = x - 0.4 + 0.8 * look.index as f64 / bars;
                let middle = if bars > 0.0 { start + 0.37 / bars } else { x };
                match series.style {
                    Style::Bars => vec![(start, foot), (start + 0.74 / bars, y)],
                    Style::Missing => vec![(middle, self.axes[1].range.end)],
                    Style::Above => vec![(middle, y), (middle, self.axes[1].range.end)],
                    Style::Below => vec![(middle, y), (middle, self.axes[1].range.start)],
                    Style::Whisker | Style::Percentages => vec![(middle, y)],
                    _ => vec![(x, y)],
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
            look.on_bars(bars > 0.0).draw(canvas, &pixels)?;
            if series.style == Style::Percentages {
                self.draw_percentages(canvas, series, &pixels, bars > 0.0)?;
            }
        }
        let beside = font(15).pos(Pos::new(HPos::Left, VPos::Center));
        for &((x, y), ref label, look) in &self.legend {
            look.draw_sample(canvas, (x, y), SAMPLE)?;
            canvas.draw_text(label, &beside, (x + SAMPLE + px(6), y))?;
        }
        if let Some((heat, label)) = self.heat.as_ref().filter(|_| self.has_colour_bar()) {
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
    let (layout, mut drawn) = (Layout::new(figure), String::new());
    let (width, height) = (layout.width, layout.height);
    let outcome =
        layout.draw(&SVGBackend::with_string(&mut drawn, (width as u32, height as u32)).into_drawing_area());
    outcome.context(|| format!("cannot draw `{}`", figure.title))?;
    let images = String::from_iter(layout.rasters().iter().map(Raster::element));
    // Our own opening tag shrinks the drawing to its size, and the images go behind it.
    let content =
        drawn.split_once('>').map_or("</svg>", |(_, content)| content).replace(" opacity=\"1\"", "");
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}{}",
        width / OVERSIZE,
        height / OVERSIZE,
        images,
        content.trim_start()
    ))
}

/// It has as many dots as plotters draws, which is 288 to the inch at the size of the SVG.
pub fn png(figure: &Figure) -> Result<Vec<u8>> {
    let (layout, failing) = (Layout::new(figure), || format!("cannot draw `{}`", figure.title));
    let size = (layout.width as u32, layout.height as u32);
    let mut pixels = vec![u8::MAX; 3 * (size.0 * size.1) as usize];
    let canvas = BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area();
    let painted = layout.rasters().iter().try_for_each(|raster| raster.paint(&canvas));
    painted.and_then(|()| layout.draw(&canvas)).context(failing)?;
    drop(canvas);
    raster::encoded(size, &pixels).context(failing)
}

/// A figure's file, relative to the report, and its SVG.
pub struct Drawing {
    pub file: String,
    pub svg: String,
}

impl Drawing {
    /// Whether half a page would shrink it too much to read.
    pub fn is_wide(&self) -> bool {
        const WIDEST_COLUMN: u32 = 900;
        let width =
            self.svg.split_once(" width=\"").and_then(|(_, rest)| rest.split('"').next()?.parse().ok());
        width > Some(WIDEST_COLUMN)
    }
}

#[cfg(test)]
mod tests {

    use super::*;

    fn ticks(figure: &Figure) -> Vec<String> {
        Layout::new(figure).axes[0].ticks.iter().map(|tick| tick.1.clone()).collect()
    }

    fn line(xs: [f64; 2]) -> Figure {
        let series = vec![Series::new("", Style::Marked, xs.map(|x| [x, x]))];
        Figure::new("", ("x", Scale::Linear), ("y", Scale::Linear), series)
    }

    #[test]
    fn an_axis_has_one_notation_and_counts_in_whole_numbers() {
        assert_eq!(ticks(&line([0.0, 2e-4])), ["0", "5e−5", "1e−4", "1.5e−4", "2e−4"]);
        assert_eq!(ticks(&line([0.0, 2e-3])), ["0", "0.0005", "0.001", "0.0015", "0.002"]);
        assert_eq!(ticks(&line([1.0, 2.0])), ["1", "2"]);
    }

    #[test]
    fn the_names_of_categories_do_not_overlap() {
        for (count, is_whole) in [(2, true), (6, true), (30, false)] {
            let mut figure =
                Figure { categories: vec!["channel-cylinder".into(); count], ..line([0.0, 1.0]) };
            figure.series[0].style = Style::Bars;
            let (name, width) = (&ticks(&figure)[0], Layout::new(&figure).area[2]);
            assert!(text_width(name, 15) * (count as i32) < width, "{name}");
            assert_eq!(name == "channel-cylinder", is_whole);
        }
    }

    #[test]
    fn a_thin_plane_is_stretched_and_says_so() {
        let plane = |height: f64| {
            let series = vec![Series::new("", Style::Line, [[0.0, 0.0], [1.0, height]])];
            Figure::new("", ("x", Scale::Space), ("y", Scale::Space), series)
        };
        for (height, label, shape) in [(0.1, "y", 10.0), (1e-3, "y, stretched 200 times", 5.0)] {
            let figure = plane(height);
            let Layout { labels, area, .. } = Layout::new(&figure);
            assert_eq!(
                (labels, (f64::from(area[2]) / f64::from(area[3])).round()),
                (["x", label].map(String::from), shape)
            );
        }
    }

    #[test]
    fn a_bar_below_zero_lies_within_its_axis() {
        let mut figure = Figure { categories: vec!["a".into(); 2], ..line([0.0, 1.0]) };
        figure.series = vec![Series::new("", Style::Bars, [[0.0, -2.0], [1.0, 1.0]])];
        assert!(Layout::new(&figure).axes[1].range.contains(&-2.0));
    }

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
