//! The files that keep a basis: the list of its masters, and the change to it from the old ones.

use std::path::{Path, PathBuf};

use super::definitions::Problem;
use super::files::{sibling, takes_siblings};
use super::lists::{ListKind, ListOutput};
use super::session::Session;
use crate::Result;
use crate::formats::{Families, Format, Output, Style};
use crate::reconstruction::Extent;
use crate::reduction::ExactRules;
use crate::rewrite::Rewrite;
use crate::table::{NamedSum, Rule, Table};

/// Opens the inverse that goes beside a change of basis.
const INVERSE_WORDS: &str = "The new masters in terms of the old.";

/// Where a change of basis is written.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ChangeFiles {
    /// The file for the rules of the old masters in terms of the new.
    pub change: Option<PathBuf>,
    /// The file for the rules of the new masters in terms of the old. For masters that are sums it is by default that of
    /// the change, with `.inverse` added.
    pub inverse: Option<PathBuf>,
}

/// Where the basis of a result from a definition is written.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct BasisFiles {
    /// The file for the list of all masters.
    pub list: Option<PathBuf>,
    /// By default the list suits the definition's reducer.
    pub list_kind: Option<ListKind>,
    /// The old masters are the reducer's, if the request names those, and else the simplest integrals.
    pub change: ChangeFiles,
}

/// The open files of [`ChangeFiles`].
pub(super) struct ChangeOutputs {
    change: Option<Output>,
    inverse: Option<Output>,
}

impl ChangeOutputs {
    pub fn create(files: &ChangeFiles, has_sums: bool, format: Option<Format>, session: &Session<'_>) -> Result<Self> {
        let mut inverse = session.create_if(&files.inverse)?;
        if let Some(path) = files.change.as_ref().filter(|path| has_sums && inverse.is_none() && takes_siblings(path)) {
            inverse = Some(session.create_marked_sibling(path, "inverse", INVERSE_WORDS, format)?);
        }
        Ok(ChangeOutputs { change: session.create_if(&files.change)?, inverse })
    }

    pub fn wants_change(&self) -> bool {
        self.change.is_some()
    }

    pub fn wants_inverse(&self) -> bool {
        self.inverse.is_some()
    }

    /// `rules` are the change and its inverse. The rewrite must mention all their families.
    pub fn write(
        self,
        rewrite: &Rewrite<'_>,
        rules: [&[Rule]; 2],
        style: &Style,
        format: Option<Format>,
        session: &Session<'_>,
    ) -> Result<Vec<Output>> {
        let mut written = Vec::new();
        for (output, rules) in [self.change, self.inverse].into_iter().zip(rules) {
            if let Some(mut output) = output {
                session.write_rules(rewrite, rules, style, format, &mut output)?;
                written.push(output);
            }
        }
        Ok(written)
    }
}

/// The open files of [`BasisFiles`].
pub(super) struct BasisOutputs<'a> {
    list: Option<ListOutput<'a>>,
    list_kind: Option<ListKind>,
    change: ChangeOutputs,
    format: Option<Format>,
}

impl<'a> BasisOutputs<'a> {
    pub fn create(
        files: &'a BasisFiles,
        has_sums: bool,
        format: Option<Format>,
        session: &'a Session<'a>,
    ) -> Result<Self> {
        ListKind::expect_sums(files.list_kind.filter(|_| has_sums && files.list.is_some()), session.run)?;
        Ok(BasisOutputs {
            list: ListOutput::create_if(session, &files.list)?,
            list_kind: files.list_kind,
            change: ChangeOutputs::create(&files.change, has_sums, format, session)?,
            format,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_none() && !self.change.wants_change() && !self.change.wants_inverse()
    }

    pub fn write(
        self,
        problem: &Problem,
        exact: &mut ExactRules<'_>,
        basis: &[NamedSum],
        table: &Table,
        session: &Session<'_>,
    ) -> Result<Vec<Output>> {
        let field = exact.variables.field;
        let mut outputs = Vec::new();
        if let Some(list) = self.list {
            let families = Families::among(&problem.definition.numbering, &NamedSum::integrals(basis));
            outputs.extend(list.write_sums(basis, exact.variables, self.list_kind, &problem.style, &families)?);
        }
        if !self.change.wants_change() && !self.change.wants_inverse() {
            return Ok(outputs);
        }
        let is_inside = |master: &&_| problem.definition.sector_id_inside(master).is_ok();
        let reducers: Vec<_> = problem.options.masters.iter().flatten().filter(is_inside).cloned().collect();
        let old = NamedSum::all_plain(field, &exact.family.basis(&reducers, session.run)?);
        let mut rules = |is_wanted: bool, from: &[NamedSum], to: &[NamedSum]| {
            let moved: Vec<_> = from.iter().filter(|master| is_wanted && !to.contains(master)).cloned().collect();
            exact.rules_in(&moved, to, Extent::Whole)
        };
        let change = rules(self.change.wants_change(), &old, basis)?;
        let inverse = rules(self.change.wants_inverse(), basis, &old)?;
        let all = table.with_rules(Vec::new(), old.iter().chain(basis).map(|master| &master.name));
        let style = problem.table_style().with_sums(field, basis);
        outputs.extend(self.change.write(&Rewrite::new(&all), [&change, &inverse], &style, self.format, session)?);
        Ok(outputs)
    }
}

impl Session<'_> {
    /// A file beside an output, which opens with a comment. It replaces only a file that has the same comment.
    pub(super) fn create_marked_sibling(
        &self,
        path: &Path,
        ending: &str,
        words: &str,
        format: Option<Format>,
    ) -> Result<Output> {
        let path = sibling(path, ending);
        let has_written = std::fs::read_to_string(&path)
            .is_ok_and(|text| text.lines().next().is_some_and(|line| line.contains(words)));
        let mut output = self.create_sibling(&path, has_written, &format!("the {ending}"))?;
        output.put(&format.unwrap_or(Format::Sum).comment(words))?;
        Ok(output)
    }

    /// What a user must know of masters that a run has chosen for itself.
    pub(super) fn advice_on_keeping(&self, files: &BasisFiles) -> String {
        let basis = self.run.option("basis");
        let how = match &files.list {
            Some(path) => format!("give {} to {basis}", path.display()),
            None => format!("write them with {}, and give that list to {basis}", self.run.option("preferred")),
        };
        format!("These masters were chosen for this run, and another may choose others. To keep them, {how}.")
    }
}
