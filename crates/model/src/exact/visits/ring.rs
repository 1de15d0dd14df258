//! The channels in the order of the radio's visits, each with its own kernel and its own `λ`, and
//! the means that follow from how the visits of a round start.

use super::eigenbasis::Decay;
use super::kernel::VisitKernel;
use super::visit::long_run;
use crate::exact::solution::{Decline, PROMISED, Solution, difference_at};
use crate::exact::structure::local::LocalChain;
use crate::exact::structure::stiffness::RARE;
use crate::system::System;

/// The channels, in the order of the radio's visits.
pub struct Ring<'a> {
    pub system: &'a System,
    /// One for each kind of channel.
    pub kernels: Vec<VisitKernel<'a>>,
}

/// The distribution of how each visit of a round starts, at `busy · entries + entry`. Among alike
/// channels fewer visits will do.
pub type Starts = Vec<Vec<f64>>;

impl<'a> Ring<'a> {
    pub fn new(system: &'a System, chains: &'a [LocalChain]) -> Result<Self, Decline> {
        Ok(Self { system, kernels: chains.iter().map(VisitKernel::new).collect::<Result<_, _>>()? })
    }

    /// The kernel of each channel.
    pub fn iter(&self) -> impl Iterator<Item = &VisitKernel<'a>> + Clone {
        self.kernels.iter().cycle().take(self.system.channels)
    }

    /// The `λ` of the channels that change.
    pub fn decays(&self) -> Vec<Decay> {
        self.iter().filter(|kernel| kernel.changes()).map(|kernel| kernel.decay).collect()
    }

    pub fn entries(&self) -> usize {
        self.kernels[0].entries()
    }

    /// The long-run means that follow from `starts`, with no evidence yet.
    pub fn solution(&self, starts: &Starts) -> Solution {
        let visits = self.iter().zip(starts).map(|(kernel, dist)| kernel.rewards.total(dist));
        let mut solution = Solution::of(long_run(self.system.su, &Vec::from_iter(visits)), 0.0, 0);
        if !self.system.is_band() {
            solution.shares.clear();
        }
        solution
    }

    /// How far an error of norm 1 in the distribution would move the means, were it all on the
    /// vacant or all on the busy channel being entered. Each entry gets the root of its mass as its
    /// share.
    pub fn sensitivity(&self, size: f64, starts: &Starts, solution: &Solution) -> f64 {
        /// Small enough to act in proportion, and large enough to stand out from rounding.
        const PROBE: f64 = 1e-12;
        let moved = |busy: usize| {
            let shifted = |(kernel, dist): (&VisitKernel, &Vec<f64>)| {
                let (mut shifted, entries) = (dist.clone(), self.entries());
                for entry in 0..entries {
                    let mass = (dist[entry] + dist[entries + entry]).abs();
                    shifted[busy * entries + entry] +=
                        PROBE * (kernel.basis.dist[busy] * mass).sqrt();
                }
                shifted
            };
            self.distance(
                size,
                solution,
                &self.solution(&self.iter().zip(starts).map(shifted).collect()),
            )
        };
        moved(0).max(moved(1)) / PROBE
    }

    /// The greatest relative difference between two solutions' means, for errors of this `size`.
    ///
    /// Of the channels' own collisions a row shows only the greatest share, so they count relative
    /// to that. Where a tolerance allows, a share far below it counts for less if its channel is
    /// hardly ever busy, since it then rests on rare states.
    pub fn distance(&self, size: f64, a: &Solution, b: &Solution) -> f64 {
        let occupied = self.system.kinds.iter().map(|channel| channel.occupied_share());
        let channels = a.shares.iter().zip(&b.shares).zip(occupied).filter(|it| it.1 > 0.0);
        let shares = channels.map(|((a, b), time)| [a.collided / time, b.collided / time, time]);
        let worst = shares.clone().fold(f64::MIN_POSITIVE, |worst, [a, ..]| worst.max(a.abs()));
        let apart = |[a, b, occupied]: [f64; 3]| {
            let most = (size / PROMISED).min(RARE / occupied) * worst;
            (a - b).abs() / ((worst - a) / size).min(most).max(worst)
        };
        // In this order a NaN in the means is kept.
        let means = difference_at(size, &a.means, &b.means);
        std::cmp::max_by(means, shares.map(apart).fold(0.0, f64::max), f64::total_cmp)
    }
}
