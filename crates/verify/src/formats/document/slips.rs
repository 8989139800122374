//! What a user probably meant by a value that is not valid TOML, or not of the kind asked for.

use crate::formats::table::plain;

pub(super) const DECIMAL_COMMA: &str =
    "this looks like a decimal comma; write numbers with a point, as in 0.5";
pub(super) const BACKSLASH: &str = "between double quotes a backslash starts an escape; write the path with \
    forward slashes or between single quotes, as in 'C:\\data\\inlet.csv'";

pub(super) fn has_decimal_comma(text: &str) -> bool {
    text.as_bytes().windows(3).any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
}

/// Why something that was meant as a number is none.
pub(super) fn in_number(written: &str) -> Option<String> {
    let written = written.trim();
    let is_digits = |c: char| c.is_ascii_digit() || ".+-eE".contains(c);
    let leading = &written[..written.find(|c| !is_digits(c)).unwrap_or(written.len())];
    let leading = leading.trim_end_matches(['e', 'E', '+', '-']);
    let rest = written[leading.len()..].trim();
    leading.parse::<f64>().ok()?;
    let is_operation = |text: &str| {
        text.starts_with(['*', '^', '×', '·', '+'])
            || text.strip_prefix(['/', 'x', '-']).is_some_and(|operand| {
                operand.trim_start().starts_with(|c: char| c.is_ascii_digit() || "(.".contains(c))
            })
    };
    Some(if rest.is_empty() {
        format!("write it as {:?}", written.parse::<f64>().ok()?)
    } else if has_decimal_comma(written) {
        DECIMAL_COMMA.into()
    } else if plain(written, false).parse::<f64>().is_ok() {
        format!("this is a Fortran exponent; write it with an e, as {}", plain(written, false))
    } else if is_operation(rest) {
        let quotient = rest.strip_prefix('/').and_then(|divisor| divisor.trim().parse::<f64>().ok());
        match quotient.map(|divisor| leading.parse().unwrap_or(f64::NAN) / divisor).filter(|x| x.is_finite())
        {
            Some(value) => format!("a fraction is not worked out; write the decimal number {value:?}"),
            None => "arithmetic is not worked out; write one decimal number, as in 2.5e-3".into(),
        }
    } else if rest == "%" {
        "a per cent sign is not read; write the share, as in 0.05".into()
    } else if rest.starts_with(char::is_alphabetic) {
        format!("a number takes no unit; leave out `{rest}`, and keep to one consistent set of units")
    } else {
        return None;
    })
}

/// The likely cause of a syntax error at a place in a text.
pub(super) fn at(text: &str, place: usize) -> Option<String> {
    let (before, after) = text.split_at(text.floor_char_boundary(place));
    let (before, after) = (before.rsplit('\n').next()?, after.split('\n').next()?);
    if before.matches('"').count() % 2 == 1 {
        return (before.rsplit('"').next()?.contains('\\') || after.starts_with('\\'))
            .then(|| BACKSLASH.into());
    }
    let around = text.get(place.saturating_sub(2)..(place + 2).min(text.len()));
    if around.is_some_and(has_decimal_comma) && before.matches('[').count() == before.matches(']').count() {
        return Some(DECIMAL_COMMA.into());
    }
    let (start, end) = (before.rsplit(['=', '[', ',']).next()?, after.split([',', ']', '}', '#']).next()?);
    // What stands before the first `=` of a line is a key, unless it continues a list.
    in_number(&format!("{start}{end}")).filter(|_| !end.contains('='))
}
