//! VTK's XML image data, in every encoding that the VTK library writes.

use std::io::Read;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use roxmltree::{Document, Node};

use super::Velocities;
use super::points::COMPONENTS;
use crate::formats::Reading;
use crate::formats::npy::{Kind, Number};
use crate::machine::available_memory;
use crate::solve::case::Resolved;
use crate::vector::{AXES, Vector, indices};

const VECTOR_NAMES: [&str; 3] = ["velocity", "u", "vel"];
const UPRIGHT: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
const CUT_SHORT: &str = "the data of an array is cut short or damaged";
/// VTK nests its elements a few deep, and the parser's stack grows with each.
const MAX_DEPTH: usize = 64;
/// A point takes this much memory while it is read.
const BYTES_PER_POINT: f64 = 128.0;

/// The first and the last index along each axis.
type Extent = [[i64; 2]; 3];

struct File<'a> {
    root: Node<'a, 'a>,
    /// All that follows the underscore of `AppendedData`.
    appended: &'a [u8],
}

fn child<'a>(node: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    node.children().find(|child| child.has_tag_name(name))
}

fn numbers<T: std::str::FromStr, const N: usize>(
    node: Node,
    name: &str,
    default: Option<[T; N]>,
) -> Reading<[T; N]> {
    let parse = |text: &str| {
        text.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<T>>>()?.try_into().ok()
    };
    Ok(node
        .attribute(name)
        .map_or(default, parse)
        .ok_or_else(|| format!("`{name}` must have {N} numbers"))?)
}

/// That of the points, or of the cells between them.
fn extent(node: Node, name: &str, of_cells: bool) -> Reading<Extent> {
    let ends = numbers::<i32, 6>(node, name, None)?.map(i64::from);
    if AXES.iter().any(|a| ends[2 * a + 1] < ends[2 * a]) {
        return Err(format!("`{name}` holds no point").into());
    }
    Ok(AXES.map(|a| [ends[2 * a], ends[2 * a + 1] - i64::from(of_cells && ends[2 * a + 1] > ends[2 * a])]))
}

fn counts(extent: Extent) -> [usize; 3] {
    extent.map(|[first, last]| (last - first + 1) as usize)
}

fn name<'a>(array: &Node<'a, 'a>) -> &'a str {
    array.attribute("Name").unwrap_or_default()
}

/// Whether the velocity lies on cells, and its arrays in a piece: one vector, or a scalar for each component.
fn velocity_arrays<'a>(piece: Node<'a, 'a>, dimensions: usize) -> Reading<(bool, Vec<Node<'a, 'a>>)> {
    let on = |kind: &str| {
        Vec::from_iter(
            child(piece, kind)
                .iter()
                .flat_map(Node::children)
                .filter(|child| child.has_tag_name("DataArray")),
        )
    };
    let places = [(false, on("PointData")), (true, on("CellData"))];
    let by_name = |(of_cells, arrays): &(bool, Vec<Node<'a, 'a>>)| {
        let named = |wanted: &str, is_vector: bool| {
            arrays.iter().copied().find(|array| {
                name(array).eq_ignore_ascii_case(wanted) && (components(*array) > 1) == is_vector
            })
        };
        let vector = |name: &str| Some(vec![named(name, true)?]);
        let scalars = |names: &[&str; 3]| names[..dimensions].iter().map(|name| named(name, false)).collect();
        Some((
            *of_cells,
            VECTOR_NAMES.into_iter().find_map(vector).or_else(|| COMPONENTS.iter().find_map(scalars))?,
        ))
    };
    let all = || places.iter().flat_map(|(of_cells, arrays)| arrays.iter().map(|&array| (*of_cells, array)));
    let is_active =
        |array: &Node| array.parent().and_then(|data| data.attribute("Vectors")) == array.attribute("Name");
    let only = || match Vec::from_iter(all().filter(|entry| components(entry.1) > 1))[..] {
        [(of_cells, array)] if is_active(&array) && !name(&array).to_lowercase().contains("vort") => {
            Some((of_cells, vec![array]))
        }
        _ => None,
    };
    let (of_cells, arrays) = places.iter().find_map(by_name).or_else(only).ok_or_else(|| {
        let names = Vec::from_iter(all().map(|entry| format!("`{:.40}`", name(&entry.1)))).join(", ");
        format!("there is no vector `velocity` and no scalars `ux` and `uy`, on points or on cells; the arrays are [{names}]")
    })?;
    match all().filter(|entry| entry.0 == of_cells && name(&entry.1) == name(&arrays[0])).count() {
        1 => Ok((of_cells, arrays)),
        times => {
            Err(format!("it holds `{}` at {times} times; write the last one alone", name(&arrays[0])).into())
        }
    }
}

/// How deep the elements of a document lie within each other.
fn depth(xml: &str) -> usize {
    let (mut rest, mut depth, mut deepest) = (xml, 0usize, 0);
    while let Some((_, tag)) = rest.split_once('<') {
        let end = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")]
            .into_iter()
            .find(|(start, _)| tag.starts_with(start));
        let mut quote = None;
        let ends_tag = |c: char| {
            quote =
                if quote == Some(c) { None } else { quote.or(Some(c).filter(|c| ['"', '\''].contains(c))) };
            c == '>' && quote.is_none()
        };
        let Some((inside, after)) =
            end.map_or_else(|| tag.split_once(ends_tag), |(_, end)| tag.split_once(end))
        else {
            break;
        };
        depth = match inside {
            _ if end.is_some() || inside.ends_with('/') => depth,
            _ if inside.starts_with('/') => depth.saturating_sub(1),
            _ => depth + 1,
        };
        (rest, deepest) = (after, deepest.max(depth));
    }
    deepest
}

fn components(array: Node) -> usize {
    array.attribute("NumberOfComponents").and_then(|count| count.trim().parse().ok()).unwrap_or(1)
}

pub(super) fn velocities(bytes: &[u8], case: &Resolved) -> Reading<Velocities> {
    // Appended data may be raw bytes, which no XML parser takes.
    let after = |from: usize, mark: &[u8]| {
        Some(from + bytes[from..].windows(mark.len()).position(|w| w == mark)? + mark.len())
    };
    let start = after(0, b"<AppendedData").and_then(|tag| after(after(tag, b">")?, b"_"));
    let ending = if start.is_some() { "</AppendedData></VTKFile>" } else { "" };
    let (xml, appended) = bytes.split_at(start.unwrap_or(bytes.len()));
    let xml = String::from_utf8_lossy(xml) + ending;
    if depth(&xml) > MAX_DEPTH {
        return Err(format!("its elements are nested more than {MAX_DEPTH} deep").into());
    }
    let document =
        Document::parse(&xml).map_err(|error| format!("this is not VTK's XML image data: {error}"))?;
    let file = File { root: document.root_element(), appended };
    let image =
        child(file.root, "ImageData").ok_or("this is not VTK's XML image data: it has no `ImageData`")?;
    if numbers(image, "Direction", Some(UPRIGHT))? != UPRIGHT {
        return Err("the image is turned or mirrored; its `Direction` must be the identity".into());
    }
    let pieces = Vec::from_iter(image.children().filter(|child| child.has_tag_name("Piece")));
    let found = pieces.iter().map(|&piece| velocity_arrays(piece, case.dimensions()));
    let (places, arrays): (Vec<_>, Vec<_>) = found.collect::<Reading<_>>()?;
    let of_cells = *places
        .first()
        .filter(|&&first| !places.contains(&!first))
        .ok_or("it has no `Piece`, or pieces of two kinds")?;

    let whole = extent(image, "WholeExtent", of_cells)?;
    let size = counts(whole);
    if size.map(|count| count as f64).iter().product::<f64>() * BYTES_PER_POINT > available_memory() {
        return Err(format!("an image of {size:?} points does not fit into memory").into());
    }
    let mut values = vec![[f64::NAN; 3]; size.iter().product()];
    for (&piece, arrays) in pieces.iter().zip(arrays) {
        let part = extent(piece, "Extent", of_cells)?;
        if AXES.iter().any(|&a| part[a][0] < whole[a][0] || part[a][1] > whole[a][1]) {
            return Err("a piece lies outside `WholeExtent`".into());
        }
        let found = file.vectors(&arrays, counts(part).iter().product(), case.dimensions())?;
        for (point, velocity) in indices(part.map(|[first, last]| first..=last)).zip(found) {
            let [i, j, k] = AXES.map(|a| (point[a] - whole[a][0]) as usize);
            values[i + size[0] * (j + size[1] * k)] = velocity;
        }
    }
    let (origin, spacing) =
        (numbers(image, "Origin", Some([0.0; 3]))?, numbers(image, "Spacing", Some([1.0; 3]))?);
    let first =
        AXES.map(|a| origin[a] + (whole[a][0] as f64 + if of_cells { 0.5 } else { 0.0 }) * spacing[a]);
    Ok(Velocities::on_grid(first, spacing, size, values))
}

impl File<'_> {
    fn vectors(&self, arrays: &[Node], count: usize, dimensions: usize) -> Reading<Vec<Vector>> {
        let (mut vectors, width) = (vec![[0.0; 3]; count], components(arrays[0]));
        if !(dimensions..=3).contains(&(width * arrays.len())) {
            return Err(
                format!("the velocity has {width} components, and the case {dimensions} dimensions").into()
            );
        }
        for (first, &array) in arrays.iter().enumerate() {
            let values = self.values(array, count * width)?;
            if values.len() != count * width {
                return Err(format!(
                    "an array has {} values, but its extent calls for {}",
                    values.len(),
                    count * width
                )
                .into());
            }
            for (vector, values) in vectors.iter_mut().zip(values.chunks_exact(width)) {
                vector[first..first + width].copy_from_slice(values);
            }
        }
        Ok(vectors)
    }

    fn number(&self, name: &str) -> Reading<Number> {
        let (kind, bytes) = match name {
            "Float32" => (Kind::Float, 4),
            "Float64" => (Kind::Float, 8),
            "UInt32" => (Kind::Unsigned, 4),
            "UInt64" => (Kind::Unsigned, 8),
            _ => return Err(format!("the type `{name}` is not read; write Float64 or Float32").into()),
        };
        Ok(Number { kind, bytes, is_big_endian: self.root.attribute("byte_order") == Some("BigEndian") })
    }

    /// No more is unpacked than the `expected` values take.
    fn values(&self, array: Node, expected: usize) -> Reading<Vec<f64>> {
        let text = || array.children().filter(Node::is_text).filter_map(|node| node.text());
        let data = match array.attribute("format") {
            Some("binary") => from_base64(text().flat_map(str::bytes)),
            Some("appended") => {
                let [offset] = numbers::<usize, 1>(array, "offset", None)?;
                let data = self.appended.get(offset..).ok_or(CUT_SHORT)?;
                let encoding = child(self.root, "AppendedData").and_then(|node| node.attribute("encoding"));
                if encoding == Some("raw") { data.into() } else { from_base64(data.iter().copied()) }
            }
            _ => {
                let number =
                    |word: &str| word.parse().map_err(|_| format!("`{word:.20}` is not a number").into());
                return text().flat_map(str::split_whitespace).map(number).collect();
            }
        };
        let number = self.number(array.attribute("type").unwrap_or_default())?;
        let count = self.number(self.root.attribute("header_type").unwrap_or("UInt32"))?;
        let bytes = unpacked(
            &data,
            count,
            self.root.attribute("compressor").unwrap_or_default(),
            expected * number.bytes,
        )?;
        Ok(number.values(&bytes).collect())
    }
}

/// Up to the first character that is not base64. VTK pads a header and its data apart, so padding ends nothing.
fn from_base64(text: impl Iterator<Item = u8>) -> Vec<u8> {
    let (text, mut bytes) = (Vec::from_iter(text.filter(|letter| !letter.is_ascii_whitespace())), Vec::new());
    for group in text.chunks_exact(4) {
        let mut decoded = [0; 3];
        let Ok(length) = BASE64_STANDARD.decode_slice(group, &mut decoded) else { break };
        bytes.extend(&decoded[..length]);
    }
    bytes
}

/// Plain data follows its length. Compressed blocks follow their count, their size, that of the last, and each one's length.
fn unpacked(mut data: &[u8], count: Number, compressor: &str, most: usize) -> Reading<Vec<u8>> {
    let mut header = |entries: usize| {
        let bytes = entries.checked_mul(count.bytes).and_then(|length| data.split_off(..length));
        bytes.map(|bytes| Vec::from_iter(count.values(bytes).map(|entry| entry as usize))).ok_or(CUT_SHORT)
    };
    let first = header(1)?[0];
    if compressor.is_empty() {
        return Ok(data.get(..first).ok_or(CUT_SHORT)?.into());
    }
    let (size, lengths, mut bytes) = (header(2)?[0], header(first)?, Vec::new());
    for length in lengths {
        let (mut block, room) = (data.split_off(..length).ok_or(CUT_SHORT)?, size.min(most - bytes.len()));
        let mut plain = vec![0; room];
        let mut rest = &mut plain[..];
        let written = match compressor {
            "vtkZLibDataCompressor" => {
                let mut decoder = flate2::read::ZlibDecoder::new(block).take(room as u64 + 1);
                std::io::copy(&mut decoder, &mut rest).ok().map(|_| room - rest.len())
            }
            "vtkLZMADataCompressor" => {
                lzma_rs::xz_decompress(&mut block, &mut rest).ok().map(|()| room - rest.len())
            }
            "vtkLZ4DataCompressor" => lz4_flex::block::decompress_into(block, rest).ok(),
            _ => return Err(format!("the compressor `{compressor}` is not read").into()),
        };
        bytes.extend(&plain[..written.ok_or(CUT_SHORT)?]);
    }
    Ok(bytes)
}
