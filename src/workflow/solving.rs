//! A solved family with the basis that the user wants.

use super::definitions::Problem;
use super::session::Session;
use super::sums::is_inside;
use crate::basis::{SolvedCuts, good_findings};
use crate::ibp::SolvedFamily;
use crate::reduction::{ExactRules, Variables};
use crate::table::NamedSum;
use crate::{Definition, Error, ErrorKind, Integral, Result};

pub(super) const PASSED_OVER: &str = "passed over, as dependent on those listed before";

/// Refuses a family that has no derivatives, before any long work.
pub(super) fn expect_derivatives(definition: &Definition) -> Result<()> {
    let Some(&first) = definition.invariants().first() else {
        return Err(Error::new(ErrorKind::Argument, "the family has no invariant, so there is no derivative"));
    };
    definition.derivatives(&[], first).map(drop)
}

/// Where the masters come from.
#[derive(Clone, Copy)]
pub(super) enum BasisSource<'a> {
    /// The masters are those of `choose`.
    Chosen,
    /// The `listed` masters come first and then the `fallback`, as far as they are independent.
    Listed { listed: &'a [NamedSum], fallback: &'a [Integral] },
}

impl<'a> BasisSource<'a> {
    /// Without any list the masters are chosen.
    pub fn new(has_lists: bool, listed: &'a [NamedSum]) -> BasisSource<'a> {
        if has_lists { BasisSource::Listed { listed, fallback: &[] } } else { BasisSource::Chosen }
    }
}

impl Session<'_> {
    /// Solves the family once. The `targets` are those that will be reduced afterwards.
    pub(super) fn solve(
        &self,
        problem: &Problem,
        source: BasisSource<'_>,
        targets: &[Integral],
    ) -> Result<(SolvedFamily, Vec<Integral>)> {
        let definition = &problem.definition;
        definition.expect_no_guess(self.run)?;
        let cuts = SolvedCuts::new(definition, &problem.options, self.run)?;
        let BasisSource::Listed { listed, fallback } = source else {
            let mut family = cuts.solve_family(&[], self.run)?;
            let chosen = good_findings(&cuts, &mut family, self.run)?.basis();
            return Ok((family, chosen));
        };
        let listed = NamedSum::integrals(listed.iter().filter(|master| is_inside(&problem.definition, master)));
        Ok((cuts.solve_family(&[&listed, fallback, targets].concat(), self.run)?, Vec::new()))
    }

    /// The basis that the source gives. `chosen` is that of [`Session::solve`].
    pub(super) fn basis(
        &self,
        problem: &Problem,
        exact: &mut ExactRules<'_>,
        source: BasisSource<'_>,
        chosen: &[Integral],
    ) -> Result<Vec<NamedSum>> {
        let field = exact.variables.field;
        let BasisSource::Listed { listed, fallback } = source else { return Ok(NamedSum::all_plain(field, chosen)) };
        let (listed, outside): (Vec<_>, Vec<_>) =
            listed.iter().cloned().partition(|master| is_inside(&problem.definition, master));
        let basis = exact.completed(&[&listed[..], &NamedSum::all_plain(field, fallback)].concat())?;

        let noun = if listed.iter().all(NamedSum::is_plain) { "integral" } else { "master" };
        let outside = outside.iter().filter(|master| !master.is_plain()).map(|master| &master.name);
        self.tell_of(outside, "sum", "passed over, as outside the top sectors");
        let listed = NamedSum::names(&listed);
        let names = NamedSum::names(&basis);
        self.tell_of(listed.iter().filter(|master| !names.contains(master)), noun, PASSED_OVER);
        if fallback.is_empty() {
            let added = names.iter().filter(|master| !listed.contains(master));
            self.tell_of(added, "integral", "added to the list, to make it a basis");
        }
        Ok(basis)
    }

    /// Solves the family, and gives its basis.
    pub(super) fn solve_in(
        &self,
        problem: &Problem,
        variables: &Variables<'_>,
        source: BasisSource<'_>,
        targets: &[Integral],
    ) -> Result<(SolvedFamily, Vec<NamedSum>)> {
        let (mut family, chosen) = self.solve(problem, source, targets)?;
        let exact = &mut ExactRules::new(&mut family, variables, self.run);
        let basis = self.basis(problem, exact, source, &chosen)?;
        Ok((family, basis))
    }
}
