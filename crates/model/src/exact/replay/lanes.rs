//! A number for each channel of a group, which one instruction takes at once.

use std::ops::{Add, Mul};

use crate::capture::GROUP;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Lanes(pub [f64; GROUP]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; GROUP]);

    /// What each channel's neighbour has, where the first one's is the last of the group `before`.
    #[inline(always)]
    pub fn moved_on(self, before: Self) -> Self {
        Self([before.0[3], self.0[0], self.0[1], self.0[2]])
    }

    /// One of its numbers, in every lane.
    #[inline(always)]
    pub fn spread(&self, place: usize) -> Self {
        Self([self.0[place % GROUP]; GROUP])
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self(b): Self) -> Self {
        let a = self.0;
        Self([a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]])
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, Self(b): Self) -> Self {
        let a = self.0;
        Self([a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]])
    }
}
