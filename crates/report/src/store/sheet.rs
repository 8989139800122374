//! CSV files that are safe to open in a spreadsheet.

use std::borrow::Cow;
use std::io;

use crate::failure::Result;
use crate::store::folder::Folder;

const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];
/// A spreadsheet that expects another separator than the comma starts a new cell after these.
const BREAKS: [char; 4] = [';', '\t', '\r', '\n'];

/// Whether a spreadsheet could run what follows a break, or it has a guard already.
fn is_risky(piece: &str) -> bool {
    piece.trim_start_matches([' ', '"', '\'']).starts_with(FORMULA_STARTS)
}

/// Puts an apostrophe wherever a spreadsheet could take the text for the start of a formula.
fn guarded(text: &str) -> Cow<'_, str> {
    let starts_badly = is_risky(text) || text.starts_with(['\t', '\r', '\'']);
    if (!starts_badly && !text.contains(BREAKS)) || text.parse::<f64>().is_ok() {
        return text.into();
    }
    let guard = |(k, piece): (usize, &str)| {
        let needs_guard = if k == 0 { starts_badly } else { is_risky(piece) };
        format!("{}{piece}", if needs_guard { "'" } else { "" })
    };
    text.split_inclusive(BREAKS).enumerate().map(guard).collect()
}

pub fn unguarded(text: &str) -> String {
    let pieces = text.split_inclusive(BREAKS).enumerate();
    pieces
        .map(|(k, piece)| piece.strip_prefix('\'').filter(|rest| k == 0 || is_risky(rest)).unwrap_or(piece))
        .collect()
}

pub fn csv_rows(
    out: &mut dyn io::Write,
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for row in [header.iter().map(|name| name.as_ref().to_string()).collect()].into_iter().chain(rows) {
        row.iter().try_for_each(|text| writer.write_field(guarded(text).as_bytes()))?;
        writer.write_record(None::<&[u8]>)?;
    }
    writer.flush()
}

pub fn write_csv(
    folder: &mut Folder,
    name: &str,
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<String>>,
) -> Result<()> {
    folder.write(name, |out| csv_rows(out, header, rows))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(21), failure_persistence: None, cases: 2000, ..Config::default() })]

        #[test]
        fn no_separator_frees_a_formula_and_the_text_comes_back(text in "[a=+@;'\" \t\n-]{0,8}") {
            let safe = guarded(&text);
            prop_assert!(safe.split(BREAKS).all(|cell| !cell.trim_start_matches([' ', '"']).starts_with(FORMULA_STARTS)));
            prop_assert_eq!(unguarded(&safe), text.clone());
        }
    }

    #[test]
    fn numbers_stay_numbers() {
        assert_eq!(["-1e-3", "a;=1+1;", "a; b"].map(guarded), ["-1e-3", "a;'=1+1;", "a; b"]);
    }
}
