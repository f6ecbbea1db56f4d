//! The solver for whole families, against closed formulas and the IBP identities themselves.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Reduction, SolvedFamily};
use crate::arithmetic::Numbers;
use crate::arithmetic::modular::{LanePrime, Prime};
use crate::basis::{Criterion, Options, SolvedCuts};
use crate::family::IbpTerm;
use crate::formats::{Reader, Selection};
use crate::reconstruction::BlackBox;
use crate::{Definition, Engine, ErrorKind, Family, Integral, Result, Run};

const BUBBLE: &str = "Internal={k}; External={p}; Propagators={k^2-m, (k+p)^2}; Replacements={p^2->s};";
const KITE: &str = "Internal={k,l}; External={p}; Replacements={p^2->s};
    Propagators={k^2-m, l^2, (k-l)^2-m, (k+p)^2, (l+p)^2-m};";
const MASSLESS_KITE: &str = "Internal={k,l}; External={p}; Replacements={p^2->s};
    Propagators={k^2, l^2, (k-l)^2, (k+p)^2, (l+p)^2};";

fn run(threads: usize) -> Run<'static> {
    Run::new(Engine::flint().unwrap(), threads, &())
}

fn solved(script: &str, symmetries: bool, run: &Run<'_>) -> Result<SolvedFamily> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let (definition, _) = Reader::new(run).definition(&[file.path().to_owned()], &Selection::default())?;
    let options = Options { symmetries, ..Options::new(Criterion::default()) };
    SolvedCuts::new(&definition, &options, run)?.solve_family(&[], run)
}

fn integral(indices: &[i32]) -> Integral {
    Integral::new(Family::Number(1), indices)
}

/// A prime that no elimination uses, and a point with the dimension last.
fn probe_point(definition: &Definition) -> (Prime, Vec<u64>) {
    let prime = LanePrime::primes().nth(40).unwrap();
    (prime, prime.random_point(77, definition.field.width() + 1))
}

fn dense_rows(reduction: &Reduction, prime: Prime, point: &[u64], run: &Run<'_>) -> Vec<Vec<u64>> {
    let probes = reduction.probe(prime, &[point.to_vec()], run).unwrap();
    assert_eq!(probes.unlucky, 0);
    let mut rows = vec![vec![0; reduction.columns()]; reduction.rows()];
    for (dense, row) in rows.iter_mut().zip(&probes.rows) {
        for (column, value) in row {
            dense[*column as usize] = LanePrime::new(prime).residue(value, 0);
        }
    }
    rows
}

fn rows(family: &SolvedFamily, integrals: &[Integral], basis: &[Integral], run: &Run<'_>) -> Vec<Vec<u64>> {
    let (prime, point) = probe_point(family.definition());
    dense_rows(&family.reduction(integrals, basis, 0, &family.allowance(run), run).unwrap(), prime, &point, run)
}

#[test]
fn tadpoles_obey_the_formula_with_gamma_functions() {
    let run = run(1);
    let family = solved(BUBBLE, true, &run).unwrap();
    let (prime, point) = probe_point(family.definition());
    let mass = point[family.definition().field.variable("m").unwrap()];
    let d = point[point.len() - 1];
    let tadpoles = (1..9).map(|power| integral(&[power, 0])).collect_vec();
    let mut expected = 1;
    for (power, row) in (1..).zip(rows(&family, &tadpoles, &[integral(&[1, 0]), integral(&[1, 1])], &run)) {
        assert_eq!(row, [expected, 0]);
        let step = prime.mul(prime.sub(d, 2 * power), prime.inverse(prime.mul(2 * power, mass)));
        expected = prime.mul(expected, step);
    }
}

#[test]
fn the_massless_kite_has_its_known_masters() {
    let count = |symmetries| solved(MASSLESS_KITE, symmetries, &run(1)).unwrap().masters().len();
    assert_eq!([count(true), count(false)], [2, 3]);
}

#[test]
fn ibp_identities_vanish_in_the_solved_family() {
    for symmetries in [false, true] {
        let run = run(2);
        let family = solved(KITE, symmetries, &run).unwrap();
        let definition = family.definition();
        let (prime, point) = probe_point(definition);
        let identities = definition.topologies[0].exact_identities(&definition.field);
        let seeds = [[1, 1, 1, 1, 1], [2, 1, 1, 1, 2], [1, -2, 1, 0, 1], [-1, 1, 3, 1, 0], [2, -1, 1, -1, 0]];
        for (seed, identity) in seeds.iter().cartesian_product(&identities) {
            let mut sum = BTreeMap::<Integral, u64>::new();
            for (term, value) in identity {
                let mut indices = *seed;
                let factor = match *term {
                    IbpTerm::One => 1,
                    IbpTerm::Dimension => point[point.len() - 1],
                    IbpTerm::Shift { raised, lowered } => {
                        indices[raised] += 1;
                        lowered.into_iter().for_each(|line| indices[line] -= 1);
                        prime.whole(seed[raised].into())
                    }
                };
                let coefficient = sum.entry(integral(&indices)).or_default();
                *coefficient = prime.plus_product(coefficient, &factor, &value.at(prime, &point).unwrap());
            }
            let rows = rows(&family, &sum.keys().cloned().collect_vec(), family.masters(), &run);
            assert!(rows.iter().flatten().any(|&value| value != 0));
            for column in 0..family.masters().len() {
                assert_eq!(prime.dot(rows.iter().map(|row| &row[column]).zip(sum.values())), 0);
            }
        }
    }
}

#[test]
fn one_solved_family_answers_in_any_basis_and_on_any_threads() {
    let targets = [integral(&[1, 1, 1, 1, 2]), integral(&[1, -1, 1, 0, 2]), integral(&[0, 1, 1, 1, -2])];
    let mut family = solved(KITE, true, &run(1)).unwrap();
    let usual = family.masters().to_vec();
    let other = family.basis(&targets, &run(1)).unwrap();
    assert!(other.len() == usual.len() && other[0] == targets[0] && !usual.contains(&targets[0]));

    let (prime, _) = probe_point(family.definition());
    let change = rows(&family, &other, &usual, &run(1));
    let in_usual = |row: &Vec<u64>| {
        (0..usual.len()).map(|column| prime.dot(change.iter().map(|new| &new[column]).zip(row))).collect_vec()
    };
    let direct = rows(&family, &targets, &usual, &run(1));
    assert_eq!(rows(&family, &targets, &other, &run(1)).iter().map(in_usual).collect_vec(), direct);
    assert_eq!(rows(&solved(KITE, true, &run(4)).unwrap(), &targets, &usual, &run(4)), direct);
}

#[test]
fn the_memory_limit_gives_the_same_outcome_on_any_threads() {
    let outcome = |bytes: usize, threads: usize| {
        let family = solved(KITE, true, &run(threads).with_memory(bytes));
        family.map(|family| family.masters().to_vec()).map_err(|error| error.kind())
    };
    let sizes = (12..26).map(|bits| 1 << bits);
    let alone = sizes.clone().map(|bytes| outcome(bytes, 1)).collect_vec();
    assert_eq!(alone[0], Err(ErrorKind::Limit));
    assert!(alone[alone.len() - 1].is_ok());
    assert_eq!(sizes.map(|bytes| outcome(bytes, 8)).collect_vec(), alone);
}
