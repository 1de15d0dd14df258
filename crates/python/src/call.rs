//! One call of the engine from Python.
//!
//! The engine never touches the interpreter. Its events pass through a channel to the thread that
//! made the call, which hands them to the package's `Listener` and lets Python handle signals.
//! Each call has its own threads, so a forked process never waits for a pool that it lacks.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPoolBuilder};
use sensweep::engine::{
    self, Cancel, Engine, ErrorKind, Event, Spelling, parse_size, parse_threads,
};

pyo3::import_exception!(sensweep._errors, InputError);

/// How often Python gets to handle signals.
const TICK: Duration = Duration::from_millis(50);
/// How long cancelled work that saves nothing is waited for. Reading or comparing a large table
/// does not heed the cancel, and is then left to end by itself.
const PATIENCE: Duration = Duration::from_millis(700);
/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Why the work was not done. Unlike a `PyErr`, it can be made and dropped without the GIL.
pub enum Failure {
    Input(String),
    Engine(engine::Error),
    Cancelled,
}

impl From<engine::Error> for Failure {
    fn from(error: engine::Error) -> Self {
        Self::Engine(error)
    }
}

impl From<sensweep_grid::Error> for Failure {
    fn from(error: sensweep_grid::Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Input(words) => InputError::new_err(words),
            Failure::Cancelled => PyKeyboardInterrupt::new_err(()),
            Failure::Engine(error) => match error.kind() {
                ErrorKind::Input => InputError::new_err(error.to_string()),
                ErrorKind::System => PyOSError::new_err(error.to_string()),
                ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(error.to_string()),
                _ => PyRuntimeError::new_err(error.to_string()),
            },
        }
    }
}

/// Turns a panic into a `RuntimeError`. PyO3's own exception would pass `except Exception`, and so
/// end a worker of `multiprocessing` without an answer.
pub fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let why = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Err(PyRuntimeError::new_err(format!("internal error in sensweep: {why}")))
    })
}

/// What the calling thread and the work tell each other about stopping.
#[derive(Clone, Default)]
pub struct Stopping {
    cancel: Cancel,
    is_saving: Arc<AtomicBool>,
}

impl Stopping {
    /// Does work that writes an output, and so must be waited for. It never starts after a cancel,
    /// when the next call may already want that output.
    pub fn saving<T>(&self, work: impl FnOnce() -> Result<T, engine::Error>) -> Result<T, Failure> {
        self.is_saving.store(true, Ordering::SeqCst);
        let result = (!self.cancel.is_cancelled()).then(work);
        self.is_saving.store(false, Ordering::SeqCst);
        Ok(result.ok_or(Failure::Cancelled)??)
    }
}

/// The threads and the memory. They come as text, as for the command.
pub type Limits = (Option<String>, Option<String>);

pub struct Call<'a, 'py> {
    pub engine: Engine,
    pub stop: Stopping,
    listener: &'a Bound<'py, PyAny>,
    /// `None` wakes the calling thread when the work has ended.
    sender: Sender<Option<Event>>,
    events: Receiver<Option<Event>>,
}

impl<'a, 'py> Call<'a, 'py> {
    pub fn new(listener: &'a Bound<'py, PyAny>) -> Self {
        let (stop, (sender, events)) = (Stopping::default(), mpsc::channel());
        let passer = sender.clone();
        let engine = Engine::new().spelling(Spelling::Keywords).cancel(stop.cancel.clone());
        let engine = engine.events(move |event| drop(passer.send(Some(event))));
        Self { engine, stop, listener, sender, events }
    }

    pub fn within(listener: &'a Bound<'py, PyAny>, (threads, memory): &Limits) -> PyResult<Self> {
        let mut call = Self::new(listener);
        let refused = |name, text, why| InputError::new_err(format!("{name}={text}: {why}"));
        if let Some(text) = threads {
            let threads = parse_threads(text).map_err(|why| refused("threads", text, why))?;
            call.engine = call.engine.threads(threads);
        }
        if let Some(text) = memory {
            let bytes = parse_size(text).map_err(|why| refused("memory", text, why))?;
            call.engine = call.engine.memory(bytes);
        }
        Ok(call)
    }

    /// Does brief work on this thread, without the GIL.
    pub fn here<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Engine) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let engine = self.engine.clone();
        let result = self.listener.py().detach(|| as_pool_of_one(move || work(&engine)));
        self.events.try_iter().flatten().try_for_each(|event| tell(self.listener, event))?;
        Ok(result?)
    }

    /// Does the work on a thread of its own. An exception meanwhile, as from Ctrl-C, cancels it,
    /// and is raised once the rows are saved. A second one is raised at once.
    pub fn aside<T: Send + 'static>(
        self,
        work: impl FnOnce(&Engine) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let Self { engine, stop, listener, sender, mut events } = self;
        let py = listener.py();
        sensweep::share_arenas();
        let builder = thread::Builder::new().name("sensweep".into()).stack_size(STACK_BYTES);
        let worker = builder.spawn(move || {
            let result = panic::catch_unwind(AssertUnwindSafe(|| work(&engine)));
            let _ = sender.send(None);
            result
        })?;

        let mut raised: Option<(PyErr, Instant)> = None;
        loop {
            let waiting = &mut events;
            let heard = match py.detach(move || waiting.recv_timeout(TICK)) {
                Ok(None) => break,
                Ok(Some(event)) if raised.is_none() => tell(listener, event),
                Err(_) if raised.is_none() => listener.call_method0("wait").map(drop),
                _ => Ok(()),
            };
            if let Err(error) = heard.and_then(|()| py.check_signals()) {
                stop.cancel.cancel();
                if raised.is_some() {
                    return Err(error);
                }
                raised = Some((error, Instant::now()));
            }
            let is_saving = stop.is_saving.load(Ordering::SeqCst);
            if let Some((error, _)) = raised.take_if(|it| !is_saving && it.1.elapsed() > PATIENCE) {
                return Err(error);
            }
        }
        let result = py.detach(|| worker.join()).and_then(|caught| caught);
        let raised = raised.map(|(error, _)| error);
        match (raised, result.unwrap_or_else(|payload| panic::resume_unwind(payload))) {
            (None, result) => Ok(result?),
            // The engine's last words say what was saved, or why it could not be.
            (Some(error), Err(Failure::Engine(end))) => {
                listener.call_method1("annotate", (error.value(py), end.to_string()))?;
                Err(error)
            }
            (Some(error), _) => Err(error),
        }
    }
}

/// Makes a thread that has made many calls a Rayon pool of one for good, which spares each further
/// call the making of a pool. Rayon never frees such a pool, so only so many threads get one.
fn adopt_if_busy() {
    const MANY_CALLS: u64 = 100;
    const MOST_ADOPTED: u64 = 128;
    static ADOPTED: AtomicU64 = AtomicU64::new(0);
    thread_local!(static CALLS: Cell<u64> = const { Cell::new(0) });
    CALLS.set(CALLS.get() + 1);
    if CALLS.get() == MANY_CALLS && ADOPTED.fetch_add(1, Ordering::Relaxed) < MOST_ADOPTED {
        std::mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
    }
}

/// Does work on this thread as a Rayon pool of one, so that no job can start the global pool.
fn as_pool_of_one<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    adopt_if_busy();
    if rayon::current_thread_index().is_some() {
        return work();
    }
    let (mut worker, (sender, results)) = (None, mpsc::channel());
    let pool = ThreadPoolBuilder::new().num_threads(1).spawn_handler(|thread| {
        worker = Some(thread);
        Ok(())
    });
    let pool = pool.build().expect("the pool starts no thread");
    pool.spawn(move || drop(sender.send(panic::catch_unwind(AssertUnwindSafe(work)))));
    // A worker returns once its pool is gone and its work is done.
    drop(pool);
    worker.into_iter().for_each(ThreadBuilder::run);
    let result = results.try_recv().expect("the worker has done the work");
    result.unwrap_or_else(|payload| panic::resume_unwind(payload))
}

fn tell(listener: &Bound<PyAny>, event: Event) -> PyResult<()> {
    match event {
        Event::Warning(words) => listener.call_method1("warn", (words,)),
        Event::Note(words) => listener.call_method1("remark", (words,)),
        Event::Started(words) | Event::Trouble(words) => listener.call_method1("note", (words,)),
        Event::Progress(now) => {
            let state = (now.done(), now.total(), now.to_string(), now.is_over());
            listener.call_method1("advance", state)
        }
        _ => return Ok(()),
    }
    .map(drop)
}
