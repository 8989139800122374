//! A closed surface of triangles. Nothing here depends on which way a triangle faces.
//!
//! It may have several *shells*, which share no edge. Shells that overlap or touch are one body, as when a CAD program
//! exports parts unfused. A shell that lies wholly inside another is a cavity in it.

use std::sync::Arc;

use super::facets::Facets;
pub(super) use super::facets::Triangle;
use crate::domain::tree::around;
use crate::lattice::{AXES, Vector, cross, difference, dot};

/// Triangles overlap by this share of their size, so that no segment slips between two.
const OVERLAP: f64 = 1e-9;
/// A segment runs along a triangle if the sine of the angle between them is below this. It meets the next one instead.
const GRAZING: f64 = 1e-10;
/// What lies round a point of the surface is probed this many slacks away along each axis. That bridges the digits of a
/// file, and the ratios keep the probes off any common slope.
const PROBE_REACH: Vector = [1.0e6, 1.3e6, 1.7e6];

#[derive(Debug, PartialEq)]
pub(super) struct Mesh {
    triangles: Arc<Vec<Triangle>>,
    tree: Facets,
    slack: f64,
    /// Each triangle's shell.
    shells: Vec<u32>,
    /// For each shell, the number of others that it lies wholly inside.
    depths: Vec<u32>,
}

/// Numbers the groups of triangles that edges join.
fn shells(triangles: &[Triangle]) -> Vec<u32> {
    fn root(parents: &mut [u32], mut k: u32) -> u32 {
        while parents[k as usize] != k {
            parents[k as usize] = parents[parents[k as usize] as usize];
            k = parents[k as usize];
        }
        k
    }
    // Adding zero makes −0 into 0.
    let bits = |corner: Vector| corner.map(|c| (c + 0.0).to_bits());
    let edge = |(k, side): (u32, u8)| {
        let [a, b] = [side, (side + 1) % 3].map(|corner| bits(triangles[k as usize][corner as usize]));
        [a.min(b), a.max(b)]
    };
    let mut edges = Vec::from_iter((0..triangles.len() as u32).flat_map(|k| [(k, 0), (k, 1), (k, 2)]));
    edges.sort_unstable_by_key(|&entry| edge(entry));
    let mut parents = Vec::from_iter(0..triangles.len() as u32);
    for pair in edges.windows(2).filter(|pair| edge(pair[0]) == edge(pair[1])) {
        let [a, b] = [pair[0].0, pair[1].0].map(|k| root(&mut parents, k));
        parents[a.max(b) as usize] = a.min(b);
    }
    // A surface whose triangles do not meet edge to edge is closed only as a whole.
    if edges.chunk_by(|&a, &b| edge(a) == edge(b)).any(|same| same.len() % 2 == 1) {
        return vec![0; triangles.len()];
    }
    let (mut shells, mut count) = (Vec::new(), 0);
    for k in 0..triangles.len() as u32 {
        let first = root(&mut parents, k);
        count += u32::from(first == k);
        shells.push(if first == k { count - 1 } else { shells[first as usize] });
    }
    shells
}

pub(super) fn bounds(points: &[Vector]) -> [Vector; 2] {
    let grow = |[min, max]: [Vector; 2], &p: &Vector| [around(min, p)[0], around(max, p)[1]];
    points.iter().fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], grow)
}

/// Whether the x axis passes to the left of the edge from `a` to `b`. The answer is exact, and a tie goes as if
/// the axis were moved a little, so a ray through an edge or a corner meets exactly one of the triangles there.
fn passes_left(a: Vector, b: Vector) -> bool {
    let (first, second) = (a[1] * b[2], a[2] * b[1]);
    if first != second {
        return first > second;
    }
    let lost = a[1].mul_add(b[2], -first) - a[2].mul_add(b[1], -second);
    [lost, a[2] - b[2], b[1] - a[1]].into_iter().find(|&side| side != 0.0).is_some_and(|side| side > 0.0)
}

fn lies_ahead(triangle: &Triangle, p: Vector) -> bool {
    let [a, b, c] = triangle.map(|corner| difference(corner, p));
    let edges = [[a, b], [b, c], [c, a]];
    let faces_away = edges.iter().all(|&[from, to]| passes_left(from, to));
    (faces_away || edges.iter().all(|&[from, to]| passes_left(to, from)))
        && (dot(a, cross(difference(b, a), difference(c, a))) > 0.0) == faces_away
}

/// The share of a path at which it passes through a triangle, after Möller and Trumbore (1997).
fn crossing(&[a, b, c]: &Triangle, from: Vector, path: Vector) -> Option<f64> {
    let (first, second, offset) = (difference(b, a), difference(c, a), difference(from, a));
    let (normal, swept) = (cross(first, second), cross(offset, path));
    let rise = dot(normal, path);
    let [u, v] = [-dot(second, swept) / rise, dot(first, swept) / rise];
    let share = -dot(normal, offset) / rise;
    let is_across = rise * rise > GRAZING * GRAZING * dot(normal, normal) * dot(path, path);
    let is_within = [u, v, 1.0 - u - v, share, 1.0 - share].iter().all(|&part| part >= -OVERLAP);
    (is_across && is_within).then(|| share.clamp(0.0, 1.0))
}

impl Mesh {
    pub fn new(triangles: Arc<Vec<Triangle>>, slack: f64) -> Self {
        let (tree, shells) = (Facets::new(&triangles, slack), shells(&triangles));
        let mut mesh = Self { tree, triangles, slack, shells, depths: Vec::new() };
        mesh.depths = mesh.find_depths();
        mesh
    }

    fn find_depths(&self) -> Vec<u32> {
        // For each shell, those round its first corner that none of its edges has met so far.
        let mut enclosing: Vec<Vec<u32>> = Vec::new();
        for (&[a, b, c], &shell) in self.triangles.iter().zip(&self.shells) {
            if shell as usize == enclosing.len() {
                enclosing.push(self.shells_around(a).into_iter().filter(|&other| other != shell).collect());
            }
            let others = &mut enclosing[shell as usize];
            for [from, to] in [[a, b], [b, c], [c, a]] {
                if !others.is_empty() {
                    self.crossings(from, to).for_each(|(_, met)| others.retain(|&other| other != met));
                }
            }
        }
        enclosing.iter().map(|others| others.len() as u32).collect()
    }

    /// The shares of a segment at which it passes through triangles, each with their shell.
    fn crossings(&self, from: Vector, to: Vector) -> impl Iterator<Item = (f64, u32)> {
        let near = self.tree.near(from, difference(to, from), 1.0);
        near.filter_map(move |k| {
            Some((crossing(&self.triangles[k], from, difference(to, from))?, self.shells[k]))
        })
    }

    /// By the even-odd rule. On a shell the answer may be either.
    fn shells_around(&self, p: Vector) -> Vec<u32> {
        let near = self.tree.near(p, [1.0, 0.0, 0.0], f64::INFINITY);
        let mut ahead =
            Vec::from_iter(near.filter(|&k| lies_ahead(&self.triangles[k], p)).map(|k| self.shells[k]));
        ahead.sort_unstable();
        ahead.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect()
    }

    /// Whether the innermost shell round a point is a body, and not a cavity.
    pub fn surrounds(&self, p: Vector) -> bool {
        let depths = self.shells_around(p).into_iter().map(|shell| self.depths[shell as usize]);
        depths.max().is_some_and(|depth| depth % 2 == 0)
    }

    /// Whether a point lies on a [wall](Self::is_wall).
    pub fn touches(&self, p: Vector, is_inverted: bool) -> bool {
        let is_met_along = |k: usize, axis: usize| {
            let half = AXES.map(|a| if a == axis { self.slack } else { 0.0 });
            crossing(&self.triangles[k], difference(p, half), half.map(|c| 2.0 * c)).is_some()
        };
        let mut near = self.tree.near(p, [0.0; 3], 0.0);
        near.any(|k| {
            AXES.into_iter().any(|axis| is_met_along(k, axis)) && self.is_wall(p, self.shells[k], is_inverted)
        })
    }

    /// Whether a point of a shell bounds the fluid. Within an inverted mesh, a face inside another shell or between
    /// two does not, but a sheet does.
    fn is_wall(&self, p: Vector, shell: u32, is_inverted: bool) -> bool {
        let mut around = (0..8).map(|corner| {
            AXES.map(|a| p[a] + self.slack * PROBE_REACH[a] * if corner >> a & 1 == 1 { 1.0 } else { -1.0 })
        });
        !is_inverted
            || around.clone().any(|point| !self.surrounds(point))
            || around.all(|point| !self.shells_around(point).contains(&shell))
    }

    pub fn first_hit(&self, from: Vector, to: Vector, is_inverted: bool) -> Option<f64> {
        let point = |share: f64| AXES.map(|a| from[a] + share * (to[a] - from[a]));
        let walls =
            self.crossings(from, to).filter(|&(share, shell)| self.is_wall(point(share), shell, is_inverted));
        walls.map(|(share, _)| share).reduce(f64::min)
    }
}
