//! PNG files.

use std::io::{BufRead, Seek};

use png::{ColorType, Decoder, DecodingError, Limits};

use super::Reading;
use super::canvas::Canvas;
use super::shade::{Shade, packed};
use super::spacing::Spacing;

pub(super) fn read(file: impl BufRead + Seek, canvas: &mut Canvas) -> Reading {
    let unreadable = |error: DecodingError| format!("this is not a readable PNG image: {error}");
    let mut decoder = Decoder::new_with_limits(file, Limits::default());
    canvas.expect_drawing(decoder.read_header_info().map_err(unreadable)?.size())?;
    let mut reader = decoder.read_info().map_err(unreadable)?;
    if reader.info().animation_control.is_some_and(|animation| animation.num_frames > 1) {
        return Err("this PNG image is animated; save its frames as a TIFF stack, or in a folder".into());
    }
    let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let (frame, info) = (reader.next_frame(&mut bytes).map_err(unreadable)?, reader.info());
    if let Some(dots) = info.pixel_dims {
        canvas.spacing = Spacing::of_resolution([dots.xppu, dots.yppu].map(f64::from));
    }
    let (channels, bits) = (frame.color_type.samples(), frame.bit_depth as usize);
    let sample = |row: usize, column: usize, channel: usize| {
        packed(&bytes[row * frame.line_size..], bits, column * channels + channel)
    };
    // With a palette this holds each entry's opacity, and otherwise the one colour that is transparent.
    let transparency = info.trns.as_deref().unwrap_or_default();
    if frame.color_type == ColorType::Indexed {
        let opacities = transparency.iter().copied().chain(std::iter::repeat(u8::MAX));
        let colours = info.palette.as_deref().unwrap_or_default().as_chunks().0.iter();
        let palette = Shade::palette(colours.zip(opacities).map(|(&[r, g, b], opacity)| [r, g, b, opacity]));
        let (width, height) = (frame.width as usize, frame.height as usize);
        if (0..height).any(|row| (0..width).any(|column| sample(row, column, 0) >= palette.len() as f64)) {
            return Err("this PNG image has pixels beyond its palette".into());
        }
        return canvas.put_picture(bits, &palette, |row, column| palette[sample(row, column, 0) as usize]);
    }
    let (white, key_bits) = (f64::from((1u32 << bits) - 1), bits.max(8));
    let key =
        Vec::from_iter((0..transparency.len() * 8 / key_bits).map(|k| packed(transparency, key_bits, k)));
    canvas.put_picture(bits, &[], |row, column| {
        match key.len() == channels && (0..channels).all(|k| sample(row, column, k) == key[k]) {
            true => Shade::pixel(2, |_| 0.0, white),
            false => Shade::pixel(channels, |channel| sample(row, column, channel), white),
        }
    })
}
