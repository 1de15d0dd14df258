//! Sweep files, overrides and conditions, through the crate's public interface.

mod conditions;
mod errors;
mod exclusions;
mod expansion;
mod limits;
mod overrides;
mod properties;
mod spellings;
mod support;
