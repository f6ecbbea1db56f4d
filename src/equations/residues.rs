//! The residues of forms `r w`, where `w` is rational and `r^2 = K`. They are taken at one point of each pole, modulo a
//! prime, and tell how simple the letter of such a form can be.

use itertools::Itertools;

use super::one_forms::{Calculus, OneForm};
use crate::Run;
use crate::arithmetic::modular::{LanePrime, MERSENNE, Prime, Univariate};
use crate::arithmetic::{Factor, Fraction, Integer, Numbers, Terms};

/// The highest power of a pole in a norm. Known letters have up to 4.
const HIGHEST_POWER: u32 = 64;
/// The primes and the lines that are tried for a point on a pole. About every second one has such a point.
const TRIES: usize = 64;

#[derive(Clone, PartialEq)]
pub enum Pole {
    Finite(Factor),
    Infinity,
}

/// The residue of `w` at one point of a pole. Times the root there, it is the residue of the form.
struct Residue {
    pole: Pole,
    prime: Prime,
    value: u64,
    /// The square of the residue of the form, which is a number all along the pole.
    square: Fraction,
}

/// A form `w`, scaled so that the residues of `r w` are integers without a common divisor.
#[derive(Clone)]
pub struct Primitive {
    pub form: OneForm,
    /// The sizes of those integers.
    pub orders: Vec<(Pole, u32)>,
}

impl Primitive {
    /// The degree that the norm of its letter has at least.
    pub fn weight(&self) -> u32 {
        let degree = |pole: &Pole| if let Pole::Finite(factor) = pole { total_degree(factor.terms()) } else { 1 };
        self.orders.iter().map(|(pole, order)| degree(pole) * order).sum()
    }
}

pub fn total_degree(terms: &Terms) -> u32 {
    terms.iter().map(|(_, exponents)| exponents.iter().sum()).max().unwrap_or(0)
}

/// The degree of a polynomial, and the value of its terms of that degree.
fn leading_part(terms: &Terms, point: &[u64]) -> (i64, u64) {
    let degree = total_degree(terms);
    let mut leading = Terms::new(point.len());
    for (number, exponents) in terms.iter().filter(|(_, exponents)| exponents.iter().sum::<u32>() == degree) {
        leading.push(number.clone(), exponents);
    }
    (degree.into(), MERSENNE.value(&leading, point))
}

/// The forms with one root.
pub struct OddForms<'a> {
    pub calculus: Calculus<'a>,
    /// The polynomial `K`, which has no repeated factor.
    pub radicand: Fraction,
    pub run: &'a Run<'a>,
}

impl OddForms<'_> {
    /// The same point for the same factor, so that the residues of two forms can be compared.
    fn point_on(&self, factor: &Factor) -> Option<(Prime, Vec<u64>)> {
        let field = self.calculus.field;
        let variable = factor.main_variable();
        let primes = std::iter::repeat_n(MERSENNE, TRIES / 2).chain(LanePrime::primes());
        (0..TRIES as u64).zip(primes).find_map(|(seed, prime)| {
            let mut point = prime.random_point(seed, field.width());
            let line = Univariate::along(prime, factor.terms(), variable, &point);
            point[variable] = (!line.is_zero()).then(|| line.roots(field.engine()).into_iter().min()).flatten()?;
            Some((prime, point))
        })
    }

    /// The residues that are not zero. `None` if the form has a higher pole, or a residue whose square is no number.
    fn residues(&self, form: &OneForm) -> Option<Vec<Residue>> {
        let Calculus { field, invariants } = self.calculus;
        let mut residues = Vec::new();
        let mut add = |pole: Pole, prime: Prime, value: u64, radicand: u64| {
            let square = field.lifted(prime, prime.mul(radicand, prime.mul(value, value)))?;
            residues.extend((!square.is_zero()).then_some(Residue { pole, prime, value, square }));
            Some(())
        };
        for factor in Calculus::poles(form) {
            let (prime, point) = self.point_on(&factor)?;
            let variable = factor.main_variable();
            let pole = field.polynomial(factor.terms());
            let coefficient = &form[invariants.iter().position(|&invariant| invariant == variable)?];
            let above = field.product(coefficient, &pole).at(prime, &point)?;
            let below = field.derivative(&pole, variable).at(prime, &point)?;
            add(Pole::Finite(factor), prime, prime.mul(above, prime.inverse(below)), self.radicand.at(prime, &point)?)?;
        }
        // On a ray x = t v the form is this function times r dt/t.
        let symbols = invariants.iter().map(|&variable| field.symbol(variable)).collect_vec();
        let on_ray = field.dot(&symbols.iter().zip(form).collect_vec());
        if !on_ray.is_zero() {
            let point = MERSENNE.random_point(0, field.width());
            let [above, below] = field.expanded(&on_ray).map(|terms| leading_part(&terms, &point));
            let (degree, radicand) = leading_part(&self.radicand.numerator_terms(), &point);
            match 2 * (above.0 - below.0) + degree {
                0 => add(Pole::Infinity, MERSENNE, MERSENNE.mul(above.1, MERSENNE.inverse(below.1)), radicand)?,
                1.. => return None,
                _ => {}
            }
        }
        Some(residues)
    }

    /// The integer without a square divisor by which `K` must be multiplied for the form to have a rational residue.
    pub fn missing_number(&self, form: &OneForm) -> Option<Fraction> {
        let field = self.calculus.field;
        let small = self.calculus.scaled(form, &field.reciprocal(&self.calculus.content(form)));
        Some(field.split_off_square(&self.residues(&small)?.first()?.square).1)
    }

    /// `None` unless the form has residues, and all are rational.
    pub fn primitive(&self, form: &OneForm) -> Option<Primitive> {
        let field = self.calculus.field;
        let small = self.calculus.scaled(form, &field.reciprocal(&self.calculus.content(form)));
        let residues = self.residues(&small).filter(|residues| !residues.is_empty())?;
        let size = |residue: &Residue| Some(field.factorised(&field.square_root(&residue.square)?));
        let sizes: Vec<_> = residues.iter().map(size).collect::<Option<_>>()?;
        let multiple = sizes.iter().fold(Integer::from(1), |multiple, size| multiple.lcm(&size.denominator));
        let divisor = sizes.iter().fold(Integer::ZERO, |divisor, size| divisor.gcd(&size.numerator));
        let mut orders = Vec::new();
        for (residue, size) in residues.into_iter().zip(sizes) {
            let order = size.numerator * &multiple / size.denominator / &divisor;
            orders.push((residue.pole, order.to_u32().filter(|&order| order <= HIGHEST_POWER)?));
        }
        Some(Primitive { form: self.calculus.scaled(&small, &field.rational(multiple, divisor)), orders })
    }

    /// The form less a multiple of the other, if that removes a pole and makes its letter simpler.
    fn simplified(&self, form: &Primitive, other: &Primitive) -> Option<Primitive> {
        let field = self.calculus.field;
        let theirs = self.residues(&other.form)?;
        let without_pole = |ours: Residue| {
            let theirs = theirs.iter().find(|residue| residue.pole == ours.pole)?;
            let prime = ours.prime;
            let ratio = field.lifted(prime, prime.neg(prime.mul(ours.value, prime.inverse(theirs.value))))?;
            self.primitive(&self.calculus.sum(&[(&field.integer(1), &form.form), (&ratio, &other.form)]))
        };
        let simplest = self.residues(&form.form)?.into_iter().filter_map(without_pole).min_by_key(Primitive::weight);
        simplest.filter(|simplest| simplest.weight() < form.weight())
    }

    /// The weight falls with each step, so this ends.
    pub fn simplest(&self, mut form: Primitive, others: &[&Primitive]) -> Primitive {
        while let Some(simpler) = others.iter().find_map(|other| self.simplified(&form, other)) {
            form = simpler;
        }
        form
    }
}
