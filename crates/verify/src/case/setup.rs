//! From a case to lattice parameters and a grid.

use prc_lbm_kernel::{
    Boundary, Domain, MAX_CELLS, Scheme, SchemeBuilder, Side, Simulation, Solver, sound_speed,
};

use super::{Case, Duration, Edge, Profile, geometry, norm, read};
use crate::error::Result;
use crate::machine::{available_memory, show_bytes};
use crate::{exact, stability};

/// What one lattice unit is in the case's units.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Units {
    /// Δx.
    pub length: f64,
    /// Δt. A step advances the flow's own time by Δt/γ.
    pub time: f64,
    /// Δx/Δt.
    pub velocity: f64,
    /// The reference density.
    pub density: f64,
    /// The unit of pressure and stress.
    pub pressure: f64,
}

/// A case that can be run: its lattice parameters, grid and units.
#[derive(Debug, Clone)]
pub struct Setup {
    case: Case,
    scheme: Scheme,
    domain: Domain,
    units: Units,
}

impl Case {
    pub(crate) fn aspect_ratio(&self) -> f64 {
        let [dx, dy] = self.spacing();
        // Square cells stay square despite round-off in the sizes.
        if (dy / dx - 1.0).abs() < 1e-14 { 1.0 } else { dy / dx }
    }

    /// The reference velocity in lattice units.
    pub(crate) fn lattice_velocity(&self) -> f64 {
        self.mach * sound_speed(self.aspect_ratio())
    }

    pub(crate) fn units(&self) -> Units {
        let (length, velocity) = (self.spacing()[0], self.velocity / self.lattice_velocity());
        Units {
            length,
            time: length / velocity,
            velocity,
            density: self.density,
            pressure: self.density * velocity * velocity,
        }
    }

    /// The scheme, with γ still to be checked or chosen.
    pub(crate) fn scheme(&self) -> SchemeBuilder {
        let units = self.units();
        Scheme::builder(self.viscosity / (units.velocity * units.length))
            .aspect_ratio(self.aspect_ratio())
            .gamma(self.gamma.unwrap_or(1.0))
            .force(self.force.map(|force| force * units.length / units.pressure))
            .collision(self.collision)
            .corrections(self.corrections)
            .forcing(self.forcing)
            .rates(self.rates)
    }

    /// The same case at the viscosity that gives λ = 1/ω − ½.
    pub(crate) fn with_lambda(&self, lambda: f64) -> Self {
        let (units, cs) = (self.units(), sound_speed(self.aspect_ratio()));
        self.with_viscosity(lambda * self.gamma.unwrap_or(1.0) * cs * cs * units.velocity * units.length)
    }
}

impl Setup {
    /// Derives the lattice parameters, and refuses a case that cannot work or does not fit in memory.
    pub fn new(case: Case) -> Result<Self> {
        Self::shared(case, 1)
    }

    /// [`new`](Self::new) for a grid that `ranks` processes share.
    pub fn shared(mut case: Case, ranks: usize) -> Result<Self> {
        check_size(&case, ranks)?;
        check_sides(&case)?;
        let r = case.aspect_ratio();
        if !(1e-3..=1e3).contains(&r) {
            let message = format!(
                "the cells' aspect ratio is r = {r:.3e}, outside 0.001 to 1000; change `domain.cells`"
            );
            return Err(case.error("domain.cells", &message));
        }
        if case.gamma.is_none() {
            case.gamma = Some(stability::choose_gamma(&case));
        }
        let scheme = case.scheme().build().map_err(|error| {
            case.error(
                "fluid",
                &format!("in lattice units {error}; change the viscosity, `scheme.mach` or `domain.cells`"),
            )
        })?;
        let units = case.units();
        let shapes = geometry::shapes(&case)?;
        let mut domain = Domain::builder(case.cells[0], case.cells[1]).obstacles(case.size, shapes.clone());
        for side in Side::ALL {
            domain = domain.side(side, boundary(&case, side, &shapes));
        }
        let setup = Self {
            domain: domain.build().map_err(|error| case.error("boundary", &error.to_string()))?,
            case,
            scheme,
            units,
        };
        if setup.steps().is_some_and(|steps| steps > read::MAX_STEPS) {
            return Err(setup.case.error("run.time", "`run.time` would take more than 10¹⁵ steps"));
        }
        geometry::check(&setup, &shapes)?;
        Ok(setup)
    }

    /// The same set-up under another [`Case::id`].
    #[doc(hidden)]
    pub fn named(mut self, id: &str) -> Self {
        self.case.id = id.into();
        self
    }

    /// The case, with `gamma = "auto"` resolved.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// The lattice parameters.
    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    /// The grid.
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// The lattice units in the case's units.
    pub fn units(&self) -> &Units {
        &self.units
    }

    /// The reference velocity in lattice units.
    pub fn lattice_velocity(&self) -> f64 {
        self.case.lattice_velocity()
    }

    /// The number of steps asked for; none for a steady run.
    pub fn steps(&self) -> Option<u64> {
        match self.case.duration {
            Duration::Steady => None,
            Duration::Steps(steps) => Some(steps),
            Duration::Time(time) => Some((time / self.time_at(1)).round() as u64),
        }
    }

    /// The most bytes that a run takes with the case's solver.
    #[doc(hidden)]
    pub fn most_memory(&self) -> f64 {
        let marches = self.steps().is_some() || self.case.solver == Solver::March;
        if marches { Simulation::memory_needed(self.case.cells) } else { 1e3 * self.domain.nodes() as f64 }
    }

    /// The flow's own time after a number of steps: steps × Δt/γ.
    pub fn time_at(&self, step: u64) -> f64 {
        step as f64 * self.units.time / self.scheme.gamma()
    }

    pub(crate) fn position(&self, node: [usize; 2]) -> [f64; 2] {
        [0, 1].map(|a| (node[a] as f64 + 0.5) * self.case.spacing()[a])
    }

    pub(crate) fn pressure_per_excess_density(&self) -> f64 {
        self.scheme.gamma() * self.scheme.sound_speed_squared() * self.units.pressure
    }
}

fn check_size(case: &Case, ranks: usize) -> Result<()> {
    let [nx, ny] = case.cells;
    let (needed, available) =
        (Simulation::memory_needed([nx, ny.div_ceil(ranks.max(1))]), available_memory());
    let cause = if needed > available {
        format!("would need {} of memory, but {} is available", show_bytes(needed), show_bytes(available))
    } else if nx.max(ny) > MAX_CELLS {
        format!("are past the limit of {MAX_CELLS} a side")
    } else {
        return Ok(());
    };
    Err(case.error("domain.cells", &format!("{nx} × {ny} cells {cause}; use fewer `domain.cells`")))
}

fn check_sides(case: &Case) -> Result<()> {
    let too_fast = |key: &str, velocity: [f64; 2]| {
        let mach = case.mach * norm(velocity) / case.velocity;
        if mach < 1.0 {
            return Ok(());
        }
        let remedy = "lower `scheme.mach` or raise `reference.velocity`";
        Err(case.error(key, &format!("`{key}` moves at Mach {mach:.2}, which must be below 1; {remedy}")))
    };
    for side in Side::ALL {
        let (edge, key) = (&case.sides[side as usize], format!("boundary.{}", side.name()));
        if matches!(edge, Edge::Periodic) && !matches!(case.sides[side.opposite() as usize], Edge::Periodic) {
            let message =
                format!("`{key}` is periodic, so `boundary.{}` must be periodic too", side.opposite().name());
            return Err(case.error(&key, &message));
        }
        too_fast(&key, edge.peak_velocity())?;
    }
    too_fast("initial.velocity", case.initial.velocity)
}

fn boundary(case: &Case, side: Side, shapes: &[prc_lbm_kernel::Shape]) -> Boundary {
    let units = case.units();
    let to_lattice = move |velocity: [f64; 2]| velocity.map(|u| u / units.velocity);
    match &case.sides[side as usize] {
        Edge::Wall(velocity) => Boundary::moving_wall(to_lattice(*velocity)),
        Edge::Periodic => Boundary::periodic(),
        Edge::Slip => Boundary::slip(),
        Edge::Outlet(pressure) => Boundary::outlet(pressure / units.pressure),
        Edge::Inlet(..) => {
            let (profile, length) = (inlet_profile(case, side, shapes), case.size[1 - side.axis()]);
            Boundary::inlet(move |share| to_lattice(profile(share * length)))
        }
    }
}

/// The velocity of a side by the position along it.
pub(super) fn inlet_profile(
    case: &Case,
    side: Side,
    shapes: &[prc_lbm_kernel::Shape],
) -> Box<dyn Fn(f64) -> [f64; 2] + Send + Sync> {
    match case.sides[side as usize].clone() {
        Edge::Inlet(_, Profile::Table(table)) => Box::new(move |position| table.at(position)),
        Edge::Inlet(peak, Profile::Parabolic) => {
            let openings = geometry::openings(case, side, shapes);
            Box::new(move |s| {
                let opening = openings.iter().find(|[from, to]| (*from..*to).contains(&s));
                let shape =
                    opening.map_or(0.0, |[from, to]| 4.0 * (s - from) * (to - s) / (to - from).powi(2));
                peak.map(|u| u * shape)
            })
        }
        Edge::Inlet(_, Profile::Kovasznay) => {
            let case = case.clone();
            Box::new(move |position| exact::kovasznay(&case, geometry::point_on(&case, side, position)))
        }
        edge => Box::new(move |_| edge.peak_velocity()),
    }
}
