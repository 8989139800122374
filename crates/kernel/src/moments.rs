//! Populations to raw moments and back, in index units.

use crate::lattice::Q;
use crate::real::Real;

/// Raw moments, as departures from those of fluid at rest at density 1.
#[derive(Clone, Copy)]
pub(crate) struct Moments<T> {
    /// ρ − 1.
    pub excess: T,
    /// m10 and m01.
    pub first: [T; 2],
    /// m20 and m02.
    pub normal: [T; 2],
    /// m11.
    pub shear: T,
    /// m21 and m12.
    pub third: [T; 2],
    /// m22.
    pub fourth: T,
}

impl<T: Real> Moments<T> {
    #[inline(always)]
    pub fn of(f: &[T; Q]) -> Self {
        let (rising, falling) = (f[5] + f[7], f[6] + f[8]);
        let (rising_odd, falling_odd) = (f[5] - f[7], f[6] - f[8]);
        let fourth = rising + falling;
        let third = [rising_odd + falling_odd, rising_odd - falling_odd];
        let (along_x, along_y) = (f[1] + f[3], f[2] + f[4]);
        let normal = [along_x + fourth, along_y + fourth];
        Self {
            excess: (f[0] + along_y) + normal[0],
            first: [(f[1] - f[3]) + third[1], (f[2] - f[4]) + third[0]],
            normal,
            shear: rising - falling,
            third,
            fourth,
        }
    }

    #[inline(always)]
    pub fn populations(&self) -> [T; Q] {
        // The fourth moment is the last to be ready, so each population takes it in last.
        let odd = [self.first[0] - self.third[1], self.first[1] - self.third[0]];
        let (rising, falling) = (self.third[0] + self.third[1], self.third[0] - self.third[1]);
        let (half, quarter) = (self.fourth.times(-0.5), self.fourth.times(0.25));
        let (x, y) = (self.normal[0], self.normal[1]);
        [
            (self.excess - x - y) + self.fourth,
            half.plus_scaled(0.5, x + odd[0]),
            half.plus_scaled(0.5, y + odd[1]),
            half.plus_scaled(0.5, x - odd[0]),
            half.plus_scaled(0.5, y - odd[1]),
            quarter.plus_scaled(0.25, self.shear + rising),
            quarter.plus_scaled(0.25, falling - self.shear),
            quarter.plus_scaled(0.25, self.shear - rising),
            quarter.minus_scaled(0.25, self.shear + falling),
        ]
    }
}
