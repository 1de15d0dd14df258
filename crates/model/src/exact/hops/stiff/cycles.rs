//! The hops of a radio among channels that stand still, summed out exactly.
//!
//! Until some channel is regenerated, a hop only rotates the pattern of busy channels. The patterns
//! thus fall into cycles, and on each the entries form a local chain that is left by a
//! regeneration.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::exact::visits::visit::Visit;
use crate::markov::dense::{RowMajor, absorb, product};
use crate::markov::vector::{SHARED_FROM, add_scaled, for_chunks, vectorised};

pub struct Cycles {
    channels: usize,
    entries: usize,
    /// A frozen visit to a vacant and to a busy channel, between entries, by rows.
    visits: [Vec<f64>; 2],
    /// The least pattern of each cycle.
    leaders: Vec<u32>,
    /// For each cycle, `(I − C)⁻¹` by rows, where `C` is one turn round it.
    inverses: Vec<f64>,
    /// Where each pattern lies in `by_cycle`, which has `channels` places for each cycle.
    places: Vec<u32>,
    by_cycle: Vec<f64>,
}

impl Cycles {
    pub fn new(frozen: &Visit, channels: usize, entries: usize) -> Option<Self> {
        let (matrix, deficits) = (frozen.matrix(), frozen.deficits());
        let visits = [0, 1].map(|busy| {
            let rows = matrix.chunks(2 * entries).skip(busy * entries).take(entries);
            rows.flat_map(|row| &row[busy * entries..][..entries]).copied().collect::<Vec<_>>()
        });
        let is_leader = |&first: &u32| turn(first, channels).all(|pattern| pattern >= first);
        let leaders: Vec<u32> = (0..1 << channels).filter(is_leader).collect();
        let mut places = vec![0; 1 << channels];
        for (cycle, &leader) in leaders.iter().enumerate() {
            for (step, pattern) in turn(leader, channels).enumerate() {
                places[pattern as usize] = (cycle * channels + step) as u32;
            }
        }
        let by_cycle = vec![0.0; leaders.len() * channels * entries];
        let mut inverses = vec![0.0; leaders.len() * entries * entries];
        let invert = |(inverse, &leader): (&mut [f64], &u32)| {
            let bits: Vec<_> = turn(leader, channels).map(|pattern| pattern as usize & 1).collect();
            invert_turn(&bits, &visits, &deficits, inverse)
        };
        if entries.pow(3) << channels >= SHARED_FROM {
            inverses.par_chunks_mut(entries * entries).zip(&leaders).try_for_each(invert)?;
        } else {
            inverses.chunks_mut(entries * entries).zip(&leaders).try_for_each(invert)?;
        }
        Some(Self { channels, entries, visits, leaders, inverses, places, by_cycle })
    }

    /// Sets `visits` to the starts of visits that follow from `arrivals` until the next
    /// regeneration.
    pub fn apply(&mut self, arrivals: &[f64], visits: &mut [f64]) {
        const PATTERNS_PER_TASK: usize = 1 << 10;
        let (entries, length) = (self.entries, self.channels * self.entries);
        let cycles_per_task = (4096 / length).max(8);
        let shared = arrivals.len() * entries.div_ceil(4) >= SHARED_FROM;
        let mut by_cycle = std::mem::take(&mut self.by_cycle);
        for_chunks(&mut by_cycle, cycles_per_task * length, shared, |task, cycles| {
            let mut around = vec![0.0; entries];
            for (cycle, starts) in (task * cycles_per_task..).zip(cycles.chunks_mut(length)) {
                // Told that there is one entry, the compiler drops the loops over them.
                match entries {
                    1 => self.solve_cycle(cycle, arrivals, starts, &mut [0.0]),
                    _ => vectorised(
                        #[inline(always)]
                        || self.solve_cycle(cycle, arrivals, starts, &mut around),
                    ),
                }
            }
        });
        for_chunks(visits, PATTERNS_PER_TASK * entries, shared, |task, visits| {
            let places = &self.places[task * PATTERNS_PER_TASK..];
            for (visits, &place) in visits.chunks_exact_mut(entries).zip(places) {
                match visits {
                    [only] => *only = by_cycle[place as usize],
                    _ => visits.copy_from_slice(&by_cycle[place as usize * entries..][..entries]),
                }
            }
        });
        self.by_cycle = by_cycle;
    }

    /// Goes round twice: to find all that comes to the leader, and then to spread it.
    #[inline(always)]
    fn solve_cycle(&self, cycle: usize, arrivals: &[f64], starts: &mut [f64], around: &mut [f64]) {
        let (entries, leader) = (around.len(), self.leaders[cycle]);
        let arrived = |pattern: u32| &arrivals[pattern as usize * entries..][..entries];
        for spreading in [false, true] {
            starts[..entries].fill(0.0);
            if spreading {
                let inverse = &self.inverses[cycle * entries * entries..];
                add_row_product(&mut starts[..entries], around, inverse);
            }
            for (step, pattern) in turn(leader, self.channels).enumerate() {
                let (done, later) = starts.split_at_mut((step + 1) * entries);
                let next = rotated(pattern, self.channels);
                let sum = if next == leader { &mut *around } else { &mut later[..entries] };
                sum.copy_from_slice(arrived(next));
                let (now, visit) = (&done[step * entries..], &self.visits[pattern as usize & 1]);
                add_row_product(&mut sum[..entries], &now[..entries], visit);
            }
        }
    }
}

#[inline(always)]
fn add_row_product(sum: &mut [f64], row: &[f64], matrix: &[f64]) {
    let side = sum.len();
    for (index, &factor) in row.iter().enumerate() {
        add_scaled(sum, factor, &matrix[index * side..][..side]);
    }
}

#[inline(always)]
fn rotated(pattern: u32, channels: usize) -> u32 {
    pattern >> 1 | (pattern & 1) << (channels - 1)
}

/// The patterns of a cycle, from `first` on.
#[inline(always)]
fn turn(first: u32, channels: usize) -> impl Iterator<Item = u32> {
    let next = move |&pattern: &u32| Some(rotated(pattern, channels)).filter(|&next| next != first);
    std::iter::successors(Some(first), next)
}

/// Sets `inverse` to `(I − C)⁻¹` for a turn over channels that are vacant or busy as in `bits`.
fn invert_turn(
    bits: &[usize],
    visits: &[Vec<f64>; 2],
    deficits: &[f64],
    inverse: &mut [f64],
) -> Option<()> {
    let entries = deficits.len() / 2;
    if entries == 1 {
        let regenerated = bits.iter().rfold(0.0, |later, &b| deficits[b] + visits[b][0] * later);
        inverse[0] = f64::recip(regenerated);
        return inverse[0].is_finite().then_some(());
    }
    // `[C | regenerated]`, built from the last visit backwards.
    let mut turn = Mat::<f64>::identity(entries, entries + 1);
    for &busy in bits.iter().rev() {
        turn =
            product(MatRef::from_row_major_slice(&visits[busy], entries, entries), turn.as_ref());
        add_scaled(turn.col_as_slice_mut(entries), 1.0, &deficits[busy * entries..]);
    }
    let mut rows = RowMajor::zeros(entries, 2 * entries + 1);
    rows.view_mut().subcols_mut(0, entries + 1).copy_from(turn);
    (0..entries).for_each(|entry| rows.row_mut(entry)[entries + 1 + entry] = 1.0);
    absorb(rows.view_mut(), entries)?;
    for (entry, row) in inverse.chunks_mut(entries).enumerate() {
        row.copy_from_slice(&rows.row_mut(entry)[entries + 1..]);
    }
    Some(())
}
