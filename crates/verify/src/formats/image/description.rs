//! What the programs that write TIFF stacks say about their pages: ImageJ, OME and Python's tifffile.

use super::Reading;

pub(super) struct Description {
    /// The slices that it promises.
    pub slices: usize,
    /// The file holds an array, whose third index its writer may have taken for colours.
    pub is_array: bool,
}

impl Description {
    pub fn parse(text: &str) -> Reading<Self> {
        let count = |key: &str| {
            let digits =
                text.split_once(key).and_then(|(_, rest)| rest.split(|c: char| !c.is_ascii_digit()).next());
            digits.and_then(|digits| digits.parse().ok()).unwrap_or(1)
        };
        let shape = serde_json::from_str::<serde_json::Value>(text).ok();
        let shape = shape
            .and_then(|mut keys| serde_json::from_value::<Vec<usize>>(keys.get_mut("shape")?.take()).ok());
        // The sizes along all that is not x or y.
        let sizes = match &shape {
            Some(shape) => shape
                .strip_suffix(&[1])
                .filter(|rest| rest.len() > 2)
                .unwrap_or(shape)
                .iter()
                .rev()
                .skip(2)
                .copied()
                .collect(),
            None if text.contains("<OME") => ["SizeC=\"", "SizeZ=\"", "SizeT=\""].map(count).to_vec(),
            None => ["\nchannels=", "\nslices=", "\nframes="].map(count).to_vec(),
        };
        if sizes.iter().filter(|&&size| size > 1).count() > 1 {
            return Err("this stack has several channels or times; save one of them alone, in grey".into());
        }
        let slices = if shape.is_some() { sizes.into_iter().max().unwrap_or(1) } else { count("\nimages=") };
        Ok(Self { slices, is_array: shape.is_some() })
    }
}
