//! From the definition of a family to a list of masters.

use std::path::PathBuf;

use itertools::Itertools;

use super::lists::{ListKind, ListOutput};
use super::session::Session;
use crate::choice::{self, Criterion, Findings, Options};
use crate::family::{Body, Topology};
use crate::formats::definitions::Script;
use crate::formats::{Families, Format, ListFormat, Output, Reader, Selection, Source, Style, are_lists};
use crate::{Definition, Error, ErrorKind, Family, Integral, Result, Run};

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
        let selection = Selection { tops_follow: request.masters.is_some(), ..request.selection };
        let (mut definition, mut style) = self.definition(&mut reader, origin, &selection)?;
        if let Some(source) = &request.masters {
            let list = reader.masters(source)?;
            style = list.style.unwrap_or(if list.format == style.list_format() { style } else { list.format.into() });
            let masters = definition.adopt(list.integrals, !selection.only.is_empty(), self.run);
            options.masters = Some(masters.map_err(|error| error.at(source.name()))?);
        }
        if let Some(first) = request.first_number {
            for master in options.masters.iter_mut().flatten() {
                *master =
                    Integral::new(Family::Number(first + definition.place_of(master)?.0 as u64), master.indices());
            }
            definition.topologies.iter_mut().zip(first..).for_each(|(topology, n)| topology.name = Family::Number(n));
            style = Format::List.into();
        }
        reader.note_idle_settings();
        Ok(Problem { definition, options, style })
    }

    /// The integrals of a list, the left sides of a table, or the integrals in an amplitude.
    fn integrals_in(&self, problem: &Problem, source: &Source) -> Result<Vec<Integral>> {
        let (members, sources) = (problem.definition.families(), std::slice::from_ref(source));
        let amplitudes = self.reader()?.amplitude_reader();
        let in_table = || self.table(sources).map(|(table, _)| table.integrals().cloned().collect_vec());
        let listed = match are_lists(sources, self.run) {
            Ok(true) => self.reader()?.list(source).map(|list| list.integrals),
            _ => in_table(),
        };
        let integrals = match listed {
            Err(error) if error.kind() == ErrorKind::Malformed => {
                Some(amplitudes.mentioned(source, &members, &problem.style)?)
                    .filter(|found| !found.is_empty())
                    .ok_or(error)?
            }
            listed => listed?,
        };
        let families = Families::new(&members);
        Ok(integrals.iter().map(|own| Integral::new(families.recognise(own.family()), own.indices())).collect())
    }

    /// The targets in a source, or else in the lists that the definition names. `None` if there are none such.
    pub fn targets(&self, problem: &Problem, source: Option<Source>) -> Result<Option<Vec<Integral>>> {
        let definition = &problem.definition;
        if let Some(source) = source {
            let targets = self.integrals_in(problem, &source)?;
            targets
                .iter()
                .try_for_each(|target| definition.place_inside(target).map(drop))
                .map_err(|error| error.at(source.name()))?;
            let none = || Error::new(ErrorKind::Argument, "it holds no integral").at(source.name());
            return Some(targets).filter(|targets| !targets.is_empty()).ok_or_else(none).map(Some);
        }
        // A job may be written before its lists, and for more sectors or families than are asked for here.
        let mut targets = Vec::new();
        for path in &definition.target_files {
            self.files.protect(&[path.display().to_string()])?;
            match Source::open(path, self.run).and_then(|source| self.integrals_in(problem, &source)) {
                Ok(listed) => {
                    let (inside, outside): (Vec<_>, Vec<_>) =
                        listed.into_iter().partition(|own| definition.place_inside(own).is_ok());
                    if let Some(example) = outside.first() {
                        self.run.notice(format!(
                            "{} has targets outside these sectors, such as {example}: they are left out",
                            path.display()
                        ));
                    }
                    targets.extend(inside);
                }
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => self.run.notice(format!(
                    "a list of targets is left out: {error}; name one with {}",
                    self.run.option("targets")
                )),
            }
        }
        Ok(Some(targets).filter(|targets| !targets.is_empty()))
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
        if kind.map_or(style.list_format() == ListFormat::Fire, |kind| kind == ListKind::Fire) {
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
