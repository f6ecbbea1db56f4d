//! The polynomials in the coefficients of the chosen sums, at one eps. Most are numbers, and the others take a few lines.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::batch::{Batch, Wanted};
use super::blocks::Layout;
use super::frames::Frames;
use super::selection::{Choice, Shape};
use super::system::combination;
use crate::arithmetic::modular::{LANES, LanePrime, Lanes};
use crate::arithmetic::{Echelon, Numbers};
use crate::base::attempts::unlucky;
use crate::{Error, ErrorKind, Result};

fn disagreement() -> Error {
    unlucky("a sum is canonical on some lines only")
}

pub struct Polynomials<'a> {
    pub layout: &'a Layout,
    pub wanted: Wanted<'a>,
    /// The number of the eps, and a batch on each line so far.
    eps: usize,
    batches: Vec<Batch>,
    /// For the candidates of a sum and the position of one, the polynomials that it has had. At another eps it often has a
    /// sum of those, which fewer lines show.
    earlier: BTreeMap<(Vec<usize>, usize), Vec<Vec<u64>>>,
}

impl<'a> Polynomials<'a> {
    pub fn new(layout: &'a Layout, wanted: Wanted<'a>) -> Polynomials<'a> {
        Polynomials { layout, wanted, eps: 0, batches: Vec::new(), earlier: BTreeMap::new() }
    }

    pub fn move_to(&mut self, eps: usize) {
        self.eps = eps;
        self.batches.clear();
    }

    pub fn batch(&mut self, frames: &mut Frames<'_>, line: usize) -> Result<&Batch> {
        while self.batches.len() <= line {
            let frame = frames.get(self.batches.len(), self.eps)?;
            self.batches.push(Batch::new(frames, self.layout, &self.wanted, &frame, &[], 0)?);
            frames.forget(self.batches.len() - 1, self.eps);
        }
        Ok(&self.batches[line])
    }

    /// The values of the polynomial of each term, on one line.
    fn values(
        &mut self,
        frames: &mut Frames<'_>,
        line: usize,
        choice: &Choice,
        vector: &[u64],
    ) -> Result<Vec<[u64; LANES]>> {
        let lanes = LanePrime::new(*frames.prime);
        let batch = self.batch(frames, line)?;
        let coefficients = batch.coefficients(&choice.support, vector, &lanes).ok_or_else(disagreement)?;
        let without_factors = |(coefficient, shape): (Lanes, &Shape)| {
            let mut parts = [coefficient, lanes.whole(1)];
            for (factor, &power) in batch.factors.iter().zip(&shape.powers) {
                let part = &mut parts[usize::from(power > 0)];
                (0..power.abs()).for_each(|_| *part = lanes.times(part, factor));
            }
            lanes.residues(&lanes.times(&parts[0], &lanes.reciprocal(&parts[1])))
        };
        Ok(coefficients.into_iter().zip(&choice.shapes).map(without_factors).collect())
    }

    /// The polynomial of one term. `values` are those of all terms on the lines so far, and further lines join them.
    fn interpolated(
        &mut self,
        frames: &mut Frames<'_>,
        (choice, term): (&Choice, usize),
        vector: &[u64],
        values: &mut Vec<Vec<[u64; LANES]>>,
    ) -> Result<Vec<u64>> {
        let task = frames.task;
        let prime = frames.prime;
        let degree = choice.shapes[term].degree;
        if degree + 2 > LANES {
            return Err(Error::new(ErrorKind::Limit, format!("a coefficient has the degree {degree}")));
        }
        let monomials = frames.poles.monomials(degree);
        let key = (choice.support.clone(), term);
        let earlier = self.earlier.get(&key).cloned().unwrap_or_default();
        let solution = |system: &Echelon<'_, _>, count: usize| -> Option<Vec<u64>> {
            (0..count)
                .map(|at| system.row(at).map(|row| row[count]))
                .collect::<Option<_>>()
                .filter(|_| system.rank() == count)
        };
        let mut in_monomials = Echelon::new(prime);
        let mut in_earlier = Echelon::new(prime);
        for line in 0.. {
            if values.len() == line {
                values.push(self.values(frames, line, choice, vector)?);
            }
            let rank = in_monomials.rank();
            // A sum of the earlier polynomials holds everywhere if it holds on a line that had no part in fixing it. One
            // polynomial alone is fixed by the point that all lines share.
            let is_test = in_earlier.rank() == earlier.len() || earlier.len() == 1;
            task.allowance.spend(((degree + 2) * rank * monomials.len()) as u64)?;
            for (point, value) in self.batches[line].points.iter().zip(values[line][term]).take(degree + 2) {
                let point = task.invariants.iter().map(|&variable| point[variable]).collect_vec();
                let powers = monomials.iter().map(|exponents| prime.monomial(exponents, &point)).collect_vec();
                in_earlier.insert(
                    earlier.iter().map(|numbers| prime.dot(numbers.iter().zip(&powers))).chain([value]).collect(),
                );
                in_monomials.insert([powers, vec![value]].concat());
            }
            if in_monomials.rank() == rank || in_monomials.row(monomials.len()).is_some() {
                break;
            }
            let is_confirmed = is_test || in_monomials.rank() == monomials.len();
            if let Some(weights) = solution(&in_earlier, earlier.len()).filter(|_| is_confirmed) {
                return Ok(combination(*prime, monomials.len(), weights.into_iter().zip(&earlier)));
            }
            if let Some(found) = solution(&in_monomials, monomials.len()) {
                self.earlier.entry(key).or_default().push(found.clone());
                return Ok(found);
            }
        }
        Err(disagreement())
    }

    /// For each term of the sum that gives a vector, the numbers at the monomials of its polynomial, one after another.
    pub fn of(&mut self, frames: &mut Frames<'_>, choice: &Choice, vector: &[u64]) -> Result<Vec<u64>> {
        let mut values = vec![self.values(frames, 0, choice, vector)?];
        let mut numbers = Vec::new();
        for (term, shape) in choice.shapes.iter().enumerate() {
            match shape.degree {
                0 => numbers.push(values[0][term].into_iter().all_equal_value().map_err(|_| disagreement())?),
                _ => numbers.extend(self.interpolated(frames, (choice, term), vector, &mut values)?),
            }
        }
        Ok(numbers)
    }
}
