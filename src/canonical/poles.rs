//! The exact denominators of the starting equations, and with their help those equations on any line.
//!
//! A line is `start + direction / t`. So its start lies at `t = infinity`, where nothing is singular, and the infinity of
//! the invariants is a pole like any other, at `t = 0`.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::part::Part;
use super::system::Task;
use crate::arithmetic::modular::{
    DegreeBounds, Exponents, LANES, LanePrime, Lanes, LineField, LineFunction, Nodes, Univariate,
};
use crate::arithmetic::{Factor, Numbers};
use crate::base::attempts::unlucky;
use crate::reconstruction::{Extent, Kinds, Line, LineImage, image_on};
use crate::{Event, Result};

/// The pole `t`. The factor at position `k` is the pole `k + 1`.
pub const INFINITY: usize = 0;

pub type Matrix = Vec<Vec<LineFunction>>;

/// The poles under a square root, in order. On a line their product has an even degree.
pub type RootPoles = Vec<usize>;

/// An entry of the equations that is not zero.
pub struct Entry {
    pub row: usize,
    pub column: usize,
    /// Each pole of its denominator, with its power.
    powers: Vec<(usize, u32)>,
}

pub struct Poles {
    /// The factors that hold an invariant. Some are spurious.
    pub factors: Vec<Factor>,
    pub entries: Vec<Entry>,
    invariants: usize,
    /// Whether all polynomials are taken to be homogeneous, because all poles are. If that is wrong, the lines
    /// disagree, and the next attempt does without it.
    is_homogeneous: bool,
}

/// A few entries of low degrees in which each pattern shows, and differs from every other.
fn telling_cells(image: &LineImage) -> Vec<(usize, usize)> {
    let mut degrees = image.excess.clone();
    let mut powers = BTreeMap::<_, Vec<(usize, i32)>>::new();
    for (number, (pattern, factor)) in image.factors.iter().enumerate() {
        for &(cell, power) in pattern.iter().filter(|(_, power)| *power > 0) {
            *degrees.entry(cell).or_default() += 2 * power * factor.degree() as i32;
            powers.entry(cell).or_default().push((number, power));
        }
    }
    let mut kinds = Kinds::new(image.factors.len());
    let tells_more = |cell: &(usize, usize)| {
        kinds.split(|number| powers[cell].iter().find(|(other, _)| *other == number).map(|(_, power)| *power))
    };
    // A batch of probes fixes entries of about that degree together, and those of lower rows take fewer steps.
    let cost = |cell: &(usize, usize)| (degrees[cell] / LANES as i32, cell.0, degrees[cell]);
    powers.keys().copied().sorted_by_key(cost).filter(tells_more).collect()
}

impl Poles {
    /// One line shows which entry has which factor. The exact factors then come from a few simple entries.
    pub fn new(task: &Task<'_>, attempt: usize) -> Result<Poles> {
        let Task { allowance, run, .. } = task;
        run.report(Event::Phase { name: "finding the denominators", total: 0 });
        let prime = LanePrime::primes().nth(attempt).expect("primes abound");
        // The steps are the same at every prime.
        let steps = task.random_invariants(prime, 0).iter().map(|step| step % (1 << 27)).collect_vec();
        let line = Line {
            prime,
            start: prime.random_point(1, task.field.width()),
            direction: task.random_invariants(prime, 2),
        };
        let all = (0..task.starts.len()).collect_vec();
        let image = image_on(&*task.system.derivatives(&all, &steps, run)?, &line, &all, &all, allowance, run)?;

        let cells = telling_cells(&image);
        let black_box =
            task.system.derivatives(&cells.iter().map(|cell| cell.0).sorted().dedup().collect_vec(), &steps, run)?;
        let cells = vec![cells.into_iter().map(<[usize; 2]>::from).collect_vec()];
        let rows = match cells[0].is_empty() {
            true => Vec::new(),
            false => Part::new(&*black_box, task.dimension, task.invariants, cells).reconstructed(
                task.field,
                Extent::Denominators,
                attempt,
                allowance,
                run,
            )?,
        };
        let below = rows.iter().flatten().flat_map(|(_, value)| value.denominator().map(|(factor, _)| factor));
        let is_kinematic = |factor: &&Factor| task.invariants.iter().any(|&variable| factor.degrees()[variable] > 0);
        let factors = below.filter(is_kinematic).sorted().dedup().collect_vec();

        let on_line = factors
            .iter()
            .map(|factor| Univariate::on_line(prime, factor.terms(), &line.start, &line.direction).monic());
        let on_line = on_line.collect_vec();
        let mut powers: BTreeMap<_, Vec<_>> = image.excess.keys().map(|&cell| (cell, Vec::new())).collect();
        for (pattern, product) in &image.factors {
            let held = on_line.iter().positions(|factor| product.over(factor).is_some()).collect_vec();
            if held.iter().map(|&at| on_line[at].degree()).sum::<usize>() != product.degree() {
                return Err(unlucky("its lines disagree on the denominators"));
            }
            for &(cell, power) in pattern.iter().filter(|(_, power)| *power > 0) {
                powers.entry(cell).or_default().extend(held.iter().map(|at| (at + 1, power as u32)));
            }
        }
        let entries = powers.into_iter().map(|((row, column), powers)| Entry { row, column, powers }).collect();
        let degree = |exponents: &[u32]| task.invariants.iter().map(|&variable| exponents[variable]).sum::<u32>();
        let is_homogeneous = attempt == 0
            && factors.iter().all(|factor| factor.terms().iter().map(|(_, exponents)| degree(exponents)).all_equal());
        Ok(Poles {
            factors: factors.into_iter().cloned().collect(),
            entries,
            invariants: task.invariants.len(),
            is_homogeneous,
        })
    }

    /// With a lower degree or fewer invariants, the lines would not show if a polynomial is not homogeneous.
    fn is_homogeneous_at(&self, degree: usize) -> bool {
        self.is_homogeneous && degree > 1 && self.invariants > 2
    }

    /// The number of [`Poles::monomials`].
    pub fn monomial_count(&self, degree: usize) -> u64 {
        DegreeBounds(vec![degree as u16; self.invariants + 2 - usize::from(self.is_homogeneous_at(degree))]).count()
    }

    /// The monomials in the invariants that a polynomial of that degree may have, the highest first.
    pub fn monomials(&self, degree: usize) -> Vec<Exponents> {
        let bounds = DegreeBounds(vec![degree as u16; self.invariants + 2]);
        let is_possible =
            |exponents: &Exponents| !self.is_homogeneous_at(degree) || exponents.iter().sum::<u16>() == degree as u16;
        let mut monomials = bounds.monomials().filter(is_possible).collect_vec();
        monomials.reverse();
        monomials
    }

    pub fn factor(&self, pole: usize) -> Option<&Factor> {
        self.factors.get(pole.checked_sub(1)?)
    }

    fn field_on(&self, line: &Line) -> Result<LineField> {
        let mut poles = vec![Univariate::with_root(line.prime, 0)];
        for factor in &self.factors {
            poles
                .push(Univariate::on_line(line.prime, factor.terms(), &line.start, &line.direction).reversed().monic());
        }
        let are_distinct = poles.iter().all(|pole| pole.degree() > 0) && poles.iter().all_unique();
        are_distinct.then(|| LineField::new(line.prime, poles)).ok_or_else(|| unlucky("two poles meet on a line"))
    }

    /// The derivatives of the `wanted` starting masters by `t`. `batches` is the number of batches of probes that the
    /// last line took.
    pub fn equations_on(
        &self,
        task: &Task<'_>,
        wanted: &[usize],
        line: &Line,
        batches: &mut usize,
    ) -> Result<(LineField, Matrix)> {
        let field = self.field_on(line)?;
        let prime = line.prime;
        let lanes = LanePrime::new(prime);
        let black_box = task.system.derivatives(wanted, &line.direction, task.run)?;
        let entries = self.entries.iter().filter(|entry| wanted.binary_search(&entry.row).is_ok()).collect_vec();
        let degree_below = |entry: &Entry| {
            entry.powers.iter().map(|&(pole, k)| field.poles[pole].degree() * k as usize).sum::<usize>()
        };
        *batches = (*batches).max((entries.iter().copied().map(degree_below).max().unwrap_or(0) + 2).div_ceil(LANES));

        // Each entry times its denominator is a polynomial in 1/t.
        let mut nodes = Vec::new();
        let mut values = vec![Vec::new(); entries.len()];
        let numerators = loop {
            while nodes.len() < *batches * LANES {
                let (new, rows) = task.probe(&*black_box, &[line; LANES], nodes.len() as u64)?;
                if rows.iter().map(Vec::len).sum::<usize>() != entries.len() {
                    return Err(unlucky("its lines disagree on the equations"));
                }
                let poles = field.poles.iter().map(Univariate::reversed);
                let poles = poles.map(|pole| lanes.lanes(|lane| pole.at(new[lane]))).collect_vec();
                for ((entry, values), (_, value)) in entries.iter().zip(&mut values).zip(rows.iter().flatten()) {
                    let factors =
                        entry.powers.iter().flat_map(|&(pole, k)| std::iter::repeat_n(&poles[pole], k as usize));
                    values.push(factors.fold(*value, |product: Lanes, factor| lanes.times(&product, factor)));
                }
                nodes.extend(new);
            }
            task.allowance.spend((nodes.len().pow(2) * values.len().div_ceil(LANES)) as u64)?;
            let numerators = Nodes::new(prime, &nodes).polynomials(&lanes, &values);
            if numerators.iter().all(|numerator| numerator.degree() + 1 < nodes.len()) {
                break numerators;
            }
            *batches += 1;
        };

        let mut matrix = vec![vec![field.whole(0); task.starts.len()]; task.starts.len()];
        for (entry, numerator) in entries.iter().zip(numerators) {
            let at_infinity = degree_below(entry) as i32 - numerator.degree() as i32 - 2;
            let above = field.polynomial(numerator.reversed().negative()).shifted(INFINITY, at_infinity);
            matrix[entry.row][entry.column] =
                entry.powers.iter().fold(above, |function, &(pole, k)| function.shifted(pole, -(k as i32)));
        }
        Ok((field, matrix))
    }
}
