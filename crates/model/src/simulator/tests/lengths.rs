//! A precision makes runs long enough and does not bias them, and a short run says what would do.

use super::estimates::{moderate, varied};
use super::{SLOTS, USUAL, errors, exact, on_off};
use crate::outcome::Verdict;
use crate::simulator::{Finding, MonteCarlo, run, seconds, simulate};
use crate::system::{OnOff, System};
use crate::testing::{Classic, Dice};

pub(super) fn precise(precision: f64) -> MonteCarlo {
    MonteCarlo { precision: Some(precision), ..MonteCarlo::default() }
}

fn check(system: &System, settings: MonteCarlo, job: u128) -> Finding {
    run(system, settings, job, Some(&exact(system)))
}

fn relative_error(finding: &Finding) -> f64 {
    finding.estimate.payload_se.unwrap_or(0.0) / finding.estimate.long_run.means.payload.max(1e-300)
}

/// Any protocol, on a band or not, whose PUs stay and stay away for 10 to 50 thousand slots.
fn slow(dice: &mut Dice, job: u128) -> System {
    let mut system = varied(dice, job, [3, 3, 3], moderate);
    for channel in &mut system.kinds {
        channel.pu = on_off(dice.log_uniform(2e-5, 1e-4), dice.log_uniform(2e-5, 1e-4));
    }
    system
}

#[test]
fn slow_primary_users_get_a_verdict_by_a_precision_or_by_the_slots_needed() {
    let (mut dice, mut agreed) = (Dice::new(1), [0, 0]);
    for job in 0..20 {
        let system = slow(&mut dice, job);
        let short = check(&system, MonteCarlo::default(), job);
        assert_eq!((short.verdict, short.estimate.slots), (Some(Verdict::Inconclusive), SLOTS));
        assert!(short.note.unwrap().contains("memory"));
        let slots = short.slots_needed.filter(|&slots| slots < 200 * SLOTS).unwrap_or(SLOTS);
        let advised = MonteCarlo { slots, ..MonteCarlo::default() };
        for (settings, agreed) in [precise(0.02), advised].into_iter().zip(&mut agreed) {
            let long = check(&system, settings, job);
            assert_ne!(long.verdict, Some(Verdict::Disagrees), "{system:?}");
            if long.verdict == Some(Verdict::Agrees) && long.note.is_none() {
                assert!(relative_error(&long) <= settings.precision.unwrap_or(1.0));
                assert_eq!(long.slots_needed, None);
                *agreed += 1;
            }
        }
    }
    assert!(agreed[0] >= 18 && agreed[1] >= 16, "{agreed:?}");
}

/// A run that stopped on its own error would be most biased where `slots` is just about enough, and
/// the counts are skewed: here a run that meets few PUs has both a high mean and a small error.
#[test]
fn the_length_of_a_run_does_not_bias_it() {
    const RUNS: u32 = 1500;
    let system = Classic { channels: 1, pu: on_off(1e-3, 1e-2), ..USUAL }.system();
    let (exact, slots) = (exact(&system), 128_000);
    let precision = 0.0135;
    let (mut covered, mut longer, mut bias) = (0, 0, 0.0);
    for job in 0..RUNS {
        let found = run(&system, MonteCarlo { slots, ..precise(precision) }, job.into(), None);
        assert!(relative_error(&found) <= precision);
        let (estimate, error) = (&found.estimate, found.estimate.payload_se.unwrap());
        let gap = estimate.long_run.means.payload - exact.payload;
        covered += u32::from(gap.abs() <= 1.96 * error);
        longer += u32::from(estimate.slots > slots);
        bias += gap / (precision * exact.payload) / f64::from(RUNS);
    }
    assert!(longer > RUNS / 2, "{longer}");
    assert!((92..98).contains(&(100 * covered / RUNS)), "{covered}");
    assert!(bias.abs() < 3.0 / f64::from(RUNS).sqrt(), "{bias}");
}

#[test]
fn a_run_with_a_precision_is_the_plain_run_of_its_length_on_any_number_of_threads() {
    let system = Classic { channels: 2, pu: on_off(1e-3, 1e-3), ..USUAL }.system();
    let on = |threads, precision| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| check(&system, precise(precision), 7).estimate)
    };
    assert_eq!(on(1, 0.5), simulate(&system, 1, 7, SLOTS, true));
    let long = on(3, 0.002);
    assert!(long.evidence.plan.groups > 1);
    assert_eq!(long, on(1, 0.002));
    assert_eq!(long, simulate(&system, 1, 7, long.slots, true));
}

#[test]
fn the_cap_ends_a_run_and_says_what_would_do() {
    let system = USUAL.system();
    let capped = MonteCarlo { max_slots: 2_000_001, ..precise(1e-4) };
    let short = check(&system, capped, 0);
    assert_eq!((short.estimate.slots, short.verdict), (2_000_001, Some(Verdict::Agrees)));
    assert!(short.note.unwrap().contains("raise max_slots"));
    let long = check(&system, MonteCarlo { max_slots: short.slots_needed.unwrap(), ..capped }, 0);
    assert!(long.note.is_none() && relative_error(&long) <= 1e-4);
    assert_eq!(check(&system, MonteCarlo { max_slots: 5, ..capped }, 0).estimate.slots, SLOTS);
}

#[test]
fn what_is_beyond_the_cap_is_not_waited_for() {
    for (pu, why) in [(on_off(1e-9, 1e-9), "beyond max_slots"), (on_off(1e-9, 0.5), "too few")] {
        let found = check(&Classic { pu, ..USUAL }.system(), precise(0.02), 0);
        assert_eq!((found.estimate.slots, found.verdict), (SLOTS, Some(Verdict::Inconclusive)));
        assert!(found.note.unwrap().contains(why));
        assert!((1e11..1e13).contains(&(found.slots_needed.unwrap() as f64)));
    }
    let never =
        check(&Classic { pu: on_off(1e-30, 1e-30), ..USUAL }.system(), MonteCarlo::default(), 0);
    assert!(never.slots_needed.is_none() && never.note.unwrap().contains("no run"));
}

#[test]
fn a_precision_waits_for_rare_collisions_within_the_cap() {
    let system = Classic { pu: on_off(1e-5, 0.5), ..USUAL }.system();
    assert!(check(&system, MonteCarlo::default(), 0).note.unwrap().contains("too few"));
    assert_eq!(check(&system, precise(0.02), 0).verdict, Some(Verdict::Agrees));
}

#[test]
fn a_throughput_without_noise_needs_no_longer_run() {
    let clear = Classic { pu: on_off(0.0, 1.0), stage: errors(0.0, 0.0), ..USUAL };
    for system in [clear, Classic { pu: on_off(1.0, 0.0), ..USUAL }] {
        let found = check(&Classic { algorithm: "P0Q0", ..system }.system(), precise(1e-6), 0);
        assert_eq!((found.estimate.slots, found.note), (SLOTS, None));
    }
}

#[test]
fn a_precision_outlasts_fading_that_lasts() {
    let mut dice = Dice::new(2);
    for job in 0..4 {
        let system = Classic { channels: 1, pu: on_off(1e-4, 1e-4), su: OnOff::ALWAYS_ON, ..USUAL };
        let system = dice.faded(system.system(), 1, [2e3, 1e4]);
        assert_eq!(check(&system, precise(0.05), job).verdict, Some(Verdict::Agrees));
        let alone = run(&system, precise(0.05), job, None);
        assert!(alone.estimate.settled && relative_error(&alone) <= 0.05);
    }
}

#[test]
fn a_run_keeps_within_its_bounds_at_every_extreme() {
    let mut dice = Dice::new(3);
    for job in 0..600 {
        let system = varied(&mut dice, job, [3, 2, 3], super::verdicts::extreme);
        let settings = MonteCarlo {
            slots: dice.pick(&[1, 3000, 100_000]),
            max_slots: dice.pick(&[1, 50_000, 400_000]),
            ..precise(dice.pick(&[1e-300, 0.001, 0.9]))
        };
        let found = run(&system, settings, job, (job % 5 > 0).then(|| exact(&system)).as_ref());
        assert!((settings.slots..=settings.cap()).contains(&found.estimate.slots));
        assert_ne!(found.verdict, Some(Verdict::Disagrees), "job {job}: {system:?}");
        assert!(found.note.is_some() || found.verdict != Some(Verdict::Inconclusive));
        assert!(found.slots_needed.is_none_or(|slots| slots > found.estimate.slots), "job {job}");
    }
}

#[test]
fn the_time_formula_follows_the_length_of_the_run() {
    for (pu, precision) in [(on_off(3e-5, 5e-5), 0.02), (on_off(0.01, 0.01), 0.001)] {
        let system = Classic { channels: 2, pu, ..USUAL }.system();
        let slots = check(&system, precise(precision), 0).estimate.slots;
        let plain = seconds(&system, MonteCarlo { slots, ..MonteCarlo::default() }, true);
        let ratio = seconds(&system, precise(precision), true) / plain;
        assert!(slots > 5 * SLOTS && (0.5..4.0).contains(&ratio), "{slots} slots: {ratio}");
    }
}
