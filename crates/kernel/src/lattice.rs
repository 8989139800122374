//! The D2Q9 directions, numbered as in the paper.

/// The number of populations at a node.
pub const Q: usize = 9;

/// The step in node indices of each population: rest, E, N, W, S, NE, NW, SW, SE.
pub const DIRECTIONS: [[isize; 2]; Q] =
    [[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];

pub(crate) const OPPOSITE: [usize; Q] = [0, 3, 4, 1, 2, 7, 8, 5, 6];

/// The direction `q` with its component along `axis` reversed.
pub(crate) fn mirrored(q: usize, axis: usize) -> usize {
    const MIRRORS: [[usize; Q]; 2] = [[0, 3, 2, 1, 4, 6, 5, 8, 7], [0, 1, 4, 3, 2, 8, 7, 6, 5]];
    MIRRORS[axis][q]
}
