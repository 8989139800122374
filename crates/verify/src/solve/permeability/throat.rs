//! The critical throat of a sample: the narrowest opening on the widest way through it.

use super::specimen::Scan;
use crate::formats::image::Image;
use crate::vector::{AXES, indices};

/// Openings are measured up to so many voxels.
const WIDE: usize = 16;

struct Pores<'a> {
    image: &'a Image,
    axis: usize,
    is_periodic: bool,
    has_sleeve: bool,
}

type Voxel = [usize; 3];

impl Pores<'_> {
    fn index(&self, [i, j, k]: Voxel) -> usize {
        (k * self.image.voxels[1] + j) * self.image.voxels[0] + i
    }

    fn is_pore(&self, voxel: Voxel) -> bool {
        !self.image.solid[self.index(voxel)]
    }

    /// The next voxel along an axis, round the image if it `wraps`.
    fn beside(&self, mut voxel: Voxel, axis: usize, step: isize, wraps: bool) -> Option<Voxel> {
        let (count, next) = (self.image.voxels[axis] as isize, voxel[axis] as isize + step);
        let is_inside = (0..count).contains(&next);
        voxel[axis] = if is_inside { next } else { next.rem_euclid(count) } as usize;
        (is_inside || wraps).then_some(voxel)
    }

    /// The least width of the opening between two neighbours along an axis, up to `most`.
    fn opening(&self, pair: [Voxel; 2], axis: usize, most: usize) -> usize {
        let width = |most: usize, across: usize| {
            let (mut width, mut copies) = (1, 1);
            for step in [-1, 1] {
                let mut ends = pair;
                while width < most {
                    match ends.map(|end| self.beside(end, across, step, self.is_periodic)) {
                        [Some(a), Some(b)] if self.is_pore(a) && self.is_pore(b) => {
                            (ends, width) = ([a, b], width + 1)
                        }
                        // An end face is a mirror, not a wall.
                        [None, _] if across == self.axis => width = most,
                        // A side without friction doubles the opening.
                        [None, _] if !self.has_sleeve => {
                            copies = if copies == 1 { 2 } else { most };
                            break;
                        }
                        _ => break,
                    }
                }
            }
            most.min(copies * width)
        };
        (0..self.image.dimensions()).filter(|&across| across != axis).fold(most, width)
    }
}

/// In voxels; none if it is wide. The pores are flooded from one end, always through the widest opening that is left.
pub(super) fn critical_width(image: &Image, axis: usize, scan: &Scan) -> Option<usize> {
    let &Scan { is_periodic, has_sleeve, .. } = scan;
    let (pores, mut is_reached) =
        (Pores { image, axis, is_periodic, has_sleeve }, vec![false; image.solid.len()]);
    let mut waiting = vec![Vec::new(); WIDE + 1];
    let inlet = indices(AXES.map(|a| 0..if a == axis { 1 } else { image.voxels[a] }));
    for voxel in inlet.filter(|&voxel| pores.is_pore(voxel)) {
        let before = pores.beside(voxel, axis, -1, is_periodic).unwrap_or(voxel);
        if pores.is_pore(before) {
            waiting[pores.opening([voxel, before], axis, WIDE)].push(voxel);
        }
    }
    for width in (1..=WIDE).rev() {
        while let Some(voxel) = waiting[width].pop() {
            if std::mem::replace(&mut is_reached[pores.index(voxel)], true) {
                continue;
            }
            if voxel[axis] + 1 == image.voxels[axis] {
                return (width < WIDE).then_some(width);
            }
            for (a, step) in (0..image.dimensions()).flat_map(|a| [(a, -1), (a, 1)]) {
                let next = pores.beside(voxel, a, step, is_periodic && a != axis);
                if let Some(next) = next.filter(|&next| pores.is_pore(next) && !is_reached[pores.index(next)])
                {
                    waiting[pores.opening([voxel, next], a, width)].push(next);
                }
            }
        }
    }
    None
}
