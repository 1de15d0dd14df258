//! From a job to the system that it describes: derives what was not given, and finds the
//! combinations that have no meaning.

mod fade;
mod rates;
mod settings;
mod traffic;

use std::sync::Arc;

use self::settings::fixed;
use crate::band::PROBABILITIES;
use crate::capture::Replay;
use crate::detector::Detector;
use crate::fault::Fault;
use crate::job::Job;
use crate::parameter::Parameter as P;
use crate::protocol::{Protocol, Sends, Table};
use crate::system::{Channel, OnOff, System, Timing};
use crate::value::Value;
use crate::values::Values;

/// A valid job: its chain, and what turns counts per slot into physical units.
pub(crate) struct Scenario {
    pub system: System,
    pub slot_time: f64,
    /// That of the fastest channel.
    pub channel_rate: f64,
    pub powers: Option<Powers>,
    /// The stage's, if it is given or the detector sets one, and all channels have the same.
    pub threshold: Option<f64>,
    /// About how long the detector would take if it had seen no job like this.
    pub detector_seconds: f64,
    /// The values on each channel of a band, given or derived.
    pub of_band: Vec<Values>,
}

/// Watts per radio.
#[derive(Clone, Copy)]
pub(crate) struct Powers {
    pub transmit: f64,
    pub sense: f64,
    pub idle: f64,
}

impl Scenario {
    /// Checks a job, and writes what it derives into `values`, which start as the job's.
    pub(crate) fn resolve(
        job: &Job,
        values: &mut Values,
        detector: &Detector,
    ) -> Result<Self, Fault> {
        Self::of(job, values, Some(detector))
    }

    /// As [`Self::resolve`] without the detector's work: error rates that were not given stand at
    /// a typical value. That is enough to judge the job's size and cost.
    pub(crate) fn outline(job: &Job) -> Result<Self, Fault> {
        Self::of(job, &mut job.values.clone(), None)
    }

    fn of(job: &Job, values: &mut Values, detector: Option<&Detector>) -> Result<Self, Fault> {
        if let Some(conflict) = job.conflict() {
            return Err(Fault::invalid(conflict));
        }
        values.set(P::Votes, Some(Value::Whole(settings::fusion(values).votes.into())));
        let (slot_time, sensing_time) = (fixed(values, P::SlotTime), fixed(values, P::SensingTime));
        if sensing_time >= slot_time {
            return Err(Fault::invalid(
                "sensing_time is not shorter than slot_time, which leaves no time to send",
            ));
        }
        let table = match &job.own_protocol {
            Some(protocol) => own_table(protocol, slot_time)?,
            None => {
                let (algorithm, stages, sends) = job.built_in();
                Table::built_in(algorithm, stages, sends)
            }
        };
        let mut of_band = band_channels(job)?;
        let replay = traffic::replay(job)?;
        let recorded = replay.as_ref().map(Replay::counts);
        let channels = if of_band.is_empty() { std::slice::from_mut(values) } else { &mut of_band };
        let channel_rate = channels.iter().map(|c| fixed(c, P::ChannelRate)).fold(0.0, f64::max);
        let kind = |(index, values): (usize, &mut Values)| {
            let rate = fixed(values, P::ChannelRate) / channel_rate;
            Ok(Channel {
                rate,
                ..traffic::channel(values, recorded.as_ref().map(|all| &all[index]))?
            })
        };
        let kinds = channels.iter_mut().enumerate().map(kind).collect::<Result<_, _>>()?;
        let own_times = table.own_tests.iter().map(|test| test.seconds);
        let timing =
            |time| Timing { sensing: time / slot_time, sending: (slot_time - time) / slot_time };
        let system = System {
            parallel: values.get(P::Algorithm) == Some(Value::Name("parallel")),
            channels: fixed(values, P::Channels) as usize,
            kinds,
            buffer: fixed(values, P::Buffer) as usize,
            su: OnOff::ALWAYS_ON,
            switch_slots: if table.hops() { fixed(values, P::SwitchSlots) as usize } else { 0 },
            timings: [sensing_time, slot_time].into_iter().chain(own_times).map(timing).collect(),
            table,
            replay: replay.filter(|_| values.get(P::PuModel) == Some(Value::Name("replay"))),
        };
        let powers = powers(values);
        let mut scenario = Self {
            system,
            slot_time,
            channel_rate,
            powers,
            threshold: None,
            detector_seconds: 0.0,
            of_band: Vec::new(),
        };
        scenario.system.su = su_traffic(values, scenario.full_load())?;

        if of_band.is_empty() {
            scenario.add_tests(std::slice::from_mut(values), detector)?;
        } else {
            scenario.add_tests(&mut of_band, detector)?;
            for derived in rates::RATES.into_iter().chain([P::PDetection]).chain(PROBABILITIES) {
                let shared =
                    |it: &Value| of_band.iter().all(|other| other.get(derived) == Some(*it));
                values.set(derived, of_band[0].get(derived).filter(shared));
            }
        }
        Ok(Self { of_band, ..scenario })
    }

    fn add_tests(
        &mut self,
        channels: &mut [Values],
        detector: Option<&Detector>,
    ) -> Result<(), Fault> {
        let System { table, kinds, .. } = &mut self.system;
        channels.iter().try_for_each(|values| rates::check(values, table))?;
        let (mut fades, is_band) = (fade::Fades::default(), channels.len() > 1);
        for (index, (kind, values)) in kinds.iter_mut().zip(channels).enumerate() {
            self.detector_seconds += rates::seconds(values, table);
            kind.fade = fades.of_channel(values, table, detector)?;
            let derived;
            (kind.tests, derived) = rates::of_tests(values, table, detector)?;
            let threshold = values.number(P::Threshold).or(derived);
            // A row shows a derived threshold as a metric, but a band's channels each have their own.
            if is_band {
                values.set(P::Threshold, threshold.filter(|it| it.is_finite()).map(Value::Real));
            }
            self.threshold = threshold.filter(|_| index == 0 || threshold == self.threshold);
        }
        self.detector_seconds += fades.seconds(table);
        Ok(())
    }

    /// The bit rate of one frame per slot, of the longest kind and on the fastest channel.
    pub(crate) fn frame_rate(&self) -> f64 {
        self.channel_rate * self.system.longest_frame()
    }

    /// The bit rate of a frame for each radio in each slot, if all frames have one size.
    fn full_load(&self) -> Option<f64> {
        let system = &self.system;
        let sending = system.table.modes.iter().filter(|mode| mode.sends != Sends::Never);
        let mut frames = sending.map(|mode| system.timing(mode).sending);
        let first = frames.next()?;
        (frames.all(|frame| frame == first) && system.kinds.iter().all(|kind| kind.rate == 1.0))
            .then(|| system.radios() as f64 * self.frame_rate())
    }
}

/// The table of a protocol of the user's, whose tests must fit in their modes.
fn own_table(protocol: &Protocol, slot_time: f64) -> Result<Arc<Table>, Fault> {
    protocol.check().map_err(|error| Fault::invalid(error.to_string()))?;
    for mode in protocol.modes() {
        let Some(time) = mode.sensing_time.and_then(Value::as_f64) else { continue };
        let lasts = Value::Slots(mode.slots.into()).in_seconds(slot_time).as_f64();
        let fault = match mode.sends {
            Sends::Never if Some(time) > lasts => "than it lasts; give it more slots",
            Sends::Never => continue,
            _ if time >= slot_time => "than leaves it time to send; raise slot_time",
            _ => continue,
        };
        return Err(Fault::invalid(format!(
            "the mode `{}` senses for longer {fault}, or shorten its sensing_time",
            mode.name
        )));
    }
    Ok(protocol.table())
}

/// The job's values on each channel of its band; none if it has no band.
fn band_channels(job: &Job) -> Result<Vec<Values>, Fault> {
    let Some(band) = job.band() else { return Ok(Vec::new()) };
    let channels = fixed(&job.values, P::Channels) as usize;
    if channels > band.channels() {
        return Err(Fault::invalid(
            "channels is more than the band has; lower it, or leave it out to use them all",
        ));
    }
    let on = |channel: usize| {
        let mut values = job.values.clone();
        band.columns().for_each(|(p, column)| values.set(p, Some(Value::Real(column[channel]))));
        values
    };
    Ok((0..channels).map(on).collect())
}

fn powers(values: &Values) -> Option<Powers> {
    Some(Powers {
        transmit: values.number(P::PowerTransmit)?,
        sense: values.number(P::PowerSense)?,
        idle: values.number(P::PowerIdle)?,
    })
}

/// The SU's chain. Of `su_departure` and `offered_load`, derives the one that was not given.
fn su_traffic(values: &mut Values, full_load: Option<f64>) -> Result<OnOff, Fault> {
    let arrival = fixed(values, P::SuArrival);
    let Some(load) = values.number(P::OfferedLoad) else {
        let su = OnOff { arrival, departure: fixed(values, P::SuDeparture) };
        if su.arrival == 0.0 && su.departure == 0.0 {
            return Err(Fault::invalid(
                "su_arrival and su_departure are both 0, so the traffic has no long-run distribution; \
                 raise one of them",
            ));
        }
        values.set(P::OfferedLoad, full_load.map(|full| Value::Real(full * su.on_share())));
        return Ok(su);
    };
    let Some(full_load) = full_load else {
        return Err(Fault::invalid(
            "offered_load needs frames of one size, which these modes or channel rates do not \
             give; use su_departure instead",
        ));
    };
    // A load at either end of its range must not miss that end by rounding.
    let reaches = |end: f64| (load - end).abs() <= 1e-13 * end;
    let least_load = full_load * arrival / (arrival + 1.0);
    let departure = if reaches(least_load) {
        1.0
    } else if arrival > 0.0 && reaches(full_load) {
        0.0
    } else if arrival > 0.0 && (least_load..full_load).contains(&load) {
        arrival * (full_load - load) / load
    } else if load > full_load {
        return Err(Fault::invalid(
            "offered_load is more than the radios can send; lower it, or shorten sensing_time",
        ));
    } else {
        return Err(Fault::invalid(
            "offered_load cannot be reached with this su_arrival; a lower load needs a lower \
             su_arrival, and only a load of 0 goes with su_arrival = 0",
        ));
    };
    values.set(P::SuDeparture, Some(Value::Real(departure)));
    Ok(OnOff { arrival, departure })
}
