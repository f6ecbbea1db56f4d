//! Many rational functions at sixteen points at once. They share their monomials and the factors of their denominators.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use itertools::Itertools;

use super::modular::{LanePrime, Lanes};
use super::{Fraction, Int, Numbers, Terms};

/// The position of the numerator among the polynomials, and those of the factors below it, with repetitions.
struct Quotient {
    above: usize,
    below: Vec<usize>,
}

#[derive(Default)]
pub struct Functions {
    monomials: IndexSet<Vec<u32>>,
    /// The coefficient and the position of the monomial, for each term.
    polynomials: Vec<Vec<(Int, usize)>>,
    positions: BTreeMap<Terms, usize>,
    quotients: Vec<Quotient>,
}

impl Functions {
    fn polynomial(&mut self, terms: Terms) -> usize {
        *self.positions.entry(terms).or_insert_with_key(|terms| {
            let term = |(number, exponents): (&Int, &[u32])| {
                (number.clone(), self.monomials.insert_full(exponents.to_vec()).0)
            };
            self.polynomials.push(terms.iter().map(term).collect());
            self.polynomials.len() - 1
        })
    }

    /// Gives the position that the function has in [`Functions::at`].
    pub fn add(&mut self, function: &Fraction) -> usize {
        let above = function.numerator_terms();
        let mut scale = Terms::new(above.variables());
        scale.push(function.scale.clone().into(), &vec![0; above.variables()]);
        let factors =
            function.denominator().flat_map(|(factor, power)| std::iter::repeat_n(factor.terms(), power as usize));
        let below = factors.cloned().chain((function.scale != 1).then_some(scale));
        let below = below.map(|terms| self.polynomial(terms)).collect();
        let above = self.polynomial(above);
        self.quotients.push(Quotient { above, below });
        self.quotients.len() - 1
    }

    /// The products that one evaluation takes, roughly.
    pub fn work(&self) -> u64 {
        let terms: usize = self.polynomials.iter().map(Vec::len).sum();
        let factors: usize = self.quotients.iter().map(|quotient| quotient.below.len()).sum();
        (self.monomials.iter().map(Vec::len).sum::<usize>() + terms + factors) as u64
    }

    /// As [`Functions::at`], for up to sixteen points.
    pub fn at_points(&self, lanes: &LanePrime, points: &[Vec<u64>]) -> Vec<Lanes> {
        let in_lanes = |variable: usize| lanes.lanes(|lane| points[lane % points.len()][variable]);
        self.at(lanes, &(0..points[0].len()).map(in_lanes).collect_vec())
    }

    /// A lane in which a denominator vanishes is marked as unlucky.
    pub fn at(&self, lanes: &LanePrime, point: &[Lanes]) -> Vec<Lanes> {
        let mut powers = vec![vec![lanes.whole(1)]; point.len()];
        let monomial = |exponents: &Vec<u32>| {
            let mut product = lanes.whole(1);
            for (variable, &exponent) in exponents.iter().enumerate().filter(|(_, exponent)| **exponent > 0) {
                let powers = &mut powers[variable];
                while powers.len() <= exponent as usize {
                    powers.push(lanes.times(&powers[powers.len() - 1], &point[variable]));
                }
                product = lanes.times(&product, &powers[exponent as usize]);
            }
            product
        };
        let monomials = self.monomials.iter().map(monomial).collect_vec();
        let polynomial = |terms: &Vec<(Int, usize)>| {
            let numbers = terms.iter().map(|(number, _)| lanes.scalar(lanes.prime.reduce(number))).collect_vec();
            lanes.dot(&numbers, &terms.iter().map(|&(_, monomial)| monomials[monomial]).collect_vec())
        };
        let polynomials = self.polynomials.iter().map(polynomial).collect_vec();
        let mut reciprocals = vec![None; polynomials.len()];
        let quotient = |Quotient { above, below }: &Quotient| {
            below.iter().fold(polynomials[*above], |product, &factor| {
                lanes.times(&product, reciprocals[factor].get_or_insert_with(|| lanes.reciprocal(&polynomials[factor])))
            })
        };
        self.quotients.iter().map(quotient).collect()
    }
}
