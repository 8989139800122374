//! Where a table starts, what its columns are called, and what separates them.

use super::number::is_numeric;
use super::records::{SPACES, Splitter, bare, first_line, is_comment};

/// The header is looked for among this many lines that are not blank.
const MAX_TITLE_LINES: usize = 200;
/// A header with line breaks in quotes has at most this many lines.
const MAX_HEADER_LINES: usize = 32;

pub(super) const SEPARATORS: [u8; 4] = *b",;\t|";

#[derive(Clone)]
pub(super) struct Header {
    pub titles: Vec<String>,
    /// Where it starts in the text, and where the rows do.
    pub start: usize,
    pub end: usize,
    /// What separates the cells of the rows.
    pub separator: u8,
    /// It is a comment, and so is another line that could be the header too, which starts here.
    pub rival: Option<usize>,
}

/// `ux [m/s]`, `ux (m/s)` and `ux / m s-1` as a name and a unit.
pub(super) fn name_and_unit(title: &str) -> (&str, &str) {
    let bracketed = title.strip_suffix([']', ')']).and_then(|open| open.split_once(['[', '(']));
    let (name, unit) = bracketed.or_else(|| title.split_once(" / ")).unwrap_or((title, ""));
    (name.trim(), unit.trim())
}

/// The columns of a name. Those with a unit count only if none has the bare name.
pub(crate) fn columns_named(titles: &[String], name: &str) -> Vec<usize> {
    let matching = |form: fn(&str) -> &str| -> Vec<usize> {
        (0..titles.len()).filter(|&k| form(&titles[k]).eq_ignore_ascii_case(name)).collect()
    };
    Some(matching(|title| title))
        .filter(|exact| !exact.is_empty())
        .unwrap_or_else(|| matching(|title| name_and_unit(title).0))
}

/// Whether a row right under the header only gives the columns' units.
pub(super) fn is_units<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    cells.all(|cell| !cell.starts_with(['#', '*']) && (!is_numeric(cell) || cell.starts_with("1/")))
}

/// Each line that is not blank, as its place in the text and the line itself.
fn lines(text: &str, from: usize) -> impl Iterator<Item = (usize, &str)> {
    let starts = text[from..].split_inclusive('\n').scan(from, |next, line| {
        *next += line.len();
        Some((*next - line.len(), line))
    });
    starts.filter(|(_, line)| !line.trim().is_empty())
}

fn cells(splitter: &mut Splitter, text: &str) -> (Vec<String>, usize) {
    let mut cells = Vec::new();
    let length = splitter.split(text, |cell| cells.push(bare(cell).to_string()));
    (cells, length)
}

impl Header {
    /// The line that names every `required` column; what is above it is a title.
    pub fn find(text: &str, required: &[&str]) -> Option<Self> {
        // NumPy writes its header as a comment, and prose may hold the names too, so those come last.
        let ways = [(&SEPARATORS[..], false), (&SEPARATORS, true), (&[SPACES], false), (&[SPACES], true)];
        let starts: Vec<_> = lines(text, 0).take(MAX_TITLE_LINES).collect();
        let mut first = None;
        for (separators, commented) in ways {
            let mut splitters: Vec<_> = separators.iter().map(|&byte| (byte, Splitter::new(byte))).collect();
            for &(start, _) in starts.iter().filter(|(_, line)| is_comment(line) == commented) {
                for (separator, splitter) in &mut splitters {
                    let header = Self::at(text, start, *separator, splitter);
                    if header.names(required) {
                        first.get_or_insert_with(|| header.clone());
                        // Between other separators, `x [m];y [m]` is one title with a long unit.
                        let is_split = header.titles.len() > 1;
                        if is_split && let Some(separator) = header.separator_of_rows(text, required) {
                            let is_rival = |&(other, line): &(usize, &str)| {
                                let other = Self::at(text, other, header.separator, splitter);
                                let is_like =
                                    other.titles.len() == header.titles.len() && other.names(required);
                                commented && is_comment(line) && is_like && other.titles != header.titles
                            };
                            let rival = starts.iter().copied().find(is_rival).map(|(start, _)| start);
                            return Some(Self { separator, rival, ..header });
                        }
                    }
                }
            }
        }
        first
    }

    fn at(text: &str, start: usize, separator: u8, splitter: &mut Splitter) -> Self {
        let rest = text[start..].trim_start_matches(' ').trim_start_matches(['#', '%', '!', '/']);
        let window = (0..MAX_HEADER_LINES).fold(0, |end, _| end + first_line(&rest[end..]).len());
        let (cells, length) = cells(splitter, &rest[..window]);
        let mut titles: Vec<String> = Vec::new();
        for cell in cells {
            match titles.last_mut().filter(|_| separator == SPACES && cell.starts_with(['[', '('])) {
                Some(title) => *title += &format!(" {cell}"),
                None => titles.push(cell.split_whitespace().collect::<Vec<_>>().join(" ")),
            }
        }
        Self { titles, start, end: text.len() - rest.len() + length, separator, rival: None }
    }

    /// Whether a comment names the same columns in another order.
    pub fn is_reordered_by(titles: &[String], comment: &str, separator: u8, splitter: &mut Splitter) -> bool {
        let others = Self::at(comment, 0, separator, splitter).titles;
        others != titles && others.len() == titles.len() && titles.iter().all(|title| others.contains(title))
    }

    fn names(&self, required: &[&str]) -> bool {
        required.iter().all(|name| !columns_named(&self.titles, name).is_empty())
    }

    /// None unless numbers follow in a fitting row, as they do not after prose.
    fn separator_of_rows(&self, text: &str, required: &[&str]) -> Option<u8> {
        // A program may write its header with commas and its numbers with blanks.
        [self.separator, SPACES].into_iter().find(|&separator| {
            let (mut splitter, width) = (Splitter::new(separator), self.titles.len());
            let below = lines(text, self.end).filter(|(_, line)| !is_comment(line)).take(MAX_TITLE_LINES);
            let rows = below.map(|(_, line)| cells(&mut splitter, line).0);
            let mut rows = rows.filter(|row| row.iter().any(|cell| !cell.is_empty())).peekable();
            rows.next_if(|row| {
                is_units(row.iter().map(String::as_str))
                    && required.iter().any(|name| columns_named(row, name).is_empty())
            });
            rows.next().is_some_and(|row| {
                // A data frame prints its row numbers without a title.
                let fits = match separator {
                    SPACES => (width..=width + usize::from(self.separator == SPACES)).contains(&row.len()),
                    _ => row.len() >= width.min(2),
                };
                fits && row.iter().any(|cell| is_numeric(cell))
            })
        })
    }
}

/// Whether the text has the `VARIABLES =` line of Tecplot, whose numbers may come in rows or in blocks.
pub(super) fn is_tecplot(text: &str) -> bool {
    let mut keys = lines(text, 0).take(MAX_TITLE_LINES).filter_map(|(_, line)| line.split_once('='));
    keys.any(|(key, _)| key.trim().eq_ignore_ascii_case("variables"))
}
