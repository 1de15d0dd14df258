//! Operations on long vectors, with the same digits on any number of threads.
//!
//! Sums run in a fixed number of lanes over halves that the length alone decides, so neither the
//! vector width nor the threads can reorder them. Only a [`fusing`] kernel rounds differently from
//! one kind of CPU to another.

use std::ops::{Add, Deref, DerefMut, Mul, Sub};

use rayon::prelude::*;

const LANES: usize = 32;
/// On fewer numbers than this, choosing the widest instructions takes longer than they save.
const SHORT: usize = 64;
const CHUNK: usize = 1 << 14;
/// The most terms that are summed in lanes before the sums are added in pairs.
const RUN: usize = 1 << 13;

/// Work on fewer numbers than this is not worth handing to another thread.
pub const SHARED_FROM: usize = 1 << 17;

/// A number of single or double precision.
pub trait Real:
    Copy
    + Default
    + Send
    + Sync
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
{
    fn rounded(value: f64) -> Self;

    /// `self + a · b`, with one rounding if `fused`.
    fn plus_product(self, a: Self, b: Self, fused: bool) -> Self;
}

macro_rules! real {
    ($($float:ty),*) => {$(
        impl Real for $float {
            #[inline(always)]
            fn rounded(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn plus_product(self, a: Self, b: Self, fused: bool) -> Self {
                if fused { a.mul_add(b, self) } else { self + a * b }
            }
        }
    )*};
}

real!(f32, f64);

/// A vector that starts on a cache line, so that no wide load or store straddles two.
#[derive(Default)]
pub struct Aligned<T> {
    padded: Vec<T>,
    start: usize,
}

impl<T: Real> Aligned<T> {
    pub fn zeros(length: usize) -> Self {
        const LINE: usize = 64;
        let padding = LINE / size_of::<T>();
        let mut padded = vec![T::default(); length + padding];
        let start = padded.as_ptr().align_offset(LINE).min(padding);
        padded.truncate(start + length);
        Self { padded, start }
    }

    /// Working space of this length, with anything in it.
    #[inline(always)]
    pub fn room(&mut self, length: usize) -> &mut [T] {
        if self.len() < length {
            *self = Self::zeros(length);
        }
        &mut self[..length]
    }

    pub fn from_fn(length: usize, entry: impl Fn(usize) -> T) -> Self {
        let mut vector = Self::zeros(length);
        vector.iter_mut().enumerate().for_each(|(index, value)| *value = entry(index));
        vector
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.padded[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.padded[self.start..]
    }
}

/// Runs `kernel` compiled for the widest instructions of this CPU. What it calls must be inlined.
#[inline(always)]
pub fn vectorised<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// The numbers in one vector of those instructions.
pub fn vector_width() -> usize {
    struct Width;
    impl pulp::WithSimd for Width {
        type Output = usize;

        fn with_simd<S: pulp::Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }
    pulp::Arch::new().dispatch(Width)
}

/// As [`vectorised`], and tells `kernel` whether the CPU multiplies and adds in one instruction.
/// Without one, a fused product would be a slow library call.
#[inline(always)]
pub fn fusing(kernel: impl FnOnce(bool)) {
    struct Fusing<F>(F);
    impl<F: FnOnce(bool)> pulp::WithSimd for Fusing<F> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, _: S) {
            self.0(!S::IS_SCALAR);
        }
    }
    #[cfg(test)]
    if UNFUSED.get() {
        return pulp::Simd::vectorize(pulp::Scalar::new(), Fusing(kernel));
    }
    pulp::Arch::new().dispatch(Fusing(kernel));
}

#[cfg(test)]
thread_local! {
    /// Makes [`fusing`] act on this thread as it does on a CPU without that instruction.
    pub static UNFUSED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// `y += factor · x`, for use inside a [`vectorised`] kernel.
#[inline(always)]
pub fn add_scaled<T: Copy + Add<Output = T> + Mul<Output = T>>(y: &mut [T], factor: T, x: &[T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y = *y + factor * x;
    }
}

/// `y[i][lane] = combine(lane, y[i][lane], x[i][lane])`, for use inside a [`vectorised`] kernel.
#[inline(always)]
pub fn update_lanes<const W: usize>(
    y: &mut [[f64; W]],
    x: &[[f64; W]],
    combine: impl Fn(usize, f64, f64) -> f64,
) {
    for (y, &x) in y.iter_mut().zip(x) {
        // Or else the compiler puts an `i` in each lane, and gathers slow it down.
        std::hint::black_box(());
        *y = std::array::from_fn(|lane| combine(lane, y[lane], x[lane]));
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
        share(values, length, &work);
    } else {
        values.chunks_mut(length).enumerate().for_each(|(index, chunk)| work(index, chunk));
    }
}

/// Takes `work` by reference so that Rayon's machinery is compiled once.
fn share<T: Send>(values: &mut [T], length: usize, work: &(dyn Fn(usize, &mut [T]) + Sync)) {
    values.par_chunks_mut(length).enumerate().for_each(|(index, chunk)| work(index, chunk));
}

/// `y[i] = combine(y[i], x[i])`.
#[inline]
pub fn update<Y: Real, X: Real>(y: &mut [Y], x: &[X], combine: impl Fn(Y, X) -> Y + Sync) {
    let part = |y: &mut [Y], x: &[X]| {
        vectorised(
            #[inline(always)]
            || y.iter_mut().zip(x).for_each(|(y, &x)| *y = combine(*y, x)),
        );
    };
    if x.len() < SHORT {
        return y.iter_mut().zip(x).for_each(|(y, &x)| *y = combine(*y, x));
    } else if x.len() < SHARED_FROM {
        return part(y, x);
    }
    share(y, CHUNK, &|index, y| part(y, &x[index * CHUNK..]));
}

pub fn scale(y: &mut [f64], factor: f64) {
    for_chunks(y, CHUNK, y.len() >= SHARED_FROM, |_, y| y.iter_mut().for_each(|y| *y *= factor));
}

#[inline]
pub fn dot<T: Real>(x: &[T], y: &[T]) -> f64 {
    if x.len() < SHORT { short_dot(x, y) } else { long_dot(x, y) }
}

fn long_dot<T: Real>(x: &[T], y: &[T]) -> f64 {
    if x.len() > RUN {
        let ((x_low, x_high), (y_low, y_high)) = (x.split_at(x.len() / 2), y.split_at(y.len() / 2));
        let (low, high) = (|| dot(x_low, y_low), || dot(x_high, y_high));
        let sums = if x.len() >= SHARED_FROM { rayon::join(low, high) } else { (low(), high()) };
        return sums.0 + sums.1;
    }
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
    let sums = vectorised(
        #[inline(always)]
        || {
            let mut sums = [T::default(); LANES];
            for (x, y) in x.iter().zip(y) {
                for lane in 0..LANES {
                    sums[lane] = sums[lane] + x[lane] * y[lane];
                }
            }
            sums
        },
    );
    let eight: [T; 8] =
        std::array::from_fn(|i| (sums[i] + sums[i + 8]) + (sums[i + 16] + sums[i + 24]));
    let four: [f64; 4] = std::array::from_fn(|i| eight[i].into() + eight[i + 4].into());
    let mut total = (four[0] + four[1]) + (four[2] + four[3]);
    x_rest.iter().zip(y_rest).for_each(|(&x, &y)| total += (x * y).into());
    total
}

#[inline(always)]
fn short_dot<T: Real>(x: &[T], y: &[T]) -> f64 {
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<4>(), y.as_chunks::<4>());
    let mut sums = [T::default(); 4];
    for (x, y) in x.iter().zip(y) {
        sums = std::array::from_fn(|lane| sums[lane] + x[lane] * y[lane]);
    }
    let total = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    x_rest.iter().zip(y_rest).fold(total, |total, (&x, &y)| total + x * y).into()
}

pub fn norm<T: Real>(x: &[T]) -> f64 {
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
        let (rounded, lost) = super::double_double::two_sum(self.rounded, value);
        *self = Self { rounded, lost: self.lost + lost };
    }

    pub fn total(self) -> f64 {
        self.rounded + self.lost
    }
}
