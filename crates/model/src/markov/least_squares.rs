//! The least-squares problem of [GMRES](super::krylov), in each of `W` lanes.
//!
//! After `k` steps, with `H` the Hessenberg matrix and `β` the first residual's norm, the basis' weights
//! `y` minimise `‖β e₁ − H y‖`. Givens rotations turn `H` into an upper triangle `R`, column by column.

use std::array::from_fn;

use super::vector::update_lanes;

/// Room for this many columns is made at once.
const USUAL_COLUMNS: usize = 16;

pub struct LeastSquares<const W: usize> {
    /// `R`, one column after another, with the reciprocals of its diagonal.
    triangle: Vec<[f64; W]>,
    columns: Vec<Column<W>>,
    /// The least norm so far, with either sign.
    pub residual: [f64; W],
}

struct Column<const W: usize> {
    cos: [f64; W],
    sin: [f64; W],
    /// Its entry of the rotated `β e₁`.
    right_side: [f64; W],
    /// 1, or 0 in a lane that has no use for the column.
    is_used: [f64; W],
}

impl<const W: usize> LeastSquares<W> {
    #[inline(always)]
    pub fn new(residual: [f64; W]) -> Self {
        let triangle = Vec::with_capacity(USUAL_COLUMNS * USUAL_COLUMNS / 2);
        Self { triangle, columns: Vec::with_capacity(USUAL_COLUMNS), residual }
    }

    /// Adds the next entry of a column of `H`, down to its diagonal.
    #[inline(always)]
    pub fn push(&mut self, entry: [f64; W]) {
        self.triangle.push(entry);
    }

    /// Ends the column with the entry `below` its diagonal. Gives 1, or 0 if it adds no direction.
    #[inline(always)]
    pub fn end_column(&mut self, below: [f64; W]) -> [f64; W] {
        let last = self.columns.len();
        let column = &mut self.triangle[start(last)..];
        for (row, Column { cos, sin, .. }) in self.columns.iter().enumerate() {
            let (a, b) = (column[row], column[row + 1]);
            column[row] = from_fn(|lane| cos[lane] * a[lane] + sin[lane] * b[lane]);
            column[row + 1] = from_fn(|lane| cos[lane] * b[lane] - sin[lane] * a[lane]);
        }
        let (own, residual) = (column[last], self.residual);
        let length: [_; W] =
            from_fn(|lane| (own[lane] * own[lane] + below[lane] * below[lane]).sqrt());
        let is_used = from_fn(|lane| f64::from(length[lane] > 0.0 && length[lane] < f64::INFINITY));
        let or = |lane: usize, value: f64, otherwise| {
            if is_used[lane] > 0.0 { value } else { otherwise }
        };
        column[last] = from_fn(|lane| or(lane, length[lane].recip(), 0.0));
        let cos = from_fn(|lane| or(lane, own[lane] / length[lane], 0.0));
        let sin = from_fn(|lane| or(lane, below[lane] / length[lane], -1.0));
        let right_side = from_fn(|lane| cos[lane] * residual[lane]);
        self.residual = from_fn(|lane| -sin[lane] * residual[lane]);
        self.columns.push(Column { cos, sin, right_side, is_used });
        is_used
    }

    /// `y`, for the first so many columns.
    #[inline(always)]
    pub fn weights(&self, columns: usize) -> Vec<[f64; W]> {
        let mut weights = Vec::from_iter(self.columns[..columns].iter().map(|it| it.right_side));
        self.back_substitute(&mut weights);
        weights
    }

    /// The least singular value of those columns, by two rounds of inverse iteration on `RᵀR`. With none
    /// there is no evidence, and it is 1.
    #[inline(always)]
    pub fn gap(&self, columns: usize) -> [f64; W] {
        let mut x = Vec::from_iter(self.columns[..columns].iter().map(|it| it.is_used));
        let mut squares = [[0.0; W]; 2];
        for square in &mut squares {
            self.substitute_forward(&mut x);
            self.back_substitute(&mut x);
            for x in &x {
                *square = from_fn(|lane| square[lane] + x[lane] * x[lane]);
            }
        }
        from_fn(|lane| match squares.map(|square| square[lane]) {
            [0.0, _] => 1.0,
            [before, after] if after.is_finite() => (before / after).sqrt().sqrt(),
            _ => 0.0,
        })
    }

    /// Solves `R x = b` in place, with as many columns as `b` is long.
    #[inline(always)]
    fn back_substitute(&self, b: &mut [[f64; W]]) {
        for j in (0..b.len()).rev() {
            let column = &self.triangle[start(j)..][..=j];
            let x: [_; W] = from_fn(|lane| b[j][lane] * column[j][lane]);
            update_lanes(b, &column[..j], |lane, b, entry| b - x[lane] * entry);
            b[j] = x;
        }
    }

    /// The same for `Rᵀ x = b`.
    #[inline(always)]
    fn substitute_forward(&self, b: &mut [[f64; W]]) {
        for j in 0..b.len() {
            let (column, mut rest) = (&self.triangle[start(j)..][..=j], b[j]);
            for (entry, x) in column[..j].iter().zip(&*b) {
                rest = from_fn(|lane| rest[lane] - entry[lane] * x[lane]);
            }
            b[j] = from_fn(|lane| rest[lane] * column[j][lane]);
        }
    }
}

fn start(column: usize) -> usize {
    column * (column + 1) / 2
}
