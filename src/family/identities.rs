//! Integration-by-parts identities, as operators on the indices.

use super::{Body, Lines, Propagators, Topology, members};
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::Prime;

/// What a coefficient in an identity multiplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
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
    /// Each is a sum that vanishes.
    pub sums: Vec<Vec<(Term, u64)>>,
}

impl Topology {
    /// Unless `keeps_numerators`, the other indices may belong to other scalar products, and be fewer.
    /// `None` if the point is unlucky.
    pub fn identities(&self, sector: Lines, keeps_numerators: bool, prime: Prime, point: &[u64]) -> Option<Identities> {
        let order: Vec<usize> = members(sector).chain(members(!sector).take_while(|&line| line < self.size)).collect();
        let lines = sector.count_ones() as usize;
        match &self.body {
            Body::Propagators(exact) => {
                let mut propagators = exact.at(prime, point)?;
                if keeps_numerators {
                    propagators.lines = order.iter().map(|&line| propagators.lines[line].clone()).collect();
                } else {
                    propagators = propagators.narrowed(prime, sector);
                    propagators.complete(prime);
                }
                Some(Identities { lines, size: propagators.lines.len(), sums: sums(&propagators, prime)? })
            }
            Body::Prepared { identities, .. } => {
                let place = |index: usize| order.iter().position(|&line| line == index).expect("a permutation");
                let renumbered = |term: Term| match term {
                    Term::Shift { raised, lowered } => {
                        Term::Shift { raised: place(raised), lowered: lowered.map(place) }
                    }
                    other => other,
                };
                let sums = identities.iter().map(|sum| {
                    sum.iter().map(|(term, value)| Some((renumbered(*term), value.at(prime, point)?))).collect()
                });
                Some(Identities { lines, size: self.size, sums: sums.collect::<Option<_>>()? })
            }
        }
    }
}

/// The derivative by each loop momentum along each momentum.
fn sums(propagators: &Propagators<u64>, prime: Prime) -> Option<Vec<Vec<(Term, u64)>>> {
    let (loops, products, size) = (propagators.loops, propagators.products(), propagators.lines.len());
    let equation = |(line, propagator): (usize, &super::propagators::Propagator<u64>)| {
        let unit = (0..size).map(|other| u64::from(other == line)).chain([prime.neg(propagator.constant)]);
        propagator.coefficients(prime, &products).into_iter().chain(unit).collect()
    };
    let solved = Echelon::of(&prime, propagators.lines.iter().enumerate().map(equation));
    // Each product of two momenta as coefficients of the propagators, and then a constant.
    let product = |a: usize, b: usize| match products.iter().position(|&pair| pair == (a.min(b), a.max(b))) {
        Some(position) => Some(solved.row(position)?[products.len()..].to_vec()),
        None => Some([vec![0; size], vec![propagators.gram[a - loops][b - loops]]].concat()),
    };
    let momenta = 0..loops + propagators.gram.len();
    let mut sums = Vec::new();
    for along in momenta.clone() {
        let products: Vec<Vec<u64>> = momenta.clone().map(|other| product(along, other)).collect::<Option<_>>()?;
        for by in 0..loops {
            let mut sum = Vec::from_iter((by == along).then_some((Term::Dimension, 1)));
            for (raised, line) in propagators.lines.iter().enumerate() {
                for lowered in (0..=size).filter(|_| line.matrix[by].iter().any(|&x| x != 0)) {
                    let half = prime.dot(line.matrix[by].iter().zip(products.iter().map(|product| &product[lowered])));
                    let term = Term::Shift { raised, lowered: (lowered < size).then_some(lowered) };
                    sum.extend((half != 0).then(|| (term, prime.neg(prime.add(half, half)))));
                }
            }
            sums.push(sum);
        }
    }
    Some(sums)
}
