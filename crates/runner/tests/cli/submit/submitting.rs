//! A first `submit`: what it sends, and what it refuses.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::assert_has;
use super::cluster::{Cluster, SWEEP, ended};

const TABLE: &str = "results/s.parquet";

#[test]
fn an_array_and_its_merge_give_the_table_of_a_local_run() {
    let cluster = Cluster::new();
    assert_has(&cluster.submit(0, "--shards 3").stderr, "shards 0-2 as job 1");
    let jobs = cluster.jobs();
    assert_eq!(jobs.len(), 2);
    assert_eq!(jobs[0].option("--array"), Some("0-2"));
    assert_eq!(jobs[1].option("--dependency"), Some("afterany:1"));
    jobs.iter().for_each(|job| drop(job.run_all()));
    cluster.assert_same_as_local(TABLE, &[]);
    assert!(!jobs[0].script().with_file_name("shard.0-of-3.parquet").exists());
}

#[test]
fn the_queue_keeps_the_sweep_as_it_was_submitted() {
    let cluster = Cluster::new();
    let utf16 =
        [0xfeff].into_iter().chain(SWEEP.replace('\n', "\r\n").encode_utf16().collect::<Vec<_>>());
    let original: Vec<u8> = utf16.flat_map(u16::to_le_bytes).collect();
    cluster.sandbox.write("s.toml", &original);
    cluster.submit(0, "--shards 2");
    cluster.sandbox.write("s.toml", "no sweep at all");
    cluster.jobs().iter().for_each(|job| drop(job.run_all()));
    cluster.sandbox.write("s.toml", original);
    cluster.assert_same_as_local(TABLE, &[]);
}

#[test]
fn the_queue_keeps_the_job_table_too_and_an_edited_one_is_new_work() {
    let (cluster, designs) = (Cluster::new(), "site;Ts\nroof;0,1ms\ncellar;0,2T\n");
    let sweep = format!("{SWEEP}[jobs]\nfile = 'designs.csv'\nlabels = ['site']");
    cluster.sandbox.write("s.toml", sweep);
    cluster.sandbox.write("designs.csv", designs);
    cluster.submit(0, "--shards 2");
    fs::remove_file(cluster.sandbox.path("designs.csv")).unwrap();
    cluster.jobs().iter().for_each(|job| drop(job.run_all()));
    cluster.sandbox.write("designs.csv", designs);
    cluster.assert_same_as_local(TABLE, &[]);

    cluster.sandbox.write("designs.csv", designs.replace("0,2T", "0,3T"));
    assert_has(&cluster.submit(2, "--shards 1").stderr, "drop 12 rows");
    cluster.sandbox.write("designs.csv", format!("{designs}field;0,3T\n"));
    cluster.submit(0, "--shards 1");
    let logs: String = cluster.jobs()[2..].iter().map(|job| job.run_all()).collect();
    assert_has(&logs, "Solved 12 jobs");
    cluster.assert_same_as_local(TABLE, &[]);
}

#[test]
fn the_queue_keeps_a_capture_too() {
    let (cluster, recording) = (Cluster::new(), "0,1\n1,1\n1,0\n0,0\n".repeat(500));
    let band = "bands.b.capture = { file = 'c.csv', step = '100us' }";
    cluster.sandbox.write("s.toml", format!("{band}\n[grid]\nband = 'b'\nstages = [1, 2, 3, 4]"));
    cluster.sandbox.write("c.csv", &recording);
    cluster.submit(0, "--shards 2");
    fs::remove_file(cluster.sandbox.path("c.csv")).unwrap();
    cluster.jobs().iter().for_each(|job| drop(job.run_all()));
    cluster.sandbox.write("c.csv", &recording);
    cluster.assert_same_as_local(TABLE, &[]);
}

#[test]
fn more_shards_than_an_array_may_have_go_as_several_arrays() {
    let cluster = Cluster::new();
    cluster.submit(0, "--shards 13");
    let jobs = cluster.jobs();
    let arrays: Vec<_> = jobs.iter().map(|job| job.option("--array")).collect();
    assert_eq!(arrays, [Some("0-4"), Some("0-4"), Some("0-2"), None]);
    assert_eq!(jobs[3].option("--dependency"), Some("afterany:1:2:3"));
    jobs.iter().for_each(|job| drop(job.run_all()));
    cluster.assert_same_as_local(TABLE, &[]);
}

#[test]
fn paths_and_labels_stay_text() {
    let set = ["--set", "traffic=it's $HOME 100%"];
    for table in ["a b'\"$(exit) `exit` %a*/-t%j.parquet", "c\\%a\n#SBATCH -H\r\n/µ.parquet\n"] {
        let cluster = Cluster::new();
        let arguments = [&["--shards", "2", "-o", table], &set[..]].concat();
        ended(0, cluster.command(&arguments).output().unwrap());
        let jobs = cluster.jobs();
        jobs.iter().for_each(|job| drop(job.run_all()));
        cluster.assert_same_as_local(table, &set);

        let logs = jobs[0].script().with_file_name("logs").to_str().unwrap().to_owned();
        let pattern = match table.contains('\\') {
            true => logs.replace('\\', r"\\") + "/shard-all.log",
            false => logs.replace('%', "%%") + "/shard-%a.log",
        };
        assert_eq!(jobs[0].option("--output"), Some(&*pattern));
    }
}

#[test]
fn arguments_after_the_dashes_go_to_sbatch() {
    let cluster = Cluster::new();
    cluster.submit(0, "--shards 2 -- --time=5 --job-name=mine --dependency=afterok:77 --array=%1");
    let jobs = cluster.jobs();
    for job in &jobs {
        assert_eq!((job.option("--time"), job.option("--job-name")), (Some("5"), Some("mine")));
    }
    assert_eq!(jobs[0].option("--array"), Some("0-1%1"));
    assert_eq!(jobs[0].option("--dependency"), Some("afterok:77"));
    assert_eq!(jobs[1].option("--dependency"), Some("afterany:1"));
    assert_has(&cluster.submit(2, "--shards 2 -- --array=0-9").stderr, "--shards sets the array");
}

#[test]
fn the_jobs_inherit_no_grant_array_or_error_log_from_the_shell() {
    let cluster = Cluster::new();
    let inherited =
        [("SLURM_CPUS_PER_TASK", "64"), ("SBATCH_ARRAY_INX", "0-9"), ("SBATCH_ERROR", "e")];
    ended(0, cluster.command(&["--shards", "2"]).envs(inherited).output().unwrap());
    assert_eq!(fs::read_to_string(cluster.sandbox.path("slurm/2.inherited")).unwrap(), "");
}

#[test]
fn a_dry_run_prints_the_scripts_and_needs_no_slurm() {
    let cluster = Cluster::new();
    let mut command = cluster.command(&["--shards", "4", "--dry-run", "--", "-p", "short"]);
    let printed = ended(0, command.env("PATH", "").output().unwrap()).stdout;
    assert_has(&printed, "-p short --array=0-3");
    assert!(!cluster.sandbox.path("results").exists());

    cluster.submit(0, "--shards 4");
    for job in cluster.jobs() {
        assert_has(&printed, &fs::read_to_string(job.script()).unwrap());
    }
}

#[test]
fn a_missing_or_refusing_sbatch_is_reported_and_leaves_nothing() {
    let cluster = Cluster::new();
    let missing = cluster.command(&["--shards", "2"]).env("PATH", "").output().unwrap();
    assert_has(&ended(2, missing).stderr, "cannot run sbatch: it is not on the PATH");
    let words = "sbatch: error: invalid partition specified: nope";
    cluster.sandbox.write("slurm/1.refusal", words);
    assert_has(&cluster.submit(2, "--shards 2").stderr, words);
    assert_eq!(fs::read_dir(cluster.sandbox.path("results")).unwrap().count(), 0);
}

#[test]
fn the_words_of_sbatch_come_while_it_still_retries() {
    let cluster = Cluster::new();
    cluster.sandbox.write("slurm/1.refusal", "sbatch: error: sleeping and retrying\n");
    cluster.sandbox.write("slurm/1.delay", "");
    let mut child = cluster.command(&["--shards", "2"]).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().ends_with("sleeping and retrying")));
    fs::remove_file(cluster.sandbox.path("slurm/1.delay")).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn more_shards_than_the_queue_can_hold_are_refused_by_the_name_of_the_limit() {
    let cluster = Cluster::new();
    assert_has(&cluster.submit(2, "--shards 12000").stderr, "MaxJobCount is 10,000");
    assert!(cluster.jobs().is_empty());
    assert_eq!(fs::read_dir(cluster.sandbox.path("results")).unwrap().count(), 0);
}

#[test]
fn the_limits_are_those_of_the_cluster_that_gets_the_jobs() {
    let cluster = Cluster::new();
    for option in ["-M small", "-Msmall", "--clusters=large,small", "--cluster small"] {
        let printed = cluster.submit(0, &format!("--shards 3 --dry-run -- {option}")).stdout;
        assert_has(&printed, &format!("{option} --array=0-1 "));
    }
    let mut command = cluster.command(&["--shards", "9"]);
    let refused = ended(2, command.env("SBATCH_CLUSTERS", "small").output().unwrap());
    assert_has(&refused.stderr, "MaxJobCount is 10,");
}

#[test]
fn a_job_on_another_cluster_is_followed_there() {
    let cluster = Cluster::new();
    let reply = "Submitted batch job %s on cluster alpha";
    ended(0, cluster.command(&["--shards", "2"]).env("MOCK_REPLY", reply).output().unwrap());
    let jobs = cluster.jobs();
    assert_eq!(jobs[1].option("--dependency"), Some("afterany:1"));
    assert_eq!(jobs[1].option("--clusters"), Some("alpha"));
    cluster.show(&[(&jobs[0], "0", "RUNNING")]);
    assert_has(&cluster.submit(2, "--shards 3").stderr, "`scancel --clusters=alpha 1`");
    assert_has(&cluster.looks()[0], "--jobs=1 --clusters=alpha");
}

#[test]
fn a_refused_merge_takes_the_array_back() {
    let cluster = Cluster::new();
    cluster.sandbox.write("slurm/2.refusal", "sbatch: error: QOSMaxSubmitJobPerUserLimit");
    assert_has(&cluster.submit(2, "--shards 2").stderr, "QOSMaxSubmitJobPerUserLimit");
    assert_eq!(cluster.cancelled(), "1\n");
}

#[test]
fn what_the_merge_would_refuse_is_refused_before_anything_is_sent() {
    let cluster = Cluster::new();
    cluster.sandbox.write("notes.txt", "mine");
    assert_has(&cluster.submit(2, "--shards 2 -o notes.txt").stderr, "--overwrite");
    assert_has(&cluster.submit(2, "--shards 2 -o s.toml --overwrite").stderr, "sweep file itself");
    assert_has(&cluster.submit(2, "--shards 2 --set sensing_time=2T").stderr, "sensing_time");
    cluster.sandbox.expect(0, &["run", "s.toml"]);
    assert_has(&cluster.submit(2, "--shards 2 --set stages=1").stderr, "would drop 8 rows");
    cluster.submit(2, "--shards 0");
    assert!(cluster.jobs().is_empty());

    cluster.submit(0, "--shards 2 --set stages=1 --overwrite");
    let logs: String = cluster.jobs().iter().map(|job| job.run_all()).collect();
    assert_eq!(logs.matches("reused 0").count(), 2, "{logs}");
    cluster.assert_same_as_local(TABLE, &["--set", "stages=1"]);
}
