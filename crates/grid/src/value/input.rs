//! What a key can set: a parameter, or a field of a mode.

use std::sync::Arc;

use sensweep_model::{ModeField, Parameter, Quantity, Value, ValueError};

use crate::error::Reporter;

/// In its order, which is that of a result's columns, fields follow parameters and go by name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Input {
    Parameter(Parameter),
    Field(Field),
}

/// `MODE.FIELD`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Field {
    name: Arc<str>,
    pub which: ModeField,
}

impl Field {
    pub fn new(mode: &str, which: ModeField) -> Self {
        Self { name: format!("{mode}.{}", which.name()).into(), which }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn mode(&self) -> &str {
        &self.name[..self.name.len() - self.which.name().len() - 1]
    }
}

impl From<Parameter> for Input {
    fn from(parameter: Parameter) -> Self {
        Self::Parameter(parameter)
    }
}

impl PartialEq<Parameter> for Input {
    fn eq(&self, parameter: &Parameter) -> bool {
        self.parameter() == Some(*parameter)
    }
}

impl Input {
    pub fn name(&self) -> &str {
        match self {
            Self::Parameter(parameter) => parameter.name(),
            Self::Field(field) => field.name(),
        }
    }

    pub fn parameter(&self) -> Option<Parameter> {
        if let Self::Parameter(parameter) = *self { Some(parameter) } else { None }
    }

    pub fn field(&self) -> Option<&Field> {
        if let Self::Field(field) = self { Some(field) } else { None }
    }

    /// The parameter whose units it takes.
    fn like(&self) -> Parameter {
        match self {
            Self::Parameter(parameter) => *parameter,
            Self::Field(field) => field.which.like(),
        }
    }

    pub fn quantity(&self) -> Quantity {
        self.like().quantity()
    }

    /// Whether it may be given as a share of the slot.
    pub fn takes_slots(&self) -> bool {
        self.like() == Parameter::SensingTime
    }

    /// A number in the form that it stores, if the number is in its range.
    pub fn check(&self, value: Value) -> Result<Value, ValueError> {
        match self {
            Self::Parameter(parameter) => parameter.check(value),
            Self::Field(field) => field.which.check(value),
        }
    }

    /// Whether two inputs set the same thing, so that a job can be given only one of them.
    pub fn overlaps(&self, other: &Self) -> bool {
        self == other || self.displaced().any(|displaced| *other == displaced)
    }

    /// The parameters that a job loses when it is given this input.
    pub fn displaced(&self) -> impl Iterator<Item = Parameter> {
        let rival = self.parameter().and_then(Parameter::rival);
        rival.into_iter().chain(self.other_kind().iter().copied())
    }

    pub fn other_kind(&self) -> &'static [Parameter] {
        self.parameter().map_or(&[], Parameter::other_kind)
    }

    /// Whether something that may have set it could not be read.
    pub fn is_in_doubt(&self, report: &Reporter) -> bool {
        let (other_name, aliases) = match self {
            Self::Parameter(parameter) => (parameter.symbol(), parameter.aliases()),
            Self::Field(field) => (Some(field.mode()), &[][..]),
        };
        let mut names = aliases.iter().copied().chain(other_name).chain([self.name()]);
        names.any(|name| report.doubts(name))
    }
}
