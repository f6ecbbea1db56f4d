//! From the history of a system to a recurrence for its solution, as a series in the dimension.
//!
//! The identities are linear in the dimension. So each order obeys the system that is solved already, with the
//! order before as a source, and costs one pass through the steps that were needed and one through their rows.

use itertools::Itertools;

use crate::Result;
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::{Pair, Primes, Recurrence, Slot};
use crate::base::attempts::unlucky;
use crate::ibp::system::{Column, NONE, SolvedRow, System, columns_of};

/// Each round of the recurrence takes one order of the masters, and gives that of the samples.
pub struct Expansion {
    pub recurrence: Recurrence,
    pub masters: Vec<Slot>,
    pub samples: Vec<Slot>,
}

impl Expansion {
    /// Goes to the next order. The masters do not depend on the dimension, so they have just the first.
    pub fn advance<const LANES: usize>(&self, values: &mut [[Pair; LANES]]) {
        self.recurrence.advance(values);
        self.masters.iter().for_each(|&slot| values[slot as usize] = [Pair::ZERO; LANES]);
    }
}

struct Builder<'a> {
    system: &'a System,
    recurrence: Recurrence,
    is_needed: Vec<bool>,
    /// For each step, the slot of what the source adds to its row, unless that is nothing.
    sources: Vec<Slot>,
    /// For each column, the slot of its value, if that is wanted.
    values: Vec<Slot>,
}

/// The rows are solutions. An error unless `masters` are a basis for the columns that they hold, at both points.
pub fn expand(system: &System, masters: &[SolvedRow], samples: &[SolvedRow]) -> Result<Expansion> {
    let primes = system.primes;
    let all = || masters.iter().chain(samples);
    let free = columns_of(all());
    let inverse = inverse(primes, masters, &free).ok_or_else(|| unlucky("its points disagree on a basis"))?;
    let mut builder = Builder {
        system,
        recurrence: Recurrence::new(primes),
        is_needed: needed_steps(system, all()),
        sources: vec![NONE; system.steps()],
        values: vec![NONE; system.weights.len()],
    };
    free.iter().for_each(|&column| builder.values[column as usize] = builder.recurrence.slot());
    builder.assign_sources();

    // The free columns take the values that give the masters theirs.
    let inputs = masters.iter().map(|_| builder.recurrence.slot()).collect_vec();
    for (&column, factors) in free.iter().zip(inverse) {
        let sources = masters.iter().zip(&factors);
        let sources =
            sources.filter_map(|(row, &factor)| Some((source(&builder.sources, row.step)?, primes.neg(factor))));
        builder
            .recurrence
            .assign(builder.values[column as usize], sources.chain(inputs.iter().copied().zip(factors.clone())));
    }
    builder.assign_pivots();
    let outputs = samples.iter().map(|_| builder.recurrence.slot()).collect_vec();
    outputs.iter().zip(samples).for_each(|(&slot, row)| builder.assign_row(slot, row));
    Ok(Expansion { recurrence: builder.recurrence, masters: inputs, samples: outputs })
}

/// Each of the `columns` in terms of the `rows`.
fn inverse(primes: Primes, rows: &[SolvedRow], columns: &[Column]) -> Option<Vec<Vec<Pair>>> {
    let size = rows.len();
    let at_point = |point: usize| {
        let beside_unit = |(number, row): (usize, &SolvedRow)| {
            row.dense(columns, primes, point).into_iter().chain((0..size).map(|at| u64::from(at == number))).collect()
        };
        let solved = Echelon::of(&primes.each[point], rows.iter().enumerate().map(beside_unit));
        (0..size).map(|column| Some(solved.row(column)?[size..].to_vec())).collect::<Option<Vec<_>>>()
    };
    let (first, second) = (columns.len() == size).then(|| at_point(0).zip(at_point(1)))??;
    let pairs = |(a, b): (Vec<u64>, Vec<u64>)| a.into_iter().zip(b).map(|(a, b)| primes.pair([a, b])).collect();
    Some(first.into_iter().zip(second).map(pairs).collect())
}

fn needed_steps<'a>(system: &System, rows: impl Iterator<Item = &'a SolvedRow>) -> Vec<bool> {
    let mut is_needed = vec![false; system.steps()];
    rows.filter(|row| row.step != NONE).for_each(|row| is_needed[row.step as usize] = true);
    for step in (0..system.steps()).rev() {
        if is_needed[step] {
            system.step(step).0.iter().for_each(|&(used, _)| is_needed[used as usize] = true);
        }
    }
    is_needed
}

fn source(sources: &[Slot], step: u32) -> Option<Slot> {
    sources.get(step as usize).copied().filter(|&slot| slot != NONE)
}

impl<'a> Builder<'a> {
    fn needed_row(&self, column: Column) -> Option<&'a SolvedRow> {
        self.system.first_row(column).filter(|row| self.is_needed[row.step as usize])
    }

    /// A column that the needed equations leave open, and that no sample holds, may be zero: it gets no slot.
    fn want(&mut self, column: Column) -> Option<Slot> {
        if self.values[column as usize] == NONE {
            self.needed_row(column)?;
            self.values[column as usize] = self.recurrence.slot();
        }
        Some(self.values[column as usize])
    }

    fn assign_sources(&mut self) {
        for step in 0..self.system.steps() {
            if !self.is_needed[step] {
                continue;
            }
            let (used, (column, slope)) = self.system.step(step);
            let from_dimension = (slope != Pair::ZERO).then(|| self.want(column)).flatten().map(|slot| (slot, slope));
            let earlier = used.iter().filter_map(|&(used, factor)| Some((source(&self.sources, used)?, factor)));
            let mut terms = from_dimension.into_iter().chain(earlier).peekable();
            if terms.peek().is_some() {
                let slot = self.recurrence.slot();
                self.recurrence.assign(slot, terms);
                self.sources[step] = slot;
            }
        }
    }

    /// The values that the next order needs for its sources, the lightest first.
    fn assign_pivots(&mut self) {
        let weights = &self.system.weights;
        let pivots = (0..weights.len() as Column).filter_map(|column| Some((column, self.needed_row(column)?)));
        let pivots = pivots.sorted_unstable_by_key(|(column, _)| weights[*column as usize]).collect_vec();
        for &(column, row) in pivots.iter().rev() {
            if self.values[column as usize] != NONE {
                row.entries.iter().for_each(|&(column, _)| _ = self.want(column));
            }
        }
        for (column, row) in pivots {
            if self.values[column as usize] != NONE {
                self.assign_row(self.values[column as usize], row);
            }
        }
    }

    fn assign_row(&mut self, target: Slot, row: &SolvedRow) {
        let from_source = source(&self.sources, row.step).map(|slot| (slot, self.system.primes.one));
        let entries = row.entries.iter().map(|&(column, value)| (self.values[column as usize], value));
        self.recurrence.assign(target, from_source.into_iter().chain(entries.filter(|(slot, _)| *slot != NONE)));
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::arithmetic::modular::{BerlekampMassey, Prime, Univariate};
    use crate::ibp::system::RowEntry;

    const COLUMNS: usize = 14;
    const FREE: usize = 3;

    /// The lightest columns are the free ones, and the heaviest the masters.
    #[test]
    fn a_series_sums_to_the_solution_of_the_dense_system() {
        let primes = Primes::new([2_147_483_647, 2_147_483_629].map(Prime::new));
        let mut tested = 0;
        for seed in 0..60 {
            let mut generator = ChaCha8Rng::seed_from_u64(seed);
            let mut random = primes.random_pairs(seed);
            let mut system = System::new(primes);
            (0..COLUMNS as u128).for_each(|weight| _ = system.column(weight));
            let mut equations: Vec<(Vec<RowEntry>, RowEntry)> = Vec::new();
            for _ in FREE..COLUMNS {
                let columns =
                    std::iter::repeat_with(|| generator.random_range(0..COLUMNS)).unique().take(5).sorted().rev();
                let entries = columns.map(|column| (column as Column, random())).collect_vec();
                let slope = (entries[generator.random_range(0..5)].0, random());
                assert_eq!(system.implies([&entries[..]].into_iter()), [false]);
                assert!(system.add(&entries, slope).unwrap());
                equations.push((entries, slope));
            }
            assert!(system.implies(equations.iter().map(|(entries, _)| &entries[..])).iter().all(|&holds| holds));
            let rows = (FREE..COLUMNS).map(|column| system.solution(column as Column).cloned());
            let Some(rows) = rows.collect::<Option<Vec<_>>>() else { continue };
            let Ok(expansion) = expand(&system, &rows[rows.len() - FREE..], &rows[..1]) else { continue };
            let mut values = expansion.recurrence.start::<1>();
            values[expansion.masters[0] as usize] = [primes.one];
            let order = |_| {
                expansion.advance(&mut values);
                primes.residues(values[expansion.samples[0] as usize][0])
            };
            let series = (0..4 * COLUMNS).map(order).collect_vec();
            for (point, prime) in primes.each.into_iter().enumerate() {
                let series = series.iter().map(|term| term[point]).collect_vec();
                let mut fit = BerlekampMassey::new(prime);
                assert!(series.iter().any(|&term| fit.add(term)));
                let (below, orders) = fit.into_parts();
                let distance = 12_345;
                let above =
                    below.times(&Univariate::new(prime, series)).coefficients().iter().take(orders).copied().collect();
                let dense = |(entries, (column, slope)): &(Vec<RowEntry>, RowEntry)| {
                    let mut row = vec![0; COLUMNS];
                    entries.iter().for_each(|&(column, value)| row[column as usize] = primes.residues(value)[point]);
                    let entry = &mut row[*column as usize];
                    *entry = prime.add(*entry, prime.mul(distance, primes.residues(*slope)[point]));
                    row
                };
                let expected =
                    prime.neg(Echelon::of(&prime, equations.iter().map(dense)).row(FREE).unwrap()[COLUMNS - FREE]);
                assert_eq!(Univariate::new(prime, above).at(distance), prime.mul(expected, below.at(distance)));
            }
            tested += 1;
        }
        assert!(tested > 30);
    }
}
