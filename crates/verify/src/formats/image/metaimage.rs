//! MetaImage files, as ITK, VTK and ParaView write them: `.mha` with its data, or `.mhd` with a file of data beside it.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use super::canvas::Canvas;
use super::spacing::Spacing;
use super::volume::{Data, Encoding, Header};
use crate::formats::Reading;
use crate::formats::npy::{Kind, Number};
use crate::vector::AXES;

/// The format has no signature, but each file has this key.
pub(super) fn begins(start: &[u8]) -> bool {
    String::from_utf8_lossy(start)
        .lines()
        .any(|line| line.split_once('=').is_some_and(|(key, _)| key.trim() == "DimSize"))
}

pub(super) fn read(mut file: BufReader<File>, path: &Path, canvas: &mut Canvas) -> Reading {
    let header = Header::read(&mut file, '=', |line| line.starts_with("ElementDataFile"))?;
    let flag = |key: &str| header.text(key).map(|word| word.starts_with(['T', 't', '1']));
    let (sizes, channels) =
        (header.numbers::<usize>("DimSize")?, header.numbers::<usize>("ElementNumberOfChannels")?);
    if sizes.len() < 2 || sizes.iter().skip(3).chain(&channels).any(|&count| count != 1) {
        return Err("an image has two or three axes and one channel; save one channel or time alone".into());
    }
    let (kind, bytes) = match header.required("ElementType")?.trim_start_matches("MET_") {
        "CHAR" => (Kind::Signed, 1),
        "UCHAR" => (Kind::Unsigned, 1),
        "SHORT" => (Kind::Signed, 2),
        "USHORT" => (Kind::Unsigned, 2),
        "INT" | "LONG" => (Kind::Signed, 4),
        "UINT" | "ULONG" => (Kind::Unsigned, 4),
        "LONG_LONG" => (Kind::Signed, 8),
        "ULONG_LONG" => (Kind::Unsigned, 8),
        "FLOAT" => (Kind::Float, 4),
        "DOUBLE" => (Kind::Float, 8),
        other => return Err(format!("values of the type `{other}` are not read").into()),
    };
    let key = if header.text("ElementSpacing").is_some() { "ElementSpacing" } else { "ElementSize" };
    let steps = header.numbers::<f64>(key)?;
    canvas.spacing = Spacing::new(
        AXES.map(|a| steps.get(a).copied()),
        [header.text("DistanceUnits").unwrap_or_default(); 3],
    );
    let is_big_endian = flag("BinaryDataByteOrderMSB").or(flag("ElementByteOrderMSB")) == Some(true);
    let data = Data {
        voxels: AXES.map(|a| sizes.get(a).copied().unwrap_or(1)),
        number: Number { kind, bytes, is_big_endian },
        encoding: match (flag("BinaryData"), flag("CompressedData")) {
            (_, Some(true)) => Encoding::Deflated,
            (Some(false), _) => Encoding::Text,
            _ => Encoding::Raw,
        },
        file: Some(header.required("ElementDataFile")?).filter(|name| !name.eq_ignore_ascii_case("LOCAL")),
        skipped_lines: 0,
        skipped_bytes: header.numbers("HeaderSize")?.pop().unwrap_or(0),
    };
    data.read(file, path, canvas)
}
