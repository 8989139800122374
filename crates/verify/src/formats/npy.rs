//! NumPy's `.npy` format, for arrays of plain numbers.

use std::io::{self, Read};

use py_literal::Value;

use super::{Fault, Reading};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// Writers pad a header to at most a page of memory, which may be this large.
const MAX_HEADER: usize = 1 << 16;
/// Without that padding, the header of a plain array is far shorter.
const MAX_TEXT: usize = 1024;
const NOT_PLAIN: &str = "this array does not hold plain numbers of a kind that is read; save it as bool, as integers or as float64";

/// How an array's numbers are laid out.
pub(super) struct Header {
    pub shape: Vec<usize>,
    /// The first index runs fastest.
    pub is_fortran: bool,
    /// NumPy's name for their type.
    descr: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Boolean,
    Signed,
    Unsigned,
    Float,
}

/// A type of number in binary data.
#[derive(Clone, Copy)]
pub(crate) struct Number {
    pub kind: Kind,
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
        _ => format!("its data cannot be read: {error}").into(),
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
        let start = header.len();
        header.resize(length.clamp(start, MAX_HEADER), 0);
        file.read_exact(&mut header[start..]).map_err(cut_short)?;
        let text = String::from_utf8_lossy(header[if version == 1 { 10 } else { 12 }..].trim_ascii());
        // The parser can take very long over nested brackets, which only a record's fields have.
        if length > MAX_HEADER || text.len() > MAX_TEXT || text.matches(['(', '[', '{']).count() > 2 {
            return Err(NOT_PLAIN.into());
        }
        // Python 2 wrote an L after a long integer.
        let keys = text.replace("L,", ",").replace("L)", ")").parse().ok();
        keys.and_then(|keys| Self::of(&keys)).ok_or_else(|| "this NumPy array has a damaged header".into())
    }

    fn of(keys: &Value) -> Option<Self> {
        let get = |name: &str| {
            keys.as_dict()?
                .iter()
                .find(|(key, _)| key.as_string().is_some_and(|key| key == name))
                .map(|entry| &entry.1)
        };
        let count = |count: &Value| count.as_integer()?.try_into().ok();
        Some(Self {
            shape: get("shape")?.as_tuple()?.iter().map(count).collect::<Option<_>>()?,
            is_fortran: get("fortran_order")?.as_boolean()?,
            descr: get("descr")?.as_string()?.clone(),
        })
    }

    pub fn number(&self) -> Reading<Number> {
        let name = self.descr.trim_start_matches(['<', '>', '=', '|']);
        let (letters, digits) = name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len()));
        let size = digits.parse::<usize>().unwrap_or(0);
        let (kind, bytes) = match (letters, size) {
            ("b", 1) | ("?" | "bool", 0) => (Kind::Boolean, 1),
            ("i", 1 | 2 | 4 | 8) => (Kind::Signed, size),
            ("u", 1 | 2 | 4 | 8) => (Kind::Unsigned, size),
            ("f", 2 | 4 | 8) => (Kind::Float, size),
            ("int", 8 | 16 | 32 | 64) => (Kind::Signed, size / 8),
            ("uint", 8 | 16 | 32 | 64) => (Kind::Unsigned, size / 8),
            ("float", 16 | 32 | 64) => (Kind::Float, size / 8),
            _ => return Err(NOT_PLAIN.into()),
        };
        Ok(Number { kind, bytes, is_big_endian: self.descr.starts_with('>') })
    }
}

impl Number {
    pub fn values(self, bytes: &[u8]) -> impl Iterator<Item = f64> {
        bytes.chunks_exact(self.bytes).map(move |bytes| self.value(bytes))
    }

    pub fn value(self, bytes: &[u8]) -> f64 {
        let append = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        let bits =
            if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
        let unused = 64 - 8 * self.bytes;
        match self.kind {
            Kind::Boolean => f64::from(bits != 0),
            Kind::Signed => ((bits << unused) as i64 >> unused) as f64,
            Kind::Float if self.bytes == 2 => half::f16::from_bits(bits as u16).into(),
            Kind::Float if self.bytes == 4 => f32::from_bits(bits as u32).into(),
            Kind::Float => f64::from_bits(bits),
            Kind::Unsigned => bits as f64,
        }
    }
}

impl Array {
    pub fn parse(mut file: &[u8]) -> Reading<Self> {
        let header = Header::read(&mut file)?;
        let (number, Header { shape, is_fortran, .. }) = (header.number()?, header);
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
