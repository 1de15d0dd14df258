//! The reference tables of `tests/reference`.

use std::collections::HashMap;

use toml::de::{DeTable, DeValue};

use crate::detector::Detector;
use crate::metric::evaluate_all;
use crate::scenario::Scenario;
use crate::system::{LongRun, System};
use crate::values::Values;
use crate::{Band, Column, Inputs, Job, Mode, ModeField, Parameter, Protocol, Sends, Test, Value};

pub(crate) type Row = HashMap<&'static str, &'static str>;

/// The rows of a table, keyed by column name.
pub(crate) fn rows(csv: &'static str) -> Vec<Row> {
    let mut lines = csv.lines();
    let header: Vec<_> = lines.next().unwrap().split(',').collect();
    lines.map(|line| header.iter().copied().zip(line.split(',')).collect()).collect()
}

/// A job of a reference sweep, with its expected row.
pub(crate) struct Point {
    pub job: Job,
    row: Row,
}

impl Point {
    /// The points of a sweep whose names begin with `prefix`.
    pub(crate) fn all(toml: &str, csv: &'static str, prefix: &str) -> Vec<Self> {
        let file = DeValue::Table(DeTable::parse(toml).unwrap().into_inner());
        let point = |row: Row| {
            let settings = entries(at(&file, &["grid"]));
            let settings = settings.chain(entries(at(&file, &["cases", "point", row["point"]])));
            Self { job: job(&file, settings), row }
        };
        rows(csv).into_iter().filter(|row| row["point"].starts_with(prefix)).map(point).collect()
    }

    pub(crate) fn name(&self) -> &'static str {
        self.row["point"]
    }

    pub(crate) fn number(&self, column: &str) -> f64 {
        self.row[column].parse().unwrap()
    }

    /// The job's scenario, and its values with the derived ones.
    pub(crate) fn scenario(&self) -> (Scenario, Values) {
        let mut values = self.job.values.clone();
        (Scenario::resolve(&self.job, &mut values, &Detector::default()).unwrap(), values)
    }

    /// Asserts that what `solve` finds gives the row, to its tolerance plus `of_full_scale`. A
    /// column that has a standard error is left to the caller.
    #[track_caller]
    pub(crate) fn check(&self, of_full_scale: f64, solve: impl FnOnce(&System) -> LongRun) {
        let (scenario, values) = self.scenario();
        let metrics = evaluate_all(&scenario, &solve(&scenario.system));
        let tolerance = self.number("tolerance");
        let is_simulated = |column| self.row.contains_key(&*format!("{column}_se"));
        for (column, cell) in &self.row {
            let found = match Column::from_name(column) {
                Some(Column::Metric(metric)) if !is_simulated(column) => metrics[metric as usize],
                Some(Column::Parameter(parameter)) => values.number(parameter),
                _ if ["point", "tolerance"].contains(column) || column.ends_with("_se") => continue,
                known => {
                    assert!(known.is_some() && is_simulated(column), "{column}");
                    continue;
                }
            };
            let scale = if column.starts_with("throughput") { scenario.channel_rate } else { 1.0 };
            let expected = cell.parse::<f64>().ok();
            let close =
                |(a, b): (f64, f64)| (a - b).abs() <= tolerance * b.abs() + of_full_scale * scale;
            assert!(
                found == expected || found.zip(expected).is_some_and(close),
                "{column} of {} is {found:?}, not {expected:?}",
                self.name()
            );
        }
    }
}

type Toml<'a> = &'a DeValue<'a>;

fn at<'a>(table: Toml<'a>, path: &[&str]) -> Toml<'a> {
    path.iter().fold(table, |table, &key| table.get(key).unwrap().get_ref())
}

fn entries(table: Toml<'_>) -> impl Iterator<Item = (&str, Toml<'_>)> {
    table.as_table().unwrap().iter().map(|(key, value)| (&**key.get_ref(), value.get_ref()))
}

fn number(value: Toml) -> f64 {
    let digits = value.as_float().map(|x| x.as_str()).or(value.as_integer().map(|n| n.as_str()));
    digits.unwrap().parse().unwrap()
}

fn job<'a>(file: Toml<'a>, settings: impl Iterator<Item = (&'a str, Toml<'a>)>) -> Job {
    let mut inputs = Inputs::new();
    for (key, value) in settings {
        let Some(parameter) = Parameter::from_name(key) else {
            for (field, value) in entries(value) {
                let field = ModeField::from_name(field).unwrap();
                inputs.set_mode_field(key, field, Value::Real(number(value))).unwrap();
            }
            continue;
        };
        let choice = parameter.choices().iter().find(|&&choice| value.as_str() == Some(choice));
        match (choice, value.as_str()) {
            (Some(choice), _) => inputs.set(parameter, Value::Name(choice)).unwrap(),
            (None, None) => inputs.set(parameter, Value::Real(number(value))).unwrap(),
            (None, Some(name)) if key == "band" => {
                inputs.set_band(band(name, at(file, &["bands", name])))
            }
            (None, Some(name)) => {
                inputs.set_protocol(protocol(name, at(file, &["protocols", name])))
            }
        }
    }
    inputs.job()
}

fn band(name: &str, table: Toml) -> Band {
    let builder = entries(table).fold(Band::builder(name), |builder, (key, value)| {
        let parameter = Parameter::from_name(key).unwrap();
        match value.as_array() {
            Some(list) => {
                builder.list(parameter, list.iter().map(|x| number(x.get_ref())).collect())
            }
            None => builder.all(parameter, number(value)),
        }
    });
    builder.build().unwrap()
}

fn protocol(name: &str, table: Toml) -> Protocol {
    let mode = |(name, fields): (&str, Toml)| {
        let mut mode = Mode::new(name);
        for (key, value) in entries(fields) {
            let word = value.as_str().map(str::to_owned);
            match key {
                "test" => mode.test = Test::from_name(&word.unwrap()),
                "sends" => mode.sends = Sends::from_name(&word.unwrap()).unwrap(),
                "clear" => mode.clear = word,
                "alarm" => mode.alarm = word,
                "next" => mode.next = word,
                _ => mode
                    .set(ModeField::from_name(key).unwrap(), Value::Real(number(value)))
                    .unwrap(),
            }
        }
        mode
    };
    let modes = entries(table).filter(|&(key, _)| key != "start").map(mode).collect();
    Protocol::new(name, at(table, &["start"]).as_str().unwrap(), modes).unwrap()
}
