//! What the replications counted, and the spread between them.

use super::word::LANES;

/// Fewer lanes than this off the median say next to nothing about the variance.
const LEAST_VARYING: usize = 8;

/// One number from each lane. Lanes are independent and alike.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Sample(pub [f64; LANES]);

impl Default for Sample {
    fn default() -> Self {
        Self([0.0; LANES])
    }
}

impl Sample {
    /// `self + factor × other`, lane by lane.
    pub(super) fn plus(&self, factor: f64, other: &Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] + factor * other.0[lane]))
    }

    pub(super) fn minus(&self, constant: f64) -> Self {
        Self(self.0.map(|value| value - constant))
    }

    pub(super) fn sum(&self) -> f64 {
        self.0.iter().sum()
    }

    pub(super) fn mean(&self) -> f64 {
        self.sum() / LANES as f64
    }

    pub(super) fn covariance(&self, other: &Self) -> f64 {
        let (this, other) = (self.minus(self.mean()), other.minus(other.mean()));
        this.0.iter().zip(other.0).map(|(x, y)| x * y).sum::<f64>() / (LANES - 1) as f64
    }

    pub(super) fn variance(&self) -> f64 {
        self.covariance(self)
    }

    /// The standard error of [`Self::mean`].
    pub(super) fn error(&self) -> f64 {
        (self.variance() / LANES as f64).sqrt()
    }

    /// Whether enough lanes differ for [`Self::error`] to mean something.
    pub(super) fn varies(&self) -> bool {
        let mut sorted = self.0;
        let median = *sorted.select_nth_unstable_by(LANES / 2, f64::total_cmp).1;
        self.0.iter().filter(|&&value| value != median).count() >= LEAST_VARYING
    }

    /// Whether at least half of the lanes counted something.
    pub(super) fn is_common(&self) -> bool {
        self.0.iter().filter(|&&count| count > 0.0).count() >= LANES / 2
    }
}

/// Each lane's totals over its counted slots.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Counts {
    pub delivered: Sample,
    pub collided: Sample,
    pub dropped: Sample,
    pub queue: Sample,
    pub hops: Sample,
    pub listening: Sample,
    pub idle: Sample,
    pub generated: Sample,
    /// Slots in which a radio's own channel was busy.
    pub busy: Sample,
    /// The queue at the end, less the queue at the start.
    pub growth: Sample,
}

impl Counts {
    /// The totals behind each of the [`Means`](crate::system::Means), in their order.
    pub(super) fn of_means(&self) -> [&Sample; 7] {
        let Self { delivered, collided, dropped, queue, hops, listening, idle, .. } = self;
        [delivered, collided, dropped, queue, hops, listening, idle]
    }

    /// Adds another group's totals, lane by lane.
    pub(super) fn join(self, other: Self) -> Self {
        Self {
            delivered: self.delivered.plus(1.0, &other.delivered),
            collided: self.collided.plus(1.0, &other.collided),
            dropped: self.dropped.plus(1.0, &other.dropped),
            queue: self.queue.plus(1.0, &other.queue),
            hops: self.hops.plus(1.0, &other.hops),
            listening: self.listening.plus(1.0, &other.listening),
            idle: self.idle.plus(1.0, &other.idle),
            generated: self.generated.plus(1.0, &other.generated),
            busy: self.busy.plus(1.0, &other.busy),
            growth: self.growth.plus(1.0, &other.growth),
        }
    }
}
