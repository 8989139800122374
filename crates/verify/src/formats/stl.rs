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
/// That of a tetrahedron. Fewer bytes after the last triangle hide no body.
const SMALLEST_BODY: usize = 4 * TRIANGLE_BYTES;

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
    let (records, rest) = bytes.get(HEADER_BYTES..).unwrap_or_default().as_chunks::<TRIANGLE_BYTES>();
    let binary = |count: usize| {
        let number = |record: &[u8], k: usize| f64::from(f32::from_le_bytes(record.as_chunks().0[k]));
        let triangle = |record: &[u8; TRIANGLE_BYTES]| {
            [1, 2, 3].map(|corner| [0, 1, 2].map(|a| number(record, 3 * corner + a)))
        };
        Ok(records[..count].iter().map(triangle).collect())
    };
    let is_padding = |tail: &[u8]| {
        let is_blank = tail.iter().all(|&byte| byte == tail[0]);
        is_blank || (tail.len() < SMALLEST_BODY && !tail.len().is_multiple_of(TRIANGLE_BYTES))
    };
    let held = records.len();
    if count == Some(held) {
        return binary(held);
    }
    match (text::decode(bytes, text::Legacy::NumbersOnly), count) {
        (Ok(text), _) if text.split_whitespace().any(|word| word.eq_ignore_ascii_case("vertex")) => {
            from_text(&text::tidied(text))
        }
        (Err(_), Some(count @ 1..))
            if count < held && is_padding(&bytes[HEADER_BYTES + count * TRIANGLE_BYTES..]) =>
        {
            binary(count)
        }
        // A writer that streams its triangles may not go back to count them. A surface that is not whole is not closed.
        (Err(_), Some(count)) if count < held && (count == 0 || rest.is_empty()) => binary(held),
        (Err(_), Some(count)) => Err(format!(
            "this is no STL file, or a damaged one: its header promises {count} triangles, but it has room for {held}"
        )),
        _ => Err("this is no STL file, or one without triangles; export the surface as STL".into()),
    }
}

/// The words of a text with their lines. A body's name may be any word, and is left out.
fn words(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).flat_map(|(line, text)| {
        let (mut is_name, next) = (false, text.split_whitespace().skip(1).chain([""]));
        text.split_whitespace().zip(next).filter_map(move |(word, next)| {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            // The whole file may be one line.
            is_name = (is_name || is("solid") || is("endsolid"))
                && !(is("facet") && next.eq_ignore_ascii_case("normal"));
            (!is_name).then_some((line, word))
        })
    })
}

fn from_text(text: &str) -> std::result::Result<Vec<Triangle>, String> {
    let (mut words, mut triangles, mut corners) = (words(text), Vec::new(), Vec::new());
    while let Some((line, word)) = words.next() {
        if word.eq_ignore_ascii_case("vertex") {
            let numbers =
                [(); 3].map(|()| words.next().and_then(|(_, word)| super::table::number(word, true)));
            let [Some(x), Some(y), Some(z)] = numbers else {
                return Err(format!("line {line}: a vertex needs three numbers"));
            };
            corners.push([x, y, z]);
        } else if word.eq_ignore_ascii_case("endloop") {
            triangles.push(
                Triangle::try_from(&corners[..])
                    .map_err(|_| format!("line {line}: a facet needs three vertices"))?,
            );
            corners.clear();
        }
    }
    // A file that ends between two bodies would still be closed.
    let mut ending =
        text.split_whitespace().rev().map(str::to_lowercase).take_while(|word| word != "endloop");
    if corners.is_empty() && ending.any(|word| word == "endsolid" || word == "solid") {
        Ok(triangles)
    } else {
        Err("the file is cut short: its last line is not `endsolid`".into())
    }
}
