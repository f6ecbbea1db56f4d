//! The equations of one sector, recorded as the steps that give its integrals from those of other sectors.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::equations::{Equations, Key, place_of};
use super::pivoting::pivots;
use super::selection::Selection;
use crate::arithmetic::Numbers;
use crate::arithmetic::modular::{Pair, Sums, Trace};
use crate::family::Place;
use crate::solver::cut::Origin;
use crate::solver::system::NONE;
use crate::{Result, Run};

pub struct Block {
    pub place: Place,
    /// The factors in the steps, as functions of the point.
    pub trace: Trace,
    /// The first values are these: its own masters, and then integrals of other sectors.
    pub given: Vec<Key>,
    pub masters: usize,
    /// Each further value as a sum of products of a node of the trace and a value.
    pub steps: Sums,
    pub value_count: u32,
    /// The value of each of its integrals that is not taken as zero.
    pub values: FxHashMap<Key, u32>,
    /// The value of what is left of each probe, unless that is nothing.
    pub probes: Vec<(Origin, u32)>,
}

/// A sum of integrals.
pub type Terms = Vec<(Key, Pair)>;

/// A block, with what it asks of other sectors and the work of making it.
pub fn record(
    equations: Equations<'_>,
    selection: &Selection,
    is_alive: &dyn Fn(Place) -> bool,
    allowance: u64,
    run: &Run<'_>,
) -> Result<(Block, Terms, u64)> {
    let (tracer, primes, masters) = (&equations.tracer, equations.tracer.primes, selection.masters.len());
    let mut given: IndexSet<Key, FxBuildHasher> = selection.masters.iter().copied().collect();
    // The first unknowns are what is left of the probes.
    let (mut unknowns, probes) = (IndexSet::<Key, FxBuildHasher>::default(), selection.probes.len() as u32);
    let (mut rows, mut sources, mut asked, mut work) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (number, &(origin, multiple)) in (0..).zip(selection.probes.iter().chain(&selection.equations)) {
        let (mut row, mut source) = (Vec::from_iter((number < probes).then(|| (number, tracer.whole(-1)))), Vec::new());
        for (key, value) in equations.terms(origin) {
            let place = place_of(&key);
            if place == equations.place && !selection.masters.contains(&key) {
                row.push((probes + unknowns.insert_full(key).0 as u32, value));
            } else if is_alive(place) {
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
    let columns = probes as usize + unknowns.len();
    let (pivots, pivoting) = pivots(tracer, rows, columns, allowance, run)?;

    let (mut steps, mut value_count) = (Sums::default(), given.len() as u32);
    let mut assign = |terms: Vec<[u32; 2]>| match terms.is_empty() {
        true => NONE,
        false => {
            steps.assign(value_count, terms);
            value_count += 1;
            value_count - 1
        }
    };
    let (mut of_row, mut of_column) = (vec![NONE; sources.len()], vec![NONE; columns]);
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
    let own = unknowns
        .into_iter()
        .zip(of_column[probes as usize..].iter().copied())
        .chain(selection.masters.iter().copied().zip(0..));
    let values = own.filter(|(_, value)| *value != NONE).collect();
    let probes =
        selection.probes.iter().map(|(origin, _)| *origin).zip(of_column).filter(|(_, value)| *value != NONE).collect();
    let asked = given.iter().copied().zip(asked).skip(masters).filter(|(_, value)| *value != Pair::ZERO).collect();
    let (place, given) = (equations.place, given.into_iter().collect());
    Ok((
        Block { place, trace: equations.tracer.into_trace(), given, masters, steps, value_count, values, probes },
        asked,
        work + pivoting,
    ))
}

impl Block {
    pub fn bytes(&self) -> usize {
        self.trace.bytes() + 8 * self.steps.work() as usize + 48 * (self.given.len() + self.values.len())
    }
}
