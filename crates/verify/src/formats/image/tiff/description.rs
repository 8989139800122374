//! What the programs that write TIFF stacks say about their pages: ImageJ, OME and Python's tifffile.

use serde_json::Value;

use crate::formats::Reading;
use crate::formats::image::spacing::Spacing;

const NOT_DEPTH: &str = "this stack has several channels or times; save one of them alone. If they are really slices, \
    say so in ImageJ's Image > Properties, or in Python with metadata={\"axes\": \"ZYX\"}";

#[derive(Default)]
pub(super) struct Description {
    /// The slices that it promises; zero if it is silent.
    pub slices: usize,
    /// Its writer stores values, whatever they are shown as.
    pub holds_values: bool,
    /// The file holds an array of three indices, one of which its writer may have taken for colours.
    pub may_lack_colours: bool,
    pub spacing: Option<Spacing>,
}

/// What follows a key, up to a quote or the end of its line.
fn after<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.split_once(key)?.1.split(['"', '\n']).next()
}

fn count(text: &str, key: &str) -> usize {
    after(text, key).and_then(|count| count.trim().parse().ok()).unwrap_or(1)
}

impl Description {
    /// That of a page of so many pixels and channels, with so many pixels to its unit of length.
    pub fn parse(text: &str, pixels: usize, channels: usize, resolution: Option<[f64; 2]>) -> Reading<Self> {
        let keys = serde_json::from_str::<Value>(text).unwrap_or_default();
        if let Ok(shape) = serde_json::from_value::<Vec<usize>>(keys["shape"].clone()) {
            Self::of_array(&shape, keys["axes"].as_str().unwrap_or_default(), pixels, channels)
        } else if text.contains("<OME") {
            Self::of_ome(text, channels)
        } else if text.starts_with("ImageJ") {
            Self::of_imagej(text, resolution)
        } else {
            Ok(Self::default())
        }
    }

    fn of_array(shape: &[usize], axes: &str, pixels: usize, channels: usize) -> Reading<Self> {
        let long = shape.iter().filter(|&&size| size > 1).count();
        let has_colours = channels > 1 && (long > 3 || axes.contains('S'));
        let is_named = axes.chars().zip(shape).any(|(axis, &size)| size > 1 && "CT".contains(axis));
        if long > 3 + usize::from(has_colours)
            || (is_named && !has_colours)
            || (axes.contains('T') && is_named)
        {
            return Err(NOT_DEPTH.into());
        }
        let values = shape.iter().fold(1, |product: usize, &size| product.saturating_mul(size));
        let slices = values / pixels.saturating_mul(channels).max(1);
        Ok(Self { slices, holds_values: true, may_lack_colours: channels > 1 && !has_colours, spacing: None })
    }

    fn of_ome(text: &str, channels: usize) -> Reading<Self> {
        if text.matches(" SizeX=\"").count() > 1 {
            return Err("this file holds several series; save one of them alone".into());
        } else if count(text, " SizeC=\"") > channels || count(text, " SizeT=\"") > 1 {
            return Err(NOT_DEPTH.into());
        }
        let size = |axis: char| after(text, &format!(" PhysicalSize{axis}=\""))?.parse().ok();
        let unit = |axis: char| after(text, &format!(" PhysicalSize{axis}Unit=\"")).unwrap_or("µm");
        let spacing =
            size('X').map(|_: f64| Spacing::new(['X', 'Y', 'Z'].map(size), ['X', 'Y', 'Z'].map(unit)));
        Ok(Self { slices: count(text, " SizeZ=\""), holds_values: true, may_lack_colours: false, spacing })
    }

    fn of_imagej(text: &str, resolution: Option<[f64; 2]>) -> Reading<Self> {
        if count(text, "\nchannels=") > 1 || count(text, "\nframes=") > 1 {
            return Err(NOT_DEPTH.into());
        }
        let (unit, depth) =
            (after(text, "\nunit="), after(text, "\nspacing=").and_then(|size| size.trim().parse().ok()));
        let units =
            ["\nunit=", "\nyunit=", "\nzunit="].map(|key| after(text, key).or(unit).unwrap_or_default());
        let spacing = resolution
            .filter(|_| unit.is_some() || depth.is_some())
            .map(|[x, y]| Spacing::new([Some(1.0 / x), Some(1.0 / y), depth], units));
        Ok(Self { slices: count(text, "\nimages="), holds_values: true, may_lack_colours: false, spacing })
    }
}
