//! The choice of Ma, γ and the rates.
//!
//! With u the highest speed, M = u/(γ cs) alone sets the relaxation, λ = √3 M/Re_cell, and the
//! density varies by (Δp/ρu²) γ M². So M is chosen for the walls and for stability, and γ then
//! removes compressibility at no cost in sweeps.

use prc_lbm_kernel::{Collision, Corrections, FreeRates, Rates};
use serde::{Deserialize, Serialize};

use super::Expectation;
use super::collision::choose_collision;
use super::disturbance::choose_disturbance;
use super::gamma::choose_gamma;
use super::rates::{DIGITS, beside_the_stable, by_order, for_a_stream};
use crate::solve::case::{Duration, Hydrostatic, Named, Obstacle, Resolved, Sound, named_rates, rates_value};
use crate::solve::von_neumann::{Care, Stream};
use crate::vector::AXES;
use crate::words::{brief, to_digits};

/// The change of density that a choice aims to stay below.
const DENSITY_AIM: f64 = 5e-4;
/// The most λ with two-rate relaxation, where λ changes no creeping flow.
const MOST_LAMBDA: f64 = 1.0;
/// The most λ with other rates, whose walls slip more as it grows.
const SLIPPING_LAMBDA: f64 = 0.3;
/// At shapes and outlets, λ adds to the error of inertia. So its limit passes from the one to the other about this cell
/// Reynolds number.
const INERTIAL_REYNOLDS: f64 = 0.1;
/// Below this λ, two-rate relaxation is less accurate and less stable than the stable rates.
const TWO_RATE_LAMBDA: f64 = 0.2;
/// The rates pass from the one kind to the other over this much more λ, so that no result jumps.
const BLENDED_LAMBDA: f64 = 0.05;
/// The most Ma of the reference velocity, which may be far above the flow's own.
const MOST_MACH: f64 = 0.5;
/// The change of density in a run in time, where it costs steps. It is that of Ma = 0.05.
const TIMED_DENSITY: f64 = 0.0025;
/// Rates whose logarithms are closer than this count as the same.
const ALIKE: f64 = 0.15;

/// One way to choose.
#[derive(Clone, Copy)]
struct Recipe {
    /// The most M, and the most while λ is too small for two-rate relaxation.
    speed: [f64; 2],
    /// The most γ.
    gamma: f64,
    /// The most λ.
    lambda: f64,
    /// The most M of the first waves, which are Δp/ρu² times M as fast as the steady flow.
    surge: f64,
    /// The most change of density where γ cannot be chosen.
    density: f64,
    /// The rates, unless λ is to decide.
    rates: Option<Rates>,
}

/// Near ω = 2 the solvers slow down, so a small λ is worth a higher M.
const USUAL: Recipe = Recipe {
    speed: [0.35, 0.42],
    gamma: 0.02,
    lambda: MOST_LAMBDA,
    surge: f64::INFINITY,
    density: 4.0 * DENSITY_AIM,
    rates: None,
};

/// In the order in which they are tried.
const RECIPES: [Recipe; 7] = [
    USUAL,
    // The flow may be faster than expected.
    Recipe { speed: [0.25; 2], lambda: SLIPPING_LAMBDA, rates: Some(Rates::Stable), ..USUAL },
    // Long cells at a high cell Reynolds number need all the λ that they can get.
    Recipe { speed: [0.5; 2], rates: Some(Rates::Stable), ..USUAL },
    Recipe { speed: [0.7; 2], gamma: 0.1, rates: Some(Rates::Stable), ..USUAL },
    Recipe { speed: [0.4; 2], gamma: 0.1, lambda: SLIPPING_LAMBDA, rates: Some(Rates::Paper), ..USUAL },
    Recipe { speed: [0.1; 2], lambda: 0.1, ..USUAL },
    Recipe { speed: [0.03; 2], lambda: 0.1, surge: 0.2, ..USUAL },
];

/// The same for a flow in time.
const TIMED: Recipe = Recipe { density: TIMED_DENSITY, ..USUAL };
const TIMED_RECIPES: [Recipe; 4] = [
    TIMED,
    Recipe { rates: Some(Rates::Stable), ..TIMED },
    // A coarse grid needs the λ that a higher Ma gives.
    Recipe { density: 4.0 * TIMED_DENSITY, rates: Some(Rates::Stable), ..USUAL },
    // The flow may be faster than expected.
    Recipe { density: TIMED_DENSITY / 9.0, rates: Some(Rates::Stable), ..USUAL },
];

/// The values that a case can leave open.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parameters {
    pub velocity: f64,
    pub mach: f64,
    pub gamma: f64,
    #[serde(with = "stored_rates")]
    pub rates: Rates,
    /// Every attempt at a flow has the same.
    #[serde(skip)]
    pub collision: Collision,
}

/// Rates by their name, or as their values.
mod stored_rates {
    use prc_lbm_kernel::{FreeRates, Rates};
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    use crate::solve::case::Named;

    #[derive(Serialize, Deserialize)]
    #[serde(untagged)]
    enum Stored {
        Named(String),
        /// Earlier releases wrote the rates of D2Q9 so.
        Planar([f64; 4]),
        ByOrder([f64; 6]),
    }

    pub fn serialize<S: Serializer>(rates: &Rates, serializer: S) -> Result<S::Ok, S::Error> {
        match *rates {
            Rates::ByOrder(FreeRates { bulk, third: [x, y, z], odd, even }) => {
                Stored::ByOrder([bulk, x, y, z, odd, even])
            }
            named => Stored::Named(named.word().into()),
        }
        .serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Rates, D::Error> {
        match Stored::deserialize(deserializer)? {
            Stored::Planar(rates) => Ok(Rates::ByOrder(FreeRates::planar(rates))),
            Stored::ByOrder([bulk, x, y, z, odd, even]) => {
                Ok(Rates::ByOrder(FreeRates { bulk, third: [x, y, z], odd, even }))
            }
            Stored::Named(name) => Rates::named(&name).ok_or_else(|| D::Error::custom("unknown rates")),
        }
    }
}

/// Why the program gave a key its value.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reason {
    /// The key.
    pub key: &'static str,
    /// Its value, as a case file has it.
    pub value: serde_json::Value,
    /// Why.
    pub reason: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Choice {
    pub parameters: Parameters,
    pub expected: Expectation,
    pub reasons: Vec<Reason>,
}

impl Parameters {
    pub fn of(case: &Resolved) -> Self {
        Self {
            velocity: case.velocity,
            mach: case.mach,
            gamma: case.gamma.unwrap_or(1.0),
            rates: case.rates,
            collision: case.collision,
        }
    }

    /// The case with nothing left open.
    pub fn applied_to(&self, case: &Resolved) -> Resolved {
        let mut case = case.clone();
        case.scheme.hydrostatic = Some(Hydrostatic::subtracted_if(
            case.subtracts_hydrostatic() && case.conservative_force() != [0.0; 3],
        ));
        (case.velocity, case.mach, case.gamma, case.rates) =
            (self.velocity, self.mach, Some(self.gamma), self.rates);
        case.collision = self.collision;
        case.scheme.sound = Some(if case.absorbs_sound() { Sound::Absorbed } else { Sound::Kept });
        case.initial.disturbance = case.initial.disturbance.or(choose_disturbance(&case));
        case.open = Default::default();
        case
    }

    /// Whether the two differ by too little for one to succeed where the other failed.
    fn is_like(&self, other: &Self, case: &Resolved) -> bool {
        let schemes = [*self, Self { collision: self.collision, ..*other }]
            .map(|values| values.applied_to(case).scheme().build());
        let [Ok(ours), Ok(theirs)] = schemes else { return self == other };
        let is_near = |a: f64, b: f64| (a / b).ln().abs() < ALIKE;
        is_near(ours.lambda(), theirs.lambda())
            && named_rates(&ours).into_iter().zip(named_rates(&theirs)).all(|(a, b)| is_near(a.1, b.1))
    }
}

impl Choice {
    /// The best choice for a flow.
    pub fn best(case: &Resolved, expected: Expectation) -> Self {
        Self::untried(case, expected, &[]).unwrap_or_else(|| Recipe::all(case)[0].follow(case, expected))
    }

    /// The same for a run in time, after so many of its recipes have failed.
    pub fn best_in_time(case: &Resolved, expected: Expectation, failures: usize) -> Self {
        if failures == 0 { Self::best(case, expected) } else { TIMED_RECIPES[1].follow(case, expected) }
    }

    /// The best choice beside some that failed; none if no other is worth trying.
    pub fn untried(case: &Resolved, expected: Expectation, failed: &[Parameters]) -> Option<Self> {
        let mut choices: Vec<Self> =
            Recipe::all(case).iter().map(|recipe| recipe.follow(case, expected)).collect();
        let is_new = |choice: &Self| !failed.iter().any(|other| choice.parameters.is_like(other, case));
        choices.retain(is_new);
        // Instability at rest is a firm verdict. That of a uniform flow at full speed is not.
        let is_stable = |choice: &Self| {
            let scheme = choice.parameters.applied_to(case).scheme().build();
            scheme.is_ok_and(|scheme| Stream::Along([0.0; 3]).is_stable(&scheme, Care::Quick))
        };
        let best = if choices.len() > 1 { choices.iter().position(is_stable) } else { None };
        choices.into_iter().nth(best.unwrap_or(0))
    }

    fn explain(&mut self, key: &'static str, value: impl Into<serde_json::Value>, reason: String) {
        self.reasons.push(Reason { key, value: value.into(), reason });
    }
}

/// The stable rates for a small λ, two-rate relaxation for a large one, and their weighted mean in between.
fn rates_by_lambda(case: &Resolved, expected: Expectation) -> Rates {
    let share = ((case.lambda() - TWO_RATE_LAMBDA) / BLENDED_LAMBDA).min(1.0);

    let is_unnamed = share > 0.0 && (share < 1.0 || expected.steps != [0.0; 3]);
    let (true, Some([low, mut high])) = (is_unnamed, beside_the_stable(case, Rates::TwoRate)) else {
        return if share > 0.5 { Rates::TwoRate } else { Rates::Stable };
    };
    high.third = AXES.map(|a| 1.0 / (1.0 / high.third[a] + expected.added_magic(a) / case.lambda()));
    let mean = |low: f64, high: f64| to_digits(low + share * (high - low), DIGITS);
    let (bulk, even, third) = (
        mean(low.bulk, high.bulk),
        mean(low.even, high.even),
        AXES.map(|a| mean(low.third[a], high.third[a])),
    );
    by_order(case, FreeRates { bulk, third, odd: mean(low.odd, high.odd), even })
}

/// With two-rate relaxation, for a flow of this highest speed.
fn most_lambda(case: &Resolved, speed: f64) -> f64 {
    let matters = !case.obstacles.iter().all(Obstacle::is_rough) || case.outlets().next().is_some();
    let cell = case.axes().map(|a| case.spacing()[a]).fold(f64::INFINITY, f64::min);
    let inertia = if matters { speed * cell / case.viscosity / INERTIAL_REYNOLDS } else { 0.0 };
    to_digits(SLIPPING_LAMBDA + (MOST_LAMBDA - SLIPPING_LAMBDA) / (1.0 + inertia.powi(4)), DIGITS)
}

impl Recipe {
    fn all(case: &Resolved) -> &'static [Self] {
        let all = if case.duration == Duration::Steady { &RECIPES[..] } else { &TIMED_RECIPES };
        if case.open.mach { all } else { &all[..1] }
    }

    fn follow(&self, case: &Resolved, expected: Expectation) -> Choice {
        let mut case = case.clone();
        if case.open.velocity {
            case.velocity = expected.speed;
        }
        let collision = case.open.collision.then(|| choose_collision(&case));
        case.collision = collision.map_or(case.collision, |(collision, _)| collision);
        let case = &case;
        let mut choice = Choice { parameters: Parameters::of(case), expected, reasons: Vec::new() };
        if case.open.velocity {
            let source = match expected.is_measured {
                true => "found in an earlier attempt",
                false => "that the force or the pressure should give in passages of this width",
            };
            choice.explain("reference.velocity", case.velocity, format!("the highest speed {source}"));
        }
        if case.open.mach {
            self.choose_mach_and_gamma(case, &mut choice);
        } else if case.gamma.is_none() {
            choice.parameters.gamma = choose_gamma(case);
            let reason = "the smallest that is accurate and stable at this Ma; 1 if time must be physical";
            choice.explain("scheme.gamma", choice.parameters.gamma, reason.into());
        }
        if case.open.rates {
            let settled = choice.parameters.applied_to(case);
            choice.parameters.rates =
                self.rates.unwrap_or_else(|| match rates_by_lambda(&settled, expected) {
                    Rates::Stable if case.duration != Duration::Steady => expected.least_damping(&settled),
                    Rates::Stable => for_a_stream(&settled),
                    rates => rates,
                });
            let why = match choice.parameters.rates {
                Rates::TwoRate => "walls then do not slip",
                Rates::ByOrder(_)
                    if settled.lambda() < TWO_RATE_LAMBDA && case.duration == Duration::Steady =>
                {
                    "these keep a fast stream on long cells from rippling"
                }
                Rates::ByOrder(_) if settled.lambda() < TWO_RATE_LAMBDA => {
                    "these damp eddies as little as the cell Reynolds number allows"
                }
                Rates::ByOrder(_) if expected.steps != [0.0; 3] => "these suit a step between long cells",
                Rates::ByOrder(_) => "these lie between the stable and the two-rate ones",
                _ => "these damp short waves best",
            };
            let reason = format!("λ is {}, and {why}", brief(settled.lambda()));
            choice.explain("scheme.rates", rates_value(choice.parameters.rates, case.dimensions()), reason);
        }
        if let Some((collision, why)) = collision {
            choice.explain("scheme.collision", collision.word(), why.into());
        }
        if case.absorbs_sound() && case.scheme.sound.is_none() {
            choice.explain("scheme.sound", Sound::Absorbed.word(), "an incompressible flow has none".into());
        }
        if let Some(strength) = choose_disturbance(case) {
            choice.explain(
                "initial.disturbance",
                strength,
                "a symmetry that would not last in nature must not last here".into(),
            );
        }
        choice
    }

    fn choose_mach_and_gamma(&self, case: &Resolved, choice: &mut Choice) {
        let Expectation { speed, pressure, .. } = choice.expected;
        let (overstated, euler) =
            (case.velocity / speed, 1.0 + pressure / (case.fluid.density * speed * speed));
        let rates = if case.open.rates { self.rates.unwrap_or(Rates::TwoRate) } else { case.rates };
        let lambda =
            self.lambda.min(if rates == Rates::TwoRate { most_lambda(case, speed) } else { SLIPPING_LAMBDA });
        // Each of these is the most M that something bears. λ = M/(cs Re_cell), with the lattice's cs and on the cell's width.
        let for_walls = lambda * case.sound_speed() * speed * case.spacing()[0] / case.viscosity;

        // Physical time, and a scheme without its corrections, need γ = 1.
        let needs_one = case.duration != Duration::Steady || case.corrections() == Corrections::None;
        let fixed_gamma = case.gamma.or(needs_one.then_some(1.0));
        let for_density = fixed_gamma.map_or(f64::INFINITY, |gamma| {
            (self.density / (euler * gamma)).sqrt().min(MOST_MACH / (overstated * gamma))
        });
        // A higher M raises λ towards the range of two-rate relaxation, as far as the recipe allows.
        let for_damping = (for_walls * TWO_RATE_LAMBDA / lambda).clamp(self.speed[0], self.speed[1]);
        let for_time = match case.duration {
            Duration::Steady => f64::INFINITY,
            _ => choice.expected.timely_mach(case) * (self.density / TIMED_DENSITY).sqrt(),
        };
        let fastest =
            for_damping.min((self.surge / euler).sqrt()).min(for_walls).min(for_density).min(for_time);
        let small_enough =
            (DENSITY_AIM / (euler * fastest * fastest)).min(MOST_MACH / (overstated * fastest));
        let gamma = fixed_gamma.unwrap_or(to_digits(small_enough.min(self.gamma), DIGITS));
        (choice.parameters.mach, choice.parameters.gamma) =
            (to_digits(fastest * gamma * overstated, DIGITS + 1), gamma);

        let source = if choice.expected.is_measured { "found" } else { "expected" };
        let reason = if fastest == for_walls {
            format!("it keeps λ at {lambda}, above which the walls would be less accurate")
        } else if fastest == for_time {
            "it makes steps short and sound fast beside the changes of the flow".into()
        } else if fastest == for_density {
            format!("it keeps the fluid incompressible at γ = {gamma}")
        } else {
            format!("it gives Ma/γ = {} at the highest speed {source}, {}", brief(fastest), brief(speed))
        };
        choice.explain("scheme.mach", choice.parameters.mach, reason);
        if case.gamma.is_none() {
            let change = brief(100.0 * euler * gamma * fastest * fastest);
            let reason = match fixed_gamma {
                Some(_) => "physical time, or a scheme without corrections, needs it".into(),
                None => format!("it keeps the density within about {change}% of the fluid's own"),
            };
            choice.explain("scheme.gamma", gamma, reason);
        }
    }
}
