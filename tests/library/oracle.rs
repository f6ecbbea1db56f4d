//! The value of an expression at one rational point, computed with none of the library's code.

use improve_masters::table::Table;
use improve_masters::{Integral, Result};
use rug::ops::Pow;
use rug::{Integer, Rational};

/// A large value of its own for each name.
pub fn value_of_name(name: &str) -> Rational {
    let number = name.bytes().fold(Integer::from(7), |n, byte| (n * 1_000_003u32 + byte).square() % 1_000_000_007u32);
    Rational::from((number, 101))
}

/// `None` if the text divides by zero.
pub fn evaluate(text: &str) -> Option<Rational> {
    let mut rest = text;
    let value = sum(&mut rest)?;
    assert!(rest.is_empty(), "cannot read {rest}");
    Some(value)
}

fn eat(rest: &mut &str, token: char) -> bool {
    rest.strip_prefix(token).map(|after| *rest = after).is_some()
}

fn sum(rest: &mut &str) -> Option<Rational> {
    let mut total = product(rest)?;
    while rest.starts_with(['+', '-']) {
        total += product(rest)?;
    }
    Some(total)
}

fn product(rest: &mut &str) -> Option<Rational> {
    let mut total = power(rest)?;
    loop {
        if eat(rest, '*') {
            total *= power(rest)?;
        } else if eat(rest, '/') {
            total /= power(rest).filter(|divisor| *divisor != 0)?;
        } else {
            return Some(total);
        }
    }
}

fn power(rest: &mut &str) -> Option<Rational> {
    if eat(rest, '-') {
        return Some(-power(rest)?);
    }
    if eat(rest, '+') {
        return power(rest);
    }
    let base = if eat(rest, '(') {
        sum(rest).filter(|_| eat(rest, ')'))?
    } else {
        let word;
        (word, *rest) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len()));
        word.parse().unwrap_or_else(|_| value_of_name(word))
    };
    if !eat(rest, '^') {
        return Some(base);
    }
    let exponent = power(rest)?.numer().to_i32().unwrap();
    (base != 0 || exponent > 0).then(|| base.pow(exponent))
}

/// Gives the masters of `after` arbitrary values, and asserts that every rule of `before` then holds.
pub fn assert_implies(after: &Table, before: &Table) -> Result<()> {
    let combine = |table: &Table, left: &Integral, value: &dyn Fn(&Integral) -> Result<Rational>| {
        table.terms(left, |_| true)?.iter().try_fold(Rational::new(), |total, (master, coefficient)| {
            let text = String::from_utf8(coefficient.text(table.field())?).unwrap();
            Result::<Rational>::Ok(total + evaluate(&text).unwrap() * value(master)?)
        })
    };
    let value = |integral: &Integral| combine(after, integral, &|master| Ok(value_of_name(&master.to_string())));
    for left in before.integrals() {
        assert_eq!(value(left)?, combine(before, left, &value)?, "the rule for {left}");
    }
    Ok(())
}
