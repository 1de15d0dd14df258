//! The catalogue of a result's columns: the id, the parameters, the metrics, and the record of how
//! a job was solved. A sweep adds its own labels to these.

use std::fmt;
use std::sync::LazyLock;

use crate::job::JobId;
use crate::metric::{Accuracy, Metric};
use crate::outcome::{Method, Outcome, Status, Verdict};
use crate::parameter::Parameter;
use crate::value::{Quantity, Value};

macro_rules! columns {
    ($($variant:ident: $name:literal, $quantity:ident, $about:literal, $cell:expr;)*) => {
        /// A column that sensweep fills itself.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Column {
            /// Hash of the job's inputs
            JobId,
            /// An input, as it was given or derived
            Parameter(Parameter),
            /// An output of the model
            Metric(Metric),
            $(#[doc = $about] $variant,)*
        }

        const RECORD: &[Column] = &[$(Column::$variant,)*];

        impl Column {
            fn declaration(self) -> (&'static str, Quantity) {
                match self {
                    Self::JobId => ("job_id", Quantity::Name),
                    Self::Parameter(parameter) => (parameter.name(), parameter.quantity()),
                    Self::Metric(metric) => (metric.name(), metric.quantity()),
                    $(Self::$variant => ($name, Quantity::$quantity),)*
                }
            }
        }

        impl Outcome {
            /// What a column holds for this job.
            #[inline(always)]
            pub fn cell(&self, column: Column) -> Cell<'_> {
                match column {
                    Column::JobId => Cell::Id(self.id()),
                    Column::Parameter(parameter) => self.value(parameter).into(),
                    Column::Metric(Metric::Threshold) => self.value(Parameter::Threshold).into(),
                    Column::Metric(metric) => self.metric(metric).into(),
                    $(Column::$variant => read(self, $cell).into(),)*
                }
            }
        }
    };
}

/// Gives the closures below their argument's type.
#[inline(always)]
fn read<'a, T>(outcome: &'a Outcome, cell: impl FnOnce(&'a Outcome) -> Option<T>) -> Option<T> {
    cell(outcome)
}

columns! {
    Status: "status", Name, "Whether the job has metrics", |job| Some(job.status().name());
    Message: "message", Name, "Why the job has no metrics, or needs care", Outcome::message;
    Method: "method", Name, "Where the metrics come from", |job| job.method().map(Method::name);
    Residual: "residual", Number, "Residual of the solution; its relative error if it is approximate", Outcome::residual;
    Route: "route", Name, "The solver that gave the metrics", Outcome::route;
    McThroughput: "mc_throughput", Rate, "Simulated throughput",
        |job| Some(job.simulated()?.throughput);
    McThroughputSe: "mc_throughput_se", Rate, "Standard error of the simulated throughput",
        |job| job.simulated()?.throughput_se;
    McCollisions: "mc_collisions", Number, "Simulated collisions per slot",
        |job| Some(job.simulated()?.collisions);
    McCollisionsSe: "mc_collisions_se", Number, "Standard error of the simulated collisions",
        |job| job.simulated()?.collisions_se;
    McPuInterferenceSe: "mc_pu_interference_se", Number,
        "Standard error of the interference, where that is simulated",
        |job| job.simulated()?.pu_interference_se;
    McPuInterferenceMaxSe: "mc_pu_interference_max_se", Number,
        "Standard error of the worst channel's interference, where that is simulated",
        |job| job.simulated()?.pu_interference_max_se;
    McSlots: "mc_slots", Count, "Slots counted in the simulation",
        |job| Some(Value::Whole(job.simulated()?.slots as i64));
    McVerdict: "mc_verdict", Name, "How the simulated values compare with the exact ones",
        |job| job.simulated()?.verdict.map(Verdict::name);
    McSlotsNeeded: "mc_slots_needed", Count, "Slots that would do, where the simulation was too short",
        |job| Some(Value::Whole(job.simulated()?.slots_needed? as i64));
    Note: "note", Name, "Why a sound job was simulated, or its solver or its simulation fell short",
        Outcome::note;
}

/// A metric that is stored with a simulated estimate, and that estimate's standard error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Validation {
    /// The metric.
    pub metric: Metric,
    /// The column of its estimate.
    pub estimate: Column,
    /// The column of the estimate's standard error.
    pub error: Column,
}

impl Validation {
    /// Every such metric.
    pub const ALL: &'static [Self] = &[
        Self {
            metric: Metric::Throughput,
            estimate: Column::McThroughput,
            error: Column::McThroughputSe,
        },
        Self {
            metric: Metric::Collisions,
            estimate: Column::McCollisions,
            error: Column::McCollisionsSe,
        },
    ];
}

impl Column {
    /// Every column, in the order of a result.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Column>> = LazyLock::new(|| {
            // The threshold's column was a metric's first, and shows it whether given or derived.
            let parameters = Parameter::ALL.iter().filter(|&&it| it != Parameter::Threshold);
            let parameters = parameters.copied().map(Column::Parameter);
            let metrics = Metric::ALL.iter().copied().map(Column::Metric);
            let record = RECORD.iter().copied();
            [Column::JobId].into_iter().chain(parameters).chain(metrics).chain(record).collect()
        });
        &ALL
    }

    /// The column with exactly this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::all().iter().copied().find(|column| column.name() == name)
    }

    /// Its name in a result.
    pub fn name(self) -> &'static str {
        self.declaration().0
    }

    /// What it measures; [`Quantity::Name`] for text.
    pub fn quantity(self) -> Quantity {
        self.declaration().1
    }

    /// The words that it can hold; empty for numbers and for free text.
    pub fn words(self) -> &'static [&'static str] {
        use Verdict::{Agrees, Disagrees, Inconclusive};
        match self {
            Self::Parameter(parameter) => parameter.choices(),
            Self::Status => {
                const { &[Status::Ok.name(), Status::Invalid.name(), Status::Failed.name()] }
            }
            Self::Method => {
                const { &[Method::Exact.name(), Method::Approximate.name(), Method::Simulation.name()] }
            }
            Self::McVerdict => const { &[Agrees.name(), Inconclusive.name(), Disagrees.name()] },
            _ => &[],
        }
    }

    /// Whether it is a parameter that is worked out from others where it is not given.
    pub fn is_derivable(self) -> bool {
        matches!(self, Self::Parameter(parameter) if parameter.is_derivable())
    }

    /// How well its values are known, if a solver gives them.
    pub fn accuracy(self) -> Option<Accuracy> {
        match self {
            Self::Metric(metric) => Some(metric.accuracy()),
            _ => self.validation().filter(|it| it.estimate == self).map(|it| it.metric.accuracy()),
        }
    }

    /// The column that has this one's standard error, in the rows where it is an estimate.
    pub fn standard_error(self) -> Option<Self> {
        match self {
            Self::Metric(Metric::Throughput) | Self::McThroughput => Some(Self::McThroughputSe),
            Self::Metric(Metric::Collisions) | Self::McCollisions => Some(Self::McCollisionsSe),
            Self::Metric(Metric::PuInterference) => Some(Self::McPuInterferenceSe),
            Self::Metric(Metric::PuInterferenceMax) => Some(Self::McPuInterferenceMaxSe),
            _ => None,
        }
    }

    /// The validation that it is part of: as the metric, a multiple of that, the estimate or its
    /// standard error.
    pub fn validation(self) -> Option<Validation> {
        Validation::ALL.iter().copied().find(|validation| match self {
            Self::Metric(metric) => metric.multiple_of() == Some(validation.metric),
            _ => self == validation.estimate || self == validation.error,
        })
    }
}

/// One value of a row. It displays with every digit, and null as nothing.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value.
    Null,
    /// A count.
    Whole(i64),
    /// A number in SI units, or in decibels.
    Real(f64),
    /// A name or a message.
    Text(&'a str),
    /// True or false, which only a label can be.
    Flag(bool),
    /// A job's id, which a result stores as text.
    Id(JobId),
}

impl Cell<'_> {
    /// The value as a number, if it is one.
    #[inline]
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Whole(count) => Some(count as f64),
            Self::Real(number) => Some(number),
            _ => None,
        }
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Whole(count) => write!(f, "{count}"),
            Self::Real(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(text),
            Self::Flag(flag) => flag.fmt(f),
            Self::Id(id) => id.fmt(f),
        }
    }
}

impl From<Option<Value>> for Cell<'_> {
    #[inline]
    fn from(value: Option<Value>) -> Self {
        match value {
            Some(Value::Whole(count)) => Self::Whole(count),
            Some(Value::Real(number)) => Self::Real(number),
            Some(Value::Name(name)) => Self::Text(name),
            Some(Value::Slots(_)) | None => Self::Null,
        }
    }
}

impl From<Option<f64>> for Cell<'_> {
    #[inline]
    fn from(number: Option<f64>) -> Self {
        number.map_or(Self::Null, Self::Real)
    }
}

impl<'a> From<Option<&'a str>> for Cell<'a> {
    #[inline]
    fn from(text: Option<&'a str>) -> Self {
        text.map_or(Self::Null, Self::Text)
    }
}
