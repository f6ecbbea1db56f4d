//! The equations of a sector with their terms in other sectors.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::arithmetic::modular::{LANES, LanePrime, Lanes};
use crate::arithmetic::modular::{MERSENNE, Pair, Prime, Primes, Tracer};
use crate::arithmetic::{Echelon, Fraction, Numbers};
use crate::arithmetic::{Field, Integer, Terms};
use crate::base::attempts::unlucky;
use crate::family::{IbpTerm, Identities, Lines, Operators, Permutation, SectorId, index_order, members};
use crate::ibp::Cut;
use crate::ibp::cut::EquationId;
use crate::ibp::seeds::{CutIntegral, Packing};
use crate::ibp::system::Weight;
use crate::{Definition, Error, ErrorKind, Integral, Result};

/// An integral: the position of its family, and its indices.
pub type Key = (u32, [i8; 32]);

pub fn key_of(definition: &Definition, integral: &Integral) -> Result<Key> {
    let (family, _) = definition.sector_id(integral)?;
    let highest = crate::limits::DOTS_OR_NUMERATORS
        .min(Packing { lines: 0, size: integral.indices().len() }.highest() as u64 - 2);
    if integral.dots().max(integral.numerators()) > highest {
        return Err(Error::new(ErrorKind::Limit, format!("{integral} has more than {highest} dots or numerators")));
    }
    Ok((family as u32, std::array::from_fn(|line| integral.indices().get(line).map_or(0, |&index| index as i8))))
}

pub fn sector_of((family, indices): &Key) -> SectorId {
    (*family as usize, indices.iter().rev().fold(0, |lines, &index| lines << 1 | Lines::from(index > 0)))
}

/// The IBP identities of all families. Few of their coefficients are distinct, so those are numbered.
#[derive(Clone)]
pub struct IbpCoefficients {
    values: Vec<Fraction>,
    /// For each family its identities, with the numbers of their coefficients.
    operators: Vec<Operators<u64>>,
    /// For each family the rules that its definition gives, as sums that vanish, with the numbers of their coefficients.
    pub given_rules: Vec<Vec<Vec<(Key, usize)>>>,
    /// The variable that stands for the dimension in the given rules.
    dimension: Option<usize>,
    /// For each family, [`Identities::is_degenerate`].
    are_degenerate: Vec<bool>,
    /// For each variable, whether a coefficient depends on it.
    pub is_used: Vec<bool>,
}

impl IbpCoefficients {
    pub fn new(definition: &Definition) -> IbpCoefficients {
        let field = &definition.field;
        let mut values = Vec::new();
        let mut number = |value: Fraction| {
            values.iter().position(|known| *known == value).unwrap_or_else(|| {
                values.push(value);
                values.len() - 1
            })
        };
        let mut operators = Vec::new();
        let mut given_rules = Vec::new();
        for topology in &definition.topologies {
            let mut numbered = |(term, value): (IbpTerm, Fraction)| (term, number(value) as u64);
            let identities = topology.exact_identities(field).into_iter();
            operators.push(identities.map(|identity| identity.into_iter().map(&mut numbered).collect()).collect());
            let mut keyed =
                |(integral, value): (Integral, Fraction)| Some((key_of(definition, &integral).ok()?, number(value)));
            let rules = topology.given_rules().map(|rule| rule.into_iter().map(&mut keyed).collect::<Option<Vec<_>>>());
            given_rules.push(rules.flatten().collect());
        }
        let mut coefficients = IbpCoefficients {
            values,
            operators,
            given_rules,
            dimension: field.variable("d").filter(|&d| definition.topologies.iter().all(|topology| !topology.holds(d))),
            are_degenerate: definition.topologies.iter().map(|topology| topology.is_degenerate(field)).collect(),
            is_used: Vec::new(),
        };
        let [point, other] = [0, 1].map(|seed| MERSENNE.random_point(seed, field.width() + 1));
        let moves = |variable: usize| {
            let mut moved = point.clone();
            moved[variable] = other[variable];
            coefficients.at(MERSENNE, &moved) != coefficients.at(MERSENNE, &point)
        };
        coefficients.is_used = (0..field.width()).map(moves).collect();
        coefficients
    }

    /// The values of the coefficients and then the dimension, which is the last of the point. `None` at a pole.
    fn at(&self, prime: Prime, point: &[u64]) -> Option<Vec<u64>> {
        let d = *point.last()?;
        let mut point = point.to_vec();
        if let Some(variable) = self.dimension {
            point[variable] = d;
        }
        self.values.iter().map(|value| value.at(prime, &point)).chain([Some(d)]).collect()
    }

    /// As [`IbpCoefficients::at`], at up to sixteen points. A lane whose point is a pole is marked as unlucky.
    pub fn in_lanes(&self, lanes: &LanePrime, points: &[Vec<u64>]) -> Vec<Lanes> {
        let values = points.iter().map(|point| self.at(lanes.prime, point)).collect_vec();
        let in_lane = |lane: usize| values[lane % values.len()].as_ref();
        for lane in (0..LANES).filter(|&lane| in_lane(lane).is_none()) {
            lanes.unlucky.set(lanes.unlucky.get() | 1 << lane);
        }
        let input = |number: usize| lanes.lanes(|lane| in_lane(lane).map_or(1, |values| values[number]));
        (0..=self.values.len()).map(input).collect()
    }

    /// Finds the highest power of each variable of which all coefficients are functions, such as the square of a mass.
    /// From now on a point gives the values of those powers, which halves the degrees to reconstruct.
    pub fn deflate(&mut self, field: &Field) -> Vec<u32> {
        let parts = self.values.iter().map(|value| field.expanded(value)).collect_vec();
        let stride = |variable: usize| {
            let exponents = parts.iter().flatten().flat_map(Terms::iter).map(|(_, exponents)| exponents[variable]);
            let common = exponents.fold(Integer::ZERO, |common, exponent| common.gcd_u(exponent)).to_u32_wrapping();
            if self.is_used[variable] { common } else { 1 }
        };
        let strides = (0..field.width()).map(stride).collect_vec();
        let divided = |exponents: &[u32]| exponents.iter().zip(&strides).map(|(e, stride)| e / stride).collect();
        let deflated = |[above, below]: &[Terms; 2]| {
            field.product(&field.mapped(above, divided), &field.reciprocal(&field.mapped(below, divided)))
        };
        self.values = parts.iter().map(deflated).collect();
        strides
    }
}

/// The two points, each with a prime of its own, at which the equations are selected and their steps recorded.
pub struct SelectionPoints {
    pub primes: Primes,
    /// The coefficients of the identities there, and then the dimension.
    pub inputs: Vec<Pair>,
}

impl SelectionPoints {
    pub fn new(coefficients: &IbpCoefficients, primes: [Prime; 2], points: [Vec<u64>; 2]) -> Result<SelectionPoints> {
        let [Some(first), Some(second)] = [0, 1].map(|point| coefficients.at(primes[point], &points[point])) else {
            return Err(unlucky("a denominator vanishes at every point"));
        };
        let primes = Primes::new(primes);
        Ok(SelectionPoints {
            primes,
            inputs: first.into_iter().zip(second).map(|(a, b)| primes.pair([a, b])).collect(),
        })
    }
}

pub struct SectorEquations<'a> {
    pub sector: SectorId,
    order: Vec<usize>,
    packing: Packing,
    /// Each symmetry with the sector that it leads to.
    symmetries: &'a [(SectorId, Permutation)],
    pub tracer: Tracer,
    /// The IBP identities as the cut has solved them, with the dimension put in.
    identities: Operators<Pair>,
}

impl<'a> SectorEquations<'a> {
    /// Gives the sector's equations, and its cut, which has no seeds yet.
    pub fn new(
        definition: &Definition,
        coefficients: &IbpCoefficients,
        points: &SelectionPoints,
        sector: SectorId,
        symmetries: &'a [(SectorId, Permutation)],
    ) -> Result<(SectorEquations<'a>, Cut)> {
        let primes = points.primes;
        let inputs = &points.inputs;
        let size = definition.topologies[sector.0].size;
        let is_degenerate = coefficients.are_degenerate[sector.0];
        let numbered =
            Identities { is_degenerate, ..Identities::renumbered(&coefficients.operators[sector.0], sector.1, size) };
        let at_point = |point: usize| {
            let value = |&(term, number): &(IbpTerm, u64)| (term, primes.residues(inputs[number as usize])[point]);
            Identities { sums: numbered.sums.iter().map(|sum| sum.iter().map(value).collect()).collect(), ..numbered }
        };
        let dimension = inputs[inputs.len() - 1];
        let tracer = Tracer::new(primes, inputs);
        let cut = Cut::new(&[at_point(0), at_point(1)], primes, primes.residues(dimension))?;
        let terms = &cut.seeder.terms;
        let dense = |sum: &Vec<(IbpTerm, u64)>| {
            let mut row = vec![Pair::ZERO; terms.len()];
            for (term, number) in sum {
                let entry = &mut row[terms.iter().position(|known| known == term).expect("the cut has all terms")];
                *entry = tracer.plus(entry, &inputs[*number as usize]);
            }
            row
        };
        let sparse = |(_, row): (usize, Vec<Pair>)| {
            let entries = terms.iter().zip(row).filter(|(_, value)| *value != Pair::ZERO);
            entries
                .map(|(&term, value)| {
                    if term == IbpTerm::Dimension {
                        (IbpTerm::One, tracer.times(&value, &dimension))
                    } else {
                        (term, value)
                    }
                })
                .collect()
        };
        let rows = Echelon::of(&tracer, numbered.sums.iter().map(dense)).rows;
        let identities = rows.into_iter().sorted_by_key(|(pivot, _)| Reverse(*pivot)).map(sparse).collect();
        if tracer.is_unlucky.get() {
            return Err(unlucky("its points disagree on the identities"));
        }
        Ok((
            SectorEquations {
                sector,
                order: index_order(sector.1, size),
                packing: cut.packing(),
                symmetries,
                tracer,
                identities,
            },
            cut,
        ))
    }

    pub fn identity_count(&self) -> u32 {
        self.identities.len() as u32
    }

    /// The key must be of this sector.
    pub fn weight(&self, (_, indices): &Key) -> Weight {
        let power = |&line: &usize| if indices[line] > 0 { indices[line] - 1 } else { -indices[line] } as u8;
        self.packing.weight(&self.order.iter().map(power).collect::<CutIntegral>())
    }

    pub fn key(&self, weight: Weight) -> Key {
        let mut indices = [0; 32];
        for (at, (&line, power)) in self.order.iter().zip(self.packing.powers(weight)).enumerate() {
            indices[line] = if at < self.packing.lines { power as i8 + 1 } else { -(power as i8) };
        }
        (self.sector.0 as u32, indices)
    }

    pub fn image(&self, weight: Weight, symmetry: u32) -> Key {
        let ((family, lines), permutation) = &self.symmetries[symmetry as usize];
        let targets = members(*lines).collect_vec();
        let mut indices = [0; 32];
        permutation
            .iter()
            .zip(self.packing.powers(weight))
            .for_each(|(&target, power)| indices[targets[target]] = power as i8 + 1);
        (*family as u32, indices)
    }

    /// The terms of an equation, with distinct integrals. Some of those may vanish.
    pub fn terms(&self, origin: EquationId) -> Vec<(Key, Pair)> {
        let tracer = &self.tracer;
        let one = self.tracer.primes.one;
        let (seed, identity) = match origin {
            EquationId::Identity(weight, number) => (self.key(weight), &self.identities[number as usize]),
            EquationId::Symmetry(weight, number) => {
                return vec![(self.key(weight), one), (self.image(weight, number), tracer.minus(&one))];
            }
        };
        let mut terms = Vec::with_capacity(identity.len());
        let mut at_seed = Vec::new();
        for &(term, coefficient) in identity {
            let IbpTerm::Shift { raised, lowered } = term else {
                at_seed.push([coefficient, one]);
                continue;
            };
            let mut key = seed;
            let index = seed.1[self.order[raised]];
            key.1[self.order[raised]] += 1;
            lowered.into_iter().for_each(|lowered| key.1[self.order[lowered]] -= 1);
            match index {
                0 => {}
                _ if lowered == Some(raised) => at_seed.push([coefficient, tracer.whole(index.into())]),
                1 => terms.push((key, coefficient)),
                _ => terms.push((key, tracer.times(&coefficient, &tracer.whole(index.into())))),
            }
        }
        let value = at_seed.iter().fold(Pair::ZERO, |sum, &[a, b]| tracer.primes.add(sum, tracer.primes.mul(a, b)));
        terms.extend((value != Pair::ZERO).then(|| (seed, tracer.note(value, at_seed))));
        terms
    }
}
