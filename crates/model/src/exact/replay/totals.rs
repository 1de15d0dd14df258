//! What a kernel adds up over a capture's slots, and the means that follow.
//!
//! A slot counts nothing itself. It adds the probability of each class to the sum for what its channel
//! holds, and what those count is put in once at the end.

use super::chain::Chain;
use crate::capture::Content;
use crate::exact::solution::Solution;
use crate::system::{Means, OnOff, System};

/// The slots whose sums are added up before they join the totals, which keeps rounding small. After each
/// block, a kernel also scales the distribution to the total that it must have.
pub const BLOCK: usize = 1 << 14;
/// A probability can decay for thousands of slots, into the subnormal numbers that slow a CPU down.
/// So it is [`tidied`] after each stretch of this many slots.
pub const STRETCH: usize = 128;
pub const NEGLIGIBLE: f64 = 1e-150;

#[inline(always)]
pub fn tidied(prob: f64) -> f64 {
    if prob < NEGLIGIBLE { 0.0 } else { prob }
}

/// Sums over all slots but the first, in which the radio idles.
pub struct Totals {
    /// The probability of a class, by channel, class and [`Content`].
    pub slots: Vec<Vec<[f64; 3]>>,
    /// By channel.
    pub queue: Vec<f64>,
    pub hops: f64,
    /// Those from the last channel to the first, if a kernel counts the hops by them.
    pub rounds: f64,
    /// The frames that the radios hold at the end.
    pub waiting: f64,
}

impl Totals {
    pub fn new(system: &System, chain: &Chain) -> Self {
        let slots = vec![vec![[0.0; 3]; chain.classes.len()]; system.channels];
        Self { slots, queue: vec![0.0; system.channels], hops: 0.0, rounds: 0.0, waiting: 0.0 }
    }

    /// For a capture of so many slots.
    pub fn solution(&self, system: &System, chain: &Chain, length: u64) -> Solution {
        let on_channel = |index: usize| {
            let mut total = Means { queue: self.queue[index], ..Means::default() };
            for (slots, class) in self.slots[index].iter().zip(&chain.classes) {
                for content in [Content::Vacant, Content::Late, Content::Busy] {
                    let counts = chain.rules.counts_when(class.step, &system.kinds[index], content);
                    total = total.plus(slots[content as usize], &counts);
                }
            }
            total
        };
        let mut by_channel = Vec::from_iter((0..system.channels).map(on_channel));
        let (radios, sent) =
            (system.radios() as f64, by_channel.iter().map(Means::sent).sum::<f64>());
        // What belongs to no channel goes with the first.
        by_channel[0].hops = self.hops;
        by_channel[0].resting += radios;
        if chain.can_drop {
            by_channel[0].dropped =
                (radios * frames(system.su, length) - sent - self.waiting).max(0.0);
        }
        let per_slot =
            |total: &Means| Means::from_array(total.to_array().map(|sum| sum / length as f64));
        Solution::of(by_channel.iter().map(per_slot).collect(), 0.0, 0)
    }
}

/// The frames that traffic which starts off is expected to bring in so many steps.
fn frames(su: OnOff, steps: u64) -> f64 {
    // For each start, over a span of steps: the distribution at its end, and the frames in it.
    type Span = [([f64; 2], f64); 2];
    let join = |first: Span, then: Span| {
        first.map(|([off, on], frames)| {
            let busy = off * then[0].0[1] + on * then[1].0[1];
            let idle = off * then[0].0[0] + on * then[1].0[0];
            ([idle, busy].map(|it| it / (idle + busy)), frames + off * then[0].1 + on * then[1].1)
        })
    };
    let one = [false, true].map(|on| (su.step(on), su.step(on)[1]));
    let bits = (0..u64::BITS - steps.leading_zeros()).rev();
    let whole = bits.fold([([1.0, 0.0], 0.0), ([0.0, 1.0], 0.0)], |span, bit| {
        let doubled = join(span, span);
        if steps >> bit & 1 == 1 { join(doubled, one) } else { doubled }
    });
    whole[0].1
}
