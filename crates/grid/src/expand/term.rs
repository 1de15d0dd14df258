//! From the terms of an exclusion to clauses.
//!
//! An exclusion speaks of a job's values, and some of those hang on two inputs: `0.1T` is `100us`
//! only where `slot_time` is `1ms`, and `p_miss` has its default only where `p_false_alarm` is not
//! given. Such an exclusion becomes several clauses, one for each way to meet it.

use std::collections::{BTreeSet, HashSet};

use sensweep_model::{Band, Parameter, Value};

use super::Budget;
use super::clause::{Clause, Matcher, holds};
use crate::error::Mistake;
use crate::number::decimal::round_to_digits;
use crate::number::unit::slots_to_seconds;
use crate::value::{Input, Vocabulary, is_in_slots, magnitude};

/// One key of an exclusion. A job matches it by having any of the values.
#[derive(Clone, Debug)]
pub(crate) enum Term {
    Values(Input, Vec<Value>),
    Labels(String, BTreeSet<String>),
}

impl Matcher<'_> {
    /// The clauses of an exclusion that some job meets. A job matches the terms if it meets any.
    pub fn clauses(&self, terms: &[Term], budget: &mut Budget) -> Result<Vec<Clause>, Mistake> {
        /// What building a clause costs, beside its values.
        const CLAUSE_STEPS: usize = 100;
        let mut clauses = vec![Clause::default()];
        for term in terms {
            let ways = self.ways_to_match(term, budget)?;
            let mut longer = Vec::new();
            for (clause, way) in clauses.iter().flat_map(|c| ways.iter().map(move |w| (c, w))) {
                budget.spend(CLAUSE_STEPS + clause.size() + way.size())?;
                longer.push(clause.clone().and(way));
            }
            clauses = longer;
        }
        let mut met = Vec::new();
        for clause in clauses {
            if self.can_be_met(&clause, budget)? {
                met.push(clause);
            }
        }
        Ok(met)
    }

    fn ways_to_match(&self, term: &Term, budget: &mut Budget) -> Result<Vec<Clause>, Mistake> {
        let (input, values) = match term {
            Term::Values(input, values) => (input, values),
            Term::Labels(group, labels) => {
                return Ok(vec![Clause::labelled(group, labels)]);
            }
        };
        if *input == Parameter::PMiss || *input == Parameter::PDetection {
            return Ok(self.ways_to_miss(input, values));
        }
        let fallbacks = fallbacks(input, &self.lattice.vocabulary);
        let mut ways = self.ways_to_have(input, values, &fallbacks);
        if input.takes_slots() {
            for (slot_time, times) in self.in_the_other_unit(input, values, &fallbacks, budget)? {
                let slot = Clause::having(Parameter::SlotTime, vec![slot_time]);
                let at_that_slot = self.ways_to_have(input, &times, &fallbacks).into_iter();
                ways.extend(at_that_slot.map(|way| way.and(&slot)));
            }
        }
        Ok(ways)
    }

    /// `p_miss` and `p_detection` are one value, whichever of them a job or an exclusion gives.
    fn ways_to_miss(&self, input: &Input, values: &[Value]) -> Vec<Clause> {
        let [miss, detection] = [Parameter::PMiss, Parameter::PDetection].map(Input::from);
        let complements =
            values.iter().map(|&value| Parameter::PDetection.stored(value).1).collect();
        let (misses, detections) = match *input == miss {
            true => (values.to_vec(), complements),
            false => (complements, values.to_vec()),
        };
        let not_as_detection = Clause::giving(detection.clone(), Vec::new(), true);
        let as_miss =
            self.ways_to_have(&miss, &misses, &fallbacks(&miss, &self.lattice.vocabulary));
        let as_miss = as_miss.into_iter().map(|way| way.and(&not_as_detection));
        as_miss.chain([Clause::giving(detection, detections, false)]).collect()
    }

    /// For each slot time, the values of an input that equal one of `times`, but are written in
    /// seconds where that is in slots, or the reverse.
    fn in_the_other_unit(
        &self,
        input: &Input,
        times: &[Value],
        fallbacks: &[Fallback],
        budget: &mut Budget,
    ) -> Result<Vec<(Value, Vec<Value>)>, Mistake> {
        /// What converting one time costs.
        const CONVERSION_STEPS: usize = 30;
        let settings = self.settings_of(input);
        let always_given = self.lattice.grid().any(|setting| setting.input == *input);
        let defaults: Vec<_> =
            fallbacks.iter().map(|f| f.value).filter(|_| !always_given).collect();
        budget.spend(settings.len())?;
        let uses = |slots| {
            defaults.iter().any(|&time| is_in_slots(time) == slots)
                || settings.iter().any(|setting| setting.has_values_in_slots(slots))
        };
        let is_used = [uses(false), uses(true)];
        let times: Vec<_> =
            times.iter().filter(|&&t| is_used[usize::from(!is_in_slots(t))]).collect();
        let (mut found, mut seen) = (Vec::new(), HashSet::new());
        let slot_times =
            self.settings_of(&Parameter::SlotTime.into()).iter().flat_map(|s| s.iter());
        for slot_time in slot_times.chain(Parameter::SlotTime.default_value()) {
            if times.is_empty() {
                break;
            }
            budget.spend(times.len() * (CONVERSION_STEPS + settings.len()))?;
            let occurs = |&time: &Value| {
                defaults.contains(&time)
                    || settings.iter().any(|s| s.positions(time).next().is_some())
            };
            let converted = times.iter().flat_map(|&&time| convert(time, magnitude(slot_time)));
            let equal: Vec<_> = converted.filter(occurs).collect();
            if !equal.is_empty() && seen.insert(magnitude(slot_time).to_bits()) {
                found.push((slot_time, equal));
            }
        }
        Ok(found)
    }

    /// The ways for an input to have one of some values, as they are written.
    fn ways_to_have(&self, input: &Input, values: &[Value], fallbacks: &[Fallback]) -> Vec<Clause> {
        let not_given = |input: Input| Clause::giving(input, Vec::new(), true);
        let is_set = |other: &Parameter| !self.settings_of(&(*other).into()).is_empty();
        let displacer = input.parameter().and_then(Parameter::displaced_by);
        let displacers =
            displacer.into_iter().chain(input.other_kind().iter().copied().filter(is_set));
        let mut as_given = Clause::giving(input.clone(), values.to_vec(), false);
        let mut ways = Vec::new();
        for Fallback { under, .. } in
            fallbacks.iter().filter(|fallback| holds(values, fallback.value))
        {
            let under = under.clone().map(|(parameter, names)| Clause::having(parameter, names));
            let conditions = displacers.clone().map(|other| not_given(other.into())).chain(under);
            match conditions.reduce(|all, next| all.and(&next)) {
                Some(conditions) => ways.push(conditions.and(&not_given(input.clone()))),
                None => as_given = Clause::giving(input.clone(), values.to_vec(), true),
            }
        }
        ways.push(as_given);
        ways
    }
}

/// A value that an input has where it is not given.
struct Fallback {
    value: Value,
    /// If it holds only under some algorithms or bands: that parameter, and their names.
    under: Option<(Parameter, Vec<Value>)>,
}

/// A parameter has its default, unless the band takes that away. `channels` has its band's length,
/// and a mode's field what its protocol says.
fn fallbacks(input: &Input, vocabulary: &Vocabulary) -> Vec<Fallback> {
    let under = |parameter, name| Some((parameter, vec![Value::Name(name)]));
    let parameter = match input {
        Input::Parameter(parameter) => *parameter,
        Input::Field(field) => {
            let written = vocabulary.protocols.iter().filter_map(|protocol| {
                let value = protocol.mode(field.mode())?.value(field.which)?;
                Some(Fallback { value, under: under(Parameter::Algorithm, protocol.name()) })
            });
            return written.collect();
        }
    };
    let keeps_default = |band: &&Band| {
        let is_set = |parameter| band.sets(parameter);
        parameter != Parameter::Channels
            && (parameter != Parameter::PuModel || band.capture().is_some())
            && !is_set(parameter)
            && !parameter.displaced_by().is_some_and(is_set)
    };
    let (keeping, others): (Vec<_>, Vec<_>) = vocabulary.bands.iter().partition(keeps_default);
    let without = (parameter != Parameter::PuModel).then_some(Band::NONE);
    let names = keeping.iter().map(|band| band.name()).chain(without).map(Value::Name);
    let where_kept =
        (!others.is_empty() || without.is_none()).then(|| (Parameter::Band, names.collect()));
    let default = parameter.default_value().map(|value| Fallback { value, under: where_kept });
    let lengths = others.iter().filter(|_| parameter == Parameter::Channels).map(|band| Fallback {
        value: Value::Whole(band.channels() as i64),
        under: under(Parameter::Band, band.name()),
    });
    default.into_iter().chain(lengths).collect()
}

/// The same time in the other unit. Neighbouring shares can round to the same seconds.
fn convert(time: Value, slot_time: f64) -> Vec<Value> {
    if let Value::Slots(share) = time {
        return vec![Value::Real(slots_to_seconds(share, slot_time))];
    }
    let seconds = magnitude(time);
    let share = seconds / slot_time;
    let near =
        [round_to_digits(share, f64::DIGITS as usize), share, share.next_up(), share.next_down()];
    (near.into_iter().filter(|&share| slots_to_seconds(share, slot_time) == seconds))
        .map(Value::Slots)
        .collect()
}
