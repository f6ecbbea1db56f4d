//! Polynomials in flat arrays: one word for a term's exponents, and a few for its coefficient.

use rug::Integer;
use rug::integer::Order;

use super::MOST_VARIABLES;
use super::words::{self, WIDEST, width_for, with_width};
use crate::{Int, Terms};

/// Exponents, with the last variable in the last place.
pub type Exponents = [u16; MOST_VARIABLES];

/// Exponents as one word, so that keys order terms and add like exponents.
#[inline]
pub fn key(exponents: Exponents) -> u64 {
    exponents.iter().fold(0, |key, &exponent| (key << 16) | u64::from(exponent))
}

#[inline]
pub fn exponents(key: u64) -> Exponents {
    std::array::from_fn(|i| (key >> (16 * (MOST_VARIABLES - 1 - i))) as u16)
}

#[derive(PartialEq, Eq)]
pub struct Packed {
    pub variables: usize,
    /// Decreasing.
    pub keys: Vec<u64>,
    /// `width_for(bits)` words to a coefficient.
    words: Vec<u64>,
    /// Of the largest absolute value.
    pub bits: u32,
    pub degrees: Exponents,
}

impl Packed {
    /// From canonical terms; `None` if an exponent or a coefficient is too large.
    pub fn new(terms: &Terms) -> Option<Packed> {
        fn pack<const W: usize>(terms: &Terms) -> Option<Packed> {
            let mut builder = Builder::<W>::new(terms.len());
            for (coefficient, exponents) in terms.iter() {
                let key =
                    exponents.iter().try_fold(0, |key, &e| Some((key << 16) | u64::from(u16::try_from(e).ok()?)))?;
                builder.push(
                    key,
                    &match coefficient {
                        Int::Small(value) => words::resized(&[*value as u64, (value >> 64) as u64]),
                        Int::Big(value) => {
                            let mut size = [0; W];
                            value.write_digits(&mut size, Order::Lsf);
                            if value.is_negative() { words::negated(&size) } else { size }
                        }
                    },
                );
            }
            Some(builder.finish(terms.variables()))
        }
        with_width!(width_for(terms.coefficients().iter().map(Int::bits).max().unwrap_or(0)), pack(terms))
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    pub fn coefficients<const W: usize>(&self) -> impl Iterator<Item = [u64; W]> {
        self.words.chunks_exact(width_for(self.bits)).map(words::resized)
    }

    /// An upper bound on the bits that multiplying by this polynomial adds to a coefficient.
    pub fn growth(&self) -> u32 {
        if self.bits >= 64 {
            return self.bits + self.len().next_power_of_two().ilog2();
        }
        let norm: u128 = self.words.iter().map(|&word| u128::from((word as i64).unsigned_abs())).sum();
        norm.next_power_of_two().ilog2()
    }

    pub fn terms(&self) -> Terms {
        let mut terms = Terms::with_capacity(self.variables, self.len());
        for (&key, words) in self.keys.iter().zip(self.words.chunks_exact(width_for(self.bits))) {
            let low: [u64; 2] = words::resized(words);
            let coefficient = if words.iter().skip(2).all(|&word| word == words::sign(&low)) {
                Int::Small(((u128::from(low[1]) << 64) | u128::from(low[0])) as i128)
            } else {
                let size = Integer::from_digits(
                    &words::magnitude::<WIDEST>(&words::resized(words))[..words.len()],
                    Order::Lsf,
                );
                Int::Big(if words::sign(words) == 0 { size } else { -size })
            };
            terms.push(coefficient, &exponents(key).map(u32::from)[MOST_VARIABLES - self.variables..]);
        }
        terms
    }

    pub fn add(&self, other: &Packed) -> Option<Packed> {
        fn merge<const W: usize>(a: &Packed, b: &Packed) -> Option<Packed> {
            let mut sum = Builder::<W>::new(a.len().max(b.len()));
            let mut others = b.keys.iter().zip(b.coefficients::<W>()).peekable();
            for (key, mut coefficient) in a.keys.iter().zip(a.coefficients::<W>()) {
                while let Some((&earlier, value)) = others.next_if(|(other, _)| *other > key) {
                    sum.push(earlier, &value);
                }
                if let Some((_, value)) = others.next_if(|(other, _)| *other == key) {
                    words::add_multiple(&mut coefficient, &value, 1);
                }
                sum.push(*key, &coefficient);
            }
            others.for_each(|(&key, value)| sum.push(key, &value));
            Some(sum.finish(a.variables))
        }
        with_width!(width_for(self.bits.max(other.bits) + 1), merge(self, other))
    }
}

/// Collects terms in decreasing order, and drops the zeros.
pub struct Builder<const W: usize> {
    keys: Vec<u64>,
    coefficients: Vec<[u64; W]>,
    /// All absolute values or-ed together.
    any: [u64; W],
}

impl<const W: usize> Builder<W> {
    pub fn new(capacity: usize) -> Self {
        Builder { keys: Vec::with_capacity(capacity), coefficients: Vec::with_capacity(capacity), any: [0; W] }
    }

    #[inline(always)]
    pub fn push(&mut self, key: u64, coefficient: &[u64; W]) {
        if !words::is_zero(coefficient) {
            self.any.iter_mut().zip(words::magnitude(coefficient)).for_each(|(any, word)| *any |= word);
            self.keys.push(key);
            self.coefficients.push(*coefficient);
        }
    }

    pub fn finish(self, variables: usize) -> Packed {
        let highest = |degrees: Exponents, &key| std::array::from_fn(|i| degrees[i].max(exponents(key)[i]));
        let degrees = self.keys.iter().fold(Exponents::default(), highest);
        self.finish_with_degrees(variables, degrees)
    }

    /// For products and exact quotients, whose degrees are known unless they are zero.
    pub fn finish_with_degrees(self, variables: usize, degrees: Exponents) -> Packed {
        let bits = words::bits(&self.any);
        let width = width_for(bits).min(W);
        let mut words = self.coefficients.into_flattened();
        if width < W {
            // A copy of fixed length is faster. The next term, or the cut, removes the surplus.
            for term in 0..self.keys.len() {
                words.copy_within(term * W..(term + 1) * W, term * width);
            }
            words.truncate(self.keys.len() * width);
        }
        let degrees = if self.keys.is_empty() { Exponents::default() } else { degrees };
        Packed { variables, keys: self.keys, words, bits, degrees }
    }
}
