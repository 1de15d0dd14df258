//! The inner loop of the [small](super::small) kernel. It takes each channel through a *span* of a few
//! slots at a time, so that the channel's distribution stays in registers. A channel mostly holds the
//! same throughout a span, and then its probabilities and sums stay there too.

use std::array::from_fn;

use pulp::{Simd, WithSimd};

use super::totals::NEGLIGIBLE;
use crate::capture::{Content, GROUP};
use crate::markov::vector::Aligned;

/// The matrix has at most this many rows and columns. Sets of its entries are bits, row by row.
pub const MOST: usize = 5;
/// One more bit, which says that a hop enters the first single, and not the head of the line.
pub const ENTERS_SINGLE: u32 = 1 << 31;

const SPAN: usize = 4;

/// What one channel holds in a span. Only a capture's last span can be short.
#[derive(Clone, Copy)]
pub struct Span {
    contents: [Content; SPAN],
    len: u8,
    is_constant: bool,
}

impl Span {
    /// Span after span, those of all channels, from the patterns of so many groups in each slot.
    pub fn fill(spans: &mut Vec<Self>, patterns: &[u8], groups: usize, channels: usize) {
        spans.clear();
        for patterns in patterns.chunks(SPAN * groups) {
            let (len, end) = (patterns.len() / groups, spans.len() + channels);
            let starts: [_; SPAN] = from_fn(|slot| slot.min(len - 1) * groups);
            for group in 0..groups {
                let slots = starts.map(|start| Content::of_group(patterns[start + group]));
                spans.extend((0..GROUP).map(|place| {
                    let contents = slots.map(|contents| contents[place]);
                    let is_constant = contents.map(|it| it as u8) == [contents[0] as u8; SPAN];
                    Self { contents, len: len as u8, is_constant: is_constant && len == SPAN }
                }));
            }
            spans.truncate(end);
        }
    }
}

/// Lists of vectors, with a lane for each job.
pub struct Vectors {
    /// `onward` and then the matrix by rows, for a channel that sounds vacant and one that sounds busy.
    /// That is for each channel, or once if they all have the same.
    pub probs: Aligned<f64>,
    /// For each channel, the line and then the singles.
    pub dist: Aligned<f64>,
    /// By channel and [`Content`]: those of the line and of each single.
    pub sums: Aligned<f64>,
    /// The hops from the last channel to the first.
    pub rounds: Aligned<f64>,
}

/// The loop for a line of `N`, and a matrix of `K` rows that is 0 outside `ENTRIES`.
pub struct Loop<'a, const N: usize, const K: usize, const ENTRIES: u32> {
    pub vectors: &'a mut Vectors,
    pub spans: &'a [Span],
}

/// One channel's distribution. Its `singles` are in the places of their rows, so two are unused.
struct Dist<S: Simd, const N: usize, const K: usize, const ENTRIES: u32> {
    simd: S,
    line: [S::f64s; N],
    singles: [S::f64s; K],
}

impl<S: Simd, const N: usize, const K: usize, const ENTRIES: u32> Dist<S, N, K, ENTRIES> {
    /// The row that a hop enters.
    const ENTRY: usize = (ENTRIES & ENTERS_SINGLE != 0) as usize;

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

    /// A row of the matrix times the sources, and what hops into that row.
    #[inline(always)]
    fn product(
        &self,
        probs: &[S::f64s],
        to: usize,
        sources: &[S::f64s; K],
        hops: S::f64s,
    ) -> S::f64s {
        let mut product = (to == Self::ENTRY).then_some(hops);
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

    /// Takes it one slot on, and adds it to the `sums`. `hops` is what hops in, and becomes what hops out.
    #[inline(always)]
    fn step(&mut self, probs: &[S::f64s], sums: &mut [S::f64s], hops: &mut S::f64s) {
        let sources = self.sources();
        for at in (1..N).rev() {
            self.line[at] = self.simd.mul_f64s(self.line[at - 1], probs[0]);
        }
        self.line[0] = self.product(probs, 0, &sources, *hops);
        for to in 1..K - 1 {
            self.singles[to] = self.product(probs, to, &sources, *hops);
        }
        *hops = self.product(probs, K - 1, &sources, *hops);
        for (sum, source) in sums.iter_mut().zip(sources) {
            *sum = self.simd.add_f64s(*sum, source);
        }
    }

    /// Takes it through a span, with the channel's `probs` and `sums`.
    #[inline(always)]
    fn play(&mut self, span: &Span, probs: &[S::f64s], sums: &mut [S::f64s], hops: &mut Hops<S>) {
        let place = |content: Content| content as usize * (K - 1)..(content as usize + 1) * (K - 1);
        if span.is_constant {
            let probs = Self::heard(span.contents[0], probs);
            let sums = &mut sums[place(span.contents[0])];
            let mut kept: [_; K] = from_fn(|at| sums[at.min(K - 2)]);
            for hops in hops {
                if K > 3 {
                    // So many probabilities do not fit the registers, and are best read again.
                    std::hint::black_box(());
                }
                self.step(probs, &mut kept[..K - 1], hops);
            }
            sums.copy_from_slice(&kept[..K - 1]);
        } else {
            let zero = self.simd.splat_f64s(0.0);
            let [mut now, mut second, mut third, mut fourth] = *hops;
            for (slot, content) in (0..).zip(span.contents) {
                match slot < span.len {
                    true => {
                        self.step(Self::heard(content, probs), &mut sums[place(content)], &mut now)
                    }
                    false => now = zero,
                }
                [now, second, third, fourth] = [second, third, fourth, now];
            }
            *hops = [now, second, third, fourth];
        }
    }

    #[inline(always)]
    fn heard(content: Content, probs: &[S::f64s]) -> &[S::f64s] {
        &probs[usize::from(content == Content::Busy) * (1 + K * K)..][..1 + K * K]
    }
}

/// What hops from one channel to the next, in each slot of a span.
type Hops<S> = [<S as Simd>::f64s; SPAN];

impl<const N: usize, const K: usize, const ENTRIES: u32> WithSimd for Loop<'_, N, K, ENTRIES> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (states, size) = (N + K - 2, 2 * (1 + K * K));
        let Vectors { probs, dist, sums, rounds } = self.vectors;
        let [probs, cells, sums, rounds] =
            [probs, dist, sums, rounds].map(|it| S::as_mut_simd_f64s(it).0);
        let (channels, apart) = (cells.len() / states, if probs.len() > size { size } else { 0 });
        let last: [_; SPAN - 1] = from_fn(|at| ((SPAN - 1) * (channels - 1) + at) % channels);
        let zero = simd.splat_f64s(0.0);
        for spans in self.spans.chunks_exact(channels) {
            // The first channel gets what hops from the last. A hop takes a slot, so copies of the last
            // few channels tell that ahead, for all but the span's last slot.
            let mut hops = [zero; SPAN];
            for (back, &channel) in last.iter().enumerate() {
                let mut copy =
                    Dist::<S, N, K, ENTRIES>::fetch(simd, &cells[channel * states..][..states]);
                let probs = &probs[channel * apart..][..size];
                for (hops, content) in hops[..back + 1].iter_mut().zip(spans[channel].contents) {
                    copy.step(Dist::<S, N, K, ENTRIES>::heard(content, probs), &mut [], hops);
                }
            }
            for (channel, span) in spans.iter().enumerate() {
                let cells = &mut cells[channel * states..][..states];
                let sums = &mut sums[channel * 3 * (K - 1)..][..3 * (K - 1)];
                let mut dist = Dist::<S, N, K, ENTRIES>::fetch(simd, cells);
                dist.play(span, &probs[channel * apart..][..size], sums, &mut hops);
                for (at, cell) in cells.iter_mut().enumerate() {
                    *cell = *dist.cell(at);
                }
            }
            let halves = [simd.add_f64s(hops[0], hops[1]), simd.add_f64s(hops[2], hops[3])];
            rounds[0] = simd.add_f64s(rounds[0], simd.add_f64s(halves[0], halves[1]));
            let entry = &mut cells[Dist::<S, N, K, ENTRIES>::ENTRY * N];
            *entry = simd.add_f64s(*entry, hops[SPAN - 1]);
        }
        for cell in cells {
            let is_kept = simd.greater_than_or_equal_f64s(*cell, simd.splat_f64s(NEGLIGIBLE));
            *cell = simd.select_f64s(is_kept, *cell, zero);
        }
    }
}
