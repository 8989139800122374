//! Results as plain data: checks, tables, and the points of figures. Nothing here draws.

use serde::{Deserialize, Serialize};

/// The title and columns of a study's table of checked orders, which a report's summary collects.
pub const ORDERS: (&str, [&str; 7]) = (
    "Orders of accuracy",
    ["error", "series", "expected", "within", "observed", "each pair, coarse to fine", "asymptotic from"],
);
/// The finding that fails a study if one of its runs gave no result. It is no measurement.
pub const UNFINISHED: &str = "runs without a result";
/// The finding that counts the runs which another solver did not take.
pub const DECLINED: &str = "runs declined";
/// In the place of the order of an error that is too small to have one.
pub const EXACT: &str = "exact";
/// The id of the section that says what is probably wrong.
pub const DIAGNOSIS: &str = "diagnosis";

/// The title of a study's table of the scheme that each run used.
pub const SCHEMES: &str = "Schemes";
/// How a claim of the paper can come out, from the best to the worst.
pub const CLAIMS: [&str; 3] = ["reproduced", "undecided", "not reproduced"];

/// One part of a report.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Section {
    /// A short name, unique in its report.
    pub id: String,
    /// The heading.
    pub title: String,
    /// What the section shows.
    pub about: String,
    /// The command that repeats it.
    pub command: String,
    /// Its checks.
    pub findings: Vec<Finding>,
    /// Its tables.
    pub tables: Vec<Table>,
    /// Its figures.
    pub figures: Vec<Figure>,
}

impl Section {
    /// The titles of the tables that a page shows after the figures, since they tell how the answer was found.
    pub const DETAILS: [&str; 2] = ["The lattice", "Chosen automatically"];

    /// A section with no content yet.
    pub fn new(id: &str, title: &str, about: &str) -> Self {
        Self { id: id.into(), title: title.into(), about: about.into(), ..Self::default() }
    }

    /// If this is the [`DIAGNOSIS`]: each cause, what shows it, and where.
    pub fn diagnoses(&self) -> impl Iterator<Item = [&str; 3]> {
        let table = self.tables.first().filter(|_| self.id == DIAGNOSIS && self.findings.is_empty());
        table
            .into_iter()
            .flat_map(|table| &table.rows)
            .filter_map(|row| Some(row.first_chunk()?.each_ref().map(Cell::text)))
    }

    /// Fail if any check does, and otherwise pass if any does.
    pub fn verdict(&self) -> Verdict {
        let has = |verdict: &Verdict| self.findings.iter().any(|finding| finding.status == *verdict);
        [Verdict::Fail, Verdict::Pass].into_iter().find(has).unwrap_or(Verdict::Info)
    }
}

/// How a check came out.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// The value keeps its limit.
    Pass,
    /// It does not, or there is no value.
    #[default]
    Fail,
    /// The value is only reported.
    Info,
}

/// One check with its worst value.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Finding {
    /// What was checked; unique in its section.
    pub check: String,
    /// The value; NaN if a run did not give one.
    pub value: f64,
    /// The bound, or the allowed distance from `expected`.
    pub limit: Option<f64>,
    /// The verdict.
    pub status: Verdict,
    /// "at most", "at least" or "within"; empty without a limit.
    pub rule: String,
    /// The value aimed at.
    pub expected: Option<f64>,
    /// Which run gave the value, or what went wrong.
    pub detail: String,
    /// For a claim of the paper: "reproduced", "not reproduced", or "undecided" within the uncertainty.
    pub claim: String,
    /// Whether the report's summary shows it.
    pub is_headline: bool,
}

impl Finding {
    /// The share of its tolerance that the value uses, which is above 1 if it fails. A bound has none unless it is positive.
    pub fn tolerance_used(&self) -> Option<f64> {
        let limit = self.limit.filter(|&limit| limit > 0.0)?;
        let share = match self.expected {
            Some(expected) => (self.value - expected).abs() / limit,
            None if self.rule == "at least" => limit / self.value,
            None => self.value / limit,
        };
        (share.is_finite() && share >= 0.0).then_some(share)
    }
}

/// An entry of a table.
#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    /// Words; none for a gap.
    Text(String),
    /// A number, with all its digits.
    Number(f64),
}

impl Cell {
    /// None for words.
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = *self { Some(number) } else { None }
    }

    /// Empty for a number.
    pub fn text(&self) -> &str {
        if let Self::Text(text) = self { text } else { "" }
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<Option<f64>> for Cell {
    fn from(number: Option<f64>) -> Self {
        number.map_or("".into(), Self::Number)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.number().map_or(self.text().into(), cell))
    }
}

/// Rows under a header. A page's table has text for its cells.
#[derive(Debug, Clone, PartialEq)]
pub struct Table<C = Cell> {
    /// The caption.
    pub title: String,
    /// The header.
    pub columns: Vec<String>,
    /// What files and programs call the columns.
    pub names: Vec<String>,
    /// The cells.
    pub rows: Vec<Vec<C>>,
}

impl<C> Table<C> {
    /// A table from its header and rows.
    pub fn new(title: &str, columns: &[impl AsRef<str>], rows: Vec<Vec<C>>) -> Self {
        let columns = Vec::from_iter(columns.iter().map(|name| name.as_ref().to_string()));
        Self { title: title.into(), names: columns.clone(), columns, rows }
    }
}

impl Table {
    /// As text, given how a number in a row and a column is shown.
    pub fn shown(&self, show: impl Fn(f64, &[Cell], usize) -> String) -> Table<String> {
        let row = |row: &Vec<Cell>| {
            let text =
                |(k, cell): (usize, &Cell)| cell.number().map_or(cell.text().into(), |x| show(x, row, k));
            row.iter().enumerate().map(text).collect()
        };
        Table {
            names: self.names.clone(),
            ..Table::new(&self.title, &self.columns, self.rows.iter().map(row).collect())
        }
    }
}

/// A number as text, with digits that read back exactly.
pub fn cell(value: f64) -> String {
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// How an axis maps its values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scale {
    /// Evenly.
    #[default]
    Linear,
    /// By their logarithm.
    Log,
    /// Evenly, and to the same scale as the other axis unless that would leave a [sliver](Self::stretch).
    Space,
}

impl Scale {
    /// A plane that is more than the first of these times as long as wide is drawn about the second times as long.
    const SLIVER: [f64; 2] = [12.0, 5.0];

    /// By how much each side of a plane is stretched in a picture.
    pub fn stretch(size: [f64; 2]) -> [f64; 2] {
        let longest = size[0].max(size[1]);
        // A factor of one digit is easier to read off.
        let factor = |side: f64| {
            let exact = longest / side / Self::SLIVER[1];
            let decade = 10f64.powf(exact.log10().floor());
            (exact / decade).round() * decade
        };
        size.map(|side| if side > 0.0 && longest > Self::SLIVER[0] * side { factor(side) } else { 1.0 })
    }
}

/// How a series is drawn.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Style {
    /// A line.
    #[default]
    Line,
    /// A line with a marker at each point.
    Marked,
    /// Markers alone, for reference data.
    Points,
    /// A dashed guide.
    Guide,
    /// A bar for each point, whose x counts the figure's categories.
    Bars,
    /// The uncertainty of a point in the series of the same label, from end to end.
    Whisker,
    /// A cross at the upper edge for each run that gave no result. Only its x counts.
    Missing,
    /// An arrow from each point to the upper edge, for a value that lies somewhere above.
    Above,
    /// The same downwards.
    Below,
    /// The third coordinate of each point as a percentage, written above it.
    Percentages,
    /// Nothing, but the scales reach these points, so that several figures can share them.
    Frame,
    /// Thin lines.
    Contours,
    /// A colour for the third coordinate of each point of a regular grid.
    Heat,
}

/// Points under one label. Series with the same label share their look and their legend entry.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Series {
    /// The legend's entry; for a heat map, the colour bar's label, without which it has none.
    pub label: String,
    /// The style.
    pub style: Style,
    /// x, y and, for a heat map, the value.
    pub points: Vec<[f64; 3]>,
}

impl Series {
    /// A series of points in the plane.
    pub fn new(label: &str, style: Style, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { label: label.into(), style, points: points.into_iter().map(|[x, y]| [x, y, 0.0]).collect() }
    }

    /// A heat map.
    pub fn heat(label: &str, points: Vec<[f64; 3]>) -> Self {
        Self { label: label.into(), style: Style::Heat, points }
    }
}

/// The data of one plot.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Figure {
    /// The caption.
    pub title: String,
    /// The labels of the x and y axis.
    pub labels: [String; 2],
    /// Their scales.
    pub scales: [Scale; 2],
    /// The names along the x axis of a bar chart.
    pub categories: Vec<String>,
    /// What is drawn, from back to front.
    pub series: Vec<Series>,
    /// Whether the report's summary shows it.
    pub is_headline: bool,
}

impl Figure {
    /// A figure from each axis's label and scale.
    pub fn new(title: &str, x: (&str, Scale), y: (&str, Scale), series: Vec<Series>) -> Self {
        Self {
            title: title.into(),
            labels: [x.0.into(), y.0.into()],
            scales: [x.1, y.1],
            categories: Vec::new(),
            series,
            is_headline: false,
        }
    }
}

/// A row of numbers after its name.
pub fn row(name: &str, values: &[f64]) -> Vec<Cell> {
    [name.into()].into_iter().chain(values.iter().copied().map(Cell::Number)).collect()
}
