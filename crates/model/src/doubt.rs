//! What a valid job may not mean, and what may surprise in its row.
//!
//! These follow from the job's inputs alone, and their words leave its numbers out, so that a sweep
//! says each once.

use std::sync::Arc;

use crate::band::Band;
use crate::capture::Replay;
use crate::job::Job;
use crate::parameter::Parameter as P;
use crate::protocol::{LONG, STAGE, Sends, Table};
use crate::value::Value;

/// The share of a channel's mean busy time up to which a test's last slot may stand for all of it.
const LONGEST_TEST: f64 = 0.1;

impl Job {
    /// The first of [`Self::doubts`].
    pub fn doubt(&self) -> Option<String> {
        self.doubts().into_iter().next()
    }

    /// Warnings of what the model solves as it is asked, but that is seldom meant.
    pub fn doubts(&self) -> Vec<String> {
        let coarse = self.coarse_capture().map(str::to_owned);
        self.half_a_detector().into_iter().chain(self.long_tests()).chain(coarse).collect()
    }

    /// What a reader of the job's detection times should know.
    pub fn notes(&self) -> Vec<String> {
        let table = self.table();
        let hops_back = table.hops() && self.value(P::Channels) == Some(Value::Whole(1));
        let hops_back = hops_back.then_some(
            "with one channel, a hop leads back to the same channel: the detection times end at the \
             hop, though the radio may go on sending there",
        );
        let null = self.why_no_detection_time(&table);
        let null = null.map(|why| format!("the detection times are null where {why}"));
        hops_back.map(str::to_owned).into_iter().chain(null).collect()
    }

    fn table(&self) -> Arc<Table> {
        match &self.own_protocol {
            Some(protocol) => protocol.table(),
            None => {
                let (algorithm, stages, sends) = self.built_in();
                Table::built_in(algorithm, stages, sends)
            }
        }
    }

    /// A given or default number on one channel.
    fn on_channel(&self, parameter: P, channel: usize) -> Option<f64> {
        match self.band().and_then(|band| band.values(parameter)) {
            Some(values) => values.get(channel).copied(),
            None => self.values.number(parameter),
        }
    }

    /// The channels that may differ.
    fn unlike_channels(&self) -> std::ops::Range<usize> {
        0..self.band().and(self.values.number(P::Channels)).map_or(1, |count| count as usize)
    }

    /// The job gives both error rates of a stage, as for a detector of the user's own, and yet takes
    /// those of another test from the energy detector.
    fn half_a_detector(&self) -> Option<String> {
        (self.gives(P::PMiss) && self.gives(P::PFalseAlarm) && self.table().uses(LONG))
            .then_some(())?;
        let missing = [P::PFalseAlarmLong, P::PMissLong].into_iter().filter(|&it| !self.gives(it));
        let missing: Vec<_> = missing.map(|rate| format!("`{}`", rate.name())).collect();
        (!missing.is_empty()).then(|| {
            format!(
                "`p_miss` and `p_false_alarm` are given, but the whole-slot test still takes its \
                 rates from the energy detector; for a detector of your own, give {} too",
                missing.join(" and ")
            )
        })
    }

    /// The tests of several slots, within which a primary user may well come and go.
    fn long_tests(&self) -> impl Iterator<Item = String> {
        let outlasts = move |slots: u32, channel| {
            self.busy_slots(channel).is_some_and(|busy| f64::from(slots) > LONGEST_TEST * busy)
        };
        let modes = self.own_protocol.iter().flat_map(|protocol| protocol.modes());
        let long = modes.filter(|mode| mode.has_test() && mode.slots > 1);
        long.filter(move |mode| self.unlike_channels().any(|it| outlasts(mode.slots, it))).map(|mode| {
            format!(
                "the test of the mode `{}` outlasts a tenth of a channel's mean busy time, but hears \
                 only its last slot; to hear them all, write it as several shorter tests",
                mode.name
            )
        })
    }

    /// The mean length of a channel's busy periods, if it has any.
    fn busy_slots(&self, channel: usize) -> Option<f64> {
        let (given, slot_time) =
            (|it| self.on_channel(it, channel), self.values.number(P::SlotTime)?);
        if let Some(capture) = self.band().and_then(Band::capture) {
            let periods =
                (channel < capture.names().len()).then(|| capture.busy_periods(channel))?;
            let rows = capture.busy_share(channel, 0..capture.rows()) * capture.rows() as f64;
            return (periods > 0).then(|| rows / periods as f64 * capture.step() / slot_time);
        }
        match given(P::PuBusyTime) {
            Some(busy) => (busy > 0.0 && given(P::PuVacantTime)? > 0.0).then_some(busy / slot_time),
            None => (given(P::PuArrival)? > 0.0).then_some(1.0 / given(P::PuDeparture)?),
        }
    }

    /// A capture hides what happens between its rows.
    #[doc(hidden)]
    pub fn coarse_capture(&self) -> Option<&'static str> {
        let replay = Replay::new(self.band()?.capture()?, self.values.number(P::SlotTime)?)?;
        match replay.lengths() {
            [1, _] => Some(
                "the capture is coarse: its step is a multiple of slot_time, so no primary user \
                 ever comes in mid-slot, and the collisions are too low; record with a step of at \
                 most a tenth of the slot",
            ),
            [slot, step] if 10 * step > slot => Some(
                "the capture is coarse: its step is more than a tenth of slot_time, and it hides \
                 what happens between its rows; record with a shorter step",
            ),
            _ => None,
        }
    }

    fn why_no_detection_time(&self, table: &Table) -> Option<&'static str> {
        let lasts = self.values.number(P::CoherenceTime) > Some(0.0)
            && self.value(P::Fading) != Some(Value::Name("awgn"));
        let exposed = table.exposed_modes();
        if exposed.is_empty() {
            Some("the radio sends only after an alarm, or never")
        } else if lasts && self.values.number(P::Sensors) > Some(1.0) {
            Some("fading lasts and several sensors vote, for which no method is known")
        } else if self.unlike_channels().any(|channel| self.may_stay(table, &exposed, channel)) {
            Some(
                "the radio may stay on a busy channel for ever: its tests cannot all raise the \
                 alarms that lead to a hop",
            )
        } else {
            None
        }
    }

    /// Whether a mode with no way off a busy channel can follow one of the `exposed`.
    fn may_stay(&self, table: &Table, exposed: &[usize], channel: usize) -> bool {
        let given = |parameter| self.on_channel(parameter, channel);
        // A target of 0 or 1 puts the threshold at an end, and no test that keeps it is in doubt.
        let miss =
            |miss: Option<f64>, false_alarm: Option<f64>| miss.or(false_alarm.map(|p| 1.0 - p));
        let stage = miss(given(P::PMiss), given(P::PFalseAlarm));
        let stage = stage.or(given(P::Threshold).filter(|&threshold| threshold == 0.0));
        let possible = |test| match test {
            None => Some(1.0),
            Some(STAGE) => stage,
            Some(LONG) => given(P::PMissLong).or(stage),
            Some(own) => {
                let own = table.own_tests[own - LONG - 1];
                miss(own.miss, own.false_alarm).or(stage)
            }
        };
        let is_parallel = self.value(P::Algorithm) == Some(Value::Name("parallel"));
        let stays = |&mode: &usize| !is_parallel || table.modes[mode].sends != Sends::Never;
        let targets = |mode: usize| {
            let (row, miss) = (table.modes[mode], possible(table.modes[mode].test));
            let ways = row.next.into_iter().zip([miss != Some(0.0), miss != Some(1.0)]);
            ways.filter(|way| way.1).map(move |(target, _)| target.mode().filter(stays))
        };
        // A protocol has at most 100 modes, so a set of them is a number.
        let (mut leaving, mut reached) =
            (0_u128, exposed.iter().fold(0_u128, |set, m| set | 1 << m));
        loop {
            let before = (leaving, reached);
            for mode in (0..table.modes.len()).rev() {
                for target in targets(mode) {
                    leaving |= target.map_or(1, |target| leaving >> target & 1) << mode;
                    reached |= target.map_or(0, |target| (reached >> mode & 1) << target);
                }
            }
            if (leaving, reached) == before {
                return reached & !leaving != 0;
            }
        }
    }
}
