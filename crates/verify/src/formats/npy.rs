//! NumPy's `.npy` format, for arrays of plain numbers.

use std::io::{self, Read};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::{Fault, Reading};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// The header of a plain array is far shorter.
const MAX_HEADER: usize = 1024;

/// How an array's numbers are laid out.
pub(super) struct Header {
    pub shape: Vec<usize>,
    /// The first index runs fastest.
    pub is_fortran: bool,
    pub number: Number,
}

/// A type of number in binary data.
#[derive(Clone, Copy)]
pub(crate) struct Number {
    pub kind: TypeChar,
    pub bytes: usize,
    pub is_big_endian: bool,
}

/// A whole array, with its last index running fastest.
pub(crate) struct Array {
    pub shape: Vec<usize>,
    pub values: Vec<f64>,
}

pub(super) fn cut_short(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            "the file is cut short: it holds less than its header promises".into()
        }
        _ => format!("this is not a readable NumPy array: {error}").into(),
    }
}

impl Header {
    pub fn read(file: &mut impl Read) -> Reading<Self> {
        let mut header = vec![0; MAGIC.len() + 6];
        file.read_exact(&mut header).map_err(cut_short)?;
        let [version, _, a, b, c, d] = header[MAGIC.len()..] else { unreachable!("six bytes were read") };
        if !header.starts_with(MAGIC) {
            return Err("this is not a NumPy array; write it with numpy.save".into());
        }
        let length = if version == 1 {
            10 + usize::from(u16::from_le_bytes([a, b]))
        } else {
            12 + u32::from_le_bytes([a, b, c, d]) as usize
        };
        let not_plain = "this array does not hold plain numbers of a kind that is read; save it as bool, as integers or as float64";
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
        Ok(Self {
            shape: header.shape().iter().map(|&count| count as usize).collect(),
            is_fortran: header.order() == Order::Fortran,
            number: Number { kind, bytes, is_big_endian: number.endianness() == Endianness::Big },
        })
    }
}

impl Number {
    pub fn values(self, bytes: &[u8]) -> impl Iterator<Item = f64> {
        bytes.chunks_exact(self.bytes).map(move |bytes| self.value(bytes))
    }

    fn value(self, bytes: &[u8]) -> f64 {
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
}

impl Array {
    pub fn parse(mut file: &[u8]) -> Reading<Self> {
        let Header { shape, is_fortran, number } = Header::read(&mut file)?;
        let length = shape.iter().try_fold(number.bytes, |length, &count| length.checked_mul(count));
        let data = length.and_then(|length| file.get(..length));
        let stored = Vec::from_iter(
            number.values(data.ok_or_else(|| cut_short(io::ErrorKind::UnexpectedEof.into()))?),
        );
        // In Fortran's order, the digits of an element's number are reversed.
        let reversed =
            |k: usize| shape.iter().rfold((k, 0), |(rest, place), n| (rest / n, place * n + rest % n)).1;
        let values =
            if is_fortran { (0..stored.len()).map(|k| stored[reversed(k)]).collect() } else { stored };
        Ok(Self { shape, values })
    }
}

/// As Python shows a shape.
pub(crate) fn shape_in_words(shape: &[usize]) -> String {
    let counts = Vec::from_iter(shape.iter().map(usize::to_string)).join(", ");
    format!("({counts}{})", if shape.len() == 1 { "," } else { "" })
}
