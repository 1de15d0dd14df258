//! The long-run means of any listed chain, as a mixture over its closed classes.
//!
//! With `π_k` the stationary distribution of the closed class `k`, `a_k` the probability of being
//! absorbed in it, and `c` what each state counts,
//!
//! ```text
//! means = Σ_k a_k · π_k c
//! ```
//!
//! So reducible and periodic chains are ordinary input. Both `π_k` and `a_k` come from [GTH](gth).

use crate::exact::solution::{COUNTS, Decline, Solution};
use crate::markov::graph::{closed_classes, reached};
use crate::markov::gth::{self, Factors};
use crate::markov::sparse::Rows;
use crate::markov::vector::add_scaled;
use crate::system::{LongRun, Means, Share};

/// `counts` has a row for each state, as [`solution`] reads it. `arrange` puts some states in an
/// order that suits elimination, and gives the transitions among them.
pub fn solve(
    transitions: &Rows,
    counts: &[f64],
    start: &[(usize, f64)],
    arrange: impl Fn(&mut [usize]) -> Result<Rows, Decline>,
) -> Result<Solution, Decline> {
    let first = start.iter().map(|&(state, _)| state);
    let classes = closed_classes(transitions, first.clone());
    let mut absorbed = vec![1.0; classes.len()];
    if classes.len() > 1 {
        let mut class_of = vec![None; transitions.len()];
        for (index, class) in classes.iter().enumerate() {
            class.iter().for_each(|&state| class_of[state] = Some(index));
        }
        let mut transient = reached(transitions, first.collect());
        transient.retain(|&state| class_of[state].is_none());
        let within = arrange(&mut transient)?;
        let exits = |i: usize| {
            transitions.row(transient[i]).iter().filter_map(|&(to, p)| Some((class_of[to]?, p)))
        };
        let factors = Factors::new(&within, |&prob| prob, |i| exits(i).map(|(_, p)| p).sum());
        factors.is_complete().then_some(()).ok_or(Decline::Underflow)?;
        let mut at_first = vec![0.0; class_of.len()];
        absorbed.fill(0.0);
        for &(state, prob) in start {
            *class_of[state].map_or(&mut at_first[state], |class| &mut absorbed[class]) += prob;
        }
        let mut visits: Vec<_> = transient.iter().map(|&state| at_first[state]).collect();
        factors.visits(&mut visits);
        for (i, visits) in visits.into_iter().enumerate() {
            exits(i).for_each(|(class, prob)| absorbed[class] += visits * prob);
        }
    }
    let width = counts.len() / transitions.len();
    let (mut long_run, mut imbalance) = (vec![0.0; width], 0.0_f64);
    for (mut class, share) in classes.into_iter().zip(absorbed) {
        let within = arrange(&mut class)?;
        let dist = gth::stationary(&within);
        for (&state, mass) in class.iter().zip(&dist) {
            add_scaled(&mut long_run, share * mass, &counts[state * width..]);
        }
        imbalance = imbalance.max(gth::imbalance(&within, &dist));
    }
    Ok(solution(&long_run, imbalance))
}

/// From long-run counts: the [`Means`], and then any channels' [`Share`]s.
pub fn solution(counts: &[f64], imbalance: f64) -> Solution {
    let means = Means::from_array(std::array::from_fn(|index| counts[index]));
    let shares = counts[COUNTS..].as_chunks().0.iter().copied().map(Share::from_array).collect();
    Solution::new(LongRun { means, shares }, imbalance, 0)
}
