//! Time stepping allocates nothing.
#![allow(unsafe_code)]

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use prc_lbm_kernel::*;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call is passed on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn stepping_allocates_nothing() {
    let disc = vec![Shape::circle([0.5, 0.5], 0.2).unwrap()];
    let closed = Domain::builder(30, 20).periodic(1).obstacles([1.0; 2], disc);
    for domain in [common::cavity(30, 20, 0.05), closed] {
        let scheme = Scheme::builder(0.05).aspect_ratio(0.5).build().unwrap();
        let mut simulation = Simulation::builder(scheme, domain.build().unwrap()).threads(1).build().unwrap();
        let before = ALLOCATIONS.get();
        simulation.advance(200).unwrap();
        assert_eq!(ALLOCATIONS.get(), before);
    }
}
