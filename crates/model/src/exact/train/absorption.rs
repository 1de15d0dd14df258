//! The route `absorption`: a radio that ends up on one channel for good, but by chance on which.
//! Enumeration finds such absorption probabilities too, but only on few channels.
//!
//! A [`Transient`] has chains that lose the mass which comes to an end. With `v` the distribution
//! at the start, `R` a round of them, and `c` what a round counts, which is each end's probability
//! times its means:
//!
//! ```text
//! means = v (I + R + R² + …) c
//! ```
//!
//! The series is summed on a train until nothing is left. That is done at two levels of truncation,
//! and the finer one's error is at most their difference.

use super::lengths::{self, Fit};
use super::low_rank::{MOST_WORK, Workspace};
use super::tensor::Train;
use super::transient::Transient;
use crate::exact::solution::{Decline, FINEST, Solution};
use crate::exact::visits::ring::{Ring, Starts};
use crate::markov::vector::add_scaled;
use crate::system::{OnOff, Share, System};

/// The coarser level lets a difference be conclusive, and the finer one is near the rounding of a
/// fit.
const LEVELS: [f64; 2] = [1e-12, 3e-14];
/// The route gives up unless the distribution halves in so many rounds, which allows about a
/// thousand in all.
const HALF_LIFE: f64 = 25.0;
/// The most pairs of a step and a queue, on all channels: about 1 GB of transitions. The size does
/// not bound them, since it leaves out the buffer of saturated traffic.
pub const MOST_PLACES: usize = 1_000_000;
/// The most numbers that the fits may have for each of their lengths: 1 GB with thirty lengths.
const MOST_FITTED: usize = 4_000_000;

pub fn solve(system: &System) -> Result<Solution, Decline> {
    if system.kinds.len() * system.steps() * (system.buffer + 1) > MOST_PLACES {
        return Err(Decline::TooLarge);
    }
    let Transient { chains, first } = Transient::of(system).ok_or(Decline::OtherClasses)?;
    if (chains.len() + 4) * chains[0].starts.len().pow(2) > MOST_FITTED {
        return Err(Decline::TooLarge);
    }
    // The radio may never get past some channel of a band.
    let channels = if system.is_band() { chains.len() } else { system.channels };
    let reached = System { channels, su: OnOff::ALWAYS_ON, ..system.clone() };
    let (ring, space) = (&Ring::new(&reached, &chains)?, &mut Workspace::new(MOST_WORK));
    let grid = lengths::grid(ring);
    let mut fits = Fit::all(ring, &grid, None);
    let mut follow = |level| follow(ring, &mut fits, first, level, space);
    let (coarse, fine) = (follow(LEVELS[0])?, follow(LEVELS[1])?);
    let mut solution = ring.solution(&fine);
    // Both levels may have dropped the same small part.
    let unseen = LEVELS[0] * ring.sensitivity(FINEST, &fine, &solution);
    solution.imbalance = ring.distance(FINEST, &solution, &ring.solution(&coarse)).max(unseen);
    if system.is_band() && channels == 1 {
        solution.shares = Share::all_on_the_first(&solution.means, system.channels);
    } else if system.is_band() {
        solution.shares.resize(system.channels, Share::default());
    }
    Ok(solution)
}

/// How the visits to each channel start, summed over all rounds.
fn follow(
    ring: &Ring,
    fits: &mut [Fit],
    first: usize,
    level: f64,
    space: &mut Workspace,
) -> Result<Starts, Decline> {
    let entering = Vec::from_iter((0..ring.entries()).map(|entry| f64::from(entry == first)));
    let mut dist = Train::long_run(1.0).spread(&entering);
    let mut starts = vec![vec![0.0; 2 * ring.entries()]; ring.system.channels];
    let mut order = ring.decays();
    for rounds in 0.. {
        if dist.norm() <= level {
            break;
        } else if dist.mass() > libm::exp2(1.0 - f64::from(rounds) / HALF_LIFE) + level {
            return Err(Decline::NoConvergence);
        }
        for (channel, (kernel, starts)) in ring.iter().zip(&mut starts).enumerate() {
            let own = kernel.basis.count() - 1;
            let known = dist.known(order.len() - own);
            add_scaled(starts, 1.0, &kernel.basis.probs(&dist.front(known, ring.entries())));
            let terms = fits[channel % fits.len()].terms(known, level, space);
            dist = dist.hop(&terms, &order[own..], level, space);
            order.rotate_left(own);
            space.can_do(0.0)?;
        }
    }
    Ok(starts)
}
