//! The inner loop of the [small](super::small) kernel.
//!
//! It names its AVX2 instructions. Left to itself, the compiler mixes lanes of unlike states, and takes
//! twice as long. AVX-512 gains nothing, since a vector of eight needs two rows of a table.

use std::arch::x86_64::__m256d;
use std::array::from_fn;

use pulp::x86::V3;

use super::lanes::Lanes;
use crate::capture::{GROUP, PATTERNS};

/// The matrix has at most this many rows and columns. Sets of its entries are bits, row by row.
pub const MOST: usize = 5;

/// What one pattern of a group picks. The matrix has `K` rows and columns.
#[derive(Clone, Copy)]
pub struct Row<const K: usize> {
    pub onward: Lanes,
    /// Of the line, and of each single.
    pub sums: [Lanes; K],
    pub matrix: [[Lanes; K]; K],
}

/// A group's distribution. Its `singles` are in the places of their rows, so two are unused.
#[derive(Clone, Copy)]
pub struct Dist<T, const N: usize, const K: usize> {
    pub line: [T; N],
    pub singles: [T; K],
}

/// The loop for a line of `N`, and a matrix of `K` rows that is 0 outside `ENTRIES`. A hop enters the
/// first single, or else the head of the line.
#[derive(Clone, Copy)]
pub struct Loop<const N: usize, const K: usize, const ENTRIES: u32, const SINGLE: bool>(pub V3);

#[inline(always)]
fn load(lanes: Lanes) -> __m256d {
    pulp::cast(lanes.0)
}

#[inline(always)]
fn store(vector: __m256d) -> Lanes {
    Lanes(pulp::cast(vector))
}

impl<const N: usize, const K: usize, const ENTRIES: u32, const SINGLE: bool>
    Loop<N, K, ENTRIES, SINGLE>
{
    #[inline(always)]
    fn add(self, a: __m256d, b: __m256d) -> __m256d {
        self.0.avx._mm256_add_pd(a, b)
    }

    /// The vector that the matrix is applied to.
    #[inline(always)]
    fn sources(self, dist: &Dist<__m256d, N, K>) -> [__m256d; K] {
        let mut sources = dist.singles;
        (sources[0], sources[K - 1]) = (dist.line[N - 1], dist.line[N - 1]);
        for at in (0..N - 1).rev() {
            sources[0] = self.add(sources[0], dist.line[at]);
        }
        sources
    }

    #[inline(always)]
    fn product(self, row: &Row<K>, to: usize, sources: &[__m256d; K]) -> __m256d {
        let mut product = None;
        // The sum comes last, since it is the last to be known.
        for from in (0..K).rev() {
            let (source, prob) = (sources[from], load(row.matrix[to][from]));
            product = match product {
                _ if ENTRIES >> (to * MOST + from) & 1 == 0 => product,
                Some(sum) => Some(self.0.fma._mm256_fmadd_pd(source, prob, sum)),
                None => Some(self.0.avx._mm256_mul_pd(source, prob)),
            };
        }
        product.unwrap_or(load(Lanes::ZERO))
    }

    /// Lets in what hops from each channel's neighbour. The first one's is the last lane of `before`.
    #[inline(always)]
    fn enter(self, dist: &mut Dist<__m256d, N, K>, hops: __m256d, before: __m256d) {
        let middle = self.0.avx._mm256_permute2f128_pd::<0x21>(before, hops);
        let entry = if SINGLE { &mut dist.singles[1] } else { &mut dist.line[0] };
        *entry = self.add(*entry, self.0.avx._mm256_shuffle_pd::<0b0101>(middle, hops));
    }

    /// Takes a group one slot on, and gives what hops.
    #[inline(always)]
    fn step(self, dist: &mut Dist<__m256d, N, K>, row: &mut Row<K>, before: __m256d) -> __m256d {
        let sources = self.sources(dist);
        for at in (1..N).rev() {
            dist.line[at] = self.0.avx._mm256_mul_pd(dist.line[at - 1], load(row.onward));
        }
        dist.line[0] = self.product(row, 0, &sources);
        for to in 1..K - 1 {
            dist.singles[to] = self.product(row, to, &sources);
        }
        let hops = self.product(row, K - 1, &sources);
        self.enter(dist, hops, before);
        for (sum, source) in row.sums[..K - 1].iter_mut().zip(sources) {
            *sum = store(self.add(load(*sum), source));
        }
        hops
    }

    /// Plays two slots at a time, so that a group is fetched and stored half as often, and gives their
    /// hops. The first group gets what hops from the `last` channel: for the first slot that is worked
    /// out ahead, and for the second it is added afterwards.
    #[inline(always)]
    pub fn play(
        self,
        (patterns, stride): (&[u8], usize),
        last: usize,
        tables: &mut [[Row<K>; PATTERNS]],
        dists: &mut [Dist<Lanes, N, K>],
    ) -> Lanes {
        let (groups, zero) = (dists.len(), load(Lanes::ZERO));
        let (tables, mut hops) = (&mut tables[..groups], zero);
        let halves: [u32; 8] = from_fn(|half| (2 * (last % GROUP) + half % 2) as u32);
        macro_rules! of_last {
            ($lanes:expr) => {
                pulp::cast(
                    self.0.avx2._mm256_permutevar8x32_ps(pulp::cast($lanes), pulp::cast(halves)),
                )
            };
        }
        for pair in patterns.chunks_exact(2 * stride) {
            let (first, second) = (&pair[..groups], &pair[stride..][..groups]);
            let at_end = &tables[groups - 1][usize::from(first[groups - 1])];
            let ahead =
                self.product(at_end, K - 1, &self.sources(&Self::fetch(&dists[groups - 1])));
            let mut before = [of_last!(ahead), zero];
            for group in 0..groups {
                let (mut dist, table) = (Self::fetch(&dists[group]), &mut tables[group]);
                before[0] = self.step(&mut dist, &mut table[usize::from(first[group])], before[0]);
                before[1] = self.step(&mut dist, &mut table[usize::from(second[group])], before[1]);
                hops = self.add(hops, self.add(before[0], before[1]));
                for at in 0..N {
                    dists[group].line[at] = store(dist.line[at]);
                }
                for at in 1..K - 1 {
                    dists[group].singles[at] = store(dist.singles[at]);
                }
            }
            let late = self.0.avx._mm256_blend_pd::<1>(zero, of_last!(before[1]));
            let entry = if SINGLE { &mut dists[0].singles[1] } else { &mut dists[0].line[0] };
            *entry = store(self.add(load(*entry), late));
        }
        store(hops)
    }

    #[inline(always)]
    fn fetch(dist: &Dist<Lanes, N, K>) -> Dist<__m256d, N, K> {
        Dist { line: dist.line.map(load), singles: dist.singles.map(load) }
    }
}
