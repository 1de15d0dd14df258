//! Sweep files, overrides and conditions, through the crate's public interface.

mod bands;
mod captures;
mod conditions;
mod csv_files;
mod csv_writers;
mod detectors;
mod errors;
mod exclusions;
mod expansion;
mod job_tables;
mod kinds;
mod limits;
mod overrides;
mod properties;
mod protocols;
mod spellings;
mod support;
