//! GTH elimination of one chain at several discounts at once, one in each vector lane.
//!
//! `Q` holds the probabilities of transitions, as in [`gth`](super::gth). A *discount* `z`, between
//! −1 and 1, weighs each transition, and the matrix that is factored is `I − zQ`. Nothing is
//! subtracted if `z ≥ 0`. The places that fill in are those of `I − Q`, so none of the time goes to
//! finding them again.
//!
//! [`Batch::factor`] and [`Batch::visits`] are meant to be called inside a [`vectorised`] kernel.

use std::ops::Range;

use super::gth::Factors;
use super::sparse::Rows;
use super::vector::{Aligned, vectorised};

pub const LANES: usize = 8;

/// One number for each discount.
pub type Lanes = [f64; LANES];

pub const ZEROS: Lanes = [0.0; LANES];
pub const ONES: Lanes = [1.0; LANES];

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

/// `x · a + y · b`.
#[inline(always)]
pub fn mixed([x, y]: [f64; 2], a: &Lanes, b: &Lanes) -> Lanes {
    let mut sum = product(a, &[x; LANES]);
    add_product(&mut sum, b, &[y; LANES]);
    sum
}

#[derive(Clone, Copy)]
pub struct Discounts {
    pub kept: Lanes,
    /// `1 − kept`, to full relative accuracy.
    pub lost: Lanes,
}

impl Discounts {
    /// From at most [`LANES`] pairs `[z, 1 − z]`. Spare lanes repeat the last.
    pub fn of(pairs: &[[f64; 2]]) -> Self {
        let part = |part: usize| std::array::from_fn(|lane| pairs[lane.min(pairs.len() - 1)][part]);
        Self { kept: part(0), lost: part(1) }
    }
}

/// The places of the factors, by rows, each in rising order and without its diagonal.
pub struct Batch {
    /// The column of each place.
    places: Vec<u32>,
    /// For each state, its places left and right of the diagonal, and its probability of an exit.
    rows: Vec<(Range<usize>, Range<usize>, f64)>,
    /// `Q`.
    probs: Rows,
}

/// The numbers at the places of a [`Batch`], then its inverse pivots, and then working space. One
/// serves any number of discounts in turn.
#[derive(Default)]
pub struct Factored(Aligned<f64>);

/// Working space that is worth keeping, since fresh memory comes from the system page by page.
#[derive(Default)]
pub struct Scratch {
    pub factored: Factored,
    pub values: Aligned<f64>,
}

impl Batch {
    /// Takes the complete factors of `I − Q`, and what they were made from.
    pub fn like<T>(
        model: &Factors,
        transitions: &Rows<T>,
        weight: impl Fn(&T) -> f64,
        exit: impl Fn(usize) -> f64,
    ) -> Self {
        let mut places = Vec::with_capacity(model.most_places());
        let mut probs = Rows::with_capacity(transitions.len(), transitions.entry_count());
        let rows = (0..transitions.len()).map(|i| {
            transitions.row(i).iter().for_each(|(j, entry)| probs.push(*j, weight(entry)));
            probs.end_row();
            let first = places.len();
            places.extend(model.earlier(i).map(|j| j as u32));
            let diagonal = places.len();
            places.extend(model.later(i).map(|j| j as u32));
            (first..diagonal, diagonal..places.len(), exit(i))
        });
        let rows = rows.collect();
        Self { places, rows, probs }
    }

    /// The multiplications in one solve, for each lane.
    pub fn work(&self) -> usize {
        self.places.len() + self.rows.len()
    }

    #[inline(always)]
    fn part<'a>(
        &'a self,
        places: &Range<usize>,
        values: &'a [Lanes],
    ) -> impl Iterator<Item = (usize, &'a Lanes)> {
        self.columns(places).zip(&values[places.clone()])
    }

    #[inline(always)]
    fn columns(&self, places: &Range<usize>) -> impl Iterator<Item = usize> {
        self.places[places.clone()].iter().map(|&column| column as usize)
    }

    #[inline(always)]
    pub fn factor(&self, z: &Discounts, Factored(numbers): &mut Factored) {
        let numbers = numbers.room(LANES * (self.places.len() + 3 * self.rows.len()));
        let (values, by_state) = numbers.as_chunks_mut().0.split_at_mut(self.places.len());
        let (inverse_pivots, rest) = by_state.split_at_mut(self.rows.len());
        let (exits, row) = rest.split_at_mut(self.rows.len());
        for (i, (lower, upper, exit)) in self.rows.iter().enumerate() {
            for j in self.columns(&(lower.start..upper.end)) {
                row[j] = ZEROS;
            }
            for &(j, prob) in self.probs.row(i) {
                add_product(&mut row[j], &z.kept, &[prob; LANES]);
            }
            let mut leaves = z.lost;
            add_product(&mut leaves, &z.kept, &[*exit; LANES]);
            for place in lower.clone() {
                let j = self.places[place] as usize;
                let prob = row[j];
                values[place] = prob;
                add_product(&mut leaves, &prob, &exits[j]);
                for (k, onward) in self.part(&self.rows[j].1, values) {
                    add_product(&mut row[k], &prob, onward);
                }
            }
            let mut pivot = leaves;
            for k in self.columns(upper) {
                add_product(&mut pivot, &row[k], &ONES);
            }
            let inverse: Lanes = std::array::from_fn(|lane| pivot[lane].recip());
            for (value, k) in values[upper.clone()].iter_mut().zip(self.columns(upper)) {
                *value = product(&row[k], &inverse);
            }
            (inverse_pivots[i], exits[i]) = (inverse, product(&leaves, &inverse));
        }
    }

    /// As [`Factors::collect`], at each block of discounts and for `WIDTH` columns at a time.
    /// `rewards` are `(state, column, amount)`. Of all `columns`, the first `discounted` are earned
    /// at a step's end. `take(block, first column, values)` gets values that are whole for the
    /// `wanted` states.
    #[inline(always)]
    pub fn collect_all<const WIDTH: usize>(
        &self,
        discounts: impl Iterator<Item = Discounts>,
        wanted: &[usize],
        rewards: &[(usize, usize, f64)],
        [discounted, columns]: [usize; 2],
        Scratch { factored, values }: &mut Scratch,
        mut take: impl FnMut(usize, usize, &[[Lanes; WIDTH]]),
    ) {
        let (needed, numbers) =
            (self.needed_for(wanted), values.room(LANES * WIDTH * self.rows.len()));
        let values = numbers.as_chunks_mut::<LANES>().0.as_chunks_mut::<WIDTH>().0;
        for (block, z) in discounts.enumerate() {
            vectorised(
                #[inline(always)]
                || {
                    self.factor(&z, factored);
                    for first in (0..columns).step_by(WIDTH) {
                        crate::interrupt::check();
                        // The states before the first reward collect nothing on the way forward.
                        let rewarded = rewards.iter().filter(|it| it.1.wrapping_sub(first) < WIDTH);
                        let from = rewarded.map(|it| it.0).min().unwrap_or(values.len());
                        values[needed.last().map_or(from, |&it| it.min(from))..]
                            .fill([ZEROS; WIDTH]);
                        for &(state, column, amount) in rewards {
                            if let Some(sum) = values[state].get_mut(column.wrapping_sub(first)) {
                                let weight = if column < discounted { &z.kept } else { &ONES };
                                add_product(sum, weight, &[amount; LANES]);
                            }
                        }
                        self.collect(factored, from, &needed, values);
                        take(block, first, values);
                    }
                },
            );
        }
    }

    /// These states, and all that their values follow from, latest first.
    fn needed_for(&self, states: &[usize]) -> Vec<usize> {
        let mut needed = vec![false; self.rows.len()];
        states.iter().for_each(|&state| needed[state] = true);
        for (i, (_, upper, _)) in self.rows.iter().enumerate() {
            if needed[i] {
                self.columns(upper).for_each(|later| needed[later] = true);
            }
        }
        (0..self.rows.len()).rev().filter(|&state| needed[state]).collect()
    }

    #[inline(always)]
    fn collect<const W: usize>(
        &self,
        lu: &Factored,
        from: usize,
        needed: &[usize],
        values: &mut [[Lanes; W]],
    ) {
        let (factors, inverse_pivots) = lu.0.as_chunks().0.split_at(self.places.len());
        for (i, (lower, _, _)) in self.rows.iter().enumerate().skip(from) {
            let mut lower = lower.clone();
            lower.start += self.columns(&lower).take_while(|&j| j < from).count();
            let sums = gather(i, self.part(&lower, factors), values);
            for (value, sum) in values[i].iter_mut().zip(&sums) {
                *value = product(sum, &inverse_pivots[i]);
            }
        }
        for &i in needed {
            values[i] = gather(i, self.part(&self.rows[i].1, factors), values);
        }
    }

    /// As [`Factors::visits`].
    #[inline(always)]
    pub fn visits(&self, factored: &Factored, dist: &mut [Lanes]) {
        let (factors, inverse_pivots) = factored.0.as_chunks().0.split_at(self.places.len());
        for (i, (_, upper, _)) in self.rows.iter().enumerate() {
            let mass = dist[i];
            for (j, prob) in self.part(upper, factors) {
                add_product(&mut dist[j], &mass, prob);
            }
        }
        for (i, (lower, _, _)) in self.rows.iter().enumerate().rev() {
            let visits = product(&dist[i], &inverse_pivots[i]);
            dist[i] = visits;
            for (j, prob) in self.part(lower, factors) {
                add_product(&mut dist[j], &visits, prob);
            }
        }
    }
}

/// A state's own values, plus those that its `transitions` lead to.
#[inline(always)]
fn gather<'a, const WIDTH: usize>(
    own: usize,
    transitions: impl Iterator<Item = (usize, &'a Lanes)>,
    values: &[[Lanes; WIDTH]],
) -> [Lanes; WIDTH] {
    let mut sums = values[own];
    for (other, prob) in transitions {
        for (sum, value) in sums.iter_mut().zip(&values[other]) {
            add_product(sum, prob, value);
        }
    }
    sums
}
