//! Times in seconds, captures and a fixed threshold.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use sensweep_model::{
    Band, Capture, Inputs, Job, Method, Metric, Mode, MonteCarlo, Outcome, Parameter, Protocol,
    Sends, Solver, Status, Test, Verdict,
};

use super::{inputs, job, metric, solve, used};

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// Rows of periods whose mean differs from channel to channel. A few channels never change.
    pub fn channels(&mut self, count: usize, rows: usize) -> Vec<String> {
        let channel = |_| {
            let (mean, mut busy) = (self.pick(&[2, 5, 20, 60, 60, 1 << 30]), self.below(2) == 1);
            let row = |_| {
                busy ^= self.below(mean) == 0;
                if busy { '1' } else { '0' }
            };
            (0..rows).map(row).collect()
        };
        (0..count).map(channel).collect()
    }

    /// The inputs of any job but for its PU traffic.
    pub fn radio(&mut self) -> Inputs {
        let choices: [&[&str]; 7] = [
            &[
                "algorithm=P0Q0",
                "algorithm=P0Q1",
                "algorithm=P1Q0",
                "algorithm=P1Q1",
                "algorithm=parallel",
            ],
            &["S=1", "S=2", "S=4"],
            &["sends=always", "sends=if_clear"],
            &["", "switch_slots=2"],
            &[
                "",
                "",
                "B=3",
                "su_arrival=0.1 su_departure=0.2",
                "su_arrival=0.05 su_departure=0.05 B=4",
            ],
            &["Ts=1e-4", "Ts=2.4e-4 threshold=1.04", "p_miss=0.3"],
            &["power_transmit=1 power_sense=0.5 power_idle=0.1"],
        ];
        let mut inputs = inputs(&choices.map(|pairs| self.pick(pairs)).join(" "));
        if self.below(3) == 0 {
            inputs.set_protocol(self.protocol());
        }
        inputs
    }

    fn protocol(&mut self) -> Protocol {
        let mode = |dice: &mut Self, name| {
            let [clear, alarm] =
                [(); 2].map(|()| Some(dice.pick(&["a", "b", "c", "hop"]).to_owned()));
            let mut mode = Mode::new(name);
            match dice.below(3) {
                0 => {
                    (mode.sends, mode.slots, mode.next) =
                        (dice.pick(&[Sends::Always, Sends::Never]), 3, clear)
                }
                1 => {
                    (mode.test, mode.slots, mode.clear, mode.alarm) =
                        (Some(Test::Long), 1 + dice.below(2) as u32, clear, alarm)
                }
                _ => {
                    (mode.test, mode.sends, mode.clear, mode.alarm) =
                        (Some(Test::Stage), dice.pick(Sends::ALL), clear, alarm)
                }
            }
            mode
        };
        loop {
            let modes = ["a", "b", "c"].map(|name| mode(self, name));
            if let Ok(protocol) = Protocol::new("random", "a", modes.into()) {
                return protocol;
            }
        }
    }
}

/// Each channel is a text of 0s and 1s.
pub fn capture(step: f64, channels: &[impl AsRef<str>]) -> Capture {
    let word =
        |cells: &[u8]| cells.iter().rev().fold(0, |word, cell| word << 1 | u64::from(cell & 1));
    let states = |cells: &str| (String::new(), cells.as_bytes().chunks(64).map(word).collect());
    let all = channels.iter().map(|cells| states(cells.as_ref())).collect();
    Capture::new(step, channels[0].as_ref().len(), all).unwrap()
}

pub fn on(capture: Capture, mut inputs: Inputs) -> Job {
    inputs.set_band(Band::builder("recorded").capture(capture).build().unwrap());
    inputs.job()
}

fn exactly(job: &Job) -> Outcome {
    Solver::new().monte_carlo(MonteCarlo::off()).solve(job)
}

fn with_slots(slots: u64, max_slots: u64) -> Solver {
    let mut settings = MonteCarlo::default();
    (settings.slots, settings.max_slots) = (slots, max_slots);
    Solver::new().monte_carlo(settings)
}

#[track_caller]
fn assert_close(found: Option<f64>, expected: f64, tolerance: f64) {
    assert!((found.unwrap() - expected).abs() <= tolerance * expected, "{found:?}, not {expected}");
}

const PERFECT: &str = "algorithm=P0Q0 S=1 sends=if_clear Ts=1e-4 p_miss=0 p_false_alarm=0";

#[test]
fn a_perfect_radio_loses_just_the_slots_in_which_a_primary_user_comes() {
    for (vacant, busy) in [(0.16, 0.04), (2e-5, 1e-3), (3600.0, 7200.0), (1.0, 0.0)] {
        let pairs = format!("{PERFECT} N=1 pu_vacant_time={vacant} pu_busy_time={busy}");
        let stays = if busy == 0.0 { 1.0 } else { f64::exp(-1e-3 / vacant) };
        let expected = 1e6 * vacant / (vacant + busy) * 0.9 * stays;
        assert_close(solve(&pairs).metric(Metric::Throughput), expected, 1e-12);
    }
    let always_busy = "N=1 pu_vacant_time=0 pu_busy_time=1";
    assert_eq!(
        (used(always_busy, Parameter::PuArrival), metric(always_busy, Metric::Throughput)),
        (Some(1.0), 0.0)
    );
    assert_eq!(solve("pu_vacant_time=0 pu_busy_time=0").status(), Status::Invalid);
}

#[test]
fn one_kind_replaces_the_other_and_no_default_slips_in() {
    let times = "pu_vacant_time=0.2 pu_busy_time=0.1";
    assert_eq!(job(&format!("pu_arrival=0.5 {times}")), job(times));
    assert_eq!(job(&format!("{times} p_pa=0.01 p_pd=0.01")).id(), job("").id());
    assert_eq!(job("p_miss=0.3 p_false_alarm=0.1 threshold=1.05"), job("threshold=1.05"));
    assert_eq!(job("threshold=1.05 p_miss=0.1 pu_model=markov").id(), job("").id());
    for (pairs, words) in
        [("pu_busy_time=1", "together"), (&*format!("{times} p_pa=0.5"), "give both")]
    {
        let outcome = solve(pairs);
        assert!(outcome.status() == Status::Invalid && outcome.message().unwrap().contains(words));
    }
}

#[test]
fn a_threshold_gives_the_rates_that_set_it_and_stays_as_the_signal_weakens() {
    for detector in [
        "",
        "fading=rayleigh sensors=3 fusion=majority",
        "signal=gaussian noise_uncertainty_db=0.1",
    ] {
        let threshold = metric(detector, Metric::Threshold);
        let fixed = format!("{detector} threshold={threshold}");
        for rate in [Parameter::PMiss, Parameter::PFalseAlarm, Parameter::PMissLong] {
            assert_close(used(&fixed, rate), used(detector, rate).unwrap(), 1e-7);
        }
        let weaker = format!("{fixed} snr_db=-14");
        assert_eq!(used(&weaker, Parameter::PFalseAlarm), used(&fixed, Parameter::PFalseAlarm));
        assert_eq!(metric(&weaker, Metric::Threshold), threshold);
        assert!(metric(&weaker, Metric::PuInterference) > metric(&fixed, Metric::PuInterference));
    }
    assert_eq!(used("threshold=0", Parameter::PFalseAlarm), Some(1.0));
    assert_eq!(used("threshold=1e6", Parameter::PMiss), Some(1.0));
}

#[test]
fn a_slot_hears_its_first_row_and_is_occupied_by_any() {
    // The radio idles, delivers, is hit in mid-slot, holds its frame, and delivers. One row is left over.
    for step in [1e-3 / 3.0, 0.000_333_334] {
        let job = on(capture(step, &["0000000011100001"]), inputs(PERFECT));
        let found = [
            Metric::Throughput,
            Metric::Collisions,
            Metric::ThroughputBound,
            Metric::PuInterference,
        ];
        for (metric, expected) in found.into_iter().zip([0.9e6 * 0.4, 0.2, 0.6e6, 0.5]) {
            assert_close(exactly(&job).metric(metric), expected, 1e-14);
        }
        assert_eq!(exactly(&job).value(Parameter::PuArrival).unwrap().as_f64(), Some(0.25));
    }
    let short = exactly(&on(capture(1e-4, &["01010"]), inputs("")));
    assert!(short.message().unwrap().contains("shorter than one slot"));
}

#[test]
fn a_channel_that_alternates_can_be_replayed_but_not_fitted() {
    let status = |pairs| exactly(&on(capture(1e-3, &["010101"]), inputs(pairs))).status();
    assert_eq!(
        [status("pu_model=replay"), status("pu_model=markov")],
        [Status::Ok, Status::Invalid]
    );
}

#[test]
fn an_id_covers_the_step_the_model_and_the_channels_in_use() {
    let id = |step, second: &str, pairs| on(capture(step, &["0011", second]), inputs(pairs)).id();
    assert_eq!(id(1e-3, "0000", "N=1"), id(1e-3, "0110", "N=1 pu_arrival=0.5"));
    let ids = [
        id(1e-3, "0000", ""),
        id(1e-3, "0001", ""),
        id(2e-3, "0000", ""),
        id(1e-3, "0000", "pu_model=markov"),
    ];
    assert_eq!(std::collections::HashSet::from(ids).len(), 4);
}

#[test]
fn a_coarse_capture_and_a_short_one_are_doubted() {
    let doubts = |step| on(capture(step, &["0011".repeat(100)]), inputs("")).doubts().concat();
    assert!(doubts(1e-3).contains("too low") && doubts(3e-3).contains("too low"));
    assert!(doubts(2e-4).contains("coarse") && !doubts(2e-4).contains("too low"));
    assert_eq!(doubts(1e-4), "");
    let note = |periods| {
        exactly(&on(capture(1e-3, &["0011".repeat(periods)]), inputs(""))).note().map(str::to_owned)
    };
    assert!(note(29).unwrap().contains("fewer than 30 busy periods") && note(30).is_none());
}

#[test]
fn monte_carlo_plays_whole_passes_within_max_slots() {
    let recorded = capture(1e-3, &Dice::new(1).channels(3, 1000));
    let (exact, simulated) =
        (on(recorded.clone(), inputs("")), on(recorded, inputs("algorithm=parallel B=1")));
    let slots = |solver: Solver| solver.solve(&exact).simulated().map(|run| run.slots);
    assert_eq!(slots(with_slots(10, 1 << 30)), Some(64_000));
    assert_eq!(slots(with_slots(100_000, 1 << 30)), Some(128_000));
    assert_eq!(slots(with_slots(1_000_000, 200_000)), Some(192_000));
    let unchecked = with_slots(10, 63_999).max_size(0).solve(&exact);
    assert_eq!(
        (unchecked.method(), unchecked.simulated(), unchecked.residual()),
        (Some(Method::Exact), None, Some(0.0))
    );
    assert!(unchecked.note().unwrap().contains("max_slots"));
    assert_eq!(with_slots(10, 64_000).solve(&simulated).method(), Some(Method::Simulation));
    assert_eq!(with_slots(10, 63_999).solve(&simulated).status(), Status::Failed);
}

/// Asserts that no verdict disagrees and that nearly all agree, and that the estimates are as far
/// from the exact values as their standard errors say.
fn assert_simulation_agrees(jobs: impl Iterator<Item = Job>, solver: &Solver) {
    let (mut verdicts, mut distances) = (Vec::new(), Vec::new());
    for job in jobs {
        let outcome = solver.solve(&job);
        assert_eq!(outcome.status(), Status::Ok, "{job:?}: {:?}", outcome.message());
        let Some((run, verdict)) = outcome.simulated().and_then(|run| Some((run, run.verdict?)))
        else {
            continue;
        };
        assert_ne!(verdict, Verdict::Disagrees, "{job:?}\n{outcome:?}");
        verdicts.push(verdict);
        let pairs = [
            (Metric::Throughput, run.throughput, run.throughput_se),
            (Metric::Collisions, run.collisions, run.collisions_se),
        ];
        for (metric, estimate, error) in pairs.into_iter().filter(|_| verdict == Verdict::Agrees) {
            distances
                .extend(error.map(|error| (estimate - outcome.metric(metric).unwrap()) / error));
        }
    }
    let agreeing = verdicts.iter().filter(|&&verdict| verdict == Verdict::Agrees).count();
    assert!(
        agreeing >= 200 && agreeing * 10 >= verdicts.len() * 9,
        "{agreeing} of {}",
        verdicts.len()
    );
    let within = distances.iter().filter(|distance| distance.abs() < 2.0).count() as f64;
    assert!(
        (0.92..0.985).contains(&(within / distances.len() as f64)),
        "{within} of {}",
        distances.len()
    );
}

#[test]
fn monte_carlo_agrees_with_replay() {
    let mut dice = Dice::new(21);
    let random = |_| {
        let (count, step) =
            (dice.pick(&[1, 2, 3, 5, 9, 16, 19, 37]), dice.pick(&[1e-3, 2.5e-4, 7.3e-4, 3e-3]));
        let band = Band::builder("b").capture(capture(step, &dice.channels(count, 1500)));
        let band =
            band.list(Parameter::ChannelRate, (0..count).map(|_| dice.pick(&[5e5, 2e6])).collect());
        let band =
            band.list(Parameter::SnrDb, (0..count).map(|_| dice.pick(&[-12.0, -8.0])).collect());
        let mut inputs = dice.radio();
        inputs.set_band(band.build().unwrap());
        inputs.job()
    };
    assert_simulation_agrees((0..400).map(random), &with_slots(200_000, 1 << 30));
}

#[test]
fn monte_carlo_agrees_where_primary_users_come_in_mid_slot() {
    let mut dice = Dice::new(22);
    let random = |_| {
        let (count, mut inputs) = (1 + dice.below(3), dice.radio());
        let mut times = || Vec::from_iter((0..count).map(|_| dice.pick(&[5e-4, 3e-3, 0.02])));
        let [vacant, busy] = [times(), times()];
        let band = Band::builder("b").list(Parameter::PuVacantTime, vacant.clone());
        if dice.below(2) == 0 {
            inputs.set_band(band.list(Parameter::PuBusyTime, busy).build().unwrap());
        } else {
            for (parameter, value) in [
                (Parameter::PuVacantTime, vacant[0]),
                (Parameter::PuBusyTime, busy[0]),
                (Parameter::Channels, count as f64),
            ] {
                inputs.set(parameter, sensweep_model::Value::Real(value)).unwrap();
            }
        }
        inputs.job()
    };
    assert_simulation_agrees((0..300).map(random), &with_slots(400_000, 1 << 30));
}

/// A gain that is drawn anew in every slot is simulated, and yet has the exact replay's answer. So
/// every metric of a simulated row can be held to that.
#[test]
fn a_simulated_row_on_a_capture_has_the_metrics_of_its_replay() {
    let recorded = capture(4e-4, &Dice::new(5).channels(5, 300));
    for radio in [
        "algorithm=P1Q1 B=3 su_arrival=0.2 su_departure=0.1 switch_slots=1",
        "algorithm=parallel sends=if_clear",
    ] {
        let pairs = format!(
            "{radio} fading=rayleigh snr_db=-3 power_transmit=1 power_sense=0.5 power_idle=0.1"
        );
        let exact = exactly(&on(recorded.clone(), inputs(&pairs)));
        let brief = on(recorded.clone(), inputs(&format!("{pairs} coherence_time=1e-9")));
        let simulated = with_slots(8_000_000, 1 << 30).solve(&brief);
        assert_eq!(simulated.method(), Some(Method::Simulation));
        for &metric in Metric::ALL.iter().filter(|metric| !metric.is_closed_form()) {
            assert_close(simulated.metric(metric), exact.metric(metric).unwrap(), 0.01);
        }
    }
}

/// On a long capture that a two-state chain has made, lasting fades do what they do on that chain.
#[test]
fn a_gain_lasts_on_a_capture_while_the_radio_is_away() {
    let mut dice = Dice::new(7);
    let mut channel = || {
        let states = std::iter::successors(Some(false), |busy| Some(busy ^ (dice.below(40) == 0)));
        states.take(60_000).map(|busy| if busy { '1' } else { '0' }).collect::<String>()
    };
    let recorded = capture(1e-3, &[channel(), channel()]);
    let collisions = |more: &str| {
        let pairs = format!("algorithm=P1Q0 S=1 sends=if_clear fading=rayleigh snr_db=-3 {more}");
        with_slots(4_000_000, 1 << 30)
            .solve(&on(recorded.clone(), inputs(&pairs)))
            .metric(Metric::Collisions)
    };
    let fitted = collisions("coherence_time=1 pu_model=markov").unwrap();
    assert_close(collisions("coherence_time=1"), fitted, 0.05);
    assert!(collisions("").unwrap() < 0.7 * fitted);
}
