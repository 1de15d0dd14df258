//! Why the engine could not do what it was asked.

use std::panic::{self, AssertUnwindSafe};
use std::{error, fmt, io};

/// What went wrong. It displays the cause and, where there is one, the fix.
#[derive(Debug)]
pub struct Error(anyhow::Error);

/// Whose the fault is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A sweep, a table, a path or a setting is wrong, or the run would lose something.
    Input,
    /// The system refused: a disk is full, say, or a file may not be read.
    System,
    /// The call was cancelled. Rows that were finished are saved in the output's checkpoints.
    Cancelled,
    /// A fault in sensweep itself.
    Internal,
}

impl Error {
    /// Whose the fault is.
    pub fn kind(&self) -> ErrorKind {
        if self.0.is::<Cancelled>() {
            ErrorKind::Cancelled
        } else if self.0.is::<Panicked>() {
            ErrorKind::Internal
        } else if self.0.chain().filter_map(|cause| cause.downcast_ref()).any(is_of_the_system) {
            ErrorKind::System
        } else {
            ErrorKind::Input
        }
    }

    pub(crate) fn cancelled(&self) -> Option<&Cancelled> {
        self.0.downcast_ref()
    }
}

/// A path that names no file is wrong input. So is a damaged file, whose error has no system code.
fn is_of_the_system(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidFilename, IsADirectory, NotADirectory, NotFound};
    error.raw_os_error().is_some()
        && !matches!(error.kind(), InvalidFilename | IsADirectory | NotADirectory | NotFound)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(ended) = self.0.downcast_ref::<Ended>() else { return write!(f, "{:#}", self.0) };
        let causes: Vec<_> = self.0.chain().skip(1).map(ToString::to_string).collect();
        write!(f, "{}\n{ended}", causes.join(": "))
    }
}

impl error::Error for Error {}

/// Does the work, and turns its failure or its panic into an [`Error`].
pub fn guarded<T>(work: impl FnOnce() -> anyhow::Result<T>) -> Result<T, Error> {
    attempt(work).unwrap_or_else(|panicked| Err(panicked.into())).map_err(Error)
}

/// The outermost context of an error that ended a run with an output. It displays after the cause.
#[derive(Debug)]
pub struct Ended {
    pub when: String,
}

impl fmt::Display for Ended {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "The run has ended {}. Run the same command again to resume.", self.when)
    }
}

/// The error of work that was cancelled.
#[derive(Debug)]
pub struct Cancelled {
    /// How far it had come, to follow "Stopped".
    pub when: String,
}

impl fmt::Display for Cancelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Stopped {}", self.when)
    }
}

impl error::Error for Cancelled {}

pub fn is_cancelled(error: &anyhow::Error) -> bool {
    error.is::<Cancelled>() || error.downcast_ref::<Error>().and_then(Error::cancelled).is_some()
}

/// A panic that was caught, with its message.
#[derive(Debug)]
pub struct Panicked(String);

impl fmt::Display for Panicked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "internal error in sensweep: {}", self.0)
    }
}

impl error::Error for Panicked {}

/// Does work whose panic must not end the program.
pub fn attempt<T>(work: impl FnOnce() -> T) -> Result<T, Panicked> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        Panicked(match payload.downcast::<String>() {
            Ok(message) => *message,
            Err(other) => other.downcast_ref::<&str>().copied().unwrap_or("a panic").to_owned(),
        })
    })
}
