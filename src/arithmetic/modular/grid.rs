//! Polynomials in several variables, by Newton's interpolation on a grid with as many points as they may have terms (as
//! in T. Peraro, arXiv:1608.01902, section 3).

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Prime, Univariate};

pub type Exponents = SmallVec<[u16; 8]>;

/// Bounds on the degrees: in each variable, in all but the first together, and in all together.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct DegreeBounds(pub Vec<u16>);

impl DegreeBounds {
    /// For each bound, the variables that it is for.
    pub fn directions(variables: usize) -> Vec<Vec<bool>> {
        let axes = (0..variables).map(|axis| (0..variables).map(|other| other == axis).collect());
        axes.chain([1, 0].map(|first| (0..variables).map(|other| other >= first).collect())).collect()
    }

    /// The smallest that holds both.
    pub fn around(self, other: &DegreeBounds) -> DegreeBounds {
        DegreeBounds(self.0.iter().zip(&other.0).map(|(a, b)| *a.max(b)).collect())
    }

    /// The bound on all but the first variable.
    pub fn rest(&self) -> u16 {
        self.0[self.0.len() - 2]
    }

    pub fn total(&self) -> u16 {
        self.0[self.0.len() - 1]
    }

    fn each(&self) -> &[u16] {
        &self.0[..self.0.len() - 2]
    }

    pub fn holds(&self, exponents: &[u16]) -> bool {
        let rest: u16 = exponents[1..].iter().sum();
        rest <= self.rest()
            && rest + exponents[0] <= self.total()
            && exponents.iter().zip(&self.0).all(|(e, most)| e <= most)
    }

    /// The number of monomials within the bounds.
    pub fn count(&self) -> u64 {
        let mut by_degree = vec![1u64];
        by_degree.resize(usize::from(self.rest().min(self.total())) + 1, 0);
        for &most in &self.each()[1..] {
            let sum = |degree: usize| {
                by_degree[degree.saturating_sub(most.into())..=degree].iter().fold(0u64, |a, &b| a.saturating_add(b))
            };
            by_degree = (0..by_degree.len()).map(sum).collect();
        }
        let with_first =
            |(degree, count): (u16, u64)| count.saturating_mul(u64::from(self.0[0].min(self.total() - degree)) + 1);
        (0..).zip(by_degree).map(with_first).fold(0, u64::saturating_add)
    }

    /// The monomials within the bounds, in lexicographic order.
    pub fn monomials(&self) -> impl Iterator<Item = Exponents> {
        let next = |last: &Exponents| {
            let mut next = last.clone();
            for variable in (0..next.len()).rev() {
                next[variable] += 1;
                if self.holds(&next) {
                    return Some(next);
                }
                next[variable] = 0;
            }
            None
        };
        std::iter::successors(Some(Exponents::from_elem(0, self.each().len())), next)
    }
}

/// The nodes of one variable, with the two triangular steps of Newton's interpolation.
struct Axis {
    nodes: Vec<u64>,
    /// The weights of the values in each divided difference.
    differences: Vec<Vec<u64>>,
    /// The weights of the differences, from its own on, in the coefficient of each power.
    powers: Vec<Vec<u64>>,
}

impl Axis {
    fn new(prime: Prime, nodes: Vec<u64>) -> Axis {
        let mut differences = Vec::<Vec<u64>>::new();
        let mut powers = vec![Vec::new(); nodes.len()];
        let mut product = Univariate::new(prime, vec![1]);
        for &node in &nodes {
            let earlier = differences.last().into_iter().flatten().zip(&nodes);
            let weights =
                earlier.map(|(&weight, &earlier_node)| prime.mul(weight, prime.inverse(prime.sub(earlier_node, node))));
            differences.push(weights.chain([prime.inverse(product.at(node))]).collect());
            powers.iter_mut().zip(product.coefficients()).for_each(|(weights, &weight)| weights.push(weight));
            product = product.times_power(&Univariate::with_root(prime, node), 1);
        }
        Axis { nodes, differences, powers }
    }
}

/// A point for each monomial. The points within some bounds fix a polynomial with those bounds.
pub struct Grid {
    prime: Prime,
    axes: Vec<Axis>,
}

impl Grid {
    pub fn new(prime: Prime, bounds: &DegreeBounds) -> Grid {
        let mut nodes = prime
            .random_point(5, 2 * bounds.each().iter().map(|&most| usize::from(most) + 2).sum::<usize>())
            .into_iter()
            .unique();
        let axis = |&most: &u16| Axis::new(prime, nodes.by_ref().take(usize::from(most) + 1).collect());
        Grid { prime, axes: bounds.each().iter().map(axis).collect() }
    }

    pub fn point(&self, exponents: &[u16]) -> Vec<u64> {
        self.axes.iter().zip(exponents).map(|(axis, &exponent)| axis.nodes[usize::from(exponent)]).collect()
    }

    /// Turns the values at the points of the monomials into their coefficients.
    pub fn interpolate(&self, monomials: &[Exponents], values: &mut [u64]) {
        let fibres = |axis: usize| {
            let mut fibres = FxHashMap::<Exponents, Vec<usize>>::default();
            for (position, mut exponents) in monomials.iter().cloned().enumerate() {
                exponents[axis] = 0;
                fibres.entry(exponents).or_default().push(position);
            }
            fibres.into_values().collect_vec()
        };
        let fibres = (0..self.axes.len()).map(fibres).collect_vec();
        let mut known = Vec::new();
        // Only once all differences are taken is a short fibre independent of the long ones.
        for (is_second, (axis, fibres)) in [false, true].into_iter().cartesian_product(self.axes.iter().zip(&fibres)) {
            for fibre in fibres {
                known.clear();
                known.extend(fibre.iter().map(|&position| values[position]));
                for (step, &position) in fibre.iter().enumerate() {
                    let (weights, first) =
                        if is_second { (&axis.powers[step], step) } else { (&axis.differences[step], 0) };
                    values[position] = self.prime.dot(weights.iter().zip(&known[first..]));
                }
            }
        }
    }
}

impl Prime {
    /// The value of a monomial at a point.
    pub fn monomial(self, exponents: &[impl Copy + Into<u64>], point: &[u64]) -> u64 {
        point.iter().zip(exponents).fold(1, |product, (&x, &exponent)| self.mul(product, self.pow(x, exponent.into())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polynomial_comes_back_from_its_values() {
        let prime = Prime::new(2_147_483_647);
        let grid = Grid::new(prime, &DegreeBounds(vec![4; 5]));
        for seed in 0..200 {
            let bounds = DegreeBounds(prime.random_point(seed, 5).iter().map(|x| (x % 5) as u16).collect());
            let monomials = bounds.monomials().collect_vec();
            let plainly = (0..3).map(|_| 0..5).multi_cartesian_product().filter(|exponents| bounds.holds(exponents));
            assert!(plainly.eq(monomials.iter().map(|exponents| exponents.to_vec())));
            assert_eq!(bounds.count(), monomials.len() as u64);
            let coefficients = prime.random_point(seed, monomials.len());
            let value = |at: &Exponents| {
                let terms = monomials.iter().map(|exponents| prime.monomial(exponents, &grid.point(at))).collect_vec();
                prime.dot(terms.iter().zip(&coefficients))
            };
            let mut values = monomials.iter().map(value).collect_vec();
            grid.interpolate(&monomials, &mut values);
            assert_eq!(values, coefficients);
        }
    }
}
