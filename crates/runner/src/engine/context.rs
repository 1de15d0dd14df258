//! What one call of the engine works with: its own threads, a way to be cancelled, and a listener.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};
use sensweep_table::text;

use super::error::Cancelled;
use super::event::Event;
use super::machine::{Machine, stack_bytes};
use crate::shell;

/// How often the calling thread looks up from waiting for the pool.
pub const TICK: Duration = Duration::from_millis(50);
/// How long a call waits for abandoned jobs to notice. One that takes longer ends by itself.
const PATIENCE: Duration = Duration::from_millis(500);

/// Asks a call to stop, from any thread. It cannot be taken back, so each call needs a new one.
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(crate) Arc<AtomicBool>);

impl Cancel {
    /// Makes the call save its finished rows and fail.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether that was asked for.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> Result<(), Cancelled> {
        match self.is_cancelled() {
            true => Err(Cancelled { when: "with nothing changed".to_owned() }),
            false => Ok(()),
        }
    }
}

/// How messages name the settings that would mend a problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// As the executable takes them: `--threads`.
    #[default]
    Flags,
    /// As the Python package takes them: `threads=`.
    Keywords,
}

impl Spelling {
    fn pick(self, flag: &'static str, keyword: &'static str) -> &'static str {
        if self == Self::Flags { flag } else { keyword }
    }

    pub(crate) fn output(self) -> &'static str {
        self.pick("-o", "output=")
    }

    pub(crate) fn memory(self) -> &'static str {
        self.pick("--memory", "memory=")
    }

    /// How a run replaces its output, and keeps what it can of the rows in these files.
    pub(crate) fn way_to_keep(self, paths: &[&Path]) -> String {
        let flag = |path: &&Path| format!(" --reuse {}", shell::quoted(path));
        let item = |path: &&Path| format!("{:?}", text::path(path));
        match self {
            Self::Flags => format!("--overwrite{}", paths.iter().map(flag).collect::<String>()),
            Self::Keywords => {
                format!(
                    "overwrite=True, reuse=[{}]",
                    Vec::from_iter(paths.iter().map(item)).join(", ")
                )
            }
        }
    }

    /// How a run gets past a refusal to replace its output.
    pub(crate) fn ways_out(self) -> String {
        let overwrite = self.pick("--overwrite", "overwrite=True");
        format!("choose another file with {}, or replace it with {overwrite}", self.output())
    }
}

/// Takes the events of a call.
pub type Listener = Arc<dyn Fn(Event) + Send + Sync>;

pub struct Context {
    pub machine: Machine,
    pub spelling: Spelling,
    cancel: Cancel,
    listener: Listener,
    /// Set once the jobs at work are no longer wanted.
    abandoned: Cancel,
    /// Taken only on drop.
    pool: Option<ThreadPool>,
    threads: Vec<JoinHandle<()>>,
}

impl Context {
    pub fn start(
        machine: Machine,
        spelling: Spelling,
        cancel: Cancel,
        listener: Listener,
    ) -> Result<Self> {
        let (abandoned, mut threads) = (Cancel::default(), Vec::new());
        let spawn = |worker: rayon::ThreadBuilder| {
            let flag = Arc::clone(&abandoned.0);
            let thread = thread::Builder::new().stack_size(stack_bytes(machine.threads));
            threads.push(thread.spawn(move || {
                sensweep_model::interrupt_when(flag);
                worker.run();
            })?);
            Ok(())
        };
        let pool = ThreadPoolBuilder::new().num_threads(machine.threads).spawn_handler(spawn);
        let pool = pool.build().with_context(|| {
            let setting = spelling.pick("--threads", "threads=");
            format!("cannot start {} threads (ask for fewer with {setting})", machine.threads)
        })?;
        Ok(Self { machine, spelling, cancel, listener, abandoned, pool: Some(pool), threads })
    }

    /// The call's threads. Parallel work must go through them, or it would start Rayon's global pool.
    pub fn pool(&self) -> &ThreadPool {
        self.pool.as_ref().expect("the pool lives as long as the context")
    }

    /// Fails once the call is cancelled. Every loop that can take long calls it.
    pub fn check(&self) -> Result<(), Cancelled> {
        self.cancel.check()
    }

    /// The flag that, once cancelled, interrupts the jobs that the threads are solving.
    pub fn abandoned(&self) -> &Cancel {
        &self.abandoned
    }

    /// Call it only on the thread that called the engine.
    pub fn tell(&self, event: Event) {
        (self.listener)(event);
    }

    pub fn note(&self, text: String) {
        self.tell(Event::Note(text));
    }

    pub fn warn(&self, text: String) {
        self.tell(Event::Warning(text));
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        self.abandoned.cancel();
        self.pool = None;
        let deadline = Instant::now() + PATIENCE;
        for thread in self.threads.drain(..) {
            while !thread.is_finished() && Instant::now() < deadline {
                thread::sleep(Duration::from_micros(50));
            }
            if thread.is_finished() {
                let _ = thread.join();
            }
        }
    }
}
