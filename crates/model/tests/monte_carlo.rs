//! Monte Carlo as a user of the crate sees it.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use sensweep_model::{
    Band, Inputs, Job, Method, Metric, MonteCarlo, Parameter, Solver, Value, Verdict,
};

/// A job of any of the five systems, with everyday probabilities.
fn varied_job(generator: &mut Xoshiro256PlusPlus) -> Job {
    let mut uniform = || (generator.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
    let mut inputs = Inputs::new();
    let mut set = |parameter, value| inputs.set(parameter, value).unwrap();
    let algorithm = Parameter::Algorithm.choices()[(5.0 * uniform()) as usize];
    set(Parameter::Algorithm, Value::Name(algorithm));
    let most_channels = if algorithm == "parallel" { 3.0 } else { 6.0 };
    set(Parameter::Channels, Value::Whole(1 + (most_channels * uniform()) as i64));
    set(Parameter::Stages, Value::Whole(1 + (4.0 * uniform()) as i64));
    set(Parameter::Buffer, Value::Whole((12.0 * uniform().powi(3)) as i64));
    set(Parameter::SensingTime, Value::Slots(0.05 + 0.4 * uniform()));
    set(Parameter::PMiss, Value::Real(0.02 + 0.3 * uniform()));
    let rates = [
        Parameter::PuArrival,
        Parameter::PuDeparture,
        Parameter::SuArrival,
        Parameter::SuDeparture,
    ];
    let bursty = uniform() < 0.6;
    for &rate in &rates[..if bursty { 4 } else { 2 }] {
        set(rate, Value::Real(0.9 * 0.003_f64.powf(uniform())));
    }
    inputs.job()
}

#[test]
fn standard_errors_and_verdicts_hold_over_a_thousand_varied_jobs() {
    const JOBS: usize = 1000;
    let (solver, mut generator) = (Solver::new(), Xoshiro256PlusPlus::seed_from_u64(1));
    let (mut covered, mut agreed) = ([0, 0], 0);
    for _ in 0..JOBS {
        let job = varied_job(&mut generator);
        let outcome = solver.solve(&job);
        let simulated = outcome.simulated().unwrap();
        let estimates = [
            (Metric::Throughput, simulated.throughput, simulated.throughput_se),
            (Metric::Collisions, simulated.collisions, simulated.collisions_se),
        ];
        for (covered, (metric, value, error)) in covered.iter_mut().zip(estimates) {
            let distance = (value - outcome.metric(metric).unwrap()).abs();
            *covered += usize::from(error.is_some_and(|error| distance <= 1.96 * error));
        }
        assert_ne!(simulated.verdict, Some(Verdict::Disagrees), "{job:?}");
        agreed += usize::from(simulated.verdict == Some(Verdict::Agrees));
    }
    assert!(covered.iter().all(|count| (920..=980).contains(count)), "{covered:?}");
    assert!(agreed > 900, "{agreed}");
}

#[test]
fn a_job_past_the_size_limit_gets_every_metric_from_simulation() {
    for &algorithm in Parameter::Algorithm.choices() {
        let mut inputs = Inputs::new();
        inputs.set(Parameter::Algorithm, Value::Name(algorithm)).unwrap();
        for (parameter, value) in [
            (Parameter::Channels, 3.0),
            (Parameter::Buffer, 3.0),
            (Parameter::PuArrival, 0.2),
            (Parameter::PuDeparture, 0.3),
            (Parameter::SuArrival, 0.5),
            (Parameter::SuDeparture, 0.2),
            (Parameter::PowerTransmit, 1.0),
            (Parameter::PowerSense, 0.4),
            (Parameter::PowerIdle, 0.1),
        ] {
            inputs.set(parameter, Value::Real(value)).unwrap();
        }
        let exact = Solver::new().solve(&inputs.job());
        let simulated = Solver::new().max_size(0).solve(&inputs.job());
        assert_eq!((simulated.method(), simulated.message()), (Some(Method::Simulation), None));
        for &metric in Metric::ALL {
            let (exact, estimate) =
                (exact.metric(metric).unwrap(), simulated.metric(metric).unwrap());
            let tolerance = 0.02 * exact + 1e-12;
            assert!(
                (estimate - exact).abs() <= tolerance,
                "{algorithm} {metric:?}: {estimate}, {exact}"
            );
        }
    }
}

/// A job of three channels with these values, on a band with these arrivals if it has any.
fn three_channels(algorithm: &'static str, values: &[(Parameter, f64)], band: &[f64]) -> Job {
    let mut inputs = Inputs::new();
    inputs.set(Parameter::Algorithm, Value::Name(algorithm)).unwrap();
    inputs.set(Parameter::Channels, Value::Whole(3)).unwrap();
    for &(parameter, value) in values {
        inputs.set(parameter, Value::Real(value)).unwrap();
    }
    if !band.is_empty() {
        inputs
            .set_band(Band::builder("b").list(Parameter::PuArrival, band.into()).build().unwrap());
    }
    inputs.job()
}

/// The distances of the two interference metrics from these values, in standard errors.
fn interference_distances(job: &Job, seed: u64, truth: [f64; 2]) -> [f64; 2] {
    let mut settings = MonteCarlo::default();
    (settings.slots, settings.seed) = (200_000, seed);
    let outcome = Solver::new().max_size(0).monte_carlo(settings).solve(job);
    let run = outcome.simulated().unwrap();
    let errors = [run.pu_interference_se, run.pu_interference_max_se].map(Option::unwrap);
    [0, 1].map(|at| (outcome.metric(INTERFERENCE[at]).unwrap() - truth[at]) / errors[at])
}

const INTERFERENCE: [Metric; 2] = [Metric::PuInterference, Metric::PuInterferenceMax];

#[test]
fn the_standard_errors_of_interference_match_its_scatter() {
    use Parameter::{PFalseAlarm, PMiss, SuArrival, SuDeparture};
    const SEEDS: u64 = 100;
    for job in [
        three_channels("P1Q1", &[], &[]),
        three_channels("P0Q1", &[], &[0.002, 0.05, 0.2]),
        three_channels("parallel", &[(SuArrival, 0.1), (SuDeparture, 0.3)], &[]),
        // It hops until a channel passes the long test, and stays there for good.
        three_channels(
            "P1Q0",
            &[
                (PMiss, 1.0),
                (PFalseAlarm, 0.0),
                (Parameter::PMissLong, 0.1),
                (Parameter::PFalseAlarmLong, 0.3),
            ],
            &[],
        ),
    ] {
        let exact = Solver::new().solve(&job);
        assert_eq!(exact.simulated().unwrap().pu_interference_se, None);
        let truth = INTERFERENCE.map(|metric| exact.metric(metric).unwrap());
        let runs = Vec::from_iter((0..SEEDS).map(|seed| interference_distances(&job, seed, truth)));
        for at in [0, 1] {
            let square = runs.iter().map(|run| run[at] * run[at]).sum::<f64>() / SEEDS as f64;
            assert!((0.6..1.5).contains(&square), "{square} in {:?}, {job:?}", INTERFERENCE[at]);
        }
    }
}

#[test]
fn a_simulated_radio_that_never_hops_hits_every_busy_slot_of_its_channel() {
    let deaf = three_channels("P0Q0", &[(Parameter::PMiss, 1.0)], &[]);
    let distances = interference_distances(&deaf, 1, [1.0 / 3.0, 1.0]);
    assert!(distances.iter().all(|distance| distance.abs() < 4.0), "{distances:?}");
}
