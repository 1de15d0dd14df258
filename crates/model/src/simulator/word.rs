//! Bit slicing: one bit of a word for each replication, or *lane*.

/// The replications that run together.
pub(super) const LANES: usize = 64;

/// The words of each kind that are drawn, played and counted in one go. A slot of 256 parallel
/// radios must fit, and all rows together should fit the first-level cache.
pub(super) const BATCH: usize = 256;

/// A yes or no for each lane.
pub(super) type Word = u64;

/// One word for each radio in each slot of a batch.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Row(pub [Word; BATCH]);

impl Default for Row {
    fn default() -> Self {
        Self([0; BATCH])
    }
}

/// Every lane, or none.
#[inline(always)]
pub(super) fn all_if(condition: bool) -> Word {
    Word::from(condition).wrapping_neg()
}

/// `yes` in the lanes of `mask`, and `no` in the others.
#[inline(always)]
pub(super) fn select(mask: Word, yes: Word, no: Word) -> Word {
    (mask & yes) | (!mask & no)
}

/// A whole number for each lane: word `k` holds every lane's binary digit of weight `2^k`.
#[derive(Clone, Debug)]
pub(super) struct Numbers(Box<[Word]>);

impl Numbers {
    /// Zeros, with room to count to `most`.
    pub(super) fn up_to(most: usize) -> Self {
        Self(vec![0; (usize::BITS - most.leading_zeros()) as usize].into())
    }

    #[inline(always)]
    pub(super) fn digits(&self) -> &[Word] {
        &self.0
    }

    pub(super) fn in_lane(&self, lane: usize) -> u64 {
        self.0.iter().rev().fold(0, |number, digit| number << 1 | (digit >> lane & 1))
    }

    /// The lanes that hold more than `value`, which there must be room for.
    #[inline(always)]
    pub(super) fn above(&self, value: usize) -> Word {
        let mut above = 0;
        for (place, &digit) in self.0.iter().enumerate() {
            above = select(all_if(value >> place & 1 == 1), digit & above, digit | above);
        }
        above
    }

    /// Sets some lanes to `value`.
    #[inline(always)]
    pub(super) fn set(&mut self, lanes: Word, value: usize) {
        for (place, digit) in self.0.iter_mut().enumerate() {
            *digit = select(lanes, all_if(value >> place & 1 == 1), *digit);
        }
    }

    /// Adds one in the lanes `up` and takes one away in the lanes `down`, which must be others.
    /// Returns the lanes that are then above zero.
    #[inline(always)]
    pub(super) fn step(&mut self, up: Word, down: Word) -> Word {
        let (mut carry, mut positive) = (up | down, 0);
        for digit in &mut self.0 {
            let before = *digit;
            *digit ^= carry;
            carry &= before ^ down;
            positive |= *digit;
        }
        positive
    }

    /// Counts unbroken runs: adds one in the lanes of `going`, and starts the others anew. Returns
    /// the lanes whose run has now reached `length`; those start anew too. There must be room for
    /// `length - 1`.
    #[inline(always)]
    pub(super) fn extend_runs(&mut self, going: Word, length: usize) -> Word {
        // No number is above `length - 1`, so one that has all its ones is equal to it.
        let mut complete = going;
        for (place, &digit) in self.0.iter().enumerate() {
            complete &= digit | all_if((length - 1) >> place & 1 == 0);
        }
        let (kept, mut carry) = (going & !complete, Word::MAX);
        for digit in &mut self.0 {
            (*digit, carry) = ((*digit ^ carry) & kept, *digit & carry);
        }
        complete
    }
}
