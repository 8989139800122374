//! A run's time series.

use prc_lbm_verify::Run;

use super::Files;
use crate::failure::Result;
use crate::fields;

/// Each frame's time and file.
pub struct Frames(Vec<(f64, String)>);

fn file_at(step: u64) -> String {
    format!("frames/{step:010}.vti")
}

impl Frames {
    /// A resumed run keeps the frames up to its checkpoint.
    pub fn new(run: &Run, resume: bool, files: &mut Files) -> Self {
        let Some(folder) = files.folder.as_mut().filter(|_| resume) else { return Self(Vec::new()) };
        let step = |file: &str| {
            file.strip_prefix("frames/")?
                .strip_suffix(".vti")?
                .parse()
                .ok()
                .filter(|&step| step <= run.steps())
        };
        let frames: Vec<_> = folder
            .files()
            .filter_map(|file| Some((run.setup().time_at(step(file)?), file.to_string())))
            .collect();
        frames.iter().map(|frame| frame.1.as_str()).chain(["series.pvd"]).for_each(|file| folder.keep(file));
        Self(frames)
    }

    /// A run that starts again leaves the frames of its earlier attempt out of the series.
    pub fn forget_after(&mut self, step: u64) {
        let last = file_at(step);
        self.0.truncate(self.0.partition_point(|frame| frame.1 <= last));
    }

    pub fn add(&mut self, run: &Run, files: &mut Files) -> Result<()> {
        let file = file_at(run.steps());
        files.write(&file, |out| fields::vti(run.flow(), out))?;
        self.0.push((run.setup().time_at(run.steps()), file));
        files.write("series.pvd", |out| out.write_all(fields::pvd(&self.0).as_bytes()))
    }
}
