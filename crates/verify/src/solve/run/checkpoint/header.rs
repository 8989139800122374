//! What a checkpoint says about its case and its run.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::error::{Error, Result};
use crate::solve::case::{Hydrostatic, MAX_STEPS, Named, Sound, rates_of};
use crate::solve::parameters::{Choice, Expectation, Parameters};
use crate::solve::run::policy::Attempts;
use crate::solve::setup::Setup;

const COLLISION: &str = "scheme.collision";
pub(super) const SOUND: &str = "scheme.sound";
const DISTURBANCE: &str = "initial.disturbance";

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    pub physics: Map<String, Value>,
    pub step: u64,
    pub initial_excess_density: f64,
    pub seconds: f64,
    pub sweeps: f64,
    pub sample_columns: Vec<String>,
    /// The pressure at density 1.
    #[serde(default)]
    pub pressure_level: f64,
    /// The steps by which its time trails its step, since it or a run before it ended within one.
    #[serde(default)]
    pub lag: f64,
    /// The flow for which the parameters were chosen.
    #[serde(default)]
    pub expected: Option<Expectation>,
    /// Version 1 lacks it.
    #[serde(default)]
    pub past: Option<Past>,
}

/// What a run has done and said, beyond its flow and its histories.
#[derive(Serialize, Deserialize)]
pub(super) struct Past {
    /// On each obstacle in the last step, in parameters units, as bits, since JSON has no NaN.
    pub forces: Vec<Vec<u64>>,
    /// The same for the torques.
    #[serde(default)]
    pub torques: Vec<Vec<u64>>,
    /// The same for what left through each side.
    #[serde(default)]
    pub sides: Vec<Vec<u64>>,
    /// The same for what the curved walls return.
    #[serde(default)]
    pub returns: Vec<u64>,
    pub notes: Vec<String>,
    /// As in `summary.json`.
    pub automatic: Value,
    pub attempts: Attempts,
    pub earlier_sweeps: f64,
    pub is_closed: bool,
    /// Where the point probes of the history lie.
    #[serde(default)]
    pub probes: Option<Value>,
}

/// Whether the run takes today's choice of collision. To a steady run, the stored flow is only a first guess.
fn chooses_anew(setup: &Setup) -> bool {
    setup.stated().scheme.collision.given().is_none() && setup.steps().is_none()
}

impl Header {
    /// The set-up to go on with, if the checkpoint is of this flow.
    pub fn admit(&self, setup: Setup) -> Result<Setup> {
        // Values that do not fit this case are reported below, as another case's.
        let setup = self.adopted_by(&setup).unwrap_or(setup);
        let ours = setup.case().physics();
        let is_free = |key: &str| {
            key == "reference.pressure"
                || (key == SOUND && setup.steps().is_none())
                || (key == COLLISION && chooses_anew(&setup))
        };
        let differs = |key: &&String| !is_free(key) && ours.get(*key) != self.physics.get(*key);
        if let Some(key) = self.physics.keys().chain(ours.keys()).find(differs) {
            let [theirs, ours] = [&self.physics, &ours].map(|keys| keys.get(key).unwrap_or(&Value::Null));
            return Err(Error::new(format!(
                "it belongs to another case: its `{key}` is {theirs}, and this case's is {ours}"
            )));
        }
        match setup.steps() {
            _ if self.step > 2 * MAX_STEPS => Err(Error::new("it is damaged: no run reaches its step")),
            Some(steps) if steps < self.step => {
                Err(Error::new(format!("it is at step {}, past the {steps} steps asked for", self.step)))
            }
            _ => Ok(setup),
        }
    }

    /// The set-up with the checkpoint's values for whatever its case leaves open.
    fn adopted_by(&self, setup: &Setup) -> Result<Setup> {
        let (stated, mut parameters) = (setup.stated(), Parameters::of(setup.case()));
        let numbers = [
            // How large a formula gets depends on the length of the run.
            (
                stated.open.velocity || (stated.reference.velocity.is_none() && stated.has_formulas()),
                "reference.velocity",
                &mut parameters.velocity,
            ),
            (stated.open.mach, "scheme.mach", &mut parameters.mach),
            (stated.open.gamma, "scheme.gamma", &mut parameters.gamma),
        ];
        for (_, key, value) in numbers.into_iter().filter(|entry| entry.0) {
            *value = self.physics.get(key).and_then(Value::as_f64).unwrap_or(*value);
        }
        let rates = self.physics.get("scheme.rates").and_then(rates_of);
        parameters.rates = rates.filter(|_| stated.open.rates).unwrap_or(parameters.rates);
        let collision = self.physics.get(COLLISION).and_then(Value::as_str).and_then(Named::named);
        let keeps_collision = stated.scheme.collision.given().is_none() && !chooses_anew(setup);
        parameters.collision = collision.filter(|_| keeps_collision).unwrap_or(parameters.collision);

        let mut case = parameters.applied_to(stated);
        if stated.scheme.hydrostatic.is_none() {
            case.scheme.hydrostatic =
                Some(Hydrostatic::subtracted_if(self.physics.contains_key("scheme.hydrostatic")));
        }
        if stated.scheme.sound.is_none() {
            case.scheme.sound = Some(if self.physics.contains_key(SOUND) && setup.steps().is_some() {
                Sound::Absorbed
            } else {
                Sound::Kept
            });
        }
        case.initial.disturbance =
            stated.initial.disturbance.or(self.physics.get(DISTURBANCE).and_then(Value::as_f64));
        case.lag = self.lag;
        if setup.steps().is_some() && case.background().level != self.pressure_level {
            case.reference.pressure = case.reference.pressure.or(Some(self.pressure_level));
        }
        let mut choice = Choice {
            parameters,
            expected: self.expected.unwrap_or(setup.expected()),
            reasons: setup.reasons().to_vec(),
        };
        choice.reasons.retain(|reason| {
            ![SOUND, DISTURBANCE].contains(&reason.key) || self.physics.contains_key(reason.key)
        });
        let given = self.past.as_ref().and_then(|past| past.automatic.as_array());
        for reason in choice.reasons.iter_mut().filter(|reason| reason.key != COLLISION || keeps_collision) {
            if let Some(given) = given.into_iter().flatten().find(|given| given["key"] == reason.key) {
                reason.value = given["value"].clone();
                reason.reason = given["reason"].as_str().unwrap_or_default().into();
            } else if parameters != Parameters::of(setup.case()) {
                reason.value = self.physics.get(reason.key).cloned().unwrap_or_default();
                reason.reason = "the checkpoint was made with it".into();
            }
        }
        setup.with_case(case, choice)
    }
}
