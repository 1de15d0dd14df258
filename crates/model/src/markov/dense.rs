//! Dense products and GTH elimination in blocks, on faer.

use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::gth::NEVER;

/// A product of more multiplications than this is split between threads. The split depends on the
/// sizes alone, so the digits do not depend on the threads.
const SPLIT_FROM: usize = 1 << 24;

/// Whether faer's products can run. On a CPU with FMA and no AVX2 they pick a kernel that needs
/// both.
fn has_kernels() -> bool {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return !is_x86_feature_detected!("fma") || pulp::x86::V3::is_available();
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    true
}

/// Replaces `result` by `left · right`, or adds that to it, on this thread.
pub fn multiply(mut result: MatMut<f64>, how: Accum, left: MatRef<f64>, right: MatRef<f64>) {
    if has_kernels() {
        return faer::linalg::matmul::matmul(result, how, left, right, 1.0, Par::Seq);
    }
    for (i, j) in (0..left.nrows()).flat_map(|i| (0..right.ncols()).map(move |j| (i, j))) {
        let sum: f64 = left.row(i).iter().zip(right.col(j).iter()).map(|(a, b)| a * b).sum();
        result[(i, j)] = sum + if how == Accum::Add { result[(i, j)] } else { 0.0 };
    }
}

/// Sets at least the lower triangle of `result` to that of `x xᵀ`.
pub fn gram(result: MatMut<f64>, x: MatRef<f64>) {
    if !has_kernels() {
        return multiply(result, Accum::Replace, x, x.transpose());
    }
    let (half, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(result, half, Accum::Replace, x, whole, x.transpose(), whole, 1.0, Par::Seq);
}

/// `sum += left · right`.
pub fn add_product(sum: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    crate::interrupt::check();
    let (rows, columns) = sum.shape();
    if rows * columns * left.ncols() < SPLIT_FROM || rows.max(columns) < 256 {
        multiply(sum, Accum::Add, left, right);
    } else if rows > columns {
        let (sum, left) = (sum.split_at_row_mut(rows / 2), left.split_at_row(rows / 2));
        rayon::join(|| add_product(sum.0, left.0, right), || add_product(sum.1, left.1, right));
    } else {
        let (sum, right) = (sum.split_at_col_mut(columns / 2), right.split_at_col(columns / 2));
        rayon::join(|| add_product(sum.0, left, right.0), || add_product(sum.1, left, right.1));
    }
}

pub fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut result = Mat::zeros(left.nrows(), right.ncols());
    add_product(result.as_mut(), left, right);
    result
}

/// Drops a probability so small that a product of two would be subnormal, which is slow on many
/// CPUs.
#[inline]
pub fn flushed(prob: f64) -> f64 {
    if prob.abs() < 1e-150 { 0.0 } else { prob }
}

/// Sums out the states of `rows = [Q | exits | rewards]`, whose last `rewards` columns are rewards
/// per step and whose other columns sum to 1. Right of `Q` it leaves `(I − Q)⁻¹ [exits | rewards]`:
/// the distribution of the exit taken, and the rewards collected until then.
///
/// Returns `None` if some state reaches no exit.
pub fn absorb(mut rows: MatMut<'_, f64>, rewards: usize) -> Option<()> {
    let states = rows.nrows();
    if states <= 1 {
        for row in rows.rb_mut().row_iter_mut() {
            let pivot: f64 = row.rb().iter().take(row.ncols() - rewards).skip(1).sum();
            if pivot.is_nan() || pivot < NEVER {
                return None;
            }
            row.iter_mut().for_each(|entry| *entry = flushed(*entry / pivot));
        }
        return Some(());
    }
    let half = states / 2;
    let (mut early, late) = rows.split_at_row_mut(half);
    absorb(early.rb_mut(), rewards)?;
    let (late_to_early, mut late) = late.split_at_col_mut(half);
    let early = early.split_at_col_mut(half).1;
    add_product(late.rb_mut(), late_to_early.rb(), early.rb());
    absorb(late.rb_mut(), rewards)?;
    let (early_to_late, early) = early.split_at_col_mut(states - half);
    add_product(early, early_to_late.rb(), late.rb().split_at_col(states - half).1);
    Some(())
}

/// A matrix of zeros stored by rows, which is the way that [`absorb`] walks it.
pub struct RowMajor(Mat<f64>);

impl RowMajor {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self(Mat::zeros(columns, rows))
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        self.0.transpose()
    }

    pub fn view_mut(&mut self) -> MatMut<'_, f64> {
        self.0.as_mut().transpose_mut()
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        self.0.col_as_slice_mut(row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gamblers_ruin_has_its_textbook_odds_and_duration() {
        // States 0..5 are fortunes 1..=5 of 6. Then come ruin, victory, and a reward of 1 per step.
        let mut rows = RowMajor::zeros(5, 8);
        for state in 0..5 {
            let row = rows.row_mut(state);
            row[if state == 0 { 5 } else { state - 1 }] = 0.5;
            row[if state == 4 { 6 } else { state + 1 }] = 0.5;
            row[7] = 1.0;
        }
        absorb(rows.view_mut(), 1).unwrap();
        for state in 0..5 {
            let fortune = (state + 1) as f64;
            assert!((rows.view()[(state, 6)] - fortune / 6.0).abs() < 1e-15);
            assert!((rows.view()[(state, 7)] - fortune * (6.0 - fortune)).abs() < 1e-14);
        }
    }
}
