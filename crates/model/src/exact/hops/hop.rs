//! One hop, applied to a vector whose other channels are written in the eigenbasis.
//!
//! With `r` the bits of the other channels and `M` the visit of order `popcount(r)`:
//!
//! ```text
//! next[out · 2^(N−1) + r, e'] = Σ over (own, e) of now[2r + own, e] · M[(own, e), (out, e')]
//! ```

use rayon::prelude::*;

use super::products::Kernel;
use crate::markov::vector::{Real, SHARED_FROM};

/// The matrices of all orders, with the kernel that suits their size.
pub struct Hop<T = f64> {
    kernel: Kernel<T>,
    /// The numbers that the kernel writes to each half of `next` in one call.
    block: usize,
    shared: bool,
}

impl Hop {
    /// Takes a square matrix, by rows, for each order from 0 to `channels − 1`.
    pub fn new(matrices: Vec<Vec<f64>>, entries: usize) -> Self {
        let others = matrices.len() - 1;
        let shared = (entries * entries.div_ceil(16)) << matrices.len() >= SHARED_FROM;
        // Blocks are long enough for fast products, and at least two where threads share them.
        let bits = (others - usize::from(shared)).min(if entries < 8 { 12 } else { 8 });
        Self { kernel: Kernel::new(matrices, entries, bits), block: entries << bits, shared }
    }

    /// The same hop in single precision, if its kernel has one.
    pub fn single(&self) -> Option<Hop<f32>> {
        Some(Hop { kernel: self.kernel.single()?, block: self.block, shared: self.shared })
    }
}

impl<T: Real> Hop<T> {
    pub fn apply(&self, now: &[T], next: &mut [T]) {
        let (low, high) = next.split_at_mut(now.len() / 2);
        let apply = |index: usize, now, next: [&mut [T]; 2]| {
            self.kernel.apply(index.count_ones() as usize, now, next);
        };
        if self.shared {
            crate::interrupt::check();
            let halves = low.par_chunks_mut(self.block).zip(high.par_chunks_mut(self.block));
            let blocks = now.par_chunks(2 * self.block).zip(halves).enumerate();
            blocks.for_each(|(index, (now, next))| apply(index, now, next.into()));
        } else if low.len() == self.block {
            apply(0, now, [low, high]);
        } else {
            let halves = low.chunks_mut(self.block).zip(high.chunks_mut(self.block));
            let blocks = now.chunks(2 * self.block).zip(halves).enumerate();
            blocks.for_each(|(index, (now, next))| apply(index, now, next.into()));
        }
    }
}
