//! A Gauss–Seidel sweep, with several entries.
//!
//! It does the rows of a hop in place, in their [order].
//! Node 0, which has first components only, leads straight back to itself. So that it keeps pace
//! with the others, a sweep begins with `N − 1` more turns of its row.

use super::round::RoundMap;
use crate::exact::hops::order::{self, Order};
use crate::exact::hops::products::{for_few, narrowed, two_products, whole};
use crate::markov::vector::{Aligned, Real, fusing, update};

/// With two channels the circle has no height.
const LEAST_CHANNELS: usize = 3;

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
        let channels = matrices.len();
        let order = (LEAST_CHANNELS..=order::MOST_CHANNELS)
            .contains(&channels)
            .then(|| Order::of(channels))?;
        let rows = for_few!(entries, E => in_place::<T, E, { 2 * E }> as RowKernel<T>)?;
        let mut all = Aligned::zeros(channels * matrices[0].len());
        for (place, matrix) in all.chunks_mut(matrices[0].len()).zip(matrices) {
            update(place, matrix, |_, element| narrowed(element));
        }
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
        for (node, values) in feedback.iter().zip(before.chunks(entries)) {
            self.nodes[node * entries..][..entries].copy_from_slice(values);
        }
        self.advance_first_node(&mut after[..entries]);
        (self.rows)(&self.matrices, &self.order.rows, &mut self.nodes);
        for (node, values) in feedback.iter().zip(after.chunks_mut(entries)) {
            values.copy_from_slice(&self.nodes[node * entries..][..entries]);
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
                    sums = whole(sums);
                }
                (nodes[row], nodes[half + row]) = (sums.as_chunks().0[0], sums.as_chunks().0[1]);
            }
        },
    );
}
