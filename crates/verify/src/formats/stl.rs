//! STL files, as text or binary. Their normals are not used.

use std::path::Path;
use std::sync::Arc;

use super::shared::Shared;
use super::{File, text};
use crate::error::{Error, Result};
use crate::vector::Vector;

const MAX_MEGABYTES: u64 = 2048;
/// A binary file begins with a title and the number of triangles.
const HEADER_BYTES: usize = 84;
/// Each triangle has a normal, three corners and an attribute.
const TRIANGLE_BYTES: usize = 50;

pub(crate) type Triangle = [Vector; 3];

static IN_USE: Shared<Vec<Triangle>> = Shared::new();

/// The triangles of a file, after `finish` has checked them.
pub(crate) fn load(
    path: &Path,
    finish: fn(Vec<Triangle>) -> std::result::Result<Vec<Triangle>, String>,
) -> Result<Arc<Vec<Triangle>>> {
    IN_USE.get(
        &[path.into()],
        |_| true,
        |_| {
            let triangles = parse(&File::from(path).bytes(MAX_MEGABYTES)?).and_then(|triangles| {
                match triangles
                    .iter()
                    .position(|triangle| triangle.as_flattened().iter().any(|c| !c.is_finite()))
                {
                    Some(index) => Err(format!("triangle {} has a corner that is not finite", index + 1)),
                    None if triangles.is_empty() => Err("the file holds no triangles".into()),
                    None => finish(triangles),
                }
            });
            triangles.map_err(|cause| Error::new(format!("{}: {cause}", path.display())))
        },
    )
}

fn parse(bytes: &[u8]) -> std::result::Result<Vec<Triangle>, String> {
    // Many binary files start with "solid" too, so it is the length that tells.
    let count = bytes
        .first_chunk::<HEADER_BYTES>()
        .map(|&[.., a, b, c, d]| u32::from_le_bytes([a, b, c, d]) as usize);
    let held = bytes.len().saturating_sub(HEADER_BYTES) / TRIANGLE_BYTES;
    if count == Some(held) {
        let number = |bytes: &[u8], k: usize| f64::from(f32::from_le_bytes(bytes.as_chunks().0[k]));
        let triangle =
            |bytes: &[u8]| [1, 2, 3].map(|corner| [0, 1, 2].map(|a| number(bytes, 3 * corner + a)));
        return Ok(bytes[HEADER_BYTES..].chunks_exact(TRIANGLE_BYTES).map(triangle).collect());
    }
    match (text::decode(bytes, text::Legacy::NumbersOnly), count) {
        (Ok(text), _) if text.split_whitespace().any(|word| word.eq_ignore_ascii_case("vertex")) => {
            from_text(&text::tidied(text))
        }
        (Err(_), Some(count)) => Err(format!(
            "this is no STL file, or a damaged one: its header promises {count} triangles, but it has room for {held}"
        )),
        _ => Err("this is no STL file, or one without triangles; export the surface as STL".into()),
    }
}

fn from_text(text: &str) -> std::result::Result<Vec<Triangle>, String> {
    let mut words = (1..)
        .zip(text.lines())
        .flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word)));
    let (mut triangles, mut corners) = (Vec::new(), None);
    while let Some((line, word)) = words.next() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        if is("loop") && corners.is_none() {
            corners = Some(Vec::with_capacity(3));
        } else if let (true, Some(corners)) = (is("vertex"), &mut corners) {
            let numbers =
                [(); 3].map(|()| words.next().and_then(|(_, word)| super::table::number(word, true)));
            let [Some(x), Some(y), Some(z)] = numbers else {
                return Err(format!("line {line}: a vertex needs three numbers"));
            };
            corners.push([x, y, z]);
        } else if is("endloop") {
            let triangle = corners.take().and_then(|corners| Triangle::try_from(corners).ok());
            triangles.push(triangle.ok_or_else(|| format!("line {line}: a facet needs three vertices"))?);
        }
    }
    if corners.is_none() {
        Ok(triangles)
    } else {
        Err("the file is cut short in the middle of a facet".into())
    }
}
