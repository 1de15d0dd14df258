//! A capture, cut into slots.
//!
//! Slot `t` runs from `t·T` to `(t + 1)·T`. A test *hears* the row that holds at the slot's start, and
//! the slot is *occupied* if any row that overlaps it is busy. Only whole slots count.
//!
//! Times are rounded to nanoseconds. A slot within 1e-5 of a multiple of the step, or the reverse,
//! counts as that multiple.

/// The most channels that a band may have.
pub(crate) const MOST_CHANNELS: usize = 256;

/// What a slot holds on one channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content {
    Vacant,
    /// It starts vacant, and a primary user comes within it.
    Late,
    Busy,
}

/// Channels are kept in groups of so many. A group's *pattern* has the [`Content`] of each as a digit
/// in base 3.
pub(crate) const GROUP: usize = 4;
pub(crate) const PATTERNS: usize = 3_usize.pow(GROUP as u32);

impl Content {
    /// That of the channel at this place in a group.
    #[inline(always)]
    pub(crate) fn of(pattern: u8, place: usize) -> Self {
        Self::of_group(pattern)[place]
    }

    #[inline(always)]
    pub(crate) fn of_group(pattern: u8) -> [Self; GROUP] {
        const CONTENTS: [[Content; GROUP]; PATTERNS] = {
            let (mut all, mut index) = ([[Content::Vacant; GROUP]; PATTERNS], 0);
            while index < PATTERNS * GROUP {
                let digit = index / GROUP / 3_usize.pow((index % GROUP) as u32) % 3;
                all[index / GROUP][index % GROUP] =
                    [Content::Vacant, Content::Late, Content::Busy][digit];
                index += 1;
            }
            all
        };
        CONTENTS[usize::from(pattern)]
    }
}

/// If one time is all but a multiple of the other, it counts as that multiple: a step of 1/3 ms must
/// not drift against a slot of 1 ms.
pub(super) fn lengths(slot: u64, step: u64) -> [u128; 2] {
    let multiple = |long: u64, short: u64| {
        let ratio = long as f64 / short as f64;
        ((ratio - ratio.round()).abs() <= 1e-5 * ratio.round()).then_some(ratio.round() as u128)
    };
    match (multiple(slot, step), multiple(step, slot)) {
        (Some(rows), _) => [rows, 1],
        (_, Some(slots)) => [1, slots],
        _ => [slot.into(), step.into()],
    }
}

/// A channel's slots, by their content.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SlotCounts {
    pub vacant: u64,
    pub late: u64,
    pub busy: u64,
    /// The slots that start vacant and that a busy one follows, with the first following the last.
    pub arrivals: u64,
    /// The most slots in a row that sound alike.
    pub longest_period: u64,
}

/// The slots, as *runs* of those that lie within one row. Unless the capture is coarse, a run is a slot.
pub(crate) struct Slots {
    /// The groups of a run: up to four, or else a multiple of that.
    pub groups: usize,
    len: u64,
    lengths: Vec<u16>,
    patterns: Vec<u8>,
}

/// A bit for each channel.
type Row = [u64; MOST_CHANNELS / 64];

impl Slots {
    /// From so many rows of each channel's states, and the [`lengths`] of a slot and a row.
    pub(super) fn new(channels: &[&[u64]], rows: usize, [slot, step]: [u128; 2]) -> Self {
        let row = |row: u128| {
            let (mut busy, row) = (Row::default(), row as usize);
            for (index, states) in channels.iter().enumerate() {
                busy[index / 64] |= (states[row / 64] >> (row % 64) & 1) << (index % 64);
            }
            busy
        };
        let groups = match channels.len().div_ceil(GROUP) {
            few @ ..=4 => few,
            many => many.next_multiple_of(4),
        };
        let mut slots = Self {
            groups,
            len: (rows as u128 * step / slot) as u64,
            lengths: Vec::new(),
            patterns: Vec::new(),
        };
        let (mut now, end) = (0, slots.len.into());
        while now < end {
            let (first, last) = (now * slot / step, ((now + 1) * slot - 1) / step);
            let heard = row(first);
            let either = |a: Row, b: Row| std::array::from_fn(|word| a[word] | b[word]);
            let occupied = (first + 1..=last).map(row).fold(heard, either);
            let alike = if first == last { (first + 1) * step / slot - now } else { 1 };
            slots.push([heard, occupied], alike as u64);
            now += alike;
            if now % 4096 == 0 {
                crate::interrupt::check();
            }
        }
        slots
    }

    fn push(&mut self, rows: [Row; 2], mut count: u64) {
        /// Four bits as digits in base 3.
        const DIGITS: [u8; 16] = [0, 1, 3, 4, 9, 10, 12, 13, 27, 28, 30, 31, 36, 37, 39, 40];
        let digits =
            |row: &Row, group: usize| DIGITS[(row[group / 16] >> (group % 16 * 4) & 15) as usize];
        let patterns =
            (0..self.groups).map(|group| digits(&rows[0], group) + digits(&rows[1], group));
        while count > 0 {
            let length = count.min(u16::MAX.into());
            self.lengths.push(length as u16);
            self.patterns.extend(patterns.clone());
            count -= length;
        }
    }

    /// Each run's slots, and the pattern of each group in them.
    #[inline(always)]
    pub(crate) fn runs(&self) -> impl ExactSizeIterator<Item = (usize, &[u8])> {
        self.lengths
            .iter()
            .map(|&length| length.into())
            .zip(self.patterns.chunks_exact(self.groups))
    }

    /// Gives the patterns of the slots from the `first` on, so many slots at a time.
    pub(crate) fn for_each_block(&self, first: usize, slots: usize, mut take: impl FnMut(&[u8])) {
        let size = slots * self.groups;
        if self.lengths.len() as u64 == self.len {
            return self.patterns[first * self.groups..].chunks(size).for_each(take);
        }
        let each = self.runs().flat_map(|(length, patterns)| std::iter::repeat_n(patterns, length));
        let mut block = Vec::with_capacity(size);
        for patterns in each.skip(first) {
            block.extend(patterns);
            if block.len() == size {
                take(&block);
                block.clear();
            }
        }
        take(&block);
    }

    /// The run at an index.
    #[inline(always)]
    pub(crate) fn run(&self, index: usize) -> (usize, &[u8]) {
        (self.lengths[index].into(), &self.patterns[index * self.groups..][..self.groups])
    }

    /// The sum over the slots of the greatest of the channels' `rates` that is on offer.
    pub(super) fn sum_fastest(&self, rates: &[f64]) -> f64 {
        // Whole slots are counted for each rate, which no length can round.
        let mut sorted = [&[0.0], rates].concat();
        sorted.sort_by(f64::total_cmp);
        let of_group = |rates: &[f64]| -> [usize; PATTERNS] {
            std::array::from_fn(|pattern| {
                let is_vacant =
                    |place: &usize| Content::of(pattern as u8, *place) == Content::Vacant;
                let fastest =
                    (0..rates.len()).filter(is_vacant).map(|at| rates[at]).fold(0.0, f64::max);
                sorted.partition_point(|&rate| rate < fastest)
            })
        };
        let (ranks, mut slots) =
            (Vec::from_iter(rates.chunks(GROUP).map(of_group)), vec![0; sorted.len()]);
        for (length, patterns) in self.runs() {
            let each =
                ranks.iter().zip(patterns).map(|(ranks, &pattern)| ranks[usize::from(pattern)]);
            slots[each.max().unwrap_or(0)] += length as u64;
        }
        sorted.iter().zip(slots).map(|(rate, slots)| rate * slots as f64).sum()
    }

    pub(super) fn bytes(&self) -> usize {
        self.lengths.len() * (size_of::<u16>() + self.groups)
    }

    pub(super) fn counts(&self, channel: usize) -> SlotCounts {
        let content = |patterns: &[u8]| Content::of(patterns[channel / GROUP], channel % GROUP);
        let mut was_busy = content(self.run(self.lengths.len() - 1).1) == Content::Busy;
        let (mut slots, mut arrivals, mut period, mut longest_period) = ([0; 3], 0, 0, 0);
        for (length, patterns) in self.runs() {
            let (content, length) = (content(patterns), length as u64);
            let is_busy = content == Content::Busy;
            slots[content as usize] += length;
            arrivals += u64::from(is_busy && !was_busy);
            period = length + period * u64::from(is_busy == was_busy);
            (was_busy, longest_period) = (is_busy, longest_period.max(period));
        }
        let [vacant, late, busy] = slots;
        SlotCounts { vacant, late, busy, arrivals, longest_period }
    }
}
