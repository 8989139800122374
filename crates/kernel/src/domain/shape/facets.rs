//! A hierarchy of boxes that are turned to fit their triangles, after Gottschalk, Lin and Manocha (1996).
//!
//! A CAD program tiles a rod with triangles as long as the rod. Boxes along the axes would then all overlap.

use crate::lattice::{AXES, Vector, cross, difference, dot};

pub(super) type Triangle = [Vector; 3];

/// A leaf holds up to so many triangles.
const LEAF: usize = 6;
/// A box is wider by this share of its reach from the origin and of its length, which covers rounding and the triangles' overlap.
const MARGIN: f64 = 1e-8;
const UPRIGHT: [Vector; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

#[derive(Debug, PartialEq)]
struct Branch {
    axes: [Vector; 3],
    /// The lowest and the highest coordinate along each.
    spans: [[f64; 2]; 3],
    /// The places of its triangles in the order. It is empty unless this is a leaf.
    leaf: [u32; 2],
    /// The first branch that is not part of this one.
    end: u32,
}

/// Its branches lie in depth-first order, so a search needs no stack.
#[derive(Debug, PartialEq)]
pub(super) struct Facets {
    branches: Vec<Branch>,
    order: Vec<u32>,
}

fn longest_edge(&[a, b, c]: &Triangle) -> (f64, Vector) {
    let edges = [difference(b, a), difference(c, b), difference(a, c)].map(|edge| (dot(edge, edge), edge));
    edges.into_iter().fold(edges[0], |longest, edge| if edge.0 > longest.0 { edge } else { longest })
}

/// Along a triangle's longest edge, across it, and out of its plane.
fn axes_of(triangle: &Triangle) -> [Vector; 3] {
    let unit = |v: Vector| v.map(|c| c / dot(v, v).sqrt());
    let along = unit(longest_edge(triangle).1);
    let across =
        unit(cross(cross(difference(triangle[1], triangle[0]), difference(triangle[2], triangle[0])), along));
    let axes = [along, across, cross(along, across)];
    if axes.as_flattened().iter().all(|c| c.is_finite()) { axes } else { UPRIGHT }
}

fn joined([low, high]: [f64; 2], [from, to]: [f64; 2]) -> [f64; 2] {
    [low.min(from), high.max(to)]
}

fn span(triangle: &Triangle, axis: Vector) -> [f64; 2] {
    let [a, b, c] = triangle.map(|corner| [dot(corner, axis); 2]);
    joined(joined(a, b), c)
}

impl Facets {
    /// A search also finds the triangles that lie within `slack` along each axis.
    pub fn new(triangles: &[Triangle], slack: f64) -> Self {
        let (mut facets, mut order) =
            (Self { branches: Vec::new(), order: Vec::new() }, Vec::from_iter(0..triangles.len() as u32));
        facets.grow(triangles, &mut order, slack);
        facets
    }

    fn grow(&mut self, triangles: &[Triangle], items: &mut [u32], slack: f64) {
        let members = || items.iter().map(|&k| &triangles[k as usize]);
        let lengths = members().map(|triangle| (longest_edge(triangle).0, triangle));
        let Some((_, longest)) = lengths.max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        let (axes, none) = (axes_of(longest), [[f64::INFINITY, f64::NEG_INFINITY]; 3]);
        let (mut spans, mut centres) = (none, none);
        for own in members().map(|triangle| axes.map(|axis| span(triangle, axis))) {
            spans = AXES.map(|a| joined(spans[a], own[a]));
            centres = AXES.map(|a| joined(centres[a], [own[a][0] + own[a][1]; 2]));
        }
        let reach = 2.0 * slack + MARGIN * spans.as_flattened().iter().map(|end| end.abs()).sum::<f64>();
        let (index, spans) = (self.branches.len(), spans.map(|[low, high]| [low - reach, high + reach]));
        self.branches.push(Branch { axes, spans, leaf: [0; 2], end: 0 });
        if items.len() <= LEAF {
            self.branches[index].leaf = [0, items.len()].map(|count| (self.order.len() + count) as u32);
            self.order.extend(&*items);
        } else {
            let spread = |a: &usize| centres[*a][1] - centres[*a][0];
            let widest = axes[AXES.into_iter().max_by(|a, b| spread(a).total_cmp(&spread(b))).unwrap_or(0)];
            let centre = |k: &u32| span(&triangles[*k as usize], widest).iter().sum::<f64>();
            let middle = items.len() / 2;
            items.select_nth_unstable_by(middle, |a, b| centre(a).total_cmp(&centre(b)));
            let (lower, upper) = items.split_at_mut(middle);
            self.grow(triangles, lower, slack);
            self.grow(triangles, upper, slack);
        }
        self.branches[index].end = self.branches.len() as u32;
    }

    /// Each triangle that may meet the line from a point along so many times a path, once.
    pub fn near(&self, from: Vector, path: Vector, times: f64) -> impl Iterator<Item = usize> + '_ {
        let passes = move |branch: &Branch| {
            let (mut enters, mut leaves) = (0.0, times);
            branch.axes.iter().zip(&branch.spans).all(|(&axis, &[low, high])| {
                let (start, rate) = (dot(from, axis), dot(path, axis));
                if rate == 0.0 {
                    return (low..=high).contains(&start);
                }
                let (first, second) = ((low - start) / rate, (high - start) / rate);
                (enters, leaves) = (first.min(second).max(enters), first.max(second).min(leaves));
                enters <= leaves
            })
        };
        let mut next = 0;
        let leaves = std::iter::from_fn(move || {
            loop {
                let branch = self.branches.get(next)?;
                let is_met = passes(branch);
                next = if is_met { next + 1 } else { branch.end as usize };
                if is_met && branch.leaf[1] > 0 {
                    return Some(&self.order[branch.leaf[0] as usize..branch.leaf[1] as usize]);
                }
            }
        });
        leaves.flatten().map(|&k| k as usize)
    }
}
