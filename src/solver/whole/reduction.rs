//! From the integrals that are asked for to their coefficients in a basis, at any points.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::block::{Block, record};
use super::equations::{Coefficients, Equations, Key, Witness, key_of, place_of};
use super::program::{Program, Row, Value};
use super::selection::{Role, select};
use crate::arithmetic::modular::{LANES, LanePrime, Lanes, Pair, Prime, Primes};
use crate::arithmetic::{Echelon, Field, Integer, Numbers, Terms};
use crate::family::Place;
use crate::solver::{Allowance, unlucky};
use crate::{Definition, Event, Integral, Result, Run};

/// The sectors whose equations are searched for relations between lower masters.
#[derive(Clone, Copy)]
pub enum Probes<'a> {
    All,
    Only(&'a [Place]),
}

/// A relation between the masters of the cuts, by the sector whose equations give it.
#[derive(Clone, Copy)]
pub struct Relation {
    pub place: Place,
    value: Value,
}

/// A family that is solved for some integrals.
pub struct Solved {
    blocks: Vec<Block>,
    coefficients: Coefficients,
    /// The two primes that are used.
    pub primes: [Prime; 2],
    outputs: Vec<Option<Value>>,
    /// Independent, and those of the lowest sectors first.
    pub relations: Vec<Relation>,
    /// At a point for each prime: the integrals and then the relations, in terms of the masters of the cuts.
    samples: [Vec<Vec<u64>>; 2],
}

/// What a sector has to reduce: a sum, each of whose terms stands for itself.
type Asked = BTreeMap<Place, FxHashMap<Key, Pair>>;

/// `roles` has every sector that does not vanish. Each attempt takes other points and primes.
pub fn solve(
    definition: &Definition,
    roles: &BTreeMap<Place, Role>,
    integrals: &[Integral],
    probes: Probes<'_>,
    (attempt, allowance): (usize, &Allowance),
    run: &Run<'_>,
) -> Result<Solved> {
    let coefficients = Coefficients::new(definition);
    let each: [Prime; 2] = LanePrime::primes().skip(2 * attempt).next_array().expect("primes abound");
    let point = |prime: Prime, seed: u64| prime.random_point(prime.modulus() + seed, definition.field.width() + 1);
    let [Some(first), Some(second)] = each.map(|prime| coefficients.at(prime, &point(prime, 0))) else {
        return Err(unlucky("a denominator vanishes at every point"));
    };
    let primes = Primes::new(each);
    let witness = Witness { primes, inputs: first.into_iter().zip(second).map(|(a, b)| primes.pair([a, b])).collect() };
    let keys: Vec<Key> = integrals.iter().map(|integral| key_of(definition, integral)).try_collect()?;
    let (mut asked, mut random) = (Asked::new(), primes.random_pairs(attempt as u64));
    let ask = |asked: &mut Asked, key: Key, value: Pair| {
        let sum = asked.entry(place_of(&key)).or_default().entry(key).or_default();
        *sum = primes.add(*sum, value);
    };
    keys.iter().for_each(|key| ask(&mut asked, *key, random()));

    // A sector whose integrals go to an equivalent one comes before that.
    let wave = |(place, role): &(&Place, &Role)| {
        (place.1.count_ones(), role.symmetries.iter().any(|(image, _)| image != *place))
    };
    let order = roles.iter().sorted_by_key(|sector| std::cmp::Reverse(wave(sector))).collect_vec();
    run.report(Event::Phase { name: "solving the whole family", total: order.len() as u64 });
    let (mut blocks, mut bytes) = (Vec::new(), 0);
    for sectors in order.chunk_by(|a, b| wave(a) == wave(b)) {
        let (sums, left) = (
            sectors.iter().map(|(place, _)| (**place, asked.remove(place).unwrap_or_default())).collect::<Asked>(),
            allowance.left(),
        );
        let solve_sector = |&(&place, role): &(&Place, &Role)| {
            let is_probed =
                matches!(probes, Probes::All) || matches!(probes, Probes::Only(places) if places.contains(&place));
            let mut sum = sums[&place]
                .iter()
                .map(|(key, value)| (*key, *value))
                .filter(|(_, value)| *value != Pair::ZERO)
                .sorted_unstable()
                .collect_vec();
            if sum.is_empty() && !is_probed {
                return Ok(None);
            }
            let mut random = primes.random_pairs((place.0 as u64 + 1) << 32 | u64::from(place.1));
            role.masters
                .iter()
                .try_for_each(|master| key_of(definition, master).map(|key| sum.push((key, random()))))?;
            let (equations, mut cut) = Equations::new(definition, &coefficients, &witness, place, &role.symmetries)?;
            cut.allowance = left;
            let selection = select(&equations, cut, role, &sum, &mut random, is_probed, run)?;
            let (block, asks, work) = record(equations, &selection, &|place| roles.contains_key(&place), left, run)?;
            Ok(Some((block, asks, work + selection.work)))
        };
        run.in_order(sectors, solve_sector, |_, solved| {
            run.report(Event::Advance(1));
            let Some((block, asks, more)) = solved else { return Ok(()) };
            asks.into_iter().for_each(|(key, value)| ask(&mut asked, key, value));
            bytes += block.bytes();
            blocks.push(block);
            allowance.spend(more).and(allowance.hold(bytes))
        })?;
    }
    blocks.reverse();

    let positions: FxHashMap<Place, usize> = blocks.iter().enumerate().map(|(at, block)| (block.place, at)).collect();
    let outputs = keys
        .iter()
        .map(|key| positions.get(&place_of(key)).and_then(|&at| Some((at, *blocks[at].values.get(key)?))))
        .collect_vec();
    let probes = blocks
        .iter()
        .enumerate()
        .flat_map(|(at, block)| {
            block.probes.iter().map(move |&(_, value)| Relation { place: block.place, value: (at, value) })
        })
        .collect_vec();
    run.report(Event::Phase { name: "looking for relations", total: 2 });
    let program = Program::link(
        &blocks,
        &outputs.iter().copied().chain(probes.iter().map(|probe| Some(probe.value))).collect_vec(),
        run,
    )?;
    allowance.spend(2 * program.work())?;
    let mut samples = Vec::new();
    let sample = |&prime: &Prime| {
        let (lanes, points) = (LanePrime::new(prime), (1..=LANES as u64).map(|seed| point(prime, seed)).collect_vec());
        let rows = program.replay(&lanes, &inputs(&coefficients, &lanes, &points), run)?;
        let lane = Some(lanes.unlucky.get().trailing_ones() as usize)
            .filter(|lane| *lane < LANES)
            .ok_or_else(|| unlucky("a denominator vanishes at every point"))?;
        let dense = |row: &Row| {
            let mut dense = vec![0; program.masters];
            row.iter().for_each(|(master, value)| dense[*master as usize] = lanes.residues(value)[lane]);
            dense
        };
        let (own, left) = rows.split_at(outputs.len());
        let mut span = Echelon::new(&prime);
        let relations = left.iter().positions(|row| !row.is_empty() && span.insert(dense(row)).is_some()).collect_vec();
        Ok((own.iter().chain(relations.iter().map(|&at| &left[at])).map(dense).collect_vec(), relations))
    };
    run.in_order(&each, sample, |_, sample| {
        run.report(Event::Advance(1));
        samples.push(sample);
        Ok(())
    })?;
    let [(first, relations), (second, confirmed)] = samples.try_into().expect("one for each prime");
    if relations != confirmed {
        return Err(unlucky("its points disagree on the relations"));
    }
    let relations = relations.into_iter().map(|at| probes[at]).collect();
    Ok(Solved { blocks, coefficients, primes: each, outputs, relations, samples: [first, second] })
}

/// A lane whose point lies on a denominator is marked as unlucky.
fn inputs(coefficients: &Coefficients, lanes: &LanePrime, points: &[Vec<u64>]) -> Vec<Lanes> {
    let values = points.iter().map(|point| coefficients.at(lanes.prime, point)).collect_vec();
    values.iter().positions(Option::is_none).for_each(|lane| lanes.unlucky.set(lanes.unlucky.get() | 1 << lane));
    let input =
        |number: usize| lanes.lanes(|lane| values[lane % values.len()].as_ref().map_or(1, |values| values[number]));
    (0..=coefficients.values.len()).map(input).collect()
}

impl Solved {
    /// Of the integrals at those positions, the ones that do not depend on earlier ones.
    pub fn independent(&self, order: &[usize]) -> Result<Vec<usize>> {
        let [first, second] = [0, 1].map(|point| {
            let (own, relations) = self.samples[point].split_at(self.outputs.len());
            let mut span = Echelon::of(&self.primes[point], relations.iter().cloned());
            order
                .iter()
                .copied()
                .filter(|&at| span.rank() < own[at].len() && span.insert(own[at].clone()).is_some())
                .collect_vec()
        });
        (first == second).then_some(first).ok_or_else(|| unlucky("its points disagree on a basis"))
    }

    /// The first relation with which the integral at a position depends on those at `others`, if it takes one.
    pub fn relation_for(&self, position: usize, others: &[usize]) -> Option<Relation> {
        let (own, relations) = self.samples[0].split_at(self.outputs.len());
        let mut span = Echelon::of(&self.primes[0], others.iter().map(|&at| own[at].clone()));
        let depends = |span: &Echelon<'_, Prime>| span.remainder(own[position].clone()).iter().all(|&value| value == 0);
        let is_open = !depends(&span);
        relations
            .iter()
            .position(|row| is_open && span.insert(row.clone()).is_some() && depends(&span))
            .map(|at| self.relations[at])
    }

    /// The positions of the integrals that neither vanish nor just equal an earlier one.
    pub fn distinct(&self, order: &[usize]) -> Vec<usize> {
        let (rows, mut seen) = (&self.samples[0], FxHashSet::default());
        order.iter().copied().filter(|&at| rows[at].iter().any(|&value| value != 0) && seen.insert(&rows[at])).collect()
    }

    /// The integrals at those positions, ready for any point, and what is known of them alone.
    pub fn reduction(mut self, rows: &[usize], run: &Run<'_>) -> Result<(Reduction, Solved)> {
        let kept =
            rows.iter().copied().chain((0..self.relations.len()).map(|at| self.outputs.len() + at)).collect_vec();
        self.samples = self.samples.map(|all| kept.iter().map(|&at| all[at].clone()).collect());
        self.outputs = rows.iter().map(|&at| self.outputs[at]).collect();
        let outputs = self.outputs.iter().copied().chain(self.relations.iter().map(|relation| Some(relation.value)));
        let program = Program::link(&std::mem::take(&mut self.blocks), &outputs.collect_vec(), run)?;
        Ok((Reduction { program, coefficients: self.coefficients.clone(), height: rows.len() }, self))
    }
}

/// Some integrals, ready to be given in a basis at any point.
pub struct Reduction {
    program: Program,
    coefficients: Coefficients,
    pub height: usize,
}

/// The coefficients at up to sixteen points.
pub struct Rows {
    /// For each integral, the positions in the basis with their values.
    pub rows: Vec<Row>,
    /// A bit for each point that has no result.
    pub unlucky: u16,
}

impl Reduction {
    /// That of one call of [`Reduction::at`].
    pub fn work(&self) -> u64 {
        self.program.work()
    }

    /// For each variable, whether the identities hold it.
    pub fn variables(&self) -> &[bool] {
        &self.coefficients.is_used
    }

    /// From now on a point gives the value of a power of each variable: the highest of which all coefficients are functions.
    pub fn deflate(&mut self, field: &Field) -> Vec<u32> {
        let parts = self.coefficients.values.iter().map(|value| field.expanded(value)).collect_vec();
        let stride = |variable: usize| {
            let exponents = parts.iter().flatten().flat_map(Terms::iter).map(|(_, exponents)| exponents[variable]);
            exponents.fold(Integer::ZERO, |common, exponent| common.gcd_u(exponent)).to_u32_wrapping().max(1)
        };
        let strides = (0..field.width()).map(stride).collect_vec();
        let deflated =
            |terms: &Terms| field.mapped(terms, |own| own.iter().zip(&strides).map(|(e, stride)| e / stride).collect());
        let values =
            parts.iter().map(|[above, below]| field.product(&deflated(above), &field.reciprocal(&deflated(below))));
        self.coefficients.values = values.collect();
        strides
    }

    /// The `basis` is among its integrals. A point has a value for each variable, and then one for the dimension.
    /// The prime is one of [`LanePrime::primes`].
    pub fn at(&self, basis: &[usize], prime: Prime, points: &[Vec<u64>], run: &Run<'_>) -> Result<Rows> {
        let (lanes, masters, width) = (LanePrime::new(prime), self.program.masters, basis.len());
        let mut rows = self.program.replay(&lanes, &inputs(&self.coefficients, &lanes, points), run)?;
        let relations = rows.split_off(self.height);
        // The highest masters come first, which keeps the rows short.
        let beside_unit = |(number, row): (usize, &Row)| {
            let mut dense = vec![Lanes::default(); masters + width];
            row.iter().for_each(|(master, value)| dense[masters - 1 - *master as usize] = *value);
            dense.get_mut(masters + number).into_iter().for_each(|unit| *unit = lanes.whole(1));
            dense
        };
        let sparse = |dense: &[Lanes]| {
            (0..).zip(dense).filter(|(_, value)| !lanes.vanishes(value)).map(|(at, value)| (at, *value)).collect_vec()
        };
        let (known, mut change) = (basis.iter().map(|&at| &rows[at]).chain(&relations), vec![None; masters]);
        for (pivot, row) in Echelon::of(&lanes, known.enumerate().map(beside_unit)).rows {
            let master = masters.checked_sub(1 + pivot).ok_or_else(|| unlucky("its points disagree on a basis"))?;
            change[master] = Some(sparse(&row[masters..]));
        }
        for row in &mut rows {
            let mut sums = vec![Lanes::default(); width];
            for (master, value) in &*row {
                let terms =
                    change[*master as usize].as_ref().ok_or_else(|| unlucky("its points disagree on a basis"))?;
                lanes.add_multiples(&mut sums, value, terms);
            }
            *row = sparse(&sums);
        }
        Ok(Rows { rows, unlucky: lanes.unlucky.get() })
    }
}

impl Rows {
    /// The first point that has a result.
    pub fn lucky(&self) -> Result<usize> {
        let lane = self.unlucky.trailing_ones() as usize;
        (lane < LANES).then_some(lane).ok_or_else(|| unlucky("a denominator vanishes at every point"))
    }
}
