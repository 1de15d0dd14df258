//! What to ask of the detector for each test on one channel.

use crate::detector::{Fading, Fusion, Settings, Signal, Target};
use crate::fault::Fault;
use crate::parameter::Parameter as P;
use crate::protocol::OwnTest;
use crate::value::Value;
use crate::values::Values;

/// The greatest deviation of lognormal shadowing, in dB.
const MOST_SHADOWING: f64 = 20.0;

pub(super) fn fading(values: &Values) -> Result<Fading, Fault> {
    let shape = values.number(P::FadingShape);
    let (fading, needs) = match values.get(P::Fading) {
        Some(Value::Name("rayleigh")) => return Ok(Fading::Rayleigh),
        Some(Value::Name("nakagami")) => (
            shape.filter(|&m| m >= 0.5).map(Fading::Nakagami),
            "nakagami fading needs a fading_shape of 0.5 or more",
        ),
        Some(Value::Name("rician")) => {
            (shape.map(Fading::Rician), "rician fading needs a fading_shape: its linear K")
        }
        Some(Value::Name("lognormal")) => (
            shape.filter(|&decibels| decibels <= MOST_SHADOWING).map(Fading::Lognormal),
            "lognormal fading needs a fading_shape from 0 to 20: its standard deviation in dB",
        ),
        _ => return Ok(Fading::Awgn),
    };
    fading.ok_or_else(|| Fault::invalid(needs))
}

pub(super) fn fusion(values: &Values) -> Fusion {
    let sensors = fixed(values, P::Sensors) as u32;
    let votes = match (values.number(P::Votes), values.get(P::Fusion)) {
        (Some(votes), _) => votes as u32,
        (_, Some(Value::Name("and"))) => sensors,
        (_, Some(Value::Name("majority"))) => sensors / 2 + 1,
        _ => 1,
    };
    Fusion { sensors, votes }
}

/// Refuses a detector that cannot be built.
pub(super) fn check(values: &Values) -> Result<(), Fault> {
    let Fusion { sensors, votes } = fusion(values);
    if votes > sensors {
        return Err(Fault::invalid(
            "votes is more than sensors, so no test could raise an alarm; lower it, or use fusion",
        ));
    }
    fading(values).map(drop)
}

/// For the stage and the long test.
pub(super) fn of_stage(values: &Values) -> Option<Settings> {
    let is = |parameter, name| values.get(parameter) == Some(Value::Name(name));
    Some(Settings {
        sensing_time: fixed(values, P::SensingTime),
        slot_time: fixed(values, P::SlotTime),
        bandwidth: fixed(values, P::Bandwidth),
        snr_db: fixed(values, P::SnrDb),
        complex_samples: is(P::Samples, "complex"),
        signal: if is(P::Signal, "gaussian") { Signal::Gaussian } else { Signal::Constant },
        fading: fading(values).ok()?,
        noise_uncertainty_db: fixed(values, P::NoiseUncertaintyDb),
        fusion: fusion(values),
        target: match (values.number(P::Threshold), values.number(P::PMiss)) {
            (Some(threshold), _) => Target::Threshold(threshold),
            (None, Some(miss)) => Target::Miss(miss),
            (None, None) => Target::FalseAlarm(fixed(values, P::PFalseAlarm)),
        },
    })
}

/// For a mode's own test, which takes the long test's place; `None` if that has both rates. With
/// one, it also sets the threshold in the stage's place.
pub(super) fn of_own_test(values: &Values, test: &OwnTest) -> Option<Settings> {
    let stage = Settings { slot_time: test.seconds, ..of_stage(values)? };
    let target = match (test.miss, test.false_alarm) {
        (Some(_), Some(_)) => return None,
        (None, None) => return Some(stage),
        (Some(miss), None) => Target::Miss(miss),
        (None, Some(false_alarm)) => Target::FalseAlarm(false_alarm),
    };
    Some(Settings { sensing_time: test.seconds, target, ..stage })
}

/// A number that every job, or every channel of it, has, since its parameter has a default.
pub(super) fn fixed(values: &Values, parameter: P) -> f64 {
    values.number(parameter).expect("the parameter has a numeric default")
}
