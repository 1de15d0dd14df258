//! Whether a sweep uses its protocols and bands as their author will have meant.

use std::collections::BTreeSet;

use sensweep_model::{Band, Job, Mode, Parameter, Protocol, Sends, Value};

use super::Budget;
use super::clause::Matcher;
use super::lattice::Lattice;
use super::term::Term;
use crate::error::{Mistake, Reporter, Span, listing};
use crate::value::{Input, Setting, compare};

/// Where each protocol and each band is written, in the vocabulary's order.
#[derive(Default)]
pub(crate) struct Definitions {
    pub protocols: Vec<Span>,
    pub bands: Vec<Span>,
}

/// The two error rates of each of a job's own tests.
const RATES: [[Parameter; 2]; 2] = [
    [Parameter::PMiss, Parameter::PFalseAlarm],
    [Parameter::PMissLong, Parameter::PFalseAlarmLong],
];

const OFF_THE_CURVE: &str =
    "so the pair is used as given, and no longer lies on the detector's curve";

impl Definitions {
    /// Reports what can have no effect. `file` is the sweep before `--set`, which may well leave a
    /// definition unused.
    pub fn check_use(
        &self,
        (sweep, file): (&Matcher, &Lattice),
        budget: &mut Budget,
        report: &mut Reporter,
    ) -> Result<(), Mistake> {
        let (vocabulary, lattice) = (&file.vocabulary, sweep.lattice);
        let mut occurs = |matcher: &Matcher, parameter: Parameter, names: Vec<&'static str>| {
            let term = Term::Values(parameter.into(), names.into_iter().map(Value::Name).collect());
            Ok::<_, Mistake>(!matcher.clauses(&[term], budget)?.is_empty())
        };
        let file = Matcher::new(file);
        let protocols = vocabulary.protocols.iter().map(|p| (Parameter::Algorithm, p.name()));
        let bands = vocabulary.bands.iter().map(|band| (Parameter::Band, band.name()));
        let defined = protocols.zip(&self.protocols).chain(bands.zip(&self.bands));
        let mut is_used = |parameter, names: Vec<_>| {
            Ok::<_, Mistake>(
                occurs(sweep, parameter, names.clone())? || occurs(&file, parameter, names)?,
            )
        };
        // Every row would then be of the default traffic, and look like one of the recording.
        let lacks_recording = vocabulary.bands.iter().any(|band| band.capture().is_some())
            && !is_used(Parameter::Band, vocabulary.bands.iter().map(Band::name).collect())?;
        for ((parameter, name), &span) in defined {
            let cause = format!("no job uses `{name}`");
            let fix = format!("give {} = \"{name}\"", parameter.name());
            if parameter == Parameter::Band && lacks_recording {
                report.add(span, cause, fix);
            } else if !is_used(parameter, vec![name])? {
                report.warn(span, &format!("{cause}; {fix}"));
            }
        }
        for &parameter in Band::PARAMETERS {
            let settings: Vec<_> = lattice.settings().filter(|s| s.input == parameter).collect();
            let (setting, leaving): (Vec<_>, Vec<_>) =
                vocabulary.bands.iter().partition(|band| sets(band, parameter));
            let leaving = leaving.iter().map(|band| band.name()).chain([Band::NONE]).collect();
            if settings.is_empty() || occurs(sweep, Parameter::Band, leaving)? {
                continue;
            }
            let mut values = settings.iter().flat_map(|s| s.iter().map(|value| (value, s.span)));
            let Some((first, span)) = values.next() else { continue };
            let (name, bands) = (parameter.name(), listing(setting.iter().map(|band| band.name())));
            match values.find(|&(value, _)| compare(value, first).is_ne()) {
                Some((_, span)) => report.add(
                    span,
                    format!("`{name}` is swept, but every band of the sweep sets it for itself"),
                    format!("remove it here, or from a band ({bands})"),
                ),
                None => {
                    let warning =
                        format!("`{name}` has no effect: every band of the sweep sets it");
                    report.warn(span, &warning);
                }
            }
        }
        Ok(())
    }

    /// Warns of what some jobs do that is allowed, but seldom meant.
    pub fn warn(&self, lattice: &Lattice, jobs: impl Iterator<Item = Job>, report: &mut Reporter) {
        let vocabulary = &lattice.vocabulary;
        let mut warnings = BTreeSet::new();
        for job in jobs {
            let is_its = |name, parameter| job.value(parameter) == Some(Value::Name(name));
            let mut protocols = vocabulary.protocols.iter().zip(&self.protocols);
            if let Some((protocol, &span)) =
                protocols.find(|(p, _)| is_its(p.name(), Parameter::Algorithm))
            {
                let found =
                    blind_start(protocol, &job).into_iter().chain(split_rates(protocol, &job));
                warnings.extend(found.map(|warning| (span, warning)));
            }
            let mut bands = vocabulary.bands.iter().zip(&self.bands);
            if let Some((band, &span)) =
                bands.find(|(band, _)| is_its(band.name(), Parameter::Band))
            {
                warnings.extend(rates_beside_band(band, &job).map(|warning| (span, warning)));
            }
        }
        warnings.iter().for_each(|(span, warning)| report.warn(*span, warning));
    }
}

/// Why a setting does nothing to a job, if it does nothing.
pub(super) fn why_idle(setting: &Setting, job: &Job) -> Option<String> {
    let name = setting.input.name();
    match &setting.input {
        Input::Field(field) => job.mode_value(field.mode(), field.which).is_none().then(|| {
            let algorithm = job.value(Parameter::Algorithm).map(|name| name.to_string());
            format!("`{name}` does nothing to `{}`", algorithm.unwrap_or_default())
        }),
        Input::Parameter(Parameter::PuModel) => (job.value(Parameter::PuModel).is_none())
            .then(|| format!("`{name}` does nothing without a capture")),
        Input::Parameter(parameter) => (job.band().filter(|band| sets(band, *parameter)))
            .map(|band| format!("the band `{}` sets `{name}` for itself", band.name())),
    }
}

/// The parameters that some algorithm or kind of fading has no use for.
pub(super) const IGNORABLE: &[Parameter] = &[
    Parameter::Stages,
    Parameter::Sends,
    Parameter::SwitchSlots,
    Parameter::FadingShape,
    Parameter::CoherenceTime,
];

/// The job's algorithm or fading, if that has no use for a parameter.
pub(super) fn what_ignores(parameter: Parameter, job: &Job) -> Option<&'static str> {
    let name = |of| if let Some(Value::Name(name)) = job.value(of) { name } else { "" };
    let (algorithm, fading) = (name(Parameter::Algorithm), name(Parameter::Fading));
    let is_own = !Parameter::Algorithm.choices().contains(&algorithm);
    let leaves = |mode: &Mode| {
        [&mode.clear, &mode.alarm, &mode.next].iter().any(|to| to.as_deref() == Some(Protocol::HOP))
    };
    match parameter {
        Parameter::Stages | Parameter::Sends => is_own.then_some(algorithm),
        Parameter::SwitchSlots => (!job.protocol().modes().iter().any(leaves)).then_some(algorithm),
        Parameter::FadingShape => ["awgn", "rayleigh"].contains(&fading).then_some(fading),
        Parameter::CoherenceTime => (fading == "awgn").then_some(fading),
        _ => None,
    }
}

/// A band keeps its `p_detection` as `p_miss`.
fn sets(band: &Band, parameter: Parameter) -> bool {
    [parameter].into_iter().chain(parameter.rival()).any(|it| band.sets(it))
}

fn blind_start(protocol: &Protocol, job: &Job) -> Option<String> {
    let (start, name) = (protocol.start(), protocol.name());
    let is_bursty = job.value(Parameter::SuDeparture) != Some(Value::Real(0.0));
    (is_bursty && start.sends != Sends::Never && !start.has_test()).then(|| {
        format!(
            "`{name}` starts in `{}`, which sends without a test; it starts anew after each pause \
             in the traffic, so it may hardly ever sense",
            start.name
        )
    })
}

/// The modes that have one rate of their own, and get the other from `MODE.FIELD`.
fn split_rates(protocol: &Protocol, job: &Job) -> Vec<String> {
    use sensweep_model::ModeField::{PFalseAlarm, PMiss};
    let split = protocol.modes().iter().filter_map(|mode| {
        let (own, other) = match (mode.p_miss, mode.p_false_alarm) {
            (Some(_), None) => (PMiss, PFalseAlarm),
            (None, Some(_)) => (PFalseAlarm, PMiss),
            _ => return None,
        };
        job.mode_value(&mode.name, other)?;
        let (mode, own, other) = (&mode.name, own.name(), other.name());
        Some(format!("`{mode}` has its own `{own}` and gets `{mode}.{other}` too, {OFF_THE_CURVE}"))
    });
    split.collect()
}

/// The tests that have one rate from the band, and the other from the job.
fn rates_beside_band(band: &Band, job: &Job) -> impl Iterator<Item = String> {
    let either_way = RATES.into_iter().flat_map(|[a, b]| [(a, b), (b, a)]);
    let is_split = |&(own, other): &(Parameter, Parameter)| {
        band.values(own).is_some() && band.values(other).is_none() && job.value(other).is_some()
    };
    either_way.filter(is_split).map(|(own, other)| {
        let (band, own, other) = (band.name(), own.name(), other.name());
        format!("the band `{band}` sets `{own}` and the job sets `{other}`, {OFF_THE_CURVE}")
    })
}
