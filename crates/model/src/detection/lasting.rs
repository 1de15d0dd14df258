//! The times when the gain lasts from one test to the next.
//!
//! The primary user comes with a fresh gain. Let `F(m, g, t)` be `P[T > t]` from the start of the
//! mode `m`, whose test will see the gain `g`. The test of a target `n` sees that gain again with the
//! probability `κ = exp(−slots of n / coherence)`, so
//!
//! ```text
//! F(m, g, t) = Σ p(g) · (κ · F(n, g, t − d) + (1 − κ) · E_g F(n, g, t − d))
//! ```
//!
//! For `t < d` it is `q(m, g)`, which meets the same equation with 1 in place of the bracket where the
//! mode counts. Short times follow this slot by slot. A deep fade can outlast any number of steps, so the mean and
//! long times come from its [`transform`](super::transform).

use super::transform::Transform;
use super::walk::{EXCEEDED, NEVER, Slots, Walk};
use crate::detector::Fade;
use crate::markov::vector::{dot, vectorised};

/// The steps that are always taken: the least, and so many for each slot of the modes. The transform
/// needs a time that is long against those.
const LEAST_STEPS: usize = 2048;
const STEPS_PER_SLOT: usize = 128;
/// The transform smooths a distribution that is periodic, as that of a protocol with long modes can
/// be. For those, steps are worth this many operations: under a second.
const MOST_OPERATIONS: usize = 1_000_000_000;

pub(super) fn slots(walk: &Walk, fade: &Fade, is_built_in: bool) -> Slots {
    if fade.fusion.sensors > 1 || walk.exposed == 0 {
        return NEVER;
    }
    let mut transform = Transform::new(walk, fade);
    let (mean, steps) = (transform.mean(), LEAST_STEPS.max(STEPS_PER_SLOT * walk.total_slots()));
    let mut found = by_steps(walk, fade, &transform.counting, steps);
    let early = found.len();
    found.extend(EXCEEDED[early..].iter().map(|&level| transform.percentile(level, steps, mean)));
    let affordable = (MOST_OPERATIONS / (walk.modes.len() * fade.weights.len())) as f64;
    if let Some(last) = found[early..].iter().rfind(|&&slots| !is_built_in && slots < affordable) {
        let exact =
            by_steps(walk, fade, &transform.counting, *last as usize + 2 * walk.total_slots());
        found[..exact.len()].copy_from_slice(&exact);
    }
    Slots { mean, percentiles: [found[0], found[1]] }
}

/// The percentiles that are at most `most` slots. `counting` is `q`, by mode and gain.
pub(super) fn by_steps(walk: &Walk, fade: &Fade, counting: &[Vec<f64>], most: usize) -> Vec<f64> {
    let nodes = fade.weights.len();
    let chances = |mode: &super::walk::Stop| {
        [0, 1]
            .map(|alarm| Vec::from_iter((0..nodes).map(|node| fade.alarm(mode.test, node)[alarm])))
    };
    let modes: Vec<_> = walk
        .modes
        .iter()
        .map(|mode| (mode, chances(mode), fade.after(mode.slots as f64)))
        .collect();
    // `F` of each mode for as many coming slots as it lasts, and the bracket that it is the target of.
    let mut ahead: Vec<_> =
        walk.modes.iter().zip(counting).map(|(mode, q)| q.repeat(mode.slots)).collect();
    let (mut brackets, left) = (vec![vec![0.0; nodes]; modes.len()], vec![0.0; nodes]);
    let mut found = Vec::new();
    vectorised(
        #[inline(always)]
        || {
            for slot in 0..=most {
                crate::interrupt::check();
                let mut worst = 0.0_f64;
                for (index, (mode, _, [kept, redrawn])) in modes.iter().enumerate() {
                    let now = &ahead[index][slot % mode.slots * nodes..][..nodes];
                    let fresh = dot(now, &fade.weights);
                    worst = worst.max(if index < walk.exposed { fresh } else { 0.0 });
                    for (bracket, now) in brackets[index].iter_mut().zip(now) {
                        *bracket = kept * now + redrawn * fresh;
                    }
                }
                while EXCEEDED.get(found.len()).is_some_and(|&level| worst <= level) {
                    found.push(slot as f64);
                }
                if found.len() == EXCEEDED.len() {
                    break;
                }
                for ((mode, [misses, alarms], _), ahead) in modes.iter().zip(&mut ahead) {
                    let [clear, alarmed] =
                        mode.next.map(|way| way.0.map_or(&left, |n| &brackets[n]));
                    let ways = misses.iter().zip(clear).zip(alarms.iter().zip(alarmed));
                    for (later, ((miss, clear), (alarm, alarmed))) in
                        ahead[slot % mode.slots * nodes..].iter_mut().zip(ways)
                    {
                        *later = miss * clear + alarm * alarmed;
                    }
                }
            }
        },
    );
    found
}
