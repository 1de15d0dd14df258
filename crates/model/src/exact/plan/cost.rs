//! Each route's time and memory, for a reduced system.
//!
//! The memory counts the route's large arrays. The times have the constants of [`Costs`], which are
//! fits to measurements, good to a factor of 2 or 3. The `fit_costs` example fits them again. A
//! sweep's shards follow from the times, so a constant changes only together with its route.

use super::ranks::Drivers;
use super::size::{changing, locals, most_new};
use crate::exact::direct::qbd;
use crate::exact::hops::unequal;
use crate::exact::structure::rules;
use crate::exact::structure::stiffness::RARE;
use crate::exact::train::{COARSEST, MOST_WORK};
use crate::markov::krylov::basis_limit;
use crate::system::System;

/// Time on one thread and peak memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub seconds: f64,
    pub bytes: f64,
}

macro_rules! costs {
    ($($(#[$about:meta])* $name:ident: $value:literal,)*) => {
        /// The constants of the times, in seconds unless they say otherwise.
        #[derive(Clone)]
        pub struct Costs {
            $($(#[$about])* $name: f64,)*
        }

        impl Costs {
            pub const FITTED: Self = Self { $($name: $value,)* };

            #[cfg(feature = "bench")]
            pub fn each(&mut self) -> Vec<(&'static str, &mut f64)> {
                vec![$((stringify!($name), &mut self.$name),)*]
            }
        }
    };
}

costs! {
    /// A multiplication and addition in a dense product.
    product: 4e-11,
    /// A state of a local chain, for each that it comes to lead to.
    elimination: 2e-8,
    qbd_start: 3e-5,
    qbd_transition: 2e-7,
    qbd_state: 3e-6,
    parallel_start: 1e-4,
    parallel_transition: 3e-9,
    parallel_unknown: 2e-8,
    single_start: 4e-6,
    /// The matrix of one order, as a share of a local chain's time; and more for each entry.
    order: 0.06,
    order_entry: 0.005,
    hop_start: 3e-8,
    /// An unknown in a hop: with one entry, with several, and more if it is not in the cache.
    hop_butterfly: 2e-10,
    hop_unknown: 6e-10,
    hop_uncached: 6e-10,
    /// An unknown in a step of `hops_stiff`; and more for each channel, and for each entry.
    stiff_unknown: 1.2e-8,
    stiff_channel: 6e-10,
    stiff_entry: 3e-10,
    /// A kernel, as a share of a local chain's time.
    kernel: 1.0,
    /// A pattern in a hop of `hops_unequal`: with a table of visits, and for each state without
    /// one.
    unequal_table: 2e-9,
    unequal_state: 3.8e-9,
    /// A pattern in a hop of `hops_unequal` on alike channels, over all steps.
    unequal_alike: 2e-8,
    /// The fit of a kernel's lengths; more for each pair of entries; and more for each digit, as a
    /// share of a local chain's time.
    train_fit: 5e-4,
    train_fit_entries: 1e-5,
    train_fit_digit: 0.7,
    /// The rounds of a train, if all that follows is 1.
    train_rounds: 1.4e-5,
    /// The powers by which they grow with the entries, the digits, and each of the [`Drivers`].
    train_entries: 0.89,
    train_digits: 4.24,
    train_slow_channels: 0.57,
    train_contrast: 0.36,
    train_short_share: 2.2,
    train_spread: 0.23,
}

/// The seconds of one unit of the train's work.
pub const TRAIN_PRODUCT: f64 = 3e-11;

/// Longer vectors than this do not stay in the cache.
const CACHED: f64 = 1e5;

/// `base` to the power of the channels, rounded alike on every platform.
fn per_channel(system: &System, base: f64) -> f64 {
    // A power of two is exact either way, and far quicker this way.
    if base == 2.0 {
        return libm::scalbn(1.0, system.channels as i32);
    }
    libm::pow(base, system.channels as f64)
}

fn cube(x: f64) -> f64 {
    x * x * x
}

/// The stages of a built-in algorithm, or of one with about as many steps as the system has.
fn stages(system: &System) -> f64 {
    let of_table = system.table.paper.map_or(system.table.slots().max(2) - 1, |paper| paper.stages);
    (of_table + system.switch_slots) as f64
}

/// About how many states a local chain has.
fn local_states(system: &System) -> f64 {
    4.0 * (stages(system) + 3.0) * (system.buffer as f64 + 1.0)
}

/// About how many others elimination makes each of them lead to.
fn fill(system: &System) -> f64 {
    stages(system).min(rules::first_slots(system) as f64)
}

/// About how many entries a single radio has.
fn entries(system: &System) -> f64 {
    let one_entry = system.saturates() || !system.can_queue();
    if one_entry {
        1.0
    } else {
        2.0 * (system.buffer + usize::from(system.table.holds())).max(1) as f64
    }
}

/// The bytes of some working vectors, and of a basis that grows for so many steps.
fn vectors(unknowns: f64, working: f64, steps: f64) -> f64 {
    8.0 * unknowns * (working + steps.min(basis_limit(unknowns as usize) as f64))
}

/// A visit for each discount, and GMRES on so many rows. A job that has no others beside it takes up to
/// eight times as long.
pub fn batched(system: &System) -> Effort {
    let (channels, rows) = (system.channels as f64, per_channel(system, 2.0) / 2.0);
    let [discounts, rows] = if system.is_band() { [channels * rows; 2] } else { [channels, rows] };
    let seconds = 4e-9 * system.steps() as f64 * discounts + 6e-9 * rows;
    Effort { seconds, bytes: 3e5 + 400.0 * rows + 500.0 * discounts }
}

/// From the radio's states, and those of them in which it can make a test.
pub fn block_fading(states: [u64; 2]) -> Effort {
    /// About how many nodes a fade has.
    const NODES: f64 = 450.0;
    let [all, testing] = states.map(|states| states as f64);
    let seconds = NODES * all * (1.5e-7 + 2e-8 * testing) + 5e-10 * all * testing * testing;
    Effort { seconds, bytes: 1e5 + 200.0 * all * testing }
}

impl Costs {
    /// `hops_unequal` on alike, slow channels. The memory is that of `hops_stiff`, which may take
    /// over.
    pub fn unequal_on_alike(&self, system: &System) -> Effort {
        let hops = system.channels as f64 * per_channel(system, 2.0) * self.unequal_alike;
        Effort { seconds: self.kernels(system).seconds + hops, ..self.stiff(system) }
    }

    pub fn qbd(&self, system: &System, (heights, middles): ([usize; 3], usize)) -> Option<Effort> {
        let (stages, patterns) = (stages(system), per_channel(system, 2.0));
        let (per_level, crossing_share, transitions) = match system.parallel {
            true => (per_channel(system, 2.0 * stages + 2.0), 0.6, patterns * patterns),
            false => ((stages + 2.0) * patterns * system.kinds.len() as f64, 0.4, patterns),
        };
        let states = 2.0 * per_level * heights[2] as f64;
        let joins = 2.0 * f64::from(middles.ilog2() + 1);
        let products = 4.0 * cube(states) + 3.0 * joins * cube(crossing_share * states);
        let listing = states * (transitions * self.qbd_transition + self.qbd_state);
        (states <= qbd::MOST_STATES as f64).then_some(Effort {
            seconds: self.qbd_start + self.product * products + listing,
            bytes: states * (32.0 * states + 300.0 * transitions),
        })
    }

    /// A job on one channel, or summing out one visit.
    pub fn local_chain(&self, system: &System) -> Effort {
        let (states, width) = (local_states(system), fill(system));
        let seconds = states * self.elimination * (width + 20.0);
        Effort { seconds, bytes: states * 50.0 * (width + 16.0) }
    }

    pub fn parallel(&self, system: &System) -> Effort {
        let (channels, levels) = (system.channels as f64, system.buffer as f64 + 1.0);
        let configurations = per_channel(system, locals(system) as f64);
        let (unknowns, lanes) =
            (configurations * 2.0 * levels, 2.0 * (levels + most_new(system) as f64));
        let stiff =
            system.kinds.iter().any(|channel| channel.pu.gap().min(system.su.departure) < RARE);
        let steps = 40.0 + levels.min(100.0);
        let step = configurations * lanes * channels * self.parallel_transition
            + unknowns * self.parallel_unknown;
        Effort {
            seconds: self.parallel_start + steps * step * if stiff { 3.0 } else { 1.0 },
            bytes: vectors(unknowns, 12.0, 2.0 * steps) + 40.0 * configurations * lanes,
        }
    }

    /// For alike channels: the matrices of all orders, and the seconds of one hop.
    fn orders_and_hop(&self, system: &System) -> (Effort, f64) {
        let (entries, local_chain) = (entries(system), self.local_chain(system));
        let (channels, patterns) = (system.channels as f64, per_channel(system, 2.0));
        let unknowns = entries * patterns;
        let orders = channels * local_chain.seconds * (self.order + self.order_entry * entries);
        let setup = self.single_start + orders;
        let matrices = 32.0 * (channels + 2.0) * entries * entries + local_chain.bytes;
        let per_unknown = if entries == 1.0 {
            self.hop_butterfly
        } else {
            self.hop_unknown + entries * self.product * if entries > 24.0 { 2.0 } else { 1.0 }
        };
        let hop =
            unknowns * (per_unknown + if unknowns > CACHED { self.hop_uncached } else { 0.0 });
        (Effort { seconds: setup, bytes: matrices }, hop)
    }

    pub fn alike(&self, system: &System) -> Effort {
        let ((orders, hop), entries) = (self.orders_and_hop(system), entries(system));
        let (unknowns, hops) = (entries * per_channel(system, 2.0), 150.0 + 2.0 * entries);
        Effort {
            seconds: orders.seconds + hops * (hop + self.hop_start),
            bytes: orders.bytes + vectors(unknowns, 5.0, 2.0 * hops / system.channels as f64),
        }
    }

    pub fn stiff(&self, system: &System) -> Effort {
        let ((orders, hop), entries) = (self.orders_and_hop(system), entries(system));
        let (channels, patterns) = (system.channels as f64, per_channel(system, 2.0));
        let unknowns = entries * patterns;
        let inverses = patterns * cube(entries) * self.product;
        let per_unknown =
            self.stiff_unknown + channels * self.stiff_channel + entries * self.stiff_entry;
        Effort {
            seconds: 2.0 * orders.seconds + inverses + 60.0 * (hop + unknowns * per_unknown),
            bytes: orders.bytes + vectors(unknowns, 9.0 + 1.5 * entries / channels, 60.0),
        }
    }

    /// The kernels of a ring.
    fn kernels(&self, system: &System) -> Effort {
        let (Effort { seconds, bytes }, kinds) =
            (self.local_chain(system), system.kinds.len() as f64);
        Effort { seconds: kinds * seconds * self.kernel, bytes: (kinds + 2.0) * bytes }
    }

    pub fn unequal(&self, system: &System) -> Effort {
        let (entries, kernels) = (entries(system), self.kernels(system));
        let patterns = libm::exp2(changing(system).max(unequal::LEAST_BITS) as f64);
        let visits = system.channels as f64 * patterns;
        let table = 2.0 * entries * (entries + 1.0);
        let solve = local_states(system) * (fill(system) / 8.0).max(1.0) * self.unequal_state;
        let tabulated = (visits * table).min(unequal::MOST_TABULATED as f64);
        let steps = 15.0 + 0.5 * entries * libm::sqrt(4.0 / system.channels as f64);
        let by_table = solve * entries + steps * table * self.unequal_table;
        let per_visit =
            if tabulated < visits * table { steps * solve } else { by_table.min(steps * solve) };
        Effort {
            seconds: kernels.seconds + visits * per_visit,
            bytes: kernels.bytes + 8.0 * tabulated + vectors(patterns * entries, 9.0, 2.0 * steps),
        }
    }

    /// No formula gives the ranks of a train, so the time of its rounds is a regression.
    pub fn train(&self, system: &System, error: f64) -> Effort {
        /// The work of the last rounds, for each hop and core, over the cube of the rank.
        const PER_CUBED_RANK: f64 = 1600.0;
        let (entries, kernels, drivers) =
            (entries(system), self.kernels(system), Drivers::of(system));
        let (kinds, channels) = (system.kinds.len() as f64, system.channels as f64);
        let digits = -libm::log10(error.min(COARSEST));
        let powers = [
            (entries, self.train_entries),
            (digits, self.train_digits),
            (drivers.slow_channels + 0.01, self.train_slow_channels),
            (drivers.contrast, self.train_contrast),
            (drivers.short_share.max(0.1), self.train_short_share),
            (drivers.spread, self.train_spread),
        ];
        let growth: f64 = powers.into_iter().map(|(base, power)| libm::pow(base, power)).product();
        let rounds = (self.train_rounds * growth).min(MOST_WORK * TRAIN_PRODUCT);
        let fit = self.train_fit
            + self.train_fit_entries * entries * entries
            + self.train_fit_digit * digits * self.local_chain(system).seconds;
        // The fits, some thirty trains, and the matrices of one core in a hop.
        let rank = libm::cbrt(rounds / TRAIN_PRODUCT / PER_CUBED_RANK / (channels * channels));
        let numbers = (160.0 * kinds + 1000.0) * entries * entries
            + (120.0 * channels + 3000.0) * rank * rank;
        Effort {
            seconds: kernels.seconds + kinds * fit + rounds,
            bytes: kernels.bytes + 8.0 * numbers,
        }
    }
}
