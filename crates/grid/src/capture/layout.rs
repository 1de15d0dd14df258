//! How a recording's text is laid out, judged by its first lines: what parts its cells, where its
//! rows start, and what its columns are called.
//!
//! A job table's header is known by its names. A recording's is whatever stands above the numbers.

use super::cell::{self, Reading};
use crate::cells::header::{first_lines, on_one_line};
use crate::cells::record::Record;
use crate::characters::trim;
use crate::error::{Mistake, excerpt};
use crate::text::decode::Lines;

pub(crate) struct Layout {
    /// A space stands for any number of them.
    pub delimiter: u8,
    /// The lines above the first row.
    pub skipped: usize,
    /// One for each column, and empty where it has none.
    pub names: Vec<String>,
    /// Whether the first column numbers the rows, as pandas and R write it.
    pub has_row_numbers: bool,
    pub first_row: Vec<String>,
    /// Each with its line.
    pub warnings: Vec<(usize, String)>,
}

/// A row among the first lines.
struct Row {
    /// Its first line, from 0.
    at: usize,
    written: String,
    cells: Vec<String>,
    readings: Vec<Reading>,
}

impl Row {
    fn numbers(&self) -> impl Iterator<Item = f64> {
        self.readings
            .iter()
            .filter_map(|it| if let Reading::Number(it) = it { Some(*it) } else { None })
    }

    /// Whether any numbers in it could be those of channels, or frequencies, and not levels.
    fn may_have_names(&self) -> bool {
        let mut numbers = Vec::from_iter(self.numbers());
        numbers.sort_by(f64::total_cmp);
        numbers.is_sorted_by(|a, b| a < b) && numbers.first().is_none_or(|&least| least >= 0.0)
    }
}

pub(super) fn is_comment(line: &str) -> bool {
    const SHEET_ERRORS: [&str; 7] =
        ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    let line = line.trim_start();
    line.starts_with(['#', '%']) && !SHEET_ERRORS.iter().any(|error| line.starts_with(error))
}

fn is_value(reading: &Reading) -> bool {
    matches!(reading, Reading::Number(_) | Reading::Time(_))
}

/// A line whose cells are parted by spaces, with one between each two.
pub(super) fn evenly_spaced(line: &str) -> String {
    line.split_whitespace().collect::<Vec<_>>().join(" ").replace(" dB", "dB")
}

impl Layout {
    /// `header` says whether the first row has names, if the user has said so.
    pub fn find(lines: &mut Lines, header: Option<bool>) -> Result<Self, Mistake> {
        let head = first_lines(lines)?;
        let delimiter = delimiter(&head);
        let rows = rows(&head, delimiter);
        let has_values =
            |row: &&Row| !is_comment(&row.written) && row.readings.iter().any(is_value);
        let data: Vec<_> = rows.iter().filter(has_values).collect();
        let with_width = |width| data.iter().filter(move |row| row.cells.len() == width);
        let is_named = |width| rows.iter().any(|row| row.cells.len() == width && !has_values(&row));
        let likelihood = |&width: &usize| (with_width(width).count(), is_named(width), width);
        let Some(width) = data.iter().map(|row| row.cells.len()).max_by_key(likelihood) else {
            let cause = format!("{} has no numbers in its first lines", lines.name);
            return Err(Mistake::new(cause, "give it a row of levels for each step of time"));
        };
        let holds_values = |at: &usize| {
            let cells = with_width(width).map(|row| row.readings[*at]);
            let (values, others) =
                (cells.clone().filter(is_value), cells.filter(|it| *it == Reading::Other));
            values.count() >= others.count().max(1)
        };
        let columns: Vec<_> = (0..width).filter(holds_values).collect();
        // A row that starts like the others is one of them, so that a slip in it is an error.
        let is_data = |row: &Row| {
            let mut cells = columns.iter().filter_map(|&at| row.readings.get(at));
            let first = cells.clone().next().filter(|first| is_value(first));
            let is_known = |cell: &Reading| *cell != Reading::Other;
            !is_comment(&row.written)
                && ((first.is_some() && row.cells.len() == width)
                    || (cells.clone().all(is_known) && cells.any(|cell| *cell != Reading::Empty)))
        };
        let mut first = rows.iter().position(is_data).unwrap_or_default();
        // So is a row of levels under a full header, however it starts.
        if let [.., names, row] = &rows[..first]
            && [names, row].iter().all(|it| it.cells.len() == width)
            && !names.readings.iter().any(is_value)
            && row.numbers().next().is_some()
            && !(row.may_have_names() && row.numbers().any(|number| number > 1.0))
            && !is_comment(&row.written)
        {
            first -= 1;
        }
        let fits = |row: &Row| header_names(row, width).is_some();
        let above = rows[..first].iter().rposition(fits).filter(|_| header != Some(false));
        // With `header = true`, a comment or a title above a row of numbers is not the header.
        let is_plain = |&at: &usize| at + 1 == first && width > 1 && !is_comment(&rows[at].written);
        let names_at = match header {
            Some(true)
                if !above.as_ref().is_some_and(is_plain)
                    && (above.is_none() || looks_like_names(&rows[first..], &columns)) =>
            {
                first += 1;
                Some(first - 1)
            }
            _ => above,
        };
        let names = names_at.and_then(|at| header_names(&rows[at], width));
        let has_row_numbers = match &names {
            Some(names) => {
                let is_nameless = names[0].is_empty() || names[0].starts_with("Unnamed: ");
                let numbers = rows[first..].iter().map(|row| row.cells[0].parse::<u64>().ok());
                is_nameless
                    && width > 1
                    && numbers.clone().all(|it| it.is_some())
                    && numbers.is_sorted_by(|a, b| a < b)
            }
            None => false,
        };

        let mut warnings = Vec::new();
        for (at, row) in rows[..first].iter().enumerate() {
            let text = excerpt(&row.written);
            if Some(at) == names_at && header.is_none() && !row.may_have_names() {
                warnings.push((row.at + 1, format!("`{text}` is taken for the header")));
            } else if Some(at) != names_at
                && row.written.contains(|c: char| c.is_ascii_digit())
                && row.numbers().next().is_some()
            {
                warnings.push((
                    row.at + 1,
                    format!("`{text}` is skipped, as it stands above the rows"),
                ));
            }
        }
        let starts_with_a_gap =
            names.is_some() && rows.get(first).is_some_and(|row| row.readings[0] == Reading::Empty);
        if header.is_none() && !starts_with_a_gap && looks_like_names(&rows[first..], &columns) {
            let text = excerpt(&rows[first].written);
            let warning =
                format!("`{text}` is read as levels; if those are names, give header = true");
            warnings.push((rows[first].at + 1, warning));
        }
        let mut names = names.unwrap_or_default();
        names.resize(width.max(names.len()), String::new());
        Ok(Self {
            delimiter,
            skipped: rows.get(first).map_or(head.len(), |row| row.at),
            names,
            has_row_numbers,
            first_row: rows.get(first).map_or(Vec::new(), |row| row.cells.clone()),
            warnings,
        })
    }
}

/// Commas part the cells unless a semicolon, a tab or a bar does, and spaces if nothing does.
fn delimiter(head: &[String]) -> u8 {
    let has_value = |line: &&String| {
        !is_comment(line)
            && line.split([';', '\t', '|', ',', ' ', '"']).any(|it| is_value(&cell::read(it)))
    };
    let data: Vec<_> = head.iter().filter(has_value).map(|line| trim(line).to_owned()).collect();
    let parts = |&delimiter: &u8| {
        let is_parted = |line: &&String| {
            Record::of(std::slice::from_ref(line), delimiter).is_some_and(|row| row.len() > 1)
        };
        2 * data.iter().filter(is_parted).count() > data.len()
    };
    [b';', b'\t', b'|', b','].into_iter().find(parts).unwrap_or(b' ')
}

/// The rows that hold anything.
fn rows(head: &[String], delimiter: u8) -> Vec<Row> {
    let bare = |line: &String| {
        // NumPy and MATLAB write their header as a comment.
        let line =
            if is_comment(line) { line.trim_start().trim_start_matches(['#', '%']) } else { line };
        if delimiter == b' ' { evenly_spaced(line) } else { line.to_owned() }
    };
    let (lines, mut rows, mut at) = (Vec::from_iter(head.iter().map(bare)), Vec::new(), 0);
    while at < lines.len() {
        let record = Record::of(&lines[at..], delimiter).filter(|it| !it.has_stray_quote);
        let (cells, length): (Vec<_>, _) = match record {
            Some(record) => {
                (record.cells().map(on_one_line).collect(), record.written.split('\n').count())
            }
            None => {
                (lines[at].split(char::from(delimiter)).map(|it| trim(it).to_owned()).collect(), 1)
            }
        };
        if cells.iter().any(|cell| !cell.is_empty()) {
            let readings = cells.iter().map(|cell| cell::read(cell)).collect();
            rows.push(Row { at, written: head[at].clone(), cells, readings });
        }
        at += length;
    }
    rows
}

/// The names in a row, if it has as many as the data has columns. R leaves out that of its row names,
/// and rows may end with a delimiter where the header does not.
fn header_names(row: &Row, width: usize) -> Option<Vec<String>> {
    let named = row.cells.iter().rposition(|name| !name.is_empty())? + 1;
    let is_title =
        (named == 1 && row.cells.len() > 1 && width > 2) || row.written.starts_with("sep=");
    (!is_title
        && (width == row.cells.len()
            || width == row.cells.len() + 1
            || (width < row.cells.len() && width > 1)))
        .then(|| row.cells.clone())
}

/// Whether the first row counts upward, as channel numbers and frequencies do, far from the levels
/// below it.
fn looks_like_names(rows: &[Row], columns: &[usize]) -> bool {
    let numbers = |row: &Row| {
        let cells = columns.iter().skip(usize::from(rows[0].readings[0] == Reading::Empty));
        let number = |&at: &usize| match row.readings.get(at) {
            Some(&Reading::Number(number)) => Some(number),
            _ => None,
        };
        cells.filter_map(number).collect::<Vec<_>>()
    };
    let [first, later @ ..] = rows else { return false };
    let (names, levels) = (numbers(first), Vec::from_iter(later.iter().flat_map(numbers)));
    let Some(&last) = names.last().filter(|_| !levels.is_empty() && names[0] >= 0.0) else {
        return false;
    };
    let is_binary = levels.iter().all(|&level| level == 0.0 || level == 1.0);
    names.is_sorted_by(|a, b| a < b)
        && (levels.iter().all(|&level| level < 0.0 || 100.0 * level < last) && !is_binary
            || (is_binary && (last > 1.0 || first.readings[0] == Reading::Empty)))
}
