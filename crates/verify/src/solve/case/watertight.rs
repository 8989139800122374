//! Whether triangles close a surface. They do if an even number of them meets at every edge.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::formats::stl::Triangle;
use crate::vector::{AXES, Vector, indices};
use crate::words::to_digits;

/// Corners on open edges are joined if they are closer than this share of the largest coordinate, which is what
/// the digits of a file may differ by.
const WELD: f64 = 2e-6;

type Corner = u32;

struct Surface {
    corners: Vec<Vector>,
    triangles: Vec<[Corner; 3]>,
}

fn edges(&[a, b, c]: &[Corner; 3]) -> [[Corner; 2]; 3] {
    [[a, b], [b, c], [c, a]].map(|[a, b]| [a.min(b), a.max(b)])
}

impl Surface {
    fn new(triangles: &[Triangle]) -> Self {
        let (mut corners, mut known) = (Vec::new(), HashMap::new());
        let mut number = |corner: Vector| {
            // Adding zero makes −0 into 0.
            *known.entry(corner.map(|c| (c + 0.0).to_bits())).or_insert_with(|| {
                corners.push(corner);
                corners.len() as Corner - 1
            })
        };
        Self { triangles: triangles.iter().map(|triangle| triangle.map(&mut number)).collect(), corners }
    }

    /// Leaves out the triangles that have shrunk to a line, and returns the open edges in order.
    fn open_edges(&mut self) -> Vec<[Corner; 2]> {
        self.triangles.retain(|triangle| edges(triangle).iter().all(|[a, b]| a != b));
        let mut all = Vec::from_iter(self.triangles.iter().flat_map(edges));
        all.sort_unstable();
        all.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect()
    }

    fn weld(&mut self, open: &[[Corner; 2]]) {
        let reach = WELD * self.corners.iter().flatten().fold(0.0, |most, c| c.abs().max(most));
        let (mut kept, mut replaced) =
            (HashMap::<[i64; 3], Corner>::new(), Vec::from_iter(0..self.corners.len() as Corner));
        for &corner in BTreeSet::from_iter(open.as_flattened()) {
            let cell = self.corners[corner as usize].map(|c| (c / reach).floor() as i64);
            let near =
                indices(AXES.map(|a| cell[a] - 1..cell[a] + 2)).find_map(|cell| kept.get(&cell).copied());
            replaced[corner as usize] = near.unwrap_or_else(|| *kept.entry(cell).or_insert(corner));
        }
        self.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = replaced[*corner as usize]);
    }

    /// Drops the copies of triangles that have the same `key`, if that leaves the surface closed.
    fn drop_copies(&mut self, key: impl Fn([Corner; 3]) -> Option<[Corner; 3]>) -> bool {
        let (mut seen, all) = (HashSet::new(), self.triangles.clone());
        self.triangles.retain(|&triangle| key(triangle).is_none_or(|key| seen.insert(key)));
        let is_mended = self.triangles.len() < all.len() && self.open_edges().is_empty();
        if !is_mended {
            self.triangles = all;
        }
        is_mended
    }
}

/// The triangles with their seams joined, or why they enclose nothing.
pub(super) fn closed(triangles: Vec<Triangle>) -> Result<Vec<Triangle>, String> {
    let mut surface = Surface::new(&triangles);
    let mut open = surface.open_edges();
    if !open.is_empty() {
        surface.weld(&open);
        open = surface.open_edges();
    }
    // A face or a body that is listed twice would cancel itself. Two bodies that share a face wind it in opposite ways.
    let wound = |[a, b, c]: [Corner; 3]| [[a, b, c], [b, c, a], [c, a, b]].into_iter().min();
    let unwound = |[a, b, c]: [Corner; 3]| wound([a, b, c]).min(wound([a, c, b]));
    let is_open = |edge: &[Corner; 2]| open.binary_search(edge).is_ok();
    let at_a_rim = |triangle| unwound(triangle).filter(|triangle| edges(triangle).iter().any(is_open));
    if surface.drop_copies(wound)
        || (!open.is_empty() && (surface.drop_copies(at_a_rim) || surface.drop_copies(unwound)))
    {
        open.clear();
    }
    let corner = |corner: Corner| surface.corners[corner as usize];
    let Some(edge) = open.first() else {
        let triangles = Vec::from_iter(surface.triangles.iter().map(|triangle| triangle.map(corner)));
        return if triangles.is_empty() {
            Err("none of its triangles has an area".into())
        } else {
            Ok(triangles)
        };
    };
    let [from, to] = edge.map(|end| corner(end).map(|c| to_digits(c, 6)));
    Err(format!(
        "the surface is not closed: {} edges belong to one triangle alone, such as that from {from:?} to {to:?}; \
         fill its holes in a mesh editor",
        open.len()
    ))
}
