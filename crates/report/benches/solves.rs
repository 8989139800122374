//! Times whole steady solves of the cases in `bench-cases/solves/`, without their outputs. All run on one thread, and
//! one also on two.

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use prc_lbm_verify::{Case, Compute, Run, Setup, Status};

/// The case that shows what threads gain.
const THREADED: &str = "cube";

/// Returns the sweeps. Setting up the geometry and choosing the parameters are part of the work.
fn solve(case: &Case, threads: usize) -> Result<f64, Box<dyn Error>> {
    let mut run = Run::new(Setup::new(case.clone())?, &Compute::default().threads(threads))?;
    match run.finish() {
        Status::Converged => Ok(run.sweeps()),
        status => Err(format!("the run ended as {status:?}").into()),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let defaults = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(100));
    let mut criterion = defaults.measurement_time(Duration::from_secs(4)).configure_from_args();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../bench-cases/solves");
    let mut paths = folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.sort();
    let mut group = criterion.benchmark_group("solve");
    group.sampling_mode(SamplingMode::Flat);
    for path in paths {
        let (stem, case) = (
            path.file_stem().unwrap_or_default().to_string_lossy(),
            Case::load(&path.to_string_lossy(), &[])?,
        );
        for threads in 1..=1 + usize::from(stem == THREADED) {
            let (name, mut sweeps) =
                (if threads > 1 { format!("{stem}-on-{threads}-threads") } else { stem.to_string() }, None);
            group.bench_function(&name, |bencher| {
                bencher.iter(|| sweeps = Some(solve(&case, threads).expect("a steady state")))
            });
            if let Some(sweeps) = sweeps {
                println!("solve/{name}: {sweeps:.0} sweeps\n");
            }
        }
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
