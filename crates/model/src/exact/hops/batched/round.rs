//! Solves `v = v R`, where `R` takes a radio with one entry round the channels.
//!
//! `R` is a list of 2 × 2 matrices, each applied in place to two components that differ in the channel
//! visited. On a band those are the `N` hops, and all components are unknown. On alike channels they are
//! a [sweep](super::super::order), and only its feedback set is.
//!
//! Component 0 is the total, which is 1. The means need only the second component of each channel as it
//! is entered. Its error is at most that of the unknowns: about their residual over the gap that GMRES saw.

use std::array::from_fn;
use std::sync::OnceLock;

use crate::exact::hops::order::{self, Order};
use crate::markov::batch::{LANES, Lanes, ONES, ZEROS, add_product, product};
use crate::markov::krylov::{norms, solve_in_lanes};
use crate::markov::vector::{Aligned, update_lanes, vectorised};

/// The relative residual to aim for, some twenty roundings, and the one that will do.
const TARGET: f64 = 4e-15;
const ENOUGH: f64 = 2e-13;
/// The most that one cycle is asked to take off the residual. Most jobs need no second.
const REDUCTION: f64 = 1e-13;
const MOST_CYCLES: usize = 4;

pub struct Round {
    /// For each matrix in turn: its place, the two components that it reads, and the two that it writes.
    rows: Vec<[u16; 5]>,
    unknowns: Vec<usize>,
    channels: usize,
}

pub struct Entered {
    /// For each kind of channel.
    pub components: Vec<Lanes>,
    /// An estimate of their error.
    pub error: Lanes,
    /// The residual, relative to `v`.
    pub imbalance: Lanes,
}

/// Working vectors, which serve one batch after another.
#[derive(Default)]
pub struct Workspace {
    vectors: Aligned<f64>,
    basis: Aligned<f64>,
}

impl Round {
    /// The matrices are those of each order on alike channels. On a band, each channel has one for each
    /// pattern of the others.
    pub fn of(channels: usize, is_band: bool) -> &'static Self {
        static ALL: [[OnceLock<Round>; 2]; order::MOST_CHANNELS + 1] =
            [const { [const { OnceLock::new() }; _] }; _];
        let new = if is_band { Self::by_hops } else { Self::by_sweep };
        ALL[channels][usize::from(is_band)].get_or_init(|| new(channels))
    }

    fn by_sweep(channels: usize) -> Self {
        let (Order { rows, feedback }, half) = (Order::of(channels), 1 << (channels - 1));
        let rows = rows.iter().map(|&(order, row)| [order, 2 * row, 2 * row + 1, row, half + row]);
        Self { rows: rows.collect(), unknowns: feedback[1..].to_vec(), channels }
    }

    fn by_hops(channels: usize) -> Self {
        let pairs = (0..channels).flat_map(|channel| {
            let own = 1 << channel;
            (0..1 << channels).filter(move |it| it & own == 0).map(move |it| [it, it + own])
        });
        let rows = (0..).zip(pairs).map(|(place, [low, high])| [place, low, high, low, high]);
        Self { rows: rows.collect(), unknowns: (1..1 << channels).collect(), channels }
    }

    /// `matrices` has the entries of each, by rows.
    pub fn solve(&self, matrices: &[[Lanes; 4]], workspace: &mut Workspace) -> Entered {
        let (Workspace { vectors, basis }, count) = (workspace, self.unknowns.len());
        let vectors = vectors.room(LANES * (2 * count + (1 << self.channels))).as_chunks_mut().0;
        let (dist, rest) = vectors.split_at_mut(count);
        let (change, all) = rest.split_at_mut(count);
        dist.fill(ZEROS);
        vectorised(
            #[inline(always)]
            || {
                let (mut components, mut gap, mut cycles) = (Vec::new(), ONES, 0);
                loop {
                    components.clear();
                    self.imbalance(matrices, all, (ONES, dist), change, |it| components.push(it));
                    let (residual, size) = (norms(change), norms(dist));
                    let size: Lanes = from_fn(|lane| size[lane].max(1.0));
                    let target: Lanes =
                        from_fn(|lane| match residual[lane] > ENOUGH * size[lane] {
                            true => (TARGET * size[lane]).max(REDUCTION * residual[lane]),
                            false => f64::INFINITY,
                        });
                    if target == [f64::INFINITY; LANES] || cycles == MOST_CYCLES {
                        // The matrices have a few roundings of their own, which no residual shows.
                        let rounding = |lane: usize| 4.0 * f64::EPSILON * size[lane];
                        let error = from_fn(|lane| (residual[lane] + rounding(lane)) / gap[lane]);
                        let imbalance = from_fn(|lane| residual[lane] / size[lane]);
                        return Entered { components, error, imbalance };
                    }
                    let seen = solve_in_lanes(
                        change,
                        &target,
                        basis,
                        #[inline(always)]
                        |direction, image| {
                            self.imbalance(matrices, all, (ZEROS, direction), image, drop)
                        },
                    );
                    update_lanes(dist, change, |_, mass, change| mass - change);
                    (gap, cycles) = (from_fn(|lane| gap[lane].min(seen[lane])), cycles + 1);
                }
            },
        )
    }

    /// Sets `image` to `v R − v`, for the `v` with this total and these unknowns. Shows each channel's
    /// second component as it is entered.
    #[inline(always)]
    fn imbalance(
        &self,
        matrices: &[[Lanes; 4]],
        all: &mut [Lanes],
        (total, unknowns): (Lanes, &[Lanes]),
        image: &mut [Lanes],
        mut show: impl FnMut(Lanes),
    ) {
        all[0] = total;
        for (&place, unknown) in self.unknowns.iter().zip(unknowns) {
            all[place] = *unknown;
        }
        for row in &self.rows {
            let [matrix, first, second, low, high] = from_fn(|at| usize::from(row[at]));
            let (matrix, read) = (&matrices[matrix], [all[first], all[second]]);
            if first == 0 {
                show(read[1]);
            }
            for (column, place) in [low, high].into_iter().enumerate() {
                let mut sum = product(&read[0], &matrix[column]);
                add_product(&mut sum, &read[1], &matrix[2 + column]);
                all[place] = sum;
            }
        }
        for (&place, image) in self.unknowns.iter().zip(&mut *image) {
            *image = all[place];
        }
        update_lanes(image, unknowns, |_, after, before| after - before);
    }
}
