//! What a row says of one column: an exact value, a simulated one, or both.

use sensweep_model::{Method, Metric};

use super::frame::{Frame, Key, Numbers, Row};
use crate::reader::{Column, Role};

/// The standard errors on each side of a 95% interval.
pub const INTERVAL: f64 = 1.96;

/// A metric that is stored with its simulated value and that value's standard error.
#[derive(Clone, Copy)]
pub struct Validated {
    pub exact: &'static str,
    pub simulated: &'static str,
    pub error: &'static str,
    /// The metrics that are a known multiple of it in each row.
    multiples: &'static [Metric],
}

pub const VALIDATED: [Validated; 2] = [
    Validated {
        exact: "throughput",
        simulated: "mc_throughput",
        error: "mc_throughput_se",
        multiples: &[Metric::Throughput, Metric::Utilization],
    },
    Validated {
        exact: "collisions",
        simulated: "mc_collisions",
        error: "mc_collisions_se",
        multiples: &[Metric::Collisions, Metric::CollisionsPerRadio, Metric::PuInterference],
    },
];

/// The metrics that have a formula, and so are exact in a simulated row too.
const CLOSED_FORM: [Metric; 3] =
    [Metric::ThroughputBound, Metric::DetectionTime, Metric::DetectionTimeP99];

impl Validated {
    /// The one that a column is, or is a multiple of.
    pub fn behind(column: &Column) -> Option<Self> {
        let has = |pair: &Self| pair.multiples.iter().any(|metric| metric.name() == column.name);
        VALIDATED.into_iter().find(|pair| has(pair) || pair.simulated == column.name)
    }

    pub fn names(self) -> [&'static str; 3] {
        [self.exact, self.simulated, self.error]
    }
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
    pub fn value(self) -> f64 {
        match self {
            Self::Exact(value, _) | Self::Estimate((value, _)) => value,
        }
    }
}

/// Reads one column of a frame.
pub struct Gauge<'a> {
    values: Numbers<'a>,
    /// The validated metric behind the column, its simulated value and its standard error.
    behind: [Numbers<'a>; 3],
    is_multiple: bool,
    always_simulated: bool,
    /// The `method` column, if it decides whether this column's values are estimates.
    method: Option<&'a Key>,
}

impl<'a> Gauge<'a> {
    pub fn new(frame: &'a Frame, column: &Column) -> Self {
        let behind = Validated::behind(column);
        let has_formula = CLOSED_FORM.iter().any(|metric| metric.name() == column.name);
        Self {
            values: frame.numbers(&column.name),
            behind: behind
                .map(|pair| pair.names().map(|name| frame.numbers(name)))
                .unwrap_or_default(),
            is_multiple: behind.is_some_and(|pair| !pair.names().contains(&&*column.name)),
            always_simulated: behind.is_some_and(|pair| pair.simulated == column.name),
            method: frame.key("method").filter(|_| column.role == Role::Metric && !has_formula),
        }
    }

    pub fn at(&self, row: Row) -> Option<Reading> {
        let value = self.values.at(row)?;
        let [base, simulated, error] = self.behind.map(|numbers| numbers.at(row));
        let factor = match base {
            _ if !self.is_multiple => Some(1.0),
            // Zero is any multiple of zero.
            Some(0.0) => (simulated == Some(0.0)).then_some(0.0),
            _ => base.map(|base| value / base),
        };
        let margin = factor.zip(error).map(|(factor, error)| (INTERVAL * factor * error).abs());
        let method = self.method.and_then(|key| key.level(row).text());
        Some(if self.always_simulated || method == Some(Method::Simulation.name()) {
            Reading::Estimate((value, margin))
        } else {
            Reading::Exact(value, factor.zip(simulated).map(|(by, mean)| (by * mean, margin)))
        })
    }
}
