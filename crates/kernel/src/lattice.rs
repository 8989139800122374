//! The velocity sets. Both are products of the one-dimensional set {0, +1, −1}.
//!
//! Nodes, steps and vectors always have three components. In two dimensions the z axis is flat: it has
//! one cell, and nothing moves along it.

use std::ops::Range;

/// A node's indices along x, y and z.
pub(crate) type Index = [usize; 3];
/// A difference of indices.
pub(crate) type Step = [isize; 3];
pub(crate) type Vector = [f64; 3];

pub(crate) const AXES: [usize; 3] = [0, 1, 2];
pub(crate) const MAX_Q: usize = 27;

/// A velocity set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lattice {
    /// Nine populations in the plane.
    D2Q9,
    /// Twenty-seven in space.
    D3Q27,
}

impl Lattice {
    /// The number of axes.
    pub const fn dimensions(self) -> usize {
        match self {
            Self::D2Q9 => 2,
            Self::D3Q27 => 3,
        }
    }

    /// The step in node indices of each population. D2Q9 is numbered as in the paper: rest, E, N, W,
    /// S, NE, NW, SW, SE. D3Q27 repeats those nine with the z steps 0, +1 and −1.
    pub fn directions(self) -> &'static [[isize; 3]] {
        &STEPS[..self.q()]
    }

    /// The axes that are not flat.
    pub fn axes(self) -> Range<usize> {
        0..self.dimensions()
    }

    pub(crate) const fn q(self) -> usize {
        3usize.pow(self.dimensions() as u32)
    }

    /// The directions that move along exactly `count` axes.
    pub(crate) fn directions_along(self, count: usize) -> impl Iterator<Item = Step> {
        self.directions()
            .iter()
            .copied()
            .filter(move |step| step.iter().filter(|&&c| c != 0).count() == count)
    }
}

pub(crate) const STEPS: [Step; MAX_Q] = {
    let plane = [[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];
    let (mut steps, mut q) = ([[0; 3]; MAX_Q], 0);
    while q < MAX_Q {
        steps[q] = [plane[q % 9][0], plane[q % 9][1], [0, 1, -1][q / 9]];
        q += 1;
    }
    steps
};

/// Each direction with its components multiplied by signs.
const fn reflected(signs: Step) -> [usize; MAX_Q] {
    let (mut images, mut pair) = ([0; MAX_Q], 0);
    while pair < MAX_Q * MAX_Q {
        let (from, to) = (STEPS[pair / MAX_Q], STEPS[pair % MAX_Q]);
        if to[0] == signs[0] * from[0] && to[1] == signs[1] * from[1] && to[2] == signs[2] * from[2] {
            images[pair / MAX_Q] = pair % MAX_Q;
        }
        pair += 1;
    }
    images
}

pub(crate) const OPPOSITE: [usize; MAX_Q] = reflected([-1; 3]);

/// The direction `q` with its component along `axis` reversed.
pub(crate) fn mirrored(q: usize, axis: usize) -> usize {
    const MIRRORS: [[usize; MAX_Q]; 3] =
        [reflected([-1, 1, 1]), reflected([1, -1, 1]), reflected([1, 1, -1])];
    MIRRORS[axis][q]
}

/// Evaluates an expression with the lattice's dimensions and populations as the constants `D` and `Q`.
macro_rules! with_constants {
    ($lattice:expr, $body:expr) => {
        match $lattice {
            $crate::Lattice::D2Q9 => {
                const D: usize = 2;
                const Q: usize = 9;
                $body
            }
            $crate::Lattice::D3Q27 => {
                const D: usize = 3;
                const Q: usize = 27;
                $body
            }
        }
    };
}
pub(crate) use with_constants;

/// A loop over populations or moments whose index is a constant, so that its arrays stay in registers
/// and what a moment does not need is never compiled. The compiler checks each copy of the body, so a loop over axes or
/// over a plane says that it has `at most` 3 or 9 turns.
macro_rules! unrolled {
    ($index:ident < $count:expr, at most 3 => $body:block) => {
        unrolled!(@ $index, $count, $body, 0 1 2)
    };
    ($index:ident < $count:expr, at most 9 => $body:block) => {
        unrolled!(@ $index, $count, $body, 0 1 2 3 4 5 6 7 8)
    };
    ($index:ident < $count:expr => $body:block) => {
        unrolled!(@ $index, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26)
    };
    (@ $index:ident, $count:expr, $body:block, $($value:literal)*) => {
        $(if const { $value < $count } {
            const $index: usize = $value;
            $body
        })*
    };
}
pub(crate) use unrolled;

/// Two components with a given third, or three as they are.
pub(crate) fn padded<const N: usize>(components: [f64; N], third: f64) -> Vector {
    const { assert!(N == 2 || N == 3, "a vector has two or three components") };
    AXES.map(|a| components.get(a).copied().unwrap_or(third))
}

pub(crate) fn difference<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    std::array::from_fn(|k| a[k] - b[k])
}

pub(crate) fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    (1..N).fold(a[0] * b[0], |sum, k| sum + a[k] * b[k])
}

pub(crate) fn cross(a: Vector, b: Vector) -> Vector {
    AXES.map(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

pub(crate) fn norm(v: Vector) -> f64 {
    v.into_iter().fold(0.0, f64::hypot)
}
