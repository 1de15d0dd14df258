//! Simulated values that are too short to trust, or are not wanted.

use super::report::page_text;
use super::{Solved, assert_says};

/// No simulation of these lengths can check the slow channels.
const SLOW: &str = "grid.S = [1, 2]\n[cases.pu]\nslow = { p_pa = 1e-6, p_pd = 1e-6 }\nfast = {}\n";
const CURVES: &str = "-x S -y R --series pu";

#[test]
fn inconclusive_checks_are_left_out_and_the_report_is_not_green() {
    let solved = Solved::simulated(SLOW);
    let picture = solved.draw(CURVES);
    assert_eq!(picture.parts("simulated").len(), 2);
    assert_says(&picture.stderr, &["left out 2 Monte Carlo values whose verdict is inconclusive"]);
    assert_says(&page_text(&solved), &["Simulation checked only 2 of 4 solved jobs"]);
    assert!(!solved.read("r.html").contains("class=\"good\""));
}

#[test]
fn an_estimate_from_too_short_a_run_has_no_error_bar() {
    let solved = Solved::simulated(&format!("solver.max_size = 1\n{SLOW}"));
    let picture = solved.draw("-x S -y R --where pu==slow");
    assert!(picture.parts("error-bars").is_empty() && picture.ys("simulated").len() == 2);
    assert_says(&picture.texts("footnote").join(" "), &["too briefly to trust: 2 values"]);
    assert_says(&page_text(&solved), &["The estimates of 2 jobs may be far off"]);
    assert!(
        !solved.draw("-x S -y pu_interference_max --where pu==fast").parts("error-bars").is_empty()
    );
    assert_says(&solved.refusal(&format!("{CURVES} --no-monte-carlo")), &["all the values"]);
}

#[test]
fn a_flag_or_a_key_draws_no_simulated_values() {
    let entry = "[[plot]]\nx = \"S\"\ny = \"R\"\nseries = \"pu\"\n";
    let solved = Solved::simulated(&format!("{SLOW}{entry}"));
    let by_key = Solved::simulated(&format!("{SLOW}{entry}monte_carlo = false"));
    for picture in [solved.draw("--no-monte-carlo"), by_key.draw("")] {
        assert!(picture.parts("simulated").is_empty() && picture.stderr.is_empty());
    }
    solved.0.expect(0, &["report", "r.parquet", "--no-monte-carlo"]);
    assert!(!solved.read("r.html").contains("95% interval"));
}

#[test]
fn interference_is_checked_on_a_band_whose_rates_differ() {
    let solved = Solved::simulated("bands.b.W = [1e6, 2e6]\ngrid = { band = \"b\", S = [1, 2] }");
    assert_eq!(solved.draw("-x S -y pu_interference").ys("simulated").len(), 2);
    assert!(solved.draw("-x S -y utilization").parts("simulated").is_empty());
}
