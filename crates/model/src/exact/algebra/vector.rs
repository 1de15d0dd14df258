//! Operations on long vectors, with the same digits on every CPU and any number of threads.
//!
//! Sums run in a fixed number of lanes over chunks of a fixed length, so neither the vector width
//! nor the threads can reorder them.

use rayon::prelude::*;

const LANES: usize = 32;
const CHUNK: usize = 1 << 14;

/// Work on fewer numbers than this is not worth handing to another thread.
pub const SHARED_FROM: usize = 1 << 17;

/// Runs `kernel` compiled for the widest instructions of this CPU. What it calls must be inlined.
#[inline(always)]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// `y += factor · x`, for use inside a [`vectorised`] kernel.
#[inline(always)]
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

/// Calls `work(index, chunk)` on each chunk, on several threads if `shared`.
pub fn for_chunks<T: Send>(
    values: &mut [T],
    length: usize,
    shared: bool,
    work: impl Fn(usize, &mut [T]) + Sync,
) {
    if shared {
        values.par_chunks_mut(length).enumerate().for_each(|(index, chunk)| work(index, chunk));
    } else {
        values.chunks_mut(length).enumerate().for_each(|(index, chunk)| work(index, chunk));
    }
}

/// `y[i] = combine(y[i], x[i])`.
pub fn update(y: &mut [f64], x: &[f64], combine: impl Fn(f64, f64) -> f64 + Sync) {
    for_chunks(y, CHUNK, x.len() >= SHARED_FROM, |index, y| {
        vectorised(
            #[inline(always)]
            || y.iter_mut().zip(&x[index * CHUNK..]).for_each(|(y, &x)| *y = combine(*y, x)),
        );
    });
}

pub fn scale(y: &mut [f64], factor: f64) {
    for_chunks(y, CHUNK, y.len() >= SHARED_FROM, |_, y| y.iter_mut().for_each(|y| *y *= factor));
}

pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    let part = |(x, y): (&[f64], &[f64])| {
        vectorised(
            #[inline(always)]
            || {
                let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
                let mut sums = [0.0; LANES];
                for (x, y) in x.iter().zip(y) {
                    for lane in 0..LANES {
                        sums[lane] += x[lane] * y[lane];
                    }
                }
                let eight: [f64; 8] = std::array::from_fn(|i| {
                    (sums[i] + sums[i + 8]) + (sums[i + 16] + sums[i + 24])
                });
                let rest = x_rest.iter().zip(y_rest).map(|(x, y)| x * y);
                eight.into_iter().chain(rest).sum::<f64>()
            },
        )
    };
    if x.len() < SHARED_FROM {
        return x.chunks(CHUNK).zip(y.chunks(CHUNK)).map(part).sum();
    }
    let parts: Vec<f64> = x.par_chunks(CHUNK).zip(y.par_chunks(CHUNK)).map(part).collect();
    parts.iter().sum()
}

pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

/// The sums down the columns of a matrix stored by rows, whose count is a power of two. Halves are
/// added in pairs, so rounding grows only with the logarithm of the count.
pub fn column_sums(values: &[f64], columns: usize) -> Vec<f64> {
    const BLOCK: usize = 1 << 10;
    let (low, high) = values.split_at(values.len() / 2);
    if values.len() > BLOCK.max(8 * columns) {
        let (low, high) = (|| column_sums(low, columns), || column_sums(high, columns));
        let shared = values.len() >= SHARED_FROM;
        let (mut sums, more) = if shared { rayon::join(low, high) } else { (low(), high()) };
        add_scaled(&mut sums, 1.0, &more);
        return sums;
    }
    let mut sums = values.to_vec();
    while sums.len() > columns {
        let half = sums.len() / 2;
        let (low, high) = sums.split_at_mut(half);
        add_scaled(low, 1.0, high);
        sums.truncate(half);
    }
    sums
}

/// The sum of many numbers, whose rounding does not grow with their count (Neumaier).
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    rounded: f64,
    lost: f64,
}

impl Sum {
    pub fn of(values: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = Self::default();
        values.into_iter().for_each(|value| sum.add(value));
        sum.total()
    }

    #[inline(always)]
    pub fn add(&mut self, value: f64) {
        let (rounded, lost) = super::wide::two_sum(self.rounded, value);
        *self = Self { rounded, lost: self.lost + lost };
    }

    pub fn total(self) -> f64 {
        self.rounded + self.lost
    }
}
