//! The inner loops of a hop: one block of rows, each times the matrix of its order.
//!
//! Small matrices have loops of a fixed size, since a general product spends more on gathering
//! their rows than on multiplying. Large ones go to faer.

use faer::{Accum, MatMut, MatRef};

use crate::markov::dense::multiply;
use crate::markov::vector::{Aligned, Real, fusing};

/// The neighbouring rows that one pass of [`butterflies`] takes, as a power of two.
const LEAST_RUN_BITS: usize = 3;
const MOST_RUN_BITS: usize = 8;

/// Multiplies the given rows of a block by one matrix, into the two halves of the result.
type Product<T> = fn(&[T], &[usize], &[T], [&mut [T]; 2]);

pub enum Kernel<T> {
    /// For one entry: for a run of rows, by the order of its first, each of the four elements of
    /// their matrices in turn.
    Butterflies(Vec<Aligned<T>>),
    Products {
        entries: usize,
        matrices: Vec<Aligned<T>>,
        /// The rows of a block, by their popcount.
        by_order: Vec<Vec<usize>>,
        product: Product<T>,
    },
}

impl Kernel<f64> {
    /// For blocks of `2^bits` rows.
    pub fn new(matrices: Vec<Vec<f64>>, entries: usize, bits: usize) -> Self {
        if entries == 1 && bits >= LEAST_RUN_BITS {
            let run_bits = bits.min(MOST_RUN_BITS);
            let runs = matrices.windows(run_bits + 1).map(|matrices| {
                let mut elements = Aligned::zeros(4 << run_bits);
                for r in 0..1_usize << run_bits {
                    let matrix = &matrices[r.count_ones() as usize];
                    (0..4).for_each(|i| elements[i << run_bits | r] = matrix[i]);
                }
                elements
            });
            return Self::Butterflies(runs.collect());
        }
        let matrices = matrices.into_iter().map(|m| Aligned::from_fn(m.len(), |i| m[i])).collect();
        let mut by_order = vec![Vec::new(); bits + 1];
        (0..1_usize << bits).for_each(|r| by_order[r.count_ones() as usize].push(r));
        Self::Products {
            entries,
            matrices,
            by_order,
            product: fixed_size(entries).unwrap_or(any_size),
        }
    }

    /// The same kernel in single precision, for the small sizes.
    pub fn single(&self) -> Option<Kernel<f32>> {
        let rounded =
            |values: &Aligned<f64>| Aligned::from_fn(values.len(), |i| narrowed(values[i]));
        Some(match self {
            Self::Butterflies(runs) => Kernel::Butterflies(runs.iter().map(rounded).collect()),
            Self::Products { entries, matrices, by_order, .. } => Kernel::Products {
                product: fixed_size(*entries)?,
                entries: *entries,
                matrices: matrices.iter().map(rounded).collect(),
                by_order: by_order.clone(),
            },
        })
    }
}

impl<T: Real> Kernel<T> {
    /// Applies the hop to a block whose first row has the order `least`.
    pub fn apply(&self, least: usize, now: &[T], [low, high]: [&mut [T]; 2]) {
        match self {
            Self::Butterflies(runs) => butterflies(&runs[least..], now, low, high),
            Self::Products { matrices, by_order, product, .. } => {
                for (rows, matrix) in by_order.iter().zip(&matrices[least..]) {
                    product(matrix, rows, now, [low, high]);
                }
            }
        }
    }
}

/// A matrix's element in the precision `T`. In single precision, products of smaller ones would be
/// subnormal, which is slow on many CPUs.
#[inline(always)]
pub fn narrowed<T: Real>(element: f64) -> T {
    let is_single = size_of::<T>() < size_of::<f64>();
    T::rounded(if is_single && element.abs() < 1e-15 { 0.0 } else { element })
}

fn butterflies<T: Real>(runs: &[Aligned<T>], now: &[T], low: &mut [T], high: &mut [T]) {
    #[inline(always)]
    fn run<T: Real>(fused: bool, elements: &[T], now: &[[T; 2]], low: &mut [T], high: &mut [T]) {
        let rows = low.len();
        let element = |i: usize| &elements[i * rows..][..rows];
        let (a, b, c, d) = (element(0), element(1), element(2), element(3));
        let (now, high) = (&now[..rows], &mut high[..rows]);
        for r in 0..rows {
            let [x, y] = now[r];
            low[r] = (x * a[r]).plus_product(y, c[r], fused);
            high[r] = (x * b[r]).plus_product(y, d[r], fused);
        }
    }
    let (rows, now) = (runs[0].len() / 4, now.as_chunks().0);
    fusing(
        #[inline(always)]
        |fused| {
            let (mut index, mut first) = (0_usize, 0);
            while first < now.len() {
                let (low, high) = (&mut low[first..][..rows], &mut high[first..]);
                run(fused, &runs[index.count_ones() as usize], &now[first..], low, high);
                (index, first) = (index + 1, first + rows);
            }
        },
    );
}

/// `Some($value)` with the constant `$count` at the number of entries, if they are few. Bursty
/// traffic has about two entries for each frame of buffer, and their number is made even.
macro_rules! for_few {
    ($entries:expr, $count:ident => $value:expr) => {
        for_few!($entries, $count => $value, 1 2 4 6 8 10 12 14 16 18 20 22 24)
    };
    ($entries:expr, $count:ident => $value:expr, $($few:literal)*) => {
        match $entries {
            $($few => {
                const $count: usize = $few;
                Some($value)
            })*
            _ => None,
        }
    };
}
pub(super) use for_few;

fn fixed_size<T: Real>(entries: usize) -> Option<Product<T>> {
    for_few!(entries, ENTRIES => of_size::<T, { 2 * ENTRIES }> as Product<T>)
}

/// Two rows times a matrix, so that each load of the matrix serves both.
#[inline(always)]
pub fn two_products<T: Real, const SIDE: usize>(
    matrix: &[[T; SIDE]],
    [xs, ys]: [&[T; SIDE]; 2],
    fused: bool,
) -> [[T; SIDE]; 2] {
    let (mut first, mut second) = ([T::default(); SIDE], [T::default(); SIDE]);
    for ((row, &x), &y) in matrix.iter().zip(xs).zip(ys) {
        for column in 0..SIDE {
            first[column] = first[column].plus_product(x, row[column], fused);
        }
        for column in 0..SIDE {
            second[column] = second[column].plus_product(y, row[column], fused);
        }
    }
    [whole(first), whole(second)]
}

/// Hides from the compiler that the sums will be cut in two. Else it would cut its vectors there.
#[inline(always)]
pub fn whole<T, const SIDE: usize>(sums: [T; SIDE]) -> [T; SIDE] {
    if SIDE > 8 { std::hint::black_box(sums) } else { sums }
}

fn of_size<T: Real, const SIDE: usize>(
    matrix: &[T],
    rows: &[usize],
    now: &[T],
    next: [&mut [T]; 2],
) {
    let (matrix, now) = (&matrix.as_chunks::<SIDE>().0[..SIDE], now.as_chunks::<SIDE>().0);
    let [low, high] = next;
    fusing(
        #[inline(always)]
        |fused| {
            for pair in rows.chunks(2) {
                let pair = [pair[0], pair[pair.len() - 1]];
                let [first, second] = two_products(matrix, [&now[pair[0]], &now[pair[1]]], fused);
                for (r, sums) in [(pair[0], &first), (pair[1], &second)] {
                    low[r * (SIDE / 2)..][..SIDE / 2].copy_from_slice(&sums[..SIDE / 2]);
                    high[r * (SIDE / 2)..][..SIDE / 2].copy_from_slice(&sums[SIDE / 2..]);
                }
            }
        },
    );
}

fn any_size(matrix: &[f64], rows: &[usize], now: &[f64], [low, high]: [&mut [f64]; 2]) {
    let side = matrix.len().isqrt();
    let entries = side / 2;
    let mut before = Vec::with_capacity(rows.len() * side);
    rows.iter().for_each(|r| before.extend_from_slice(&now[r * side..][..side]));
    let mut after = vec![0.0; before.len()];
    multiply(
        MatMut::from_column_major_slice_mut(&mut after, side, rows.len()),
        Accum::Replace,
        MatRef::from_column_major_slice(matrix, side, side),
        MatRef::from_column_major_slice(&before, side, rows.len()),
    );
    for (row, r) in after.chunks_exact(side).zip(rows) {
        low[r * entries..][..entries].copy_from_slice(&row[..entries]);
        high[r * entries..][..entries].copy_from_slice(&row[entries..]);
    }
}
