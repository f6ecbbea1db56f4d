//! One expression of an amplitude, taken apart into integrals, rational functions and what passes through.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::arithmetic::{Field, Fraction, canonical_name};
use crate::expression::{Cursor, Dialect, Fault, Opaque, Parsed, Settings, append_plain, evaluate};
use crate::rewrite::{Amplitude, Passive};
use crate::{ErrorKind, Integral, Run, limits};

/// A product of sums without integrals is multiplied out only up to this many terms.
const MOST_EXPANDED: usize = 4_096;

/// Takes the arguments of a call, if it is an integral.
pub type ReadIntegral<'a> = dyn FnMut(&str, &mut Cursor<'_>) -> Parsed<Option<Integral>> + 'a;

pub struct Terms<'a, 'r> {
    pub field: &'a Field,
    pub settings: &'a Settings,
    pub integral: &'a mut ReadIntegral<'r>,
    pub run: &'a Run<'a>,
    pub depth: usize,
}

fn has_integrals(sum: &Amplitude) -> bool {
    sum.terms.keys().next_back().is_some_and(|(integral, _)| integral.is_some())
}

fn not_linear(at: usize, what: &str) -> Box<Fault> {
    Fault::new(at, ErrorKind::Malformed, format!("not linear in the integrals: {what}"))
}

/// The text from `start` to the last token, without comments and line breaks.
fn spelling(cursor: &Cursor<'_>, start: usize) -> Arc<str> {
    let text = &cursor.text[start..cursor.span_from(start).end];
    let (mut rest, mut spelled) = (Cursor::new(text, cursor.dialect), Vec::new());
    while let Some(byte) = rest.peek() {
        spelled.extend((!rest.touches_last_token()).then_some(b' '));
        if let Some(name) = rest.name() {
            spelled.extend(name.bytes());
        } else if let Some(Ok(digits)) = byte.is_ascii_digit().then(|| rest.digits()) {
            spelled.extend(&*digits);
        } else if !byte.is_ascii_digit() {
            let at = rest.at;
            let quoted = (byte == b'"').then(|| memchr::memchr(b'"', &rest.rest()[1..])).flatten();
            rest.advance(quoted.map_or(1, |length| length + 2));
            spelled.extend(&text[at..rest.at]);
        } else {
            return String::from_utf8_lossy(text).replace(['\n', '\r'], " ").into();
        }
    }
    String::from_utf8_lossy(&spelled).into()
}

impl Terms<'_, '_> {
    fn single(&self, integral: Option<Integral>, passive: Passive, value: Fraction) -> Amplitude {
        Amplitude { terms: BTreeMap::from_iter((!value.is_zero()).then_some(((integral, passive), value))) }
    }

    fn passive(&self, cursor: &Cursor<'_>, start: usize) -> Amplitude {
        self.single(None, vec![(spelling(cursor, start), 1)], self.field.integer(1))
    }

    fn is_own(&self, name: &str) -> bool {
        self.field.variable(name).is_some() || self.settings.contains_key(&canonical_name(name))
    }

    fn rational(&self, cursor: &Cursor<'_>, start: usize) -> crate::Result<Amplitude> {
        let mut plain = Vec::new();
        append_plain(&cursor.text[start..cursor.span_from(start).end], cursor.dialect, self.settings, &mut plain);
        let plain = if plain.is_ascii() && !plain.contains(&b'\\') && !plain.contains(&b'`') {
            plain
        } else {
            canonical_name(&String::from_utf8_lossy(&plain).replace("Global`", "")).into_bytes()
        };
        Ok(self.single(None, Vec::new(), evaluate(self.field, &plain)?))
    }

    pub fn sum(&mut self, cursor: &mut Cursor<'_>) -> Parsed<Amplitude> {
        let mut sum = Amplitude::default();
        loop {
            self.run.check_cancelled().map_err(|error| Fault { at: cursor.at, error })?;
            let term = self.product(cursor)?;
            if sum.terms.is_empty() {
                sum = term;
            } else {
                term.terms.into_iter().for_each(|(key, value)| sum.add(self.field, key, value));
            }
            if !matches!(cursor.peek(), Some(b'+' | b'-')) {
                return Ok(sum);
            }
        }
    }

    fn times(&self, a: &Amplitude, b: &Amplitude, at: usize) -> Parsed<Amplitude> {
        if has_integrals(a) && has_integrals(b) {
            return Err(not_linear(at, "a product of two"));
        }
        let mut product = Amplitude::default();
        for ((first, ours), x) in &a.terms {
            for ((second, theirs), y) in &b.terms {
                let mut powers: BTreeMap<Arc<str>, i32> = ours.iter().cloned().collect();
                theirs.iter().for_each(|(text, more)| {
                    _ = powers.entry(text.clone()).and_modify(|p| *p = p.saturating_add(*more)).or_insert(*more)
                });
                let passive = powers.into_iter().filter(|(_, power)| *power != 0).collect();
                product.add(self.field, (first.clone().or(second.clone()), passive), self.field.product(x, y));
            }
        }
        Ok(product)
    }

    fn product(&mut self, cursor: &mut Cursor<'_>) -> Parsed<Amplitude> {
        let (mut scalar, mut linear, mut divides) = (self.single(None, Vec::new(), self.field.integer(1)), None, false);
        loop {
            let mut is_negative = false;
            while let Some(sign @ (b'+' | b'-')) = cursor.peek() {
                cursor.take_operator();
                is_negative ^= sign == b'-';
            }
            let start = cursor.at;
            let mut factor = self.factor(cursor, if divides { -1 } else { 1 })?;
            if !has_integrals(&factor)
                && factor.terms.len() > 1
                && factor.terms.len() * scalar.terms.len() > MOST_EXPANDED
            {
                factor = self.passive(cursor, start);
            }
            if is_negative {
                scalar.terms.values_mut().for_each(|value| *value = self.field.negative(value));
            }
            match linear {
                None if has_integrals(&factor) => linear = Some(factor),
                Some(_) if has_integrals(&factor) => return Err(not_linear(start, "a product of two")),
                _ => scalar = self.times(&scalar, &factor, start)?,
            }
            let next = cursor.peek();
            divides = next == Some(b'/');
            let is_implicit =
                cursor.dialect == Dialect::Wolfram && (next == Some(b'(') || cursor.clone().name().is_some());
            if matches!(next, Some(b'*' | b'/')) {
                cursor.take_operator();
            } else if !is_implicit {
                return linear
                    .map_or(Ok(None), |linear| self.times(&scalar, &linear, start).map(Some))
                    .map(|product| product.unwrap_or(scalar));
            }
        }
    }

    /// An atom with its exponent, times `sign`.
    fn factor(&mut self, cursor: &mut Cursor<'_>, sign: i32) -> Parsed<Amplitude> {
        let start = cursor.at;
        let (base, whole) = (self.atom(cursor)?, cursor.clone());
        if !cursor.eat(b'^') {
            return self.power(base, sign, &whole, start);
        }
        let mut ahead = cursor.clone();
        let is_bracketed = ahead.eat(b'(');
        let exponent =
            ahead.integer().ok().filter(|_| (!is_bracketed || ahead.eat(b')')) && ahead.clone().peek() != Some(b'^'));
        if let Some(exponent) = exponent {
            *cursor = ahead;
            let limit =
                || Fault::new(start, ErrorKind::Limit, format!("an exponent above the limit of {}", limits::EXPONENT));
            let exponent =
                i32::try_from(exponent).ok().filter(|e| e.unsigned_abs() <= limits::EXPONENT).ok_or_else(limit)?;
            return self.power(base, sign * exponent, &whole, start);
        }
        let _ = cursor.eat(b'-') || cursor.eat(b'+');
        cursor.peek();
        if has_integrals(&base) || has_integrals(&self.deeper(cursor, |terms, cursor| terms.factor(cursor, 1))?) {
            return Err(not_linear(start, "a power"));
        }
        self.power(self.passive(cursor, start), sign, cursor, start)
    }

    /// `cursor` has just taken the base.
    fn power(&self, base: Amplitude, exponent: i32, cursor: &Cursor<'_>, start: usize) -> Parsed<Amplitude> {
        let placed = |error| Box::new(Fault { at: start, error });
        match (exponent, base.terms.iter().next()) {
            (1, _) | (2.., None) => Ok(base),
            _ if has_integrals(&base) => Err(not_linear(start, "a power, or a division")),
            (_, None) => Err(Fault::new(start, ErrorKind::ZeroDenominator, "a denominator is zero")),
            (_, Some(((_, passive), value))) if base.terms.len() == 1 => {
                // Small powers are the usual ones, and the others take the way that has limits.
                let value = match exponent {
                    -1 => self.field.quotient(&self.field.integer(1), value),
                    2 => Ok(self.field.product(value, value)),
                    _ => evaluate(self.field, format!("({})^({exponent})", self.field.print(value)).as_bytes()),
                };
                let powers = passive
                    .iter()
                    .map(|(text, power)| (text.clone(), power.saturating_mul(exponent)))
                    .filter(|(_, power)| *power != 0);
                Ok(self.single(None, powers.collect(), value.map_err(placed)?))
            }
            (2..=6, _) if base.terms.len().saturating_pow(exponent as u32) <= MOST_EXPANDED => {
                (2..exponent).try_fold(self.times(&base, &base, start)?, |power, _| self.times(&power, &base, start))
            }
            _ => self.power(self.passive(cursor, start), exponent, cursor, start),
        }
    }

    fn deeper<T>(
        &mut self,
        cursor: &mut Cursor<'_>,
        inner: impl FnOnce(&mut Self, &mut Cursor<'_>) -> Parsed<T>,
    ) -> Parsed<T> {
        if self.depth == limits::NESTING {
            return Err(Fault::new(
                cursor.at,
                ErrorKind::Limit,
                format!("brackets nested deeper than the limit of {}", limits::NESTING),
            ));
        }
        self.depth += 1;
        let result = inner(self, cursor);
        self.depth -= 1;
        result
    }

    /// Takes the bracket that comes next with all in it, and says whether that has only the table's
    /// variables. If it `gives_up`, it stops at the first name that is none of them.
    fn skip_bracket(&mut self, cursor: &mut Cursor<'_>, gives_up: bool) -> Parsed<bool> {
        let mut depth = 0usize;
        loop {
            let (next, at) = (cursor.peek(), cursor.at);
            if let Some(name) = cursor.name() {
                let is_call = cursor.peek() == Some(if cursor.dialect == Dialect::Form { b'(' } else { b'[' });
                if gives_up && (is_call || !self.is_own(&name)) {
                    return Ok(false);
                }
                if is_call && (self.integral)(&name, &mut cursor.clone())?.is_some() {
                    return Err(not_linear(at, "one is inside a function"));
                }
                continue;
            }
            match next {
                None => return Err(cursor.unexpected("a closing bracket")),
                Some(b'"' | b'.' | b',' | b'[' | b'{') if gives_up => return Ok(false),
                Some(b'"') => {
                    cursor.advance(memchr::memchr(b'"', &cursor.rest()[1..]).map_or(1, |length| length + 2));
                    continue;
                }
                Some(b'(' | b'[' | b'{') => depth += 1,
                Some(b')' | b']' | b'}') => depth -= 1,
                _ => {}
            }
            cursor.take_operator();
            if depth == 0 {
                return Ok(true);
            }
        }
    }

    fn bracket(&mut self, cursor: &mut Cursor<'_>, closing: u8) -> Parsed<Amplitude> {
        cursor.take_operator();
        let sum = self.deeper(cursor, Self::sum)?;
        cursor.expect(closing).map(|()| sum)
    }

    fn atom(&mut self, cursor: &mut Cursor<'_>) -> Parsed<Amplitude> {
        let (next, start) = (cursor.peek(), cursor.at);
        let placed = |error| Box::new(Fault { at: start, error });
        match next {
            Some(b'0'..=b'9') => cursor.digits().and_then(|_| self.rational(cursor, start).map_err(placed)),
            Some(b'(') if !cursor.sees("(*") => {
                let mut ahead = cursor.clone();
                if let Some(Ok(rational)) = self.skip_bracket(&mut ahead, true)?.then(|| self.rational(&ahead, start)) {
                    *cursor = ahead;
                    return Ok(rational);
                }
                // A sum with nothing of the table's in it, such as a colour factor, stays whole.
                let sum = self.bracket(cursor, b')')?;
                let is_foreign =
                    sum.terms.len() > 1 && !has_integrals(&sum) && sum.terms.values().all(Fraction::is_constant);
                Ok(if is_foreign { self.passive(cursor, start) } else { sum })
            }
            Some(b'[') if cursor.dialect == Dialect::Form => {
                self.skip_bracket(cursor, false).map(|_| self.passive(cursor, start))
            }
            _ => match cursor.name() {
                Some(name) => self.named(&name, cursor, start),
                None => Err(cursor.unexpected("a number, a name or `(`")),
            },
        }
    }

    fn named(&mut self, name: &str, cursor: &mut Cursor<'_>, start: usize) -> Parsed<Amplitude> {
        let (opening, closing) = if cursor.dialect == Dialect::Form { (b'(', b')') } else { (b'[', b']') };
        let mut is_own = self.is_own(name);
        if cursor.peek() == Some(opening) {
            let mut ahead = cursor.clone();
            if let Some(integral) = (self.integral)(name, &mut ahead)? {
                *cursor = ahead;
                return Ok(self.single(Some(integral), Vec::new(), self.field.integer(1)));
            }
            let mut ahead = cursor.clone();
            if let Some(ratio) = self.wrapped(name, &mut ahead, closing)? {
                *cursor = ahead;
                return Ok(ratio);
            }
            is_own =
                opening == b'[' && Opaque::read(name, &mut cursor.clone()).is_ok_and(|call| self.is_own(&call.name));
        }
        while cursor.peek() == Some(opening) {
            self.skip_bracket(cursor, false)?;
        }
        // A scalar product in FORM, or a chain of matrices.
        if cursor.eat(b'.') {
            cursor.peek();
            if has_integrals(&self.deeper(cursor, Self::atom)?) {
                return Err(not_linear(start, "a dot product"));
            }
            is_own = false;
        }
        if is_own {
            self.rational(cursor, start).map_err(|error| Box::new(Fault { at: start, error }))
        } else {
            Ok(self.passive(cursor, start))
        }
    }

    /// The value of `num(a)`, `den(b)` or `rat(a,b)`, unless the denominator has more than the table's variables.
    fn wrapped(&mut self, name: &str, cursor: &mut Cursor<'_>, closing: u8) -> Parsed<Option<Amplitude>> {
        let (start, mut above) = (cursor.at, self.single(None, Vec::new(), self.field.integer(1)));
        match name {
            "num" | "prefactor" => return self.bracket(cursor, closing).map(Some),
            "den" => {}
            "rat" => {
                above = self.bracket(cursor, b',')?;
                cursor.step_back();
            }
            _ => return Ok(None),
        }
        let below = self.bracket(cursor, closing)?;
        if below.terms.len() > 1 && !has_integrals(&below) && !has_integrals(&above) {
            return Ok(None);
        }
        if below.terms.len() > 1 {
            return Err(not_linear(start, "a ratio"));
        }
        self.times(&above, &self.power(below, -1, cursor, start)?, start).map(Some)
    }
}
