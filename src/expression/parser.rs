//! Recursive descent through sums, products and integer powers, with implicit multiplication as Mathematica writes it.

use super::{Cursor, Dialect, Fault, Opaque, Parsed, Span, digits};
use crate::arithmetic::Int;
use crate::{Error, ErrorKind, Result, limits};

/// An integer times powers of variables.
pub struct Monomial<'a> {
    pub coefficient: Int,
    /// Variables and their exponents. A variable may repeat.
    pub powers: &'a [(usize, u32)],
}

/// A value, and the text it came from.
pub struct Operand<V> {
    pub value: V,
    pub span: Span,
}

/// What an expression means. Sums take monomials directly, since nearly all of a table is those.
pub trait Semantics {
    type Value;
    type Sum;

    fn known_variable(&self, name: &[u8]) -> Option<usize>;

    fn new_variable(&mut self, name: &str) -> Result<usize> {
        Err(Error::new(ErrorKind::Malformed, format!("`{name}` is not a variable of the table: has the file changed?")))
    }

    /// The value that the user has set a variable to.
    fn setting(&mut self, _name: &str) -> Result<Option<Self::Value>> {
        Ok(None)
    }

    /// Whether a call that is no integral may stand as a variable.
    fn admit(&mut self, _call: &Opaque) -> Result<()> {
        Ok(())
    }

    fn empty_sum(&mut self) -> Self::Sum;
    fn add_monomial(&mut self, sum: &mut Self::Sum, monomial: Monomial<'_>) -> Result<()>;
    fn add(&mut self, sum: &mut Self::Sum, value: Self::Value) -> Result<()>;
    fn total(&mut self, sum: Self::Sum) -> Result<Self::Value>;
    fn negate(&mut self, value: Self::Value) -> Self::Value;
    fn multiply(&mut self, a: Operand<Self::Value>, b: Operand<Self::Value>) -> Result<Self::Value>;
    fn divide(&mut self, a: Operand<Self::Value>, b: Operand<Self::Value>) -> Result<Self::Value>;
    fn power(&mut self, base: Self::Value, exponent: i32) -> Result<Self::Value>;

    /// The value, which must hold no integral.
    fn scalar(&mut self, value: Self::Value) -> Result<Self::Value> {
        Ok(value)
    }

    /// Reads the arguments of `head` if it is an integral. The cursor is at the opening bracket.
    fn integral(&mut self, _head: &str, _cursor: &mut Cursor<'_>) -> Parsed<Option<Self::Value>> {
        Ok(None)
    }
}

/// Parses one expression and leaves the cursor after it. A line break stands for a product only
/// inside `joins_lines_from` or more round brackets.
pub fn parse<S: Semantics>(cursor: &mut Cursor<'_>, semantics: &mut S, joins_lines_from: usize) -> Parsed<S::Value> {
    Parser { cursor, semantics, joins_lines_from, depth: 0, powers: Vec::new() }.sum()
}

/// Parses a text that is one expression.
pub fn parse_plain<S: Semantics>(text: &[u8], semantics: &mut S) -> Result<S::Value> {
    let mut cursor = Cursor::new(text, Dialect::Wolfram);
    let value = parse(&mut cursor, semantics, 0).map_err(|fault| fault.error)?;
    if cursor.peek().is_some() { Err(cursor.unexpected("an operator").error) } else { Ok(value) }
}

/// FORM's `rat(a,b)` is a/b.
pub const RATIO: &str = "rat";

/// The exponent that one of Kira's wrappers puts on its argument.
pub fn wrapper_exponent(name: &str) -> Option<i32> {
    match name {
        "num" | "prefactor" => Some(1),
        "den" => Some(-1),
        _ => None,
    }
}

struct Parser<'p, 'a, S> {
    cursor: &'p mut Cursor<'a>,
    semantics: &'p mut S,
    joins_lines_from: usize,
    depth: usize,
    powers: Vec<(usize, u32)>,
}

/// One test for both signs, which alternate too randomly to be predicted.
#[inline]
fn is_sign(byte: u8) -> bool {
    byte.wrapping_sub(b'+') & !(b'-' - b'+') == 0
}

fn placed<T>(at: usize, result: Result<T>) -> Parsed<T> {
    result.map_err(|error| Box::new(Fault { at, error }))
}

impl<S: Semantics> Parser<'_, '_, S> {
    fn sum(&mut self) -> Parsed<S::Value> {
        let mut sum = self.semantics.empty_sum();
        self.cursor.peek();
        let start = self.cursor.at;
        loop {
            let negative = self.signs();
            let at = self.cursor.at;
            if let Some((digit_count, length)) = self.whole_term_monomial() {
                let coefficient = digits::integer(self.cursor.rest(), digit_count, negative);
                let monomial = Monomial { coefficient, powers: &self.powers };
                placed(at, self.semantics.add_monomial(&mut sum, monomial))?;
                self.cursor.advance(length);
            } else {
                let value = self.product()?;
                let value = if negative { self.semantics.negate(value) } else { value };
                placed(at, self.semantics.add(&mut sum, value))?;
            }
            if !self.cursor.peek().is_some_and(is_sign)
                || self.cursor.rest().first_chunk() == Some(b"->")
                || (self.cursor.lines_end_sums && self.depth == 0 && self.cursor.after_line_break())
            {
                return placed(start, self.semantics.total(sum));
            }
        }
    }

    /// Whether the signs that come next make a minus.
    #[inline]
    fn signs(&mut self) -> bool {
        let mut negative = false;
        let mut count = 0;
        while let Some(sign) = self.cursor.peek().filter(|&byte| is_sign(byte)) {
            self.cursor.take_operator();
            negative ^= sign == b'-';
            count += 1;
        }
        if count > 1 {
            self.cursor.mark_irregular();
        }
        negative
    }

    /// The fast path: a term such as `12*d^2*s`, in known variables, up to the end of the term.
    /// Fills `self.powers`, and returns the lengths of the leading integer and of the term.
    #[inline]
    fn whole_term_monomial(&mut self) -> Option<(usize, usize)> {
        let text = self.cursor.rest();
        let digit_count = digits::count(text);
        let mut at = digit_count;
        self.powers.clear();
        while at == 0 || *text.get(at)? == b'*' {
            let start = at + usize::from(at > 0);
            at = start + 1;
            while text.get(at)?.is_ascii_alphanumeric() {
                at += 1;
            }
            let variable = self.semantics.known_variable(&text[start..at])?;
            // Up to two digits, without a branch. A third one fails the test for the end of the term.
            let [caret, first, second] = *text[at..].first_chunk()?;
            let first = first.wrapping_sub(b'0');
            let second = second.wrapping_sub(b'0');
            let one_digit = (caret == b'^') & (first < 10);
            let two_digits = one_digit & (second < 10);
            let exponents = [1, u32::from(first), u32::from(first) * 10 + u32::from(second)];
            let digits = usize::from(one_digit) + usize::from(two_digits);
            self.powers.push((variable, exponents[digits]));
            at += digits + usize::from(one_digit);
        }
        let next = if text[at] == b' ' { *text.get(at + 1)? } else { text[at] };
        let ends_term = const { 1u64 << b'+' | 1 << b'-' | 1 << b')' | 1 << b'"' };
        (next < 64 && ends_term >> next & 1 == 1).then_some((digit_count, at))
    }

    fn product(&mut self) -> Parsed<S::Value> {
        let mut left = self.factor()?;
        loop {
            let operator = self.cursor.peek();
            let at = self.cursor.at;
            let start = left.span.start;
            match operator {
                Some(b'*' | b'/') => self.cursor.take_operator(),
                _ if self.implicit_product()? => self.cursor.mark_irregular(),
                _ => return Ok(left.value),
            }
            let right = self.factor()?;
            let value = match operator {
                Some(b'/') => self.semantics.divide(left, right),
                _ => self.semantics.multiply(left, right),
            };
            left = Operand { value: placed(at, value)?, span: self.cursor.span_from(start) };
        }
    }

    fn implicit_product(&mut self) -> Parsed<bool> {
        let next = self.cursor.peek();
        let is_number = next.is_some_and(|byte| byte.is_ascii_digit());
        let follows = (is_number || next == Some(b'(') || self.cursor.clone().name().is_some())
            && self.cursor.dialect == Dialect::Wolfram
            && (self.depth >= self.joins_lines_from || !self.cursor.after_line_break());
        if follows && is_number {
            return Err(self
                .cursor
                .malformed("a number with no operator before it: is it part of the one before, or a factor?"));
        }
        Ok(follows)
    }

    fn factor(&mut self) -> Parsed<Operand<S::Value>> {
        self.cursor.peek();
        let start = self.cursor.at;
        let negative = self.signs();
        let mut value = self.atom()?;
        if self.cursor.eat(b'^') {
            let at = self.cursor.at;
            let exponent = self.exponent()?;
            value = placed(at, self.semantics.power(value, exponent))?;
        }
        let value = if negative { self.semantics.negate(value) } else { value };
        Ok(Operand { value, span: self.cursor.span_from(start) })
    }

    fn exponent(&mut self) -> Parsed<i32> {
        let at = self.cursor.at;
        let not_integer = || Fault::new(at, ErrorKind::Radical, "an exponent that is not an integer");
        let bracketed = self.cursor.eat(b'(');
        if self.cursor.clone().name().is_some() {
            return Err(not_integer());
        }
        let exponent = self.cursor.integer()?;
        if bracketed && self.cursor.peek().is_some_and(|byte| byte != b')') {
            return Err(not_integer());
        }
        if bracketed {
            self.cursor.expect(b')')?;
        }
        if exponent.unsigned_abs() > u64::from(limits::EXPONENT) {
            return Err(Fault::new(
                at,
                ErrorKind::Limit,
                format!("an exponent above the limit of {}", limits::EXPONENT),
            ));
        }
        if self.cursor.peek() == Some(b'^') {
            return Err(self.cursor.malformed("a power in an exponent: write the exponent as one integer"));
        }
        Ok(exponent as i32)
    }

    fn atom(&mut self) -> Parsed<S::Value> {
        let next = self.cursor.peek();
        let at = self.cursor.at;
        if next == Some(b'(') && !self.cursor.rest().starts_with(b"(*") {
            return self.bracketed(b')');
        }
        if next.is_some_and(|byte| byte.is_ascii_digit()) {
            let digits = self.cursor.digits()?;
            return placed(at, self.monomial(digits::integer(&digits, digits.len(), false), &[]));
        }
        let Some(name) = self.cursor.name() else { return Err(self.cursor.unexpected("a number, a name or `(`")) };
        let known = self.semantics.known_variable(name.as_bytes());
        // `s(d-4)` is a product only if `s` is surely a variable; `log(s)` must not become one.
        let round_call = self.cursor.dialect == Dialect::Form || (known.is_none() && name != "d");
        match self.cursor.peek() {
            Some(b'[') => self.call(&name, at, b']'),
            Some(b'(') if round_call && (self.cursor.touches_last_token() || self.cursor.dialect == Dialect::Form) => {
                self.call(&name, at, b')')
            }
            _ => placed(at, self.variable(&name, known)),
        }
    }

    fn variable(&mut self, name: &str, known: Option<usize>) -> Result<S::Value> {
        let variable = match known {
            Some(variable) => variable,
            None => match self.semantics.setting(name)? {
                Some(value) => {
                    self.cursor.mark_irregular();
                    return Ok(value);
                }
                None => self.semantics.new_variable(name)?,
            },
        };
        self.monomial(Int::Small(1), &[(variable, 1)])
    }

    fn monomial(&mut self, coefficient: Int, powers: &[(usize, u32)]) -> Result<S::Value> {
        let mut sum = self.semantics.empty_sum();
        self.semantics.add_monomial(&mut sum, Monomial { coefficient, powers })?;
        self.semantics.total(sum)
    }

    fn call(&mut self, name: &str, at: usize, closing: u8) -> Parsed<S::Value> {
        if let Some(exponent) = wrapper_exponent(name) {
            self.cursor.mark_irregular();
            let value = self.bracketed(closing)?;
            return if exponent == 1 { Ok(value) } else { placed(at, self.semantics.power(value, exponent)) };
        }
        if name.eq_ignore_ascii_case("sqrt") {
            return Err(Fault::new(
                at,
                ErrorKind::Radical,
                format!("unknown function `{name}`: radicals are not rational"),
            ));
        }
        if name == RATIO {
            self.cursor.mark_irregular();
            let above = Operand { value: self.bracketed(b',')?, span: self.cursor.span_from(at) };
            self.cursor.step_back();
            let below = Operand { value: self.bracketed(closing)?, span: self.cursor.span_from(at) };
            let ratio = placed(at, self.semantics.divide(above, below))?;
            return placed(at, self.semantics.scalar(ratio));
        }
        let arguments = self.cursor.clone();
        if let Some(integral) = self.semantics.integral(name, self.cursor)? {
            return Ok(integral);
        }
        if closing == b')' {
            return Err(Fault::new(at, ErrorKind::Malformed, format!("unknown function `{name}`")));
        }
        *self.cursor = arguments;
        let call = Opaque::read(name, self.cursor)?;
        placed(at, self.semantics.admit(&call))?;
        placed(at, self.variable(&call.name, self.semantics.known_variable(call.name.as_bytes())))
    }

    fn bracketed(&mut self, closing: u8) -> Parsed<S::Value> {
        if self.depth == limits::NESTING {
            let message = format!("brackets nested deeper than the limit of {}", limits::NESTING);
            return Err(Fault::new(self.cursor.at, ErrorKind::Limit, message));
        }
        self.cursor.advance(1);
        self.depth += 1;
        let value = self.sum()?;
        self.depth -= 1;
        self.cursor.expect(closing)?;
        Ok(value)
    }
}
