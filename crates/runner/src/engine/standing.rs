//! What an output has of a task already, for a plan, which changes nothing.

use anyhow::Result;

use super::context::Context;
use super::holdings::{self, Existing, Holdings};
use super::reuse::Matches;
use super::store::Output;
use super::task::{RowSet, Task};

/// Matching more rows than this with another sweep's would keep a plan waiting.
const MOST_MATCHED: u64 = 4_000_000;

/// What an output has of a task, found without taking its lock.
#[derive(Default)]
pub struct Standing {
    pub finished: bool,
    pub done: RowSet,
    /// Rows of another sweep that were too many to match.
    pub unmatched: u64,
}

impl Standing {
    pub fn of(
        task: &mut Task,
        output: Option<&Output>,
        existing: &Existing,
        context: &Context,
    ) -> Result<Self> {
        if let Some(output) = output.filter(|_| !existing.overwrite) {
            holdings::keep_stored_share(task, output, context)?;
        }
        let holdings = Holdings::examine(task, output, existing, context)?;
        if holdings.finished.is_some() {
            return Ok(Self { finished: true, ..Self::default() });
        }
        let others = holdings.others.iter().fold(0, |sum: u64, s| sum.saturating_add(s.rows));
        if others.max(task.rows()) > MOST_MATCHED {
            return Ok(Self { finished: false, done: holdings.done, unmatched: others });
        }
        let scratch = std::env::temp_dir();
        let matches = Matches::find(task, &holdings.others, &holdings.done, &scratch, context)?;
        if let Some(output) = output {
            matches.refuse_losses(&holdings.others, output, existing.can_reuse, context)?;
        }
        Ok(Self { done: matches.into_covered(), ..Self::default() })
    }
}
