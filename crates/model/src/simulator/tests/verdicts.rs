//! The verdict catches faults, and does not cry wolf.

use super::lengths::precise;
use super::{SATURATED, SLOTS, USUAL, errors, exact, on_off, simulate};
use crate::detector::Detector;
use crate::outcome::Verdict;
use crate::scenario::Scenario;
use crate::simulator::{MonteCarlo, run};
use crate::system::{Means, OnOff, System};
use crate::testing::{ALGORITHMS, Classic, Dice};
use crate::{Inputs, Parameter, Value};

fn verdict_on(system: &System, job: u128, slots: u64) -> Verdict {
    super::super::simulate(system, 1, job, slots, true).verdict(system, &exact(system))
}

fn verdict(system: &Classic, job: u128, slots: u64) -> Verdict {
    verdict_on(&system.system(), job, slots)
}

/// A job of the paper, with the detector's error rates for the share of a slot that is sensed.
fn paper(
    algorithm: &'static str,
    sizes: [usize; 3],
    sensing: f64,
    pu: OnOff,
    su: OnOff,
) -> Classic {
    let mut inputs = Inputs::new();
    inputs.set(Parameter::SensingTime, Value::Slots(sensing)).unwrap();
    let job = inputs.job();
    let scenario = Scenario::resolve(&job, &mut job.values.clone(), &Detector::default()).unwrap();
    let tests = &scenario.system.kinds[0].tests;
    let [stages, channels, buffer] = sizes;
    Classic { algorithm, stages, channels, buffer, pu, su, stage: tests[0], long: tests[1] }
}

/// The jobs of Sections V-A to V-E, with the longer axes thinned out.
fn paper_sweeps() -> [Vec<Classic>; 5] {
    let (slow, fast) = (on_off(0.01, 0.01), on_off(0.5, 0.1));
    let [mut stages, mut sensing_time, mut buffer, mut parallel, mut channels] =
        <[Vec<Classic>; 5]>::default();
    for algorithm in ALGORITHMS {
        let single = algorithm != "parallel";
        for (pu, sensing) in [(slow, 0.24), (slow, 0.1), (fast, 0.24), (fast, 0.1)] {
            let (sweep, count) = if single { (&mut stages, 6) } else { (&mut parallel, 3) };
            sweep.extend((1..=4).map(|s| paper(algorithm, [s, count, 0], sensing, pu, SATURATED)));
        }
        channels.extend((1..=8).map(|n| paper(algorithm, [2, n, 0], 0.1, slow, SATURATED)));
        if single {
            sensing_time.extend([0.05, 0.15, 0.25, 0.35, 0.45].map(|sensing| {
                let su = on_off(0.1, 0.1 * (1.0 - 2.0 * sensing));
                paper(algorithm, [2, 3, 2], sensing, on_off(0.01, 0.05), su)
            }));
            for (su, sensing) in [(slow, 0.24), (fast, 0.1)] {
                buffer
                    .extend([0, 2, 5, 10].map(|b| paper(algorithm, [2, 3, b], sensing, slow, su)));
            }
        }
    }
    [stages, sensing_time, buffer, parallel, channels]
}

#[test]
fn a_bias_of_2_percent_in_the_throughput_of_the_papers_sweeps_is_caught() {
    assert_catches_2_percent(MonteCarlo::default());
}

#[test]
fn a_precision_of_2_percent_catches_such_a_bias_too() {
    assert_catches_2_percent(precise(0.02));
}

fn assert_catches_2_percent(settings: MonteCarlo) {
    for (sweep, systems) in paper_sweeps().iter().enumerate() {
        let mut caught_though_balanced = 0;
        for (job, system) in (0..).zip(systems) {
            let system = &system.system();
            let exact = exact(system);
            let estimate = run(system, settings, job, Some(&exact)).estimate;
            assert_eq!(estimate.verdict(system, &exact), Verdict::Agrees, "{system:?}");
            for bias in [-0.02 * exact.delivered, 0.02 * exact.delivered] {
                let biased = Means {
                    payload: exact.payload + bias,
                    delivering: exact.delivering + bias,
                    ..exact
                };
                assert_eq!(estimate.verdict(system, &biased), Verdict::Disagrees, "{system:?}");

                // With the slots still adding up, only the statistics can tell.
                let balanced = Means { resting: exact.resting - bias, ..biased };
                let verdict = estimate.verdict(system, &balanced);
                caught_though_balanced += usize::from(verdict == Verdict::Disagrees);
            }
        }
        let share = caught_though_balanced as f64 / (2 * systems.len()) as f64;
        assert!(share > 0.75, "sweep {sweep}: {share}");
    }
}

#[test]
fn the_answer_to_a_neighbouring_job_disagrees() {
    let system = Classic { channels: 3, buffer: 2, su: on_off(0.5, 0.1), ..USUAL };
    let estimate = simulate(&system, 1, 0, SLOTS);
    for wrong in [
        Classic { stages: 3, ..system },
        Classic { channels: 4, ..system },
        Classic { buffer: 0, ..system },
        Classic { algorithm: "P1Q0", ..system },
        Classic { stage: errors(0.36, 0.2), ..system },
    ] {
        let means = exact(&wrong.system());
        assert_eq!(estimate.verdict(&system.system(), &means), Verdict::Disagrees, "{wrong:?}");
    }
}

#[test]
fn a_periodic_chain_agrees_with_its_mean_and_with_no_other() {
    let certain = Classic { pu: on_off(0.0, 1.0), stage: errors(1.0, 0.0), ..USUAL };
    let system = Classic { stages: 6, long: errors(0.0, 0.0), ..certain };
    let estimate = simulate(&system, 1, 0, SLOTS);
    let judge = |payload| {
        estimate.verdict(&system.system(), &Means { payload, resting: 1.0, ..Means::default() })
    };
    assert_eq!(judge(6.0 / 7.0), Verdict::Agrees);
    assert_eq!(judge(6.01 / 7.0), Verdict::Disagrees);
}

#[test]
fn short_runs_and_rare_events_are_inconclusive() {
    let system = Classic { channels: 2, ..USUAL };
    for slots in [1, 64, 1000] {
        assert_eq!(verdict(&system, 0, slots), Verdict::Inconclusive);
    }
    for pu in [on_off(1e-9, 1e-9), on_off(1e-9, 0.5)] {
        assert_eq!(verdict(&Classic { pu, ..system }, 0, SLOTS), Verdict::Inconclusive);
    }
}

#[test]
fn a_slow_change_that_no_run_would_see_is_inconclusive() {
    let vacant = Classic { channels: 1, pu: on_off(0.0, 1.0), ..USUAL };
    let parallel = Classic { algorithm: "parallel", ..vacant };
    for system in [
        // A radio that rarely goes quiet, and then stays so.
        Classic { stage: errors(1e-3, 0.0), long: errors(1.0 - 1e-12, 0.0), ..parallel },
        // Traffic that rarely starts, and then never ends.
        Classic { su: on_off(1e-9, 0.0), ..vacant },
        // A radio that keeps up until it once goes quiet, and never catches up after that.
        Classic {
            stages: 30,
            buffer: 400,
            su: on_off(0.5, 0.5),
            stage: errors(1.0, 0.0),
            long: errors(0.99, 0.0),
            ..parallel
        },
    ] {
        let (estimate, exact) = (simulate(&system, 1, 0, SLOTS), exact(&system.system()));
        assert!((estimate.long_run.means.delivered - exact.delivered).abs() > 0.1, "{system:?}");
        assert_eq!(estimate.verdict(&system.system(), &exact), Verdict::Inconclusive, "{system:?}");
    }
}

#[test]
fn a_long_queue_near_critical_load_never_disagrees() {
    // The radio sends in 3 slots of 4.
    let radio = Classic { algorithm: "P0Q1", stages: 1, channels: 1, buffer: 300, ..USUAL };
    let radio = Classic { pu: on_off(0.2, 0.2), stage: errors(1.0 / 3.0, 2.0 / 3.0), ..radio };
    for (job, load) in (0..).zip([0.7, 0.74, 0.749, 0.75, 0.751, 0.76, 0.8]) {
        let system = Classic { su: on_off(0.2 * load, 0.2 * (1.0 - load)), ..radio };
        assert_ne!(verdict(&system, job, SLOTS), Verdict::Disagrees, "{system:?}");
    }
}

#[test]
fn a_short_queue_that_rare_bursts_fill_and_rare_sends_drain_never_disagrees() {
    let system = Classic {
        algorithm: "P1Q0",
        stages: 1,
        channels: 1,
        buffer: 3,
        pu: on_off(0.0, 1.0),
        su: on_off(3.5e-4, 0.1),
        stage: errors(0.95, 0.0),
        long: errors(0.99986, 0.0),
    };
    for job in 0..200 {
        assert_ne!(verdict(&system, job, 100_000), Verdict::Disagrees, "job {job}");
    }
}

pub(super) fn extreme(dice: &mut Dice) -> f64 {
    let (small, any) = (dice.log_uniform(1e-9, 0.1), dice.uniform());
    dice.pick(&[0.0, 1.0, small, 1.0 - small, any, any])
}

#[test]
fn stiff_and_degenerate_protocols_and_bands_never_disagree() {
    let (mut dice, mut agreed) = (Dice::new(6), 0);
    for job in 0..4000 {
        let draw = if job % 3 == 0 { Dice::built_in } else { Dice::any_protocol };
        let alike = draw(&mut dice, [3, 2, 3], extreme);
        let system = if job % 2 == 0 { dice.on_band(alike, extreme) } else { alike };
        let verdict = verdict_on(&system, job, dice.pick(&[3000, 100_000]));
        assert_ne!(verdict, Verdict::Disagrees, "job {job}: {system:?}");
        agreed += usize::from(verdict == Verdict::Agrees);
    }
    assert!(agreed > 1000, "{agreed}");
}

#[test]
fn stiff_and_degenerate_jobs_never_disagree() {
    let mut dice = Dice::new(5);
    let mut agreed = 0;
    for job in 0..2000 {
        let system = dice.classic([3, 2, 3], extreme);
        let verdict = verdict(&system, job, dice.pick(&[3000, 100_000]));
        assert_ne!(verdict, Verdict::Disagrees, "job {job}: {system:?}");
        agreed += usize::from(verdict == Verdict::Agrees);
    }
    assert!(agreed > 600, "{agreed}");
}
