//! The equations of a sector with their terms in other sectors.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::arithmetic::modular::{MERSENNE, Pair, Prime, Primes, Tracer};
use crate::arithmetic::{Echelon, Fraction, Numbers};
use crate::family::{Identities, Lines, Permutation, Place, Sums, Term, index_order, members};
use crate::solver::cut::Origin;
use crate::solver::seeds::{Packing, Powers};
use crate::solver::system::Weight;
use crate::solver::{Cut, unlucky};
use crate::{Definition, Error, ErrorKind, Integral, Result};

/// An integral: the position of its family, and its indices.
pub type Key = (u32, [i8; 32]);

/// The most dots, or numerators, of an integral that is asked for.
const HIGHEST: u64 = 12;

pub fn key_of(definition: &Definition, integral: &Integral) -> Result<Key> {
    let (family, _) = definition.place_of(integral)?;
    let highest = HIGHEST.min(Packing { lines: 0, size: integral.indices().len() }.highest() as u64 - 2);
    if integral.dots().max(integral.numerators()) > highest {
        return Err(Error::new(ErrorKind::Limit, format!("{integral} has more than {highest} dots or numerators")));
    }
    Ok((family as u32, std::array::from_fn(|line| integral.indices().get(line).map_or(0, |&index| index as i8))))
}

pub fn place_of((family, indices): &Key) -> Place {
    (*family as usize, indices.iter().rev().fold(0, |lines, &index| lines << 1 | Lines::from(index > 0)))
}

/// The identities of all families, whose coefficients are numbered, since few are distinct.
#[derive(Clone)]
pub struct Coefficients {
    pub values: Vec<Fraction>,
    sums: Vec<Sums<u64>>,
    /// For each family, [`Identities::is_degenerate`].
    are_degenerate: Vec<bool>,
    /// For each variable, whether a value holds it.
    pub is_used: Vec<bool>,
}

impl Coefficients {
    pub fn new(definition: &Definition) -> Coefficients {
        let mut values = Vec::new();
        let mut numbered = |(term, value): (Term, Fraction)| {
            let number = values.iter().position(|known| *known == value).unwrap_or_else(|| {
                values.push(value);
                values.len() - 1
            });
            (term, number as u64)
        };
        let identities = definition.topologies.iter().map(|topology| topology.exact_identities(&definition.field));
        let sums = identities
            .map(|sums| sums.into_iter().map(|sum| sum.into_iter().map(&mut numbered).collect()).collect())
            .collect();
        let are_degenerate =
            definition.topologies.iter().map(|topology| topology.is_degenerate(&definition.field)).collect();
        let mut coefficients = Coefficients { values, sums, are_degenerate, is_used: Vec::new() };
        let [point, other] = [0, 1].map(|seed| MERSENNE.random_point(seed, definition.field.width() + 1));
        let moves = |variable: usize| {
            let mut moved = point.clone();
            moved[variable] = other[variable];
            coefficients.at(MERSENNE, &moved) != coefficients.at(MERSENNE, &point)
        };
        coefficients.is_used = (0..definition.field.width()).map(moves).collect();
        coefficients
    }

    /// Their values and then the dimension's, at a point whose last value is that. `None` if a denominator vanishes.
    pub fn at(&self, prime: Prime, point: &[u64]) -> Option<Vec<u64>> {
        self.values.iter().map(|value| value.at(prime, point)).chain([point.last().copied()]).collect()
    }
}

/// The two points at which the equations are chosen.
pub struct Witness {
    pub primes: Primes,
    /// See [`Coefficients::at`].
    pub inputs: Vec<Pair>,
}

pub struct Equations<'a> {
    pub place: Place,
    order: Vec<usize>,
    packing: Packing,
    /// Each symmetry with the sector that it leads to.
    symmetries: &'a [(Place, Permutation)],
    pub tracer: Tracer,
    /// As the cut has solved them, with the dimension put in.
    identities: Sums<Pair>,
}

impl<'a> Equations<'a> {
    /// Also the cut, which has no equations yet.
    pub fn new(
        definition: &Definition,
        coefficients: &Coefficients,
        witness: &Witness,
        place: Place,
        symmetries: &'a [(Place, Permutation)],
    ) -> Result<(Equations<'a>, Cut)> {
        let (primes, inputs, size) = (witness.primes, &witness.inputs, definition.topologies[place.0].size);
        let is_degenerate = coefficients.are_degenerate[place.0];
        let numbered =
            Identities { is_degenerate, ..Identities::renumbered(&coefficients.sums[place.0], place.1, size) };
        let at_point = |point: usize| {
            let value = |&(term, number): &(Term, u64)| (term, primes.residues(inputs[number as usize])[point]);
            Identities { sums: numbered.sums.iter().map(|sum| sum.iter().map(value).collect()).collect(), ..numbered }
        };
        let (dimension, tracer) = (inputs[inputs.len() - 1], Tracer::new(primes, inputs));
        let cut = Cut::new(&[at_point(0), at_point(1)], primes, primes.residues(dimension))?;
        let terms = &cut.seeder.terms;
        let dense = |sum: &Vec<(Term, u64)>| {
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
                    if term == Term::Dimension { (Term::One, tracer.times(&value, &dimension)) } else { (term, value) }
                })
                .collect()
        };
        let rows = Echelon::of(&tracer, numbered.sums.iter().map(dense)).rows;
        let identities = rows.into_iter().sorted_by_key(|(pivot, _)| Reverse(*pivot)).map(sparse).collect();
        if tracer.is_unlucky.get() {
            return Err(unlucky("its points disagree on the identities"));
        }
        Ok((
            Equations {
                place,
                order: index_order(place.1, size),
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
        self.packing.weight(&self.order.iter().map(power).collect::<Powers>())
    }

    pub fn key(&self, weight: Weight) -> Key {
        let mut indices = [0; 32];
        for (at, (&line, power)) in self.order.iter().zip(self.packing.powers(weight)).enumerate() {
            indices[line] = if at < self.packing.lines { power as i8 + 1 } else { -(power as i8) };
        }
        (self.place.0 as u32, indices)
    }

    pub fn image(&self, weight: Weight, symmetry: u32) -> Key {
        let ((family, lines), permutation) = &self.symmetries[symmetry as usize];
        let (targets, mut indices) = (members(*lines).collect_vec(), [0; 32]);
        permutation
            .iter()
            .zip(self.packing.powers(weight))
            .for_each(|(&target, power)| indices[targets[target]] = power as i8 + 1);
        (*family as u32, indices)
    }

    /// The terms of an equation, with distinct integrals. Some of those may vanish.
    pub fn terms(&self, origin: Origin) -> Vec<(Key, Pair)> {
        let (tracer, one) = (&self.tracer, self.tracer.primes.one);
        let (seed, identity) = match origin {
            Origin::Identity(weight, number) => (self.key(weight), &self.identities[number as usize]),
            Origin::Symmetry(weight, number) => {
                return vec![(self.key(weight), one), (self.image(weight, number), tracer.minus(&one))];
            }
        };
        let (mut terms, mut own) = (Vec::with_capacity(identity.len()), Vec::new());
        for &(term, coefficient) in identity {
            let Term::Shift { raised, lowered } = term else {
                own.push([coefficient, one]);
                continue;
            };
            let (mut key, index) = (seed, seed.1[self.order[raised]]);
            key.1[self.order[raised]] += 1;
            lowered.into_iter().for_each(|lowered| key.1[self.order[lowered]] -= 1);
            match index {
                0 => {}
                _ if lowered == Some(raised) => own.push([coefficient, tracer.whole(index.into())]),
                1 => terms.push((key, coefficient)),
                _ => terms.push((key, tracer.times(&coefficient, &tracer.whole(index.into())))),
            }
        }
        let value = own.iter().fold(Pair::ZERO, |sum, &[a, b]| tracer.primes.add(sum, tracer.primes.mul(a, b)));
        terms.extend((value != Pair::ZERO).then(|| (seed, tracer.note(value, own))));
        terms
    }
}
