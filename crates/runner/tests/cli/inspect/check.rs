use super::frame::Frame;
use super::{SWEEP, assert_says, run, solved};
use crate::support::Sandbox;

/// Checks an altered copy of `a.parquet` against the original, and gives all that is printed.
#[track_caller]
fn check(sandbox: &Sandbox, code: i32, alter: impl FnOnce(Frame) -> Frame) -> String {
    alter(Frame::load(sandbox, "a.parquet")).save(sandbox, "b.parquet");
    let finished = sandbox.expect(code, &["check", "a.parquet", "b.parquet"]);
    finished.stdout + &finished.stderr
}

#[test]
fn one_file_is_checked_against_its_own_sweep_with_its_overrides() {
    let sandbox = Sandbox::new();
    run(&sandbox, SWEEP, "a.parquet", &["--set", "stages=4,5"]);
    std::fs::remove_file(sandbox.path("sweep.toml")).unwrap();
    assert_says(&sandbox.expect(0, &["check", "a.parquet"]).stdout, &["8 jobs", "Passed"]);

    check(&sandbox, 0, |frame| frame);
    assert_says(&sandbox.expect(2, &["check", "b.parquet"]).stderr, &["no sweep", "second file"]);
    sandbox.expect(0, &["check", "b.parquet", "a.parquet"]);
}

#[test]
fn rows_are_matched_by_job_and_not_by_position() {
    let sandbox = solved();
    check(&sandbox, 0, |frame| frame.rows((0..12).rev()));
    let said = check(&sandbox, 1, |frame| frame.rows([5, 5, 11, 10, 9, 8, 7, 6, 4, 3, 2]));
    assert_says(&said, &["missing from the new result: 2", "Extra jobs in the new result: 1"]);
    assert_says(&said, &["traffic=fast algorithm=P0Q0 stages=1 channels=3"]);
}

#[test]
fn a_job_that_occurs_twice_is_matched_by_label() {
    let sandbox = Sandbox::new();
    let sweep = "[cases.twin]\nleft = { stages = 1 }\nright = { stages = 1 }\n";
    run(&sandbox, sweep, "a.parquet", &["--no-monte-carlo"]);
    let stored = Frame::load(&sandbox, "a.parquet").change("throughput", 1, |_| 1.0);
    stored.save(&sandbox, "a.parquet");
    check(&sandbox, 0, |frame| frame.rows([1, 0]));
    assert_says(&check(&sandbox, 1, |frame| frame.rows([1])), &["result: 1\n  twin=left"]);
    assert_says(&check(&sandbox, 0, |frame| frame.set_text("twin", 0, "z")), &["labels differ"]);
}

#[test]
fn one_part_in_a_million_is_caught_and_rounding_is_not() {
    let sandbox = Sandbox::new();
    let powers =
        ["power_transmit=1W", "power_sense=200mW", "power_idle=10mW"].map(|p| ["--set", p]);
    run(&sandbox, SWEEP, "a.parquet", &powers.concat());
    for name in ["throughput", "collisions", "detection_time", "energy_per_bit", "p_miss_long"] {
        assert_says(&check(&sandbox, 1, |f| f.change(name, 3, |x| x * (1.0 + 1e-6))), &[name]);
        check(&sandbox, 0, |frame| frame.change(name, 3, |x| x * (1.0 + 1e-10)));
    }
    check(&sandbox, 0, |frame| frame.change("residual", 0, |_| 1e-11));
}

#[test]
fn simulated_interference_is_compared_by_its_standard_error() {
    let sandbox = Sandbox::new();
    let sweep = "bands.b.p_pa = [0.01, 0.2]\ngrid.band = [\"none\", \"b\"]\nsolver.max_size = 1";
    run(&sandbox, sweep, "a.parquet", &[]);
    run(&sandbox, sweep, "c.parquet", &["--set", "monte_carlo.seed=2"]);
    sandbox.expect(0, &["check", "a.parquet", "c.parquet"]);
    for (name, row) in
        [("pu_interference", 1), ("pu_interference_max", 0), ("pu_interference_max", 1)]
    {
        let raised = |frame: Frame| frame.change(name, row, |x| 1.5 * x);
        assert_says(&check(&sandbox, 1, raised), &[&format!("beyond chance: 1 in {name}\n")]);
        check(&sandbox, 1, |frame| raised(frame).keep(|name| !name.starts_with("mc_pu_")));
    }
}

#[test]
fn a_true_zero_may_be_missed_by_rounding_on_its_columns_scale() {
    let sandbox = solved();
    let zeroed = Frame::load(&sandbox, "a.parquet").change("throughput", 0, |_| 0.0);
    zeroed.save(&sandbox, "a.parquet");
    check(&sandbox, 0, |f| f.change("throughput", 0, |_| 1e-9).change("mean_queue", 0, |_| -1e-15));
    check(&sandbox, 1, |frame| frame.change("throughput", 0, |_| 1e-3));
    check(&sandbox, 1, |frame| frame.change("mean_queue", 0, |_| 1e-9));
}

/// One job, whose frames come once in a billion slots.
fn with_rare_frames() -> Sandbox {
    let sandbox = Sandbox::new();
    let sweep = "[grid]\nN = 2\nB = 5\nsu_arrival = 1e-9\nsu_departure = 0.5";
    run(&sandbox, sweep, "a.parquet", &["--no-monte-carlo"]);
    sandbox
}

#[test]
fn a_ratio_may_follow_the_rounding_in_its_count_and_no_further() {
    let sandbox = with_rare_frames();
    // 1e-13 in a count, over the 2e-9 frames of a slot.
    for (count, ratio, moved) in
        [("dropped_frames", "frame_loss", 5e-5), ("mean_queue", "mean_delay", 5e-8)]
    {
        let rounded = |frame: Frame| frame.change(count, 0, |x| x + 1e-13);
        check(&sandbox, 0, |frame| rounded(frame).change(ratio, 0, |x| x + moved));
        check(&sandbox, 1, |frame| rounded(frame).change(ratio, 0, |x| x + 5.0 * moved));
        check(&sandbox, 1, |frame| frame.change(ratio, 0, |x| x + moved));
    }
}

#[test]
fn one_part_in_a_million_of_a_tiny_throughput_or_collision_rate_is_caught() {
    let sandbox = with_rare_frames();
    for name in
        ["throughput", "collisions", "utilization", "collisions_per_radio", "pu_interference"]
    {
        check(&sandbox, 1, |frame| frame.change(name, 0, |x| x * (1.0 + 1e-6)));
        check(&sandbox, 0, |frame| frame.change(name, 0, |x| x * (1.0 + 1e-10)));
    }
}

#[test]
fn the_flags_set_the_tolerance() {
    let sandbox = solved();
    check(&sandbox, 1, |frame| frame.change("throughput", 0, |x| x + 10.0));
    for (code, flag) in [(0, "--rtol=1e-3"), (0, "--atol=11"), (1, "--atol=9"), (2, "--rtol=nan")] {
        sandbox.expect(code, &["check", "a.parquet", "b.parquet", flag]);
    }
    check(&sandbox, 1, |frame| frame.change("throughput", 0, |_| f64::INFINITY));
}

#[test]
fn the_worst_difference_comes_first_with_its_parameters_and_both_values() {
    let sandbox = solved();
    let stored = Frame::load(&sandbox, "a.parquet").reals("collisions")[11].unwrap();
    let said = check(&sandbox, 1, |frame| {
        let frame = (0..12).fold(frame, |f, row| f.change("throughput", row, |x| x * 1.001));
        frame.change("collisions", 11, |_| 0.75)
    });
    let lines: Vec<_> = said.lines().collect();
    assert_says(lines[0], &["13 (12 in throughput, 1 in collisions)"]);
    assert_says(lines[1], &[&format!("collisions: stored {stored}, new 0.75")]);
    assert_says(lines[2], &["traffic=fast algorithm=P1Q1 stages=3"]);
    assert_says(&said, &["and 3 more"]);
}

#[test]
fn changed_statuses_nulls_and_new_disagreement_are_reported() {
    let said = check(&solved(), 1, |frame| {
        let failed = frame.set_text("status", 0, "failed").change("throughput", 0, |_| f64::NAN);
        let disagreeing = failed.set_text("mc_verdict", 2, "disagrees");
        disagreeing.change("collisions", 1, |_| f64::NAN).set_text("mc_verdict", 3, "inconclusive")
    });
    assert_says(&said, &["stored ok, new failed", "new null", "new disagrees", "3 differences"]);
}

#[test]
fn a_new_random_stream_passes_and_a_biased_simulation_does_not() {
    let sandbox = solved();
    for change in ["monte_carlo.seed=2", "monte_carlo.slots=4e5", "monte_carlo.slots=0"] {
        run(&sandbox, SWEEP, "b.parquet", &["--overwrite", "--set", change]);
        sandbox.expect(0, &["check", "a.parquet", "b.parquet"]);
        sandbox.expect(0, &["check", "b.parquet", "a.parquet"]);
    }
    let said = check(&sandbox, 1, |frame| {
        let error = frame.reals("mc_throughput_se")[4].unwrap();
        frame.change("mc_throughput", 4, |x| x + 10.0 * error)
    });
    assert_says(&said, &["mc_throughput", "standard errors apart"]);
}

#[test]
fn simulated_rows_are_compared_where_they_have_a_standard_error() {
    let sandbox = Sandbox::new();
    run(&sandbox, SWEEP, "exact.parquet", &[]);
    let sweep = format!("{SWEEP}\n[solver]\nmax_size = 1\n");
    run(&sandbox, &sweep, "a.parquet", &[]);
    run(&sandbox, &sweep, "seed.parquet", &["--set", "monte_carlo.seed=2"]);
    for other in ["seed.parquet", "exact.parquet"] {
        let said = sandbox.expect(0, &["check", "a.parquet", other]).stdout;
        assert_says(&said, &["72 simulated values", "Left out for want of a standard error"]);
    }
    check(&sandbox, 1, |frame| frame.change("throughput", 0, |x| x * 1.5));
    check(&sandbox, 1, |frame| frame.change("detection_time", 0, |x| x * (1.0 + 1e-6)));
}

#[test]
fn columns_of_a_later_release_are_no_difference_but_a_lost_metric_is() {
    let sandbox = solved();
    let said = check(&sandbox, 0, |frame| {
        frame.with_reals("fairness", &[0.5; 12]).keep(|name| name != "pu_interference")
    });
    assert_says(&said, &["fairness", "pu_interference"]);
    sandbox.expect(0, &["check", "b.parquet", "a.parquet"]);
    assert_says(&check(&sandbox, 1, |frame| frame.keep(|name| name != "throughput")), &["lacks"]);
}

#[test]
fn a_check_that_compares_nothing_is_an_error() {
    let sandbox = solved();
    let stranger = "0".repeat(32);
    for said in [
        check(&sandbox, 2, |frame| frame.rows([])),
        check(&sandbox, 2, |frame| frame.rows([0]).set_text("job_id", 0, &stranger)),
        check(&sandbox, 2, |frame| {
            frame.keep(|name| ["job_id", "stages", "status"].contains(&name))
        }),
    ] {
        assert_says(&said, &["nothing was compared"]);
    }
    assert_says(&check(&sandbox, 2, |frame| frame.keep(|name| name != "job_id")), &["`job_id`"]);
}

#[test]
fn the_junit_report_is_well_formed_whatever_the_outcome() {
    let sandbox = solved();
    let label = "<a & \"b\">\u{1b}\u{ffff}";
    let frame = Frame::load(&sandbox, "a.parquet").set_text("traffic", 0, label);
    frame.change("throughput", 0, |_| 1.0).save(&sandbox, "b.parquet");
    for (code, stored, tag, phrase) in [
        (0, "a.parquet", "system-out", "Compared 12 jobs"),
        (1, "b.parquet", "failure", "traffic=<a & \"b\">"),
        (2, "absent.parquet", "error", "cannot open"),
    ] {
        sandbox.expect(code, &["check", stored, "a.parquet", "--junit", "ci/check.xml"]);
        let xml = std::fs::read_to_string(sandbox.path("ci/check.xml")).unwrap();
        let document = roxmltree::Document::parse(&xml).unwrap();
        let all = |tag| document.descendants().filter(move |node| node.has_tag_name(tag));
        assert_says(all(tag).next().unwrap().text().unwrap(), &[phrase]);
        let suite = all("testsuite").next().unwrap();
        for (attribute, tag) in
            [("tests", "testcase"), ("failures", "failure"), ("errors", "error")]
        {
            assert_eq!(suite.attribute(attribute), Some(&*all(tag).count().to_string()));
        }
    }
}

#[test]
fn the_junit_report_never_replaces_a_result() {
    let sandbox = solved();
    sandbox.expect(2, &["check", "a.parquet", "--junit", "a.parquet"]);
    sandbox.expect(0, &["check", "a.parquet", "a.parquet"]);
}

#[test]
fn a_failed_job_that_is_now_ok_passes_with_a_note() {
    let sandbox = solved();
    Frame::load(&sandbox, "a.parquet").set_text("status", 3, "failed").save(&sandbox, "b.parquet");
    let report = sandbox.expect(0, &["check", "b.parquet", "a.parquet"]).stdout;
    assert_says(&report, &["Failed in the stored result, and ok in the new one: 1 job"]);
    sandbox.expect(1, &["check", "a.parquet", "b.parquet"]);
}

#[test]
fn a_junit_class_is_named_for_the_result_and_not_for_its_ending() {
    let sandbox = solved();
    std::fs::rename(sandbox.path("a.parquet"), sandbox.path("a.v2.parquet")).unwrap();
    sandbox.expect(0, &["check", "a.v2.parquet", "a.v2.parquet", "--junit", "r.xml"]);
    let report = std::fs::read_to_string(sandbox.path("r.xml")).unwrap();
    assert_says(&report, &["classname=\"sensweep.a_v2\""]);
}
