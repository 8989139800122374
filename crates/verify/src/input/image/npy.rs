//! NumPy's `.npy` and `.npz` files. An array is indexed [z, y, x].

use std::io::{self, Read, Seek};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use zip::ZipArchive;

use super::canvas::Canvas;
use super::{Fault, Reading};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// The header of a plain array is far shorter.
const MAX_HEADER: usize = 1024;

struct Array {
    voxels: [usize; 3],
    is_fortran: bool,
    is_big_endian: bool,
    kind: TypeChar,
    bytes: usize,
}

fn cut_short(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            "the file is cut short: it holds less than its header promises".into()
        }
        _ => format!("this is not a readable NumPy array: {error}").into(),
    }
}

impl Array {
    fn from_header(file: &mut impl Read) -> Reading<Self> {
        let mut header = vec![0; MAGIC.len() + 6];
        file.read_exact(&mut header).map_err(cut_short)?;
        let [version, _, a, b, c, d] = header[MAGIC.len()..] else { unreachable!("six bytes were read") };
        let length = if version == 1 {
            10 + usize::from(u16::from_le_bytes([a, b]))
        } else {
            12 + u32::from_le_bytes([a, b, c, d]) as usize
        };
        let not_plain =
            "this array does not hold plain numbers of a kind that is read; save it as bool or as integers";
        let start = header.len();
        header.resize(length.clamp(start, MAX_HEADER), 0);
        file.read_exact(&mut header[start..]).map_err(cut_short)?;
        // The parser can take very long over nested brackets, which only a record's fields have.
        if length > MAX_HEADER || header[start..].iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
            return Err(not_plain.into());
        }
        let header = NpyHeader::from_reader(&header[..]).map_err(cut_short)?;
        let DType::Plain(number) = header.dtype() else { return Err(not_plain.into()) };
        let (kind, bytes) = (number.type_char(), number.size_field() as usize);
        if !matches!(
            (kind, bytes),
            (TypeChar::Bool | TypeChar::Int | TypeChar::Uint, 1 | 2 | 4 | 8) | (TypeChar::Float, 4 | 8)
        ) {
            return Err(not_plain.into());
        }
        let voxels = match *header.shape() {
            [ny, nx] => [nx, ny, 1],
            [nz, ny, nx] | [nz, ny, nx, 1] | [1, nz, ny, nx] => [nx, ny, nz],
            ref other => {
                return Err(format!(
                    "an image has two or three indices, but this array has the shape {other:?}"
                )
                .into());
            }
        };
        let (is_fortran, is_big_endian) =
            (header.order() == Order::Fortran, number.endianness() == Endianness::Big);
        Ok(Self { voxels: voxels.map(|n| n as usize), is_fortran, is_big_endian, kind, bytes })
    }

    fn value(&self, bytes: &[u8]) -> f64 {
        let append = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        let bits =
            if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
        let unused = 64 - 8 * self.bytes;
        match self.kind {
            TypeChar::Bool => f64::from(bits != 0),
            TypeChar::Int => ((bits << unused) as i64 >> unused) as f64,
            TypeChar::Float if self.bytes == 4 => f32::from_bits(bits as u32).into(),
            TypeChar::Float => f64::from_bits(bits),
            _ => bits as f64,
        }
    }

    fn read(&self, mut file: impl Read, canvas: &mut Canvas) -> Reading {
        canvas.expect(self.voxels)?;
        let [nx, ny, nz] = self.voxels;
        let (length, lines) = if self.is_fortran { (nz, nx * ny) } else { (nx, ny * nz) };
        let (mut bytes, mut values) = (vec![0; length * self.bytes], Vec::new());
        for line in 0..lines {
            file.read_exact(&mut bytes).map_err(cut_short)?;
            values.splice(.., bytes.chunks_exact(self.bytes).map(|bytes| self.value(bytes)));
            match self.is_fortran {
                true => canvas.put(line % ny * nx + line / ny, nx * ny, &values)?,
                false => canvas.put(line * nx, 1, &values)?,
            }
        }
        // An archive checks its sum at the end.
        file.read(&mut [0]).map(drop).map_err(cut_short)
    }
}

pub(super) fn read(mut file: impl Read, canvas: &mut Canvas) -> Reading {
    Array::from_header(&mut file)?.read(file, canvas)
}

/// Bytes with x running fastest, as an array's data is.
pub(super) fn read_bytes(file: impl Read, voxels: [usize; 3], canvas: &mut Canvas) -> Reading {
    Array { voxels, is_fortran: false, is_big_endian: false, kind: TypeChar::Uint, bytes: 1 }
        .read(file, canvas)
}

pub(super) fn read_archive(file: impl Read + Seek, canvas: &mut Canvas) -> Reading {
    let unreadable = |error| format!("this is not a readable .npz archive: {error}");
    let (mut archive, mut arrays) = (ZipArchive::new(file).map_err(unreadable)?, Vec::new());
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(unreadable)?;
        if let Some(name) = String::from_utf8_lossy(entry.name_raw()).strip_suffix(".npy").map(String::from) {
            arrays.push((index, name, Array::from_header(&mut entry).is_ok()));
        }
    }
    let (wanted, key) = (canvas.request.array.as_ref(), canvas.request.names[2]);
    let is_meant = |(_, name, is_image): &&(usize, String, bool)| {
        wanted.map_or(*is_image || arrays.len() == 1, |wanted| wanted == name)
    };
    match Vec::from_iter(arrays.iter().filter(is_meant))[..] {
        [&(index, ..)] => read(archive.by_index(index).map_err(unreadable)?, canvas),
        _ if arrays.is_empty() => {
            Err("this archive holds no NumPy array; if it holds slices, unpack it".into())
        }
        _ => {
            let names = Vec::from_iter(arrays.iter().map(|array| format!("`{}`", array.1))).join(", ");
            Err(format!("this archive holds the arrays {names}; name the image with {key} NAME").into())
        }
    }
}
