//! Lists of masters and targets that may be sums, read in the variables and families of a definition or a table.

use itertools::Itertools;

use super::session::Session;
use crate::arithmetic::{Field, Numbers, is_regulator, is_usual_dimension};
use crate::basis::Criterion;
use crate::formats::report::counted;
use crate::formats::{Families, Listing, Naming, Source, Vocabulary, fixed_value_notice, is_list};
use crate::reduction::Variables;
use crate::table::{NamedSum, Row, Table};
use crate::{Definition, Error, ErrorKind, Integral, Result, limits};

/// The sum with other names for its families. Two of those may be the same.
fn renamed(sum: NamedSum, field: &Field, rename: impl Fn(&Integral) -> Integral) -> Result<NamedSum> {
    if sum.is_plain() {
        return Ok(NamedSum::plain(field, &rename(&sum.name)));
    }
    let terms = sum.terms.iter().map(|(integral, value)| (rename(integral), value.clone().into())).collect_vec();
    let terms: Row = crate::table::evaluate_terms(field, &terms)?;
    if terms.is_empty() {
        return Err(Error::new(ErrorKind::Malformed, format!("{} is zero", sum.name)));
    }
    Ok(NamedSum::new(&sum.name, terms, sum.root))
}

/// Whether every term lies in a top sector or below one.
pub(super) fn is_inside(definition: &Definition, sum: &NamedSum) -> bool {
    sum.terms.keys().all(|integral| definition.sector_id_inside(integral).is_ok())
}

/// Refuses a name that two sums have, or that `is_integral`.
pub(super) fn check_names(sums: &[NamedSum], is_integral: impl Fn(&Integral) -> bool) -> Result<()> {
    let names = sums.iter().filter(|sum| !sum.is_plain()).map(|sum| &sum.name);
    let message = match (names.clone().duplicates().next(), names.clone().find(|name| is_integral(name))) {
        (Some(name), _) => format!("two sums have the name {name}"),
        (_, Some(name)) => format!("{name} is an integral, and cannot name a sum: is this a table?"),
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::Malformed, message))
}

impl Session<'_> {
    /// Checks the syntax of lists. That needs no definition, so it comes before any long work.
    pub(super) fn listings(&self, sources: &[Source]) -> Result<Vec<Listing>> {
        let reader = self.reader()?;
        sources.iter().map(|source| reader.listing(source)).collect()
    }

    /// `None` if the source is no list but a table. One that is neither gets the error of a list.
    pub(super) fn listing_unless_table(&self, source: &Source) -> Result<Option<Listing>> {
        let reader = self.reader()?;
        match reader.masters(source) {
            Ok(_) if !is_list(source, self.run)? => Ok(None),
            Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
            _ => reader.listing(source).map(Some),
        }
    }

    /// As [`Session::listings`], for the callers that have no way to write a root.
    pub(super) fn plain_listings(&self, sources: &[Source]) -> Result<Vec<Listing>> {
        let reader = self.reader()?;
        sources.iter().map(|source| Ok(Listing::Plain(source.clone(), reader.list(source)?))).collect()
    }

    fn vocabulary<'f>(&self, field: &'f Field, owner: &'f str) -> Result<Vocabulary<'f>> {
        let settings = self.reader()?.amplitude_reader().settings(field);
        Ok(Vocabulary { field, settings, dimension: None, owner, met: Default::default() })
    }

    fn vocabulary_of_definition<'f>(&self, variables: &Variables<'f>) -> Result<Vocabulary<'f>> {
        let mut vocabulary = self.vocabulary(variables.field, "the definition")?;
        let dimension = &variables.dimension;
        vocabulary.dimension =
            Some((dimension.variable, [dimension.value(variables.field), dimension.regulator.clone()]));
        if dimension.number.is_some() {
            // A factor eps may cancel a pole, so the number is put in only at the end.
            vocabulary.settings.retain(|name, _| !is_usual_dimension(name));
        }
        Ok(vocabulary)
    }

    fn entries(
        &self,
        listing: &Listing,
        vocabulary: &mut Vocabulary<'_>,
        naming: &mut Naming,
    ) -> Result<Vec<NamedSum>> {
        match listing {
            Listing::Plain(_, list) => {
                naming.skip(list.integrals.len());
                Ok(NamedSum::all_plain(vocabulary.field, &list.integrals))
            }
            Listing::Sums(list) => list.sums(vocabulary, naming, self.run),
        }
    }

    /// The sums with the definition's names for their families, even if they were written for another program.
    fn in_families_of(&self, definition: &Definition, field: &Field, sums: Vec<NamedSum>) -> Result<Vec<NamedSum>> {
        let written = NamedSum::integrals(&sums);
        let recognised = definition.recognised(&written, self.run);
        for integral in &recognised {
            let size = definition.topology(integral.family()).map(|topology| topology.size);
            if let Some(size) = size.filter(|&size| size != integral.indices().len()) {
                let message = format!("wrong index count: the family of {integral} has {size} indices");
                return Err(Error::new(ErrorKind::Malformed, message));
            }
        }
        let names: std::collections::BTreeMap<_, _> = written.iter().zip(&recognised).collect();
        sums.into_iter().map(|sum| renamed(sum, field, |integral| names[integral].clone())).collect()
    }

    /// A list of plain integrals in the definition's families.
    pub(super) fn list_of_definition(&self, definition: &Definition, source: &Source) -> Result<Vec<Integral>> {
        let listed = NamedSum::all_plain(&definition.field, &self.reader()?.list(source)?.integrals);
        let listed = self.in_families_of(definition, &definition.field, listed);
        Ok(NamedSum::names(&listed.map_err(|error| error.at(source.name()))?))
    }

    /// The masters that the lists name in the definition's families. A list that has none of those is an error.
    pub(super) fn listed_masters(
        &self,
        definition: &Definition,
        variables: &Variables<'_>,
        listings: &[Listing],
    ) -> Result<Vec<NamedSum>> {
        let is_defined = |integral: &Integral| definition.topology(integral.family()).is_some();
        let mut vocabulary = self.vocabulary_of_definition(variables)?;
        let mut naming = Naming::MASTERS;
        let mut listed = Vec::new();
        for listing in listings {
            let at_list = |error: Error| error.at(listing.source().name());
            let entries = self.entries(listing, &mut vocabulary, &mut naming)?;
            let mut masters = self.in_families_of(definition, variables.field, entries).map_err(at_list)?;
            check_names(&[&listed[..], &masters].concat(), is_defined).map_err(at_list)?;
            let is_ours = |master: &NamedSum| master.terms.keys().any(is_defined);
            if masters.iter().any(is_ours) {
                masters.retain(is_ours);
            }
            if let Some(foreign) = NamedSum::integrals(&masters).iter().find(|integral| !is_defined(integral)) {
                let ours = definition.topologies.iter().map(|topology| &topology.name).exactly_one();
                let option = self.run.option("family");
                let advice =
                    ours.map(|ours| format!("; if it is {ours}, say so with {option} {}={ours}", foreign.family()));
                let message = format!("{foreign} is of no family of the definition{}", advice.unwrap_or_default());
                return Err(at_list(Error::new(ErrorKind::Argument, message)));
            }
            listed.extend(masters);
        }
        for (name, value) in definition.values.iter().filter(|(name, _)| name != "d" && vocabulary.met.contains(name)) {
            self.run.notice(fixed_value_notice(name, value, "basis"));
        }
        Ok(listed)
    }

    /// The masters that the lists name, in the variables and families of a table.
    pub(super) fn masters_for_table(&self, table: &Table, listings: &[Listing]) -> Result<Vec<NamedSum>> {
        let field = table.field();
        let mut vocabulary = self.vocabulary(field, "the table")?;
        if let Ok(variable) = Criterion::usual_dimensions(field).into_iter().exactly_one() {
            let symbol = field.symbol(variable);
            vocabulary.dimension = Some(if is_regulator(&field.variables()[variable]) {
                (variable, [field.plus_product(&field.integer(4), &field.integer(-2), &symbol), symbol])
            } else {
                let eps = field.plus_product(&field.integer(2), &field.rational((-1).into(), 2.into()), &symbol);
                (variable, [symbol, eps])
            });
        }
        let members = table.members();
        let families = Families::among(&table.numbering, &members);
        let recognised = |integral: &Integral| Integral::new(families.recognise(integral.family()), integral.indices());
        let is_known = |integral: &Integral| members.iter().any(|member| member.family() == integral.family());
        let mut naming = Naming::MASTERS;
        let mut listed = Vec::new();
        for listing in listings {
            let at_list = |error: Error| error.at(listing.source().name());
            for sum in self.entries(listing, &mut vocabulary, &mut naming)? {
                listed.push(renamed(sum, field, recognised).map_err(at_list)?);
            }
            check_names(&listed, |name| {
                listed.iter().flat_map(|sum| sum.terms.keys()).any(|term| term.family() == name.family())
            })
            .map_err(at_list)?;
        }
        let integrals = NamedSum::integrals(&listed);
        if let Some(first) = integrals.first().filter(|_| !integrals.iter().any(is_known)) {
            return Err(Error::new(ErrorKind::Exchange, format!("the table has no family {}", first.family())));
        }
        let is_converted = |name: &&String| field.variable(name).is_none() && !vocabulary.settings.contains_key(*name);
        if let Some(name) = vocabulary.met.iter().find(is_converted) {
            self.run
                .notice(format!("the basis has {name}, and the table does not: they are taken to have d = 4 - 2 eps"));
        }
        Ok(listed)
    }

    /// The sums among the targets. An amplitude that is more than a list of such sums has none.
    pub(super) fn sums_in_targets(
        &self,
        definition: &Definition,
        variables: &Variables<'_>,
        source: &Source,
    ) -> Result<Vec<NamedSum>> {
        let read = || {
            let listing = self.reader()?.listing(source)?;
            if !listing.has_sums() {
                return Ok(Vec::new());
            }
            let entries =
                self.entries(&listing, &mut self.vocabulary_of_definition(variables)?, &mut { Naming::TARGETS })?;
            let sums = self.in_families_of(definition, variables.field, entries)?;
            check_names(&sums, |name| definition.topology(name.family()).is_some()).map(|()| sums)
        };
        let mut sums = match (source.length() <= limits::DEFINITION_BYTES).then(read) {
            Some(Err(error)) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Some(Ok(sums)) => sums,
            _ => Vec::new(),
        };
        sums.retain(|sum| !sum.is_plain() && is_inside(definition, sum));
        Ok(sums)
    }

    /// Tells what has become of some entries of a list.
    pub(super) fn tell_of<'n>(&self, names: impl IntoIterator<Item = &'n Integral>, noun: &str, what: &str) {
        let names = names.into_iter().collect_vec();
        if let Some(first) = names.first() {
            self.run.notice(format!("{}, such as {first}: {what}", counted(names.len(), noun)));
        }
    }
}
