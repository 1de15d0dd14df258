//! Reads result tables, whoever saved them last, and filters their rows.
