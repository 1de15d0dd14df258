//! `plot` and `report`.
