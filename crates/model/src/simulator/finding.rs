//! What a run found: its verdict, why that or the run falls short, and what to change.

use super::estimate::Estimate;
use super::settings::MonteCarlo;
use super::statistics::needs::rounded_up;
use crate::metric;
use crate::outcome::{Simulated, Verdict};
use crate::scenario::Scenario;
use crate::system::{Means, System};

/// A real difference doubles in standard errors, from suspect to proven, in a run so much longer.
const TO_DECIDE: f64 = 4.0;

const MEMORY: &str =
    "the simulation is too short against the chain's memory to check the exact values";
const EVENTS: &str =
    "the simulation saw too few deliveries or collisions to check the exact values";
const SUSPECT: &str = "the simulation differs from the exact values by more than is usual, but \
                       chance can still explain it";
const CAPPED: &str = "max_slots ended the simulation before it reached the precision";
const BEYOND_CAP: &str = "the chain's memory is beyond max_slots";

pub(crate) struct Finding {
    pub estimate: Estimate,
    pub verdict: Option<Verdict>,
    /// The slots that would do, if the run falls short and any length would.
    pub slots_needed: Option<u64>,
    /// Why the verdict is inconclusive or the precision was missed, and the setting to change. It
    /// has no number, so that jobs with one cause have one note.
    pub note: Option<String>,
}

impl Finding {
    /// `past_cap` has the slots that a precision asked for, if the cap refused them.
    pub(super) fn new(
        system: &System,
        estimate: Estimate,
        exact: Option<&Means>,
        past_cap: Option<f64>,
    ) -> Self {
        let verdict = exact.map(|exact| estimate.verdict(system, exact));
        let (evidence, slots) = (&estimate.evidence, estimate.slots as f64);
        let is_long_enough = estimate.is_long_enough(exact.is_some());
        let mut needed = past_cap;
        let mut need = |slots: f64| needed = Some(slots.max(needed.unwrap_or(0.0)));
        if !is_long_enough {
            need(estimate.slots_to_forget(system, exact.is_some()));
        }
        let doubt = exact.filter(|_| verdict == Some(Verdict::Inconclusive)).map(|exact| {
            need(evidence.slots_to_see_events(system, exact));
            if !is_long_enough {
                return MEMORY;
            }
            need(TO_DECIDE * slots);
            if evidence.has_too_few_events(exact) { EVENTS } else { SUSPECT }
        });
        let slots_needed = needed.map(rounded_up).filter(|&slots| slots <= MonteCarlo::MOST_SLOTS);

        let cap = past_cap.map(|_| if is_long_enough { CAPPED } else { BEYOND_CAP });
        let causes: Vec<_> = doubt.into_iter().chain(cap).collect();
        let remedy = match slots_needed {
            None => "no run can be long enough",
            Some(_) if cap.is_some() => "raise max_slots under [monte_carlo] to mc_slots_needed",
            Some(slots) if doubt == Some(MEMORY) && slots <= MonteCarlo::default().max_slots => {
                "set a precision under [monte_carlo], or raise slots to mc_slots_needed"
            }
            Some(_) => "raise slots under [monte_carlo] to mc_slots_needed",
        };
        let note = (!causes.is_empty()).then(|| format!("{}; {remedy}", causes.join(", and ")));
        Self { estimate, verdict, slots_needed, note }
    }

    /// Clears the means of a disagreement that their own relative `error` explains.
    pub fn allowing(self, system: &System, means: &Means, error: f64) -> Self {
        if self.verdict != Some(Verdict::Disagrees) {
            return self;
        }
        let seen = self.estimate.long_run.means;
        let nearest = |mean: f64, seen: f64| seen.clamp(mean - error * mean, mean + error * mean);
        let payload = nearest(means.payload, seen.payload);
        let nearest = Means { payload, collided: nearest(means.collided, seen.collided), ..*means };
        Self::new(system, self.estimate, Some(&nearest), None)
    }

    /// The estimates as a row holds them.
    pub fn in_units(&self, scenario: &Scenario) -> Simulated {
        let Estimate { long_run, payload_se, collided_se, shares_se, slots, .. } = &self.estimate;
        // A row with exact metrics holds no estimate of the interference.
        let [pu_interference_se, pu_interference_max_se] = match self.verdict {
            Some(_) => [None; 2],
            None => metric::interference_errors(
                &scenario.system,
                &long_run.shares,
                *collided_se,
                shares_se,
            ),
        };
        Simulated {
            throughput: scenario.frame_rate() * long_run.means.payload,
            throughput_se: payload_se.map(|se| scenario.frame_rate() * se),
            collisions: long_run.means.collided,
            collisions_se: *collided_se,
            pu_interference_se,
            pu_interference_max_se,
            slots: *slots,
            slots_needed: self.slots_needed,
            verdict: self.verdict,
        }
    }
}
