//! How many digits of a number mean something.

use prc_lbm_verify::record::SCHEMES;
use prc_lbm_verify::record::{Table, cell};

/// The fewest and the most digits in a column of results.
const COLUMN_DIGITS: [usize; 2] = [3, 7];

/// The nearest number that has only so many significant digits.
pub fn nearest(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A number to some significant digits.
pub fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    match scientific.split_once('e').and_then(|(_, power)| power.parse::<i32>().ok()) {
        _ if value.fract() == 0.0 && value.abs() < 1e9 => value.to_string(),
        Some(power @ -3..6) => format!("{value:.*}", (digits as i32 - 1 - power).max(0) as usize),
        _ => scientific,
    }
}

/// A number to the second digit of its uncertainty.
pub fn to_within(value: f64, uncertainty: f64) -> String {
    let digits = value.abs().log10().floor() - uncertainty.log10().floor() + 2.0;
    significant(value, (digits as usize).clamp(2, 15))
}

/// A number to six digits.
pub fn rounded(x: f64) -> String {
    match x {
        _ if !x.is_finite() || (x.fract() == 0.0 && x.abs() < 1e12) => cell(x),
        _ if (1e-3..1e6).contains(&x.abs()) => nearest(x, 6).to_string(),
        _ => format!("{x:.2e}").replace(".00e", "e"),
    }
}

/// The same for a result, which keeps five digits however small its units make it.
pub fn precise(x: f64) -> String {
    if rounded(x).contains('e') { format!("{x:.4e}") } else { rounded(x) }
}

/// Each column to three digits of the differences within it. A lone row keeps more, and a value with
/// an uncertainty follows that.
pub fn trimmed(table: &Table) -> Table<String> {
    let uncertainty = table.columns.iter().position(|name| name == "uncertainty");
    let digits = |column: usize| {
        let values = || table.rows.iter().filter_map(|row| row[column].number()).filter(|x| x.is_finite());
        let [low, high] = [f64::min, f64::max].map(|pick| values().reduce(pick).unwrap_or(0.0));
        let shared =
            if low < high { (low.abs().max(high.abs()) / (high - low)).log10().round() as usize } else { 2 };
        // A scheme is to be repeated from its figures.
        if table.title == SCHEMES {
            COLUMN_DIGITS[1]
        } else {
            (COLUMN_DIGITS[0] + shared).min(COLUMN_DIGITS[1])
        }
    };
    let digits = Vec::from_iter((0..table.columns.len()).map(digits));
    table.shown(|x, row, column| {
        let is_uncertain = ["finest value", "extrapolated"].contains(&table.columns[column].as_str());
        let width = uncertainty.filter(|_| is_uncertain).and_then(|column| row[column].number());
        let shown = width.map_or_else(|| significant(x, digits[column]), |width| to_within(x, width));
        // What was typed short, such as a setting, stays as it is.
        if x.is_finite() && shown.len() < cell(x).len() { shown } else { cell(x) }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_uncertainty_and_the_spread() {
        assert_eq!([to_within(5.577439, 0.011), to_within(-2.31789e-5, 4e-8)], ["5.577", "-2.3179e-5"]);
        let rows = [[-0.21361234, 0.00123456789], [-0.21394567, 0.000312345678]];
        let table = Table::new("", &["u", "error"], rows.map(|row| row.map(Into::into).to_vec()).to_vec());
        assert_eq!(trimmed(&table).rows, [["-0.213612", "0.00123"], ["-0.213946", "3.12e-4"]]);
    }
}
