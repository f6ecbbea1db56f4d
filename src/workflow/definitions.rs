//! From the definition of a family to a list of masters.

use std::path::PathBuf;

use super::lists::{ListKind, ListOutput};
use super::session::Session;
use crate::choice::{self, Criterion, Findings, Options};
use crate::family::{Body, Topology};
use crate::formats::definitions::Script;

use crate::formats::{Families, Format, ListFormat, Output, Reader, Selection, Source, Style};
use crate::{Definition, Family, Integral, Result, Run};

/// Where a definition comes from.
pub struct Origin {
    files: Vec<PathBuf>,
    script: Option<Script>,
}

impl Origin {
    /// See [`Reader::definition`].
    pub fn files(paths: &[PathBuf]) -> Origin {
        Origin { files: paths.to_vec(), script: None }
    }

    pub(crate) fn evaluated(script: Script) -> Origin {
        Origin { files: Vec::new(), script: Some(script) }
    }
}

/// What the user says of a definition.
#[derive(Default)]
pub struct Request {
    /// What to take of it.
    pub selection: Selection,
    /// The reducer's masters, as a list or a table.
    pub masters: Option<Source>,
    /// The integrals to be reduced, as a list, a table or an amplitude.
    pub targets: Option<Source>,
    /// The problem number of its first family, if they are to be numbered.
    pub first_number: Option<u64>,
}

/// A definition, with what is asked of it.
pub struct Problem {
    /// The definition.
    pub definition: Definition,
    /// The options, for the front end to complete.
    pub options: Options,
    /// How its reducer writes integrals.
    pub style: Style,
}

impl Problem {
    fn number_from(&mut self, first: u64) -> Result<()> {
        for master in self.options.masters.iter_mut().flatten() {
            *master =
                Integral::new(Family::Number(first + self.definition.place_of(master)?.0 as u64), master.indices());
        }
        self.definition.topologies.iter_mut().zip(first..).for_each(|(topology, n)| topology.name = Family::Number(n));
        self.style = Format::List.into();
        Ok(())
    }

    /// How its reducer writes tables.
    pub fn table_style(&self) -> Style {
        if self.style.list_format() == ListFormat::Fire { Format::Tables.into() } else { self.style.clone() }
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
        self.files.protect(definition.files()).map(|()| (definition, style))
    }

    /// Reads a definition and the lists that go with it.
    pub fn problem(&self, origin: &Origin, request: Request) -> Result<Problem> {
        let (mut reader, mut options) = (self.reader()?, Options::new(Criterion::default()));
        let tops_follow = request.selection.tops_follow || request.masters.is_some() || request.targets.is_some();
        let selection = Selection { tops_follow, ..request.selection };
        let (mut definition, mut style) = self.definition(&mut reader, origin, &selection)?;
        if let Some(source) = &request.masters {
            let list = reader.masters(source)?;
            style = list.style.unwrap_or(if list.format == style.list_format() { style } else { list.format.into() });
            let masters = definition.adopt(list.integrals, !selection.only.is_empty(), self.run);
            options.masters = Some(masters.map_err(|error| error.at(source.name()))?);
        }
        reader.note_idle_settings();
        let mut problem = Problem { definition, options, style };
        if let Some(first) = request.first_number {
            problem.number_from(first)?;
        }
        problem.options.targets =
            request.targets.map(|source| self.named_targets(&mut problem, &source)).transpose()?;
        Ok(problem)
    }

    /// Chooses a basis, and writes its list.
    pub fn choose(
        &self,
        problem: &Problem,
        list: Option<ListOutput<'_>>,
        kind: Option<ListKind>,
    ) -> Result<(Findings, Vec<Output>)> {
        let Problem { definition, options, style } = problem;
        let findings = choice::choose(definition, options, self.run)?;
        if ListKind::reducer(kind, style) == Some(ListFormat::Fire) {
            note_for_fire(definition, options, &findings, self.run);
        }
        let families = Families::new(&definition.families());
        let outputs = list.map(|list| list.write_basis(&findings, kind, style, &families)).transpose()?;
        Ok((findings, outputs.unwrap_or_default()))
    }
}

/// FIRE ignores an entry in a sector that it maps away, and which those are depends on its input.
pub(crate) fn note_for_fire(definition: &Definition, options: &Options, findings: &Findings, run: &Run<'_>) {
    let knows_ours = |topology: &Topology| matches!(topology.body, Body::Prepared { .. }) || topology.keeps_late_lines;
    let needs_symmetry = |sector: &choice::SectorFindings| !sector.equivalent.is_empty() || sector.uses_own_symmetry;
    if options.masters.is_none()
        && !definition.topologies.iter().all(knows_ours)
        && findings.sectors.iter().any(needs_symmetry)
    {
        run.notice(format!(
        "the list relies on symmetries, and FIRE may keep other or more masters: give its masters with {}, or turn symmetries off if it has none",
        run.option("masters")
    ));
    }
}
