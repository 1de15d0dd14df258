//! The order of a Gauss–Seidel *sweep*, which makes about a round's progress for the work of one hop.
//!
//! Call the `E` entries of one pattern of components a *node*. In a [hop](super::hop), *row*
//! `r` reads the nodes `2r` and `2r + 1`, and writes the nodes `r` and `r + 2^(N−1)`. A sweep does
//! each row once, in place, so that most rows read what earlier ones have just written. The nodes
//! that are read before they are written make the *feedback set*. They are the only unknowns, since
//! a sweep derives all others from them, and a fixed point of the sweep is one of the hop.
//!
//! The rows form a de Bruijn graph, which has a feedback set of only about `2^N / N` nodes
//! (Mykkeltveit, 1972). Put the channels round a circle, with the radio's own on the horizontal
//! axis. A hop turns the circle by one place and changes only that channel, so the centre of mass
//! of a pattern's bits goes round once in about `N` hops. The set is where it passes from above the
//! axis to below.

use std::f64::consts::TAU;
use std::sync::OnceLock;

/// A sweep jumps about in the vector, which must stay in the cache. It also cannot use a second
/// thread.
pub const MOST_CHANNELS: usize = 14;

pub struct Order {
    /// Each row after its order, which is its popcount. With three or more channels, row 0 comes first.
    pub rows: Vec<(u16, u16)>,
    /// In rising order, from node 0, and with three or more channels node 1.
    pub feedback: Vec<usize>,
}

impl Order {
    pub fn of(channels: usize) -> &'static Self {
        static ALL: [OnceLock<Order>; MOST_CHANNELS + 1] = [const { OnceLock::new() }; _];
        ALL[channels].get_or_init(|| Self::new(channels))
    }

    fn new(channels: usize) -> Self {
        /// More than the rounding of a height, and less than any height but 0.
        const ON_AXIS: f64 = 1e-9;
        let count = 1 << (channels - 1);
        let sines =
            Vec::from_iter((1..channels).map(|j| libm::sin(TAU * j as f64 / channels as f64)));
        let height =
            |row: usize| (0..channels - 1).map(|j| (row >> j & 1) as f64 * sines[j]).sum::<f64>();
        let above = Vec::from_iter((0..count).map(|row| height(row) > ON_AXIS));
        let mut depths = vec![None; count];
        let mut rows =
            Vec::from_iter((0..count).map(|row| {
                (depth(row, &above, &mut depths), (row.count_ones() as u16, row as u16))
            }));
        // Rows of one depth do not wait for each other, and those of one order share a matrix.
        rows.sort_unstable();
        let mut turn = vec![0; count];
        rows.iter().enumerate().for_each(|(place, &(_, (_, row)))| turn[usize::from(row)] = place);
        let feedback = (0..2 * count).filter(|node| turn[node / 2] <= turn[node % count]).collect();
        Self { rows: rows.into_iter().map(|(_, row)| row).collect(), feedback }
    }
}

/// The longest chain of rows that lead to this one without passing below the axis. A cycle that
/// never leaves the axis is broken where the search meets it.
fn depth(row: usize, above: &[bool], depths: &mut [Option<usize>]) -> usize {
    if let Some(known) = depths[row] {
        return known;
    }
    depths[row] = Some(0);
    let writers = [2 * row, 2 * row + 1].map(|node| node % above.len());
    let earlier = writers.into_iter().filter(|&it| it != row && (above[row] || !above[it]));
    let found = earlier.map(|writer| 1 + depth(writer, above, depths)).max().unwrap_or(0);
    *depths[row].insert(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feedback_set_starts_with_the_channel_entered_and_has_one_node_for_each_necklace() {
        let necklaces = [4, 6, 8, 14, 20, 36, 60, 108, 188, 352, 632, 1182];
        for (channels, necklaces) in (3..=MOST_CHANNELS).zip(necklaces) {
            let Order { rows, feedback } = Order::of(channels);
            assert_eq!((rows[0], &feedback[..2], feedback.len()), ((0, 0), &[0, 1][..], necklaces));
        }
    }
}
