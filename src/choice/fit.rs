//! Whether a table and a definition belong together.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::definition::{Misfits, Reducer};
use crate::arithmetic::is_regulator;
use crate::family::lines_of;
use crate::goal::Criterion;
use crate::reconstruction::Variables;
use crate::samples::cut::Space;
use crate::solver::{Point, Role};
use crate::table::{Row, Table, evaluate_terms};
use crate::{Definition, Error, ErrorKind, Integral, Result, Run, Sector};

/// The rules of each sector that are checked against the definition, and their most dots and numerators.
const CHECKED: usize = 3;
const SIMPLE: u64 = 2;

/// A rule whose masters of its own level are all in its sector, with just those terms.
struct Sample {
    left: Integral,
    row: Row,
}

fn misfits(
    table: &Table,
    definition: &Definition,
    sector: &Sector,
    samples: &[Sample],
    dimension: usize,
    run: &Run<'_>,
) -> Result<Misfits> {
    let topology = definition.topology(sector.family()).expect("only its families are checked");
    let lines = lines_of(sector.corner().indices());
    if !topology.has_scale(definition, lines)? {
        return Ok([0, 1].map(|_| Some(samples[0].left.clone())));
    }
    let given =
        samples.iter().flat_map(|sample| sample.row.keys().chain([&sample.left])).unique().cloned().collect_vec();
    let keeps_numerators = given.iter().any(|integral| integral.numerators() > 0);
    let point = Point { field: &definition.field, topology, lines, keeps_numerators, attempt: 0 };
    let mut space =
        Space::new(point, point.cut(Role::Search)?, &given, &topology.symmetries(definition, lines)?, false, run)?;
    if table.masters().filter(|master| master.sector() == *sector).count() < space.count_with_all_symmetries {
        // The reducer knows a relation that the cut does not show.
        return Ok([None, None]);
    }
    let (prime, theirs) = (point.prime(Role::Search), point.values(Role::Search));
    let (d, mut ours) = (theirs[theirs.len() - 1], prime.random_point(0, table.field().width()));
    for (name, value) in table.field().variables().iter().zip(&mut ours) {
        *value = definition.field.variable(name).map_or(*value, |variable| theirs[variable]);
    }
    let is_regulator = is_regulator(&table.field().variables()[dimension]);
    ours[dimension] = if is_regulator { prime.mul(prime.sub(4, d), prime.inverse(2)) } else { d };

    let mut misfits = [None, None];
    for (Sample { left, row }, (opposite, misfit)) in
        samples.iter().cartesian_product(0..2).map(|(s, sign)| (s, (sign == 1, sign)))
    {
        let signed = |integral: &Integral, value: u64| {
            if topology.is_negated(integral, opposite) { prime.neg(value) } else { value }
        };
        let values = row.iter().map(|(master, value)| Some(signed(master, value.at(prime, &ours)?)));
        let Some(values) = values.chain([Some(signed(left, prime.neg(1)))]).collect::<Option<Vec<_>>>() else {
            continue;
        };
        let integrals =
            row.keys().chain([left]).map(|integral| point.powers(integral, &space.cut)).collect::<Result<Vec<_>>>()?;
        if !space.cut.vanishes(&integrals, &values) {
            misfits[misfit].get_or_insert_with(|| left.clone());
        }
    }
    Ok(misfits)
}

fn is_simple(integral: &Integral) -> bool {
    integral.dots().max(integral.numerators()) <= SIMPLE
}

/// Of the left sides that suit, the simplest of each sector. Each numerator has a sign of its own, so each is in one.
fn checked(table: &Table, definition: &Definition, suits: impl Fn(&Integral) -> bool) -> Vec<Integral> {
    let mut sectors = BTreeMap::<Sector, Vec<Integral>>::new();
    let lefts = table.integrals().filter(|left| !table.is_master(left) && definition.topology(left.family()).is_some());
    for left in lefts.sorted_by_cached_key(|left| left.complexity()) {
        let own = sectors.entry(left.sector()).or_default();
        let is_new = |line: usize| left.indices()[line] == -1 && own.iter().all(|other| other.indices()[line] != -1);
        if (own.len() < CHECKED || (0..left.indices().len()).any(is_new)) && suits(left) {
            own.push(left.clone());
        }
    }
    sectors.into_values().flatten().collect()
}

/// Whether the table has the opposite sign of all propagators. An error if some of its rules hold with neither.
pub fn is_opposite(table: &Table, reducer: &Reducer<'_>, variables: Variables<'_>, run: &Run<'_>) -> Result<bool> {
    let definition = reducer.definition();
    let mut lefts = checked(table, definition, is_simple);
    if lefts.iter().all(|left| table.masters_of(left).is_empty()) {
        lefts = checked(table, definition, |_| true);
    }
    let rows: Vec<(Integral, Row)> =
        lefts.into_iter().map(|left| table.row(&left).map(|row| (left, row))).try_collect()?;
    match reducer.misfits(&rows, variables)? {
        [Some(a), Some(b)] => {
            Err(refusal(table, definition, a.complexity().max(b.complexity()).3, variables.dimension, run))
        }
        [as_defined, _] => Ok(as_defined.is_some()),
    }
}

/// Checks some rules of each sector on its cut, since symmetries of other propagators would give false relations.
pub fn expect_fit(table: &Table, definition: &Definition, run: &Run<'_>) -> Result<()> {
    let (field, mut sectors) = (table.field(), BTreeMap::<Sector, Vec<Sample>>::new());
    let is_alone = |left: &Integral| {
        let own = table.masters_of(left).into_iter().filter(|master| master.level() >= left.level());
        is_simple(left) && own.map(Integral::sector).all_equal_value().ok() == Some(left.sector())
    };
    for left in checked(table, definition, is_alone) {
        let row = evaluate_terms(field, &table.terms(&left, |master| master.level() == left.level())?)?;
        sectors.entry(left.sector()).or_default().push(Sample { left, row });
    }
    let dimension = Criterion::find(field, None, &run.without_findings()).ok().filter(|_| !sectors.is_empty());
    let Some(dimension) = dimension else {
        run.notice("nothing in the table can be checked against the definition, so be sure that they belong together");
        return Ok(());
    };
    let work =
        |(sector, samples): &(Sector, Vec<Sample>)| match misfits(table, definition, sector, samples, dimension, run) {
            Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Inconsistent) => Ok([None, None]),
            other => other,
        };
    let mut found: Misfits = [None, None];
    run.phase("checking the definition", &Vec::from_iter(sectors), work, |_, misfits| {
        found.iter_mut().zip(misfits).for_each(|(first, misfit)| *first = first.take().or(misfit));
        match &found {
            [Some(a), Some(b)] => Err(refusal(table, definition, a.complexity().max(b.complexity()).3, dimension, run)),
            _ => Ok(()),
        }
    })
}

fn refusal(table: &Table, definition: &Definition, left: Integral, dimension: usize, run: &Run<'_>) -> Error {
    let theirs = definition.invariants().into_iter().map(|variable| &definition.field.variables()[variable]);
    let is_lacking =
        |name: &&String| table.field().variable(name).is_none() || table.field().symbols().declared.contains(name);
    let theirs = theirs.filter(is_lacking).join(", ");
    let ours = table
        .field()
        .variables()
        .iter()
        .enumerate()
        .filter(|(at, name)| *at != dimension && definition.field.variable(name).is_none());
    let only = [("definition", theirs), ("table", ours.map(|(_, name)| name).join(", "))];
    let only = only
        .iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(side, names)| format!("; only the {side} has {names}"))
        .join("");
    let message = format!(
        "the definition does not fit the table: the rule for {left} does not hold there{only}; {} gives a variable a value",
        run.option("set")
    );
    Error::new(ErrorKind::Inconsistent, message)
}
