//! Short sums of candidates that are canonical. A sum is found on its sector's cut, and then mended sector by sector.
//!
//! The sixteen probes lie on several lines and at several eps. A sum is canonical if it is one constant vector at all.

use std::cell::{LazyCell, OnceCell};
use std::cmp::Reverse;

use itertools::Itertools;

use super::batch::Batch;
use super::blocks::Layout;
use super::poles::RootPoles;
use crate::arithmetic::modular::{LanePrime, Lanes, Prime};
use crate::arithmetic::{Echelon, Numbers};
use crate::{Result, Run};

/// For the sums with one, two and more terms in the new master's sector: how many of its candidates are tried. The second
/// number is for a sum with as many terms as the sector has masters, which always holds on the cut and so costs more.
const ON_CUT: [[usize; 2]; 6] = [[128, 64], [48, 22], [20, 12], [13, 9], [11, 8], [10, 8]];
/// The terms that a sum may have in its own sector beyond the number of its masters. They can spare many lower ones.
const SPARE_TERMS: usize = 2;
/// The same for the terms in a lower sector.
const BELOW: [usize; 3] = [24, 8, 6];
/// The sums on the cut that are mended.
const MOST_STARTS: usize = 16;

/// How a sum gets its lower terms. Each way gives longer sums than the one before, but more surely such as have no
/// spurious denominator.
#[derive(Clone, Copy, PartialEq)]
pub enum Mending {
    Shortest,
    ByMasters,
    /// This always serves.
    ByStartingMasters,
}

/// A vector that the candidates give at the first probe, with what they lack of it at each.
struct Trial {
    vector: Vec<u64>,
    lack: Vec<Lanes>,
}

/// Rows with a 1 at a pivot where all others have 0. The probes differ in their change of basis, so an entry may vanish at
/// some of them only, and the first entry of a row need not do for its pivot.
struct Span<'a> {
    lanes: &'a LanePrime,
    rows: Vec<(usize, Vec<Lanes>)>,
}

fn eliminate(lanes: &LanePrime, row: &mut [Lanes], pivot: usize, other: &[Lanes]) {
    if !lanes.vanishes(&row[pivot]) {
        lanes.add_multiple(row, &lanes.minus(&row[pivot]), other);
    }
}

fn pivot(row: &[Lanes]) -> Option<usize> {
    row.iter().position(|value| value.support() == u16::MAX)
}

fn with_unit_pivot(lanes: &LanePrime, row: Vec<Lanes>, pivot: usize) -> Vec<Lanes> {
    if lanes.vanishes(&lanes.plus(&row[pivot], &lanes.whole(-1))) {
        return row;
    }
    let mut scaled = vec![Lanes::default(); row.len()];
    lanes.add_multiple(&mut scaled, &lanes.reciprocal(&row[pivot]), &row);
    scaled
}

impl Span<'_> {
    fn remainder(&self, mut row: Vec<Lanes>) -> Vec<Lanes> {
        self.rows.iter().for_each(|(pivot, other)| eliminate(self.lanes, &mut row, *pivot, other));
        row
    }

    fn insert(&mut self, row: Vec<Lanes>) {
        let rest = self.remainder(row);
        let Some(pivot) = pivot(&rest) else { return };
        let row = with_unit_pivot(self.lanes, rest, pivot);
        self.rows.iter_mut().for_each(|(_, other)| eliminate(self.lanes, other, pivot, &row));
        self.rows.push((pivot, row));
    }
}

pub struct Walk<'a> {
    pub lanes: &'a LanePrime,
    pub layout: &'a Layout,
    pub batch: &'a Batch,
    /// For each candidate, once it is needed.
    pub coordinates: Vec<OnceCell<Vec<Lanes>>>,
    /// For each block, the candidates whose highest terms lie in it, the most desirable first.
    pub candidates: &'a [Vec<usize>],
    /// For each block, its starting masters, and the candidates in its canonical masters. Either span it.
    pub starts: &'a [Vec<usize>],
    pub spanning: Vec<Vec<usize>>,
    /// What a change of basis may still add to the new master at one other eps. Each has only the lane of that eps.
    pub freedom: Vec<Vec<Lanes>>,
    /// The span of the earlier masters.
    pub known: &'a Echelon<'a, Prime>,
    /// The block and the root of the new master.
    pub block: usize,
    pub root: &'a RootPoles,
    /// The highest block that any of this has a term in.
    pub highest: usize,
    pub run: &'a Run<'a>,
}

impl Walk<'_> {
    /// Whether the vector adds a column of the block to the span of the masters.
    pub fn is_new(&self, vector: &[u64]) -> bool {
        let mut whole = vector.to_vec();
        whole.resize(self.layout.width(), 0);
        self.known.remainder(whole)[self.layout.blocks[self.block].clone()].iter().any(|&value| value != 0)
    }

    /// The canonical sums of the candidates, as far as the blocks down to `lowest` show. If none is new, the error is the
    /// highest block that rules it out.
    fn sums_down_to(&self, support: &[usize], lowest: usize) -> Result<Vec<Vec<u64>>, usize> {
        let lanes = self.lanes;
        let prime = lanes.prime;
        let blocks = &self.layout.blocks;
        let columns = blocks[self.highest].start..blocks[lowest].end;
        let mut span = Span { lanes, rows: Vec::new() };
        for &candidate in support {
            let coordinates = self.coordinates[candidate].get_or_init(|| {
                let row = self.batch.coordinates(candidate, lanes).expect("a candidate of a block has coordinates");
                pivot(&row).map_or(row.clone(), |pivot| with_unit_pivot(lanes, row, pivot))
            });
            span.insert(coordinates[columns.clone()].to_vec());
        }
        let has_root = |at: usize| self.layout.roots[columns.start + at] == *self.root;
        let of_row = |(_, row): &(usize, Vec<Lanes>)| {
            let mut trial = Trial { vector: vec![0; columns.end], lack: row.clone() };
            for (at, lack) in
                trial.lack.iter_mut().enumerate().filter(|(at, lack)| !lanes.vanishes(lack) && has_root(*at))
            {
                trial.vector[columns.start + at] = lanes.residue(lack, 0);
                *lack = lanes.plus(lack, &lanes.constant(prime.neg(trial.vector[columns.start + at])));
            }
            trial
        };
        let of_freedom = |added: &Vec<Lanes>| Trial {
            vector: vec![0; columns.end],
            lack: span.remainder(added[columns.clone()].to_vec()),
        };
        let own = span.rows.iter().filter(|(pivot, _)| has_root(*pivot)).map(of_row);
        let mut trials = self.freedom.iter().map(of_freedom).chain(own).collect_vec();

        for (block, own_columns) in blocks.iter().enumerate().take(lowest + 1).skip(self.highest) {
            let count = trials.len();
            for at in own_columns.clone().map(|column| column - columns.start) {
                while let Some(position) = trials.iter().position(|trial| !lanes.vanishes(&trial.lack[at])) {
                    let leaving = trials.remove(position);
                    let lane = leaving.lack[at].support().trailing_zeros() as usize;
                    let unit = LazyCell::new(|| prime.neg(prime.inverse(lanes.residue(&leaving.lack[at], lane))));
                    for trial in trials.iter_mut().filter(|trial| trial.lack[at].support() >> lane & 1 == 1) {
                        let weight = prime.mul(lanes.residue(&trial.lack[at], lane), *unit);

                        let entries = trial.vector.iter_mut().zip(&leaving.vector).filter(|(_, other)| **other != 0);
                        entries.for_each(|(value, other)| *value = prime.plus_product(value, &weight, other));
                        lanes.add_multiple(&mut trial.lack[at..], &lanes.constant(weight), &leaving.lack[at..]);
                    }
                }
            }
            let is_open = block == self.block || (block > self.block && trials.len() < count);
            if is_open && !trials.iter().any(|trial| self.is_new(&trial.vector)) {
                return Err(block);
            }
        }
        Ok(trials.into_iter().map(|trial| trial.vector).collect())
    }

    pub fn sums(&self, support: &[usize]) -> Result<Vec<Vec<u64>>, usize> {
        self.sums_down_to(support, self.layout.blocks.len() - 1)
    }

    /// The highest block in which the candidates fail, or else the number of blocks.
    fn depth(&self, support: &[usize]) -> usize {
        self.sums(support).err().unwrap_or(self.layout.blocks.len())
    }

    /// The ways to make a sum hold in a block with so many more terms, each with its depth.
    fn extensions(
        &self,
        support: &[usize],
        block: usize,
        terms: usize,
        tried: usize,
    ) -> impl Iterator<Item = (usize, Vec<usize>)> {
        let more = self.candidates[block].iter().copied().take(tried).combinations(terms);
        let supports = more.map(move |more| [support, &more].concat());
        // Most sums with fewer terms than the block has masters fail in it, which is quick to see.
        let is_likely = terms >= self.layout.blocks[block].len();
        let holding = supports.filter(move |support| is_likely || self.sums_down_to(support, block).is_ok());
        holding.map(|support| (self.depth(&support), support)).filter(move |(depth, _)| *depth > block)
    }

    /// Leaves out each term that is not needed, the least desirable first.
    fn pruned(&self, mut support: Vec<usize>) -> Vec<usize> {
        for candidate in support.clone().into_iter().sorted().rev() {
            let others = support.iter().copied().filter(|&other| other != candidate).collect_vec();
            if self.sums(&others).is_ok() {
                support = others;
            }
        }
        support
    }

    /// Adds terms in lower sectors until the sum is canonical, or has more than `longest`.
    fn mended(
        &self,
        (mut depth, mut support): (usize, Vec<usize>),
        longest: usize,
        mending: Mending,
    ) -> Result<Option<Vec<usize>>> {
        let end = self.layout.blocks.len();
        while depth < end {
            self.run.check_cancelled()?;
            let room = longest.saturating_sub(support.len());
            let deepest = |(terms, tried): (usize, usize)| {
                let mut best: Option<(usize, Vec<usize>)> = None;
                for found in self.extensions(&support, depth, terms, tried) {
                    best = best.filter(|best| best.0 >= found.0).or(Some(found));
                    if best.as_ref().is_some_and(|best| best.0 == end) {
                        break;
                    }
                }
                best
            };
            let spanned = || {
                let support = support.iter().chain(&self.spanning[depth]).copied().unique().collect_vec();
                (support.len() <= longest).then(|| (self.depth(&support), support))
            };
            let most_terms = if mending == Mending::Shortest { room } else { 0 };
            match (1..=most_terms).zip(BELOW).find_map(deepest).or_else(spanned).filter(|(deeper, _)| *deeper > depth) {
                Some(further) => (depth, support) = further,
                None => return Ok(None),
            }
        }
        Ok(Some(self.pruned(support)))
    }

    /// Some sets of candidates that have a new canonical sum, the shortest first.
    pub fn supports(&self, mending: Mending) -> Result<Vec<Vec<usize>>> {
        if mending == Mending::ByStartingMasters {
            return Ok(vec![self.pruned(self.starts[self.highest..].concat())]);
        }
        let end = self.layout.blocks.len();
        let mut found: Vec<Vec<usize>> = Vec::new();
        // One term more than the shortest is kept, since that one may have a spurious denominator.
        let longest = |found: &[Vec<usize>]| match (mending, found.iter().map(Vec::len).min()) {
            (Mending::Shortest, Some(shortest)) => shortest + 1,
            _ => usize::MAX,
        };
        let size = self.layout.blocks[self.block].len();
        let most_terms = if mending == Mending::Shortest { size + SPARE_TERMS } else { size };
        for (terms, tried) in (1..=most_terms).zip(ON_CUT) {
            if terms >= longest(&found) {
                break;
            }
            self.run.check_cancelled()?;
            // Where a sector has one master, the sum has nothing but the choice of these terms to make it short.
            let tried = if size == 1 { tried[0] } else { tried[usize::from(terms >= size)] };
            let starts = self.extensions(&[], self.block, terms, tried);
            let starts = starts.sorted_by_key(|(depth, _)| Reverse(*depth)).enumerate();
            for (_, start) in starts.take_while(|(at, (depth, _))| *at < MOST_STARTS || *depth == end) {
                found.extend(self.mended(start, longest(&found), mending)?);
            }
        }
        let starts = self.starts[self.block].clone();
        found.extend(self.mended((self.depth(&starts), starts), longest(&found), mending)?);
        found.iter_mut().for_each(|support| support.sort_unstable_by_key(|&candidate| Reverse(candidate)));
        Ok(found.into_iter().sorted_by_key(|support| (support.len(), support.clone())).dedup().collect())
    }
}
