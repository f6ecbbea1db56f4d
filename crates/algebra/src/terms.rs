//! Polynomials as plain data, on their way into or out of an engine.

use std::fmt;

use rug::Integer;

/// An integer that allocates only when it needs more than 128 bits.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Int {
    /// Any value that fits.
    Small(i128),
    /// Only values that do not fit.
    Big(Integer),
}

impl Int {
    /// The same value as a GMP integer.
    pub fn to_integer(&self) -> Integer {
        match self {
            Int::Small(value) => Integer::from(*value),
            Int::Big(value) => value.clone(),
        }
    }

    /// Whether the value is below zero.
    pub fn is_negative(&self) -> bool {
        match self {
            Int::Small(value) => *value < 0,
            Int::Big(value) => value.is_negative(),
        }
    }

    /// The number of bits of the absolute value.
    pub fn bits(&self) -> u32 {
        match self {
            Int::Small(value) => 128 - value.unsigned_abs().leading_zeros(),
            Int::Big(value) => value.significant_bits(),
        }
    }
}

impl From<Integer> for Int {
    fn from(value: Integer) -> Int {
        value.to_i128().map_or(Int::Big(value), Int::Small)
    }
}

impl From<i128> for Int {
    fn from(value: i128) -> Int {
        Int::Small(value)
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Int::Small(value) => value.fmt(f),
            Int::Big(value) => value.fmt(f),
        }
    }
}

/// A list of coefficients, each with one exponent for every variable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Terms {
    variables: usize,
    exponents: Vec<u32>,
    coefficients: Vec<Int>,
}

impl Terms {
    /// No terms yet.
    pub fn new(variables: usize) -> Terms {
        Terms::with_capacity(variables, 0)
    }

    /// No terms yet, but room for `capacity`.
    pub fn with_capacity(variables: usize, capacity: usize) -> Terms {
        Terms {
            variables,
            exponents: Vec::with_capacity(capacity * variables),
            coefficients: Vec::with_capacity(capacity),
        }
    }

    /// Appends a term.
    #[inline]
    pub fn push(&mut self, coefficient: Int, exponents: &[u32]) {
        assert_eq!(exponents.len(), self.variables);
        self.coefficients.push(coefficient);
        self.exponents.extend_from_slice(exponents);
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The number of terms.
    pub fn len(&self) -> usize {
        self.coefficients.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.coefficients.is_empty()
    }

    /// The coefficients alone.
    pub fn coefficients(&self) -> &[Int] {
        &self.coefficients
    }

    /// Each coefficient with its exponents.
    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&Int, &[u32])> + Clone {
        self.coefficients.iter().zip(self.exponents.chunks_exact(self.variables))
    }

    /// The highest exponent of each variable.
    pub fn degrees(&self) -> Vec<u32> {
        let mut degrees = vec![0; self.variables];
        for (_, exponents) in self.iter() {
            for (degree, exponent) in degrees.iter_mut().zip(exponents) {
                *degree = (*degree).max(*exponent);
            }
        }
        degrees
    }

    /// Whether the terms are distinct, non-zero and in decreasing order, as engines keep them.
    pub fn is_canonical(&self) -> bool {
        !self.coefficients.contains(&Int::Small(0))
            && self.exponents.chunks_exact(self.variables).is_sorted_by(|a, b| a > b)
    }
}
