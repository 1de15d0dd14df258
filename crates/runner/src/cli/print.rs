//! Prints rows as an aligned table, as CSV or as JSON.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use sensweep_model::Cell;
use sensweep_table::text::{self, printable};
use sensweep_table::{Batch, Kind, Table, TableColumn};
use unicode_width::UnicodeWidthStr;

use crate::{console, study};

/// The rows whose values settle the widths of a table. A wider value further on shifts its line.
const MEASURED_ROWS: usize = 20_000;
/// A long label may not widen every line of a table by more than this.
const MAX_PADDED_WIDTH: usize = 64;

/// The flags that choose what is printed, and how.
#[derive(clap::Args)]
pub struct Printing {
    /// Columns to print, or `all` [default: the axes and main metrics in a table, otherwise all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub columns: Vec<String>,

    /// How to print the rows
    #[arg(long, value_enum, default_value_t = Format::Table, ignore_case = true)]
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Aligned and rounded for reading
    Table,
    /// Every digit, with null as an empty field
    Csv,
    /// An array of objects, with every digit
    Json,
}

impl Printing {
    /// The columns to print, or `None` if the choice is left to the command.
    pub fn chosen<'a>(&self, table: &'a Table) -> Result<Option<Vec<&'a TableColumn>>> {
        self.chosen_among(table, std::iter::empty())
    }

    /// The same, where the command adds columns to the table's.
    pub fn chosen_among<'a>(
        &self,
        table: &'a Table,
        added: impl Iterator<Item = &'a TableColumn>,
    ) -> Result<Option<Vec<&'a TableColumn>>> {
        if self.columns.is_empty() && self.format == Format::Table {
            return Ok(None);
        }
        study::choose_columns(table, added.collect(), &self.columns).map(Some)
    }
}

/// Prints the path of a file that was written.
pub fn path(path: &Path) -> Result<()> {
    Ok(console::print(&format!("{}\n", text::path(path)))?)
}

/// Writes to standard output. A reader that stops early, as `head` does, is no error.
pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let result = write(&mut out).and_then(|()| Ok(out.flush()?));
    match result.as_ref().err().and_then(|error| error.chain().next()?.downcast_ref::<io::Error>())
    {
        Some(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        Some(_) => result.context("cannot write to standard output"),
        None => result,
    }
}

/// Prints up to `limit` rows, and returns how many it met: one more than `limit` if it stopped.
pub fn rows(
    format: Format,
    columns: &[&TableColumn],
    batches: impl Iterator<Item = Result<Batch>>,
    limit: usize,
) -> Result<usize> {
    // Reading ahead also finds the damage in a small file before anything is printed.
    let (mut batches, mut ahead, mut measured) = (batches.fuse(), Vec::new(), 0);
    while measured < MEASURED_ROWS.min(limit)
        && let Some(batch) = batches.next().transpose()?
    {
        measured += batch.len();
        ahead.push(batch);
    }
    let printer = Printer::new(format, columns, &ahead, limit);
    let mut met = 0;
    to_stdout(|out| {
        printer.open(out)?;
        'batches: for batch in ahead.into_iter().map(Ok).chain(batches) {
            let batch = batch?;
            for row in 0..batch.len() {
                met += 1;
                if met > limit {
                    break 'batches;
                }
                printer.row(out, &batch, row, met == 1)?;
            }
        }
        if format == Format::Json {
            out.write_all(b"\n]\n")?;
        }
        Ok(())
    })?;
    // A closed pipe can end the printing before the first row.
    Ok(met.max(measured.min(1)))
}

struct Printer<'a> {
    format: Format,
    columns: &'a [&'a TableColumn],
    /// The columns' names, as the format writes them.
    names: Vec<String>,
    widths: Vec<usize>,
}

impl<'a> Printer<'a> {
    fn new(format: Format, columns: &'a [&TableColumn], sample: &[Batch], limit: usize) -> Self {
        let name = |column: &&TableColumn| match format {
            Format::Table => printable(&column.name).into_owned(),
            Format::Csv => csv_text(&column.name),
            Format::Json => json_text(&column.name),
        };
        let names: Vec<_> = columns.iter().map(name).collect();
        let width = |(position, column): (usize, &&TableColumn)| {
            let cells = sample
                .iter()
                .flat_map(|batch| (0..batch.len()).map(move |row| batch.column(position).get(row)));
            let widths = cells.take(limit).map(|cell| column.brief(cell).width());
            widths.fold(names[position].width(), usize::max).min(MAX_PADDED_WIDTH)
        };
        let widths = match format {
            Format::Table => columns.iter().enumerate().map(width).collect(),
            Format::Csv | Format::Json => Vec::new(),
        };
        Self { format, columns, names, widths }
    }

    fn open(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.format {
            Format::Table => self.aligned(out, self.names.iter().cloned()),
            Format::Csv => writeln!(out, "{}", self.names.join(",")),
            Format::Json => write!(out, "["),
        }
    }

    fn row(&self, out: &mut dyn Write, batch: &Batch, row: usize, first: bool) -> io::Result<()> {
        let cells = (0..self.columns.len()).map(|position| batch.column(position).get(row));
        match self.format {
            Format::Table => self.aligned(out, cells.zip(self.columns).map(|(c, of)| of.brief(c))),
            Format::Csv => {
                for (position, cell) in cells.enumerate() {
                    out.write_all(if position == 0 { b"" } else { b"," })?;
                    match cell {
                        Cell::Text(text) => out.write_all(csv_text(text).as_bytes())?,
                        // Readers skip an empty line.
                        Cell::Null if self.columns.len() == 1 => out.write_all(b"\"\"")?,
                        _ => write!(out, "{cell}")?,
                    }
                }
                out.write_all(b"\n")
            }
            Format::Json => {
                out.write_all(if first { b"\n{" } else { b",\n{" })?;
                for (position, cell) in cells.enumerate() {
                    let comma = if position == 0 { "" } else { "," };
                    write!(out, "{comma}{}:", self.names[position])?;
                    match cell {
                        Cell::Text(text) => out.write_all(json_text(text).as_bytes())?,
                        Cell::Whole(_) => write!(out, "{cell}")?,
                        Cell::Real(number) if number.is_finite() => write!(out, "{cell}")?,
                        _ => out.write_all(b"null")?,
                    }
                }
                out.write_all(b"}")
            }
        }
    }

    fn aligned(&self, out: &mut dyn Write, texts: impl Iterator<Item = String>) -> io::Result<()> {
        let mut line = String::new();
        for ((text, column), width) in texts.zip(self.columns).zip(&self.widths) {
            let padding = " ".repeat(width.saturating_sub(text.width()));
            line.extend(match column.kind {
                Kind::Text => [&text, &padding, "  "],
                Kind::Whole | Kind::Real => [&padding, &text, "  "],
            });
        }
        writeln!(out, "{}", line.trim_end())
    }
}

/// A CSV field that a spreadsheet takes as text, or at most as a plain number.
fn csv_text(text: &str) -> String {
    let text = printable(text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@'])
        && !text.parse().is_ok_and(f64::is_finite);
    let guard = if is_formula { "'" } else { "" };
    // Where the decimal mark is a comma, spreadsheets split at semicolons.
    if text.is_empty() || text.contains([',', ';', '"']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// A JSON string, in which also the control characters that JSON allows are escaped.
fn json_text(text: &str) -> String {
    let mut json = String::with_capacity(text.len() + 2);
    json.push('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => json.extend(['\\', c]),
            ' '..='~' => json.push(c),
            _ if printable(c.encode_utf8(&mut [0; 4])).starts_with('\\') => {
                json += &format!("\\u{:04x}", u32::from(c))
            }
            _ => json.push(c),
        }
    }
    json + "\""
}
