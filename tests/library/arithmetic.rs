use std::collections::BTreeSet;

use improve_masters::ErrorKind;
use improve_masters_algebra::{Int, Integer, PRIME, Terms};
use rand::Rng;

use crate::oracle;
use crate::support::{Random, cases, integral, on_each_engine, pick, polynomial, table};

/// Coefficients cluster at the edges of words, where carries and signs go wrong.
fn random_terms(random: &mut Random, variables: usize) -> Terms {
    let bits = *pick(random, &[1u32, 4, 31, 62, 63, 64, 65, 127, 128, 191, 250, 511, 600]);
    let degree = *pick(random, &[1, 3, 6, 30]);
    let mut terms = Terms::new(variables);
    for _ in 0..*pick(random, &[0, 1, 2, 5, 40]) {
        let size = (Integer::from(*pick(random, &[1, 1, 3])) << (bits - random.random_range(0..2)))
            + random.random_range(-1..2);
        let exponents: Vec<u32> = (0..variables).map(|_| random.random_range(0..=degree)).collect();
        terms.push(Int::from(size * *pick(random, &[-1, 1])), &exponents);
    }
    terms
}

#[test]
fn the_dense_fast_path_agrees_with_the_engine() {
    on_each_engine(|run| {
        // Zero operands make every check trivial, so the others are counted.
        let mut telling = 0;
        for mut random in cases(1500) {
            let variables = random.random_range(1..=4);
            let operands = [(); 3].map(|()| random_terms(&mut random, variables));
            let [dense, plain] = [run.engine().ring(variables), run.engine().plain_ring(variables)].map(|ring| {
                let [a, b, c] = operands.each_ref().map(|terms| ring.poly(terms));
                let product = a.mul(&b);
                assert_eq!(product.divide(&b), (!b.is_zero()).then(|| a.clone()));
                let exact = product.add(&c.mul(&b)).divide(&b);
                assert_eq!(exact, (!b.is_zero()).then(|| a.add(&c)));
                telling += usize::from(a.term_count() > 1 && b.term_count() > 1);
                let results = [Some(a.add(&b)), product.add(&c).divide(&b), a.divide(&b), Some(product), exact];
                results.map(|result| result.map(|poly| poly.terms()))
            });
            assert_eq!(dense, plain, "{operands:?}");
        }
        assert!(telling > 800, "only {telling} products had two sums");
        Ok(())
    });
}

#[test]
fn a_quotient_that_is_exact_only_as_words_wrap_is_refused() {
    on_each_engine(|run| {
        let ring = run.engine().ring(1);
        assert_eq!(ring.constant(1).divide(&ring.constant(3)), None);
        // x^64 is 0 at x = 2, modulo 2^64.
        let poly = |terms: &[(i128, u32)]| {
            let mut list = Terms::new(1);
            terms.iter().for_each(|&(coefficient, exponent)| list.push(coefficient.into(), &[exponent]));
            ring.poly(&list)
        };
        assert_eq!(poly(&[(1, 64)]).divide(&poly(&[(1, 1), (-2, 0)])), None);
        Ok(())
    });
}

#[test]
fn modular_gcds_and_roots_are_normalised() {
    on_each_engine(|run| {
        // 2 (x-1) (x-2) (x^2+1) and 5 (x-2) x; -1 is no square modulo the prime.
        let a = [4, PRIME - 6, 6, PRIME - 6, 2];
        let b = [0, PRIME - 10, 5];
        assert_eq!(run.engine().gcd_mod(&a, &b), [PRIME - 2, 1]);
        assert_eq!((run.engine().roots_mod(&a), run.engine().roots_mod(&b)), (vec![1, 2], vec![0, 2]));
        Ok(())
    });
}

#[test]
fn a_product_splits_into_the_factors_of_its_parts() {
    on_each_engine(|run| {
        let factors = |text: &str| {
            let table = table(&format!("{{f[2] -> ({text}) f[1], f[3] -> (d+s+t+u+v) f[1]}}"), run)?;
            let field = table.field();
            let row = table.row(&integral("f[2]"))?;
            let found = row.values().flat_map(|value| field.numerator_factors(value));
            Ok::<_, improve_masters::Error>(found.map(|factor| field.print_factor(&factor)).collect::<BTreeSet<_>>())
        };
        assert_eq!(factors(include_str!("../data/stalls-symbolica.txt"))?.len(), 1);
        for mut random in cases(60) {
            let names = &["d", "s", "t", "u", "v"][..random.random_range(1..=5)];
            let parts = [(); 3].map(|()| {
                let [a, b, c] =
                    [(); 3].map(|()| polynomial(&mut random, 3).replace('t', pick::<&str>(&mut random, names)));
                format!("(({a})*({b})+({c})*{}*{})", pick(&mut random, names), pick(&mut random, names))
            });
            let separately = parts.iter().map(|part| factors(part)).collect::<Result<Vec<_>, _>>()?;
            if separately.iter().all(|factors| !factors.is_empty()) {
                assert_eq!(factors(&parts.join("*"))?, separately.into_iter().flatten().collect(), "{parts:?}");
            }
        }
        Ok(())
    });
}

pub fn random_expression(random: &mut Random, depth: u32, names: &[&str]) -> String {
    if depth == 0 {
        let numbers = ["0", "1", "2", "6", "2305843009213693951", "170141183460469231731687303715884105728"];
        let choices = if random.random_bool(0.7) { names } else { &numbers };
        return (*pick(random, choices)).to_owned();
    }
    let [a, b] = [(); 2].map(|()| {
        let depth = random.random_range(depth.saturating_sub(2)..depth);
        random_expression(random, depth, names)
    });
    match random.random_range(0..8) {
        0 | 1 => format!("{a}+{b}"),
        2 => format!("{a}-({b})"),
        3 => format!("({a})*-{b}"),
        4 => format!("({a})/({b})"),
        5 => format!("({a})*({b})/({b})"),
        6 => format!("({a})^{}", pick(random, &["2", "-1", "(-2)", "0", "3"])),
        _ => format!("-{a}*{b}"),
    }
}

#[test]
fn expressions_have_the_values_that_rational_numbers_give_and_come_in_lowest_terms() {
    on_each_engine(|run| {
        for (case, mut random) in cases(1500).enumerate() {
            let names = &["d", "s", "t", "m1", "m2", "u"][..[3, 6][case % 2]];
            let text = random_expression(&mut random, 4, names);
            let read = |text: &str| {
                let table = table(&format!("{{f[2] -> ({text}) f[1], f[3] -> ({}) f[1]}}", names.join("+")), run)?;
                let row = table.row(&integral("f[2]"))?;
                Ok::<_, improve_masters::Error>(
                    row.values().next().map_or("0".into(), |value| table.field().print(value)),
                )
            };
            let Some(expected) = oracle::evaluate(&text) else {
                assert_eq!(read(&text).unwrap_err().kind(), ErrorKind::ZeroDenominator, "{text}");
                continue;
            };
            let printed = read(&text)?;
            assert_eq!(oracle::evaluate(&printed), Some(expected), "{text} gave {printed}");
            assert_eq!(read(&format!("(({printed})*(6*d*s-4)+1/d)/(6*d*s-4)-1/(6*d^2*s-4*d)"))?, printed, "{text}");
        }
        Ok(())
    });
}

#[test]
fn large_real_shapes_stay_within_the_limits() {
    on_each_engine(|run| {
        let horner = (0..400).fold("1".to_owned(), |inner, k| format!("{k}+d*({inner})"));
        let fractions: Vec<String> = (1..300).map(|k| format!("{k}/{}*s^{}/(d-{})", k + 1, k % 9, k % 40)).collect();
        for text in [horner, fractions.join("+"), "(d+s)^300/(s-1)^200".into(), "d^10000".into(), "9".repeat(100_000)] {
            let table = table(&format!("{{f[2] -> ({text}) f[1]}}"), run)?;
            let value = &table.row(&integral("f[2]"))?[&integral("f[1]")];
            assert_eq!(oracle::evaluate(&table.field().print(value)), oracle::evaluate(&text));
        }
        Ok(())
    });
}
