//! The one choice of solver for a job: which routes it tries, in what order, and at what cost.
//!
//! [`Plan::of`] makes the choice, for the [reduced] system. It reads the job alone, and its
//! [costs](cost) are fixed formulas, so every machine picks the same route. A job tries the next
//! route if one declines, or if its answer is not [accepted](super::accept).
//!
//! A *pattern* says which of the `N` channels are busy. Most routes have an unknown for each of the
//! `2^N` patterns, and so need a job whose patterns *can be listed* within the [size] limit.

pub mod cost;
pub mod size;

use self::cost::{Costs, Effort};
use super::direct::{block_fading, qbd};
use super::replay;
use super::solution::{CONCLUSIVE, FINEST};
use super::structure::reduction::{self, reduced};
use super::structure::stiffness::{self, RARE};
use super::train::{self, Aim};
use crate::names::named;
use crate::system::System;

named! {
    /// A solver, with its name in the column `route`.
    Route {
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
    /// Whether `HopsUnequal` is only tried as a quicker way than `HopsStiff`, and should give up
    /// early.
    pub is_shortcut: bool,
}

impl Plan {
    /// The system's size must be within the limit.
    pub fn of(whole: &System, limits: Limits) -> Self {
        Self::priced(whole, limits, &Costs::FITTED)
    }

    pub fn priced(whole: &System, limits: Limits, costs: &Costs) -> Self {
        let system = &*reduced(whole);
        let aim = Aim { error: limits.tolerance, kept: KEPT, work: train::MOST_WORK };
        let (routes, effort) = (Vec::with_capacity(6), Effort::default());
        let mut plan = Self { routes, effort, limits, aim, is_shortcut: is_shortcut(system) };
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

    /// The routes made for the system's shape, and then those that take any closed classes. A long
    /// queue or many channels can make another route the quickest, which then goes first.
    fn list_patterns(&mut self, system: &System, costs: &Costs) {
        /// The train's time is the least certain, so it must promise to be this many times as
        /// quick.
        const TRAIN_MARGIN: f64 = 2.0;
        self.routes.extend(by_shape(system));
        self.routes.extend(for_any_classes(system).iter().filter(|_| system.channels > 1));
        self.effort = match self.routes[0] {
            Route::Enumeration => costs.local_chain(system),
            Route::Parallel => costs.parallel(system),
            Route::HopsAlike => costs.alike(system),
            Route::HopsStiff => costs.stiff(system),
            _ if self.is_shortcut => costs.shortcut(system),
            _ => costs.unequal(system),
        };
        // Beside a list, which is good to 1e-9, the train keeps as many digits unless fewer will
        // do. It gives up once the list would have been quicker.
        let Limits { tolerance, .. } = self.limits;
        let error = if tolerance > FINEST { tolerance } else { 1e-9 };
        let work = (self.effort.seconds / cost::TRAIN_PRODUCT).min(train::MOST_WORK);
        self.aim = Aim { error, kept: tolerance, work };

        if let Some(layout) = qbd::layout(system) {
            match costs.qbd(system, layout).filter(|qbd| qbd.seconds < self.effort.seconds) {
                Some(quicker) => self.start_with(Route::QbdReduction, quicker),
                None => self.routes.push(Route::QbdReduction),
            }
        }
        // With fewer channels the train has at least as many numbers as the list.
        if !system.parallel && system.channels > 12 && train::takes(system) {
            let train = costs.train(system, error);
            if TRAIN_MARGIN * train.seconds < self.effort.seconds {
                self.start_with(Route::TensorTrain, train);
            }
        }
    }

    fn start_with(&mut self, route: Route, effort: Effort) {
        self.routes.insert(0, route);
        self.effort = effort;
    }

    /// For a system that is not reduced, since its queue depends on how it starts.
    pub fn from_the_start(system: &System) -> Self {
        let is_faded = system.fade().is_some();
        let routes = if is_faded { &[Route::BlockFading] } else { for_any_classes(system) };
        Self { routes: routes.to_vec(), ..Self::of(system, Limits::DEFAULT) }
    }
}

/// The routes that are made for a reduced system of this shape. They need one closed class. The
/// `Hops` ones decline a radio that stops hopping, which `OneChannel` then takes.
pub fn by_shape(system: &System) -> &'static [Route] {
    use Route::*;
    let pu = system.kinds[0].pu;
    if system.channels == 1 {
        &[Enumeration]
    } else if system.parallel {
        &[Parallel]
    } else if system.is_band() {
        &[HopsUnequal, OneChannel]
    } else if is_shortcut(system) || stiffness::rounding_by_alternation(pu) > CONCLUSIVE {
        // Channels that alternate almost without fail are slow in a way that regeneration cannot
        // remove.
        &[HopsUnequal, HopsStiff, OneChannel]
    } else if pu.gap() >= RARE && has_both_states(system) && stiffness::entries_mix_well(system) {
        // No part of the chain is slow, so a small imbalance means a small error.
        &[HopsAlike, HopsStiff, OneChannel]
    } else {
        &[HopsStiff, OneChannel]
    }
}

/// The routes that follow the radio from its start, and so can weigh several closed classes.
fn for_any_classes(system: &System) -> &'static [Route] {
    // On so few channels enumeration is the quicker.
    let is_listed = system.parallel || system.channels <= 4;
    if is_listed { &[Route::Enumeration] } else { &[Route::Absorption, Route::Enumeration] }
}

/// On ten or more alike, slow channels under saturated traffic, `HopsUnequal` needs far fewer steps
/// than `HopsStiff`.
fn is_shortcut(system: &System) -> bool {
    let pu = system.kinds[0].pu;
    let is_slow = pu.arrival + pu.departure < RARE && has_both_states(system);
    !system.is_band() && system.saturates() && system.channels >= 10 && is_slow
}

/// Whether alike channels are often enough busy, and vacant. An error in the eigenbasis grows by
/// the inverse root of the lesser share in the probabilities, so this share costs two digits.
fn has_both_states(system: &System) -> bool {
    system.kinds[0].pu.long_run().iter().all(|&share| share >= 1e-4)
}
