//! Relations between masters that a reduction missed, from the symmetries of its family.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::arithmetic::canonical_name;
use crate::family::{Lines, lines_of, members};
use crate::goal::Criterion;
use crate::rewrite::Rewrite;
use crate::samples::cut::Space;
use crate::solver::{Point, Role};
use crate::table::{Row, Rule, Table, evaluate_terms};
use crate::{Definition, Error, ErrorKind, Integral, Result, Run, Sector};

/// The rules of each sector that are checked against the definition, and their most dots and numerators.
const CHECKED: usize = 3;
const SIMPLE: u64 = 2;

impl Definition {
    /// [`Definition::adopt`] for a table, which may have more families than the definition.
    pub fn adopt_families(&mut self, table: &Table, run: &Run<'_>) -> Result<()> {
        let members = table.members();
        let has_others = members.len() > 1;
        self.adopt(members, has_others, run).map(drop)
    }
}

/// The table with one master fewer for each relation that the symmetries of the definition give.
/// [`Rewrite::change`] has the relations. They are exact.
pub fn relations<'a>(table: &'a Table, definition: &Definition, run: &Run<'_>) -> Result<Rewrite<'a>> {
    let mut integrals = table.masters().cloned().collect_vec();
    if !table.has_no_coefficients() {
        expect_fit(table, definition, run)?;
        if is_on_a_cut(table, definition)? {
            run.notice("the table lacks terms at lower sectors, as on a cut, so only its masters are compared");
        } else {
            integrals.extend(table.integrals().filter(|left| !table.is_master(left)).cloned());
        }
    }
    let mut pairs = Vec::new();
    for mut set in definition.equal_integrals(&integrals, run)? {
        set.sort_by_cached_key(|(integral, _)| (!table.is_master(integral), integral.complexity()));
        let (first, sign) = &set[0];
        pairs.extend(
            set[1..].iter().map(|(other, own)| (first.clone(), other.clone(), if own == sign { -1 } else { 1 })),
        );
    }
    // Equal masters are the cheapest relations, and shorten all others.
    pairs.sort_by_cached_key(|(_, other, _)| (!table.is_master(other), other.complexity()));
    let (field, mut rewrite) = (table.field(), Rewrite::new(table));
    let difference = |(a, b, sign): &(Integral, Integral, i64)| {
        table.reduce(vec![(a.clone(), field.integer(1).into()), (b.clone(), field.integer(*sign).into())])
    };
    run.phase("equating", &pairs, difference, |_, row| rewrite.impose(row))?;
    if let Some(Rule { left, .. }) = rewrite.change()?.into_iter().find(|rule| rule.terms.is_empty()) {
        let causes = "the definition does not fit the table, or the table has only some of the masters";
        return Err(Error::new(
            ErrorKind::Inconsistent,
            format!("the symmetries would make the master {left} vanish: {causes}"),
        ));
    }
    Ok(rewrite)
}

/// Whether rules may lack terms: none has any at a lower level, or all masters share a line that they need not have.
fn is_on_a_cut(table: &Table, definition: &Definition) -> Result<bool> {
    let has_lower_terms =
        table.integrals().any(|left| table.masters_of(left).iter().any(|master| master.level() < left.level()));
    for topology in &definition.topologies {
        let own = table.masters().chain(table.integrals()).filter(|integral| *integral.family() == topology.name);
        let sectors = own.map(|integral| lines_of(integral.indices())).unique().collect_vec();
        let masters = table.masters().filter(|master| *master.family() == topology.name);
        let shared = masters.fold(Lines::MAX, |shared, master| shared & lines_of(master.indices()));
        for &sector in sectors.iter().filter(|_| shared != Lines::MAX) {
            for line in members(if has_lower_terms { sector & shared } else { sector }) {
                if topology.has_scale(definition, sector ^ 1 << line)? {
                    return Ok(true);
                }
            }
        }
    }
    Ok(false)
}

/// A rule whose masters of its own level are all in its sector, with just those terms.
struct Sample {
    left: Integral,
    row: Row,
}

/// For the propagators' sign in the definition and for the opposite one, a rule that does not hold.
type Misfits = [Option<Integral>; 2];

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
    let is_regulator = !["d", "D", "dim", "lsclD"].contains(&&*canonical_name(&table.field().variables()[dimension]));
    ours[dimension] = if is_regulator { prime.mul(prime.sub(4, d), prime.inverse(2)) } else { d };

    let mut misfits = [None, None];
    for (Sample { left, row }, (opposite, misfit)) in
        samples.iter().cartesian_product(0..2).map(|(s, sign)| (s, (sign == 1, sign)))
    {
        let flipped = if opposite { !topology.flipped() } else { topology.flipped() };
        let signed = |integral: &Integral, value: u64| {
            let power: i32 = integral
                .indices()
                .iter()
                .enumerate()
                .filter(|(line, _)| flipped >> line & 1 == 1)
                .map(|(_, index)| index)
                .sum();
            if power % 2 == 0 { value } else { prime.neg(value) }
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

/// Checks some rules of each sector on its cut, since symmetries of other propagators would give false relations.
fn expect_fit(table: &Table, definition: &Definition, run: &Run<'_>) -> Result<()> {
    let (field, is_simple) =
        (table.field(), |integral: &Integral| integral.dots().max(integral.numerators()) <= SIMPLE);
    let mut sectors: BTreeMap<Sector, Vec<Sample>> = BTreeMap::new();
    let lefts = table
        .integrals()
        .filter(|left| !table.is_master(left) && is_simple(left) && definition.topology(left.family()).is_some());
    for left in lefts.sorted_by_cached_key(|left| left.complexity()) {
        let (sector, mut masters) = (left.sector(), table.masters_of(left));
        masters.retain(|master| master.level() >= left.level());
        // Each numerator has a sign of its own.
        let is_new = |line: usize| {
            left.indices()[line] == -1 && sectors[&sector].iter().all(|sample| sample.left.indices()[line] != -1)
        };
        let is_wanted =
            sectors.get(&sector).is_none_or(|samples| samples.len() < CHECKED || (0..left.indices().len()).any(is_new));
        if is_wanted && !masters.is_empty() && masters.iter().all(|master| master.sector() == sector) {
            let row = evaluate_terms(field, &table.terms(left, |master| master.level() == left.level())?)?;
            sectors.entry(sector).or_default().push(Sample { left: left.clone(), row });
        }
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
    let is_used = |variable: &usize| definition.topologies.iter().any(|topology| topology.holds(*variable));
    let theirs =
        (0..definition.field.variables().len()).filter(is_used).map(|variable| &definition.field.variables()[variable]);
    let theirs = theirs.filter(|name| table.field().variable(name).is_none()).join(", ");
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
