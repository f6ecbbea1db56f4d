//! The operation `choose`: from the definition of a family to a list of masters.

use std::path::PathBuf;

use super::canonical::CanonicalLists;
use super::definitions::{FamilyRequest, Problem};
use super::lists::{ListKind, ListOutput};
use super::requests::{Input, ReportFiles, Steering};
use super::session::Session;
use crate::base::findings::{Findings, SectorFindings};
use crate::base::reducer::Reducer;
use crate::basis::{self, Options};
use crate::family::{Body, Topology};
use crate::formats::report::{CanonicalFindings, Report, Subject};
use crate::formats::{Families, Output};
use crate::reduction::Variables;
use crate::{Definition, Error, ErrorKind, Result, Run};

/// Asks for a small good basis, or for a canonical one.
#[derive(Default)]
#[non_exhaustive]
pub struct ChooseRequest {
    /// The definition.
    pub family: FamilyRequest,
    /// What the search looks at, and what it may do.
    pub steering: Steering,
    /// Whether the integrals of the differential equations are targets.
    pub derivatives: bool,
    /// Whether the basis is to be canonical, in place of small. Pinned masters and the family's may then be sums.
    pub canonical: bool,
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
    /// The sums that the masters' names stand for, if a canonical basis was asked for.
    pub(crate) canonical: Option<CanonicalFindings>,
}

impl Chosen {
    /// The findings, ready to be shown.
    pub fn report(&self) -> Report<'_> {
        let subject = Subject::Definition(&self.problem.definition);
        let plain = Report::new(subject, &self.problem.options, &self.findings);
        Report { list: self.list.clone(), canonical: self.canonical.as_ref(), ..plain }
    }
}

fn steer(steering: &Steering, problem: &mut Problem, session: &Session<'_>) -> Result<()> {
    let Problem { definition, options, .. } = problem;
    let listed = |input: &Input| session.list_of_definition(definition, &session.open_input(input)?);
    steering.put_into(options, "the definition has no", |text| definition.sectors_named(text), listed)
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

    fn small(&self, list: Option<ListOutput<'_>>, session: &Session<'_>) -> Result<(Chosen, Vec<Output>)> {
        let mut problem = self.family.read(false, session)?;
        session.find_targets(&mut problem, self.derivatives)?;
        steer(&self.steering, &mut problem, session)?;
        for polynomial in &self.steering.avoided {
            problem.options.avoid_on_cuts(polynomial, session.run)?;
        }
        let kind = self.list_kind_for(&problem.definition);
        let (findings, outputs) = session.choose(&problem, list, kind)?;
        Ok((Chosen { list: self.list_and_reader(kind, &problem), problem, findings, canonical: None }, outputs))
    }

    fn list_and_reader(&self, kind: Option<ListKind>, problem: &Problem) -> Option<(String, Option<Reducer>)> {
        self.list.as_ref().map(|path| (path.display().to_string(), ListKind::reducer(kind, &problem.style)))
    }

    /// Refuses the options that only a search on the cuts follows.
    fn expect_whole_family(&self, run: &Run<'_>) -> Result<()> {
        let Steering { level, sectors, avoided, .. } = &self.steering;
        let narrowing = "it is found for a sector with all below it, which";
        let (option, why) = match () {
            () if self.family.effort == 0 => ("quick", "it needs the whole family".to_owned()),
            () if level.is_some() => ("level", format!("{narrowing} {} names", run.option("top"))),
            () if !sectors.is_empty() => ("sector", format!("{narrowing} {} names", run.option("top"))),
            () if !avoided.is_empty() => ("avoid", "its factors are fixed by its equations".to_owned()),
            () => return Ok(()),
        };
        Err(Error::new(
            ErrorKind::Argument,
            format!("{} does not go with a canonical basis: {why}", run.option(option)),
        ))
    }

    fn canonical(&self, list: Option<ListOutput<'_>>, session: &Session<'_>) -> Result<(Chosen, Vec<Output>)> {
        let run = session.run;
        self.expect_whole_family(run)?;
        ListKind::expect_sums(self.list_kind.filter(|_| list.is_some()), run)?;
        let pinned = session.listings(&session.open_inputs(&self.steering.pinned)?)?;
        let mut lists = CanonicalLists { pinned, ..CanonicalLists::default() };
        let mut problem = lists.read(&self.family, session)?;
        session.find_targets(&mut problem, self.derivatives)?;
        steer(&Steering { pinned: Vec::new(), ..self.steering.clone() }, &mut problem, session)?;
        let field = lists.field(&problem, None, session)?;
        let variables = Variables::new(&problem.definition, &field, run)?;
        let (_, findings, canonical) = session.canonical_basis(&mut problem, &field, &variables, &lists)?;

        // FIRE takes no sums.
        let kind = self.list_kind_for(&problem.definition);
        let kind =
            if ListKind::reducer(kind, &problem.style) == Some(Reducer::Fire) { Some(ListKind::Wolfram) } else { kind };
        let families = Families::of(&problem.definition);
        let written = list.map(|list| list.write_sums(&canonical.masters, &variables, kind, &problem.style, &families));
        let chosen =
            Chosen { list: self.list_and_reader(kind, &problem), problem, findings, canonical: Some(canonical) };
        Ok((chosen, written.transpose()?.unwrap_or_default()))
    }

    /// Chooses the basis, and writes the list and the report.
    pub fn run(&self, session: &Session<'_>) -> Result<Chosen> {
        let page = session.create_if(&self.report.page)?;
        let list = ListOutput::create_if(session, &self.list)?;
        let (chosen, outputs) =
            if self.canonical { self.canonical(list, session)? } else { self.small(list, session)? };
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
