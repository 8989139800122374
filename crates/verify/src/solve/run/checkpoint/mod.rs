//! The checkpoint format. `docs/outputs.md` describes it.

mod header;
mod stream;

use std::io::{self, Read, Write};

use prc_lbm_kernel::{Exchange, SideExchange, Simulation, Solver, Start};
use serde_json::json;

use super::Run;
use super::attempt::{Begun, begin, search_for};
use super::history::{Entry, Log};
use super::policy::{Attempts, Method};
use crate::error::{Error, ErrorKind, Result};
use crate::solve::compute::{Compute, absorb_sound};
use crate::solve::setup::Setup;
use crate::vector::Vector;
use header::{Header, Past};
use stream::{Summed, put_values, to_values};

const MAGIC: &[u8; 8] = b"PRC-LBM\n";
const VERSION: u32 = 2;
/// The history names a solver by its place here.
const SOLVERS: [Solver; 3] = [Solver::March, Solver::Anderson, Solver::Multigrid];

fn numbers(entry: &Entry) -> [f64; 5] {
    let solver = SOLVERS.iter().position(|&solver| solver == entry.solver).unwrap_or(0);
    [entry.step as f64, entry.residual, entry.error_estimate, entry.sweeps, solver as f64]
}

fn entry(&[step, residual, error_estimate, sweeps, solver]: &[f64; 5]) -> Entry {
    Entry { step: step as u64, residual, error_estimate, sweeps, solver: SOLVERS[(solver as usize).min(2)] }
}

impl Run {
    /// Writes all that is needed to go on. On several ranks, each gets the same bytes.
    pub fn save(&self, writer: impl Write) -> io::Result<()> {
        let loads = self.simulation.obstacle_loads();
        let bits = |values: &[f64]| values.iter().map(|value| value.to_bits()).collect();
        let header = Header {
            physics: self.setup.case().physics(),
            step: self.steps(),
            initial_excess_density: self.simulation.initial_excess_density(),
            seconds: self.seconds(),
            sweeps: self.sweeps(),
            sample_columns: self.sample_columns(),
            pressure_level: self.setup.background().level,
            lag: self.setup.case().lag
                + self.setup.length_in_steps().map_or(0.0, |end| (self.steps() as f64 - end).max(0.0)),
            expected: Some(self.setup.expected()),
            past: Some(Past {
                forces: loads.iter().map(|[force, _]| bits(self.setup.case().shown(force))).collect(),
                torques: loads.iter().map(|[_, torque]| bits(torque)).collect(),
                sides: self.simulation.side_exchanges().iter().map(|side| bits(&side.to_array())).collect(),
                returns: bits(self.simulation.wall_returns()),
                notes: self.notes.clone(),
                automatic: json!(self.setup.reasons()),
                attempts: self.attempts.clone(),
                earlier_sweeps: self.log.earlier_sweeps,
                is_closed: self.log.is_closed,
                probes: Some(json!(self.setup.sampled_points())),
            }),
        };
        let mut out = Summed::new(writer);
        out.write_all(MAGIC)?;
        out.write_all(&VERSION.to_le_bytes())?;
        out.put_block(|out| Ok(serde_json::to_writer(out, &header)?))?;
        // Earlier releases kept part of the search in this block.
        out.put_block(|_| Ok(()))?;
        out.put_block(|out| self.history().iter().try_for_each(|entry| put_values(out, &numbers(entry))))?;
        out.put_block(|out| self.samples().iter().try_for_each(|row| put_values(out, row)))?;
        out.put_sum()?;
        for row in 0..self.setup.domain().rows() {
            put_values(&mut out, &self.simulation.populations(row))?;
        }
        out.put_sum()?;
        out.put_block(|out| {
            self.simulation.save_absorber(out).and_then(|()| self.search.save(&self.simulation, out))
        })?;
        out.put_sum()
    }

    /// Goes on from a checkpoint of the same flow. The case's `run` and `output` keys may differ.
    pub fn resume(setup: Setup, compute: &Compute, reader: impl Read) -> Result<Self> {
        let of_the_file = |error: Error| {
            if error.kind() == ErrorKind::Input { error.of_kind(ErrorKind::Checkpoint) } else { error }
        };
        Self::read(setup, compute, reader).map_err(of_the_file)
    }

    fn read(setup: Setup, compute: &Compute, reader: impl Read) -> Result<Self> {
        let mut input = Summed::new(reader);
        let version = read_version(&mut input)?;
        let (header, ()) = (input.block()?, input.in_block(|_| ())?);
        let (history, samples) = (input.block()?, input.block()?);
        input.check_sum()?;
        let header: Header = serde_json::from_slice(&header)
            .map_err(|error| Error::new(format!("its header is invalid: {error}")))?;
        let log = Log {
            history: to_values(&history).as_chunks().0.iter().map(entry).collect(),
            samples: { samples }
                .chunks_exact(8 * header.sample_columns.len().max(1))
                .map(to_values)
                .collect(),
            seconds: header.seconds,
            earlier_sweeps: header.sweeps - header.step as f64,
            is_closed: header.past.as_ref().is_some_and(|past| past.is_closed),
        };
        let setup = header.admit(setup)?;
        let mut simulation = read_flow(&mut input, &header, &setup, compute)?;

        // At another level of pressure, what the search knew is of other populations.
        let is_same = setup.background().level == header.pressure_level;
        let method = header.past.as_ref().and_then(|past| past.attempts.method).filter(|method| {
            is_same
                && method.suits(&setup)
                && header.physics.contains_key(header::SOUND) == setup.case().absorbs_sound()
        });
        let mut restored = None;
        if version > 1 {
            restored = input.in_block(|state| {
                simulation.restore_absorber(state).ok()?;
                let search = search_for(&setup, method?).restore(&simulation, state)?;
                Some(Begun { method: method?, search, note: None })
            })?;
            input.check_sum()?;
        }
        if input.bytes_of(1).is_ok() {
            return Err(Error::new("it is damaged: there are bytes after its end"));
        }
        let is_restored = restored.is_some();
        let start = if header.step == 0 { Start::CoarseGrids } else { Start::PresentFlow };
        let begun = restored.map_or_else(|| begin(Method::first(&setup), start, &setup, &simulation), Ok)?;
        let mut run = Self::with(setup, compute, simulation, begun, log);
        let probes = header.past.as_ref().and_then(|past| past.probes.as_ref());
        let have_moved = probes.is_some_and(|probes| *probes != json!(run.setup.sampled_points()));
        if !run.samples().is_empty() && (have_moved || run.sample_columns() != header.sample_columns) {
            return Err(Error::new("its history has other point probes than this case"));
        }
        run.recall(header.past, is_restored)?;
        Ok(run)
    }

    /// The keys that decide the flow of a checkpoint, if it is one.
    pub fn stored_physics(reader: impl Read) -> Option<serde_json::Map<String, serde_json::Value>> {
        let mut input = Summed::new(reader);
        read_version(&mut input).ok()?;
        Some(serde_json::from_slice::<Header>(&input.block().ok()?).ok()?.physics)
    }

    fn recall(&mut self, past: Option<Past>, has_its_search: bool) -> Result<()> {
        let goes_on = self.steps() < self.setup.steps().unwrap_or(self.setup.case().run.max_steps);
        if goes_on && std::mem::take(&mut self.log.is_closed) {
            self.log.history.pop();
        }
        let method = self.attempts.method;
        self.attempts =
            past.as_ref().map_or_else(|| Attempts::after(self.history()), |past| past.attempts.clone());
        self.attempts.method = method;
        let Some(past) = past else {
            if !goes_on {
                self.inherit(self.sampled_forces().unwrap_or_default(), Vec::new(), Vec::new());
            }
            return Ok(());
        };
        if past.forces.len() != self.setup.case().obstacles.len() {
            return Err(Error::new("it is damaged: it has the forces of other obstacles"));
        }
        let [forces, torques] =
            [&past.forces, &past.torques].map(|all| all.iter().map(|bits| from_bits(bits)).collect());
        let sides = past.sides.iter().map(|bits| SideExchange::from_array(from_bits(bits))).collect();
        self.simulation.set_wall_returns(&Vec::from_iter(past.returns.into_iter().map(f64::from_bits)));
        self.inherit(forces, torques, sides);
        self.notes.retain(|note| !past.notes.contains(note));
        self.notes.splice(..0, past.notes);
        if has_its_search {
            self.log.earlier_sweeps = past.earlier_sweeps;
        }
        Ok(())
    }

    /// Where a checkpoint lacks what passed through the boundaries in its last step, the next step stands in.
    fn inherit(&mut self, forces: Vec<Vector>, torques: Vec<Vector>, sides: Vec<SideExchange>) {
        let count = self.setup.case().obstacles.len();
        let mut exchange = match [forces.len(), torques.len(), sides.len()]
            == [count, count, self.simulation.side_exchanges().len()]
        {
            true => Exchange { loads: vec![Default::default(); count], sides },
            false => self.simulation.next_exchange(),
        };
        for (part, known) in [forces, torques].into_iter().enumerate() {
            exchange.loads.iter_mut().zip(known).for_each(|(load, known)| load[part] = known);
        }
        self.simulation.inherit(exchange);
    }
}

/// Those that are missing are zero.
fn from_bits<const N: usize>(bits: &[u64]) -> [f64; N] {
    std::array::from_fn(|k| bits.get(k).map_or(0.0, |&bits| f64::from_bits(bits)))
}

fn read_version(input: &mut Summed<impl Read>) -> Result<u32> {
    if input.bytes_of(8)? != MAGIC {
        return Err(Error::new("it is not a prc-lbm checkpoint"));
    }
    let bytes = input.bytes_of(4)?;
    (1..=VERSION)
        .find(|version| bytes == version.to_le_bytes())
        .ok_or_else(|| Error::new("it is damaged, or has the format of a later version of prc-lbm"))
}

fn read_flow(
    input: &mut Summed<impl Read>,
    header: &Header,
    setup: &Setup,
    compute: &Compute,
) -> Result<Simulation> {
    let mut simulation = compute.lattice(setup)?;
    let (nx, count) = (setup.case().cells[0], setup.scheme().lattice().directions().len());
    // A steady run takes the stored flow to its own level of pressure.
    let shift = (setup.background().level - header.pressure_level) / setup.pressure_per_excess_density();
    let weights = &setup.scheme().weights()[..count];
    for j in 0..setup.domain().rows() {
        let mut row = to_values(&input.bytes_of((8 * count * nx) as u64)?);
        if shift != 0.0 {
            row.iter_mut()
                .zip(weights.iter().cycle())
                .for_each(|(f, w)| *f = (*f - w * shift) / (1.0 + shift));
        }
        simulation.set_populations(j, &row)?;
    }
    input.check_sum()?;
    simulation.set_origin(header.step, header.initial_excess_density);
    absorb_sound(&mut simulation, setup)?;
    Ok(simulation)
}
