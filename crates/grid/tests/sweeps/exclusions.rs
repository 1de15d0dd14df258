//! `[[exclude]]`.

use sensweep_model::{Parameter, Value};

use crate::support::*;

fn excluding(keys: &str) -> String {
    format!("{PAPER}[[exclude]]\n{keys}\n")
}

#[test]
fn an_exclusion_drops_the_jobs_that_match_every_key() {
    for (keys, dropped) in [
        ("algorithm = 'P0Q0'\ntraffic = 'fast'", 6),
        ("S = [1, 3]", 16),
        ("S = { from = 2, to = 3 }\nsensing = ['long']", 8),
        ("p_pa = '50%'", 12),
        ("Ts = '0.1T'", 12),
        ("Ts = '240us'", 12),
        ("buffer = 0\nN = 6\nS = 1", 8),
        ("S = 1\n[[exclude]]\ntraffic = 'slow'", 16),
    ] {
        let sweep = sweep(&excluding(keys));
        assert_eq!((sweep.len(), sweep.excluded()), (24 - dropped, dropped), "{keys}");
    }
}

#[test]
fn a_value_that_the_sweep_lacks_is_refused() {
    for (keys, words) in [
        ("S = [1, 5]", &["test.toml:15:9", "`stages` = 5", "1, 2, 3"][..]),
        ("Ts = '0.2T'", &["0.2T"]),
        ("buffer = 3", &["does not set `buffer`"]),
        ("p_false_alarm = 0.1", &["from the detector"]),
        ("traffic = 'fsat'", &["did you mean `fast`"]),
        ("trafic = 'fast'", &["did you mean `traffic`"]),
        ("S = 1\nstages = 2", &["given twice"]),
        ("", &["no keys"]),
        ("channels = 6", &["every job"]),
    ] {
        assert_refused(parse(&excluding(keys), &[]), words);
    }
}

#[test]
fn a_default_that_the_detector_displaces_is_not_in_the_sweep() {
    let text = "[grid]\nS = [1, 2]\np_fs = 0.2\n[[exclude]]\nS = 1\np_miss = 0.1";
    assert_refused(parse(text, &[]), &["no job has `p_miss`"]);
}

#[test]
fn keys_that_never_meet_get_a_warning() {
    let sweep = sweep(&excluding("traffic = 'slow'\npu_arrival = 0.5"));
    assert_eq!(sweep.len(), 24);
    assert!(sweep.warnings()[0].contains("test.toml:14: this exclusion drops nothing"));
}

#[test]
fn a_billion_jobs_are_counted_and_indexed_without_walking() {
    let sweep = grid(
        "p_pa = { from = 1e-7, to = 1, step = 1e-7 }\nN = { from = 1, to = 100 }\n\
         [[exclude]]\nN = 100\n[[exclude]]\np_pa = [0.5, 1]\nN = [1, 100]",
    );
    assert_eq!(sweep.len(), 990_000_000 - 2);
    let at = |index| {
        let job = sweep.row(index).unwrap().job;
        (job.value(Parameter::PuArrival).unwrap(), job.value(Parameter::Channels).unwrap())
    };
    assert_eq!(at(4_999_999 * 99), (Value::Real(0.5), Value::Whole(2)));
    assert_eq!(at(sweep.len() - 1), (Value::Real(1.0), Value::Whole(99)));
}
