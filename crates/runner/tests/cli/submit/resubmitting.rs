//! `submit` on an output that has jobs or shards already.

use std::fs;
use std::process::Stdio;

use super::assert_has;
use super::cluster::{Cluster, SbatchCall, ended};

const TABLE: &str = "results/s.parquet";

/// A cluster to which three shards were sent, with the array and the merge.
fn submitted() -> (Cluster, SbatchCall, SbatchCall) {
    let cluster = Cluster::new();
    cluster.submit(0, "--shards 3");
    let Ok([array, merge]) = <[SbatchCall; 2]>::try_from(cluster.jobs()) else {
        panic!("not two jobs")
    };
    (cluster, array, merge)
}

/// Runs the jobs after the first two, and counts the jobs of the sweep that they solve.
fn solved_by_later_jobs(cluster: &Cluster) -> u32 {
    let logs: String = cluster.jobs()[2..].iter().map(SbatchCall::run_all).collect();
    let count = |line: &str| line.strip_prefix("Solved ")?.split(' ').next()?.parse::<u32>().ok();
    logs.lines().filter_map(count).sum()
}

#[test]
fn only_the_unfinished_and_damaged_shards_are_sent_again() {
    let (cluster, array, merge) = submitted();
    array.run(0, 0);
    array.run(0, 1);
    assert_has(&merge.run(2, 0), "shard 2/3 is missing");
    fs::write(array.script().with_file_name("shard.0-of-3.parquet"), [0; 100]).unwrap();
    cluster.sandbox.write("slurm/outage", "slurm_load_jobs error: Invalid job id specified");
    assert_has(&cluster.submit(0, "--shards 3").stderr, "is damaged");
    assert_eq!(cluster.jobs()[2].option("--array"), Some("0,2"));
    solved_by_later_jobs(&cluster);
    cluster.assert_same_as_local(TABLE, &[]);

    assert_has(&cluster.submit(0, "--shards 3").stderr, "Up to date");
    assert_eq!(cluster.jobs().len(), 4);
}

#[test]
fn a_sweep_in_the_queue_is_not_sent_twice() {
    let (cluster, array, merge) = submitted();
    array.run(0, 0);
    cluster.show(&[(&array, "1", "RUNNING"), (&array, "2", "PENDING"), (&merge, "N/A", "PENDING")]);
    for line in ["--shards 3", "--shards 3 -o ./results/../results/s.parquet"] {
        assert_has(&cluster.submit(0, line).stderr, "already queued (job 1, 2)");
    }
    assert_eq!(cluster.jobs().len(), 2);
}

#[test]
fn options_that_queued_jobs_cannot_take_are_not_dropped_in_silence() {
    let cluster = Cluster::new();
    cluster.submit(0, "--shards 2 -- --time=99");
    let jobs = cluster.jobs();
    let show = |first, second| {
        cluster.show(&[(&jobs[0], "0", first), (&jobs[0], "1", second), (&jobs[1], "", "PENDING")]);
    };
    show("RUNNING", "PENDING");
    for same in ["--shards 2", "--shards 2 -- --time=99"] {
        assert!(!cluster.submit(0, same).stderr.contains("warning"));
    }
    let shorter = "--shards 2 -- --time=5";
    assert_has(&cluster.submit(0, shorter).stderr, "give them `--time=5`, run `scancel 1 2`");

    show("RUNNING", "PENDING|PartitionTimeLimit");
    assert_has(&cluster.submit(0, "--shards 2").stderr, "(PartitionTimeLimit). Run `scancel 1 2`");
    show("CANCELLED", "PENDING");
    assert_has(&cluster.submit(0, shorter).stderr, "give them `--time=5`");
}

#[test]
fn jobs_that_waiting_will_not_start_get_the_line_that_cancels_them() {
    let (cluster, array, merge) = submitted();
    for (state, doing, warning) in [
        ("PENDING|QOSMinGRES", "pending", "cannot start as it was sent (QOSMinGRES)"),
        ("PENDING|InvalidAccount", "pending", "cannot start"),
        ("PENDING|launch failed requeued held", "held", "is held"),
        ("REQUEUE_HOLD|None", "held", "is held"),
        ("SPECIAL_EXIT|JobHeldUser", "held", "(SPECIAL_EXIT)"),
        ("PENDING|PartitionNodeLimit", "pending", "down or drained"),
    ] {
        let tasks = ["0", "1", "2"].map(|task| (&array, task, state));
        cluster.show(&[&tasks[..], &[(&merge, "", "PENDING|Dependency")]].concat());
        let said = cluster.submit(0, "--shards 3").stderr;
        for phrase in [&format!("0 running, 3 {doing}"), warning, "`scancel 1 2`"] {
            assert_has(&said, phrase);
        }
    }
}

#[test]
fn the_jobs_that_version_0_1_0_sent_are_known() {
    let (cluster, array, merge) = submitted();
    let path = cluster.sandbox.path("results/s.parquet.shards/jobs.json");
    let record = fs::read_to_string(&path).unwrap();
    let released = record.replace(",\n      \"options\": []", "");
    assert!(!released.contains("options"));
    fs::write(path, released).unwrap();
    cluster.show(&[(&array, "0", "RUNNING"), (&merge, "", "PENDING")]);
    assert_has(&cluster.submit(0, "--shards 3").stderr, "Submitted shards 1-2");
}

#[test]
fn two_submits_at_once_send_the_sweep_once() {
    let (cluster, array, _) = submitted();
    let line = |job, task| format!("{job}|{task}|PENDING|None|{}\n", array.script().display());
    // Jobs 3 and 4 are nobody's until a `submit` has recorded them.
    cluster
        .sandbox
        .write("slurm/queue", [(3, 0), (3, 1), (3, 2), (4, 0)].map(|(j, t)| line(j, t)).concat());
    let start = |()| cluster.command(&["--shards", "3"]).stderr(Stdio::piped()).spawn().unwrap();
    for child in [(); 2].map(start) {
        ended(0, child.wait_with_output().unwrap());
    }
    assert_eq!(cluster.jobs().len(), 4);
}

#[test]
fn a_cancelled_task_is_sent_again_while_the_others_run() {
    let (cluster, array, merge) = submitted();
    array.run(0, 0);
    cluster.show(&[(&array, "1", "CANCELLED"), (&array, "2", "RUNNING"), (&merge, "", "PENDING")]);
    cluster.submit(0, "--shards 3");
    let jobs = cluster.jobs();
    assert_eq!(jobs[2].option("--array"), Some("1"));
    assert_eq!(jobs[3].option("--dependency"), Some("afterany:1:2:3"));
    assert_eq!(cluster.cancelled(), "2\n");
}

#[test]
fn finished_shards_need_only_a_merge() {
    let (cluster, array, merge) = submitted();
    array.run_all();
    // The first merge lands on a node that cannot load the executable.
    let script = fs::read_to_string(merge.script()).unwrap();
    let executable = script.lines().find(|line| line.starts_with("sensweep=")).unwrap();
    fs::write(merge.script(), script.replace(executable, "sensweep=/usr/bin/false")).unwrap();
    assert_has(&merge.run(2, 0), "this node cannot run sensweep");

    cluster.submit(0, "--shards 3");
    let merge = &cluster.jobs()[2];
    assert_eq!((merge.option("--array"), merge.option("--dependency")), (None, None));
    assert_eq!(solved_by_later_jobs(&cluster), 0);
    cluster.assert_same_as_local(TABLE, &[]);
}

#[test]
fn an_edited_sweep_is_refused_while_the_first_is_queued() {
    let (cluster, array, merge) = submitted();
    cluster.show(&[(&array, "2", "RUNNING"), (&merge, "N/A", "PENDING")]);
    for line in ["--shards 4", "--shards 3 --set stages=1,2,3,4"] {
        assert_has(&cluster.submit(2, line).stderr, "`scancel 1 2`");
    }
    assert_eq!((cluster.jobs().len(), &*cluster.cancelled()), (2, ""));
}

#[test]
fn another_number_of_shards_reuses_the_finished_ones() {
    let (cluster, array, _) = submitted();
    array.run_all();
    cluster.submit(0, "--shards 2");
    assert_eq!(solved_by_later_jobs(&cluster), 0);
    cluster.assert_same_as_local(TABLE, &[]);
}

#[test]
fn an_extended_sweep_solves_only_its_new_jobs() {
    let (cluster, array, merge) = submitted();
    array.run_all();
    merge.run_all();
    cluster.submit(0, "--shards 3 --set stages=1,2,3,4");
    assert_eq!(solved_by_later_jobs(&cluster), 4);
    cluster.assert_same_as_local(TABLE, &["--set", "stages=1,2,3,4"]);
}

#[test]
fn a_stranger_with_an_old_job_id_is_left_alone() {
    let (cluster, ..) = submitted();
    cluster.sandbox.write("slurm/queue", "2|N/A|RUNNING|None|/home/other/train.sh\n");
    cluster.submit(0, "--shards 3");
    assert_eq!(cluster.jobs()[3].option("--dependency"), Some("afterany:3"));
    assert_eq!(cluster.cancelled(), "");
}

#[test]
fn nothing_is_sent_while_the_queue_cannot_be_read() {
    let (cluster, ..) = submitted();
    cluster.sandbox.write("slurm/outage", "Unable to contact slurm controller");
    assert_has(&cluster.submit(2, "--shards 3").stderr, "Unable to contact slurm controller");
    assert_eq!(cluster.jobs().len(), 2);
}
