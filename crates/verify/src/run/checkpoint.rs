//! The checkpoint format. `docs/outputs.md` describes it.

use std::io::{self, Read, Write};

use prc_lbm_kernel::Q;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Entry, Log, Run, SOLVERS};
use crate::case::{Setup, rates_named};
use crate::compute::Compute;
use crate::error::{Error, Result};
use crate::parameters::{Choice, Expectation, Lattice};

const MAGIC: &[u8; 8] = b"PRC-LBM\n";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    physics: Map<String, Value>,
    step: u64,
    initial_excess_density: f64,
    seconds: f64,
    sweeps: f64,
    sample_columns: Vec<String>,
    /// The pressure at density 1.
    #[serde(default)]
    pressure_level: f64,
    /// The flow for which the parameters were chosen.
    #[serde(default)]
    expected: Option<Expectation>,
}

impl Header {
    /// The set-up with the checkpoint's values for whatever its case leaves open.
    fn adopted_by(&self, setup: &Setup) -> Result<Setup> {
        let (stated, mut lattice) = (setup.stated(), Lattice::of(setup.case()));
        let numbers = [
            (stated.open.velocity, "reference.velocity", &mut lattice.velocity),
            (stated.open.mach, "scheme.mach", &mut lattice.mach),
            (stated.open.gamma, "scheme.gamma", &mut lattice.gamma),
        ];
        for (_, key, value) in numbers.into_iter().filter(|entry| entry.0) {
            *value = self.physics.get(key).and_then(Value::as_f64).unwrap_or(*value);
        }
        let rates = self.physics.get("scheme.rates").and_then(Value::as_str).and_then(rates_named);
        lattice.rates = rates.filter(|_| stated.open.rates).unwrap_or(lattice.rates);

        let mut case = lattice.applied_to(stated);
        if stated.hydrostatic_subtracted.is_none() {
            case.hydrostatic_subtracted = Some(self.physics.contains_key("scheme.hydrostatic"));
        }
        if setup.steps().is_some() && case.background().level != self.pressure_level {
            case.pressure = case.pressure.or(Some(self.pressure_level));
        }
        let mut choice = Choice {
            lattice,
            expected: self.expected.unwrap_or(setup.expected()),
            reasons: setup.reasons().to_vec(),
        };
        if lattice != Lattice::of(setup.case()) {
            for reason in &mut choice.reasons {
                reason.value = self.physics.get(reason.key).cloned().unwrap_or_default();
                reason.reason = "the checkpoint was made with it".into();
            }
        }
        setup.with_case(case, choice)
    }
}

/// A stream with the CRC-32 of what has passed through it.
struct Summed<T>(T, crc32fast::Hasher);

impl<W: Write> Summed<W> {
    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.1.update(bytes);
        self.0.write_all(bytes)
    }

    fn put_block(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.put(&(bytes.len() as u64).to_le_bytes())?;
        self.put(bytes)
    }

    fn put_sum(&mut self) -> io::Result<()> {
        self.put(&self.1.clone().finalize().to_le_bytes())
    }
}

impl<R: Read> Summed<R> {
    /// Memory grows with what the stream really holds, whatever length a damaged one claims.
    fn take(&mut self, length: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        (&mut self.0)
            .take(length)
            .read_to_end(&mut bytes)
            .map_err(|error| Error::new(format!("it cannot be read: {error}")))?;
        self.1.update(&bytes);
        if bytes.len() as u64 == length { Ok(bytes) } else { Err(Error::new("it is cut short or damaged")) }
    }

    fn take_block(&mut self) -> Result<Vec<u8>> {
        let length = self.take(8)?.iter().rev().fold(0, |length, &byte| length << 8 | u64::from(byte));
        self.take(length)
    }

    fn check_sum(&mut self) -> Result<()> {
        let expected = self.1.clone().finalize().to_le_bytes();
        if self.take(4)? == expected {
            Ok(())
        } else {
            Err(Error::new("it is damaged: its checksum is wrong"))
        }
    }
}

fn to_bytes(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn to_values(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks::<8>().0.iter().map(|&chunk| f64::from_le_bytes(chunk)).collect()
}

impl Run {
    /// Writes all that is needed to go on. On several ranks, each gets the same bytes.
    pub fn save(&self, writer: impl Write) -> io::Result<()> {
        let header = Header {
            physics: self.setup.case().physics(),
            step: self.steps(),
            initial_excess_density: self.simulation.initial_excess_density(),
            seconds: self.seconds(),
            sweeps: self.sweeps(),
            sample_columns: self.sample_columns(),
            pressure_level: self.setup.background().level,
            expected: Some(self.setup.expected()),
        };
        let solver =
            |entry: &Entry| SOLVERS.iter().position(|&solver| solver == entry.solver).unwrap_or(0) as f64;
        let history: Vec<_> = self
            .history()
            .iter()
            .map(|e| [e.step as f64, e.residual, e.error_estimate, e.sweeps, solver(e)])
            .collect();
        let mut out = Summed(writer, crc32fast::Hasher::new());
        out.put(MAGIC)?;
        out.put(&VERSION.to_le_bytes())?;
        out.put_block(&serde_json::to_vec(&header)?)?;
        for values in [&self.search.save()[..], history.as_flattened(), &self.samples().concat()] {
            out.put_block(&to_bytes(values))?;
        }
        out.put_sum()?;
        for j in 0..self.setup.case().cells[1] {
            out.put(&to_bytes(self.simulation.populations(j).as_flattened()))?;
        }
        out.put_sum()
    }

    /// Goes on from a checkpoint of the same flow. The case's `run` and `output` keys may differ.
    pub fn resume(setup: Setup, compute: &Compute, reader: impl Read) -> Result<Self> {
        let mut input = Summed(reader, crc32fast::Hasher::new());
        if input.take(8)? != MAGIC {
            return Err(Error::new("it is not a prc-lbm checkpoint"));
        }
        if input.take(4)? != VERSION.to_le_bytes() {
            return Err(Error::new("it is damaged, or has the format of a later version of prc-lbm"));
        }
        let [header, saved, history, samples] =
            [input.take_block()?, input.take_block()?, input.take_block()?, input.take_block()?];
        input.check_sum()?;
        let header: Header = serde_json::from_slice(&header)
            .map_err(|error| Error::new(format!("its header is invalid: {error}")))?;
        // Values that do not fit this case are reported below, as another case's.
        let setup = header.adopted_by(&setup).unwrap_or(setup);
        let ours = setup.case().physics();
        let differs =
            |key: &&String| *key != "reference.pressure" && ours.get(*key) != header.physics.get(*key);
        if let Some(key) = header.physics.keys().chain(ours.keys()).find(differs) {
            let [theirs, ours] = [&header.physics, &ours].map(|keys| keys.get(key).unwrap_or(&Value::Null));
            return Err(Error::new(format!(
                "it belongs to another case: its `{key}` is {theirs}, and this case's is {ours}"
            )));
        }
        if let Some(steps) = setup.steps().filter(|&steps| steps < header.step) {
            return Err(Error::new(format!(
                "it is at step {}, past the {steps} steps asked for",
                header.step
            )));
        }

        let mut simulation = compute.start(&setup)?;
        let [nx, ny] = setup.case().cells;
        // A steady run takes the stored flow to its own level of pressure.
        let shift = (setup.background().level - header.pressure_level) / setup.pressure_per_excess_density();
        let weights = setup.scheme().weights();
        for j in 0..ny {
            let mut row = to_values(&input.take((8 * Q * nx) as u64)?);
            if shift != 0.0 {
                row.iter_mut()
                    .zip(weights.iter().cycle())
                    .for_each(|(f, w)| *f = (*f - w * shift) / (1.0 + shift));
            }
            simulation.set_populations(j, row.as_chunks::<Q>().0)?;
        }
        input.check_sum()?;
        if input.take(1).is_ok() {
            return Err(Error::new("it is damaged: there are bytes after its end"));
        }
        simulation.set_origin(header.step, header.initial_excess_density);
        let entry = |&[step, residual, error_estimate, sweeps, solver]: &[f64; 5]| Entry {
            step: step as u64,
            residual,
            error_estimate,
            sweeps,
            solver: SOLVERS[(solver as usize).min(2)],
        };
        let log = Log {
            history: to_values(&history).as_chunks::<5>().0.iter().map(entry).collect(),
            samples: to_values(&samples)
                .chunks_exact(header.sample_columns.len().max(1))
                .map(<[f64]>::to_vec)
                .collect(),
            seconds: header.seconds,
            earlier_sweeps: header.sweeps - header.step as f64,
        };
        let run = Self::continuing(
            setup,
            compute,
            simulation,
            log,
            if shift == 0.0 { to_values(&saved) } else { Vec::new() },
        )?;
        if !run.samples().is_empty() && run.sample_columns() != header.sample_columns {
            return Err(Error::new("its history has other point probes than this case"));
        }
        Ok(run)
    }
}
