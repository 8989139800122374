//! A table as LaTeX that needs no package.

use prc_lbm_verify::record::{Section, Table};

use super::summary;
use crate::present::digits::trimmed;
use crate::present::text::printable;
use crate::report::Report;

/// What plain LaTeX has only in a formula.
#[rustfmt::skip]
const SYMBOLS: &[(char, &str)] = &[
    ('α', "\\alpha"), ('β', "\\beta"), ('γ', "\\gamma"), ('δ', "\\delta"), ('ε', "\\epsilon"),
    ('θ', "\\theta"), ('λ', "\\lambda"), ('μ', "\\mu"), ('ν', "\\nu"), ('ξ', "\\xi"),
    ('π', "\\pi"), ('ρ', "\\rho"), ('σ', "\\sigma"), ('τ', "\\tau"), ('φ', "\\phi"),
    ('ψ', "\\psi"), ('ω', "\\omega"), ('Δ', "\\Delta"), ('Λ', "\\Lambda"), ('Σ', "\\Sigma"),
    ('Ω', "\\Omega"), ('∞', "\\infty"), ('×', "\\times"), ('±', "\\pm"), ('≤', "\\leq"),
    ('≥', "\\geq"), ('≈', "\\approx"), ('→', "\\to"), ('∂', "\\partial"), ('−', "-"),
    ('‖', "\\|"), ('₂', "_2"),
];

fn cell(text: &str) -> String {
    if text.parse::<f64>().is_ok_and(f64::is_finite) {
        return match text.split_once('e') {
            Some((digits, power)) => format!("${digits} \\times 10^{{{power}}}$"),
            None => format!("${text}$"),
        };
    }
    let escape = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        // After a row's end, these two would be read as its options.
        '[' | '*' => format!("{{{c}}}"),
        '<' | '>' | '|' => format!("${c}$"),

        _ => SYMBOLS
            .iter()
            .find(|symbol| symbol.0 == c)
            .map_or(c.to_string(), |(_, formula)| format!("${formula}$")),
    };
    printable(text).chars().map(escape).collect()
}

pub fn latex(table: &Table<String>) -> String {
    let row =
        |cells: &Vec<String>| cells.iter().map(|text| cell(text)).collect::<Vec<_>>().join(" & ") + " \\\\\n";
    format!(
        "\\begin{{tabular}}{{{}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n",
        "l".repeat(table.columns.len()),
        row(&table.columns),
        table.rows.iter().map(row).collect::<String>()
    )
}

/// The summary of the orders, and then each study's own, with the errors that they come from.
pub fn orders_as_latex(report: &Report) -> Option<String> {
    let own = |section: &Section| {
        let tables =
            [summary::orders_of(section)?, section.tables.first()?].map(|table| latex(&trimmed(table)));
        Some(format!("\n% {}\n{}", printable(&section.title), tables.join("\n")))
    };
    Some(latex(&summary::orders(report)?) + &report.sections.iter().filter_map(own).collect::<String>())
}
