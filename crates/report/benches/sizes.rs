//! Times whole runs of a usual size and of ten times that size. criterion's elements are obstacles,
//! corners, probes, table rows or triangles, so the two rates of a group are alike if time grows with the job.

use std::f64::consts::TAU;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};

const CHANNEL: &str =
    "[domain]\nsize = [1, 1]\ncells = [256, 256]\n[fluid]\nviscosity = 0.01\n[run]\nsteps = 100
[boundary]\nright = { type = 'outlet' }\nleft = { type = 'inlet', velocity = [1, 0] }\n";

/// Points spread evenly over the domain, on no lattice.
fn scattered(count: usize) -> impl Iterator<Item = [f64; 2]> {
    (0..count).map(|k| [0.754_877_666, 0.569_840_291].map(|step| 0.05 + 0.9 * (k as f64 * step).fract()))
}

fn circles(count: usize, more: &str) -> String {
    let circle =
        |centre| format!("[[obstacle]]\nshape = 'circle'\ncentre = {centre:?}\nradius = 0.006\n{more}");
    CHANNEL.to_string() + &scattered(count).map(circle).collect::<String>()
}

fn corners(count: usize, _: &Path) -> String {
    let corner = |k: usize| {
        let angle = TAU * k as f64 / count as f64;
        [angle.cos(), angle.sin()].map(|c| 0.5 + (0.25 + 0.03 * (20.0 * angle).sin()) * c)
    };
    format!("{CHANNEL}[[obstacle]]\nshape = 'polygon'\npoints = {:?}", Vec::from_iter((0..count).map(corner)))
}

fn probes(count: usize, _: &Path) -> String {
    CHANNEL.to_string()
        + &scattered(count).map(|point| format!("[[probe]]\npoint = {point:?}\n")).collect::<String>()
}

fn rows(count: usize, folder: &Path) -> String {
    let row = |k: usize| k as f64 / (count - 1) as f64;
    let rows: String =
        (0..count).map(row).map(|y| format!("{y:.9},{:.9},0\n", 4.0 * y * (1.0 - y))).collect();
    std::fs::write(folder.join("inlet.csv"), format!("position,ux,uy\n{rows}")).expect("a scratch file");
    CHANNEL.replace("velocity = [1, 0]", "profile = 'inlet.csv'")
}

/// A tilted rod as CAD programs export it, with triangles as long as it is.
fn slivers(count: usize, folder: &Path) -> String {
    let rim = |k: usize, z: f64| {
        let angle = TAU * (k % (count / 4)) as f64 / (count / 4) as f64;
        [0.15 * angle.cos(), 0.15 * angle.sin(), z]
    };
    let sector = |k: usize| {
        let [[a, b], [c, d]] = [-0.45, 0.45].map(|z| [rim(k, z), rim(k + 1, z)]);
        [[a, b, c], [b, d, c], [[0.0, 0.0, -0.45], b, a], [[0.0, 0.0, 0.45], c, d]]
    };
    let facet = |corners: [[f64; 3]; 3]| {
        let vertices = corners.map(|[x, y, z]| format!("vertex {x:.9} {y:.9} {z}\n")).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    let facets = String::from_iter((0..count / 4).flat_map(sector).map(facet));
    std::fs::write(folder.join("rod.stl"), format!("solid\n{facets}endsolid")).expect("a scratch file");
    let duct = CHANNEL
        .replace("[1, 1]", "[1, 1, 1]")
        .replace("[256, 256]", "[24, 24, 24]")
        .replace("[1, 0]", "[1, 0, 0]");
    duct + "[[obstacle]]\nshape = 'mesh'\nfile = 'rod.stl'\nangle = [55, 0, 45]\noffset = [0.5, 0.5, 0.5]"
}

/// Makes the case of a size, with its files in a folder.
type Maker = fn(usize, &Path) -> String;

fn main() {
    let defaults = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(100));
    let mut criterion = defaults.measurement_time(Duration::from_secs(4)).configure_from_args();
    let jobs: [(&str, usize, Maker); 6] = [
        ("obstacles", 100, |count, _| circles(count, "")),
        ("staircases", 100, |count, _| circles(count, "staircase = true\n")),
        ("corners", 1000, corners),
        ("probes", 100, probes),
        ("rows", 80_000, rows),
        ("slivers", 20_000, slivers),
    ];
    for (name, usual, make) in jobs {
        let mut group = criterion.benchmark_group(format!("size-{name}"));
        group.sampling_mode(SamplingMode::Flat);
        for count in [usual, 10 * usual] {
            let folder = tempfile::tempdir().expect("a scratch folder");
            std::fs::write(folder.path().join("case.toml"), make(count, folder.path()))
                .expect("a scratch file");
            let mut run = Command::new(env!("CARGO_BIN_EXE_prc-lbm"));
            run.args(["run", "case.toml", "--threads", "1"]).current_dir(folder.path());
            run.stdout(Stdio::null()).stderr(Stdio::null());
            group.throughput(Throughput::Elements(count as u64));
            group.bench_function(BenchmarkId::from_parameter(count), |bencher| {
                bencher.iter(|| assert!(run.status().is_ok_and(|status| status.success())));
            });
        }
    }
    criterion.final_summary();
}
