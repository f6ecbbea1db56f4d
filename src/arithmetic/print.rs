//! Rational functions as text that FIRE, Kira and Mathematica all read.

use std::fmt::Write;

use improve_masters_algebra::{Int, Terms};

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
