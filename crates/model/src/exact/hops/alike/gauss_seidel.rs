//! A Gauss–Seidel *sweep*: in a good order, about a round's progress for the work of one hop.
//!
//! Call the `E` entries of one pattern of components a *node*. In a [hop](super::super::hop), *row*
//! `r` reads the nodes `2r` and `2r + 1`, and writes the nodes `r` and `r + 2^(N−1)`. A sweep does
//! each row once, in place, so that most rows read what earlier ones have just written. The nodes
//! that are read before they are written make the *feedback set*. They are the only unknowns, since
//! a sweep derives all others from them, and a fixed point of the sweep is one of the hop.
//!
//! The rows form a de Bruijn graph, which has a feedback set of only about `2^N / N` nodes
//! (Mykkeltveit, 1972). Put the channels round a circle, with the radio's own on the horizontal
//! axis. A hop turns the circle by one place and changes only that channel, so the centre of mass
//! of a pattern's bits goes round once in about `N` hops. The set is where it passes from above the
//! axis to below.
//!
//! Node 0, which has first components only, leads straight back to itself. So that it keeps pace
//! with the others, a sweep begins with `N − 1` more turns of its row.

use std::f64::consts::TAU;
use std::sync::OnceLock;

use super::round::RoundMap;
use crate::exact::hops::products::{for_few, narrowed, two_products};
use crate::markov::vector::{Aligned, Real, fusing, update};

/// With two channels the circle has no height.
const LEAST_CHANNELS: usize = 3;
/// A sweep jumps about in the vector, which must stay in the cache. It also cannot use a second
/// thread.
const MOST_CHANNELS: usize = 14;

/// Does the given rows in turn, each by the matrix of its order.
type RowKernel<T> = fn(&[T], &[(u16, u16)], &mut [T]);

pub struct GaussSeidel<T> {
    order: &'static Order,
    channels: usize,
    entries: usize,
    /// The matrices of all orders, one after another.
    matrices: Aligned<T>,
    rows: RowKernel<T>,
    nodes: Aligned<T>,
}

impl<T: Real> GaussSeidel<T> {
    /// Takes what [`Hop::new`](super::super::hop::Hop::new) does. `None` where hops are the
    /// quicker.
    pub fn new(matrices: &[Vec<f64>], entries: usize) -> Option<Self> {
        static ORDERS: [OnceLock<Order>; MOST_CHANNELS + 1] = [const { OnceLock::new() }; _];
        let channels = matrices.len();
        let order = ORDERS.get(channels).filter(|_| channels >= LEAST_CHANNELS)?;
        let rows = for_few!(entries, E => in_place::<T, E, { 2 * E }> as RowKernel<T>)?;
        let mut all = Aligned::zeros(channels * matrices[0].len());
        for (place, matrix) in all.chunks_mut(matrices[0].len()).zip(matrices) {
            update(place, matrix, |_, element| narrowed(element));
        }
        let order = order.get_or_init(|| Order::of(channels));
        let nodes = Aligned::zeros(entries << channels);
        Some(Self { order, channels, entries, matrices: all, rows, nodes })
    }

    /// The further turns of row 0. Each keeps a share of the old distribution, or else entries that
    /// take turns with a period would make a fixed point that the hop does not have.
    fn advance_first_node(&mut self, old: &mut [T]) {
        let kept = T::rounded(0.25);
        for _ in 1..self.channels {
            old.copy_from_slice(&self.nodes[..self.entries]);
            (self.rows)(&self.matrices, &self.order.rows[..1], &mut self.nodes);
            self.nodes
                .iter_mut()
                .zip(&*old)
                .for_each(|(new, old)| *new = *new + kept * (*old - *new));
        }
    }
}

impl<T: Real> RoundMap<T> for GaussSeidel<T> {
    fn unknowns(&self) -> usize {
        self.order.feedback.len() * self.entries
    }

    fn go(&mut self, before: &[T], after: &mut [T], watch: &mut dyn FnMut(f64, &[T])) {
        let (entries, feedback) = (self.entries, &self.order.feedback);
        if entries == 1 {
            let nodes = &mut *self.nodes;
            feedback.iter().zip(before).for_each(|(&node, &value)| nodes[node] = value);
            (self.rows)(&self.matrices, &self.order.rows, nodes);
            feedback.iter().zip(&mut *after).for_each(|(&node, value)| *value = nodes[node]);
        } else {
            for (node, values) in feedback.iter().zip(before.chunks(entries)) {
                self.nodes[node * entries..][..entries].copy_from_slice(values);
            }
            self.advance_first_node(&mut after[..entries]);
            (self.rows)(&self.matrices, &self.order.rows, &mut self.nodes);
            for (node, values) in feedback.iter().zip(after.chunks_mut(entries)) {
                values.copy_from_slice(&self.nodes[node * entries..][..entries]);
            }
        }
        watch(1.0, after);
    }
}

fn in_place<T: Real, const ENTRIES: usize, const SIDE: usize>(
    matrices: &[T],
    rows: &[(u16, u16)],
    nodes: &mut [T],
) {
    fusing(
        #[inline(always)]
        move |fused| {
            let matrices = matrices.as_chunks::<SIDE>().0.as_chunks::<SIDE>().0;
            let nodes = nodes.as_chunks_mut::<ENTRIES>().0;
            let half = nodes.len() / 2;
            let mut rows = rows.iter().map(|&(order, row)| (usize::from(order), usize::from(row)));
            while let Some((order, row)) = rows.next() {
                let (matrix, read) = (&matrices[order], nodes.as_flattened().as_chunks::<SIDE>().0);
                // The next row can share the loads of a matrix, unless it reads what this one
                // writes.
                let shares = |&(its_order, next): &(usize, usize)| {
                    ENTRIES > 1 && its_order == order && next & (half / 2 - 1) != row / 2
                };
                let mut sums = [T::default(); SIDE];
                if let Some((_, next)) = rows.clone().next().filter(shares) {
                    rows.next();
                    let [first, second] = two_products(matrix, [&read[row], &read[next]], fused);
                    (sums, nodes[next], nodes[half + next]) =
                        (first, second.as_chunks().0[0], second.as_chunks().0[1]);
                } else {
                    for (&x, weights) in read[row].iter().zip(matrix) {
                        for column in 0..SIDE {
                            sums[column] = sums[column].plus_product(x, weights[column], fused);
                        }
                    }
                }
                (nodes[row], nodes[half + row]) = (sums.as_chunks().0[0], sums.as_chunks().0[1]);
            }
        },
    );
}

/// The order of a sweep on some number of channels.
struct Order {
    /// Each row after its order, which is its popcount. Row 0 comes first.
    rows: Vec<(u16, u16)>,
    /// In rising order, from the nodes 0 and 1.
    feedback: Vec<usize>,
}

impl Order {
    fn of(channels: usize) -> Self {
        /// More than the rounding of a height, and less than any height but 0.
        const ON_AXIS: f64 = 1e-9;
        let count = 1 << (channels - 1);
        let sines =
            Vec::from_iter((1..channels).map(|j| libm::sin(TAU * j as f64 / channels as f64)));
        let height =
            |row: usize| (0..channels - 1).map(|j| (row >> j & 1) as f64 * sines[j]).sum::<f64>();
        let above = Vec::from_iter((0..count).map(|row| height(row) > ON_AXIS));
        let mut depths = vec![None; count];
        let mut rows =
            Vec::from_iter((0..count).map(|row| {
                (depth(row, &above, &mut depths), (row.count_ones() as u16, row as u16))
            }));
        // Rows of one depth do not wait for each other, and those of one order share a matrix.
        rows.sort_unstable();
        let mut turn = vec![0; count];
        rows.iter().enumerate().for_each(|(place, &(_, (_, row)))| turn[usize::from(row)] = place);
        let feedback = (0..2 * count).filter(|node| turn[node / 2] <= turn[node % count]).collect();
        Self { rows: rows.into_iter().map(|(_, row)| row).collect(), feedback }
    }
}

/// The longest chain of rows that lead to this one without passing below the axis. A cycle that
/// never leaves the axis is broken where the search meets it.
fn depth(row: usize, above: &[bool], depths: &mut [Option<usize>]) -> usize {
    if let Some(known) = depths[row] {
        return known;
    }
    depths[row] = Some(0);
    let writers = [2 * row, 2 * row + 1].map(|node| node % above.len());
    let earlier = writers.into_iter().filter(|&it| it != row && (above[row] || !above[it]));
    let found = earlier.map(|writer| 1 + depth(writer, above, depths)).max().unwrap_or(0);
    *depths[row].insert(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feedback_set_starts_with_the_channel_entered_and_has_one_node_for_each_necklace() {
        let necklaces = [4, 6, 8, 14, 20, 36, 60, 108, 188, 352, 632, 1182];
        for (channels, necklaces) in (LEAST_CHANNELS..=MOST_CHANNELS).zip(necklaces) {
            let Order { rows, feedback } = Order::of(channels);
            assert_eq!((rows[0], &feedback[..2], feedback.len()), ((0, 0), &[0, 1][..], necklaces));
        }
    }
}
