//! The routes for unequal channels and for many channels, held to each other and to enumeration.

use std::cell::LazyCell;

use super::*;
use crate::exact::plan::KEPT;
use crate::exact::size;
use crate::exact::solution::{Decline, FINEST, difference};
use crate::exact::structure::classes::Classes;
use crate::exact::train::Aim;
use crate::exact::visits::ring::Ring;
use crate::exact::{solve, train};

fn aim(error: f64, work: f64) -> Aim {
    Aim { error, kept: error, work }
}

/// A single radio on 6 to 14 channels. Every third has a band, every fifth has slow channels, and
/// some have slow traffic.
fn ring(index: usize) -> System {
    let mut dice = Dice::new(index as u64);
    let kind = [usual, usual, stiff, usual, certain, usual, extreme][index % 7];
    let draw = if index.is_multiple_of(4) { Dice::any_protocol } else { Dice::built_in };
    let single = std::iter::repeat_with(|| draw(&mut dice, [3, 4, 2], kind)).find(|s| !s.parallel);
    let mut system = System { channels: dice.whole(6, 14), ..single.unwrap() };
    if index.is_multiple_of(3) {
        system = dice.on_band(system, kind);
    }
    let slowed = |chain: &mut OnOff, factor: f64| {
        *chain = OnOff { arrival: factor * chain.arrival, departure: factor * chain.departure };
    };
    let factor = dice.log_uniform(1e-5, 0.1);
    if index.is_multiple_of(5) {
        system.kinds.iter_mut().for_each(|channel| slowed(&mut channel.pu, factor));
    } else if index % 11 == 1 {
        slowed(&mut system.su, factor);
    }
    reduction::reduced(&system).into_owned()
}

/// Holds the train's answers to those of the full vector, and its estimates to the true errors.
fn check_trains(indices: std::ops::Range<usize>, least_share: f64) {
    /// What the full vector may be off by beyond its residual.
    const ROUNDING: f64 = 2e-11;
    let (mut tried, mut solved, mut understated) = (0.0, 0.0, Vec::new());
    for (index, system) in indices.map(|index| (index, ring(index))).filter(|(_, s)| s.channels > 1)
    {
        let Classes::Hops(chains) = Classes::of(&system) else { continue };
        let listed = LazyCell::new(|| structured(&system).unwrap());
        for tolerance in [FINEST, [1e-2, 1e-4, 1e-6][index % 3], 3e-4] {
            tried += 1.0;
            let found = train::solve(&system, &chains, aim(tolerance, 1e10));
            let Some(found) = found.ok().filter(|it| it.shortfall.is_none()) else { continue };
            let error = Ring::new(&system, &chains).unwrap().distance(tolerance, &listed, &found);
            assert!(found.residual() <= tolerance, "{system:?}");
            if error > found.residual() + listed.residual() + ROUNDING {
                understated.push((index, error, found.residual()));
            }
            solved += 1.0;
        }
    }
    assert!(understated.is_empty(), "{understated:?}");
    assert!(solved >= least_share * tried, "{solved} of {tried}");
}

#[test]
fn the_train_is_within_its_estimate_at_any_tolerance() {
    check_trains(0..60, 0.85);
}

/// The first has a mean that rests on a rare state, and the second a visit of 1e9 slots beside fast
/// channels. In the third, one channel's collisions settle last, and in the fourth the dropped
/// frames.
#[test]
fn the_train_is_within_its_estimate_where_coarse_rounds_seem_settled() {
    [226, 237, 252, 1249].into_iter().for_each(|index| check_trains(index..index + 1, 0.6));
}

#[test]
#[ignore = "slow"]
fn the_train_is_within_its_estimate_on_many_more_jobs() {
    check_trains(60..600, 0.88);
}

#[test]
fn absorption_equals_enumeration() {
    let (mut dice, mut by_chance) = (Dice::new(3), 0);
    for (index, kind) in [certain, extreme].into_iter().flat_map(|kind| [kind; 1500]).enumerate() {
        let draw = if index % 3 == 0 { Dice::built_in } else { Dice::any_protocol };
        let alike = draw(&mut dice, [3, 4, 3], kind);
        let system = if index % 5 == 0 { alike } else { dice.on_band(alike, kind) };
        if !system.parallel
            && system.channels > 1
            && matches!(Classes::of(&system), Classes::Several)
            && let Ok(found) = train::absorption::solve(&system)
            && found.imbalance <= FINEST
        {
            assert_same(Ok(found), &enumeration::solve(&system).unwrap(), &system);
            by_chance += 1;
        }
    }
    assert!(by_chance > 30, "{by_chance}");
}

/// Every fourth channel is always vacant, and is kept for good unless its first test errs. The rest
/// are always busy. So the radio passes three, stays with probability 0.8, and so on.
#[test]
fn a_radio_ends_on_each_vacant_channel_as_a_geometric_series_says() {
    let probs = [[0.5, 0.0], [1.0, 0.0], [0.0, 0.0], [0.2, 0.0]];
    let mut system = system("P1Q0", [1, 40, 30], probs);
    system.kinds = vec![system.kinds[0].clone(); 40];
    for (channel, place) in system.kinds.iter_mut().skip(3).step_by(4).zip(1..) {
        (channel.pu, channel.rate) =
            (OnOff { arrival: 0.0, departure: 1.0 }, 1.0 / f64::from(place));
    }
    let mean =
        |value: fn(i32) -> f64| (0..40).map(|k| 0.8 * 0.2_f64.powi(k) * value(k)).sum::<f64>();
    let means = solve(&system).unwrap().means;
    assert!((means.payload - mean(|passed| 1.0 / f64::from(passed % 10 + 1))).abs() < 1e-11);
    assert!((means.queue - mean(|passed| f64::from(30.min(4 * passed + 4)))).abs() < 1e-10);
}

fn benchmark(channels: usize, pu: [f64; 2]) -> System {
    system("P1Q1", [4, channels, 0], [pu, [1.0, 0.0], [0.36, 0.1], [0.14, 2e-5]])
}

#[test]
fn many_alike_channels_give_the_same_as_a_band() {
    let alike = benchmark(40, [0.03, 0.02]);
    let band = System { kinds: vec![alike.kinds[0].clone(); 40], ..alike.clone() };
    assert!(error(&solve(&band).unwrap(), &solve(&alike).unwrap()) <= 20.0);
}

/// So many channels have forgotten the radio when it comes back, as one would that it left for
/// ever.
#[test]
fn the_most_channels_are_found_in_their_stationary_distribution() {
    let system = benchmark(256, [0.01, 0.01]);
    let Classes::Hops(chains) = Classes::of(&system) else { unreachable!() };
    let visit = crate::exact::visits::visit::Visit::whole(&chains[0]).unwrap();
    let rewards = crate::exact::visits::visit::Rewards::new(&visit).unwrap();
    assert!(
        difference(&rewards.means(system.su, &[0.5, 0.5]), &solve(&system).unwrap().means) < 1e-12
    );
}

#[test]
fn the_train_takes_over_where_it_is_quicker_and_keeps_the_accuracy() {
    let first = |channels| Plan::of(&benchmark(channels, [0.01, 0.01]), Limits::DEFAULT).routes[0];
    assert_eq!([first(16), first(24)], [Route::HopsAlike, Route::TensorTrain]);
    let system = benchmark(18, [0.01, 0.01]);
    let Classes::Hops(chains) = Classes::of(&system) else { unreachable!() };
    let found = train::solve(&system, &chains, aim(1e-9, 1e11));
    assert_same(Ok(found.unwrap()), &structured(&system).unwrap(), &system);
}

/// The radio goes round them a thousand times before one changes.
#[test]
fn channels_held_for_an_hour_take_few_rounds_at_a_tolerance() {
    let system = benchmark(256, [2.8e-7; 2]);
    let plan = Plan::of(&system, Limits { tolerance: 1e-4, ..Limits::DEFAULT });
    let found = solve_by(&system, &plan).unwrap();
    assert!(found.residual() <= 1e-4 && found.steps <= 6, "{found:?}");
}

#[test]
fn the_train_declines_past_its_work_and_where_a_slow_part_could_hide() {
    let slow = benchmark(40, [1e-4, 2e-5]);
    let Classes::Hops(chains) = Classes::of(&slow) else { unreachable!() };
    let within = |work| train::solve(&slow, &chains, Aim { error: FINEST, kept: KEPT, work });
    let kept = within(2e10).unwrap();
    assert!(kept.shortfall == Some(Decline::OutOfWork) && kept.residual() <= KEPT, "{kept:?}");
    assert_eq!(within(1e8).err(), Some(Decline::OutOfWork));
    let alternating = benchmark(40, [1.0, 1.0 - 1e-6]);
    let declined = Failure::Declined(vec![(Route::TensorTrain, Decline::Stiff)]);
    assert_eq!(solve(&alternating).err(), Some(declined));
}

/// The train declines these channels, so only a limit that lets them be listed gives an answer.
#[test]
fn patterns_are_listed_only_within_the_size_limit() {
    let system = benchmark(15, [1.0, 1.0 - 1e-4]);
    assert_eq!(size(&system), 4 * 1024 * 15);
    let within =
        |max_size| solve_by(&system, &Plan::of(&system, Limits { max_size, ..Limits::DEFAULT }));
    assert!(within((4 << 15) - 1).is_err());
    assert!(within(4 << 15).is_ok());
}

#[test]
fn a_band_of_twelve_has_the_size_of_alike_channels() {
    let mut dice = Dice::new(4);
    for _ in 0..100 {
        let (channels, switch_slots) = (dice.whole(2, 12), dice.pick(&[0, 1000]));
        let alike = System { channels, switch_slots, ..dice.any_protocol([3, 2, 200], usual) };
        assert_eq!(size(&dice.on_band(alike.clone(), usual)), size(&alike));
    }
}
