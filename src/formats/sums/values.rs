//! The value of an entry of a list: one root, times integrals with rational coefficients.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::entries::{ListEntry, SumList, cursor_in};
use super::naming::Naming;
use crate::arithmetic::{Field, Fraction, Root, Surd, canonical_name, is_regulator, is_usual_dimension};
use crate::expression::{Dialect, Fault, Opaque, Parsed, Settings, Syntax, evaluate};
use crate::formats::spelling::notation::{self, Notation};
use crate::formats::tables::catalog::Catalog;
use crate::table::{NamedSum, Row};
use crate::{ErrorKind, Family, Integral, Result, Run, limits};

/// The different roots at one integral while a product is multiplied out. A valid entry ends with one.
const MOST_ROOTS: usize = 64;
/// The characters of a coefficient beside a root that may be raised to a power. Powers of powers so cannot explode.
const LONGEST_BASE: usize = 10_000;

/// What the names in coefficients stand for.
pub struct Vocabulary<'a> {
    pub field: &'a Field,
    /// The user's settings, and the values that a definition fixes.
    pub settings: Settings,
    /// The position of the field's variable for the dimension, with `d` and with `eps` in terms of it.
    pub dimension: Option<(usize, [Fraction; 2])>,
    /// "the definition" or "the table".
    pub owner: &'a str,
    /// The names that coefficients have held.
    pub met: BTreeSet<String>,
}

impl Vocabulary<'_> {
    fn text_of(&mut self, name: &str) -> Option<String> {
        let name = canonical_name(name);
        let dimension = self.dimension.as_ref().filter(|_| is_usual_dimension(&name));
        let text = match (self.settings.get(&name), self.field.variable(&name)) {
            (Some(value), _) => value.clone(),
            (None, Some(variable)) => self.field.variables()[variable].clone(),
            (None, None) => self.field.print(&dimension?.1[usize::from(is_regulator(&name))]),
        };
        self.met.insert(name);
        Some(format!("({text})"))
    }
}

/// The coefficient of each integral, or of none, as a sum over different roots.
type Expansion = BTreeMap<Option<Integral>, Vec<Surd>>;

enum Value {
    /// Text for the reader of coefficients, which computes it in one go and within the limits on its size.
    Rational(String),
    Expanded(Expansion),
}

fn refuse<T>(node: &Syntax, kind: ErrorKind, message: impl Into<String>) -> Parsed<T> {
    Err(Fault::new(node.span.start, kind, message))
}

struct Evaluator<'a, 'v> {
    text: &'a [u8],
    catalog: &'a mut Catalog,
    vocabulary: &'a mut Vocabulary<'v>,
    field: &'v Field,
    run: &'a Run<'a>,
}

impl Evaluator<'_, '_> {
    fn spelling(&self, node: &Syntax) -> String {
        String::from_utf8_lossy(&self.text[node.span.clone()]).split_whitespace().join(" ")
    }

    /// A symbol or a call as the name of a variable.
    fn as_variable(&self, node: &Syntax) -> Option<String> {
        Opaque::of(&String::from_utf8_lossy(&self.text[node.span.clone()])).map(|opaque| opaque.name)
    }

    fn rational(&self, node: &Syntax, text: &str) -> Parsed<Fraction> {
        Ok(evaluate(self.field, text.as_bytes()).map_err(|error| Fault { at: node.span.start, error })?)
    }

    fn single(&self, integral: Option<Integral>, value: Surd) -> Expansion {
        Expansion::from_iter((!value.factor.is_zero()).then(|| (integral, vec![value])))
    }

    fn expanded(&self, node: &Syntax, value: Value) -> Parsed<Expansion> {
        Ok(match value {
            Value::Rational(text) => {
                self.single(None, Surd { factor: self.rational(node, &text)?, root: Root::default() })
            }
            Value::Expanded(expansion) => expansion,
        })
    }

    fn add(&self, sum: &mut Expansion, integral: Option<Integral>, term: Surd) {
        let mut terms = sum.remove(&integral).unwrap_or_default();
        match terms.iter_mut().find(|earlier| earlier.root == term.root) {
            Some(earlier) => earlier.factor = self.field.sum(&earlier.factor, &term.factor),
            None => terms.push(term),
        }
        terms.retain(|term| !term.factor.is_zero());
        sum.extend((!terms.is_empty()).then_some((integral, terms)));
    }

    fn times(&self, node: &Syntax, a: &Expansion, b: &Expansion) -> Parsed<Expansion> {
        let mut product = Expansion::new();
        for ((first, ours), (second, theirs)) in a.iter().cartesian_product(b) {
            if let (Some(first), Some(second)) = (first, second) {
                let message = format!("{first} times {second}: one must be an integral, and the other a variable");
                return refuse(node, ErrorKind::Malformed, format!("not linear in the integrals: {message}"));
            }
            if ours.len() * theirs.len() > MOST_ROOTS {
                return refuse(node, ErrorKind::Radical, "the terms of this product have different roots");
            }
            for (x, y) in ours.iter().cartesian_product(theirs) {
                let term =
                    x.root.times(&y.root, self.field).scaled(&self.field.product(&x.factor, &y.factor), self.field);
                self.add(&mut product, first.clone().or(second.clone()), term);
            }
        }
        Ok(product)
    }

    /// The parts that are rational as one text, and the others.
    fn operands(&mut self, parts: &[Syntax], operator: &str) -> Parsed<(Option<String>, Vec<Expansion>)> {
        let mut texts = Vec::new();
        let mut others = Vec::new();
        for part in parts {
            match self.value(part)? {
                Value::Rational(text) => texts.push(text),
                Value::Expanded(expansion) => others.push(expansion),
            }
        }
        Ok(((!texts.is_empty()).then(|| format!("({})", texts.join(operator))), others))
    }

    fn sum(&mut self, node: &Syntax, terms: &[Syntax]) -> Parsed<Value> {
        let (text, others) = self.operands(terms, "+")?;
        let rational = Value::Rational(text.unwrap_or("0".into()));
        if others.is_empty() {
            return Ok(rational);
        }
        let mut sum = self.expanded(node, rational)?;
        for (integral, terms) in others.into_iter().flatten() {
            terms.into_iter().for_each(|term| self.add(&mut sum, integral.clone(), term));
        }
        Ok(Value::Expanded(sum))
    }

    fn product(&mut self, node: &Syntax, factors: &[Syntax], sign: &str) -> Parsed<Value> {
        let (text, others) = self.operands(factors, "*")?;
        let rational = Value::Rational(format!("({sign}{})", text.as_deref().unwrap_or("1")));
        if others.is_empty() {
            return Ok(rational);
        }
        let start = self.expanded(node, rational)?;
        others.iter().try_fold(start, |product, factor| self.times(node, &product, factor)).map(Value::Expanded)
    }

    /// The base to half the power `twice`.
    fn power(&mut self, node: &Syntax, base: &Syntax, twice: i64) -> Parsed<Value> {
        let field = self.field;
        let whole = twice.div_euclid(2);
        let is_whole = twice % 2 == 0;
        let expansion = match self.value(base)? {
            Value::Rational(text) if is_whole => return Ok(Value::Rational(format!("({text}^({whole}))"))),
            Value::Rational(text) => return self.root(node, &text, whole),
            same if twice == 2 => return Ok(same),
            Value::Expanded(expansion) => expansion,
        };
        if expansion.keys().any(Option::is_some) {
            return refuse(node, ErrorKind::Malformed, "not linear in the integrals: a power, a root or a division");
        }
        if !is_whole {
            return refuse(
                node,
                ErrorKind::Radical,
                "a nested root: a sum may only have square roots of rational functions",
            );
        }
        let Ok(Surd { factor, root }) = expansion.values().flatten().exactly_one() else {
            return refuse(
                node,
                ErrorKind::Radical,
                "a power or a divisor that is zero, or has terms with different roots",
            );
        };
        let [factor, square] = [factor, &root.square(field)].map(|value| field.print(value));
        if factor.len() + square.len() > LONGEST_BASE {
            return refuse(node, ErrorKind::Limit, "a power of so long a product with roots is not expanded");
        }
        let factor = self.rational(node, &format!("({factor})^({whole})*({square})^({})", whole.div_euclid(2)))?;
        let root = if whole % 2 == 0 { Root::default() } else { root.clone() };
        Ok(Value::Expanded(self.single(None, Surd { factor, root })))
    }

    /// The root of a rational function, times a whole power of it.
    fn root(&self, node: &Syntax, radicand: &str, whole: i64) -> Parsed<Value> {
        let value = self.rational(node, radicand)?;
        if self.vocabulary.dimension.as_ref().is_some_and(|(dimension, _)| value.holds(*dimension)) {
            return refuse(node, ErrorKind::Radical, "a root must not depend on the dimension");
        }
        if value.is_zero() {
            return refuse(node, ErrorKind::ZeroDenominator, "this root is zero");
        }
        let factor = self.rational(node, &format!("{radicand}^({whole})"))?;
        Ok(Value::Expanded(self.single(None, Root::of(self.field, &value).scaled(&factor, self.field))))
    }

    fn twice_exponent(&mut self, node: &Syntax) -> Parsed<i64> {
        let twice = match self.value(node)? {
            Value::Rational(text) => self.field.print(&self.rational(node, &format!("2*{text}"))?).parse::<i64>().ok(),
            Value::Expanded(_) => None,
        };
        match twice {
            Some(twice) if twice.unsigned_abs() / 2 <= u64::from(limits::EXPONENT) => Ok(twice),
            Some(_) => refuse(node, ErrorKind::Limit, format!("an exponent above the limit of {}", limits::EXPONENT)),
            None => refuse(node, ErrorKind::Radical, "an exponent must be an integer or half of one"),
        }
    }

    /// The call as an integral, with its notation, if its arguments are those of one.
    fn as_integral(&self, node: &Syntax) -> Option<(Integral, Notation)> {
        let mut cursor = cursor_in(self.text, node.span.clone());
        let head = cursor.name()?;
        let found = notation::arguments(head.rsplit('`').next()?, &mut cursor).ok()??;
        cursor.peek().is_none().then_some(found)
    }

    fn integral(&mut self, node: &Syntax, integral: Integral) -> Parsed<Value> {
        let integral = self.catalog.integral(integral).map_err(|error| Fault { at: node.span.start, error })?;
        let one = Surd { factor: self.field.integer(1), root: Root::default() };
        Ok(Value::Expanded(self.single(Some(integral), one)))
    }

    fn call(&mut self, node: &Syntax, function: &Syntax, arguments: &[Syntax]) -> Parsed<Value> {
        match (&*self.spelling(function), arguments) {
            ("Sqrt", [radicand]) => self.power(node, radicand, 1),
            ("Power", [base, exponent]) => {
                self.twice_exponent(exponent).and_then(|twice| self.power(node, base, twice))
            }
            ("Plus", terms) => self.sum(node, terms),
            ("Times", factors) => self.product(node, factors, ""),
            ("Rational", [above, below]) => {
                let below = Syntax { head: "Reciprocal", span: below.span.clone(), parts: vec![below.clone()] };
                self.product(node, &[above.clone(), below], "")
            }
            (head, _) => match self.as_integral(node) {
                Some((integral, notation)) => {
                    let (integral, _) = self.catalog.as_meant(integral, notation);
                    self.integral(node, integral)
                }
                None => {
                    let message = format!("{head}[..] is no integral, root or variable: coefficients must be rational");
                    refuse(node, ErrorKind::Malformed, message)
                }
            },
        }
    }

    /// FIRE's `{problem, {indices}}`, or a sum as pairs of a coefficient and an integral.
    fn list(&mut self, node: &Syntax) -> Parsed<Value> {
        let mut cursor = cursor_in(self.text, node.span.clone());
        cursor.eat(b'{');
        if let Ok(integral) = notation::fire_entry(&mut cursor) {
            return self.integral(node, integral);
        }
        if node.parts.iter().any(|pair| pair.head != "List" || pair.parts.len() != 2) {
            return refuse(node, ErrorKind::Malformed, "expected a sum of integrals, and not a list");
        }
        self.sum(node, &node.parts.iter().map(|pair| Syntax { head: "Times", ..pair.clone() }).collect_vec())
    }

    fn value(&mut self, node: &Syntax) -> Parsed<Value> {
        self.run.check_cancelled().map_err(|error| Fault { at: node.span.start, error })?;
        let variable = ["Symbol", "Call"].contains(&node.head).then(|| self.as_variable(node)).flatten();
        if let Some(text) = variable.and_then(|name| self.vocabulary.text_of(&name)) {
            return Ok(Value::Rational(text));
        }
        match (node.head, &node.parts[..]) {
            ("Integer", _) => {
                let digits = cursor_in(self.text, node.span.clone()).digits()?;
                Ok(Value::Rational(String::from_utf8_lossy(&digits).into()))
            }
            ("Real", _) => refuse(node, ErrorKind::Inexact, "a floating-point number: coefficients must be exact"),
            ("Symbol", _) if self.spelling(node) == "I" => self.root(node, "(-1)", 0),
            ("Symbol", _) => {
                let known = self.field.variables().join(", ");
                let owner = self.vocabulary.owner;
                let advice = format!("give it a value in those with {}", self.run.option("set"));
                let message = format!("{owner} has no variable {}, but only {known}: {advice}", self.spelling(node));
                refuse(node, ErrorKind::Argument, message)
            }
            ("Polynomial", _) => self.value(&node.opened(self.text, Dialect::Wolfram)?),
            ("Brackets", [inner]) => self.value(inner),
            ("Plus", terms) => self.sum(node, terms),
            ("Times", factors) => self.product(node, factors, ""),
            ("Minus", factors) => self.product(node, factors, "-"),
            ("Reciprocal", [base]) => self.power(node, base, -2),
            ("Power", [base, exponent]) => {
                self.twice_exponent(exponent).and_then(|twice| self.power(node, base, twice))
            }
            ("Call", [function, arguments @ ..]) => self.call(node, function, arguments),
            ("List", _) => self.list(node),
            ("Null", _) => refuse(node, ErrorKind::Malformed, "an entry is missing"),
            (head, _) => refuse(
                node,
                ErrorKind::Malformed,
                format!("expected a sum of integrals, and not a {head}: evaluate it first"),
            ),
        }
    }

    /// The terms with their common root taken out, and whether they write that root in more than one way.
    fn terms(&mut self, node: &Syntax) -> Parsed<(Row, Root, bool)> {
        let field = self.field;
        let value = self.value(node)?;
        let expansion = self.expanded(node, value)?;
        let Some((Some(first), [Surd { root: common, .. }, ..])) =
            expansion.first_key_value().map(|(key, terms)| (key, &terms[..]))
        else {
            let what = if expansion.is_empty() { "is zero" } else { "has a term without an integral" };
            return refuse(node, ErrorKind::Malformed, format!("this entry {what}"));
        };
        let mut row = Row::new();
        for (integral, terms) in expansion.iter().filter_map(|(integral, terms)| Some((integral.as_ref()?, terms))) {
            let mut sum = field.integer(0);
            for term in terms {
                let ratio = term.root.over(common, field).scaled(&term.factor, field);
                let Some(size) = ratio.root.where_positive(field) else {
                    let [ours, theirs] =
                        [common, &term.root].map(|root| if root.is_one() { "none".into() } else { root.print(field) });
                    let differs_by_sign = field.square_root(&ratio.root.square(field)).is_some();
                    let hint = if differs_by_sign { ", which differ by a sign that depends on the region" } else { "" };
                    let roots = format!("{first} has {ours}, and {integral} has {theirs}{hint}");
                    return refuse(
                        node,
                        ErrorKind::Radical,
                        format!("the terms of this sum have different roots: {roots}"),
                    );
                };
                sum = field.sum(&sum, &field.product(&ratio.factor, &size));
            }
            row.extend((!sum.is_zero()).then(|| (integral.clone(), sum)));
        }
        if row.is_empty() {
            return refuse(node, ErrorKind::Malformed, "this entry is zero");
        }
        Ok((row, common.clone(), expansion.values().flatten().any(|term| term.root != *common)))
    }

    fn name(&self, node: &Syntax) -> Parsed<Integral> {
        let whole = |text: String| Integral::new(Family::Name(text.into()), []);
        match (node.head, self.as_integral(node), self.as_variable(node)) {
            (_, _, Some(name)) if self.field.variable(&name).is_some() => {
                refuse(node, ErrorKind::Malformed, format!("{name} is a variable, and cannot name a sum"))
            }
            ("Call", Some((name, Notation::Own)), _) => Ok(name),
            ("Call", Some((_, Notation::Listed(..) | Notation::Reduze(..))), _) => {
                refuse(node, ErrorKind::Malformed, "an integral cannot name a sum: is this a table?")
            }
            ("Symbol" | "Call", _, Some(name)) => Ok(whole(name)),
            ("String", ..) => Ok(whole(self.spelling(node))),
            _ => refuse(node, ErrorKind::Malformed, "a name must be a symbol, a string, or a call such as f[1]"),
        }
    }
}

impl SumList {
    /// The entries in their order, with the families as the list names them.
    pub fn sums(&self, vocabulary: &mut Vocabulary<'_>, naming: &mut Naming, run: &Run<'_>) -> Result<Vec<NamedSum>> {
        let field = vocabulary.field;
        let catalog = &mut self.catalog.with_the_same_options();
        let mut evaluator = Evaluator { text: &self.text, catalog, vocabulary, field, run };
        let sum = |ListEntry { name, value }: &ListEntry| -> Parsed<NamedSum> {
            let name = name.as_ref().map(|name| evaluator.name(name)).transpose()?;
            let (terms, root, has_two_spellings) = evaluator.terms(value)?;
            let unnamed = naming.next();
            let first = terms.keys().next().expect("a sum has a term");
            let plain = NamedSum::plain(field, first);
            if let Some(name) = name.as_ref().filter(|name| terms.keys().any(|term| term.family() == name.family())) {
                return refuse(
                    value,
                    ErrorKind::Malformed,
                    format!("{name} is an integral, and cannot name a sum: is this a table?"),
                );
            }
            let is_kira_sum = self.is_for_kira && value.head == "Plus";
            let name = match name {
                Some(name) => name,
                None if is_kira_sum => naming.next_for_kira(first.indices().len()).unwrap_or(unnamed),
                None if root.is_one() && terms == plain.terms => return Ok(plain),
                None => unnamed,
            };
            if has_two_spellings {
                let root = root.print(field);
                let assumption = "which holds where each radicand is positive";
                run.notice(format!("{name} writes its root in several ways: all are taken as {root}, {assumption}"));
            }
            Ok(NamedSum::new(&name, terms, root))
        };
        let mut sums: Vec<NamedSum> =
            self.entries.iter().map(sum).try_collect().map_err(|fault| self.placed(*fault))?;
        // Kira takes every plain entry before any sum.
        sums.sort_by_key(|sum| self.is_for_kira && !sum.is_plain());
        Ok(sums)
    }
}
