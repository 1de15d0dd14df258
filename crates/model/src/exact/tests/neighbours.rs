//! What a thread keeps from one job for the next must not show in any answer.

use super::*;

/// Few shapes and many certain probabilities, so that neighbours often differ in a single possible
/// transition.
#[test]
fn a_system_has_the_same_digits_after_others_as_on_a_new_thread() {
    let mut dice = Dice::new(11);
    let answer = |system: &System| {
        let solution = crate::exact::solve(system).map(|found| (found.means, found.residual()));
        (solution, crate::detection::times(system))
    };
    for algorithm in ["P0Q0", "P0Q1", "P1Q0", "P1Q1"] {
        let usual = [[0.1, 0.2], [0.3, 0.4], [0.25, 0.1], [0.125, 0.01]];
        for _ in 0..100 {
            let mut probs = usual;
            for _ in 0..2 {
                probs[dice.whole(0, 3)][dice.whole(0, 1)] = certain(&mut dice);
            }
            if probs[..2].iter().any(|&chain| chain == [0.0; 2] || chain == [1.0; 2]) {
                continue;
            }
            let mut system = system(algorithm, [2, dice.whole(3, 4), dice.whole(1, 2)], probs);
            system.switch_slots = dice.whole(0, 1);
            let alone = std::thread::scope(|scope| scope.spawn(|| answer(&system)).join().unwrap());
            assert_eq!(answer(&system), alone, "{system:?}");
        }
    }
}
