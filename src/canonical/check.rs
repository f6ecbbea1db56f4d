//! The check of canonical masters as a whole: their exact equations, from an elimination that had no part in finding them.
//!
//! Nearly every entry without a root is eps times a sum of the dlogs of the poles. The other entries span few forms, and
//! only so many are reconstructed. The numbers in all sums are then fitted, and confirmed at a further prime.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::part::Part;
use super::roots::{Ratios, mend_roots};
use super::samples::Samples;
use crate::arithmetic::modular::{LanePrime, Lift, Prime};
use crate::arithmetic::{Echelon, Factor, Field, Fraction, Numbers};
use crate::base::allowance::Allowance;
use crate::base::attempts::unlucky;
use crate::equations::{Calculus, RootRatio, RootedForm, SpannedEquations};
use crate::reconstruction::{BlackBox, Extent};
use crate::reduction::ExactRules;
use crate::table::NamedSum;
use crate::{Error, Result, Run};

/// The samples beyond those that fix a sum. Each confirms it.
const SPARE_SAMPLES: usize = 8;
/// Known alphabets have at most two letters for each pole with one root. Far more forms show that a master is wrong.
const LETTERS_FOR_A_POLE: usize = 4;
/// The most primes for the numbers in the sums. One nearly always does.
const MOST_PRIMES: usize = 8;
/// The primes that are passed over, since they are those of the reconstructions and of the search.
const PRIMES_IN_USE: usize = 400;

/// For each cell, the positions of some forms with their numbers.
type Sums<Number> = BTreeMap<[usize; 2], Vec<(usize, Number)>>;

fn failure() -> Error {
    unlucky("the masters that were found fail the check of their equations")
}

struct Check<'a> {
    black_box: &'a dyn BlackBox,
    calculus: Calculus<'a>,
    eps: &'a Fraction,
    masters: Vec<NamedSum>,
    ratios: Ratios,
    allowance: &'a Allowance,
    run: &'a Run<'a>,
}

impl Check<'_> {
    /// Each entry is sampled without its eps, and with the root of its radicand in front.
    fn samples(&self, prime: Prime, count: usize) -> Result<Samples> {
        let field = self.calculus.field;
        let size = self.masters.len();
        let mut samples = Samples::new(self.black_box, size, prime, count + SPARE_SAMPLES, self.allowance, self.run)?;
        if samples.entries.keys().any(|[_, column]| *column >= size) {
            return Err(failure());
        }
        let of_pair = |(pair, ratio): (&[usize; 2], &RootRatio)| {
            let factor = field.product(&ratio.factor, &field.reciprocal(self.eps));
            (*pair, samples.of(std::iter::repeat_n(&factor, self.calculus.invariants.len())))
        };
        let factors: BTreeMap<_, _> = self.ratios.ratios.iter().map(of_pair).collect();
        for (cell, values) in &mut samples.entries {
            values
                .iter_mut()
                .zip(&factors[&self.ratios.pair(*cell)])
                .for_each(|(value, &factor)| *value = prime.mul(*value, factor));
        }
        Ok(samples)
    }

    /// For each root, the cells of the lowest masters that span all entries with that root, beside the `dlogs` if the root
    /// is a number; and all cells that are not zero.
    fn spanning_cells(&self, prime: Prime, dlogs: &[Vec<Fraction>]) -> Result<[Vec<[usize; 2]>; 2]> {
        let mut count = dlogs.len().max(1);
        loop {
            let samples = self.samples(prime, count)?;
            let mut spanning = Vec::new();
            let mut highest_rank = 0;
            for (ratio, cells) in self.ratios.groups(samples.entries.keys().copied()) {
                let mut span = Echelon::of(
                    &prime,
                    dlogs.iter().filter(|_| ratio.radicand.is_constant()).map(|dlog| samples.of(dlog)),
                );
                spanning.extend(cells.into_iter().filter(|cell| span.insert(samples.entries[cell].clone()).is_some()));
                highest_rank = highest_rank.max(span.rank());
            }
            if highest_rank <= count {
                return Ok([spanning, samples.entries.into_keys().collect()]);
            }

            if count > LETTERS_FOR_A_POLE * (dlogs.len() + 1) {
                return Err(failure());
            }
            count *= 2;
        }
    }

    /// The entries in those cells, as the equations have them. `all` are the cells that are not zero.
    fn exact_entries(
        &self,
        exact: &mut ExactRules<'_>,
        cells: &[[usize; 2]],
        all: &[[usize; 2]],
        attempt: usize,
    ) -> Result<Vec<Vec<Fraction>>> {
        let Calculus { field, invariants } = self.calculus;
        let mut entries = vec![vec![field.integer(0); invariants.len()]; cells.len()];
        if cells.is_empty() {
            return Ok(entries);
        }
        let mut rows = cells.iter().map(|[row, _]| *row).unique().collect_vec();
        let held = all.iter().filter(|[row, _]| rows.contains(row)).map(|[_, column]| *column);
        let mut columns = held.unique().collect_vec();
        // The probes of a few low masters take far fewer steps, which pays for an elimination of their own.
        let smaller;
        let black_box: &dyn BlackBox = if 2 * columns.len() <= self.masters.len() {
            let at = |positions: &[usize]| positions.iter().map(|&at| self.masters[at].clone()).collect_vec();
            let basis = exact.completed(&at(&columns))?;
            smaller = exact.derivative_box(&at(&rows), &basis, attempt)?;
            &smaller
        } else {
            rows = (0..self.masters.len()).collect();
            columns = rows.clone();
            self.black_box
        };
        let place = |all: &[usize], master: usize| all.iter().position(|&other| other == master).expect("it is listed");
        let of_invariant = |at: usize| {
            cells.iter().map(|&[row, column]| [at * rows.len() + place(&rows, row), place(&columns, column)]).collect()
        };
        let part = Part::new(
            black_box,
            exact.variables.dimension.variable,
            invariants,
            (0..invariants.len()).map(of_invariant).collect(),
        );
        for (at, row) in
            part.reconstructed(field, Extent::Whole, attempt, self.allowance, self.run)?.into_iter().enumerate()
        {
            row.into_iter().for_each(|(cell, value)| entries[cell][at] = value);
        }
        Ok(entries)
    }

    fn form(&self, cell: [usize; 2], entry: &Vec<Fraction>) -> Result<RootedForm> {
        let field = self.calculus.field;
        let root = self.ratios.ratios[&self.ratios.pair(cell)].clone();
        let form = self.calculus.scaled(entry, &field.product(&root.factor, &field.reciprocal(self.eps)));
        let holds_eps =
            |value: &Fraction| (0..field.width()).any(|at| value.holds(at) && !self.calculus.invariants.contains(&at));
        if form.iter().any(holds_eps) { Err(failure()) } else { Ok(RootedForm { form, root }) }
    }

    /// For each cell, its number at each of the forms with its root.
    fn fitted(&self, samples: &Samples, forms: &[RootedForm]) -> Result<Sums<u64>> {
        let prime = samples.prime;
        let mut numbers = BTreeMap::new();
        for (ratio, cells) in self.ratios.groups(samples.entries.keys().copied()) {
            let own = forms.iter().positions(|form| form.root.root.root == ratio.root.root).collect_vec();
            let beside_unit = |&form: &usize| {
                let unit = own.iter().map(|&other| prime.neg((other == form).into()));
                samples.of(&forms[form].form).into_iter().chain(unit).collect()
            };
            let span = Echelon::of(&prime, own.iter().map(beside_unit));
            for cell in cells {
                let values = &samples.entries[&cell];
                let mut rest = span.remainder([values.clone(), vec![0; own.len()]].concat());
                numbers.insert(cell, own.iter().copied().zip(rest.split_off(values.len())).collect());
                if rest.iter().any(|&value| value != 0) {
                    return Err(failure());
                }
            }
        }
        Ok(numbers)
    }

    /// The exact numbers, once those from the primes so far hold at the next.
    fn entries(&self, forms: &[RootedForm], primes: impl Iterator<Item = Prime>) -> Result<Sums<Fraction>> {
        let field = self.calculus.field;
        let mut lifts = BTreeMap::<[usize; 2], Lift>::new();
        for prime in primes {
            let fitted = self.fitted(&self.samples(prime, forms.len())?, forms)?;
            let mut confirmed = BTreeMap::new();
            for (cell, numbers) in &fitted {
                let lift = lifts.entry(*cell).or_default();
                let (above, below) = lift.numbers(self.run.engine());
                let unit = prime.reduce_integer(&below);
                if above
                    .iter()
                    .map(|above| prime.reduce_integer(above))
                    .eq(numbers.iter().map(|(_, number)| prime.mul(*number, unit)))
                {
                    let terms = numbers.iter().zip(above).filter(|(_, above)| !above.is_zero());
                    confirmed.insert(
                        *cell,
                        terms.map(|((form, _), above)| (*form, field.rational(above, below.clone()))).collect(),
                    );
                }
                lift.add(prime, &numbers.iter().map(|(_, number)| *number).collect_vec());
            }
            if confirmed.len() == lifts.len() {
                return Ok(confirmed);
            }
        }
        Err(failure())
    }
}

/// The equations of masters whose singularities are among the `poles`. The `others` make their basis whole. The `fixed`
/// radicands are the user's, and the others may change by a number.
pub fn checked_equations(
    exact: &mut ExactRules<'_>,
    field: &Arc<Field>,
    (masters, others): (Vec<NamedSum>, &[NamedSum]),
    poles: &[Factor],
    fixed: &[Fraction],
    attempt: usize,
) -> Result<SpannedEquations> {
    let run = exact.run;
    let dimension = &exact.variables.dimension;
    let invariants = exact.invariants();
    if masters.is_empty() {
        return Ok(SpannedEquations {
            field: field.clone(),
            masters,
            invariants,
            forms: Vec::new(),
            entries: BTreeMap::new(),
        });
    }
    let black_box = &exact.derivative_box(&masters, &[&masters, others].concat(), attempt)?;
    let calculus = Calculus { field, invariants: &invariants };
    let ratios = Ratios::new(field, &masters);
    let allowance = &exact.family.allowance(run);
    let mut check = Check { black_box, calculus, eps: &dimension.regulator, masters, ratios, allowance, run };
    let mut primes = LanePrime::primes().skip(PRIMES_IN_USE + (MOST_PRIMES + 1) * attempt).take(MOST_PRIMES + 1);

    let is_kinematic = |pole: &&Factor| pole.degrees()[dimension.variable] == 0;
    let dlogs =
        poles.iter().filter(is_kinematic).map(|pole| calculus.dlog(&field.polynomial(pole.terms()))).collect_vec();
    let [cells, all] = check.spanning_cells(primes.next().expect("primes abound"), &dlogs)?;
    let entries = check.exact_entries(exact, &cells, &all, attempt)?;
    let odd_forms = |check: &Check<'_>| {
        cells.iter().zip(&entries).map(|(&cell, entry)| check.form(cell, entry)).collect::<Result<Vec<_>>>()
    };
    let unmended = odd_forms(&check)?;
    mend_roots(&mut check.masters, &unmended, fixed, calculus, run);
    check.ratios = Ratios::new(field, &check.masters);
    let mut forms = odd_forms(&check)?;

    for (root, _) in check
        .ratios
        .groups(check.ratios.ratios.keys().copied())
        .into_iter()
        .filter(|(root, _)| root.radicand.is_constant())
    {
        forms.extend(dlogs.iter().map(|dlog| RootedForm { form: dlog.clone(), root: root.clone() }));
    }
    let entries = check.entries(&forms, primes)?;
    let masters = check.masters;
    Ok(SpannedEquations { field: field.clone(), masters, invariants, forms, entries })
}
