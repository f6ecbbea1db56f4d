//! Exact masters from their images modulo primes.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::images::{Image, TermImage};
use super::poles::Poles;

use super::system::{Sum, Task};
use crate::Result;
use crate::arithmetic::modular::{Exponents, Lift, Prime};
use crate::arithmetic::{Factor, Field, Fraction, Numbers, Root, Terms};
use crate::base::attempts::unlucky;

/// One master at the primes so far.
pub struct Lifting {
    /// The image at the first prime.
    first: Image,
    /// The parts of each term.
    parts: Vec<[Lift; 4]>,
}

/// Square roots of which none is a product of others. Every master's root is a product of these, so that no root is
/// written in two ways, and the matrices of the letters are rational.
#[derive(Default)]
pub struct Radicands {
    roots: Vec<Root>,
    /// The factors that stand an odd number of times under a product of the roots, with the positions of those. The
    /// first factor of each is in no later one.
    echelon: Vec<(BTreeSet<Factor>, BTreeSet<usize>)>,
}

impl Radicands {
    /// The product of roots that holds these factors. If there is none yet, `own` becomes one of the roots.
    fn product(&mut self, field: &Field, factors: &[Factor], own: impl FnOnce() -> Root) -> Root {
        let mut rest: BTreeSet<Factor> = factors.iter().cloned().collect();
        let mut taken = BTreeSet::new();
        for (factors, positions) in &self.echelon {
            if factors.first().is_some_and(|first| rest.contains(first)) {
                rest = &rest ^ factors;
                taken = &taken ^ positions;
            }
        }
        if !rest.is_empty() {
            taken.insert(self.roots.len());
            self.echelon.push((rest, taken));
            self.roots.push(own());
            return self.roots[self.roots.len() - 1].clone();
        }
        taken.into_iter().fold(Root::default(), |product, at| product.times(&self.roots[at], field).root)
    }

    /// The roots of the given masters come first, as they are written there.
    pub fn of_given<'s>(field: &Field, given: impl Iterator<Item = &'s Sum>) -> Radicands {
        let mut radicands = Radicands::default();
        for sum in given {
            let factors = field.numerator_factors(&field.split_off_square(&sum.root.square(field)).1);
            radicands.product(field, &factors, || sum.root.clone());
        }
        radicands
    }
}

impl Lifting {
    pub fn new(first: Image) -> Lifting {
        Lifting { parts: vec![Default::default(); first.terms.len()], first }
    }

    pub fn add(&mut self, prime: Prime, image: &Image) -> Result<()> {
        let pattern = |term: &TermImage| (term.candidate, term.shape.clone(), term.parts.each_ref().map(Vec::len));
        if image.root != self.first.root || !image.terms.iter().map(pattern).eq(self.first.terms.iter().map(pattern)) {
            return Err(unlucky("its primes disagree on a master"));
        }
        let images = image.terms.iter().flat_map(|term| &term.parts);
        self.parts.iter_mut().flatten().zip(images).for_each(|(lift, numbers)| lift.add(prime, numbers));
        Ok(())
    }

    /// `None` if the numbers need more primes.
    fn terms(&self, task: &Task<'_>, poles: &Poles) -> Option<Vec<(usize, Fraction)>> {
        let field = task.field;
        let coefficient = |(TermImage { candidate, shape, .. }, parts): (&TermImage, &[Lift; 4])| {
            let polynomial = |part: &Lift, monomials: &[Exponents]| {
                let (numbers, scale) = part.short_numbers(task.run.engine())?;
                let mut by_power = vec![Terms::new(field.width()); numbers.len() / monomials.len()];
                for (monomial, numbers) in monomials.iter().zip(numbers.chunks(by_power.len())) {
                    let mut exponents = vec![0; field.width()];
                    task.invariants
                        .iter()
                        .zip(monomial)
                        .for_each(|(&variable, &power)| exponents[variable] = power.into());
                    by_power
                        .iter_mut()
                        .zip(numbers)
                        .for_each(|(terms, number)| terms.push(number.clone().into(), &exponents));
                }
                let add = |high: Fraction, low: &Terms| field.plus_product(&field.polynomial(low), &high, task.eps);
                Some(
                    field.product(&by_power.iter().rev().fold(field.integer(0), add), &field.rational(1.into(), scale)),
                )
            };
            let constant = poles.monomials(0);
            let power = task.candidates[*candidate].eps_power;
            let factors = [
                polynomial(&parts[0], &constant)?,
                polynomial(&parts[1], &constant)?,
                field.reciprocal(&polynomial(&parts[2], &constant)?),
                polynomial(&parts[3], &poles.monomials(shape.degree))?,
                field.power(
                    &if power < 0 { field.reciprocal(task.eps) } else { task.eps.clone() },
                    power.unsigned_abs(),
                ),
                field.product_of_powers(poles.factors.iter().zip(shape.powers.iter().map(|&power| power.into()))),
            ];
            Some((*candidate, factors.iter().fold(field.integer(1), |a, b| field.product(&a, b))))
        };
        self.first.terms.iter().zip(&self.parts).map(coefficient).collect()
    }
}

/// The exact masters, each up to a number. `None` if one needs more primes.
pub fn exact(task: &Task<'_>, poles: &Poles, liftings: &[Lifting], mut radicands: Radicands) -> Option<Vec<Sum>> {
    let field = task.field;
    let factors =
        |lifting: &Lifting| lifting.first.root.iter().filter_map(|&pole| poles.factor(pole).cloned()).collect_vec();
    let square = |factors: &[Factor]| field.product_of_powers(factors.iter().map(|factor| (factor, 1)));
    let mut root = |factors: &[Factor]| radicands.product(field, factors, || Root::of(field, &square(factors)).root);
    let simplest_first =
        liftings.iter().map(factors).unique().sorted_by_key(|factors| square(factors).numerator_length());
    simplest_first.for_each(|factors| _ = root(&factors));
    let sum = |lifting: &Lifting| {
        let factors = factors(lifting);
        let root = root(&factors);
        let (unit, _) =
            field.split_off_square(&field.product(&square(&factors), &field.reciprocal(&root.square(field))));
        let terms =
            lifting.terms(task, poles)?.into_iter().map(|(candidate, value)| (candidate, field.product(&value, &unit)));
        Some(Sum { terms: terms.collect(), root })
    };
    liftings.iter().map(sum).collect()
}
