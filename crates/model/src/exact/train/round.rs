//! A round of hops on a train, and the step that it suggests.
//!
//! If all is forgotten within a round, `vR` is much nearer the fixed point than `v`. Two things can
//! make rounds crawl, and the step is corrected for both.
//!
//! - A channel may outlast a round. The round then also adds up its *clock* `τ(v)`, the slots that
//!   it spends in each pattern, and goes on to `vR + L(π − τ(v))`. `L` is that of the [route
//!   `hops_unequal`](crate::exact::hops::unequal), and `π` is scaled to the clock's total. `L` is a
//!   short sum of products over the channels, so it keeps a train small. The clock takes as much
//!   work as the round, but nothing divides by a channel's rate, so truncation is not magnified.
//! - The queue and the traffic may outlast it. With `f` the step's change in the distribution of
//!   the entries, and `P` as in [`Rough`], later rounds would add `f (P + P² + …)`. That is added
//!   at once.

use super::lengths::{Fit, Terms};
use super::low_rank::Workspace;
use super::tensor::Train;
use crate::exact::solution::Decline;
use crate::exact::visits::eigenbasis::Map;
use crate::exact::visits::kernel::VisitKernel;
use crate::exact::visits::ring::{Ring, Starts};
use crate::exact::visits::rough::{Exponential, Rough, summed};
use crate::markov::vector::add_scaled;

/// How closely `L` is applied, relative to the result. It is itself good to a few percent.
const COARSE: f64 = 1e-3;
/// The share of a round by which `L` ages the channels. Rounds of a fixed length would want a half,
/// and those of an exponential length none.
const AGEING: f64 = 0.15;
/// A term of `1/T(x)` with less than this share of the hops is left out. It stands for rare
/// patterns with very short rounds, in which it would magnify the clock's truncation.
const NEGLIGIBLE: f64 = 1e-9;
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
    fits: Vec<Fit>,
    /// The channel of each core at the start of a round, and its `T_c`.
    changing: Vec<(&'a VisitKernel<'a>, [f64; 2])>,
    /// Whether some channel outlasts a round.
    pub slow: bool,
}

impl<'a> Round<'a> {
    pub fn new(ring: &'a Ring, space: &mut Workspace) -> Self {
        let rough = Rough::new(ring);
        let channels = ring.iter().zip(rough.lengths.iter().copied());
        let changing: Vec<_> = channels.filter(|(kernel, _)| kernel.changes()).collect();
        // The patterns with short rounds mix slowest, but are rare. This length lies between.
        let brisk = (rough.round * rough.range()[0]).sqrt();
        let slow = changing.iter().any(|(kernel, _)| kernel.decay.rate * brisk < 1.0);
        let mut reciprocal = rough.reciprocal(ring);
        reciprocal.retain(|term| term.mean * rough.round > NEGLIGIBLE);
        let (shape, fits) = (Train::long_run(1.0), Fit::all(ring));
        let mut round = Self { ring, rough, reciprocal, shape, fits, changing, slow };
        round.shape = round.lifted(&round.shape, space);
        round.shape.scale(round.shape.mass().recip());
        round
    }

    pub fn start(&self) -> Train {
        self.shape.clone().spread(&self.rough.entering)
    }

    /// Where a distribution of mass 1 leads, and how it starts each visit.
    pub fn apply(
        &self,
        before: &Train,
        tolerance: f64,
        space: &mut Workspace,
    ) -> Result<(Train, Starts), Decline> {
        let (mut dist, mut starts, mut order) = (before.clone(), Starts::new(), self.ring.decays());
        // The clock starts at minus what it should come to, and has the tolerance of a
        // distribution.
        let (mut clock, in_slots) =
            (Train::long_run(-self.rough.round), tolerance * self.rough.round);
        // Without a clock, any visit to alike channels stands for all.
        let any_will_do = !self.slow && self.fits.len() == 1;
        for (kernel, fit) in self.ring.iter().zip(self.fits.iter().cycle()) {
            let components = kernel.basis.count();
            let others = &order[components - 1..];
            let known = dist.known(others.len());
            starts.push(kernel.basis.probs(&dist.front(known)));
            if self.slow {
                let visit = dist.hop(&fit.slots(known, in_slots), others, in_slots, space);
                let rotation = Terms::rotation(clock.known(others.len()), components);
                let earlier = clock.hop(&rotation, others, in_slots, space);
                clock = Train::sum(&[(1.0, &earlier), (1.0, &visit)], in_slots, space);
            }
            dist = dist.hop(&fit.ends(known, tolerance), others, tolerance, space);
            order.rotate_left(components - 1);
            space.can_do(0.0)?;
            // Then the round can end once all of the distribution's cores are new.
            if any_will_do && starts.len() > dist.remembered().max(LEAST_HOPS) {
                break;
            }
        }
        if self.slow {
            let wanted = Train::long_run(clock.mass());
            let lack = Train::sum(&[(1.0, &wanted), (-1.0, &clock)], in_slots, space);
            let correction = self.lifted(&lack, space).spread(&self.rough.entering);
            dist = Train::sum(&[(1.0, &dist), (1.0, &correction)], tolerance, space);
        }
        dist.scale(dist.mass().recip());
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
        let mut change = after.front(1)[..self.ring.entries()].to_vec();
        add_scaled(&mut change, -1.0, &before.front(1));
        let mut later = summed(self.ring, hops, &self.rough.entering, change.clone());
        add_scaled(&mut later, -1.0, &change);
        self.shape.clone().spread(&later)
    }

    /// `L(slots)`, with one entry. The term of `1/T(x)` with `exp(−aT)` stands for rounds of about
    /// `1/a` slots, and ages the channels by a share of that.
    fn lifted(&self, slots: &Train, space: &mut Workspace) -> Train {
        let factor = |a: f64, j: usize| -> Map {
            let (kernel, lengths) = self.changing[j];
            let [vacant, busy] = lengths.map(|length| libm::exp(-a * length));
            let [if_vacant, if_busy] = kernel.basis.to_eigenbasis();
            let row = |[x, y]: [f64; 2], kept: f64| {
                [0, 1].map(|m| kept * (x * vacant * if_vacant[m] + y * busy * if_busy[m]))
            };
            let [first, second] = kernel.basis.to_probs();
            [row(first, 1.0), row(second, kernel.decay.size_after(AGEING / a))]
        };
        let channels = self.ring.iter().zip(&self.rough.lengths);
        let fixed: f64 = channels.filter(|(kernel, _)| !kernel.changes()).map(|(_, t)| t[0]).sum();
        let term = |&Exponential { a, weight, .. }| {
            (weight * libm::exp(-a * fixed), slots.mapped(self.changing.len(), |j| factor(a, j)))
        };
        let terms: Vec<_> = self.reciprocal.iter().map(term).collect();
        let parts: Vec<_> = terms.iter().map(|(weight, train)| (*weight, train)).collect();
        Train::sum(&parts, COARSE * slots.norm() / self.rough.round, space)
    }
}
