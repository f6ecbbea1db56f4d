//! Reading inputs into one field.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::spelling::Layout;
use super::spelling::notation::Notation;
use super::tables::catalog::Catalog;
use super::tables::doubts::Doubts;
use super::tables::fire_tables;
use super::tables::rules::RuleReader;
use super::tables::scanner::Scanner;
use super::tables::shape::{Shape, detect, is_list};
use super::{Document, Format, List, Source, Style, lists};
use crate::arithmetic::{Field, canonical_name, is_usual_dimension};
use crate::expression::{Dialect, Opaque, Settings, append_plain};
use crate::formats::io::Window;

use crate::table::{Coefficient, Statement, Store, Table};
use crate::{Definition, Error, ErrorKind, Event, Family, Integral, Result, Run};

/// A source whose variables are set as its text is fetched.
struct WithSettings(Source, Arc<Settings>);

impl Store for WithSettings {
    fn append(&self, start: u64, length: usize, text: &mut Vec<u8>) -> Result<()> {
        self.0.0.append(start, length, text)
    }

    fn place(&self, offset: u64) -> String {
        self.0.0.place(offset)
    }

    fn settings(&self) -> &Settings {
        &self.1
    }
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
    doubts: Doubts,
    /// The settings that a definition has used.
    met_apart: Vec<String>,
    run: &'a Run<'a>,
}

impl<'a> Reader<'a> {
    /// A reader that has seen nothing.
    pub fn new(run: &'a Run<'a>) -> Reader<'a> {
        Reader { catalog: Catalog::default(), doubts: Doubts::default(), met_apart: Vec::new(), run }
    }

    /// Gives families other names or numbers as they are read.
    pub fn rename_families(&mut self, renames: impl IntoIterator<Item = (Family, Family)>) {
        self.catalog.renames.extend(renames);
    }

    /// Reads `B[n, ..]` as an integral of family `n`, as alibrary means it.
    pub fn take_family_first(&mut self) {
        self.catalog.family_first = true;
    }

    /// Reads `value`, a name or a rational function, wherever the variable `name` stands. All
    /// settings are made at once, so none applies to the value of another. Call it before reading.
    pub fn set_variable(&mut self, name: &str, value: &str) -> Result<()> {
        let refuse = |why: &str| Error::new(ErrorKind::Argument, format!("{name} {why}")).at(self.run.option("set"));
        let name = canonical_name(&Opaque::of(name).ok_or_else(|| refuse("is not the name of a variable"))?.name);
        let mut alone = Reader::new(self.run);
        let text = alone.coefficient(&Source::from_text(&format!("the value of {name}"), value))?;
        text.value(&alone.into_field())?;
        let mut plain = Vec::new();
        append_plain(value.as_bytes(), Dialect::Wolfram, &Settings::new(), &mut plain);
        let plain = String::from_utf8_lossy(&plain);
        let plain = if Opaque::of(&plain).is_some() { plain.into_owned() } else { format!("({plain})") };
        match Arc::make_mut(&mut self.catalog.settings).insert(name, plain.clone()) {
            Some(earlier) if earlier != plain => Err(refuse("is given two values")),
            _ => Ok(()),
        }
    }

    /// Reads a list of integrals, with the families of this reader.
    pub fn list(&self, source: &Source) -> Result<List> {
        lists::read(source, self.fresh_catalog())
    }

    /// One that has this reader's options, and has met nothing.
    pub(super) fn fresh_catalog(&self) -> Catalog {
        let mut catalog = Catalog::default();
        (catalog.renames, catalog.family_first) = (self.catalog.renames.clone(), self.catalog.family_first);
        catalog.settings = self.catalog.settings.clone();
        catalog
    }

    /// Says that the settings are meant for other input too, so that one which the tables lack is no mistake.
    pub fn share_settings(&mut self) {
        self.met_apart.extend(self.catalog.settings.keys().cloned());
    }

    /// The masters that a list names, or that a table has. Its coefficients may be numbers or residues.
    pub fn masters(&self, source: &Source) -> Result<List> {
        if is_list(source, self.run)? {
            return self.list(source);
        }
        let mut reader = Reader { catalog: self.fresh_catalog(), ..Reader::new(self.run) };
        reader.catalog.takes_residues = true;
        let Document { statements, style } = reader.table(std::slice::from_ref(source))?;
        let is_reduced =
            |statement: &&Statement| statement.terms.iter().all(|(right, _)| Some(right) != statement.left.as_ref());
        let reduced: BTreeSet<&Integral> =
            statements.iter().filter(is_reduced).filter_map(|s| s.left.as_ref()).collect();
        let rights = statements.iter().flat_map(|statement| &statement.terms).map(|(right, _)| right);
        let integrals =
            rights.filter(|right| !reduced.contains(right)).cloned().collect::<BTreeSet<_>>().into_iter().collect();
        Ok(List { integrals, format: style.list_format(), style: Some(style) })
    }

    pub(super) fn run(&self) -> &'a Run<'a> {
        self.run
    }

    pub(super) fn renamed(&self, family: &Family) -> Family {
        self.catalog.renames.get(family).unwrap_or(family).clone()
    }

    /// Reads with the same settings into a field of its own.
    pub(super) fn apart<T>(&mut self, read: impl FnOnce(&mut Reader<'a>) -> Result<T>) -> Result<(Arc<Field>, T)> {
        let mut reader = Reader { catalog: self.fresh_catalog(), ..Reader::new(self.run) };
        let result = read(&mut reader)?;
        self.met_apart.extend(reader.catalog.set_values.into_keys());
        Ok((Arc::new(Field::new(self.run.engine(), reader.catalog.symbols)), result))
    }

    fn store(&self, source: &Source) -> Arc<dyn Store> {
        Arc::new(WithSettings(source.clone(), self.catalog.settings.clone()))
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
        let store = self.store(source);
        Window::new(source, self.run).next(|cursor, offset| {
            let mut notation = Some(Notation::fire());
            let mut scanner = Scanner::new(&mut self.catalog, &store, offset, Dialect::Wolfram, &mut notation);
            let operand = scanner.operand(cursor, 0)?;
            if cursor.peek().is_some() {
                return Err(cursor.unexpected("an operator"));
            }
            Ok(scanner.coefficient(operand)?.into())
        })
    }

    /// Makes room in the field for the invariants of a definition, and for the dimension unless it has a name already.
    pub(crate) fn declare(&mut self, definition: &Definition, dimension: Option<&str>) -> Result<()> {
        let (symbols, dimension) = (&mut self.catalog.symbols, dimension.unwrap_or("d"));
        let invariants = definition.invariants().into_iter().map(|variable| &definition.field.variables()[variable]);
        for name in invariants {
            if canonical_name(name) == canonical_name(dimension) {
                return Err(Error::new(
                    ErrorKind::Argument,
                    format!("{name} is an invariant, and cannot be the dimension"),
                ));
            }
            symbols.declared.extend(symbols.find(canonical_name(name).as_bytes()).is_none().then(|| name.clone()));
            symbols.add(name)?;
        }
        let is_dimension =
            |name: &String| is_usual_dimension(name) && definition.field.variable(name).is_none_or(|_| name == "d");
        match symbols.names().iter().any(is_dimension) {
            true => Ok(()),
            false if is_usual_dimension(dimension) => symbols.add(dimension).map(drop),
            false => Err(Error::new(
                ErrorKind::Argument,
                format!("the dimension must be d, D, or eps or the like, and not {dimension}"),
            )),
        }
    }

    /// Tells of settings that nothing has used.
    pub(crate) fn note_idle_settings(&self) {
        let was_met = |name: &String| {
            self.catalog.set_values.keys().chain(&self.met_apart).any(|met| canonical_name(met) == *name)
        };
        for name in self.catalog.settings.keys().filter(|name| !was_met(name)) {
            self.run.notice(format!("{name} is set, but no coefficient holds it"));
        }
    }

    /// The field of everything that was read.
    pub fn into_field(self) -> Arc<Field> {
        self.note_idle_settings();
        Arc::new(Field::new(self.run.engine(), self.catalog.symbols))
    }

    fn read(&mut self, sources: &[Source], relations: bool) -> Result<Document> {
        self.run.report(Event::Phase { name: "reading", total: sources.iter().map(|source| source.0.length).sum() });
        let mut whole = Document { statements: Vec::new(), style: Format::List.into() };
        let mut settled = false;
        for source in sources {
            let known = self.catalog.symbols.names().len();
            let Some((mut statements, mut style)) = self.read_one(source, relations)? else {
                // Kira leaves a FORM file empty if it has no rule. Any other empty input is more likely a mistake.
                let is_form = source.name().split('.').skip(1).any(|ending| ["inc", "h"].contains(&ending));
                if !is_form && sources.len() == 1 {
                    return Err(Error::new(ErrorKind::Malformed, "the input is empty").at(source.0.place(0)));
                }
                self.run.notice(format!("{} is empty", source.name()));
                whole.style = if sources.len() == 1 { Format::Kira2form.into() } else { whole.style };
                continue;
            };
            self.doubts.check_variables(source.name(), &self.catalog.symbols.names()[known..], self.run)?;
            if !relations {
                self.doubts.note_families(source.name(), &statements, &style, self.run);
            }
            // Reduze exports the equations of an unfinished reduction as rules, each for its leading integral.
            statements.iter_mut().for_each(|statement| statement.may_repeat = style.format == Format::Reduze);
            style.inherited = sources.len() == 1;
            // A part with only zeros does not show its layout.
            if !settled {
                settled = statements.iter().any(|statement| !statement.terms.is_empty());
                whole.style = if settled || whole.statements.is_empty() { style } else { whole.style };
            }
            whole.statements.extend(statements);
        }
        Ok(whole)
    }

    /// `None` if the source is blank.
    fn read_one(&mut self, source: &Source, relations: bool) -> Result<Option<(Vec<Statement>, Style)>> {
        let store = self.store(source);
        let mut window = Window::new(source, self.run);
        let shape = window.next(|cursor, _| detect(cursor))?;
        let catalog = &mut self.catalog;
        let mut rules = RuleReader { catalog, store: &store, relations, notation: None, layout: None, habits: None };
        let braced = matches!(shape, Shape::Braced | Shape::Amflow)
            || (shape == Shape::List && window.next(|cursor, _| Ok(cursor.sees("{")))?);
        let statements = match shape {
            Shape::Tables => {
                let statements = fire_tables::read(&mut window, &mut self.catalog, &store, self.run)?;
                return Ok(Some((statements, Format::Tables.into())));
            }
            Shape::List if !relations => {
                return Err(Error::new(ErrorKind::Malformed, "this is a list, not a table of rules").at(store.place(0)));
            }
            Shape::Blank => return Ok(None),
            Shape::Form => {
                window.dialect = Dialect::Form;
                let statements = rules.loose(&mut window)?;
                let mut style = Style { form: rules.habits.unwrap_or_default(), ..Format::Kira2form.into() };
                style.notation = rules.notation.unwrap_or(style.notation);
                return Ok(Some((statements, style)));
            }
            Shape::Amflow => rules.amflow(&mut window)?,
            _ if braced => rules.braced(&mut window)?,
            _ => rules.loose(&mut window)?,
        };
        let layout = match rules.layout {
            Some((Layout::List, false)) | None if !braced => Layout::Pairs,
            layout => layout.map_or(Layout::List, |(layout, _)| layout),
        };
        Ok(Some((statements, Style::of_rules(layout, rules.notation.unwrap_or_else(Notation::fire), braced))))
    }
}
