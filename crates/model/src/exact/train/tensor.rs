//! A tensor train (Oseledets, 2011): a distribution over patterns and entries, as a product of
//! matrices.
//!
//! Each channel that changes has a *core*: one matrix `G_j[m]` for each of its two components. The
//! cores stand in the order in which the radio will come to their channels:
//!
//! ```text
//! v[m_1, …, m_n, e] = head · G_1[m_1] ⋯ G_n[m_n] · end[e]
//! ```
//!
//! The sizes of the matrices are the train's *ranks*. A train is kept *truncated*: the rows of
//! `end`, and of each core's two matrices side by side, are orthonormal. Its 2-norm is then that of
//! `head`, and whatever is dropped on the left of a core changes the train by just its own 2-norm.
//!
//! A channel that was left long enough ago has *forgotten* the radio: its second component is gone,
//! and it needs no core. Those at the front of the order are not even listed.

use std::borrow::Cow;

use faer::MatRef;

use super::lengths::Terms;
use super::low_rank::{Matrix, Workspace, short_dot};
use crate::exact::visits::eigenbasis::{Decay, Map};
use crate::markov::vector::{add_scaled, vectorised};

#[derive(Clone)]
pub struct Train {
    head: Vec<f64>,
    /// Each is `G[0]` above `G[1]`. The first is never forgotten.
    cores: Vec<Option<Matrix>>,
    end: Matrix,
}

/// One of a core's two matrices.
fn half(core: &Matrix, component: usize) -> MatRef<'_, f64> {
    core.view().subrows(component * core.rows / 2, core.rows / 2)
}

/// A row vector times the matrix whose rows start at `values`.
fn row_times(row: &[f64], values: &[f64], columns: usize) -> Vec<f64> {
    let mut result = vec![0.0; columns];
    for (&factor, values) in row.iter().zip(values.chunks_exact(columns)) {
        add_scaled(&mut result, factor, values);
    }
    result
}

impl Train {
    /// Channels in their stationary distribution, with one entry of this mass.
    pub fn long_run(mass: f64) -> Self {
        Self { head: vec![mass], cores: Vec::new(), end: Matrix { rows: 1, values: vec![1.0] } }
    }

    /// How many channels there are from the first that has a core.
    pub fn remembered(&self) -> usize {
        self.cores.len()
    }

    /// A core for each of the last so many channels, forgotten or not.
    fn padded(&self, count: usize) -> Vec<Cow<'_, Matrix>> {
        let listed = self.cores.iter().map(Option::as_ref);
        let mut rank = self.head.len();
        let fill = |core: Option<_>| {
            let identity = || {
                let values = (0..2 * rank * rank).map(|i| f64::from(i / rank == i % rank));
                Cow::Owned(Matrix { rows: 2 * rank, values: values.collect() })
            };
            let core: Cow<Matrix> = core.map_or_else(identity, Cow::Borrowed);
            rank = core.columns();
            core
        };
        std::iter::repeat_n(None, count - self.cores.len()).chain(listed).map(fill).collect()
    }

    pub fn norm(&self) -> f64 {
        short_dot(&self.head, &self.head).sqrt()
    }

    pub fn scale(&mut self, factor: f64) {
        self.head.iter_mut().for_each(|entry| *entry *= factor);
    }

    /// How many components the channel being entered comes with, if so many `others` change.
    pub fn known(&self, others: usize) -> usize {
        1 + usize::from(self.cores.len() > others)
    }

    /// `head` taken through the core of the channel being entered: a row for each `known`
    /// component.
    fn opened(&self, known: usize) -> Vec<Vec<f64>> {
        let Some(Some(core)) = self.cores.first().filter(|_| known == 2) else {
            return vec![self.head.clone()];
        };
        let halves = core.values.chunks(core.values.len() / 2);
        halves.map(|half| row_times(&self.head, half, core.columns())).collect()
    }

    /// The distribution of the channel being entered and the first so many entries, at
    /// `component · entries + entry`.
    pub fn front(&self, known: usize, entries: usize) -> Vec<f64> {
        let summed = |row: Vec<f64>| {
            let later = self.cores[known - 1..].iter().flatten().chain([&self.end]);
            later.fold(row, |row, matrix| row_times(&row, &matrix.values, matrix.columns()))
        };
        let rows = self.opened(known).into_iter().map(summed);
        let mut front: Vec<f64> = rows.flat_map(|row| row.into_iter().take(entries)).collect();
        front.resize(2 * entries, 0.0);
        front
    }

    pub fn by_entry(&self) -> Vec<f64> {
        self.front(1, self.end.columns())[..self.end.columns()].to_vec()
    }

    pub fn mass(&self) -> f64 {
        self.by_entry().iter().sum()
    }

    /// The train with only these entries, of which any new one is 0. It may stand in a
    /// [`Self::sum`].
    pub fn entries(&self, kept: std::ops::Range<usize>) -> Self {
        let rows = self.end.values.chunks(self.end.columns());
        let values = rows.flat_map(|row| kept.clone().map(|e| row.get(e).copied().unwrap_or(0.0)));
        Self { end: Matrix { rows: self.end.rows, values: values.collect() }, ..self.clone() }
    }

    pub fn dot(&self, other: &Self, space: &mut Workspace) -> f64 {
        let count = self.cores.len().max(other.cores.len());
        let products = self.head.iter().flat_map(|a| other.head.iter().map(move |b| a * b));
        let mut overlap = Matrix { rows: self.head.len(), values: products.collect() };
        let mut carried = Matrix::default();
        for (ours, theirs) in self.padded(count).iter().zip(&other.padded(count)) {
            let size = overlap.rows * theirs.columns();
            let halves = carried.reshape(ours.rows, theirs.columns()).chunks_mut(size);
            for (component, part) in halves.enumerate() {
                space.multiply(part, overlap.view(), half(theirs, component));
            }
            let overlap = overlap.reshape(ours.columns(), theirs.columns());
            space.multiply(overlap, ours.view().transpose(), carried.view());
        }
        let carried = carried.reshape(overlap.rows, other.end.columns());
        space.multiply(carried, overlap.view(), other.end.view());
        short_dot(carried, &self.end.values)
    }

    /// The train with `map(j)` applied to the components of each of `count` channels. It is not
    /// truncated, but if no map lengthens a vector, it may stand in a [`Self::sum`].
    pub fn mapped(&self, count: usize, map: impl Fn(usize) -> Map) -> Self {
        let mut cores = Vec::from_iter(self.padded(count).into_iter().map(Cow::into_owned));
        for (j, core) in cores.iter_mut().enumerate() {
            let ([[a, b], [c, d]], size) = (map(j), core.values.len() / 2);
            let (first, second) = core.values.split_at_mut(size);
            for (x, y) in first.iter_mut().zip(second) {
                (*x, *y) = (a * *x + c * *y, b * *x + d * *y);
            }
        }
        let cores = cores.into_iter().map(Some).collect();
        Self { head: self.head.clone(), cores, end: self.end.clone() }
    }

    /// A train with one entry, spread over several as `entering` is.
    pub fn spread(mut self, entering: &[f64]) -> Self {
        let norm = short_dot(entering, entering).sqrt().max(f64::MIN_POSITIVE);
        let shares = |&mass: &f64| entering.iter().map(move |share| mass * share / norm);
        self.end.values = self.end.values.iter().flat_map(shares).collect();
        self.scale(norm);
        self
    }

    /// `Σ weight · train`, with an error of about `tolerance` at each core.
    pub fn sum(parts: &[(f64, &Self)], tolerance: f64, space: &mut Workspace) -> Self {
        let count = parts.iter().map(|(_, part)| part.cores.len()).max().unwrap_or(0);
        let padded = Vec::from_iter(parts.iter().map(|(_, part)| part.padded(count)));
        // The new cores so far, times `carried`, are the parts' cores so far, side by side.
        let heads =
            parts.iter().flat_map(|(weight, part)| part.head.iter().map(move |x| *weight * x));
        let mut carried = Matrix { rows: 1, values: heads.collect() };
        let (mut wide, mut block, mut cores) = (Matrix::default(), Vec::new(), Vec::new());
        for j in 0..count {
            let width = padded.iter().map(|cores| cores[j].columns()).sum();
            let (rank, mut from, mut to) = (carried.rows, 0, 0);
            wide.reshape(2 * rank, width);
            for core in padded.iter().map(|cores| &cores[j]) {
                let (left, columns) = (carried.view().subcols(from, core.rows / 2), core.columns());
                block.resize(2 * rank * columns, 0.0);
                for (component, block) in block.chunks_mut(rank * columns).enumerate() {
                    space.multiply(block, left, half(core, component));
                }
                for (row, block) in wide.values.chunks_mut(width).zip(block.chunks(columns)) {
                    row[to..to + columns].copy_from_slice(block);
                }
                (from, to) = (from + core.rows / 2, to + columns);
            }
            cores.push(Some(space.factorise(&wide, tolerance, &mut carried).transposed()));
        }
        let ends: Vec<f64> = parts.iter().flat_map(|(_, part)| &part.end.values).copied().collect();
        let ends = Matrix { rows: carried.columns(), values: ends };
        let mut end = Matrix::default();
        space.multiply(end.reshape(carried.rows, ends.columns()), carried.view(), ends.view());
        Self::truncated(cores, &end, tolerance, space)
    }

    /// The train after a visit that is a sum of `terms`. `others` are the other channels that
    /// change, in their order.
    pub fn hop(
        &self,
        terms: &Terms,
        others: &[Decay],
        tolerance: f64,
        space: &mut Workspace,
    ) -> Self {
        // `carried` has a copy of the train's inner index for each term and own component.
        let (known, components) = (self.known(others.len()), terms.components);
        let (entries, opened) = (terms.matrices.columns() / components, self.opened(known));
        let later = &self.cores[known - 1..];
        let copies = terms.weights.iter().zip(opened.iter().cycle());
        let copies = copies.flat_map(|(weight, row)| row.iter().map(move |x| weight * x));
        let mut carried = Matrix { rows: 1, values: copies.collect() };
        let (mut wide, mut cores) = (Matrix::default(), Vec::with_capacity(self.cores.len()));
        let (mut aged, mut factors) = (None, Vec::new());
        for (core, &decay) in later.iter().zip(&others[others.len() - later.len()..]) {
            let Some(core) = core else {
                cores.push(None);
                continue;
            };
            if aged.replace(decay) != Some(decay) {
                factors = terms.factors(decay);
            }
            let width = terms.weights.len() * core.columns();
            let halves = wide.reshape(2 * carried.rows, width).chunks_mut(carried.rows * width);
            for (component, part) in halves.enumerate() {
                space.multiply(part, carried.with_columns(core.rows / 2), half(core, component));
            }
            let second = &mut wide.values[carried.rows * width..];
            vectorised(
                #[inline(always)]
                || {
                    for row in second.chunks_exact_mut(width) {
                        let runs = row.chunks_exact_mut(known * core.columns()).zip(&factors);
                        runs.for_each(|(run, factor)| run.iter_mut().for_each(|x| *x *= factor));
                    }
                },
            );
            cores.push(Some(space.factorise(&wide, tolerance, &mut carried).transposed()));
        }
        let starts = wide.reshape(carried.rows, terms.matrices.rows);
        space.multiply(starts, carried.with_columns(self.end.rows), self.end.view());
        let mut end = Matrix::default();
        let ends = end.reshape(wide.rows, components * entries);
        space.multiply(ends, wide.view(), terms.matrices.view());
        if components == 2 {
            // The channel that was left becomes the last core.
            let rows = |component| end.values.chunks(entries).skip(component).step_by(2).flatten();
            let values = rows(0).chain(rows(1)).copied().collect();
            let last = Matrix { rows: 2 * end.rows, values };
            cores.push(Some(space.factorise(&last, tolerance, &mut end).transposed()));
        }
        Self::truncated(cores, &end, tolerance, space)
    }

    /// Trims, from the right, a train whose head is 1 and whose `cores` have orthonormal columns.
    fn truncated(
        mut cores: Vec<Option<Matrix>>,
        end: &Matrix,
        tolerance: f64,
        space: &mut Workspace,
    ) -> Self {
        let (mut carried, mut wide) = (Matrix::default(), Matrix::default());
        let end = space.factorise(&end.transposed(), tolerance, &mut carried);
        for place in cores.iter_mut().rev() {
            let Some(core) = place else { continue };
            let (left, right) = (core.rows / 2, carried.rows);
            for (component, part) in
                wide.reshape(2 * right, left).chunks_mut(right * left).enumerate()
            {
                space.multiply(part, carried.view(), half(core, component).transpose());
            }
            let (first, second) = wide.values.split_at(right * left);
            if short_dot(second, second) <= tolerance * tolerance {
                carried.reshape(right, left).copy_from_slice(first);
                *place = None;
                continue;
            }
            let basis = space.factorise(&wide, tolerance, &mut carried);
            let rows = |component| basis.values.chunks(right).skip(component).step_by(2);
            core.rows = 2 * basis.rows;
            core.values.clear();
            rows(0).chain(rows(1)).for_each(|row| core.values.extend_from_slice(row));
        }
        cores.drain(..cores.iter().take_while(|core| core.is_none()).count());
        Self { head: carried.values, cores, end }
    }
}
