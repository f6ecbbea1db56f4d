//! From results to WXF.
//!
//! A result is a pure function whose slots are its symbols. The kernel fills them with the very
//! expressions it sent, so contexts and opaque variables come back as they were.

use indexmap::IndexSet;
use wolfram_serialize::WxfWriter;

use itertools::Itertools;

use super::expr::{Expr, View};
use super::import::Importer;
use crate::arithmetic::{Field, Fraction, Int, Root, Surd, canonical_name};
use crate::equations::Letter;
use crate::expression::{Monomial, Operand, Semantics, parse_plain};
use crate::formats::Style;
use crate::formats::spelling::Layout;
use crate::formats::spelling::{Label, Notation, reduze_numbers};
use crate::rewrite::Amplitude;
use crate::table::{NamedSum, Rule};
use crate::{Family, Integral, Result};

/// The bytes of one expression, or of several in a row.
#[derive(Clone, Default)]
pub struct Wxf(pub Vec<u8>);

impl Wxf {
    fn with(mut self, write: impl FnOnce(&mut WxfWriter<&mut Vec<u8>>) -> Result<(), wolfram_serialize::Error>) -> Wxf {
        write(&mut WxfWriter::new(&mut self.0)).expect("writing to memory");
        self
    }

    fn then(mut self, next: &Wxf) -> Wxf {
        self.0.extend_from_slice(&next.0);
        self
    }

    /// The start of a call of a system function; its arguments must follow.
    fn opening(self, head: &str, count: usize) -> Wxf {
        self.with(|writer| writer.write_function(count).and_then(|()| writer.write_symbol(head)))
    }

    fn then_integer(self, value: &Int) -> Wxf {
        self.with(|writer| match value {
            Int::Small(small) if i64::try_from(*small).is_ok() => writer.write_integer(*small as i64),
            _ => writer.write_big_integer(&value.to_string()),
        })
    }

    pub fn integer(value: i64) -> Wxf {
        Wxf::default().then_integer(&Int::Small(value.into()))
    }

    pub fn string(text: &str) -> Wxf {
        Wxf::default().with(|writer| writer.write_string(text))
    }

    pub fn path(path: &std::path::Path) -> Wxf {
        Wxf::string(&path.to_string_lossy())
    }

    pub fn call(head: &str, arguments: impl IntoIterator<Item = Wxf>) -> Wxf {
        Wxf::apply(&Wxf::default().with(|writer| writer.write_symbol(head)), arguments)
    }

    pub fn list(items: impl IntoIterator<Item = Wxf>) -> Wxf {
        Wxf::call("List", items)
    }

    pub fn boolean(value: bool) -> Wxf {
        Wxf::default().with(|writer| writer.write_symbol(if value { "True" } else { "False" }))
    }

    pub fn association<'k>(entries: impl IntoIterator<Item = (&'k str, Wxf)>) -> Wxf {
        Wxf::call("Association", entries.into_iter().map(|(key, value)| Wxf::call("Rule", [Wxf::string(key), value])))
    }

    fn apply(head: &Wxf, arguments: impl IntoIterator<Item = Wxf>) -> Wxf {
        let arguments: Vec<Wxf> = arguments.into_iter().collect();
        let call = Wxf::default().with(|writer| writer.write_function(arguments.len())).then(head);
        arguments.into_iter().fold(call, |call, argument| call.then(&argument))
    }

    fn slot(number: usize) -> Wxf {
        Wxf::call("Slot", [Wxf::integer(number as i64)])
    }

    /// An expression of the request, as it was sent.
    pub fn copy(expr: Expr<'_>) -> Wxf {
        match (expr, expr.view()) {
            (Expr::Bytes(bytes), _) => Wxf(bytes.to_vec()),
            (_, Ok(View::Integer(value))) => Wxf::integer(value),
            _ => Wxf::list(expr.list().unwrap_or_default().into_iter().map(Wxf::copy)),
        }
    }

    /// The first argument of the request, as it was sent.
    pub fn input() -> Wxf {
        Wxf::slot(2)
    }
}

/// Slot 1 signs and sorts a list of factors in the kernel's own order, and slot 2 is the input.
const FIRST_NAME_SLOT: usize = 3;

pub struct Exporter<'a> {
    field: &'a Field,
    /// The field's variables, then heads and families.
    names: IndexSet<String>,
    variables: Vec<Wxf>,
    /// `None` writes integrals as FIRE's pairs.
    style: Option<Style>,
}

impl<'a> Exporter<'a> {
    pub fn new<'i>(
        field: &'a Field,
        style: Option<Style>,
        integrals: impl IntoIterator<Item = &'i Integral>,
    ) -> Exporter<'a> {
        let mut names: IndexSet<String> = field.variables().iter().cloned().collect();
        let variables = (0..names.len()).map(|position| Wxf::slot(FIRST_NAME_SLOT + position)).collect();
        let head = style.as_ref().and_then(|style| style.notation.head());
        names.extend(head.map(|(head, _)| head.to_owned()));
        if head.is_none_or(|(_, label)| label != Label::String) {
            let families: IndexSet<&Family> = integrals.into_iter().map(Integral::family).collect();
            names
                .extend(families.into_iter().filter(|family| matches!(family, Family::Name(_))).map(Family::to_string));
        }
        names.extend(
            style
                .iter()
                .flat_map(|style| style.sums.keys())
                .map(|name| name.family().to_string())
                .filter(|name| !name.starts_with('"')),
        );
        Exporter { field, names, variables, style }
    }

    /// Lets texts hold these names too.
    pub fn add_variables<'n>(&mut self, names: impl Iterator<Item = &'n String>) {
        self.names.extend(names.cloned());
        self.variables = (0..self.names.len()).map(|position| Wxf::slot(FIRST_NAME_SLOT + position)).collect();
    }

    /// A sum of masters, each times the sum of its terms.
    pub fn amplitude(&self, amplitude: &Amplitude) -> Result<Wxf> {
        let mut sum = Vec::new();
        for (master, terms) in &amplitude.terms.iter().chunk_by(|((master, _), _)| master) {
            let texts = terms.map(|((_, passive), value)| {
                let factors = passive.iter().map(|factor| format!("{}^({})", factor.text, factor.power));
                factors.chain([format!("({})", self.field.print(value))]).join("*")
            });
            let coefficient = parse_plain(texts.format("+").to_string().as_bytes(), &mut &*self)?.joined("Times");
            let roots =
                master.iter().map(|master| self.roots_of(master, -1)).flatten_ok().collect::<Result<Vec<_>>>()?;
            sum.push(Wxf::call(
                "Times",
                master.iter().map(|master| self.integral(master)).chain([coefficient]).chain(roots),
            ));
        }
        Ok(Wxf::call("Plus", sum))
    }

    /// The arguments after the first two, and the function. A name from a file goes as a string,
    /// for the package to vet and turn into a symbol.
    pub fn finish(&self, result: Wxf, importer: &Importer<'_>) -> [Wxf; 2] {
        let atom = |name: &String| {
            importer.meaning(name).map_or_else(|| Wxf::string(&canonical_name(name)), |bytes| Wxf(bytes.to_vec()))
        };
        [Wxf::list(self.names.iter().map(atom)), Wxf::call("Function", [result])]
    }

    fn named(&self, name: &str) -> Wxf {
        self.names
            .get_index_of(name)
            .map_or_else(|| Wxf::string(name), |position| Wxf::slot(FIRST_NAME_SLOT + position))
    }

    pub fn integral(&self, integral: &Integral) -> Wxf {
        let indices = integral.indices().iter().map(|&index| Wxf::integer(index.into()));
        if self.style.as_ref().is_some_and(|style| style.is_sum(integral)) {
            let head = integral.family().to_string();
            let head = if head.starts_with('"') { Wxf::string(head.trim_matches('"')) } else { self.named(&head) };
            return if integral.indices().is_empty() { head } else { Wxf::apply(&head, indices) };
        }
        let notation = self.style.as_ref().map(|style| &style.notation);
        let family = match (integral.family(), notation.and_then(Notation::head)) {
            (Family::Number(number), _) => Wxf::default().then_integer(&Int::Small((*number).into())),
            (Family::Name(name), Some((_, Label::String))) => Wxf::string(name),
            (Family::Name(name), _) => self.named(name),
        };
        match notation {
            None => Wxf::list([family, Wxf::list(indices)]),
            Some(Notation::Own) => Wxf::apply(&family, indices),
            Some(Notation::Listed(head, _)) => Wxf::apply(&self.named(head), [family, Wxf::list(indices)]),
            Some(Notation::Flat(head, _)) => Wxf::apply(&self.named(head), [family].into_iter().chain(indices)),
            Some(Notation::Reduze(head, _)) => {
                let numbers = reduze_numbers(integral).map(|number| Wxf::default().then_integer(&number.into()));
                Wxf::apply(&self.named(head), [family].into_iter().chain(numbers).chain([Wxf::list(indices)]))
            }
        }
    }

    pub fn integrals(&self, integrals: &[Integral]) -> Wxf {
        Wxf::list(integrals.iter().map(|integral| self.integral(integral)))
    }

    pub fn rule(&self, rule: &Rule, layout: Layout) -> Result<Wxf> {
        let term = |(master, coefficient): &crate::table::Term| {
            let mut value = parse_plain(&coefficient.text(self.field)?, &mut &*self)?;
            if *master != rule.left {
                [self.roots_of(&rule.left, 1)?, self.roots_of(master, -1)?]
                    .iter()
                    .flatten()
                    .for_each(|root| value.push(root));
            }
            let master = self.integral(master);
            Ok(match layout {
                Layout::List => Wxf::list([master, value.joined("Times")]),
                Layout::Pairs => Wxf::list([value.joined("Times"), master]),
                Layout::Sum => {
                    value.push(&master);
                    value.joined("Times")
                }
            })
        };
        let terms = rule.terms.iter().map(term).collect::<Result<Vec<_>>>()?;
        Ok(Wxf::call(
            "Rule",
            [self.integral(&rule.left), Wxf::call(if layout == Layout::Sum { "Plus" } else { "List" }, terms)],
        ))
    }

    fn root(&self, radicand: &str, power: i64) -> Result<Wxf> {
        Ok(Wxf::call("Power", [self.value(radicand)?, Wxf::call("Rational", [Wxf::integer(power), Wxf::integer(2)])]))
    }

    /// The roots of a sum, each to the power 1 or -1.
    fn roots_of(&self, name: &Integral, power: i64) -> Result<Vec<Wxf>> {
        let radicands = self.style.iter().filter_map(|style| style.sums.get(name)).flatten();
        radicands.map(|radicand| self.root(radicand, power)).collect()
    }

    fn with_root(&self, factor: Wxf, root: &Root) -> Result<Wxf> {
        let mut product = Sequence::of(factor);
        for radicand in root.radicands() {
            product.push(&self.root(&self.field.print_product(radicand), 1)?);
        }
        Ok(product.joined("Times"))
    }

    pub fn surd(&self, surd: &Surd) -> Result<Wxf> {
        self.with_root(self.value(&self.field.print(&surd.factor))?, &surd.root)
    }

    /// A sum of integrals with its root.
    pub fn sum(&self, sum: &NamedSum) -> Result<Wxf> {
        if sum.is_plain() {
            return Ok(self.integral(&sum.name));
        }
        let term = |(integral, value)| {
            Ok(Wxf::call("Times", [self.value(&self.field.print_product(value))?, self.integral(integral)]))
        };
        self.with_root(Wxf::call("Plus", sum.terms.iter().map(term).collect::<Result<Vec<_>>>()?), &sum.root)
    }

    pub fn letter(&self, letter: &Letter) -> Result<Wxf> {
        let Letter::Odd { p, q, root } = letter else { return self.value(&letter.print(self.field)) };
        let part = |q: Fraction| -> Result<Wxf> {
            Ok(Wxf::call(
                "Plus",
                [self.value(&self.field.print(p))?, self.surd(&Surd { factor: q, root: root.clone() })?],
            ))
        };
        Ok(Wxf::call(
            "Times",
            [part(self.field.negative(q))?, Wxf::call("Power", [part(q.clone())?, Wxf::integer(-1)])],
        ))
    }

    /// A rational function, from its text.
    pub fn value(&self, text: &str) -> Result<Wxf> {
        Ok(parse_plain(text.as_bytes(), &mut &*self)?.joined("Times"))
    }

    /// A list of polynomials, which the package signs and sorts.
    pub fn factors(&self, texts: impl IntoIterator<Item = String>) -> Result<Wxf> {
        let factors = texts.into_iter().map(|text| self.value(&text));
        Ok(Wxf::apply(&Wxf::slot(1), [Wxf::list(factors.collect::<Result<Vec<_>>>()?)]))
    }
}

/// The terms of a sum or the factors of a product. Products stay flat, or the kernel would distribute a minus sign.
#[derive(Default)]
pub struct Sequence {
    items: Wxf,
    count: usize,
}

impl Sequence {
    fn push(&mut self, item: &Wxf) {
        self.items.0.extend_from_slice(&item.0);
        self.count += 1;
    }

    fn of(item: Wxf) -> Sequence {
        Sequence { items: item, count: 1 }
    }

    fn joined(self, head: &str) -> Wxf {
        if self.count == 1 { self.items } else { Wxf::default().opening(head, self.count).then(&self.items) }
    }
}

impl Semantics for &Exporter<'_> {
    /// Factors.
    type Value = Sequence;
    /// Terms, and apart from them the last, which may turn out to be the only one.
    type Sum = (Sequence, Option<Sequence>);

    fn known_variable(&self, name: &[u8]) -> Option<usize> {
        let added = || self.names.get_index_of(std::str::from_utf8(name).ok()?).filter(|&at| at < self.variables.len());
        self.field.symbols().find(name).or_else(added)
    }

    fn empty_sum(&mut self) -> Self::Sum {
        Default::default()
    }

    fn add_monomial(&mut self, sum: &mut Self::Sum, Monomial { coefficient, powers }: Monomial<'_>) -> Result<()> {
        let has_number = powers.is_empty() || coefficient != Int::Small(1);
        let mut items = Wxf(Vec::with_capacity(16 + 24 * powers.len()));
        if has_number {
            items = items.then_integer(&coefficient);
        }
        for &(variable, exponent) in powers {
            items = match exponent {
                1 => items.then(&self.variables[variable]),
                _ => {
                    items.opening("Power", 2).then(&self.variables[variable]).then_integer(&Int::Small(exponent.into()))
                }
            };
        }
        self.add(sum, Sequence { items, count: powers.len() + usize::from(has_number) })
    }

    fn add(&mut self, (terms, last): &mut Self::Sum, value: Sequence) -> Result<()> {
        if let Some(earlier) = last.replace(value) {
            terms.push(&earlier.joined("Times"));
        }
        Ok(())
    }

    fn total(&mut self, (mut terms, last): Self::Sum) -> Result<Sequence> {
        let last = last.unwrap_or_default();
        if terms.count == 0 {
            return Ok(last);
        }
        terms.push(&last.joined("Times"));
        Ok(Sequence::of(terms.joined("Plus")))
    }

    fn negate(&mut self, mut value: Sequence) -> Sequence {
        value.push(&Wxf::integer(-1));
        value
    }

    fn multiply(&mut self, a: Operand<Sequence>, b: Operand<Sequence>) -> Result<Sequence> {
        Ok(Sequence { items: a.value.items.then(&b.value.items), count: a.value.count + b.value.count })
    }

    fn divide(&mut self, a: Operand<Sequence>, b: Operand<Sequence>) -> Result<Sequence> {
        let value = self.power(b.value, -1)?;
        self.multiply(a, Operand { value, span: b.span })
    }

    fn power(&mut self, base: Sequence, exponent: i32) -> Result<Sequence> {
        Ok(Sequence::of(Wxf::call("Power", [base.joined("Times"), Wxf::integer(exponent.into())])))
    }
}
