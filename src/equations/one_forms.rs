//! Differential forms in the invariants, and the letters whose dlogs they may be.

use itertools::Itertools;

use crate::arithmetic::modular::MERSENNE;
use crate::arithmetic::{Echelon, Factor, Field, Fraction, Numbers, Root};

/// The coefficient of the differential of each invariant.
pub type OneForm = Vec<Fraction>;

#[derive(Clone, PartialEq)]
pub enum Letter {
    /// An irreducible polynomial.
    Even(Factor),
    /// `(p - q root)/(p + q root)`, whose logarithm changes its sign with the root.
    Odd { p: Fraction, q: Fraction, root: Root },
}

impl Letter {
    pub fn print(&self, field: &Field) -> String {
        match self {
            Letter::Even(factor) => field.print_factor(factor),
            Letter::Odd { p, q, root } => {
                let p = field.print_factorised(p);
                let odd = match field.print_product(q) {
                    one if one == "1" => root.print(field),
                    q => format!("{q}*{}", root.print(field)),
                };
                format!("({p}-{odd})/({p}+{odd})")
            }
        }
    }
}

/// The operations on forms.
#[derive(Clone, Copy)]
pub struct Calculus<'a> {
    pub field: &'a Field,
    pub invariants: &'a [usize],
}

impl Calculus<'_> {
    pub fn differential(&self, function: &Fraction) -> OneForm {
        self.invariants.iter().map(|&variable| self.field.derivative(function, variable)).collect()
    }

    pub fn dlog(&self, function: &Fraction) -> OneForm {
        self.scaled(&self.differential(function), &self.field.reciprocal(function))
    }

    pub fn scaled(&self, form: &OneForm, factor: &Fraction) -> OneForm {
        form.iter().map(|value| self.field.product(value, factor)).collect()
    }

    /// The sum of the forms, each times its factor.
    pub fn sum(&self, terms: &[(&Fraction, &OneForm)]) -> OneForm {
        let terms = terms.iter().filter(|(factor, _)| !factor.is_zero()).collect_vec();
        let component =
            |at: usize| self.field.dot(&terms.iter().map(|(factor, form)| (*factor, &form[at])).collect_vec());
        (0..self.invariants.len()).map(component).collect()
    }

    /// The number that the first coefficient which is not zero has in front. Without it a form has small numbers.
    pub fn content(&self, form: &OneForm) -> Fraction {
        form.iter().find(|value| !value.is_zero()).map_or(self.field.integer(1), |value| self.field.content(value))
    }

    pub fn poles(form: &OneForm) -> Vec<Factor> {
        form.iter().flat_map(|value| value.denominator()).map(|(factor, _)| factor.clone()).sorted().dedup().collect()
    }

    /// The rational numbers with which the form is a sum of the independent `parts`. They are found modulo a prime, and
    /// given only if the sum is exactly right.
    pub fn fit(&self, form: &OneForm, parts: &[&OneForm]) -> Option<Vec<Fraction>> {
        let field = self.field;
        let content = self.content(form);
        let small = self.scaled(form, &field.reciprocal(&content));
        let mut system = Echelon::new(&MERSENNE);
        // Each point adds an equation, or else the parts are not independent.
        for seed in 0..parts.len() as u64 {
            let point = MERSENNE.random_point(seed, field.width());
            for at in 0..self.invariants.len() {
                let values = parts.iter().copied().chain([&small]).map(|form| form[at].at(MERSENNE, &point));
                system.insert(values.collect::<Option<_>>()?);
            }
            if system.rank() >= parts.len() {
                break;
            }
        }
        let number = |part| Some(field.product(&content, &field.lifted(MERSENNE, system.row(part)?[parts.len()])?));
        let numbers: Vec<Fraction> = (0..parts.len()).map(number).collect::<Option<_>>()?;
        (self.sum(&numbers.iter().zip(parts.iter().copied()).collect_vec()) == *form).then_some(numbers)
    }
}
