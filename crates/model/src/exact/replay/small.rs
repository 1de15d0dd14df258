//! Plays a chain of a few states, which it keeps in registers: a saturated radio, as a rule.
//!
//! The chain must be one *line* of `N` states, and up to three single ones. A line is a class whose
//! states each lead to the next, as stages do, and which is entered only at its head. So a slot is
//!
//! ```text
//! line'[i + 1] = onward · line[i]
//! (head', singles', hops) = matrix · (sum of the line, singles, end of the line)
//! ```
//!
//! A loop is compiled for each size. For the paper's algorithms there are loops that skip the zeros of
//! the matrix too, whoever wrote the protocol. They need AVX2.

use pulp::x86::V3;

use super::chain::Chain;
use super::kernel::{Block, Kernel, Sums, probabilities};
use super::lanes::{Lanes, STRETCH};
use super::pairs::{Dist, Loop, MOST, Row};
use super::shape::Shape;
use crate::capture::{GROUP, PATTERNS};
use crate::system::System;

const ANY: u32 = u32::MAX;
/// P0Q1 and P1Q1, and P1Q0.
const QUIET: u32 = 0b010 << (2 * MOST) | 0b100 << MOST | 0b011;
const PRE_SENSING: u32 = 0b110 << (2 * MOST) | 0b011;

/// The kernel for a chain, if it has such a shape.
pub fn kernel<'a>(system: &'a System, chain: &'a Chain) -> Option<Box<dyn Kernel + 'a>> {
    let shapes = chain.classes.iter().filter_map(|class| Shape::around(chain, class));
    let shape = shapes.max_by_key(|shape| shape.line.len()).filter(|_| system.buffer == 0)?;
    let fits = |entries: u32| shape.entries & !entries == 0;
    macro_rules! compiled {
        ($($length:literal)*) => {
            match (shape.line.len(), shape.singles.len()) {
                $(
                    ($length, 0) => Small::<$length, 2, ANY>::boxed(system, chain, shape),
                    ($length, 1) if fits(QUIET) => Small::<$length, 3, QUIET>::boxed(system, chain, shape),
                    ($length, 1) if fits(PRE_SENSING) => Small::<$length, 3, PRE_SENSING>::boxed(system, chain, shape),
                    ($length, 1) => Small::<$length, 3, ANY>::boxed(system, chain, shape),
                    ($length, 2) => Small::<$length, 4, ANY>::boxed(system, chain, shape),
                    ($length, 3) => Small::<$length, 5, ANY>::boxed(system, chain, shape),
                )*
                _ => None,
            }
        };
    }
    compiled!(1 2 3 4 5 6)
}

struct Small<'a, const N: usize, const K: usize, const ENTRIES: u32> {
    simd: V3,
    chain: &'a Chain,
    shape: Shape,
    last: usize,
    tables: Vec<[Row<K>; PATTERNS]>,
}

impl<'a, const N: usize, const K: usize, const ENTRIES: u32> Small<'a, N, K, ENTRIES> {
    fn boxed(system: &'a System, chain: &'a Chain, shape: Shape) -> Option<Box<dyn Kernel + 'a>> {
        let (simd, last) = (V3::try_new()?, system.channels - 1);
        Some(Box::new(Self { simd, chain, tables: tables(system, chain, &shape), shape, last }))
    }
}

fn tables<const K: usize>(
    system: &System,
    chain: &Chain,
    shape: &Shape,
) -> Vec<[Row<K>; PATTERNS]> {
    let none = Row { onward: Lanes::ZERO, sums: [Lanes::ZERO; K], matrix: [[Lanes::ZERO; K]; K] };
    let mut tables = vec![[none; PATTERNS]; system.channels.div_ceil(GROUP)];
    for (group, table) in tables.iter_mut().enumerate() {
        let probs = |[class, at]: [usize; 2]| {
            let class = &chain.classes[class];
            probabilities(system, group, class.test, &class.transitions[at])
        };
        for (row, onward) in table.iter_mut().zip(shape.onward.into_iter().flat_map(probs)) {
            row.onward = onward;
        }
        for &([to, from], transition) in &shape.terms {
            for (row, prob) in table.iter_mut().zip(probs(transition)) {
                row.matrix[to][from] = row.matrix[to][from] + prob;
            }
        }
    }
    tables
}

impl<const N: usize, const K: usize, const ENTRIES: u32> Kernel for Small<'_, N, K, ENTRIES> {
    /// The block must have an even number of slots.
    fn play(&mut self, block: Block, dist: &mut [Vec<Lanes>], sums: &mut Sums) {
        let Self { simd, chain, ref shape, last, ref mut tables } = *self;
        let mut dists =
            vec![Dist { line: [Lanes::ZERO; N], singles: [Lanes::ZERO; K] }; tables.len()];
        exchange(shape, &mut dists, dist);
        simd.vectorize(
            #[inline(always)]
            || {
                for patterns in block.patterns.chunks(STRETCH * block.groups) {
                    let stretch = (patterns, block.groups);
                    let hops = match K > 2 && shape.enters_single {
                        true => Loop::<N, K, ENTRIES, true>(simd)
                            .play(stretch, last, tables, &mut dists),
                        false => Loop::<N, K, ENTRIES, false>(simd)
                            .play(stretch, last, tables, &mut dists),
                    };
                    sums.hops = sums.hops + hops;
                    for Dist { line, singles } in &mut dists {
                        (*line, *singles) = (line.map(Lanes::tidied), singles.map(Lanes::tidied));
                    }
                }
            },
        );
        exchange(shape, &mut dists, dist);
        hand_over(chain, shape, tables, sums);
    }
}

/// Moves the sums of the line and of each single to those of their classes.
fn hand_over<const K: usize>(
    chain: &Chain,
    shape: &Shape,
    tables: &mut [[Row<K>; PATTERNS]],
    sums: &mut Sums,
) {
    for (at, state) in shape.line[..1].iter().chain(&shape.singles).enumerate() {
        let class = chain.classes.iter().position(|class| class.states.contains(state));
        let totals = sums.classes[class.unwrap_or_default()].as_flattened_mut();
        for (total, row) in totals.iter_mut().zip(tables.as_flattened_mut()) {
            *total = *total + std::mem::take(&mut row.sums[at]);
        }
    }
}

/// Swaps a distribution by group with one by state.
fn exchange<const N: usize, const K: usize>(
    shape: &Shape,
    by_group: &mut [Dist<Lanes, N, K>],
    by_state: &mut [Vec<Lanes>],
) {
    for (group, dist) in by_group.iter_mut().enumerate() {
        let cells = dist.line.iter_mut().chain(&mut dist.singles[1..]);
        for (cell, &state) in cells.zip(shape.line.iter().chain(&shape.singles)) {
            std::mem::swap(cell, &mut by_state[state][group]);
        }
    }
}
