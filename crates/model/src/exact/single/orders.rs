//! The matrices of the visits of all orders, which differ only in the factor `λ^k`, computed side
//! by side in vector lanes. [`Visit`] is the plain form of the same sum.

use super::small::{Edge, SmallChain};
use super::visit::{Memory, Visit};
use crate::exact::algebra::batch::{Batch, LANES, Lanes, add_product, product};
use crate::exact::algebra::dense::flushed;
use crate::exact::protocol;
use crate::system::System;

/// What [`Visit::matrix`] gives for each order from 0 to `channels − 1`. `whole` has order 0.
pub fn matrices(system: &System, chain: &SmallChain, whole: &Visit) -> Option<Vec<Vec<f64>>> {
    let memory = Memory::of(system.pu);
    let steps = [false, true].map(|busy| protocol::step(system.pu, busy));
    let chance =
        |edge: &Edge| edge.chance * steps[usize::from(edge.busy[0])][usize::from(edge.busy[1])];
    let mut matrices = vec![vec![0.0; chain.starts.len().pow(2)]; system.channels];
    for (index, matrices) in matrices.chunks_mut(LANES).enumerate() {
        let powers: [_; LANES] = std::array::from_fn(|lane| memory.power(index * LANES + lane));
        let [kept, lost] = [0, 1].map(|part| powers.map(|power| power[part]));
        let weight = |edge: &Edge| product(&kept, &[chance(edge); LANES]);
        let exit = |state| {
            let mut exit = lost;
            let hops = chain.hops.row(state).iter().map(|(_, edge)| chance(edge)).sum();
            add_product(&mut exit, &kept, &[hops; LANES]);
            exit
        };
        let batch = Batch::like(whole.factors(), &chain.stays, weight, exit)?;
        match chain.entries() {
            1 => fill::<2>(chain, &batch, weight, matrices),
            _ => fill::<4>(chain, &batch, weight, matrices),
        }
    }
    Some(matrices)
}

/// Solves for `WIDTH` columns at a time.
fn fill<const WIDTH: usize>(
    chain: &SmallChain,
    batch: &Batch,
    weight: impl Fn(&Edge) -> Lanes,
    matrices: &mut [Vec<f64>],
) {
    let side = chain.starts.len();
    let mut panel = vec![[[0.0; LANES]; WIDTH]; chain.stays.len()];
    for first in (0..side).step_by(WIDTH) {
        for (state, row) in panel.iter_mut().enumerate() {
            *row = [[0.0; LANES]; WIDTH];
            for (column, edge) in chain.hops.row(state) {
                if let Some(entry) = row.get_mut(column.wrapping_sub(first)) {
                    add_product(entry, &weight(edge), &[1.0; LANES]);
                }
            }
        }
        batch.collect(&mut panel);
        for (lane, matrix) in matrices.iter_mut().enumerate() {
            for (row, &state) in matrix.chunks_mut(side).zip(&chain.starts) {
                let columns = row[first..].iter_mut().zip(&panel[state]);
                columns.for_each(|(to, from)| *to = flushed(from[lane]));
            }
        }
    }
}
