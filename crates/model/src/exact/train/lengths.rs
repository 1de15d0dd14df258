//! A visit at every discount, from a few visit lengths.
//!
//! A visit is `M(z) = Σ_t P_t z^t`, where the matrix `P_t` holds the visits that last `t` slots.
//! The powers `z^t` are nearly dependent, so a few of them stand for all:
//!
//! ```text
//! M(z) ≈ Σ_s C_s z^(t_s)
//! ```
//!
//! Since `z` is a product over channels, so is each term: it ages every other channel by `t_s`.
//!
//! The terms come from empirical interpolation (Barrault and others, 2004). Each step picks the
//! length that the earlier ones interpolate worst on a grid of discounts, and the point `z_s` where
//! they do. What is left of its power, scaled to 1 there, is `q_s`. Then
//!
//! ```text
//! M(z) = Σ_s D_s q_s(z)        D_s = M(z_s) − Σ_(r<s) D_r q_r(z_s)
//! ```
//!
//! So `M` is worked out at only as many points as a tolerance needs. No `|q_s|` is above 1, so the
//! *surpluses* `D_s` that are left out bound the error.

use std::f64::consts::{LN_10, PI};

use super::low_rank::{Matrix, Workspace, short_dot};
use crate::exact::visits::eigenbasis::Decay;
use crate::exact::visits::kernel::VisitKernel;
use crate::exact::visits::ring::Ring;
use crate::markov::batch::{Discounts, LANES, ZEROS};
use crate::markov::vector::add_scaled;

/// The points of the grid, and as many again for each decade of its rates. A fit takes up to 8
/// lengths for a decade, so it has three points for each and cannot stray between them.
const POINTS: f64 = 24.0;
/// The ratio of neighbouring candidates, which also makes three for each length that is picked.
const SPACING: f64 = 1.1;
/// The share of a tolerance that a fit may use. Its error is the same in every hop, and so adds up.
const SHARE: f64 = 0.3;
/// Some surpluses in a row must be small, since one may be by chance. The picks take turns among
/// the decades of lengths, and a visit may have its mass in just one. So there is one more for so
/// many candidates, which is two thirds of a decade.
const LOOKAHEAD: usize = 2;
const PER_LOOKAHEAD: usize = 16;
/// What is left of a candidate, or of the error, when it is all rounding.
const ROUNDING: f64 = 4e-15;

/// The discounts to fit at: 1, and from the slowest channel's `λ` to the product of all.
pub fn grid(ring: &Ring) -> Vec<Decay> {
    let decays = ring.decays();
    let most = decays.iter().map(|decay| decay.rate).sum::<f64>().min(Decay::AT_ONCE);
    let mut grid = vec![Decay::NONE];
    for negative in [false, true] {
        let rates =
            decays.iter().filter(|decay| decay.negative || !negative).map(|decay| decay.rate);
        let Some(least) = rates.reduce(f64::min) else { continue };
        let least = least.min(Decay::AT_ONCE);
        let span = libm::log(most / least);
        let last = (POINTS * (1.0 + span / LN_10)) as u32;
        // Chebyshev's points in the logarithm, since a fit strays most at the ends.
        grid.extend((0..=last).map(|point| {
            let share = 0.5 - 0.5 * libm::cos(PI * f64::from(point) / f64::from(last));
            Decay { rate: least * libm::exp(share * span), negative }
        }));
    }
    grid
}

/// A train's last entry may be a [clock](super::round), to which each visit adds its slots.
#[derive(Clone, Copy)]
pub struct Clock {
    /// What a slot adds.
    pub tick: f64,
    /// If some channels are left out of it, the rate of decay from which on they are.
    pub fastest: Option<f64>,
}

impl Clock {
    /// The factor for a channel's second component.
    pub fn keeps(self, decay: Decay) -> f64 {
        f64::from(self.fastest.is_none_or(|fastest| decay.rate < fastest))
    }
}

/// The interpolation of one kernel, which grows as finer tolerances ask for it.
pub struct Fit<'a> {
    kernel: &'a VisitKernel<'a>,
    grid: &'a [Decay],
    clock: Option<Clock>,
    candidates: Vec<Candidate>,
    picked: Vec<Candidate>,
    /// Each `D_s`, by rows, with its greatest entry.
    surpluses: Vec<(Vec<f64>, f64)>,
}

/// A sum of terms `C_s z^(t_s)`.
pub struct Terms {
    lengths: Vec<f64>,
    /// A clock that leaves channels out is carried on by a last term of its own.
    clock: Option<Clock>,
    /// The components of the own channel after the visit.
    pub components: usize,
    /// The size of the rows of `C_s`, for each term and each component that the own channel comes
    /// with.
    pub weights: Vec<f64>,
    /// The `C_s` one above the other, each row divided by its weight.
    pub matrices: Matrix,
}

impl Terms {
    /// What each term makes of another channel's second component.
    pub fn factors(&self, decay: Decay) -> Vec<f64> {
        let aged = self.lengths.iter().map(|&length| decay.after(length));
        aged.chain(self.clock.map(|clock| clock.keeps(decay))).collect()
    }
}

/// A length, with what is left of its power, and the multiple of each `q_s` that was taken away.
struct Candidate {
    length: f64,
    /// How far visits of this length can matter.
    weight: f64,
    left: Vec<f64>,
    taken: Vec<f64>,
}

impl<'a> Fit<'a> {
    /// One for each of the ring's kernels.
    pub fn all(ring: &'a Ring, grid: &'a [Decay], clock: Option<Clock>) -> Vec<Self> {
        let fit = |kernel| {
            let (candidates, picked, surpluses) = (candidates(kernel, grid), vec![], vec![]);
            Self { kernel, grid, clock, candidates, picked, surpluses }
        };
        ring.kernels.iter().map(fit).collect()
    }

    fn entries(&self) -> usize {
        self.kernel.entries() + usize::from(self.clock.is_some())
    }

    /// As [`VisitKernel::pass`], but quicker: the first point is `z = 1`. There must have been
    /// terms.
    pub fn pass(&self, before: &[f64]) -> Vec<f64> {
        let rows = self.surpluses[0].0.chunks(self.kernel.basis.count() * self.entries());
        let mut after = vec![0.0; before.len()];
        before.iter().zip(rows).for_each(|(&mass, row)| add_scaled(&mut after, mass, row));
        after
    }

    /// Adds a point for each vector lane, or as many as there are left.
    fn grow(&mut self, space: &mut Workspace) {
        let picks = std::iter::from_fn(|| pick(&mut self.candidates)).take(LANES);
        let (picked, points): (Vec<_>, Vec<_>) = picks.unzip();
        self.picked.extend(picked);
        if points.is_empty() {
            return self.candidates.clear();
        }
        let ([rows, columns], entries) = (self.kernel.shape(), self.kernel.entries());
        let pairs = Vec::from_iter(points.iter().map(|&point| self.grid[point].power(1)));
        let mut matrix = vec![ZEROS; rows * columns];
        self.kernel.matrices([Discounts::of(&pairs)].into_iter(), &mut space.scratch, &mut matrix);
        space.work += (LANES * columns * self.kernel.visit_work()) as f64;
        for (lane, point) in points.into_iter().enumerate() {
            let mut surplus = Vec::with_capacity(matrix.len() + 4 * self.entries());
            for of_component in matrix.chunks(entries * columns) {
                for run in of_component.chunks(entries + 1) {
                    surplus.extend(run[..entries].iter().map(|lanes| lanes[lane]));
                    surplus.extend(self.clock.map(|clock| clock.tick * run[entries][lane]));
                }
                // The clock's own row comes later.
                surplus.extend(self.clock.iter().flat_map(|_| vec![0.0; columns]));
            }
            for ((earlier, _), q) in self.surpluses.iter().zip(&self.picked) {
                add_scaled(&mut surplus, -q.left[point], earlier);
            }
            let size = surplus.iter().fold(0.0, |most, x| x.abs().max(most));
            self.surpluses.push((surplus, size));
        }
    }

    /// The fewest terms with an error within `tolerance`. The own channel comes with its first
    /// `known` components.
    pub fn terms(&mut self, known: usize, tolerance: f64, space: &mut Workspace) -> Terms {
        let count = loop {
            let first = self.surpluses.first().map_or(1.0, |first| first.1.max(1.0));
            let allowed = (SHARE * tolerance).max(ROUNDING * first);
            let large = self.surpluses.iter().rposition(|&(_, size)| size > allowed);
            let count = 1 + large.unwrap_or(0);
            let lookahead = LOOKAHEAD + (self.picked.len() + self.candidates.len()) / PER_LOOKAHEAD;
            if count + lookahead <= self.surpluses.len() || self.candidates.is_empty() {
                break count;
            }
            self.grow(space);
        };
        let (components, entries) = (self.kernel.basis.count(), self.entries());
        let (columns, size) = (components * entries, known * entries * components * entries);
        let matrices = self.surpluses[..count].iter().flat_map(|(matrix, _)| &matrix[..size]);
        let mut values: Vec<f64> = matrices.copied().collect();
        for (s, Candidate { taken, .. }) in self.picked[..count].iter().enumerate().rev() {
            let (earlier, matrix) = values[..(s + 1) * size].split_at_mut(s * size);
            matrix.iter_mut().for_each(|entry| *entry /= taken[s]);
            for (earlier, &multiple) in earlier.chunks_mut(size).zip(taken) {
                add_scaled(earlier, -multiple, matrix);
            }
        }
        if let Some(clock) = self.clock {
            // The first length is 0, which carries a whole clock on as it is.
            let term = if clock.fastest.is_some() { count } else { 0 };
            values.resize(count.max(term + 1) * size, 0.0);
            for (own, kept) in (1..=known).zip([1.0, clock.keeps(self.kernel.decay)]) {
                values[term * size + (own * entries - 1) * (columns + 1)] = kept;
            }
        }
        let weigh = |block: &mut [f64]| {
            let squares = block.chunks(columns).map(|row| short_dot(row, row));
            let weight = squares.fold(f64::MIN_POSITIVE, f64::max).sqrt();
            block.iter_mut().for_each(|entry| *entry /= weight);
            weight
        };
        let weights = values.chunks_mut(size / known).map(weigh).collect();
        let lengths = self.picked[..count].iter().map(|picked| picked.length).collect();
        let matrices = Matrix { rows: values.len() / columns, values };
        Terms {
            lengths,
            clock: self.clock.filter(|it| it.fastest.is_some()),
            components,
            weights,
            matrices,
        }
    }
}

fn candidates(kernel: &VisitKernel, grid: &[Decay]) -> Vec<Candidate> {
    // Visits last beyond `t` with a probability of about `exp(−t/longest)`, and the margin covers
    // those that fall off more slowly at first. Past the slowest channel's memory all lengths are
    // alike.
    let scale = 1.5 * kernel.slots_left().into_iter().fold(1.0, f64::max);
    let memory = grid.get(1).map_or(1.0, |slowest| slowest.rate.recip());
    let last = 2.0 + Decay::AT_ONCE * scale.min(memory);
    let next = |length: &f64| Some((length * SPACING).floor().max(length + 1.0));
    let mut lengths: Vec<f64> =
        std::iter::successors(Some(0.0), next).take_while(|&length| length <= last).collect();
    if grid.iter().any(|z| z.negative) {
        // Odd and even lengths differ in sign there, so both are needed throughout.
        lengths = lengths.iter().flat_map(|&length| [length, length + 1.0]).collect();
        lengths.dedup();
    }
    let candidate = |length: f64| Candidate {
        length,
        weight: libm::exp(-length / scale),
        left: grid.iter().map(|z| z.after(length)).collect(),
        taken: Vec::new(),
    };
    lengths.into_iter().map(candidate).collect()
}

/// Takes out the best candidate, with `left` made its `q_s`, and takes that out of the others.
/// Returns it with its point.
fn pick(candidates: &mut Vec<Candidate>) -> Option<(Candidate, usize)> {
    let (mut best, mut most) = (None, 0.0);
    for (index, candidate) in candidates.iter().enumerate() {
        let size =
            candidate.left.iter().fold(0.0, |most, x| if x.abs() > most { x.abs() } else { most });
        if size > ROUNDING && candidate.weight * size > most {
            (best, most) = (Some((index, size)), candidate.weight * size);
        }
    }
    let (index, size) = best?;
    let mut picked = candidates.swap_remove(index);
    let point = picked.left.iter().position(|x| x.abs() == size)?;
    let pivot = picked.left[point];
    picked.left.iter_mut().for_each(|entry| *entry /= pivot);
    picked.taken.push(pivot);
    for candidate in candidates {
        let multiple = candidate.left[point];
        add_scaled(&mut candidate.left, -multiple, &picked.left);
        candidate.taken.push(multiple);
    }
    Some((picked, point))
}
