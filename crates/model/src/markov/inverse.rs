//! The inverse of a matrix of a few dozen rows, by Gauss–Jordan elimination.
//!
//! It subtracts and does not pivot, so its caller must judge what it gives by a residual.

use super::batch::{LANES, Lanes, ZEROS};
use super::vector::{Aligned, Real, dot, fusing, norm};

/// A square matrix by rows, each filled up with zeros to whole [`Lanes`].
pub struct SmallMatrix {
    side: usize,
    numbers: Aligned<f64>,
}

impl SmallMatrix {
    pub const MOST_ROWS: usize = 5 * LANES;

    pub fn zeros(side: usize) -> Self {
        Self { side, numbers: Aligned::zeros(side * side.next_multiple_of(LANES)) }
    }

    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.numbers.chunks_exact_mut(self.side.next_multiple_of(LANES))
    }

    pub fn inverted(mut self) -> Self {
        let blocks = self.numbers.as_chunks_mut().0;
        match self.side.div_ceil(LANES) {
            1 => invert::<1>(blocks.as_chunks_mut().0),
            2 => invert::<2>(blocks.as_chunks_mut().0),
            3 => invert::<3>(blocks.as_chunks_mut().0),
            4 => invert::<4>(blocks.as_chunks_mut().0),
            _ => invert::<5>(blocks.as_chunks_mut().0),
        }
        self
    }

    /// The matrix times a column.
    pub fn times(&self, column: &[f64]) -> impl Iterator<Item = f64> {
        let rows = self.numbers.chunks_exact(self.side.next_multiple_of(LANES));
        rows.map(|row| dot(&row[..self.side], column))
    }

    /// The Frobenius norm. The matrix stretches no vector by more.
    pub fn norm(&self) -> f64 {
        norm(&self.numbers)
    }
}

fn invert<const BLOCKS: usize>(rows: &mut [[Lanes; BLOCKS]]) {
    fusing(
        #[inline(always)]
        |fused| {
            for k in 0..rows.len() {
                // Column `k` becomes that of the identity, and its place goes to the inverse's.
                let mut others = [[1.0; LANES]; BLOCKS];
                others.as_flattened_mut()[k] = 0.0;
                let mut pivot = std::mem::replace(&mut rows[k], [ZEROS; BLOCKS]);
                let scale = std::mem::replace(&mut pivot.as_flattened_mut()[k], 1.0).recip();
                pivot.as_flattened_mut().iter_mut().for_each(|number| *number *= scale);
                for row in &mut *rows {
                    let factor = -row.as_flattened()[k];
                    for ((block, pivot), others) in row.iter_mut().zip(&pivot).zip(&others) {
                        *block = std::array::from_fn(|lane| {
                            (block[lane] * others[lane]).plus_product(factor, pivot[lane], fused)
                        });
                    }
                }
                rows[k] = pivot;
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The second difference has the inverse `i (n + 1 − j) / (n + 1)` for `i ≤ j`, counted from 1.
    #[test]
    fn the_second_difference_has_its_textbook_inverse() {
        for side in 1..=SmallMatrix::MOST_ROWS {
            let mut matrix = SmallMatrix::zeros(side);
            for (i, row) in matrix.rows_mut().enumerate() {
                row[i.saturating_sub(1)..side.min(i + 2)].fill(-1.0);
                row[i] = 2.0;
            }
            for (i, row) in (1..).zip(matrix.inverted().rows_mut()) {
                for (j, found) in (1..).zip(row) {
                    let whole = usize::min(i, j) * (side + 1).saturating_sub(i.max(j));
                    assert!((*found - whole as f64 / (side + 1) as f64).abs() < 1e-12);
                }
            }
        }
    }
}
