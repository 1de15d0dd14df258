//! One row of a CSV file, cut into its cells.
//!
//! The rules are those of RFC 4180. A parser that merely forgives a stray quote would swallow the
//! rows up to the next one, so this one notes where each quote closes.

use std::ops::Range;

use crate::characters::trim;
use crate::error::Mistake;
use crate::limits;
use crate::text::decode::{Lines, too_long};

#[derive(Default)]
pub(crate) struct Record {
    /// The line on which it starts.
    pub line: u32,
    /// Its lines, as they stand in the file.
    pub written: String,
    /// Whether a cell goes on after its closing quote.
    pub has_stray_quote: bool,
    /// The cells without their quotes, and the place of each in that text.
    unquoted: String,
    cells: Vec<Range<usize>>,
    /// The start of a cell whose quote is still open.
    open: Option<usize>,
}

impl Record {
    /// The row at the start of some lines, unless it has a quote that they do not close.
    pub fn of(lines: &[String], delimiter: u8) -> Option<Self> {
        let mut record = Self::default();
        lines.iter().any(|line| record.push(line, delimiter)).then_some(record)
    }

    /// Becomes the file's next row, if there is one.
    pub fn advance(&mut self, lines: &mut Lines, delimiter: u8) -> Result<bool, Mistake> {
        self.written.clear();
        self.unquoted.clear();
        self.cells.clear();
        (self.line, self.has_stray_quote) = (lines.number.saturating_add(1), false);
        let name = lines.name;
        while let Some(line) = lines.advance()? {
            let is_whole = self.push(line, delimiter);
            if is_whole {
                return self.check_size(name).map(|()| true);
            } else if self.written.len() > limits::ROW_BYTES {
                break;
            }
        }
        match self.open {
            Some(_) => Err(self.mistake(name, "a quote is never closed", "close it, or remove it")),
            None => Ok(false),
        }
    }

    /// Takes one more line, and tells whether that ends the row.
    fn push(&mut self, line: &str, delimiter: u8) -> bool {
        self.written.extend(self.open.map(|_| '\n'));
        self.written.push_str(line);
        let mut rest = line;
        while self.cells.len() <= limits::COLUMNS {
            // A quote after a space opens a cell only if it closes on this line: `a, "5 inch`.
            let inside = rest.trim_start_matches(' ').strip_prefix('"');
            let inside = inside.filter(|inside| rest.starts_with('"') || inside.contains('"'));
            if let (None, Some(inside)) = (self.open, inside) {
                (self.open, rest) = (Some(self.unquoted.len()), inside);
            }
            if self.open.is_some() {
                let Some(after) = self.push_quoted(rest) else { return false };
                rest = after;
            }
            let end = rest.bytes().position(|byte| byte == delimiter);
            let tail = &rest[..end.unwrap_or(rest.len())];
            self.has_stray_quote |= self.open.is_some() && !trim(tail).is_empty();
            let start = self.open.take().unwrap_or(self.unquoted.len());
            self.unquoted.push_str(tail);
            self.cells.push(start..self.unquoted.len());
            let Some(end) = end else { break };
            rest = &rest[end + 1..];
        }
        true
    }

    /// Takes the text up to a closing quote, and gives what follows that, if the line has one.
    fn push_quoted<'a>(&mut self, mut text: &'a str) -> Option<&'a str> {
        while let Some((inside, after)) = text.split_once('"') {
            self.unquoted.push_str(inside);
            let Some(more) = after.strip_prefix('"') else { return Some(after) };
            self.unquoted.push('"');
            text = more;
        }
        self.unquoted.extend([text, "\n"]);
        None
    }

    fn check_size(&self, name: &str) -> Result<(), Mistake> {
        let is_long = |cell: &Range<usize>| cell.len() > limits::CELL_BYTES;
        if self.written.len() <= limits::COLUMNS / 2 {
            Ok(())
        } else if self.written.len() > limits::ROW_BYTES {
            Err(too_long(name, self.line))
        } else if self.cells.len() > limits::COLUMNS {
            Err(super::too_many_columns(&format!("{name}, row {}", self.line)))
        } else if self.cells.iter().any(is_long) {
            Err(super::cell_too_long(&format!("{name}, row {}", self.line)))
        } else {
            Ok(())
        }
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The cells, trimmed.
    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(|cell| trim(&self.unquoted[cell.clone()]))
    }

    pub fn is_blank(&self) -> bool {
        self.cells().all(str::is_empty)
    }

    /// A mistake in this row of the file `name`.
    pub fn mistake(&self, name: &str, cause: &str, fix: &str) -> Mistake {
        Mistake::new(format!("{name}, row {}: {cause}", self.line), fix)
    }
}
