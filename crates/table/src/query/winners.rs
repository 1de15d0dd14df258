//! The Pareto front of values that are known only to the solvers' accuracy.
//!
//! In each objective the costs of the exact front are put into [`Bins`], and the winners are the
//! front of those. The exact front does not depend on the order of the rows, so neither do they.

use super::front::Front;
use crate::read::{Bins, Closeness};

/// The points that no other beats by more than the costs' closeness.
pub struct Winners<'a, T> {
    /// Those of each objective.
    bins: Vec<Bins>,
    front: Front<'a, T>,
    may_have_ties: bool,
    scratch: Vec<f64>,
}

impl<'a, T> Winners<'a, T> {
    pub fn of(exact: Front<'a, T>) -> Self {
        let closeness = exact.closeness();
        let (costs, items, saw_close_points) = exact.into_parts();
        let points = || costs.chunks(closeness.len());
        let bins = closeness.iter().enumerate().map(|(objective, &closeness)| {
            Bins::of(points().map(|costs| costs[objective]).collect(), closeness)
        });
        let mut winners = Self {
            bins: bins.collect(),
            front: Front::new(closeness),
            may_have_ties: saw_close_points,
            scratch: Vec::new(),
        };
        let offered = items.len();
        for (costs, item) in points().zip(items) {
            winners.put_in_bins(costs);
            winners.front.offer(&winners.scratch, || item);
        }
        winners.may_have_ties |= winners.front.len() < offered;
        winners
    }

    fn put_in_bins(&mut self, costs: &[f64]) {
        self.scratch.clear();
        self.scratch.extend(costs.iter().zip(&self.bins).map(|(&cost, bins)| bins.opening(cost)));
    }

    /// Whether a winner may be one of several points that are as good.
    pub fn may_have_ties(&self) -> bool {
        self.may_have_ties
    }

    /// The place and the item of the winner that a point with these costs is as good as.
    pub fn tie_at(&mut self, costs: &[f64]) -> Option<(usize, &mut T)> {
        self.put_in_bins(costs);
        self.front.find(&self.scratch)
    }

    /// The winners' items, ordered by their costs.
    pub fn into_items(self) -> Vec<T> {
        self.front.into_parts().1
    }
}

/// The items that no other beats in every objective, ordered by their costs. Smaller costs are
/// better, and an item that lacks one does not compete. A tie goes to the one that `precedes`.
pub fn winners<T: Copy>(
    items: &[T],
    closeness: &[Closeness],
    cost: impl Fn(T, usize) -> Option<f64>,
    precedes: impl Fn(T, T) -> bool,
) -> Vec<T> {
    let each = |visit: &mut dyn FnMut(T, &[f64])| {
        let mut costs = Vec::new();
        for &item in items {
            costs.clear();
            costs.extend((0..closeness.len()).map_while(|objective| cost(item, objective)));
            if costs.len() == closeness.len() {
                visit(item, &costs);
            }
        }
    };
    let mut exact = Front::new(closeness);
    each(&mut |item, costs| exact.offer(costs, || item));
    let mut winners = Winners::of(exact);
    if winners.may_have_ties() {
        each(&mut |item, costs| match winners.tie_at(costs) {
            Some((_, winner)) if precedes(item, *winner) => *winner = item,
            _ => {}
        });
    }
    winners.into_items()
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoshiro256PlusPlus;
    use rand_xoshiro::rand_core::{Rng, SeedableRng};

    use super::*;

    const SOLVER: Closeness = Closeness { relative: 1e-8, floor: 0.0, parts_wholes: false };

    #[test]
    fn rounding_and_order_change_no_winner() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
        for case in 0..200 {
            let (objectives, levels) = (1 + case % 5, [2, 5, 40, 1000][case / 5 % 4]);
            let mut draw = |below: u64| (random.next_u64() % below) as f64;
            let mut cost = || (1.0 + draw(levels) * 1e-6) * (2.0 * draw(2) - 1.0);
            let clean: Vec<Vec<f64>> =
                (0..150).map(|_| (0..objectives).map(|_| cost()).collect()).collect();
            let noisy: Vec<Vec<f64>> = (clean.iter())
                .map(|costs| costs.iter().map(|cost| cost * (1.0 + draw(4) * 1e-10)).collect())
                .collect();

            let all = || 0..clean.len();
            let beats = |a: usize, b: usize| {
                clean[a].iter().zip(&clean[b]).all(|(a, b)| a <= b)
                    && (clean[a] != clean[b] || a < b)
            };
            let mut expected: Vec<_> = all().filter(|&b| !all().any(|a| beats(a, b))).collect();
            expected.sort_by(|&a, &b| clean[a].partial_cmp(&clean[b]).unwrap());
            for order in [Vec::from_iter(all()), Vec::from_iter(all().rev())] {
                let cost = |point: usize, objective: usize| Some(noisy[point][objective]);
                let found = winners(&order, &vec![SOLVER; objectives], cost, |a, b| a < b);
                assert_eq!(found, expected, "case {case}");
            }
        }
    }

    #[test]
    fn many_small_steps_stay_a_difference() {
        let points = Vec::from_iter(0..1000);
        let costs = |point: i32| [-(1.0 + f64::from(point) * 3e-9), f64::from(point)];
        let closeness = [SOLVER, Closeness::default()];
        let found = winners(&points, &closeness, |point, at| Some(costs(point)[at]), |a, b| a < b);
        assert_eq!((found[0], found.len()), (996, 250));
    }
}
