//! One hop, applied to a vector whose other channels are written in moments.
//!
//! With `r` the bits of the other channels and `M` the visit of order `popcount(r)`:
//!
//! ```text
//! next[out · 2^(N−1) + r, e'] = Σ over (own, e) of now[2r + own, e] · M[(own, e), (out, e')]
//! ```

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::exact::algebra::vector::{SHARED_FROM, vectorised};

const LANES: usize = 8;

/// The matrices of all orders, laid out for the product.
pub struct Hop {
    entries: usize,
    matrices: Vec<Vec<f64>>,
    /// For one entry: the four elements of the matrices of eight neighbouring `r`, by the order of
    /// the first.
    lanes: Vec<[[f64; LANES]; 4]>,
    /// The values of `r` in one block, by their popcount.
    by_order: Vec<Vec<usize>>,
    block: usize,
    shared: bool,
    scratch: Vec<f64>,
}

impl Hop {
    /// Takes a square matrix, by rows, for each order from 0 to `channels − 1`.
    pub fn new(matrices: Vec<Vec<f64>>, entries: usize) -> Self {
        let others = matrices.len() - 1;
        let shared = (entries * entries.div_ceil(16)) << matrices.len() >= SHARED_FROM;
        let mut hop = Self {
            entries,
            matrices,
            lanes: Vec::new(),
            by_order: Vec::new(),
            block: 0,
            shared,
            scratch: Vec::new(),
        };
        if entries == 1 && 1 << others >= LANES {
            let order = |first: usize, lane: usize| first + lane.count_ones() as usize;
            let element =
                |first, i: usize| std::array::from_fn(|lane| hop.matrices[order(first, lane)][i]);
            hop.lanes =
                (0..=others - 3).map(|first| [0, 1, 2, 3].map(|i| element(first, i))).collect();
            hop.block = 1 << others.min(13);
        } else {
            // Blocks long enough for fast products, and at least two where threads share them.
            let bits = (others - usize::from(shared)).min(if entries < 8 { 11 } else { 8 });
            hop.block = 1 << bits;
            hop.by_order = vec![Vec::new(); bits + 1];
            (0..hop.block).for_each(|r| hop.by_order[r.count_ones() as usize].push(r));
        }
        hop
    }

    pub fn apply(&mut self, now: &[f64], next: &mut [f64]) {
        let (low, high) = next.split_at_mut(now.len() / 2);
        let length = self.block * self.entries;
        if self.shared {
            let halves = low.par_chunks_mut(length).zip(high.par_chunks_mut(length));
            (now.par_chunks(2 * length).zip(halves).enumerate())
                .for_each_init(Vec::new, |scratch, (index, (now, next))| {
                    self.apply_block(index, now, next.into(), scratch)
                });
        } else {
            let mut scratch = std::mem::take(&mut self.scratch);
            let halves = low.chunks_mut(length).zip(high.chunks_mut(length));
            for (index, (now, next)) in now.chunks(2 * length).zip(halves).enumerate() {
                self.apply_block(index, now, next.into(), &mut scratch);
            }
            self.scratch = scratch;
        }
    }

    fn apply_block(
        &self,
        index: usize,
        now: &[f64],
        next: [&mut [f64]; 2],
        scratch: &mut Vec<f64>,
    ) {
        let order = index.count_ones() as usize;
        if self.lanes.is_empty() {
            self.multiply(order, now, next, scratch);
        } else {
            vectorised(
                #[inline(always)]
                || butterflies(&self.lanes[order..], now, next),
            );
        }
    }

    /// Gathers the rows of each order, and multiplies them by their matrix at once.
    fn multiply(&self, least: usize, now: &[f64], next: [&mut [f64]; 2], scratch: &mut Vec<f64>) {
        let (entries, side) = (self.entries, 2 * self.entries);
        let [low, high] = next;
        for (members, matrix) in self.by_order.iter().zip(&self.matrices[least..]) {
            let size = members.len() * side;
            if scratch.len() < 2 * size {
                scratch.resize(2 * size, 0.0);
            }
            let (before, after) = scratch[..2 * size].split_at_mut(size);
            for (row, &r) in before.chunks_exact_mut(side).zip(members) {
                row.copy_from_slice(&now[r * side..][..side]);
            }
            matmul(
                MatMut::from_column_major_slice_mut(after, side, members.len()),
                Accum::Replace,
                MatRef::from_column_major_slice(matrix, side, side),
                MatRef::from_column_major_slice(before, side, members.len()),
                1.0,
                Par::Seq,
            );
            for (row, &r) in after.chunks_exact(side).zip(members) {
                low[r * entries..][..entries].copy_from_slice(&row[..entries]);
                high[r * entries..][..entries].copy_from_slice(&row[entries..]);
            }
        }
    }
}

/// The hop for one entry, where each matrix is 2 by 2.
#[inline(always)]
fn butterflies(lanes: &[[[f64; LANES]; 4]], now: &[f64], [low, high]: [&mut [f64]; 2]) {
    let halves = low.as_chunks_mut::<LANES>().0.iter_mut().zip(high.as_chunks_mut::<LANES>().0);
    let groups = now.as_chunks::<{ 2 * LANES }>().0.iter().zip(halves);
    for (group, (now, (low, high))) in groups.enumerate() {
        let [a, b, c, d] = lanes[group.count_ones() as usize];
        let (mut first, mut second) = ([0.0; LANES], [0.0; LANES]);
        for lane in 0..LANES {
            let (x, y) = (now[2 * lane], now[2 * lane + 1]);
            first[lane] = x * a[lane] + y * c[lane];
            second[lane] = x * b[lane] + y * d[lane];
        }
        (*low, *high) = (first, second);
    }
}

/// Calls `build` for each order of `channels` channels, on several threads if the work is large.
pub fn for_each_order(
    channels: usize,
    entries: usize,
    build: impl Fn(usize) -> Option<Vec<f64>> + Sync + Send,
) -> Option<Vec<Vec<f64>>> {
    if entries * entries >= SHARED_FROM / 8 {
        (0..channels).into_par_iter().map(build).collect()
    } else {
        (0..channels).map(build).collect()
    }
}
