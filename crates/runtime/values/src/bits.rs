//! Sets of small numbers.

const LEVELS: usize = 3;

/// A bit for each number. Each further level has a bit for each word of the level below that is not
/// zero, so the next member is found in a few steps however far off it is.
#[derive(Default)]
pub struct Bits([Vec<u64>; LEVELS]);

impl Bits {
    #[inline(always)]
    pub fn has(&self, number: usize) -> bool {
        self.0[0].get(number / 64).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    /// Says whether the number is new.
    #[inline(always)]
    pub fn insert(&mut self, mut number: usize) -> bool {
        if self.has(number) {
            return false;
        }
        for level in &mut self.0 {
            if level.len() <= number / 64 {
                grow(level, number / 64);
            }
            let old = level[number / 64];
            level[number / 64] = old | 1 << (number % 64);
            if old != 0 {
                break;
            }
            number /= 64;
        }
        true
    }

    /// Says whether the number was there.
    #[inline(always)]
    pub fn remove(&mut self, mut number: usize) -> bool {
        if !self.has(number) {
            return false;
        }
        for level in &mut self.0 {
            level[number / 64] &= !(1 << (number % 64));
            if level[number / 64] != 0 {
                break;
            }
            number /= 64;
        }
        true
    }

    /// The least member that is not below `floor`.
    pub fn seek(&self, floor: usize) -> Option<usize> {
        let mut at = floor;
        let mut level = 0;
        loop {
            match self.0[level].get(at / 64)? >> (at % 64) {
                // The rest of this word is empty. At the top, try the next; elsewhere, go up.
                0 if level + 1 == LEVELS => at = (at / 64 + 1) * 64,
                0 => {
                    at = at / 64 + 1;
                    level += 1;
                }
                // Go down again, by the lowest bit of each word.
                rest => {
                    let lowest =
                        |at: usize, words: &Vec<u64>| at * 64 + words[at].trailing_zeros() as usize;
                    let found = at + rest.trailing_zeros() as usize;
                    return Some(self.0[..level].iter().rev().fold(found, lowest));
                }
            }
        }
    }
}

/// The bits that stand for those of some numbers that are from 0 to 63.
pub fn mask(numbers: impl Iterator<Item = i64>) -> i64 {
    numbers.fold(0, |word, number| word | shift(1, number))
}

/// The inverse of [`mask`], in ascending order.
#[inline(always)]
pub fn members(mut word: i64) -> impl Iterator<Item = i64> {
    std::iter::from_fn(move || {
        let least = (word != 0).then(|| word.trailing_zeros())?;
        word &= word.wrapping_sub(1);
        Some(least.into())
    })
}

/// Moves each bit up, or down for a negative distance. Bits that leave the word are lost.
#[inline(always)]
pub fn shift(word: i64, distance: i64) -> i64 {
    match distance {
        0..64 => word << distance,
        -63..0 => (word.cast_unsigned() >> -distance).cast_signed(),
        _ => 0,
    }
}

#[cold]
fn grow(words: &mut Vec<u64>, last: usize) {
    words.resize(last + 1, 0);
}
