//! The two ways for [`hops_alike`](super) to take the radio once round the channels.

use crate::exact::hops::hop::Hop;
use crate::markov::vector::{Aligned, Real};

/// A linear map whose fixed point is the distribution on entering a channel, or a part of it that
/// settles the rest. Its unknowns begin with the two components of the channel being entered, for
/// each entry, and it keeps the total of the first components.
pub trait RoundMap<T> {
    fn unknowns(&self) -> usize;

    /// Sets `after` to the image of `before`, and calls `watch(share, vector)` with vectors whose
    /// mean is the stationary distribution if `before` is a fixed point.
    fn go(&mut self, before: &[T], after: &mut [T], watch: &mut dyn FnMut(f64, &[T]));
}

/// `N` hops of the whole vector. The other map is a
/// [`GaussSeidel`](super::gauss_seidel::GaussSeidel).
pub struct Hops<T> {
    hop: Hop<T>,
    hops: usize,
    spare: Aligned<T>,
}

impl<T: Real> Hops<T> {
    pub fn new(hop: Hop<T>, channels: usize, entries: usize) -> Self {
        Self { hop, hops: channels, spare: Aligned::zeros(entries << channels) }
    }
}

impl<T: Real> RoundMap<T> for Hops<T> {
    fn unknowns(&self) -> usize {
        self.spare.len()
    }

    /// The mean over the hops is stationary even where they have a period.
    fn go(&mut self, before: &[T], after: &mut [T], watch: &mut dyn FnMut(f64, &[T])) {
        let (spare, share) = (&mut *self.spare, 1.0 / self.hops as f64);
        let (mut now, mut next) =
            if self.hops.is_multiple_of(2) { (spare, after) } else { (after, spare) };
        self.hop.apply(before, now);
        watch(share, now);
        for _ in 1..self.hops {
            self.hop.apply(now, next);
            std::mem::swap(&mut now, &mut next);
            watch(share, now);
        }
    }
}
