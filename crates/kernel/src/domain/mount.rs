//! How obstacles are mounted: the point that a torque refers to, and how the surface moves.

use super::bodies::Hit;
use super::{Domain, Mount};
use crate::lattice::{AXES, Index, Step, Vector};

impl Domain {
    /// The same geometry with a mount for each obstacle.
    #[must_use]
    pub fn with_mounts(mut self, mount: impl Fn(usize) -> Mount) -> Self {
        self.plan.mounts = (0..self.obstacle_count()).map(mount).collect();
        self
    }

    /// That of an obstacle at a point and a step, in lattice units. A wall that is only assumed has no point, and rests.
    pub(crate) fn surface_velocity(&self, obstacle: usize, point: Option<Vector>, step: f64) -> Vector {
        let velocity = self.plan.mounts[obstacle].velocity.as_ref();
        velocity.zip(point).map_or([0.0; 3], |(velocity, point)| velocity.at(point, step))
    }

    pub(crate) fn surface_changes(&self, obstacle: usize) -> bool {
        self.plan.mounts[obstacle].velocity.as_ref().is_some_and(|velocity| velocity.changes)
    }

    pub(crate) fn is_permeable(&self, obstacle: usize) -> bool {
        self.plan.mounts[obstacle].is_permeable
    }

    /// In cells, from the middle of the image of an obstacle that a link meets to the middle of that link.
    pub(crate) fn offset_from_middle(&self, node: Index, step: Step, hit: &Hit) -> Vector {
        let (middle, position) = (self.plan.shapes[hit.obstacle].middle(), self.along(node, step, 0.5));
        let [low, high] = self.plan.shapes[hit.obstacle].bounds();
        let along = |a: usize| {
            let size = self.plan.size[a];
            // The images of a shape that spans a period join up, so which of them a link meets is chance. Such a wall
            // has no ends, and its links count at their node, which never lies on the seam.
            let offset = if self.is_periodic(a) && high[a] - low[a] >= size {
                let offset = self.position(node)[a] - middle[a];
                offset - (offset / size).round() * size
            } else {
                position[a] - hit.shift[a] - middle[a]
            };
            offset / self.cell(a)
        };
        AXES.map(|a| if self.lattice().axes().contains(&a) { along(a) } else { 0.0 })
    }

    /// In cells, from an obstacle's pivot to a point on it or on its nearest image.
    pub(crate) fn lever(&self, obstacle: usize, point: Vector) -> Vector {
        let (middle, pivot) = (self.plan.shapes[obstacle].middle(), self.plan.mounts[obstacle].pivot);
        AXES.map(|a| {
            let size = self.plan.size[a];
            let periods = if self.is_periodic(a) { ((point[a] - middle[a]) / size).round() } else { 0.0 };
            if self.lattice().axes().contains(&a) {
                (point[a] - periods * size - pivot[a]) / self.cell(a)
            } else {
                0.0
            }
        })
    }

    /// For each region, whether it touches one of some obstacles.
    pub fn regions_touching(&self, is_meant: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut touches = vec![false; self.regions().len()];
        let rows = if (0..self.obstacle_count()).any(&is_meant) { self.rows() } else { 0 };
        let links =
            (0..rows).flat_map(|row| self.cut_links(row)).filter(|(_, _, hit)| is_meant(hit.obstacle));
        links.filter_map(|(node, ..)| self.region_at(node)).for_each(|region| touches[region] = true);
        touches
    }
}
