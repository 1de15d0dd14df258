//! Sweep files as lazy, indexable sequences of jobs.
