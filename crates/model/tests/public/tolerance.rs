//! Accuracy on demand, and simulations that stand in for an answer.

use sensweep_model::{Accuracy, Method, Metric, MonteCarlo, Solver, Verdict};

use super::job;

#[test]
fn a_tolerance_gives_an_approximate_row_within_its_residual() {
    let job = job("algorithm=P1Q1 N=30 p_pa=0.002 p_pd=0.003");
    let [exact, rough] = [f64::NAN, 1e-3].map(|it| Solver::new().tolerance(it).solve(&job));
    assert_eq!([exact.method(), rough.method()], [Some(Method::Exact), Some(Method::Approximate)]);
    assert_eq!((rough.id(), rough.route(), rough.note()), (exact.id(), Some("tensor_train"), None));
    assert_eq!(rough.simulated().unwrap().verdict, Some(Verdict::Agrees));
    let residual = rough.residual().unwrap();
    assert!(Accuracy::PROMISED < residual && residual <= 1e-3);
    for metric in [Metric::Throughput, Metric::Collisions, Metric::SwitchRate] {
        assert!(
            (rough.metric(metric).unwrap() / exact.metric(metric).unwrap() - 1.0).abs() <= residual
        );
    }
}

#[test]
fn a_quick_job_is_exact_at_any_tolerance_and_when_prepared() {
    let (job, solver) = (job("N=6"), Solver::new().tolerance(1.0));
    let prepared = solver.prepare(&job);
    assert_eq!(prepared.cost().size, solver.cost(&job).size);
    assert_eq!(prepared.solve(), Solver::new().solve(&job));
}

#[test]
fn a_stand_in_outlasts_the_memory_unless_its_slots_were_set() {
    let run = |change: fn(&mut MonteCarlo)| {
        let mut settings = MonteCarlo::default();
        change(&mut settings);
        let (solver, job) =
            (Solver::new().max_size(0).monte_carlo(settings), job("p_pa=1e-5 p_pd=1e-5"));
        let outcome = solver.solve(&job);
        assert_eq!(outcome.route(), None);
        (outcome.simulated().unwrap().slots, outcome.message().is_some())
    };
    let (slots, may_be_biased) = run(|_| {});
    assert!((10_000_000..100_000_000).contains(&slots) && !may_be_biased, "{slots}");
    assert_eq!(run(|it| it.max_slots = 3_000_000), (3_000_000, true));
    assert_eq!(run(|it| it.fixed_slots = true), (1_000_000, true));
    assert_eq!(run(|it| it.slots = 500_000), (500_000, true));
}
