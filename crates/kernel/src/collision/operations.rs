//! Counts the arithmetic of one node update by running the collision on numbers that keep a tally.

use std::cell::Cell;
use std::ops::{Add, Div, Mul, Sub};

use super::coefficients::Collider;
use super::{Coefficients, Factor, Real, density_gradient};
use crate::lattice::with_constants;
use crate::scheme::Scheme;

thread_local! {
    static OPERATIONS: Cell<u32> = const { Cell::new(0) };
}

#[derive(Clone, Copy)]
struct Tally;

impl Real for Tally {
    fn splat(_: impl Factor) -> Self {
        Self
    }
}

macro_rules! counted {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Tally {
            type Output = Self;
            fn $method(self, _: Self) -> Self {
                count();
                Self
            }
        }
    )*};
}
counted!(Add add, Sub sub, Mul mul, Div div);

fn count() {
    OPERATIONS.set(OPERATIONS.get() + 1);
}

impl Scheme {
    /// The floating-point operations of one node update as the source has them, a multiply-add being
    /// two. The compiler drops a few that a variant does not use.
    pub fn operations_per_node(&self) -> u32 {
        let k = Coefficients::new(self);
        OPERATIONS.set(0);
        with_constants!(k.lattice, {
            let gradient =
                if k.variant.density_gradient { density_gradient(&[Tally; Q]) } else { [Tally; D] };
            Collider::<D, Q>::new(&k).collide(&[Tally; Q], gradient, [Tally; D]);
        });
        OPERATIONS.get()
    }
}
