//! Low-rank factorisation, the one step that makes a train small: a matrix `X` as `U · W`, with few
//! orthonormal columns `U`.
//!
//! Cholesky's method on `X Xᵀ`, with the largest pivot first, picks rows of `X` until the others
//! are within a tolerance of their span. Its factor, made orthonormal, is `U`, and `W = Uᵀ X`. That
//! comes close to a singular value decomposition, and nearly all its work is in two dense products.
//!
//! `X Xᵀ` squares the rounding: it cannot tell a row that is 1e-7 of its own length from the span
//! from one within it. So each row counts as at least that far. A long row is then always picked,
//! and the tolerance holds however small it is.

use faer::{Accum, MatMut, MatRef};

use crate::exact::solution::Decline;
use crate::markov::batch::{LANES, Scratch, ZEROS, add_product};
use crate::markov::dense;
use crate::markov::vector::{add_scaled, vectorised};

/// The most work for one job, in multiplications of a large product: about half a minute.
pub const MOST_WORK: f64 = 1e12;

/// The rounding of an entry of `X Xᵀ`, relative to its rows' lengths, with a margin of ten.
const ROUNDING: f64 = 1e-14;
/// What a call costs besides its multiplications, in multiplications of a large product.
const OVERHEAD: f64 = 4e3;
/// How much slower a multiplication is outside a dense product.
const UNBLOCKED: f64 = 8.0;

/// A dense matrix, by rows.
#[derive(Clone, Default)]
pub struct Matrix {
    pub rows: usize,
    pub values: Vec<f64>,
}

impl Matrix {
    pub fn columns(&self) -> usize {
        self.values.len() / self.rows
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        self.with_columns(self.columns())
    }

    /// The same numbers, cut into rows of another length.
    pub fn with_columns(&self, columns: usize) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, self.values.len() / columns, columns)
    }

    pub fn transposed(&self) -> Self {
        let (columns, mut values) = (self.columns(), Vec::with_capacity(self.values.len()));
        for column in 0..columns {
            values.extend(self.values[column..].iter().step_by(columns));
        }
        Self { rows: columns, values }
    }

    /// Gives the matrix a shape, and leaves any numbers in it.
    pub fn reshape(&mut self, rows: usize, columns: usize) -> &mut [f64] {
        self.rows = rows;
        self.values.resize(rows * columns, 0.0);
        &mut self.values
    }
}

/// Does the arithmetic of trains on one thread, and counts it.
pub struct Workspace {
    /// The work so far, in multiplications of a large product.
    pub work: f64,
    /// For the visits that are worked out.
    pub scratch: Scratch,
    most_work: f64,
    gram: Matrix,
}

impl Workspace {
    pub fn new(most_work: f64) -> Self {
        Self { work: 0.0, most_work, scratch: Scratch::default(), gram: Matrix::default() }
    }

    /// Declines unless there is room for so much more work.
    pub fn can_do(&self, more: f64) -> Result<(), Decline> {
        if self.work + more <= self.most_work { Ok(()) } else { Err(Decline::OutOfWork) }
    }

    /// Sets `result`, by rows, to `left · right`.
    pub fn multiply(&mut self, result: &mut [f64], left: MatRef<f64>, right: MatRef<f64>) {
        self.work += OVERHEAD + (result.len() * left.ncols()) as f64;
        let result = MatMut::from_row_major_slice_mut(result, left.nrows(), right.ncols());
        dense::multiply(result, Accum::Replace, left, right);
    }

    /// Returns `Uᵀ` and sets `rest` to `W`. The 2-norm of all that is left out is at most
    /// `tolerance`. At least one column is kept.
    pub fn factorise(&mut self, matrix: &Matrix, tolerance: f64, rest: &mut Matrix) -> Matrix {
        crate::interrupt::check();
        let (rows, mut gram) = (matrix.rows, std::mem::take(&mut self.gram));
        // Half of `X Xᵀ` is enough, and takes a little more than half the time.
        self.work += OVERHEAD + 0.6 * (rows * matrix.values.len()) as f64;
        let squares = MatMut::from_column_major_slice_mut(gram.reshape(rows, rows), rows, rows);
        dense::gram(squares, matrix.view());
        let basis = vectorised(
            #[inline(always)]
            || {
                let mut basis = cholesky(&gram, tolerance * tolerance);
                make_orthonormal(&mut basis);
                basis
            },
        );
        self.work += OVERHEAD + UNBLOCKED * 1.5 * (basis.rows * basis.values.len()) as f64;
        self.multiply(rest.reshape(basis.rows, matrix.columns()), basis.view(), matrix.view());
        self.gram = gram;
        basis
    }
}

/// The columns of the factor, as rows, until the trace that is left is at most `allowed`. Only the
/// upper half of `gram` is read.
#[inline(always)]
fn cholesky(gram: &Matrix, allowed: f64) -> Matrix {
    let side = gram.rows;
    let diagonal = gram.values.iter().step_by(side + 1);
    let mut left: Vec<f64> = diagonal.map(|square| square * (1.0 + ROUNDING)).collect();
    let mut open = vec![1.0; side];
    let mut factor = Vec::with_capacity(side * side);
    loop {
        let (mut pivot, mut trace) = (0, 0.0);
        for (row, &square) in left.iter().enumerate() {
            pivot = if square > left[pivot] { row } else { pivot };
            trace += square;
        }
        // Written so that a NaN ends the search too.
        let goes_on = trace > allowed.max(f64::MIN_POSITIVE);
        if !goes_on {
            break;
        }
        let done = factor.len();
        factor.extend((0..pivot).map(|row| gram.values[row * side + pivot]));
        factor.extend_from_slice(&gram.values[pivot * side..][pivot..side]);
        let (earlier, column) = factor.split_at_mut(done);
        // Four at once spare most of the loads and stores of the column.
        let fours = earlier.chunks_exact(4 * side);
        fours.remainder().chunks_exact(side).for_each(|it| add_scaled(column, -it[pivot], it));
        for four in fours {
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| &four[k * side..][..side]);
            let (column, [p, q, r, s]) = (&mut column[..side], [a, b, c, d].map(|it| it[pivot]));
            (0..side).for_each(|i| column[i] -= (p * a[i] + q * b[i]) + (r * c[i] + s * d[i]));
        }
        column[pivot] = left[pivot];
        let inverse = left[pivot].sqrt().recip();
        for ((entry, left), open) in column.iter_mut().zip(&mut left).zip(&open) {
            *entry *= inverse * open;
            *left = (*left - *entry * *entry).max(0.0);
        }
        (left[pivot], open[pivot]) = (0.0, 0.0);
    }
    if factor.is_empty() {
        factor.resize(side, 0.0);
        factor[0] = 1.0;
    }
    Matrix { rows: factor.len() / side, values: factor }
}

/// Gram and Schmidt on the rows. Once is enough: the pivots leave them far from dependent.
#[inline(always)]
fn make_orthonormal(basis: &mut Matrix) {
    let side = basis.columns();
    for done in 0..basis.rows {
        let (row, later) = basis.values[done * side..].split_at_mut(side);
        let inverse = short_dot(row, row).sqrt().recip();
        row.iter_mut().for_each(|entry| *entry *= inverse);
        for later in later.chunks_exact_mut(side) {
            add_scaled(later, -short_dot(later, row), row);
        }
    }
}

/// A dot product for vectors of tens of numbers.
#[inline(always)]
pub fn short_dot(x: &[f64], y: &[f64]) -> f64 {
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
    let mut sums = ZEROS;
    x.iter().zip(y).for_each(|(x, y)| add_product(&mut sums, x, y));
    let rest: f64 = x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum();
    let [a, b, c, d] = [0, 1, 2, 3].map(|lane| sums[lane] + sums[lane + 4]);
    (a + c) + (b + d) + rest
}
