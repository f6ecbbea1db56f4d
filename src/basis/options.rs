//! What to look at, and what a search may do.

use std::collections::BTreeSet;

use super::Criterion;
use crate::Definition;
use crate::arithmetic::{Factor, Field, Fraction, Symbols};
use crate::base::reducer::Reducer;
use crate::expression::evaluate;
use crate::{Error, ErrorKind, Integral, Result, Run, Sector};

/// The number of bases that a search visits in one sector, unless told otherwise. Most sectors need a handful, so this
/// only ends a search that is unlikely to succeed.
pub const DEFAULT_BUDGET: usize = 2_000;

/// What to look at, and what a search may do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Which factors are bad.
    pub criterion: Criterion,
    /// Only the sectors of this level are looked at.
    pub level: Option<usize>,
    /// Only these sectors are looked at, with any that share rules with them.
    pub sectors: Option<BTreeSet<Sector>>,
    /// The most bases to visit in one sector.
    pub budget: usize,
    /// Masters that must stay.
    pub pinned: BTreeSet<Integral>,
    /// Integrals that must not become masters.
    pub excluded: BTreeSet<Integral>,
    /// Factors that no denominator may have, also at masters of a lower level.
    pub(crate) avoided: BTreeSet<Factor>,
    /// For a definition: whether symmetries between and inside sectors count.
    pub symmetries: bool,
    /// For a definition: the masters that the reducer found, whose sectors and counts are kept.
    pub masters: Option<Vec<Integral>>,
    /// For a definition: the integrals to be reduced. By default, those of the top sectors with up to three numerators.
    pub targets: Option<Vec<Integral>>,
    /// For a definition: the work that the whole family may take, in units of about two minutes. With 0 only the cuts are solved.
    pub effort: u32,
    /// For a definition: the reducer that the masters are for. By default it is FIRE if the families have numbers.
    pub reducer: Option<Reducer>,
}

impl Options {
    /// All sectors, the default budget, and a free choice.
    pub fn new(criterion: Criterion) -> Options {
        Options {
            criterion,
            level: None,
            sectors: None,
            budget: DEFAULT_BUDGET,
            pinned: BTreeSet::new(),
            excluded: BTreeSet::new(),
            avoided: BTreeSet::new(),
            symmetries: true,
            masters: None,
            targets: None,
            effort: 1,
            reducer: None,
        }
    }

    /// Keeps each irreducible factor of a polynomial, such as `d-4`, out of all denominators of a table over that field.
    pub fn avoid(&mut self, polynomial: &str, field: &Field, run: &Run<'_>) -> Result<()> {
        let refuse =
            |why: String| Error::new(ErrorKind::Argument, format!("{polynomial} {why}")).at(run.option("avoid"));
        let is_not = |_| refuse(format!("is no polynomial in {}", field.variables().join(", ")));
        let value = evaluate(field, polynomial.as_bytes()).map_err(is_not)?;
        let factors = field.numerator_factors(&value);
        if factors.is_empty() || value.denominator().next().is_some() {
            return Err(refuse("is a number or a fraction, and no factor".into()));
        }
        self.avoided.extend(factors);
        Ok(())
    }

    /// As [`Options::avoid`], for a definition, whose cuts show factors in `d` alone.
    pub fn avoid_on_cuts(&mut self, polynomial: &str, run: &Run<'_>) -> Result<()> {
        let mut symbols = Symbols::default();
        symbols.add("d")?;
        self.avoid(polynomial, &Field::new(run.engine(), symbols), run)
    }

    pub(crate) fn reducer_for(&self, definition: &Definition) -> Reducer {
        self.reducer.unwrap_or_else(|| definition.usual_reducer())
    }

    pub(crate) fn is_bad(&self, factor: &Factor) -> bool {
        self.criterion.is_bad(factor) || self.avoided.contains(factor)
    }

    /// The factors of the denominator that are bad or avoided.
    pub(crate) fn bad_factors<'a>(&'a self, fraction: &'a Fraction) -> impl Iterator<Item = &'a Factor> {
        fraction.denominator().map(|(factor, _)| factor).filter(|factor| self.is_bad(factor))
    }

    pub(crate) fn selects(&self, sector: &Sector) -> bool {
        self.level.is_none_or(|level| level == sector.level())
            && self.sectors.as_ref().is_none_or(|set| set.contains(sector))
    }
}
