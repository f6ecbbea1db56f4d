//! Reading rules: Wolfram Language lists, FIRE's `#rules`, Kira's equations, and FORM statements.

use std::sync::Arc;

use super::catalog::Catalog;
use super::scanner::{Scanned, Scanner};
use crate::expression::items;
use crate::expression::{Cursor, Dialect, Fault, Parsed};
use crate::formats::io::Window;
use crate::formats::spelling::notation::{self, Notation};
use crate::formats::spelling::{FormHabits, Layout};
use crate::table::{Statement, Store, Term, Text};
use crate::{ErrorKind, Integral, Result};

const ARROWS: [&str; 5] = ["->", ":>", "\\[Rule]", "\u{2192}", "\u{f522}"];

pub struct RuleReader<'a> {
    pub catalog: &'a mut Catalog,
    pub store: &'a Arc<dyn Store>,
    /// Whether equations and bare linear forms are welcome.
    pub relations: bool,
    pub notation: Option<Notation>,
    /// The layout of the first rule with any terms, or else of the last rule.
    pub layout: Option<(Layout, bool)>,
    /// The habits of the first FORM statement.
    pub habits: Option<FormHabits>,
}

/// Takes what opens a collection of rules, and gives what will close it.
pub fn opening(cursor: &mut Cursor<'_>) -> Option<&'static str> {
    let collections = [("{", "}"), ("<|", "|>"), ("\u{f113}", "\u{f114}"), ("Dispatch[", "]"), ("Association[", "]")];
    collections.into_iter().find(|(opening, _)| cursor.eat_token(opening)).map(|(_, closing)| closing)
}

impl RuleReader<'_> {
    /// Rules in lists, associations and dispatch tables, nested in any way.
    pub fn braced(&mut self, window: &mut Window<'_>) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        let mut open = Vec::<&str>::new();
        loop {
            // One step: an opening, a statement or a closing, and the comma after either of the last two.
            let (opened, statement) = window.next(|cursor, offset| {
                if let Some(closing) = opening(cursor) {
                    return Ok((Some(closing), None));
                }
                let closes = open.last().is_some_and(|closing| cursor.eat_token(closing));
                let statement = (!closes).then(|| self.statement(cursor, offset, 0)).transpose()?;
                match open.iter().rev().nth(usize::from(closes)) {
                    Some(closing) if !cursor.eat(b',') && !cursor.sees(closing) => {
                        Err(cursor.unexpected(&format!("`,` or `{closing}`")))
                    }
                    _ => Ok((None, statement)),
                }
            })?;
            match (opened, statement) {
                (Some(closing), _) => open.push(closing),
                (_, Some(statement)) => statements.push(statement),
                _ => drop(open.pop()),
            }
            if open.is_empty() {
                return window.expect_end().map(|()| statements);
            }
        }
    }

    /// AMFlow's `{masters, {integral -> coefficients, ..}}`.
    pub fn amflow(&mut self, window: &mut Window<'_>) -> Result<Vec<Statement>> {
        let store = self.store;
        let mut statements = Vec::new();
        self.layout = Some((Layout::Sum, true));
        let integral = |cursor: &mut Cursor<'_>, scanner: &mut Scanner<'_>| {
            let operand = scanner.operand(cursor, 0)?;
            let error = || Fault::new(operand.span.start, ErrorKind::Malformed, "expected an integral");
            operand.value.as_integral().cloned().ok_or_else(error)
        };
        let masters: Vec<Integral> = window.next(|cursor, offset| {
            let mut scanner = Scanner::new(self.catalog, store, offset, Dialect::Wolfram, &mut self.notation);
            cursor.expect(b'{')?;
            let masters = items(cursor, |cursor| integral(cursor, &mut scanner))?;
            cursor.expect(b',').map(|()| masters)
        })?;
        let rule = |cursor: &mut Cursor<'_>, start: u64| {
            let mut scanner = Scanner::new(self.catalog, store, start, Dialect::Wolfram, &mut self.notation);
            cursor.peek();
            let at = cursor.at;
            let left = integral(cursor, &mut scanner)?;
            if !ARROWS.iter().any(|arrow| cursor.eat_token(arrow)) {
                return Err(cursor.unexpected("`->`"));
            }
            let values = items(cursor, |cursor| scanner.operand(cursor, 0))?;
            if values.len() != masters.len() {
                let message = format!("{left} has {} coefficients for {} masters", values.len(), masters.len());
                return Err(Fault::new(at, ErrorKind::Malformed, message));
            }
            let terms = masters.iter().zip(values).filter(|(_, operand)| !operand.value.is_zero());
            let terms = terms.map(|(master, operand)| Ok((master.clone(), scanner.coefficient(operand)?.into())));
            let terms = terms.collect::<Parsed<_>>()?;
            Ok(statement(Some(left), terms, &scanner, store, start + at as u64))
        };
        window.each_item(rule, |rule| statements.push(rule))?;
        window.next(|cursor, _| cursor.expect(b'}'))?;
        window.expect_end().map(|()| statements)
    }

    /// Statements that end at a `;`, a `,` or the end of a line.
    pub fn loose(&mut self, window: &mut Window<'_>) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        let mut semicolons = window.dialect == Dialect::Form;
        loop {
            let next = window.next(|cursor, offset| {
                if cursor.peek().is_none() {
                    return Ok(None);
                }
                cursor.lines_end_sums = self.relations && cursor.dialect == Dialect::Wolfram;
                let statement = match cursor.dialect {
                    Dialect::Wolfram => self.statement(cursor, offset, 1)?,
                    Dialect::Form => self.form_statement(cursor, offset)?,
                };
                let is_list = cursor.text[..cursor.span_from(0).end].ends_with(b"}");
                let semicolon = cursor.eat(b';');
                // Without its semicolon, a sum that was cut short would pass for a whole one.
                let may_just_end = is_list || !semicolons;
                if semicolon
                    || (may_just_end && (cursor.eat(b',') || cursor.peek().is_none() || cursor.after_line_break()))
                {
                    Ok(Some((statement, semicolon)))
                } else {
                    Err(cursor.unexpected("`;`"))
                }
            })?;
            let Some((statement, semicolon)) = next else { return Ok(statements) };
            statements.push(statement);
            semicolons |= semicolon;
        }
    }

    fn form_statement(&mut self, cursor: &mut Cursor<'_>, offset: u64) -> Parsed<Statement> {
        let at = cursor.at;
        if cursor.directive().is_some() {
            return Err(cursor.unexpected("a statement"));
        }
        let Some(keyword) = cursor.name().filter(|keyword| is_form_keyword(keyword)) else {
            return Err(Fault::new(at, ErrorKind::Malformed, "expected an `id` or `fill` statement"));
        };
        let statement = self.statement(cursor, offset, 0)?;
        let habits = self.habits.get_or_insert_with(|| FormHabits { keyword: keyword.into_owned(), ratios: false });
        habits.ratios |= memchr::memmem::find(&cursor.text[at..cursor.at], b"rat(").is_some();
        Ok(statement)
    }

    fn statement(&mut self, cursor: &mut Cursor<'_>, offset: u64, joins_lines_from: usize) -> Parsed<Statement> {
        let dialect = cursor.dialect;
        let mut scanner = Scanner::new(self.catalog, self.store, offset, dialect, &mut self.notation);
        let first = scanner.operand(cursor, joins_lines_from)?;
        let start = first.span.start;
        let end = first.span.end;
        let is_rule = if dialect == Dialect::Form {
            cursor.eat(b'=')
        } else {
            ARROWS.iter().any(|arrow| cursor.eat_token(arrow))
        };
        let (left, terms) = match first.value.as_integral().cloned() {
            Some(left) if is_rule => {
                let (terms, layout) = right_side(cursor, &mut scanner, joins_lines_from).map_err(|mut fault| {
                    fault.error = fault.error.in_rule(&left);
                    fault
                })?;
                if self.layout.is_none_or(|(_, settled)| !settled) {
                    self.layout = Some((layout, !terms.is_empty()));
                }
                (Some(left), terms)
            }
            None if is_rule => {
                return Err(Fault::new(start, ErrorKind::Malformed, "the left side of a rule must be one integral"));
            }
            None if joins_lines_from > 0
                && is_kira_term(&first.value, &cursor.text[start..end])
                && ends_line(cursor) =>
            {
                let terms = kira_equation(cursor, &mut scanner, first.value)?;
                self.layout.get_or_insert((Layout::Sum, true));
                if self.relations {
                    (None, terms.into_iter().map(|(integral, text)| (integral, text.into())).collect())
                } else {
                    let (left, terms) = scanner.solved_for_first(terms, cursor.text);
                    (Some(left), terms)
                }
            }
            _ if !self.relations => {
                return Err(cursor.unexpected(if dialect == Dialect::Form { "`=`" } else { "`->`" }));
            }
            _ if cursor.eat_token("==") || cursor.eat(b'=') => {
                let second = scanner.operand(cursor, joins_lines_from)?;
                (None, [scanner.terms(first, false)?, scanner.terms(second, true)?].concat())
            }
            _ => (None, scanner.terms(first, false)?),
        };
        // Read alone, the rest of a sum that was broken before a sign would make a master vanish.
        let continues = cursor.lines_end_sums && left.is_none() && matches!(cursor.text[start], b'+' | b'-');
        if continues && terms.len() == 1 && !cursor.text[start..cursor.at].contains(&b'=') {
            let message = "this may be one linear form or the rest of the line before: \
                end it with `== 0`, or break the line after the sign";
            return Err(Fault::new(start, ErrorKind::Malformed, message));
        }
        Ok(statement(left, terms, &scanner, self.store, offset + start as u64))
    }
}

fn statement(
    left: Option<Integral>,
    terms: Vec<Term>,
    scanner: &Scanner<'_>,
    store: &Arc<dyn Store>,
    offset: u64,
) -> Statement {
    Statement { left, terms, doubtful: scanner.doubtful, may_repeat: false, store: store.clone(), offset }
}

fn ends_line(cursor: &mut Cursor<'_>) -> bool {
    cursor.peek().is_none() || (cursor.after_line_break() && cursor.clone().name().is_some())
}

/// Whether it is written as `family[indices]*coefficient`.
fn is_kira_term(value: &Scanned, text: &[u8]) -> bool {
    let mut cursor = Cursor::new(text, Dialect::Wolfram);
    let is_integral = |head: &str, cursor: &mut Cursor<'_>| matches!(notation::arguments(head, cursor), Ok(Some(_)));
    matches!(value, Scanned::Linear(terms) if terms.len() == 1)
        && cursor.name().is_some_and(|head| is_integral(&head, &mut cursor) && cursor.eat(b'*'))
}

/// The rest of one of Kira's equations: a term to a line, up to an empty line.
fn kira_equation(cursor: &mut Cursor<'_>, scanner: &mut Scanner<'_>, first: Scanned) -> Parsed<Vec<(Integral, Text)>> {
    let Scanned::Linear(mut terms) = first else { unreachable!("a term holds an integral") };
    while cursor.peek().is_some() && !cursor.after_empty_line() {
        let at = cursor.at;
        match scanner.operand(cursor, 1)?.value {
            Scanned::Linear(term) if term.len() == 1 && ends_line(cursor) => terms.extend(term),
            _ => return Err(Fault::new(at, ErrorKind::Malformed, "Kira's equations have one term to a line")),
        }
    }
    Ok(terms)
}

pub fn is_form_keyword(name: &str) -> bool {
    ["id", "identify", "fill"].iter().any(|keyword| name.eq_ignore_ascii_case(keyword))
}

/// A sum, or a list of pairs in either order.
fn right_side(
    cursor: &mut Cursor<'_>,
    scanner: &mut Scanner<'_>,
    joins_lines_from: usize,
) -> Parsed<(Vec<Term>, Layout)> {
    if cursor.peek() != Some(b'{') {
        let sum = scanner.operand(cursor, joins_lines_from)?;
        return Ok((scanner.terms(sum, false)?, Layout::Sum));
    }
    let mut layout = Layout::List;
    let terms = items(cursor, |cursor| {
        cursor.expect(b'{')?;
        let first = scanner.operand(cursor, 0)?;
        cursor.expect(b',')?;
        let second = scanner.operand(cursor, 0)?;
        cursor.expect(b'}')?;
        let (integral, coefficient) = match (first.value.as_integral().cloned(), second.value.as_integral().cloned()) {
            (Some(integral), _) => (integral, second),
            (None, Some(integral)) => {
                layout = Layout::Pairs;
                (integral, first)
            }
            _ => {
                return Err(Fault::new(
                    first.span.start,
                    ErrorKind::Malformed,
                    "expected an integral and its coefficient",
                ));
            }
        };
        Ok((integral, scanner.coefficient(coefficient)?.into()))
    })?;
    Ok((terms, layout))
}
