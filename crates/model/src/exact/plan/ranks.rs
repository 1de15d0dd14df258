//! What drives the ranks of a tensor train, and so its [cost](super::cost).
//!
//! A channel tells more about the others the longer it outlasts a round, and the more its state
//! changes the length of a visit.

use crate::exact::structure::rules::outcomes;
use crate::markov::gth::Factors;
use crate::markov::sparse::Rows;
use crate::system::{Channel, System};

/// The error rates of so many channels stand for those of a band.
const SAMPLED: usize = 8;

pub struct Drivers {
    /// About how many channels outlast a round.
    pub slow_channels: f64,
    /// The mean round, over one in which each visit is the shorter of its two kinds.
    pub contrast: f64,
    /// The mean probability of that shorter kind.
    pub short_share: f64,
    /// The fastest channel's rate of change, over the slowest one's.
    pub spread: f64,
}

impl Drivers {
    pub fn of(system: &System) -> Self {
        let (kinds, channels) = (system.kinds.len() as f64, system.channels as f64);
        let (mut round, mut short_rate, mut short_share) = (0.0, 0.0, 0.0);
        for alike in system.kinds.chunks(system.kinds.len().div_ceil(SAMPLED)) {
            let rates = [false, true].map(|busy| hop_rate(system, &alike[0], busy));
            for Channel { pu, .. } in alike {
                // A visit also ends soon after its channel changes.
                let [vacant, busy] = [rates[0] + pu.arrival, rates[1] + pu.departure];
                round += (pu.off_share() / vacant + pu.on_share() / busy) * channels / kinds;
                short_rate += vacant.max(busy) / kinds;
                short_share += pu.long_run()[usize::from(busy > vacant)] / kinds;
            }
        }
        let changing = system.kinds.iter().filter(|channel| !channel.pu.is_constant());
        let gaps = changing.map(|channel| channel.pu.gap());
        let outlasting: f64 = gaps.clone().map(|gap| 1.0 / (1.0 + gap * round)).sum();
        Self {
            slow_channels: outlasting * channels / kinds,
            contrast: round * short_rate / channels,
            short_share,
            spread: (gaps.clone().fold(0.0, f64::max) / gaps.fold(1.0, f64::min)).max(1.0),
        }
    }
}

/// One over the mean slots of a visit to a channel that stays `busy`, or vacant.
fn hop_rate(system: &System, channel: &Channel, busy: bool) -> f64 {
    /// Keeps a visit finite even if it never ends.
    const LEAK: f64 = 1e-12;
    let modes = &system.table.modes;
    let (mut stays, mut hops) = (Rows::with_capacity(modes.len(), 2 * modes.len()), Vec::new());
    for mode in modes {
        hops.push(LEAK);
        for (alarm, prob) in outcomes(channel.alarm(mode.test, busy)) {
            match mode.next[usize::from(alarm)].mode() {
                Some(next) => stays.push(next, prob),
                None => hops[stays.len()] += prob,
            }
        }
        stays.end_row();
    }
    let mut slots = Vec::from_iter(modes.iter().map(|mode| [mode.slots as f64]));
    Factors::new(&stays, |&prob| prob, |mode| hops[mode]).collect(&mut slots);
    system.su.on_share() / (slots[0][0] + system.switch_slots as f64)
}
