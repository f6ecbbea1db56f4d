//! Polynomials in one variable.

use improve_masters_algebra::{Engine, Terms};

use super::Prime;

/// A polynomial in one variable modulo a prime: constant term first, no zero at the end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Univariate {
    prime: Prime,
    coefficients: Vec<u64>,
}

impl Univariate {
    pub fn new(prime: Prime, mut coefficients: Vec<u64>) -> Univariate {
        while coefficients.last() == Some(&0) {
            coefficients.pop();
        }
        Univariate { prime, coefficients }
    }

    /// `x - root`.
    pub fn with_root(prime: Prime, root: u64) -> Univariate {
        Univariate::new(prime, vec![prime.neg(root), 1])
    }

    /// For each variable, the polynomial as that variable alone moves: `x = t * point[x]`.
    #[inline(always)]
    pub fn through(prime: Prime, terms: &Terms, degrees: &[u32], point: &[u64]) -> Vec<Univariate> {
        let powers: Vec<_> = point.iter().zip(degrees).map(|(&value, &degree)| prime.powers(value, degree)).collect();
        let mut lines: Vec<_> = powers.iter().map(|powers| vec![0; powers.len()]).collect();
        for (coefficient, exponents) in terms.iter() {
            let value =
                powers.iter().zip(exponents).fold(prime.reduce(coefficient), |v, (p, &e)| prime.mul(v, p[e as usize]));
            for (line, &exponent) in lines.iter_mut().zip(exponents) {
                line[exponent as usize] = prime.add(line[exponent as usize], value);
            }
        }
        lines.into_iter().map(|line| Univariate::new(prime, line)).collect()
    }

    /// The polynomial in `variable`, with the others fixed at `point`.
    pub fn along(prime: Prime, terms: &Terms, variable: usize, point: &[u64]) -> Univariate {
        let mut point = point.to_vec();
        point[variable] = 1;
        Univariate::through(prime, terms, &terms.degrees(), &point).swap_remove(variable)
    }

    pub fn prime(&self) -> Prime {
        self.prime
    }

    pub fn coefficients(&self) -> &[u64] {
        &self.coefficients
    }

    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    /// The degree, and 0 for zero.
    pub fn degree(&self) -> usize {
        self.coefficients.len().saturating_sub(1)
    }

    /// The leading coefficient, and 0 for zero.
    pub fn lead(&self) -> u64 {
        self.coefficients.last().copied().unwrap_or(0)
    }

    pub fn at(&self, x: u64) -> u64 {
        self.coefficients
            .iter()
            .rev()
            .fold(0, |value, &coefficient| self.prime.add(self.prime.mul(value, x), coefficient))
    }

    pub fn scaled(&self, factor: u64) -> Univariate {
        Univariate::new(self.prime, self.coefficients.iter().map(|&c| self.prime.mul(c, factor)).collect())
    }

    /// The polynomial of `x - distance`.
    pub fn moved_by(&self, distance: u64) -> Univariate {
        let prime = self.prime;
        let mut moved = self.coefficients.clone();
        for start in (0..self.degree()).rev() {
            (start..self.degree()).for_each(|at| moved[at] = prime.sub(moved[at], prime.mul(moved[at + 1], distance)));
        }
        Univariate { prime, coefficients: moved }
    }

    pub fn derivative(&self) -> Univariate {
        let terms = self.coefficients.iter().zip(0..).skip(1);
        Univariate::new(self.prime, terms.map(|(&number, power)| self.prime.mul(number, power)).collect())
    }

    /// The polynomial of `1/x`, times `x` to the degree.
    pub fn reversed(&self) -> Univariate {
        Univariate::new(self.prime, self.coefficients.iter().rev().copied().collect())
    }

    /// The polynomial on the line `start + x * direction`.
    pub fn on_line(prime: Prime, terms: &Terms, start: &[u64], direction: &[u64]) -> Univariate {
        let variables = Vec::from_iter(start.iter().zip(direction).map(|(&a, &b)| Univariate::new(prime, vec![a, b])));
        terms.iter().fold(Univariate::new(prime, Vec::new()), |sum, (number, exponents)| {
            let factors =
                variables.iter().zip(exponents).flat_map(|(x, &power)| std::iter::repeat_n(x, power as usize));
            sum.plus(&factors.fold(Univariate::new(prime, vec![prime.reduce(number)]), |product, x| product.times(x)))
        })
    }

    pub fn negative(&self) -> Univariate {
        self.scaled(self.prime.neg(1))
    }

    pub fn monic(&self) -> Univariate {
        self.scaled(self.prime.inverse(self.lead()))
    }

    pub fn plus(&self, other: &Univariate) -> Univariate {
        let (long, short) =
            if self.coefficients.len() < other.coefficients.len() { (other, self) } else { (self, other) };
        let mut sum = long.coefficients.clone();
        sum.iter_mut().zip(&short.coefficients).for_each(|(a, &b)| *a = self.prime.add(*a, b));
        Univariate::new(self.prime, sum)
    }

    pub fn times(&self, other: &Univariate) -> Univariate {
        let a = &self.coefficients;
        let b = &other.coefficients;
        let coefficient = |power: usize| {
            let first = (power + 1).saturating_sub(b.len());
            self.prime.dot(a[first..].iter().zip(b[..=power - first].iter().rev()))
        };
        let length = if a.is_empty() || b.is_empty() { 0 } else { a.len() + b.len() - 1 };
        Univariate::new(self.prime, (0..length).map(coefficient).collect())
    }

    /// The product with a power of a short monic polynomial, made in place.
    pub fn times_power(mut self, monic: &Univariate, power: usize) -> Univariate {
        let prime = self.prime;
        let product = &mut self.coefficients;
        let lower = &monic.coefficients[..monic.degree()];
        for _ in 0..if product.is_empty() { 0 } else { power } {
            let length = product.len();
            product.splice(0..0, lower.iter().map(|_| 0));
            if let &[constant] = lower {
                (0..length).for_each(|at| product[at] = prime.add(product[at], prime.mul(constant, product[at + 1])));
            } else {
                (0..product.len() - 1).for_each(|at| {
                    product[at] = prime.add(product[at], prime.dot(lower.iter().rev().zip(&product[at + 1..])))
                });
            }
        }
        self
    }

    /// Goes on with a series by the recurrence of this monic polynomial. From `[1]` that expands its reciprocal at infinity.
    pub fn continued(&self, mut series: Vec<u64>, terms: usize) -> Vec<u64> {
        let prime = self.prime;
        let lower = &self.coefficients[..self.degree()];
        while series.len() < terms {
            series.push(prime.neg(prime.dot(lower.iter().rev().zip(series.iter().rev()))));
        }
        series
    }

    /// The quotient by a monic divisor, if nothing remains.
    pub fn over(&self, divisor: &Univariate) -> Option<Univariate> {
        let (_, lower) = divisor.coefficients.split_last()?;
        // The quotient grows from the top, above what remains.
        let mut rest = self.coefficients.clone();
        for at in (0..rest.len()).rev() {
            let skipped = lower.len().saturating_sub(at + 1);
            let quotient = rest.get(at + 1 + skipped..).unwrap_or_default();
            let taken = self.prime.dot(quotient.iter().zip(lower[..lower.len() - skipped].iter().rev()));
            rest[at] = self.prime.sub(rest[at], taken);
            if at < lower.len() && rest[at] != 0 {
                return None;
            }
        }
        rest.drain(..lower.len().min(rest.len()));
        Some(Univariate { prime: self.prime, coefficients: rest })
    }

    /// How often a monic divisor divides this polynomial, counting no further than `most`.
    pub fn multiplicity(&self, divisor: &Univariate, most: u32) -> u32 {
        let quotients = std::iter::successors((most > 0).then(|| self.over(divisor)).flatten(), |q| q.over(divisor));
        quotients.take(most as usize).count() as u32
    }

    /// The monic gcd of two non-zero polynomials.
    pub fn gcd(&self, other: &Univariate, engine: &Engine) -> Univariate {
        Univariate::new(self.prime, engine.gcd_modulo(self.prime.modulus(), &self.coefficients, &other.coefficients))
    }

    /// The distinct monic irreducible factors of a non-zero polynomial, in an order that is the same on every engine.
    pub fn factors(&self, engine: &Engine) -> Vec<Univariate> {
        let factors = if self.degree() > 1 {
            engine.factors_modulo(self.prime.modulus(), &self.coefficients)
        } else {
            vec![self.monic().coefficients]
        };
        factors
            .into_iter()
            .map(|factor| Univariate::new(self.prime, factor))
            .filter(|factor| factor.degree() > 0)
            .collect()
    }

    /// The distinct roots of a non-zero polynomial.
    pub fn roots(&self, engine: &Engine) -> Vec<u64> {
        match self.degree() {
            1 => vec![self.prime.neg(self.monic().coefficients[0])],
            _ => engine.roots_modulo(self.prime.modulus(), &self.coefficients),
        }
    }
}
