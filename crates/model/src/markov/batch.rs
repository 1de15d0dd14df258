//! GTH elimination of one chain at several discounts at once, one in each vector lane.
//!
//! `Q` holds the probabilities of transitions, as in [`gth`](super::gth). A *discount* `z`, between
//! −1 and 1, weighs each transition, and the matrix that is factored is `I − zQ`. Nothing is
//! subtracted if `z ≥ 0`. Which places [fill in](Fill) follows from the transitions that are present,
//! and not from any numbers, so that is worked out once for all chains of one shape.
//!
//! [`Batch::factor`] and [`Batch::visits`] are meant to be called inside a [`vectorised`] kernel.

use std::ops::Range;

use super::sparse::Rows;
use super::vector::{Aligned, Real, fusing, vectorised};

pub const LANES: usize = 8;

/// One number for each discount, or for each job.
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
pub struct Fill {
    /// The column of each place.
    places: Vec<u32>,
    /// For each state, its places left and right of the diagonal.
    rows: Vec<(Range<usize>, Range<usize>)>,
    /// The states whose values are wanted, and all that those follow from, latest first.
    needed: Vec<usize>,
}

impl Fill {
    pub fn of<T>(transitions: &Rows<T>, wanted: &[usize]) -> Self {
        let states = transitions.len();
        let (mut places, mut rows) = (Vec::<u32>::new(), Vec::<(_, Range<usize>)>::new());
        let mut present = vec![false; states];
        for i in 0..states {
            if i % 64 == 63 {
                crate::interrupt::check();
            }
            let (mut first, mut last, start) = (i, i, places.len());
            for &(j, _) in transitions.row(i) {
                (present[j], first, last) = (true, first.min(j), last.max(j));
            }
            for j in first..i {
                if std::mem::take(&mut present[j]) {
                    let onward = &places[rows[j].1.clone()];
                    onward.iter().for_each(|&k| present[k as usize] = true);
                    last = onward.last().map_or(last, |&k| last.max(k as usize));
                    places.push(j as u32);
                }
            }
            let diagonal = places.len();
            places.extend((i + 1..=last).filter(|&j| present[j]).map(|j| j as u32));
            present[i..=last].fill(false);
            rows.push((start..diagonal, diagonal..places.len()));
        }
        let mut needed = present;
        wanted.iter().for_each(|&state| needed[state] = true);
        for (i, (_, upper)) in rows.iter().enumerate() {
            if needed[i] {
                places[upper.clone()].iter().for_each(|&later| needed[later as usize] = true);
            }
        }
        Self { places, rows, needed: (0..states).rev().filter(|&state| needed[state]).collect() }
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
}

pub struct Batch<'a> {
    pub fill: &'a Fill,
    /// `Q`, and each state's probability of an exit.
    pub probs: Rows,
    pub exits: Vec<f64>,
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

impl Batch<'_> {
    /// The multiplications in one solve, for each lane.
    pub fn work(&self) -> usize {
        self.fill.places.len() + self.exits.len()
    }

    #[inline(always)]
    pub fn factor(&self, z: &Discounts, Factored(numbers): &mut Factored) {
        let (fill, states) = (self.fill, self.exits.len());
        let numbers = numbers.room(LANES * (fill.places.len() + 3 * states));
        let (values, by_state) = numbers.as_chunks_mut().0.split_at_mut(fill.places.len());
        let (inverse_pivots, rest) = by_state.split_at_mut(states);
        let (exits, row) = rest.split_at_mut(states);
        for (i, (lower, upper)) in fill.rows.iter().enumerate() {
            for j in fill.columns(&(lower.start..upper.end)) {
                row[j] = ZEROS;
            }
            for &(j, prob) in self.probs.row(i) {
                add_product(&mut row[j], &z.kept, &[prob; LANES]);
            }
            let mut leaves = z.lost;
            add_product(&mut leaves, &z.kept, &[self.exits[i]; LANES]);
            for (place, j) in lower.clone().zip(fill.columns(lower)) {
                let prob = row[j];
                values[place] = prob;
                add_product(&mut leaves, &prob, &exits[j]);
                for (k, onward) in fill.part(&fill.rows[j].1, values) {
                    add_product(&mut row[k], &prob, onward);
                }
            }
            let mut pivot = leaves;
            for k in fill.columns(upper) {
                add_product(&mut pivot, &row[k], &ONES);
            }
            let inverse: Lanes = std::array::from_fn(|lane| pivot[lane].recip());
            for (value, k) in values[upper.clone()].iter_mut().zip(fill.columns(upper)) {
                *value = product(&row[k], &inverse);
            }
            (inverse_pivots[i], exits[i]) = (inverse, product(&leaves, &inverse));
        }
    }

    /// As [`collect`](super::gth::Factors::collect), at each block of discounts and for `WIDTH` columns at a time.
    /// `rewards` are `(state, column, amount)`. Of all `columns`, the first `discounted` are earned
    /// at a step's end. `take(block, first column, values)` gets values that are whole for the
    /// wanted states.
    #[inline(always)]
    pub fn collect_all<const WIDTH: usize>(
        &self,
        discounts: impl Iterator<Item = Discounts>,
        rewards: &[(usize, usize, f64)],
        [discounted, columns]: [usize; 2],
        Scratch { factored, values }: &mut Scratch,
        mut take: impl FnMut(usize, usize, &[[Lanes; WIDTH]]),
    ) {
        let numbers = values.room(LANES * WIDTH * self.exits.len());
        let values = numbers.as_chunks_mut::<LANES>().0.as_chunks_mut::<WIDTH>().0;
        for (block, z) in discounts.enumerate() {
            vectorised(
                #[inline(always)]
                || {
                    self.factor(&z, factored);
                    for first in (0..columns).step_by(WIDTH) {
                        crate::interrupt::check();
                        let rewarded = rewards.iter().filter(|it| it.1.wrapping_sub(first) < WIDTH);
                        let from = rewarded.map(|it| it.0).min().unwrap_or(values.len());
                        values[self.fill.needed.last().map_or(from, |&it| it.min(from))..]
                            .fill([ZEROS; WIDTH]);
                        for &(state, column, amount) in rewards {
                            if let Some(sum) = values[state].get_mut(column.wrapping_sub(first)) {
                                let weight = if column < discounted { &z.kept } else { &ONES };
                                add_product(sum, weight, &[amount; LANES]);
                            }
                        }
                        self.collect(factored, from, values, |lanes| *lanes, add_product, product);
                        take(block, first, values);
                    }
                },
            );
        }
    }

    /// As [`collect`](super::gth::Factors::collect) at one lane's discount, for the wanted states. Those before `from` have
    /// no rewards.
    pub fn collect_lane<const WIDTH: usize>(
        &self,
        factored: &Factored,
        lane: usize,
        from: usize,
        values: &mut [[f64; WIDTH]],
    ) {
        let lane = lane % LANES;
        fusing(
            #[inline(always)]
            move |fused| {
                let add = |sum: &mut f64, factor: &f64, value: &f64| {
                    *sum = sum.plus_product(*factor, *value, fused);
                };
                self.collect(factored, from, values, |lanes| lanes[lane], add, |a, b| a * b);
            },
        );
    }

    /// The two substitutions, in all lanes or in one: `pick` takes those from a number of the factors.
    #[inline(always)]
    fn collect<T: Copy, const WIDTH: usize>(
        &self,
        factored: &Factored,
        from: usize,
        values: &mut [[T; WIDTH]],
        pick: impl Fn(&Lanes) -> T,
        add_product: impl Fn(&mut T, &T, &T),
        product: impl Fn(&T, &T) -> T,
    ) {
        let fill = self.fill;
        let (factors, inverse_pivots) = factored.0.as_chunks().0.split_at(fill.places.len());
        let part = |places: Range<usize>| {
            let columns = fill.places[places.clone()].iter();
            columns.zip(&factors[places]).map(|(&j, prob)| (j as usize, pick(prob)))
        };
        // The states before the first reward collect nothing on the way forward.
        for (i, (lower, _)) in fill.rows.iter().enumerate().skip(from) {
            let mut lower = lower.clone();
            lower.start += fill.columns(&lower).take_while(|&j| j < from).count();
            let sums = gather(i, part(lower), values, &add_product);
            let inverse = pick(&inverse_pivots[i]);
            for (value, sum) in values[i].iter_mut().zip(&sums) {
                *value = product(sum, &inverse);
            }
        }
        for &i in &fill.needed {
            values[i] = gather(i, part(fill.rows[i].1.clone()), values, &add_product);
        }
    }

    /// As [`visits`](super::gth::Factors::visits).
    #[inline(always)]
    pub fn visits(&self, factored: &Factored, dist: &mut [Lanes]) {
        let fill = self.fill;
        let (factors, inverse_pivots) = factored.0.as_chunks().0.split_at(fill.places.len());
        for (i, (_, upper)) in fill.rows.iter().enumerate() {
            let mass = dist[i];
            for (j, prob) in fill.part(upper, factors) {
                add_product(&mut dist[j], &mass, prob);
            }
        }
        for (i, (lower, _)) in fill.rows.iter().enumerate().rev() {
            let visits = product(&dist[i], &inverse_pivots[i]);
            dist[i] = visits;
            for (j, prob) in fill.part(lower, factors) {
                add_product(&mut dist[j], &visits, prob);
            }
        }
    }
}

/// A state's own values, plus those that its `transitions` lead to.
#[inline(always)]
fn gather<T: Copy, const WIDTH: usize>(
    own: usize,
    transitions: impl Iterator<Item = (usize, T)>,
    values: &[[T; WIDTH]],
    add_product: impl Fn(&mut T, &T, &T),
) -> [T; WIDTH] {
    let mut sums = values[own];
    for (other, prob) in transitions {
        for (sum, value) in sums.iter_mut().zip(&values[other]) {
            add_product(sum, &prob, value);
        }
    }
    sums
}
