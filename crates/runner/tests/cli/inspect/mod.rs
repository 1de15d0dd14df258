//! `show`, `check` and `best`.
