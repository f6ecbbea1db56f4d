//! Whether a table and a definition belong together.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::rules::Probe;
use super::variables::{DimensionInField, Variables};
use crate::arithmetic::Numbers;
use crate::base::attempts::with_attempts;
use crate::basis::Space;
use crate::family::lines_of;
use crate::ibp::{Purpose, SectorPoint, SolvedFamily};
use crate::table::{Row, Table, evaluate_terms};
use crate::{Definition, Error, ErrorKind, Event, Integral, Result, Run, Sector};

/// The rules of each sector that are checked. A wrong definition nearly always shows in the first.
const CHECKED: usize = 3;

/// The most dots, and numerators, of the rules that are checked. Higher ones need wider seeds and tell no more.
const SIMPLE: u64 = 2;

/// What a check has shown.
pub enum Fit {
    /// Some rules were checked, and all of those hold.
    Holds,
    /// The table has no rule that can be checked.
    Unknown,
    /// A rule does not hold.
    Fails { error: Error, has_other_variables: bool },
}

/// The first rule that does not hold with the signs of the definition's propagators, and the first with the opposite ones.
#[derive(Default)]
struct Misfits([Option<Integral>; 2]);

impl Misfits {
    fn add(&mut self, is_opposite: bool, left: &Integral) {
        self.0[usize::from(is_opposite)].get_or_insert_with(|| left.clone());
    }

    /// The rule to name, if the table holds with neither sign.
    fn with_both_signs(&self) -> Option<&Integral> {
        let [Some(first), Some(second)] = &self.0 else { return None };
        [first, second].into_iter().max_by_key(|left| left.complexity())
    }
}

/// A left side, with the terms of its rule.
type CheckedRule = (Integral, Row);

/// Checks rules whose masters of their own level are all in one sector. `None` if the cut cannot tell.
fn misfits_on_cut(
    table: &Table,
    definition: &Definition,
    dimension: &DimensionInField,
    rules: &[CheckedRule],
    run: &Run<'_>,
) -> Result<Option<Misfits>> {
    let first = &rules[0].0;
    let topology = definition.topology(first.family()).expect("only its families are checked");
    let lines = lines_of(first.indices());
    if !topology.has_scale(definition, lines)? {
        return Ok(Some(Misfits([Some(first.clone()), Some(first.clone())])));
    }
    let given = rules.iter().flat_map(|(left, row)| row.keys().chain([left])).unique().cloned().collect_vec();
    let keeps_numerators = given.iter().any(|integral| integral.numerators() > 0);
    let number = dimension.number.as_ref();
    let point =
        SectorPoint { field: &definition.field, topology, lines, keeps_numerators, attempt: 0, dimension: number };
    let symmetries = topology.symmetries(definition, lines)?;
    let mut space = Space::new(point, point.cut(Purpose::Search)?, &given, &symmetries, false, run)?;

    let prime = point.prime(Purpose::Search);
    let solver_point = point.values(Purpose::Search);
    let mut table_point = prime.random_point(0, table.field().width());
    for (name, value) in table.field().variables().iter().zip(&mut table_point) {
        *value = definition.field.variable(name).map_or(*value, |variable| solver_point[variable]);
    }
    table_point[dimension.variable] = dimension.variable_at(prime, solver_point[solver_point.len() - 1]);

    let mut misfits = Misfits::default();
    for ((left, row), is_opposite) in rules.iter().cartesian_product([false, true]) {
        let signed = |integral: &Integral, value: u64| {
            if topology.is_negated(integral, is_opposite) { prime.neg(value) } else { value }
        };
        let values = row.iter().map(|(master, value)| Some(signed(master, value.at(prime, &table_point)?)));
        let Some(values) = values.chain([Some(signed(left, prime.neg(1)))]).collect::<Option<Vec<_>>>() else {
            continue;
        };
        let integrals: Vec<_> =
            row.keys().chain([left]).map(|integral| point.powers(integral, &space.cut)).try_collect()?;
        if !space.cut.vanishes(&integrals, &values) {
            misfits.add(is_opposite, left);
        }
    }
    // With fewer masters than the cut has, the reducer may know a relation that the cut does not show.
    let masters = table.masters().filter(|master| master.sector() == first.sector()).count();
    let is_excused = masters < space.count_with_all_symmetries && misfits.0.iter().any(Option::is_some);
    Ok((!is_excused).then_some(misfits))
}

fn is_simple(integral: &Integral) -> bool {
    integral.dots().max(integral.numerators()) <= SIMPLE
}

/// Of the left sides that suit, the simplest of each sector. Each numerator has a sign of its own, so each is in one.
fn checked(table: &Table, definition: &Definition, suits: impl Fn(&Integral) -> bool) -> Vec<Integral> {
    let mut sectors = BTreeMap::<Sector, Vec<Integral>>::new();
    let lefts = table.integrals().filter(|left| !table.is_master(left) && definition.topology(left.family()).is_some());
    for left in lefts.sorted_by_cached_key(|left| left.complexity()) {
        let taken = sectors.entry(left.sector()).or_default();
        let is_new = |line: usize| left.indices()[line] == -1 && taken.iter().all(|other| other.indices()[line] != -1);
        if (taken.len() < CHECKED || (0..left.indices().len()).any(is_new)) && suits(left) {
            taken.push(left.clone());
        }
    }
    sectors.into_values().flatten().collect()
}

/// Checks some rules of each sector on its cut. Every table that comes with a definition goes through this.
pub fn check_on_cuts(table: &Table, definition: &Definition, run: &Run<'_>) -> Result<Fit> {
    let field = table.field();
    let is_alone = |left: &Integral| {
        let highest = table.masters_of(left).into_iter().filter(|master| master.level() >= left.level());
        is_simple(left) && highest.map(Integral::sector).all_equal_value().ok() == Some(left.sector())
    };
    let mut sectors = BTreeMap::<Sector, Vec<CheckedRule>>::new();
    for left in checked(table, definition, is_alone) {
        let row = evaluate_terms(field, &table.terms(&left, |master| master.level() == left.level())?)?;
        sectors.entry(left.sector()).or_default().push((left, row));
    }
    definition.dimension.set.clone()?;
    let Ok(dimension) = DimensionInField::new(definition, field, run) else { return Ok(Fit::Unknown) };

    let sectors = sectors.into_values().collect_vec();
    let mut all = Misfits::default();
    let mut is_checked = false;
    run.report(Event::Phase { name: "checking the definition", total: sectors.len() as u64 });
    let check = |rules: &Vec<CheckedRule>, run: &Run<'_>| misfits_on_cut(table, definition, &dimension, rules, run);
    let outcome = run.sharing_memory(&sectors, check, |_, misfits| {
        run.report(Event::Advance(1));
        let misfits = misfits.or_else(|error| if error.is_giving_up() { Ok(None) } else { Err(error) })?;
        is_checked |= misfits.is_some();
        for (left, is_opposite) in misfits.unwrap_or_default().0.iter().zip([false, true]) {
            left.iter().for_each(|left| all.add(is_opposite, left));
        }
        all.with_both_signs().map_or(Ok(()), |left| Err(refusal(table, definition, left, dimension.variable, run)))
    });
    match outcome {
        Ok(()) => Ok(if is_checked { Fit::Holds } else { Fit::Unknown }),
        Err(error) if all.with_both_signs().is_none() => Err(error),
        Err(error) => Ok(Fit::Fails {
            error,
            has_other_variables: !other_variables(table, definition, dimension.variable).is_empty(),
        }),
    }
}

impl Fit {
    /// For a table whose coefficients go into the result. Gives whether any rule was checked.
    pub fn expect(self, run: &Run<'_>) -> Result<bool> {
        match self {
            Fit::Holds => Ok(true),
            Fit::Fails { error, .. } => Err(error),
            Fit::Unknown => {
                run.notice(
                    "nothing in the table can be checked against the definition, so be sure that they belong together",
                );
                Ok(false)
            }
        }
    }
}

/// Checks whole rules at a random point.
fn misfits_with_nothing_cut(
    rules: &[CheckedRule],
    family: &mut SolvedFamily,
    variables: &Variables<'_>,
    attempt: usize,
    run: &Run<'_>,
) -> Result<Misfits> {
    let mentioned = rules.iter().flat_map(|(left, row)| row.keys().chain([left]));
    let inside = mentioned.filter(|integral| family.definition().sector_id_inside(integral).is_ok());
    let integrals = inside.unique().cloned().collect_vec();
    family.cover(&integrals, attempt, &family.allowance(run), run)?;
    let basis = family.elimination().independent(family.cut_masters())?;
    let reduction = family.elimination().in_basis(&integrals, &basis, run)?;
    let Probe { prime, point, rows } =
        Probe::new(&reduction, variables, variables.dimension.number.as_ref(), attempt, run)?;
    let rows: BTreeMap<&Integral, _> = integrals.iter().zip(rows).collect();

    let minus_one = variables.field.integer(-1);
    let holds = |(left, row): &CheckedRule, is_opposite: bool| {
        let mut sums = vec![0; basis.len()];
        for (integral, value) in row.iter().chain([(left, &minus_one)]) {
            let is_negated = family.definition().topology(integral.family())?.is_negated(integral, is_opposite);
            let value = value.at(prime, &point).map(|value| if is_negated { prime.neg(value) } else { value })?;
            for (column, coefficient) in rows.get(integral)? {
                sums[*column] = prime.plus_product(&sums[*column], &value, coefficient);
            }
        }
        Some(sums.iter().all(|&sum| sum == 0))
    };
    let first_misfit =
        |is_opposite| rules.iter().find(|rule| holds(rule, is_opposite) == Some(false)).map(|(left, _)| left.clone());
    Ok(Misfits([false, true].map(first_misfit)))
}

/// Whether the table has the opposite sign of all propagators. An error if some of its rules hold with neither.
pub fn has_opposite_signs(
    table: &Table,
    family: &mut SolvedFamily,
    variables: &Variables<'_>,
    run: &Run<'_>,
) -> Result<bool> {
    let mut lefts = checked(table, family.definition(), is_simple);
    if lefts.iter().all(|left| table.masters_of(left).is_empty()) {
        lefts = checked(table, family.definition(), |_| true);
    }
    let rules: Vec<CheckedRule> =
        lefts.into_iter().map(|left| table.row(&left).map(|row| (left, row))).try_collect()?;
    let misfits = with_attempts(|attempt| misfits_with_nothing_cut(&rules, family, variables, attempt, run))?;
    match misfits.with_both_signs() {
        Some(left) => Err(refusal(table, family.definition(), left, variables.dimension.variable, run)),
        None => Ok(misfits.0[0].is_some()),
    }
}

/// Names the variables that only one of the two has, each side after a semicolon.
fn other_variables(table: &Table, definition: &Definition, dimension: usize) -> String {
    let field = table.field();
    let is_lacking = |name: &&String| field.variable(name).is_none() || field.symbols().declared.contains(name);
    let invariants = definition.invariants().into_iter().map(|variable| &definition.field.variables()[variable]);
    let is_set = definition.dimension.set.as_ref().is_ok_and(Option::is_some);
    let free_dimension = (!is_set).then(|| &field.variables()[dimension]);
    let of_definition = invariants.chain(free_dimension).filter(is_lacking).join(", ");
    let is_foreign =
        |&(position, name): &(usize, &String)| position != dimension && definition.field.variable(name).is_none();
    let of_table = field.variables().iter().enumerate().filter(is_foreign).map(|(_, name)| name).join(", ");
    let sides = [("definition", of_definition), ("table", of_table)];
    sides
        .iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(side, names)| format!("; only the {side} has {names}"))
        .join("")
}

fn refusal(table: &Table, definition: &Definition, left: &Integral, dimension: usize, run: &Run<'_>) -> Error {
    let message = format!(
        "the definition does not fit the table: the rule for {left} does not hold there{}; {} gives a variable a value",
        other_variables(table, definition, dimension),
        run.option("set")
    );
    Error::new(ErrorKind::Inconsistent, message)
}
