//! A lock on a file that holds across threads, processes and the nodes of a cluster.
//!
//! Linux has two kinds of lock, which do not see each other, so both are taken:
//!
//! - a *record lock* (`fcntl`), the only kind that GPFS shares between nodes;
//! - a `flock`, the only kind that sensweep 0.1.0 takes.
//!
//! Both belong to the open file and not to the process, as a plain `F_SETLK` would. So they keep
//! out another thread too, and they last when that thread closes its own copy of the file.

use std::ffi::CStr;
use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

/// An open file, and its locks. The system takes them back when the process dies.
pub struct FileLock(File);

impl FileLock {
    /// A file that is open for writing, and not yet locked.
    pub fn new(file: File) -> Self {
        Self(file)
    }

    pub fn file(&self) -> &File {
        &self.0
    }

    /// Locks the file, which lies in `folder`. One kind will do where the other is unknown. Gives the
    /// reason if only a `flock` was had, which may not reach other nodes.
    pub fn try_lock(&self, folder: &Path) -> Result<Option<io::Error>, TryLockError> {
        match set_record_lock(&self.0, true) {
            Ok(()) => {}
            Err(TryLockError::Error(why)) => {
                return self.0.try_lock().map(|()| cfg!(target_os = "linux").then_some(why));
            }
            Err(held) => return Err(held),
        }
        if matches!(self.0.try_lock(), Err(TryLockError::WouldBlock)) && !has_one_kind(folder) {
            let _ = set_record_lock(&self.0, false);
            return Err(TryLockError::WouldBlock);
        }
        Ok(None)
    }
}

impl Drop for FileLock {
    fn drop(&mut self) {
        // Closing is not enough: a process that was forked meanwhile has the file open too.
        let _ = set_record_lock(&self.0, false);
        let _ = self.0.unlock();
    }
}

/// Whether a file's own record lock refuses its `flock`, as on SMB. The first then does for both.
fn has_one_kind(folder: &Path) -> bool {
    tempfile::tempfile_in(folder).is_ok_and(|probe| {
        set_record_lock(&probe, true).is_ok()
            && matches!(probe.try_lock(), Err(TryLockError::WouldBlock))
    })
}

#[cfg(target_os = "linux")]
fn set_record_lock(file: &File, locked: bool) -> Result<(), TryLockError> {
    use std::os::fd::AsRawFd;
    // SAFETY: all zeros is a valid `flock` that spans the file, and the pointer is to a live one.
    let code = unsafe {
        let mut whole: libc::flock = std::mem::zeroed();
        whole.l_type = if locked { libc::F_WRLCK } else { libc::F_UNLCK } as _;
        libc::fcntl(file.as_raw_fd(), libc::F_OFD_SETLK, &whole)
    };
    let error = io::Error::last_os_error();
    match error.raw_os_error() {
        _ if code == 0 => Ok(()),
        Some(libc::EAGAIN | libc::EACCES) => Err(TryLockError::WouldBlock),
        _ => Err(TryLockError::Error(error)),
    }
}

/// Elsewhere a `flock` is a record lock.
#[cfg(not(target_os = "linux"))]
fn set_record_lock(_: &File, _: bool) -> Result<(), TryLockError> {
    Err(TryLockError::Error(io::ErrorKind::Unsupported.into()))
}

/// `process 4711 on node12`, for whoever finds a lock taken.
pub fn this_process() -> String {
    let mut name = [0u8; 256];
    // SAFETY: the pointer is to a live buffer of more than that length.
    unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len() - 1) };
    let host = CStr::from_bytes_until_nul(&name).unwrap_or_default().to_string_lossy();
    format!("process {} on {host}", std::process::id())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn either_kind_keeps_the_lock_out_and_a_refusal_in_the_same_process_frees_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let open = || File::create(folder.path().join("lock")).unwrap();
        let is_free = || FileLock::new(open()).try_lock(folder.path()).is_ok();

        let held = FileLock::new(open());
        held.try_lock(folder.path()).unwrap();
        assert!(!is_free());
        assert!(open().try_lock().is_err() && set_record_lock(&open(), true).is_err());
        let _as_in_a_forked_process = held.file().try_clone().unwrap();
        drop(held);
        assert!(is_free());

        for take in [File::try_lock, |file: &File| set_record_lock(file, true)] {
            let other = FileLock::new(open());
            take(other.file()).unwrap();
            assert!(!is_free());
        }
    }
}
