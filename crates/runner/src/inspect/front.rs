//! The Pareto front of a stream of points, in memory that grows with the front alone.
//!
//! A point *covers* another if it is no worse in any cost. In lexicographic order a point can be
//! covered only by earlier ones, so one sweep over the sorted points finds the front.

use std::cmp::Ordering;
use std::collections::BTreeMap;

/// A new point is tested at once against this many of its neighbours on the front. Up to two
/// costs, the first of them settles it.
const NEIGHBOURS: usize = 8;

/// The points that no other point beats. Of equal points, the first offered stays.
pub struct Front<T> {
    /// The front at the last sweep, sorted, and then the points offered since.
    points: Vec<Point<T>>,
    swept: usize,
}

/// A point of a front.
pub struct Point<T> {
    pub costs: Box<[f64]>,
    pub item: T,
    /// Whether a later point had the same costs.
    pub tied: bool,
}

impl<T> Default for Front<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Front<T> {
    pub fn new() -> Self {
        Self { points: Vec::new(), swept: 0 }
    }

    /// Offers a point. Smaller costs are better, and none may be NaN.
    pub fn offer(&mut self, costs: &[f64], item: impl FnOnce() -> T) {
        let front = &mut self.points[..self.swept];
        let place = front.partition_point(|point| *point.costs <= *costs);
        let mut neighbours = front[..place].iter_mut().rev().take(NEIGHBOURS);
        if let Some(point) = neighbours.find(|point| covers(&point.costs, costs)) {
            point.tied |= *point.costs == *costs;
            return;
        }
        self.points.push(Point { costs: costs.into(), item: item(), tied: false });
        if self.points.len() > 2 * self.swept {
            self.sweep();
        }
    }

    /// The front, ordered by its costs.
    pub fn into_points(mut self) -> Vec<Point<T>> {
        self.sweep();
        self.points
    }

    /// The items of the front, ordered by their costs.
    pub fn into_items(self) -> Vec<T> {
        self.into_points().into_iter().map(|point| point.item).collect()
    }

    fn sweep(&mut self) {
        let points = &mut self.points;
        points.sort_by(|a, b| a.costs.partial_cmp(&b.costs).unwrap_or(Ordering::Equal));
        let mut staircase = Staircase::default();
        let mut kept = 0_usize;
        for next in 0..points.len() {
            let costs = &points[next].costs;
            if kept > 0 && points[kept - 1].costs == *costs {
                points[kept - 1].tied = true;
                continue;
            }
            // The order settles the first cost and the staircase the next two.
            let cost = |index: usize| costs.get(index).copied().unwrap_or(0.0);
            let stands_out = staircase.admit(cost(1), cost(2));
            let is_covered = || points[..kept].iter().rev().any(|p| covers(&p.costs, costs));
            if stands_out || (costs.len() > 3 && !is_covered()) {
                points.swap(kept, next);
                kept += 1;
            }
        }
        points.truncate(kept);
        self.swept = kept;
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
            let found: Vec<_> = front.into_points().iter().map(|p| (p.item, p.tied)).collect();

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
