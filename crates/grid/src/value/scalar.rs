//! A single value: how it is read, written and compared.

use std::cmp::Ordering;

use sensweep_model::{Parameter, Quantity, Value};

use super::input::Input;
use super::vocabulary::Vocabulary;
use crate::error::{Mistake, Problem, Reporter, excerpt};
use crate::number::unit::{self, Amount};
use crate::text::Item;

/// Whether a value may name a protocol or a band whose own error has been reported.
pub(super) fn is_unread_name(input: &Input, text: &str, report: &Reporter) -> bool {
    input.quantity() == Quantity::Name && report.doubts(text)
}

/// Reads one value of an input that takes numbers.
pub(crate) fn read_number(input: &Input, item: &Item) -> Result<Value, Problem> {
    let value = parse_value(input, item.scalar(input.name())?, &Vocabulary::default());
    value.map_err(|mistake| mistake.at(item.span))
}

pub(super) fn parse_value(
    input: &Input,
    text: &str,
    vocabulary: &Vocabulary,
) -> Result<Value, Mistake> {
    match (input.parameter(), input.quantity()) {
        (Some(parameter), Quantity::Name) => vocabulary.choose(parameter, text).map(Value::Name),
        (_, quantity) => accept(input, Amount::parse(text, input.name(), quantity)?),
    }
}

/// The amount as a value of the input, if it is in the input's range.
pub(super) fn accept(input: &Input, amount: Amount) -> Result<Value, Mistake> {
    if amount.in_slots && !input.takes_slots() {
        let cause = format!("`{}` cannot be given in slots (T)", input.name());
        return Err(Mistake::new(cause, "write a time, such as \"1ms\""));
    }
    input.check(amount.value()).map_err(|error| {
        let number = amount.number.to_f64();
        let may_be_percent = input.quantity() == Quantity::Probability
            && !amount.has_unit
            && (1.0..=100.0).contains(&number);
        let fix = match rounding(number, |near| input.check(Value::Real(near)).is_ok()) {
            Some(fix) => fix,
            None if may_be_percent => {
                format!("write a value in that range, or \"{number}%\" for a percentage")
            }
            None if input.parameter() == Some(Parameter::Threshold) => {
                unit::THRESHOLD_IS_A_RATIO.to_owned()
            }
            None => "write a value in that range".to_owned(),
        };
        Mistake::new(error.to_string(), fix)
    })
}

/// The advice for a number that misses a whole one which `fits` by no more than arithmetic does.
fn rounding(number: f64, fits: impl Fn(f64) -> bool) -> Option<String> {
    let near = number.round() + 0.0;
    let is_close = near != number && (near - number).abs() <= 1e-6 * near.abs().max(1e-3);
    (is_close && fits(near))
        .then(|| format!("round it to {near}, which it misses by a rounding error"))
}

/// Reads a whole number, which may be written `2.0`, `1e6` or in quotes.
pub(crate) fn whole_number(name: &str, item: &Item, least: u64, most: u64) -> Result<u64, Problem> {
    let text = item.scalar(name)?;
    let amount = Amount::parse(text, name, Quantity::Count).map_err(|m| m.at(item.span))?;
    let whole = amount.number.to_whole().and_then(|whole| u64::try_from(whole).ok());
    whole.filter(|whole| (least..=most).contains(whole)).ok_or_else(|| {
        let text = excerpt(text);
        let cause = format!("`{name}` must be a whole number from {least} to {most}, not {text}");
        let fix =
            rounding(amount.number.to_f64(), |near| (least as f64..=most as f64).contains(&near));
        Mistake::new(cause, fix.unwrap_or("write a value in that range".to_owned())).at(item.span)
    })
}

/// A value as a user would write it.
pub(crate) fn describe(input: &Input, value: Value) -> String {
    match value {
        Value::Real(number) => unit::with_unit(number, input.quantity()),
        _ => value.to_string(),
    }
}

/// A value as text, if a bare number would not be read as it: `0.1T`, or a slot of `5 s`.
pub fn spelled(value: Value, name: &str, quantity: Quantity) -> Option<String> {
    let text = value.to_string();
    match value {
        Value::Name(_) | Value::Slots(_) => Some(text),
        _ => Amount::parse(&text, name, quantity).err().map(|_| text + " " + quantity.unit()),
    }
}

/// Whether a value is a share of the slot. Zero is the same in any unit, and counts as seconds.
pub(crate) fn is_in_slots(value: Value) -> bool {
    matches!(value, Value::Slots(share) if share != 0.0)
}

/// The number in a value, whatever its unit; 0 for a name.
pub(crate) fn magnitude(value: Value) -> f64 {
    match value {
        Value::Slots(share) => share,
        _ => value.as_f64().unwrap_or(0.0),
    }
}

/// An order in which two values are equal when they are the same thing in the same kind of unit.
pub(crate) fn compare(a: Value, b: Value) -> Ordering {
    match (a, b) {
        (Value::Name(a), Value::Name(b)) => a.cmp(b),
        _ => (is_in_slots(a).cmp(&is_in_slots(b)))
            .then((magnitude(a) + 0.0).total_cmp(&(magnitude(b) + 0.0))),
    }
}
