//! Tests of the executable, as its users run it.

mod deploy;
mod figure;
mod inspect;
mod support;
mod sweep;
