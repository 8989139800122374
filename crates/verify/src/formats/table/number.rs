//! Numbers as spreadsheets and Fortran programs write them.

/// Fortran drops the letter from an exponent of this many digits.
const LETTERLESS_DIGITS: usize = 3;

/// A cell in the notation that Rust reads.
pub(crate) fn plain(cell: &str, decimal_comma: bool) -> String {
    let mut text: String = cell
        .chars()
        .map(|c| match c {
            '\u{2212}' => '-',
            'E' | 'D' | 'd' | 'Q' | 'q' => 'e',
            ',' if decimal_comma => '.',
            other => other,
        })
        .collect();
    if let Some(sign) = text.rfind(['+', '-'])
        && text.len() - sign == 1 + LETTERLESS_DIGITS
        && text[..sign].contains('.')
        && !text.contains('e')
    {
        text.insert(sign, 'e');
    }
    text
}

pub(crate) fn parse(cell: &str, decimal_comma: bool) -> Option<f64> {
    cell.parse().ok().or_else(|| plain(cell, decimal_comma).parse().ok())
}

/// Whether a cell is meant as a number, valid or not.
pub(super) fn is_numeric(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '\u{2212}', '.', ',']).starts_with(|c: char| c.is_ascii_digit())
        || cell.parse::<f64>().is_ok()
}

/// Whether a cell that starts like a number is something else: a size such as `10x10`, a date, a time or a commit.
pub(super) fn is_compound(cell: &str) -> bool {
    let parts = Vec::from_iter(cell.split(['x', 'X', '×', '*', '-', '/', ':']).map(str::trim));
    let is_joined =
        parts.len() > 1 && parts.iter().all(|part| part.starts_with(|c: char| c.is_ascii_digit()));
    let is_dotted_date = matches!(Vec::from_iter(cell.split('.').map(str::len))[..], [1 | 2, 1 | 2, _]);
    let is_spelt_date = matches!(Vec::from_iter(cell.split([' ', '-']))[..], [_, month, _] if month.starts_with(char::is_alphabetic));
    let is_hexadecimal = cell.bytes().all(|byte| byte.is_ascii_hexdigit());
    parse(cell, true).is_none()
        && (is_hexadecimal
            || is_joined
            || is_dotted_date
            || is_spelt_date
            || cell.ends_with(['²', '³'])
            || cell.contains('^'))
}

/// The place value of a cell's last digit.
pub(crate) fn last_place(cell: &str) -> f64 {
    let text = plain(cell, true);
    let (digits, power) = text.split_once('e').unwrap_or((&text, "0"));
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    // Not every platform's `powf` gives the nearest number.
    format!("1e{}", power.parse().unwrap_or(0.0) - decimals as f64).parse().unwrap_or(f64::NAN)
}

/// Whether a cell's comma, if it has one, could be a thousands separator.
pub(super) fn could_be_thousands(cell: &str) -> bool {
    let (whole, rest) =
        cell.trim_start_matches(['-', '+', '\u{2212}']).split_once(',').unwrap_or(("1", "000"));
    rest.len() == 3
        && rest.bytes().all(|byte| byte.is_ascii_digit())
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
}
