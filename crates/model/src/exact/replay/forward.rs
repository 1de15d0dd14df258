//! Carries the distribution through a capture's slots, a block at a time, and adds up what they count.

use super::chain::Chain;
use super::general::General;
use super::kernel::{Block, Kernel, Sums};
use super::lanes::Lanes;
use crate::capture::{Content, GROUP, PATTERNS, Slots};
use crate::system::{Means, System};

/// The slots whose sums are added up before they join the totals, which keeps rounding small.
const BLOCK: usize = 1 << 14;

pub struct Forward<'a> {
    system: &'a System,
    chain: &'a Chain,
    /// By state and group.
    dist: Vec<Vec<Lanes>>,
    sums: Sums,
    /// Each channel's counts so far. The hops are all with the first one's.
    pub totals: Vec<Means>,
}

impl<'a> Forward<'a> {
    /// Plays all slots but the first, in which the radio idles. Only a test leaves the small kernel out.
    pub fn play(system: &'a System, chain: &'a Chain, slots: &Slots, allows_small: bool) -> Self {
        let mut forward = Self::new(system, chain, slots.groups);
        let mut general: Box<dyn Kernel> = match system.channels.div_ceil(GROUP) {
            1 => Box::new(General::<1>::new(system, chain)),
            2 => Box::new(General::<2>::new(system, chain)),
            3 => Box::new(General::<3>::new(system, chain)),
            _ => Box::new(General::<4>::new(system, chain)),
        };
        #[cfg(target_arch = "x86_64")]
        let small = super::small::kernel(system, chain);
        #[cfg(not(target_arch = "x86_64"))]
        let small = None::<Box<dyn Kernel>>;
        let mut small = small.filter(|_| allows_small);
        slots.for_each_block(1, BLOCK, |patterns| {
            crate::interrupt::check();
            let (Self { dist, sums, .. }, groups) = (&mut forward, slots.groups);
            // The small kernel plays slots in pairs, and may leave one over.
            let left_over =
                if small.is_some() { patterns.len() % (2 * groups) } else { patterns.len() };
            let (pairs, rest) = patterns.split_at(patterns.len() - left_over);
            small
                .iter_mut()
                .for_each(|small| small.play(Block { patterns: pairs, groups }, dist, sums));
            general.play(Block { patterns: rest, groups }, dist, sums);
            forward.close_block();
        });
        forward
    }

    fn new(system: &'a System, chain: &'a Chain, groups: usize) -> Self {
        let groups = groups.min(system.channels.div_ceil(GROUP).next_multiple_of(4));
        let mut dist = vec![vec![Lanes::ZERO; groups]; chain.frames.len()];
        for radio in 0..system.radios() {
            chain
                .start
                .iter()
                .for_each(|&(state, prob)| dist[state][radio / GROUP].0[radio % GROUP] = prob);
        }
        let classes = vec![vec![[Lanes::ZERO; PATTERNS]; groups]; chain.classes.len()];
        let sums = Sums { classes, queue: vec![Lanes::ZERO; groups], hops: Lanes::ZERO };
        Self { system, chain, dist, sums, totals: vec![Means::default(); system.channels] }
    }

    /// The expectation of a value of the states.
    pub fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        let prob = |groups: &[Lanes]| {
            groups.iter().flat_map(|lanes| lanes.0).take(self.system.channels).sum::<f64>()
        };
        self.dist.iter().enumerate().map(|(state, groups)| value(state) * prob(groups)).sum()
    }

    /// Turns the block's sums into counts, and takes out what rounding has added to the distribution.
    fn close_block(&mut self) {
        let Self { chain, sums, .. } = self;
        for (index, (total, channel)) in self.totals.iter_mut().zip(&self.system.kinds).enumerate()
        {
            let (group, place) = (index / GROUP, index % GROUP);
            let take = |lanes: &mut Lanes| std::mem::take(&mut lanes.0[place]);
            let mut block = Means { queue: take(&mut sums.queue[group]), ..Means::default() };
            for (sums, class) in sums.classes.iter_mut().zip(&chain.classes) {
                let mut slots = [0.0; 3];
                for (pattern, sum) in (0..).zip(&mut sums[group]) {
                    slots[Content::of(pattern, place) as usize] += take(sum);
                }
                for content in [Content::Vacant, Content::Late, Content::Busy] {
                    let counts = chain.rules.counts_when(class.step, channel, content);
                    block = block.plus(slots[content as usize], &counts);
                }
            }
            *total = total.plus(1.0, &block);
        }
        self.totals[0].hops += std::mem::take(&mut sums.hops).0.iter().sum::<f64>();
        let scale = Lanes([self.system.radios() as f64 / self.mean(|_| 1.0); GROUP]);
        self.dist.iter_mut().flatten().for_each(|lanes| *lanes = *lanes * scale);
    }
}
