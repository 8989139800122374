//! A case with every default filled in, in the form of a case file.

use prc_lbm_kernel::{Rates, Side};
use serde_json::{Map, Value, json};

use super::read::{COLLISIONS, CORRECTIONS, FORCINGS, FORMATS, HYDROSTATICS, PATTERNS, RATES};
use super::{Case, Duration, Edge, Obstacle, Outline, Probe, Profile};

fn name_of<T: PartialEq>(choices: &[(&'static str, T)], choice: T) -> &'static str {
    choices.iter().find(|entry| entry.1 == choice).map_or("", |entry| entry.0)
}

/// Empty for rates that are given one by one.
pub(crate) fn rates_name(rates: Rates) -> &'static str {
    name_of(&RATES, rates)
}

pub(crate) fn rates_named(name: &str) -> Option<Rates> {
    RATES.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

fn without_nulls(mut table: Value) -> Value {
    table.as_object_mut().into_iter().for_each(|entries| entries.retain(|_, value| !value.is_null()));
    table
}

impl Case {
    /// Every key with its value. Written as TOML, it repeats the run exactly.
    pub fn resolved(&self) -> Value {
        let boundary: Map<_, _> =
            Side::ALL.iter().map(|&side| (side.name().into(), edge(&self.sides[side as usize]))).collect();
        let rates = match self.rates {
            Rates::Custom { bulk, k21, k12, k22 } => {
                json!({ "bulk": bulk, "k21": k21, "k12": k12, "k22": k22 })
            }
            _ if self.open.rates => json!("auto"),
            named => json!(rates_name(named)),
        };
        // Most cases have no hydrostatic pressure, and need not hear of it.
        let hydrostatic =
            self.hydrostatic_subtracted.filter(|&is_subtracted| is_subtracted || self.open.mach);
        let (initial, output) = (&self.initial, &self.output);
        without_nulls(json!({
            "version": 1,
            "name": self.name,
            "domain": { "size": self.size, "cells": self.cells },
            "boundary": boundary,
            "fluid": { "viscosity": self.viscosity, "density": self.density, "force": self.force },
            "reference": without_nulls(json!({
                "velocity": (!self.open.velocity).then_some(self.velocity),
                "length": self.length,
                "pressure": self.pressure,
            })),
            "scheme": without_nulls(json!({
                "collision": self.collision_name(),
                "gamma": self.gamma.map_or(json!("auto"), |gamma| json!(gamma)),
                "mach": if self.open.mach { json!("auto") } else { json!(self.mach) },
                "corrections": name_of(&CORRECTIONS, self.corrections),
                "forcing": name_of(&FORCINGS, self.forcing),
                "rates": rates,
                "hydrostatic": hydrostatic.map(|is_subtracted| name_of(&HYDROSTATICS, is_subtracted)),
            })),
            "initial": {
                "type": name_of(&PATTERNS, initial.pattern),
                "velocity": initial.velocity,
                "waves": initial.waves,
                "amplitude": initial.amplitude,
            },
            "run": without_nulls(json!({
                "tolerance": self.tolerance,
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
            "obstacle": (!self.obstacles.is_empty()).then(|| self.obstacles.iter().map(obstacle).collect::<Vec<_>>()),
            "probe": (!self.probes.is_empty()).then(|| self.probes.iter().map(probe).collect::<Vec<_>>()),
        }))
    }

    /// [`resolved`](Self::resolved) as the text of a case file.
    pub fn to_toml(&self) -> String {
        toml::to_string(&self.resolved()).unwrap_or_default()
    }

    /// "prc" or "prnr".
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
        for side in Side::ALL {
            if let Edge::Inlet(_, Profile::Table(table)) = &self.sides[side as usize] {
                resolved["boundary"][side.name()]["profile"] = json!(table.digest);
            }
        }
        let mut keys = Map::new();
        for section in ["domain", "boundary", "fluid", "reference", "scheme", "initial"] {
            let entries = resolved[section].as_object().into_iter().flatten();
            keys.extend(entries.map(|(key, value)| (format!("{section}.{key}"), value.clone())));
        }
        let unnamed = self.obstacles.iter().map(|entry| {
            let mut value = obstacle(entry);
            value["name"] = Value::Null;
            if let Outline::Mask(mask, _) = &entry.outline {
                value["file"] = json!([mask.columns, mask.digest]);
            }
            without_nulls(value)
        });
        keys.insert("obstacle".into(), unnamed.collect());
        keys
    }
}

fn edge(edge: &Edge) -> Value {
    let inlet = |velocity: &[f64; 2], profile: &str| json!({ "type": "inlet", "velocity": velocity, "profile": profile });
    match edge {
        Edge::Wall(velocity) => json!({ "type": "wall", "velocity": velocity }),
        Edge::Periodic => json!({ "type": "periodic" }),
        Edge::Slip => json!({ "type": "slip" }),
        Edge::Outlet(pressure) => json!({ "type": "outlet", "pressure": pressure }),
        Edge::Inlet(velocity, Profile::Uniform) => inlet(velocity, "uniform"),
        Edge::Inlet(velocity, Profile::Parabolic) => inlet(velocity, "parabolic"),
        Edge::Inlet(velocity, Profile::Kovasznay) => inlet(velocity, "kovasznay"),
        Edge::Inlet(_, Profile::Table(table)) => {
            json!({ "type": "inlet", "profile": table.path.to_string_lossy() })
        }
    }
}

fn obstacle(Obstacle { name, outline, is_staircase }: &Obstacle) -> Value {
    let mut keys = match outline {
        Outline::Circle { centre, radius } => {
            json!({ "name": name, "shape": "circle", "centre": centre, "radius": radius })
        }
        Outline::Rectangle([min, max]) => {
            json!({ "name": name, "shape": "rectangle", "min": min, "max": max })
        }
        Outline::Polygon(points) => json!({ "name": name, "shape": "polygon", "points": points }),
        Outline::Mask(mask, [min, max]) => {
            json!({ "name": name, "shape": "mask", "file": mask.path.to_string_lossy(), "min": min, "max": max })
        }
    };
    keys["staircase"] = json!(is_staircase.then_some(true));
    without_nulls(keys)
}

fn probe(Probe { name, ends: [from, to], points }: &Probe) -> Value {
    match points {
        1 => json!({ "name": name, "point": from }),
        _ => json!({ "name": name, "from": from, "to": to, "points": points }),
    }
}
