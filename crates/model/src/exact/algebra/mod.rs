//! Linear algebra for Markov chains. Nothing here knows of radios.

pub(super) mod batch;
pub(super) mod dense;
pub(super) mod graph;
pub(super) mod gth;
pub(super) mod krylov;
pub(super) mod sparse;
pub(super) mod vector;
pub(super) mod wide;
