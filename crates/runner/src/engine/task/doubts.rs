//! What to tell a user about a sweep's jobs, judged by their inputs.

use std::collections::BTreeSet;

use sensweep_grid::Sweep;

/// The distinct warnings, and the notes. They hang on the cases, the names, the counts and the extreme
/// values, all of which the landmarks of a large sweep show.
pub fn doubts(sweep: &Sweep) -> [BTreeSet<String>; 2] {
    const MOST_ASKED: u64 = 4096;
    let asked = match sweep.len() {
        ..=MOST_ASKED => (0..sweep.len()).collect(),
        _ => sweep.landmarks(MOST_ASKED),
    };
    let (mut warnings, mut notes) = (BTreeSet::new(), BTreeSet::new());
    for row in asked.into_iter().filter_map(|index| sweep.row(index)) {
        warnings.extend(row.job.doubts());
        notes.extend(row.job.notes());
    }
    [warnings, notes]
}
