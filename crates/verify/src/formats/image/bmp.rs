//! BMP files, which many scanners write for each slice.

use std::collections::BTreeMap;
use std::io::{BufRead, Seek};

use image::ImageDecoder;
use image::codecs::bmp::BmpDecoder;

use super::Reading;
use super::canvas::Canvas;
use super::shade::{Shade, WHITE};

pub(super) fn read(file: impl BufRead + Seek, canvas: &mut Canvas) -> Reading {
    let unreadable = |error: image::ImageError| format!("this is not a readable BMP image: {error}");
    let decoder = BmpDecoder::new(file).map_err(unreadable)?;
    canvas.expect_drawing(decoder.dimensions())?;
    let (width, channels) =
        (decoder.dimensions().0 as usize, usize::from(decoder.color_type().channel_count()));
    let colours = decoder.get_palette().unwrap_or_default();
    let palette = Shade::palette(colours.iter().map(|&[r, g, b]| [r, g, b, u8::MAX]));
    // The decoder gives colours, of which each stands for its first entry.
    let entries = BTreeMap::from_iter(colours.iter().copied().zip(palette.iter().copied()).rev());
    let mut bytes = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut bytes).map_err(unreadable)?;
    canvas.put_picture(8, &palette, |row, column| {
        let pixel = &bytes[(row * width + column) * channels..][..channels];
        entries.get(pixel).copied().unwrap_or_else(|| Shade::pixel(channels, |k| pixel[k].into(), WHITE))
    })
}
