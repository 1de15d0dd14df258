//! A preconditioner for entries that the radio keeps for very many hops.
//!
//! A radio that seldom finds a channel, under traffic that seldom brings a frame, hops on and on
//! with the same queue. The net flow into such an entry is lost in the rounding of a whole step.
//! Here it is summed from the transitions between different entries alone, and turned into the
//! share by which the entry's mass has to change.

use crate::markov::vector::add_scaled;

/// An entry is slow if less than this share of its mass leaves in a step.
const SLOW: f64 = 1e-2;
/// Bounds how far a flow is amplified, since an early distribution can be far off.
const SLOWEST: f64 = 1e-13;

/// The default finds no entry slow.
#[derive(Default)]
pub struct SlowEntries {
    entries: usize,
    /// From the start of a visit to each *other* entry, by rows.
    transitions: Vec<f64>,
    /// For each slow entry under the current distribution: its index, its mass and its outflow.
    slow: Vec<(usize, f64, f64)>,
}

impl SlowEntries {
    /// Takes the matrix of a whole visit.
    pub fn new(visit: &[f64], entries: usize) -> Self {
        let mut transitions = vec![0.0; 2 * entries * entries];
        for (start, (transitions, row)) in
            transitions.chunks_mut(entries).zip(visit.chunks(2 * entries)).enumerate()
        {
            row.chunks(entries).for_each(|half| add_scaled(transitions, 1.0, half));
            transitions[start % entries] = 0.0;
        }
        Self { entries, transitions, slow: Vec::new() }
    }

    /// The flows `[in, out]` of an entry, given the distribution of how visits start.
    fn flows(&self, entry: usize, starts: &[f64]) -> [f64; 2] {
        let rows = || self.transitions.chunks(self.entries).zip(starts);
        let leaving = rows().skip(entry).step_by(self.entries);
        [
            rows().map(|(row, mass)| mass * row[entry]).sum(),
            leaving.map(|(row, mass)| mass * row.iter().sum::<f64>()).sum(),
        ]
    }

    /// Finds the slow entries, given the mass of each and the distribution of how visits start.
    pub fn adapt(&mut self, masses: &[f64], starts: &[f64]) {
        // The balance of the heaviest entry follows from the others'.
        let heaviest = (0..self.entries).max_by(|&a, &b| masses[a].total_cmp(&masses[b]));
        self.slow = (masses.iter().enumerate().take(self.entries))
            .map(|(entry, &mass)| (entry, mass, self.flows(entry, starts)[1].max(SLOWEST * mass)))
            .filter(|&(entry, mass, outflow)| outflow < SLOW * mass && Some(entry) != heaviest)
            .collect();
    }

    /// Rewrites the slow entries' totals in `net`, the net inflow that a vector with these `starts`
    /// has in one step. What is added is spread as `dist` is.
    pub fn correct(&self, dist: &[f64], starts: &[f64], net: &mut [f64]) {
        for &(entry, mass, outflow) in &self.slow {
            let [gain, loss] = self.flows(entry, starts);
            let rounded: f64 = net[entry..].iter().step_by(self.entries).sum();
            let share = (gain - loss) / outflow - rounded / mass;
            let column = net[entry..].iter_mut().zip(&dist[entry..]).step_by(self.entries);
            column.for_each(|(net, mass)| *net += share * mass);
        }
    }
}
