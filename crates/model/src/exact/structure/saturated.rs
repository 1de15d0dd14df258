//! The queue under saturated traffic.
//!
//! A frame comes in every slot, so the queue never falls. It rises by one in each *wait*: a slot in
//! which the radio sends nothing. With `W` the number of waits that ever happen,
//!
//! ```text
//! mean queue = E[min(W, buffer)]
//! ```
//!
//! Which transitions are possible nearly always shows that `W` is 0 or infinite.

use super::rules::{Rules, outcomes};
use crate::markov::graph::{closed_classes, reached};
use crate::markov::sparse::Rows;
use crate::protocol::Target;
use crate::system::System;

/// The mean queue of a saturated system; `None` if only solving its chain from the start can tell.
pub fn queue(system: &System) -> Option<f64> {
    let (rules, full) = (Rules::of(system), system.buffer as f64);
    if system.parallel {
        // Such a radio's waits come again and again, or never.
        let waits = |radio| Graph::of(&system.on_channel(radio), &rules).waits_for_ever();
        return Some(if (0..system.kinds.len()).any(waits) { full } else { 0.0 });
    }
    let graph = Graph::of(system, &rules);
    if graph.waits_for_ever() {
        Some(full)
    } else if !reached(&graph.rows, graph.starts.clone()).into_iter().any(|it| graph.waits(it)) {
        Some(0.0)
    } else {
        let searches = system.fade().is_none() && graph.waits_only_in_first_search(system, &rules);
        searches.then(|| after_first_search(system))
    }
}

/// The possible transitions of a radio that never lacks a frame, each marked if it makes a wait. A
/// state is `(kind of channel · steps + step) · 2 + busy`.
struct Graph {
    rows: Rows<bool>,
    starts: Vec<usize>,
}

impl Graph {
    fn of(system: &System, rules: &Rules) -> Self {
        let (kinds, steps) = (system.kinds.len(), rules.steps.len());
        let mut rows = Rows::with_capacity(2 * kinds * steps, 8 * kinds * steps);
        for state in 0..2 * kinds * steps {
            let (kind, step, busy) =
                (state / 2 / steps, &rules.steps[state / 2 % steps], state % 2);
            let channel = &system.kinds[kind];
            for (alarm, _) in outcomes(channel.alarm(step.test, busy == 1)) {
                let (next, hops) = step.next[usize::from(alarm)];
                // A channel that has been out of sight can be in any state that it ever has.
                let (kind, dist) = match hops && system.channels > 1 {
                    true => ((kind + 1) % kinds, system.kinds[(kind + 1) % kinds].pu.long_run()),
                    false => (kind, channel.pu.step(busy == 1)),
                };
                for (busy, _) in outcomes(dist) {
                    let waits = !step.takes_frame() || step.holds(alarm);
                    rows.push((kind * steps + next) * 2 + usize::from(busy), waits);
                }
            }
            rows.end_row();
        }
        let first_channel = outcomes(system.kinds[0].pu.long_run());
        let starts = first_channel.map(|(busy, _)| 2 * rules.firsts[0] + usize::from(busy));
        Self { rows, starts: starts.collect() }
    }

    fn waits(&self, state: usize) -> bool {
        self.rows.row(state).iter().any(|&(_, waits)| waits)
    }

    fn waits_for_ever(&self) -> bool {
        let classes = closed_classes(&self.rows, self.starts.iter().copied());
        classes.iter().all(|class| class.iter().any(|&state| self.waits(state)))
    }

    /// Whether the radio listens and hops until a test finds a channel clear, and never waits
    /// again.
    fn waits_only_in_first_search(&self, system: &System, rules: &Rules) -> bool {
        let [Target::Mode(found), Target::Hop] = system.table.modes[0].next else { return false };
        let on_finding = |&state: &usize| state / 2 % rules.steps.len() == rules.firsts[found];
        let found =
            reached(&self.rows, self.starts.clone()).into_iter().filter(on_finding).collect();
        !rules.steps[rules.firsts[0]].takes_frame()
            && !reached(&self.rows, found).into_iter().any(|state| self.waits(state))
    }
}

/// The mean queue of a radio whose only waits are those of its first search.
///
/// A visit happens if the tests of all earlier ones raised an alarm. The channels are independent,
/// and the tests of each lie one round of visits apart.
fn after_first_search(system: &System) -> f64 {
    let search = system.table.modes[0];
    let round = system.channels * (search.slots + system.switch_slots);
    // For each channel, its distribution at its next test, given that all its tests so far raised
    // alarms.
    let mut dists: Vec<_> = (0..system.channels).map(|c| system.channel(c).pu.long_run()).collect();
    let (mut queue, mut room, mut all_alarmed) = (0.0, system.buffer, 1.0);
    for visit in 0.. {
        let waits = room.min(search.slots + if visit > 0 { system.switch_slots } else { 0 });
        queue += all_alarmed * waits as f64;
        room -= waits;
        let (channel, dist) =
            (system.channel(visit % dists.len()), &mut dists[visit % system.channels]);
        let alarmed =
            [false, true].map(|b| dist[usize::from(b)] * channel.alarm(search.test, b)[1]);
        let prob = alarmed[0] + alarmed[1];
        all_alarmed *= prob;
        if room == 0 || all_alarmed == 0.0 {
            break;
        }
        *dist = alarmed.map(|share| share / prob);
        let [vacant, busy] = [false, true].map(|busy| channel.pu.step(busy));
        for _ in 0..round {
            *dist = [0, 1].map(|to| dist[0] * vacant[to] + dist[1] * busy[to]);
        }
    }
    queue
}
