//! A sweep that has been read and checked, and the rows that it stands for.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use sensweep_model::{Band, ModeField, MonteCarlo, Parameter, Quantity, Value};

use crate::cells::{Cell, CellColumn, CellKind, Tables};
use crate::error::{listing, printable};
use crate::expand::diagram::{Diagram, Row};
use crate::expand::lattice::{CaseGroup, Dimension, Lattice};
use crate::read::options::SolverOptions;
use crate::read::plot::Plot;
use crate::sheet::ProtocolSheet;
use crate::value::{self, Field, Input};

/// A sweep file with its overrides: a sequence of jobs, each made when it is asked for.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub(crate) text: String,
    pub(crate) overrides: Vec<String>,
    pub(crate) description: Option<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) groups: Vec<Group>,
    pub(crate) table_labels: Vec<CellColumn>,
    pub(crate) protocols: Vec<ProtocolSheet>,
    pub(crate) bands: Vec<Band>,
    pub(crate) fields: Vec<Field>,
    pub(crate) tables: Tables,
    pub(crate) files: Vec<PathBuf>,
    pub(crate) axes: Vec<Axis>,
    pub(crate) given: BTreeSet<Parameter>,
    pub(crate) varied: Vec<Parameter>,
    pub(crate) options: SolverOptions,
    pub(crate) plots: Vec<Plot>,
    pub(crate) excluded: u64,
    pub(crate) diagram: Diagram,
    pub(crate) lattice: Arc<Lattice>,
}

/// A case group, which adds a column of labels to the result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    name: String,
    labels: Vec<String>,
}

/// A parameter in `[grid]`, a case group, or the job table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Axis {
    name: String,
    len: u64,
    preview: String,
}

/// The iterator of [`Sweep::rows`].
#[derive(Clone, Debug)]
pub struct Rows<'a> {
    sweep: &'a Sweep,
    indices: Range<u64>,
}

impl Sweep {
    /// The file's text, decoded. With [`Self::overrides`] and [`Self::tables`] it parses to this
    /// sweep again.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The overrides, as they were given.
    pub fn overrides(&self) -> &[String] {
        &self.overrides
    }

    /// The job table, and the bands' tables and captures, in canonical form.
    pub fn tables(&self) -> &Tables {
        &self.tables
    }

    /// The files from which tables were read.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The file's description, on one line.
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// What is allowed but may not be meant, such as duplicate jobs. Each is one line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of rows, after exclusions.
    #[expect(clippy::len_without_is_empty, reason = "a sweep with no rows is an error")]
    pub fn len(&self) -> u64 {
        self.diagram.len()
    }

    /// The number of combinations that exclusions drop.
    pub fn excluded(&self) -> u64 {
        self.excluded
    }

    /// The case groups, in the file's order.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The columns that labels add to the result: the case groups, and then the job table's.
    pub fn label_columns(&self) -> impl Iterator<Item = (&str, CellKind)> {
        let groups = self.groups.iter().map(|group| (group.name(), CellKind::Text));
        groups.chain(self.table_labels.iter().map(|column| (column.name(), column.kind())))
    }

    /// What a row of this sweep holds in each of [`Self::label_columns`].
    pub fn labels(&self, row: &Row) -> impl Iterator<Item = Cell<'_>> {
        let groups = self.groups.iter().zip(&row.labels);
        let in_table = |column| row.table_row.map_or(Cell::Null, |at| CellColumn::get(column, at));
        (groups.map(|(group, &at)| Cell::Text(&group.labels[at])))
            .chain(self.table_labels.iter().map(in_table))
    }

    /// The protocols that the file defines, in its order.
    pub fn protocols(&self) -> &[ProtocolSheet] {
        &self.protocols
    }

    /// The bands that it defines.
    pub fn bands(&self) -> &[Band] {
        &self.bands
    }

    /// The `MODE.FIELD` columns of the result: those that the sweep sets anywhere, by name.
    pub fn mode_columns(&self) -> impl Iterator<Item = (&str, Quantity)> {
        self.fields.iter().map(|field| (field.name(), field.which.quantity()))
    }

    /// What a row holds in each of [`Self::mode_columns`], in SI units; `None` where its protocol
    /// lacks the mode, or the mode lacks the field.
    pub fn mode_values(&self, row: &Row) -> impl Iterator<Item = Option<Value>> {
        self.fields.iter().map(|field| row.job.mode_value(field.mode(), field.which))
    }

    /// The axes, slowest first. Their lengths multiply to the number of rows before exclusions.
    pub fn axes(&self) -> &[Axis] {
        &self.axes
    }

    /// Whether the grid, a case, the job table or a band gives a parameter a value.
    pub fn gives(&self, parameter: Parameter) -> bool {
        self.given.contains(&parameter)
            || self.bands.iter().any(|band| band.values(parameter).is_some())
    }

    /// Whether a list, a range or a column of the job table gives a parameter several values.
    pub fn varies(&self, parameter: Parameter) -> bool {
        self.varied.contains(&parameter)
    }

    /// The row at an index, in a time that does not depend on the index.
    pub fn row(&self, index: u64) -> Option<Row> {
        self.diagram.row(index)
    }

    /// What the sweep gives to the job at an index: each parameter or `MODE.FIELD` that counts for
    /// it, with its value as it was given.
    #[doc(hidden)]
    pub fn given(&self, index: u64) -> Vec<(&str, Value)> {
        let Some(Row { job, .. }) = self.row(index) else { return Vec::new() };
        let band_sets = |parameter| job.band().is_some_and(|band| band.sets(parameter));
        let has_mode = |mode: &str| job.mode_value(mode, ModeField::Slots).is_some();
        let counts = |input: &Input| match input {
            Input::Field(field) => has_mode(field.mode()),
            Input::Parameter(Parameter::PuModel) => job.value(Parameter::PuModel).is_some(),
            Input::Parameter(Parameter::PDetection) => !band_sets(Parameter::PMiss),
            &Input::Parameter(parameter) => !band_sets(parameter),
        };
        let given = self.lattice.given(self.place_in_lattice(index)).into_iter();
        given.filter(|it| counts(it.0)).map(|(input, value)| (input.name(), value)).collect()
    }

    /// The index that a row would have without the exclusions.
    pub(crate) fn place_in_lattice(&self, index: u64) -> u64 {
        if self.excluded == 0 { index } else { self.diagram.place_in_lattice(index) }
    }

    /// The rows at those indices in a range that exist.
    pub fn rows(&self, indices: Range<u64>) -> Rows<'_> {
        Rows { sweep: self, indices: indices.start..indices.end.min(self.len()) }
    }

    /// Rising indices of rows among which to look for the costliest jobs, however rare they are:
    /// every combination of cases, names and counts, with the ends and the middle of the other
    /// axes. If those are more than `most`, it gives that many, spread over them.
    pub fn landmarks(&self, most: u64) -> Vec<u64> {
        self.diagram.landmarks(most)
    }

    /// The settings of `[monte_carlo]`.
    pub fn monte_carlo(&self) -> MonteCarlo {
        self.options.monte_carlo
    }

    /// The exact solver's size limit, from `[solver]`.
    pub fn max_size(&self) -> u64 {
        self.options.max_size
    }

    /// The relative error that will do, from `[solver]`.
    pub fn tolerance(&self) -> f64 {
        self.options.tolerance
    }

    /// The `[[plot]]` entries.
    pub fn plots(&self) -> &[Plot] {
        &self.plots
    }
}

impl Group {
    pub(crate) fn of(group: &CaseGroup) -> Self {
        Self { name: group.name.clone(), labels: group.labels().map(str::to_owned).collect() }
    }

    /// The group's name, which is also its column's. It holds no control characters.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The labels of its cases, in the order of the rows. They hold no control characters.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }
}

impl Axis {
    pub(crate) fn of(dimension: &Dimension) -> Self {
        let preview = match dimension {
            Dimension::Grid(setting) => setting.preview(),
            Dimension::Group(group) => value::preview(group.cases.len() as u64, |index| {
                let case = &group.cases[index as usize];
                match case.size() {
                    1 => case.label.clone(),
                    size => format!("{} ({size})", case.label),
                }
            }),
            Dimension::Table(table) => {
                let columns = table.settings.iter().map(|setting| setting.input.name());
                let columns = columns.chain(table.labels.iter().map(CellColumn::name));
                printable(&format!("{}: {}", table.cells.name, listing(columns)))
            }
        };
        Self { name: dimension.name().to_owned(), len: dimension.size(), preview }
    }

    /// The parameter's or the group's name; `jobs` for the job table.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of values; for a group, of combinations over all its cases.
    #[expect(clippy::len_without_is_empty, reason = "an axis with no values is an error")]
    pub fn len(&self) -> u64 {
        self.len
    }

    /// The first values and the last: `50 us, 100 us, 150 us, ..., 500 us`.
    pub fn preview(&self) -> &str {
        &self.preview
    }
}

impl Iterator for Rows<'_> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        self.sweep.row(self.indices.next()?)
    }

    fn nth(&mut self, n: usize) -> Option<Row> {
        self.sweep.row(self.indices.nth(n)?)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices.size_hint()
    }
}
