//! Telling the format from the content, and reading inputs into one field.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::catalog::Catalog;
use super::notation::{self, Families, Notation};
use super::rules::{RuleReader, is_form_keyword};
use super::scanner::Scanner;
use super::style::Layout;
use super::window::Window;
use super::{Format, Source, Style, fire_tables};
use crate::arithmetic::Field;
use crate::expression::{Cursor, Dialect, Parsed};
use crate::rewrite::Relation;
use crate::table::{Coefficient, Repeats, Rule, Statement, Store, Table};
use crate::{Error, ErrorKind, Event, Family, Integral, Result, Run};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Tables,
    Braced,
    Loose,
    Form,
    /// Integrals without rules.
    List,
    /// Nothing, which is Kira's empty list but no table.
    Blank,
}

/// Skips a leading `name =`, and otherwise leaves the cursor where it is.
fn detect(cursor: &mut Cursor<'_>) -> Parsed<Shape> {
    let start = cursor.clone();
    if cursor.text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(cursor.text).trim_ascii().is_empty() {
        return Ok(Shape::Blank);
    }
    let mut form = Cursor::new(cursor.text, Dialect::Form);
    let keyword = form.name().is_some_and(|name| is_form_keyword(&name)) && form.name().is_some();
    if keyword || (form.peek().is_none() && cursor.peek() == Some(b'*')) {
        *cursor = if keyword { start } else { form };
        return Ok(Shape::Form);
    }
    let mut assigned = start.clone();
    let is_assignment = assigned.name().is_some() && assigned.eat(b'=') && assigned.peek() == Some(b'{');
    *cursor = if is_assignment { assigned.clone() } else { start };
    let mut ahead = cursor.clone();
    let braced = ahead.eat(b'{');
    let shape = if braced && ahead.eat(b'{') {
        if matches!(ahead.peek(), Some(b'{' | b'}')) { Shape::Tables } else { Shape::List }
    } else {
        let integral =
            ahead.name().is_some_and(|head| notation::arguments(&head, &mut ahead).is_ok_and(|found| found.is_some()));
        let alone = match ahead.peek() {
            None | Some(b',' | b'}' | b'#') => true,
            _ => ahead.after_line_break() && ahead.clone().name().is_some(),
        };
        match (integral && alone, braced) {
            (true, _) => Shape::List,
            (false, true) => Shape::Braced,
            (false, false) => Shape::Loose,
        }
    };
    cursor.reached_edge = ahead.at_edge() || form.at_edge() || assigned.at_edge();
    Ok(shape)
}

/// Whether the source is a list of integrals, and not a table.
pub fn is_list(source: &Source, run: &Run<'_>) -> Result<bool> {
    Ok(matches!(Window::new(source, run).next(|cursor, _| detect(cursor))?, Shape::List | Shape::Blank))
}

/// Reads one table from one or more sources. Its style is that of the first.
pub fn read_table(sources: &[Source], run: &Run<'_>) -> Result<(Table, Style)> {
    let mut reader = Reader::new(run);
    let document = reader.table(sources)?;
    document.into_table(&reader.into_field(), run)
}

/// Reads inputs that must share their variables, such as two tables to be compared. Read them
/// all, take the field, and then turn each [`Document`] into what it is.
pub struct Reader<'a> {
    catalog: Catalog,
    run: &'a Run<'a>,
}

/// Input whose syntax is checked, and whose coefficients are yet to get a field.
pub struct Document {
    statements: Vec<Statement>,
    style: Style,
}

impl<'a> Reader<'a> {
    /// A reader that has seen nothing.
    pub fn new(run: &'a Run<'a>) -> Reader<'a> {
        Reader { catalog: Catalog::default(), run }
    }

    /// Gives families other names or numbers as they are read.
    pub fn rename_families(&mut self, renames: impl IntoIterator<Item = (Family, Family)>) {
        self.catalog.renames.extend(renames);
    }

    /// Reads the rules of the sources as one table.
    pub fn table(&mut self, sources: &[Source]) -> Result<Document> {
        self.read(sources, false)
    }

    /// Reads rules, equations, and linear forms that equal zero.
    pub fn relations(&mut self, source: &Source) -> Result<Document> {
        self.read(std::slice::from_ref(source), true)
    }

    /// Reads a source that is one expression.
    pub(crate) fn coefficient(&mut self, source: &Source) -> Result<Coefficient> {
        let store: Arc<dyn Store> = source.0.clone();
        Window::new(source, self.run).next(|cursor, offset| {
            let mut notation = Some(Notation::fire());
            let mut scanner = Scanner::new(&mut self.catalog, &store, offset, Dialect::Wolfram, &mut notation);
            let operand = scanner.operand(cursor, 0)?;
            Ok(scanner.coefficient(operand)?.into())
        })
    }

    /// The field of everything that was read.
    pub fn into_field(self) -> Arc<Field> {
        Arc::new(Field::new(self.run.engine(), self.catalog.symbols))
    }

    fn read(&mut self, sources: &[Source], relations: bool) -> Result<Document> {
        self.run.report(Event::Phase { name: "reading", total: sources.iter().map(|source| source.0.length).sum() });
        let mut whole = Document { statements: Vec::new(), style: Format::List.into() };
        let mut settled = false;
        for source in sources {
            let (statements, style) = self.read_one(source, relations)?;
            // A part with only zeros does not show its layout.
            if !settled {
                settled = statements.iter().any(|statement| !statement.terms.is_empty());
                whole.style = if settled || whole.statements.is_empty() { style } else { whole.style };
            }
            whole.statements.extend(statements);
        }
        Ok(whole)
    }

    fn read_one(&mut self, source: &Source, relations: bool) -> Result<(Vec<Statement>, Style)> {
        let store: Arc<dyn Store> = source.0.clone();
        let mut window = Window::new(source, self.run);
        let shape = window.next(|cursor, _| detect(cursor))?;
        let mut rules =
            RuleReader { catalog: &mut self.catalog, store: &store, relations, notation: None, layout: None };
        let braced =
            shape == Shape::Braced || (shape == Shape::List && window.next(|cursor, _| Ok(cursor.sees("{")))?);
        let statements = match shape {
            Shape::Tables => {
                return Ok((
                    fire_tables::read(&mut window, &mut self.catalog, &store, self.run)?,
                    Format::Tables.into(),
                ));
            }
            Shape::List if !relations => {
                return Err(Error::new(ErrorKind::Malformed, "this is a list, not a table of rules").at(store.place(0)));
            }
            Shape::Blank => return Err(Error::new(ErrorKind::Malformed, "the input is empty").at(store.place(0))),
            Shape::Form => {
                window.dialect = Dialect::Form;
                return Ok((rules.loose(&mut window)?, Format::Kira2form.into()));
            }
            _ if braced => rules.braced(&mut window)?,
            _ => rules.loose(&mut window)?,
        };
        let layout = match rules.layout {
            Some((Layout::List, false)) | None if !braced => Layout::Pairs,
            layout => layout.map_or(Layout::List, |(layout, _)| layout),
        };
        Ok((statements, Style::of_rules(layout, rules.notation.unwrap_or_else(Notation::fire), braced)))
    }
}

impl Document {
    fn integrals(&self) -> impl Iterator<Item = &Integral> {
        self.statements
            .iter()
            .flat_map(|statement| statement.left.iter().chain(statement.terms.iter().map(|(right, _)| right)))
    }

    /// Where one document numbers its families and the other names them, gives this one those
    /// of `other`, by the convention that conversions follow.
    pub fn adopt_families(&mut self, other: &Document, run: &Run<'_>) {
        let (ours, theirs) = (Families::new(self.integrals()), Families::new(other.integrals()));
        let is_stand_in = |family: &Family, number: u64| {
            matches!(family, Family::Number(_)) || family.to_string() == format!("F{number}")
        };
        let mut renames = BTreeMap::new();
        for (family, number) in ours.numbers().filter(|(family, _)| theirs.numbers().all(|(other, _)| other != *family))
        {
            let twin = theirs.numbers().find(|(other, n)| *n == number && ours.numbers().all(|(own, _)| own != *other));
            if let Some((twin, _)) = twin.filter(|(twin, _)| is_stand_in(family, number) || is_stand_in(twin, number)) {
                run.notice(format!("family {family} is taken to be family {twin}"));
                renames.insert(family.clone(), twin.clone());
            }
        }
        for statement in &mut self.statements {
            for integral in statement.left.iter_mut().chain(statement.terms.iter_mut().map(|(right, _)| right)) {
                if let Some(family) = renames.get(integral.family()) {
                    *integral = Integral::new(family.clone(), integral.indices());
                }
            }
        }
    }

    fn tidy(mut self, field: &Field, run: &Run<'_>) -> Result<Document> {
        for statement in &mut self.statements {
            run.check_cancelled()?;
            statement.tidy(field)?;
        }
        Ok(self)
    }

    /// The table, and the style to write it back in. Fails for what [`Reader::relations`] read,
    /// unless that is all rules.
    pub fn into_table(self, field: &Arc<Field>, run: &Run<'_>) -> Result<(Table, Style)> {
        let (rules, style) = self.rules_only(field, run)?;
        // Reduze exports the equations of an unfinished reduction as rules, each for its leading integral.
        let repeats = if style.format == Format::Reduze { Repeats::AreEquations } else { Repeats::Disagree };
        Ok((Table::assemble(field.clone(), rules, repeats, run)?, style))
    }

    /// The rules just as they stand, with none substituted into another.
    pub fn into_rules(self, field: &Field, run: &Run<'_>) -> Result<(Vec<Rule>, Style)> {
        let (rules, style) = self.rules_only(field, run)?;
        Ok((rules.into_iter().filter_map(|rule| Some(Rule { left: rule.left?, terms: rule.terms })).collect(), style))
    }

    fn rules_only(self, field: &Field, run: &Run<'_>) -> Result<(Vec<Statement>, Style)> {
        let Document { statements, style } = self.tidy(field, run)?;
        match statements.iter().find(|statement| statement.left.is_none()) {
            Some(form) => Err(Error::new(ErrorKind::Malformed, "a linear form is not a rule").at(form.place())),
            None => Ok((statements, style)),
        }
    }

    /// The relations.
    pub fn into_relations(self, field: &Field, run: &Run<'_>) -> Result<Vec<Relation>> {
        let statements = self.tidy(field, run)?.statements;
        Ok(statements.into_iter().map(|statement| Relation { left: statement.left, terms: statement.terms }).collect())
    }
}
