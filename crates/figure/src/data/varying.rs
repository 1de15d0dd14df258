//! Finds what still varies among rows that a figure would draw as one point or one line.
//!
//! It goes by the values alone, so it works on a table that has lost its sweep too.
//!
//! A column that follows from x or from a label does not count as varying. Rows at different x among
//! which another parameter changes are drawn as points, with a warning. With a metric as x, a line
//! joins rows only if they differ in just one parameter.

use sensweep_model::{Column, Parameter};
use sensweep_table::text::printable;
use sensweep_table::{Kind, Role, TableColumn};

use super::frame::{Frame, KeyColumn, RowId, is_input};
use super::words;
use crate::level::Level;
use crate::number;

/// So near to 1, rounding may give a probability one value at several points.
const SATURATED: f64 = 1e-6;
/// The most values of a column that are listed, or chosen as series.
pub const FEW: usize = 8;
/// A column with more values than this is not suggested for series or facets.
const MOST_SUGGESTED: usize = 20;

/// Whether a column may follow from others. The PU's probabilities do where times or a capture are given.
fn is_derivable(frame: &Frame, column: &TableColumn) -> bool {
    let has_values = |parameter: Parameter| {
        frame
            .key(parameter.name())
            .is_some_and(|key| key.levels.iter().any(|it| *it != Level::Null))
    };
    match column.parameter() {
        Some(Parameter::PuArrival | Parameter::PuDeparture) => {
            has_values(Parameter::PuVacantTime) || has_values(Parameter::PuModel)
        }
        parameter => parameter.is_some_and(|it| Column::Parameter(it).is_derivable()),
    }
}

/// Sets of two or more rows, which further keys may yet tell apart.
#[derive(Default)]
pub struct Crowds {
    rows: Vec<RowId>,
    ends: Vec<usize>,
}

impl Crowds {
    pub fn of(rows: &[RowId]) -> Self {
        let mut crowds = Self::default();
        crowds.push(rows);
        crowds
    }

    pub fn push(&mut self, rows: &[RowId]) {
        if rows.len() > 1 {
            self.rows.extend_from_slice(rows);
            self.ends.push(self.rows.len());
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[RowId]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.rows[start..end])
    }

    pub fn rows(&self) -> &[RowId] {
        &self.rows
    }

    /// The crowds that remain among rows that agree in `key` too.
    pub fn divided(&self, key: &KeyColumn) -> Self {
        let (mut divided, mut sorted) = (Self::default(), Vec::new());
        for crowd in self.iter() {
            crowd.clone_into(&mut sorted);
            sorted.sort_by_key(|&row| key.code(row));
            sorted
                .chunk_by(|&a, &b| key.code(a) == key.code(b))
                .for_each(|rows| divided.push(rows));
        }
        divided
    }

    /// The inputs that tell these rows apart, leaving out any that follows from those before it.
    pub fn causes(mut self, frame: &Frame) -> Vec<&KeyColumn> {
        let mut causes = Vec::new();
        for key in inputs_by_precedence(frame) {
            if self.iter().any(|crowd| key.varies_in(crowd)) {
                self = self.divided(key);
                causes.push(key);
            }
        }
        causes
    }
}

/// The inputs that vary, each before those that may follow from it: labels and the band, then
/// parameters that are always given, then derivable ones, of which a given one has fewer and rounder
/// values. That cannot tell `p_detection` from `p_miss`, so between those the sweep decides.
fn inputs_by_precedence(frame: &Frame) -> Vec<&KeyColumn> {
    let varies = |key: &&KeyColumn| is_input(&key.column) && key.levels.len() > 1;
    let mut keys: Vec<_> = frame.keys.iter().filter(varies).collect();
    keys.sort_by_cached_key(|key| {
        let is = |parameter| key.column.built_in == Some(Column::Parameter(parameter));
        if !is_derivable(frame, &key.column) {
            return (usize::from(key.column.role != Role::Label && !is(Parameter::Band)), 0, 0);
        }
        if frame.varies_detection && is(Parameter::PMiss) {
            return (3, 0, 0);
        }
        let numbers = key.levels.iter().filter_map(Level::number).take(100);
        let digits = numbers.map(|value| number::Decimal::exact(value).digits.abs()).max();
        (2, digits.unwrap_or(0).checked_ilog10().unwrap_or(0) / 13, key.levels.len())
    });
    keys
}

/// Whether a parameter that varies along a curve was given. A derived one has a new value at each
/// point, except where it has run into 0 or 1. A band's has one value, or none once channels differ.
fn is_given(frame: &Frame, key: &KeyColumn, rows: &[RowId]) -> bool {
    if key.firsts(rows).iter().filter(|&&row| *key.level(row) != Level::Null).count() < 2 {
        return false;
    }
    if !is_derivable(frame, &key.column) {
        return true;
    }
    let is_free = |value: &f64| *value >= f64::MIN_POSITIVE && (value - 1.0).abs() > SATURATED;
    let values = rows.iter().filter_map(|&row| key.level(row).number());
    let mut values: Vec<_> = values.filter(is_free).collect();
    values.sort_by(f64::total_cmp);
    values.windows(2).any(|pair| pair[0] == pair[1])
}

/// Whether rows, one at each x and by rising x, make one line.
pub enum Course<'a> {
    /// They do, and this key orders it, unless x does so itself.
    Line(Option<&'a KeyColumn>),
    /// These inputs change on the way, so a line would jump between systems.
    Scattered(Vec<&'a KeyColumn>),
}

pub fn course<'a>(frame: &'a Frame, x: &TableColumn, rows: &[RowId]) -> Course<'a> {
    let inputs = frame.keys.iter().filter(|key| is_input(&key.column) && key.column != *x);
    let (labels, parameters): (Vec<_>, Vec<_>) =
        inputs.filter(|key| key.varies_in(rows)).partition(|key| key.column.role == Role::Label);
    let steps = |key: &'a KeyColumn| {
        rows.windows(2).map(move |pair| key.rank(pair[0]).total_cmp(&key.rank(pair[1])))
    };
    let is_steady = |key: &'a KeyColumn| {
        key.column.kind != Kind::Text
            && (steps(key).all(|s| s.is_lt()) || steps(key).all(|s| s.is_gt()))
    };
    let never_turns =
        |key: &&'a KeyColumn| steps(key).all(|s| s.is_le()) || steps(key).all(|s| s.is_ge());
    let is = |column: &TableColumn, parameter: Parameter| column.name == parameter.name();

    let mut given: Vec<_> =
        parameters.iter().copied().filter(|key| is_given(frame, key, rows)).collect();
    // A sensing time given in slots follows the slot time.
    if is(x, Parameter::SlotTime) || given.iter().any(|key| is(&key.column, Parameter::SlotTime)) {
        given.retain(|key| !is(&key.column, Parameter::SensingTime) || !is_steady(key));
    }
    // The votes follow the sensors and their rule.
    let changes =
        |parameter| is(x, parameter) || given.iter().any(|key| is(&key.column, parameter));
    if changes(Parameter::Sensors) || changes(Parameter::Fusion) {
        given.retain(|key| key.column.built_in != Some(Column::Parameter(Parameter::Votes)));
    }
    let x_is_derived = !is_input(x) || is_derivable(frame, x) || is(x, Parameter::SensingTime);
    let drives_x = |key: &'a KeyColumn| {
        is_steady(key) && (!is(x, Parameter::SensingTime) || is(&key.column, Parameter::SlotTime))
    };
    match given[..] {
        _ if !is_input(x) && !parameters.iter().all(never_turns) => {}
        [] if !is_input(x) => {
            return Course::Line(parameters.into_iter().find(|key| is_steady(key)));
        }
        [] => return Course::Line(None),
        [driver] if x_is_derived && drives_x(driver) => return Course::Line(Some(driver)),
        // Cases that each set x together with other parameters trace one path.
        _ if is_input(x) && labels.iter().any(|key| key.firsts(rows).len() == rows.len()) => {
            return Course::Line(None);
        }
        _ => {}
    }
    let mut causes = Crowds::of(rows).causes(frame);
    causes.retain(|key| key.column != *x);
    Course::Scattered(if causes.is_empty() { given } else { causes })
}

/// A line for each cause, with its values in `rows` and the flags that settle it.
pub fn advice(causes: &[&KeyColumn], rows: &[RowId], has_series: bool) -> String {
    let mut series_taken = has_series;
    let mut causes = causes.to_vec();
    causes.sort_by_key(|key| !words::speaks_for_itself(&key.column));
    let mut text = String::new();
    for key in causes {
        let (name, firsts) = (words::label(&key.column.name), key.firsts(rows));
        let mut values = words::values(key, &firsts[..firsts.len().min(FEW)]).join(", ");
        let mut fixes = Vec::new();
        if firsts.len() > FEW {
            values += &format!(", … {} in all", firsts.len());
        }
        if firsts.len() <= MOST_SUGGESTED {
            let flag = if std::mem::replace(&mut series_taken, true) { "facet" } else { "series" };
            fixes.push(format!("--{flag} {}", quoted(&name)));
        }
        let condition = firsts.iter().find_map(|&row| match key.level(row) {
            Level::Null => None,
            Level::Number(value) => Some(number::typed(*value, words::quantity(&key.column))),
            Level::Text(text) => Some(printable(text).into_owned()),
        });
        fixes.extend(
            condition.map(|value| format!("--where {}", quoted(&format!("{name} == {value}")))),
        );
        text += &format!("\n  {name} ({values}): add {}", fixes.join(" or "));
    }
    text
}

/// Text as one word of a shell command.
fn quoted(text: &str) -> String {
    if text.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
        text.to_owned()
    } else if text.contains(['"', '$', '`', '\\', '!']) {
        format!("'{}'", text.replace('\'', r"'\''"))
    } else {
        format!("\"{text}\"")
    }
}
