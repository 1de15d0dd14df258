//! A value, or none, for each parameter. A small job copies these several times, so they are packed.

use std::sync::LazyLock;

use crate::parameter::{COUNT, Parameter};
use crate::value::{Value, complement};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Values {
    kinds: [Kind; COUNT],
    /// For a built-in name, its place among the parameter's choices.
    numbers: [f64; COUNT],
    /// Those of the user's own protocol and band.
    own_names: [&'static str; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    None,
    Whole,
    Real,
    Slots,
    Choice,
    OwnName,
}

impl Default for Values {
    fn default() -> Self {
        Self { kinds: [Kind::None; COUNT], numbers: [0.0; COUNT], own_names: [""; 2] }
    }
}

impl Values {
    /// Each parameter's [default](Parameter::default_value).
    pub(crate) fn defaults() -> &'static Self {
        static DEFAULTS: LazyLock<Values> = LazyLock::new(|| {
            let mut values = Values::default();
            Parameter::ALL.iter().for_each(|&it| values.set(it, it.default_value()));
            values
        });
        &DEFAULTS
    }

    #[inline(always)]
    pub(crate) fn get(&self, parameter: Parameter) -> Option<Value> {
        let number = self.numbers[parameter as usize];
        Some(match self.kinds[parameter as usize] {
            Kind::None => return None,
            Kind::Whole => Value::Whole(number as i64),
            Kind::Real => Value::Real(number),
            Kind::Slots => Value::Slots(number),
            Kind::Choice => Value::Name(parameter.choices()[number as usize]),
            Kind::OwnName => Value::Name(self.own_names[usize::from(parameter == Parameter::Band)]),
        })
    }

    #[inline]
    pub(crate) fn set(&mut self, parameter: Parameter, value: Option<Value>) {
        let name = if let Some(Value::Name(name)) = value { name } else { "" };
        (self.kinds[parameter as usize], self.numbers[parameter as usize]) = match value {
            None => (Kind::None, 0.0),
            Some(Value::Whole(count)) => (Kind::Whole, count as f64),
            Some(Value::Real(number)) => (Kind::Real, number),
            Some(Value::Slots(share)) => (Kind::Slots, share),
            Some(Value::Name(_)) => match parameter.choices().iter().position(|&it| it == name) {
                Some(place) => (Kind::Choice, place as f64),
                None => (Kind::OwnName, 0.0),
            },
        };
        if let Parameter::Algorithm | Parameter::Band = parameter {
            let is_own = self.kinds[parameter as usize] == Kind::OwnName;
            self.own_names[usize::from(parameter == Parameter::Band)] =
                if is_own { name } else { "" };
        }
    }

    #[inline]
    pub(crate) fn number(&self, parameter: Parameter) -> Option<f64> {
        let is_number = matches!(self.kinds[parameter as usize], Kind::Whole | Kind::Real);
        is_number.then_some(self.numbers[parameter as usize])
    }

    /// As [`Self::get`], with the `p_detection` that `p_miss` stands for.
    #[inline(always)]
    pub(crate) fn shown(&self, parameter: Parameter) -> Option<Value> {
        match self.get(parameter) {
            None if parameter == Parameter::PDetection => {
                self.number(Parameter::PMiss).map(|miss| Value::Real(complement(miss)))
            }
            value => value,
        }
    }

    /// The parameters that have a value.
    pub(crate) fn present(&self) -> ParameterSet {
        ParameterSet::of_those(|place| self.kinds[place] != Kind::None)
    }

    /// Those that do not have their default.
    pub(crate) fn changed(&self) -> ParameterSet {
        let Self { kinds, numbers, .. } = Self::defaults();
        ParameterSet::of_those(|at| {
            (self.kinds[at] != kinds[at]) | (self.numbers[at] != numbers[at])
        })
    }

    /// Gives all but these parameters their default.
    pub(crate) fn reset_all_but(&mut self, kept: ParameterSet) {
        let (defaults, own) = (Self::defaults(), self.clone());
        (self.kinds, self.numbers) = (defaults.kinds, defaults.numbers);
        for place in kept.iter().map(|parameter| parameter as usize) {
            (self.kinds[place], self.numbers[place]) = (own.kinds[place], own.numbers[place]);
        }
    }
}

/// A bit for each parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct ParameterSet(u64);

impl ParameterSet {
    #[inline(always)]
    fn of_those(has: impl Fn(usize) -> bool) -> Self {
        const { assert!(COUNT <= u64::BITS as usize) };
        Self((0..COUNT).fold(0, |bits, place| bits | u64::from(has(place)) << place))
    }

    #[inline]
    pub(crate) fn contains(self, parameter: Parameter) -> bool {
        self.0 >> parameter as usize & 1 == 1
    }

    /// In the order of [`Parameter::ALL`].
    pub(crate) fn iter(mut self) -> impl Iterator<Item = Parameter> {
        std::iter::from_fn(move || {
            let first = Parameter::ALL.get(self.0.trailing_zeros() as usize).copied();
            self.0 &= self.0.wrapping_sub(1);
            first
        })
    }

    pub(crate) fn and(self, more: impl IntoIterator<Item = Parameter>) -> Self {
        Self(more.into_iter().fold(self.0, |bits, parameter| bits | 1 << parameter as usize))
    }
}
