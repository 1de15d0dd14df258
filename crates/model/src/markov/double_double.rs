//! Numbers of about 32 digits, as the unevaluated sum of two doubles (Dekker, 1971).
//!
//! They serve for residuals, where a flow of 1e-9 must survive beside flows of 1 that cancel.

use std::ops::{Add, Mul};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DoubleDouble {
    high: f64,
    low: f64,
}

/// `a + b` rounded, and what the rounding lost.
#[inline(always)]
pub fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

impl DoubleDouble {
    #[inline(always)]
    fn of(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self { high: sum, low: low - (sum - high) }
    }
}

impl From<DoubleDouble> for f64 {
    fn from(wide: DoubleDouble) -> Self {
        wide.high + wide.low
    }
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Add for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (sum, lost) = two_sum(self.high, other.high);
        Self::of(sum, lost + (self.low + other.low))
    }
}

impl Mul for DoubleDouble {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let product = self.high * other.high;
        let lost = self.high.mul_add(other.high, -product);
        Self::of(product, lost + (self.high * other.low + self.low * other.high))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_what_a_double_loses() {
        let tiny = 2f64.powi(-40);
        let near_one = DoubleDouble::from(1.0) + DoubleDouble::from(tiny);
        let rest = near_one * near_one + DoubleDouble::from(-1.0) + DoubleDouble::from(-2.0 * tiny);
        assert_eq!(f64::from(rest), tiny * tiny);
    }
}
