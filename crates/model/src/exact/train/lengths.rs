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
//! The lengths are picked one by one, each the candidate whose power lies farthest from the span of
//! the earlier ones on a grid of discounts. The `C_s` are the least squares fit to the true `M(z)`
//! on that grid. The first few lengths make a coarser fit, so one choice serves every tolerance.

use std::f64::consts::{LN_10, PI};

use super::low_rank::{Matrix, short_dot};
use crate::exact::visits::eigenbasis::Decay;
use crate::exact::visits::kernel::VisitKernel;
use crate::exact::visits::ring::Ring;
use crate::markov::batch::{Discounts, LANES, ZEROS};
use crate::markov::vector::{add_scaled, vectorised};

/// The points of the grid, and as many again for each decade of its rates. A fit takes up to 8
/// lengths for a decade, so it has three points for each and cannot stray between them.
const POINTS: f64 = 24.0;
/// The ratio of neighbouring candidates, which also makes three for each length that is picked.
const SPACING: f64 = 1.1;
/// The share of a tolerance that a fit may use. Its error is the same in every hop, and so adds up.
const SHARE: f64 = 0.3;
/// What is left of a candidate, or of the error, when it is all rounding.
const ROUNDING: f64 = 4e-15;

/// The discounts to fit at: 1, and from the slowest channel's `λ` to the product of all.
fn grid(ring: &Ring) -> Vec<Decay> {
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

/// The lengths of one kernel's visit, and the fits that use them.
pub struct Fit {
    lengths: Vec<f64>,
    /// The `R` of the factors `QR` of the lengths' powers on the grid, by columns.
    triangle: Vec<Vec<f64>>,
    /// For the entries that a visit ends in, and for the slots that it takes.
    parts: [Part; 2],
    components: usize,
    entries: usize,
}

/// The fit of some columns of `M(z)`.
#[derive(Default)]
struct Part {
    /// `Qᵀ M`: a matrix for each length.
    projections: Vec<Vec<f64>>,
    /// The greatest error in an entry that the lengths up to each one leave.
    errors: Vec<f64>,
}

/// A sum of terms `C_s z^(t_s)`.
pub struct Terms {
    pub lengths: Vec<f64>,
    /// The components of the own channel after the visit.
    pub components: usize,
    /// The size of the rows of `C_s`, for each term and each component that the own channel comes
    /// with.
    pub weights: Vec<f64>,
    /// The `C_s` one above the other, each row divided by its weight.
    pub matrices: Matrix,
}

impl Terms {
    /// A hop that takes no time and has one entry: it only moves a channel to the end of the order.
    pub fn rotation(known: usize, components: usize) -> Self {
        let values = [1.0, 0.0, 0.0, 1.0][..known * components].to_vec();
        let matrices = Matrix { rows: known, values };
        Self { lengths: vec![0.0], components, weights: vec![1.0; known], matrices }
    }
}

/// A length that may be picked, with what is left of its power, and what was taken away.
struct Candidate {
    length: f64,
    /// How far visits of this length can matter.
    weight: f64,
    left: Vec<f64>,
    taken: Vec<f64>,
}

impl Fit {
    /// One for each of the ring's kernels.
    pub fn all(ring: &Ring) -> Vec<Self> {
        let grid = grid(ring);
        ring.kernels.iter().map(|kernel| Self::new(kernel, &grid)).collect()
    }

    fn new(kernel: &VisitKernel, grid: &[Decay]) -> Self {
        let (mut left, mut candidates) = (samples(kernel, grid), candidates(kernel, grid));
        let (components, entries) = (kernel.basis.count(), kernel.entries());
        let (lengths, triangle, parts) = Default::default();
        let mut fit = Self { lengths, triangle, parts, components, entries };
        vectorised(
            #[inline(always)]
            || {
                while let Some(picked) = pick(&mut candidates) {
                    crate::interrupt::check();
                    for (part, left) in fit.parts.iter_mut().zip(&mut left) {
                        part.take(&picked.left, left);
                    }
                    fit.lengths.push(picked.length);
                    fit.triangle.push(picked.taken);
                    let reached = |part: &Part| part.floor() <= ROUNDING * part.errors[0].max(1.0);
                    if fit.parts.iter().all(reached) {
                        break;
                    }
                }
            },
        );
        fit
    }

    /// The fewest terms for the entries that a visit ends in, with an error within `tolerance`.
    /// The own channel comes with its first `known` components.
    pub fn ends(&self, known: usize, tolerance: f64) -> Terms {
        self.terms(&self.parts[0], known, tolerance)
    }

    /// The same for the slots that it takes, as if they were its only entry.
    pub fn slots(&self, known: usize, tolerance: f64) -> Terms {
        self.terms(&self.parts[1], known, tolerance)
    }

    fn terms(&self, part: &Part, known: usize, tolerance: f64) -> Terms {
        let allowed = (SHARE * tolerance).max(part.floor());
        let count = 1 + part.errors.iter().position(|&error| error <= allowed).unwrap_or(0);
        let (rows, size) =
            (known * self.entries, part.projections[0].len() / self.components * known);
        let matrices = part.projections[..count].iter().flat_map(|matrix| &matrix[..size]);
        let mut values: Vec<f64> = matrices.copied().collect();
        for (s, column) in self.triangle[..count].iter().enumerate().rev() {
            let (earlier, matrix) = values[..(s + 1) * size].split_at_mut(s * size);
            matrix.iter_mut().for_each(|entry| *entry /= column[s]);
            for (earlier, &overlap) in earlier.chunks_mut(size).zip(column) {
                add_scaled(earlier, -overlap, matrix);
            }
        }
        let weigh = |block: &mut [f64]| {
            let squares = block.chunks(size / rows).map(|row| short_dot(row, row));
            let weight = squares.fold(f64::MIN_POSITIVE, f64::max).sqrt();
            block.iter_mut().for_each(|entry| *entry /= weight);
            weight
        };
        let weights = values.chunks_mut(size / known).map(weigh).collect();
        let matrices = Matrix { rows: count * rows, values };
        Terms {
            lengths: self.lengths[..count].to_vec(),
            components: self.components,
            weights,
            matrices,
        }
    }
}

impl Part {
    /// Takes the unit vector `direction` out of `left`, which has a row for each point of the grid.
    #[inline(always)]
    fn take(&mut self, direction: &[f64], left: &mut Matrix) {
        let size = left.columns();
        let mut projection = vec![0.0; size];
        for (row, &share) in left.values.chunks_exact(size).zip(direction) {
            add_scaled(&mut projection, share, row);
        }
        for (row, &share) in left.values.chunks_exact_mut(size).zip(direction) {
            add_scaled(row, -share, &projection);
        }
        self.errors.push(left.values.iter().fold(0.0, |most, x| x.abs().max(most)));
        self.projections.push(projection);
    }

    /// The least error that the fit can reach.
    fn floor(&self) -> f64 {
        self.errors.iter().copied().fold(f64::INFINITY, f64::min)
    }
}

/// The two parts of `M(z)`, each as one row for each point of the grid.
fn samples(kernel: &VisitKernel, grid: &[Decay]) -> [Matrix; 2] {
    let ([rows, columns], entries) = (kernel.shape(), kernel.entries());
    let mut matrix = vec![ZEROS; rows * columns];
    let (mut ends, mut slots) = (Vec::with_capacity(grid.len() * rows * rows), Vec::new());
    for points in grid.chunks(LANES) {
        let pairs: Vec<_> = points.iter().map(|point| point.power(1)).collect();
        kernel.matrices([Discounts::of(&pairs)].into_iter(), &mut matrix);
        for lane in 0..points.len() {
            for run in matrix.chunks(entries + 1) {
                ends.extend(run[..entries].iter().map(|lanes| lanes[lane]));
                slots.push(run[entries][lane]);
            }
        }
    }
    [ends, slots].map(|values| Matrix { rows: grid.len(), values })
}

fn candidates(kernel: &VisitKernel, grid: &[Decay]) -> Vec<Candidate> {
    // Visits last beyond `t` with a probability of about `exp(−t/longest)`, and the margin covers
    // those that fall off more slowly at first. Past the slowest channel's memory all lengths are
    // alike.
    let scale = 1.5 * kernel.longest;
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

/// One step of Gram and Schmidt: takes out the best candidate, with `left` made a unit vector, and
/// takes that direction out of the others.
#[inline(always)]
fn pick(candidates: &mut Vec<Candidate>) -> Option<Candidate> {
    let mut best = None;
    for (index, candidate) in candidates.iter().enumerate() {
        let norm = short_dot(&candidate.left, &candidate.left).sqrt();
        let score = candidate.weight * norm;
        if norm > ROUNDING && best.is_none_or(|(most, _, _)| score > most) {
            best = Some((score, index, norm));
        }
    }
    let (_, index, norm) = best?;
    let mut picked = candidates.swap_remove(index);
    picked.left.iter_mut().for_each(|entry| *entry /= norm);
    picked.taken.push(norm);
    for candidate in candidates {
        let overlap = short_dot(&candidate.left, &picked.left);
        add_scaled(&mut candidate.left, -overlap, &picked.left);
        candidate.taken.push(overlap);
    }
    Some(picked)
}
