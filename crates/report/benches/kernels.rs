//! Times every kernel and collision on the cases in `bench-cases/`. criterion's Melem/s are MLUPS.
//! The samples also go to the report and the history in `reports/bench/`.

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use prc_lbm_kernel::Kernel;
use prc_lbm_report::timings::{self, Row};
use prc_lbm_verify::bench::Stopwatch;
use prc_lbm_verify::{Bundle, Case, Compute, Setup};

fn main() -> Result<(), Box<dyn Error>> {
    let defaults = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(100));
    let mut criterion = defaults.measurement_time(Duration::from_millis(1500)).configure_from_args();
    let mut rows = Vec::new();
    for name in Bundle::BenchCases.names() {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        for collision in ["prc", "prnr"] {
            let case = Case::load(name, &[format!("scheme.collision={collision}")])?;
            let setup = Setup::new(case.with_fixed_defaults())?;
            let updates = setup.domain().nodes() as u64 * Stopwatch::steps_per_sample(setup.domain(), 1);
            group.throughput(Throughput::Elements(updates));
            for kernel in Kernel::available() {
                // Built on first use, so that a filtered-out benchmark costs nothing.
                let mut watch: Option<Stopwatch> = None;
                group.bench_function(BenchmarkId::new(collision, kernel), |bencher| {
                    let watch = watch.get_or_insert_with(|| {
                        Stopwatch::new(&setup, &Compute::default().kernel(kernel).threads(1))
                            .expect("a right answer")
                    });
                    let mut sample = |_| watch.sample().expect("a stable flow");
                    bencher.iter_custom(|count| Duration::from_secs_f64((0..count).map(&mut sample).sum()));
                });
                // `cargo test` runs each benchmark once, which is no measurement.
                rows.extend(
                    watch.filter(|watch| watch.samples() > 1).map(|watch| Row::new(&setup, kernel, &watch)),
                );
            }
        }
    }
    criterion.final_summary();
    if !rows.is_empty() {
        timings::record(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../reports/bench"), rows)?;
    }
    Ok(())
}
