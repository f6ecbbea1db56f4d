//! The denominators of all coefficients, and the degrees of what is left above them.
//!
//! On a line a polynomial splits into factors that say nothing of it. But those all have the same power in each
//! coefficient, so their pattern of powers names it on any line. On parallel lines it also has the same leading
//! coefficient, so its monic images fit together.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::chart::{Chart, MOST_PRIMES, Place, never_settles};
use crate::arithmetic::modular::{FactorBase, LANES, Lift, Prime, Shape, Univariate};
use crate::arithmetic::{Echelon, Terms};
use crate::samples::whole::Course;
use crate::solver::unlucky;
use crate::{Result, Run};

/// The coefficients that have a factor, with its power below, or its negative above.
type Pattern = Vec<(Place, i32)>;

/// What one line shows.
struct Trace {
    /// For each pattern, the product of the factors that have it.
    factors: BTreeMap<Pattern, Univariate>,
    /// For each coefficient, the degree above less that below.
    excess: BTreeMap<Place, i32>,
}

fn disagreement() -> crate::Error {
    unlucky("its lines disagree on the denominators")
}

/// Of the `rows`, only the `witnesses` count in patterns. Both are sorted.
fn trace(chart: &Chart<'_>, line: &Course, [rows, witnesses]: [&[usize]; 2], run: &Run<'_>) -> Result<Trace> {
    let (sampled, mut base) = (chart.sampled(line, true, run)?, FactorBase::new(line.prime));
    let groups = rows.chunks(LANES).map(<[usize]>::to_vec).collect_vec();
    let (mut patterns, mut excess) = (BTreeMap::<usize, Pattern>::new(), BTreeMap::new());
    for (rows, group) in groups.iter().zip(sampled.groups(&groups, &mut base, run)?) {
        run.check_cancelled()?;
        let bundles = group.iter().enumerate().filter_map(|(column, bundle)| Some((column, bundle.as_ref()?)));
        for ((lane, &row), (column, bundle)) in rows.iter().enumerate().cartesian_product(bundles) {
            let Some([above, below]) = bundle.degrees[lane] else { continue };
            excess.insert((row, column), i32::from(above) - i32::from(below));
            if let Some(function) = witnesses.binary_search(&row).ok().and_then(|_| base.function(bundle, lane)) {
                let powers = base.split(function).below.into_iter().filter(|(_, power)| *power != 0);
                powers.for_each(|(factor, power)| patterns.entry(factor).or_default().push(((row, column), power)));
            }
        }
    }
    chart.allowance.spend(base.work)?;
    let factors = patterns.into_iter().map(|(factor, pattern)| (pattern, base.factors[factor].clone()));
    let factors = factors.into_grouping_map().reduce(|product, _, factor| product.times(&factor));
    Ok(Trace { factors: factors.into_iter().collect(), excess })
}

/// A few rows that tell all patterns from each other, and from the empty one.
fn witnesses(patterns: &[&Pattern], rows: &[usize]) -> Vec<usize> {
    let mut kinds = vec![0; patterns.len() + 1];
    let tells_more = |row: &usize| {
        let part = |pattern: &'_ Pattern| {
            let start = pattern.partition_point(|((own, _), _)| own < row);
            pattern[start..].iter().take_while(|((own, _), _)| own == row).copied().collect_vec()
        };
        let marks = kinds.iter().copied().zip(patterns.iter().map(|own| part(own)).chain([Vec::new()])).collect_vec();
        let finer = marks.iter().map(|mark| marks.iter().position(|own| own == mark).expect("itself")).collect_vec();
        std::mem::replace(&mut kinds, finer) != kinds
    };
    rows.iter().copied().filter(tells_more).collect()
}

/// A coefficient is a polynomial of some shape, over powers of the factors.
pub struct Entry {
    pub place: Place,
    pub shape: Shape,
    pub powers: Vec<(usize, i32)>,
}

pub struct Denominators {
    /// Without common or repeated factors, but not always irreducible.
    pub factors: Vec<(Terms, Shape)>,
    /// By row, and then by position in the basis.
    pub entries: Vec<Entry>,
}

/// A factor that is being found.
struct Unknown<'a> {
    pattern: &'a Pattern,
    /// Its pattern in the witnesses.
    mark: Pattern,
    shape: Shape,
    lift: Lift,
    found: Option<Terms>,
}

/// Adds the image of each open factor modulo a prime, from as many lines as that takes.
fn add_images(
    chart: &Chart<'_>,
    prime: Prime,
    open: &mut [&mut Unknown<'_>],
    witnesses: &[usize],
    run: &Run<'_>,
) -> Result<()> {
    for unknown in open.iter() {
        let terms = unknown.shape.count();
        chart.allowance.spend(terms.saturating_pow(3) / 2)?;
    }
    let mut systems = open.iter().map(|own| (own.shape.monomials().collect_vec(), Echelon::new(&prime))).collect_vec();
    for number in 1.. {
        let line = chart.line(prime, number, &vec![true; chart.size()]);
        let (factors, mut is_done) = (trace(chart, &line, [witnesses; 2], run)?.factors, true);
        for (unknown, (monomials, system)) in open.iter().zip(&mut systems) {
            let image = factors.get(&unknown.mark).ok_or_else(disagreement)?;
            for t in 0.. {
                run.check_cancelled()?;
                let point = line.at(t);
                let equation = monomials.iter().map(|exponents| prime.monomial(exponents, &point)).chain([image.at(t)]);
                match system.insert(equation.collect()) {
                    Some(pivot) if pivot == monomials.len() => return Err(disagreement()),
                    Some(_) => {}
                    None => break,
                }
            }
            is_done &= system.rank() == monomials.len();
        }
        if is_done {
            break;
        }
    }
    for (unknown, (monomials, system)) in open.iter_mut().zip(systems) {
        let values = system.rows.iter().sorted().map(|(_, row)| row[monomials.len()]).collect_vec();
        let unit = prime.inverse(*values.iter().rfind(|value| **value != 0).ok_or_else(disagreement)?);
        unknown.lift.add(prime, &values.iter().map(|&value| prime.mul(value, unit)).collect_vec());
    }
    Ok(())
}

impl Denominators {
    pub fn new(chart: &Chart<'_>, run: &Run<'_>) -> Result<Denominators> {
        let (all, prime) = ((0..chart.reduction.height).collect_vec(), chart.first_prime());
        let generic = |prime: Prime| chart.line(prime, 0, &vec![true; chart.size()]);
        let first = trace(chart, &generic(prime), [&all; 2], run)?;
        let witnesses = witnesses(&first.factors.keys().collect_vec(), &all);
        let unknown = |pattern| {
            let mark = Vec::clone(pattern).into_iter().filter(|((row, _), _)| witnesses.contains(row)).collect();
            Unknown { pattern, mark, shape: Shape(Vec::new()), lift: Lift::default(), found: None }
        };
        let mut unknowns = first.factors.keys().map(unknown).collect_vec();
        let entry = |&place: &Place| (place, Entry { place, shape: Shape(Vec::new()), powers: Vec::new() });
        let mut entries: BTreeMap<Place, Entry> = first.excess.keys().map(entry).collect();
        for (factor, unknown) in unknowns.iter().enumerate() {
            for (place, power) in unknown.pattern {
                entries.get_mut(place).expect("it has a degree").powers.push((factor, *power));
            }
        }

        let mut traces = BTreeMap::new();
        for moving in Shape::directions(chart.size()) {
            if moving.contains(&true) && !traces.contains_key(&moving) {
                traces.insert(moving.clone(), trace(chart, &chart.line(prime, 0, &moving), [&all, &witnesses], run)?);
            }
            let own = traces.get(&moving);
            let degree = |unknown: &Unknown<'_>| {
                own.and_then(|own| own.factors.get(&unknown.mark)).map_or(0, Univariate::degree)
            };
            let degrees = unknowns.iter().map(degree).collect_vec();
            unknowns.iter_mut().zip(&degrees).for_each(|(unknown, &degree)| unknown.shape.0.push(degree as u16));
            for entry in entries.values_mut() {
                let excess = own.map_or(Some(&0), |own| own.excess.get(&entry.place)).ok_or_else(disagreement)?;
                let below: i32 = entry.powers.iter().map(|&(factor, power)| power * degrees[factor] as i32).sum();
                entry.shape.0.push(u16::try_from(excess + below).map_err(|_| disagreement())?);
            }
        }

        for (prime, fresh) in chart.primes().take(MOST_PRIMES).tuple_windows() {
            let mut open = unknowns.iter_mut().filter(|unknown| unknown.found.is_none()).collect_vec();
            add_images(chart, prime, &mut open, &witnesses, run)?;
            let line = generic(fresh);
            let second = trace(chart, &line, [&all; 2], run)?;
            if second.excess != first.excess || !second.factors.keys().eq(first.factors.keys()) {
                return Err(disagreement());
            }
            for unknown in open {
                let ((guess, _), image) =
                    (unknown.lift.guess(&unknown.shape, run.engine()), &second.factors[unknown.pattern]);
                let ratio = |t: u64| fresh.mul(fresh.value(&guess, &line.at(t)), fresh.inverse(image.at(t)));
                unknown.found = (ratio(0) != 0 && (0..3).map(ratio).all_equal()).then_some(guess);
            }
            if unknowns.iter().all(|unknown| unknown.found.is_some()) {
                let factors =
                    unknowns.into_iter().filter_map(|unknown| Some((unknown.found?, unknown.shape))).collect();
                return Ok(Denominators { factors, entries: entries.into_values().collect() });
            }
        }
        Err(never_settles())
    }
}
