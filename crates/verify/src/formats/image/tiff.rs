//! TIFF files, with a slice on each page. The values are those that are stored, as ImageJ and NumPy show them.

use std::collections::BTreeSet;
use std::io::{self, Read, Seek, SeekFrom};

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::canvas::Canvas;
use super::description::Description;
use super::pixels::packed;
use super::{Fault, Reading};

/// The tag that says how values are shown.
const PHOTOMETRIC: u64 = 262;
/// That tag's values for black at 0, for white at 0 and for a palette.
const BLACK_IS_ZERO: u8 = 1;
const OTHER_GREYS: [u64; 2] = [0, 3];

/// A file in which every page of one channel reads as if 0 were black. The decoder would invert the values of
/// the other kind, and cannot read those that have a palette.
struct AsStored<R> {
    file: R,
    position: u64,
    /// The bytes that are replaced.
    patches: BTreeSet<u64>,
    pages: usize,
}

impl<R: Read + Seek> AsStored<R> {
    fn new(mut file: R) -> io::Result<Self> {
        let mut start = [0; 4];
        file.read_exact(&mut start)?;
        let (is_little, is_big_tiff) = (start[0] == b'I', start.contains(&43));
        let [count_bytes, word] = if is_big_tiff { [8, 8] } else { [2, 4] };
        let mut number = |position: u64, length: u64| {
            let mut bytes = vec![0; length as usize];
            file.seek(SeekFrom::Start(position)).and_then(|_| file.read_exact(&mut bytes))?;
            if is_little {
                bytes.reverse();
            }
            io::Result::Ok(bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
        };
        let (mut page, mut pages, mut patches) = (number(word, word)?, BTreeSet::new(), BTreeSet::new());
        while page != 0 && pages.insert(page) {
            let (count, mut entry) = (number(page, count_bytes)?, page + count_bytes);
            for _ in 0..count {
                let value = entry + 4 + word;
                if number(entry, 2)? == PHOTOMETRIC && OTHER_GREYS.contains(&number(value, 2)?) {
                    patches.insert(value + u64::from(!is_little));
                }
                entry = value + word;
            }
            page = number(entry, word)?;
        }
        file.rewind().map(|()| Self { file, position: 0, patches, pages: pages.len() })
    }
}

impl<R: Read> Read for AsStored<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (start, length) = (self.position, self.file.read(buffer)?);
        self.position += length as u64;
        self.patches.range(start..self.position).for_each(|at| buffer[(at - start) as usize] = BLACK_IS_ZERO);
        Ok(length)
    }
}

impl<R: Seek> Seek for AsStored<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to).inspect(|&position| self.position = position)
    }
}

fn unreadable(error: impl Into<TiffError>) -> Fault {
    match error.into() {
        TiffError::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            "this TIFF file is cut short".into()
        }
        error @ TiffError::UnsupportedError(_) => format!(
            "this kind of TIFF file cannot be read ({error}); save it in grey, with LZW or no compression"
        )
        .into(),
        error => format!("this is not a readable TIFF image: {error}").into(),
    }
}

pub(super) fn read(file: impl Read + Seek, canvas: &mut Canvas) -> Reading {
    let file = AsStored::new(file).map_err(unreadable)?;
    let pages = file.pages;
    let mut decoder = Decoder::new(file).map_err(unreadable)?;
    let description =
        Description::parse(&decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default())?;
    let channels = usize::from(decoder.colortype().map_err(unreadable)?.num_samples());
    let has_planes = channels > 1 && is_second(&mut decoder, Tag::PlanarConfiguration);
    if channels > 1 && has_planes != description.is_array {
        return Err("its colours may really be slices or columns; save it in grey, in Python with photometric=\"minisblack\"".into());
    }
    let size = |decoder: &mut Decoder<_>| {
        decoder.dimensions().map(|(nx, ny)| [nx as usize, ny as usize]).map_err(unreadable)
    };
    // A slice that is cut from a stack may keep the stack's description.
    let (first, depth) =
        (size(&mut decoder)?, if pages == 1 && canvas.files == 1 { description.slices } else { pages });
    // An array of three or four slices is written as one page with a plane for each colour.
    let planes = if has_planes { channels } else { 1 };
    if depth % planes != 0 || (has_planes && pages > 1) {
        return Err("its planes of colour do not fit its description; save it in grey".into());
    }
    canvas.expect([first[0], first[1], depth])?;
    let mut limits = Limits::default();
    limits.decoding_buffer_size =
        limits.decoding_buffer_size.max(size_of::<f64>() * planes * first[0] * first[1]);
    limits.intermediate_buffer_size = limits.decoding_buffer_size;
    let mut decoder = decoder.with_limits(limits);
    let mut samples = DecodingResult::U8(Vec::new());
    for slice in 0..depth / planes {
        if slice >= pages {
            read_following(&mut decoder, &mut samples)?;
        } else {
            (slice > 0).then(|| decoder.next_image()).transpose().map_err(unreadable)?;
            canvas.check_slice(size(&mut decoder)?)?;
            decoder.read_image_to_buffer(&mut samples).map_err(unreadable)?;
        }
        (0..planes).try_for_each(|plane| put(&mut decoder, &samples, first, [plane, planes], canvas))?;
    }
    Ok(())
}

/// Whether a tag has the second of its values.
fn is_second(decoder: &mut Decoder<impl Read + Seek>, tag: Tag) -> bool {
    decoder.find_tag_unsigned(tag).is_ok_and(|value| value == Some(2u16))
}

/// In a large stack, ImageJ describes the first slice alone, and the others follow it as they are.
fn read_following(decoder: &mut Decoder<impl Read + Seek>, samples: &mut DecodingResult) -> Reading {
    let is_packed = decoder
        .find_tag_unsigned(Tag::Compression)
        .map_err(unreadable)?
        .is_some_and(|method: u16| method != 1);
    if is_packed {
        return Err("its description promises a stack, but it holds a single slice".into());
    }
    // The decoder has left off at the end of the slice before. The tags that are read here lie in memory.
    let (order, bits) = (decoder.byte_order(), decoder.colortype().map_err(unreadable)?.bit_depth());
    let mut buffer = samples.as_buffer(0);
    decoder.inner().read_exact(buffer.as_bytes_mut()).map_err(unreadable)?;
    if order != tiff::tags::ByteOrder::native() {
        buffer.as_bytes_mut().chunks_mut(usize::from(bits).div_ceil(8)).for_each(<[u8]>::reverse);
    }
    Ok(())
}

fn put(
    decoder: &mut Decoder<impl Read + Seek>,
    samples: &DecodingResult,
    [nx, ny]: [usize; 2],
    [plane, planes]: [usize; 2],
    canvas: &mut Canvas,
) -> Reading {
    let colour = decoder.colortype().map_err(unreadable)?;
    let (channels, bits) = (usize::from(colour.num_samples()) / planes, usize::from(colour.bit_depth()));
    let is_known = matches!(colour, ColorType::Gray(_) | ColorType::RGB(8..) | ColorType::RGBA(8..))
        && bits.is_power_of_two();
    if !is_known || is_second(decoder, Tag::FillOrder) {
        return Err(format!(
            "pixels of this kind ({colour:?}) or order of bits cannot be read; save the image in 8-bit grey"
        )
        .into());
    }
    let white = (bits as f64).exp2() - 1.0;
    macro_rules! put {
        ($($kind:ident),*) => {
            match samples {
                DecodingResult::U8(bytes) if bits < 8 => {
                    canvas.put_picture(1, white, |row, column, _| packed(&bytes[row * (bytes.len() / ny)..], bits, column))
                }
                $(DecodingResult::$kind(values) if values.len() == nx * ny * channels * planes => canvas.put_picture(channels, white, |row, column, channel| {
                    values[((plane * ny + row) * nx + column) * channels + channel] as f64
                }),)*
                _ => Err("its samples are of a kind that cannot be read; save the image in 8-bit grey".into()),
            }
        };
    }
    put!(U8, U16, U32, U64, I8, I16, I32, I64, F32, F64)
}
