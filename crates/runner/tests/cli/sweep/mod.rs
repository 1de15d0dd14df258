//! `run`, `plan`, `solve` and `merge`.
