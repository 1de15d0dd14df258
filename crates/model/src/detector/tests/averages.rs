//! Averages over the gain by quadrature, and sensors that vote.

use super::*;
use crate::system::LongRun;
use crate::testing::Point;

/// The settings with any signal and any number of sensors, and perhaps with shadowing.
pub(super) fn varied(settings: Settings, dice: &mut Dice) -> Settings {
    let sensors = dice.pick(&[1, 1, 2, 7, 1000]);
    let (some, decibels) = (dice.whole(1, sensors), dice.log_uniform(1e-6, 20.0));
    let shadowing = Fading::Lognormal(dice.pick(&[decibels, 8.0, 20.0]));
    Settings {
        signal: dice.pick(&[Signal::Constant, Signal::Gaussian]),
        fading: dice.pick(&[settings.fading, shadowing]),
        fusion: Fusion { sensors: sensors as u32, votes: dice.pick(&[1, some, sensors]) as u32 },
        ..settings
    }
}

#[test]
fn every_row_with_sensors_holds() {
    let sweep = include_str!("../../../tests/reference/sensors.toml");
    let points = Point::all(sweep, include_str!("../../../tests/reference/sensors.csv"), "");
    assert_eq!(points.len(), 26);
    points.iter().for_each(|point| point.check(0.0, |_| LongRun::default()));
}

#[test]
fn the_rule_is_exact_up_to_degree_23() {
    for power in (0..24).step_by(2) {
        let sum: f64 = panels::rule().map(|(node, weight)| weight * node.powi(power)).sum();
        assert!((sum * f64::from(power + 1) / 2.0 - 1.0).abs() < 1e-14, "{power}");
    }
}

/// A constant signal has both, and they share no formula for the fading.
#[test]
fn quadrature_gives_the_closed_form_in_both_far_tails() {
    let (mut dice, mut worst) = (Dice::new(6), 0.0_f64);
    for _ in 0..1500 {
        let most_shape = dice.pick(&[10.0, 1e9]);
        let settings = random_settings(&mut dice, [1e-2, 1e6], 40.0, most_shape);
        let Some(rates) = compute(&settings).filter(|_| settings.fading != Fading::Awgn) else {
            continue;
        };
        let sensor = settings.sensor(1.0, rates.ln_threshold);
        let energy = Energy::of_faded_signal(sensor.samples, sensor.snr, settings.fading).unwrap();
        let level = sensor.level - sensor.snr.ln_1p();
        if level > inversion::highest_level(&energy) {
            continue;
        }
        let found = crate::detector::panels::mean_tail(sensor, settings.fading).unwrap();
        let closed = inversion::tail(&energy, level).unwrap().on(found.side);
        let rounding =
            16.0 * f64::EPSILON * closed.slope * (sensor.level.abs() + sensor.snr.ln_1p());
        let error = (found.ln_chance - closed.ln_chance).abs() - rounding;
        if closed.ln_chance > -690.0 {
            worst = worst.max(error);
        }
    }
    assert!(worst < 1e-11, "{worst:e}");
}

#[test]
fn shadowing_and_gaussian_signals_hold_in_far_tails() {
    // One complex sample of a Gaussian signal is exponential, so a plain sum over fine steps will do.
    for (decibels, snr_db, false_alarm) in
        [(20.0, 0.0, 1e-200), (3.0, -10.0, 1e-30), (8.0, 60.0, 0.1), (20.0, 250.0, 1.0 - 1e-9)]
    {
        let (fading, target) = (Fading::Lognormal(decibels), Target::FalseAlarm(false_alarm));
        let settings =
            Settings { signal: Signal::Gaussian, ..channel(2.0, 1.0, snr_db, fading, target) };
        let mean = |of: fn(f64) -> f64| {
            let term = |depth: f64| {
                let snr = 10f64.powf((snr_db + decibels * depth) / 10.0);
                (-depth * depth / 2.0).exp() * of(false_alarm.ln() / (1.0 + snr))
            };
            (-4000..4000).map(|step| term(f64::from(step) / 100.0)).sum::<f64>() / 100.0
        };
        let rates = compute(&settings).unwrap();
        let detection = rates.faint_detection.unwrap_or(1.0 - rates.stage.miss);
        for (found, sum) in [(rates.stage.miss, -mean(f64::exp_m1)), (detection, mean(f64::exp))] {
            assert!((found * mean(|_| 1.0) / sum - 1.0).abs() < 1e-10, "{settings:?}: {found}");
        }
    }
}

#[test]
fn or_and_and_are_powers_of_one_sensors_rates() {
    let single = Settings { fading: Fading::Rayleigh, target: Target::FalseAlarm(0.6), ..PAPER };
    let [false_alarm, miss, long_false_alarm, long_miss] = four_rates(&single);
    for sensors in [2, 30, 1000] {
        let all = |chance: f64| chance.powi(sensors as i32);
        let any = |chance: f64| -(f64::from(sensors) * (-chance).ln_1p()).exp_m1();
        let (fusion, target) = (Fusion { sensors, votes: sensors }, Target::FalseAlarm(all(0.6)));
        let and = [all(false_alarm), any(miss), all(long_false_alarm), any(long_miss)];
        assert_rates(&Settings { fusion, target, ..single }, and, 1e-9, 1e-300);
        if all(miss) > 1e-300 {
            let (fusion, target) = (Fusion { sensors, votes: 1 }, Target::Miss(all(miss)));
            let or = [any(false_alarm), all(miss), any(long_false_alarm), all(long_miss)];
            assert_rates(&Settings { fusion, target, ..single }, or, 1e-9, 1e-300);
        }
    }
}

#[test]
fn every_new_detector_near_real_use_meets_either_target_with_one_threshold() {
    let mut dice = Dice::new(7);
    for _ in 0..400 {
        let settings = varied(random_settings(&mut dice, [1e-2, 1e5], 40.0, 1e3), &mut dice);
        let rates = four_rates(&settings);
        assert!(rates.iter().all(|rate| (0.0..=1.0).contains(rate)), "{settings:?}: {rates:?}");
        let (target, met, other) = match settings.target {
            Target::Miss(_) => (Target::FalseAlarm(rates[0]), rates[0], 1),
            Target::FalseAlarm(_) => (Target::Miss(rates[1]), rates[1], 0),
            Target::Threshold(_) => continue,
        };
        if (1e-290..0.99).contains(&met) {
            let back = four_rates(&Settings { target, slot_time: 1.0, ..settings });
            assert!((back[other] / rates[other] - 1.0).abs() < 1e-7, "{settings:?}: {back:?}");
        }
    }
}
