//! The reconstruction of plain rational functions, with no integral in sight.

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{BlackBox, Coordinate, Extent, Probes, reconstruct};
use crate::arithmetic::modular::{LANES, LanePrime, Prime};
use crate::arithmetic::{Field, Fraction, Symbols};
use crate::base::allowance::Allowance;
use crate::expression::evaluate;
use crate::{Engine, ErrorKind, Result, Run};

const VARIABLES: [&str; 3] = ["d", "s", "t"];

/// One row of functions that are known exactly.
struct Known(Vec<Fraction>);

impl BlackBox for Known {
    fn variables(&self) -> usize {
        VARIABLES.len()
    }

    fn rows(&self) -> usize {
        1
    }

    fn columns(&self) -> usize {
        self.0.len()
    }

    fn work(&self) -> u64 {
        1
    }

    fn bytes(&self) -> usize {
        1
    }

    fn probe(&self, prime: Prime, points: &[Vec<u64>], _: &Run<'_>) -> Result<Probes> {
        let mut unlucky = 0;
        let mut row = Vec::new();
        for (column, function) in (0..).zip(&self.0).filter(|(_, function)| !function.is_zero()) {
            let values = (0..LANES).map(|lane| function.at(prime, &points[lane % points.len()])).collect_vec();
            unlucky |= values.iter().positions(Option::is_none).map(|lane| 1 << lane).sum::<u16>();
            row.push((column, LanePrime::new(prime).lanes(|lane| values[lane].unwrap_or(0))));
        }
        Ok(Probes { rows: vec![row], unlucky })
    }
}

/// The functions as their texts give them, and as they are reconstructed.
fn round_trip(texts: &[impl AsRef<str>], extent: Extent) -> Result<(Field, Vec<Fraction>, Vec<Fraction>)> {
    let run = Run::new(Engine::flint().unwrap(), 2, &());
    let mut symbols = Symbols::default();
    for name in VARIABLES {
        symbols.add(name)?;
    }
    let field = Field::new(run.engine(), symbols);
    let known = Known(texts.iter().map(|text| evaluate(&field, text.as_ref().as_bytes())).try_collect()?);
    let coordinates = [0, 1, 2].map(|variable| Coordinate { variable, power: 1 });
    let rows = reconstruct(&known, &field, &coordinates, extent, 0, &Allowance::new(1, &run), &run)?;
    let mut found = vec![field.integer(0); texts.len()];
    for (column, function) in &rows[0] {
        found[*column] = function.clone();
    }
    Ok((field, known.0, found))
}

fn assert_come_back(texts: &[impl AsRef<str>]) {
    let (field, known, found) = round_trip(texts, Extent::Whole).unwrap();
    let printed = |functions: &[Fraction]| functions.iter().map(|function| field.print(function)).collect_vec();
    assert_eq!(printed(&found), printed(&known));
}

#[test]
fn zeros_numbers_and_monomials_come_back() {
    assert_come_back(&["0", "1", "-7/3", "d", "1/s", "t^3/(d^2*s)"]);
}

#[test]
fn homogeneous_functions_get_their_scale_back() {
    assert_come_back(&["(d-3)*(s+2*t)/(s^2*t*(s-t))", "(d*s-4*t)^2/((d-4)*(s+t))", "d/(2*d-7)"]);
}

#[test]
fn long_numbers_take_further_primes() {
    assert_come_back(&["(3^200*d+5^120*s*t-1)/(7^90*(11^40*s-13^37*t+d))"]);
}

#[test]
fn random_functions_with_shared_factors_come_back() {
    for seed in 0..25 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut polynomial = |terms: usize| {
            let mut term = |_| {
                let powers = VARIABLES.iter().map(|name| format!("{name}^{}", random.random_range(0..3))).join("*");
                format!("{}*{powers}", random.random_range(1..50))
            };
            format!("({})", (0..terms).map(&mut term).join("-"))
        };
        let [a, b, c] = [2, 3, 2].map(&mut polynomial);
        let [p, q, r] = [6, 1, 4].map(&mut polynomial);
        assert_come_back(&[format!("{p}/({a}*{b})"), format!("{q}*{c}/{a}^2"), format!("{r}*{a}/({b}*{c}^3)")]);
    }
}

#[test]
fn denominators_alone_have_the_factors_of_the_functions() {
    let texts = ["(d*s+t+1)/((d-4)^2*(s-t))", "(s+5)/((s-t)*(d*t-3*s+2))", "d+s"];
    let (_, known, found) = round_trip(&texts, Extent::Denominators).unwrap();
    for (known, found) in known.iter().zip(&found) {
        assert!(known.denominator().eq(found.denominator()) && found.numerator_length() == 1);
    }
}

#[test]
fn a_number_past_the_most_primes_is_a_limit() {
    assert_eq!(
        round_trip(&["(3^9000*d+1)/5^4000"], Extent::Whole).err().map(|error| error.kind()),
        Some(ErrorKind::Limit)
    );
}
