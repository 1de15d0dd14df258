//! PU traffic is given as probabilities or as times, and a stage by its rates or by its threshold.

use crate::support::*;

const TIMES: &str = "pu_vacant_time = '160ms'\npu_busy_time = 40\n";
const PROBABILITIES: &str = "pu_arrival = 0.2\npu_departure = 0.3\n";

#[test]
fn a_case_a_row_or_an_override_replaces_the_other_kind() {
    let [times, probabilities] = [TIMES, PROBABILITIES].map(|lines| jobs(&grid(lines)).remove(0));
    let by_case = format!(
        "{PROBABILITIES}[cases.c]\na = {{}}\nb = {{ pu_vacant_time = 0.16, pu_busy_time = '40s' }}"
    );
    assert_eq!(jobs(&grid(&by_case)), [probabilities.clone(), times.clone()]);
    let by_row = parse_table(
        "p_pa,p_pd,pu_busy_time\n0.2,0.3,\n,,40",
        &format!("[grid]\n{}", TIMES.replace("40", "1")),
    );
    let ids = |jobs: &[sensweep_model::Job]| Vec::from_iter(jobs.iter().map(|job| job.id()));
    assert_eq!(ids(&jobs(&accepted(by_row))), [probabilities.id(), times.id()]);
    let overridden = sweep_with(&format!("[grid]\n{by_case}"), &["p_pa=0.2", "p_pd=0.3"]);
    assert_eq!(ids(&jobs(&overridden)), [probabilities.id(); 2]);
    let swept = "grid = { p_pa = [0.1, 0.2], p_pd = [0.1, 0.2], p_miss = [0.1, 0.2], Pf = 0.1 }";
    let replaced = sweep_with(swept, &["pu_vacant_time=0.16", "pu_busy_time=40", "threshold=1.1"]);
    assert_eq!(jobs(&replaced), jobs(&grid(&format!("{TIMES}threshold = 1.1"))));
}

#[test]
fn a_bands_pair_replaces_the_jobs_pair_of_either_kind() {
    let id = |band: &str, job: &str| {
        jobs(&sweep(&format!("[bands.b]\n{band}\n[grid]\nband = 'b'\n{job}")))[0].id()
    };
    for band in ["pu_vacant_time = [1, 2]\npu_busy_time = 3", "p_pa = [0.1, 0.2]\np_pd = 0.3"] {
        assert_eq!([id(band, TIMES), id(band, PROBABILITIES)], [id(band, ""); 2]);
    }
}

#[test]
fn any_other_meeting_of_two_kinds_is_refused() {
    let band = |lines: &str| format!("band = 'b'\n[bands.b]\n{lines}");
    for (lines, overrides, words) in [
        (format!("{TIMES}p_pa = 0.1"), &[][..], &["probabilities or as times"][..]),
        ("threshold = 1.1\nPf = 0.1".to_owned(), &[], &["error rates or by its threshold"]),
        ("pu_busy_time = 1".to_owned(), &[], &["given together"]),
        (format!("{TIMES}[cases.c]\nodd = {{ p_pa = 0.1 }}"), &[], &["give both", "case `odd`"]),
        (format!("{PROBABILITIES}[cases.c]\nodd = {{ pu_busy_time = 1 }}"), &[], &["together"]),
        ("p_miss = [0.1, 0.2]\n[cases.c]\na = { threshold = 1 }".to_owned(), &[], &["clashes"]),
        (TIMES.to_owned(), &["p_pd=0.5"], &["alone cannot replace"]),
        (String::new(), &["threshold=1", "Pd=0.9"], &["both given"]),
        (format!("{TIMES}{}", band("p_pa = [0.1, 0.2]")), &[], &["the band gives one", "band `b`"]),
        (format!("threshold = 1\n{}", band("Pf = [0.1, 0.2]")), &[], &["the band gives one too"]),
        (band("pu_busy_time = [1, 2]"), &[], &["together"]),
        (
            band("pu_busy_time = [1, 2]\npu_vacant_time = 1\np_pa = 0.1"),
            &[],
            &["probabilities or times"],
        ),
        (band("threshold = [1, 2]"), &[], &["cannot differ"]),
        ("threshold = '3dB'".to_owned(), &[], &["takes no unit"]),
        ("threshold = -1".to_owned(), &[], &["from 0"]),
    ] {
        assert_refused(parse(&format!("[grid]\n{lines}"), overrides), words);
    }
    assert_refused(parse_table("threshold,p_miss,Pf\n1,,\n1,,0.1", ""), &["row 3", "both given"]);
}

#[test]
fn an_exclusion_takes_no_default_for_what_the_other_kind_replaces() {
    let cases =
        "[cases.c]\na = {}\nb = { pu_vacant_time = 1, pu_busy_time = 1 }\nc = { threshold = 1 }\n";
    for (excluded, left) in
        [("p_pa = 0.01", &["b"][..]), ("p_miss = 0.1", &["c"]), ("threshold = 1", &["a", "b"])]
    {
        assert_eq!(labels(&sweep(&format!("{cases}[[exclude]]\n{excluded}"))), left);
    }
}

#[test]
fn a_new_name_gives_way_to_a_mode_a_group_or_a_label() {
    let text = "[protocols.p]\nstart = 'threshold'\n\
                threshold = { sends = 'always', next = 'pu_model' }\npu_model = { next = 'hop' }\n\
                [grid]\nalgorithm = 'p'\nthreshold.slots = [1, 2]\n[cases.pu_busy_time]\nlong = {}";
    assert_eq!(labels(&sweep(text)), ["long"; 2]);
}
