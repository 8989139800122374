//! Gives the fluid back the mass that curved walls leak.
//!
//! A single link's leak is partly real flow along the wall, so it must not go back where it arose. It is spread over
//! *patches* of wall that are a few passages wide. Each patch has a tent-shaped weight, and the tents add up to 1, so
//! the return is smooth and conserves the mass of each region. It is renewed between passes, from the last step's leaks.

use super::decomposition::{Decomposition, summable};
use super::forces::between;
use super::links::LeakyLink;
use super::partition::Partition;
use crate::domain::Domain;
use crate::lattice::{AXES, Vector};
use crate::scheme::Scheme;

/// The tents' spacing over the fluid's volume per area of obstacle, which makes it two hydraulic diameters.
const SPACING_PER_DEPTH: f64 = 8.0;
/// The fewest cells from one tent to the next.
const LEAST_SPACING: f64 = 16.0;

/// The [`stiffness`] of a flat wall is about twice its share of a link. This has a margin on top.
const STIFFNESS_PER_DISTANCE: f64 = 2.8;

/// A region, an obstacle, and a tent's place along each axis.
type Key = [i64; 5];

#[derive(Default)]
pub(super) struct Returns {
    /// In cells along each axis.
    spacing: Vector,
    /// The boxes between tents that hold a leaky link, each by its lowest tent, in order.
    boxes: Vec<Key>,
    /// The tents at the corners of each box.
    corners: Vec<[u32; 8]>,
    /// The leaky links of the whole grid.
    links: f64,
    /// For each tent, the weighted sum of its links' leakiness.
    weights: Vec<f64>,
    /// The same with each link's [`stiffness`].
    stiffnesses: Vec<f64>,
    /// The part of each tent's leak that is the flow of a moving surface, at the start and at the end of the span.
    swept: [Vec<f64>; 2],
    tents: Vec<Key>,
    /// Room for each tent's leak.
    leaks: Vec<f64>,
    /// For each tent, the mass that it returns in a step per unit of leakiness.
    rates: Vec<f64>,
}

/// The leaky links that a rank owns, each with its row and its leak.
fn owned_leaks(partition: &Partition) -> impl Iterator<Item = (usize, &LeakyLink, f64)> + Clone {
    partition.slabs.iter().flat_map(|slab| {
        slab.band.owned.rows().flat_map(move |row| {
            slab.links.leaks(slab.band.index(slab.band.place(row))).map(move |(link, leak)| (row, link, leak))
        })
    })
}

impl Returns {
    pub fn new(scheme: &Scheme, domain: &Domain, cut: &Decomposition, partition: &mut Partition) -> Self {
        let [links] = cut.reduce([owned_leaks(partition).count() as f64], |[a], [b]| [a + b]);
        if links == 0.0 {
            return Self::default();
        }
        let cuts = partition.owned.rows().map(|row| {
            let slab = partition.at(row);
            slab.links.cuts(slab.band.index(slab.band.place(row)))
        });
        let add = |a: Vector, b: Vector| AXES.map(|k| a[k] + b[k]);
        let (cuts, h) = (cut.reduce(cuts.fold([0.0; 3], add), add), scheme.spacing());
        let depth = domain.fluid_nodes() as f64 / AXES.map(|a| cuts[a] / h[a]).iter().sum::<f64>();
        let spacing = h.map(|h| (SPACING_PER_DEPTH * depth / h).max(LEAST_SPACING));

        let mut returns = Self { spacing, links, ..Self::default() };
        let mine =
            Vec::from_iter(owned_leaks(partition).map(|(row, link, _)| returns.key(domain, row, link)));
        let mine = Vec::from_iter(distinct(mine).into_iter().flatten().map(|index| index as f64));
        let all = cut.concatenate(&mine);
        returns.boxes = distinct(all.as_chunks().0.iter().map(|key| key.map(|index| index as i64)).collect());
        let corners = |&[region, obstacle, x, y, z]: &Key| {
            std::array::from_fn(|k| {
                [region, obstacle, x + (k & 1) as i64, y + (k >> 1 & 1) as i64, z + (k >> 2) as i64]
            })
        };
        let tents = distinct(returns.boxes.iter().flat_map(corners).collect());
        let index = |tent: Key| tents.partition_point(|&other| other < tent) as u32;
        returns.corners = returns.boxes.iter().map(|key| corners(key).map(index)).collect();
        let zeros = || vec![0.0; tents.len()];
        (returns.rates, returns.leaks) = (zeros(), zeros());
        returns.attach(domain, partition);
        returns.weights = returns.tent_sums(cut, partition, zeros(), |link, _| link.weight);
        returns.stiffnesses =
            returns.tent_sums(cut, partition, zeros(), |link, _| link.weight * stiffness(link));
        returns.tents = tents;
        returns.swept = [(); 2].map(|()| returns.find_swept(domain, cut, partition));
        returns
    }

    /// Begins a span, for whose end the links have just been set.
    pub fn extend_swept(&mut self, domain: &Domain, cut: &Decomposition, partition: &Partition) {
        if !self.boxes.is_empty()
            && (0..domain.obstacle_count()).any(|obstacle| domain.surface_changes(obstacle))
        {
            self.swept = [std::mem::take(&mut self.swept[1]), self.find_swept(domain, cut, partition)];
        }
    }

    /// What a tight surface sweeps into another solid or out of its region is a true leak, and goes back over all its tents.
    fn find_swept(&self, domain: &Domain, cut: &Decomposition, partition: &Partition) -> Vec<f64> {
        let mut all = self.tent_sums(cut, partition, vec![0.0; self.tents.len()], |link, _| link.swept);
        let mut start = 0;
        for of_obstacle in self.tents.chunk_by(|a, b| a[..2] == b[..2]) {
            let range = start..start + of_obstacle.len();
            let (swept, weights) = (&mut all[range.clone()], &self.weights[range.clone()]);
            if !domain.is_permeable(of_obstacle[0][1] as usize) {
                let rate = swept.iter().sum::<f64>() / weights.iter().sum::<f64>();
                swept.iter_mut().zip(weights).for_each(|(swept, weight)| *swept -= rate * weight);
            }
            start = range.end;
        }
        all
    }

    fn key(&self, domain: &Domain, row: usize, link: &LeakyLink) -> Key {
        let region = domain.region_at(domain.stored_node(row, link.column as usize)).unwrap_or(0);
        let [x, y, z] = AXES.map(|a| (f64::from(link.offset[a]) / self.spacing[a]).floor() as i64);
        [region as i64, link.obstacle.into(), x, y, z]
    }

    /// The tents over a link, each with its height there.
    fn tents(&self, link: &LeakyLink) -> impl Iterator<Item = (usize, f64)> + use<> {
        let [x, y, z] = AXES.map(|a| {
            let place = f64::from(link.offset[a]) / self.spacing[a];
            [1.0 - (place - place.floor()), place - place.floor()]
        });
        let corners = self.corners[link.patch as usize].into_iter().enumerate();
        corners.map(move |(k, tent)| (tent as usize, x[k & 1] * y[k >> 1 & 1] * z[k >> 2]))
    }

    /// Fills `sums` with the weighted sum of a value under each tent, the same however the grid is split.
    fn tent_sums(
        &self,
        cut: &Decomposition,
        partition: &Partition,
        mut sums: Vec<f64>,
        value: impl Fn(&LeakyLink, f64) -> f64,
    ) -> Vec<f64> {
        let values = owned_leaks(partition).map(|(_, link, leak)| (link, value(link, leak)));
        let bound = self.links * cut.largest(values.clone().map(|(_, value)| [value]))[0];
        sums.fill(0.0);
        for (link, value) in values {
            self.tents(link).for_each(|(tent, height)| sums[tent] += summable(height * value, bound));
        }
        cut.add_up(&mut sums);
        sums
    }

    /// Tells the links of new slabs, halos included, their patches and their returns.
    pub fn attach(&self, domain: &Domain, partition: &mut Partition) {
        for slab in partition.slabs.iter_mut().filter(|_| !self.boxes.is_empty()) {
            for place in slab.band.places() {
                for link in slab.links.leaky_links(slab.band.index(place)) {
                    let key = self.key(domain, slab.band.grid_row(place), link);
                    link.patch = self.boxes.partition_point(|&other| other < key) as u32;
                }
            }
        }
        self.distribute(partition);
    }

    /// Adjusts the returns to what leaked in the last step, which lies at a share of the span.
    pub fn renew(&mut self, cut: &Decomposition, partition: &mut Partition, share: f64) {
        if self.boxes.is_empty() {
            return;
        }
        let room = std::mem::take(&mut self.leaks);
        self.leaks = self.tent_sums(cut, partition, room, |_, leak| leak);
        let Self { rates, leaks, weights, stiffnesses, swept, .. } = self;
        for tent in (0..rates.len()).filter(|&tent| stiffnesses[tent] > 0.0) {
            let swept = between([swept[0][tent], swept[1][tent]], share);
            rates[tent] += (leaks[tent] - swept - weights[tent] * rates[tent]) / stiffnesses[tent];
        }
        self.distribute(partition);
    }

    pub fn rates(&self) -> &[f64] {
        &self.rates
    }

    /// Tents beyond the end of `rates` return nothing.
    pub fn set_rates(&mut self, rates: &[f64], partition: &mut Partition) {
        let rates = rates.iter().chain(std::iter::repeat(&0.0));
        self.rates.iter_mut().zip(rates).for_each(|(ours, rate)| *ours = *rate);
        self.distribute(partition);
    }

    fn distribute(&self, partition: &mut Partition) {
        for slab in partition.slabs.iter_mut().filter(|_| !self.boxes.is_empty()) {
            for row in 0..slab.band.layers() * slab.band.height {
                for link in slab.links.leaky_links(row) {
                    link.returned = link.weight
                        * self.tents(link).map(|(tent, height)| height * self.rates[tent]).sum::<f64>();
                }
            }
        }
    }
}

/// By how much a unit of return cuts a link's net loss. The wall's rule feels the flow that the return drives, and
/// answers with a smaller leak the farther the wall is. A renewal that ignored that would overshoot for ever.
fn stiffness(link: &LeakyLink) -> f64 {
    (STIFFNESS_PER_DISTANCE * f64::from(link.distance)).max(1.0)
}

fn distinct(mut keys: Vec<Key>) -> Vec<Key> {
    keys.sort_unstable();
    keys.dedup();
    keys
}
