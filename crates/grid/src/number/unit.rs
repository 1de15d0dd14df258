//! Numbers with units: `100us`, `0.1T`, `500 kbps`, `10%`.

use sensweep_model::{Parameter, Quantity, Value};

use super::decimal::Decimal;
use crate::characters::{is_blank, is_curly_quote};
use crate::error::{Mistake, excerpt};

/// A number in SI units, or in slots.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Amount {
    pub number: Decimal,
    pub in_slots: bool,
    pub has_unit: bool,
}

/// The units of one quantity: each spelling of its base unit after each prefix.
struct Units {
    quantity: Quantity,
    kind: &'static str,
    bases: &'static [&'static str],
    prefixes: &'static [(&'static str, i32)],
    /// The ones to recommend.
    usual: &'static str,
}

const SMALL: &[(&str, i32)] = &[("", 0), ("m", -3), ("u", -6), ("n", -9), ("p", -12)];
const LARGE: &[(&str, i32)] = &[("", 0), ("k", 3), ("M", 6), ("G", 9), ("T", 12)];
const SLOT_UNITS: [&str; 3] = ["T", "slot", "slots"];

#[rustfmt::skip]
const UNITS: &[Units] = &[
    Units { quantity: Quantity::Time, kind: "a time", bases: &["s", "sec"], prefixes: SMALL,
        usual: "s, ms, us or ns; a sensing time also takes T, for slots" },
    Units { quantity: Quantity::Rate, kind: "a bit rate", prefixes: LARGE,
        bases: &["bps", "bit/s", "bits/s", "b/s"], usual: "bps, kbps, Mbps or Gbps" },
    Units { quantity: Quantity::Frequency, kind: "a frequency", bases: &["Hz"], prefixes: LARGE,
        usual: "Hz, kHz, MHz or GHz" },
    Units { quantity: Quantity::Power, kind: "a power", bases: &["W"], usual: "W, mW or uW",
        prefixes: &[("", 0), ("k", 3), ("m", -3), ("u", -6), ("n", -9)] },
    Units { quantity: Quantity::EnergyPerBit, kind: "an energy per bit", prefixes: SMALL,
        bases: &["J/bit", "J/b", "J"], usual: "J/bit, mJ/bit, uJ/bit or nJ/bit" },
    Units { quantity: Quantity::Decibels, kind: "a ratio in decibels", bases: &["dB"],
        prefixes: &[("", 0)], usual: "dB" },
    Units { quantity: Quantity::Probability, kind: "a share", bases: &["%"],
        prefixes: &[("", -2)], usual: "% or no unit" },
];

impl Units {
    /// The prefix, its power of ten and the base of a unit, in any letter case.
    fn split(&self, unit: &str) -> Option<(&'static str, i32, &'static str)> {
        self.prefixes.iter().find_map(|&(prefix, power)| {
            let (head, tail) = unit.split_at_checked(prefix.len())?;
            let base = self.bases.iter().find(|base| base.eq_ignore_ascii_case(tail))?;
            head.eq_ignore_ascii_case(prefix).then_some((prefix, power, *base))
        })
    }
}

impl Amount {
    /// Reads a value of `name`, which measures `quantity`.
    pub fn parse(text: &str, name: &str, quantity: Quantity) -> Result<Self, Mistake> {
        let amount = Self::of_any_size(text, name, quantity)?;
        // A channel may well keep its state for seconds.
        let is_mean_time = [Parameter::PuVacantTime, Parameter::PuBusyTime].map(Parameter::name);
        let is_sure = amount.has_unit || is_mean_time.contains(&name);
        let Some([first, second]) =
            likely_units(amount.number.to_f64().abs(), quantity).filter(|_| !is_sure)
        else {
            return Ok(amount);
        };
        let (text, unit) = (excerpt(text), quantity.unit());
        Err(Mistake::new(
            format!("a bare {text} for `{name}` means {text} {unit}, which is unlikely"),
            format!(
                "give the unit: \"{text}{first}\", \"{text}{second}\", or \"{text}{unit}\" if that is \
                 meant"
            ),
        ))
    }

    /// The same, where no bare number is unlikely.
    pub fn of_any_size(text: &str, name: &str, quantity: Quantity) -> Result<Self, Mistake> {
        let split = match iso_seconds(text).filter(|_| quantity == Quantity::Time) {
            Some(seconds) => Some((seconds, "s")),
            None => Decimal::split(text),
        };
        let (number, unit) = split.ok_or_else(|| not_a_number(text, name))?;
        if unit.starts_with(',') {
            return Err(comma_in_number(text));
        }
        if quantity == Quantity::Count {
            refuse_thousands_point(text, name)?;
        }
        let has_unit = !unit.is_empty();
        let in_slots = quantity == Quantity::Time && is_slot_unit(unit);
        let power = if has_unit && !in_slots { power_of(unit, text, name, quantity)? } else { 0 };
        let amount = Self { number: number.times_ten_to(power), in_slots, has_unit };
        let size = amount.number.to_f64().abs();
        if !size.is_finite() || (size == 0.0 && !number.is_zero()) {
            let cause = format!("`{}` is too large or too small to compute with", excerpt(text));
            return Err(Mistake::new(cause, "check its exponent"));
        }
        Ok(amount)
    }

    pub fn value(self) -> Value {
        in_unit(self.number.to_f64(), self.in_slots)
    }
}

/// A number as a value in slots, or else in SI units.
pub(crate) fn in_unit(number: f64, in_slots: bool) -> Value {
    if in_slots { Value::Slots(number) } else { Value::Real(number) }
}

/// A share of a slot in seconds: the very number that a job gets for it.
pub(crate) fn slots_to_seconds(share: f64, slot_time: f64) -> f64 {
    Value::Slots(share).in_seconds(slot_time).as_f64().unwrap_or(f64::NAN)
}

/// A duration as ISO 8601 spells it in seconds, which is how a table's durations arrive: `PT0.01S`.
pub(crate) fn iso_seconds(text: &str) -> Option<Decimal> {
    let seconds = if text == "P0D" { "0S" } else { text.strip_prefix("PT")? };
    Decimal::split(seconds).filter(|(_, unit)| *unit == "S").map(|(seconds, _)| seconds)
}

/// Whether a word is a unit, of ours or spelt out.
pub(crate) fn is_unit(word: &str) -> bool {
    const OTHERS: [&str; 7] = ["second", "seconds", "watt", "watts", "hertz", "percent", "dbm"];
    let plain = word.replace(['\u{b5}', '\u{3bc}'], "u").to_lowercase();
    UNITS.iter().any(|units| units.split(&plain).is_some())
        || OTHERS.iter().any(|unit| plain.ends_with(unit))
}

fn is_slot_unit(unit: &str) -> bool {
    let unit = unit.trim_start_matches(['*', '×', ' ']);
    SLOT_UNITS.iter().any(|known| known.eq_ignore_ascii_case(unit))
}

/// Fails on a count such as `100.000`, if it could as well be a thousand times as large.
fn refuse_thousands_point(text: &str, name: &str) -> Result<(), Mistake> {
    let leading = text.strip_suffix(".000").and_then(|digits| digits.parse::<u32>().ok());
    let Some(small @ 1..=999) = leading else { return Ok(()) };
    let large = 1000 * small;
    if Parameter::from_name(name).is_some_and(|p| p.check(Value::Real(large.into())).is_err()) {
        return Ok(());
    }
    let cause = format!("the point in `{}` may be decimal, or separate thousands", excerpt(text));
    Err(Mistake::new(cause, format!("write {small} or {large}")))
}

/// The units that a bare number of this size was probably meant in, if SI is implausible.
pub(crate) fn likely_units(size: f64, quantity: Quantity) -> Option<[&'static str; 2]> {
    const LEAST_BARE_RATE: f64 = 1000.0;
    let is_small = size != 0.0 && size < LEAST_BARE_RATE;
    match quantity {
        Quantity::Time if size >= 1.0 => Some(["us", "ms"]),
        Quantity::Rate if is_small => Some(["kbps", "Mbps"]),
        Quantity::Frequency if is_small => Some(["MHz", "kHz"]),
        _ => None,
    }
}

pub(crate) const THRESHOLD_IS_A_RATIO: &str = "write it as a multiple of the noise power, such as \
                                               1.1; a recording's level in dBm goes into `busy`";

/// The power of ten that takes a number in `unit` to SI.
fn power_of(unit: &str, text: &str, name: &str, quantity: Quantity) -> Result<i32, Mistake> {
    let plain = unit.replace(['\u{b5}', '\u{3bc}'], "u").replace(is_blank, "");
    let own = UNITS.iter().find(|units| units.quantity == quantity);
    let (unit, text) = (excerpt(unit), excerpt(text));
    if let Some((prefix, power, base)) = own.and_then(|units| units.split(&plain)) {
        // Milli is not mega, pico is not peta, and a bit is not a byte.
        let wrong_prefix = ["m", "M", "p"].contains(&prefix) && !plain.starts_with(prefix);
        let bytes = ["bps", "b/s"].contains(&base) && plain[prefix.len()..].starts_with('B');
        if wrong_prefix || bytes {
            let why = if bytes { "B is a byte and b a bit" } else { "m is milli and M is mega" };
            let cause = format!("letter case changes the meaning of `{unit}`: {why}");
            return Err(Mistake::new(cause, format!("write `{prefix}{base}` if that is meant")));
        }
        return Ok(power);
    }
    if !plain.starts_with(|c: char| c.is_alphabetic() || c == '%') {
        return Err(not_a_number(&text, name));
    }
    let other = UNITS.iter().find(|units| units.split(&plain).is_some()).map(|units| units.kind);
    let cause = match (other.or(is_slot_unit(&plain).then_some("a time")), own) {
        (Some(kind), Some(own)) => format!("`{text}` is {kind}, but `{name}` is {}", own.kind),
        (None, Some(_)) => format!("unknown unit `{unit}` for `{name}`"),
        (_, None) => format!("`{name}` takes no unit, but `{text}` has one"),
    };
    let fix = match own {
        Some(own) => format!("use {}", own.usual),
        None if quantity == Quantity::Number && plain.eq_ignore_ascii_case("dB") => {
            "write it as a ratio, which is 10^(dB/10): 0.5 dB is 1.122".to_owned()
        }
        None if name == Parameter::Threshold.name() => THRESHOLD_IS_A_RATIO.to_owned(),
        None => "write the number alone".to_owned(),
    };
    Err(Mistake::new(cause, fix))
}

fn not_a_number(text: &str, name: &str) -> Mistake {
    let fix = if text.contains(is_curly_quote) {
        "remove the curly quotes"
    } else if text.contains("..") || text.contains([':', '{']) {
        "write a range as { from = 1, to = 4 }; in a shell, put quotes around it"
    } else {
        "write one number, such as 3, 0.25 or 1e-9, and then any unit"
    };
    let cause = format!("`{name}` takes a number, not `{}`", excerpt(text));
    not_finite(text).unwrap_or_else(|| Mistake::new(cause, fix))
}

/// The mistake of writing `nan` or `inf`, if the text is one of them.
pub(crate) fn not_finite(text: &str) -> Option<Mistake> {
    let word = text.trim_start_matches(['+', '-']);
    let cause = || format!("`{}` is not a finite number", excerpt(text));
    (["nan", "inf", "infinity", "∞"].iter().any(|known| known.eq_ignore_ascii_case(word)))
        .then(|| Mistake::new(cause(), "write a finite value; leave a key out for its default"))
}

/// The mistake of a comma between digits, with each thing that it may have meant.
pub(crate) fn comma_in_number(text: &str) -> Mistake {
    let text = excerpt(text);
    let spelt = |text: String| match Decimal::split(&text) {
        Some((_, "")) => text,
        _ => format!("\"{text}\""),
    };
    let parts: Vec<_> = text.split(',').map(str::trim).collect();
    let digits = |part: &&str| part.bytes().take_while(u8::is_ascii_digit).count();
    let mut readings = Vec::new();
    if parts.len() == 2 && !text.contains('.') {
        readings.push(format!("{} with a decimal point", spelt(parts.join("."))));
    }
    if parts[0] != "0" && parts[1..].iter().all(|part| digits(part) == 3) {
        readings.push(format!("{} without separators", spelt(parts.concat())));
    }
    let padded = parts.iter().any(|part| part.starts_with('0') && digits(part) > 1);
    if !padded || readings.is_empty() {
        let values: Vec<_> = parts.iter().map(|&part| spelt(part.to_owned())).collect();
        readings.push(format!("[{}] for a list", values.join(", ")));
    }
    let cause = format!("`{text}` has a decimal comma, or another comma inside a number");
    Mistake::new(cause, format!("write {}", readings.join(", or ")))
}

/// An SI number under the prefix that suits its size: `240 us`, `6 MHz`.
pub(crate) fn with_unit(number: f64, quantity: Quantity) -> String {
    let units = UNITS.iter().find(|units| units.quantity == quantity);
    let Some(units) = units.filter(|_| !quantity.unit().is_empty()) else {
        return Value::Real(number).to_string();
    };
    let scaled = |power: i32| Decimal::shortest(number).map(|n| n.times_ten_to(-power).to_f64());
    let (prefix, number) = (units.prefixes.iter())
        .filter_map(|&(prefix, power)| Some((prefix, scaled(power)?)))
        .find(|(_, scaled)| (1.0..1000.0).contains(&scaled.abs()))
        .unwrap_or(("", number));
    format!("{} {prefix}{}", Value::Real(number), units.bases[0])
}
