//! The mean and the long percentiles under lasting fading, from the transform of the time's distribution.
//!
//! With `z = exp(−s)` and the notation of [`super::lasting`], `H = Σ_t z^t · F(t)` meets
//!
//! ```text
//! H(m, g) = q(m, g) · (1 − z^d) / (1 − z) + z^d · Σ p(g) · (κ · H(n, g) + (1 − κ) · E_g H(n, g))
//! ```
//!
//! That is solved for each gain, and then for the averages. At `s = 0` it gives the mean time, and
//!
//! ```text
//! F(t) = (1 / 2πi) ∫ exp(s·t) · H ds        along  s(u) = μ · (1 + sin(i·u − α))
//! ```
//!
//! The path encloses the poles near 0. The others die out within some passes through the modes, unless
//! the distribution is periodic; then `F` is smoothed over its period.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use faer::c64;

use super::walk::{Stop, Walk};
use crate::complex::{exp, expm1, reciprocal};
use crate::detector::Fade;
use crate::markov::vector::vectorised;

/// One path serves the times from `t` to this many times `t`.
const SPAN: f64 = 5.0;
/// The nodes on its upper half. `α`, the step in `u`, and `μ·t` are Weideman and Trefethen's for that
/// span, which leave an error of `exp(−1.25 · nodes)`.
const NODES: f64 = 24.0;
const ANGLE: f64 = 1.0791;
const STEP: f64 = 2.4578 / NODES;
const SCALE: f64 = 1.5013 * NODES / SPAN;
/// A longer time counts as never.
const MOST_SLOTS: f64 = 1e300;

pub(super) struct Transform<'a> {
    walk: &'a Walk,
    fade: &'a Fade,
    /// `q`, by mode and gain.
    pub(super) counting: Vec<Vec<f64>>,
    /// By the power of [`SPAN`] at which it starts: a path's `s`, each with the exposed modes' terms.
    paths: BTreeMap<i32, Vec<(c64, Vec<c64>)>>,
}

impl<'a> Transform<'a> {
    pub(super) fn new(walk: &'a Walk, fade: &'a Fade) -> Self {
        Self { walk, fade, counting: counting(walk, fade), paths: BTreeMap::new() }
    }

    /// The greatest mean time; infinite if the radio may never leave.
    pub(super) fn mean(&self) -> f64 {
        let means =
            at(self.walk, self.fade, &self.counting, c64::ZERO).into_iter().map(|mean| mean.re);
        means.map(|mean| if mean.is_nan() { f64::INFINITY } else { mean }).fold(0.0, f64::max)
    }

    /// The least time that is exceeded with a probability of at most `level`, given that it is
    /// `beyond` this.
    pub(super) fn percentile(&mut self, level: f64, beyond: usize, mean: f64) -> f64 {
        // Markov's inequality bounds it.
        let (mut low, mut high) = (beyond as f64, (mean / level).ceil().min(MOST_SLOTS));
        if high == MOST_SLOTS && self.staying(high) > level {
            return f64::INFINITY;
        }
        loop {
            let middle =
                if high > 2.0 * low { low.sqrt() * high.sqrt() } else { 0.5 * (low + high) };
            let middle = middle.floor();
            if middle <= low || middle >= high {
                return high;
            }
            *(if self.staying(middle) > level { &mut low } else { &mut high }) = middle;
        }
    }

    /// The greatest `P[T > slots]`.
    pub(super) fn staying(&mut self, slots: f64) -> f64 {
        let power = (libm::log(slots) / libm::log(SPAN)).floor();
        let node = |index: usize| {
            let (mu, u) = (SCALE / libm::pow(SPAN, power), (index as f64 + 0.5) * STEP);
            let ((sin, cos), sinh, cosh) = (libm::sincos(ANGLE), libm::sinh(u), libm::cosh(u));
            let s = mu * c64::new(1.0 - sin * cosh, cos * sinh);
            let weight = mu * STEP / PI * c64::new(-sin * sinh, cos * cosh);
            (
                s,
                at(self.walk, self.fade, &self.counting, s)
                    .into_iter()
                    .map(|h| h * weight)
                    .collect(),
            )
        };
        let path = self.paths.entry(power as i32);
        let path = path.or_insert_with(|| (0..NODES as usize).map(node).collect());
        let from =
            |mode: usize| path.iter().map(|(s, terms)| (exp(s * slots) * terms[mode]).im).sum();
        (0..self.walk.exposed).map(from).fold(0.0, f64::max)
    }
}

/// `q`, by mode and gain.
fn counting(walk: &Walk, fade: &Fade) -> Vec<Vec<f64>> {
    let (count, nodes) = (walk.modes.len(), fade.weights.len());
    if walk.always_counts() {
        return vec![vec![1.0; nodes]; count];
    }
    let terms = |mode: usize, node: usize| {
        let Stop { test, counts, .. } = walk.modes[mode];
        let ways = fade.alarm(test, node).into_iter().zip(counts);
        let reward: f64 = ways.map(|(prob, counts)| f64::from(counts) * prob).sum();
        Terms { spent: c64::ZERO, reward: reward.into(), stops: counts }
    };
    let mut by_gain = Vec::with_capacity(nodes * count * (count + 2));
    let averages = solve(walk, fade, terms, |row| by_gain.extend(row.iter().map(|it| it.re)));
    let own = |mode: usize, node: usize| {
        let row = &by_gain[(node * count + mode) * (count + 2)..];
        row[count + 1] + row.iter().zip(&averages).map(|(prob, q)| prob * q.re).sum::<f64>()
    };
    (0..count).map(|mode| (0..nodes).map(|node| own(mode, node)).collect()).collect()
}

/// `E_g H` of each exposed mode.
fn at(walk: &Walk, fade: &Fade, counting: &[Vec<f64>], s: c64) -> Vec<c64> {
    let timing = |mode: &Stop| {
        let slots = mode.slots as f64;
        let spent = -expm1(-s * slots);
        (spent, if s == c64::ZERO { slots.into() } else { spent * reciprocal(-expm1(-s)) })
    };
    let timings: Vec<_> = walk.modes.iter().map(timing).collect();
    let terms = |mode: usize, node: usize| {
        let (spent, time) = timings[mode];
        Terms { spent, reward: time * counting[mode][node], stops: [false; 2] }
    };
    solve(walk, fade, terms, |_| {})[..walk.exposed].to_vec()
}

/// One mode's part, at one gain, of `x = reward + (1 − spent) · Σ p · (κ · x + (1 − κ) · E_g x)`.
struct Terms {
    spent: c64,
    reward: c64,
    /// Whether a miss, and an alarm, are left out of the sum.
    stops: [bool; 2],
}

/// `E_g x` of each mode. For each gain and mode, `keep` gets `x` in terms of those: their factors,
/// the exit, and the constant.
fn solve(
    walk: &Walk,
    fade: &Fade,
    terms: impl Fn(usize, usize) -> Terms,
    mut keep: impl FnMut(&[c64]),
) -> Vec<c64> {
    let count = walk.modes.len();
    let kappas: Vec<_> = walk.modes.iter().map(|mode| fade.after(mode.slots as f64)).collect();
    // A row's columns are the modes with this gain, those with a fresh one, the exit and the reward.
    let (exit, width) = (2 * count, 2 * count + 2);
    let (mut rows, mut averages) =
        (vec![c64::ZERO; count * width], vec![c64::ZERO; count * (count + 2)]);
    for (node, &weight) in fade.weights.iter().enumerate() {
        crate::interrupt::check();
        rows.fill(c64::ZERO);
        for (index, (row, mode)) in rows.chunks_mut(width).zip(&walk.modes).enumerate() {
            let Terms { spent, reward, stops } = terms(index, node);
            (row[exit], row[exit + 1]) = (spent, reward);
            for (way, prob) in fade.alarm(mode.test, node).into_iter().enumerate() {
                let prob = prob * (1.0 - spent);
                let Some(next) = mode.next[way].0.filter(|_| !stops[way]) else {
                    row[exit] += prob;
                    continue;
                };
                let [kept, redrawn] = kappas[next];
                row[next] += kept * prob;
                row[count + next] += redrawn * prob;
            }
        }
        vectorised(
            #[inline(always)]
            || absorb(&mut rows, width),
        );
        for (average, row) in averages.chunks_mut(count + 2).zip(rows.chunks(width)) {
            keep(&row[count..]);
            average.iter_mut().zip(&row[count..]).for_each(|(sum, entry)| *sum += weight * entry);
        }
    }
    absorb(&mut averages, count + 2);
    averages.chunks(count + 2).map(|row| row[count + 1]).collect()
}

/// Sums out the states of `rows = [Q | exits | reward]`, whose entries but the last add up to 1. As in
/// GTH elimination, a pivot is the sum of the rest of its row. The last state goes first, since a
/// mode mostly leads to the next one and to the first.
#[inline(always)]
fn absorb(rows: &mut [c64], width: usize) {
    for state in (0..rows.len() / width).rev() {
        let (before, rest) = rows.split_at_mut(state * width);
        let (own, after) = rest.split_at_mut(width);
        own[state] = c64::ZERO;
        let inverse = reciprocal(own[..width - 1].iter().sum());
        own.iter_mut().for_each(|entry| *entry *= inverse);
        for row in before.chunks_mut(width).chain(after.chunks_mut(width)) {
            let chance = std::mem::take(&mut row[state]);
            if chance != c64::ZERO {
                row.iter_mut().zip(&*own).for_each(|(entry, onward)| *entry += chance * onward);
            }
        }
    }
}
