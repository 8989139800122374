//! PNG files.

use std::io::{BufRead, Seek};

use png::{ColorType, Decoder, DecodingError, Limits, Transformations};

use super::Reading;
use super::canvas::Canvas;
use super::pixels::packed;
use super::request::Solid;

/// A channel of 8 bits is light, or opaque, from this value on.
const HALF: usize = 128;

pub(super) fn read(file: impl BufRead + Seek, canvas: &mut Canvas) -> Reading {
    let unreadable = |error: DecodingError| format!("this is not a readable PNG image: {error}");
    let mut decoder = Decoder::new_with_limits(file, Limits::default());
    let (width, height) = decoder.read_header_info().map_err(unreadable)?.size();
    canvas.expect([width as usize, height as usize, 1])?;
    canvas.is_drawing = canvas.request.solid == Solid::Dark && canvas.files == 1;
    if canvas.is_drawing {
        decoder.set_transformations(Transformations::normalize_to_color8());
    }
    let mut reader = decoder.read_info().map_err(unreadable)?;
    if reader.info().animation_control.is_some_and(|animation| animation.num_frames > 1) {
        return Err("this PNG image is animated; save its frames as a TIFF stack, or in a folder".into());
    }
    let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut bytes).map_err(unreadable)?;
    let (channels, bits) = (frame.color_type.samples(), frame.bit_depth as usize);
    let line = |row: usize| &bytes[row * frame.line_size..][..frame.line_size];
    if canvas.is_drawing {
        return canvas.put_picture(1, 1.0, |row, column, _| {
            f64::from(!is_dark(&line(row)[column * channels..][..channels]))
        });
    }
    // A palette of greys only saves space, while one of colours shows labels.
    let palette = reader.info().palette.as_deref().filter(|_| frame.color_type == ColorType::Indexed);
    let greys = palette
        .map(|colours| colours.as_chunks().0)
        .filter(|all| all.iter().all(|&[r, g, b]| r == g && g == b));
    let white = f64::from((1u32 << bits) - 1);
    canvas.put_picture(channels, white, |row, column, channel| {
        let value = packed(line(row), bits, column * channels + channel);
        greys.and_then(|greys| greys.get(value as usize)).map_or(value, |grey| grey[0].into())
    })
}

fn is_dark(pixel: &[u8]) -> bool {
    let (colour, alpha) = pixel.split_at(pixel.len() - usize::from(pixel.len().is_multiple_of(2)));
    alpha.iter().all(|&alpha| usize::from(alpha) >= HALF)
        && colour.iter().map(|&c| usize::from(c)).sum::<usize>() < HALF * colour.len()
}
