//! A canonical basis for `choose` and for `reduce --derivatives`, made whole with good masters where there is none.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::definitions::{FamilyRequest, Problem};
use super::requests::Input;
use super::session::Session;
use super::solving::expect_derivatives;
use super::sums::{check_names, is_inside};
use crate::arithmetic::Field;
use crate::base::findings::{Findings, Obstacle, SectorFindings};
use crate::basis::{SolvedCuts, good_findings};
use crate::canonical::{CanonicalBasis, Wishes, canonical_masters};
use crate::formats::report::CanonicalFindings;
use crate::formats::{Listing, Naming};
use crate::ibp::SolvedFamily;
use crate::reduction::{ExactRules, Variables};
use crate::table::NamedSum;
use crate::{Error, ErrorKind, Integral, Result, Sector};

/// The name of the regulator, unless the user has another.
const EPS: &str = "eps";

/// The lists that a canonical basis starts from.
#[derive(Default)]
pub(super) struct CanonicalLists {
    /// Masters that must stay.
    pub pinned: Vec<Listing>,
    /// Masters that stay if they are canonical.
    pub offered: Vec<Listing>,
}

impl CanonicalLists {
    /// Reads the definition. A list of sums in place of the reducer's masters is offered, and says nothing of the counts.
    pub fn read(&mut self, family: &FamilyRequest, session: &Session<'_>) -> Result<Problem> {
        let masters = session.open_inputs(family.masters.as_slice())?.pop();
        let listing = masters.as_ref().map(|source| session.listing_unless_table(source)).transpose()?.flatten();
        let has_sums = listing.as_ref().is_some_and(Listing::has_sums);
        self.offered.extend(listing.filter(Listing::has_sums));
        let masters = masters.filter(|_| !has_sums).map(Input::Opened);
        family.read_with(masters.as_ref(), !self.offered.is_empty(), session).map(|(problem, _)| problem)
    }

    pub fn field(&self, problem: &Problem, dimension: Option<&str>, session: &Session<'_>) -> Result<Arc<Field>> {
        let definition = &problem.definition;
        expect_derivatives(definition)?;
        let is_free = matches!(definition.dimension.set, Ok(None)) && definition.field.variable(EPS).is_none();
        let listed = self.pinned.iter().chain(&self.offered).find_map(Listing::regulator);
        let name = listed.as_deref().filter(|name| definition.field.variable(name).is_none()).unwrap_or(EPS);
        session.field_of(definition, dimension.or(is_free.then_some(name)), &[])
    }
}

/// The sectors with the canonical masters in place of the plain ones, which the `findings` have.
fn put_into(findings: &mut Findings, masters: &[NamedSum], obstacles: &BTreeMap<Sector, Obstacle>) {
    let mut names = masters.iter().map(|master| master.name.clone()).into_group_map_by(Integral::sector);
    let new = names
        .keys()
        .filter(|sector| findings.sectors.iter().all(|known| known.sector != **sector))
        .cloned()
        .collect_vec();
    findings.sectors.extend(new.into_iter().map(|sector| SectorFindings::new(sector, Vec::new())));
    findings.sectors.sort_by(|a, b| a.sector.cmp(&b.sector));
    for sector in &mut findings.sectors {
        let masters = names.remove(&sector.sector).unwrap_or_default();
        match obstacles.get(&sector.sector) {
            Some(&obstacle) => sector.obstacle = Some(obstacle),
            None => {
                let SectorFindings { equivalent, count_on_cut, .. } = sector.clone();
                *sector = SectorFindings {
                    equivalent,
                    count_on_cut,
                    ..SectorFindings::new(sector.sector.clone(), Vec::new())
                };
            }
        }
        sector.masters_after = masters;
        sector.masters_before.clone_from(&sector.masters_after);
        sector.exchanges.clear();
        sector.dependent.clear();
    }
    findings.exchanges.clear();
    findings.forecast = None;
}

impl Session<'_> {
    /// Refuses a pinned master that is no part of the basis, and names the offered ones that are not.
    fn expect_listed(&self, listed: &[NamedSum], pinned: usize, kept: &[usize], masters: &[NamedSum]) -> Result<()> {
        let is_master = |position: &usize| match listed[*position].is_plain() {
            true => masters.iter().any(|master| master.terms.keys().eq([&listed[*position].name])),
            false => kept.contains(position),
        };
        let left_out = (0..listed.len()).filter(|position| !is_master(position)).collect_vec();
        if let Some(&position) = left_out.first().filter(|&&position| position < pinned) {
            let name = &listed[position].name;
            let fault =
                if listed[position].is_plain() { "no factor makes it canonical" } else { "it is not canonical" };
            let message = format!("{name} cannot stay: {fault} beside the masters before it, or it depends on those");
            return Err(Error::new(ErrorKind::Argument, message).at(self.run.option("pin")));
        }
        let names =
            left_out.iter().map(|&position| &listed[position]).filter(|sum| !sum.is_plain()).map(|sum| &sum.name);
        self.tell_of(names, "listed master", "passed over, as not canonical or as dependent on those listed before");
        Ok(())
    }

    /// The masters that the user has listed, and how many of the first are pinned. They give the top sectors that nothing
    /// else has named.
    fn wished_masters(
        &self,
        problem: &mut Problem,
        variables: &Variables<'_>,
        lists: &CanonicalLists,
    ) -> Result<(Vec<NamedSum>, usize)> {
        let mut listed = self.listed_masters(&problem.definition, variables, &lists.pinned)?;
        let pinned = listed.len();
        listed.extend(self.listed_masters(&problem.definition, variables, &lists.offered)?);
        // The masters without a name of their own are numbered anew.
        let is_named = |sum: &&NamedSum| sum.name.family() != Naming::MASTERS.at(0).family();
        check_names(&listed.iter().filter(is_named).cloned().collect_vec(), |_| false)?;

        let Problem { definition, options, .. } = problem;
        definition.take_tops(&NamedSum::integrals(&listed))?;
        for integral in NamedSum::integrals(&listed[..pinned]) {
            definition.sector_id_inside(&integral)?;
        }
        let outside = NamedSum::names(&listed.extract_if(.., |master| !is_inside(definition, master)).collect_vec());
        self.tell_of(&outside, "listed master", "passed over, as outside the top sectors");
        let of_reducer = options.masters.iter().flatten().filter(|master| definition.sector_id_inside(master).is_ok());
        listed.extend(of_reducer.map(|master| NamedSum::plain(variables.field, master)));
        let plain = listed[..pinned].iter().filter(|master| master.is_plain());
        options.pinned.extend(plain.map(|master| master.name.clone()));
        Ok((listed, pinned))
    }

    /// Solves the family, and gives its basis with as many canonical masters as there are.
    pub(super) fn canonical_basis(
        &self,
        problem: &mut Problem,
        field: &Arc<Field>,
        variables: &Variables<'_>,
        lists: &CanonicalLists,
    ) -> Result<(SolvedFamily, Findings, CanonicalFindings)> {
        let run = self.run;
        if variables.dimension.number.is_some() {
            let message = "a canonical basis needs a free dimension, but d is set to a number";
            return Err(Error::new(ErrorKind::Argument, message));
        }
        let (listed, pinned) = self.wished_masters(problem, variables, lists)?;
        let definition = &problem.definition;
        definition.expect_no_guess(run)?;
        let cuts = SolvedCuts::new(definition, &problem.options, run)?;
        let mut family = cuts.solve_family(&[], run)?;
        let wishes =
            Wishes { listed: &listed, excluded: &problem.options.excluded, name: &|at| Naming::MASTERS.at(at) };
        let exact = &mut ExactRules::new(&mut family, variables, run);
        let (found, limit) = match canonical_masters(exact, field, &wishes) {
            Err(error) if error.is_giving_up() => (None, Some(error.to_string())),
            found => (Some(found?), None),
        };
        let others = match &found {
            Some(CanonicalBasis { others, .. }) => others.clone(),
            None => exact.family.masters().iter().map(|master| (master.clone(), Obstacle::Limit)).collect(),
        };
        let mut masters = found.as_ref().map_or(Vec::new(), |found| found.equations.masters.clone());
        // After a limit the search for a small basis would only be a further long wait.
        let mut findings = match others.is_empty() || limit.is_some() {
            true => cuts.findings_in(exact.family.elimination(), exact.family.masters(), run)?,
            false => good_findings(&cuts, exact.family, run)?,
        };
        let obstacles = others.iter().map(|(master, obstacle)| (master.sector(), *obstacle)).into_grouping_map().min();
        if !others.is_empty() {
            let good =
                findings.basis().into_iter().filter(|master| obstacles.contains_key(&master.sector())).collect_vec();
            masters = exact.completed(&[masters, NamedSum::all_plain(field, &good)].concat())?;
        }
        if let Some(found) = &found {
            self.expect_listed(&listed, pinned, &found.kept, &masters)?;
        }
        let is_good_on_cuts_only = findings.forecast.is_none();
        put_into(&mut findings, &masters, &obstacles.into_iter().collect());
        findings.lacks_letters = found.as_ref().is_some_and(|found| found.alphabet.is_none());
        Ok((family, findings, CanonicalFindings { field: field.clone(), masters, found, limit, is_good_on_cuts_only }))
    }
}
