//! Bounds on input. They lie well above real use, and keep a hostile file from taking the
//! machine's memory or time. `docs/sweeps.md` states them.

/// The size of a sweep file.
pub(crate) const FILE_BYTES: usize = 4 << 20;
/// Brackets and braces inside one another.
pub(crate) const NESTING: usize = 8;
/// The values of one range.
pub(crate) const AXIS_POINTS: u64 = 100_000_000;
/// The jobs of a sweep, before exclusions.
pub(crate) const JOBS: u64 = 1_000_000_000_000;
/// The rows of a job table.
pub(crate) const TABLE_ROWS: usize = 2_000_000;
/// The columns of a table: somewhat more than a spreadsheet has.
pub(crate) const COLUMNS: usize = 20_000;
/// The size of a cell, and of a row of a CSV file.
pub(crate) const CELL_BYTES: usize = 1 << 20;
pub(crate) const ROW_BYTES: usize = 16 << 20;
/// The size of a CSV file whose cells are all kept.
pub(crate) const CSV_BYTES: u64 = 1 << 30;
/// The size of a capture's text, and its rows times its channels. Only a bit is kept of each cell.
pub(crate) const CAPTURE_BYTES: u64 = 8 << 30;
pub(crate) const CAPTURE_CELLS: usize = 2_000_000_000;
/// Case groups, and the labels of a job table.
pub(crate) const GROUPS: usize = 100;
/// Cases, over all groups.
pub(crate) const CASES: usize = 100_000;
/// Protocols, and bands.
pub(crate) const DEFINITIONS: usize = 1000;
/// The characters of a label or of a group's name. A table's longer labels only get a warning.
pub(crate) const LABEL_CHARS: usize = 200;
/// Values named in exclusions, over all of them.
pub(crate) const EXCLUDED_VALUES: u64 = 10_000;
/// Elementary steps spent on working out which rows the exclusions leave.
pub(crate) const EXCLUSION_STEPS: u64 = 30_000_000;
/// Further steps for each row of a job table, which every exclusion has to look through.
pub(crate) const EXCLUSION_STEPS_PER_ROW: u64 = 300;
/// `[[plot]]` entries, and the columns or conditions under one key of an entry.
pub(crate) const PLOTS: usize = 100;
/// Errors shown for one file. Past them, nobody looks for causes and fixes.
pub(crate) const ERRORS_SHOWN: usize = 100;
