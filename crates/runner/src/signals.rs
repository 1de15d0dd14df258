//! Turns the signals that ask a program to end into an error, so that a run can save its work.

use std::ffi::c_int;
use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};

use signal_hook::{flag, low_level};

use crate::engine::Cancel;
use crate::os;

static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static CANCEL: LazyLock<Cancel> = LazyLock::new(Cancel::default);
static UNWATCHED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The error of work that a signal ended.
#[derive(Clone, Copy, Debug)]
pub struct Stopped(c_int);

impl Stopped {
    pub fn exit_code(self) -> u8 {
        128 + self.0 as u8
    }
}

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Stopped by {}", low_level::signal_name(self.0).unwrap_or("a signal"))
    }
}

impl std::error::Error for Stopped {}

/// While this lives, a signal only makes [`check`] fail.
pub struct Watch(());

pub fn watch() -> Watch {
    static HANDLERS: Once = Once::new();
    UNWATCHED.store(false, Ordering::SeqCst);
    HANDLERS.call_once(|| {
        for signal in os::signals::endings() {
            // Without a handler the signal ends the program, which the checkpoints allow for.
            let _ = flag::register_conditional_default(signal, Arc::clone(&UNWATCHED));
            let _ = flag::register_usize(signal, Arc::clone(&RECEIVED), signal as usize);
            let _ = flag::register(signal, Arc::clone(&CANCEL.0));
        }
    });
    Watch(())
}

impl Drop for Watch {
    fn drop(&mut self) {
        UNWATCHED.store(true, Ordering::SeqCst);
    }
}

/// What a signal cancels the engine by.
pub fn cancel() -> Cancel {
    CANCEL.clone()
}

/// Fails once a signal has come. Every loop that can take long calls it.
pub fn check() -> Result<(), Stopped> {
    match RECEIVED.load(Ordering::Relaxed) {
        0 => Ok(()),
        signal => Err(Stopped(signal as c_int)),
    }
}
