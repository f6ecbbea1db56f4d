//! One expression of an amplitude, taken apart into integrals, rational functions and what passes through.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;

use super::integrals::Integrals;
use crate::arithmetic::{Field, Fraction, canonical_name, is_usual_dimension};
use crate::expression::{Cursor, Dialect, Fault, Opaque, Parsed, Syntax, evaluate};
use crate::formats::tables::doubts::two_dimensions;
use crate::rewrite::{Amplitude, Carried, Passive, Rewrite};
use crate::{ErrorKind, Integral, Run, limits};

/// A product of sums without integrals is multiplied out only up to this many terms. Past that it passes through whole,
/// so a short input cannot explode.
const MOST_EXPANDED: usize = 4_096;

pub struct TermReader<'a, 'c> {
    pub text: &'a [u8],
    pub dialect: Dialect,
    pub rewrite: &'a Rewrite<'a>,
    pub integrals: &'a mut Integrals<'c>,
    /// The distinct integrals so far.
    pub met: &'a mut BTreeSet<Integral>,
    /// The lists among the factors, which give the expression its shape even if they cancel.
    pub lists: BTreeSet<Arc<str>>,
    pub run: &'a Run<'a>,
}

/// `None` stands for a rational function of the table's variables, which is computed in one go.
type Operand = Option<Amplitude>;

fn has_integrals(sum: &Amplitude) -> bool {
    sum.terms.keys().next_back().is_some_and(|(integral, _)| integral.is_some())
}

fn not_linear(node: &Syntax, what: &str) -> Box<Fault> {
    Fault::new(node.span.start, ErrorKind::Malformed, format!("not linear in the integrals: {what}"))
}

fn product(a: &Passive, b: &Passive) -> Passive {
    let mut powers = BTreeMap::<&Arc<str>, i32>::new();
    let mut ordered = Vec::new();
    for factor in a.iter().chain(b) {
        match factor.is_ordered {
            true => ordered.push(factor.clone()),
            false => {
                _ = powers
                    .entry(&factor.text)
                    .and_modify(|p| *p = p.saturating_add(factor.power))
                    .or_insert(factor.power)
            }
        }
    }
    let commuting = powers.into_iter().filter(|(_, power)| *power != 0);
    commuting.map(|(text, power)| Carried { is_ordered: false, text: text.clone(), power }).chain(ordered).collect()
}

impl TermReader<'_, '_> {
    fn field(&self) -> &Field {
        self.rewrite.table().field()
    }

    fn single(&self, integral: Option<Integral>, passive: Passive, value: Fraction) -> Amplitude {
        Amplitude { terms: BTreeMap::from_iter((!value.is_zero()).then_some(((integral, passive), value))) }
    }

    /// The text of a node without comments and line breaks.
    fn spelling(&self, node: &Syntax) -> String {
        let mut cursor = Cursor::new(&self.text[..node.span.end], self.dialect);
        let mut spelled = Vec::new();
        cursor.hashes_are_comments = false;
        cursor.rewind(node.span.start);
        let mut strings = node.all().filter(|part| part.head == "String").peekable();
        while cursor.peek().is_some() {
            let at = cursor.at;
            let gap = &self.text[cursor.span_from(0).end..cursor.at];
            spelled.extend((!gap.is_empty() && !gap.starts_with(b"\\\n") && !gap.starts_with(b"\\\r")).then_some(b' '));
            cursor.advance(strings.next_if(|string| string.span.start == at).map_or(1, |string| string.span.len()));
            spelled.extend(&self.text[at..cursor.at]);
        }
        String::from_utf8_lossy(&spelled).into()
    }

    /// The node as one factor that passes through. It must hide no integral.
    fn passive(&mut self, node: &Syntax) -> Parsed<Amplitude> {
        for part in node.all() {
            if self.integrals.may_be_one(self.text, part, self.dialect) {
                let around = if node.head == "Call" { self.spelling(&node.parts[0]) } else { node.head.to_owned() };
                let message =
                    format!("an integral stands inside {around}, where it cannot be rewritten: evaluate that first");
                return Err(Fault::new(
                    part.span.start,
                    ErrorKind::Malformed,
                    format!("not linear in the integrals: {message}"),
                ));
            }
        }
        let is_form = self.dialect == Dialect::Form;
        let is_atom = ["Symbol", "Call", "String", "Brackets", "Polynomial", "List"].contains(&node.head)
            || (is_form && node.head == "Dot");
        let text: Arc<str> = if is_atom { self.spelling(node) } else { format!("({})", self.spelling(node)) }.into();
        self.lists.extend((node.head == "List" && !is_form).then(|| text.clone()));
        // In FORM any other name may be that of a function, and functions need not commute.
        let is_ordered = is_form && node.head != "Dot" && &*text != "i_";
        Ok(self.single(None, vec![Carried { is_ordered, text, power: 1 }], self.field().integer(1)))
    }

    /// The table's variable that a symbol or a call stands for.
    fn variable(&self, node: &Syntax) -> Option<&str> {
        let field = self.field();
        let written = String::from_utf8_lossy(&self.text[node.span.clone()]);
        let is_possible = node.head == "Symbol" || field.variables().iter().any(|name| name.contains('['));
        let variable =
            field.variable(&written).or_else(|| field.variable(&is_possible.then(|| Opaque::of(&written))??.name))?;
        Some(&field.variables()[variable])
    }

    /// A rational node, in brackets throughout, for the reader of coefficients.
    fn spell_rational(&self, node: &Syntax, plain: &mut String) {
        let (opening, separator, parts) = match (node.head, &node.parts[..]) {
            ("Polynomial" | "Integer", _) => return plain.push_str(&self.spelling(node)),
            ("Power", [base, exponent]) => {
                plain.push('(');
                self.spell_rational(base, plain);
                return plain.push_str(&format!("^({}))", self.exponent(exponent).unwrap_or(1)));
            }
            ("Symbol" | "Call", _) if self.variable(node).is_some() => return plain.extend(self.variable(node)),
            ("Call", [function, parts @ ..]) => {
                (if self.spelling(function) == "den" { "(1/" } else { "(" }, "/", parts)
            }
            ("Minus", parts) => ("(-", "", parts),
            ("Reciprocal", parts) => ("(1/", "", parts),
            (head, parts) => ("(", if head == "Plus" { "+" } else { "*" }, parts),
        };
        plain.push_str(opening);
        for (place, part) in parts.iter().enumerate() {
            plain.push_str(if place > 0 { separator } else { "" });
            self.spell_rational(part, plain);
        }
        plain.push(')');
    }

    fn computed(&self, node: &Syntax, value: Operand) -> Parsed<Amplitude> {
        value.map(Ok).unwrap_or_else(|| {
            let mut plain = String::new();
            self.spell_rational(node, &mut plain);
            let value =
                evaluate(self.field(), plain.as_bytes()).map_err(|error| Fault { at: node.span.start, error })?;
            Ok(self.single(None, Vec::new(), value))
        })
    }

    /// The whole of an expression.
    pub fn amplitude(&mut self, node: &Syntax) -> Parsed<Amplitude> {
        let value = self.value(node)?;
        self.computed(node, value)
    }

    fn exponent(&self, node: &Syntax) -> Option<i64> {
        match (node.head, &node.parts[..]) {
            ("Brackets" | "Plus", [inner]) => self.exponent(inner),
            ("Minus", [inner]) => Some(-self.exponent(inner)?),
            ("Polynomial", _) => self.exponent(&node.opened(self.text, self.dialect).ok()?),
            ("Integer", _) => Some(self.spelling(node).parse().unwrap_or(i64::MAX)),
            _ => None,
        }
    }

    fn value(&mut self, node: &Syntax) -> Parsed<Operand> {
        self.run.check_cancelled().map_err(|error| Fault { at: node.span.start, error })?;
        let is_rational =
            |word: &[u8]| word.first().is_none_or(u8::is_ascii_digit) || self.field().symbols().find(word).is_some();
        match (node.head, &node.parts[..]) {
            ("Integer", _) => Ok(None),
            ("Polynomial", _)
                if self.text[node.span.clone()].split(|byte| !byte.is_ascii_alphanumeric()).all(is_rational) =>
            {
                Ok(None)
            }
            ("Polynomial", _) => self.amplitude(&node.opened(self.text, self.dialect)?).map(Some),
            ("Symbol" | "Call", _) if self.variable(node).is_some() => Ok(None),
            ("Symbol", _) => self.stranger(node).map(Some),
            ("Call", [function, arguments @ ..]) => self.call(node, function, arguments),
            ("Brackets", [inner]) => match self.value(inner)? {
                // A sum with nothing of the table's in it, such as a colour factor, stays whole.
                Some(sum)
                    if sum.terms.len() > 1 && !has_integrals(&sum) && sum.terms.values().all(Fraction::is_constant) =>
                {
                    self.passive(node).map(Some)
                }
                value => Ok(value),
            },
            ("Minus", [inner]) => Ok(self.value(inner)?.map(|mut sum| {
                sum.terms.values_mut().for_each(|value| *value = self.field().negative(value));
                sum
            })),
            ("Reciprocal", [inner]) => self.power(inner, -1),
            ("Power", [base, exponent]) => match self.exponent(exponent) {
                Some(exponent) => self.power(base, exponent),
                None => self.passive(node).map(Some),
            },
            ("Plus", terms) => self.sum(terms),
            ("Times", factors) => self.product(factors),
            _ => self.passive(node).map(Some),
        }
    }

    fn stranger(&mut self, node: &Syntax) -> Parsed<Amplitude> {
        let name = canonical_name(&self.spelling(node));
        match self
            .field()
            .variables()
            .iter()
            .find(|dimension| is_usual_dimension(dimension))
            .filter(|_| is_usual_dimension(&name))
        {
            Some(dimension) => Err(Box::new(Fault {
                at: node.span.start,
                error: two_dimensions(&name, dimension, "the table", self.run),
            })),
            None => self.passive(node),
        }
    }

    fn call(&mut self, node: &Syntax, function: &Syntax, arguments: &[Syntax]) -> Parsed<Operand> {
        let at = node.span.start;
        if let Some(integral) =
            (function.head == "Symbol").then(|| self.integrals.at(self.text, at, self.dialect)).transpose()?.flatten()
        {
            let rewrite = self.rewrite;
            if !rewrite.table().contains(&integral)
                && !rewrite.is_master(&integral)
                && !rewrite.bystanders.contains(&integral)
            {
                let name = self.spelling(node);
                let option = self.run.option("basis");
                let message = format!(
                    "the table has no rule for {name}; if it is a master, give a list of the masters with {option}"
                );
                return Err(Fault::new(at, ErrorKind::Exchange, message));
            }
            self.met.insert(integral.clone());
            return Ok(Some(self.single(Some(integral), Vec::new(), self.field().integer(1))));
        }
        // FORM cannot divide by a sum, so its tables wrap their rational functions.
        let wrappers = [("num", 1), ("den", 1), ("rat", 2)];
        let is_wrapper =
            self.dialect == Dialect::Form && wrappers.contains(&(&self.spelling(function), arguments.len()));
        if is_wrapper && arguments.iter().all(|argument| matches!(self.value(argument), Ok(None))) {
            return Ok(None);
        }
        self.passive(node).map(Some)
    }

    fn sum(&mut self, terms: &[Syntax]) -> Parsed<Operand> {
        let mut sum = None::<Amplitude>;
        let mut rational = Vec::new();
        for term in terms {
            match (self.value(term)?, &mut sum) {
                (None, _) => rational.push(term),
                (first, None) => sum = first,
                (Some(next), Some(sum)) => {
                    next.terms.into_iter().for_each(|(key, value)| sum.add(self.field(), key, value))
                }
            }
        }
        let Some(mut sum) = sum else { return Ok(None) };
        for term in rational {
            self.computed(term, None)?.terms.into_iter().for_each(|(key, value)| sum.add(self.field(), key, value));
        }
        Ok(Some(sum))
    }

    fn times(&self, a: &Amplitude, b: &Amplitude) -> Amplitude {
        let mut sum = Amplitude::default();
        for (((first, ours), x), ((second, theirs), y)) in a.terms.iter().cartesian_product(&b.terms) {
            sum.add(
                self.field(),
                (first.clone().or(second.clone()), product(ours, theirs)),
                self.field().product(x, y),
            );
        }
        sum
    }

    fn product(&mut self, factors: &[Syntax]) -> Parsed<Operand> {
        let values: Vec<Operand> = factors.iter().map(|factor| self.value(factor)).collect::<Parsed<_>>()?;
        if values.iter().all(Option::is_none) {
            return Ok(None);
        }
        // What stands before the integrals and what stands after them are each multiplied up first.
        let one = || self.single(None, Vec::new(), self.field().integer(1));
        let mut sides = [one(), one()];
        let mut linear = None;
        for (node, value) in factors.iter().zip(values) {
            let mut factor = self.computed(node, value)?;
            if has_integrals(&factor) {
                linear.replace(factor).map_or(Ok(()), |_| Err(not_linear(node, "a product of two")))?;
                continue;
            }
            if factor.terms.len() > 1
                && factor.terms.len() * sides[0].terms.len() * sides[1].terms.len() > MOST_EXPANDED
                && node.head != "Reciprocal"
            {
                factor = self.passive(node)?;
            }
            let side = usize::from(linear.is_some());
            sides[side] = self.times(&sides[side], &factor);
        }
        let [before, after] = sides;
        Ok(Some(match linear {
            Some(linear) => self.times(&self.times(&before, &linear), &after),
            None => before,
        }))
    }

    fn power(&mut self, node: &Syntax, exponent: i64) -> Parsed<Operand> {
        let at = node.span.start;
        if exponent.unsigned_abs() > u64::from(limits::EXPONENT) {
            return Err(Fault::new(
                at,
                ErrorKind::Limit,
                format!("an exponent above the limit of {}", limits::EXPONENT),
            ));
        }
        let (Some(mut base), exponent) = (self.value(node)?, exponent as i32) else { return Ok(None) };
        match exponent {
            1 => return Ok(Some(base)),
            _ if has_integrals(&base) => return Err(not_linear(node, "a power, or a division")),
            ..=0 if base.terms.is_empty() => {
                return Err(Fault::new(at, ErrorKind::ZeroDenominator, "a denominator is zero"));
            }
            2..=6 if base.terms.len() > 1 && base.terms.len().saturating_pow(exponent as u32) <= MOST_EXPANDED => {
                return Ok(Some((2..exponent).fold(self.times(&base, &base), |power, _| self.times(&power, &base))));
            }
            _ => {}
        }
        if base.terms.len() > 1
            || base.terms.keys().any(|(_, passive)| passive.iter().filter(|f| f.is_ordered).count() > 1)
        {
            base = self.passive(node)?;
        }
        let Some(((_, mut passive), value)) = base.terms.pop_first() else { return Ok(Some(base)) };
        // Small powers are the usual ones, and the others take the way that has limits.
        let value = match exponent {
            -1 => self.field().quotient(&self.field().integer(1), &value),
            2 => Ok(self.field().product(&value, &value)),
            _ => evaluate(self.field(), format!("({})^({exponent})", self.field().print(&value)).as_bytes()),
        };
        passive.iter_mut().for_each(|factor| factor.power = factor.power.saturating_mul(exponent));
        passive.retain(|factor| factor.power != 0);
        Ok(Some(self.single(None, passive, value.map_err(|error| Fault { at, error })?)))
    }
}
