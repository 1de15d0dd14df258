//! `[jobs]`: a table whose rows are one more axis.
//!
//! Labels in a CSV file become numbers if they all read as numbers, with a warning where that loses a
//! spelling such as `1E5`. Labels that are dates, periods, durations or very long numbers become text.

use std::sync::Arc;

use sensweep_model::{Parameter, Protocol};

use super::columns::{Unclaimed, unit_in_header};
use super::doubts;
use super::files::Files;
use super::grid::rivals;
use super::sections::{JOBS_KEYS, check_column_name, keys_in};
use crate::cells::header::on_one_line;
use crate::cells::{CellColumn, CellTable, TableRole};
use crate::error::{Mistake, Reporter, Span, excerpt};
use crate::expand::job_table::JobTable;
use crate::limits;
use crate::names::guess_parameter;
use crate::text::{Entry, Item};
use crate::value::{Input, Setting, Vocabulary};

/// A name in `labels` or `columns`, and where it stands.
type Listed = (String, Span);

/// What the section says, before its table is read.
pub(super) struct JobsSection<'a> {
    span: Span,
    file: Option<&'a Entry>,
    labels: Vec<Listed>,
    columns: Option<Vec<Listed>>,
    is_sound: bool,
}

impl<'a> JobsSection<'a> {
    /// A label cannot share its name with one of the case `groups`.
    pub fn read(span: Span, entries: &'a [Entry], groups: &[Entry], report: &mut Reporter) -> Self {
        let errors = report.errors();
        let [file, labels, columns] = keys_in("[jobs]", entries, JOBS_KEYS, report);
        let labels = labels.map_or(Vec::new(), |entry| names(entry, report));
        check_labels(&labels, groups, report);
        let columns = columns.map(|entry| names(entry, report));
        let is_sound = report.errors() == errors && !report.doubts(JobTable::NAME);
        Self { span, file, labels, columns, is_sound }
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.labels.iter().map(|(name, _)| &**name)
    }

    pub fn table(
        &self,
        vocabulary: &Arc<Vocabulary>,
        files: &mut Files,
        report: &mut Reporter,
    ) -> Option<JobTable> {
        let table = self.is_sound.then(|| self.load(vocabulary, files, report)).flatten();
        if table.is_none() {
            // Exclusions and plots may name whatever the table would have brought.
            let modes =
                vocabulary.protocols.iter().flat_map(Protocol::modes).map(|mode| &*mode.name);
            let parameters = Parameter::ALL.iter().map(|parameter| parameter.name());
            modes.chain(self.labels()).for_each(|name| report.doubt(name));
            parameters.for_each(|name| report.doubt(name));
        }
        table
    }

    fn load(
        &self,
        vocabulary: &Arc<Vocabulary>,
        files: &mut Files,
        report: &mut Reporter,
    ) -> Option<JobTable> {
        let errors = report.errors();
        let listed = self.columns.as_ref().map(|names| listed_inputs(names, vocabulary, report));
        if report.errors() > errors {
            return None;
        }
        let is_label =
            |name: &str| self.labels().any(|label| label.to_lowercase() == name.to_lowercase());
        let known = |name: &str| is_label(name) || vocabulary.find(name).is_some();
        let wanted = |name: &str| {
            let is_it = |(input, _): &(Input, _)| vocabulary.find(name).as_ref() == Some(input);
            is_label(name) || listed.as_ref().is_none_or(|listed| listed.iter().any(is_it))
        };
        let table =
            files.table(&TableRole::Jobs, (self.span, self.file), (&known, &wanted), report)?;
        let at_file = self.file.map_or(self.span, |file| file.item.span);
        let is_used = |name: &str| known(name) && wanted(name);
        let mut rest = Unclaimed::of(&table, at_file, &is_used, report)?;

        let label = |(name, span): &Listed| {
            report
                .take(rest.named(name).map(|column| column.renamed(name)).map_err(|m| m.at(*span)))
        };
        let mut labels: Vec<_> = self.labels.iter().filter_map(label).collect();
        let listed = listed
            .unwrap_or_else(|| all_inputs(&table, &rest.columns, at_file, vocabulary, report));
        let expected = listed.len();
        let (settings, marks) = rest.settings(listed, vocabulary, report);
        check_rivals(&table, &settings, report);
        if report.errors() == errors {
            check_short_rows(&table, &settings, report);
        }
        if expected == 0 && labels.is_empty() && report.errors() == errors {
            let cause = format!("no column of {} is used", table.name);
            report.add(
                at_file,
                cause,
                "name its columns like parameters, and list them in `columns`",
            );
        }
        if report.errors() > errors || settings.len() < expected {
            return None;
        }
        for written in &mut labels {
            let typed =
                if table.dialect.is_some() { marks.typed(written) } else { written.clone() };
            doubts::of_labels(&table, (written, &typed), report);
            *written = typed;
        }

        let columns = settings.iter().filter_map(Setting::column).chain(&labels);
        let cells = Arc::new(table.canonical(columns.cloned().collect()));
        files.used.insert(TableRole::Jobs, Arc::clone(&cells));
        let settings = settings.into_iter().map(Arc::new).collect();
        Some(JobTable {
            span: self.span,
            rows: (0..cells.rows as u32).collect(),
            cells,
            settings,
            labels,
        })
    }
}

fn names(entry: &Entry, report: &mut Reporter) -> Vec<Listed> {
    let name = |item: &Item| Some((on_one_line(report.take(item.scalar(&entry.key))?), item.span));
    entry.item.items().iter().filter_map(name).collect()
}

fn check_labels(labels: &[Listed], groups: &[Entry], report: &mut Reporter) {
    if let Some(&(_, span)) = labels.get(limits::GROUPS) {
        let cause = format!("a job table may have at most {} labels", limits::GROUPS);
        return report.add(
            span,
            cause,
            "keep one that names the row, and join the others on later",
        );
    }
    let mut taken: Vec<_> = groups.iter().map(|group| group.key.to_lowercase()).collect();
    for &(ref name, span) in labels {
        check_column_name("a label", name, span, report);
        if taken.contains(&name.to_lowercase()) {
            let cause = format!("`{}` already names a case group or a label", excerpt(name));
            report.add(span, cause, "give each a name of its own, since each becomes a column");
        }
        taken.push(name.to_lowercase());
    }
}

/// The inputs that `columns` lists.
fn listed_inputs(
    names: &[Listed],
    vocabulary: &Vocabulary,
    report: &mut Reporter,
) -> Vec<(Input, Span)> {
    let mut listed: Vec<(Input, Span)> = Vec::new();
    for &(ref name, span) in names {
        match vocabulary.find(name) {
            Some(input) if listed.iter().any(|(other, _)| *other == input) => {
                report.add(
                    span,
                    format!("`{}` is listed twice", input.name()),
                    "keep one of the two",
                );
            }
            Some(input) => listed.push((input, span)),
            None => report.push(vocabulary.unknown(name, &[]).at(span)),
        }
    }
    listed
}

/// The inputs of all the columns, where the sweep lists none.
fn all_inputs(
    table: &CellTable,
    columns: &[CellColumn],
    span: Span,
    vocabulary: &Vocabulary,
    report: &mut Reporter,
) -> Vec<(Input, Span)> {
    if ["job_id", "status"].iter().all(|&name| columns.iter().any(|c| c.name() == name)) {
        let cause =
            format!("{} is a result, whose derived values would count as given", table.name);
        report.add(span, cause, "list the inputs, as in columns = [\"stages\", \"sensing_time\"]");
        return Vec::new();
    }
    let header = report.elsewhere(format!("{}, header", table.name));
    let input = |name| {
        let mistake = || vocabulary.misused(name).or_else(|| unit_in_header(name));
        let found = vocabulary.find(name).ok_or_else(|| mistake().unwrap_or_else(|| stray(name)));
        Some((report.take(found.map_err(|mistake| mistake.at(header)))?, span))
    };
    columns.iter().map(CellColumn::name).filter_map(input).collect()
}

fn stray(name: &str) -> Mistake {
    let ways = "list it in `labels` to carry it into the result, or leave it out of `columns`";
    if name.is_empty() {
        return Mistake::new("a column has no name", "name it, or leave it out of `columns`");
    }
    Mistake::new(
        format!("the column `{}` is neither a parameter nor a label", excerpt(name)),
        match guess_parameter(name, &[]) {
            Some(guess) => format!("{guess} Or {ways}"),
            None => ways.to_owned(),
        },
    )
}

/// Two columns may set the same thing in two ways, but not in one row.
fn check_rivals(table: &CellTable, settings: &[Setting], report: &mut Reporter) {
    for (index, later) in settings.iter().enumerate() {
        for earlier in settings[..index].iter().filter(|s| s.input.overlaps(&later.input)) {
            let has_both = |&row: &u64| earlier.get(row).and(later.get(row)).is_some();
            if let Some(row) = (0..later.len()).find(has_both) {
                let span = report.elsewhere(table.place(row as usize, later.input.name()));
                return report.push(rivals(&earlier.input, &later.input).at(span));
            }
        }
    }
}

/// A short row that sets nothing is a note below the table, not a job with every default.
fn check_short_rows(table: &CellTable, settings: &[Setting], report: &mut Reporter) {
    let mut short = table.dialect.iter().flat_map(|dialect| &dialect.short_rows);
    let is_note = |&&(row, cells): &&(usize, usize)| {
        cells == 1
            && table.columns[1..].iter().any(|column| !column.name().is_empty())
            && settings.iter().all(|setting| setting.get(row as u64).is_none())
    };
    if let Some(&(row, _)) = short.find(is_note) {
        let cell = report.elsewhere(table.place(row, table.columns[0].name()));
        let text = excerpt(&table.columns[0].get(row).to_string());
        let fix = "give the row a cell for each column, empty or not, or remove it if it is a note";
        report.add(cell, format!("the row ends after `{text}`, and sets no parameter"), fix);
    }
}
