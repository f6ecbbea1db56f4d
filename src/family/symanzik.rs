//! The polynomial U + F of Lee and Pomeransky (arXiv:1308.6676), which tells zero sectors and symmetries.

use rustc_hash::FxHashMap;

use super::{Lines, Propagators, members};
use crate::arithmetic::Numbers;
use crate::arithmetic::modular::MERSENNE;

/// A product of Feynman parameters, with four bits for each exponent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ParameterMonomial(u128);

impl ParameterMonomial {
    pub fn power(line: usize, exponent: u64) -> ParameterMonomial {
        ParameterMonomial(u128::from(exponent) << (4 * line))
    }

    pub fn times(self, other: ParameterMonomial) -> ParameterMonomial {
        ParameterMonomial(self.0 + other.0)
    }

    pub fn exponent(self, line: usize) -> u64 {
        (self.0 >> (4 * line)) as u64 & 15
    }
}

/// A term of U + F. Equal labels mean equal coefficients.
#[derive(Clone, Copy)]
pub struct Labelled {
    pub monomial: ParameterMonomial,
    /// The lines whose Feynman parameters the term holds.
    pub support: Lines,
    pub label: u64,
}

impl Labelled {
    pub fn new(monomial: ParameterMonomial, label: u64) -> Labelled {
        let support = (0..32).filter(|&line| monomial.exponent(line) > 0).fold(0, |all, line| all | 1 << line);
        Labelled { monomial, support, label }
    }

    /// It stands for a sector that is set to zero, and has an exponent that no true term has.
    pub fn for_zero(sector: Lines) -> Labelled {
        Labelled::new(
            members(sector)
                .map(|line| ParameterMonomial::power(line, 15))
                .fold(ParameterMonomial::default(), ParameterMonomial::times),
            0,
        )
    }

    fn is_true(&self) -> bool {
        self.powers().next().is_none_or(|(_, exponent)| exponent < 15)
    }

    /// Each line of the term, with the exponent of its Feynman parameter.
    pub fn powers(&self) -> impl Iterator<Item = (usize, u64)> {
        members(self.support).map(|line| (line, self.monomial.exponent(line)))
    }
}

type Polynomial<N> = FxHashMap<ParameterMonomial, <N as Numbers>::Value>;

struct LaplaceExpansion<'a, N: Numbers> {
    numbers: &'a N,
    /// The sum of the propagators' matrices, each times its parameter.
    matrix: Vec<Vec<Polynomial<N>>>,
    minors: FxHashMap<(u32, u32), Polynomial<N>>,
}

impl<N: Numbers> LaplaceExpansion<'_, N> {
    fn add_product(&self, total: &mut Polynomial<N>, a: &Polynomial<N>, b: &Polynomial<N>, factor: &N::Value) {
        let numbers = self.numbers;
        for (left, x) in a.iter().filter(|_| !numbers.vanishes(factor)) {
            let x = numbers.times(x, factor);
            for (right, y) in b {
                let product = numbers.times(&x, y);
                total.entry(left.times(*right)).and_modify(|sum| *sum = numbers.plus(sum, &product)).or_insert(product);
            }
        }
        total.retain(|_, value| !numbers.vanishes(value));
    }

    fn sign(&self, parity: usize) -> N::Value {
        self.numbers.whole(if parity.is_multiple_of(2) { 1 } else { -1 })
    }

    fn minor(&mut self, rows: u32, columns: u32) -> Polynomial<N> {
        let Some(row) = members(rows).next() else {
            return Polynomial::<N>::from_iter([(ParameterMonomial::default(), self.sign(0))]);
        };
        if let Some(known) = self.minors.get(&(rows, columns)) {
            return known.clone();
        }
        let mut total = Polynomial::<N>::default();
        for (place, column) in members(columns).enumerate() {
            let rest = self.minor(rows ^ 1 << row, columns ^ 1 << column);
            self.add_product(&mut total, &self.matrix[row][column], &rest, &self.sign(place));
        }
        self.minors.insert((rows, columns), total.clone());
        total
    }
}

/// U + F in the parameters of those lines, up to the sign of F.
pub fn symanzik<N: Numbers>(
    numbers: &N,
    propagators: &Propagators<N::Value>,
    lines: Lines,
) -> Vec<(ParameterMonomial, N::Value)> {
    let loops = propagators.loops;
    let legs = propagators.gram.len();
    let linear = |entry: &dyn Fn(usize) -> N::Value| -> Polynomial<N> {
        members(lines)
            .map(|line| (ParameterMonomial::power(line, 1), entry(line)))
            .filter(|(_, x)| !numbers.vanishes(x))
            .collect()
    };
    let row =
        |a: usize| (0..loops + legs).map(|b| linear(&|line| propagators.lines[line].matrix[a][b].clone())).collect();
    let mut expansion =
        LaplaceExpansion { numbers, matrix: (0..loops).map(row).collect(), minors: FxHashMap::default() };
    let all = (1 << loops) - 1;
    let u = expansion.minor(all, all);
    let mut total = u.clone();
    expansion.add_product(
        &mut total,
        &u,
        &linear(&|line| propagators.lines[line].constant.clone()),
        &expansion.sign(0),
    );
    for (k, m) in (0..loops).flat_map(|k| (k..loops).map(move |m| (k, m))) {
        let mut flows = Polynomial::<N>::default();
        for (p, q) in (0..legs).flat_map(|p| (0..legs).map(move |q| (p, q))) {
            let a = &expansion.matrix[k][loops + p];
            let b = &expansion.matrix[m][loops + q];
            expansion.add_product(&mut flows, a, b, &propagators.gram[p][q]);
        }
        let cofactor = expansion.minor(all ^ 1 << k, all ^ 1 << m);
        let factor = numbers.times(&expansion.sign(k + m + 1), &numbers.whole(if k == m { 1 } else { 2 }));
        expansion.add_product(&mut total, &cofactor, &flows, &factor);
    }
    let mut terms: Vec<_> = total.into_iter().collect();
    terms.sort_unstable_by_key(|(monomial, _)| *monomial);
    terms
}

/// The terms of a sector.
pub fn within(terms: &[Labelled], sector: Lines) -> Vec<Labelled> {
    terms.iter().filter(|term| term.support & !sector == 0).copied().collect()
}

/// How U + F behaves when each Feynman parameter is scaled with a weight of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scaling {
    /// No weights give all terms the same degree.
    HasScale,
    /// Some give them the same degree, which is not zero. By Lee's criterion (arXiv:1310.1145) the sector vanishes.
    Scaleless,
    /// Some leave every term as it is. The integrals then diverge in any dimension, as 1/(k.n) with n^2 = 0 does.
    Undefined,
}

pub fn is_scaleless(terms: &[Labelled], sector: Lines) -> bool {
    scaling(terms, sector) == Scaling::Scaleless
}

pub fn scaling(terms: &[Labelled], sector: Lines) -> Scaling {
    // The weights, each followed by the degree, that suit the terms so far.
    const DEGREE: usize = 32;
    let unit = |place: usize| std::array::from_fn::<u64, 33, _>(|other| (other == place).into());
    let mut solutions: Vec<[u64; 33]> = members(sector).chain([DEGREE]).map(unit).collect();
    // A stride mixes the terms, so that a scale shows early.
    for term in (0..8).flat_map(|start| terms.iter().skip(start).step_by(8)).filter(|term| term.is_true()) {
        let misfit = |weights: &[u64; 33]| {
            let degree = term.powers().fold(0, |sum, (line, e)| MERSENNE.add(sum, MERSENNE.mul(weights[line], e)));
            MERSENNE.sub(degree, weights[DEGREE])
        };
        let Some(first) = solutions.iter().position(|weights| misfit(weights) != 0) else { continue };
        let spent = solutions.remove(first);
        let spent_misfit = misfit(&spent);
        for weights in &mut solutions[first..] {
            let theirs = misfit(weights);
            for place in members(sector).chain([DEGREE]).filter(|_| theirs != 0) {
                weights[place] =
                    MERSENNE.sub(MERSENNE.mul(weights[place], spent_misfit), MERSENNE.mul(spent[place], theirs));
            }
        }
        if solutions.is_empty() {
            return Scaling::HasScale;
        }
    }
    if solutions.iter().all(|weights| weights[DEGREE] == 0) { Scaling::Undefined } else { Scaling::Scaleless }
}
