//! Plays a chain of a few states, with a job in each vector lane: a saturated radio, as a rule.
//!
//! The chain must be one *line* of `N` states, and up to three single ones. A line is a class whose
//! states each lead to the next, as stages do, and which is entered only at its head. So a slot is
//!
//! ```text
//! line'[i + 1] = onward · line[i]
//! (head', singles', hops) = matrix · (sum of the line, singles, end of the line)
//! ```
//!
//! A [loop](super::span) is compiled for each size. For common shapes there are loops that skip the
//! zeros of the matrix too. A zero that is not skipped changes no digit.

use pulp::Arch;

use super::chain::Chain;
use super::shape::Shape;
use super::span::{ENTERS_SINGLE, Loop, MOST, Span, Vectors};
use super::totals::{BLOCK, STRETCH, Totals};
use crate::capture::{Content, Slots};
use crate::markov::vector::{Aligned, vector_width};
use crate::system::System;

const ANY: u32 = !ENTERS_SINGLE;
/// P0Q1 and P1Q1, and P1Q0.
const QUIET: u32 = 0b010 << (2 * MOST) | 0b100 << MOST | 0b011;
const PRE_SENSING: u32 = 0b110 << (2 * MOST) | 0b011;
/// A line that makes no test before its end, as a long mode does, or is one state.
const NO_SUM: u32 = ANY & !(1 | 1 << MOST | 1 << (2 * MOST) | 1 << (3 * MOST));

pub type Job<'a> = (&'a System, &'a Chain, &'a Shape);

/// Plays jobs that have the same channels and the same [size](Shape::size).
pub fn play(jobs: &[Job], slots: &Slots) -> Vec<Totals> {
    let width = vector_width();
    let mut passes = Vec::from_iter(jobs.chunks(width).map(|jobs| (compiled(jobs), start(jobs))));
    let mut totals =
        Vec::from_iter(jobs.iter().map(|(system, chain, _)| Totals::new(system, chain)));
    let mut spans = Vec::new();
    slots.for_each_block(1, BLOCK, |patterns| {
        for stretch in patterns.chunks(STRETCH * slots.groups) {
            crate::interrupt::check();
            Span::fill(&mut spans, stretch, slots.groups, jobs[0].0.channels);
            passes.iter_mut().for_each(|(take_stretch, vectors)| take_stretch(vectors, &spans));
        }
        for (index, (&job, totals)) in jobs.iter().zip(&mut totals).enumerate() {
            close_block(job, &mut passes[index / width].1, index % width, totals);
        }
    });
    totals
}

fn compiled(jobs: &[Job]) -> fn(&mut Vectors, &[Span]) {
    fn run<const N: usize, const K: usize, const ENTRIES: u32>(
        vectors: &mut Vectors,
        spans: &[Span],
    ) {
        Arch::new().dispatch(Loop::<N, K, ENTRIES> { vectors, spans });
    }
    let fits = |entries: u32| jobs.iter().all(|(.., shape)| shape.entries & !entries == 0);
    let (line, singles, enters_single) = jobs[0].2.size();
    macro_rules! by_entry {
        ($length:literal, $rows:literal, $entries:ident) => {
            match enters_single {
                true => run::<$length, $rows, { $entries | ENTERS_SINGLE }>,
                false => run::<$length, $rows, $entries>,
            }
        };
    }
    macro_rules! by_length {
        ($($length:literal)*) => {
            match (line, singles) {
                $(
                    ($length, 0) => run::<$length, 2, ANY>,
                    ($length, 1) if fits(QUIET) => by_entry!($length, 3, QUIET),
                    ($length, 1) if fits(PRE_SENSING) => by_entry!($length, 3, PRE_SENSING),
                    ($length, 1) => by_entry!($length, 3, ANY),
                    ($length, 2) if fits(NO_SUM) => by_entry!($length, 4, NO_SUM),
                    ($length, 2) => by_entry!($length, 4, ANY),
                    ($length, 3) => by_entry!($length, 5, ANY),
                )*
                _ => unreachable!("no shape is larger"),
            }
        };
    }
    by_length!(1 2 3 4 5 6)
}

/// The jobs' probabilities, and their distributions in the second slot. Spare lanes have zeros.
fn start(jobs: &[Job]) -> Vectors {
    let (width, channels, (line, singles, _)) =
        (vector_width(), jobs[0].0.channels, jobs[0].2.size());
    let are_alike =
        |(system, ..): &Job| system.kinds.iter().all(|it| it.tests == system.kinds[0].tests);
    let (side, kinds) = (singles + 2, if jobs.iter().all(are_alike) { 1 } else { channels });
    let zeros = |vectors: usize| Aligned::zeros(vectors * width);
    let (mut probs, mut dist) =
        (zeros(kinds * 2 * (1 + side * side)), zeros(channels * (line + singles)));
    for (lane, (system, chain, shape)) in jobs.iter().enumerate() {
        for (index, probs) in probs.chunks_mut(width * (1 + side * side)).enumerate() {
            let terms = shape.terms.iter().map(|&([to, from], it)| (1 + to * side + from, it));
            for (place, [class, at]) in terms.chain(shape.onward.map(|it| (0, it))) {
                let (class, is_busy) = (&chain.classes[class], index % 2 == 1);
                probs[place * width + lane] += class.prob(at, &system.kinds[index / 2], is_busy);
            }
        }
        for dist in dist.chunks_mut(width * (line + singles)).take(system.radios()) {
            for (place, state) in shape.line.iter().chain(&shape.singles).enumerate() {
                let start = chain.start.iter().find(|start| start.0 == *state);
                dist[place * width + lane] = start.map_or(0.0, |start| start.1);
            }
        }
    }
    Vectors { probs, dist, sums: zeros(channels * 3 * (side - 1)), rounds: zeros(1) }
}

/// Moves a lane's sums to its totals, and takes out what rounding has added to its distribution.
fn close_block(
    (system, chain, shape): Job,
    vectors: &mut Vectors,
    lane: usize,
    totals: &mut Totals,
) {
    let (width, take) = (vectors.rounds.len(), std::mem::take::<f64>);
    let class = |state| chain.classes.iter().position(|class| class.states.contains(state));
    let classes = Vec::from_iter(shape.line[..1].iter().chain(&shape.singles).filter_map(class));
    let mut sums = vectors.sums[lane..].iter_mut().step_by(width);
    for slots in &mut totals.slots {
        for content in [Content::Vacant, Content::Late, Content::Busy] {
            for (&class, sum) in classes.iter().zip(&mut sums) {
                slots[class][content as usize] += take(sum);
            }
        }
    }
    let scale = system.radios() as f64 / vectors.dist[lane..].iter().step_by(width).sum::<f64>();
    let states = shape.line.iter().chain(&shape.singles).cycle();
    let (mut position, probs) = (0.0, vectors.dist[lane..].iter_mut().step_by(width));
    totals.waiting = 0.0;
    for (index, (prob, &state)) in probs.zip(states).enumerate() {
        *prob *= scale;
        totals.waiting += *prob * chain.frames[state][1];
        position += *prob * (index / (shape.line.len() + shape.singles.len())) as f64;
    }
    // A single radio has made so many whole rounds, and then hopped as far as its channel.
    totals.rounds += take(&mut vectors.rounds[lane]);
    if !system.parallel {
        totals.hops = totals.rounds * system.channels as f64 + position;
    }
}
