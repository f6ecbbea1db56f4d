//! Rational functions as text that FIRE, Kira and Mathematica all read.

use std::fmt::Write;

use improve_masters_algebra::{Int, Terms};

use itertools::Itertools;

use super::factorisation::Factorisation;
use super::{Factor, Field, Fraction};

impl Field {
    /// `N` or `(N)/(D)`, both expanded.
    pub fn print(&self, fraction: &Fraction) -> String {
        match self.print_parts(fraction) {
            (above, None) => above,
            (above, Some(below)) => ["(", &above, ")/(", &below, ")"].concat(),
        }
    }

    /// The expanded numerator, and the expanded denominator unless it is 1.
    pub fn print_parts(&self, fraction: &Fraction) -> (String, Option<String>) {
        let below = (fraction.scale != 1 || !fraction.powers.is_empty())
            .then(|| self.scaled(self.times(self.ring.constant(1), &fraction.powers), fraction.scale.clone()));
        (self.print_terms(&fraction.numerator.terms()), below.map(|below| self.print_terms(&below.terms())))
    }

    /// The expanded factor.
    pub fn print_factor(&self, factor: &Factor) -> String {
        self.print_terms(factor.terms())
    }

    /// Minus the factor, with a positive term first. `None` if it has no such term.
    fn print_negated(&self, factor: &Factor) -> Option<String> {
        let terms = factor.terms().iter().sorted_by_key(|(coefficient, _)| !coefficient.is_negative());
        let mut negated = Terms::new(self.width());
        terms.for_each(|(coefficient, exponents)| negated.push((-coefficient.to_integer()).into(), exponents));
        (!negated.coefficients()[0].is_negative()).then(|| self.print_terms(&negated))
    }

    /// In factors, as a person would write it: `2*s*(s-4*m2)^2/(3*t)`. It can stand first in a product.
    pub(crate) fn print_product(&self, fraction: &Fraction) -> String {
        if fraction.is_zero() {
            return "0".into();
        }
        let Factorisation { mut numerator, denominator, powers } = self.factorised(fraction);
        let mut sides = [Vec::new(), Vec::new()];
        for (factor, power) in powers.iter().sorted_by_key(|(factor, _)| (factor.term_count(), factor.main_variable()))
        {
            let negated = (numerator < 0 && power % 2 != 0).then(|| self.print_negated(factor)).flatten();
            if negated.is_some() {
                numerator = -numerator;
            }
            let text = negated.unwrap_or_else(|| self.print_factor(factor));
            let base = if factor.term_count() > 1 { format!("({text})") } else { text };
            sides[usize::from(*power < 0)].push(if power.abs() == 1 {
                base
            } else {
                format!("{base}^{}", power.abs())
            });
        }
        let sign = if numerator < 0 { "-" } else { "" };
        let [mut above, mut below] = sides;
        if above.is_empty() || numerator.clone().abs() != 1 {
            above.insert(0, numerator.abs().to_string());
        }
        if denominator != 1 {
            below.insert(0, denominator.to_string());
        }
        match &below[..] {
            [] => format!("{sign}{}", above.join("*")),
            [only] => format!("{sign}{}/{only}", above.join("*")),
            _ => format!("{sign}{}/({})", above.join("*"), below.join("*")),
        }
    }

    /// As [`Field::print_product`], but without brackets around a single factor.
    pub(crate) fn print_factorised(&self, fraction: &Fraction) -> String {
        let text = self.print_product(fraction);
        let inner = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        inner.filter(|inner| !inner.contains(['(', ')'])).unwrap_or(&text).to_owned()
    }

    fn print_terms(&self, terms: &Terms) -> String {
        let mut text = String::with_capacity(24 * terms.len());
        if terms.is_empty() {
            text.push('0');
        }
        let mut digits = itoa::Buffer::new();
        for (position, (coefficient, exponents)) in terms.iter().enumerate() {
            if position > 0 && !coefficient.is_negative() {
                text.push('+');
            }
            let has_variables = exponents.iter().any(|&exponent| exponent > 0);
            let mut first = has_variables && matches!(coefficient, Int::Small(1 | -1));
            match coefficient {
                Int::Small(1) if first => {}
                Int::Small(_) if first => text.push('-'),
                Int::Small(value) => text.push_str(digits.format(*value)),
                Int::Big(value) => write!(text, "{value}").expect("a string takes any text"),
            }
            for (name, &exponent) in self.variables().iter().zip(exponents).filter(|(_, exponent)| **exponent > 0) {
                if !std::mem::take(&mut first) {
                    text.push('*');
                }
                text.push_str(name);
                if exponent > 1 {
                    text.push('^');
                    text.push_str(digits.format(exponent));
                }
            }
        }
        text
    }
}
