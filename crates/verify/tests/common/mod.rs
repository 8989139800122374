//! Helpers for tests that solve a case given as text.
#![allow(dead_code)]

use std::fs;
use std::path::Path;

use prc_lbm_verify::{Case, Compute, Point, Run, Setup, Status};

/// The channel that most faults of geometry were found in.
pub const CHANNEL: &str = r#"
domain = { size = [4, 1], cells = [160, 40] }
boundary = { left = { type = "inlet", velocity = [1, 0], profile = "parabolic" }, right = { type = "outlet" } }
fluid = { reynolds = 20 }
"#;

/// Water in a slit of 0.1 mm, whose mean velocity is 2/3 mm/s.
pub const SLIT: &str = r#"
domain = { size = [1e-4, 1e-4], cells = [20, 20] }
boundary = { left = { type = "periodic" }, right = { type = "periodic" } }
fluid = { viscosity = 1e-6, density = 1000, force = [800, 0] }
"#;

/// A file's or a bundled case's name will do for the text.
pub fn prepared(text: &str, settings: &[&str]) -> Result<Setup, String> {
    let settings: Vec<String> = settings.iter().map(|text| text.to_string()).collect();
    let case = if text.contains('\n') { Case::parse(text, &settings) } else { Case::load(text, &settings) };
    case.and_then(Setup::new).map_err(|error| error.to_string())
}

pub fn started(text: &str, settings: &[&str]) -> Run {
    Run::new(prepared(text, settings).unwrap(), &Compute::default().threads(1)).unwrap()
}

#[track_caller]
pub fn finished(text: &str, settings: &[&str]) -> Run {
    let mut run = started(text, settings);
    assert!(matches!(run.finish(), Status::Converged | Status::Completed), "{:?}\n{text}", run.problem());
    run
}

pub trait Summarised {
    /// As `summary.json` has it.
    fn json(&self) -> serde_json::Value;
}

impl Summarised for Run {
    fn json(&self) -> serde_json::Value {
        serde_json::json!(self.summary())
    }
}

pub fn points(run: &Run) -> Vec<Point> {
    run.flow().rows().flatten().collect()
}

pub fn mean_ux(run: &Run) -> f64 {
    let points = points(run);
    points.iter().map(|point| point.velocity[0]).sum::<f64>() / points.len() as f64
}

pub fn warnings(run: &Run) -> String {
    run.json()["warnings"].as_array().unwrap().iter().map(|text| text.as_str().unwrap()).collect()
}

/// The largest difference of a velocity component, each over its run's reference velocity.
pub fn distance(a: &Run, b: &Run) -> f64 {
    let [ua, ub] = [a, b].map(|run| run.setup().lattice_velocity() * run.setup().units().velocity);
    let pairs = a.flow().rows().flatten().zip(b.flow().rows().flatten());
    let differences =
        pairs.flat_map(|(a, b)| [0, 1, 2].map(|k| (a.velocity[k] / ua - b.velocity[k] / ub).abs()));
    differences.max_by(f64::total_cmp).unwrap()
}

pub fn write_png(path: &Path, [width, height]: [u32; 2], is_dark: impl Fn(u32, u32) -> bool) {
    let pixels: Vec<u8> =
        (0..width * height).map(|k| if is_dark(k % width, k / width) { 0 } else { 255 }).collect();
    png::Encoder::new(fs::File::create(path).unwrap(), width, height)
        .write_header()
        .unwrap()
        .write_image_data(&pixels)
        .unwrap();
}
