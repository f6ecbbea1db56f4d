//! The masters that no single integral gives, from the lowest sector on.

use std::cell::OnceCell;
use std::ops::Range;

use itertools::Itertools;

use super::batch::{Batch, are_parallel};
use super::changes::Changes;
use super::selection::{Choice, Selection};
use super::system::Candidate;
use super::walk::{Mending, Walk};
use crate::Result;
use crate::arithmetic::modular::{LANES, LanePrime, Lanes};
use crate::arithmetic::{Echelon, Numbers};
use crate::base::attempts::unlucky;

use crate::reconstruction::{ProbeRow, sparse_row};

/// The sums whose coefficients are looked at, to take the one with the plainest.
const MOST_COMPARED: usize = 24;
/// The batches of probes that may go into the coefficients of a short sum, and into those of the last resort.
const MOST_BATCHES: [usize; 2] = [4, 24];

/// The highest degree of a polynomial that does not make its term count as several.
const PLAIN_DEGREE: usize = 3;

fn length(choice: &Choice) -> usize {
    choice.shapes.iter().map(|shape| 1 + shape.degree.saturating_sub(PLAIN_DEGREE)).sum()
}

/// Probes of all candidates at another eps than the first, and the changes that the masters so far leave there.
struct OtherEps {
    batch: Batch,
    changes: Changes,
}

struct Search {
    others: Vec<OtherEps>,
    /// Its last lanes are at the other eps, and those before them on other lines.
    mixed: Batch,
    /// Its starting masters in the sections, before any change.
    unchanged: Vec<ProbeRow>,
    /// For each block, the candidates whose highest terms lie in it, and its starting masters.
    candidates: Vec<Vec<usize>>,
    starts: Vec<Vec<usize>>,
}

impl Selection<'_> {
    /// Of candidates that are multiples of each other only one is kept. Those that are masters already come first.
    /// Then the simplest take turns with those that are sections on their cut, or have dots alone.
    fn by_block(&self, lanes: &LanePrime) -> Vec<Vec<usize>> {
        let prime = lanes.prime;
        let candidates = self.frames.task.candidates;
        let weights = [14, 15].map(|seed| prime.random_point(seed, self.layout.width()));
        let placed = |candidate: usize| {
            let values = self.first_batch().coordinates(candidate, lanes)?;
            let block = self.layout.block_of(values.iter().position(|value| !lanes.vanishes(value))?);
            let first = values.iter().map(|value| lanes.residue(value, 0)).collect_vec();
            let [above, below] = weights.each_ref().map(|weights| prime.dot(first.iter().zip(weights)));
            let is_master = self.choices.iter().any(|choice| choice.support == [candidate]);
            let is_section = are_parallel(&values[self.layout.blocks[block].clone()], lanes);
            let Candidate { level, numerators, dots, .. } = candidates[candidate];
            let rank = (!is_master, level, !is_section, numerators > 0 && numerators + dots > 1);
            Some((rank, candidate, block, prime.mul(above, prime.inverse(below))))
        };
        let all = candidates.iter().positions(|candidate| candidate.is_welcome).filter_map(placed);
        let mut by_block = vec![Vec::new(); self.layout.blocks.len()];
        for (rank, candidate, block, _) in all.sorted().unique_by(|&(_, _, block, direction)| (block, direction)) {
            by_block[block].push((rank, candidate));
        }
        let in_turns = |ranked: Vec<((bool, _, _, _), usize)>| {
            let plain = ranked.iter().map(|&((is_other, ..), candidate)| (is_other, candidate)).sorted();
            ranked
                .iter()
                .map(|(_, candidate)| *candidate)
                .interleave(plain.map(|(_, candidate)| candidate))
                .unique()
                .collect()
        };
        by_block.into_iter().map(in_turns).collect()
    }

    /// Each attempt looks at more lines and more eps, which rules out more sums that only seem canonical.
    fn search(&mut self, attempt: usize, lanes: &LanePrime) -> Result<Search> {
        let task = self.frames.task;
        let lines = if task.invariants.len() > 1 { task.invariants.len().min(3) + attempt } else { 0 };
        let eps_values = 3 + 2 * attempt;
        let mut others = Vec::new();
        for eps in 1..=eps_values {
            let batch = self.batch(eps, 0)?;
            others.push(OtherEps { changes: self.changes(eps, &batch)?, batch });
        }
        let places = (1..=lines).map(|line| (line, 0)).chain((1..=eps_values).map(|eps| (0, eps)));
        let frames: Vec<_> = places.map(|(line, eps)| self.frames.get(line, eps)).try_collect()?;
        let first = self.frames.get(0, 0)?;
        let frames = frames.iter().map(|frame| &**frame).collect_vec();
        let mixed = Batch::new(&self.frames, self.layout, &self.all, &first, &frames, 0)?;
        let starts = |block: &Range<usize>| {
            self.layout.masters[block.clone()].iter().map(|&master| task.starts[master].candidate).collect()
        };
        let starts = self.layout.blocks.iter().map(starts).collect();
        Ok(Search { others, unchanged: mixed.masters.clone(), mixed, candidates: self.by_block(lanes), starts })
    }

    /// Puts the mixed batch into the canonical masters, by a generic change at each eps. Gives what other changes would
    /// add to a new master of the block with the root of that column, while they leave all earlier masters as they are.
    fn change_basis(&self, search: &mut Search, column: usize, lanes: &LanePrime) -> Vec<Vec<Lanes>> {
        let prime = lanes.prime;
        let layout = self.layout;
        let width = layout.width();
        let block = layout.blocks[layout.block_of(column)].clone();
        let rows = block.clone().filter(|&row| layout.roots[row] == layout.roots[column]).collect_vec();
        let mut added = Vec::new();
        for (lane, other) in (LANES - search.others.len()..).zip(&search.others) {
            let idle = other.changes.solving(|change| {
                let earlier = self.known.rows.iter().flat_map(|(_, vector)| change.of(prime, vector));
                earlier.chain(rows.iter().flat_map(|&row| change.rows[row][block.clone()].to_vec())).collect()
            });
            let images = idle.iter().flatten().flat_map(|change| rows.iter().map(|&row| change.rows[row].clone()));
            for (_, image) in Echelon::of(&prime, images).rows {
                let in_lane = image.iter().map(|&value| lanes.lanes(|at| if at == lane { value } else { 0 }));
                added.push(sparse_row(&in_lane.collect_vec(), lanes));
            }
        }
        let inverses = search.others.iter().map(|other| other.changes.generic.inverse(prime)).collect_vec();
        let entry = |row: usize, column: usize| {
            lanes.lanes(|lane| match (lane + inverses.len()).checked_sub(LANES) {
                Some(other) => inverses[other][row][column],
                None => (row == column).into(),
            })
        };
        let row = |row: usize| sparse_row(&(0..width).map(|column| entry(row, column)).collect_vec(), lanes);
        let inverse = (0..width).map(row).collect_vec();
        let changed = |row: &ProbeRow| {
            let mut sums = vec![Lanes::default(); width];
            row.iter().for_each(|(column, value)| lanes.add_multiples(&mut sums, value, &inverse[*column as usize]));
            sums
        };
        search.mixed.masters = search.unchanged.iter().map(|row| sparse_row(&changed(row), lanes)).collect();
        added.iter().map(changed).collect()
    }

    /// The changes at the other eps that keep the vectors within the support, and the vectors that allow that. `None`
    /// unless all the new ones do.
    fn narrowed(
        &self,
        search: &Search,
        support: &[usize],
        vectors: Vec<Vec<u64>>,
        lanes: &LanePrime,
    ) -> Option<(Vec<Changes>, Vec<Vec<u64>>)> {
        let spans = search.others.iter().map(|other| other.batch.span(support, lanes)).collect_vec();
        let mut changes = search.others.iter().map(|other| other.changes.clone()).collect_vec();
        let mut kept = Echelon::new(&lanes.prime);
        for vector in vectors.into_iter().sorted_by_key(|vector| self.new_column(vector).is_none()) {
            let mut narrower = changes.clone();
            if narrower.iter_mut().zip(&spans).all(|(changes, span)| changes.narrow_to_span(&vector, span)) {
                changes = narrower;
                kept.insert(vector);
            } else if self.new_column(&vector).is_some() {
                return None;
            }
        }
        Some((changes, kept.rows.into_iter().map(|(_, vector)| vector).collect()))
    }

    /// For each block, the candidates in its masters so far, if those span it, and else its starting masters.
    fn spanning(&self, search: &Search) -> Vec<Vec<usize>> {
        let layout = self.layout;
        let highest =
            |vector: &Vec<u64>| vector.iter().position(|&value| value != 0).map(|column| layout.block_of(column));
        let of_block = |(block, columns): (usize, &Range<usize>)| {
            let own =
                self.choices.iter().filter(|choice| choice.vectors.iter().filter_map(highest).min() == Some(block));
            let on_cut = own.clone().flat_map(|choice| &choice.vectors).map(|vector| vector[columns.clone()].to_vec());
            match Echelon::of(self.frames.prime, on_cut).rank() == columns.len() {
                true => own.flat_map(|choice| choice.support.iter().copied()).unique().collect(),
                false => search.starts[block].clone(),
            }
        };
        layout.blocks.iter().enumerate().map(of_block).collect()
    }

    /// Adds the shortest sum that it finds for a column. False if it finds none.
    fn take_sum(&mut self, search: &mut Search, column: usize, uses_freedom: bool, lanes: &LanePrime) -> Result<bool> {
        let task = self.frames.task;
        let layout = self.layout;
        let block = layout.block_of(column);
        let freedom = self.change_basis(search, column, lanes);
        let known = self.known.clone();
        let walk = Walk {
            lanes,
            layout,
            batch: &search.mixed,
            coordinates: vec![OnceCell::new(); task.candidates.len()],
            candidates: &search.candidates,
            starts: &search.starts,
            spanning: self.spanning(search),
            freedom: if uses_freedom { freedom } else { Vec::new() },
            known: &known,
            block,
            root: &layout.roots[column],
            highest: if search.others[0].changes.is_triangular { block } else { 0 },
            run: task.run,
        };
        let mut usable: Vec<Choice> = Vec::new();
        for mending in [Mending::Shortest, Mending::ByMasters, Mending::ByStartingMasters] {
            let most_batches = MOST_BATCHES[usize::from(mending != Mending::Shortest)];
            for support in if usable.is_empty() { walk.supports(mending)? } else { Vec::new() } {
                if usable.len() < MOST_COMPARED && usable.iter().all(|choice| support.len() <= length(choice)) {
                    let vectors = walk.sums(&support).unwrap_or_default();
                    let shapes = self.shapes(&support, &vectors, most_batches)?;
                    usable.extend(shapes.map(|shapes| Choice { support, shapes, vectors }));
                }
            }
        }
        usable.sort_by_key(|choice| {
            let below = choice.shapes.iter().flat_map(|shape| &shape.powers).map(|&power| -power.min(0)).sum::<i32>();
            (length(choice), choice.shapes.iter().map(|shape| shape.degree).sum::<usize>(), below)
        });
        for choice in usable {
            if let Some((changes, vectors)) = self.narrowed(search, &choice.support, choice.vectors, lanes) {
                search.others.iter_mut().zip(changes).for_each(|(other, changes)| other.changes = changes);
                self.add(Choice { vectors, ..choice });
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Completes the basis.
    pub fn take_sums(&mut self, attempt: usize) -> Result<()> {
        let lanes = LanePrime::new(*self.frames.prime);
        let width = self.layout.width();
        let lacking = |known: &Echelon<'_, _>| (0..width).rfind(|&column| known.row(column).is_none());
        if lacking(&self.known).is_none() {
            return Ok(());
        }
        let mut search = self.search(attempt, &lanes)?;
        while let Some(column) = lacking(&self.known) {
            if !self.take_sum(&mut search, column, true, &lanes)?
                && !self.take_sum(&mut search, column, false, &lanes)?
            {
                return Err(unlucky("no sum of integrals was found for a canonical master"));
            }
        }
        Ok(())
    }
}
