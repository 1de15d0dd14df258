//! A job's results channel by channel.

use sensweep_model::{
    Band, ChannelOutcome, Job, Method, Metric, MonteCarlo, Parameter, Solver, Status,
};

use super::traffic::{Dice, capture, on};
use super::{inputs, job};

fn solver(slots: u64, max_size: u64) -> Solver {
    let mut settings = MonteCarlo::default();
    (settings.slots, settings.fraction, settings.fixed_slots) = (slots, 0.0, true);
    Solver::new().monte_carlo(settings).max_size(max_size)
}

fn exactly() -> Solver {
    solver(0, Solver::DEFAULT_MAX_SIZE)
}

fn each(channels: &[ChannelOutcome], metric: Metric) -> Vec<f64> {
    channels.iter().filter_map(|channel| channel.outcome.metric(metric)).collect()
}

fn shares(channels: &[ChannelOutcome]) -> Vec<f64> {
    channels.iter().map(|channel| channel.time_share.unwrap()).collect()
}

/// Any radio on alike channels, on a band or on a capture.
fn any_job(dice: &mut Dice) -> Job {
    let (mut radio, count) = (dice.radio(), dice.pick(&[1, 2, 3, 4]));
    let values = |dice: &mut Dice, of: &[f64]| Vec::from_iter((0..count).map(|_| dice.pick(of)));
    match dice.below(3) {
        0 => radio.set(Parameter::Channels, sensweep_model::Value::Whole(count as i64)).unwrap(),
        1 => {
            let band = Band::builder("b")
                .list(Parameter::PuArrival, values(dice, &[0.0, 0.02, 0.3]))
                .list(Parameter::SnrDb, values(dice, &[-12.0, -7.0]))
                .list(Parameter::ChannelRate, values(dice, &[1e6, 1e6, 3e5]));
            radio.set_band(band.build().unwrap());
        }
        _ => return on(capture(2e-4, &dice.channels(count, 2000)), radio),
    }
    radio.job()
}

#[test]
fn the_channels_add_up_to_the_job_and_hold_its_worst_cases() {
    let mut dice = Dice::new(1);
    for index in 0..400 {
        let (job, solver) = (any_job(&mut dice), solver(200_000, [1 << 20, 0][index % 2]));
        let (whole, channels) = (solver.solve(&job), solver.channels(&job));
        assert_eq!(whole.status(), Status::Ok, "{job:?}");
        assert!(channels.iter().all(|channel| channel.outcome.method() == whole.method()));
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * b + 1e-15;
        for metric in [Metric::Throughput, Metric::Collisions] {
            let sum = each(&channels, metric).iter().sum();
            assert!(is_near(sum, whole.metric(metric).unwrap()), "{metric:?}: {job:?}");
        }
        let radios = (whole.metric(Metric::Collisions), whole.metric(Metric::CollisionsPerRadio));
        let time: f64 = shares(&channels).iter().sum();
        assert!(is_near(radios.1.unwrap() * time, radios.0.unwrap()), "{job:?}");
        let times = [Metric::DetectionTime, Metric::DetectionTimeP90, Metric::SilenceTimeP99];
        let interference = (Metric::PuInterference, Metric::PuInterferenceMax);
        for (own, worst) in times.map(|it| (it, it)).into_iter().chain([interference]) {
            let Some(worst) = whole.metric(worst) else { continue };
            let greatest = each(&channels, own).into_iter().fold(0.0, f64::max);
            assert!(is_near(greatest, worst), "{own:?}: {job:?}");
        }
    }
}

#[test]
fn simulated_channels_agree_with_exact_ones() {
    let (mut dice, mut compared) = (Dice::new(2), 0);
    for _ in 0..200 {
        let job = any_job(&mut dice);
        let [exact, simulated] = [exactly(), solver(1_000_000, 0)].map(|it| it.channels(&job));
        for (exact, own) in exact.iter().zip(&simulated) {
            let (Some(run), Some(Method::Exact), None) =
                (own.outcome.simulated(), exact.outcome.method(), own.outcome.message())
            else {
                continue;
            };
            let of = |metric| [exact, own].map(|it| it.outcome.metric(metric));
            for ([exact, estimate], error) in [
                ([exact.time_share, own.time_share], own.time_share_se),
                (of(Metric::Throughput), run.throughput_se),
                (of(Metric::Collisions), run.collisions_se),
                (of(Metric::PuInterference), run.pu_interference_se),
            ] {
                let Some(error) = error else { continue };
                assert!((exact.unwrap() - estimate.unwrap()).abs() < 6.0 * error, "{job:?}");
                compared += 1;
            }
        }
    }
    assert!(compared > 500, "{compared}");
}

/// It listens on each channel in turn, and keeps to the first that it finds vacant.
#[test]
fn a_radio_that_ends_up_on_one_channel_by_chance_shares_its_time_so() {
    let radio = "algorithm=P1Q0 S=1 p_miss=1 p_false_alarm=0 p_miss_long=0 p_false_alarm_long=0";
    for count in [2, 3, 40] {
        let job = job(&format!("{radio} pu_arrival=0.5 pu_departure=0.5 N={count}"));
        let expected = |channel: i32| 0.5_f64.powi(channel) / (1.0 - 0.5_f64.powi(count));
        let channels = exactly().channels(&job);
        let (time, collisions) = (shares(&channels), each(&channels, Metric::Collisions));
        for (channel, (time, collisions)) in (1..).zip(time.into_iter().zip(collisions)) {
            assert!((time - expected(channel)).abs() < 1e-12, "{count}: {channel}");
            assert!((collisions - expected(channel) / 2.0).abs() < 1e-12, "{count}: {channel}");
        }
        let first = &solver(1_000_000, 0).channels(&job)[0];
        assert!(
            (first.time_share.unwrap() - expected(1)).abs() < 5.0 * first.time_share_se.unwrap()
        );
    }
}

#[test]
fn a_radio_that_hits_nothing_need_not_share_its_time_equally() {
    for (job, expected) in [
        (job("N=2 su_arrival=0 su_departure=1"), [1.0, 0.0]),
        (job("N=2 pu_arrival=0 p_false_alarm=0 p_miss=0.1"), [1.0, 0.0]),
        (job("N=2 pu_arrival=0"), [0.5, 0.5]),
        (job("N=2 algorithm=parallel"), [1.0, 1.0]),
    ] {
        assert_eq!(shares(&exactly().channels(&job)), expected, "{job:?}");
        let simulated = shares(&solver(64_000, 0).channels(&job));
        assert_eq!(simulated, expected, "{job:?}");
    }
}

#[test]
fn each_channel_has_the_values_that_it_would_have_alone() {
    let mut on_band = inputs("pu_vacant_time=0.2 pu_busy_time=0.04");
    on_band.set_band(Band::builder("b").list(Parameter::SnrDb, vec![-12.0, -7.0]).build().unwrap());
    for (channel, snr) in exactly().channels(&on_band.job()).iter().zip([-12, -7]) {
        let alone =
            exactly().solve(&job(&format!("pu_vacant_time=0.2 pu_busy_time=0.04 snr_db={snr}")));
        let is_own = |it: &&Parameter| ![Parameter::Band, Parameter::Channels].contains(it);
        for &parameter in Parameter::ALL.iter().filter(is_own) {
            assert_eq!(channel.outcome.value(parameter), alone.value(parameter), "{parameter:?}");
        }
    }
    let invalid = exactly().channels(&job("N=3 Ts=1e-3"));
    assert_eq!(Vec::from_iter(invalid.iter().map(|it| it.outcome.status())), [Status::Invalid; 3]);
}
