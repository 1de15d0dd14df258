//! Averages over the gain that have no closed form: Gauss's rule, on panels that fit the tests.
//!
//! ```text
//! E_g f(g) = Σ weight · f(node) / Σ weight
//! ```
//!
//! With many samples, a test's miss probability falls from near 1 to near 0 within a narrow range of
//! gains, and a far tail's average comes from wherever the density and that fall meet. Both are
//! monotone on each side of depth 0, so a panel's two ends tell how much they change across it, and
//! bound what it can add. Panels are halved until each adds next to nothing, or has only moderate
//! changes in the logarithms of the density and of both of a test's probabilities.

use super::fading::Fading;
use super::memo;
use super::sensor::Sensor;
use super::tail::{Side, Tail};

/// The positive nodes of Gauss and Legendre's rule of twelve points, each with its weight.
const GAUSS: [(f64, f64); 6] = [
    (0.125_233_408_511_468_9, 0.249_147_045_813_402_8),
    (0.367_831_498_998_180_2, 0.233_492_536_538_354_8),
    (0.587_317_954_286_617_5, 0.203_167_426_723_065_9),
    (0.769_902_674_194_304_7, 0.160_078_328_543_346_2),
    (0.904_117_256_370_474_9, 0.106_939_325_995_318_4),
    (0.981_560_634_246_719_2, 0.047_175_336_386_511_8),
];
pub(crate) const ORDER: usize = 2 * GAUSS.len();

/// The most that a logarithm may change across a panel. Twelve points integrate the product of two
/// such exponentials to 1e-11, and those of most panels to rounding.
const MOST_CHANGE: f64 = 7.0;
/// The most that `ln g` may change across one. What is smooth in `g` is so in `ln g` only within
/// π/2 of the real axis, which at this width still leaves 1e-13.
const MOST_WIDTH: f64 = 1.5;
/// Probabilities whose logarithms change by less than this are so flat that the width does not matter.
const FLAT: f64 = 1e-6;
/// The logarithm of the share of an average that a panel may get wrong altogether: 1e-13.
const LN_NEGLIGIBLE: f64 = -30.0;
/// A panel that adds less than `exp(FULL_ROOM)` times that needs fewer digits, and may pass both limits
/// by up to this factor, at which twelve points still give four.
const FULL_ROOM: f64 = 26.0;
const MOST_SLACK: f64 = 3.0;
/// The logarithms of the least average that needs its digits, and of a probability that is as good as 0.
const LN_LEAST: f64 = -720.0;
const LN_NOTHING: f64 = -790.0;
/// The depth at which the first panels end. Each further one doubles it.
const FIRST_DEPTH: f64 = 2.5;
/// Several times what the farthest tails take.
const MOST_PANELS: usize = 5000;

/// How the averaged function depends on one test's probabilities `p`.
#[derive(Clone, Copy)]
pub(super) struct Use {
    /// It may hold powers of them up to this one.
    pub repeats: f64,
    /// It may be as steep as `1 / (renewal + p^k)`, since a gain lasts for `1 / renewal` slots.
    pub renewal: f64,
}

impl Use {
    /// The function is the probability itself.
    pub(super) const ONCE: Self = Self { repeats: 1.0, renewal: 1.0 };

    /// How many times finer than usual the panels must be where a probability has this logarithm. The
    /// poles for the power `k` lie at `ln p = (ln renewal ± iπ) / k`, and matter for 5 more in `k·ln p`.
    fn fineness(self, ln_chance: f64) -> f64 {
        let reach = if self.renewal < 1.0 { 5.0 - libm::log(self.renewal) } else { 0.0 };
        (2.0 * reach / ln_chance.abs().max(f64::EPSILON)).clamp(1.0, 2.0 * self.repeats)
    }
}

/// The end of a panel.
#[derive(Clone)]
struct Edge {
    depth: f64,
    ln_density: f64,
    /// For each test, the logarithms of its probabilities of a miss and of an alarm.
    chances: Vec<[f64; 2]>,
}

/// What a panel needs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Nothing,
    /// Only the density changes.
    Weights,
    Nodes,
    Halving,
}

/// The panels that matter, in rising order: the depths at each one's two ends, and whether any
/// probability changes across it.
pub(super) fn fitted(fading: Fading, tests: &[(Sensor, Use)]) -> Option<Vec<([f64; 2], bool)>> {
    let edge = |depth: f64| {
        let chances = tests.iter().map(|(sensor, _)| {
            let ln_chances = memo::ln_chances(*sensor, &[depth * fading.spread()])?[0];
            Some(ln_chances.map(|ln_chance| ln_chance.max(LN_NOTHING)))
        });
        let ln_density = fading.ln_density(depth);
        Some(Edge { depth, ln_density, chances: chances.collect::<Option<_>>()? })
    };
    let outwards = |first: f64| {
        let further = |&depth: &f64| (fading.ln_density(depth) > LN_NOTHING).then_some(2.0 * depth);
        std::iter::successors(Some(first), further).collect::<Vec<_>>().into_iter()
    };
    let depths = outwards(-FIRST_DEPTH).rev().chain([0.0]).chain(outwards(FIRST_DEPTH));
    let mut edges = depths.map(edge).collect::<Option<Vec<_>>>()?;
    while edges.len() <= MOST_PANELS {
        crate::interrupt::check();
        let mut needs = vec![Need::Nothing; edges.len() - 1];
        for (test, &(_, usage)) in tests.iter().enumerate() {
            raise_needs(&mut needs, &edges, fading.spread(), test, usage);
        }
        let panels = edges.windows(2).map(|ends| [ends[0].depth, ends[1].depth]).zip(needs);
        let middles = panels.clone().filter_map(|([low, high], need)| {
            Some(0.5 * (low + high)).filter(|&at| need == Need::Halving && low < at && at < high)
        });
        let middles = middles.map(edge).collect::<Option<Vec<_>>>()?;
        if middles.is_empty() {
            let kept = panels.filter(|&(_, need)| need > Need::Nothing);
            return Some(kept.map(|(ends, need)| (ends, need > Need::Weights)).collect());
        }
        edges.extend(middles);
        edges.sort_by(|a, b| a.depth.total_cmp(&b.depth));
    }
    None
}

/// Raises each panel's need to what one test asks of it.
fn raise_needs(needs: &mut [Need], edges: &[Edge], spread: f64, test: usize, usage: Use) {
    let mass = |ends: &[Edge], pick: fn(f64, f64) -> f64| {
        libm::log(ends[1].depth - ends[0].depth) + pick(ends[0].ln_density, ends[1].ln_density)
    };
    let chance = |ends: &[Edge], side: usize, pick: fn(f64, f64) -> f64| {
        pick(ends[0].chances[test][side], ends[1].chances[test][side])
    };
    // An average is at least what its best panel surely adds.
    let averages = [(0, 1.0), (1, 1.0), (0, usage.repeats), (1, usage.repeats)].map(|(side, k)| {
        let surely = |ends| mass(ends, f64::min) + k * chance(ends, side, f64::min);
        let least = edges.windows(2).map(surely).fold(LN_LEAST, f64::max);
        (side, k, least + LN_NEGLIGIBLE + libm::log(usage.renewal))
    });
    for (need, ends) in needs.iter_mut().zip(edges.windows(2)) {
        let (mass, most) = (mass(ends, f64::max), [0, 1].map(|side| chance(ends, side, f64::max)));
        let room = averages.map(|(side, k, negligible)| (side, mass + k * most[side] - negligible));
        let most_room = room.iter().map(|&(_, room)| room).fold(0.0, f64::max);
        if most_room == 0.0 {
            continue;
        }
        let slack = 1.0 + (MOST_SLACK - 1.0) * (1.0 - most_room / FULL_ROOM).max(0.0);
        // The two probabilities can change by no more than the smaller of them ever is.
        let smaller = most[0].min(most[1]);
        let varies = room.iter().any(|&(side, room)| room + smaller - most[side] > 0.0);
        let change =
            |side| usage.fineness(most[side]) * (most[side] - chance(ends, side, f64::min));
        let change = if varies { change(0) + change(1) } else { 0.0 };
        let [low, high] = [0, 1].map(|end| ends[end].depth * spread);
        // Far below a gain of 1, the density is a plain power of it.
        let widest = if change > FLAT { MOST_WIDTH } else { MOST_WIDTH.max(-high) };
        let density_change = (ends[1].ln_density - ends[0].ln_density).abs();
        let is_too_wide =
            change.max(density_change) > slack * MOST_CHANGE || high - low > slack * widest;
        *need = (*need).max(match (is_too_wide, varies) {
            (true, _) => Need::Halving,
            (_, true) => Need::Nodes,
            _ => Need::Weights,
        });
    }
}

/// Where the nodes of a panel from −1 to 1 lie, in rising order, each with its weight.
pub(crate) fn rule() -> impl Iterator<Item = (f64, f64)> {
    GAUSS.into_iter().rev().map(|(node, weight)| (-node, weight)).chain(GAUSS)
}

/// A panel's nodes: `ln g`, and the logarithm of the weight.
pub(super) fn nodes(fading: Fading, [low, high]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> {
    let (middle, half) = (0.5 * (low + high), 0.5 * (high - low));
    rule().map(move |(node, weight)| {
        let depth = middle + half * node;
        (depth * fading.spread(), libm::log(half * weight) + fading.ln_density(depth))
    })
}

/// The smaller of a sensor's two tails, averaged over the gain.
pub(super) fn mean_tail(sensor: Sensor, fading: Fading) -> Option<Tail> {
    let mut tails: Vec<(f64, Tail)> = Vec::new();
    for (panel, varies) in fitted(fading, &[(sensor, Use::ONCE)])? {
        let mut alike = None;
        for (ln_gain, ln_weight) in nodes(fading, panel) {
            let tail = alike.or_else(|| sensor.tail(ln_gain))?;
            alike = (!varies).then_some(tail);
            tails.push((ln_weight, tail));
        }
    }
    let [below, above] = [Side::Below, Side::Above]
        .map(|side| ln_sum(tails.iter().map(|(weight, t)| weight + t.on(side).ln_chance)));
    let (side, smaller) = if below < above { (Side::Below, below) } else { (Side::Above, above) };
    // The level's density is a tail times its slope, on either side.
    let (mut slope, mut bending) = (0.0, 0.0);
    for (ln_weight, tail) in &tails {
        let density = libm::exp(ln_weight + tail.ln_chance - smaller) * tail.slope;
        (slope, bending) = (slope + density, bending + density * tail.bend);
    }
    let ln_chance = smaller - ln_sum([below, above].into_iter());
    Some(Tail { side, ln_chance, slope, bend: bending / slope.max(f64::MIN_POSITIVE) })
}

/// `ln Σ exp(term)`.
fn ln_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let terms: Vec<_> = terms.collect();
    let greatest = terms.iter().copied().fold(f64::MIN, f64::max);
    greatest + libm::log(terms.iter().map(|term| libm::exp(term - greatest)).sum()).max(-1.0)
}
