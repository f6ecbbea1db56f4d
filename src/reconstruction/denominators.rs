//! The denominators of all coefficients, and the degrees of what is left above them.
//!
//! On a line a polynomial splits into factors that say nothing of it. But those all have the same power in each
//! coefficient, so their pattern of powers names it on any line. On parallel lines it also has the same leading
//! coefficient, so its monic images fit together.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::black_box::BlackBox;
use super::patterns::{Kinds, Pattern, image_on};
use super::scaling::Cell;
use super::scaling::Dehomogenized;
use crate::arithmetic::modular::{DegreeBounds, Lift, Prime, Univariate};
use crate::arithmetic::{Echelon, Terms};
use crate::base::attempts::unlucky;
use crate::{Error, ErrorKind};
use crate::{Result, Run};

/// The primes after which a polynomial is given up. They hold numbers of 1,700 digits, more than any known reduction has.
pub const MOST_PRIMES: usize = 200;

pub fn too_many_primes() -> Error {
    Error::new(ErrorKind::Limit, format!("the numbers in a coefficient need more than {MOST_PRIMES} primes"))
}

fn disagreement() -> Error {
    unlucky("its lines disagree on the denominators")
}

/// A few rows that tell all patterns from each other, and from the empty one.
fn marker_rows(patterns: &[&Pattern], rows: &[usize]) -> Vec<usize> {
    let mut kinds = Kinds::new(patterns.len());
    let tells_more = |row: &usize| {
        let part = |pattern: &'_ Pattern| {
            let start = pattern.partition_point(|((in_row, _), _)| in_row < row);
            pattern[start..].iter().take_while(|((in_row, _), _)| in_row == row).copied().collect_vec()
        };
        kinds.split(|position| patterns.get(position).map_or(Vec::new(), |pattern| part(pattern)))
    };
    rows.iter().copied().filter(tells_more).collect()
}

/// A coefficient is a polynomial of some bounds, over powers of the factors.
pub struct Ansatz {
    pub cell: Cell,
    pub bounds: DegreeBounds,
    pub powers: Vec<(usize, i32)>,
}

pub struct Denominators {
    /// Without common or repeated factors, but not always irreducible.
    pub factors: Vec<(Terms, DegreeBounds)>,
    /// By row, and then by position in the basis.
    pub entries: Vec<Ansatz>,
}

/// A factor that is being found.
struct Unknown<'a> {
    pattern: &'a Pattern,
    /// The factor's pattern in the marker rows.
    mark: Pattern,
    bounds: DegreeBounds,
    lift: Lift,
    found: Option<Terms>,
}

/// Adds the image of each open factor modulo a prime, from as many lines as that takes.
fn add_images(
    black_box: &Dehomogenized<'_>,
    prime: Prime,
    open: &mut [&mut Unknown<'_>],
    marker_rows: &[usize],
    run: &Run<'_>,
) -> Result<()> {
    for unknown in open.iter() {
        let terms = unknown.bounds.count();
        black_box.allowance.spend(terms.saturating_pow(3) / 2)?;
    }
    let mut systems =
        open.iter().map(|unknown| (unknown.bounds.monomials().collect_vec(), Echelon::new(&prime))).collect_vec();
    for number in 1.. {
        let line = black_box.line(prime, number, &vec![true; black_box.variables()]);
        let factors = image_on(black_box, &line, marker_rows, marker_rows, black_box.allowance, run)?.factors;
        let mut is_done = true;
        for (unknown, (monomials, system)) in open.iter().zip(&mut systems) {
            let image = factors.get(&unknown.mark).ok_or_else(disagreement)?;
            let rank_before = system.rank();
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
            let is_known = system.rank() == monomials.len();
            // Every line must add an equation, so that the loop ends.
            if !is_known && system.rank() == rank_before {
                return Err(disagreement());
            }
            is_done &= is_known;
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
    pub fn new(black_box: &Dehomogenized<'_>, run: &Run<'_>) -> Result<Denominators> {
        let all = (0..black_box.rows()).collect_vec();
        let prime = black_box.first_prime();
        let generic = |prime: Prime| black_box.line(prime, 0, &vec![true; black_box.variables()]);
        let first = image_on(black_box, &generic(prime), &all, &all, black_box.allowance, run)?;
        let marker_rows = marker_rows(&first.factors.keys().collect_vec(), &all);
        let unknown = |pattern| {
            let mark = Vec::clone(pattern).into_iter().filter(|((row, _), _)| marker_rows.contains(row)).collect();
            Unknown { pattern, mark, bounds: DegreeBounds(Vec::new()), lift: Lift::default(), found: None }
        };
        let mut unknowns = first.factors.keys().map(unknown).collect_vec();
        let entry = |&cell: &Cell| (cell, Ansatz { cell, bounds: DegreeBounds(Vec::new()), powers: Vec::new() });
        let mut entries: BTreeMap<Cell, Ansatz> = first.excess.keys().map(entry).collect();
        for (factor, unknown) in unknowns.iter().enumerate() {
            for (cell, power) in unknown.pattern {
                entries.get_mut(cell).expect("it has a degree").powers.push((factor, *power));
            }
        }

        let mut images = BTreeMap::new();
        for moving in DegreeBounds::directions(black_box.variables()) {
            if moving.contains(&true) && !images.contains_key(&moving) {
                images.insert(
                    moving.clone(),
                    image_on(
                        black_box,
                        &black_box.line(prime, 0, &moving),
                        &all,
                        &marker_rows,
                        black_box.allowance,
                        run,
                    )?,
                );
            }
            let image = images.get(&moving);
            let degree = |unknown: &Unknown<'_>| {
                image.and_then(|image| image.factors.get(&unknown.mark)).map_or(0, Univariate::degree)
            };
            let degrees = unknowns.iter().map(degree).collect_vec();
            unknowns.iter_mut().zip(&degrees).for_each(|(unknown, &degree)| unknown.bounds.0.push(degree as u16));
            for entry in entries.values_mut() {
                let excess = image.map_or(Some(&0), |image| image.excess.get(&entry.cell)).ok_or_else(disagreement)?;
                let below: i32 = entry.powers.iter().map(|&(factor, power)| power * degrees[factor] as i32).sum();
                entry.bounds.0.push(u16::try_from(excess + below).map_err(|_| disagreement())?);
            }
        }

        for (prime, fresh) in black_box.primes().take(MOST_PRIMES).tuple_windows() {
            let mut open = unknowns.iter_mut().filter(|unknown| unknown.found.is_none()).collect_vec();
            add_images(black_box, prime, &mut open, &marker_rows, run)?;
            let line = generic(fresh);
            let second = image_on(black_box, &line, &all, &all, black_box.allowance, run)?;
            if second.excess != first.excess || !second.factors.keys().eq(first.factors.keys()) {
                return Err(disagreement());
            }
            for unknown in open {
                let (guess, _) = unknown.lift.guess(&unknown.bounds, run.engine());
                let image = &second.factors[unknown.pattern];
                let ratio = |t: u64| fresh.mul(fresh.value(&guess, &line.at(t)), fresh.inverse(image.at(t)));
                unknown.found = (ratio(0) != 0 && (0..3).map(ratio).all_equal()).then_some(guess);
            }
            if unknowns.iter().all(|unknown| unknown.found.is_some()) {
                let factors =
                    unknowns.into_iter().filter_map(|unknown| Some((unknown.found?, unknown.bounds))).collect();
                return Ok(Denominators { factors, entries: entries.into_values().collect() });
            }
        }
        Err(too_many_primes())
    }
}
