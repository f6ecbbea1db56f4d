//! The canonical masters of a family, checked as a whole by their exact equations.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use super::check::checked_equations;
use super::family::FamilySystem;
use super::poles::Poles;
use super::solution::solve;
use super::system::{Sum, Task};
use crate::arithmetic::{Factor, Field, Numbers};
use crate::base::attempts::with_attempts;
use crate::base::findings::Obstacle;
use crate::equations::{Alphabet, SpannedEquations};
use crate::reduction::ExactRules;
use crate::table::{NamedSum, Row};
use crate::{Integral, Result};

/// What the user asks of the masters.
pub struct Wishes<'a> {
    /// Sums that stay as they are if they are canonical, and integrals that are taken first. The earlier ones come first.
    pub listed: &'a [NamedSum],
    pub excluded: &'a BTreeSet<Integral>,
    /// The name of the master at a position.
    pub name: &'a dyn Fn(usize) -> Integral,
}

/// As many canonical masters as a family has.
pub struct CanonicalBasis {
    /// The equations of the canonical masters, which hold no other.
    pub equations: SpannedEquations,
    /// `None` if the equations are only known to be in epsilon form.
    pub alphabet: Option<Alphabet>,
    /// The plain masters that make the basis whole, each with the reason why it is not canonical.
    pub others: Vec<(Integral, Obstacle)>,
    /// The positions of the listed sums that are masters.
    pub kept: Vec<usize>,
}

/// The terms without a common number, and with a positive one in front of the most complex integral.
fn without_number(field: &Field, terms: Row) -> Row {
    let leading_first = terms.iter().sorted_by_key(|(integral, _)| integral.complexity()).rev();
    let unit = field.reciprocal(&field.content(&field.common_factor(leading_first.map(|(_, value)| value))));
    terms.into_iter().map(|(integral, value)| (integral, field.product(&value, &unit))).collect()
}

/// As [`CanonicalBasis`], before the check.
struct Unchecked {
    masters: Vec<NamedSum>,
    others: Vec<(Integral, Obstacle)>,
    kept: Vec<usize>,
    poles: Vec<Factor>,
}

fn unchecked(exact: &mut ExactRules<'_>, wishes: &Wishes<'_>, attempt: usize) -> Result<Unchecked> {
    let run = exact.run;
    let variables = exact.variables;
    let field = variables.field;
    let allowance = &exact.family.allowance(run);
    let invariants = &exact.invariants();
    let masters = exact.family.masters().to_vec();
    let named = NamedSum::integrals(wishes.listed);
    let is_excluded = |integral: &Integral| wishes.excluded.contains(integral);
    let system = FamilySystem::new(exact, invariants, &named, &is_excluded, attempt, allowance)?;

    let candidate = |integral: &Integral| system.integrals.get_index_of(integral).expect("it is named");
    let positions = wishes.listed.iter().positions(|master| !master.is_plain()).collect_vec();
    let given = positions.iter().map(|&position| &wishes.listed[position]).map(|sum| Sum {
        terms: sum.terms.iter().map(|(integral, value)| (candidate(integral), value.clone())).collect(),
        root: sum.root.clone(),
    });
    let singles = wishes.listed.iter().filter_map(|master| master.terms.keys().exactly_one().ok());
    let task = Task {
        system: &system,
        field,
        invariants,
        dimension: variables.dimension.variable,
        eps: &variables.dimension.regulator,
        candidates: &system.candidates,
        starts: &system.starts,
        given: &given.collect_vec(),
        favoured: &singles.map(candidate).collect_vec(),
        allowance,
        run,
    };
    let poles = Poles::new(&task, attempt)?;
    let solution = solve(&task, &poles, attempt)?;

    let kept = solution.kept.iter().map(|&given| positions[given]).collect_vec();
    let found = solution.sums.into_iter().map(|Sum { terms, root }| {
        let terms = terms.into_iter().map(|(candidate, value)| (system.integrals[candidate].clone(), value));
        NamedSum::new(&(wishes.name)(0), without_number(field, terms.collect()), root)
    });
    let all = kept.iter().map(|&position| wishes.listed[position].clone()).chain(found).collect();
    let others = masters.into_iter().zip(solution.obstacles).filter_map(|(master, obstacle)| Some((master, obstacle?)));
    Ok(Unchecked { masters: in_order(all, wishes), others: others.collect(), kept, poles: poles.factors })
}

/// The masters by sector, with the names of their positions. A name that the user has chosen stays.
fn in_order(masters: Vec<NamedSum>, wishes: &Wishes<'_>) -> Vec<NamedSum> {
    let key = |master: &NamedSum| {
        let leading = master.terms.keys().map(Integral::complexity).max();
        (master.name.sector(), master.terms.len(), leading)
    };
    let named = |(position, master): (usize, NamedSum)| {
        let name = (wishes.name)(position);
        if master.name.family() == name.family() { NamedSum::new(&name, master.terms, master.root) } else { master }
    };
    masters.into_iter().sorted_by_cached_key(key).enumerate().map(named).collect()
}

/// The dimension must be free, and the family must have derivatives.
pub fn canonical_masters(
    exact: &mut ExactRules<'_>,
    field: &Arc<Field>,
    wishes: &Wishes<'_>,
) -> Result<CanonicalBasis> {
    with_attempts(|attempt| {
        let Unchecked { masters, others, kept, poles } = unchecked(exact, wishes, attempt)?;
        let plain = others.iter().map(|(master, _)| NamedSum::plain(field, master)).collect_vec();
        let fixed = kept.iter().flat_map(|&position| wishes.listed[position].root.radicands()).cloned().collect_vec();
        let equations = checked_equations(exact, field, (masters, &plain), &poles, &fixed, attempt)?;
        let alphabet = equations.alphabet(exact.run)?;
        Ok(CanonicalBasis { alphabet, equations, others, kept })
    })
}
