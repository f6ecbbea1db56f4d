//! A solved family with the basis that the user wants.

use itertools::Itertools;

use super::definitions::Problem;
use super::session::Session;
use crate::basis::{SolvedCuts, chosen_basis};
use crate::formats::Source;
use crate::formats::report::counted;
use crate::ibp::SolvedFamily;
use crate::{Definition, Error, ErrorKind, Integral, Result};

/// Where the masters come from.
#[derive(Clone, Copy)]
pub(super) enum BasisSource<'a> {
    /// The masters are those of `choose`.
    Chosen,
    /// The `listed` integrals come first and then the `fallback`, as far as they are independent.
    Listed { listed: &'a [Integral], fallback: &'a [Integral] },
}

impl Session<'_> {
    /// A list whose families are those of the definition, even if it was written for another program.
    pub(super) fn list_of_definition(&self, definition: &Definition, source: &Source) -> Result<Vec<Integral>> {
        let integrals = definition.recognised(&self.reader()?.list(source)?.integrals, self.run);
        for integral in &integrals {
            let size = definition.topology(integral.family()).map(|topology| topology.size);
            if let Some(size) = size.filter(|&size| size != integral.indices().len()) {
                let message = format!("wrong index count: the family of {integral} has {size} indices");
                return Err(Error::new(ErrorKind::Malformed, message).at(source.name()));
            }
        }
        Ok(integrals)
    }

    /// The masters that the lists name in the definition's families. A list that has none of those is an error.
    pub(super) fn listed_masters(&self, definition: &Definition, bases: &[Source]) -> Result<Vec<Integral>> {
        let is_defined = |master: &Integral| definition.topology(master.family()).is_some();
        let mut listed = Vec::new();
        for source in bases {
            let mut masters = self.list_of_definition(definition, source)?;
            if masters.iter().any(is_defined) {
                masters.retain(is_defined);
            }
            definition.by_sector(&masters).map_err(|error| error.at(source.name()))?;
            listed.extend(masters);
        }
        Ok(listed)
    }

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
            let basis = chosen_basis(&cuts, &mut family, self.run)?;
            return Ok((family, basis));
        };

        let listed = listed.iter().filter(|master| definition.sector_id_inside(master).is_ok()).cloned().collect_vec();
        let mut family = cuts.solve_family(&[&listed, fallback, targets].concat(), self.run)?;
        let basis = family.basis(&[&listed, fallback].concat(), self.run)?;
        let tell = |integrals: Vec<&Integral>, what: &str| {
            if let Some(first) = integrals.first() {
                self.run.notice(format!("{}, such as {first}: {what}", counted(integrals.len(), "integral")));
            }
        };
        let passed_over = listed.iter().filter(|master| !basis.contains(master));
        tell(passed_over.collect(), "passed over, as dependent on those listed before");
        if fallback.is_empty() {
            let added = basis.iter().filter(|master| !listed.contains(master));
            tell(added.collect(), "added to the list, to make it a basis");
        }
        Ok((family, basis))
    }

    /// Solves the family in the basis that the lists give, or without any list in that of `choose`.
    pub(super) fn solve_in(
        &self,
        problem: &Problem,
        bases: &[Source],
        targets: &[Integral],
    ) -> Result<(SolvedFamily, Vec<Integral>)> {
        let listed = &self.listed_masters(&problem.definition, bases)?;
        let source = if bases.is_empty() { BasisSource::Chosen } else { BasisSource::Listed { listed, fallback: &[] } };
        self.solve(problem, source, targets)
    }
}
