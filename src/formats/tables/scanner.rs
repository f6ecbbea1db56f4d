//! The first pass over an expression: it finds the integrals and the text of their coefficients.
//!
//! It also computes each coefficient at one point modulo a prime. That costs little more than
//! checking the syntax, and shows which few may be zero or divide by zero.

use std::sync::Arc;

use smallvec::SmallVec;

use super::catalog::Catalog;
use super::probe::AtPoint;
use crate::arithmetic::modular::MERSENNE;
use crate::arithmetic::{Int, canonical_name, is_usual_dimension};
use crate::expression::{self, Cursor, Dialect, Fault, LABELS, Monomial, Opaque, Operand, Parsed, Semantics, Span};
use crate::formats::spelling::notation::is_kira_sum;
use crate::formats::spelling::notation::{self, Notation};
use crate::table::{Piece, Store, Term, Text};
use crate::{Error, ErrorKind, Integral, Result};

/// With more sums than this multiplied together, a coefficient is expanded at once to check the limits.
const SUSPECT_GROWTH: u32 = 100;

pub enum Scanned {
    Scalar(AtPoint),
    Linear(Vec<(Integral, Text)>),
}

pub struct Sum {
    scalar: AtPoint,
    scalars: usize,
    linear: Vec<(Integral, Text)>,
}

/// Scans the expressions of one statement.
pub struct Scanner<'a> {
    catalog: &'a mut Catalog,
    store: &'a Arc<dyn Store>,
    /// The offset of the cursor's text in the store.
    offset: u64,
    dialect: Dialect,
    /// The notation of the input's first integral, which all others must share.
    notation: &'a mut Option<Notation>,
    /// The number of indices of the statement's first integral.
    index_count: Option<usize>,
    /// The head of the last call that was taken for a variable.
    last_function: Option<String>,
    /// Inside the value of a setting, no variable is set.
    in_setting: bool,
    pub doubtful: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(
        catalog: &'a mut Catalog,
        store: &'a Arc<dyn Store>,
        offset: u64,
        dialect: Dialect,
        notation: &'a mut Option<Notation>,
    ) -> Self {
        let index_count = None;
        let last_function = None;
        Scanner {
            catalog,
            store,
            offset,
            dialect,
            notation,
            index_count,
            last_function,
            in_setting: false,
            doubtful: false,
        }
    }

    /// An expression, which may be in quotation marks.
    pub fn operand(&mut self, cursor: &mut Cursor<'_>, joins_lines_from: usize) -> Parsed<Operand<Scanned>> {
        let quoted = cursor.eat(b'"');
        cursor.peek();
        let start = cursor.at;
        // FIRE drops white space in a string, so a line break there could split a name.
        let value = expression::parse(cursor, self, if quoted { usize::MAX } else { joins_lines_from })?;
        let span = cursor.span_from(start);
        while quoted && self.catalog.takes_residues && cursor.eat(b'|') {
            cursor.digits()?;
        }
        if quoted && cursor.peek() == Some(b'|') {
            return Err(Fault::new(cursor.at, ErrorKind::Inexact, super::FINITE_FIELD));
        }
        if quoted {
            cursor.expect(b'"')?;
        }
        Ok(Operand { value, span })
    }

    /// The terms of a sum of integrals, or none for 0.
    pub fn terms(&self, Operand { value, span }: Operand<Scanned>, negated: bool) -> Parsed<Vec<Term>> {
        match value {
            Scanned::Scalar(probe) if probe.literal_zero => Ok(Vec::new()),
            Scanned::Scalar(_) => Err(Box::new(Fault { at: span.start, error: self.no_integral() })),
            Scanned::Linear(terms) => {
                let term = |(integral, text): (Integral, Text)| {
                    (integral, Text { negative: text.negative ^ negated, ..text }.into())
                };
                Ok(terms.into_iter().map(term).collect())
            }
        }
    }

    /// The text of an expression that holds no integral.
    pub fn coefficient(&mut self, Operand { value, span }: Operand<Scanned>) -> Parsed<Text> {
        let Scanned::Scalar(probe) = value else {
            return Err(Fault::new(span.start, ErrorKind::Malformed, "a coefficient holds an integral"));
        };
        let mut text = self.unit();
        text.pieces.push(self.piece(probe, span, false));
        Ok(text)
    }

    /// The terms of `sum = 0` solved for the first of them, which is returned apart.
    pub fn solved_for_first(&self, mut terms: Vec<(Integral, Text)>, written: &[u8]) -> (Integral, Vec<Term>) {
        let (left, pivot) = terms.remove(0);
        let text = |piece: &Piece| &written[(piece.start - self.offset) as usize..][..piece.length];
        let is_minus_one = matches!(&pivot.pieces[..], [piece] if matches!(text(piece), b"(-1)" | b"-1"));
        let divide = |(integral, mut text): (Integral, Text)| {
            text.negative ^= pivot.negative ^ !is_minus_one;
            let inverse = pivot.pieces.iter().map(|piece| Piece { divides: !piece.divides, ..*piece });
            text.pieces.extend(inverse.filter(|_| !is_minus_one));
            (integral, text.into())
        };
        (left, terms.into_iter().map(divide).collect())
    }

    fn no_integral(&self) -> Error {
        let doubt =
            self.last_function.as_ref().map(|head| format!(": unknown function `{head}`, or a wrong index count"));
        Error::new(ErrorKind::Malformed, format!("a term holds no integral{}", doubt.unwrap_or_default()))
    }

    fn is_integral_head(&self, head: &str) -> bool {
        match self.notation.as_ref().map(Notation::head) {
            Some(Some((usual, _))) => usual == head,
            _ => self.catalog.has_family(head),
        }
    }

    fn check_divisor(&mut self, divisor: AtPoint) -> Result<()> {
        self.doubtful |= divisor.above == 0;
        if divisor.literal_zero { Err(Error::new(ErrorKind::ZeroDenominator, "a denominator is zero")) } else { Ok(()) }
    }

    fn unit(&self) -> Text {
        Text { store: self.store.clone(), negative: false, pieces: SmallVec::new() }
    }

    fn piece(&mut self, probe: AtPoint, span: Span, divides: bool) -> Piece {
        self.doubtful |= probe.above == 0 || probe.growth > SUSPECT_GROWTH;
        let respell = (!span.plain).then_some(self.dialect);
        Piece { start: self.offset + span.start as u64, length: span.end - span.start, divides, respell }
    }

    fn scale(&mut self, mut terms: Vec<(Integral, Text)>, probe: AtPoint, span: Span, divides: bool) -> Scanned {
        let piece = self.piece(probe, span, divides);
        terms.iter_mut().for_each(|(_, text)| text.pieces.push(piece));
        Scanned::Linear(terms)
    }
}

impl Scanned {
    /// Whether it is written as 0.
    pub fn is_zero(&self) -> bool {
        matches!(self, Scanned::Scalar(probe) if probe.literal_zero)
    }

    /// The integral, if the expression is just that.
    pub fn as_integral(&self) -> Option<&Integral> {
        match self {
            Scanned::Linear(terms) if terms.len() == 1 && terms[0].1.pieces.is_empty() && !terms[0].1.negative => {
                Some(&terms[0].0)
            }
            _ => None,
        }
    }
}

fn not_linear(what: String) -> Error {
    Error::new(ErrorKind::Malformed, format!("not linear in the integrals: {what}"))
}

impl Semantics for Scanner<'_> {
    type Value = Scanned;
    type Sum = Sum;

    #[inline]
    fn known_variable(&self, name: &[u8]) -> Option<usize> {
        self.catalog.known(name)
    }

    fn setting(&mut self, name: &str) -> Result<Option<Scanned>> {
        if self.in_setting || self.catalog.settings.is_empty() {
            return Ok(None);
        }
        if let Some(probe) = self.catalog.set_values.get(name) {
            return Ok(Some(Scanned::Scalar(*probe)));
        }
        let Some(text) = self.catalog.settings.get(&canonical_name(name)).cloned() else { return Ok(None) };
        self.catalog.expect_new_names(name)?;
        self.in_setting = true;
        let value = expression::parse_plain(text.as_bytes(), self).and_then(|value| self.scalar(value));
        self.in_setting = false;
        let Scanned::Scalar(probe) = value.map_err(|error| error.at(format!("the value of {name}")))? else {
            unreachable!("just checked")
        };
        let probe = AtPoint { literal_zero: false, ..probe };
        self.catalog.set_values.insert(name.to_owned(), probe);
        Ok(Some(Scanned::Scalar(probe)))
    }

    fn admit(&mut self, call: &Opaque) -> Result<()> {
        self.last_function = call.name.split('[').next().map(str::to_owned);
        let is_set = |name: &str| !self.in_setting && self.catalog.settings.contains_key(&canonical_name(name));
        let refuse = |why: String| Err(Error::new(ErrorKind::Malformed, format!("`{}` {why}", call.name)));
        if call.heads.iter().any(|head| self.is_integral_head(head)) {
            return Err(not_linear(call.name.clone()));
        }
        match call.symbols.iter().find(|symbol| is_usual_dimension(symbol) || is_set(symbol)) {
            Some(symbol) if !is_set(&call.name) => refuse(format!("is not a rational function of {symbol}")),
            _ => Ok(()),
        }
    }

    fn scalar(&mut self, value: Scanned) -> Result<Scanned> {
        match value {
            Scanned::Linear(terms) => {
                Err(Error::new(ErrorKind::Malformed, format!("{} cannot stand here", terms[0].0)))
            }
            scalar => Ok(scalar),
        }
    }

    fn new_variable(&mut self, name: &str) -> Result<usize> {
        self.catalog.variable(name)
    }

    fn empty_sum(&mut self) -> Sum {
        Sum { scalar: AtPoint::ZERO, scalars: 0, linear: Vec::new() }
    }

    #[inline(always)]
    fn add_monomial(&mut self, sum: &mut Sum, monomial: Monomial<'_>) -> Result<()> {
        let mut value = MERSENNE.reduce(&monomial.coefficient);
        sum.scalar.literal_zero &= matches!(monomial.coefficient, Int::Small(0));
        for &(variable, exponent) in monomial.powers {
            value = MERSENNE.mul(value, self.catalog.power(variable, exponent));
        }
        let value = if sum.scalar.below == 1 { value } else { MERSENNE.mul(value, sum.scalar.below) };
        sum.scalar.above = MERSENNE.add(sum.scalar.above, value);
        sum.scalars += 1;
        Ok(())
    }

    fn add(&mut self, sum: &mut Sum, value: Scanned) -> Result<()> {
        match value {
            Scanned::Linear(terms) => sum.linear.extend(terms),
            Scanned::Scalar(probe) => {
                let so_far = sum.scalar;
                sum.scalar = AtPoint {
                    above: MERSENNE
                        .add(MERSENNE.mul(so_far.above, probe.below), MERSENNE.mul(probe.above, so_far.below)),
                    below: MERSENNE.mul(so_far.below, probe.below),
                    growth: so_far.growth.max(probe.growth),
                    literal_zero: so_far.literal_zero && probe.literal_zero,
                };
                sum.scalars += 1;
            }
        }
        Ok(())
    }

    fn total(&mut self, sum: Sum) -> Result<Scanned> {
        match (sum.linear.is_empty(), sum.scalar.literal_zero) {
            (true, _) => {
                Ok(Scanned::Scalar(AtPoint { growth: sum.scalar.growth.max((sum.scalars > 1).into()), ..sum.scalar }))
            }
            (false, true) => Ok(Scanned::Linear(sum.linear)),
            (false, false) => Err(self.no_integral()),
        }
    }

    fn negate(&mut self, mut value: Scanned) -> Scanned {
        match &mut value {
            Scanned::Scalar(probe) => probe.above = MERSENNE.neg(probe.above),
            Scanned::Linear(terms) => terms.iter_mut().for_each(|(_, text)| text.negative ^= true),
        }
        value
    }

    fn multiply(&mut self, a: Operand<Scanned>, b: Operand<Scanned>) -> Result<Scanned> {
        Ok(match (a.value, b.value) {
            (Scanned::Scalar(a), Scanned::Scalar(b)) => Scanned::Scalar(a.times(b)),
            (Scanned::Scalar(probe), Scanned::Linear(terms)) => self.scale(terms, probe, a.span, false),
            (Scanned::Linear(terms), Scanned::Scalar(probe)) => self.scale(terms, probe, b.span, false),
            (Scanned::Linear(a), Scanned::Linear(b)) => return Err(not_linear(format!("{} times {}", a[0].0, b[0].0))),
        })
    }

    fn divide(&mut self, a: Operand<Scanned>, b: Operand<Scanned>) -> Result<Scanned> {
        let divisor = match b.value {
            Scanned::Scalar(divisor) => divisor,
            Scanned::Linear(terms) => return Err(not_linear(format!("a division by {}", terms[0].0))),
        };
        self.check_divisor(divisor)?;
        Ok(match a.value {
            Scanned::Scalar(probe) => Scanned::Scalar(probe.times(divisor.inverse())),
            Scanned::Linear(terms) => self.scale(terms, divisor, b.span, true),
        })
    }

    fn power(&mut self, base: Scanned, exponent: i32) -> Result<Scanned> {
        let mut base = match base {
            Scanned::Scalar(base) => base,
            Scanned::Linear(terms) => return Err(not_linear(format!("a power of {}", terms[0].0))),
        };
        if exponent <= 0 {
            self.check_divisor(base)?;
            base = base.inverse();
        }
        let size = exponent.unsigned_abs();
        let above = MERSENNE.pow(base.above, size.into());
        let below = MERSENNE.pow(base.below, size.into());
        // A power of a monomial is small, unless it is raised again and again.
        let growth = if base.growth == 0 { size.div_ceil(128) } else { base.growth.saturating_mul(size) };
        Ok(Scanned::Scalar(AtPoint { above, below, growth, ..base }))
    }

    fn integral(&mut self, head: &str, cursor: &mut Cursor<'_>) -> Parsed<Option<Scanned>> {
        let at = cursor.at.saturating_sub(head.len());
        if self.dialect == Dialect::Wolfram && cursor.peek() == Some(b'(') {
            return Ok(None);
        }
        let usual = self.notation.as_ref().map(|notation| notation.head().map(|(head, _)| head));
        if usual.flatten().is_some_and(|usual| usual != head) || LABELS.contains(&head) {
            return Ok(None);
        }
        // In Kira's notation only the number of indices tells an integral from a function.
        let may_be_function = usual.is_some() && self.dialect == Dialect::Wolfram;
        let is_function = |scanner: &Self| may_be_function && !scanner.is_integral_head(head);
        let (integral, notation) = match notation::arguments(head, cursor) {
            Ok(Some((integral, notation))) => self.catalog.as_meant(integral, notation),
            Err(fault) if cursor.at_edge() || !is_function(self) => return Err(fault),
            Ok(None) if usual.is_some() && self.is_integral_head(head) => {
                return Err(cursor.unexpected("an integral's indices"));
            }
            _ => return Ok(None),
        };
        let expected = std::mem::discriminant(self.notation.get_or_insert_with(|| notation.clone()));
        let count = integral.indices().len();
        let usual = self.index_count.unwrap_or(integral.indices().len());
        let problem = if expected != std::mem::discriminant(&notation) {
            Some(format!("`{head}` is not written like the integrals before it"))
        } else if notation == Notation::Own && count != usual && !is_kira_sum(&integral) && head != "Tuserweight" {
            Some(format!("unknown function `{head}`, or a wrong index count: {count} where the left side has {usual}"))
        } else {
            None
        };
        if let Some(message) = problem {
            return if is_function(self) { Ok(None) } else { Err(Fault::new(at, ErrorKind::Malformed, message)) };
        }
        self.index_count = self.index_count.or((!is_kira_sum(&integral)).then_some(count));
        let integral = self.catalog.integral(integral).map_err(|error| Fault { at, error })?;
        Ok(Some(Scanned::Linear(vec![(integral, self.unit())])))
    }
}
