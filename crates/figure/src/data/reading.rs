//! What a row says of one column: an exact value, a simulated one, or both.

use sensweep_model::{Column, Method, Metric, Parameter, Validation, Verdict};
use sensweep_table::{Closeness, TableColumn};

use super::frame::{Frame, KeyColumn, Numbers, RowId, Source};

/// The standard errors on each side of a 95% interval.
pub const INTERVAL: f64 = 1.96;

/// The names of a validated metric, of its estimate and of that estimate's standard error.
pub fn names(validation: Validation) -> [&'static str; 3] {
    [validation.metric.name(), validation.estimate.name(), validation.error.name()]
}

/// The validation whose metric or estimate a column is, or is a multiple of.
fn behind(column: &TableColumn) -> Option<Validation> {
    column.built_in?.validation().filter(|validation| column.built_in != Some(validation.error))
}

/// The columns that say how far a row's simulated values can be trusted.
pub const JUDGEMENTS: [Column; 3] = [Column::Method, Column::McVerdict, Column::Message];

/// The further numbers that a [`Gauge`] of this column reads.
pub fn sources(column: &TableColumn) -> impl Iterator<Item = Column> {
    let behind = behind(column).map(|it| [Column::Metric(it.metric), it.estimate, it.error]);
    let error = column.built_in.and_then(Column::standard_error);
    behind.into_iter().flatten().chain(error).chain([Column::Residual])
}

/// A simulated value, and half the width of its 95% interval.
pub type Simulated = (f64, Option<f64>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// With the simulation that checks it.
    Exact(f64, Option<Simulated>),
    Estimate(Simulated),
}

impl Reading {
    pub fn is_estimate(self) -> bool {
        matches!(self, Self::Estimate(_))
    }

    pub fn value(self) -> f64 {
        match self {
            Self::Exact(value, _) | Self::Estimate((value, _)) => value,
        }
    }
}

/// Reads one column of a frame.
pub struct Gauge<'a> {
    source: Source<'a>,
    values: Numbers<'a>,
    closeness: Closeness,
    /// The validated metric behind the column, its simulated value and its standard error.
    behind: [Numbers<'a>; 3],
    is_multiple: bool,
    /// The column's own standard error.
    error: Numbers<'a>,
    residual: Numbers<'a>,
    /// Where this is null the channels differ in rate, and nothing is a multiple of the throughput.
    channel_rate: Option<&'a KeyColumn>,
    always_simulated: bool,
    /// The `method` column, if it decides whether this column's values are estimates.
    method: Option<&'a KeyColumn>,
    verdict: Option<&'a KeyColumn>,
    message: Option<&'a KeyColumn>,
}

impl<'a> Gauge<'a> {
    pub fn new(frame: &'a Frame, column: &TableColumn, closeness: Closeness) -> Self {
        let behind = behind(column);
        let is_of_chain = matches!(column.built_in, Some(Column::Metric(m)) if !m.is_closed_form());
        let own_error = column.built_in.and_then(Column::standard_error);
        Self {
            source: frame.source(&column.name),
            values: frame.numbers(&column.name),
            closeness,
            behind: behind.map(|it| names(it).map(|name| frame.numbers(name))).unwrap_or_default(),
            is_multiple: behind.is_some_and(|it| !names(it).contains(&&*column.name)),
            error: own_error.map(|it| frame.numbers(it.name())).unwrap_or_default(),
            residual: frame.numbers(Column::Residual.name()),
            channel_rate: frame
                .key(Parameter::ChannelRate.name())
                .filter(|_| behind.is_some_and(|it| it.metric == Metric::Throughput)),
            always_simulated: behind.is_some_and(|it| column.built_in == Some(it.estimate)),
            method: frame.key(Column::Method.name()).filter(|_| is_of_chain),
            verdict: frame.key(Column::McVerdict.name()),
            message: frame.key(Column::Message.name()),
        }
    }

    /// Whether two rows would give the same marks.
    pub fn reads_alike(&self, a: RowId, b: RowId) -> bool {
        match (self.at(a), self.at(b)) {
            (Some(Reading::Exact(a, a_check)), Some(Reading::Exact(b, b_check))) => {
                self.closeness.same(a, b) && a_check == b_check
            }
            (a, b) => a == b,
        }
    }

    /// Whether a row's simulation was too short to trust: its verdict is inconclusive, or it stands
    /// in for exact values and the row has a message.
    pub fn is_in_doubt(&self, row: RowId) -> bool {
        let text = |key: Option<&'a KeyColumn>| key?.level(self.source.of(row)).text();
        text(self.verdict) == Some(Verdict::Inconclusive.name())
            || text(self.message).is_some_and(|message| !message.is_empty())
    }

    /// The relative error of a row's value, if that is approximate.
    pub fn approximation(&self, row: RowId) -> Option<f64> {
        let row = self.source.of(row);
        let method = self.method?.level(row).text()?;
        (method == Method::Approximate.name()).then(|| self.residual.at(row).unwrap_or(0.0))
    }

    pub fn at(&self, row: RowId) -> Option<Reading> {
        let row = self.source.of(row);
        let value = self.values.at(row)?;
        let [base, simulated, error] = self.behind.map(|numbers| numbers.at(row));
        let factor = match base {
            _ if !self.is_multiple => Some(1.0),
            _ if self.channel_rate.is_some_and(|key| key.level(row).number().is_none()) => None,
            // Zero is any multiple of zero.
            Some(0.0) => (simulated == Some(0.0)).then_some(0.0),
            _ => base.map(|base| value / base),
        };
        let error = self.error.at(row).or(factor.zip(error).map(|(factor, error)| factor * error));
        let margin = error.filter(|_| !self.is_in_doubt(row)).map(|error| (INTERVAL * error).abs());
        let method = self.method.and_then(|key| key.level(row).text());
        Some(if self.always_simulated || method == Some(Method::Simulation.name()) {
            Reading::Estimate((value, margin))
        } else {
            Reading::Exact(value, factor.zip(simulated).map(|(by, mean)| (by * mean, margin)))
        })
    }
}
