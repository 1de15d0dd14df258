//! The Pareto front of a stream of points, in memory that grows with the front alone.
//!
//! A point *covers* another if it is no worse in any cost. In lexicographic order a point can be
//! covered only by earlier ones, so one sweep over the sorted points finds the front.

use std::cmp::Ordering;
use std::collections::BTreeMap;

/// A new point is tested at once against this many of its neighbours on the front. Up to two
/// costs, the nearest settles it.
const NEIGHBOURS: usize = 8;

/// The points that no other point beats. Of equal points, the first offered stays.
pub struct Front<T> {
    /// The front at the last sweep, sorted, and then the points offered since.
    points: Vec<Point<T>>,
    /// Their costs, point after point, so that a search touches little memory.
    costs: Vec<f64>,
    objectives: usize,
    swept: usize,
}

struct Point<T> {
    item: T,
    /// Whether a later point had the same costs.
    tied: bool,
}

impl<T> Default for Front<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Front<T> {
    pub fn new() -> Self {
        Self { points: Vec::new(), costs: Vec::new(), objectives: 0, swept: 0 }
    }

    /// Offers a point. Smaller costs are better; all points have as many, and none is NaN.
    pub fn offer(&mut self, costs: &[f64], item: impl FnOnce() -> T) {
        self.objectives = costs.len();
        let neighbours = if costs.len() <= 2 { 1 } else { NEIGHBOURS };
        let mut before = (0..self.count_up_to(costs)).rev().take(neighbours);
        if let Some(place) = before.find(|&place| covers(self.costs_at(place), costs)) {
            self.points[place].tied |= self.costs_at(place) == costs;
            return;
        }
        self.points.push(Point { item: item(), tied: false });
        self.costs.extend(costs);
        if self.points.len() > 2 * self.swept {
            self.sweep();
        }
    }

    /// Whether some point of the front was offered more than once.
    pub fn has_ties(&mut self) -> bool {
        self.sweep();
        self.points.iter().any(|point| point.tied)
    }

    /// The place and the item of the point with these costs, if it was offered more than once.
    pub fn tie_at(&mut self, costs: &[f64]) -> Option<(usize, &mut T)> {
        self.sweep();
        let place = self.count_up_to(costs).checked_sub(1)?;
        let is_tie = self.costs_at(place) == costs && self.points[place].tied;
        is_tie.then(|| (place, &mut self.points[place].item))
    }

    /// The items of the front, ordered by their costs.
    pub fn into_items(mut self) -> Vec<T> {
        self.sweep();
        self.points.into_iter().map(|point| point.item).collect()
    }

    fn costs_at(&self, place: usize) -> &[f64] {
        &self.costs[place * self.objectives..][..self.objectives]
    }

    /// How many of the sorted points do not come after these costs.
    fn count_up_to(&self, costs: &[f64]) -> usize {
        let (mut low, mut high) = (0, self.swept);
        while low < high {
            let middle = low.midpoint(high);
            if self.costs_at(middle) <= costs { low = middle + 1 } else { high = middle }
        }
        low
    }

    fn sweep(&mut self) {
        if self.swept == self.points.len() {
            return;
        }
        let offered = std::mem::take(&mut self.costs);
        let mut sorted: Vec<_> =
            offered.chunks(self.objectives).zip(self.points.drain(..)).collect();
        sorted.sort_by(|(a, _), (b, _)| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        let mut staircase = Staircase::default();
        for (costs, point) in sorted {
            if let Some(twin) = self.points.last_mut().filter(|_| self.costs.ends_with(costs)) {
                twin.tied = true;
                continue;
            }
            // The order settles the first cost and the staircase the next two.
            let cost = |index: usize| costs.get(index).copied().unwrap_or(0.0);
            let stands_out = staircase.admit(cost(1), cost(2));
            let is_covered = || self.costs.rchunks(costs.len()).any(|kept| covers(kept, costs));
            if stands_out || (costs.len() > 3 && !is_covered()) {
                self.points.push(point);
                self.costs.extend(costs);
            }
        }
        self.swept = self.points.len();
    }
}

fn covers(better: &[f64], worse: &[f64]) -> bool {
    better.iter().zip(worse).all(|(better, worse)| better <= worse)
}

/// An integer that sorts as the number does, and is the same for 0 and −0.
pub fn ordinal(number: f64) -> u64 {
    const SIGN: u64 = 1 << 63;
    let bits = (number + 0.0).to_bits();
    if bits & SIGN == 0 { bits | SIGN } else { !bits }
}

/// A front in two costs: as the key rises, the value falls.
#[derive(Default)]
struct Staircase(BTreeMap<u64, f64>);

impl Staircase {
    /// Adds a point, unless one that is there covers it.
    fn admit(&mut self, x: f64, y: f64) -> bool {
        let x = ordinal(x);
        if self.0.range(..=x).next_back().is_some_and(|(_, &step)| step <= y) {
            return false;
        }
        while let Some((&covered, _)) = self.0.range(x..).next().filter(|(_, step)| **step >= y) {
            self.0.remove(&covered);
        }
        self.0.insert(x, y);
        true
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoshiro256PlusPlus;
    use rand_xoshiro::rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_front_is_what_comparing_every_pair_gives() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
        for case in 0..200 {
            let (objectives, levels) = (1 + case % 5, [2, 5, 40, 1000][case / 5 % 4]);
            let mut cost = || {
                let sign = if random.next_u64() % 2 == 0 { 1.0 } else { -1.0 };
                sign * (random.next_u64() % levels) as f64
            };
            let points: Vec<Vec<f64>> =
                (0..150).map(|_| (0..objectives).map(|_| cost()).collect()).collect();
            let mut front = Front::new();
            for (index, costs) in points.iter().enumerate() {
                front.offer(costs, || index);
            }
            let tied: Vec<_> = points.iter().map(|costs| front.tie_at(costs).is_some()).collect();
            let found: Vec<_> = front.into_items().into_iter().map(|at| (at, tied[at])).collect();

            let all = || 0..points.len();
            let beats = |a: usize, b: usize| {
                covers(&points[a], &points[b]) && (points[a] != points[b] || a < b)
            };
            let mut expected: Vec<_> = (all().filter(|&b| !all().any(|a| beats(a, b))))
                .map(|b| (b, all().any(|a| a != b && points[a] == points[b])))
                .collect();
            expected.sort_by(|a, b| points[a.0].partial_cmp(&points[b.0]).unwrap());
            assert_eq!(found, expected, "case {case}");
        }
    }
}
