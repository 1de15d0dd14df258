//! The one declaration of each parameter. Parsing, `--set`, help and the table's schema follow it.

use crate::value::{Quantity, Value, ValueError, complement};

/// The `band` of a job that has none.
pub(crate) const NO_BAND: &str = "none";

struct Declaration {
    name: &'static str,
    symbol: Option<&'static str>,
    domain: Domain,
    fallback: Fallback,
    about: &'static str,
}

/// The values that a parameter accepts.
enum Domain {
    Names(&'static [&'static str]),
    Between(Quantity, f64, f64),
}

/// What stands in for a parameter that is not given.
enum Fallback {
    Fixed(Value),
    /// No fixed value; the text says where the value then comes from.
    Absent(&'static str),
}

macro_rules! parameters {
    ($($variant:ident: $name:literal, $symbol:expr, $domain:expr, $fallback:expr, $about:literal;)*) => {
        /// An input of the model.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Parameter {
            $(#[doc = $about] $variant,)*
        }

        impl Parameter {
            /// Every parameter, in the order of the result table's columns. `threshold` has the
            /// column of the metric of that name.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)*];
        }

        static DECLARATIONS: [Declaration; COUNT] = {
            use {Domain::*, Fallback::*, Quantity::*, Value::{Real, Slots, Whole}};
            [$(Declaration {
                name: $name, symbol: $symbol, domain: $domain, fallback: $fallback, about: $about,
            },)*]
        };
    };
}

pub(crate) const COUNT: usize = Parameter::ALL.len();
const CHANCE: Domain = Domain::Between(Quantity::Probability, 0.0, 1.0);
const WATTS: Domain = Domain::Between(Quantity::Power, 0.0, 1e12);
const MEAN_TIME: Domain = Domain::Between(Quantity::Time, 0.0, 1e300);
const DERIVED: Fallback = Fallback::Absent("from the detector");

// The bounds on physical quantities lie far outside real use. They keep every product finite.
parameters! {
    Algorithm: "algorithm", None, Names(&["P0Q0", "P0Q1", "P1Q0", "P1Q1", "parallel"]),
        Fixed(Value::Name("P0Q1")), "Sensing algorithm: P1 pre-senses, Q1 has a quiet mode";
    Stages: "stages", Some("S"), Between(Count, 1.0, 64.0), Fixed(Whole(2)), "Sensing stages";
    Channels: "channels", Some("N"), Between(Count, 1.0, 256.0), Fixed(Whole(6)),
        "Licensed channels";
    Buffer: "buffer", Some("B"), Between(Count, 0.0, 10_000.0), Fixed(Whole(0)),
        "Buffer size in frames";
    SlotTime: "slot_time", Some("T"), Between(Time, 1e-15, 1e9), Fixed(Real(1e-3)), "Slot time";
    SensingTime: "sensing_time", Some("Ts"), Between(Time, 0.0, 1e9), Fixed(Slots(0.24)),
        "Sensing time per stage";
    ChannelRate: "channel_rate", Some("W"), Between(Rate, 1e-9, 1e18), Fixed(Real(1e6)),
        "Bit rate of one channel";
    PuArrival: "pu_arrival", Some("p_pa"), CHANCE, Fixed(Real(0.01)),
        "Chance per slot that a vacant channel turns busy";
    PuDeparture: "pu_departure", Some("p_pd"), CHANCE, Fixed(Real(0.01)),
        "Chance per slot that a busy channel turns vacant";
    SuArrival: "su_arrival", Some("p_sa"), CHANCE, Fixed(Real(1.0)),
        "Chance per step that the SU's traffic turns on";
    SuDeparture: "su_departure", Some("p_sd"), CHANCE, Fixed(Real(0.0)),
        "Chance per step that the SU's traffic turns off";
    OfferedLoad: "offered_load", None, Between(Rate, 0.0, 1e21), Absent("from the SU's traffic"),
        "Traffic that the SU generates, in place of su_departure";
    PMiss: "p_miss", Some("p_ms"), CHANCE, Fixed(Real(0.1)), "Miss probability of a stage";
    PFalseAlarm: "p_false_alarm", Some("p_fs"), CHANCE, DERIVED,
        "False alarm probability of a stage";
    PMissLong: "p_miss_long", Some("p_mt"), CHANCE, DERIVED,
        "Miss probability of a whole-slot test";
    PFalseAlarmLong: "p_false_alarm_long", Some("p_ft"), CHANCE, DERIVED,
        "False alarm probability of a whole-slot test";
    SnrDb: "snr_db", None, Between(Decibels, -300.0, 300.0), Fixed(Real(-10.0)),
        "SNR of the PU in one sample at a sensor: the mean, or under lognormal fading the median";
    Bandwidth: "bandwidth", None, Between(Frequency, 1e-9, 1e18), Fixed(Real(6e6)),
        "Bandwidth of one channel";
    Samples: "samples", None, Names(&["real", "complex"]), Fixed(Value::Name("real")),
        "Kind of samples that the detector takes";
    Fading: "fading", None, Names(&["awgn", "rayleigh", "nakagami", "rician", "lognormal"]),
        Fixed(Value::Name("awgn")), "Fading between the PU and the detector";
    FadingShape: "fading_shape", None, Between(Number, 0.0, 1e12), Absent("none"),
        "Nakagami m (0.5 or more), Rician K (linear), or the lognormal deviation in dB (to 20)";
    NoiseUncertaintyDb: "noise_uncertainty_db", None, Between(Decibels, 0.0, 100.0),
        Fixed(Real(0.0)), "Uncertainty of the noise power";
    PowerTransmit: "power_transmit", None, WATTS, Absent("none"), "Power of a radio that sends";
    PowerSense: "power_sense", None, WATTS, Absent("none"), "Power of a radio that senses";
    PowerIdle: "power_idle", None, WATTS, Absent("none"), "Power of an idle radio";
    Sends: "sends", None, Names(&["always", "if_clear"]), Fixed(Value::Name("always")),
        "Whether a built-in algorithm's stages send after an alarm; if_clear listens before talking";
    SwitchSlots: "switch_slots", None, Between(Count, 0.0, 1000.0), Fixed(Whole(0)),
        "Slots that a single radio needs to retune after a hop";
    Band: "band", None, Names(&[NO_BAND]), Fixed(Value::Name(NO_BAND)),
        "List of unequal channels, by name";
    CoherenceTime: "coherence_time", None, Between(Time, 0.0, 1e9), Fixed(Real(0.0)),
        "Mean time for which a fading gain lasts; with 0, each test draws its own";
    Signal: "signal", None, Names(&["constant", "gaussian"]), Fixed(Value::Name("constant")),
        "The PU's signal: of constant power, or with normal samples as in OFDM";
    Sensors: "sensors", None, Between(Count, 1.0, 1000.0), Fixed(Whole(1)),
        "Detectors that test together, each with its own gain and noise";
    Fusion: "fusion", None, Names(&["or", "and", "majority"]), Fixed(Value::Name("or")),
        "Which of the sensors must raise an alarm: any, all, or more than half";
    Votes: "votes", None, Between(Count, 1.0, 1000.0), Absent("from fusion"),
        "Sensors that must raise an alarm, in place of fusion";
    PDetection: "p_detection", None, CHANCE, Absent("1 - p_miss"),
        "Detection probability of a stage, in place of p_miss";
    PuVacantTime: "pu_vacant_time", None, MEAN_TIME, Absent("none"),
        "Mean time for which a channel stays vacant; with pu_busy_time, in place of the PU's probabilities";
    PuBusyTime: "pu_busy_time", None, MEAN_TIME, Absent("none"),
        "Mean time for which a channel stays busy; with pu_vacant_time";
    PuModel: "pu_model", None, Names(&["replay", "markov"]), Fixed(Value::Name("replay")),
        "What is made of a band's capture: the recording itself, or the two-state chain fitted to it";
    Threshold: "threshold", None, Between(Number, 0.0, 1e300), DERIVED,
        "Each sensor's threshold over the noise power, in place of a stage's error rates";
}

impl Parameter {
    #[inline]
    fn declaration(self) -> &'static Declaration {
        &DECLARATIONS[self as usize]
    }

    /// The parameter with exactly this name or symbol.
    pub fn from_name(name: &str) -> Option<Self> {
        (Self::ALL.iter().copied()).find(|p| p.name() == name || p.symbol() == Some(name))
    }

    /// The key in a sweep file, and the column in a result.
    pub fn name(self) -> &'static str {
        self.declaration().name
    }

    /// The paper's symbol, which is accepted in place of the name.
    pub fn symbol(self) -> Option<&'static str> {
        self.declaration().symbol
    }

    /// The short names that the literature has for it, which are accepted in place of the name.
    pub fn aliases(self) -> &'static [&'static str] {
        match self {
            Self::PDetection => &["Pd", "P_d"],
            Self::PFalseAlarm => &["Pf", "P_f", "Pfa", "P_fa"],
            Self::PMiss => &["Pm", "P_m", "Pmd", "P_md"],
            _ => &[],
        }
    }

    /// A one-line description.
    pub fn about(self) -> &'static str {
        self.declaration().about
    }

    /// What the parameter measures.
    pub fn quantity(self) -> Quantity {
        match self.declaration().domain {
            Domain::Names(_) => Quantity::Name,
            Domain::Between(quantity, ..) => quantity,
        }
    }

    /// The built-in names that the parameter accepts; empty for a number.
    #[inline]
    pub fn choices(self) -> &'static [&'static str] {
        match self.declaration().domain {
            Domain::Names(names) => names,
            Domain::Between(..) => &[],
        }
    }

    /// The least and greatest value of a number.
    pub fn range(self) -> Option<(f64, f64)> {
        match self.declaration().domain {
            Domain::Names(_) => None,
            Domain::Between(_, least, most) => Some((least, most)),
        }
    }

    /// The value taken when none is given, unless that is derived or absent.
    pub fn default_value(self) -> Option<Value> {
        match self.declaration().fallback {
            Fallback::Fixed(value) => Some(value),
            Fallback::Absent(_) => None,
        }
    }

    /// The parameter that cannot be given together with this one, since each fixes the other.
    pub fn rival(self) -> Option<Self> {
        match self {
            Self::OfferedLoad => Some(Self::SuDeparture),
            Self::SuDeparture => Some(Self::OfferedLoad),
            Self::PMiss => Some(Self::PDetection),
            Self::PDetection => Some(Self::PMiss),
            Self::Fusion => Some(Self::Votes),
            Self::Votes => Some(Self::Fusion),
            _ => None,
        }
    }

    /// The parameters that give the same thing in another way, and so give way to this one. PU traffic
    /// is given as probabilities or as times, and a stage by its error rates or by its threshold.
    pub fn other_kind(self) -> &'static [Self] {
        use Parameter::*;
        match self {
            PuArrival | PuDeparture => &[PuVacantTime, PuBusyTime],
            PuVacantTime | PuBusyTime => &[PuArrival, PuDeparture],
            PMiss | PDetection | PFalseAlarm => &[Threshold],
            Threshold => &[PMiss, PDetection, PFalseAlarm],
            _ => &[],
        }
    }

    /// Whether a protocol's mode may have this name. One could before the parameter came.
    pub(crate) fn gives_way_to_modes(self) -> bool {
        self > Self::PDetection
    }

    /// The parameter and the value that a job stores for a checked value of this one. They are the
    /// same, but that `p_detection = 0.93` is `p_miss = 0.07`, to the very digit.
    pub fn stored(self, value: Value) -> (Self, Value) {
        match (self, value) {
            (Self::PDetection, Value::Real(chance)) => {
                (Self::PMiss, Value::Real(complement(chance)))
            }
            _ => (self, value),
        }
    }

    /// The parameter that takes this one's default away when it is given: this one is then derived.
    pub fn displaced_by(self) -> Option<Self> {
        match self {
            Self::PMiss | Self::PDetection => Some(Self::PFalseAlarm),
            Self::Fusion => Some(Self::Votes),
            Self::SuDeparture => Some(Self::OfferedLoad),
            _ => None,
        }
    }

    /// The parameter with a default that this one [displaces](Self::displaced_by).
    pub(crate) fn displaces(self) -> Option<Self> {
        [Self::PMiss, Self::Fusion, Self::SuDeparture]
            .into_iter()
            .find(|it| it.displaced_by() == Some(self))
    }

    /// Whether it is worked out from others where it is not given.
    pub(crate) fn is_derivable(self) -> bool {
        use Parameter::*;
        matches!(self, SuDeparture | OfferedLoad | Votes | Threshold)
            || matches!(self, PMiss | PDetection | PFalseAlarm | PMissLong | PFalseAlarmLong)
    }

    /// The default in words, for help texts: `0.001 s`, or `from the detector`.
    pub fn default_text(self) -> String {
        match self.declaration().fallback {
            Fallback::Fixed(value) => self.with_unit(value),
            Fallback::Absent(source) => source.to_owned(),
        }
    }

    fn with_unit(self, value: Value) -> String {
        match (value, self.quantity().unit()) {
            (Value::Real(_) | Value::Whole(_), unit) if !unit.is_empty() => {
                format!("{value} {unit}")
            }
            _ => value.to_string(),
        }
    }

    /// Returns the value in the form that this parameter stores: `2.0` stages is `2`, and `-0.0`
    /// is `0.0`.
    ///
    /// # Errors
    ///
    /// When the value is of the wrong kind, or out of range.
    pub fn check(self, value: Value) -> Result<Value, ValueError> {
        let accepted = match (&self.declaration().domain, value) {
            (Domain::Names(names), Value::Name(name)) => names.contains(&name).then_some(value),
            (Domain::Names(_), _) => None,
            (&Domain::Between(_, least, most), Value::Slots(share)) => (self == Self::SensingTime
                && (least..=most).contains(&share))
            .then_some(Value::Slots(share + 0.0)),
            (&Domain::Between(quantity, least, most), _) => (value.as_f64())
                .filter(|number| (least..=most).contains(number))
                .and_then(|number| match quantity {
                    Quantity::Count => {
                        (number.fract() == 0.0).then_some(Value::Whole(number as i64))
                    }
                    _ => Some(Value::Real(number + 0.0)),
                }),
        };
        accepted.ok_or_else(|| {
            let (name, given) = (self.name(), self.with_unit(value));
            ValueError(format!("`{name}` must be {}, not {given}", self.expected()))
        })
    }

    fn expected(self) -> String {
        match self.declaration().domain {
            Domain::Names(names) => format!("one of {}", names.join(", ")),
            Domain::Between(quantity, least, most) => {
                let kind = if quantity == Quantity::Count { "a whole number " } else { "" };
                let most = self.with_unit(Value::Real(most));
                format!("{kind}from {} to {most}", Value::Real(least))
            }
        }
    }
}
