//! The figures of a benchmark.

use prc_lbm_kernel::Lattice;
use prc_lbm_verify::record::{Cell, Figure, Scale, Section, Series, Style, Table};

use super::row::Row;
use crate::plot::COLOURS;

const SPEED: (&str, Scale) = ("MLUPS", Scale::Linear);
/// More lines than this would repeat their colours.
const MOST_HISTORIES: usize = COLOURS.len();

/// One series per label, in the order in which the labels first come.
fn series<'a>(
    rows: impl Iterator<Item = &'a Row>,
    style: Style,
    place: impl Fn(&Row) -> (String, [f64; 2]),
) -> Vec<Series> {
    let mut all: Vec<Series> = Vec::new();
    for (label, [x, y]) in rows.map(place) {
        match all.iter_mut().find(|series| series.label == label) {
            Some(series) => series.points.push([x, y, 0.0]),
            None => all.push(Series::new(&label, style, [[x, y]])),
        }
    }
    all.iter_mut().for_each(|series| series.points.sort_by(|a, b| a[0].total_cmp(&b[0])));
    all
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    names.fold(Vec::new(), |seen, name| if seen.contains(&name) { seen } else { [seen, vec![name]].concat() })
}

/// Cases that differ in size alone share their name up to the first hyphen.
fn family(row: &Row) -> &str {
    row.case.split('-').next().unwrap_or_default()
}

/// The data caches of the first CPU, where Linux tells them.
fn caches() -> Vec<(String, f64)> {
    let cache = |index: usize| {
        let read = |name: &str| {
            std::fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/{name}")).ok()
        };
        let bytes = 1024.0 * read("size")?.trim().strip_suffix('K')?.parse::<f64>().ok()?;
        (read("type")?.trim() != "Instruction")
            .then_some((format!("L{} cache, {} KiB", read("level")?.trim(), bytes / 1024.0), bytes))
    };
    (0..6).filter_map(cache).collect()
}

pub fn of_run(rows: &[Row]) -> Vec<Figure> {
    let fewest = rows.iter().map(|row| row.threads).min().unwrap_or(1);
    let alike: Vec<&Row> = rows.iter().filter(|row| row.threads == fewest).collect();
    let label = |row: &Row| format!("{}, {}", row.kernel, row.collision.to_uppercase());
    let (mut figures, mut others) = (Vec::new(), Vec::new());
    for name in distinct(alike.iter().map(|row| family(row))) {
        let members: Vec<&Row> = alike.iter().copied().filter(|row| family(row) == name).collect();
        if distinct(members.iter().map(|row| row.case.as_str())).len() < 3 {
            others.extend(members);
            continue;
        }
        let node = members[0].bytes_per_node();
        let top = members.iter().map(|row| row.mlups).fold(0.0, f64::max);
        let mut lines =
            series(members.into_iter(), Style::Marked, |row| (label(row), [row.nodes(), row.mlups]));
        let filled = |(name, bytes): (String, f64)| {
            Series::new(&name, Style::Guide, [0.0, top].map(|y| [bytes / node, y]))
        };
        lines.extend(caches().into_iter().map(filled));
        figures.push(Figure::new(
            &format!("Speed against grid size: {name}"),
            ("nodes", Scale::Log),
            SPEED,
            lines,
        ));
    }
    let cases = distinct(others.iter().map(|row| row.case.as_str()));
    let position = |row: &Row| cases.iter().position(|case| *case == row.case).unwrap_or(0) as f64;
    let mut bars = Figure::new(
        "Speed by kernel",
        ("", Scale::Linear),
        SPEED,
        series(others.iter().copied(), Style::Bars, |row| (label(row), [position(row), row.mlups])),
    );
    bars.categories = cases.iter().map(|case| case.to_string()).collect();
    figures.extend((!cases.is_empty()).then_some(bars));

    let is_scaled = |row: &&Row| {
        rows.iter().any(|other| other.threads != row.threads && other.key()[..4] == row.key()[..4])
    };
    let scaling = series(rows.iter().filter(is_scaled), Style::Marked, |row| {
        (row.case.clone(), [row.threads as f64, row.mlups])
    });
    figures.extend(
        (!scaling.is_empty()).then(|| Figure::new("Thread scaling", ("threads", Scale::Log), SPEED, scaling)),
    );
    figures
}

/// How the title of a case's history begins.
pub const HISTORY_OF: &str = "History of ";
/// The label of an axis whose places are [`moment`]s.
pub const HISTORY_AXIS: &str = "date and commit";

/// The day of a run, and the start of its commit.
pub fn moment(time: &str, commit: &str) -> String {
    format!("{} {}", String::from_iter(time.chars().take(10)), String::from_iter(commit.chars().take(7)))
}

/// For each case of the latest run, its rows over the runs on that CPU.
pub fn of_history(history: &[Row], latest: &[Row]) -> Vec<Figure> {
    let of_a_case = |case: &str| {
        let is_current = |row: &&Row| {
            row.case == case && latest.iter().any(|last| last.cpu == row.cpu && last.is_like(row))
        };
        let rows = Vec::from_iter(history.iter().filter(is_current));
        let runs = Vec::from_iter(rows.chunk_by(|a, b| a.run == b.run).map(|run| run[0]));
        let mut lines = series(rows.iter().copied(), Style::Marked, |row| {
            let place = runs.iter().position(|run| run.run == row.run).unwrap_or(0);
            let threads = if row.threads > 1 { format!(", {} threads", row.threads) } else { String::new() };
            (
                format!("{}, {}{threads}", row.kernel_in_words(), row.collision.to_uppercase()),
                [place as f64, row.best],
            )
        });
        lines.truncate(MOST_HISTORIES);
        let figure = Figure::new(
            &format!("{HISTORY_OF}{case}"),
            (HISTORY_AXIS, Scale::Linear),
            ("best MLUPS", Scale::Linear),
            lines,
        );
        (runs.len() > 1).then(|| Figure {
            categories: runs.iter().map(|run| moment(&run.run, &run.commit)).collect(),
            ..figure
        })
    };
    distinct(latest.iter().map(|row| row.case.as_str())).into_iter().filter_map(of_a_case).collect()
}

/// The machine's limits, and where the largest grids stand under them. `bandwidths` are the GB/s of
/// one thread and of all, and `peak` the GFLOP/s of one core.
pub fn machine(rows: &[Row], bandwidths: [f64; 2], peak: f64) -> Section {
    let about = "A step that went through memory once would move 144 bytes per node of D2Q9 and 432 of D3Q27, which sets the streaming limit. Taking several \
                 steps per pass divides that traffic, so the kernels can pass it. The roofline counts this least traffic and the operations in the source.";
    let mut section = Section::new("machine", "This machine", about);
    let limit =
        |bandwidth: f64| 1e3 * bandwidth / (2 * size_of::<f64>() * Lattice::D2Q9.directions().len()) as f64;
    let values = [bandwidths[0], bandwidths[1], limit(bandwidths[0]), limit(bandwidths[1]), peak]
        .map(|value| Cell::Number((value * 10.0).round() / 10.0));
    let columns = [
        "GB/s, one thread",
        "GB/s, all",
        "streaming limit of D2Q9 in MLUPS, one thread",
        "streaming limit, all",
        "GFLOP/s, one core",
    ];
    section.tables.push(Table::new("Limits", &columns, vec![values.to_vec()]));

    let is_largest = |row: &Row| {
        rows.iter().all(|other| other.nz.is_some() != row.nz.is_some() || other.nodes() <= row.nodes())
    };
    let points = rows.iter().filter(|row| is_largest(row) && row.threads == 1 && row.collision == "prc");
    let mut lines = series(points, Style::Marked, |row| {
        let operations = f64::from(row.operations_per_node);
        (
            format!("{}, {}", family(row), row.kernel),
            [
                operations * row.steps_per_pass as f64 / (2.0 * row.bytes_per_node()),
                operations * row.mlups / 1e3,
            ],
        )
    });
    let ridge = peak / bandwidths[0];
    lines.push(Series::new(
        "roof",
        Style::Guide,
        [[ridge / 8.0, peak / 8.0], [ridge, peak], [30f64.max(2.0 * ridge), peak]],
    ));
    section.figures.push(Figure::new(
        "Roofline of one core",
        ("operations per byte of memory traffic", Scale::Log),
        ("GFLOP/s", Scale::Log),
        lines,
    ));
    section
}
