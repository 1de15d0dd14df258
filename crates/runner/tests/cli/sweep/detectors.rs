//! Detectors and lasting fading, from a sweep file to an answer.

use super::protocols::csv;
use super::{assert_says, sandbox, words};
use crate::support::Sandbox;

const RUN: &str = "run s.toml -o t.parquet";

/// The columns that `show` picks.
fn headings(sandbox: &Sandbox) -> Vec<String> {
    let shown = sandbox.expect(0, &words("show t.parquet")).stdout;
    words(shown.lines().next().unwrap()).into_iter().map(str::to_owned).collect()
}

#[test]
fn groups_named_like_the_detectors_columns_keep_theirs() {
    let sandbox = sandbox(
        "monte_carlo.slots = 0\n[cases.Signal]\nweak = { snr_db = -12 }\n[cases.threshold]\n\
         fixed = { N = 2 }\n[cases.pf]\nlow = { p_fs = 0.01 }\nhigh = { p_fs = 0.1 }",
    );
    sandbox.expect(0, &words(RUN));
    let show = "show t.parquet --columns Signal,threshold,pf,Pfa --where PF==low";
    assert_eq!(csv(&sandbox, show), "Signal,threshold,pf,p_false_alarm\nweak,fixed,low,0.01\n");
    sandbox.expect(0, &words("check t.parquet"));
}

#[test]
fn a_sweep_of_p_detection_shows_it_and_reuses_the_rows_of_p_miss() {
    let sandbox = sandbox("monte_carlo.slots = 0\n[grid]\np_miss = [0.07, 0.5]");
    sandbox.expect(0, &words(RUN));
    assert_eq!(headings(&sandbox), ["p_miss", "throughput", "collisions"]);
    let again = sandbox.expect(0, &words(&format!("{RUN} --set Pd=0.93,0.5"))).stderr;
    assert_says(&again, &["reused 2."]);
    assert_eq!(headings(&sandbox), ["p_detection", "throughput", "collisions"]);
}

#[test]
fn best_points_out_a_winner_whose_fading_does_not_last() {
    let sandbox = sandbox(
        "monte_carlo.slots = 0\n[grid]\nN = 1\nfading = ['awgn', 'rayleigh']\n\
         coherence_time = [0, '10ms']",
    );
    sandbox.expect(0, &words(RUN));
    for (fading, time, is_noted) in
        [("awgn", "0", false), ("rayleigh", "0", true), ("rayleigh", "10ms", false)]
    {
        let best = format!(
            "best t.parquet --maximize R --where fading=={fading} --where coherence_time=={time}"
        );
        assert_eq!(
            sandbox.expect(0, &words(&best)).stderr.contains("coherence_time = 0"),
            is_noted
        );
    }
}

#[test]
fn votes_that_follow_the_sensors_do_not_break_a_line() {
    let sandbox = sandbox(
        "monte_carlo.slots = 0\n[grid]\nsensors = { from = 1, to = 5 }\nfusion = 'majority'",
    );
    sandbox.expect(0, &words(RUN));
    assert_eq!(sandbox.expect(0, &words("plot t.parquet -x sensors -y Pf -o f.svg")).stderr, "");
    assert_eq!(headings(&sandbox), ["sensors", "throughput", "collisions"]);
}

#[test]
fn the_detectors_examples_run_and_draw_their_figures() {
    let sandbox = Sandbox::new();
    for (name, figures) in [("roc", 2), ("cooperation", 1)] {
        sandbox.expect(0, &["init", name]);
        sandbox.expect(0, &words(&format!("run {name}.toml -o {name}.parquet")));
        let drawn = sandbox.expect(0, &words(&format!("plot {name}.parquet --format svg")));
        assert_eq!((drawn.stdout.lines().count(), &*drawn.stderr), (figures, ""));
    }
}

#[test]
fn the_tutorials_winner_meets_its_limits_in_a_long_run() {
    let sandbox = Sandbox::new();
    sandbox.expect(0, &["init", "design"]);
    let run = "run design.toml --set algorithm=P0Q0 --set stages=1";
    let best = "--maximize R --where pu_interference<=1% --where detection_time_p99<=20ms \
                --worst-over snr_db --columns Ts,threshold,coherence_time";
    let winner = "sensing_time,threshold,coherence_time,method\n4e-5,1.275,0.01,simulation\n";
    let long = "--set Ts=40us --set threshold=1.275 --set monte_carlo.slots=5e7";
    for (file, flags) in [("all.parquet", ""), ("long.parquet", long)] {
        sandbox.expect(0, &words(&format!("{run} -o {file} {flags}")));
        assert_eq!(csv(&sandbox, &format!("best {file} {best}")), winner);
    }
}
