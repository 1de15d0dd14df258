//! The balance equations of parallel radios, preconditioned.
//!
//! With `P` the matrix of a slot, a distribution `x` has the *imbalance* `f = x P − x`, which must
//! vanish. GMRES solves for the change `d` in
//!
//! ```text
//! d (I − P) M K + d (I − K) = f M K
//! ```
//!
//! `M` turns an imbalance into about the change that it calls for. It is `I + DAMPING · P` for the
//! fast parts of the chain, plus the solve of [`Aggregates`] for the slow ones.
//!
//! `K` holds totals. The channels and the traffic do not depend on the radios, so the mass of each
//! *block* of states with the same channels and traffic is known. `K` takes each block's total out
//! of a vector, which removes the slow modes that slow channels and slow traffic would bring.

use super::aggregates::Aggregates;
use super::shape::Shape;
use super::slot::{Number, Slot};
use crate::exact::refinement::Balance;
use crate::markov::double_double::DoubleDouble;
use crate::markov::vector::{Sum, update};
use crate::system::LongRun;

/// A correction follows an imbalance through one more slot, shrunk by this. Unshrunk, a period of
/// the chain could cancel the imbalance.
const DAMPING: f64 = 0.95;

/// The share of its block that the preconditioner takes each state to have at least, so that it can
/// move mass into any. It is below three events of 1e-9 at once.
const TRACE: f64 = 1e-30;

/// A mass above this gets its relative accuracy from weights that count against the whole mass,
/// since those go with its square root.
const RESOLVED: f64 = 1e-8;

/// How slowly the slowest part of a chain may move.
#[derive(Clone, Copy, PartialEq)]
pub enum Stiffness {
    None,
    Mild,
    /// Slower than a double can tell from standing still, so every step is taken in double-double.
    Severe,
}

pub struct Equations<'a> {
    shape: &'a Shape<'a>,
    stiffness: Stiffness,
    slot: Slot<f64>,
    precise_slot: Slot<DoubleDouble>,
    aggregates: Aggregates<'a>,
    blocks: Blocks,
    /// The current distribution, with a trace of mass in each state.
    dist: Vec<f64>,
}

impl<'a> Equations<'a> {
    pub fn new(shape: &'a Shape, stiffness: Stiffness) -> Self {
        // The slowest rate that the preconditioner inverts. Rounding is amplified by its inverse,
        // so it stays well above the precision in which the steps are taken.
        let leak = match stiffness {
            Stiffness::None => 1e-7,
            Stiffness::Mild => 1e-11,
            Stiffness::Severe => 1e-22,
        };
        Self {
            shape,
            stiffness,
            slot: Slot::new(shape),
            precise_slot: Slot::new(shape),
            aggregates: Aggregates::new(shape, leak),
            blocks: Blocks::new(shape),
            dist: vec![0.0; shape.len()],
        }
    }

    /// Sets `change` to `vector (P − I) M`.
    fn preconditioned<T: Number>(&self, slot: &Slot<T>, vector: &[f64], change: &mut [f64]) {
        slot.spares.lend(vector.len(), |imbalance| {
            slot.imbalance(vector, imbalance);
            change.iter_mut().zip(&*imbalance).for_each(|(change, &flow)| *change = flow.into());
            self.slot.spares.lend(vector.len(), |later| {
                self.slot.apply(change, later);
                update(change, later, |now, later| now + DAMPING * later);
            });
            self.aggregates.correct(&self.dist, imbalance, change);
        });
    }

    /// Applies `K`. What it takes out is spread as the distribution is.
    fn hold_totals(&self, change: &mut [f64]) {
        let excess = self.blocks.shares(change);
        self.blocks
            .each(change, |index, block, change| *change -= excess[block] * self.dist[index]);
    }
}

impl Balance for Equations<'_> {
    fn start(&self, skewed: bool) -> Vec<f64> {
        // Radios are mostly in stage 1. The skewed weights need only differ from radio to radio.
        let mut dist = vec![0.0; self.shape.len()];
        self.shape.each_configuration(|configuration, radios| {
            let weight = |(index, radio): (usize, &super::shape::Local)| match radio.mode {
                0 => 1.0,
                _ if skewed && radio.quiet => 2.0 + index as f64,
                _ if skewed => 1.0 / (2 + index % 2) as f64,
                _ => 0.2,
            };
            let weight: f64 = radios.iter().enumerate().map(weight).product();
            let levels = &mut dist[configuration * self.shape.levels..][..self.shape.levels];
            for (level, mass) in levels.iter_mut().enumerate() {
                *mass = weight * if skewed { (1 + level) as f64 } else { 1.0 };
            }
        });
        dist
    }

    fn prepare(&mut self, dist: &mut [f64], floor: f64, scales: &mut [f64]) {
        let blocks = &self.blocks;
        let normalise = |dist: &mut [f64], trace: f64| {
            blocks.each(dist, |_, block, mass| *mass = mass.max(trace * blocks.masses[block]));
            let shares = blocks.shares(dist);
            blocks.each(dist, |_, block, mass| {
                *mass = if shares[block] > 0.0 { *mass / shares[block] } else { 0.0 };
            });
        };
        normalise(dist, 0.0);
        // A few slots give each rare state about what flows into it. Keeping an eighth of the old
        // distribution stops a period of the chain from moving all the mass to and fro.
        for _ in 0..(self.shape.system.table.modes.len() - 1).clamp(2, 8) {
            self.slot.apply(dist, scales);
            update(dist, scales, |before, after| 0.125 * before + 0.875 * after);
        }
        normalise(dist, 0.0);
        self.dist.copy_from_slice(dist);
        // Errors count against the whole mass, or against the frames sent where those are so few.
        let unit = (self.shape.long_run(dist).means.sent() / RESOLVED).clamp(1e-270, 1.0);
        normalise(&mut self.dist, TRACE * unit);
        self.aggregates.adapt(&self.dist);
        let floor = floor * unit * blocks.masses.len() as f64 / dist.len() as f64;
        blocks.each(scales, |index, block, scale| {
            let mass = (self.dist[index] + floor * blocks.masses[block]).max(f64::MIN_POSITIVE);
            *scale = mass.sqrt() * mass.max(unit).sqrt();
        });
    }

    fn residual(&mut self, dist: &[f64], residual: &mut [f64]) {
        self.preconditioned(&self.precise_slot, dist, residual);
        self.hold_totals(residual);
    }

    fn apply(&mut self, change: &[f64], image: &mut [f64]) {
        match self.stiffness {
            Stiffness::Severe => self.preconditioned(&self.precise_slot, change, image),
            _ => self.preconditioned(&self.slot, change, image),
        }
        // A change of a block's total, which only rounding brings, maps to itself.
        update(image, change, |inflow, change| -inflow - change);
        self.hold_totals(image);
        update(image, change, |image, change| image + change);
    }

    fn long_run(&mut self, dist: &[f64]) -> LongRun {
        self.shape.long_run(dist)
    }
}

/// The states grouped by channels and traffic.
struct Blocks {
    levels: usize,
    /// For each configuration, its block with the traffic off. The next has it on.
    firsts: Vec<u32>,
    masses: Vec<f64>,
}

impl Blocks {
    fn new(shape: &Shape) -> Self {
        let system = shape.system;
        let traffic = super::settled::traffic(system);
        let mut masses = vec![0.0; 2 << system.channels];
        let mut firsts = Vec::with_capacity(shape.configurations);
        shape.each_configuration(|_, radios| {
            let first = 2 * radios.iter().fold(0, |bits, radio| 2 * bits + usize::from(radio.busy));
            let channels = shape.channel_prob(radios);
            masses[first..][..2].copy_from_slice(&traffic.map(|share| share * channels));
            firsts.push(first as u32);
        });
        Self { levels: shape.levels, firsts, masses }
    }

    /// Calls `visit(index, block, entry)` for each entry of `vector`.
    fn each(&self, vector: &mut [f64], mut visit: impl FnMut(usize, usize, &mut f64)) {
        let rows = vector.chunks_mut(self.levels).zip(&self.firsts);
        for (configuration, (row, &first)) in rows.enumerate() {
            for (level, entry) in row.iter_mut().enumerate() {
                visit(configuration * self.levels + level, first as usize + level % 2, entry);
            }
        }
    }

    /// Each block's total in `vector`, over its known mass.
    fn shares(&self, vector: &mut [f64]) -> Vec<f64> {
        let mut totals = vec![Sum::default(); self.masses.len()];
        self.each(vector, |_, block, entry| totals[block].add(*entry));
        let share =
            |(total, &mass): (Sum, &f64)| if mass > 0.0 { total.total() / mass } else { 0.0 };
        totals.into_iter().zip(&self.masses).map(share).collect()
    }
}
