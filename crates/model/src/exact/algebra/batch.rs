//! GTH elimination of several chains at once, one in each vector lane.
//!
//! The chains have the moves of one that [`Factors`] has eliminated, with chances that are no
//! greater. So they fill in the same places, and none of the time goes to finding those again.

use super::gth::{Factors, NEVER};
use super::sparse::Rows;
use super::vector::vectorised;

pub const LANES: usize = 8;

/// One number for each chain.
pub type Lanes = [f64; LANES];

#[inline(always)]
pub fn add_product(sum: &mut Lanes, a: &Lanes, b: &Lanes) {
    let (a, b, mut result) = (*a, *b, *sum);
    for lane in 0..LANES {
        result[lane] += a[lane] * b[lane];
    }
    *sum = result;
}

#[inline(always)]
pub fn product(a: &Lanes, b: &Lanes) -> Lanes {
    std::array::from_fn(|lane| a[lane] * b[lane])
}

/// As [`Factors`], with a sparse upper part.
pub struct Batch {
    lower: Rows<Lanes>,
    upper: Rows<Lanes>,
    inverse_pivots: Vec<Lanes>,
}

impl Batch {
    /// `None` if some chain has a state that reaches no exit.
    pub fn like<T>(
        model: &Factors,
        moves: &Rows<T>,
        weight: impl Fn(&T) -> Lanes,
        exit: impl Fn(usize) -> Lanes,
    ) -> Option<Self> {
        const ONE: Lanes = [1.0; LANES];
        let states = moves.len();
        let rows = || Rows::with_capacity(states, 2 * moves.entry_count());
        let (mut lower, mut upper): (Rows<Lanes>, Rows<Lanes>) = (rows(), rows());
        let mut inverse_pivots = Vec::with_capacity(states);
        let (mut row, mut exits) = (vec![[0.0; LANES]; states], Vec::with_capacity(states));
        let mut later = Vec::new();
        vectorised(
            #[inline(always)]
            || {
                for i in 0..states {
                    let mut leaves = exit(i);
                    for (j, entry) in moves.row(i) {
                        add_product(&mut row[*j], &weight(entry), &ONE);
                    }
                    for j in model.earlier(i) {
                        let chance = std::mem::take(&mut row[j]);
                        for (k, onward) in upper.row(j) {
                            add_product(&mut row[*k], &chance, onward);
                        }
                        add_product(&mut leaves, &chance, &exits[j]);
                        lower.push(j, chance);
                    }
                    model.later(i, &mut later);
                    let mut pivot = leaves;
                    later.iter().for_each(|&k| add_product(&mut pivot, &row[k], &ONE));
                    if pivot.iter().any(|pivot| pivot.abs() < NEVER) {
                        return None;
                    }
                    let inverse: Lanes = std::array::from_fn(|lane| pivot[lane].recip());
                    for &k in &later {
                        upper.push(k, product(&std::mem::take(&mut row[k]), &inverse));
                    }
                    row[i] = [0.0; LANES];
                    lower.end_row();
                    upper.end_row();
                    exits.push(product(&leaves, &inverse));
                    inverse_pivots.push(inverse);
                }
                Some(())
            },
        )?;
        Some(Self { lower, upper, inverse_pivots })
    }

    /// As [`Factors::collect`].
    pub fn collect<const WIDTH: usize>(&self, values: &mut [[Lanes; WIDTH]]) {
        #[inline(always)]
        fn gather<const WIDTH: usize>(
            own: usize,
            moves: &[(usize, Lanes)],
            values: &[[Lanes; WIDTH]],
        ) -> [Lanes; WIDTH] {
            let mut sums = values[own];
            for (other, chance) in moves {
                for (sum, value) in sums.iter_mut().zip(&values[*other]) {
                    add_product(sum, chance, value);
                }
            }
            sums
        }
        vectorised(
            #[inline(always)]
            || {
                for (i, inverse) in self.inverse_pivots.iter().enumerate() {
                    let sums = gather(i, self.lower.row(i), values);
                    for (value, sum) in values[i].iter_mut().zip(&sums) {
                        *value = product(sum, inverse);
                    }
                }
                for i in (0..values.len()).rev() {
                    values[i] = gather(i, self.upper.row(i), values);
                }
            },
        );
    }
}
