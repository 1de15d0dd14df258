//! A CSV file, as people and spreadsheets save it, to columns of text.
//!
//! Each line is used or accounted for: whatever is skipped and might be data gets a warning that
//! quotes it.
//!
//! | The file has | The reader |
//! |---|---|
//! | a line above the header with a number, a unit or a parameter | skips it, with a warning |
//! | a row of empty cells | skips it, with a warning |
//! | a second header, or a note below the rows | stops |
//! | a row with too few cells | takes the rest as empty, and warns unless the row ends a file that is not cut off |
//! | one cell too many in each row, as R writes row names | warns, or stops if the last is not empty |
//! | a quote that joins what look like rows | warns, or stops if the closing quote does not end the cell |
//! | a last row labelled `Total` or `Mean`, or one that starts with `#` | takes it, with a warning |

use std::collections::HashSet;
use std::sync::Arc;

use super::column::Texts;
use super::header::{Header, second_header};
use super::record::Record;
use super::{CellColumn, CellTable, Dialect, too_many_rows};
use crate::characters::is_fence;
use crate::error::{Mistake, excerpt};
use crate::names::NameTest;
use crate::text::decode::Lines;

const ROW_NAMES: &str = "R writes row names with no name in the header, unless given \
                         row.names = FALSE or col.names = NA";

/// Reads the columns that are `wanted`. A header is recognised by its `known` names.
pub(crate) fn read(lines: Lines, known: NameTest, wanted: NameTest) -> Result<CellTable, Mistake> {
    let (name, code_page) = (lines.name, lines.code_page());
    let mut rows = CsvRows::below_header(lines, known)?;
    let names = rows.header.names.clone();
    // The first column is where a spreadsheet says that a row holds totals.
    let keep = |(place, name): (usize, &String)| (place == 0 || wanted(name)).then(Texts::default);
    let mut kept: Vec<_> = names.iter().enumerate().map(keep).collect();
    let (mut starts, mut short_rows) = (Vec::new(), Vec::new());
    while let Some(row) = rows.advance()? {
        if starts.len() == CellTable::MAX_ROWS {
            return Err(too_many_rows(name));
        }
        short_rows.extend((row.len() < names.len()).then_some((starts.len(), row.len())));
        starts.push(row.line);
        let mut cells = row.cells();
        for texts in &mut kept {
            let cell = cells.next().filter(|cell| !cell.is_empty());
            texts.iter_mut().for_each(|texts| texts.push(cell));
        }
    }
    let column = |(texts, name): (Option<Texts>, &String)| match texts {
        Some(texts) => texts.into_column(name),
        None => CellColumn::unread(name, "text"),
    };
    let delimiter = rows.header.delimiter;
    Ok(CellTable {
        name: name.to_owned(),
        columns: kept.into_iter().zip(&names).map(column).collect(),
        rows: starts.len(),
        dialect: Some(Arc::new(Dialect {
            delimiter,
            code_page,
            lines: starts,
            short_rows,
            warnings: rows.finish(),
        })),
        is_canonical: false,
    })
}

/// The rows below a header that hold anything. Each cell of them can be told its column.
struct CsvRows<'a> {
    lines: Lines<'a>,
    known: NameTest<'a>,
    header: Header,
    /// The columns up to the last that has a name.
    named: usize,
    row: Record,
    doubts: Doubts,
    /// The first of the rows since the last full one that are short, or that are blank lines.
    short: Option<(u32, String)>,
    blank: Option<u32>,
    /// The first cells of the rows so far, while they may be row names.
    row_names: Option<HashSet<String>>,
}

impl<'a> CsvRows<'a> {
    fn below_header(mut lines: Lines<'a>, known: NameTest<'a>) -> Result<Self, Mistake> {
        let Some(header) = Header::find(&mut lines, known)? else {
            let cause = format!("{} is empty", lines.name);
            return Err(Mistake::new(cause, "write a header, and rows below it"));
        };
        let (mut lines, mut row, mut doubts) =
            (lines.rewound()?, Record::default(), Doubts::default());
        header.title.iter().try_for_each(|_| lines.advance().map(drop))?;
        row.advance(&mut lines, header.delimiter)?;
        for (line, text) in header.doubtful_title(known) {
            let fix = "to use what it says, put it in the cells or in the sweep file";
            doubts.add(line, "title", || {
                format!("`{}` is skipped, as it stands above the header; {fix}", excerpt(text))
            });
        }
        let named = header.names.iter().rposition(|name| !name.is_empty()).map_or(1, |at| at + 1);
        let row_names = Some(HashSet::new());
        Ok(Self { lines, known, header, named, row, doubts, short: None, blank: None, row_names })
    }

    fn advance(&mut self) -> Result<Option<&Record>, Mistake> {
        while self.row.advance(&mut self.lines, self.header.delimiter)? {
            let row = &self.row;
            // In a table of one column, pandas writes an empty cell as a pair of quotes.
            if !(row.is_blank() || is_fence(&row.written)) || row.written.trim_end() == "\"\"" {
                self.check_quotes()?;
                self.check_cells()?;
                return Ok(Some(&self.row));
            }
            match (row.len(), self.header.names.len()) {
                (1, 1) => self.blank = self.blank.or(Some(row.line)),
                (1, _) => {}
                _ => self.doubts.add_empty_row(row.line, &row.written),
            }
        }
        Ok(None)
    }

    /// A stray quote makes one cell of all that stands before the next quote.
    fn check_quotes(&mut self) -> Result<(), Mistake> {
        let (row, delimiter) = (&self.row, char::from(self.header.delimiter));
        if !row.has_stray_quote && row.line == self.lines.number {
            return Ok(());
        }
        let is_like_row = |line: &&str| line.split(delimiter).count() >= self.named;
        let spans_rows = row.written.lines().filter(is_like_row).count() > 1;
        let text = excerpt(&row.written.replace('\n', " / "));
        let fix = "remove a stray quote, or double it within quotes";
        let cause = match spans_rows {
            true => format!("a quote makes one row of the lines up to {}", self.lines.number),
            false => "a cell goes on after its closing quote".to_owned(),
        };
        if spans_rows && row.has_stray_quote {
            return Err(row.mistake(self.lines.name, &format!("{cause}: `{text}`"), fix));
        } else if spans_rows || row.has_stray_quote {
            self.doubts.add(row.line, "quote", || format!("{cause}: `{text}`; {fix}"));
        }
        Ok(())
    }

    fn check_cells(&mut self) -> Result<(), Mistake> {
        let (row, names, file) = (&self.row, &self.header.names, self.lines.name);
        if self.header.is_like(row, self.known) {
            let first = self.header.title.len() as u32 + 1;
            return Err(second_header(file, (row.line, &row.written), first));
        }
        let first = row.cells().next().unwrap_or_default();
        let may_have_name = row.len() == names.len() + 1;
        self.row_names.take_if(|seen| !may_have_name || !seen.insert(first.to_owned()));
        // A decimal comma pushes the cells after it along, and the last of them may be empty.
        let is_too_wide = row.len() > names.len() && self.header.delimiter == b',';
        if is_too_wide || row.cells().skip(self.named).any(|cell| !cell.is_empty()) {
            let last = excerpt(&names[self.named - 1]);
            let mut fix = "write decimals with a point, put a text with commas in quotes, and \
                           name each column in the header"
                .to_owned();
            fix.extend(self.row_names.as_ref().map(|_| format!(". {ROW_NAMES}")));
            let cause = format!("the row goes on past the last column, `{last}`");
            return Err(row.mistake(file, &cause, &fix));
        }
        if row.written.trim_start().starts_with('#') {
            self.doubts.add(row.line, "comment", || {
                let text = excerpt(&row.written);
                format!(
                    "`{text}` counts as a row, since # starts no comment here; remove it if not"
                )
            });
        }
        if let Some(line) = self.blank.take() {
            self.doubts.add_empty_row(line, "");
        }
        if row.len() < self.named {
            self.short.get_or_insert_with(|| (row.line, excerpt(&row.written)));
        } else if let Some((line, text)) = self.short.take() {
            self.doubts.add(line, "short", || {
                format!("`{text}` has fewer cells than the header, so its last ones count as empty")
            });
        }
        Ok(())
    }

    /// The warnings, each with its line.
    fn finish(mut self) -> Vec<(u32, String)> {
        if self.short.is_some() && self.lines.is_unended {
            let warning = "the last row has fewer cells than the header, so its last ones count as \
                           empty; check that the file was not cut off";
            self.doubts.add(self.lines.number, "cut", || warning.to_owned());
        }
        if self.row_names.is_some_and(|seen| !seen.is_empty()) {
            self.doubts.add(self.header.title.len() as u32 + 1, "names", || {
                format!(
                    "each row has one cell more than the header. If the first is a row name, every \
                     column is misread: {ROW_NAMES}"
                )
            });
        }
        self.doubts.0.into_iter().map(|(line, _, warning)| (line, warning)).collect()
    }
}

/// Warnings, each with its line and its kind.
#[derive(Default)]
struct Doubts(Vec<(u32, &'static str, String)>);

impl Doubts {
    fn add(&mut self, line: u32, kind: &'static str, warning: impl FnOnce() -> String) {
        let most = match kind {
            "title" => 20,
            "empty" | "short" => 1,
            _ => 3,
        };
        let count = self.0.iter().filter(|doubt| doubt.1 == kind).count();
        if count < most {
            self.0.push((line, kind, warning()));
        } else if let Some((.., last)) = self.0.iter_mut().rfind(|doubt| doubt.1 == kind) {
            const MORE: &str = " (and so in later rows)";
            last.extend((!last.ends_with(MORE)).then_some(MORE));
        }
    }

    /// pandas writes a row of missing values just as a spreadsheet writes a gap.
    fn add_empty_row(&mut self, line: u32, text: &str) {
        self.add(line, "empty", || format!("the empty row `{}` is skipped", excerpt(text)));
    }
}
