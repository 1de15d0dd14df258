//! What a thread keeps from one job for the next must not show in any answer.

use super::*;
use crate::exact::hops::batched;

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

fn for_batches(dice: &mut Dice, count: usize) -> Vec<System> {
    let draw = |_| {
        let (kind, draw) = (dice.pick(&KINDS), dice.pick(&[Dice::built_in, Dice::any_protocol]));
        let system = draw(dice, [3, 8, 0], kind);
        let kinds = dice.pick(&[1, system.channels]);
        let channel = |index| {
            let pu = OnOff { arrival: usual(dice).max(1e-3), departure: usual(dice) };
            crate::system::Channel { pu, ..system.channel(index).clone() }
        };
        System { kinds: (0..kinds).map(channel).collect(), ..system }
    };
    let is_taken =
        |system: &System| Plan::of(system, Limits::DEFAULT).routes[0] == Route::HopsBatched;
    (0..).map(draw).filter(is_taken).take(count).collect()
}

#[test]
fn a_job_has_the_same_digits_in_any_lane_and_alone() {
    let mut dice = Dice::new(12);
    let systems = for_batches(&mut dice, 3000);
    let digits = |found: Result<Solution, _>| found.map(|it| (it.means, it.shares, it.imbalance));
    let alone = Vec::from_iter(systems.iter().flat_map(|it| batched::solve_all(&[it])).map(digits));
    let mut order = Vec::from_iter(0..systems.len());
    for _ in 0..3 {
        (1..order.len()).for_each(|last| order.swap(last, dice.whole(0, last)));
        let together = batched::solve_all(&Vec::from_iter(order.iter().map(|&it| &systems[it])));
        assert!(order.iter().zip(together).all(|(&it, found)| digits(found) == alone[it]));
    }
}

#[test]
fn a_batch_equals_enumeration_with_and_without_fused_products() {
    let mut solved = 0;
    for (index, system) in for_batches(&mut Dice::new(13), 1200).iter().enumerate() {
        crate::markov::vector::UNFUSED.set(index % 2 == 1);
        let Ok(found) = by(Route::HopsBatched, system) else { continue };
        let expected = if system.channels <= 4 {
            enumerated(system)
        } else {
            by(if system.is_band() { Route::HopsUnequal } else { Route::HopsStiff }, system)
                .unwrap()
        };
        assert_same(Ok(found), &expected, system);
        solved += 1;
    }
    assert!(solved > 900, "{solved}");
}
