//! Whether fading lasts, and how each channel's tests then depend on the gain.

use std::sync::Arc;

use super::settings::{self, fixed};
use crate::detector::{Detector, Fade, OUT_OF_REACH, Settings};
use crate::fault::Fault;
use crate::parameter::Parameter as P;
use crate::protocol::{LONG, STAGE, Table};
use crate::value::Value;
use crate::values::Values;

/// What it takes to follow one test over the gains, and the detection times with it.
const SECONDS_PER_TEST: f64 = 1.5e-3;

fn lasts(values: &Values) -> bool {
    fixed(values, P::CoherenceTime) > 0.0 && values.get(P::Fading) != Some(Value::Name("awgn"))
}

/// Refuses lasting fading for a test whose miss probability is not the detector's.
pub(super) fn check(values: &Values, table: &Table) -> Result<(), Fault> {
    let given = |rate| values.get(rate).is_some();
    let (cause, fix) = if !lasts(values) {
        return Ok(());
    } else if table.uses(STAGE) && given(P::PMiss) && given(P::PFalseAlarm) {
        ("p_miss and p_false_alarm are both given", "give only one")
    } else if table.uses(LONG) && given(P::PMissLong) {
        ("p_miss_long is given", "leave it out")
    } else if table.own_tests.iter().any(|test| test.miss.and(test.false_alarm).is_some()) {
        ("a mode has both p_miss and p_false_alarm", "give it only one")
    } else {
        return Ok(());
    };
    Err(Fault::invalid(format!(
        "fading lasts, but {cause}, so nothing says how a miss depends on the gain; {fix}, or set \
         coherence_time to 0"
    )))
}

/// The fades of a job's channels. Those with the same detector share one.
#[derive(Default)]
pub(super) struct Fades(Vec<(Settings, Arc<Fade>)>);

impl Fades {
    /// `None` unless fading lasts. `values` must be checked, and have no derived rates yet.
    pub(super) fn of_channel(
        &mut self,
        values: &Values,
        table: &Table,
        detector: Option<&Detector>,
    ) -> Result<Option<Arc<Fade>>, Fault> {
        let Some(stage) = lasts(values).then(|| settings::of_stage(values)).flatten() else {
            return Ok(None);
        };
        if let Some((_, fade)) = self.0.iter().find(|(known, _)| *known == stage) {
            return Ok(Some(fade.clone()));
        }
        // So short a time is as good as none, and keeps its reciprocal finite.
        let coherence = (fixed(values, P::CoherenceTime) / stage.slot_time).max(1e-9);
        let mut fade = Fade::outline(stage.fading, stage.fusion, coherence);
        if let Some(detector) = detector {
            let own = table.own_tests.iter().map(|test| settings::of_own_test(values, test));
            let tests = [Some(stage); 2].into_iter().chain(own).enumerate().map(|(test, asked)| {
                let modes = table.modes.iter().filter(|mode| mode.test == Some(test)).count();
                let Some(asked) = asked.filter(|_| modes > 0) else { return Ok(None) };
                let time = if test == STAGE { asked.sensing_time } else { asked.slot_time };
                Ok(Some((asked.sensor(time, detector.rates(&asked)?.ln_threshold), modes)))
            });
            let tests = tests.collect::<Result<Vec<_>, &str>>().map_err(Fault::failed)?;
            fade = fade.fitted(&tests).ok_or_else(|| Fault::failed(OUT_OF_REACH))?;
        }
        self.0.push((stage, Arc::new(fade)));
        Ok(self.0.last().map(|(_, fade)| fade.clone()))
    }

    /// About how long they took, or would have with a detector.
    pub(super) fn seconds(&self, table: &Table) -> f64 {
        (self.0.len() * (2 + table.own_tests.len())) as f64 * SECONDS_PER_TEST
    }
}
