//! The rules of a slot, and what follows from which transitions are possible. Nothing here solves a
//! chain, and most of it is the same for all jobs of a sweep.

pub mod classes;
pub mod local;
pub mod reduction;
pub mod rules;
pub mod saturated;
pub mod shares;
pub mod stiffness;
