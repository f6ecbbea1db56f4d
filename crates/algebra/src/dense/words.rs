//! Integers of `W` words in two's complement, low word first. All arithmetic wraps around.

/// The widest integers, in words.
pub const WIDEST: usize = 8;

/// The words for a sign and `bits` bits.
pub fn width_for(bits: u32) -> usize {
    bits as usize / 64 + 1
}

/// Calls a function with the width as its const parameter; `None` if there is no such width.
macro_rules! with_width {
    ($width:expr, $function:ident($($argument:expr),*)) => {
        match $width {
            1 => $function::<1>($($argument),*),
            2 => $function::<2>($($argument),*),
            3 => $function::<3>($($argument),*),
            4 => $function::<4>($($argument),*),
            5 | 6 => $function::<6>($($argument),*),
            7 | 8 => $function::<8>($($argument),*),
            _ => None,
        }
    };
}
pub(super) use with_width;

/// All ones if the integer is negative.
#[inline]
pub fn sign(words: &[u64]) -> u64 {
    (words[words.len() - 1] as i64 >> 63) as u64
}

#[inline]
pub fn resized<const W: usize>(words: &[u64]) -> [u64; W] {
    std::array::from_fn(|i| words.get(i).copied().unwrap_or(sign(words)))
}

#[inline]
pub fn is_zero<const W: usize>(a: &[u64; W]) -> bool {
    a.iter().fold(0, |any, word| any | word) == 0
}

/// `-a` if the mask is all ones, and `a` if it is zero. No branch, since signs are as good as random.
#[inline(always)]
fn negated_if<const W: usize>(a: &[u64; W], mask: u64) -> [u64; W] {
    let mut result = *a;
    let mut carry = mask != 0;
    for word in &mut result {
        (*word, carry) = (*word ^ mask).overflowing_add(carry.into());
    }
    result
}

#[inline]
pub fn negated<const W: usize>(a: &[u64; W]) -> [u64; W] {
    negated_if(a, u64::MAX)
}

#[inline]
pub fn magnitude<const W: usize>(a: &[u64; W]) -> [u64; W] {
    negated_if(a, sign(a))
}

/// The number of bits of an unsigned integer.
pub fn bits(words: &[u64]) -> u32 {
    words.iter().rposition(|&word| word != 0).map_or(0, |top| 64 * (top as u32 + 1) - words[top].leading_zeros())
}

/// `sum += a * factor`.
#[inline(always)]
pub fn add_multiple<const W: usize>(sum: &mut [u64; W], a: &[u64; W], factor: u64) {
    let mut carry = 0;
    for (word, &a) in sum.iter_mut().zip(a) {
        let total = u128::from(a) * u128::from(factor) + u128::from(*word) + u128::from(carry);
        *word = total as u64;
        carry = (total >> 64) as u64;
    }
}

/// `a * 2^(64 * places)`.
#[inline]
pub fn shifted<const W: usize>(a: &[u64; W], places: usize) -> [u64; W] {
    std::array::from_fn(|i| if i < places { 0 } else { a[i - places] })
}

/// Exact division by one word.
pub struct Divisor {
    negative: bool,
    twos: u32,
    odd: u64,
    inverse: u64,
}

impl Divisor {
    pub fn new(value: i64) -> Divisor {
        let twos = value.trailing_zeros();
        let odd = value.unsigned_abs() >> twos;
        // Newton's iteration doubles the correct bits of the inverse modulo 2^64.
        let inverse = (0..5).fold(odd, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))));
        Divisor { negative: value < 0, twos, odd, inverse }
    }

    /// A `q` with `q * divisor = a` as integers wrap, if there is one. It is the true quotient if that exists.
    #[inline]
    pub fn quotient<const W: usize>(&self, a: &[u64; W]) -> Option<[u64; W]> {
        if a[0].trailing_zeros() < self.twos {
            return None;
        }
        let pair = |i: usize| (u128::from(a.get(i + 1).copied().unwrap_or(sign(a))) << 64) | u128::from(a[i]);
        let mut quotient: [u64; W] = std::array::from_fn(|i| (pair(i) >> self.twos) as u64);
        if self.odd != 1 {
            let mut borrow = 0;
            for word in &mut quotient {
                let (rest, wrapped) = word.overflowing_sub(borrow);
                *word = rest.wrapping_mul(self.inverse);
                borrow = ((u128::from(*word) * u128::from(self.odd)) >> 64) as u64 + u64::from(wrapped);
            }
        }
        Some(if self.negative { negated(&quotient) } else { quotient })
    }
}
