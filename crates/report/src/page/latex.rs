//! A table as LaTeX that needs no package.

use prc_lbm_verify::record::{Section, Table};

use super::summary;
use crate::present::digits::trimmed;
use crate::present::text::printable;
use crate::report::Report;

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
        'γ' => "$\\gamma$".into(),
        'λ' => "$\\lambda$".into(),
        'ω' => "$\\omega$".into(),
        'ψ' => "$\\psi$".into(),
        '∞' => "$\\infty$".into(),
        '×' => "$\\times$".into(),
        '±' => "$\\pm$".into(),
        '−' => "$-$".into(),
        _ => c.to_string(),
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

/// The summary of the orders, and then each study's own table.
pub fn orders_as_latex(report: &Report) -> Option<String> {
    let own = |section: &Section| {
        Some(format!("\n% {}\n{}", printable(&section.title), latex(&trimmed(summary::orders_of(section)?))))
    };
    Some(latex(&summary::orders(report)?) + &report.sections.iter().filter_map(own).collect::<String>())
}
