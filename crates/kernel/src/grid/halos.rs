//! The exchange of edge rows between slabs, between ranks, and round a periodic last axis.

use rayon::prelude::*;

use super::Grid;
use super::band::Place;
use super::block::{ACROSS, WITHIN};
use super::slab::Slab;

/// The low and the high end of a slab.
const ENDS: [usize; 2] = [0, 1];

/// Some rows at one end of a slab.
#[derive(Clone, Copy)]
struct Margin {
    direction: usize,
    end: usize,
    count: usize,
}

impl Margin {
    fn opposite(self) -> Self {
        Self { end: 1 - self.end, ..self }
    }
}

impl Slab {
    /// Its own outermost rows.
    fn edge(&self, margin @ Margin { end, count, .. }: Margin) -> impl Iterator<Item = Place> + use<> {
        // A periodic grid may be lower than its own halo.
        let own = self.band.grown(0)[margin.direction].clone();
        let (first, own) = (own.start, own.len());
        self.rows_of(margin, move |k| first + (k + end * (own - 1) * count) % own)
    }

    /// The innermost rows of a halo.
    fn halo(&self, margin: Margin) -> impl Iterator<Item = Place> + use<> {
        let own = &self.band.grown(0)[margin.direction];
        let first = if margin.end == 0 { own.start - margin.count } else { own.end };
        self.rows_of(margin, move |k| first + k)
    }

    /// Layers are exchanged last and with their halos, which fills the corners.
    fn rows_of<F: Fn(usize) -> usize + Copy>(
        &self,
        margin: Margin,
        index: F,
    ) -> impl Iterator<Item = Place> + use<F> {
        let [_, own_layers] = self.band.grown(0);
        let is_across = margin.direction == ACROSS;
        let (layers, height) =
            if is_across { (0..margin.count, self.band.height) } else { (own_layers, margin.count) };
        let place = move |y, layer| {
            if is_across { Place { y, layer: index(layer) } } else { Place { y: index(y), layer } }
        };
        layers.flat_map(move |layer| (0..height).map(move |y| place(y, layer)))
    }

    fn fill_halo(&mut self, margin: Margin, neighbour: &Self, step: u64) {
        for (to, from) in self.halo(margin).zip(neighbour.edge(margin.opposite())) {
            self.copy_row(step, to, neighbour.lines(step, from));
        }
    }
}

impl Grid {
    /// Refreshes the `count` innermost rows of every halo.
    pub(super) fn exchange_halos(&mut self, count: usize) {
        let margin = |direction, end| Margin { direction, end, count };
        ENDS.into_iter().for_each(|end| self.pass_on(margin(WITHIN, end)));
        let (step, slabs) = (self.phase, &mut self.partition.slabs);
        let exchange = |pair: &mut [Slab]| {
            let [lower, upper] = pair else { return };
            lower.fill_halo(margin(ACROSS, 1), upper, step);
            upper.fill_halo(margin(ACROSS, 0), lower, step);
        };
        for first in 0..slabs.len().min(2) {
            match &mut slabs[first..] {
                many @ [_, _, _, _, ..] if self.scheduler.threads_pay() => {
                    self.scheduler.hardware.install(|| many.par_chunks_mut(2).for_each(exchange));
                }
                few => few.chunks_mut(2).for_each(exchange),
            }
        }
        ENDS.into_iter().for_each(|end| self.pass_on(margin(ACROSS, end)));
    }

    /// Sends this process's rows at one end on their way, and takes in those that arrive at the other.
    fn pass_on(&mut self, margin @ Margin { direction, end, .. }: Margin) {
        let (slabs, [outgoing, incoming]) = (&mut self.partition.slabs, &mut self.partition.post);
        let (cut, step, last) = (&self.scheduler.hardware.cut, self.phase, slabs.len() - 1);
        let at = |end: usize| if direction == ACROSS { end * last..=end * last } else { 0..=last };
        if !cut.crosses(direction) && slabs[0].band.halo[direction][0] == 0 {
            return;
        }
        outgoing.clear();
        for sender in &slabs[at(end)] {
            for lines in sender.edge(margin).map(|place| sender.lines(step, place)) {
                (0..lines.count()).for_each(|q| lines.append(q, 0..lines.width, outgoing));
            }
        }
        let mut arrived = &outgoing[..];
        if cut.crosses(direction) {
            let receivers = slabs[at(1 - end)].iter().filter(|slab| slab.band.halo[direction][1 - end] > 0);
            let widths =
                receivers.flat_map(|slab| slab.halo(margin.opposite()).map(|place| slab.layout.width(place)));
            incoming.resize(self.domain.lattice().q() * widths.sum::<usize>(), 0.0);
            if !cut.shift(&self.domain, (direction, end), outgoing, incoming) {
                return;
            }
            arrived = incoming;
        }
        for receiver in &mut slabs[at(1 - end)] {
            receiver.halo(margin.opposite()).for_each(|place| receiver.fill_row(step, place, &mut arrived));
        }
    }
}
