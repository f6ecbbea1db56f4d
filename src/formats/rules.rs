//! Reading rules: Wolfram Language lists, FIRE's `#rules`, and FORM statements.

use std::sync::Arc;

use super::catalog::Catalog;
use super::notation::Notation;
use super::scanner::Scanner;
use super::style::Layout;
use super::window::{Window, items};
use crate::expression::{Cursor, Dialect, Fault, Parsed};
use crate::table::{Statement, Store, Term};
use crate::{ErrorKind, Result};

const ARROWS: [&str; 5] = ["->", ":>", "\\[Rule]", "\u{2192}", "\u{f522}"];

pub struct RuleReader<'a> {
    pub catalog: &'a mut Catalog,
    pub store: &'a Arc<dyn Store>,
    /// Whether equations and bare linear forms are welcome.
    pub relations: bool,
    pub notation: Option<Notation>,
    /// That of the first rule with any terms, or else of the last.
    pub layout: Option<(Layout, bool)>,
}

impl RuleReader<'_> {
    /// `{rule, rule}`.
    pub fn braced(&mut self, window: &mut Window<'_>) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        window.each_item(|cursor, offset| self.statement(cursor, offset, 0), |statement| statements.push(statement))?;
        window.expect_end().map(|()| statements)
    }

    /// Statements that end at a `;`, a `,` or the end of a line.
    pub fn loose(&mut self, window: &mut Window<'_>) -> Result<Vec<Statement>> {
        let (mut statements, mut semicolons) = (Vec::new(), window.dialect == Dialect::Form);
        loop {
            let next = window.next(|cursor, offset| {
                if cursor.peek().is_none() {
                    return Ok(None);
                }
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
        if !cursor.name().is_some_and(|keyword| is_form_keyword(&keyword)) {
            return Err(Fault::new(at, ErrorKind::Malformed, "expected an `id` or `fill` statement"));
        }
        self.statement(cursor, offset, 0)
    }

    fn statement(&mut self, cursor: &mut Cursor<'_>, offset: u64, joins_lines_from: usize) -> Parsed<Statement> {
        let dialect = cursor.dialect;
        let mut scanner = Scanner::new(self.catalog, self.store, offset, dialect, &mut self.notation);
        let first = scanner.operand(cursor, joins_lines_from)?;
        let (start, end) = (first.span.start, first.span.end);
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
            _ if !self.relations => {
                return Err(cursor.unexpected(if dialect == Dialect::Form { "`=`" } else { "`->`" }));
            }
            _ if cursor.eat_token("==") || cursor.eat(b'=') => {
                let second = scanner.operand(cursor, joins_lines_from)?;
                (None, [scanner.terms(first, false)?, scanner.terms(second, true)?].concat())
            }
            _ if joins_lines_from > 0 && cursor.text[start..end].contains(&b'\n') && cursor.peek() != Some(b';') => {
                return Err(Fault::new(
                    start,
                    ErrorKind::Malformed,
                    "this may be one linear form or several: end each with `== 0` or `;`",
                ));
            }
            _ => (None, scanner.terms(first, false)?),
        };
        Ok(Statement {
            left,
            terms,
            doubtful: scanner.doubtful,
            store: self.store.clone(),
            offset: offset + start as u64,
        })
    }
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
