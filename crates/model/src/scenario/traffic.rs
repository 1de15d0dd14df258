//! A channel's primary user: from probabilities, from mean times in seconds, or from a capture.

use super::settings::fixed;
use crate::capture::{Replay, SlotCounts};
use crate::fault::Fault;
use crate::job::Job;
use crate::parameter::Parameter as P;
use crate::system::{Channel, OnOff};
use crate::value::Value;
use crate::values::Values;

/// A replay of more slots would take hours even on few channels.
const MOST_SLOTS: u64 = 10_000_000_000;

/// The job's capture in its slots, if it has one.
pub(super) fn replay(job: &Job) -> Result<Option<Replay>, Fault> {
    let Some(capture) = job.band().and_then(|band| band.capture()) else { return Ok(None) };
    let Some(replay) = Replay::new(capture, fixed(&job.values, P::SlotTime)) else {
        return Err(Fault::invalid(
            "slot_time is less than 1 ns, which a capture cannot be cut into",
        ));
    };
    match replay.len() {
        0 => Err(Fault::invalid(
            "the capture is shorter than one slot; check its step, and slot_time",
        )),
        1..=MOST_SLOTS => Ok(Some(replay)),
        _ => Err(Fault::invalid(
            "the capture has more than 1e10 slots; check its step, or keep a part with `from` and `to`",
        )),
    }
}

/// A channel with its primary user, and no tests yet. Probabilities that are derived go into `values`.
pub(super) fn channel(
    values: &mut Values,
    recorded: Option<&SlotCounts>,
) -> Result<Channel, Fault> {
    let times = values.number(P::PuVacantTime).zip(values.number(P::PuBusyTime));
    let (pu, late) = match (recorded, times) {
        (Some(counts), _) => fitted(counts),
        (None, Some((0.0, 0.0))) => {
            return Err(Fault::invalid(
                "pu_vacant_time and pu_busy_time are both 0; raise one of them",
            ));
        }
        (None, Some((vacant, busy))) => sampled(vacant, busy, fixed(values, P::SlotTime)),
        (None, None) => {
            let [arrival, departure] = [P::PuArrival, P::PuDeparture].map(|it| fixed(values, it));
            (OnOff { arrival, departure }, Channel::NEVER_LATE)
        }
    };
    let OnOff { arrival, departure } = pu;
    let is_replayed = values.get(P::PuModel) == Some(Value::Name("replay"));
    if arrival == departure && (arrival == 0.0 || arrival == 1.0) && !is_replayed {
        let fix =
            if recorded.is_some() { "use pu_model = \"replay\"" } else { "change one of them" };
        return Err(Fault::invalid(format!(
            "pu_arrival and pu_departure are both {arrival}, so the channels never forget their \
             start; {fix}"
        )));
    }
    values.set(P::PuArrival, Some(Value::Real(arrival)));
    values.set(P::PuDeparture, Some(Value::Real(departure)));
    Ok(Channel { pu, late, tests: Vec::new(), rate: 1.0, fade: None })
}

/// Exponential periods with these means, seen at the start of each slot.
fn sampled(vacant: f64, busy: f64, slot: f64) -> (OnOff, [f64; 2]) {
    let shares = [vacant, busy].map(|time| time / (vacant + busy));
    if vacant == 0.0 || busy == 0.0 {
        return (OnOff { arrival: shares[1], departure: shares[0] }, shares);
    }
    let forgets = -libm::expm1(-slot / vacant - slot / busy);
    let late = [libm::exp(-slot / vacant), -libm::expm1(-slot / vacant)];
    (OnOff { arrival: shares[1] * forgets, departure: shares[0] * forgets }, late)
}

/// The two-state chain that a channel's slots give. Since the first follows the last, it departs as
/// often as it arrives, and the chain has the very shares of busy and occupied slots.
fn fitted(&SlotCounts { vacant, late, busy, arrivals, .. }: &SlotCounts) -> (OnOff, [f64; 2]) {
    let share =
        |count: u64, of: u64, otherwise| if of == 0 { otherwise } else { count as f64 / of as f64 };
    let pu = OnOff {
        arrival: share(arrivals, vacant + late, 1.0),
        departure: share(arrivals, busy, 1.0),
    };
    (pu, [share(vacant, vacant + late, 1.0), share(late, vacant + late, 0.0)])
}
