//! What a table may not mean. Job tables and bands, from files and from frames, share these warnings.

use crate::cells::marks::lost_spelling;
use crate::cells::{CellColumn, CellKind, CellTable};
use crate::error::{Reporter, Span, excerpt};
use crate::limits;
use crate::names::find_parameter;
use crate::text::decode::guess_warning;
use crate::value::preview;

/// How a row of a spreadsheet's own calculations is labelled.
#[rustfmt::skip]
const SUMMARIES: [&str; 18] = [
    "total", "totals", "grand total", "subtotal", "sum", "mean", "average", "avg", "median", "std",
    "stdev", "summe", "gesamt", "mittelwert", "somme", "moyenne", "totale", "promedio",
];

/// Warns of what the reader of a CSV file doubted, and of rows that hold sums.
pub(super) fn of_rows(table: &CellTable, report: &mut Reporter) {
    for (line, warning) in table.dialect.iter().flat_map(|dialect| &dialect.warnings) {
        let row = report.elsewhere(format!("{}, row {line}", table.name));
        report.warn(row, warning);
    }
    for column in table.columns.iter().filter(|column| column.kind() == CellKind::Text) {
        let words = |row: usize| {
            let label = column.get(row).to_string().to_lowercase();
            label.split(['(', ':']).next().unwrap_or_default().trim().to_owned()
        };
        let at_end = (1..column.len()).rev().take_while(|&row| SUMMARIES.contains(&&*words(row)));
        let is_subtotal =
            |text: Option<&str>| text.is_some_and(|it| it.eq_ignore_ascii_case("subtotal"));
        // A protocol or a band may have any name.
        let is_label = find_parameter(column.name()).is_none();
        if let Some(row) =
            column.text_cells().position(is_subtotal).or(at_end.last()).filter(|_| is_label)
        {
            let (label, cell) = (column.get(row), table.place(row, column.name()));
            let cell = report.elsewhere(cell);
            let warning = format!(
                "`{}` counts as a row like any other; remove it if it holds sums or means",
                excerpt(&label.to_string())
            );
            report.warn(cell, &warning);
        }
    }
}

pub(super) fn of_idle_index(
    table: &CellTable,
    index: &CellColumn,
    span: Span,
    report: &mut Reporter,
) {
    let name = match index.name() {
        "" => String::new(),
        name => format!(" `{}`", excerpt(name)),
    };
    let values = preview(index.len() as u64, |row| excerpt(&index.get(row as usize).to_string()));
    let values = if values.is_empty() { values } else { format!(" ({values})") };
    let warning = format!(
        "the index{name} of {}{values} is left out; to use it, name it like a parameter or a \
         listed label",
        table.name
    );
    report.warn(span, &warning);
}

/// Warns of labels that may not stand in the result as they were meant. `typed` is what the
/// `written` column was read as.
pub(super) fn of_labels(
    table: &CellTable,
    (written, typed): (&CellColumn, &CellColumn),
    report: &mut Reporter,
) {
    let texts = || typed.text_cells().enumerate().filter_map(|(row, text)| Some((row, text?)));
    let mut warn = |row, warning: String| {
        let cell = report.elsewhere(table.place(row, written.name()));
        report.warn(cell, &warning);
    };
    if let Some(code_page) = table.dialect.as_ref().and_then(|dialect| dialect.code_page)
        && let Some((row, label)) = texts().find(|(_, text)| !text.is_ascii())
    {
        warn(row, guess_warning(code_page, label));
    }
    let most = limits::LABEL_CHARS;
    if let Some((row, _)) =
        texts().find(|(_, text)| text.len() > most && text.chars().nth(most).is_some())
    {
        warn(
            row,
            format!("the label has more than {most} characters, and each of its jobs stores it"),
        );
    }
    if typed.kind() == CellKind::Real
        && let Some((row, label)) = lost_spelling(written)
    {
        let (label, number) = (excerpt(label), typed.get(row));
        let fix = "to keep it as text, start a label of this column with a letter";
        warn(row, format!("the label `{label}` is read as the number {number}; {fix}"));
    }
}
