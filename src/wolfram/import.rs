//! From the kernel's expressions to the text of a table.

use rustc_hash::{FxHashMap, FxHashSet};

use super::expr::{Expr, View};
use crate::arithmetic::canonical_name;
use crate::expression::LABELS;
use crate::formats::Source;
use crate::formats::definitions::Node;
use crate::formats::spelling::is_name;
use crate::{Error, ErrorKind, Result};

/// Gives each symbol and each opaque variable, such as `x[1]`, a name, and remembers what it stands for.
#[derive(Default)]
pub struct Importer<'a> {
    names: FxHashMap<Expr<'a>, String>,
    meanings: FxHashMap<String, Expr<'a>>,
    /// Each opaque variable with each symbol among its arguments.
    dependencies: Vec<(Expr<'a>, Expr<'a>)>,
    /// The heads of the left sides.
    heads: FxHashSet<Expr<'a>>,
    /// The number of indices, if integrals are written as Kira does, whose right sides may have other heads.
    bare_indices: Option<usize>,
}

fn refuse<T>(kind: ErrorKind, what: &str, expr: Expr<'_>) -> Result<T> {
    Err(Error::new(kind, format!("{what}: {}", expr.describe())))
}

fn all_integers(arguments: &[Expr<'_>]) -> bool {
    arguments.iter().all(|argument| matches!(argument.view(), Ok(View::Integer(_))))
}

impl<'a> Importer<'a> {
    /// A symbol keeps its own name where it can.
    pub fn name(&mut self, expr: Expr<'a>) -> &str {
        if !self.names.contains_key(&expr) {
            let natural = expr.symbol().map(canonical_name).filter(|name| is_name(name));
            let made_up = (self.names.len()..).map(|number| format!("$x{number}"));
            let name = natural
                .into_iter()
                .chain(made_up)
                .find(|name| !self.meanings.contains_key(name))
                .expect("names do not end");
            self.meanings.insert(name.clone(), expr);
            self.names.insert(expr, name);
        }
        &self.names[&expr]
    }

    /// The WXF that a name stands for, unless it came from a file.
    pub fn meaning(&self, name: &str) -> Option<&'a [u8]> {
        if let Expr::Bytes(bytes) = self.meanings.get(name)? { Some(bytes) } else { None }
    }

    /// All names that stand for something, in order.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        itertools::Itertools::sorted(self.meanings.keys())
    }

    /// A part of a definition. A head keeps just its short name, whichever package it is from.
    pub fn node(&mut self, expr: Expr<'a>) -> Result<Node> {
        Ok(match expr.view()? {
            View::Integer(value) => Node::integer(value),
            View::BigInteger(digits) => Node::Integer(digits.into()),
            View::Symbol(_) => Node::Symbol(self.name(expr).into()),
            View::String(text) => Node::String(text.into()),
            View::List(items) => {
                Node::call("List", items.into_iter().map(|item| self.node(item)).collect::<Result<Vec<_>>>()?)
            }
            View::Call(head, items) => {
                let head = match head.symbol() {
                    Some(name) => Node::Symbol(name.rsplit('`').next().unwrap_or(name).into()),
                    None => self.node(head)?,
                };
                Node::Call(head.into(), items.into_iter().map(|item| self.node(item)).collect::<Result<_>>()?)
            }
            View::Real => {
                return Err(Error::new(ErrorKind::Inexact, "a floating-point number: a definition must be exact"));
            }
            View::Other => return refuse(ErrorKind::Malformed, "not a part of a definition", expr),
        })
    }

    /// An amplitude as text. Whatever is neither arithmetic nor an integral gets a name.
    pub fn amplitude(&mut self, expr: Expr<'a>, is_integral: &dyn Fn(&str) -> bool) -> Result<String> {
        let mut text = String::new();
        let View::Call(head, arguments) = expr.view()? else {
            return match expr.view()? {
                View::Integer(_) | View::BigInteger(_) | View::Symbol(_) => {
                    self.label(expr, &mut text).map(|()| format!("({text})"))
                }
                View::Real | View::String(_) => Ok(self.name(expr).to_owned()),
                _ => refuse(ErrorKind::Malformed, "not a term of an amplitude", expr),
            };
        };
        let operator = match (head.symbol().unwrap_or_default(), &arguments[..]) {
            ("Plus", [_, ..]) => "+",
            ("Times", [_, ..]) => "*",
            ("Rational", [_, _]) => "/",
            ("Power", [_, exponent]) if all_integers(&[*exponent]) => "^",
            _ if self.integral(expr, &mut text).is_ok() && is_integral(&text) => return Ok(text),
            _ => return self.expect_no_integral(expr, expr, is_integral).map(|()| self.name(expr).to_owned()),
        };
        let operands =
            arguments.iter().map(|&argument| self.amplitude(argument, is_integral)).collect::<Result<Vec<_>>>()?;
        Ok(format!("({})", operands.join(operator)))
    }

    fn expect_no_integral(
        &mut self,
        whole: Expr<'a>,
        part: Expr<'a>,
        is_integral: &dyn Fn(&str) -> bool,
    ) -> Result<()> {
        let mut text = String::new();
        match part.view()? {
            View::Call(..) if self.integral(part, &mut text).is_ok() && is_integral(&text) => {
                refuse(ErrorKind::Malformed, "not linear in the integrals", whole)
            }
            View::Call(_, items) | View::List(items) => {
                items.into_iter().try_for_each(|item| self.expect_no_integral(whole, item, is_integral))
            }
            View::Symbol(_) => {
                self.dependencies.push((whole, part));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// A line of ours with the made-up names put back.
    pub fn readable(&self, line: &str) -> String {
        let mut parts = line.split("$x");
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |text, part| {
            let (number, rest) = part.split_at(part.find(|c: char| !c.is_alphanumeric()).unwrap_or(part.len()));
            let name = format!("$x{number}");
            format!("{text}{}{rest}", self.meanings.get(&name).map_or(name.clone(), |expr| expr.describe()))
        })
    }

    /// An opaque variable that has the symbol among its arguments.
    pub fn function_of(&self, name: &str) -> Option<Expr<'a>> {
        let is_it = |symbol: &Expr<'_>| symbol.symbol().is_some_and(|spelling| canonical_name(spelling) == name);
        self.dependencies.iter().find(|(_, symbol)| is_it(symbol)).map(|(function, _)| *function)
    }

    /// An opaque variable must not hide the dimension, or a bad factor could pass as good.
    pub fn refuse_functions_of(&self, dimension: &str) -> Result<()> {
        match self.function_of(dimension) {
            Some(function) => refuse(ErrorKind::Malformed, "not a rational function of the dimension", function),
            None => Ok(()),
        }
    }

    /// A list of rules as a source called `name`.
    pub fn rules(&mut self, name: &str, rules: &[Expr<'a>]) -> Result<Source> {
        for [left, _] in rules.iter().filter_map(|rule| rule.rule()) {
            if let View::Call(head, arguments) = left.view()? {
                self.heads.insert(head);
                self.bare_indices = all_integers(&arguments).then_some(arguments.len()).filter(|&count| count > 1);
            }
        }
        self.lines(name, rules, |importer, rule, text| {
            let Some([left, right]) = rule.rule() else { return refuse(ErrorKind::Malformed, "not a rule", rule) };
            importer.integral(left, text)?;
            text.push_str("->");
            importer.right_side(right, text).map_err(|error| error.in_rule(left.describe()))
        })
    }

    /// A list of integrals, or of FIRE's pairs, as a source called `name`.
    pub fn integrals(&mut self, name: &str, integrals: &[Expr<'a>]) -> Result<Source> {
        self.lines(name, integrals, |importer, integral, text| match integral.view()? {
            View::List(_) => importer.label(integral, text),
            _ => importer.integral(integral, text),
        })
    }

    /// A list whose entries may be sums of integrals, or rules from names to those, as a source called `name`.
    pub fn sums(&mut self, name: &str, entries: &[Expr<'a>]) -> Result<Source> {
        self.lines(name, entries, |importer, entry, text| {
            let Some([name, sum]) = entry.rule() else { return importer.sum(entry, text) };
            let mut written = String::new();
            match importer.label(name, &mut written).or_else(|_| importer.integral(name, &mut written)) {
                Ok(()) => text.push_str(&written),
                Err(_) => text.push_str(importer.name(name)),
            }
            text.push_str("->");
            importer.sum(sum, text)
        })
    }

    /// The reader of lists tells integrals from variables, and refuses what is neither.
    fn sum(&mut self, expr: Expr<'a>, text: &mut String) -> Result<()> {
        let (head, arguments) = match expr.view()? {
            View::Call(head, arguments) if !self.names.contains_key(&expr) => (head, arguments),
            View::List(items) => return self.separated(&items, ['{', ',', '}'], text, Self::sum),
            View::Call(..) | View::Symbol(_) => {
                text.push_str(self.name(expr));
                return Ok(());
            }
            View::Real => return refuse(ErrorKind::Inexact, "a floating-point number", expr),
            _ => return self.label(expr, text),
        };
        let Some(name) = head.symbol() else { return refuse(ErrorKind::Malformed, "not a sum of integrals", expr) };
        if let ("Complex", &[real, imaginary]) = (name, &arguments[..]) {
            self.separated(&[real], ['(', ',', '+'], text, Self::sum)?;
            text.push_str("I*");
            return self.separated(&[imaginary], ['(', ',', ')'], text, Self::sum).map(|()| text.push(')'));
        }
        text.push_str(if name.contains('`') { self.name(head) } else { name });
        self.separated(&arguments, ['[', ',', ']'], text, Self::sum)
    }

    /// One coefficient as text.
    pub fn coefficient(&mut self, coefficient: Expr<'a>) -> Result<String> {
        let mut text = String::new();
        self.expression(coefficient, false, &mut text).map(|()| text)
    }

    fn lines(
        &mut self,
        name: &str,
        items: &[Expr<'a>],
        write: impl Fn(&mut Self, Expr<'a>, &mut String) -> Result<()>,
    ) -> Result<Source> {
        let mut text = String::from("{");
        for (number, &item) in (1..).zip(items) {
            text.push_str(if number == 1 { "\n" } else { ",\n" });
            write(self, item, &mut text).map_err(|error| error.at(format!("{name}, number {number}")))?;
        }
        text.push('}');
        Ok(Source::generated(name, text.into_bytes()))
    }

    fn right_side(&mut self, right: Expr<'a>, text: &mut String) -> Result<()> {
        let Some(pairs) = right.list() else { return self.expression(right, true, text) };
        self.separated(&pairs, ['{', ',', '}'], text, |importer, pair, text| {
            let items = pair.list().unwrap_or_default();
            let integral = items
                .iter()
                .position(|item| matches!(item.view(), Ok(View::Call(h, a)) if importer.is_integral(h, &a)));
            let Some(integral) = integral.filter(|_| items.len() == 2) else {
                return refuse(ErrorKind::Malformed, "not an integral with its coefficient", pair);
            };
            for (position, &item) in items.iter().enumerate() {
                text.push(['{', ','][position]);
                importer.expression(item, position == integral, text)?;
            }
            text.push('}');
            Ok(())
        })
    }

    fn separated(
        &mut self,
        items: &[Expr<'a>],
        [opening, separator, closing]: [char; 3],
        text: &mut String,
        write: impl Fn(&mut Self, Expr<'a>, &mut String) -> Result<()>,
    ) -> Result<()> {
        text.push(opening);
        for (position, &item) in items.iter().enumerate() {
            text.extend((position > 0).then_some(separator));
            write(self, item, text)?;
        }
        text.push(closing);
        Ok(())
    }

    fn is_integral(&self, head: Expr<'a>, arguments: &[Expr<'a>]) -> bool {
        let is_users = head.symbol().is_some_and(|name| name.contains('`'));
        self.heads.contains(&head)
            || (is_users && self.bare_indices == Some(arguments.len()) && all_integers(arguments))
    }

    fn integral(&mut self, integral: Expr<'a>, text: &mut String) -> Result<()> {
        match integral.view()? {
            View::Call(head, arguments) if head.symbol().is_some_and(|name| name.contains('`')) => {
                text.push_str(self.name(head));
                self.separated(&arguments, ['[', ',', ']'], text, Self::label)
            }
            _ => refuse(ErrorKind::Malformed, "not an integral", integral),
        }
    }

    /// An argument of an integral.
    fn label(&mut self, label: Expr<'a>, text: &mut String) -> Result<()> {
        match label.view()? {
            View::Integer(value) => text.push_str(itoa::Buffer::new().format(value)),
            View::BigInteger(digits) => text.push_str(digits),
            View::Symbol(_) => text.push_str(self.name(label)),
            View::String(name) if !name.contains(|c: char| c == '"' || c == '\\' || c.is_control()) => {
                text.extend(["\"", name, "\""])
            }
            View::List(items) => self.separated(&items, ['{', ',', '}'], text, Self::label)?,
            _ => return refuse(ErrorKind::Malformed, "not a family or an index", label),
        }
        Ok(())
    }

    /// `may_hold_integrals` is false where only a coefficient can stand.
    fn expression(&mut self, expr: Expr<'a>, may_hold_integrals: bool, text: &mut String) -> Result<()> {
        let (head, arguments) = match expr.view()? {
            View::Integer(_) | View::BigInteger(_) | View::Symbol(_) => return self.label(expr, text),
            View::Real => {
                return Err(Error::new(ErrorKind::Inexact, "a floating-point number: coefficients must be exact"));
            }
            View::Call(head, arguments) => (head, arguments),
            View::String(_) | View::List(_) | View::Other => {
                return refuse(ErrorKind::Malformed, "not a rational function", expr);
            }
        };
        match (head.symbol().unwrap_or_default(), &arguments[..]) {
            ("Plus", [_, ..]) => {
                for (position, &term) in arguments.iter().enumerate() {
                    let start = text.len();
                    self.expression(term, may_hold_integrals, text)?;
                    if position > 0 && !text[start..].starts_with('-') {
                        text.insert(start, '+');
                    }
                }
            }
            ("Times", [_, ..]) | ("Rational", [_, _]) => {
                for (position, &factor) in arguments.iter().enumerate() {
                    text.extend((position > 0).then_some(if head.symbol() == Some("Times") { '*' } else { '/' }));
                    self.operand(factor, may_hold_integrals, text, |text| position == 0 || !text.starts_with('-'))?;
                }
            }
            ("Power", &[base, exponent]) => {
                let exponent = match exponent.view()? {
                    View::Integer(exponent) => exponent.to_string(),
                    View::BigInteger(digits) => digits.to_owned(),
                    View::Real => return self.expression(exponent, false, text),
                    _ => return refuse(ErrorKind::Radical, "a power that is not an integer", expr),
                };
                self.operand(base, may_hold_integrals, text, is_name)?;
                text.extend(if exponent.starts_with('-') { ["^(", &exponent, ")"] } else { ["^", &exponent, ""] });
            }
            ("Complex", _) => return refuse(ErrorKind::Inexact, "a complex number", expr),
            ("DirectedInfinity", _) => {
                return Err(Error::new(ErrorKind::ZeroDenominator, "an infinite value, as from a zero denominator"));
            }
            ("Rule" | "RuleDelayed" | "Equal" | "SeriesData" | "Plus" | "Times" | "Power" | "Rational", _) => {
                return refuse(ErrorKind::Malformed, "not a rational function", expr);
            }
            _ if self.heads.contains(&head) || (may_hold_integrals && self.is_integral(head, &arguments)) => {
                self.integral(expr, text)?
            }
            _ => {
                if !self.names.contains_key(&expr) {
                    self.inspect(expr, expr, true)?;
                }
                text.push_str(self.name(expr));
            }
        }
        Ok(())
    }

    /// In brackets if it is a sum, or if `stands_alone` refuses its text.
    fn operand(
        &mut self,
        expr: Expr<'a>,
        integrals: bool,
        text: &mut String,
        stands_alone: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let start = text.len();
        self.expression(expr, integrals, text)?;
        let written = &text[start..];
        if !stands_alone(written)
            || (!expr.has_head("Power") && written.bytes().skip(1).any(|byte| b"+-*/".contains(&byte)))
        {
            text.insert(start, '(');
            text.push(')');
        }
        Ok(())
    }

    /// Looks into an opaque variable for what must not hide there.
    fn inspect(&mut self, variable: Expr<'a>, part: Expr<'a>, depends: bool) -> Result<()> {
        match part.view()? {
            View::Real => refuse(ErrorKind::Inexact, "a floating-point number", variable),
            View::Call(head, _) if self.heads.contains(&head) => {
                refuse(ErrorKind::Malformed, "not linear in the integrals", variable)
            }
            View::Call(head, items) => {
                let is_label =
                    head.symbol().and_then(|name| name.rsplit('`').next()).is_some_and(|n| LABELS.contains(&n));
                items.into_iter().try_for_each(|item| self.inspect(variable, item, depends && !is_label))
            }
            View::List(items) => items.into_iter().try_for_each(|item| self.inspect(variable, item, depends)),
            View::Symbol(_) if depends => {
                self.dependencies.push((variable, part));
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
