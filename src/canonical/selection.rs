//! The masters that have been chosen so far: each as a constant vector, with the few candidates whose sum it is.

use itertools::Itertools;

use super::batch::{Batch, Wanted};
use super::blocks::Layout;
use super::changes::{Change, Changes};
use super::frames::Frames;
use super::poles::INFINITY;
use super::system::combination;
use crate::Result;
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::{LanePrime, Nodes, Prime, Univariate};
use crate::base::attempts::unlucky;

/// A coefficient in the invariants: powers of the factors, times a polynomial of some degree.
#[derive(Clone, PartialEq)]
pub struct Shape {
    /// The power of each factor.
    pub powers: Vec<i32>,
    pub degree: usize,
}

/// Some candidates, and the canonical masters that are sums of them.
#[derive(Clone)]
pub struct Choice {
    pub support: Vec<usize>,
    /// The shape of each candidate's coefficient.
    pub shapes: Vec<Shape>,
    /// A basis of those masters. Some may depend on masters that were chosen before.
    pub vectors: Vec<Vec<u64>>,
}

pub struct Selection<'a> {
    pub frames: Frames<'a>,
    pub layout: &'a Layout,
    pub all: Wanted<'a>,
    /// Probes of all candidates on the first line and at the first eps, with the nodes up to each.
    first_line: Vec<(Batch, Nodes)>,
    /// The span of the masters so far.
    pub known: Echelon<'a, Prime>,
    /// The given masters that are canonical: the position of each, and its vector.
    pub kept: Vec<(usize, Vec<u64>)>,
    /// Where a scale is free, the earlier choice has the usual power of eps.
    pub choices: Vec<Choice>,
}

/// Keeps the changes that give a vector for one at the first eps, with its scale.
pub fn narrow_to_vector(changes: &mut Changes, prime: Prime, vector: &[u64], image: &Vec<u64>) -> bool {
    changes.narrow(|change: &Change| {
        combination(prime, image.len(), [(1, &change.of(prime, vector)), (prime.neg(change.unit), image)])
    })
}

impl<'a> Selection<'a> {
    pub fn new(frames: Frames<'a>, layout: &'a Layout) -> Result<Selection<'a>> {
        let all = Wanted::new(&frames, (0..frames.task.candidates.len()).collect())?;
        let known = Echelon::new(frames.prime);
        let mut selection =
            Selection { frames, layout, all, first_line: Vec::new(), known, kept: Vec::new(), choices: Vec::new() };
        selection.probe_first_line(1).map(|()| selection)
    }

    pub fn first_batch(&self) -> &Batch {
        &self.first_line[0].0
    }

    /// All candidates on the first line at that eps.
    pub fn batch(&mut self, eps: usize, seed: u64) -> Result<Batch> {
        let frame = self.frames.get(0, eps)?;
        Batch::new(&self.frames, self.layout, &self.all, &frame, &[], seed)
    }

    fn probe_first_line(&mut self, batches: usize) -> Result<()> {
        while self.first_line.len() < batches {
            let batch = self.batch(0, self.first_line.len() as u64)?;
            let nodes = self.first_line.iter().map(|(batch, _)| batch).chain([&batch]).flat_map(|batch| &batch.nodes);
            let nodes = Nodes::new(*self.frames.prime, &nodes.copied().collect_vec());
            self.first_line.push((batch, nodes));
        }
        Ok(())
    }

    /// The shapes of the coefficients in a random sum of the vectors. `None` if a denominator has a factor that is no
    /// pole, or if so many batches of probes do not fix them.
    pub fn shapes(
        &mut self,
        support: &[usize],
        vectors: &[Vec<u64>],
        most_batches: usize,
    ) -> Result<Option<Vec<Shape>>> {
        let prime = *self.frames.prime;
        let lanes = LanePrime::new(prime);
        let vector =
            combination(prime, self.layout.width(), prime.random_point(13, vectors.len()).into_iter().zip(vectors));
        let frame = self.frames.get(0, 0)?;
        let mut values = vec![Vec::new(); support.len()];
        for count in 1..=most_batches {
            self.probe_first_line(count)?;
            let (batch, nodes) = &self.first_line[count - 1];
            let Some(coefficients) = batch.coefficients(support, &vector, &lanes) else { return Ok(None) };
            values.iter_mut().zip(&coefficients).for_each(|(values, more)| values.extend(lanes.residues(more)));
            if let Some(functions) = values.iter().map(|values| nodes.function(values)).collect::<Option<Vec<_>>>() {
                let shape = |parts: [_; 2]| {
                    let [above, below] = parts.map(|part: Univariate| frame.field.polynomial(part.reversed()));
                    let powers =
                        (INFINITY + 1..frame.field.poles.len()).map(|pole| above.order(pole) - below.order(pole));
                    (below.is_unit() && !above.is_zero())
                        .then(|| Shape { powers: powers.collect(), degree: above.core().degree() })
                };
                return Ok(functions.into_iter().map(shape).collect());
            }
        }
        Ok(None)
    }

    /// The changes at an eps that give all masters so far as they were chosen. The batch is at that eps.
    pub fn changes(&mut self, eps: usize, batch: &Batch) -> Result<Changes> {
        let prime = *self.frames.prime;
        let lanes = LanePrime::new(prime);
        let mut changes = self.frames.changes(eps, self.layout)?;
        let keeps_given = self.kept.iter().all(|(given, vector)| {
            let image = batch.section(&self.frames.task.given[*given], &self.frames, self.layout);
            image.is_some_and(|image| narrow_to_vector(&mut changes, prime, vector, &image))
        });
        let keeps_chosen = self.choices.iter().all(|choice| {
            let span = batch.span(&choice.support, &lanes);
            choice.vectors.iter().all(|vector| changes.narrow_to_span(vector, &span))
        });
        (keeps_given && keeps_chosen)
            .then_some(changes)
            .ok_or_else(|| unlucky("a master is canonical at some eps only"))
    }

    /// The column that a vector would add to the span of the masters.
    pub fn new_column(&self, vector: &[u64]) -> Option<usize> {
        self.known.remainder(vector.to_vec()).iter().position(|&value| value != 0)
    }

    pub fn add(&mut self, choice: Choice) {
        choice.vectors.iter().for_each(|vector| _ = self.known.insert(vector.clone()));
        self.choices.push(choice);
    }
}
