//! A job: one value for each parameter, and the id that names it for good.

use std::fmt;

use crate::band::{Band, PROBABILITIES, TIMES};
use crate::parameter::Parameter;
use crate::protocol::{ModeField, Protocol, Sends};
use crate::value::{Value, ValueError};
use crate::values::Values;

/// The parameters that a user gave. [`Inputs::job`] fills in the rest.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Inputs {
    given: Values,
    own_protocol: Option<Protocol>,
    mode_fields: Vec<(String, ModeField, Value)>,
    band: Option<Band>,
    /// Whether a PU's probability has replaced its times, so that the other has no default.
    has_replaced_times: bool,
}

impl Inputs {
    /// Inputs with nothing given.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives a parameter its value. It replaces that of its [rival](Parameter::rival) and those
    /// of the [other kind](Parameter::other_kind), and a built-in `algorithm` or `band` takes the place of one's own.
    ///
    /// # Errors
    ///
    /// When [`Parameter::check`] refuses the value.
    pub fn set(&mut self, parameter: Parameter, value: Value) -> Result<(), ValueError> {
        let (parameter, value) = parameter.stored(parameter.check(value)?);
        self.given.set(parameter, Some(value));
        if let Some(rival) = parameter.rival() {
            self.given.set(rival, None);
        }
        for &other in parameter.other_kind() {
            self.has_replaced_times |= TIMES.contains(&other) && self.given.get(other).is_some();
            self.given.set(other, None);
        }
        match parameter {
            Parameter::Algorithm => self.own_protocol = None,
            Parameter::Band => self.band = None,
            _ => {}
        }
        Ok(())
    }

    /// Makes a protocol the job's `algorithm`. One from [`Protocol::built_in`] sets `stages` and
    /// `sends` too, and any other ignores those.
    pub fn set_protocol(&mut self, protocol: Protocol) {
        self.given.set(Parameter::Algorithm, Some(Value::Name(protocol.name())));
        if !Parameter::Algorithm.choices().contains(&protocol.name()) {
            self.own_protocol = Some(protocol);
            return;
        }
        let stages = || protocol.modes().iter().filter(|mode| mode.sends != Sends::Never);
        self.given.set(Parameter::Stages, Some(Value::Whole(stages().count() as i64)));
        self.given
            .set(Parameter::Sends, stages().next().map(|mode| Value::Name(mode.sends.name())));
        self.own_protocol = None;
    }

    /// Gives a field of a mode its value, in any protocol of one's own that has such a mode. If
    /// that leaves the mode with no meaning, the job is invalid.
    ///
    /// # Errors
    ///
    /// When [`ModeField::check`] refuses the value.
    pub fn set_mode_field(
        &mut self,
        mode: &str,
        field: ModeField,
        value: Value,
    ) -> Result<(), ValueError> {
        let value = field.check(value)?;
        match self.mode_fields.iter_mut().find(|given| given.0 == mode && given.1 == field) {
            Some(given) => given.2 = value,
            None => self.mode_fields.push((mode.to_owned(), field, value)),
        }
        Ok(())
    }

    /// Gives the job a band, whose values replace its own. `channels` then takes the first so many,
    /// and by default all.
    pub fn set_band(&mut self, band: Band) {
        self.given.set(Parameter::Band, Some(Value::Name(band.name())));
        self.band = Some(band);
    }

    /// The job that these inputs describe, with defaults filled in and `0.24T` in seconds.
    pub fn job(&self) -> Job {
        let mut values = self.given.clone();
        let given =
            values.present().and(self.band.iter().flat_map(|band| band.set_parameters.iter()));
        if let Some(band) = &self.band {
            for &replaced in
                [PROBABILITIES, TIMES].as_flattened().iter().filter(|&&it| band.sets(it))
            {
                values.set(replaced, None);
            }
            let channels =
                values.number(Parameter::Channels).map_or(band.channels(), |n| n as usize);
            values.set(Parameter::Channels, Some(Value::Whole(channels as i64)));
            for (parameter, column) in band.columns() {
                let alike = column.iter().take(channels).all(|&value| value == column[0]);
                values.set(parameter, alike.then_some(Value::Real(column[0])));
            }
        }
        // What these take the place of has no default, and is derived.
        let derived =
            given.iter().flat_map(|it| it.other_kind().iter().copied().chain(it.displaces()));
        let lost = PROBABILITIES.into_iter().filter(|_| self.has_replaced_times);
        let of_band = self.band.as_ref().map(|_| Parameter::Channels);
        values.reset_all_but(given.and(derived).and(lost).and(of_band));
        if self.band.as_ref().and_then(Band::capture).is_none() {
            values.set(Parameter::PuModel, None);
        }
        let slot_time = values.number(Parameter::SlotTime).unwrap_or_default();
        let sensing_time =
            values.get(Parameter::SensingTime).map(|time| time.in_seconds(slot_time));
        values.set(Parameter::SensingTime, sensing_time);
        let own_protocol =
            self.own_protocol.as_ref().map(|p| p.for_job(&self.mode_fields, slot_time));
        let id = JobId::of(&values, own_protocol.as_ref(), self.band.as_ref());
        Job { values, own_protocol, band: self.band.clone(), id }
    }
}

/// Whether there is a band, and it sets this parameter.
fn sets(band: Option<&Band>, parameter: Parameter) -> bool {
    band.is_some_and(|band| band.sets(parameter))
}

/// One point of a sweep: its inputs after units and defaults are resolved.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub(crate) values: Values,
    pub(crate) own_protocol: Option<Protocol>,
    band: Option<Band>,
    id: JobId,
}

impl Job {
    /// The job's id.
    #[inline]
    pub fn id(&self) -> JobId {
        self.id
    }

    /// The given or default value; `None` for one that is derived in solving, is absent, or differs
    /// between the channels. `algorithm` and `band` may be the names of one's own. Never
    /// [`Value::Slots`].
    #[inline]
    pub fn value(&self, parameter: Parameter) -> Option<Value> {
        self.values.shown(parameter)
    }

    /// The protocol that the job's radios follow, built in or not, with the job's values in its modes.
    pub fn protocol(&self) -> Protocol {
        self.own_protocol.clone().unwrap_or_else(|| {
            let (algorithm, stages, sends) = self.built_in();
            Protocol::built_in(algorithm, stages, sends).expect("the job's values were checked")
        })
    }

    /// A field of a mode in a protocol of one's own, if it has that mode and the mode that field.
    pub fn mode_value(&self, mode: &str, field: ModeField) -> Option<Value> {
        self.own_protocol.as_ref()?.mode(mode)?.value(field)
    }

    /// The job's band, if it has one.
    pub fn band(&self) -> Option<&Band> {
        self.band.as_ref()
    }

    /// Why the job's inputs do not go together, with the fix, if they mix or lack half of a
    /// [kind](Parameter::other_kind). Such a job is invalid.
    pub fn conflict(&self) -> Option<&'static str> {
        let given = |pair: [Parameter; 2]| pair.into_iter().filter(|&it| self.gives(it)).count();
        let of_band = |parameter: &Parameter| sets(self.band(), *parameter);
        let has_threshold = self.gives(Parameter::Threshold);
        Some(match (given(PROBABILITIES), given(TIMES)) {
            _ if has_threshold && Parameter::Threshold.other_kind().iter().any(of_band) => {
                "`threshold` sets the stage's error rates, but the band gives one too; remove it \
                 from the band, or leave `threshold` out"
            }
            _ if TIMES.iter().all(of_band) => return None,
            (2, 0) | (0, 2) => return None,
            (_, 0) => {
                "one of `pu_arrival` and `pu_departure` replaces the PU's times, and leaves the \
                 other unset; give both"
            }
            (0, _) => "`pu_vacant_time` and `pu_busy_time` are given together; add the other",
            _ => {
                "the band gives one of `pu_arrival` and `pu_departure`, and the job gives times; \
                 give the band both, or both times"
            }
        })
    }

    /// Whether the parameter has a value on every channel before any is derived.
    pub(crate) fn gives(&self, parameter: Parameter) -> bool {
        self.value(parameter).is_some() || sets(self.band(), parameter)
    }

    /// The `algorithm`, `stages` and `sends`.
    pub(crate) fn built_in(&self) -> (&'static str, usize, Sends) {
        let name = |parameter| match self.value(parameter) {
            Some(Value::Name(name)) => name,
            _ => "",
        };
        let stages = self.values.number(Parameter::Stages).unwrap_or_default() as usize;
        let sends = Sends::from_name(name(Parameter::Sends)).unwrap_or(Sends::Always);
        (name(Parameter::Algorithm), stages, sends)
    }
}

/// A 128-bit hash of a job's inputs, shown as 32 hex digits.
///
/// It is XXH3-128 over the name and value of each parameter that differs from its default, so a
/// parameter added later leaves existing ids alone. For the same reason a default never changes,
/// and new parameters never reorder old ones. A protocol or a band of one's own counts by its
/// fingerprint, not by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JobId(u128);

impl JobId {
    fn of(values: &Values, protocol: Option<&Protocol>, band: Option<&Band>) -> Self {
        let mut bytes = Vec::with_capacity(256);
        let channels = values.number(Parameter::Channels).unwrap_or_default() as usize;
        for parameter in values.changed().iter() {
            let value = values.get(parameter);
            let is_ignored = parameter == Parameter::PuModel && value.is_none();
            if sets(band, parameter) || is_ignored {
                continue;
            }
            bytes.extend_from_slice(parameter.name().as_bytes());
            let fingerprint = match parameter {
                Parameter::Algorithm => protocol.map(Protocol::fingerprint),
                Parameter::Band => band.map(|band| band.fingerprint(channels)),
                _ => None,
            };
            match fingerprint {
                Some(hash) => bytes.extend([b'@'].into_iter().chain(hash.to_le_bytes())),
                None => crate::value::encode(value, &mut bytes),
            }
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
