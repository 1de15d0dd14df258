//! The model through its public interface.

mod bands;
mod channels;
mod columns;
mod detectors;
mod jobs;
mod lasting;
mod metrics;
mod paper;
mod protocols;
mod published;
mod tolerance;
mod traffic;

use sensweep_model::{Inputs, Job, Metric, MonteCarlo, Outcome, Parameter, Solver, Value};

/// A number, or a multiple of the slot such as `0.5T`.
fn value(text: &str) -> Value {
    match text.strip_suffix('T') {
        Some(share) => Value::Slots(share.parse().unwrap()),
        None => Value::Real(text.parse().unwrap()),
    }
}

/// The inputs with these `name=value` pairs; a later pair replaces an earlier one.
fn inputs(pairs: &str) -> Inputs {
    let mut inputs = Inputs::new();
    for (name, text) in pairs.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
        let parameter = Parameter::from_name(name).unwrap();
        let choice = parameter.choices().iter().find(|&&choice| choice == text);
        inputs
            .set(parameter, choice.map_or_else(|| value(text), |name| Value::Name(name)))
            .unwrap();
    }
    inputs
}

fn job(pairs: &str) -> Job {
    inputs(pairs).job()
}

fn solve(pairs: &str) -> Outcome {
    Solver::new().monte_carlo(MonteCarlo::off()).solve(&job(pairs))
}

#[track_caller]
fn metric(pairs: &str, metric: Metric) -> f64 {
    solve(pairs).metric(metric).unwrap()
}

fn used(pairs: &str, parameter: Parameter) -> Option<f64> {
    solve(pairs).value(parameter)?.as_f64()
}
