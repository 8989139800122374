//! A case as the user states it.

use std::sync::Arc;

use prc_lbm_kernel::{Collision, Forcing, Lattice, Rates, Side};
use serde_json::{Map, json};

use super::keys::{Fluid, Initial, Output, Reference, RunKeys, SchemeKeys, Setting};
use super::names::without_nulls;
use super::space::Space;
use super::{Edge, ExactKeys, Formula, Obstacle, Opening, Outline, Probe, Profile};
use crate::error::{Error, Result};
use crate::formats::{File, Kind, Value};
use crate::vector::AXES;

pub(crate) const DEFAULT_MACH: f64 = 0.05;

/// A flow problem as it is stated, with the keys of a case file. [`Setup::new`](crate::Setup::new) checks them, and
/// chooses what they leave open.
#[derive(Debug, Clone)]
pub struct Case {
    /// The title.
    pub name: String,
    /// The domain's width, height and depth. A two-dimensional one has unit depth.
    pub size: [f64; 3],
    /// Its lowest corner.
    pub origin: [f64; 3],
    /// The number of cells along x, y and z. A two-dimensional case has one along z.
    pub cells: [usize; 3],
    /// In the order of [`Side::ALL`]. A two-dimensional case has the first four.
    pub sides: [Edge; 6],
    /// The parts of sides that have conditions of their own.
    pub openings: Vec<Opening>,
    /// The names that its formulas may use, each with its value.
    pub constants: Vec<(String, Formula)>,
    /// Its exact solution, if that is known.
    pub exact: ExactKeys,
    /// The fluid, and the force on it.
    pub fluid: Fluid,
    /// The reference values.
    pub reference: Reference,
    /// The lattice parameters.
    pub scheme: SchemeKeys,
    /// The flow at the start.
    pub initial: Initial,
    /// How long to run, and with which solver.
    pub run: RunKeys,
    /// What to write.
    pub output: Output,
    /// The obstacles.
    pub obstacles: Vec<Obstacle>,
    /// The probes.
    pub probes: Vec<Probe>,
    pub(crate) id: String,
    pub(crate) lattice: Lattice,
    /// The document that it was read from, with a digest of the keys as they were then.
    pub(super) source: Option<(Arc<Value>, u64)>,
}

impl Case {
    /// A closed box in two or three dimensions, with every other key at its default.
    pub fn new<const N: usize>(size: [f64; N], cells: [usize; N]) -> Self {
        const { assert!(N == 2 || N == 3, "a case has two or three dimensions") };
        let (size, cells) =
            (AXES.map(|a| *size.get(a).unwrap_or(&1.0)), AXES.map(|a| *cells.get(a).unwrap_or(&1)));
        Self::closed_box(Space {
            dimensions: N,
            origin: [0.0; 3],
            size,
            cells,
            constants: &[],
            is_manufactured: false,
        })
    }

    pub(super) fn closed_box(space: Space) -> Self {
        Self {
            name: "case".into(),
            size: space.size,
            origin: space.origin,
            cells: space.cells,
            openings: Vec::new(),
            constants: space.constants.into(),
            exact: ExactKeys::new(space),
            sides: Side::ALL.map(|side| {
                if side.axis() < space.dimensions { Edge::Wall(Formula::default()) } else { Edge::Periodic }
            }),
            fluid: Fluid::new(space),
            reference: Reference::new(space),
            scheme: SchemeKeys::new(space),
            initial: Initial::new(space),
            run: RunKeys::new(space),
            output: Output::new(space),
            obstacles: Vec::new(),
            probes: Vec::new(),
            id: "case".into(),
            lattice: if space.dimensions == 3 { Lattice::D3Q27 } else { Lattice::D2Q9 },
            source: None,
        }
    }

    /// The file's name without its extension.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The title.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// 2 or 3.
    pub fn dimensions(&self) -> usize {
        self.lattice.dimensions()
    }

    /// The domain's width, height and depth.
    pub fn size(&self) -> [f64; 3] {
        self.size
    }

    /// The number of cells along x, y and z.
    pub fn cells(&self) -> [usize; 3] {
        self.cells
    }

    /// Whether there are obstacles.
    pub fn has_obstacles(&self) -> bool {
        !self.obstacles.is_empty()
    }

    /// The case with Ma = 0.05, γ = 1 and the paper's collision and rates wherever it is silent, so that what is timed or
    /// tested for stability is a known scheme.
    #[must_use]
    pub fn with_fixed_defaults(mut self) -> Self {
        self.scheme.collision = self.scheme.collision.or(self.papers_collision());
        if self.scheme.mach != Setting::Auto {
            let SchemeKeys { mach, gamma, rates, .. } = &mut self.scheme;
            (*mach, *gamma, *rates) = (mach.or(DEFAULT_MACH), gamma.or(1.0), rates.or(Rates::Paper));
        }
        self
    }

    /// The case as a steady one.
    #[must_use]
    pub fn without_length(mut self) -> Self {
        (self.run.steps, self.run.time) = (None, None);
        self
    }

    /// The paper has no third dimension, so there PRCH stands in for its collision.
    pub(super) fn papers_collision(&self) -> Collision {
        if self.dimensions() == 2 || self.scheme.forcing == Forcing::Paper {
            Collision::Prc
        } else {
            Collision::Prch
        }
    }

    pub(super) fn space(&self) -> Space<'_> {
        let Self { origin, size, cells, ref constants, .. } = *self;
        Space {
            dimensions: self.dimensions(),
            origin,
            size,
            cells,
            constants,
            is_manufactured: self.exact.manufactured,
        }
    }

    /// Its keys in the form of a case file.
    pub(super) fn written(&self) -> serde_json::Value {
        let space = self.space();
        let sides =
            self.lattice.sides().map(|side| (side.name().into(), self.sides[side as usize].written(space)));
        let obstacles =
            Vec::from_iter(self.obstacles.iter().map(|obstacle| without_nulls(obstacle.written(space))));
        let probes = Vec::from_iter(self.probes.iter().map(|probe| probe.written(space)));
        let openings = Vec::from_iter(self.openings.iter().map(|opening| opening.written(space)));
        let constants =
            Map::from_iter(self.constants.iter().map(|(name, value)| (name.clone(), value.written(space))));
        let origin = (self.origin != [0.0; 3]).then(|| space.written(self.origin, 0.0));
        without_nulls(json!({
            "version": 1,
            "name": self.name,
            "constants": (!constants.is_empty()).then_some(constants),
            "domain": without_nulls(json!({ "size": space.written(self.size, 1.0), "cells": space.written(self.cells, 1), "origin": origin })),
            "boundary": Map::from_iter(sides),
            "exact": (self.exact != ExactKeys::new(space)).then(|| self.exact.written(space)),
            "opening": (!openings.is_empty()).then_some(openings),
            "fluid": self.fluid.written(space),
            "reference": self.reference.written(space),
            "scheme": self.scheme.written(space),
            "initial": self.initial.written(space),
            "run": self.run.written(space),
            "output": self.output.written(space),
            "obstacle": (!obstacles.is_empty()).then_some(obstacles),
            "probe": (!probes.is_empty()).then_some(probes),
        }))
    }

    /// The text of a case file with its keys.
    pub fn to_toml(&self) -> String {
        toml::to_string(&self.written()).unwrap_or_default()
    }

    /// The same without the keys of `[run]` and `[output]` that have their defaults, which an earlier release may not know.
    pub fn to_brief_toml(&self) -> String {
        let (mut keys, space) = (self.written(), self.space());
        for (table, defaults) in
            [("run", RunKeys::new(space).written(space)), ("output", Output::new(space).written(space))]
        {
            if let Some(table) = keys[table].as_object_mut() {
                table.retain(|key, value| defaults.get(key) != Some(value));
            }
        }
        toml::to_string(&keys).unwrap_or_default()
    }

    /// The same as a document, with the arrays that stand for files.
    pub fn document(&self) -> Result<Value> {
        let mut document = Value::from(&self.written()).under("");
        self.files()
            .try_for_each(|(key, file)| document.set(&key, Some(&Kind::File(file.clone()).into())))?;
        Ok(document)
    }

    /// Each mask's and each profile's file, with its key.
    fn files(&self) -> impl Iterator<Item = (String, &File)> {
        let profiles = self.patches().filter_map(|patch| match patch.edge {
            Edge::Inlet(_, Profile::Table(table)) => Some((format!("{}.profile", patch.key()), &table.file)),
            _ => None,
        });
        profiles.chain((1..).zip(&self.obstacles).filter_map(|(n, obstacle)| match &obstacle.outline {
            Outline::Mask(mask, _) => Some((format!("obstacle.{n}.file"), &mask.file)),
            _ => None,
        }))
    }

    /// The name and the content of each file that exists in memory alone. A resolved case looks for those beside itself.
    pub fn arrays(&self) -> impl Iterator<Item = (String, &[u8])> {
        self.files()
            .filter_map(|(_, file)| Some((file.path.to_string_lossy().into(), file.content.as_deref()?)))
    }

    /// An error that points at a key, if the case has a file.
    pub(crate) fn error(&self, key: &str, message: &str) -> Error {
        self.source
            .as_ref()
            .map_or_else(|| Error::new(message), |(document, _)| document.error_under(key, message))
    }
}
