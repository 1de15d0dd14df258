//! One slot of parallel radios, applied to a vector one radio at a time.
//!
//! The held frames and the new ones are added to a counter of waiting frames. The counter passes
//! through the radios in order, and each free one takes a frame while any is left. What remains is
//! cut to the buffer. In between, the counter stands where the queue does, with `N` more values, or
//! `2N` if frames can be held.

use std::ops::{Add, Mul};

use super::shape::{Local, Shape};
use super::spares::Spares;
use crate::exact::structure::rules;
use crate::markov::double_double::DoubleDouble;
use crate::markov::vector::{SHARED_FROM, for_chunks, vectorised};
use crate::protocol::{LONG, STAGE};
use crate::system::{Channel, OnOff};

/// A double, or a wider number.
pub trait Number:
    Copy + Send + Sync + From<f64> + Into<f64> + Add<Output = Self> + Mul<Output = Self>
{
}

impl Number for f64 {}
impl Number for DoubleDouble {}

/// A way into a local state: from the mode at this index, on a vacant and on a busy channel.
type Inflow<T> = (usize, [T; 2]);

struct Inflows<T> {
    /// From a free radio that takes a frame.
    sending: Vec<Inflow<T>>,
    /// From a free radio that finds none.
    idling: Vec<Inflow<T>>,
    quiet: Vec<Inflow<T>>,
}

pub struct Slot<T> {
    radios: usize,
    levels: usize,
    /// As `levels`, for the counter.
    lanes: usize,
    arrivals: [Vec<[T; 2]>; 2],
    locals: usize,
    held: Vec<u8>,
    /// For each kind of channel and each local state.
    inflows: Vec<Vec<Inflows<T>>>,
    pub spares: Spares<T>,
}

/// `[1 − prob, prob]`, summing to 1 at the precision of `T`.
fn split<T: Number>(prob: f64) -> [T; 2] {
    [T::from(1.0) + T::from(-prob), T::from(prob)]
}

/// `[prob, 1 − prob]` if `reversed`, else `[1 − prob, prob]`.
fn split_either<T: Number>(prob: f64, reversed: bool) -> [T; 2] {
    let [rest, prob] = split(prob);
    if reversed { [prob, rest] } else { [rest, prob] }
}

fn step<T: Number>(chain: OnOff, on: bool) -> [T; 2] {
    split_either(if on { chain.departure } else { chain.arrival }, on)
}

impl<T: Number> Inflows<T> {
    fn of(shape: &Shape, channel: &Channel, to: Local) -> Self {
        let mut inflows = Self { sending: vec![], idling: vec![], quiet: vec![] };
        let turns = [false, true].map(|busy| step::<T>(channel.pu, busy)[usize::from(to.busy)]);
        for (index, &from) in shape.locals.iter().enumerate().filter(|(_, from)| !from.busy) {
            let (test, list) = match from.quiet {
                true => (channel.tests[LONG], &mut inflows.quiet),
                false => (channel.tests[STAGE], &mut inflows.sending),
            };
            let alarms = [split::<T>(test.false_alarm), split_either(test.miss, true)];
            for alarm in [false, true] {
                if shape.after(Some(shape.mode(from)), alarm, to.busy) == to {
                    let prob = |busy: usize| turns[busy] * alarms[busy][usize::from(alarm)];
                    list.push((index, [0, 1].map(prob)));
                }
            }
            if !from.quiet && shape.after(None, false, to.busy) == to {
                inflows.idling.push((index, turns));
            }
        }
        inflows
    }
}

impl<T: Number> Slot<T> {
    pub fn new(shape: &Shape) -> Self {
        let system = shape.system;
        let on = |channel| shape.locals.iter().map(|&to| Inflows::of(shape, channel, to)).collect();
        Self {
            radios: system.channels,
            levels: shape.levels,
            lanes: shape.levels + 2 * (system.channels + shape.most_held),
            arrivals: rules::arrivals(system, |on| step(system.su, on)),
            locals: shape.locals.len(),
            held: shape.held.clone(),
            inflows: system.kinds.iter().map(on).collect(),
            spares: Spares::new(),
        }
    }

    /// Sets `next` to the distribution one slot after `dist`.
    pub fn apply(&self, dist: &[f64], next: &mut [T]) {
        self.spares.lend(dist.len() / self.levels * self.lanes, |counted| {
            self.count(dist, counted);
            self.pass_shared(self.radios, counted, next);
        });
    }

    /// Sets `flows` to the net inflow into each state in one slot.
    pub fn imbalance(&self, dist: &[f64], flows: &mut [T]) {
        self.apply(dist, flows);
        flows.iter_mut().zip(dist).for_each(|(flow, &before)| *flow = *flow + T::from(-before));
    }

    /// Adds the held and the new frames to the queue, which gives the counter.
    fn count(&self, dist: &[f64], counted: &mut [T]) {
        const CONFIGURATIONS_PER_TASK: usize = 256;
        let shared = counted.len() >= SHARED_FROM;
        for_chunks(counted, CONFIGURATIONS_PER_TASK * self.lanes, shared, |task, counted| {
            let dist = dist[task * CONFIGURATIONS_PER_TASK * self.levels..].chunks(self.levels);
            let held = &self.held[task * CONFIGURATIONS_PER_TASK..];
            counted.fill(T::from(0.0));
            vectorised(
                #[inline(always)]
                || {
                    for ((from, to), &held) in dist.zip(counted.chunks_mut(self.lanes)).zip(held) {
                        self.arrive(from, &mut to[2 * usize::from(held)..]);
                    }
                },
            );
        });
    }

    #[inline(always)]
    fn arrive(&self, levels: &[f64], lanes: &mut [T]) {
        let arrivals = self.arrivals.each_ref().map(|dist| dist.as_flattened());
        for (queue, masses) in levels.as_chunks::<2>().0.iter().enumerate() {
            mix(
                &mut lanes[2 * queue..],
                [T::from(masses[0]), T::from(masses[1])],
                arrivals,
                T::add,
            );
        }
    }

    /// As [`Self::pass`], with the local states of the first radios spread over threads.
    fn pass_shared(&self, radios: usize, counted: &[T], next: &mut [T]) {
        let part = counted.len() / self.locals;
        if counted.len() < SHARED_FROM || radios == 1 {
            return self.spares.lend(2 * part, |scratch| self.pass(radios, counted, next, scratch));
        }
        for_chunks(next, next.len() / self.locals, true, |local, next| {
            self.spares.lend(part, |passed| {
                self.flow_into(radios, local, counted, passed);
                self.pass_shared(radios - 1, passed, next);
            });
        });
    }

    /// Passes the counter through the last `radios` radios, depth first so as to stay in the cache.
    fn pass(&self, radios: usize, counted: &[T], next: &mut [T], scratch: &mut [T]) {
        let (passed, scratch) = scratch.split_at_mut(counted.len() / self.locals);
        for (local, next) in next.chunks_mut(next.len() / self.locals).enumerate() {
            self.flow_into(radios, local, counted, passed);
            if radios > 1 {
                self.pass(radios - 1, passed, next, scratch);
                continue;
            }
            let (kept, excess) = passed.split_at(self.levels);
            next.copy_from_slice(kept);
            for (lane, &mass) in excess.iter().enumerate() {
                let full = &mut next[self.levels - 2 + lane % 2];
                *full = *full + mass;
            }
        }
    }

    /// Sets `passed` to what the first of the last `radios` radios leaves in its state `local`.
    fn flow_into(&self, radios: usize, local: usize, counted: &[T], passed: &mut [T]) {
        let kind = (self.radios - radios).min(self.inflows.len() - 1);
        let (inflows, part) = (&self.inflows[kind][local], passed.len());
        let (vacant, busy) = counted.split_at(counted.len() / 2);
        let sources = |index: usize, skipped: usize| {
            [vacant, busy].map(|half| &half[index * part + skipped..(index + 1) * part])
        };
        vectorised(
            #[inline(always)]
            || {
                // Taking a frame shifts the whole part by one count, which also moves each
                // configuration's count 0 into the top count of the one before.
                match inflows.sending.first() {
                    Some(&(first, probs)) => mix(passed, probs, sources(first, 2), |_, flow| flow),
                    None => passed.fill(T::from(0.0)),
                }
                for &(index, probs) in inflows.sending.iter().skip(1) {
                    mix(passed, probs, sources(index, 2), T::add);
                }
                for start in (0..part).step_by(self.lanes) {
                    passed[start + self.lanes - 2..][..2].copy_from_slice(&[T::from(0.0); 2]);
                    for &(index, probs) in &inflows.idling {
                        let [vacant, busy] = sources(index, start);
                        mix(&mut passed[start..][..2], probs, [&vacant[..2], &busy[..2]], T::add);
                    }
                }
                for &(index, probs) in &inflows.quiet {
                    mix(passed, probs, sources(index, 0), T::add);
                }
            },
        );
    }
}

/// Combines each of `sums` with its flow from a vacant and a busy source.
#[inline(always)]
fn mix<T: Number>(sums: &mut [T], probs: [T; 2], sources: [&[T]; 2], combine: impl Fn(T, T) -> T) {
    for ((sum, &vacant), &busy) in sums.iter_mut().zip(sources[0]).zip(sources[1]) {
        *sum = combine(*sum, probs[0] * vacant + probs[1] * busy);
    }
}
