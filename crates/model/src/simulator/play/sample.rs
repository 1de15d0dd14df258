//! What the replications counted, and the spread between them.

use crate::simulator::bits::counter::Counter;
use crate::simulator::bits::word::LANES;
use crate::system::{Means, Share};

/// Fewer lanes than this off the median say next to nothing about the variance.
const LEAST_VARYING: usize = 8;

/// One number from each lane. Lanes are independent and alike.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample(pub [f64; LANES]);

impl Default for Sample {
    fn default() -> Self {
        Self([0.0; LANES])
    }
}

impl Sample {
    /// What a counter has counted. It starts again from zero.
    pub fn taken(counter: &mut Counter) -> Self {
        Self(counter.take().map(|count| count as f64))
    }

    /// `self + factor × other`, lane by lane.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] + factor * other.0[lane]))
    }

    /// `self += factor × other`.
    pub fn add(&mut self, factor: f64, other: &Self) {
        *self = self.plus(factor, other);
    }

    pub fn minus(&self, constant: f64) -> Self {
        Self(self.0.map(|value| value - constant))
    }

    pub fn sum(&self) -> f64 {
        self.0.iter().sum()
    }

    pub fn mean(&self) -> f64 {
        self.sum() / LANES as f64
    }

    pub fn covariance(&self, other: &Self) -> f64 {
        let (this, other) = (self.minus(self.mean()), other.minus(other.mean()));
        this.0.iter().zip(other.0).map(|(x, y)| x * y).sum::<f64>() / (LANES - 1) as f64
    }

    pub fn variance(&self) -> f64 {
        self.covariance(self)
    }

    /// The standard error of [`Self::mean`].
    pub fn error(&self) -> f64 {
        (self.variance() / LANES as f64).sqrt()
    }

    /// Whether enough lanes differ for [`Self::error`] to mean something.
    pub fn varies(&self) -> bool {
        let mut sorted = self.0;
        let median = *sorted.select_nth_unstable_by(LANES / 2, f64::total_cmp).1;
        self.0.iter().filter(|&&value| value != median).count() >= LEAST_VARYING
    }

    pub fn lanes_with_any(&self) -> usize {
        self.0.iter().filter(|&&count| count > 0.0).count()
    }

    /// Whether at least half of the lanes counted something.
    pub fn is_common(&self) -> bool {
        self.lanes_with_any() >= LANES / 2
    }
}

macro_rules! totals {
    (means: $($mean:ident)*; $($(#[$about:meta])* $other:ident,)*) => {
        /// Each lane's totals over its counted slots: those behind the [`Means`], and some more.
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct Totals {
            $(pub $mean: Sample,)*
            $($(#[$about])* pub $other: Sample,)*
            /// Each channel's; empty where they were not counted apart.
            pub shares: Vec<Share<Sample>>,
        }

        impl Totals {
            /// The means that `mean` makes of each sample, and of the same one of `other`.
            pub fn means(&self, other: &Self, mean: impl Fn(&Sample, &Sample) -> f64) -> Means {
                Means { $($mean: mean(&self.$mean, &other.$mean),)* }
            }

            /// Adds another group's totals, lane by lane.
            pub fn join(mut self, other: &Self) -> Self {
                $(self.$mean.add(1.0, &other.$mean);)*
                $(self.$other.add(1.0, &other.$other);)*
                self.shares.resize(other.shares.len(), Share::default());
                for (sum, more) in self.shares.iter_mut().zip(&other.shares) {
                    *sum = Share::from_array([0, 1, 2].map(|at| sum.parts()[at].plus(1.0, more.parts()[at])));
                }
                self
            }
        }
    };
}

totals! {
    means: queue delivered collided held dropped hops payload delivering colliding sensing resting;
    /// Slots in which a radio was not idle, and yet sent nothing.
    waits,
    idle,
    generated,
    /// Slots in which a radio's own channel was busy, if radios keep their channels.
    busy,
    /// The frames queued or held at the end, less those at the start.
    growth,
}
