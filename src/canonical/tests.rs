//! Made-up equations with no integral in sight: a canonical system in disguise is found again, and an elliptic one is not.

use std::sync::Arc;

use itertools::{Itertools, iproduct};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::poles::Poles;
use super::solution::{Solution, solve};
use super::system::{Candidate, Start, System, Task};
use crate::arithmetic::modular::{LanePrime, Prime};
use crate::arithmetic::{Echelon, Field, Fraction, Functions, Numbers, Symbols};
use crate::base::allowance::Allowance;
use crate::base::attempts::with_attempts;
use crate::base::findings::Obstacle;
use crate::equations::{Equations, Form};
use crate::expression::evaluate;
use crate::reconstruction::{BlackBox, Probes, sparse_row};
use crate::table::{NamedSum, Row};
use crate::{Engine, Integral, Result, Run};

const VARIABLES: [&str; 3] = ["eps", "s", "t"];
const INVARIANTS: [usize; 2] = [1, 2];
/// The equations depend on one of these functions, which keeps them integrable.
const ARGUMENTS: [&str; 4] = ["s", "s/t", "s+t", "s*t"];
const SCALES: [&str; 8] = ["1-2*eps", "eps*s", "1/t", "s+2*t+3", "1/(s-t)", "(1+eps)/(s+1)", "s*eps+t", "s^2+1"];
const MULTIPLES: [&str; 6] = ["1", "eps", "s/(1-3*eps)", "1/s", "(t+eps)/(s-1)", "1/(s+t+5)"];

type Exact = Vec<Vec<Fraction>>;

fn cases(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

/// Rows of functions, of which each is the sum of some with these weights.
struct Known(Functions, [usize; 2], Vec<u64>);

impl BlackBox for Known {
    fn variables(&self) -> usize {
        VARIABLES.len()
    }

    fn rows(&self) -> usize {
        self.1[0]
    }

    fn columns(&self) -> usize {
        self.1[1]
    }

    fn work(&self) -> u64 {
        1
    }

    fn bytes(&self) -> usize {
        1
    }

    fn probe(&self, prime: Prime, points: &[Vec<u64>], _: &Run<'_>) -> Result<Probes> {
        let lanes = LanePrime::new(prime);
        let mut sums = vec![lanes.whole(0); self.rows() * self.columns()];
        for (values, &weight) in self.0.at_points(&lanes, points).chunks(sums.len().max(1)).zip(&self.2) {
            lanes.add_multiple(&mut sums, &lanes.constant(weight), values);
        }
        let rows = sums.chunks(self.columns()).map(|row| sparse_row(row, &lanes)).collect();
        Ok(Probes { rows, unlucky: lanes.unlucky.get() })
    }
}

struct MadeUp {
    field: Arc<Field>,
    /// For each invariant.
    matrices: Vec<Exact>,
    /// The block of each master.
    blocks: Vec<usize>,
}

impl System for MadeUp {
    fn derivatives(&self, wanted: &[usize], direction: &[u64], _: &Run<'_>) -> Result<Box<dyn BlackBox + '_>> {
        let size = self.blocks.len();
        let zero = self.field.integer(0);
        let mut functions = Functions::default();
        for (matrix, row, column) in iproduct!(&self.matrices, 0..size, 0..size) {
            functions.add(if wanted.contains(&row) { &matrix[row][column] } else { &zero });
        }
        Ok(Box::new(Known(functions, [size, size], INVARIANTS.map(|variable| direction[variable]).to_vec())))
    }

    fn candidates(&self, wanted: &[usize], _: &Run<'_>) -> Result<Box<dyn BlackBox + '_>> {
        let mut functions = Functions::default();
        for (&row, column) in iproduct!(wanted, 0..self.blocks.len()) {
            functions.add(&self.field.integer((row == column).into()));
        }
        Ok(Box::new(Known(functions, [wanted.len(), self.blocks.len()], vec![1])))
    }
}

/// The entries of a block, as functions of `u`. The residues have integer eigenvalues, as those of Feynman integrals do.
fn block(chance: &mut ChaCha8Rng, size: usize) -> Vec<Vec<String>> {
    let [a, b, c, e, x] = [(); 5].map(|()| chance.random_range(-3..=3));
    let diagonal = |a, c| format!("eps*(({a})/u+({c})/(u-1))");
    match size {
        1 => vec![vec![format!("{}+eps*({b})/(u+2)", diagonal(a, c))]],
        _ => vec![
            vec![diagonal(a, c), "eps/u".into()],
            vec![format!("eps*({})/(u-1)", (a + c - x) * (b + e - x)), diagonal(b, e)],
        ],
    }
}

/// Gauss's equation at the parameters of the complete elliptic integral.
fn elliptic_block() -> Vec<Vec<String>> {
    [["0", "1/u"], ["(1/2+eps)*(1/2-2*eps)/(1-u)", "-3*eps/u+(1-4*eps)/(1-u)"]]
        .map(|row| row.map(String::from).to_vec())
        .to_vec()
}

impl MadeUp {
    /// Canonical equations, some of whose masters have the root of `u (u - 4)`. One block may be `elliptic` instead.
    fn new(chance: &mut ChaCha8Rng, elliptic: Option<usize>, run: &Run<'_>) -> MadeUp {
        let mut symbols = Symbols::default();
        VARIABLES.iter().for_each(|name| _ = symbols.add(name).unwrap());
        let field = Arc::new(Field::new(run.engine(), symbols));
        let argument = *ARGUMENTS.choose(chance).unwrap();
        let value = |text: &str| evaluate(&field, text.replace('u', &format!("({argument})")).as_bytes()).unwrap();

        let mut entries: Vec<Vec<String>> = Vec::new();
        let mut blocks = Vec::new();
        let mut has_root = Vec::new();
        for number in 0..4 {
            let size = chance.random_range(1..=2);
            let own = if elliptic == Some(number) { elliptic_block() } else { block(chance, size) };
            let is_odd = chance.random_bool(0.3);
            let lower = has_root.clone();
            for (at, mut own) in own.into_iter().enumerate() {
                if is_odd {
                    own[at] += "-(u-2)/(u*(u-4))";
                }
                let coupling = |&is_other_odd: &bool| {
                    let [a, b] = [chance.random_range(1..=5), chance.random_range(-2..=2)];
                    match (is_odd, is_other_odd) {
                        (true, false) => format!("eps*{a}/(u*(u-4))"),
                        (false, true) => format!("eps*{a}"),
                        _ => format!("eps*({a}/u+({b})/(u+2))"),
                    }
                };
                entries.push(lower.iter().map(coupling).chain(own).collect());
                blocks.push(number);
                has_root.push(is_odd);
            }
        }
        let matrix = |&variable: &usize| {
            let slope = field.derivative(&value("u"), variable);
            let entry =
                |row: &Vec<String>, column| field.product(&value(row.get(column).map_or("0", String::as_str)), &slope);
            entries.iter().map(|row| (0..blocks.len()).map(|column| entry(row, column)).collect()).collect()
        };
        MadeUp { matrices: INVARIANTS.iter().map(matrix).collect(), field: field.clone(), blocks }
    }

    /// The matrices for the masters that are these sums of the present ones. They must hold no further master.
    fn changed(&self, change: &Exact) -> Vec<Exact> {
        let field = &*self.field;
        let size = change.len();
        let beside_unit = |(at, row): (usize, &Vec<Fraction>)| {
            row[..size].iter().cloned().chain((0..size).map(|column| field.integer((column == at).into()))).collect()
        };
        let solved = Echelon::of(field, change.iter().enumerate().map(beside_unit));
        let inverse =
            (0..size).map(|at| solved.row(at).expect("the sums are independent")[size..].to_vec()).collect_vec();
        let times = |row: &[Fraction], matrix: &Exact| {
            (0..size)
                .map(|column| field.dot(&row.iter().zip(matrix).map(|(a, b)| (a, &b[column])).collect_vec()))
                .collect_vec()
        };
        let of_invariant = |(matrix, variable): (&Exact, usize)| {
            let derived = |row: &Vec<Fraction>| {
                let terms = times(row, matrix).into_iter().zip(row);
                times(
                    &terms.map(|(term, value)| field.sum(&term, &field.derivative(value, variable))).collect_vec(),
                    &inverse,
                )
            };
            change.iter().map(derived).collect()
        };
        self.matrices.iter().zip(INVARIANTS).map(of_invariant).collect()
    }

    /// Scales masters, and adds to them others of their own block or of a lower one.
    fn disguise(&mut self, chance: &mut ChaCha8Rng) {
        let field = &*self.field;
        let size = self.blocks.len();
        let mut change = (0..size)
            .map(|row| (0..size).map(|column| field.integer((row == column).into())).collect_vec())
            .collect_vec();
        for _ in 0..size + 2 {
            let [row, other] = [(); 2].map(|()| chance.random_range(0..size));
            let is_sum = row != other && self.blocks[other] <= self.blocks[row];
            let texts: &[&str] = if is_sum { &MULTIPLES } else { &SCALES };
            let factor = evaluate(field, texts.choose(chance).unwrap().as_bytes()).unwrap();
            let entry = |column: usize| match is_sum {
                true => field.plus_product(&change[row][column], &factor, &change[other][column]),
                false => field.product(&change[row][column], &factor),
            };
            change[row] = (0..size).map(entry).collect();
        }
        self.matrices = self.changed(&change);
    }

    fn solution(&self, run: &Run<'_>) -> Solution {
        let candidate = |&level: &usize| Candidate {
            level,
            numerators: 0,
            dots: 0,
            eps_power: 0,
            is_usual: true,
            is_welcome: true,
        };
        let starts = self.blocks.iter().enumerate().map(|(candidate, &sector)| Start { candidate, sector });
        let task = Task {
            system: self,
            field: &self.field,
            invariants: &INVARIANTS,
            dimension: 0,
            eps: &self.field.symbol(0),
            candidates: &self.blocks.iter().map(candidate).collect_vec(),
            starts: &starts.collect_vec(),
            given: &[],
            favoured: &[],
            allowance: &Allowance::new(1, run),
            run,
        };
        with_attempts(|attempt| solve(&task, &Poles::new(&task, attempt)?, attempt)).unwrap()
    }

    /// The form of the exact equations for the sums of a solution. Their roots may lack a number.
    fn form(&self, solution: &Solution, run: &Run<'_>) -> Form {
        let field = &*self.field;
        let mut change = vec![vec![field.integer(0); self.blocks.len()]; solution.sums.len()];
        let mut masters = Vec::new();
        for (at, sum) in solution.sums.iter().enumerate() {
            sum.terms.iter().for_each(|(column, value)| change[at][*column] = value.clone());
            let name = Integral::new("f".into(), [at as i32]);
            masters.push(NamedSum::new(&name, Row::from([(name.clone(), field.integer(1))]), sum.root.clone()));
        }
        let mut matrices = self.changed(&change);
        for ((matrix, variable), (at, master)) in
            iproduct!(INVARIANTS.into_iter().enumerate(), masters.iter().enumerate())
        {
            let square = master.root.square(field);
            let of_root = field.quotient(&field.derivative(&square, variable), &field.sum(&square, &square)).unwrap();
            matrices[matrix][at][at] = field.sum(&matrices[matrix][at][at], &of_root);
        }
        let equations = Equations { field: self.field.clone(), masters, invariants: INVARIANTS.to_vec(), matrices };
        equations.verdict(&field.symbol(0), 0, run).unwrap().form
    }
}

#[test]
fn a_canonical_system_in_disguise_is_found_again() {
    let run = Run::new(Engine::flint().unwrap(), 1, &());
    let mut with_roots = 0;
    for seed in cases(24) {
        let chance = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut system = MadeUp::new(chance, None, &run);
        system.disguise(chance);
        let solution = system.solution(&run);
        assert_eq!(solution.obstacles, vec![None; system.blocks.len()], "seed {seed}");
        assert_eq!(solution.sums.len(), system.blocks.len(), "seed {seed}");
        assert_eq!(system.form(&solution, &run), Form::Canonical, "seed {seed}");
        with_roots += usize::from(solution.sums.iter().any(|sum| !sum.root.is_one()));
    }
    assert!(with_roots > 0);
}

#[test]
fn an_elliptic_block_spoils_itself_and_those_above_it() {
    let run = Run::new(Engine::flint().unwrap(), 1, &());
    for seed in cases(12) {
        let chance = &mut ChaCha8Rng::seed_from_u64(seed);
        let elliptic = 1 + seed as usize % 3;
        let mut system = MadeUp::new(chance, Some(elliptic), &run);
        system.disguise(chance);
        let solution = system.solution(&run);
        for (block, obstacle) in system.blocks.iter().zip(&solution.obstacles) {
            let expected = [None, Some(Obstacle::NoFiniteBasis), Some(Obstacle::LowerSector)];
            assert_eq!(*obstacle, expected[(block.cmp(&elliptic) as isize + 1) as usize], "seed {seed}");
        }
        assert_eq!(system.form(&solution, &run), Form::Canonical, "seed {seed}");
    }
}
