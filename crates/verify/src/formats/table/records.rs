//! Text cut into rows of cells.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

/// Stands for any run of blanks.
pub(super) const SPACES: u8 = b' ';

/// Cuts one record after another off a text.
pub(super) struct Splitter {
    separator: u8,
    reader: Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).build();
        Self { separator, reader, bytes: vec![0; 256], ends: vec![0; 16] }
    }

    /// Hands over the cells of the text's first record, and returns its length. In quotes, a cell
    /// may hold separators and line breaks.
    pub fn split(&mut self, text: &str, mut take: impl FnMut(&str)) -> usize {
        if self.separator == SPACES {
            let line = first_line(text);
            words(line).for_each(take);
            return line.len();
        }
        self.reader.reset();
        let (mut read, mut written, mut count) = (0, 0, 0);
        loop {
            let (input, output) = (&text.as_bytes()[read..], &mut self.bytes[written..]);
            let (result, more_read, more_written, more_cells) =
                self.reader.read_record(input, output, &mut self.ends[count..]);
            (read, written, count) = (read + more_read, written + more_written, count + more_cells);
            match result {
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.bytes.resize(2 * self.bytes.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::Record | ReadRecordResult::End => break,
            }
        }
        // Only ASCII was taken out, so this is still text.
        let (record, mut start) = (str::from_utf8(&self.bytes[..written]).unwrap_or_default(), 0);
        for &end in &self.ends[..count] {
            take(record.get(start..end).unwrap_or_default());
            start = end;
        }
        read
    }
}

/// With its line break.
pub(super) fn first_line(text: &str) -> &str {
    text.find('\n').map_or(text, |end| &text[..=end])
}

/// What blanks separate. Quotes and brackets keep words together.
fn words(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_start();
        let closer = match line.chars().next()? {
            '"' => Some('"'),
            '(' => Some(')'),
            '[' => Some(']'),
            _ => None,
        };
        // One that is never closed takes the rest of the line.
        let enclosed = closer.map_or(0, |closer| line[1..].find(closer).map_or(line.len(), |at| at + 2));
        let length = line[enclosed..].find(char::is_whitespace).map_or(line.len(), |at| enclosed + at);
        let word;
        (word, line) = line.split_at(length);
        Some(word)
    })
}

/// A cell without the blanks and quotes around it.
pub(super) fn bare(cell: &str) -> &str {
    let (cell, inner) = (cell.trim(), cell.trim().trim_matches('"'));
    if cell.starts_with('"') && !inner.contains('"') { inner.trim() } else { cell }
}

pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t', '"']);
    ["#", "%", "!", "//"].iter().any(|mark| line.starts_with(mark)) && !starts_with_an_error_value(line)
}

/// In every language, a spreadsheet marks a number that is missing by # and a word in capitals, as in
/// `#N/A` and `#WERT!`, or fills the cell with #. Such a row only looks like a comment.
pub(crate) fn starts_with_an_error_value(line: &str) -> bool {
    let (cell, rest) = line.split_at(line.find([',', ';', '\t', '|', ' ', '"', '\n']).unwrap_or(line.len()));
    let word = cell.trim_start_matches('#');
    let is_word =
        word.chars().filter(|c| c.is_alphabetic()).count() > 1 && !word.contains(char::is_lowercase);
    let is_marked = is_word && word.contains(['!', '?', '/', '！']);
    let has_cells = !rest.starts_with(' ') && rest.contains(|c: char| c.is_ascii_digit());
    cell.starts_with('#') && (is_marked || (has_cells && (is_word || (word.is_empty() && cell.len() > 1))))
}

struct RowEnd {
    line: u32,
    /// The number of cells up to its end.
    end: u32,
}

/// The cells of all rows in one string, so that a large table takes little more room than its file.
#[derive(Default)]
pub(super) struct Rows {
    text: String,
    ends: Vec<u32>,
    rows: Vec<RowEnd>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn push_cell(&mut self, cell: &str) {
        self.text += cell;
        self.ends.push(self.text.len() as u32);
    }

    /// Makes a row of the cells pushed since the last one.
    pub fn end_row(&mut self, line: usize) {
        self.rows.push(RowEnd { line: line as u32, end: self.ends.len() as u32 });
    }

    pub fn pop_row(&mut self) {
        self.rows.pop();
        self.ends.truncate(self.rows.last().map_or(0, |row| row.end as usize));
        self.text.truncate(self.ends.last().map_or(0, |&end| end as usize));
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row].line as usize
    }

    pub fn cells(&self, row: usize) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    fn start(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |above| self.rows[above].end as usize)
    }

    pub fn width(&self, row: usize) -> usize {
        self.rows[row].end as usize - self.start(row)
    }

    /// Empty beyond the row's end.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let index = self.start(row) + column;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[index] as usize]
    }
}
