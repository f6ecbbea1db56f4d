//! Integration-by-parts (IBP) identities (K. G. Chetyrkin and F. V. Tkachov, Nucl. Phys. B192 (1981) 159) and Lorentz
//! identities, as operators on the indices.

use itertools::Itertools;

use super::propagators::Propagator;
use super::{Body, Lines, Propagators, Topology, members};
use crate::arithmetic::modular::Prime;
use crate::arithmetic::{Echelon, Field, Fraction, Numbers};

/// What a coefficient in an identity multiplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum IbpTerm {
    /// The integral itself.
    One,
    /// The integral times the dimension.
    Dimension,
    /// The index `raised` times the integral with that index raised, and another or the same one lowered.
    Shift { raised: usize, lowered: Option<usize> },
}

/// The identities for one sector, at a point. The indices are renumbered so that its lines come first.
pub struct Identities {
    pub lines: usize,
    pub size: usize,
    pub sums: Operators<u64>,
    /// The Gram determinant of the external momenta vanishes, so some relations show only with wide seeds.
    pub is_degenerate: bool,
}

/// IBP identities, each as a sum of terms that vanishes.
pub type Operators<T> = Vec<Vec<(IbpTerm, T)>>;

impl Identities {
    /// The identities of a family with `size` indices, renumbered for one sector.
    pub fn renumbered(sums: &Operators<u64>, sector: Lines, size: usize) -> Identities {
        let order = index_order(sector, size);
        let place = |index: usize| order.iter().position(|&line| line == index).expect("a permutation");
        let renumbered = |&(term, value): &(IbpTerm, u64)| match term {
            IbpTerm::Shift { raised, lowered } => {
                (IbpTerm::Shift { raised: place(raised), lowered: lowered.map(place) }, value)
            }
            _ => (term, value),
        };
        let sums = sums.iter().map(|sum| sum.iter().map(renumbered).collect()).collect();
        Identities { lines: sector.count_ones() as usize, size, sums, is_degenerate: false }
    }
}

/// The lines of a sector, and then the other indices.
pub fn index_order(sector: Lines, size: usize) -> Vec<usize> {
    members(sector).chain(members(!sector).take_while(|&line| line < size)).collect()
}

impl Topology {
    /// Unless `keeps_numerators`, the other indices may belong to other scalar products, and be fewer.
    /// `None` if the point is unlucky.
    pub fn identities(&self, sector: Lines, keeps_numerators: bool, prime: Prime, point: &[u64]) -> Option<Identities> {
        match &self.body {
            Body::Propagators(exact) => {
                let mut propagators = exact.at(prime, point)?;
                if keeps_numerators {
                    propagators.lines =
                        index_order(sector, self.size).iter().map(|&line| propagators.lines[line].clone()).collect();
                } else {
                    propagators = propagators.narrowed(prime, sector);
                    propagators.complete(prime);
                }
                let is_degenerate = Echelon::of(&prime, propagators.gram.clone()).rank() < propagators.gram.len();
                let variations = Variations::new(&prime, &propagators)?;
                let sums =
                    [variations.by_parts(), if is_degenerate { variations.rotations() } else { Vec::new() }].concat();
                Some(Identities {
                    lines: sector.count_ones() as usize,
                    size: propagators.lines.len(),
                    sums,
                    is_degenerate,
                })
            }
            Body::Prepared { identities, .. } => {
                let sums = identities
                    .iter()
                    .map(|sum| sum.iter().map(|(term, value)| Some((*term, value.at(prime, point)?))).collect());
                Some(Identities::renumbered(&sums.collect::<Option<_>>()?, sector, self.size))
            }
        }
    }

    /// Whether the Gram determinant of the external momenta vanishes.
    pub fn is_degenerate(&self, field: &Field) -> bool {
        matches!(&self.body, Body::Propagators(exact) if Echelon::of(field, exact.gram.clone()).rank() < exact.gram.len())
    }

    /// The IBP and Lorentz identities of the whole family, for propagators whose squared loop momenta are positive.
    pub fn exact_identities(&self, field: &Field) -> Operators<Fraction> {
        match &self.body {
            Body::Propagators(propagators) => {
                let variations = Variations::new(field, propagators).expect("the propagators are complete");
                [variations.by_parts(), variations.rotations()].concat()
            }
            Body::Prepared { identities, .. } => identities.clone(),
        }
    }
}

/// How an integrand changes when its momenta do.
pub(super) struct Variations<'a, N: Numbers> {
    numbers: &'a N,
    propagators: &'a Propagators<N::Value>,
    /// Each product of two momenta as coefficients of the propagators, and then a constant.
    products: Vec<Vec<Vec<N::Value>>>,
}

/// A sum of products of two momenta.
pub(super) type Products<T> = Vec<(T, usize, usize)>;

impl<'a, N: Numbers> Variations<'a, N> {
    pub fn new(numbers: &'a N, propagators: &'a Propagators<N::Value>) -> Option<Self> {
        let loops = propagators.loops;
        let pairs = propagators.products();
        let size = propagators.lines.len();
        let equation = |(line, propagator): (usize, &Propagator<N::Value>)| {
            let unit = (0..size)
                .map(|other| numbers.whole((other == line).into()))
                .chain([numbers.minus(&propagator.constant)]);
            propagator.coefficients(numbers, &pairs).into_iter().chain(unit).collect()
        };
        let solved = Echelon::of(numbers, propagators.lines.iter().enumerate().map(equation));
        let product = |a: usize, b: usize| match pairs.iter().position(|&pair| pair == (a.min(b), a.max(b))) {
            Some(position) => Some(solved.row(position)?[pairs.len()..].to_vec()),
            None => Some([vec![numbers.whole(0); size], vec![propagators.gram[a - loops][b - loops].clone()]].concat()),
        };
        let momenta = 0..loops + propagators.gram.len();
        let products =
            momenta.clone().map(|a| momenta.clone().map(|b| product(a, b)).collect()).collect::<Option<_>>()?;
        Some(Variations { numbers, propagators, products })
    }

    /// The change of the integrand when each propagator changes by some products and a constant.
    pub fn of(
        &self,
        change: impl Fn(usize, &Propagator<N::Value>) -> (Products<N::Value>, N::Value),
    ) -> Vec<(IbpTerm, N::Value)> {
        let numbers = self.numbers;
        let size = self.propagators.lines.len();
        let mut sum = Vec::new();
        for (raised, line) in self.propagators.lines.iter().enumerate() {
            let (products, constant) = change(raised, line);
            let mut total = [vec![numbers.whole(0); size], vec![constant]].concat();
            for (factor, a, b) in products.iter().filter(|(factor, ..)| !numbers.vanishes(factor)) {
                let parts = total.iter_mut().zip(&self.products[*a][*b]).filter(|(_, part)| !numbers.vanishes(part));
                parts.for_each(|(value, part)| *value = numbers.plus_product(value, factor, part));
            }
            let terms = total.iter().enumerate().filter(|(_, value)| !numbers.vanishes(value));
            sum.extend(terms.map(|(lowered, value)| {
                (IbpTerm::Shift { raised, lowered: (lowered < size).then_some(lowered) }, numbers.minus(value))
            }));
        }
        sum
    }

    /// The derivative by each loop momentum along each momentum.
    fn by_parts(&self) -> Operators<N::Value> {
        let numbers = self.numbers;
        let loops = self.propagators.loops;
        let identity = |(along, by): (usize, usize)| {
            let twice = |(other, entry): (usize, &N::Value)| (numbers.plus(entry, entry), along, other);
            let terms = self.of(|_, line| (line.matrix[by].iter().enumerate().map(twice).collect(), numbers.whole(0)));
            (by == along).then(|| (IbpTerm::Dimension, numbers.whole(1))).into_iter().chain(terms).collect()
        };
        (0..self.products.len()).cartesian_product(0..loops).map(identity).collect()
    }

    /// Lorentz invariance, in the plane of two external momenta. It follows from the others, but only with wider seeds.
    fn rotations(&self) -> Operators<N::Value> {
        let numbers = self.numbers;
        let loops = self.propagators.loops;
        let gram = &self.propagators.gram;
        let rotation = |(p, q): (usize, usize)| {
            self.of(|_, line| {
                let turned = |(k, leg): (usize, usize)| {
                    let [along_p, along_q] =
                        [q, p].map(|other| numbers.times(&line.matrix[k][loops + leg], &gram[other][leg]));
                    [(along_p, k, loops + p), (numbers.minus(&along_q), k, loops + q)]
                };
                ((0..loops).cartesian_product(0..gram.len()).flat_map(turned).collect(), numbers.whole(0))
            })
        };
        (0..gram.len()).tuple_combinations().map(rotation).collect()
    }
}
