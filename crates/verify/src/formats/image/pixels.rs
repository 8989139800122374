//! From the samples of a pixel to its one value.

/// Two colours differ to the eye if some channel does by this share of the brightest.
const DISTINCT: f64 = 0.125;
/// An image of more brightnesses is a picture to be thresholded, and its colours are no labels.
const MOST_LABELS: usize = 8;

/// The first colour that was seen of each brightness.
#[derive(Default)]
pub(super) struct Colours {
    seen: Vec<(f64, [f64; 3])>,
    merged: Option<[[f64; 3]; 2]>,
}

impl Colours {
    /// The value of a pixel of up to four channels, of which `white` is the highest. A colour counts by its
    /// brightness (ITU-R BT.601), and what is transparent as white.
    pub fn shade(&mut self, channels: usize, channel: impl Fn(usize) -> f64, white: f64) -> f64 {
        match channels {
            2 | 4 if channel(channels - 1) < 0.5 * white => white,
            1 | 2 => channel(0),
            _ => self.brightness([0, 1, 2].map(channel)),
        }
    }

    fn brightness(&mut self, colour: [f64; 3]) -> f64 {
        let value = ((299.0 * colour[0] + 587.0 * colour[1] + 114.0 * colour[2]) / 1000.0).round();
        match self.seen.iter().find(|seen| seen.0 == value) {
            Some(&(_, first)) if first != colour => {
                let brightest = first.into_iter().chain(colour).fold(0.0, f64::max);
                if (0..3).any(|k| (first[k] - colour[k]).abs() > DISTINCT * brightest) {
                    self.merged = Some([first, colour]);
                }
            }
            None if self.seen.len() <= MOST_LABELS => self.seen.push((value, colour)),
            _ => {}
        }
        value
    }

    /// Two labels that have become one value.
    pub fn merged_labels(&self) -> Option<[[f64; 3]; 2]> {
        self.merged.filter(|_| self.seen.len() <= MOST_LABELS)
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
