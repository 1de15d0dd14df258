//! Where the header of a CSV file stands, and what the lines above it are.
//!
//! Nothing in such a file says what separates its cells, or which line is the header. So each
//! delimiter is tried on the first lines, and the line that names the most known columns wins.

use std::cmp::Reverse;

use super::record::Record;
use crate::characters::{is_fence, trim};
use crate::error::{Mistake, excerpt};
use crate::limits;
use crate::names::{NameTest, find_parameter};
use crate::number::decimal::Decimal;
use crate::number::unit::is_unit;
use crate::text::decode::Lines;

/// Of equally good ones the first is taken, so a single column keeps its decimal commas.
const DELIMITERS: [u8; 4] = [b';', b',', b'\t', b'|'];
/// How far down the header may stand.
const TITLE_LINES: usize = 100;

pub(super) struct Header {
    pub delimiter: u8,
    pub names: Vec<String>,
    /// The lines above it.
    pub title: Vec<String>,
}

impl Header {
    /// Reads the first lines of a file. `None` if they hold nothing.
    pub fn find(lines: &mut Lines, known: NameTest) -> Result<Option<Self>, Mistake> {
        let mut head = first_lines(lines)?;
        let places = (0..head.len().min(TITLE_LINES)).flat_map(|at| DELIMITERS.map(|d| (at, d)));
        let candidates = places.filter_map(|(at, d)| Some((at, d, names(&head[at..], d)?)));
        // With no known name anywhere, the first full line makes for the most helpful message.
        let merit = |names: &[String]| {
            let named = names.iter().filter(|name| !name.is_empty());
            let is_worded = named.clone().all(|name| !name.starts_with(char::is_numeric));
            (named.clone().filter(|name| known(name)).count(), is_worded, named.count())
        };
        let Some((at, delimiter, names)) = candidates.min_by_key(|it| Reverse(merit(&it.2))) else {
            return Ok(None);
        };
        if let Some(first) = (0..at).find(|&above| starts_table(&head[above..at], known)) {
            return Err(second_header(lines.name, (at as u32 + 1, &head[at]), first as u32 + 1));
        }
        head.truncate(at);
        Ok(Some(Self { delimiter, names, title: head }))
    }

    /// The lines of the title that may say something of the table, each with its number.
    pub fn doubtful_title(&self, known: NameTest) -> impl Iterator<Item = (u32, &str)> {
        let lines = (1..).zip(self.title.iter().map(String::as_str));
        lines.filter(move |(_, line)| may_be_data(line, known))
    }

    /// Whether a row is this header again, or another of its kind.
    pub fn is_like(&self, row: &Record, known: NameTest) -> bool {
        let mut pairs = row.cells().zip(&self.names).filter(|(cell, _)| !cell.is_empty());
        pairs.clone().any(|(cell, name)| cell.eq_ignore_ascii_case(name) && known(name))
            && pairs.all(|(cell, name)| cell.eq_ignore_ascii_case(name) || known(cell))
    }
}

/// The lines by which a file's layout is judged, with a blank one for a fence of Markdown.
pub(crate) fn first_lines(lines: &mut Lines) -> Result<Vec<String>, Mistake> {
    let (mut head, mut bytes) = (Vec::new(), 0);
    while (head.len() < 2 * TITLE_LINES && bytes < limits::CELL_BYTES)
        && let Some(line) = lines.advance()?
    {
        bytes += line.len();
        head.push(if is_fence(line) { String::new() } else { line.to_owned() });
    }
    Ok(head)
}

/// The names in the row that starts these lines, unless it cannot be a header.
fn names(lines: &[String], delimiter: u8) -> Option<Vec<String>> {
    let row = Record::of(lines, delimiter).filter(|row| !row.is_blank())?;
    // NumPy writes its header as a comment.
    let name = |cell: &str| on_one_line(trim(cell.trim_start_matches('#')));
    (!row.has_stray_quote || !row.written.contains('\n')).then(|| row.cells().map(name).collect())
}

/// A column's name with a space for each line break.
pub(crate) fn on_one_line(name: &str) -> String {
    name.lines().map(trim).collect::<Vec<_>>().join(" ")
}

/// Whether these lines start with a header that has a row below it.
fn starts_table(lines: &[String], known: NameTest) -> bool {
    let starts = |delimiter| {
        let header = names(lines, delimiter)?;
        let row = (1..lines.len()).find_map(|at| names(&lines[at..], delimiter))?;
        let has_value = |(name, cell): (&String, &String)| {
            known(name)
                && (is_number(cell) || (header.len() > 1 && header.iter().all(|n| known(n))))
        };
        let is_worded = !header.iter().any(|name| is_number(name));
        Some(is_worded && row.len() == header.len() && header.iter().zip(&row).any(has_value))
    };
    DELIMITERS.into_iter().any(|delimiter| starts(delimiter) == Some(true))
}

/// The mistake of a header, with its line, below the one on the line `first`.
pub(super) fn second_header(name: &str, (line, text): (u32, &str), first: u32) -> Mistake {
    Mistake::new(
        format!(
            "{name}, row {line}: `{}` is a second header, below the one in row {first}",
            excerpt(text)
        ),
        "keep one header at the top, with all the columns, and leave cells empty where need be",
    )
}

/// Whether a cell is a number, with or without a unit.
fn is_number(cell: &str) -> bool {
    Decimal::split(&cell.replace(',', "."))
        .is_some_and(|(_, unit)| unit.is_empty() || is_unit(unit))
}

/// Whether a line has a cell that is a number or a known name, or a word that is a parameter or a
/// unit. A single letter is a word of too many titles.
fn may_be_data(line: &str, known: NameTest) -> bool {
    let is_delimiter = |c: char| c == '=' || c == ':' || DELIMITERS.map(char::from).contains(&c);
    let is_noise = |c: char| c.is_whitespace() || "\"'#()[]".contains(c);
    // The minutes of a clock time are no number.
    let is_clock = |cell: &str| line.contains(&format!(":{cell}"));
    let mut cells = line.split(is_delimiter).map(|cell| cell.trim_matches(is_noise));
    let mut words = line.split(|c| is_delimiter(c) || is_noise(c));
    let is_telling = |word: &str| {
        let unit = Decimal::split(word).map_or(word, |(_, unit)| unit);
        word.len() > 1 && (is_unit(unit) || find_parameter(word).is_some())
    };
    line.contains('%')
        || cells.any(|cell| known(cell) || is_unit(cell) || (is_number(cell) && !is_clock(cell)))
        || words.any(is_telling)
}
