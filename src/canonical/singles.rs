//! The user's masters, and then the candidates that are canonical up to a factor: those whose coordinates point the same
//! way at all probes.

use std::cmp::Reverse;

use itertools::Itertools;

use super::batch::{Batch, are_parallel};
use super::changes::Changes;
use super::selection::{Choice, Selection, narrow_to_vector};
use crate::Result;
use crate::arithmetic::Numbers;
use crate::arithmetic::modular::{LANES, LanePrime};

/// The batches of probes that may go into the factor of a single integral. Known ones have degrees below 12.
const MOST_BATCHES: usize = 3;

struct Single {
    candidate: usize,
    vector: Vec<u64>,
    block: usize,
    /// How its factor changes with eps, over how the usual power does. `None` if its block's sections mix freely.
    deviation: Option<u64>,
}

impl Selection<'_> {
    /// Keeps each given master that is canonical along with the earlier ones.
    fn keep_given(&mut self, second: &Batch, changes: &mut Changes) {
        for (position, sum) in self.frames.task.given.iter().enumerate() {
            let sections = [self.first_batch(), second].map(|batch| batch.section(sum, &self.frames, self.layout));
            if let [Some(vector), Some(image)] = sections
                && self.new_column(&vector).is_some()
                && narrow_to_vector(changes, *self.frames.prime, &vector, &image)
            {
                self.known.insert(vector.clone());
                self.kept.push((position, vector));
            }
        }
    }

    /// The candidate, if it is a section up to a factor.
    fn single(&self, candidate: usize, second: &Batch, changes: &Changes, lanes: &LanePrime) -> Option<Single> {
        let task = self.frames.task;
        let prime = lanes.prime;
        let first = self.first_batch();
        let lane = (0..LANES).find(|&lane| first.nodes[lane] == second.nodes[lane])?;
        let coordinates = first.coordinates(candidate, lanes)?;
        let column = coordinates.iter().position(|value| !lanes.vanishes(value))?;
        let vector = coordinates.iter().map(|value| lanes.residue(value, lane)).collect_vec();
        self.layout.root_of(&vector)?;
        if !are_parallel(&coordinates, lanes) {
            return None;
        }

        let block = self.layout.block_of(column);
        let image = changes.generic.of(prime, &vector);
        let own = second.coordinates(candidate, lanes)?.iter().map(|value| lanes.residue(value, lane)).collect_vec();
        let on_cut = self.layout.blocks[block].clone().filter(|&column| image[column] != 0 || own[column] != 0);
        let factor = on_cut.map(|column| prime.mul(image[column], prime.inverse(own[column]))).all_equal_value().ok();
        let [eps, other_eps] = [first, second].map(|batch| task.eps_at(prime, &batch.points[0]));
        let usual = prime.signed_pow(prime.mul(eps, prime.inverse(other_eps)), task.candidates[candidate].eps_power);
        Some(Single { candidate, vector, block, deviation: factor.map(|factor| prime.mul(factor, usual)) })
    }

    /// Takes as many single integrals as it can.
    ///
    /// The factors in eps are fixed only up to a common one. Most sectors have an integral whose factor is then just
    /// the usual power, so the deviation that the most sectors share marks those.
    pub fn take_singles(&mut self) -> Result<()> {
        let task = self.frames.task;
        let lanes = LanePrime::new(*self.frames.prime);
        let second = self.batch(1, 0)?;
        let mut changes = self.changes(1, &second)?;
        self.keep_given(&second, &mut changes);

        let welcome = task.candidates.iter().positions(|candidate| candidate.is_welcome);
        let mut singles =
            welcome.filter_map(|candidate| self.single(candidate, &second, &changes, &lanes)).collect_vec();
        let deviations = singles.iter().filter_map(|single| Some((single.deviation?, single.block)));
        let sectors = deviations.unique().counts_by(|(deviation, _)| deviation);
        let shared = |single: &Single| single.deviation.map_or(0, |deviation| sectors[&deviation]);
        singles.sort_by_key(|single| {
            let candidate = &task.candidates[single.candidate];
            let dotted_first = if shared(single) < 2 && candidate.is_usual { candidate.eps_power } else { i32::MAX };
            (!task.favoured.contains(&single.candidate), candidate.level, Reverse(shared(single)), dotted_first)
        });

        let mut taken = Vec::new();
        // Once every sector has its own, the difference of two singles may still be a lower master that has none.
        for (in_own_block, single) in [true, false].into_iter().cartesian_product(&singles) {
            task.run.check_cancelled()?;
            let block = self.new_column(&single.vector).map(|column| self.layout.block_of(column));
            if block.is_none_or(|block| in_own_block && block != single.block) {
                continue;
            }
            let support = vec![single.candidate];
            let vectors = vec![single.vector.clone()];
            if let Some(shapes) = self.shapes(&support, &vectors, MOST_BATCHES)?
                && changes.narrow_to_span(&single.vector, &second.span(&support, &lanes))
            {
                self.known.insert(single.vector.clone());
                taken.push((Reverse(shared(single)), Choice { support, shapes, vectors }));
            }
        }
        self.choices.extend(taken.into_iter().sorted_by_key(|(shared, _)| *shared).map(|(_, choice)| choice));
        Ok(())
    }
}
