//! Applies a small map for each bit of a vector's index, in place and lowest bit first, as an FFT
//! does.
//!
//! The vector has `2^n` *blocks*, whose lanes are the lowest three bits. The map of a bit mixes
//! only numbers whose indices differ in that bit alone. So a part of the vector can have all its
//! own bits done while it is in the cache, and the parts then meet in strips that fit there too.

use super::batch::{LANES, Lanes};
use super::vector::{SHARED_FROM, for_chunks, vectorised};

/// The blocks that stay in the first-level cache.
const CACHED: usize = 1 << 7;
/// The most parts that meet at once. More would evict each other, as their addresses end alike.
const PARTS: usize = 8;

/// The maps. Both methods must be inlined.
pub trait Butterflies: Sync {
    type Block: Send;

    /// Those of the three bits within the block of this index.
    fn within(&self, index: usize, block: &mut Self::Block);

    /// That of one bit of the blocks' index. It is clear in `index`, which is that of `low`.
    fn across(&self, bit: usize, index: usize, low: &mut Self::Block, high: &mut Self::Block);

    fn apply(&self, blocks: &mut [Self::Block]) {
        apply_from(self, 0, blocks);
    }
}

/// `lanes`, with each in the place of the one whose index differs in `BIT`.
#[inline(always)]
pub fn partners<const BIT: usize>(lanes: &Lanes) -> Lanes {
    std::array::from_fn(|lane| lanes[lane ^ 1 << BIT])
}

fn apply_from<B: Butterflies + ?Sized>(maps: &B, first: usize, blocks: &mut [B::Block]) {
    let len = blocks.len();
    if len <= CACHED {
        return vectorised(
            #[inline(always)]
            || {
                for (index, block) in (first..).zip(&mut *blocks) {
                    maps.within(index, block);
                }
                for bit in 0..len.ilog2() as usize {
                    for low in (0..len).step_by(2 << bit) {
                        meet(maps, bit, first + low, &mut blocks[low..], 1 << bit);
                    }
                }
            },
        );
    }
    crate::interrupt::check();
    let (part, strip) = ((len / PARTS).max(CACHED), CACHED / PARTS);
    for_chunks(blocks, part, len * LANES >= SHARED_FROM, |index, blocks| {
        apply_from(maps, first + index * part, blocks);
    });
    vectorised(
        #[inline(always)]
        || {
            for offset in (0..part).step_by(strip) {
                for bit in part.ilog2() as usize..len.ilog2() as usize {
                    for low in (offset..len).step_by(part).filter(|low| low >> bit & 1 == 0) {
                        meet(maps, bit, first + low, &mut blocks[low..], strip);
                    }
                }
            }
        },
    );
}

/// Applies one bit's map to the first `count` blocks and their partners.
#[inline(always)]
fn meet<B>(maps: &B, bit: usize, first: usize, blocks: &mut [B::Block], count: usize)
where
    B: Butterflies + ?Sized,
{
    let (lows, highs) = blocks.split_at_mut(1 << bit);
    for ((low, high), index) in lows[..count].iter_mut().zip(highs).zip(first..) {
        maps.across(bit, index, low, high);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Adds its partner to each number whose bit is set, after a check of the partner's index.
    struct SubsetSums;

    impl Butterflies for SubsetSums {
        type Block = (usize, usize);

        fn within(&self, index: usize, block: &mut Self::Block) {
            *block = (index, 1);
        }

        fn across(&self, bit: usize, index: usize, low: &mut Self::Block, high: &mut Self::Block) {
            assert_eq!((low.0, high.0), (index, index + (1 << bit)));
            // All lower bits are done, and no higher one.
            assert_eq!(low.1, 1 << (index % (1 << bit)).count_ones());
            high.1 += low.1;
        }
    }

    #[test]
    fn each_pair_meets_once_and_lowest_bit_first() {
        for bits in 0..=15 {
            let mut blocks = vec![(0, 0); 1 << bits];
            SubsetSums.apply(&mut blocks);
            assert!(blocks.iter().all(|&(index, subsets)| subsets == 1 << index.count_ones()));
        }
    }
}
