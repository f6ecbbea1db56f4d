//! Writing lists of integrals.

use std::path::{Path, PathBuf};

use super::files::{sibling, takes_siblings};
use super::session::Session;
use crate::choice::Findings;
use crate::formats::{Families, Format, ListFormat, Output, Source, Style, list_text, read_list, wolfram_list_text};
use crate::formats::{kira_sums_text, wolfram_sums_text};
use crate::reduction::Variables;
use crate::table::NamedSum;
use crate::{Error, ErrorKind, Family, Integral, Result, Run};

/// The kinds of list that can be written.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum ListKind {
    Fire,
    Kira,
    Wolfram,
    Gli,
}

crate::base::named::names!(ListKind {
    Fire: ["fire"], "Pairs of problem number and indices, in braces";
    Kira: ["kira"], "One integral to a line";
    Wolfram: ["wolfram"], "A Wolfram Language list of integrals, written as in the input";
    Gli: ["gli", "feyncalc"], "A Wolfram Language list of FeynCalc's GLI";
});

impl ListKind {
    /// Refuses a kind that has no way to write a sum.
    pub(super) fn expect_sums(kind: Option<ListKind>, run: &Run<'_>) -> Result<()> {
        let message =
            || format!("FIRE takes no sums as masters: name another format with {}", run.option("list-format"));
        (kind != Some(ListKind::Fire)).then_some(()).ok_or_else(|| Error::new(ErrorKind::Argument, message()))
    }

    /// The program that reads a list of that kind, or else one for tables of that style.
    pub fn reducer(kind: Option<ListKind>, style: &Style) -> Option<ListFormat> {
        match kind {
            Some(ListKind::Wolfram | ListKind::Gli) => None,
            Some(ListKind::Fire) => Some(ListFormat::Fire),
            Some(ListKind::Kira) => Some(ListFormat::Kira),
            None => Some(style.list_format()),
        }
    }
}

/// A list that is yet to be written.
pub struct ListOutput<'a> {
    session: &'a Session<'a>,
    path: &'a Path,
    output: Output,
}

impl<'a> ListOutput<'a> {
    /// Opens the list's file, as [`Session::create`] does.
    pub fn create(session: &'a Session<'a>, path: &'a Path) -> Result<ListOutput<'a>> {
        Ok(ListOutput { session, path, output: session.create(path)? })
    }

    /// Opens the list's file, if there is a path.
    pub fn create_if(session: &'a Session<'a>, path: &'a Option<PathBuf>) -> Result<Option<ListOutput<'a>>> {
        path.as_deref().map(|path| ListOutput::create(session, path)).transpose()
    }

    /// Writes all masters. Kira passes over an entry that depends on earlier ones, so the dependent ones go last.
    pub(crate) fn write_basis(
        mut self,
        findings: &Findings,
        kind: Option<ListKind>,
        style: &Style,
        families: &Families,
    ) -> Result<Vec<Output>> {
        if ListKind::reducer(kind, style) != Some(ListFormat::Kira) || findings.dependent().is_empty() {
            return self.write(&findings.masters(), kind, style, families);
        }
        self.output.put(&list_text(&findings.basis(), ListFormat::Kira, families, self.session.run)?)?;
        self.output.put("# These depend on the masters above, by relations from higher sectors.\n")?;
        self.write(&findings.dependent(), kind, style, families)
    }

    /// Writes the list, by default for the program whose tables have that style.
    pub fn write(
        mut self,
        integrals: &[Integral],
        kind: Option<ListKind>,
        style: &Style,
        families: &Families,
    ) -> Result<Vec<Output>> {
        let run = self.session.run;
        let Some(format) = ListKind::reducer(kind, style) else {
            let style = if kind == Some(ListKind::Gli) { &Format::Gli.into() } else { style };
            self.output.put(&wolfram_list_text(integrals, style, families, run)?)?;
            return Ok(vec![self.output]);
        };
        self.output.put(&list_text(integrals, format, families, run)?)?;
        let has_problems = format == ListFormat::Fire && families.numbers().count() > 1;
        let parts = if has_problems { self.for_each_problem(integrals, families)? } else { Vec::new() };
        Ok([self.output].into_iter().chain(parts).collect())
    }

    /// Writes masters that may be sums. FIRE takes none, so by default those are then in the Wolfram Language.
    pub(super) fn write_sums(
        mut self,
        masters: &[NamedSum],
        variables: &Variables<'_>,
        kind: Option<ListKind>,
        style: &Style,
        families: &Families,
    ) -> Result<Vec<Output>> {
        if masters.iter().all(NamedSum::is_plain) {
            return self.write(&NamedSum::names(masters), kind, style, families);
        }
        let Variables { field, dimension, .. } = variables;
        let run = self.session.run;
        let text = match (ListKind::reducer(kind, style), kind) {
            (Some(ListFormat::Kira), _) => {
                kira_sums_text(field, masters, dimension.variable, &dimension.inverse(field), families, run)
            }
            (_, Some(ListKind::Gli)) => wolfram_sums_text(field, masters, &Format::Gli.into(), families, run),
            _ => wolfram_sums_text(field, masters, style, families, run),
        };
        self.output.put(&text?)?;
        Ok(vec![self.output])
    }

    /// FIRE reads one problem a run, and aborts on an entry of another.
    fn for_each_problem(&self, integrals: &[Integral], families: &Families) -> Result<Vec<Output>> {
        let session = self.session;
        let run = self.session.run;
        if !takes_siblings(self.path) {
            run.notice("FIRE reads one problem a run: write to a file to get a list for each");
            return Ok(Vec::new());
        }
        let part = |(family, number): (&Family, u64)| {
            let path = sibling(self.path, number);
            let is_of_problem = |integral: &Integral| *integral.family() == Family::Number(number);
            let earlier = || Source::open(&path, run).and_then(|source| read_list(&source, &[]));
            let has_written = earlier().is_ok_and(|list| list.integrals.iter().all(is_of_problem));
            let entries = integrals.iter().filter(|integral| integral.family() == family);
            let entries: Vec<_> =
                entries.map(|integral| Integral::new(Family::Number(number), integral.indices())).collect();
            let mut output = session.create_sibling(&path, has_written, &format!("the list for problem {number}"))?;
            output.put(&list_text(&entries, ListFormat::Fire, &Families::new(&entries), run)?).map(|()| output)
        };
        let parts = families.numbers().map(part).collect::<Result<_>>()?;
        run.notice(format!("FIRE reads one problem a run: give it {}.N, the list for problem N", self.path.display()));
        Ok(parts)
    }
}
