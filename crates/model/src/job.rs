//! A job: one value for each parameter, and the id that names it for good.

use std::fmt;

use crate::parameter::{COUNT, Parameter};
use crate::value::{Value, ValueError, decimal_product};

/// The parameters that a user gave. [`Inputs::job`] fills in the rest.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Inputs {
    given: Values,
}

/// A value, or none, for each parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Values([Option<Value>; COUNT]);

impl Default for Values {
    fn default() -> Self {
        Self([None; COUNT])
    }
}

impl Values {
    pub(crate) fn get(&self, parameter: Parameter) -> Option<Value> {
        self.0[parameter as usize]
    }

    pub(crate) fn set(&mut self, parameter: Parameter, value: Option<Value>) {
        self.0[parameter as usize] = value;
    }

    pub(crate) fn number(&self, parameter: Parameter) -> Option<f64> {
        self.get(parameter)?.as_f64()
    }
}

impl Inputs {
    /// Inputs with nothing given.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a parameter its value. `offered_load` and `su_departure` replace each other.
    ///
    /// # Errors
    ///
    /// When [`Parameter::check`] refuses the value.
    pub fn set(&mut self, parameter: Parameter, value: Value) -> Result<(), ValueError> {
        self.given.set(parameter, Some(parameter.check(value)?));
        match parameter {
            Parameter::OfferedLoad => self.given.set(Parameter::SuDeparture, None),
            Parameter::SuDeparture => self.given.set(Parameter::OfferedLoad, None),
            _ => {}
        }
        Ok(())
    }

    /// The job that these inputs describe, with defaults filled in and `0.24T` in seconds.
    pub fn job(&self) -> Job {
        let mut values = self.given.clone();
        for &parameter in Parameter::ALL {
            let derived = match parameter {
                Parameter::PMiss => self.given.get(Parameter::PFalseAlarm).is_some(),
                Parameter::SuDeparture => self.given.get(Parameter::OfferedLoad).is_some(),
                _ => false,
            };
            if !derived && values.get(parameter).is_none() {
                values.set(parameter, parameter.default_value());
            }
        }
        if let (Some(Value::Slots(share)), Some(slot_time)) =
            (values.get(Parameter::SensingTime), values.number(Parameter::SlotTime))
        {
            let seconds = decimal_product(share, slot_time);
            values.set(Parameter::SensingTime, Some(Value::Real(seconds)));
        }
        Job { id: JobId::of(&values), values }
    }
}

/// One point of a sweep: its inputs after units and defaults are resolved.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub(crate) values: Values,
    id: JobId,
}

impl Job {
    /// The job's id.
    pub fn id(&self) -> JobId {
        self.id
    }

    /// The given or default value; `None` for one that is derived in solving, or absent.
    /// Never [`Value::Slots`].
    pub fn value(&self, parameter: Parameter) -> Option<Value> {
        self.values.get(parameter)
    }
}

/// A 128-bit hash of a job's inputs, shown as 32 hex digits.
///
/// It is XXH3-128 over the name and value of each parameter that differs from its default, so a
/// parameter added later leaves existing ids alone. For the same reason a default never changes,
/// and new parameters never reorder old ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JobId(u128);

impl JobId {
    fn of(values: &Values) -> Self {
        let mut bytes = Vec::with_capacity(256);
        for &parameter in Parameter::ALL {
            let value = values.get(parameter);
            if value == parameter.default_value() {
                continue;
            }
            bytes.extend(parameter.name().as_bytes());
            match value {
                None => bytes.push(b'?'),
                Some(Value::Whole(count)) => {
                    bytes.push(b'#');
                    bytes.extend(count.to_le_bytes());
                }
                Some(Value::Real(number) | Value::Slots(number)) => {
                    bytes.push(b'=');
                    bytes.extend(number.to_le_bytes());
                }
                Some(Value::Name(name)) => {
                    bytes.push(b':');
                    bytes.extend(name.as_bytes());
                }
            }
            bytes.push(b';');
        }
        Self(xxhash_rust::xxh3::xxh3_128(&bytes))
    }

    /// Reads the 32 hex digits that [`Display`](fmt::Display) writes.
    pub fn from_hex(text: &str) -> Option<Self> {
        let well_formed = text.len() == 32 && !text.starts_with('+');
        u128::from_str_radix(text, 16).ok().filter(|_| well_formed).map(Self)
    }

    /// The hash as a number.
    pub fn to_u128(self) -> u128 {
        self.0
    }
}

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}
