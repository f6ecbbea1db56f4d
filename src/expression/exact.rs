//! The exact value of an expression, within the limits on expansion.

use super::size::SizeBound;
use super::{Monomial, Operand, Semantics, parse_plain};
use crate::arithmetic::{Field, Fraction, Terms};
use crate::{Error, ErrorKind, Result, limits};

/// The rational function that `text` stands for.
pub fn evaluate(field: &Field, text: &[u8]) -> Result<Fraction> {
    let allowance = (limits::EXPANSION + limits::EXPANSION_PER_BYTE * text.len() as u64) as f64;
    let mut exact = Exact { field, allowance, exponents: vec![0; field.width()] };
    Ok(parse_plain(text, &mut exact)?.fraction)
}

/// A value with bounds on its numerator and its expanded denominator.
struct Value {
    fraction: Fraction,
    above: SizeBound,
    below: SizeBound,
}

struct Sum {
    monomials: Terms,
    others: Vec<Value>,
}

struct Exact<'a> {
    field: &'a Field,
    allowance: f64,
    exponents: Vec<u32>,
}

fn degree_limit() -> Error {
    Error::new(ErrorKind::Limit, format!("a coefficient expands to a degree above the limit of {}", limits::EXPONENT))
}

impl Exact<'_> {
    fn allow(&self, size: &SizeBound) -> Result<()> {
        if size.degrees.iter().any(|&degree| degree > f64::from(limits::EXPONENT)) {
            return Err(degree_limit());
        }
        if size.bytes() > self.allowance {
            let megabytes = (self.allowance / 1e6).round();
            return Err(Error::new(
                ErrorKind::Limit,
                format!("a coefficient expands past its limit of {megabytes} MB"),
            ));
        }
        Ok(())
    }

    /// The size of what the denominator of `fraction` has and that of `other` lacks.
    fn denominator_beyond(&self, fraction: &Fraction, other: Option<&Fraction>) -> SizeBound {
        let factors = fraction.denominator().map(|(factor, exponent)| {
            let shared = other.map_or(0, |other| other.exponent_of(factor));
            SizeBound::of(factor.terms()).power(exponent.saturating_sub(shared))
        });
        factors.fold(SizeBound::constant(self.field.width(), fraction.scale_bits()), |product, factor| {
            product.times(&factor)
        })
    }

    /// Bounds that only grew would refuse real input, so large ones are measured afresh.
    fn value(&self, fraction: Fraction, mut above: SizeBound, mut below: SizeBound) -> Value {
        if above.terms > 64.0 * fraction.numerator_length() as f64 || above.bits > 4096.0 {
            above = SizeBound::of(&fraction.numerator_terms());
        }
        if below.bytes() > self.allowance / 64.0 || below.degrees.iter().any(|&degree| degree > 1000.0) {
            below = self.denominator_beyond(&fraction, None).with_terms_at_most(below.terms);
        }
        Value { fraction, above, below }
    }

    fn plus(&self, a: &Value, b: &Value) -> Result<Value> {
        let lacking = |a: &Value, b: &Value| {
            self.denominator_beyond(&b.fraction, Some(&a.fraction)).with_terms_at_most(b.below.terms)
        };
        let for_a = lacking(a, b);
        let for_b = lacking(b, a);
        let left = a.above.times(&for_a);
        let right = b.above.times(&for_b);
        let below = a.below.times(&for_a);
        let above = left.plus(&right);
        self.allow(&above)?;
        Ok(self.value(self.field.sum(&a.fraction, &b.fraction), above, below))
    }
}

impl Semantics for Exact<'_> {
    type Value = Value;
    type Sum = Sum;

    #[inline]
    fn known_variable(&self, name: &[u8]) -> Option<usize> {
        self.field.symbols().find(name)
    }

    fn empty_sum(&mut self) -> Sum {
        Sum { monomials: Terms::new(self.field.width()), others: Vec::new() }
    }

    #[inline(always)]
    fn add_monomial(&mut self, sum: &mut Sum, monomial: Monomial<'_>) -> Result<()> {
        self.exponents.fill(0);
        for &(variable, exponent) in monomial.powers {
            self.exponents[variable] += exponent;
            if self.exponents[variable] > limits::EXPONENT {
                return Err(degree_limit());
            }
        }
        sum.monomials.push(monomial.coefficient, &self.exponents);
        Ok(())
    }

    fn add(&mut self, sum: &mut Sum, value: Value) -> Result<()> {
        sum.others.push(value);
        Ok(())
    }

    fn total(&mut self, sum: Sum) -> Result<Value> {
        let mut values = sum.others;
        if !sum.monomials.is_empty() {
            let fraction = self.field.polynomial(&sum.monomials);
            values.push(Value {
                fraction,
                above: SizeBound::of(&sum.monomials),
                below: SizeBound::constant(self.field.width(), 0),
            });
        }
        // In pairs, since adding one by one to a growing sum is quadratic.
        while values.len() > 1 {
            let odd = (values.len() % 2 == 1).then(|| values.pop()).flatten();
            values = values.chunks(2).map(|pair| self.plus(&pair[0], &pair[1])).collect::<Result<_>>()?;
            values.extend(odd);
        }
        Ok(values.pop().expect("a sum has a term"))
    }

    fn negate(&mut self, value: Value) -> Value {
        Value { fraction: self.field.negative(&value.fraction), ..value }
    }

    fn multiply(&mut self, a: Operand<Value>, b: Operand<Value>) -> Result<Value> {
        let a = a.value;
        let b = b.value;
        let above = a.above.times(&b.above);
        let below = a.below.times(&b.below);
        self.allow(&above).and_then(|()| self.allow(&below))?;
        Ok(self.value(self.field.product(&a.fraction, &b.fraction), above, below))
    }

    fn divide(&mut self, a: Operand<Value>, b: Operand<Value>) -> Result<Value> {
        let a = a.value;
        let b = b.value;
        let above = a.above.times(&b.below);
        let below = a.below.times(&b.above);
        self.allow(&above).and_then(|()| self.allow(&below))?;
        Ok(self.value(self.field.quotient(&a.fraction, &b.fraction)?, above, below))
    }

    fn power(&mut self, base: Value, exponent: i32) -> Result<Value> {
        let size = exponent.unsigned_abs();
        let mut above = base.above.power(size);
        let mut below = base.below.power(size);
        self.allow(&above).and_then(|()| self.allow(&below))?;
        let mut base = base.fraction;
        if exponent == 0 && base.is_zero() {
            return Err(Error::new(ErrorKind::ZeroDenominator, "0^0 has no value"));
        }
        if exponent < 0 {
            base = self.field.quotient(&self.field.integer(1), &base)?;
            std::mem::swap(&mut above, &mut below);
        }
        Ok(self.value(self.field.power(&base, size), above, below))
    }
}
