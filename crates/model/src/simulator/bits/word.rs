//! Bit slicing: one bit of a word for each replication, or *lane*.

/// The replications that run together.
pub const LANES: usize = 64;

/// The words of each kind that are drawn, played and counted in one go. A slot of 256 parallel
/// radios must fit, and all rows together should fit the first-level cache.
pub const BATCH: usize = 256;

/// A yes or no for each lane.
pub type Word = u64;

/// One word for each radio in each slot of a batch.
#[derive(Clone)]
#[repr(align(64))]
pub struct Row(pub [Word; BATCH]);

impl Default for Row {
    fn default() -> Self {
        Self([0; BATCH])
    }
}

/// Every lane, or none.
#[inline(always)]
pub fn all_if(condition: bool) -> Word {
    Word::from(condition).wrapping_neg()
}

/// The lanes of a word.
#[inline(always)]
pub fn each_lane(mut lanes: Word) -> impl Iterator<Item = usize> {
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let lane = (lanes != 0).then_some(lanes.trailing_zeros() as usize);
            lanes &= lanes.wrapping_sub(1);
            lane
        },
    )
}

/// `yes` in the lanes of `mask`, and `no` in the others.
#[inline(always)]
pub fn select(mask: Word, yes: Word, no: Word) -> Word {
    (mask & yes) | (!mask & no)
}

/// The square of bits with these rows, padded with zeros, as its columns.
pub fn transposed(rows: impl Iterator<Item = Word>) -> [Word; LANES] {
    let mut square = [0; LANES];
    square.iter_mut().zip(rows).for_each(|(row, word)| *row = word);
    // Swaps the two off-diagonal quarters of ever smaller blocks.
    for half in [32, 16, 8, 4, 2, 1] {
        let low_halves = Word::MAX / ((1 << half) + 1);
        for block in square.chunks_exact_mut(2 * half) {
            let (upper, lower) = block.split_at_mut(half);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differing = (*upper >> half ^ *lower) & low_halves;
                (*upper, *lower) = (*upper ^ differing << half, *lower ^ differing);
            }
        }
    }
    square
}

/// A whole number for each lane: word `k` holds every lane's binary digit of weight `2^k`.
#[derive(Clone, Debug)]
pub struct Numbers(Box<[Word]>);

impl Numbers {
    /// Zeros, with room to count to `most`.
    pub fn up_to(most: usize) -> Self {
        Self(vec![0; (usize::BITS - most.leading_zeros()) as usize].into())
    }

    #[inline(always)]
    pub fn digits(&self) -> &[Word] {
        &self.0
    }

    pub fn in_lane(&self, lane: usize) -> u64 {
        self.0.iter().rev().fold(0, |number, digit| number << 1 | (digit >> lane & 1))
    }

    /// The lanes that hold more than `value`, which there must be room for.
    #[inline(always)]
    pub fn above(&self, value: usize) -> Word {
        let mut above = 0;
        for (place, &digit) in self.0.iter().enumerate() {
            above = select(all_if(value >> place & 1 == 1), digit & above, digit | above);
        }
        above
    }

    /// Sets some lanes to `value`.
    #[inline(always)]
    pub fn set(&mut self, lanes: Word, value: usize) {
        for (place, digit) in self.0.iter_mut().enumerate() {
            *digit = select(lanes, all_if(value >> place & 1 == 1), *digit);
        }
    }

    /// Adds one in the lanes `up` and takes one away in the lanes `down`, which must be others.
    /// Returns the lanes that are then above zero.
    #[inline(always)]
    pub fn step(&mut self, up: Word, down: Word) -> Word {
        let (mut carry, mut positive) = (up | down, 0);
        for digit in &mut self.0 {
            let before = *digit;
            *digit ^= carry;
            carry &= before ^ down;
            positive |= *digit;
        }
        positive
    }

    /// Of the lanes that hold at most `value`, those that hold it: they have all its ones.
    #[inline(always)]
    pub fn reaches(&self, value: usize) -> Word {
        let mut equal = Word::MAX;
        for (place, &digit) in self.0.iter().enumerate() {
            equal &= digit | all_if(value >> place & 1 == 0);
        }
        equal
    }

    /// Adds one in the lanes of `going`, and sets the others to zero.
    #[inline(always)]
    pub fn advance(&mut self, going: Word) {
        let mut carry = Word::MAX;
        for digit in &mut self.0 {
            (*digit, carry) = ((*digit ^ carry) & going, *digit & carry);
        }
    }
}
