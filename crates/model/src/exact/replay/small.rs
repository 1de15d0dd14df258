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
//! the matrix too, whoever wrote the protocol.

use super::chain::{Chain, Class};
use super::kernel::{Block, Kernel, Sums, probabilities};
use super::lanes::{Lanes, STRETCH};
use crate::capture::{GROUP, PATTERNS};
use crate::markov::vector::fusing;
use crate::system::System;

/// The matrix has at most this many rows and columns. Sets of its entries are bits, row by row.
const MOST: usize = 5;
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
                _ => return None,
            }
        };
    }
    Some(compiled!(1 2 3 4 5 6))
}

/// A chain's states as a line and singles, and its transitions as entries of the matrix.
struct Shape {
    line: Vec<usize>,
    singles: Vec<usize>,
    /// Whether a hop enters the first single, and not the head.
    enters_single: bool,
    /// The class and the transition that lead along the line.
    onward: Option<[usize; 2]>,
    /// The row and the column of each, and its class and transition.
    terms: Vec<([usize; 2], [usize; 2])>,
    entries: u32,
}

impl Shape {
    /// With this class as the line.
    fn around(chain: &Chain, class: &Class) -> Option<Self> {
        let states = chain.frames.len();
        if states + 2 > class.states.len() + MOST || chain.entries.len() > 1 {
            return None;
        }
        let onward = class.transitions.iter().position(|it| it.targets.len() > 1);
        let next = |&state: &usize| {
            let next = class.transitions[onward?].targets[state - class.states.start].cell;
            class.states.contains(&next).then_some(next)
        };
        let from =
            |head| Vec::from_iter(std::iter::successors(Some(head), next).take(class.states.len()));
        let is_whole = |line: &Vec<usize>| class.states.clone().all(|state| line.contains(&state));
        class
            .states
            .clone()
            .map(from)
            .filter(is_whole)
            .find_map(|line| Self::of(chain, line, onward))
    }

    fn of(chain: &Chain, line: Vec<usize>, onward: Option<usize>) -> Option<Self> {
        let (states, entry) = (chain.frames.len(), chain.entries.first().map(|it| it.cell));
        let mut singles: Vec<_> = (0..states).filter(|state| !line.contains(state)).collect();
        singles.sort_by_key(|&state| Some(state) != entry);
        let (end, rows) = (singles.len() + 1, [&line[..1], &singles, &[states]].concat());
        let row = |cell| rows.iter().position(|&it| it == cell);
        let enters_single = entry.map_or(Some(0), row)? == 1;
        let (mut terms, mut own) = (Vec::new(), 0);
        for (index, class) in chain.classes.iter().enumerate() {
            for (at, transition) in class.transitions.iter().enumerate() {
                let target = |state| {
                    transition
                        .targets
                        .get(state - class.states.start)
                        .unwrap_or(&transition.targets[0])
                        .cell
                };
                let mut add =
                    |state, column| Some(terms.push(([row(target(state))?, column], [index, at])));
                if !class.states.contains(&line[0]) {
                    class.states.clone().try_for_each(|state| add(state, row(state)?))?;
                } else if transition.targets.len() == 1 {
                    // In a line of one, the end is the sum, and a transition off the line counts as its.
                    let is_end = line.len() == 1 && target(line[0]) != line[0];
                    add(line[0], if is_end { end } else { 0 })?;
                } else {
                    (Some(at) == onward).then_some(())?;
                    own = index;
                    add(*line.last()?, end)?;
                }
            }
        }
        let entries =
            terms.iter().fold(0, |all, ([row, column], _)| all | 1 << (row * MOST + column));
        Some(Self {
            line,
            singles,
            enters_single,
            onward: onward.map(|at| [own, at]),
            terms,
            entries,
        })
    }
}

/// What one pattern of a group picks. The matrix has `K` rows and columns.
#[derive(Clone, Copy)]
struct Row<const K: usize> {
    onward: Lanes,
    /// Of the line, and of each single.
    sums: [Lanes; K],
    matrix: [[Lanes; K]; K],
}

/// A group's distribution. Its `singles` are in the places of their rows, so two are unused.
#[derive(Clone, Copy)]
struct Dist<const N: usize, const K: usize> {
    line: [Lanes; N],
    singles: [Lanes; K],
}

struct Small<'a, const N: usize, const K: usize, const ENTRIES: u32> {
    chain: &'a Chain,
    shape: Shape,
    last: usize,
    tables: Vec<[Row<K>; PATTERNS]>,
}

impl<'a, const N: usize, const K: usize, const ENTRIES: u32> Small<'a, N, K, ENTRIES> {
    fn boxed(system: &'a System, chain: &'a Chain, shape: Shape) -> Box<dyn Kernel + 'a> {
        let none =
            Row { onward: Lanes::ZERO, sums: [Lanes::ZERO; K], matrix: [[Lanes::ZERO; K]; K] };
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
        Box::new(Self { chain, shape, last: system.channels - 1, tables })
    }

    /// The vector that the matrix is applied to.
    #[inline(always)]
    fn sources(dist: &Dist<N, K>) -> [Lanes; K] {
        let mut sources = dist.singles;
        (sources[0], sources[K - 1]) = (dist.line[N - 1], dist.line[N - 1]);
        for at in (0..N - 1).rev() {
            sources[0] = sources[0] + dist.line[at];
        }
        sources
    }

    #[inline(always)]
    fn product(row: &Row<K>, to: usize, sources: &[Lanes; K], fused: bool) -> Lanes {
        let mut product = None::<Lanes>;
        // The sum comes last, since it is the last to be known.
        for from in (0..K).rev() {
            let (source, prob) = (sources[from], row.matrix[to][from]);
            product = match product {
                _ if ENTRIES >> (to * MOST + from) & 1 == 0 => product,
                Some(sum) => Some(sum.plus_product(source, prob, fused)),
                None => Some(source * prob),
            };
        }
        product.unwrap_or(Lanes::ZERO)
    }

    /// Takes a group one slot on, and gives what hops. `before` hops in the group before it.
    #[inline(always)]
    fn step<const SINGLE: bool>(
        dist: &mut Dist<N, K>,
        row: &mut Row<K>,
        before: Lanes,
        fused: bool,
    ) -> Lanes {
        let sources = Self::sources(dist);
        for at in (1..N).rev() {
            dist.line[at] = dist.line[at - 1] * row.onward;
        }
        dist.line[0] = Self::product(row, 0, &sources, fused);
        for to in 1..K - 1 {
            dist.singles[to] = Self::product(row, to, &sources, fused);
        }
        let hops = Self::product(row, K - 1, &sources, fused);
        let entry = if SINGLE { &mut dist.singles[1] } else { &mut dist.line[0] };
        *entry = *entry + hops.moved_on(before);
        for at in 0..K - 1 {
            row.sums[at] = row.sums[at] + sources[at];
        }
        hops
    }

    /// Plays two slots at a time, so that a group is fetched and stored half as often. The first group
    /// gets what hops from the last channel: for the first slot that is worked out ahead, and for the
    /// second it is added afterwards.
    #[inline(always)]
    fn play_pairs<const SINGLE: bool>(
        &mut self,
        block: Block,
        dists: &mut [Dist<N, K>],
        fused: bool,
    ) -> Lanes {
        let (groups, mut hops) = (dists.len(), Lanes::ZERO);
        let (tables, row) =
            (&mut self.tables[..groups], |pattern: u8| usize::from(pattern).min(PATTERNS - 1));
        for pair in block.patterns.chunks_exact(2 * block.groups) {
            let (first, second) = (&pair[..groups], &pair[block.groups..][..groups]);
            let (sources, at_end) =
                (Self::sources(&dists[groups - 1]), &tables[groups - 1][row(first[groups - 1])]);
            let mut before =
                [Self::product(at_end, K - 1, &sources, fused).spread(self.last), Lanes::ZERO];
            for group in 0..groups {
                let (mut dist, table) = (dists[group], &mut tables[group]);
                before[0] = Self::step::<SINGLE>(
                    &mut dist,
                    &mut table[row(first[group])],
                    before[0],
                    fused,
                );
                before[1] = Self::step::<SINGLE>(
                    &mut dist,
                    &mut table[row(second[group])],
                    before[1],
                    fused,
                );
                hops = hops + (before[0] + before[1]);
                dists[group].line = dist.line;
                dists[group].singles[1..K - 1].copy_from_slice(&dist.singles[1..K - 1]);
            }
            let entry = if SINGLE { &mut dists[0].singles[1] } else { &mut dists[0].line[0] };
            *entry = *entry + Lanes::ZERO.moved_on(before[1].spread(self.last));
        }
        for dist in dists {
            for lanes in dist.line.iter_mut().chain(&mut dist.singles) {
                *lanes = lanes.tidied();
            }
        }
        hops
    }
}

impl<const N: usize, const K: usize, const ENTRIES: u32> Kernel for Small<'_, N, K, ENTRIES> {
    /// The block must have an even number of slots.
    fn play(&mut self, block: Block, dist: &mut [Vec<Lanes>], sums: &mut Sums) {
        let mut dists =
            vec![Dist { line: [Lanes::ZERO; N], singles: [Lanes::ZERO; K] }; self.tables.len()];
        self.shape.exchange(&mut dists, dist);
        for patterns in block.patterns.chunks(STRETCH * block.groups) {
            let stretch = Block { patterns, ..block };
            fusing(
                #[inline(always)]
                |fused| {
                    sums.hops = sums.hops
                        + match K > 2 && self.shape.enters_single {
                            true => self.play_pairs::<true>(stretch, &mut dists, fused),
                            false => self.play_pairs::<false>(stretch, &mut dists, fused),
                        }
                },
            );
        }
        self.shape.exchange(&mut dists, dist);
        for (at, state) in self.shape.line[..1].iter().chain(&self.shape.singles).enumerate() {
            let class = self.chain.classes.iter().position(|class| class.states.contains(state));
            let totals = sums.classes[class.unwrap_or_default()].as_flattened_mut();
            for (total, row) in totals.iter_mut().zip(self.tables.as_flattened_mut()) {
                *total = *total + std::mem::take(&mut row.sums[at]);
            }
        }
    }
}

impl Shape {
    /// Swaps a distribution by group with one by state.
    fn exchange<const N: usize, const K: usize>(
        &self,
        by_group: &mut [Dist<N, K>],
        by_state: &mut [Vec<Lanes>],
    ) {
        for (group, dist) in by_group.iter_mut().enumerate() {
            let (cells, states) = (
                dist.line.iter_mut().chain(&mut dist.singles[1..]),
                self.line.iter().chain(&self.singles),
            );
            cells
                .zip(states)
                .for_each(|(cell, &state)| std::mem::swap(cell, &mut by_state[state][group]));
        }
    }
}
