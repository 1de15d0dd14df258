//! Picks the few columns that tell a reader which job a row is, and how it came out.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use anyhow::Result;
use sensweep_model::{Cell, Column, Inputs, JobId, Method, Metric, Parameter, Status, Value};

use crate::format::CHANNEL_AXES;
use crate::read::{Batch, CHANNEL_NAMES, Filter, Role, TIME_SHARE, Table, TableColumn};
use crate::text::printable;

/// How many rows are asked which of their parameters were given.
const SAMPLED_ROWS: usize = 1024;

/// The columns that say which job a row is, and which of them are axes of the sweep.
pub struct Identity<'a> {
    columns: Vec<&'a TableColumn>,
    /// Labels, and parameters that the sweep gives several values.
    is_axis: Vec<bool>,
    /// The parameters that count as derived in a row whose id does not tell.
    never_given: LazyCell<Vec<Parameter>, Box<dyn FnOnce() -> Vec<Parameter> + 'a>>,
    /// Whether a description includes what the sweep sets alike in every row.
    names_constants: bool,
}

impl<'a> Identity<'a> {
    /// Reads the axes off the rows, so that a table without metadata has them too.
    pub fn of(table: &'a Table) -> Result<Self> {
        let identifies =
            |c: &&TableColumn| matches!(c.role, Role::Id | Role::Label | Role::Parameter);
        let columns: Vec<_> = table.columns().iter().filter(identifies).collect();
        let mut is_axis = Vec::new();
        for column in &columns {
            is_axis.push(match column.role {
                Role::Parameter if column.may_differ_by_channel() => {
                    varies_in_a_band(table, column)?
                }
                Role::Parameter => varies(table, column)?,
                role => role == Role::Label,
            });
        }
        let never_given = LazyCell::new(Box::new(|| never_given(table)) as _);
        let mut identity = Self { columns, is_axis, never_given, names_constants: true };

        let mut ever_given = vec![false; identity.columns.len()];
        let sample = table.take(&identity.columns, &spread(table.rows() as usize))?;
        for row in 0..sample.len() {
            let derived = identity.derived(&sample, row);
            for (given, column) in ever_given.iter_mut().zip(&identity.columns) {
                *given |= !derived.iter().any(|parameter| parameter.name() == column.name);
            }
        }
        for (is_axis, given) in identity.is_axis.iter_mut().zip(ever_given) {
            *is_axis &= given;
        }
        Ok(identity)
    }

    /// Describes a row by just what tells it from the table's other rows.
    pub fn without_constants(self) -> Self {
        Self { names_constants: false, ..self }
    }

    pub fn axes(&self) -> impl Iterator<Item = &'a TableColumn> + '_ {
        self.columns.iter().zip(&self.is_axis).filter(|(_, is_axis)| **is_axis).map(|(c, _)| *c)
    }

    /// Each row's labels, axes and other given parameters, as `stages=2 channels=8 (job 3fa1…)`.
    pub fn describe(&self, table: &Table, rows: &[usize]) -> Result<Vec<String>> {
        let batch = table.take(&self.columns, rows)?;
        let describe = |row| {
            let derived = self.derived(&batch, row);
            let (mut words, mut id) = (Vec::new(), None);
            for (position, column) in self.columns.iter().enumerate() {
                let cell = batch.column(position).get(row);
                let is_telling = match column.parameter() {
                    Some(parameter) => {
                        let is_default = value(parameter, cell) == parameter.default_value();
                        match is_default {
                            true => self.is_axis[position],
                            false if derived.contains(&parameter) => false,
                            false => self.is_axis[position] || self.names_constants,
                        }
                    }
                    _ => true,
                };
                if column.role == Role::Id {
                    id = Some(format!("(job {})", column.brief(cell)));
                } else if is_telling && cell != Cell::Null {
                    words.push(setting(column, cell));
                }
            }
            words.extend(id);
            words.join(" ")
        };
        Ok((0..batch.len()).map(describe).collect())
    }

    /// The parameters that were derived or left at their default in this row. A job's id depends
    /// only on what was given, so they are those without which the row still has its id. That
    /// fails where the id covers more than the row shows: a protocol, a band, or digits that were lost.
    /// `p_detection` is always among them, since the job keeps it as `p_miss`.
    fn derived(&self, batch: &Batch, row: usize) -> Vec<Parameter> {
        let (mut id, mut values) = (None, Vec::new());
        for (position, column) in self.columns.iter().enumerate() {
            match (column.parameter(), batch.column(position).get(row)) {
                (None, Cell::Text(hex)) if column.role == Role::Id => id = JobId::from_hex(hex),
                (Some(parameter), cell) if parameter != Parameter::PDetection => {
                    values.extend(value(parameter, cell).map(|value| (parameter, value)));
                }
                _ => {}
            }
        }
        let gives_id = |left_out: &Vec<Parameter>| {
            let mut inputs = Inputs::new();
            let mut given = values.iter().filter(|(parameter, _)| !left_out.contains(parameter));
            given.all(|&(parameter, value)| inputs.set(parameter, value).is_ok())
                && Some(inputs.job().id()) == id
        };
        // The choices that leave out the most come first, and are the usual ones.
        let derivable = derivable();
        let mut choices = (0..1_u32 << derivable.len()).rev().map(|choice| {
            let left_out = derivable.iter().enumerate().filter(|(bit, _)| choice >> bit & 1 == 1);
            left_out.map(|(_, &parameter)| parameter).collect()
        });
        let mut derived = choices.find(gives_id).unwrap_or_else(|| self.never_given.clone());
        derived.push(Parameter::PDetection);
        // So are the PU's probabilities, where its times or a capture give them.
        if values.iter().any(|it| matches!(it.0, Parameter::PuVacantTime | Parameter::PuModel)) {
            derived.extend([Parameter::PuArrival, Parameter::PuDeparture]);
        }
        derived
    }
}

fn derivable() -> Vec<Parameter> {
    let may_be_given = Parameter::ALL.iter().copied().filter(|&it| it != Parameter::PDetection);
    may_be_given.filter(|&it| Column::Parameter(it).is_derivable()).collect()
}

/// The derivable parameters that the table's sweep gives to no job; none if it has no sweep.
fn never_given(table: &Table) -> Vec<Parameter> {
    let Ok(sweep) = table.sweep() else { return Vec::new() };
    let mut parameters = derivable();
    for row in sweep.landmarks(SAMPLED_ROWS as u64).into_iter().filter_map(|at| sweep.row(at)) {
        parameters.retain(|&it| row.job.value(it).is_none_or(|v| Some(v) == it.default_value()));
    }
    parameters
}

/// Row numbers from all over a table. Steps of the golden ratio fall in with no axis's period.
fn spread(rows: usize) -> Vec<usize> {
    const STEP: f64 = 0.618_033_988_749_895;
    if rows <= SAMPLED_ROWS {
        return (0..rows).collect();
    }
    (0..SAMPLED_ROWS).map(|index| ((index as f64 * STEP).fract() * rows as f64) as usize).collect()
}

fn value(parameter: Parameter, cell: Cell) -> Option<Value> {
    match cell {
        Cell::Whole(count) => Some(Value::Whole(count)),
        Cell::Real(number) => Some(Value::Real(number)),
        Cell::Text(text) => {
            parameter.choices().iter().find(|&&c| c == text).map(|c| Value::Name(c))
        }
        _ => None,
    }
}

/// `stages=2`.
pub fn setting(column: &TableColumn, cell: Cell) -> String {
    format!("{}={}", printable(&column.name), column.brief(cell))
}

/// The names of the columns that tell the rows apart for a reader.
pub fn axis_names(table: &Table) -> Result<Vec<&str>> {
    let listed = table.value(CHANNEL_AXES).and_then(|list| serde_json::from_str(list).ok());
    if let Some(listed) = listed as Option<Vec<String>> {
        return Ok(listed.iter().filter_map(|name| Some(&*table.column(name)?.name)).collect());
    }
    let mut names: Vec<&str> = Identity::of(table)?.axes().map(|axis| &*axis.name).collect();
    let [miss, detection] = [Parameter::PMiss, Parameter::PDetection].map(Parameter::name);
    if let Some(name) = names.iter_mut().find(|name| **name == miss)
        && table.varies_detection()
    {
        *name = detection;
    }
    if names.is_empty() {
        names = [Parameter::Algorithm, Parameter::Stages, Parameter::Channels]
            .map(Parameter::name)
            .into();
    }
    Ok(names)
}

/// The columns that present a design: the axes, the paper's two metrics, and those `named`.
pub fn design<'a>(table: &'a Table, named: &[&TableColumn]) -> Result<Vec<&'a TableColumn>> {
    let mut names = axis_names(table)?;
    names.extend([Metric::Throughput, Metric::Collisions].map(Metric::name));
    if table.holds_channels() {
        let worst = [Metric::PuInterference, Metric::DetectionTimeP99, Metric::SilenceTimeP99];
        names.extend(worst.map(Metric::name).into_iter().chain(CHANNEL_NAMES).chain([TIME_SHARE]));
    }
    let is_shown = |column: &&TableColumn| names.contains(&&*column.name) || named.contains(column);
    let mut columns: Vec<_> = table.columns().iter().filter(is_shown).collect();
    // A given threshold stands among the metrics in the table, but is shown before them.
    let first_metric = columns.iter().position(|it| matches!(it.role, Role::Metric | Role::Other));
    columns[first_metric.unwrap_or(0)..]
        .sort_by_key(|it| it.parameter() != Some(Parameter::Threshold));
    Ok(if columns.is_empty() { table.columns().iter().collect() } else { columns })
}

/// The columns to show by default: the axes, the paper's two metrics, those `named`, and whichever
/// say of some row that it is no ordinary exact result.
pub fn headline<'a>(table: &'a Table, named: &[&TableColumn]) -> Result<Vec<&'a TableColumn>> {
    let mut columns = design(table, named)?;
    for (remark, ordinary) in [
        (Column::Method, Method::Exact.name()),
        (Column::McVerdict, ""),
        (Column::Status, Status::Ok.name()),
        (Column::Message, ""),
    ] {
        if let Some(column) = table.built_in(remark).filter(|column| !columns.contains(column))
            && holds_other_than(table, column, ordinary)?
        {
            columns.push(column);
        }
    }
    let is_approximate = |cell: Cell| cell == Cell::Text(Method::Approximate.name());
    if let Some(at) = columns.iter().position(|column| column.built_in == Some(Column::Method))
        && let Some(residual) = table.built_in(Column::Residual).filter(|it| !columns.contains(it))
        && any_cell(table, columns[at], is_approximate)?
    {
        columns.insert(at + 1, residual);
    }
    Ok(columns)
}

fn holds_other_than(table: &Table, column: &TableColumn, ordinary: &str) -> Result<bool> {
    any_cell(table, column, |cell| cell != Cell::Null && cell != Cell::Text(ordinary))
}

fn varies(table: &Table, column: &TableColumn) -> Result<bool> {
    if table.rows() == 0 {
        return Ok(false);
    }
    let first = table.take(&[column], &[0])?;
    let first = first.column(0).get(0);
    any_cell(table, column, |cell| cell != first)
}

/// What a band sets is no axis, though it changes with the band and is null where channels differ.
fn varies_in_a_band(table: &Table, column: &TableColumn) -> Result<bool> {
    let band = table.built_in(Column::Parameter(Parameter::Band));
    let Some(band) = band else { return varies(table, column) };
    let mut firsts: BTreeMap<String, f64> = BTreeMap::new();
    for batch in table.scan(&[band, column], &Filter::default())? {
        let batch = batch?;
        for row in 0..batch.len() {
            let Some(value) = batch.column(1).number(row) else { continue };
            let band = batch.column(0).text(row).unwrap_or_default();
            match firsts.get(band) {
                Some(&first) if first != value => return Ok(true),
                Some(_) => {}
                None => _ = firsts.insert(band.to_owned(), value),
            }
        }
    }
    Ok(false)
}

fn any_cell(table: &Table, column: &TableColumn, test: impl Fn(Cell) -> bool) -> Result<bool> {
    for batch in table.scan(&[column], &Filter::default())? {
        let batch = batch?;
        if (0..batch.len()).any(|row| test(batch.column(0).get(row))) {
            return Ok(true);
        }
    }
    Ok(false)
}
