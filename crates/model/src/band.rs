//! Bands: lists of channels that differ.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::capture::{Capture, MOST_CHANNELS};
use crate::parameter::Parameter;
use crate::value::Value;
use crate::values::ParameterSet;

/// The two kinds of PU traffic that a job or a band may give.
pub(crate) const PROBABILITIES: [Parameter; 2] = [Parameter::PuArrival, Parameter::PuDeparture];
pub(crate) const TIMES: [Parameter; 2] = [Parameter::PuVacantTime, Parameter::PuBusyTime];

/// Channels in the order in which a radio visits them. Each is the job with the band's values for
/// that channel put in. Cloning a band is cheap.
///
/// ```
/// use sensweep_model::{Band, Inputs, Parameter, Value};
///
/// let city = Band::builder("city")
///     .list(Parameter::PuArrival, vec![0.01, 0.05, 0.2])
///     .all(Parameter::PuDeparture, 0.01)
///     .build()?;
/// let mut inputs = Inputs::new();
/// inputs.set_band(city);
/// assert_eq!(inputs.job().value(Parameter::Channels), Some(Value::Whole(3)));
/// # Ok::<(), sensweep_model::BandError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Band {
    name: &'static str,
    channels: usize,
    columns: Arc<BTreeMap<Parameter, Vec<f64>>>,
    capture: Option<Capture>,
    /// Those that it [sets](Self::sets).
    pub(crate) set_parameters: ParameterSet,
}

impl Band {
    /// The value of `band` in a job whose channels are all alike.
    pub const NONE: &'static str = crate::parameter::NO_BAND;

    /// The parameters that may differ between channels. A band keeps `p_detection` as `p_miss`.
    pub const PARAMETERS: &'static [Parameter] = &[
        Parameter::ChannelRate,
        Parameter::PuArrival,
        Parameter::PuDeparture,
        Parameter::PMiss,
        Parameter::PDetection,
        Parameter::PFalseAlarm,
        Parameter::PMissLong,
        Parameter::PFalseAlarmLong,
        Parameter::SnrDb,
        Parameter::PuVacantTime,
        Parameter::PuBusyTime,
    ];

    /// Starts a band with this name.
    pub fn builder(name: &str) -> BandBuilder {
        BandBuilder { name: name.to_owned(), columns: Vec::new(), capture: None }
    }

    /// The band's name, which is its job's `band`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// How many channels the band has.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// A parameter's value on each channel, if the band sets it.
    pub fn values(&self, parameter: Parameter) -> Option<&[f64]> {
        self.columns.get(&parameter).map(Vec::as_slice)
    }

    /// The recording that is its PU traffic, if it has one.
    pub fn capture(&self) -> Option<&Capture> {
        self.capture.as_ref()
    }

    /// Whether a job's own value of a parameter gives way to the band. A capture, and a pair of times
    /// or of probabilities, take the place of the job's PU traffic of either kind.
    pub fn sets(&self, parameter: Parameter) -> bool {
        self.set_parameters.contains(parameter)
    }

    /// A hash of the first so many channels; the name does not count. It is part of a job's id, so
    /// it never changes.
    pub fn fingerprint(&self, channels: usize) -> u128 {
        let mut bytes = Vec::with_capacity(256);
        for (parameter, values) in self.columns() {
            bytes.extend(parameter.name().bytes().chain([b'[']));
            bytes.extend(values.iter().take(channels).flat_map(|value| value.to_le_bytes()));
        }
        if let Some(capture) = &self.capture {
            bytes.extend(b"capture[".iter().copied().chain(capture.identity(channels)));
        }
        xxhash_rust::xxh3::xxh3_128(&bytes)
    }

    /// The parameters that the band sets, each with its value on every channel.
    pub(crate) fn columns(&self) -> impl Iterator<Item = (Parameter, &[f64])> {
        self.columns.iter().map(|(&parameter, values)| (parameter, values.as_slice()))
    }
}

fn is_traffic(parameter: Parameter) -> bool {
    [PROBABILITIES, TIMES].as_flattened().contains(&parameter)
}

/// A band in the making, from [`Band::builder`]. Values are in SI units, or in decibels.
#[derive(Clone, Debug)]
#[must_use]
pub struct BandBuilder {
    name: String,
    columns: Vec<(Parameter, ChannelValues)>,
    capture: Option<Capture>,
}

#[derive(Clone, Debug)]
enum ChannelValues {
    List(Vec<f64>),
    All(f64),
}

impl BandBuilder {
    /// Gives a parameter one value for each channel.
    pub fn list(mut self, parameter: Parameter, values: Vec<f64>) -> Self {
        self.columns.push((parameter, ChannelValues::List(values)));
        self
    }

    /// Gives a parameter the same value on all channels.
    pub fn all(mut self, parameter: Parameter, value: f64) -> Self {
        self.columns.push((parameter, ChannelValues::All(value)));
        self
    }

    /// Gives the band a recording as its PU traffic. It counts as one of its lists.
    pub fn capture(self, capture: Capture) -> Self {
        Self { capture: Some(capture), ..self }
    }

    /// The band.
    ///
    /// # Errors
    ///
    /// When it is named `none`, has no list, has lists of unequal length or of more than 256
    /// channels, or sets a parameter twice, out of range, or that no channel has for itself. So too
    /// when it has more than one kind of PU traffic, or only one of the two times.
    pub fn build(self) -> Result<Band, BandError> {
        let fail = |parameter, channel, message| BandError { parameter, channel, message };
        if self.name.eq_ignore_ascii_case(Band::NONE) || self.name.trim().is_empty() {
            let message = "a band needs a name other than `none`, which stands for no band";
            return Err(fail(None, None, message.to_owned()));
        }
        let first_list = self.columns.iter().find_map(|(parameter, given)| match given {
            ChannelValues::List(values) => Some((parameter.name(), values.len())),
            ChannelValues::All(_) => None,
        });
        let recorded = self.capture.as_ref().map(|capture| ("capture", capture.names().len()));
        let Some((first, channels)) = recorded.or(first_list) else {
            let message = "the band has no list, so it has no channels; give a parameter one \
                           value for each, as in `pu_arrival = [0.01, 0.05]`";
            return Err(fail(None, None, message.to_owned()));
        };
        let (mut columns, mut given_so_far) = (BTreeMap::new(), Vec::new());
        for (parameter, given) in self.columns {
            let (listed, mut values) = match given {
                ChannelValues::List(values) => (true, values),
                ChannelValues::All(value) => (false, vec![value; channels]),
            };
            let (name, count) = (parameter.name(), values.len());
            let fault = if !Band::PARAMETERS.contains(&parameter) {
                let names: Vec<_> = Band::PARAMETERS.iter().map(|known| known.name()).collect();
                Some(format!(
                    "`{name}` is the same on all channels; a band sets {}",
                    names.join(", ")
                ))
            } else if given_so_far.contains(&parameter) {
                Some(format!("the band sets `{name}` twice; keep one"))
            } else if let Some(rival) = parameter.rival().filter(|it| given_so_far.contains(it)) {
                Some(format!("`{name}` and `{}` fix each other; keep one", rival.name()))
            } else if is_traffic(parameter) && recorded.is_some() {
                Some(format!("the band has a capture, which is its PU traffic; remove `{name}`"))
            } else if let Some(other) =
                parameter.other_kind().iter().find(|it| given_so_far.contains(it))
            {
                let other = other.name();
                Some(format!(
                    "the band has both `{other}` and `{name}`; give probabilities or times"
                ))
            } else if listed && !(1..=MOST_CHANNELS).contains(&count) {
                Some(format!("a band has from 1 to {MOST_CHANNELS} channels; `{name}` has {count}"))
            } else if count != channels {
                Some(format!(
                    "`{name}` has {count} values and `{first}` has {channels}; give each list one \
                     value for each channel"
                ))
            } else {
                None
            };
            if let Some(message) = fault {
                return Err(fail(Some(parameter), None, message));
            }
            given_so_far.push(parameter);
            let mut kept_as = parameter;
            for (channel, value) in values.iter_mut().enumerate() {
                let checked = parameter.check(Value::Real(*value)).map_err(|error| {
                    fail(Some(parameter), listed.then_some(channel), error.to_string())
                })?;
                let stored = parameter.stored(checked);
                (kept_as, *value) = (stored.0, stored.1.as_f64().unwrap_or(*value));
            }
            columns.insert(kept_as, values);
        }
        if let [only] = Vec::from_iter(TIMES.into_iter().filter(|it| columns.contains_key(it)))[..]
        {
            let message = "`pu_vacant_time` and `pu_busy_time` are given together; add the other";
            return Err(fail(Some(only), None, message.to_owned()));
        }
        let has_both = |pair: [Parameter; 2]| pair.iter().all(|it| columns.contains_key(it));
        let has_traffic = self.capture.is_some() || has_both(TIMES) || has_both(PROBABILITIES);
        let traffic = PROBABILITIES.into_iter().chain(TIMES).filter(|_| has_traffic);
        let set_parameters = ParameterSet::default().and(columns.keys().copied()).and(traffic);
        let (name, columns) = (crate::names::lasting(&self.name), Arc::new(columns));
        Ok(Band { name, channels, columns, capture: self.capture, set_parameters })
    }
}

/// Why some values are no band. The message names the cause and the fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BandError {
    parameter: Option<Parameter>,
    channel: Option<usize>,
    message: String,
}

impl BandError {
    /// The parameter at fault; `None` for the band as a whole.
    pub fn parameter(&self) -> Option<Parameter> {
        self.parameter
    }

    /// The place in that parameter's list of the value at fault, from 0.
    pub fn channel(&self) -> Option<usize> {
        self.channel
    }
}

impl fmt::Display for BandError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for BandError {}
