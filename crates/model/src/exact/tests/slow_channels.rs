//! Whatever `hops_unequal` calls conclusive must be right, also where a rare visit lasts for 1e10
//! slots.

use super::*;
use crate::exact::solution::CONCLUSIVE;

fn slow(dice: &mut Dice) -> OnOff {
    let arrival = dice.log_uniform(1e-11, 1e-3);
    OnOff { arrival, departure: (arrival * dice.log_uniform(1e-4, 1e4)).min(0.5) }
}

/// Holds `hops_unequal` to `witness` on 2,000 systems that `widen` makes of one channel. Three in
/// four must be conclusive.
fn compare(witness: Route, buffer: usize, widen: impl Fn(&mut Dice, System, Chance) -> System) {
    let (mut dice, mut tried, mut conclusive) = (Dice::new(5), 0, 0);
    while tried < 2000 {
        let kind = dice.pick(&[usual, usual, stiff, extreme]);
        let draw = dice.pick(&[Dice::built_in, Dice::built_in, Dice::any_protocol]);
        let Some(single) = Some(draw(&mut dice, [3, 1, buffer], kind)).filter(|it| !it.parallel)
        else {
            continue;
        };
        let system = widen(&mut dice, single, kind);
        let Some(found) = by_hops(Route::HopsUnequal, &system) else { continue };
        tried += 1;
        if found.as_ref().is_ok_and(|found| found.residual() <= CONCLUSIVE) {
            assert_same(found, &by(witness, &system).unwrap(), &system);
            conclusive += 1;
        }
    }
    assert!(conclusive > 1500, "{conclusive}");
}

#[test]
fn hops_unequal_equals_regeneration_on_alike_channels() {
    compare(Route::HopsStiff, 0, |dice, mut system, _| {
        system.kinds[0].pu = slow(dice);
        System { channels: dice.whole(10, 11), su: OnOff::ALWAYS_ON, ..system }
    });
}

#[test]
fn hops_unequal_equals_enumeration_on_a_band() {
    compare(Route::Enumeration, 1, |dice, system, kind| {
        let channels = dice.whole(2, 3);
        let mut band = dice.on_band(System { channels, ..system }, kind);
        band.kinds.iter_mut().for_each(|channel| channel.pu = slow(dice));
        band
    });
}
