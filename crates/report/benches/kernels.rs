//! Times every kernel and collision on the cases in `bench-cases/`. criterion's Melem/s are MLUPS.
//! The samples also go to the report and the history in `reports/bench/`, with the instructions
//! per node where valgrind is installed.

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use prc_lbm_kernel::Precision;
use prc_lbm_report::timings::{self, Row, instructions};
use prc_lbm_verify::bench::{Stopwatch, surveyed_kernels, take_counted_steps};
use prc_lbm_verify::machine::available_memory;
use prc_lbm_verify::{Bundle, Case, Compute, Setup};

/// A case is left out if its lattice would fill more than this share of the memory.
const LARGEST_SHARE: f64 = 0.7;
/// With these options criterion keeps no result, so neither does the history.
const UNRECORDED: [&str; 2] = ["--profile-time", "--discard-baseline"];

fn case(name: &str, collision: &str) -> Result<Case, Box<dyn Error>> {
    Ok(Case::load(name, &[format!("scheme.collision={collision}")])?.with_fixed_defaults())
}

fn main() -> Result<(), Box<dyn Error>> {
    if let [name, collision, kernel] =
        std::env::var(instructions::TASK).unwrap_or_default().split(' ').collect::<Vec<_>>()[..]
    {
        println!("{}", take_counted_steps(&Setup::new(case(name, collision)?)?, kernel.parse()?)?);
        return Ok(());
    }
    let defaults = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(100));
    let mut criterion = defaults.measurement_time(Duration::from_millis(1500)).configure_from_args();
    let is_recorded =
        !std::env::args().any(|argument| UNRECORDED.iter().any(|option| argument.starts_with(option)));
    let mut rows = Vec::new();
    for name in Bundle::BenchCases.names() {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        for collision in ["prc", "prnr"] {
            let case = case(name, collision)?;
            if collision == "prnr" && case.run.precision == Precision::Single {
                continue;
            }
            if case.lattice_bytes(1) > LARGEST_SHARE * available_memory() {
                eprintln!("warning: {name} is left out, since it does not fit into the memory");
                break;
            }
            let built = Setup::new(case.clone())?;
            let nodes = built.domain().stored_nodes();
            group.throughput(Throughput::Elements(nodes as u64 * Stopwatch::steps_per_sample(nodes, 1)));
            for kernel in surveyed_kernels(&case) {
                // Built on first use, so that a filtered-out benchmark costs nothing.
                let mut watch: Option<Stopwatch> = None;
                group.bench_function(BenchmarkId::new(collision, kernel), |bencher| {
                    let watch = watch.get_or_insert_with(|| {
                        Stopwatch::new(&built, &Compute::default().kernel(kernel).threads(1))
                            .expect("a right answer")
                    });
                    let mut sample = |_| watch.sample().expect("a stable flow");
                    bencher.iter_custom(|count| Duration::from_secs_f64((0..count).map(&mut sample).sum()));
                });
                // `cargo test` runs each benchmark once, which is no measurement.
                if let Some(watch) = watch.filter(|watch| is_recorded && watch.samples() > 1) {
                    let mut row = Row::new(&built, kernel, &watch, 1);
                    match instructions::count(&built, kernel, &format!("{name} {collision} {kernel}")) {
                        Ok(Some(count)) => {
                            println!("{name}/{collision}/{kernel}: {count} instructions per node\n");
                            row.instructions_per_node = Some(count);
                        }
                        Ok(None) => {}
                        Err(error) => eprintln!("warning: {name}/{collision}/{kernel}: {error}"),
                    }
                    rows.push(row);
                }
            }
        }
    }
    criterion.final_summary();
    if !rows.is_empty() {
        timings::record(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../reports/bench"), rows)?;
    }
    Ok(())
}
