//! The route `block_fading`.

use super::reference::general;
use super::{assert_same, certain, enumerated, stiff, usual};
use crate::exact::solve;
use crate::system::System;
use crate::testing::{Chance, Dice, refined};

#[test]
fn the_rows_with_lasting_fading_are_exact() {
    for point in general("fading", 16) {
        point.check(1e-12, |system| solve(system).unwrap().long_run());
    }
}

fn on_one_channel(dice: &mut Dice, index: usize, prob: Chance, lasts: [f64; 2]) -> System {
    let system = match index % 2 {
        0 => dice.built_in([8, 1, 2], prob),
        _ => dice.any_protocol([4, 1, 2], prob),
    };
    dice.faded(system, 1, lasts)
}

#[test]
fn a_gain_that_hardly_lasts_gives_the_means_of_independent_tests() {
    let mut dice = Dice::new(1);
    for index in 0..100 {
        let prob = [usual, certain][index / 2 % 2];
        let lasting = on_one_channel(&mut dice, index, prob, [1e-3, 1e-2]);
        let mut system = lasting.clone();
        system.kinds[0].fade = None;
        assert_same(solve(&lasting), &enumerated(&system), &system);
    }
}

#[test]
fn finer_panels_change_no_mean() {
    let mut dice = Dice::new(2);
    for index in 0..40 {
        let system = on_one_channel(&mut dice, index, stiff, [1.0, 1e9]);
        let [found, expected] = [&system, &refined(&system)].map(|system| solve(system).unwrap());
        assert!(super::error(&found, &expected) <= 1.0, "{index}: {found:?} is not {expected:?}");
    }
}
