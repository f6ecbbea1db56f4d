//! Letters with a square root, by integrating the forms that hold it.
//!
//! With `r^2 = K`, the form `r w` is a multiple of the dlog of `(P + Q r)/(P - Q r)` only if its residues are multiples
//! of integers. Those integers are the powers of its poles in the norm `P^2 - Q^2 K`. With the norm known, `P + Q r` obeys
//! a linear differential equation, whose polynomial solution is found by linear algebra. This is the logarithmic part of
//! Trager's integration of algebraic functions (thesis, MIT 1984), for one square root.

use itertools::Itertools;

use super::one_forms::{Calculus, OneForm};
use super::residues::{OddForms, Pole, Primitive, total_degree};
use crate::Result;
use crate::arithmetic::modular::MERSENNE;
use crate::arithmetic::{Echelon, Factor, Fraction, Numbers, Terms};

/// The multiples of the smallest integer residues that are tried. For known alphabets 1 or 2 serves.
const MULTIPLES: [u32; 5] = [1, 2, 3, 4, 6];
/// The most unknown coefficients of `P` and `Q`. Solving for so many takes some seconds.
const MOST_UNKNOWNS: usize = 1_500;
/// The norm may hold any subset of the factors of `K`. Known roots have up to six factors.
const MOST_FACTORS: usize = 10;

/// `(p - q r)/(p + q r)`, whose dlog is `r` times the form.
pub struct OddLetter {
    pub p: Fraction,
    pub q: Fraction,
    pub form: OneForm,
}

impl OddForms<'_> {
    /// Independent letters for those of the forms that are sums of dlogs, as simple as pairwise steps make them.
    pub fn letters(&self, forms: &[&OneForm]) -> Result<Vec<OddLetter>> {
        let mut found: Vec<(Primitive, OddLetter)> = Vec::new();
        for form in forms.iter().filter_map(|form| self.primitive(form)).sorted_by_key(Primitive::weight) {
            self.run.check_cancelled()?;
            if self.calculus.fit(&form.form, &found.iter().map(|(_, letter)| &letter.form).collect_vec()).is_none() {
                let form = self.simplest(form, &found.iter().map(|(known, _)| known).collect_vec());
                found.extend(self.integrated(&form)?.map(|letter| (form, letter)));
            }
        }
        for position in 0..found.len() {
            let others = found.iter().enumerate().filter(|(other, _)| *other != position);
            let form = self.simplest(found[position].0.clone(), &others.map(|(_, (known, _))| known).collect_vec());
            if form.weight() < found[position].0.weight()
                && let Some(letter) = self.integrated(&form)?
            {
                found[position] = (form, letter);
            }
        }
        Ok(found.into_iter().map(|(_, letter)| letter).collect())
    }

    /// The letter of the lowest degree whose dlog is a multiple of the form.
    fn integrated(&self, form: &Primitive) -> Result<Option<OddLetter>> {
        let field = self.calculus.field;
        let factors = field.factorised(&self.radicand).powers.into_keys().take(MOST_FACTORS).collect_vec();
        let degree = |subset: &Vec<&Factor>| subset.iter().map(|factor| total_degree(factor.terms())).sum::<u32>();
        let subsets = factors.iter().powerset().sorted_by_key(degree).collect_vec();
        for (multiple, subset) in MULTIPLES.into_iter().cartesian_product(&subsets) {
            self.run.check_cancelled()?;
            let mut norm = subset.iter().map(|&factor| (factor, 1)).collect_vec();
            for (pole, order) in &form.orders {
                if let Pole::Finite(factor) = pole {
                    norm.push((factor, multiple * order));
                }
            }
            let half = self.calculus.scaled(&form.form, &field.rational(multiple.into(), 2.into()));
            let solution = self.solve(&norm, &half, multiple * form.weight() + degree(subset))?;
            let letter = solution.map(|[p, q]| self.letter(p, q));
            if letter.as_ref().is_some_and(|letter| self.calculus.fit(&form.form, &[&letter.form]).is_some()) {
                return Ok(letter);
            }
        }
        Ok(None)
    }

    /// The monomials that `P` and `Q` may have, unless they are too many. `twice_degree` is twice that of `P + Q r`.
    fn ansatz(&self, norm: &[(&Factor, u32)], twice_degree: u32) -> Option<[Vec<Vec<u32>>; 2]> {
        let radicand = self.radicand.numerator_terms();
        let polynomials = norm.iter().map(|(factor, _)| factor.terms()).chain([&radicand]).collect_vec();
        let is_held = |variable: &usize| polynomials.iter().any(|terms| terms.degrees()[*variable] > 0);
        let variables = self.calculus.invariants.iter().copied().filter(is_held).collect_vec();
        let norm_degree: u32 = norm.iter().map(|(factor, power)| power * total_degree(factor.terms())).sum();
        let is_homogeneous = norm_degree == twice_degree
            && polynomials
                .iter()
                .all(|terms| terms.iter().map(|(_, exponents)| exponents.iter().sum::<u32>()).all_equal());
        let monomials = |highest: u32| {
            let degrees = if is_homogeneous { highest..=highest } else { 0..=highest };
            let products = degrees.flat_map(|degree| variables.iter().combinations_with_replacement(degree as usize));
            let exponents = |product: Vec<&usize>| {
                let mut exponents = vec![0; radicand.variables()];
                product.into_iter().for_each(|&variable| exponents[variable] += 1);
                exponents
            };
            products.take(MOST_UNKNOWNS).map(exponents).collect_vec()
        };
        let both = [monomials(twice_degree / 2), monomials(twice_degree.checked_sub(total_degree(&radicand))? / 2)];
        (both[0].len() + both[1].len() <= MOST_UNKNOWNS).then_some(both)
    }

    /// The polynomials `P` and `Q` for which the dlog of `P + Q r` is half that of the norm plus `r` times the form.
    fn solve(&self, norm: &[(&Factor, u32)], form: &OneForm, twice_degree: u32) -> Result<Option<[Fraction; 2]>> {
        let Calculus { field, invariants } = self.calculus;
        let Some([in_p, in_q]) = self.ansatz(norm, twice_degree) else { return Ok(None) };
        let half_dlog = |function: &Fraction, power: u32| {
            self.calculus.scaled(&self.calculus.dlog(function), &field.rational(power.into(), 2.into()))
        };
        let dlogs =
            norm.iter().map(|(factor, power)| half_dlog(&field.polynomial(factor.terms()), *power)).collect_vec();
        let one = field.integer(1);
        let of_norm = self.calculus.sum(&dlogs.iter().map(|dlog| (&one, dlog)).collect_vec());
        let of_root = half_dlog(&self.radicand, 1);

        let prime = MERSENNE;
        let unknowns = in_p.len() + in_q.len();
        let mut system = Echelon::new(&prime);
        // The loop ends at the first point that adds no equation.
        for seed in 0.. {
            self.run.check_cancelled()?;
            let rank = system.rank();
            let point = prime.random_point(seed, field.width());
            let value = |function: &Fraction| function.at(prime, &point).unwrap_or(0);
            let values = |monomials: &[Vec<u32>]| {
                monomials.iter().map(|exponents| prime.monomial(exponents, &point)).collect_vec()
            };
            let p = values(&in_p);
            let q = values(&in_q);
            for (at, &variable) in invariants.iter().enumerate() {
                let inverse = prime.inverse(point[variable]);
                // Each monomial's derivative, plus the monomial times a number.
                let derived = |monomials: &[Vec<u32>], values: &[u64], number: u64| {
                    let factor =
                        |exponents: &Vec<u32>| prime.add(prime.mul(exponents[variable].into(), inverse), number);
                    monomials
                        .iter()
                        .zip(values)
                        .map(|(exponents, &value)| prime.mul(factor(exponents), value))
                        .collect_vec()
                };
                let times = |values: &[u64], number: u64| values.iter().map(|&x| prime.mul(x, number)).collect_vec();
                let even = prime.neg(value(&of_norm[at]));
                let odd = prime.neg(value(&form[at]));
                system.insert([derived(&in_p, &p, even), times(&q, prime.mul(odd, value(&self.radicand)))].concat());
                system.insert([times(&p, odd), derived(&in_q, &q, prime.add(even, value(&of_root[at])))].concat());
            }
            if system.rank() == rank || system.rank() == unknowns {
                break;
            }
        }
        let Some(free) = (0..unknowns).find(|&unknown| system.row(unknown).is_none()) else { return Ok(None) };
        let mut solution = [field.integer(0), field.integer(0)];
        for (unknown, exponents) in in_p.iter().chain(&in_q).enumerate() {
            let residue = system.row(unknown).map_or(u64::from(unknown == free), |row| prime.neg(row[free]));
            let Some(number) = field.lifted(prime, residue) else { return Ok(None) };
            let mut monomial = Terms::new(field.width());
            monomial.push(1.into(), exponents);
            let part = &mut solution[usize::from(unknown >= in_p.len())];
            *part = field.plus_product(part, &number, &field.polynomial(&monomial));
        }
        Ok(Some(solution).filter(|parts| !parts.iter().any(Fraction::is_zero)))
    }

    /// The dlog is computed from the letter, so it is right whatever the search has found.
    fn letter(&self, p: Fraction, q: Fraction) -> OddLetter {
        let field = self.calculus.field;
        let q = if p.looks_negative() == q.looks_negative() { q } else { field.negative(&q) };
        let odd_square = field.product(&field.power(&q, 2), &self.radicand);
        let norm = field.sum(&field.power(&p, 2), &field.negative(&odd_square));
        let twice = |value: &Fraction| field.sum(value, value);
        let above = self.calculus.sum(&[
            (&twice(&q), &self.calculus.differential(&p)),
            (&field.negative(&twice(&p)), &self.calculus.differential(&q)),
            (&field.negative(&field.product(&p, &q)), &self.calculus.dlog(&self.radicand)),
        ]);
        OddLetter { form: self.calculus.scaled(&above, &field.reciprocal(&norm)), p, q }
    }
}
