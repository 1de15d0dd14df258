//! The inner loop of the [small](super::small) kernel. It plays two slots at a time, so that a channel's
//! distribution is fetched and stored half as often.

use pulp::{Simd, WithSimd};

use super::totals::tidied;
use crate::capture::Content;
use crate::markov::vector::Aligned;

/// The matrix has at most this many rows and columns. Sets of its entries are bits, row by row.
pub const MOST: usize = 5;

/// Lists of vectors, with a lane for each job.
pub struct Vectors {
    /// `onward` and then the matrix by rows, for a channel that sounds vacant and one that sounds busy.
    /// That is for each channel, or once if they all have the same.
    pub probs: Aligned<f64>,
    /// For each channel, the line and then the singles.
    pub dist: Aligned<f64>,
    /// By channel and [`Content`]: those of the line and of each single.
    pub sums: Aligned<f64>,
    pub hops: Aligned<f64>,
    /// Whether a hop enters the first single, and not the head of the line.
    pub enters_single: bool,
}

/// The loop for a line of `N`, and a matrix of `K` rows that is 0 outside `ENTRIES`.
pub struct Loop<'a, const N: usize, const K: usize, const ENTRIES: u32> {
    pub vectors: &'a mut Vectors,
    /// What each channel holds, slot after slot. A slot has `stride` of them.
    pub contents: &'a [Content],
    pub stride: usize,
}

/// One channel's distribution. Its `singles` are in the places of their rows, so two are unused.
struct Dist<S: Simd, const N: usize, const K: usize, const ENTRIES: u32> {
    simd: S,
    line: [S::f64s; N],
    singles: [S::f64s; K],
}

impl<S: Simd, const N: usize, const K: usize, const ENTRIES: u32> Dist<S, N, K, ENTRIES> {
    #[inline(always)]
    fn fetch(simd: S, cells: &[S::f64s]) -> Self {
        let mut dist = Self { simd, line: [cells[0]; N], singles: [cells[0]; K] };
        for (at, &cell) in cells[..N + K - 2].iter().enumerate() {
            *dist.cell(at) = cell;
        }
        dist
    }

    #[inline(always)]
    fn cell(&mut self, at: usize) -> &mut S::f64s {
        if at < N { &mut self.line[at] } else { &mut self.singles[at + 1 - N] }
    }

    /// The vector that the matrix is applied to.
    #[inline(always)]
    fn sources(&self) -> [S::f64s; K] {
        let mut sources = self.singles;
        (sources[0], sources[K - 1]) = (self.line[N - 1], self.line[N - 1]);
        for at in (0..N - 1).rev() {
            sources[0] = self.simd.add_f64s(sources[0], self.line[at]);
        }
        sources
    }

    #[inline(always)]
    fn product(&self, probs: &[S::f64s], to: usize, sources: &[S::f64s; K]) -> S::f64s {
        let mut product = None;
        // The sum comes last, since it is the last to be known.
        for from in (0..K).rev() {
            let (source, prob) = (sources[from], probs[1 + to * K + from]);
            product = match product {
                _ if ENTRIES >> (to * MOST + from) & 1 == 0 => product,
                Some(sum) => Some(self.simd.mul_add_e_f64s(source, prob, sum)),
                None => Some(self.simd.mul_f64s(source, prob)),
            };
        }
        product.unwrap_or(self.simd.splat_f64s(0.0))
    }

    /// Takes it one slot on, but for what hops in. Gives what hops out.
    #[inline(always)]
    fn step(&mut self, content: Content, probs: &[S::f64s], sums: &mut [S::f64s]) -> S::f64s {
        let (sources, probs) = (self.sources(), Self::heard(content, probs));
        for at in (1..N).rev() {
            self.line[at] = self.simd.mul_f64s(self.line[at - 1], probs[0]);
        }
        self.line[0] = self.product(probs, 0, &sources);
        for to in 1..K - 1 {
            self.singles[to] = self.product(probs, to, &sources);
        }
        let hops = self.product(probs, K - 1, &sources);
        for (sum, source) in sums[content as usize * (K - 1)..][..K - 1].iter_mut().zip(sources) {
            *sum = self.simd.add_f64s(*sum, source);
        }
        hops
    }

    #[inline(always)]
    fn heard(content: Content, probs: &[S::f64s]) -> &[S::f64s] {
        &probs[usize::from(content == Content::Busy) * (1 + K * K)..][..1 + K * K]
    }

    #[inline(always)]
    fn enter(&mut self, enters_single: bool, hops: S::f64s) {
        if K > 2 && enters_single {
            self.singles[1] = self.simd.add_f64s(self.singles[1], hops);
        } else {
            self.line[0] = self.simd.add_f64s(self.line[0], hops);
        }
    }
}

impl<const N: usize, const K: usize, const ENTRIES: u32> WithSimd for Loop<'_, N, K, ENTRIES> {
    type Output = ();

    /// The first channel gets what hops from the last. For a pair's first slot that is worked out ahead,
    /// and for its second it is added afterwards.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (enters_single, states, size) =
            (self.vectors.enters_single, N + K - 2, 2 * (1 + K * K));
        let Vectors { probs, dist, sums, hops, .. } = self.vectors;
        let [probs, cells, sums, total] =
            [probs, dist, sums, hops].map(|it| S::as_mut_simd_f64s(it).0);
        let (last, apart) = (cells.len() / states - 1, if probs.len() > size { size } else { 0 });
        let (zero, mut hops) = (simd.splat_f64s(0.0), total[0]);
        for pair in self.contents.chunks(2 * self.stride) {
            let (first, second) = pair.split_at(self.stride);
            let at_end = Dist::<S, N, K, ENTRIES>::fetch(simd, &cells[last * states..]);
            let heard = Dist::<S, N, K, ENTRIES>::heard(first[last], &probs[last * apart..]);
            let mut before = [at_end.product(heard, K - 1, &at_end.sources()), zero];
            let channels = cells.chunks_exact_mut(states).zip(sums.chunks_exact_mut(3 * (K - 1)));
            for (channel, ((cells, sums), &content)) in channels.zip(first).enumerate() {
                let mut dist = Dist::<S, N, K, ENTRIES>::fetch(simd, cells);
                let (probs, entering) = (&probs[channel * apart..][..size], before);
                before[0] = dist.step(content, probs, sums);
                dist.enter(enters_single, entering[0]);
                // An odd number of slots ends with a lone one.
                if let Some(&content) = second.get(channel) {
                    before[1] = dist.step(content, probs, sums);
                    dist.enter(enters_single, entering[1]);
                }
                hops = simd.add_f64s(hops, simd.add_f64s(before[0], before[1]));
                for (at, cell) in cells.iter_mut().enumerate() {
                    *cell = *dist.cell(at);
                }
            }
            let entry = &mut cells[if enters_single { N } else { 0 }];
            *entry = simd.add_f64s(*entry, before[1]);
        }
        total[0] = hops;
        for prob in self.vectors.dist.iter_mut() {
            *prob = tidied(*prob);
        }
    }
}
