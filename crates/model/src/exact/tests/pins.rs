//! The route, the steps and the digits of some jobs under the default plan.
//!
//! A slowdown or another choice shows here without a clock. The digits are this program's own, so
//! they show a change and prove nothing. Rounding on another CPU may move a count by one.

use super::*;
use crate::exact::solve;

#[test]
fn routes_steps_and_digits_stay_as_they_are() {
    let (usual, full, tests) = ([0.01; 2], [1.0, 0.0], [[0.36, 0.1], [0.14, 2e-5]]);
    let job = |algorithm, sizes, pu, su| system(algorithm, sizes, [pu, su, tests[0], tests[1]]);
    let mut band = as_band(&job("P1Q1", [2, 6, 1], usual, [0.1; 2]));
    band.kinds[2].pu.departure = 0.2;
    let pinned = [
        (job("P1Q1", [4, 1, 3], usual, usual), "enumeration", 0, 1.1248569437045e-2),
        (job("P1Q1", [4, 8, 0], usual, full), "hops_batched", 0, 4.201193025036e-2),
        (job("P1Q1", [4, 12, 0], usual, full), "hops_batched", 0, 4.2158711995508e-2),
        (job("P1Q1", [4, 8, 10], usual, usual), "hops_alike", 18, 2.1279762567751e-2),
        (job("P1Q1", [1, 9, 0], [1e-9; 2], full), "hops_stiff", 12, 1.1543251976652e-6),
        (job("P1Q1", [1, 12, 0], [1e-9; 2], full), "hops_unequal", 3, 1.0551040614025e-6),
        (band, "hops_unequal", 13, 7.9829539977027e-3),
        (job("P1Q1", [2, 2, 500], usual, usual), "qbd_reduction", 0, 1.0048422607663e-2),
        (job("parallel", [2, 4, 2], usual, [0.1; 2]), "parallel", 32, 4.3619979196032e-2),
        (job("P1Q1", [4, 24, 0], usual, full), "tensor_train", 6, 4.218144004218e-2),
        (job("P1Q1", [4, 40, 0], [0.04, 0.002], full), "tensor_train", 7, 8.2355777642527e-2),
    ];
    let changed = pinned.iter().filter_map(|(system, route, steps, collided)| {
        let found = solve(system).unwrap();
        let close = (found.means.collided / collided - 1.0).abs() <= found.residual().max(1e-12);
        let same = close && found.route == *route && found.steps.abs_diff(*steps) <= 1;
        (!same).then_some((found.route, found.steps, found.means.collided))
    });
    assert_eq!(Vec::from_iter(changed), []);
}
