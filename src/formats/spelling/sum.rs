//! A sum of integrals as a person would write it.

use itertools::Itertools;

use crate::Integral;
use crate::arithmetic::{Field, Fraction, Numbers};
use crate::table::NamedSum;

/// A coefficient in front of something. A 1 is left out.
fn times(field: &Field, coefficient: &Fraction, rest: &str) -> String {
    match &*field.print_product(coefficient) {
        "1" => rest.to_owned(),
        "-1" => format!("-{rest}"),
        product => format!("{product}*{rest}"),
    }
}

/// The sum with its common factor and its root in front, and its most complex integral first.
pub fn sum_text(field: &Field, sum: &NamedSum, integral_text: impl Fn(&Integral) -> String) -> String {
    let terms = sum.terms.iter().sorted_by_key(|(integral, _)| integral.complexity()).rev().collect_vec();
    let common = field.common_factor(terms.iter().map(|(_, value)| *value));
    let reciprocal = field.reciprocal(&common);
    let mut text = String::new();
    for (integral, value) in &terms {
        let term = times(field, &field.product(value, &reciprocal), &integral_text(integral));
        text += &match term.strip_prefix('-') {
            _ if text.is_empty() => term,
            Some(size) => format!(" - {size}"),
            None => format!(" + {term}"),
        };
    }
    let text =
        if terms.len() > 1 && (common != field.integer(1) || !sum.root.is_one()) { format!("({text})") } else { text };
    let root = if sum.root.is_one() { String::new() } else { sum.root.print(field) + "*" };
    times(field, &common, &format!("{root}{text}"))
}
