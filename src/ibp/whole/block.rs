//! The equations of one sector, recorded as the steps that give its integrals from those of other sectors.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::equations::{IbpCoefficients, SelectionPoints};
use super::equations::{Key, SectorEquations, sector_of};
use super::pivoting::pivots;
use super::selection::SelectedEquations;
use crate::arithmetic::Numbers;
use crate::arithmetic::modular::Tracer;
use crate::arithmetic::modular::{Assignments, Pair, Trace};
use crate::family::SectorId;

use crate::ibp::system::NONE;
use crate::{Result, Run};

pub struct Block {
    pub sector: SectorId,
    /// The factors in the steps, as functions of the point.
    pub trace: Trace,
    /// The first values are these: its own masters, and then integrals of other sectors.
    pub given: Vec<Key>,
    pub masters: usize,
    /// Each further value as a sum of products of a node of the trace and a value.
    pub steps: Assignments,
    pub value_count: u32,
    /// The value of each of its integrals that is not taken as zero.
    pub values: FxHashMap<Key, u32>,
    /// The values that are left of the redundant equations. One that is not zero relates lower masters.
    pub remainders: Vec<u32>,
}

/// A sum of integrals.
pub type IntegralSum = Vec<(Key, Pair)>;

/// A block, with what it asks of other sectors and the work of making it.
pub fn record(
    equations: SectorEquations<'_>,
    selection: &SelectedEquations,
    is_alive: &dyn Fn(SectorId) -> bool,
    allowance: u64,
    run: &Run<'_>,
) -> Result<(Block, IntegralSum, u64)> {
    let tracer = &equations.tracer;
    let primes = equations.tracer.primes;
    let masters = selection.masters.len();
    let mut given: IndexSet<Key, FxBuildHasher> = selection.masters.iter().copied().collect();
    // The first unknowns are what is left of the redundant equations.
    let mut unknowns = IndexSet::<Key, FxBuildHasher>::default();
    let redundant = selection.redundant.len() as u32;
    let mut rows = Vec::new();
    let mut sources = Vec::new();
    let mut asked = Vec::new();
    let mut work = 0;
    for (number, &(origin, multiple)) in (0..).zip(selection.redundant.iter().chain(&selection.equations)) {
        let mut row = Vec::from_iter((number < redundant).then(|| (number, tracer.whole(-1))));
        let mut source = Vec::new();
        for (key, value) in equations.terms(origin) {
            let sector = sector_of(&key);
            if sector == equations.sector && !selection.masters.contains(&key) {
                row.push((redundant + unknowns.insert_full(key).0 as u32, value));
            } else if is_alive(sector) {
                let position = given.insert_full(key).0;
                asked.resize(given.len(), Pair::ZERO);
                asked[position] = primes.add(asked[position], primes.mul(value, multiple));
                source.push([tracer.node(value), position as u32]);
            }
            work += 40;
        }
        rows.push(row);
        sources.push(source);
    }
    let columns = redundant as usize + unknowns.len();
    let (pivots, pivoting) = pivots(tracer, rows, columns, allowance, run)?;

    let mut steps = Assignments::default();
    let mut value_count = given.len() as u32;
    let mut assign = |terms: Vec<[u32; 2]>| match terms.is_empty() {
        true => NONE,
        false => {
            steps.assign(value_count, terms);
            value_count += 1;
            value_count - 1
        }
    };
    let mut of_row = vec![NONE; sources.len()];
    let mut of_column = vec![NONE; columns];
    for pivot in &pivots {
        let added = pivot
            .added
            .iter()
            .filter(|(row, _)| of_row[*row as usize] != NONE)
            .map(|&(row, factor)| [tracer.node(factor), of_row[row as usize]]);
        of_row[pivot.row as usize] =
            assign(std::mem::take(&mut sources[pivot.row as usize]).into_iter().chain(added).collect());
    }
    for pivot in pivots.iter().rev() {
        let entries = pivot
            .entries
            .iter()
            .map(|&(column, value)| (of_column[column as usize], value))
            .filter(|(slot, _)| *slot != NONE);
        let entries = entries.map(|(slot, value)| [tracer.node(tracer.times(&value, &pivot.unit)), slot]);
        let source = Some([tracer.node(pivot.unit), of_row[pivot.row as usize]]).filter(|[_, slot]| *slot != NONE);
        of_column[pivot.column as usize] = assign(entries.chain(source).collect());
    }
    let of_sector = unknowns
        .into_iter()
        .zip(of_column[redundant as usize..].iter().copied())
        .chain(selection.masters.iter().copied().zip(0..));
    let values = of_sector.filter(|(_, value)| *value != NONE).collect();
    let remainders = of_column[..redundant as usize].iter().copied().filter(|&value| value != NONE).collect();
    let asked = given.iter().copied().zip(asked).skip(masters).filter(|(_, value)| *value != Pair::ZERO).collect();
    let sector = equations.sector;
    let given = given.into_iter().collect();
    Ok((
        Block { sector, trace: equations.tracer.into_trace(), given, masters, steps, value_count, values, remainders },
        asked,
        work + pivoting,
    ))
}

/// A block for each family whose definition gives rules between integrals. Each rule is one remainder.
pub fn record_given_rules(coefficients: &IbpCoefficients, points: &SelectionPoints) -> Vec<Block> {
    let mut blocks = Vec::new();
    for (family, rules) in coefficients.given_rules.iter().enumerate().filter(|(_, rules)| !rules.is_empty()) {
        let tracer = Tracer::new(points.primes, &points.inputs);
        let given: IndexSet<Key> = rules.iter().flatten().map(|(key, _)| *key).collect();
        let remainders = Vec::from_iter((given.len() as u32..).take(rules.len()));
        let term = |(key, number): &(Key, usize)| {
            [tracer.node(points.inputs[*number]), given.get_index_of(key).expect("all are listed") as u32]
        };
        let mut steps = Assignments::default();
        remainders.iter().zip(rules).for_each(|(&value, rule)| steps.assign(value, rule.iter().map(term)));
        blocks.push(Block {
            sector: (family, 0),
            trace: tracer.into_trace(),
            value_count: (given.len() + rules.len()) as u32,
            given: given.into_iter().collect(),
            masters: 0,
            steps,
            values: FxHashMap::default(),
            remainders,
        });
    }
    blocks
}

impl Block {
    pub fn bytes(&self) -> usize {
        self.trace.bytes() + 8 * self.steps.work() as usize + 48 * (self.given.len() + self.values.len())
    }
}
