//! The multi-channel, multi-stage spectrum sensing model of Gabran, Pawełczak and Čabrić
//! (arXiv 1010.0041): its parameters, energy detector, exact solvers and simulator.
//!
//! ```
//! use sensweep_model::{Inputs, Metric, Parameter, Solver, Value};
//!
//! let mut inputs = Inputs::new();
//! inputs.set(Parameter::Algorithm, Value::Name("P1Q1"))?;
//! inputs.set(Parameter::Stages, Value::Whole(4))?;
//! let outcome = Solver::new().solve(&inputs.job());
//! assert!(outcome.metric(Metric::Throughput) < outcome.metric(Metric::ThroughputBound));
//! # Ok::<(), sensweep_model::ValueError>(())
//! ```

mod band;
mod capture;
mod channels;
mod column;
mod complex;
#[cfg(feature = "bench")]
#[doc(hidden)]
pub mod costs;
mod detection;
mod detector;
mod doubt;
mod exact;
mod fault;
mod interrupt;
mod job;
mod markov;
mod metric;
mod names;
mod outcome;
mod parameter;
mod protocol;
mod recall;
mod recent;
mod scenario;
mod simulator;
mod solver;
mod system;
#[cfg(test)]
mod testing;
mod value;
mod values;

pub use band::{Band, BandBuilder, BandError};
pub use capture::Capture;
pub use channels::ChannelOutcome;
pub use column::{Cell, Column, Validation};
pub use interrupt::interrupt_when;
pub use job::{Inputs, Job, JobId};
pub use metric::{Accuracy, Metric};
pub use outcome::{Method, Outcome, Simulated, Status, Verdict};
pub use parameter::Parameter;
pub use protocol::{Mode, ModeField, Protocol, ProtocolError, Sends, Test};
pub use simulator::MonteCarlo;
pub use solver::{Cost, Prepared, Solver};
pub use value::{Quantity, Value, ValueError};

#[cfg(feature = "bench")]
#[doc(hidden)]
pub use simulator::bench;

/// Rises with each release that corrects results. [`Solver::corrects`] tells which rows that touches.
pub const RESULTS_REVISION: u32 = 2;
