//! One hop, on a vector that lists every pattern of components.
//!
//! A *pattern* has a bit for each channel that changes, set for its second component. The lowest
//! bit stands for the channel being entered, and the hop moves it to the top. With `r` the other
//! bits, `z_r` the product of their `λ`, and `M(z)` the visit at that discount:
//!
//! ```text
//! next[out, r, e'] = Σ over (own, e) of now[r, own, e] · M(z_r)[(own, e), (out, e')]
//! ```
//!
//! Beside the entries each pattern has a *clock*, to which the hop adds the visit's slots.
//!
//! Patterns lie in *blocks* of [`LANES`]. A block has one vector for each entry, then the clock's.

use rayon::prelude::*;

use crate::exact::visits::eigenbasis::Decay;
use crate::exact::visits::kernel::VisitKernel;
use crate::markov::batch::{Discounts, LANES, Lanes, ONES, Scratch, ZEROS, add_product};
use crate::markov::vector::{Aligned, vectorised};

/// The steps of GMRES that a usual job takes, over which a table of `M(z)` has to pay.
pub const USUAL_STEPS: usize = 25;
/// The most numbers in the tables of all hops: 256 MB.
pub const MOST_TABULATED: usize = 1 << 25;
/// The multiplications, in each lane, that are worth handing to another thread: about 0.2 ms.
const TASK: usize = 1 << 17;

pub struct Hop<'a> {
    kernel: &'a VisitKernel<'a>,
    products: Products,
    /// `M(z_r)` for each block of `r`, where that is quicker than solving each visit anew.
    table: Option<Aligned<f64>>,
}

impl<'a> Hop<'a> {
    /// `others` are the channels of the bits of `r`, lowest first. A table may take `room` numbers.
    pub fn new(kernel: &'a VisitKernel, others: &[Decay], room: usize) -> Self {
        let (products, patterns) = (Products::of(others), 1 << others.len());
        let [rows, columns] = kernel.shape();
        let (size, solve) = (rows * columns, kernel.visit_work());
        // Factoring takes about as long as two solves.
        let pays = rows * solve + USUAL_STEPS * size < USUAL_STEPS * 3 * solve;
        let table = (pays && size * patterns <= room).then(|| {
            let mut table = Aligned::zeros(size * patterns);
            kernel.matrices(
                (0..patterns / LANES).map(|b| products.at(b)),
                &mut Scratch::default(),
                table.as_chunks_mut().0,
            );
            table
        });
        Self { kernel, products, table }
    }

    pub fn apply(&self, now: &[Lanes], next: &mut [Lanes]) {
        let (components, block) = (self.kernel.basis.count(), self.kernel.entries() + 1);
        let [rows, columns] = self.kernel.shape();
        let work = if self.table.is_some() { rows * columns } else { 3 * self.kernel.visit_work() };
        let blocks = TASK.div_ceil(work);
        let (low, high) = next.split_at_mut(now.len() / components);
        if blocks * block >= low.len() {
            return self.apply_from(0, now, [low, high], &mut Scratch::default());
        }
        let mut highs = high.chunks_mut(blocks * block);
        let lows = low.chunks_mut(blocks * block);
        let tasks: Vec<_> = lows.map(|low| [low, highs.next().unwrap_or_default()]).collect();
        tasks.into_par_iter().enumerate().for_each_init(
            Scratch::default,
            |scratch, (task, next)| {
                self.apply_from(
                    task * blocks,
                    &now[task * blocks * components * block..],
                    next,
                    scratch,
                );
            },
        );
    }

    /// Fills `next`, which has a part for each component of the channel left, from block `first`
    /// on.
    fn apply_from(
        &self,
        first: usize,
        now: &[Lanes],
        mut next: [&mut [Lanes]; 2],
        scratch: &mut Scratch,
    ) {
        crate::interrupt::check();
        let (kernel, entries) = (self.kernel, self.kernel.entries());
        let [rows, columns] = kernel.shape();
        let table = self.table.as_ref().map(|table| table.as_chunks::<LANES>().0);
        if let Some(table) = table.filter(|_| entries == 1 && kernel.changes()) {
            return butterflies(&table[first * rows * columns..], now, next);
        }
        let (mut start, mut end) = (vec![ZEROS; rows], vec![ZEROS; columns]);
        let blocks = now.chunks_exact(columns).take(next[0].len() / (entries + 1));
        vectorised(
            #[inline(always)]
            || {
                for (index, now) in blocks.enumerate() {
                    for (own, start) in start.chunks_exact_mut(entries).enumerate() {
                        for (entry, start) in start.iter_mut().enumerate() {
                            *start = with_own(now, entries + 1, entry, own);
                        }
                    }
                    if let Some(table) = table {
                        let matrix = &table[(first + index) * rows * columns..][..rows * columns];
                        for (column, end) in end.iter_mut().enumerate() {
                            let mut sum = ZEROS;
                            for (row, start) in start.iter().enumerate() {
                                add_product(&mut sum, start, &matrix[row * columns + column]);
                            }
                            *end = sum;
                        }
                    } else {
                        let z = &self.products.at(first + index);
                        kernel.prepare(z, scratch);
                        kernel.visit(z, scratch, &start, &mut end);
                    }
                    for (own, end) in end.chunks_exact(entries + 1).enumerate() {
                        let next = &mut next[own][index * (entries + 1)..][..=entries];
                        next.iter_mut().zip(end).for_each(|(next, end)| *next = *end);
                        let clock = with_own(now, entries + 1, entries, own);
                        add_product(&mut next[entries], &clock, &ONES);
                    }
                }
            },
        );
    }
}

/// A hop with a table, for one entry and two components. Its loops have a fixed size, and it rounds
/// as the general hop does.
fn butterflies(table: &[Lanes], now: &[Lanes], [low, high]: [&mut [Lanes]; 2]) {
    let blocks = now.as_chunks::<4>().0.iter().zip(table.as_chunks::<8>().0);
    let halves = low.as_chunks_mut::<2>().0.iter_mut().zip(high.as_chunks_mut::<2>().0);
    vectorised(
        #[inline(always)]
        || {
            for ((now, matrix), (low, high)) in blocks.zip(halves) {
                // Or else the compiler puts a block in each lane, and gathers slow it down.
                std::hint::black_box(());
                let start = [with_own(now, 2, 0, 0), with_own(now, 2, 0, 1)];
                let mut end = [ZEROS; 4];
                for (column, end) in end.iter_mut().enumerate() {
                    add_product(end, &start[0], &matrix[column]);
                    add_product(end, &start[1], &matrix[4 + column]);
                }
                add_product(&mut end[1], &with_own(now, 2, 1, 0), &ONES);
                add_product(&mut end[3], &with_own(now, 2, 1, 1), &ONES);
                (*low, *high) = ([end[0], end[1]], [end[2], end[3]]);
            }
        },
    );
}

/// One entry of the patterns whose lowest bit is `own`, from two blocks; of all, if `now` is one.
#[inline(always)]
fn with_own(now: &[Lanes], block: usize, entry: usize, own: usize) -> Lanes {
    let Some(high) = now.get(block + entry) else { return now[entry] };
    let both = [now[entry], *high];
    let both = both.as_flattened();
    if own == 0 {
        std::array::from_fn(|lane| both[2 * lane])
    } else {
        std::array::from_fn(|lane| both[2 * lane + 1])
    }
}

/// Moves the lowest bit of the patterns to the top, with no visit.
pub fn rotate(now: &[Lanes], next: &mut [Lanes], block: usize) {
    for (own, half) in next.chunks_mut(now.len() / 2).enumerate() {
        for (next, now) in half.chunks_mut(block).zip(now.chunks(2 * block)) {
            (0..block).for_each(|entry| next[entry] = with_own(now, block, entry, own));
        }
    }
}

/// `z_r` for every `r`, as the product of a factor for its low bits and one for its high bits. Each
/// is kept as `[z, 1 − |z|]`, since `1 − ab = (1 − a) + a(1 − b)` subtracts nothing for sizes.
struct Products([Vec<[f64; 2]>; 2]);

impl Products {
    /// There are enough `others` to fill a block.
    fn of(others: &[Decay]) -> Self {
        let all = |decays: &[Decay]| {
            let mut products = vec![[1.0, 0.0]];
            for decay in decays {
                let [size, faded] = Decay { negative: false, ..*decay }.power(1);
                let factor = [if decay.negative { -size } else { size }, faded];
                let half = products.len();
                products.extend_from_within(..);
                products[half..].iter_mut().for_each(|product| *product = times(*product, factor));
            }
            products
        };
        let (low, high) = others.split_at((others.len() / 2).max(LANES.ilog2() as usize));
        Self([all(low), all(high)])
    }

    #[inline(always)]
    fn at(&self, block: usize) -> Discounts {
        let ([low, high], first) = (&self.0, block * LANES);
        let (low, high) = (&low[first % low.len()..][..LANES], high[first / low.len()]);
        let mut z = Discounts { kept: ZEROS, lost: ZEROS };
        for (lane, &low) in low.iter().enumerate() {
            let [kept, faded] = times(low, high);
            (z.kept[lane], z.lost[lane]) = (kept, if kept < 0.0 { 1.0 - kept } else { faded });
        }
        z
    }
}

#[inline(always)]
fn times([a, a_faded]: [f64; 2], [b, b_faded]: [f64; 2]) -> [f64; 2] {
    [a * b, a_faded + a.abs() * b_faded]
}
