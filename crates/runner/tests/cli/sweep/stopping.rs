//! Runs that are signalled, killed or short of disk, and how they resume.

use std::collections::HashSet;
use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::tables::{RawTable, assert_as_if_fresh, assert_same_bytes, files, names, saved_ids};
use super::{SMALL, assert_says, sandbox, words};
use crate::support::Sandbox;

const RUN: &str = "run s.toml -o t.parquet";
const PARTS: &str = "t.parquet.parts";

/// The job with 200 channels is simulated for days. The others are solved at once.
const ENDLESS: &str = r#"
[grid]
channels = [2, 200, 3]
stages = { from = 1, to = 4 }

[[exclude]]
channels = 200
stages = [2, 3, 4]

[monte_carlo]
slots = 1e14
fraction = 0

[solver]
max_size = 1000
"#;

/// A run in the background, which cannot outlive its test.
struct Running(Child);

impl Running {
    fn start(sandbox: &Sandbox, line: &str) -> Self {
        Self(sandbox.command(&words(line)).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// Starts a run of `ENDLESS`, and waits until it has saved this many rows.
    fn until_saved(sandbox: &Sandbox, more: &str, rows: u64) -> Self {
        let mut running = Self::start(sandbox, &format!("{RUN} --threads 2 {more}"));
        let give_up = Instant::now() + Duration::from_secs(120);
        let plan = format!("plan s.toml -o t.parquet {more}");
        while !sandbox.expect(0, &words(&plan)).stdout.contains(&format!(" {rows} in t.parquet")) {
            assert!(Instant::now() < give_up && running.0.try_wait().unwrap().is_none());
            sleep(Duration::from_millis(100));
        }
        running
    }

    fn signal(&self, signal: i32) {
        // SAFETY: the call takes no pointer, and the id is our child's until it is waited for.
        unsafe { libc::kill(self.0.id() as i32, signal) };
    }

    fn end(mut self) -> (Option<i32>, String) {
        let stderr = std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        (self.0.wait().unwrap().code(), stderr)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn rows_behind_a_slow_job_reach_the_disk_and_survive_a_kill() {
    let sandbox = sandbox(ENDLESS);
    let running = Running::until_saved(&sandbox, "", 8);
    assert_eq!(saved_ids(&sandbox.path(PARTS)).len(), 8);
    assert!(!sandbox.path("t.parquet").exists());
    let second = sandbox.expect(2, &words(&format!("{RUN} --overwrite")));
    assert_says(&second.stderr, &["another run", &running.0.id().to_string()]);
    drop(running);

    let fewer = sandbox.expect(2, &words(&format!("{RUN} --set channels=2")));
    assert_says(&fewer.stderr, &["drop 4 rows from the unfinished t.parquet", "--overwrite"]);
    let rest = sandbox.expect(0, &words(&format!("{RUN} --set channels=2,3")));
    assert_says(&rest.stderr, &["Solved 0 jobs", "reused 8."]);
    assert_eq!(names(&sandbox.path("")), ["s.toml", "t.parquet"]);
}

#[test]
fn a_killed_run_whose_sweep_is_corrected_keeps_the_rows_that_still_hold() {
    let sandbox = sandbox(ENDLESS);
    drop(Running::until_saved(&sandbox, "", 8));
    let corrected = "--set channels=2,4";
    sandbox.write(&format!("{PARTS}/part-000099.parquet"), "cut short");
    for named in [PARTS, "t.parquet"] {
        let line = format!("run s.toml -o other.parquet --overwrite {corrected} --reuse {named}");
        assert_says(&sandbox.expect(0, &words(&line)).stderr, &["reused 4.", "is left out"]);
    }

    let refusal = sandbox.expect(2, &words(&format!("{RUN} {corrected}"))).stderr;
    let advice = refusal.split('`').nth(1).unwrap();
    assert_eq!(advice, "--overwrite --reuse t.parquet.parts");
    // Killed again while it is at the endless job, the same command still has those rows.
    let more = "--set channels=2,200 --overwrite --reuse ./t.parquet.parts/";
    let mut running = Running::start(&sandbox, &format!("{RUN} {more}"));
    let stderr = BufReader::new(running.0.stderr.take().unwrap());
    assert!(stderr.lines().any(|line| line.unwrap().starts_with("Solving 1 of 5 jobs")));
    drop(running);
    let run = sandbox.expect(0, &words(&format!("{RUN} {corrected} {advice}")));
    assert_says(&run.stderr, &["Solved 4 jobs", "reused 4."]);
    assert_same_bytes(&sandbox, "t.parquet", "other.parquet");
    assert_eq!(names(&sandbox.path("")), ["other.parquet", "s.toml", "t.parquet"]);
}

#[test]
fn a_signal_ends_a_run_in_the_middle_of_a_job_and_says_how_to_resume() {
    for (signal, name) in [(libc::SIGINT, "SIGINT"), (libc::SIGTERM, "SIGTERM")] {
        let sandbox = sandbox(ENDLESS);
        let running = Running::until_saved(&sandbox, "", 8);
        running.signal(signal);
        let (code, stderr) = running.end();
        assert_eq!(code, Some(128 + signal));
        assert_says(&stderr, &[name, "8 of 9 rows saved", "same command"]);
        assert_eq!(names(&sandbox.path("")), ["s.toml", PARTS]);
    }
}

#[test]
fn a_damaged_checkpoint_costs_only_its_own_rows() {
    let sandbox = sandbox(ENDLESS);
    drop(Running::until_saved(&sandbox, "--set channels=2,200", 4));
    drop(Running::until_saved(&sandbox, "", 8));
    let parts: Vec<_> = (files(&sandbox.path(PARTS)).into_iter())
        .map(|path| (fs::read(&path).unwrap(), RawTable::read(&path).rows.num_rows(), path))
        .collect();
    assert!(parts.len() > 1);
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.clear(),
        |bytes| bytes.fill(0),
        |bytes| bytes[60..120].fill(0),
    ];
    for damage in damages {
        fs::create_dir_all(sandbox.path(PARTS)).unwrap();
        parts.iter().for_each(|(bytes, _, path)| fs::write(path, bytes).unwrap());
        let (mut bytes, lost, path) = parts[0].clone();
        damage(&mut bytes);
        fs::write(path, bytes).unwrap();
        let run = sandbox.expect(0, &words(&format!("{RUN} --set channels=2,3")));
        assert_says(&run.stderr, &["warning", "damaged", &format!("reused {}.", 8 - lost)]);
        assert_as_if_fresh(&sandbox, "t.parquet", "s.toml --set channels=2,3");
        fs::remove_file(sandbox.path("t.parquet")).unwrap();
    }
}

#[test]
fn a_full_disk_is_a_clear_error_that_harms_nothing() {
    let sandbox = sandbox(SMALL);
    sandbox.expect(0, &words(RUN));
    let before = fs::read(sandbox.path("t.parquet")).unwrap();
    let more = format!("{RUN} --set stages=1,2,3,4,5");
    let mut command = sandbox.command(&words(&more));
    let limit = libc::rlimit { rlim_cur: 4096, rlim_max: 4096 };
    // SAFETY: `setrlimit` is safe between fork and exec, and its pointer is to a live value.
    unsafe {
        command.pre_exec(move || match libc::setrlimit(libc::RLIMIT_FSIZE, &limit) {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        })
    };
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_says(&String::from_utf8_lossy(&output.stderr), &["t.parquet", "too large", "resume"]);
    assert!(fs::read(sandbox.path("t.parquet")).unwrap() == before);
    assert_says(&sandbox.expect(0, &words(&more)).stderr, &["reused 24."]);
}

/// Stops runs at random moments until one gets through. The sweep grows on the way, so stops also
/// fall into the copying of rows. A SIGTERM just before the SIGKILL puts the kill into a save.
#[test]
fn runs_killed_at_random_moments_end_with_the_unbroken_table() {
    const STOPS: usize = 60;
    let sandbox = sandbox(&SMALL.replace("channels = 3", "p_miss = [0.05, 0.1, 0.15, 0.2]"));
    let versions = ["", "--set stages=5,4,3,2,1", "--set stages=1,2,3,4,5,6"];
    let start = Instant::now();
    sandbox.expect(0, &words(&format!("run s.toml -o unbroken.parquet {}", versions[2])));
    let whole_run = start.elapsed();

    let mut random = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut share = || (random.next_u64() >> 11) as f64 / (1u64 << 53) as f64;
    let mut stops = 0;
    while stops < STOPS {
        let mut saved = 0;
        for attempt in 0.. {
            let version = (attempt / 2).min(2);
            let threads = 1 + attempt % 2;
            let line = format!("{RUN} --threads {threads} {}", versions[version]);
            let running = Running::start(&sandbox, &line);
            sleep(whole_run.mul_f64(share() * (0.3 + 0.05 * attempt as f64)));
            let manner = share();
            if manner < 0.7 {
                running.signal(libc::SIGTERM);
                sleep(Duration::from_millis(10).mul_f64(share()));
            }
            if manner > 0.35 {
                running.signal(libc::SIGKILL);
            }
            let (code, stderr) = running.end();
            assert!(
                matches!(code, None | Some(0 | 143)) && !stderr.contains("warning"),
                "{stderr}"
            );
            if code == Some(0) && version == 2 {
                break;
            }
            stops += 1;
            let ids = saved_ids(&sandbox.path(PARTS));
            assert_eq!(ids.iter().collect::<HashSet<_>>().len(), ids.len());
            if version == 2 && attempt > 4 && !sandbox.path("t.parquet").exists() {
                // Only the move to a new version may take rows out of the folder.
                assert!(ids.len() >= saved || sandbox.path(".t.parquet.work/earlier").exists());
                saved = ids.len();
            }
        }
        assert_same_bytes(&sandbox, "t.parquet", "unbroken.parquet");
        assert_eq!(names(&sandbox.path("")), ["s.toml", "t.parquet", "unbroken.parquet"]);
        fs::remove_file(sandbox.path("t.parquet")).unwrap();
    }
}
