//! The rows of a table as one dimension of a lattice.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use sensweep_model::{Inputs, Parameter, Value};

use crate::cells::{CellColumn, CellTable};
use crate::error::Span;
use crate::value::{Setting, is_in_slots, magnitude};

/// Settings that move in step: a row takes the value of each at its own index, where it has one.
#[derive(Clone, Debug)]
pub(crate) struct JobTable {
    pub span: Span,
    /// The table itself, which names its rows in messages.
    pub cells: Arc<CellTable>,
    pub settings: Vec<Arc<Setting>>,
    pub labels: Vec<CellColumn>,
    /// The rows in use, in rising order. `--set` may have taken some away.
    pub rows: Arc<[u32]>,
}

impl JobTable {
    /// The name of its section, and of its axis.
    pub const NAME: &str = "jobs";

    /// The row that is in use at a position.
    pub fn row(&self, choice: u64) -> usize {
        self.rows[choice as usize] as usize
    }

    pub fn give(&self, inputs: &mut Inputs, row: usize) {
        self.settings.iter().for_each(|setting| setting.give(inputs, row as u64));
    }

    /// A hash of what a row gives to the settings that are `included`.
    pub fn fingerprint(&self, row: usize, included: impl Fn(&Setting) -> bool) -> u64 {
        let mut hasher = DefaultHasher::new();
        for setting in self.settings.iter().filter(|setting| included(setting)) {
            match setting.get(row as u64) {
                Some(Value::Name(name)) => name.hash(&mut hasher),
                value => value.map(|v| (is_in_slots(v), magnitude(v).to_bits())).hash(&mut hasher),
            }
        }
        hasher.finish()
    }

    fn has_times(&self) -> bool {
        self.settings.iter().any(|it| it.input.other_kind().contains(&Parameter::PuArrival))
    }

    /// Thins out some choices, each of which comes with a class. Of those that agree in class, in
    /// names, in counts and in the kind of their PU traffic, it keeps the first, and the ends of each real-valued column.
    pub fn extremes(&self, choices: impl Iterator<Item = (u64, usize)>) -> Vec<u64> {
        let reals: Vec<_> = self.settings.iter().filter(|setting| setting.is_real()).collect();
        let (mut starts, mut kept) = (HashMap::new(), Vec::new());
        for (choice, class) in choices {
            let is_empty = |setting: &&Arc<Setting>| setting.get(self.row(choice) as u64).is_none();
            let of_a_kind = reals.iter().filter(|setting| !setting.input.other_kind().is_empty());
            let empty =
                of_a_kind.fold(0_u8, |bits, setting| bits << 1 | u8::from(is_empty(setting)));
            let counts = self.fingerprint(self.row(choice), |setting| !setting.is_real());
            let kind = (class, if self.has_times() { empty } else { 0 }, counts);
            let start = *starts.entry(kind).or_insert_with(|| {
                let start = kept.len();
                kept.resize(start + 1 + 2 * reals.len(), choice);
                start
            });
            for (setting, ends) in reals.iter().zip(kept[start + 1..].chunks_mut(2)) {
                let size = |choice| setting.get(self.row(choice) as u64).map(magnitude);
                let Some(own) = size(choice) else { continue };
                if size(ends[0]).is_none_or(|least| own < least) {
                    ends[0] = choice;
                }
                if size(ends[1]).is_none_or(|most| own > most) {
                    ends[1] = choice;
                }
            }
        }
        kept.sort_unstable();
        kept.dedup();
        kept
    }
}
