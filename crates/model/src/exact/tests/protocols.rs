//! Seeded random protocols and bands, on which every route must give what enumeration gives.

use std::sync::Arc;

use super::*;
use crate::exact::solution::Decline;
use crate::protocol::Table;
use crate::{Mode, Protocol, Sends, Test};

/// Holds the structured routes to enumeration, and returns whether they gave a conclusive answer.
/// Only a radio whose long run depends on its start may go without any.
#[track_caller]
fn structured_equals_enumeration(system: &System) -> bool {
    let expected = enumerated(system);
    assert_same(crate::exact::solve(system), &expected, system);
    match structured(system) {
        Err(Failure::Declined(why)) if why.iter().any(|w| w.1 == Decline::SeveralClasses) => false,
        Ok(unsure) if unsure.residual() > crate::exact::solution::CONCLUSIVE => false,
        found => {
            assert_same(found, &expected, system);
            true
        }
    }
}

#[test]
fn any_protocol_equals_enumeration() {
    let (mut dice, mut solved, mut by_alike) = (Dice::new(11), 0, 0);
    for kind in KINDS.into_iter().flat_map(|kind| [kind; 400]) {
        let system = dice.any_protocol([4, 3, 3], kind);
        solved += usize::from(structured_equals_enumeration(&system));
        if let Some(found) = by_hops(Route::HopsStiff, &system) {
            assert_same(found, &enumerated(&system), &system);
        }
        by_alike += usize::from(matches!(in_eigenbasis(&system), Some(Ok(_))));
    }
    assert!(solved > 1550 && by_alike > 150, "{solved} {by_alike}");
}

#[test]
fn listening_before_talking_and_retuning_equal_enumeration() {
    let (mut dice, mut solved) = (Dice::new(12), 0);
    for kind in KINDS.into_iter().flat_map(|kind| [kind; 200]) {
        solved += usize::from(structured_equals_enumeration(&dice.built_in([2, 3, 2], kind)));
    }
    assert!(solved > 790, "{solved}");
}

#[test]
fn bands_equal_enumeration() {
    let (mut dice, mut conclusive) = (Dice::new(13), 0);
    for (index, kind) in KINDS.into_iter().flat_map(|kind| [kind; 300]).enumerate() {
        let draw = if index % 2 == 0 { Dice::built_in } else { Dice::any_protocol };
        let alike = draw(&mut dice, [2, 3, 2], kind);
        conclusive += usize::from(structured_equals_enumeration(&dice.on_band(alike, kind)));
    }
    assert!(conclusive > 1160, "{conclusive}");
}

/// Certain probabilities make radios that stay on one channel, or meet each in a phase of its own.
#[test]
fn alike_channels_share_the_radio_as_a_band_of_them_does() {
    let (mut dice, mut unequal) = (Dice::new(14), 0);
    for (index, kind) in [usual, certain, certain, certain].repeat(500).into_iter().enumerate() {
        let draw = if index % 3 == 0 { Dice::built_in } else { Dice::any_protocol };
        let alike = draw(&mut dice, [2, 3, 2], kind);
        assert_same(crate::exact::solve(&alike), &enumerated(&as_band(&alike)), &alike);
        unequal += usize::from(!alike.parallel && !crate::exact::shares_equally(&alike));
    }
    assert!((200..1000).contains(&unequal), "{unequal}");
}

/// Each vacant channel keeps the radio for good, and the first is vacant half the time.
#[test]
fn a_radio_that_stops_on_one_of_many_channels_hits_the_first_most() {
    let system = system("P1Q0", [1, 200, 0], [[0.5; 2], [1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]);
    let shares = crate::exact::solve(&system).unwrap().shares;
    assert!((shares[0].collided - 0.25).abs() + (shares[1].collided - 0.125).abs() < 1e-12);
    assert!((shares[0].time - 0.5).abs() + (shares[1].time - 0.25).abs() < 1e-12);
}

#[test]
fn qbd_reduction_equals_enumeration_for_any_protocol_and_band() {
    let (mut dice, mut solved) = (Dice::new(15), 0);
    for (index, kind) in KINDS.into_iter().flat_map(|kind| [kind; 60]).enumerate() {
        let draw = if index % 2 == 0 { Dice::built_in } else { Dice::any_protocol };
        let alike = draw(&mut dice, [2, 2, 30], kind);
        let system = if index % 3 == 0 { dice.on_band(alike, kind) } else { alike };
        if let Ok(found) = by(Route::QbdReduction, &system) {
            assert_same(Ok(found), &enumerated(&system), &system);
            solved += 1;
        }
    }
    assert!(solved > 60, "qbd_reduction took only {solved} systems");
}

/// A radio that tests for `slots` slots until it finds a channel, and then sends for `burst` slots,
/// or for good.
fn searching(slots: u32, burst: Option<u32>, system: System) -> System {
    let (found, hop) = (Some("send".to_owned()), Some(Protocol::HOP.to_owned()));
    let search =
        Mode { test: Some(Test::Long), slots, clear: found, alarm: hop, ..Mode::new("search") };
    let next = Some(if burst.is_some() { "search" } else { "send" }.to_owned());
    let send = Mode { sends: Sends::Always, slots: burst.unwrap_or(1), next, ..Mode::new("send") };
    let protocol = Protocol::new("searching", "search", vec![search, send]).unwrap();
    System { table: Arc::new(Table::of(&protocol)), ..system }
}

#[test]
fn the_queue_of_a_first_search_equals_enumeration() {
    let mut dice = Dice::new(16);
    for _ in 0..100 {
        let alike = System { su: OnOff::ALWAYS_ON, ..dice.built_in([1, 3, 20], usual) };
        let alike = searching(dice.pick(&[1, 3]), None, System { parallel: false, ..alike });
        for system in [dice.on_band(alike.clone(), usual), alike] {
            assert_same(crate::exact::solve(&system), &enumerated(&system), &system);
        }
    }
}

#[test]
fn modes_of_a_thousand_slots_are_solved_with_a_buffer() {
    let probs = [[0.001, 0.002], [0.5, 0.001], [0.0; 2], [0.1, 0.05]];
    for (channels, buffer) in [(1, 10), (2, 2)] {
        let slow = System { switch_slots: 1000, ..system("P0Q0", [1, channels, buffer], probs) };
        assert!(structured_equals_enumeration(&searching(1000, Some(1000), slow)));
    }
}
