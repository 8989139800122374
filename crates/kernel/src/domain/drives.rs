//! What drives a domain's flow beside its sides: a force that varies, and the spans of time over which all drives are linear.

use std::sync::Arc;

use super::{Condition, Domain, ForceField, Spans};
use crate::lattice::Vector;

impl Domain {
    /// The same domain under a force that varies.
    #[must_use]
    pub fn with_force(mut self, force: Arc<dyn ForceField>) -> Self {
        self.plan.force = Some((force, 1.0));
        self
    }

    /// Spares the work of finding at every step what changes in time. The spans must not overlap.
    #[must_use]
    pub fn with_spans(mut self, spans: Spans) -> Self {
        self.plan.spans = Some(spans);
        self
    }

    pub(crate) fn span_round(&self, step: u64) -> [u64; 2] {
        self.plan.spans.as_ref().map_or([step, step + 1], |spans| spans.at((), step as f64))
    }

    /// The fields that its force takes: none if it is uniform, and two if it changes in time.
    pub(crate) fn force_fields(&self) -> usize {
        self.plan.force.as_ref().map_or(0, |(force, _)| 1 + usize::from(force.changes()))
    }

    /// Shows the force on some rows, each with its place among them and a factor for its values.
    pub(crate) fn visit_forces(
        &self,
        rows: &[usize],
        step: u64,
        mut visit: impl FnMut(usize, f64, [&[f64]; 3]),
    ) {
        if let Some((force, scale)) = &self.plan.force {
            let x = Vec::from_iter((0..self.width()).map(|i| self.coordinate(0, i as f64)));
            let rows = Vec::from_iter(
                rows.iter().map(|&row| self.position(self.node(row, 0))).map(|[_, y, z]| [y, z]),
            );
            force.visit_rows(&x, &rows, step as f64, &mut |index, lines| visit(index, *scale, lines));
        }
    }

    /// Whether a boundary or the force changes in time.
    pub(crate) fn changes(&self) -> bool {
        self.conditions().any(|(_, condition)| condition.changes())
            || (0..self.obstacle_count()).any(|obstacle| self.surface_changes(obstacle))
            || self.force_fields() > 1
    }

    /// The same flow on a lattice whose speeds, pressures and forces are these many times as large.
    pub(crate) fn scaled(mut self, [speed, pressure, force]: [f64; 3]) -> Self {
        let faster = move |velocity: Vector| velocity.map(|u| speed * u);
        for patch in &mut self.plan.patches {
            match &mut patch.boundary.0 {
                Condition::Wall(velocity) | Condition::Inlet(velocity) => velocity.apply(faster),
                Condition::Outlet { pressure: given, .. } => given.apply(move |value| pressure * value),
                Condition::Periodic | Condition::Slip => {}
            }
        }
        self.plan
            .mounts
            .iter_mut()
            .flat_map(|mount| &mut mount.velocity)
            .for_each(|velocity| velocity.apply(faster));
        self.plan.force.iter_mut().for_each(|(_, scale)| *scale *= force);
        self
    }
}
