//! A round of hops on a train, and the step that it suggests.
//!
//! If all is forgotten within a round, `vR` is much nearer the fixed point than `v`. Two things can
//! make rounds crawl, and the step is corrected for both.
//!
//! - A channel may outlast a round. The round then also adds up its *clock* `τ(v)`, the slots that
//!   it spends in each pattern, and goes on to `vR + L(π − τ(v))`. `L` is that of the [route
//!   `hops_unequal`](crate::exact::hops::unequal), and `π` is scaled to the clock's total. `L` is a
//!   short sum of products over the channels, so it keeps a train small. The clock is one more
//!   entry of the train. Nothing divides by a channel's rate, so truncation is not magnified.
//! - The queue and the traffic may outlast it. With `f` the step's change in the distribution of
//!   the entries, and `P` as in [`Rough`], later rounds would add `f (P + P² + …)`. That is added
//!   at once.

use super::lengths::{Clock, Fit};
use super::low_rank::Workspace;
use super::tensor::Train;
use crate::exact::solution::Decline;
use crate::exact::visits::eigenbasis::{Decay, Map};
use crate::exact::visits::kernel::VisitKernel;
use crate::exact::visits::ring::{Ring, Starts};
use crate::exact::visits::rough::{Exponential, Rough, summed};
use crate::markov::vector::add_scaled;

/// How closely `L` is applied, relative to the result. It is itself good to a few percent.
const COARSE: f64 = 1e-3;
/// The share of a round by which `L` ages the channels. Rounds of a fixed length would want a half,
/// and those of an exponential length none.
const AGEING: f64 = 0.15;
/// A term of `1/T(x)` whose share of the hops is less than this part of the aim is left out. It
/// stands for rare patterns with very short rounds, in which it would magnify the clock's
/// truncation.
const NEGLIGIBLE: f64 = 0.01;
/// A channel that forgets so many times in a round is left out of the clock, to keep its rank low.
const CLOCKED: f64 = 5.0;
/// The fewest hops of a round that is cut short. The entries need them to mix.
const LEAST_HOPS: usize = 24;

pub struct Round<'a> {
    ring: &'a Ring<'a>,
    rough: Rough,
    /// The terms of `1/T(x)` that matter.
    reciprocal: Vec<Exponential>,
    /// The distribution `π(x)/T(x)`, which is right for channels that are very fast or very slow.
    shape: Train,
    /// One for each of the ring's kernels.
    fits: Vec<Fit<'a>>,
    /// There is one if some channel outlasts a round.
    pub clock: Option<Clock>,
    /// What the clock came to in the first round, which sets the solution's scale.
    total: Option<f64>,
}

impl<'a> Round<'a> {
    pub fn new(ring: &'a Ring, grid: &'a [Decay], aim: f64, space: &mut Workspace) -> Self {
        let rough = Rough::new(ring);
        let reciprocal = rough.reciprocal(ring, NEGLIGIBLE * aim);
        let (shape, fits) = (Train::long_run(1.0), Vec::new());
        let mut round = Self { ring, rough, reciprocal, shape, fits, clock: None, total: None };
        round.shape = round.lifted(&round.shape, space);
        round.shape.scale(round.shape.mass().recip());
        round.clock = round.rough.slow_round(ring, &round.reciprocal).map(|slow| {
            // With this tick the clock has the distribution's norm, and so its relative accuracy.
            let tick = round.start().norm().max(1.0) / round.rough.round;
            let fastest = CLOCKED / slow;
            let leaves_out = ring.decays().iter().any(|decay| decay.rate >= fastest);
            Clock { tick, fastest: leaves_out.then_some(fastest) }
        });
        round.fits = Fit::all(ring, grid, round.clock);
        round
    }

    pub fn start(&self) -> Train {
        self.shape.clone().spread(&self.rough.entering)
    }

    /// Where a distribution leads, and how it starts each visit. Without a clock its mass is 1.
    pub fn apply(
        &mut self,
        before: &Train,
        tolerance: f64,
        space: &mut Workspace,
    ) -> Result<(Train, Starts), Decline> {
        let (mut dist, mut starts, mut order) = (before.clone(), Starts::new(), self.ring.decays());
        let (entries, kinds) = (self.ring.entries(), self.fits.len());
        if let Some(clock) = self.clock {
            // The clock starts at minus about what it should come to.
            let mut start = vec![0.0; entries + 1];
            start[entries] = -clock.tick * self.rough.round;
            let (wider, start) =
                (dist.entries(0..entries + 1), Train::long_run(1.0).spread(&start));
            dist = Train::sum(&[(1.0, &wider), (1.0, &start)], tolerance, space);
        }
        // Without a clock, any visit to alike channels stands for all.
        let any_will_do = self.clock.is_none() && kinds == 1;
        for (channel, kernel) in self.ring.iter().enumerate() {
            let own = kernel.basis.count() - 1;
            let known = dist.known(order.len() - own);
            starts.push(kernel.basis.probs(&dist.front(known, entries)));
            let terms = self.fits[channel % kinds].terms(known, tolerance, space);
            dist = dist.hop(&terms, &order[own..], tolerance, space);
            order.rotate_left(own);
            space.can_do(0.0)?;
            // Then the round can end once all of the distribution's cores are new.
            if any_will_do && starts.len() > dist.remembered().max(LEAST_HOPS) {
                break;
            }
        }
        if let Some(clock) = self.clock {
            let kept = |j: usize| [[1.0, 0.0], [0.0, clock.keeps(order[j])]];
            let counted = dist.entries(entries..entries + 1).mapped(order.len(), kept);
            let wanted = Train::long_run(*self.total.get_or_insert(counted.mass()));
            let mut lack = Train::sum(&[(1.0, &wanted), (-1.0, &counted)], tolerance, space);
            lack.scale(clock.tick.recip());
            let correction = self.lifted(&lack, space).spread(&self.rough.entering);
            dist = dist.entries(0..entries);
            dist = Train::sum(&[(1.0, &dist), (1.0, &correction)], tolerance, space);
        } else {
            dist.scale(dist.mass().recip());
        }
        if self.ring.entries() > 1 {
            let correction = self.later_entries([before, &dist], starts.len());
            dist = Train::sum(&[(1.0, &dist), (1.0, &correction)], tolerance, space);
        }
        if any_will_do {
            // The last is the nearest to the truth.
            starts.drain(..starts.len() - 1);
        }
        Ok((dist, starts))
    }

    /// `f (P + P² + …)`, for a step of so many hops.
    fn later_entries(&self, [before, after]: [&Train; 2], hops: usize) -> Train {
        let mut change = after.by_entry();
        add_scaled(&mut change, -1.0, &before.by_entry());
        let fits = self.fits.iter().cycle().take(hops);
        let round = |dist: &[f64]| fits.clone().fold(dist.to_vec(), |dist, fit| fit.pass(&dist));
        let mut later = summed(round, &self.rough.entering, change.clone());
        add_scaled(&mut later, -1.0, &change);
        self.shape.clone().spread(&later)
    }

    /// `L(slots)`, with one entry. The term of `1/T(x)` with `exp(−aT)` stands for rounds of about
    /// `1/a` slots, and ages the channels by a share of that.
    fn lifted(&self, slots: &Train, space: &mut Workspace) -> Train {
        let factor = |a: f64, (kernel, lengths): (&VisitKernel, &[f64; 2])| -> Map {
            let [vacant, busy] = lengths.map(|length| libm::exp(-a * length));
            let [if_vacant, if_busy] = kernel.basis.to_eigenbasis();
            let row = |[x, y]: [f64; 2], kept: f64| {
                [0, 1].map(|m| kept * (x * vacant * if_vacant[m] + y * busy * if_busy[m]))
            };
            let [first, second] = kernel.basis.to_probs();
            [row(first, 1.0), row(second, kernel.decay.size_after(AGEING / a))]
        };
        let term = |&Exponential { a, weight, ref lengths }| {
            let (changing, fixed): (Vec<_>, Vec<_>) =
                self.ring.iter().zip(lengths).partition(|(kernel, _)| kernel.changes());
            let fixed: f64 = fixed.iter().map(|(_, lengths)| lengths[0]).sum();
            let mapped = slots.mapped(changing.len(), |j| factor(a, changing[j]));
            (weight * libm::exp(-a * fixed), mapped)
        };
        let terms: Vec<_> = self.reciprocal.iter().map(term).collect();
        let parts: Vec<_> = terms.iter().map(|(weight, train)| (*weight, train)).collect();
        Train::sum(&parts, COARSE * slots.norm() / self.rough.round, space)
    }
}
