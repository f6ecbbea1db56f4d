//! Rational functions of one variable whose poles are all among a few known polynomials. Cancelling then takes no gcd.

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::{LanePrime, Lanes, Prime, Residues, Univariate};
use crate::arithmetic::Numbers;

/// Up to this degree one sum of products shows that a polynomial is not divisible by a pole.
const TESTED_DEGREE: usize = 128;

type Orders = SmallVec<[i16; 32]>;

/// A polynomial that no pole divides, times a power of each pole.
#[derive(Clone, Debug, PartialEq)]
pub struct LineFunction {
    core: Univariate,
    /// Zero has none.
    orders: Orders,
}

impl LineFunction {
    pub fn is_zero(&self) -> bool {
        self.core.is_zero()
    }

    /// Whether it is a number times powers of the poles, so that it has a reciprocal.
    pub fn is_unit(&self) -> bool {
        self.core.coefficients().len() == 1
    }

    pub fn core(&self) -> &Univariate {
        &self.core
    }

    /// The power of a pole, which is negative in the denominator. For zero it is 0.
    pub fn order(&self, pole: usize) -> i32 {
        self.orders.get(pole).map_or(0, |&order| order.into())
    }

    /// The function times a power of a pole.
    pub fn shifted(mut self, pole: usize, power: i32) -> LineFunction {
        self.orders.get_mut(pole).into_iter().for_each(|order| *order += power as i16);
        self
    }

    pub fn scaled(&self, number: u64) -> LineFunction {
        let orders = if number == 0 { Orders::new() } else { self.orders.clone() };
        LineFunction { core: self.core.scaled(number), orders }
    }
}

/// The poles are monic, have no repeated factor, and share none.
pub struct LineField {
    pub prime: Prime,
    pub poles: Vec<Univariate>,
    /// For each pole, a series whose product with the coefficients of any multiple of the pole is zero.
    tests: Vec<Vec<u64>>,
}

impl LineField {
    pub fn new(prime: Prime, poles: Vec<Univariate>) -> LineField {
        let tests = poles.iter().map(|pole| pole.continued(vec![1], TESTED_DEGREE + 1)).collect();
        LineField { prime, poles, tests }
    }

    pub fn polynomial(&self, polynomial: Univariate) -> LineFunction {
        self.normalised(polynomial, smallvec![0; self.poles.len()])
    }

    pub fn number(&self, value: u64) -> LineFunction {
        self.polynomial(Univariate::new(self.prime, if value == 0 { Vec::new() } else { vec![value] }))
    }

    fn normalised(&self, mut core: Univariate, mut orders: Orders) -> LineFunction {
        if core.is_zero() {
            return LineFunction { core, orders: Orders::new() };
        }
        for ((pole, test), order) in self.poles.iter().zip(&self.tests).zip(&mut orders) {
            while core.degree() >= pole.degree()
                && (core.degree() > TESTED_DEGREE || self.prime.dot(core.coefficients().iter().zip(test)) == 0)
                && let Some(quotient) = core.over(pole)
            {
                core = quotient;
                *order += 1;
            }
        }
        LineFunction { core, orders }
    }

    /// One sum of many terms costs far less than many sums of two.
    pub fn sum(&self, terms: impl IntoIterator<Item = LineFunction>) -> LineFunction {
        let mut terms = terms.into_iter().filter(|term| !term.is_zero()).collect_vec();
        if terms.len() < 2 {
            return terms.pop().unwrap_or_else(|| self.number(0));
        }
        let mut lowest = terms[0].orders.clone();
        for term in &terms[1..] {
            lowest.iter_mut().zip(&term.orders).for_each(|(lowest, &order)| *lowest = order.min(*lowest));
        }
        let expanded = terms.into_iter().map(|term| {
            let powers = term.orders.iter().zip(&lowest).map(|(order, lowest)| (order - lowest) as usize);
            let powers = self.poles.iter().zip(powers).filter(|(_, power)| *power > 0);
            powers.fold(term.core, |product, (pole, power)| product.times_power(pole, power))
        });
        let core = expanded.reduce(|sum, term| sum.plus(&term)).expect("there are terms");
        self.normalised(core, lowest)
    }

    /// The sum of the products.
    pub fn dot<'f>(&self, pairs: impl IntoIterator<Item = (&'f LineFunction, &'f LineFunction)>) -> LineFunction {
        self.sum(pairs.into_iter().filter(|(a, b)| !a.is_zero() && !b.is_zero()).map(|(a, b)| self.times(a, b)))
    }

    pub fn derivative(&self, function: &LineFunction) -> LineFunction {
        let mut orders = function.orders.clone();
        let mut plain = function.core.clone();
        let mut derived = function.core.derivative();
        for (pole, order) in self.poles.iter().zip(&mut orders).filter(|(_, order)| **order != 0) {
            let slope = pole.derivative().scaled(self.prime.whole((*order).into()));
            derived = derived.times_power(pole, 1).plus(&plain.times(&slope));
            plain = plain.times_power(pole, 1);
            *order -= 1;
        }
        self.normalised(derived, orders)
    }

    /// The degree above less that below. Zero has none.
    pub fn degree(&self, function: &LineFunction) -> Option<i32> {
        let of_poles = self.poles.iter().zip(&function.orders).map(|(pole, &k)| pole.degree() as i32 * i32::from(k));
        (!function.is_zero()).then(|| function.core.degree() as i32 + of_poles.sum::<i32>())
    }

    /// The numbers modulo one pole.
    pub fn residues(&self, pole: usize) -> Residues<'_> {
        Residues::new(&self.poles[pole])
    }

    /// The coefficient of that power of a pole, modulo the pole. The function must have no lower power.
    pub fn coefficient(&self, function: &LineFunction, pole: usize, order: i32) -> Univariate {
        let residues = self.residues(pole);
        if function.is_zero() || function.order(pole) != order {
            return residues.whole(0);
        }
        let mut above = residues.of(&function.core);
        let mut below = residues.whole(1);
        for (other, &order) in function.orders.iter().enumerate().filter(|&(other, &k)| other != pole && k != 0) {
            let part = if order > 0 { &mut above } else { &mut below };
            (0..order.abs()).for_each(|_| *part = residues.times(part, &self.poles[other]));
        }
        residues.times(&above, &residues.reciprocal(&below))
    }

    /// What gives the values of functions at sixteen nodes.
    pub fn at<'f>(&self, lanes: &'f LanePrime, nodes: &Lanes) -> impl FnMut(&LineFunction) -> Lanes + use<'f> {
        let nodes = *nodes;
        let mut powers = vec![lanes.whole(1)];
        let mut polynomial = move |polynomial: &Univariate| {
            while powers.len() <= polynomial.degree() {
                powers.push(lanes.times(&powers[powers.len() - 1], &nodes));
            }
            lanes.dot(&polynomial.coefficients().iter().map(|&number| lanes.scalar(number)).collect_vec(), &powers)
        };
        let poles = self.poles.iter().map(&mut polynomial).map(|value| [value, lanes.reciprocal(&value)]).collect_vec();
        move |function| {
            let factors = poles.iter().zip(&function.orders).flat_map(|(values, &order)| {
                std::iter::repeat_n(&values[usize::from(order < 0)], order.unsigned_abs().into())
            });
            factors.fold(polynomial(&function.core), |product, factor| lanes.times(&product, factor))
        }
    }
}

impl Numbers for LineField {
    type Value = LineFunction;

    fn whole(&self, value: i64) -> LineFunction {
        self.number(self.prime.whole(value))
    }

    fn vanishes(&self, value: &LineFunction) -> bool {
        value.is_zero()
    }

    fn plus(&self, a: &LineFunction, b: &LineFunction) -> LineFunction {
        self.sum([a.clone(), b.clone()])
    }

    fn times(&self, a: &LineFunction, b: &LineFunction) -> LineFunction {
        let orders = a.orders.iter().zip(&b.orders).map(|(a, b)| a + b).collect();
        LineFunction { core: a.core.times(&b.core), orders }
    }

    fn minus(&self, a: &LineFunction) -> LineFunction {
        a.scaled(self.prime.neg(1))
    }

    /// It must be a [unit](LineFunction::is_unit).
    fn reciprocal(&self, a: &LineFunction) -> LineFunction {
        assert!(a.is_unit(), "only a product of poles has a reciprocal");
        let core = Univariate::new(self.prime, vec![self.prime.inverse(a.core.lead())]);
        LineFunction { core, orders: a.orders.iter().map(|order| -order).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_agree_with_their_values_and_with_the_product_rule() {
        let lanes = LanePrime::new(LanePrime::primes().next().unwrap());
        let prime = lanes.prime;
        let random = |seed: u64, degree: usize| Univariate::new(prime, prime.random_point(seed, degree + 1));
        let field = LineField::new(prime, (1..4).map(|degree| random(degree as u64, degree).monic()).collect());
        let mut at = field.at(&lanes, &lanes.lanes(|lane| 5 + lane as u64));
        let function = |seed: u64| {
            let orders = prime.random_point(seed, 3).into_iter().map(|order| order as i32 % 5 - 3);
            orders
                .enumerate()
                .fold(field.polynomial(random(seed, seed as usize % 4)), |f, (pole, k)| f.shifted(pole, k))
        };
        for (a, b) in (10..60).map(function).tuple_windows() {
            let sum = field.plus(&a, &b);
            assert_eq!(at(&sum), lanes.plus(&at(&a), &at(&b)));
            assert_eq!(field.plus(&sum, &field.minus(&b)), a);
            let by_rule = field.dot([(&field.derivative(&a), &b), (&a, &field.derivative(&b))]);
            assert_eq!(field.derivative(&field.times(&a, &b)), by_rule);
            for pole in 0..3 {
                let order = a.order(pole);
                let leading = field.polynomial(field.coefficient(&a, pole, order)).shifted(pole, order);
                let rest = field.plus(&a, &field.minus(&leading));
                assert!(rest.is_zero() || rest.order(pole) > order);
            }
        }
    }
}
