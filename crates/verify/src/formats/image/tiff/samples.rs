//! The samples of one page of a TIFF file, and the picture that they make.

use std::io::{Read, Seek};

use tiff::ColorType;
use tiff::decoder::Limits;
use tiff::tags::{ByteOrder, Tag};

use super::pages::{Decoder, PALETTE, Page, WHITE_IS_ZERO, unreadable};
use crate::formats::Reading;
use crate::formats::image::canvas::Canvas;
use crate::formats::image::shade::{Shade, packed};
use crate::formats::npy::{Kind, Number};

/// No pixel takes more bytes.
const PIXEL_BYTES: usize = 32;
/// A tile may reach so far beyond its page.
const MAX_TILE: usize = 4096;

/// Whether the rows of a page are shown as columns, and whether its columns and its rows are shown in reverse.
fn orientation(page: &Page) -> (bool, [bool; 2]) {
    let value = page.value(Tag::Orientation).unwrap_or(1);
    (matches!(value, 5..=8), [matches!(value, 2 | 3 | 7 | 8), matches!(value, 3 | 4 | 6 | 7)])
}

/// What belongs to a page's width and height, in the order in which they are seen.
pub(super) fn as_seen<T>(page: &Page, [a, b]: [T; 2]) -> [T; 2] {
    if orientation(page).0 { [b, a] } else { [a, b] }
}

pub(super) fn limits(page: &Page) -> Limits {
    let (mut limits, [nx, ny]) = (Limits::default(), page.size());
    limits.decoding_buffer_size = limits.decoding_buffer_size.max(PIXEL_BYTES * nx * ny);
    limits.intermediate_buffer_size = limits.decoding_buffer_size;
    limits
}

/// Whether a page is not compressed, and its file goes on for as many bytes again.
pub(super) fn has_room_for_two(decoder: &mut Decoder<impl Read + Seek>, page: &Page, length: u64) -> bool {
    let [starts, counts] =
        [Tag::StripOffsets, Tag::StripByteCounts].map(|tag| decoder.get_tag_u64_vec(tag).unwrap_or_default());
    let bytes = counts.iter().map(|&count| count as f64).sum::<f64>();
    page.value(Tag::Compression).is_none_or(|method| method == 1)
        && starts.first().is_some_and(|&start| start as f64 + 2.0 * bytes <= length as f64)
}

pub(super) struct Samples<'a> {
    page: &'a Page,
    /// Plane by plane and row by row, in this machine's byte order.
    bytes: Vec<u8>,
    row_bytes: usize,
    planes: usize,
    /// Zero if they make no picture, and only its planes can be read.
    channels: usize,
    bits: usize,
    number: Number,
    /// The shade of each value, if it does not show itself.
    palette: Vec<Shade>,
}

impl<'a> Samples<'a> {
    pub fn read(
        decoder: &mut Decoder<impl Read + Seek>,
        page: &'a Page,
        holds_values: bool,
    ) -> Reading<Self> {
        let colour = decoder.colortype().map_err(unreadable)?;
        let (channels, bits) = (usize::from(colour.num_samples()), usize::from(colour.bit_depth()));
        let mut first_of =
            |tag: Tag| decoder.get_tag_u16_vec(tag).ok().and_then(|values| values.first().copied());
        let is_known = match colour {
            ColorType::Multiband { num_samples: 2, .. } => matches!(first_of(Tag::ExtraSamples), Some(1 | 2)),
            other => matches!(other, ColorType::Gray(_) | ColorType::RGB(_) | ColorType::RGBA(_)),
        };
        let kind = match first_of(Tag::SampleFormat) {
            None | Some(1) if bits.is_power_of_two() && bits <= 64 => Some(Kind::Unsigned),
            Some(2) if matches!(bits, 8 | 16 | 32 | 64) => Some(Kind::Signed),
            Some(3) if matches!(bits, 16 | 32 | 64) => Some(Kind::Float),
            _ => None,
        };
        let is_picture = is_known && (channels == 1 || (kind == Some(Kind::Unsigned) && bits <= 16));
        let is_forwards = page.value(Tag::FillOrder) != Some(2);
        let kind = kind.filter(|_| is_forwards && (holds_values || is_picture)).ok_or_else(|| {
            format!("pixels of this kind ({colour:?}) or order of bits cannot be read; save the image in 8-bit grey")
        })?;
        let planes = if page.value(Tag::PlanarConfiguration) == Some(2) { channels } else { 1 };
        let number = Number { kind, bytes: bits.div_ceil(8), is_big_endian: cfg!(target_endian = "big") };
        let palette = palette(decoder, page, bits, holds_values)?;
        let mut samples =
            Self { page, bytes: Vec::new(), row_bytes: 0, planes, channels, bits, number, palette };
        samples.decode(decoder)?;
        samples.channels = if is_picture { channels } else { 0 };
        Ok(samples)
    }

    /// Strip by strip, or tile by tile.
    fn decode(&mut self, decoder: &mut Decoder<impl Read + Seek>) -> Reading {
        let ([nx, ny], (width, height)) = (self.page.size(), decoder.chunk_dimensions());
        let (width, height) = (width as usize, height as usize);
        let is_tiled = self.page.value(Tag::TileWidth).is_some();
        let fits =
            (1..=nx + MAX_TILE).contains(&width) && height > 0 && (!is_tiled || height <= ny + MAX_TILE);
        if !fits || self.channels * self.number.bytes > PIXEL_BYTES {
            return Err(unreadable(tiff::TiffError::LimitsExceeded));
        }
        let (across, down) = (nx.div_ceil(width), ny.div_ceil(height));
        let part = (width * self.bits * self.channels / self.planes).div_ceil(8);
        self.row_bytes = across * part;
        self.bytes = vec![0; self.planes * ny * self.row_bytes];
        let mut chunk = vec![0; part * if is_tiled { height } else { height.min(ny) }];
        for index in 0..self.planes * down * across {
            decoder.read_chunk_bytes(index as u32, &mut chunk).map_err(unreadable)?;
            let (plane, top, left) =
                (index / (down * across), index / across % down * height, index % across * part);
            for (row, bytes) in (top..ny).zip(chunk.chunks(part)) {
                self.bytes[(plane * ny + row) * self.row_bytes + left..][..part].copy_from_slice(bytes);
            }
        }
        Ok(())
    }

    /// Takes the slice that follows this one in the file, where the decoder has left off.
    pub fn read_following(&mut self, decoder: &mut Decoder<impl Read + Seek>) -> Reading {
        self.number.is_big_endian = decoder.byte_order() == ByteOrder::BigEndian;
        decoder.inner().read_exact(&mut self.bytes).map_err(unreadable)
    }

    /// The row and the column are those of the picture as it is seen.
    fn sample(&self, row: usize, column: usize, channel: usize) -> f64 {
        let ([nx, ny], [i, j], (_, is_reversed)) =
            (self.page.size(), as_seen(self.page, [column, row]), orientation(self.page));
        let (i, j) =
            (if is_reversed[0] { nx - 1 - i } else { i }, if is_reversed[1] { ny - 1 - j } else { j });
        let (plane, index) = if self.planes > 1 { (channel, i) } else { (0, i * self.channels + channel) };
        let line = &self.bytes[(plane * ny + j) * self.row_bytes..];
        match self.bits {
            ..8 => packed(line, self.bits, index),
            _ => self.number.value(&line[index * self.number.bytes..][..self.number.bytes]),
        }
    }

    pub fn put(&self, canvas: &mut Canvas) -> Reading {
        let white = (self.bits as f64).exp2() - 1.0;
        match self.channels {
            0 => Err("its pixels have several channels; save one of them alone, in grey".into()),
            1 if self.number.kind != Kind::Unsigned || self.bits > 16 => self.put_plane(0, canvas),
            1 if !self.palette.is_empty() => canvas.put_picture(self.bits, &self.palette, |row, column| {
                self.palette[self.sample(row, column, 0) as usize]
            }),
            channels => canvas.put_picture(self.bits, &[], |row, column| {
                Shade::pixel(channels, |channel| self.sample(row, column, channel), white)
            }),
        }
    }

    /// One plane, as plain numbers.
    pub fn put_plane(&self, plane: usize, canvas: &mut Canvas) -> Reading {
        canvas.put_picture(self.bits, &[], |row, column| Shade::number(self.sample(row, column, plane)))
    }
}

/// Empty if the values count as they are stored.
fn palette(
    decoder: &mut Decoder<impl Read + Seek>,
    page: &Page,
    bits: usize,
    holds_values: bool,
) -> Reading<Vec<Shade>> {
    let count = 1 << bits.min(16);
    Ok(match page.value(Tag::PhotometricInterpretation).filter(|_| !holds_values) {
        Some(PALETTE) => {
            let map = decoder.get_tag_u16_vec(Tag::ColorMap).ok().filter(|map| map.len() == 3 * count);
            let map = map.ok_or("this TIFF file has a damaged palette")?;
            let byte = |k: usize| map[k].to_be_bytes()[0];
            Shade::palette((0..count).map(|k| [byte(k), byte(count + k), byte(2 * count + k), u8::MAX]))
        }
        // Fax compression stores a picture's black as 1.
        Some(WHITE_IS_ZERO) if bits < 8 => {
            let white = count as f64 - 1.0;
            (0..count).map(|k| Shade::pixel(1, |_| white - k as f64, white).stored_as(k as f64)).collect()
        }
        _ => Vec::new(),
    })
}
