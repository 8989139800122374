//! A function's arguments as a command. They are checked like the keys of a case, so messages name them.

use std::path::PathBuf;

use prc_lbm_kernel::{MAX_CELLS, MAX_THREADS};
use prc_lbm_verify::permeability::Labels;
use prc_lbm_verify::study::SUITES;
use prc_lbm_verify::{Change, Error, File, Snapshot, Value, Wording};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use super::values::{self, InputError, raised};
use crate::arguments::{self, Command, Options, Permeability, Stability, Verify};

#[derive(FromPyObject)]
pub struct Arguments<'py>(Bound<'py, PyDict>);

impl<'py> Arguments<'py> {
    fn object(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.0.get_item(name)?.filter(|object| !object.is_none()))
    }

    fn optional<T>(&self, name: &str, read: impl FnOnce(&Value) -> Result<T, Error>) -> PyResult<Option<T>> {
        self.object(name)?
            .map(|object| read(&values::value(&object)?.under(name)).map_err(raised))
            .transpose()
    }

    fn required<T>(&self, name: &str, read: impl FnOnce(&Value) -> Result<T, Error>) -> PyResult<T> {
        self.optional(name, read)?.ok_or_else(|| InputError::new_err(format!("`{name}` is missing")))
    }

    fn word(&self, name: &str, words: &[&str]) -> PyResult<Option<String>> {
        self.optional(name, |v| v.choice(&Vec::from_iter(words.iter().map(|&word| (word, word.to_string())))))
    }

    fn path(&self, name: &str) -> PyResult<Option<PathBuf>> {
        self.object(name)?
            .map(|path| path.extract().map_err(|_| InputError::new_err(format!("`{name}` must be a path"))))
            .transpose()
    }

    pub fn document(&self, name: &str) -> PyResult<Value> {
        self.required(name, |value| Ok(value.clone()))
    }

    pub fn start(&self) -> PyResult<Option<Snapshot>> {
        self.object("start")?.map(|flow| values::snapshot(&flow)).transpose()
    }

    pub fn options(&self) -> PyResult<Options> {
        let changes: Vec<(String, Option<Bound<PyAny>>)> =
            self.object("set")?.map_or(Ok(Vec::new()), |set| set.extract())?;
        let change = |(key, value): &(String, Option<_>)| {
            Ok(Change::new(key, value.as_ref().map(values::value).transpose()?))
        };
        Ok(Options {
            out: self.path("out")?,
            replace: self.optional("replace", Value::flag)?.unwrap_or_default(),
            set: changes.iter().map(change).collect::<PyResult<_>>()?,
            kernel: self
                .optional("kernel", |v| arguments::kernel(&v.text()?).map_err(|why| v.error(&why)))?,
            threads: self
                .optional("threads", |v| v.whole(1..=MAX_THREADS as u64))?
                .map(|threads| threads as usize),
            wording: Wording::Keywords,
        })
    }

    pub fn command(&self, name: &str) -> PyResult<Command> {
        let (options, flag) =
            (self.options()?, |name| self.optional(name, Value::flag).map(Option::unwrap_or_default));
        let (resume, start) = (flag("resume")?, self.start()?.map(Into::into));
        for (is_wrong, message) in [
            (resume && options.out.is_none(), "`resume` needs `out`, the folder that holds the checkpoint"),
            (resume && start.is_some(), "give `resume` or `start`, not both"),
            (
                self.object("time")?.is_some() && self.object("steps")?.is_some(),
                "give `time` or `steps`, not both",
            ),
            (flag("periodic")? && self.object("sides")?.is_some(), "give `periodic` or `sides`, not both"),
        ] {
            if is_wrong {
                return Err(InputError::new_err(message));
            }
        }
        Ok(match name {
            "run" => Command::Run { case: self.document("case")?, resume, start, options },
            "modes" => Command::Modes { case: self.document("case")?, critical: flag("critical")?, options },
            "check" => Command::Check { case: self.document("case")?, set: options.set },
            "order" => Command::Order {
                table: self.document("table")?,
                formal_order: self.required("formal_order", Value::positive)?,
                errors: flag("errors")?,
                dimensions: self.optional("dimensions", |v| v.whole(1..=3))?.map(|count| count as usize),
                latex: false,
            },
            "permeability" => Command::Permeability(Permeability {
                image: match self.object("image")?.and_then(|image| image.cast_into::<PyBytes>().ok()) {
                    Some(array) => File::array(array.as_bytes()),
                    None => self.path("image")?.unwrap_or_default().into(),
                },
                voxel: self.optional("voxel", |sizes| sizes.each(voxel))?.unwrap_or_default(),
                axis: self.word("axis", &arguments::AXES)?.unwrap_or("x".into()),
                solid: self.optional("solid", Labels::read)?,
                outside: self.optional("outside", Labels::read)?,
                shape: self.optional("shape", shape)?,
                array: self.optional("array", Value::text)?,
                periodic: flag("periodic")?,
                sides: self.word("sides", &arguments::SIDES)?,
                refine: self
                    .optional("refine", |v| v.whole(1..=arguments::MOST_REFINEMENT))?
                    .map(|parts| parts as usize),
                resume,
                options,
            }),
            "stability" => Command::Stability(Stability {
                case: self.optional("case", |case| Ok(case.clone()))?,
                collisions: self.optional("collisions", |names| names.each(Value::text))?.unwrap_or_default(),
                time: self.optional("time", Value::positive)?,
                steps: self.optional("steps", |v| v.whole(1..=arguments::MOST_STEPS))?,
                max_speed: self.optional("max_speed", Value::positive)?,
                min_re: self.optional("min_re", Value::positive)?,
                max_re: self.optional("max_re", Value::positive)?,
                no_longer: flag("no_longer")?,
                options,
            }),
            _ => Command::Verify(Verify {
                studies: self.required("studies", |studies| studies.each(|study| Ok(study.clone())))?,
                suite: self.word("suite", &SUITES)?,
                compare: self.path("compare")?,
                solver: self.optional("solver", Value::text)?,
                time_limit: self.required("time_limit", Value::positive)?,
                shard: None,
                options,
            }),
        })
    }
}

fn voxel(size: &Value) -> Result<f64, Error> {
    size.number()
        .ok()
        .filter(|size| arguments::VOXEL.contains(size))
        .ok_or_else(|| size.must_be("metres from 1e-15 to 1e9"))
}

fn shape(counts: &Value) -> Result<[usize; 3], Error> {
    match counts.each(|count| Ok(count.whole(1..=MAX_CELLS as u64)? as usize))?[..] {
        [nx, ny] => Ok([nx, ny, 1]),
        [nx, ny, nz] => Ok([nx, ny, nz]),
        _ => Err(counts.must_be("two or three counts")),
    }
}
