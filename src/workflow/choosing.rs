//! The operation `choose`: from the definition of a family to a list of masters.

use std::path::PathBuf;

use super::definitions::{FamilyRequest, Problem};
use super::lists::{ListKind, ListOutput};
use super::requests::{Input, ReportFiles, Steering};
use super::session::Session;
use crate::base::findings::{Findings, SectorFindings};
use crate::base::reducer::Reducer;
use crate::basis::{self, Options};
use crate::family::{Body, Topology};
use crate::formats::report::{Report, Subject};
use crate::formats::{Families, Output};
use crate::{Definition, Result, Run};

/// Asks for a small good basis.
#[derive(Default)]
#[non_exhaustive]
pub struct ChooseRequest {
    /// The definition.
    pub family: FamilyRequest,
    /// What the search looks at, and what it may do.
    pub steering: Steering,
    /// Whether the integrals of the differential equations are targets.
    pub derivatives: bool,
    /// The file for the list of masters.
    pub list: Option<PathBuf>,
    /// By default the list suits the definition's reducer.
    pub list_kind: Option<ListKind>,
    /// Where the findings go.
    pub report: ReportFiles,
    /// In a kernel the reducer at hand is FIRE, so a list is for FIRE unless the definition is Kira's.
    pub(crate) is_in_kernel: bool,
}

/// The result of [`ChooseRequest::run`].
#[non_exhaustive]
pub struct Chosen {
    /// The definition and the options, as they were read.
    pub problem: Problem,
    /// The masters and the verdicts.
    pub findings: Findings,
    /// The name of the list's file, and the reducer that reads it.
    list: Option<(String, Option<Reducer>)>,
}

impl Chosen {
    /// The findings, ready to be shown.
    pub fn report(&self) -> Report<'_> {
        let subject = Subject::Definition(&self.problem.definition);
        Report { list: self.list.clone(), ..Report::new(subject, &self.problem.options, &self.findings) }
    }
}

impl ChooseRequest {
    fn list_kind_for(&self, definition: &Definition) -> Option<ListKind> {
        match self.list_kind {
            None if self.list.is_none() => None,
            None if definition.job.takes_wolfram_list => Some(ListKind::Wolfram),
            None if self.is_in_kernel && definition.job.program != "kira" => Some(ListKind::Fire),
            kind => kind,
        }
    }

    /// Chooses the basis, and writes the list and the report.
    pub fn run(&self, session: &Session<'_>) -> Result<Chosen> {
        let page = session.create_if(&self.report.page)?;
        let list = ListOutput::create_if(session, &self.list)?;
        let mut problem = self.family.read(false, session)?;
        session.find_targets(&mut problem, self.derivatives)?;

        let Problem { definition, options, .. } = &mut problem;
        let listed = |input: &Input| session.list_of_definition(definition, &session.open_input(input)?);
        self.steering.put_into(options, "the definition has no", |text| definition.sectors_named(text), listed)?;
        for polynomial in &self.steering.avoided {
            options.avoid_on_cuts(polynomial, session.run)?;
        }

        let kind = self.list_kind_for(definition);
        let (findings, outputs) = session.choose(&problem, list, kind)?;
        let list = self.list.as_ref().map(|path| (path.display().to_string(), ListKind::reducer(kind, &problem.style)));
        let chosen = Chosen { problem, findings, list };
        session.commit_with_report(outputs, &chosen.report(), page, self.report.prints_json)?;
        Ok(chosen)
    }
}

impl Session<'_> {
    /// Chooses a basis, and writes its list.
    pub fn choose(
        &self,
        problem: &Problem,
        list: Option<ListOutput<'_>>,
        kind: Option<ListKind>,
    ) -> Result<(Findings, Vec<Output>)> {
        let Problem { definition, options, style } = problem;
        let list_reader = ListKind::reducer(kind, style);
        let options = &Options { reducer: kind.and(list_reader).or(options.reducer), ..options.clone() };
        if definition.dimension.set.as_ref().is_ok_and(Option::is_some) {
            self.run.notice("a basis is chosen for any dimension, so the value of d has no effect here");
        }
        let findings = basis::choose(definition, options, self.run)?;
        if list_reader == Some(Reducer::Fire) {
            note_for_fire(definition, options, &findings, self.run);
        }
        if let Some(stale) = definition.job.stale_list.as_ref().filter(|_| list_reader == Some(Reducer::Kira)) {
            self.run.notice(format!(
                "Kira has run in this project, and would read {stale} in place of a new list: run it in a fresh folder"
            ));
        }
        let outputs =
            list.map(|list| list.write_basis(&findings, kind, style, &Families::of(definition))).transpose()?;
        Ok((findings, outputs.unwrap_or_default()))
    }
}

/// FIRE ignores an entry in a sector that it maps away, and which those are depends on its input.
pub(crate) fn note_for_fire(definition: &Definition, options: &Options, findings: &Findings, run: &Run<'_>) {
    let knows_ours = |topology: &Topology| matches!(topology.body, Body::Prepared { .. }) || topology.keeps_late_lines;
    let needs_symmetry = |sector: &SectorFindings| !sector.equivalent.is_empty() || sector.uses_inner_symmetry;
    if options.masters.is_none()
        && !definition.topologies.iter().all(knows_ours)
        && findings.sectors.iter().any(needs_symmetry)
    {
        run.notice(format!(
            "the list relies on symmetries, and FIRE may keep other or more masters: give its masters with {}, \
             or turn symmetries off if it has none",
            run.option("masters")
        ));
    }
}
