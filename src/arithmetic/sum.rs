//! Sums of products, where a rewrite spends its time.
//!
//! Bringing all terms to one denominator at once would make each as large as the largest. So
//! they are added in pairs with like denominators, and a factor is cancelled as soon as no
//! term that is still to come has it.

use improve_masters_algebra::{Integer, Poly};

use super::factor::Powers;
use super::fraction::{divide_powers, multiply_powers};
use super::{Field, Fraction};

/// A fraction that may not be in lowest terms.
struct Summand {
    numerator: Poly,
    scale: Integer,
    powers: Powers,
}

impl Summand {
    /// The factors of the other's denominator that this one's lacks.
    fn lacks(&self, other: &Summand) -> Powers {
        let mut lacking = other.powers.clone();
        divide_powers(&mut lacking, &self.powers);
        lacking
    }

    /// About how much work it is to extend this part by what it lacks.
    fn effort(&self, other: &Summand) -> usize {
        let lacking = other.powers.iter().map(|(factor, exponent)| {
            (factor.term_count() - 1) * exponent.saturating_sub(*self.powers.get(factor).unwrap_or(&0)) as usize
        });
        lacking.sum::<usize>() * (self.numerator.term_count() + other.numerator.term_count())
    }
}

impl Field {
    /// `a + b`.
    pub fn sum(&self, a: &Fraction, b: &Fraction) -> Fraction {
        let Fraction { numerator, scale, powers } = a.clone();
        let b = Summand { numerator: b.numerator.clone(), scale: b.scale.clone(), powers: b.powers.clone() };
        self.total(vec![Summand { numerator, scale, powers }, b])
    }

    /// The sum of the products of the pairs.
    pub fn dot(&self, pairs: &[(&Fraction, &Fraction)]) -> Fraction {
        let one = self.ring.constant(1);
        let product = |(a, b): &(&Fraction, &Fraction)| {
            let mut powers = a.powers.clone();
            multiply_powers(&mut powers, &b.powers);
            let numerator = if b.numerator == one { a.numerator.clone() } else { a.numerator.mul(&b.numerator) };
            Summand { numerator, scale: a.scale.clone() * &b.scale, powers }
        };
        self.total(pairs.iter().map(product).collect())
    }

    fn total(&self, mut parts: Vec<Summand>) -> Fraction {
        loop {
            parts.retain(|part| !part.numerator.is_zero());
            let Some(shortest) = (0..parts.len()).min_by_key(|&i| parts[i].numerator.term_count()) else {
                return self.integer(0);
            };
            let a = parts.swap_remove(shortest);
            let Some(nearest) = (0..parts.len()).min_by_key(|&i| a.effort(&parts[i]) + parts[i].effort(&a)) else {
                return self.reduced(a.numerator, a.scale, a.powers);
            };
            let mut sum = self.add_parts(a, parts.swap_remove(nearest));
            self.cancel_early(&mut sum, &parts);
            parts.push(sum);
        }
    }

    fn add_parts(&self, a: Summand, b: Summand) -> Summand {
        let for_a = a.lacks(&b);
        let for_b = b.lacks(&a);
        let scale = a.scale.clone().lcm(&b.scale);
        let left = self.times(self.scaled(a.numerator, scale.clone().div_exact(&a.scale)), &for_a);
        let right = self.times(self.scaled(b.numerator, scale.clone().div_exact(&b.scale)), &for_b);
        let mut powers = a.powers;
        multiply_powers(&mut powers, &for_a);
        Summand { numerator: left.add(&right), scale, powers }
    }

    fn cancel_early(&self, sum: &mut Summand, others: &[Summand]) {
        let spare = sum.powers.iter().map(|(factor, &exponent)| {
            let needed = others.iter().filter_map(|other| other.powers.get(factor)).max();
            (factor, exponent.saturating_sub(*needed.unwrap_or(&0)))
        });
        let spare: Vec<_> = spare.filter(|(factor, exponent)| *exponent > 0 && factor.term_count() > 1).collect();
        if !others.is_empty() && !spare.is_empty() && !sum.numerator.is_zero() {
            let (numerator, cancelled) = self.divide_out(&sum.numerator, &sum.numerator.terms(), spare);
            sum.numerator = numerator;
            divide_powers(&mut sum.powers, &cancelled);
        }
    }
}
