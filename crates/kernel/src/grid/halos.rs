//! The exchange of edge layers between slabs, between ranks, and round a periodic last axis.

use rayon::prelude::*;

use super::Grid;
use super::band::Place;
use super::slab::Slab;

/// The low and the high end of a slab.
const ENDS: [usize; 2] = [0, 1];

impl Slab {
    /// The rows of its own `count` outermost layers at one end, from the lowest up.
    fn edge(&self, end: usize, count: usize) -> impl Iterator<Item = Place> + use<> {
        // A periodic grid may be lower than its own halo.
        let (own, first) = (self.band.owned.len(), self.band.halo[0]);
        self.rows_of((0..count).map(move |k| first + (k + end * (own - 1) * count) % own))
    }

    /// The rows of the `count` innermost layers of a halo, from the lowest up.
    fn halo(&self, end: usize, count: usize) -> impl Iterator<Item = Place> + use<> {
        let own = self.band.grown(0);
        self.rows_of(if end == 0 { own.start - count..own.start } else { own.end..own.end + count })
    }

    fn rows_of<I: Iterator<Item = usize>>(&self, layers: I) -> impl Iterator<Item = Place> + use<I> {
        let height = self.band.height;
        layers.flat_map(move |layer| (0..height).map(move |y| Place { y, layer }))
    }

    fn fill_halo(&mut self, end: usize, neighbour: &Self, count: usize, step: u64) {
        for (to, from) in self.halo(end, count).zip(neighbour.edge(1 - end, count)) {
            let lines = neighbour.lines(step, from);
            self.for_each_line(step, to, |q, line| line.copy_from_slice(lines.get(q)));
        }
    }
}

impl Grid {
    /// Refreshes the `count` innermost layers of every halo.
    pub(super) fn exchange_halos(&mut self, count: usize) {
        let (step, slabs) = (self.phase, &mut self.partition.slabs);
        let exchange = |pair: &mut [Slab]| {
            let [lower, upper] = pair else { return };
            lower.fill_halo(1, upper, count, step);
            upper.fill_halo(0, lower, count, step);
        };
        for first in 0..slabs.len().min(2) {
            match &mut slabs[first..] {
                many @ [_, _, _, _, ..] if self.scheduler.threads_pay() => {
                    self.scheduler.hardware.install(|| many.par_chunks_mut(2).for_each(exchange));
                }
                few => few.chunks_mut(2).for_each(exchange),
            }
        }
        ENDS.into_iter().rev().for_each(|end| self.pass_on(end, count));
    }

    /// Sends this process's layers at one end on their way, and takes in those that arrive at the other.
    fn pass_on(&mut self, end: usize, count: usize) {
        let (slabs, [outgoing, incoming]) = (&mut self.partition.slabs, &mut self.partition.post);
        if outgoing.is_empty() {
            return;
        }
        let (step, width, last) = (self.phase, self.domain.width(), slabs.len() - 1);
        let size = count * self.domain.lattice().q() * width * self.domain.height();
        let sender = &slabs[end * last];
        let lines = sender.edge(end, count).flat_map(|place| sender.lines(step, place).iter());
        outgoing.chunks_exact_mut(width).zip(lines).for_each(|(copy, line)| copy.copy_from_slice(line));
        let mut arrived = &outgoing[..size];
        if let Some(ranks) = &self.scheduler.hardware.ranks {
            let (rank, all, periodic) =
                (ranks.rank(), ranks.count(), self.domain.is_periodic(self.domain.last_axis()));
            let beside = [
                (periodic || rank > 0).then_some((rank + all - 1) % all),
                (periodic || rank + 1 < all).then_some((rank + 1) % all),
            ];
            ranks.shift(arrived, beside[end], &mut incoming[..size], beside[1 - end]);
            arrived = &incoming[..size];
        }
        let receiver = &mut slabs[(1 - end) * last];
        if receiver.band.halo[1 - end] > 0 {
            let rows = arrived.chunks_exact(self.domain.lattice().q() * width);
            for (place, row) in receiver.halo(1 - end, count).zip(rows) {
                receiver
                    .for_each_line(step, place, |q, line| line.copy_from_slice(&row[q * width..][..width]));
            }
        }
    }
}
