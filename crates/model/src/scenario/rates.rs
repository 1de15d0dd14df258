//! The error rates of a protocol's tests on one channel: those given, and the detector's for the rest.

use super::fade;
use super::settings::{self, fixed};
use crate::detector::{Detector, Rates, Settings};
use crate::fault::Fault;
use crate::parameter::Parameter as P;
use crate::protocol::{LONG, STAGE, Table};
use crate::system::ErrorRates;
use crate::value::Value;
use crate::values::Values;

/// The false alarm and the miss probability of the stage, and of the long test.
pub(super) const RATES: [P; 4] = [P::PFalseAlarm, P::PMiss, P::PFalseAlarmLong, P::PMissLong];

/// What stands for a rate that the detector has not been asked for.
const TYPICAL: f64 = 0.1;

/// The first of the job's rates that the protocol uses and that has no value.
fn missing(values: &Values, table: &Table) -> Option<P> {
    let tests = [STAGE, LONG].into_iter().zip(RATES.chunks(2));
    let used = tests.filter(|&(test, _)| table.uses(test)).flat_map(|(_, rates)| rates);
    used.copied().find(|&rate| values.get(rate).is_none())
}

/// Refuses a job in which the detector would have to supply a rate from no samples.
pub(super) fn check(values: &Values, table: &Table) -> Result<(), Fault> {
    settings::check(values)?;
    fade::check(values, table)?;
    let no_stage = fixed(values, P::SensingTime) == 0.0;
    if no_stage && values.get(P::Threshold).is_some() && missing(values, table).is_some() {
        return Err(Fault::invalid(
            "sensing_time is 0, so there are no samples to hold against the threshold; sense for longer",
        ));
    } else if no_stage && let Some(missing) = missing(values, table) {
        return Err(Fault::invalid(format!(
            "sensing_time is 0, so the detector cannot supply {}; give it, or sense for longer",
            missing.name()
        )));
    }
    for test in &table.own_tests {
        let given = usize::from(test.miss.is_some()) + usize::from(test.false_alarm.is_some());
        if given < 2 && test.seconds == 0.0 {
            return Err(Fault::invalid(
                "a mode's sensing_time is 0, so the detector cannot supply its error rates; give \
                 the mode both, or sense for longer",
            ));
        } else if given == 0 && no_stage {
            return Err(Fault::invalid(
                "sensing_time is 0, so the stage has no threshold for a mode's test to keep; give \
                 the mode a p_miss or a p_false_alarm, or sense for longer",
            ));
        }
    }
    Ok(())
}

/// What to ask of the detector for the job's four rates; `None` if it has nothing to supply, or
/// nothing to go by.
fn job_settings(values: &Values) -> Option<Settings> {
    let all_given = RATES.iter().all(|&rate| values.get(rate).is_some());
    settings::of_stage(values).filter(|stage| stage.sensing_time > 0.0 && !all_given)
}

/// About how long the detector takes over this channel, if it has seen none like it.
pub(super) fn seconds(values: &Values, table: &Table) -> f64 {
    let own = table.own_tests.iter().filter_map(|test| settings::of_own_test(values, test));
    job_settings(values).into_iter().chain(own).map(|asked| crate::detector::seconds(&asked)).sum()
}

/// The rates of each test, and the stage's threshold if any of them needs it. Writes the job's
/// derived rates back into `values`. Without a detector, those stand at a typical value.
pub(super) fn of_tests(
    values: &mut Values,
    table: &Table,
    detector: Option<&Detector>,
) -> Result<(Vec<ErrorRates>, Option<f64>), Fault> {
    let mut ln_threshold = None;
    let mut tests = Vec::with_capacity(2 + table.own_tests.len());
    tests.resize(2, ErrorRates { false_alarm: TYPICAL, miss: TYPICAL });
    // These come first, since the stage's threshold depends on which of its rates were given.
    for test in &table.own_tests {
        let derived = match detector.zip(settings::of_own_test(values, test)) {
            Some((detector, settings)) => {
                let rates = detector.rates(&settings).map_err(Fault::failed)?;
                if test.miss.or(test.false_alarm).is_none() {
                    ln_threshold = Some(rates.ln_threshold);
                }
                rates.long
            }
            None => tests[STAGE],
        };
        tests.push(ErrorRates {
            false_alarm: test.false_alarm.unwrap_or(derived.false_alarm),
            miss: test.miss.unwrap_or(derived.miss),
        });
    }
    if let Some(detector) = detector
        && let Some(settings) = job_settings(values)
    {
        match detector.rates(&settings) {
            Ok(rates @ Rates { stage, long, .. }) => {
                ln_threshold = Some(rates.ln_threshold);
                values.set(P::PDetection, rates.faint_detection.map(Value::Real));
                let derived = [stage.false_alarm, stage.miss, long.false_alarm, long.miss];
                for (rate, derived) in RATES.into_iter().zip(derived) {
                    values.set(rate, values.get(rate).or(Some(Value::Real(derived))));
                }
            }
            Err(why) if missing(values, table).is_some() => return Err(Fault::failed(why)),
            Err(_) => {}
        }
    }
    for (test, rates) in tests.iter_mut().zip(RATES.chunks(2)) {
        let [false_alarm, miss] =
            [0, 1].map(|index| values.number(rates[index]).unwrap_or(TYPICAL));
        *test = ErrorRates { false_alarm, miss };
    }
    Ok((tests, ln_threshold.map(libm::exp)))
}
