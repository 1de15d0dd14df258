//! From a lattice to numbered rows, without ever walking the grid.

pub(crate) mod clause;
pub(crate) mod definitions;
pub(crate) mod diagram;
pub(crate) mod duplicates;
pub(crate) mod job_table;
pub(crate) mod kinds;
pub(crate) mod lattice;
pub(crate) mod term;

use self::lattice::Lattice;
use crate::error::Mistake;
use crate::limits;

/// The work that may still be spent on exclusions. Counting what arbitrary exclusions leave is
/// #P-hard, so some files must be refused.
pub(crate) struct Budget(u64);

impl Budget {
    pub fn for_sweep(lattice: &Lattice) -> Self {
        let rows = lattice.table().map_or(0, |table| table.rows.len() as u64);
        Self(limits::EXCLUSION_STEPS + rows * limits::EXCLUSION_STEPS_PER_ROW)
    }

    fn spend(&mut self, steps: usize) -> Result<(), Mistake> {
        let left = self.0.checked_sub(steps as u64);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or_else(|| {
            Mistake::new(
                "the exclusions are too intricate to work out",
                "use fewer, write `sensing_time` in them as the sweep does (in T, or in \
                 seconds), or split the sweep",
            )
        })
    }
}
