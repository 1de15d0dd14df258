//! Which solver a job takes, and why. A solver is called a [`Route`].
//!
//! Each of the `N` channels is a two-state chain, vacant or busy, and a *pattern* is the state of
//! them all. A channel is *slow* if its second eigenvalue is above 0.999. Channels are *alike* if
//! they have the same parameters, and else make a *band*. Traffic is *saturated* if a frame is
//! always waiting. A chain is *stiff* if some part of it mixes very slowly, as [`is_stiff`] decides.
//!
//! A single radio stays on one channel for a *visit*, and then *hops* to the next. The `hops` routes
//! solve the chain that is [embedded at the hops](super::visits), with an unknown for each pattern
//! and each *entry*: the queue and the traffic that the radio brings to a channel. They use
//! GMRES. `tensor_train` solves the same chain in low rank.
//!
//! The choice is made for the [reduced] system, which lacks any buffer or channels that cannot
//! matter. A job takes the first row that fits it:
//!
//! | Job | Route | Why |
//! |---|---|---|
//! | a capture | `replay` | a recording has no stationary distribution |
//! | time-correlated fading | `block_fading` | the gain is a continuous state |
//! | one radio, and too many patterns to [list](size::can_list): by default, past 24 channels, or fewer with a buffer | `tensor_train` | it alone has no unknown for each of the `2^N` patterns |
//! | one channel | `enumeration` | the chain is small and banded |
//! | parallel radios | `parallel` | each has its own state, so there are no hops to embed the chain at |
//! | no queue, not stiff, and up to 14 alike channels or a band of up to 10 | `hops_batched` | so small a job is mostly set-up, which this route shares between many |
//! | a band | `hops_unequal` | `hops_alike` and `hops_stiff` need all channels to have the same eigenvalue |
//! | alike channels that alternate almost without fail | `hops_unequal` | `hops_stiff` removes an eigenvalue near 1, but not one near −1 |
//! | ten or more alike, slow channels, saturated | `hops_unequal` | it is quicker than `hops_stiff`, and gives up early if it is not |
//! | alike channels, not stiff | `hops_alike` | it works in the channels' eigenbasis, which is quick; but it judges by the residual, which hides the error of a stiff chain |
//! | alike channels, stiff | `hops_stiff` | it sums out the hops in which no channel is drawn anew (regenerates), and keeps the relative accuracy of rare states |
//!
//! From the row "one channel" on, another route goes first if its [cost] is less: `qbd_reduction` for a
//! long buffer, and `tensor_train` for many channels. Only the train looks at the tolerance, so a
//! looser one makes it win sooner.
//!
//! A route may decline a job, or give an answer that is not [accepted](super::accept). The job then
//! goes on down [`Plan::routes`]: from `hops_batched` to the next row that fits it, on alike channels to
//! `hops_stiff`, then to `one_channel` for a radio that stops hopping, as one does whose test never
//! alarms, and last to `absorption` and `enumeration`, which take several closed classes.
//! [`Solver`](crate::Solver) simulates a job that all decline, or that is past the [size] limit.
//!
//! All of this reads the job alone, and the costs are fixed formulas, so every machine picks the
//! same route.

pub mod cost;
mod ranks;
pub mod size;

use self::cost::{Costs, Effort};
use super::direct::{block_fading, qbd};
use super::solution::{CONCLUSIVE, Decline, FINEST, Solution};
use super::structure::reduction::{self, reduced};
use super::structure::stiffness::{self, RARE};
use super::train::{self, Aim};
use super::{hops, replay};
use crate::names::named;
use crate::system::System;

named! {
    /// A solver, with its name in the column `route`.
    Route {
        /// One radio with no queue on a few channels, seen at its hops: GMRES on many jobs at once.
        HopsBatched = "hops_batched",
        /// One radio on alike channels, seen at its hops: GMRES in the channels' eigenbasis.
        HopsAlike = "hops_alike",
        /// The same for a stiff chain, seen only when some channel regenerates.
        HopsStiff = "hops_stiff",
        /// One radio on unequal channels, seen at its hops: GMRES, corrected for slow channels.
        HopsUnequal = "hops_unequal",
        /// The same equation in low rank. It alone lists no patterns, and estimates its error.
        TensorTrain = "tensor_train",
        /// One radio that ends up on one channel: elimination on that channel's chain.
        OneChannel = "one_channel",
        /// One radio that ends up on any of several channels: their absorption probabilities.
        Absorption = "absorption",
        /// Parallel radios that share a queue: preconditioned GMRES, without forming the matrix.
        Parallel = "parallel",
        /// A long queue on few channels: reduction of a quasi-birth-death process.
        QbdReduction = "qbd_reduction",
        /// Any small chain: every state listed, and GTH elimination.
        Enumeration = "enumeration",
        /// One channel whose fading is correlated in time: quadrature over the gain.
        BlockFading = "block_fading",
        /// A capture: the distribution, carried forward slot by slot.
        Replay = "replay",
    }
}

/// The greatest error of an answer that is kept when a route stops short of the tolerance.
pub const KEPT: f64 = 1e-3;

/// What the user allows: the greatest [size], and the relative error that will do.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub max_size: u64,
    pub tolerance: f64,
}

impl Limits {
    pub const DEFAULT: Self = Self { max_size: 70_000_000, tolerance: FINEST };
}

#[derive(Clone, Debug)]
pub struct Plan {
    /// In the order in which they are tried.
    pub routes: Vec<Route>,
    /// That of the first route.
    pub effort: Effort,
    pub limits: Limits,
    /// What the train is asked for.
    pub aim: Aim,
    /// Whether `HopsUnequal` is only tried as a quicker way than `HopsStiff`.
    pub gives_up_early: bool,
    /// What the first route gave, if it has been run beside other jobs.
    pub first_answer: Option<Result<Solution, Decline>>,
}

impl Plan {
    /// The system's size must be within the limit.
    pub fn of(whole: &System, limits: Limits) -> Self {
        Self::priced(whole, limits, &Costs::FITTED)
    }

    pub fn priced(whole: &System, limits: Limits, costs: &Costs) -> Self {
        let system = &*reduced(whole);
        let aim = Aim { error: limits.tolerance, kept: KEPT, work: train::MOST_WORK };
        let (routes, effort) = (Vec::with_capacity(8), Effort::default());
        let mut plan = Self {
            routes,
            effort,
            limits,
            aim,
            gives_up_early: is_many_slow(system),
            first_answer: None,
        };
        if let Some(capture) = &whole.replay {
            let (seconds, bytes) = replay::effort(whole, capture);
            plan.start_with(Route::Replay, Effort { seconds, bytes });
            return plan;
        } else if system.fade().is_some() {
            plan.start_with(Route::BlockFading, cost::block_fading(block_fading::states(system)));
        } else if size::can_list(system, limits.max_size) {
            plan.list_patterns(system, costs);
        } else {
            plan.routes.extend([Route::OneChannel, Route::Absorption]);
            plan.start_with(Route::TensorTrain, costs.train(system, aim.error));
        }
        plan.effort.seconds *= reduction::parts(whole) as f64;
        plan
    }

    /// The rows of the table from "one channel" on, and the routes that may go before them.
    fn list_patterns(&mut self, system: &System, costs: &Costs) {
        self.routes.extend(by_shape(system));
        self.routes.extend(for_any_classes(system).iter().filter(|_| system.channels > 1));
        self.effort = match self.routes[0] {
            Route::Enumeration => costs.local_chain(system),
            Route::Parallel => costs.parallel(system),
            Route::HopsBatched => cost::batched(system),
            Route::HopsAlike => costs.alike(system),
            Route::HopsStiff => costs.stiff(system),
            Route::HopsUnequal if self.gives_up_early => costs.unequal_on_alike(system),
            Route::HopsUnequal => costs.unequal(system),
            other => unreachable!("{other:?} comes first, and has no cost"),
        };
        if let Some(layout) = qbd::layout(system) {
            match costs.qbd(system, layout).filter(|qbd| qbd.seconds < self.effort.seconds) {
                Some(quicker) => self.start_with(Route::QbdReduction, quicker),
                None => self.routes.push(Route::QbdReduction),
            }
        }
        if !system.parallel && train::takes(system) {
            self.train_first_if_quicker(system, costs);
        }
    }

    fn train_first_if_quicker(&mut self, system: &System, costs: &Costs) {
        /// The train's time is the least certain, so it must promise to be this many times as
        /// quick.
        const MARGIN: f64 = 2.0;
        /// A job that takes more seconds than this is worth a user's while to speed up.
        const SLOW: f64 = 0.5;
        let (seconds, tolerance) = (self.effort.seconds, self.limits.tolerance);
        // On few channels a train has as many numbers as the list. It is then quicker only because
        // it solves fewer visits, which counts if long modes make each of them slow.
        if system.channels <= if seconds > SLOW { 6 } else { 12 } {
            return;
        }
        // By default a quick job keeps the ninth digit, which the list would give it.
        let error = if tolerance == FINEST && seconds <= SLOW { 0.1 * FINEST } else { tolerance };
        let train = costs.train(system, error);
        if MARGIN * train.seconds < seconds {
            // The train gives up once the list would have been done.
            let work = (seconds / cost::TRAIN_PRODUCT).min(train::MOST_WORK);
            self.aim = Aim { error, kept: tolerance, work };
            self.start_with(Route::TensorTrain, train);
        }
    }

    fn start_with(&mut self, route: Route, effort: Effort) {
        self.routes.insert(0, route);
        self.effort = effort;
    }

    /// Whether the first route is quicker for many jobs at once.
    pub fn is_batched(&self, system: &System) -> bool {
        self.routes[0] == Route::HopsBatched || replay::is_batched(system)
    }

    /// For a system that is not reduced, since its queue depends on how it starts.
    pub fn from_the_start(system: &System) -> Self {
        let is_faded = system.fade().is_some();
        let routes = if is_faded { &[Route::BlockFading] } else { for_any_classes(system) };
        Self { routes: routes.to_vec(), ..Self::of(system, Limits::DEFAULT) }
    }
}

/// The routes that are made for a reduced system of this shape. They need one closed class.
pub fn by_shape(system: &System) -> &'static [Route] {
    use Route::*;
    let pu = system.kinds[0].pu;
    if system.channels == 1 {
        &[Enumeration]
    } else if system.parallel {
        &[Parallel]
    } else if hops::batched::takes(system) && !is_stiff(system) {
        match system.is_band() {
            true => &[HopsBatched, HopsUnequal, OneChannel],
            false => &[HopsBatched, HopsAlike, HopsStiff, OneChannel],
        }
    } else if system.is_band() {
        &[HopsUnequal, OneChannel]
    } else if stiffness::rounding_by_alternation(pu) > CONCLUSIVE || is_many_slow(system) {
        &[HopsUnequal, HopsStiff, OneChannel]
    } else if is_stiff(system) {
        &[HopsStiff, OneChannel]
    } else {
        &[HopsAlike, HopsStiff, OneChannel]
    }
}

/// Whether a channel takes over a thousand slots to forget its state, or hardly ever has one
/// of the two, or the queue and the traffic may take over a thousand hops to mix.
fn is_stiff(system: &System) -> bool {
    let is_slow = system.kinds.iter().any(|channel| channel.pu.gap() < RARE);
    is_slow || !has_both_states(system) || !stiffness::entries_mix_well(system)
}

/// The routes that follow the radio from its start, and so can weigh several closed classes.
fn for_any_classes(system: &System) -> &'static [Route] {
    // On so few channels enumeration is the quicker.
    let is_listed = system.parallel || system.channels <= 4;
    if is_listed { &[Route::Enumeration] } else { &[Route::Absorption, Route::Enumeration] }
}

/// Whether there are ten or more alike, slow channels under saturated traffic.
fn is_many_slow(system: &System) -> bool {
    let pu = system.kinds[0].pu;
    let is_slow = pu.arrival + pu.departure < RARE && has_both_states(system);
    !system.is_band() && system.saturates() && system.channels >= 10 && is_slow
}

/// Whether all channels are often enough busy, and vacant. An error in the eigenbasis grows by
/// the inverse root of the lesser share in the probabilities, so this share costs two digits.
fn has_both_states(system: &System) -> bool {
    system.kinds.iter().flat_map(|channel| channel.pu.long_run()).all(|share| share >= 1e-4)
}
