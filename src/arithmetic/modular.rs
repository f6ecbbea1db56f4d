//! Numbers and one-variable polynomials modulo a word-sized prime. They guide and they bound;
//! no result rests on a lucky value.

pub(crate) use improve_masters_algebra::PRIME;
use improve_masters_algebra::{Int, Integer, Terms};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[inline]
pub fn add(a: u64, b: u64) -> u64 {
    let sum = a + b;
    sum.min(sum.wrapping_sub(PRIME))
}

#[inline]
pub fn neg(a: u64) -> u64 {
    if a == 0 { 0 } else { PRIME - a }
}

#[inline]
pub fn sub(a: u64, b: u64) -> u64 {
    add(a, neg(b))
}

#[inline]
pub fn mul(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    add(product as u64 & PRIME, (product >> 61) as u64)
}

pub fn pow(mut base: u64, mut exponent: u64) -> u64 {
    let mut result = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = mul(result, base);
        }
        base = mul(base, base);
        exponent >>= 1;
    }
    result
}

/// The inverse, and zero for zero.
pub fn inverse(a: u64) -> u64 {
    if a == 1 { 1 } else { pow(a, PRIME - 2) }
}

pub fn reduce_integer(value: &Integer) -> u64 {
    // 2^64 is 8 modulo the prime.
    let size = value.as_limbs().iter().rev().fold(0, |high, &word| add(mul(high, 8), word % PRIME));
    if value.is_negative() { neg(size) } else { size }
}

#[inline]
pub fn reduce(value: &Int) -> u64 {
    match value {
        Int::Small(value) => {
            // Three digits of 61 bits, the top one signed; 2^61 is 1 modulo the prime.
            let top = PRIME.wrapping_add_signed((value >> 122) as i64);
            let folded = (*value as u64 & PRIME) + ((value >> 61) as u64 & PRIME) + top;
            add(folded & PRIME, folded >> 61)
        }
        Int::Big(value) => reduce_integer(value),
    }
}

/// The sizes of the two parts of the fraction with that residue, if both are at most `height`.
pub fn small_rational(residue: u64, height: u64) -> Option<(u64, u64)> {
    let (mut remainders, mut multiples) = ((PRIME, residue), (0, 1));
    while remainders.1 > height {
        let quotient = remainders.0 / remainders.1;
        remainders = (remainders.1, remainders.0 % remainders.1);
        multiples = (multiples.1, multiples.0 + quotient * multiples.1);
    }
    (multiples.1 <= height).then_some((remainders.1, multiples.1))
}

/// Values for the variables: the same on every machine for the same seed.
pub fn random_point(seed: u64, variables: usize) -> Vec<u64> {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    (0..variables).map(|_| generator.random_range(1 << 32..PRIME)).collect()
}

/// `1, base, .., base^degree`.
pub fn powers(base: u64, degree: u32) -> Vec<u64> {
    std::iter::successors(Some(1), |&power| Some(mul(power, base))).take(degree as usize + 1).collect()
}

/// A polynomial in one variable: constant term first, no zero at the end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Line(Vec<u64>);

impl Line {
    pub fn new(mut coefficients: Vec<u64>) -> Line {
        while coefficients.last() == Some(&0) {
            coefficients.pop();
        }
        Line(coefficients)
    }

    /// For each variable, the polynomial as that variable alone moves: `x = t * point[x]`.
    pub fn through(terms: &Terms, degrees: &[u32], point: &[u64]) -> Vec<Line> {
        let powers: Vec<_> = point.iter().zip(degrees).map(|(&value, &degree)| powers(value, degree)).collect();
        let mut lines: Vec<_> = powers.iter().map(|powers| vec![0; powers.len()]).collect();
        for (coefficient, exponents) in terms.iter() {
            let value = powers.iter().zip(exponents).fold(reduce(coefficient), |v, (p, &e)| mul(v, p[e as usize]));
            for (line, &exponent) in lines.iter_mut().zip(exponents) {
                line[exponent as usize] = add(line[exponent as usize], value);
            }
        }
        lines.into_iter().map(Line::new).collect()
    }

    /// The polynomial in `variable`, with the others fixed at `point`.
    pub fn along(terms: &Terms, variable: usize, point: &[u64]) -> Line {
        let mut point = point.to_vec();
        point[variable] = 1;
        Line::through(terms, &terms.degrees(), &point).swap_remove(variable)
    }

    pub fn coefficients(&self) -> &[u64] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The degree, and 0 for zero.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn at(&self, x: u64) -> u64 {
        self.0.iter().rev().fold(0, |value, &coefficient| add(mul(value, x), coefficient))
    }

    pub fn scaled(&self, factor: u64) -> Line {
        Line::new(self.0.iter().map(|&coefficient| mul(coefficient, factor)).collect())
    }

    pub fn monic(&self) -> Line {
        self.scaled(inverse(self.0.last().copied().unwrap_or(0)))
    }

    pub fn plus(&self, other: &Line) -> Line {
        let coefficient = |line: &Line, i| line.0.get(i).copied().unwrap_or(0);
        let length = self.0.len().max(other.0.len());
        Line::new((0..length).map(|i| add(coefficient(self, i), coefficient(other, i))).collect())
    }

    pub fn times(&self, other: &Line) -> Line {
        let mut product = vec![0; self.0.len() + other.0.len()];
        for (shift, &a) in self.0.iter().enumerate() {
            for (sum, &b) in product[shift..].iter_mut().zip(&other.0) {
                *sum = add(*sum, mul(a, b));
            }
        }
        Line::new(product)
    }

    /// The quotient by a monic divisor, if nothing remains.
    pub fn over(&self, divisor: &Line) -> Option<Line> {
        let (_, lower) = divisor.0.split_last()?;
        let mut rest = self.0.clone();
        for top in (lower.len()..rest.len()).rev() {
            let quotient = neg(rest[top]);
            for (remainder, &b) in rest[top - lower.len()..top].iter_mut().zip(lower) {
                *remainder = add(*remainder, mul(quotient, b));
            }
        }
        let quotient = rest.split_off(lower.len().min(rest.len()));
        rest.iter().all(|&remainder| remainder == 0).then_some(Line(quotient))
    }

    /// How often a monic divisor divides this polynomial, counting no further than `most`.
    pub fn multiplicity(&self, divisor: &Line, most: u32) -> u32 {
        let quotients = std::iter::successors((most > 0).then(|| self.over(divisor)).flatten(), |q| q.over(divisor));
        quotients.take(most as usize).count() as u32
    }
}
