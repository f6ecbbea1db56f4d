//! One block on its cut: the sums of its masters that stay finite everywhere on a line.
//!
//! Near a pole `W` the solutions go as `W^(a + b eps)`. The lattice is changed until all poles are simple and every `a` is
//! 0 or 1/2. That is Deligne's extension, and the canonical masters are its sections (Lee and Pomeransky, arXiv:1707.07856).

use itertools::Itertools;

use super::poles::{INFINITY, Matrix, RootPoles};
use crate::arithmetic::modular::{LineField, LineFunction, Prime, Univariate};
use crate::arithmetic::{Echelon, Numbers};
use crate::base::attempts::unlucky;
use crate::{Error, ErrorKind, Result, Run};

/// The largest size of `a` that is recognised.
const LARGEST_A: i64 = 40;
/// `b` is recognised if it is at most so many twelfths.
const LARGEST_B: u64 = 60 * 12;
/// The most poles of one block that only some of its roots hold. All products of those are tried.
const MOST_OPTIONAL_POLES: usize = 14;

pub fn product<N: Numbers>(numbers: &N, a: &[Vec<N::Value>], b: &[Vec<N::Value>]) -> Vec<Vec<N::Value>> {
    let entry = |row: &Vec<N::Value>, column: usize| {
        let pairs =
            row.iter().zip(b).filter(|(value, other)| !numbers.vanishes(value) && !numbers.vanishes(&other[column]));
        pairs.fold(numbers.whole(0), |sum, (value, other)| numbers.plus_product(&sum, value, &other[column]))
    };
    a.iter().map(|row| (0..b[0].len()).map(|column| entry(row, column)).collect()).collect()
}

fn identity<N: Numbers>(numbers: &N, size: usize) -> Vec<Vec<N::Value>> {
    (0..size).map(|row| (0..size).map(|column| numbers.whole((row == column).into())).collect()).collect()
}

fn plus_on_diagonal<N: Numbers>(numbers: &N, mut matrix: Vec<Vec<N::Value>>, value: &N::Value) -> Vec<Vec<N::Value>> {
    matrix.iter_mut().enumerate().for_each(|(at, row)| row[at] = numbers.plus(&row[at], value));
    matrix
}

/// The characteristic polynomial from its constant term on, and the matrix whose product with this one is minus that term.
/// The method of Faddeev and LeVerrier divides only by integers.
fn characteristic<N: Numbers>(numbers: &N, matrix: &[Vec<N::Value>]) -> (Vec<N::Value>, Vec<Vec<N::Value>>) {
    let size = matrix.len();
    let mut coefficients = vec![numbers.whole(1)];
    let mut adjugate = identity(numbers, size);
    for step in 1..=size {
        let power = product(numbers, matrix, &adjugate);
        let trace = (0..size).fold(numbers.whole(0), |sum, at| numbers.plus(&sum, &power[at][at]));
        coefficients.insert(0, numbers.times(&trace, &numbers.reciprocal(&numbers.whole(-(step as i64)))));
        if step < size {
            adjugate = plus_on_diagonal(numbers, power, &coefficients[0]);
        }
    }
    (coefficients, adjugate)
}

/// An eigenvalue of a residue.
#[derive(Clone)]
struct Exponent {
    value: u64,
    twice_a: i64,
    multiplicity: u32,
}

fn unknown_exponent() -> Error {
    Error::new(ErrorKind::Limit, "the solutions have an exponent that is not a + b eps with small fractions a and b")
}

/// `None` if `a` is no integer or half of one, but another multiple of 1/12.
fn twice_a(prime: Prime, eps: u64, value: u64) -> Result<Option<i64>> {
    let unit = prime.inverse(eps);
    let fits = |&twelve_a: &i64| {
        let twelve_b = prime.mul(prime.sub(prime.mul(value, 12), prime.whole(twelve_a)), unit);
        twelve_b.min(prime.neg(twelve_b)) <= LARGEST_B
    };
    let in_steps_of = |step: usize| (0..=12 * LARGEST_A).step_by(step).flat_map(|size| [size, -size]).find(fits);
    let twelve_a = in_steps_of(6).or_else(|| in_steps_of(1)).ok_or_else(unknown_exponent)?;
    Ok((twelve_a % 6 == 0).then_some(twelve_a / 6))
}

/// The sections of a block.
pub struct Sections {
    /// Each section without its root, in the block's starting masters.
    pub rows: Matrix,
    /// The starting masters in the sections.
    pub inverse: Matrix,
    pub roots: Vec<RootPoles>,
    /// The equations of the sections.
    pub matrix: Matrix,
}

/// A basis of sums of the block's masters, with its equations.
#[derive(Clone)]
struct Lattice<'a> {
    field: &'a LineField,
    eps: u64,
    run: &'a Run<'a>,
    rows: Matrix,
    matrix: Matrix,
}

impl Lattice<'_> {
    /// Adds a multiple of the `other` sum to one.
    fn add(&mut self, sum: usize, other: usize, factor: &LineFunction) {
        let field = self.field;
        for matrix in [&mut self.rows, &mut self.matrix] {
            matrix[sum] =
                matrix[sum].iter().zip(&matrix[other]).map(|(a, b)| field.plus_product(a, factor, b)).collect();
        }
        self.matrix[sum][other] = field.plus(&self.matrix[sum][other], &field.derivative(factor));
        let negative = field.minus(factor);
        self.matrix.iter_mut().for_each(|row| row[other] = field.plus_product(&row[other], &negative, &row[sum]));
    }

    /// Multiplies a sum by a power of a pole.
    fn shift(&mut self, sum: usize, pole: usize, power: i32) {
        let field = self.field;
        for entry in self.rows[sum].iter_mut().chain(&mut self.matrix[sum]) {
            *entry = entry.clone().shifted(pole, power);
        }
        self.matrix.iter_mut().for_each(|row| row[sum] = row[sum].clone().shifted(pole, -power));
        let slope = field.derivative(&field.whole(1).shifted(pole, power)).shifted(pole, -power);
        self.matrix[sum][sum] = field.plus(&self.matrix[sum][sum], &slope);
    }

    /// Divides the sums in the span by the pole.
    fn divide(&mut self, pole: usize, span: Vec<Vec<Univariate>>) {
        let field = self.field;
        for (pivot, row) in Echelon::of(&field.residues(pole), span).rows {
            for (other, value) in
                row.into_iter().enumerate().filter(|(other, value)| *other != pivot && !value.is_zero())
            {
                self.add(pivot, other, &field.polynomial(value));
            }
            self.shift(pivot, pole, -1);
        }
    }

    fn order(&self, pole: usize) -> i32 {
        self.matrix.iter().flatten().map(|entry| entry.order(pole)).min().unwrap_or(0)
    }

    /// The coefficient of that power of the pole, over the pole's derivative. For the power -1 that is the residue.
    fn coefficient(&self, pole: usize, order: i32) -> Vec<Vec<Univariate>> {
        let residues = self.field.residues(pole);
        let unit = residues.reciprocal(&self.field.poles[pole].derivative());
        let entry = |entry: &LineFunction| residues.times(&self.field.coefficient(entry, pole, order), &unit);
        self.matrix.iter().map(|row| row.iter().map(entry).collect()).collect()
    }

    /// `None` unless every `a` is an integer or half of one.
    fn exponents(&self, pole: usize, residue: &[Vec<Univariate>]) -> Result<Option<Vec<Exponent>>> {
        let prime = self.field.prime;
        let (coefficients, _) = characteristic(&self.field.residues(pole), residue);
        let numbers = coefficients.iter().map(|value| (value.degree() == 0).then(|| value.lead()));
        let polynomial = Univariate::new(prime, numbers.collect::<Option<_>>().ok_or_else(unknown_exponent)?);
        let mut exponents = Vec::new();
        for value in polynomial.roots(self.run.engine()) {
            let multiplicity = polynomial.multiplicity(&Univariate::with_root(prime, value), u32::MAX);
            let Some(twice_a) = twice_a(prime, self.eps, value)? else { return Ok(None) };
            exponents.push(Exponent { value, twice_a, multiplicity });
        }
        let count: u32 = exponents.iter().map(|exponent| exponent.multiplicity).sum();
        (count as usize == residue.len()).then_some(Some(exponents)).ok_or_else(unknown_exponent)
    }

    /// Lowers by 1 the exponents whose `a` is at least half of `least`.
    fn lower(&mut self, pole: usize, exponents: &mut [Exponent], least: i64) {
        let prime = self.field.prime;
        let residues = self.field.residues(pole);
        let residue = self.coefficient(pole, -1);
        let mut span = identity(&residues, residue.len());
        for exponent in exponents {
            if exponent.twice_a >= least {
                exponent.twice_a -= 2;
                exponent.value = prime.sub(exponent.value, 1);
                continue;
            }
            let moved = Univariate::new(prime, vec![prime.neg(exponent.value)]);
            let moved = plus_on_diagonal(&residues, residue.clone(), &moved);
            (0..exponent.multiplicity).for_each(|_| span = product(&residues, &span, &moved));
        }
        self.divide(pole, span);
    }

    /// Makes the pole simple, with every `a` 0 or 1/2. `None` if no power of the pole gives that.
    fn normalise(&mut self, pole: usize) -> Result<Option<Vec<Exponent>>> {
        let prime = self.field.prime;
        let size = self.matrix.len();
        // At a regular singularity so many steps suffice (Gerard and Levelt, Ann. Inst. Fourier 23 (1973) 157).
        for _ in 0..size * size * self.order(pole).unsigned_abs() as usize {
            let order = self.order(pole);
            if order >= -1 {
                break;
            }
            self.run.check_cancelled()?;
            self.divide(pole, self.coefficient(pole, order));
        }
        let exponents = match self.order(pole) {
            0.. => Some(Vec::new()),
            -1 => self.exponents(pole, &self.coefficient(pole, -1))?,
            _ => None,
        };
        let Some(mut exponents) = exponents else { return Ok(None) };
        let raise = -exponents.iter().map(|exponent| exponent.twice_a.div_euclid(2)).min().unwrap_or(0);
        if raise != 0 {
            (0..size).for_each(|sum| self.shift(sum, pole, raise as i32));
            for exponent in &mut exponents {
                exponent.twice_a += 2 * raise;
                exponent.value = prime.add(exponent.value, prime.whole(raise));
            }
        }
        while exponents.iter().any(|exponent| exponent.twice_a >= 2) {
            self.run.check_cancelled()?;
            self.lower(pole, &mut exponents, 2);
        }
        (self.order(pole) >= -1).then_some(Some(exponents)).ok_or_else(|| unlucky("a pole does not stay simple"))
    }

    /// The highest degree in a row, and its coefficients.
    fn top(&self, row: &[LineFunction]) -> (i32, Vec<u64>) {
        let most = row.iter().filter_map(|entry| self.field.degree(entry)).max();
        let at_top = |entry: &LineFunction| if self.field.degree(entry) == most { entry.core().lead() } else { 0 };
        (most.unwrap_or(0), row.iter().map(at_top).collect())
    }

    /// The sums that stay finite at the line's start once they are multiplied by the root. Their values there are in
    /// echelon form, so that all lines through that point give the same sections. `None` if one of them vanishes there.
    fn finite_sums(mut self, root: &RootPoles, exponents: &[Vec<Exponent>]) -> Option<Matrix> {
        let field = self.field;
        let prime = field.prime;
        let size = self.rows.len();
        root.iter().for_each(|&pole| self.lower(pole, &mut exponents[pole].clone(), 1));
        let beside_unit = |at: usize, top: &[u64]| [top, &identity(&prime, size)[at]].concat();
        let combined = |rows: &Matrix, weights: &[LineFunction]| -> Vec<LineFunction> {
            (0..size).map(|column| field.dot(weights.iter().zip(rows.iter().map(|row| &row[column])))).collect()
        };
        let mut rows = std::mem::take(&mut self.rows);
        let finite = -(root.iter().map(|&pole| field.poles[pole].degree() as i32).sum::<i32>() / 2);
        loop {
            rows.sort_by_cached_key(|row| self.top(row).0);
            let (degrees, tops): (Vec<i32>, Vec<Vec<u64>>) = rows.iter().map(|row| self.top(row)).unzip();
            if degrees[0] < finite {
                return None;
            }
            let mut span = Echelon::new(&prime);
            let dependent = (0..size).find(|&at| span.insert(beside_unit(at, &tops[at])) >= Some(size));
            let Some(dependent) = dependent else {
                let kept = (0..size).filter(|&at| degrees[at] == finite).map(|at| beside_unit(at, &tops[at]));
                let weights = |row: &[u64]| row[size..].iter().map(|&weight| field.number(weight)).collect_vec();
                let solved = Echelon::of(&prime, kept).rows.into_iter().sorted();
                return Some(solved.map(|(_, row)| combined(&rows, &weights(&row))).collect());
            };
            let weights = span.rows[dependent].1[size..].iter().zip(&degrees);
            let weights =
                weights.map(|(&weight, degree)| field.number(weight).shifted(INFINITY, degrees[dependent] - degree));
            rows[dependent] = combined(&rows, &weights.collect_vec());
        }
    }
}

/// Every root that the exponents allow, the simplest first.
fn possible_roots(field: &LineField, exponents: &[Vec<Exponent>]) -> Result<Vec<RootPoles>> {
    let is_half = |exponent: &Exponent| exponent.twice_a == 1;
    let halved = exponents.iter().positions(|exponents| exponents.iter().any(is_half));
    let (certain, optional): (Vec<usize>, Vec<usize>) = halved.partition(|&pole| exponents[pole].iter().all(is_half));
    if optional.len() > MOST_OPTIONAL_POLES {
        return Err(Error::new(ErrorKind::Limit, format!("one sector has roots of {} factors", optional.len())));
    }
    let roots =
        optional.into_iter().powerset().map(|some| [some, certain.clone()].concat().into_iter().sorted().collect_vec());
    Ok(roots.filter(|root| root.iter().map(|&pole| field.poles[pole].degree()).sum::<usize>() % 2 == 0).collect())
}

impl Sections {
    /// `None` if the finite sums form no basis. If the `roots` are known from another line, no others are tried.
    pub fn new(
        field: &LineField,
        eps: u64,
        equations: Matrix,
        roots: Option<Vec<RootPoles>>,
        run: &Run<'_>,
    ) -> Result<Option<Sections>> {
        let size = equations.len();
        let mut lattice = Lattice { field, eps, run, rows: identity(field, size), matrix: equations.clone() };
        let exponents: Option<Vec<_>> =
            (0..field.poles.len()).map(|pole| lattice.normalise(pole)).collect::<Result<_>>()?;
        let Some(exponents) = exponents else { return Ok(None) };

        let tried = roots.map_or_else(|| possible_roots(field, &exponents), Ok)?;
        let mut rows = Matrix::new();
        let mut roots = Vec::new();
        for root in tried.into_iter().unique() {
            run.check_cancelled()?;
            let Some(sums) = lattice.clone().finite_sums(&root, &exponents) else { return Ok(None) };
            rows.extend(sums);
            roots.resize(rows.len(), root);
            if rows.len() >= size {
                break;
            }
        }
        let regular = (rows.len() == size).then(|| characteristic(field, &rows));
        let Some((coefficients, adjugate)) = regular.filter(|(coefficients, _)| coefficients[0].is_unit()) else {
            return Ok(None);
        };
        let unit = field.minus(&field.reciprocal(&coefficients[0]));
        let inverse =
            adjugate.iter().map(|row| row.iter().map(|entry| field.times(entry, &unit)).collect()).collect_vec();
        let mut derived = product(field, &rows, &equations);
        for (entry, value) in derived.iter_mut().flatten().zip(rows.iter().flatten()) {
            *entry = field.plus(entry, &field.derivative(value));
        }
        Ok(Some(Sections { matrix: product(field, &derived, &inverse), rows, inverse, roots }))
    }
}
