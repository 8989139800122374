//! A case with every default filled in, in the form of a case file.

use serde_json::{Map, Value, json};

use super::names::{
    COLLISIONS, CORRECTIONS, FORCINGS, FORMATS, HYDROSTATICS, PATTERNS, WATCHES, name_of, rates_value,
};
use super::{Case, Duration, Edge, Probe, Profile};
use crate::vector::Vector;

pub(crate) fn without_nulls(mut table: Value) -> Value {
    table.as_object_mut().into_iter().for_each(|entries| entries.retain(|_, value| !value.is_null()));
    table
}

impl Case {
    /// Every key with its value. Written as TOML, it repeats the run exactly.
    pub fn resolved(&self) -> Value {
        let d = self.dimensions();
        let boundary: Map<_, _> =
            self.sides().map(|side| (side.name().into(), edge(self.side(side), d))).collect();
        let obstacles =
            Vec::from_iter(self.obstacles.iter().map(|obstacle| without_nulls(obstacle.resolved(d))));
        let probes = Vec::from_iter(self.probes.iter().map(|entry| probe(entry, d)));
        let rates = if self.open.rates { json!("auto") } else { rates_value(self.rates, self.lattice) };
        let collision =
            if self.open.collision && !self.is_set_by_hand { "auto" } else { self.collision_name() };
        // Most cases have no hydrostatic pressure, and need not hear of it.
        let hydrostatic =
            self.hydrostatic_subtracted.filter(|&is_subtracted| is_subtracted || self.open.mach);
        let (initial, output) = (&self.initial, &self.output);
        without_nulls(json!({
            "version": 1,
            "name": self.name,
            "domain": { "size": self.size[..d], "cells": self.cells[..d] },
            "boundary": boundary,
            "fluid": { "viscosity": self.viscosity, "density": self.density, "force": self.force[..d] },
            "reference": without_nulls(json!({
                "velocity": (!self.open.velocity).then_some(self.velocity),
                "length": self.length,
                "area": (d == 3).then_some(self.area),
                "pressure": self.pressure,
            })),
            "scheme": without_nulls(json!({
                "collision": collision,
                "gamma": self.gamma.map_or(json!("auto"), |gamma| json!(gamma)),
                "mach": if self.open.mach { json!("auto") } else { json!(self.mach) },
                "corrections": name_of(&CORRECTIONS, self.corrections),
                "forcing": name_of(&FORCINGS, self.forcing),
                "rates": rates,
                "hydrostatic": hydrostatic.map(|is_subtracted| name_of(&HYDROSTATICS, is_subtracted)),
            })),
            "initial": {
                "type": name_of(&PATTERNS, initial.pattern),
                "velocity": initial.velocity[..d],
                "waves": initial.waves[..d],
                "amplitude": initial.amplitude,
            },
            "run": without_nulls(json!({
                "tolerance": self.tolerance,
                "watch": self.watches_mean_flow.then(|| name_of(&WATCHES, true)),
                "max_steps": self.max_steps,
                "steps": if let Duration::Steps(steps) = self.duration { Some(steps) } else { None },
                "time": if let Duration::Time(time) = self.duration { Some(time) } else { None },
                "solver": self.solver.name(),
                "checkpoint_every": output.checkpoint_every,
                "checkpoint_seconds": output.checkpoint_seconds,
                "max_seconds": output.max_seconds,
            })),
            "output": without_nulls(json!({
                "fields": output.fields.iter().map(|&format| name_of(&FORMATS, format)).collect::<Vec<_>>(),
                "frames_every": output.frames_every,
                "samples_every": output.samples_every,
            })),
            "obstacle": (!self.obstacles.is_empty()).then_some(obstacles),
            "probe": (!self.probes.is_empty()).then_some(probes),
        }))
    }

    /// [`resolved`](Self::resolved) as the text of a case file.
    pub fn to_toml(&self) -> String {
        toml::to_string(&self.resolved()).unwrap_or_default()
    }

    /// As in "prc".
    #[doc(hidden)]
    pub fn collision_name(&self) -> &'static str {
        name_of(&COLLISIONS, self.collision)
    }

    /// A digest of what decides the flow, by which timings of the same case are recognised.
    #[doc(hidden)]
    pub fn digest(&self) -> String {
        format!("crc-{:08x}", crc32fast::hash(Value::from(self.physics()).to_string().as_bytes()))
    }

    /// What decides the flow, by dotted key. Files count by their content, not by where they lie.
    pub(crate) fn physics(&self) -> Map<String, Value> {
        let mut resolved = self.resolved();
        for side in self.sides() {
            if let Edge::Inlet(_, Profile::Table(table)) = self.side(side) {
                resolved["boundary"][side.name()]["profile"] = json!(table.digest);
            }
        }
        let mut keys = Map::new();
        for section in ["domain", "boundary", "fluid", "reference", "scheme", "initial"] {
            let entries = resolved[section].as_object().into_iter().flatten();
            keys.extend(entries.map(|(key, value)| (format!("{section}.{key}"), value.clone())));
        }
        let unnamed =
            self.obstacles.iter().map(|obstacle| without_nulls(obstacle.physics(self.dimensions())));
        keys.insert("obstacle".into(), unnamed.collect());
        keys
    }
}

fn edge(edge: &Edge, dimensions: usize) -> Value {
    let inlet = |velocity: &Vector, profile: &str| json!({ "type": "inlet", "velocity": velocity[..dimensions], "profile": profile });
    match edge {
        Edge::Wall(velocity) => json!({ "type": "wall", "velocity": velocity[..dimensions] }),
        Edge::Periodic => json!({ "type": "periodic" }),
        Edge::Slip => json!({ "type": "slip" }),
        Edge::Outlet { pressure, mirrors } => without_nulls(
            json!({ "type": "outlet", "pressure": pressure, "mirror": mirrors.then_some(true) }),
        ),
        Edge::Inlet(velocity, Profile::Uniform) => inlet(velocity, "uniform"),
        Edge::Inlet(velocity, Profile::Parabolic) => inlet(velocity, "parabolic"),
        Edge::Inlet(velocity, Profile::Kovasznay) => inlet(velocity, "kovasznay"),
        Edge::Inlet(_, Profile::Table(table)) => {
            json!({ "type": "inlet", "profile": table.path.to_string_lossy() })
        }
    }
}

fn probe(Probe { name, ends: [from, to], points }: &Probe, dimensions: usize) -> Value {
    let (from, to) = (&from[..dimensions], &to[..dimensions]);
    match points {
        1 => json!({ "name": name, "point": from }),
        _ => json!({ "name": name, "from": from, "to": to, "points": points }),
    }
}
