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
use super::tables::shape::{InputKind, detect, is_list};
use super::{Document, Format, List, Source, Style, lists};
use crate::arithmetic::{Field, Fraction, canonical_name, is_usual_dimension};
use crate::expression::{Dialect, Opaque, Settings, with_settings};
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

/// The text that takes the place of a variable with that value, after the `settings` are made in it.
pub(super) fn setting_text(value: &str, settings: &Settings) -> String {
    let plain = with_settings(value, settings);
    if Opaque::of(&plain).is_some() { plain } else { format!("({plain})") }
}

/// Says that a value of the definition holds in an `input` too.
pub(crate) fn fixed_value_notice(name: &str, value: &str, input: &str) -> String {
    let value = value.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(value);
    format!("the definition has {name} = {value}, so that is put into the {input} too")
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
        Reader::value_of(&format!("the value of {name}"), value, self.run)?;
        let plain = setting_text(value, &Settings::new());
        match Arc::make_mut(&mut self.catalog.settings).insert(name, plain.clone()) {
            Some(earlier) if earlier != plain => Err(refuse("is given two values")),
            _ => Ok(()),
        }
    }

    /// A text as a rational function, with the field of its variables. `name` is for messages.
    pub(super) fn value_of(name: &str, text: &str, run: &Run<'_>) -> Result<(Arc<Field>, Fraction)> {
        let mut reader = Reader::new(run);
        let coefficient = reader.coefficient(&Source::from_text(name, text))?;
        let field = reader.into_field();
        coefficient.value(&field).map(|value| (field, value))
    }

    pub(super) fn settings(&self) -> &Settings {
        &self.catalog.settings
    }

    /// Says that a setting has had its effect, though no coefficient may hold it.
    pub(super) fn mark_as_used(&mut self, name: &str) {
        self.met_apart.push(name.to_owned());
    }

    /// From now on the variables that a definition fixes have those values in all that is read.
    pub(crate) fn take_values(&mut self, definition: &Definition) {
        for (name, value) in &definition.values {
            Arc::make_mut(&mut self.catalog.settings).entry(name.clone()).or_insert_with(|| value.clone());
        }
        self.catalog.symbols.fixed = definition.values.clone();
        self.share_settings();
    }

    /// Tells which of a definition's values have gone into the tables that were read.
    pub(crate) fn note_fixed_values(&self, definition: &Definition) {
        let was_met = |name: &String| self.catalog.set_values.keys().any(|met| canonical_name(met) == *name);
        for (name, value) in definition.values.iter().filter(|(name, _)| was_met(name)) {
            self.run.notice(fixed_value_notice(name, value, "table"));
        }
    }

    /// Reads a list of integrals, with the families of this reader.
    pub fn list(&self, source: &Source) -> Result<List> {
        lists::read(source, self.fresh_catalog())
    }

    /// A catalog that has this reader's options, and has met nothing.
    pub(super) fn fresh_catalog(&self) -> Catalog {
        self.catalog.with_the_same_options()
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

    /// Reads a definition into a field of its own, and gives the settings that it met. Its `d` stays the dimension.
    pub(super) fn apart<T>(
        &mut self,
        read: impl FnOnce(&mut Reader<'a>) -> Result<T>,
    ) -> Result<(Arc<Field>, T, Vec<String>)> {
        let mut reader = Reader { catalog: self.fresh_catalog(), ..Reader::new(self.run) };
        Arc::make_mut(&mut reader.catalog.settings).remove("d");
        let result = read(&mut reader)?;
        let met: Vec<String> = reader.catalog.set_values.keys().map(|name| canonical_name(name)).collect();
        self.met_apart.extend(met.clone());
        Ok((Arc::new(Field::new(self.run.engine(), reader.catalog.symbols)), result, met))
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
        self.take_values(definition);
        let set = definition.dimension.set.clone()?;
        let in_setting = set.as_ref().map(|text| Reader::value_of("the dimension", text, self.run)).transpose()?;
        let in_setting = in_setting.map(|(field, _)| field.variables().first().cloned());
        let dimension = match (&in_setting, dimension) {
            (Some(Some(name)), Some(other)) if canonical_name(name) != canonical_name(other) => {
                let set = self.run.option("set");
                let option = self.run.option("dimension");
                return Err(Error::new(
                    ErrorKind::Argument,
                    format!("{set} gives the dimension in {name}, but {option} names {other}"),
                ));
            }
            (Some(name), _) => name.as_deref().unwrap_or("d"),
            (None, name) => name.unwrap_or("d"),
        };
        let symbols = &mut self.catalog.symbols;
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
        let has_a_name = if set.is_some() {
            symbols.find(canonical_name(dimension).as_bytes()).is_some()
        } else {
            symbols.names().iter().any(is_dimension)
        };
        match has_a_name {
            true => Ok(()),
            false if is_usual_dimension(dimension) => {
                symbols.declared.push(dimension.to_owned());
                symbols.add(dimension).map(drop)
            }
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

    /// Reads the statements of one source. `None` if it is blank.
    fn read_one(&mut self, source: &Source, relations: bool) -> Result<Option<(Vec<Statement>, Style)>> {
        let store = self.store(source);
        let mut window = Window::new(source, self.run);
        let shape = window.next(|cursor, _| detect(cursor))?;
        let catalog = &mut self.catalog;
        let mut rules = RuleReader { catalog, store: &store, relations, notation: None, layout: None, habits: None };
        let braced = matches!(shape, InputKind::Braced | InputKind::Amflow)
            || (shape == InputKind::List && window.next(|cursor, _| Ok(cursor.sees("{")))?);
        let statements = match shape {
            InputKind::Tables => {
                let statements = fire_tables::read(&mut window, &mut self.catalog, &store, self.run)?;
                return Ok(Some((statements, Format::Tables.into())));
            }
            InputKind::List if !relations => {
                return Err(Error::new(ErrorKind::Malformed, "this is a list, not a table of rules").at(store.place(0)));
            }
            InputKind::Blank => return Ok(None),
            InputKind::Form => {
                window.dialect = Dialect::Form;
                let statements = rules.loose(&mut window)?;
                let mut style = Style { form: rules.habits.unwrap_or_default(), ..Format::Kira2form.into() };
                style.notation = rules.notation.unwrap_or(style.notation);
                return Ok(Some((statements, style)));
            }
            InputKind::Amflow => rules.amflow(&mut window)?,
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
