//! Reading the definition of a family, with the lists that go with it.

use std::path::PathBuf;

use super::checking::TableUse;
use super::requests::Input;
use super::session::Session;
use crate::base::reducer::Reducer;
use crate::basis::{Criterion, Options};
use crate::formats::definitions::Script;
use crate::formats::{Format, Reader, Selection, Source, Style};
use crate::{Definition, Family, Integral, Result};

/// Where a definition comes from.
#[derive(Default)]
pub struct Origin {
    files: Vec<PathBuf>,
    script: Option<Script>,
}

impl Origin {
    /// A definition in these files, as [`Reader::definition`] takes them.
    pub fn files(paths: &[PathBuf]) -> Origin {
        Origin { files: paths.to_vec(), script: None }
    }

    pub(crate) fn evaluated(script: Script) -> Origin {
        Origin { files: Vec::new(), script: Some(script) }
    }
}

/// The part of a request that names a definition, and says how its family is to be solved.
#[non_exhaustive]
pub struct FamilyRequest {
    /// Where the definition is.
    pub origin: Origin,
    /// The families, top sectors and cuts to take of it.
    pub selection: Selection,
    /// The reducer's masters, as a list or a table.
    pub masters: Option<Input>,
    /// The integrals to be reduced, as a list, a table or an amplitude.
    pub targets: Option<Input>,
    /// The problem number of the first family, if the families are to be numbered.
    pub first_number: Option<u64>,
    /// Whether symmetries between and inside sectors count.
    pub symmetries: bool,
    /// The work that the whole family may take, as in [`Options::effort`].
    pub effort: u32,
}

impl Default for FamilyRequest {
    fn default() -> FamilyRequest {
        FamilyRequest {
            origin: Origin::default(),
            selection: Selection::default(),
            masters: None,
            targets: None,
            first_number: None,
            symmetries: true,
            effort: 1,
        }
    }
}

impl FamilyRequest {
    /// If `tops_follow`, a table or a list will give the top sectors that nothing else names.
    pub(super) fn read(&self, tops_follow: bool, session: &Session<'_>) -> Result<Problem> {
        self.read_with_targets(tops_follow, session).map(|(problem, _)| problem)
    }

    /// Also gives the source of the targets, since a pipe can be opened only once.
    pub(super) fn read_with_targets(
        &self,
        tops_follow: bool,
        session: &Session<'_>,
    ) -> Result<(Problem, Option<Source>)> {
        self.read_with(self.masters.as_ref(), tops_follow, session)
    }

    /// As [`FamilyRequest::read_with_targets`], with other masters of the reducer.
    pub(super) fn read_with(
        &self,
        masters: Option<&Input>,
        tops_follow: bool,
        session: &Session<'_>,
    ) -> Result<(Problem, Option<Source>)> {
        let request = Request {
            selection: Selection { tops_follow: tops_follow || self.selection.tops_follow, ..self.selection.clone() },
            masters: masters.map(|masters| session.open_input(masters)).transpose()?,
            targets: session.open_inputs(self.targets.as_slice())?.pop(),
            first_number: self.first_number,
        };
        let targets = request.targets.clone();
        let mut problem = session.problem(&self.origin, request)?;
        problem.options.symmetries = self.symmetries && !problem.definition.job.forbids_symmetries;
        problem.options.effort = self.effort;
        Ok((problem, targets))
    }

    /// The sectors that have masters.
    pub fn sectors(&self, session: &Session<'_>) -> Result<Vec<crate::Sector>> {
        let problem = self.read(false, session)?;
        crate::basis::sectors_with_masters(&problem.definition, &problem.options, session.run)
    }
}

/// The arguments of [`Session::problem`].
#[derive(Default)]
pub struct Request {
    /// The families, top sectors and cuts to take of the definition.
    pub selection: Selection,
    /// The reducer's masters, as a list or a table.
    pub masters: Option<Source>,
    /// The integrals to be reduced, as a list, a table or an amplitude.
    pub targets: Option<Source>,
    /// The problem number of the first family, if the families are to be numbered.
    pub first_number: Option<u64>,
}

/// A definition, with what is asked of it.
pub struct Problem {
    /// The definition.
    pub definition: Definition,
    /// The options, for the caller to complete.
    pub options: Options,
    /// How the definition's reducer writes integrals.
    pub style: Style,
}

impl Problem {
    fn number_from(&mut self, first: u64) -> Result<()> {
        for master in self.options.masters.iter_mut().flatten() {
            let (family, _) = self.definition.sector_id(master)?;
            *master = Integral::new(Family::Number(first + family as u64), master.indices());
        }
        self.definition.number_from(first);
        self.style = Format::List.into();
        Ok(())
    }

    /// How the definition's reducer writes tables.
    pub fn table_style(&self) -> Style {
        if self.style.list_format() == Reducer::Fire { Format::Tables.into() } else { self.style.clone() }
    }
}

impl Session<'_> {
    pub(super) fn definition(
        &self,
        reader: &mut Reader<'_>,
        origin: &Origin,
        selection: &Selection,
    ) -> Result<(Definition, Style)> {
        let (definition, style) = match &origin.script {
            Some(script) => reader.definition_of(script, selection)?,
            None => reader.definition(&origin.files, selection)?,
        };
        self.files.protect(definition.files())?;
        Ok((definition, style))
    }

    /// Reads a definition and the lists that go with it.
    pub fn problem(&self, origin: &Origin, request: Request) -> Result<Problem> {
        let mut reader = self.reader()?;
        let mut options = Options::new(Criterion::default());
        let tops_follow = request.selection.tops_follow || request.masters.is_some() || request.targets.is_some();
        let selection = Selection { tops_follow, ..request.selection };
        let (mut definition, mut style) = self.definition(&mut reader, origin, &selection)?;
        if let Some(source) = &request.masters {
            let list = reader.masters(source)?;
            style = list.style.unwrap_or(if list.format == style.list_format() { style } else { list.format.into() });
            let masters = definition.adopt(list.integrals, !selection.only.is_empty(), self.run);
            options.masters = Some(masters.map_err(|error| error.at(source.name()))?);
            if self.check_if_table(source, &definition, TableUse::Masters)? {
                definition.confirm_guess();
            }
        }
        reader.note_idle_settings();
        let mut problem = Problem { definition, options, style };
        if let Some(first) = request.first_number {
            problem.number_from(first)?;
        }
        if problem.style.list_format() == Reducer::Fire {
            problem.options.reducer = Some(Reducer::Fire);
        }
        problem.options.targets =
            request.targets.map(|source| self.named_targets(&mut problem, &source)).transpose()?;
        Ok(problem)
    }
}
