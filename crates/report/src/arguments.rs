//! The commands with their arguments, which the command line and Python both fill in.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{ArgAction, Args, Parser, Subcommand};
use prc_lbm_kernel::{Kernel, MAX_THREADS};
use prc_lbm_verify::permeability::{Labels, Scan};
use prc_lbm_verify::study::SUITES;
use prc_lbm_verify::{Change, File, Snapshot, Value, Wording};

use crate::store::folder::{Destination, Input};

const REPORTS: &str = "reports";
/// The seconds that another solver has for a run.
pub const TIME_LIMIT: f64 = 600.0;
pub const MOST_STEPS: u64 = 1_000_000_000;
pub const MOST_REFINEMENT: u64 = 64;
/// The sizes that a voxel may have, in metres.
pub const VOXEL: std::ops::RangeInclusive<f64> = 1e-15..=1e9;
pub const AXES: [&str; 4] = ["x", "y", "z", "all"];
pub const SIDES: [&str; 2] = ["slip", "wall"];
const EXAMPLES: &str = "\
Examples:
  prc-lbm verify                                   the quick suite, with a page of plots
  prc-lbm run shallow-cavity                       a bundled case
  prc-lbm run my.toml --set fluid.reynolds=400     your own, with one key changed
  prc-lbm list cylinder > my.toml                  a bundled case to start from
  prc-lbm permeability rock.tif --solid 255        the permeability of a scan
  prc-lbm stability shallow-cavity                 the highest stable Re of PRC and PRNR
  prc-lbm bench prc-200x400 --threads 2            MLUPS of each kernel

Exit status: 0 success; 1 a check failed or the run did not converge; 2 bad input, too little
memory or output that cannot be written; 3 diverged.";

/// Steady 2D and 3D flows, verification, stability limits and benchmarks with the preconditioned
/// rectangular central-moment lattice Boltzmann method (PRC) and its raw-moment sibling (PRNR)
#[derive(Parser)]
#[command(name = "prc-lbm", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no progress and no summary; warnings, errors and --json still appear
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run studies, judge them, and write results.csv and index.html
    #[command(after_help = "Examples:\n  prc-lbm verify --suite nightly --compare reports/last-week\n  \
        prc-lbm verify my-study.toml --set scheme.collision=prnr\n  prc-lbm verify --suite nightly --shard 2/8\n  \
        prc-lbm verify --solver 'python3 my_solver.py'")]
    Verify(Verify),
    /// Solve one case, and write its fields, profiles and plots
    #[command(after_help = "Examples:\n  prc-lbm run cylinder --set 'output.fields=[\"csv\"]'\n  \
        prc-lbm run my.toml --set run.max_seconds=3500\n  prc-lbm run my.toml --resume")]
    Run {
        /// A case file or a bundled name
        case: Value,
        /// Go on from the checkpoint in the output folder
        #[arg(long)]
        resume: bool,
        /// An earlier flow, which only a program can give.
        #[arg(skip)]
        start: Option<Arc<Snapshot>>,
        #[command(flatten)]
        options: Options,
    },
    /// Find the porosity, permeability and tortuosity of a segmented 2D or 3D image
    #[command(
        after_help = "Examples:\n  prc-lbm permeability rock.tif --voxel 5e-6 --solid 255 --axis all\n  \
        prc-lbm permeability rock.raw --shape 400,400,300 --voxel 5e-6,5e-6,1e-5 --solid 1"
    )]
    Permeability(Permeability),
    /// Print a case's lattice parameters, memory need and stability advice, without running it
    #[command(after_help = "Example:\n  prc-lbm check shallow-cavity --set fluid.reynolds=5000")]
    Check {
        /// A case file or a bundled name
        case: Value,
        /// Change a key of the case; an empty VALUE removes it
        #[arg(long, value_name = "KEY=VALUE")]
        set: Vec<Change>,
    },
    /// Find the highest stable Re of PRC, PRNR or other collisions; without a case, the paper's comparison
    #[command(
        after_help = "Example:\n  prc-lbm stability shear-layers --collisions prc,prnr,bgk,cumulant --time 4"
    )]
    Stability(Stability),
    /// Find the disturbances that grow or decay most slowly in a case's steady flow
    #[command(after_help = "Example:\n  prc-lbm modes free-cylinder --set fluid.reynolds=50 --critical")]
    Modes {
        /// A case file or a bundled name
        case: Value,
        /// Also find the Reynolds number from which the steady flow would not last
        #[arg(long)]
        critical: bool,
        #[command(flatten)]
        options: Options,
    },
    /// Measure the MLUPS of each kernel; without a case, survey the machine too
    #[command(
        after_help = "Examples:\n  prc-lbm bench prc-100x125 plain-100x125 --seconds 5\n  prc-lbm bench prc-100x125 --against ./prc-lbm-before"
    )]
    Bench {
        /// Case files or bundled names
        #[arg(value_name = "CASE")]
        cases: Vec<String>,
        /// The time to spend on each kernel of each case [default: 1; with --against, up to 55]
        #[arg(long, value_name = "S", value_parser = positive)]
        seconds: Option<f64>,
        /// Take turns with another build of prc-lbm, and exit with 1 if this one is slower
        #[arg(long, value_name = "PROGRAM")]
        against: Option<PathBuf>,
        #[command(flatten)]
        options: Options,
    },
    /// Find steps and drifts in a history of benchmarks or of reports, and exit with 1 if its latest state is worse
    #[command(
        after_help = "Examples:\n  prc-lbm compare baseline.csv reports/bench\n  prc-lbm compare reports/bench\n  prc-lbm compare nights/*"
    )]
    Compare {
        /// The folders or CSV files of benchmarks, or the folders of reports. Of two benchmarks, the second is judged
        #[arg(value_name = "FOLDER", required = true)]
        paths: Vec<PathBuf>,
        /// The folder for the page of trends, which three runs or more get
        #[arg(long, value_name = "DIR", default_value = "reports/trends")]
        out: PathBuf,
        /// Judge the counts of instructions alone, which repeat on a shared machine
        #[arg(long)]
        instructions: bool,
    },
    /// Find the order of accuracy and an error bar from results on three or more grids
    #[command(
        after_help = "Example, for a table with the header cells,drag,lift:\n  prc-lbm order results.csv"
    )]
    Order {
        /// A table with a column `spacing`, or `cells` along one side, and one for each quantity
        table: Value,
        /// The order that the method should have
        #[arg(long, value_name = "P", default_value_t = 2.0, value_parser = positive)]
        formal_order: f64,
        /// The quantities are errors, whose limit is zero [default: those with "error" in their title]
        #[arg(long)]
        errors: bool,
        /// The cells are the totals of grids in so many dimensions
        #[arg(long, value_name = "D", value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..=3))]
        dimensions: Option<usize>,
        /// Print the table as LaTeX
        #[arg(long, conflicts_with = "json")]
        latex: bool,
    },
    /// Redraw a folder's plots and page from its stored data, or merge its shards
    #[command(after_help = "Example:\n  prc-lbm report reports/nightly")]
    Report {
        /// The folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Show what changed since the report in this folder
        #[arg(long, value_name = "DIR")]
        compare: Option<PathBuf>,
        /// Also write each figure without its title into figures/, as SVG and as PNG
        #[arg(long)]
        figures: bool,
    },
    /// List the bundled cases and studies, and the kernels that this CPU can run
    List {
        /// Print this bundled case, study, table or solver instead
        name: Option<String>,
    },
    /// Print a completion script
    #[command(after_help = "Example:\n  source <(prc-lbm completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Options {
    /// The output folder [default: a folder under reports/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Give up what the output folder holds: another input's results, or an unfinished run
    #[arg(long)]
    pub replace: bool,
    /// Change a key of the case; VALUE is TOML or a bare word, and an empty one removes the key
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<Change>,
    /// auto, scalar, wide, avx2 or avx512 [default: auto; for bench, each one]
    #[arg(long, value_name = "NAME", value_parser = kernel)]
    pub kernel: Option<Kernel>,
    /// The number of threads [default: as many as pay; for bench and for each MPI rank, 1]
    #[arg(long, value_name = "N", value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS as u64))]
    pub threads: Option<usize>,
    /// How messages spell the options.
    #[arg(skip)]
    pub wording: Wording,
}

#[derive(Args)]
pub struct Verify {
    /// Study files, bundled names or suites [default: the quick suite; with --solver, the portable one]
    #[arg(value_name = "STUDY")]
    pub studies: Vec<Value>,
    /// A suite of bundled studies
    #[arg(long, value_parser = SUITES, ignore_case = true)]
    pub suite: Option<String>,
    /// Show what changed since the report in this folder
    #[arg(long, value_name = "DIR")]
    pub compare: Option<PathBuf>,
    /// Verify this program in the place of ours. It is called as `COMMAND RUN.json FOLDER`, without a shell
    #[arg(long, value_name = "COMMAND", conflicts_with = "shard")]
    pub solver: Option<String>,
    /// The seconds after which a run of another solver is stopped, and fails
    #[arg(long, value_name = "S", default_value_t = TIME_LIMIT, value_parser = positive)]
    pub time_limit: f64,
    /// Do only part I, from 1, of N; `report` merges the parts
    #[arg(long, value_name = "I/N", value_parser = shard, conflicts_with = "compare")]
    pub shard: Option<(usize, usize)>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Args)]
pub struct Permeability {
    /// A PNG, TIFF, BMP, NRRD, MetaImage, .npy or .npz file, raw voxels, numbers in text, or a folder of slices
    pub image: File,
    /// The size of a voxel in metres, or its sizes as DX,DY or DX,DY,DZ [default: what the file states]
    #[arg(long, value_name = "SIZE", value_delimiter = ',', action = ArgAction::Set, value_parser = length)]
    pub voxel: Vec<f64>,
    /// The direction of the flow
    #[arg(long, default_value = "x", value_parser = AXES, ignore_case = true)]
    pub axis: String,
    /// The value of the solid voxels, several as in 1,2, or a range as in 128..255; without it, the choices are listed
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, value_parser = labels)]
    pub solid: Option<Labels>,
    /// The value of the voxels that are no part of the sample, as round a core
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, value_parser = labels)]
    pub outside: Option<Labels>,
    /// The voxels of a file without a header, in which x runs fastest
    #[arg(long, value_name = "NX,NY[,NZ]", value_parser = shape)]
    pub shape: Option<[usize; 3]>,
    /// The array to take from an .npz file that holds several
    #[arg(long, value_name = "NAME")]
    pub array: Option<String>,
    /// The image repeats along every axis [default: its ends are at uniform pressures]
    #[arg(long)]
    pub periodic: bool,
    /// The sides along the flow: planes of symmetry, or a sleeve with friction [default: slip]
    #[arg(long, value_parser = SIDES, conflicts_with = "periodic")]
    pub sides: Option<String>,
    /// Split each voxel into so many cells a side
    #[arg(long, value_name = "N", value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..=MOST_REFINEMENT))]
    pub refine: Option<usize>,
    /// Go on from what the output folder holds
    #[arg(long)]
    pub resume: bool,
    #[command(flatten)]
    pub options: Options,
}

impl Permeability {
    pub fn scan(&self) -> Scan {
        Scan {
            voxel: self.voxel.clone(),
            solid: self.solid.clone(),
            outside: self.outside.clone(),
            shape: self.shape,
            array: self.array.clone(),
            is_periodic: self.periodic,
            has_sleeve: self.sides.as_deref() == Some("wall"),
            refine: self.refine,
            overrides: self.options.set.clone(),
            wording: self.options.wording,
        }
    }
}

#[derive(Args)]
pub struct Stability {
    /// A case file or a bundled name
    pub case: Option<Value>,
    /// The collisions to compare, of prc, prnr, prch, bgk, trt and cumulant [default: prc,prnr]
    #[arg(long, value_name = "A,B", value_delimiter = ',', requires = "case")]
    pub collisions: Vec<String>,
    /// The time that a stable run survives, in the reference length over the reference velocity [default: 20]
    #[arg(long, value_name = "T", requires = "case", value_parser = positive)]
    pub time: Option<f64>,
    /// A number of steps in the place of that time, as in the paper
    #[arg(long, requires = "case", conflicts_with = "time", value_parser = clap::value_parser!(u64).range(1..=MOST_STEPS))]
    pub steps: Option<u64>,
    /// The speed, over the reference one, that a stable run stays below [default: 3]
    #[arg(long, value_name = "FACTOR", requires = "case", value_parser = positive)]
    pub max_speed: Option<f64>,
    /// The lowest Re to try [default: that of 1/ω = 0.8]
    #[arg(long, value_name = "RE", requires = "case", value_parser = positive)]
    pub min_re: Option<f64>,
    /// The highest Re to try [default: that of 1/ω = 0.5001]
    #[arg(long, value_name = "RE", requires = "case", value_parser = positive)]
    pub max_re: Option<f64>,
    /// Repeat each limit with runs of half the length, instead of four times
    #[arg(long, requires = "case")]
    pub no_longer: bool,
    #[command(flatten)]
    pub options: Options,
}

impl Command {
    pub fn threads(&self) -> Option<usize> {
        match self {
            Self::Verify(Verify { options, .. })
            | Self::Stability(Stability { options, .. })
            | Self::Permeability(Permeability { options, .. })
            | Self::Run { options, .. }
            | Self::Modes { options, .. }
            | Self::Bench { options, .. } => options.threads,
            _ => None,
        }
    }
}

impl Options {
    /// The output folder of a suite or the benchmarks.
    pub fn folder(&self, default: &str) -> Destination {
        let path = self.out.clone().unwrap_or_else(|| Path::new(REPORTS).join(default));
        Destination { path, replaces: self.replace, wording: self.wording, ..Destination::default() }
    }

    /// The output folder of an input, which by default has a name of the user's.
    pub fn folder_for(&self, name: &str, input: Input) -> Destination {
        let path = self.out.clone().unwrap_or_else(|| Destination::named(Path::new(REPORTS), name, &input));
        Destination { path, owner: self.out.is_none().then(|| name.into()), input, ..self.folder("") }
    }
}

fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|x: &f64| *x > 0.0 && x.is_finite())
        .ok_or("expected a positive number, with a decimal point if any".into())
}

fn length(text: &str) -> Result<f64, String> {
    let size = positive(text.trim()).ok().filter(|size| VOXEL.contains(size));
    size.ok_or("expected metres from 1e-15 to 1e9, with a decimal point and no unit; 5.3 µm is 5.3e-6".into())
}

fn labels(text: &str) -> Result<Labels, String> {
    text.parse().map_err(|what| format!("expected {what}"))
}

fn shape(text: &str) -> Result<[usize; 3], String> {
    let counts = text.split([',', 'x']).map(|count| count.trim().parse().ok().filter(|&count| count > 0));
    match counts.collect::<Option<Vec<usize>>>().as_deref() {
        Some(&[nx, ny]) => Ok([nx, ny, 1]),
        Some(&[nx, ny, nz]) => Ok([nx, ny, nz]),
        _ => Err("expected two or three counts, as in 400,400,300".into()),
    }
}

pub fn kernel(name: &str) -> Result<Kernel, String> {
    let kernel: Kernel = name.parse().map_err(|error: prc_lbm_kernel::Error| error.to_string())?;
    if kernel.is_available() {
        Ok(kernel)
    } else {
        Err("this CPU cannot run that kernel; `prc-lbm list` shows those it can".into())
    }
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let parts =
        text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    parts
        .filter(|&(index, count)| (1..=count).contains(&index) && count <= 100_000)
        .ok_or("expected I/N with I from 1 to N, as in 2/8".into())
}
