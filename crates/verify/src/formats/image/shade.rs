//! What a voxel holds: the number that is stored, and the colour that this shows.

/// Two colours differ to the eye if some channel does by this share of the brightest.
const DISTINCT: f32 = 0.125;
/// The highest value of 8 bits.
pub(super) const WHITE: f64 = 255.0;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    /// An element of an array, which shows nothing.
    Number,
    Opaque,
    Transparent,
    /// An entry of a palette.
    Index,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Shade {
    pub stored: f64,
    colour: [f32; 3],
    /// The highest value of a channel.
    white: f32,
    kind: Kind,
}

/// After ITU-R BT.601.
fn brightness([red, green, blue]: [f64; 3]) -> f64 {
    ((299.0 * red + 587.0 * green + 114.0 * blue) / 1000.0).round()
}

impl Shade {
    pub fn number(value: f64) -> Self {
        Self { stored: value, colour: [0.0; 3], white: 0.0, kind: Kind::Number }
    }

    /// A pixel of grey or of red, green and blue, perhaps followed by its opacity.
    pub fn pixel(channels: usize, channel: impl Fn(usize) -> f64, white: f64) -> Self {
        let (colour, kind) = match channels {
            2 | 4 if channel(channels - 1) < 0.5 * white => ([white; 3], Kind::Transparent),
            1 | 2 => ([channel(0); 3], Kind::Opaque),
            _ => ([0, 1, 2].map(channel), Kind::Opaque),
        };
        Self { stored: brightness(colour), colour: colour.map(|c| c as f32), white: white as f32, kind }
    }

    /// The entries of a palette of red, green, blue and opacity. One of some greys only saves space. Colours show
    /// labels, and a whole ramp is a table for display, such as ImageJ inverts for a mask: there the index is the value.
    pub fn palette(entries: impl IntoIterator<Item = [u8; 4]>) -> Vec<Self> {
        let pixel = |entry: [u8; 4]| Self::pixel(4, |channel| entry[channel].into(), WHITE);
        let shades = Vec::from_iter(entries.into_iter().map(pixel));
        let is_grey = shades.iter().all(|shade| shade.colour == [shade.colour[0]; 3]);
        let is_inverted = shades.iter().map(|shade| shade.stored).eq((0..=u8::MAX).rev().map(f64::from));
        let indexed =
            |(index, shade): (u32, &Self)| Self { stored: index.into(), kind: Kind::Index, ..*shade };
        if is_grey && !is_inverted { shades } else { (0..).zip(&shades).map(indexed).collect() }
    }

    /// The same colour, for which the file has another number.
    pub fn stored_as(self, stored: f64) -> Self {
        Self { stored, ..self }
    }

    /// The highest value of its channels; none for a plain number.
    pub fn white(&self) -> Option<f64> {
        (self.kind != Kind::Number).then_some(self.white.into())
    }

    pub fn is_index(&self) -> bool {
        self.kind == Kind::Index
    }

    pub fn is_transparent(&self) -> bool {
        self.kind == Kind::Transparent
    }

    /// Its brightness on a scale up to `white`.
    pub fn shown(&self, white: f64) -> f64 {
        self.white().map_or(self.stored, |own| brightness(self.colour.map(f64::from)) * white / own)
    }

    pub fn is_dark(&self) -> bool {
        self.shown(1.0) < 0.5
    }

    /// Both colours in words, if the eye tells them apart.
    pub fn contrast(&self, other: &Self) -> Option<String> {
        let [a, b] = [self, other].map(|shade| shade.colour.map(|c| c / shade.white));
        let brightest = a.into_iter().chain(b).fold(0.0, f32::max);
        let words = |Self { colour: [red, green, blue], .. }: &Self| format!("({red}, {green}, {blue})");
        let differs = (0..3).any(|k| (a[k] - b[k]).abs() > DISTINCT * brightest);
        differs.then(|| format!("{} and {}", words(self), words(other)))
    }
}

/// A sample from a row in which each takes 1, 2, 4, 8 or 16 bits, the highest first.
pub(super) fn packed(row: &[u8], bits: usize, index: usize) -> f64 {
    let (byte, before) = (index * bits / 8, index * bits % 8);
    match bits {
        16 => u16::from_be_bytes([row[byte], row[byte + 1]]).into(),
        _ => (row[byte] << before >> (8 - bits)).into(),
    }
}
