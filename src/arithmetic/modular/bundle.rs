//! Rational functions of one variable, sixteen at a time, whose denominators are products of known factors.
//!
//! Knowing the factors spares every gcd: whether a power of one divides a numerator shows in a single sum of products.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::{LANES, LanePrime, Lanes, Prime, Scalar, Univariate};
use crate::Engine;

/// Factors of a base by their rising numbers, each with a power that is not 0.
type BasePowers = Vec<(usize, i32)>;

fn combined(a: &[(usize, i32)], b: &[(usize, i32)], combine: impl Fn(i32, i32) -> i32) -> BasePowers {
    let mut all = Vec::with_capacity(a.len() + b.len());
    let mut left = 0;
    let mut right = 0;
    while left < a.len() || right < b.len() {
        let [(next_left, first), (other, second)] =
            [a.get(left), b.get(right)].map(|next| *next.unwrap_or(&(usize::MAX, 0)));
        let power = combine(if next_left <= other { first } else { 0 }, if other <= next_left { second } else { 0 });
        if power != 0 {
            all.push((next_left.min(other), power));
        }
        left += usize::from(next_left <= other);
        right += usize::from(other <= next_left);
    }
    all
}

/// A polynomial over powers of the factors, which may be negative.
#[derive(Clone)]
pub struct Factored {
    pub core: Univariate,
    pub below: BasePowers,
}

impl Factored {
    /// The quotient by one whose core is a number, or its negative.
    pub fn over(self, other: &Factored, is_negated: bool) -> Factored {
        let prime = self.core.prime();
        let unit = prime.inverse(other.core.lead());
        Factored {
            core: self.core.scaled(if is_negated { prime.neg(unit) } else { unit }),
            below: combined(&self.below, &other.below, |above, other| above - other),
        }
    }
}

/// Sixteen numerators over one denominator.
#[derive(Clone, Default)]
pub struct Bundle {
    above: Vec<Lanes>,
    pub below: BasePowers,
    /// Of each function in lowest terms, the degrees above and below. `None` if it is zero.
    pub degrees: [Option<[u16; 2]>; LANES],
}

/// Monic factors without a common divisor.
pub struct FactorBase {
    pub lanes: LanePrime,
    pub factors: IndexSet<Univariate, FxBuildHasher>,
    /// The factors that every numerator is tried for, each with the power 1. All others are left from bases that the
    /// search has passed.
    usual: BasePowers,
    /// For each power of each factor, a random series with its recurrence. The sum of its products with the
    /// coefficients of a polynomial vanishes if the power divides that, and else hardly ever.
    tests: Vec<Vec<Vec<Scalar>>>,
    /// The products that were taken.
    pub work: u64,
}

impl FactorBase {
    pub fn new(prime: Prime) -> FactorBase {
        FactorBase {
            lanes: LanePrime::new(prime),
            factors: IndexSet::default(),
            usual: Vec::new(),
            tests: Vec::new(),
            work: 0,
        }
    }

    fn number(&mut self, factor: Univariate) -> usize {
        let number = self.factors.insert_full(factor).0;
        self.tests.resize(self.factors.len(), Vec::new());
        number
    }

    /// Forgets all but the first factors.
    pub fn truncate(&mut self, factors: usize) {
        self.factors.truncate(factors);
        self.tests.truncate(factors);
    }

    fn test(&mut self, factor: usize, power: usize, terms: usize) -> (&LanePrime, &[Scalar]) {
        let prime = self.lanes.prime;
        let known = &mut self.tests[factor];
        known.resize(known.len().max(power), Vec::new());
        if known[power - 1].len() < terms {
            let divisor = Univariate::new(prime, vec![1]).times_power(&self.factors[factor], power);
            let series = divisor.continued(prime.random_point(power as u64, divisor.degree()), 2 * terms);
            known[power - 1] = series.into_iter().map(|term| self.lanes.scalar(term)).collect();
        }
        self.work += 16 + terms as u64;
        (&self.lanes, &known[power - 1])
    }

    /// Divides the usual factors, and those of the denominator, out of the function's core, which must not be zero.
    pub fn split(&mut self, Factored { core, below }: Factored) -> Factored {
        let mut found = combined(&self.usual, &below, |_, _| 1);
        for (factor, power) in &mut found {
            let divides = |power: &usize| {
                let (lanes, test) = self.test(*factor, *power, core.degree() + 1);
                lanes.prime.dot(core.coefficients().iter().zip(test.iter().map(|Scalar(term)| term))) == 0
            };
            *power = (1..=core.degree()).take_while(divides).count() as i32;
        }
        match core.over(&self.product(self.one(), &found)) {
            Some(core) => Factored { core, below: combined(&below, &found, |known, found| known - found) },
            None => Factored { core, below },
        }
    }

    /// Moves the function's whole core into the base as one factor, so that only a number is left as its core.
    pub fn take_whole(&mut self, Factored { core, below }: Factored) -> Factored {
        let whole = (core.degree() > 0).then(|| (self.number(core.monic()), -1));
        Factored { core: self.one().scaled(core.lead()), below: combined(&below, whole.as_slice(), |a, b| a + b) }
    }

    /// Factors the function's core and adds the factors to the base, so that only a number is left as its core.
    pub fn factor(&mut self, function: Factored, engine: &Engine, is_usual: impl Fn(&Univariate) -> bool) -> Factored {
        let Factored { core, mut below } = self.split(function);
        self.work += 1_000 * (core.degree() as u64).pow(2);
        for factor in core.factors(engine) {
            let power = core.multiplicity(&factor, u32::MAX) as i32;
            let is_usual = is_usual(&factor);
            let number = self.number(factor);
            below = combined(&below, &[(number, power)], |known, found| known - found);
            self.usual = combined(&self.usual, &[(number, is_usual.into())], i32::max);
        }
        Factored { core: self.one().scaled(core.lead()), below }
    }

    fn product(&mut self, first: Univariate, powers: &BasePowers) -> Univariate {
        let factors = powers.iter().filter(|(_, power)| *power > 0);
        let start = first.degree();
        let product =
            factors.fold(first, |all, &(factor, power)| all.times_power(&self.factors[factor], power as usize));
        self.work += 100 + (product.degree().pow(2) - start.pow(2)) as u64;
        product
    }

    fn one(&self) -> Univariate {
        Univariate::new(self.lanes.prime, vec![1])
    }

    /// The functions, with the powers that all of their numerators have in common with the denominator.
    fn measured(&mut self, mut above: Vec<Lanes>, below: BasePowers) -> (Bundle, BasePowers) {
        above.truncate(above.iter().rposition(|lanes| lanes.support() != 0).map_or(0, |top| top + 1));
        let each =
            |mask: u16, value: usize| -> [u16; LANES] { std::array::from_fn(|lane| (mask >> lane & 1) * value as u16) };
        let mut degrees = [0; LANES];
        let mut cancelled = [0; LANES];
        let mut common = Vec::new();
        let present = above.iter().fold(Lanes::default(), Lanes::either).support();
        let mut seen = 0;
        for (power, coefficient) in above.iter().enumerate().rev() {
            if seen == present {
                break;
            }
            degrees.iter_mut().zip(each(coefficient.support() & !seen, power)).for_each(|(sum, degree)| *sum += degree);
            seen |= coefficient.support();
        }
        let mut total = 0;
        for &(factor, most) in &below {
            let mut divided = present;
            let degree = self.factors[factor].degree();
            let mut shared = 0;
            total += most as u16 * degree as u16;
            for power in 1..=most as usize {
                let (lanes, test) = self.test(factor, power, above.len());
                divided &= !lanes.dot(test, &above).support();
                if divided == 0 {
                    break;
                }
                cancelled.iter_mut().zip(each(divided, degree)).for_each(|(sum, degree)| *sum += degree);
                shared += i32::from(divided == present);
            }
            common.extend((shared > 0).then_some((factor, shared)));
        }
        let reduced = |lane: usize| [degrees[lane], total].map(|degree| degree.saturating_sub(cancelled[lane]));
        (
            Bundle {
                above,
                below,
                degrees: std::array::from_fn(|lane| (present >> lane & 1 == 1).then(|| reduced(lane))),
            },
            common,
        )
    }

    /// The numerators over those powers, of which none is negative. `None` if all are zero.
    pub fn bundle(&mut self, above: Vec<Lanes>, below: BasePowers) -> Option<Bundle> {
        let (mut bundle, common) = self.measured(above, below);
        let divisor = self.product(self.one(), &common);
        let top = bundle.above.get(divisor.degree()..).filter(|top| !top.is_empty())?;
        if divisor.degree() > 0 {
            let series =
                divisor.continued(vec![1], top.len()).into_iter().map(|term| self.lanes.scalar(term)).collect_vec();
            self.work += (top.len() * (16 + top.len() / 2 + divisor.degree())) as u64;
            bundle.above = (0..top.len()).map(|power| self.lanes.dot(&series, &top[power..])).collect();
            bundle.below = combined(&bundle.below, &common, |known, common| known - common);
        }
        Some(bundle)
    }

    /// One function of a bundle, not in lowest terms.
    pub fn function(&self, bundle: &Bundle, lane: usize) -> Option<Factored> {
        bundle.degrees[lane]?;
        let core = bundle.above.iter().map(|coefficient| self.lanes.residue(coefficient, lane)).collect();
        Some(Factored { core: Univariate::new(self.lanes.prime, core), below: bundle.below.clone() })
    }

    fn unmeasured_sum(&mut self, sum: Option<&Bundle>, factor: &Factored, term: &Bundle) -> (Vec<Lanes>, BasePowers) {
        let of_term = combined(&term.below, &factor.below, |a, b| a + b);
        let below = combined(sum.map_or(&[], |sum| &sum.below), &of_term, i32::max);
        let mut multiplier = |core: Univariate, present: &BasePowers| {
            let product = self.product(core, &combined(&below, present, |all, present| all - present));
            product.coefficients().iter().rev().map(|&value| self.lanes.scalar(value)).collect_vec()
        };
        let one = Univariate::new(factor.core.prime(), vec![1]);
        let first = sum.map_or((Vec::new(), &[][..]), |sum| (multiplier(one, &sum.below), &sum.above));
        let products = [first, (multiplier(factor.core.clone(), &of_term), &term.above)];
        self.work +=
            products.iter().map(|(scalars, lanes)| 200 + (scalars.len() + 8) * (lanes.len() + 8)).sum::<usize>() as u64;
        (self.lanes.convolutions(&products), below)
    }

    /// `sum + factor * term`. `None` stands for zero.
    pub fn plus_product(&mut self, sum: Option<&Bundle>, factor: &Factored, term: &Bundle) -> Option<Bundle> {
        let (above, below) = self.unmeasured_sum(sum, factor, term);
        self.bundle(above, below)
    }

    /// The degrees of that, for less work.
    pub fn degrees_of(&mut self, sum: Option<&Bundle>, factor: &Factored, term: &Bundle) -> [Option<[u16; 2]>; LANES] {
        let (above, below) = self.unmeasured_sum(sum, factor, term);
        self.measured(above, below).0.degrees
    }
}

#[cfg(all(test, feature = "flint"))]
mod tests {
    use super::*;

    #[test]
    fn degrees_are_those_after_a_gcd() {
        let prime = LanePrime::primes().next().unwrap();
        let engine = Engine::flint().unwrap();
        for seed in 0..40 {
            let mut base = FactorBase::new(prime);
            let mut draws = prime.random_point(seed, 400).into_iter();
            let mut small = |bound: u64| (draws.next().unwrap() % bound) as usize;
            let random =
                |draw: u64, degree: usize| Univariate::new(prime, prime.random_point(1000 * seed + draw, degree + 1));
            [1, 1, 2, 3].into_iter().zip(0..).for_each(|(degree, draw)| _ = base.number(random(draw, degree).monic()));
            let mut bundle = |draw: u64| {
                let mut powers =
                    || (0..4).map(|factor| (factor, small(3) as i32)).filter(|(_, power)| *power > 0).collect_vec();
                let above =
                    (0..16).map(|lane| base.product(random(draw + lane, 2).scaled(lane % 7), &powers())).collect_vec();
                let at = |power: usize| base.lanes.lanes(|lane| *above[lane].coefficients().get(power).unwrap_or(&0));
                base.bundle((0..20).map(at).collect(), powers()).unwrap()
            };
            let sum = bundle(10);
            let term = bundle(30);
            let factor = Factored { core: random(50, 2), below: vec![(0, 1), (1, -1), (3, 2)] };
            let result = base.plus_product(Some(&sum), &factor, &term).unwrap();
            for lane in (0..16).filter(|lane| lane % 7 != 0) {
                let functions = [&sum, &term, &result].map(|bundle| base.function(bundle, lane).unwrap());
                let [(a, b), (c, d), (e, f), (p, q)] =
                    [&functions[0], &functions[1], &functions[2], &factor].map(|function| {
                        let negated = function.below.iter().map(|&(factor, power)| (factor, -power)).collect();
                        (base.product(function.core.clone(), &negated), base.product(base.one(), &function.below))
                    });
                let above = a.times(&d).times(&q).plus(&c.times(&p).times(&b));
                let below = b.times(&d).times(&q);
                assert_eq!(above.times(&f), below.times(&e));
                let common = above.gcd(&below, &engine).degree();
                assert_eq!(result.degrees[lane], Some([above, below].map(|part| (part.degree() - common) as u16)));
            }
            assert_eq!(result.degrees[7], None);
        }
    }
}
