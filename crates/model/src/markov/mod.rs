//! Linear algebra for Markov chains. Nothing here knows of radios.
//!
//! GTH elimination comes in three kinds, and each is needed: [`gth`] finds a sparse chain's fill as
//! it goes, [`batch`] works the fill out first and takes eight discounts at once, and [`dense`] works
//! in matrix products. For a small chain that comes many times over, [`elimination`] writes the steps
//! down once, as a [`program`].

pub(crate) mod batch;
pub(crate) mod butterfly;
pub(crate) mod dense;
pub(crate) mod double_double;
pub(crate) mod elimination;
pub(crate) mod graph;
pub(crate) mod gth;
pub(crate) mod krylov;
mod least_squares;
pub(crate) mod program;
pub(crate) mod sparse;
pub(crate) mod vector;
