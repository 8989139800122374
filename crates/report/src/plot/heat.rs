//! Heat maps.

use prc_lbm_verify::record::{Figure, Style};

use super::axis::{Axis, placed};
use super::raster::Raster;

pub struct Heat {
    /// The outer edges of the cells along x and y.
    pub extent: [[f64; 2]; 2],
    pub scale: Axis,
    columns: usize,
    values: Vec<f64>,
}

impl Heat {
    /// From the points of a regular grid, x fastest; none if they are no such grid.
    pub fn new(points: &[[f64; 3]], figure: &Figure) -> Option<Self> {
        let (first, last) = (points.first()?, points.last()?);
        let columns = points.iter().take_while(|point| point[1] == first[1]).count();
        if !points.len().is_multiple_of(columns)
            || points.iter().any(|point| point[..2].iter().any(|&x| placed(x, false).is_none()))
        {
            return None;
        }
        let extent = [(0, columns), (1, points.len() / columns)].map(|(a, count)| {
            // A single cell starts at the origin.
            let half = if count > 1 {
                (last[a] - first[a]) / (2 * (count - 1)) as f64
            } else {
                first[a].abs().max(f64::MIN_POSITIVE)
            };
            [first[a] - half, last[a] + half]
        });
        let values: Vec<f64> = points.iter().map(|point| point[2]).collect();
        let frame = figure
            .series
            .iter()
            .filter(|series| series.style == Style::Frame)
            .flat_map(|series| &series.points);
        let drawn: Vec<f64> = values
            .iter()
            .chain(frame.map(|point| &point[2]))
            .filter_map(|&value| placed(value, false))
            .collect();
        Some(Self { extent, scale: Axis::new(&drawn, 0.0, false, 6), columns, values })
    }

    /// The map as an image that fills a box of pixels.
    pub fn raster(&self, area: [i32; 4], is_smooth: bool) -> Raster {
        let share =
            |value: &f64| (value - self.scale.range.start) / (self.scale.range.end - self.scale.range.start);
        Raster {
            columns: self.columns,
            shares: self.values.chunks(self.columns).rev().flatten().map(share).collect(),
            area,
            is_smooth,
        }
    }
}
