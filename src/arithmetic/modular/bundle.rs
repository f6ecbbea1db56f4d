//! Rational functions of one variable, sixteen at a time, whose denominators are products of known factors.
//!
//! Knowing the factors spares every gcd: whether a power of one divides a numerator shows in a single sum of products.

use itertools::Itertools;

use super::{LANES, LanePrime, Lanes, Prime, Scalar, Univariate};
use crate::Engine;

/// For each factor of a base, its power. Those past the end are 0.
type Powers = Vec<i16>;

fn power(powers: &Powers, factor: usize) -> i16 {
    powers.get(factor).copied().unwrap_or(0)
}

fn combined(a: &Powers, b: &Powers, combine: impl Fn(i16, i16) -> i16) -> Powers {
    (0..a.len().max(b.len())).map(|factor| combine(power(a, factor), power(b, factor))).collect()
}

/// A polynomial over powers of the factors, which may be negative.
#[derive(Clone)]
pub struct Factored {
    pub core: Univariate,
    pub below: Powers,
}

impl Factored {
    /// The quotient by one whose core is a number.
    pub fn over(&self, other: &Factored) -> Factored {
        let core = self.core.scaled(self.core.prime().inverse(other.core.lead()));
        Factored { core, below: combined(&self.below, &other.below, |own, other| own - other) }
    }
}

/// Sixteen numerators over one denominator.
#[derive(Clone, Default)]
pub struct Bundle {
    above: Vec<Lanes>,
    pub below: Powers,
    /// Of each function in lowest terms, the degrees above and below. `None` if it is zero.
    pub degrees: [Option<[u16; 2]>; LANES],
}

/// Monic factors without a common divisor.
pub struct FactorBase {
    pub lanes: LanePrime,
    pub factors: Vec<Univariate>,
    /// For each power of each factor, a random series with its recurrence. The sum of its products with the
    /// coefficients of a polynomial vanishes if the power divides that, and else hardly ever.
    tests: Vec<Vec<Vec<Scalar>>>,
    /// The products that were taken.
    pub work: u64,
}

impl FactorBase {
    pub fn new(prime: Prime) -> FactorBase {
        FactorBase { lanes: LanePrime::new(prime), factors: Vec::new(), tests: Vec::new(), work: 0 }
    }

    pub fn add(&mut self, factor: Univariate) {
        self.factors.push(factor);
        self.tests.push(Vec::new());
    }

    /// Forgets all but the first factors.
    pub fn truncate(&mut self, factors: usize) {
        self.factors.truncate(factors);
        self.tests.truncate(factors);
    }

    /// The same function, with no factor of the base left in its core, which is not zero.
    pub fn split(&mut self, Factored { mut core, mut below }: Factored) -> Factored {
        below.resize(self.factors.len(), 0);
        self.work += 4 * (core.degree() * self.factors.len()) as u64;
        for (factor, power) in self.factors.iter().zip(&mut below) {
            let may_divide = |core: &Univariate| match factor.coefficients() {
                &[constant, _] => core.at(self.lanes.prime.neg(constant)) == 0,
                _ => core.degree() >= factor.degree(),
            };
            while let Some(quotient) = may_divide(&core).then(|| core.over(factor)).flatten() {
                (core, *power) = (quotient, *power - 1);
            }
        }
        Factored { core, below }
    }

    /// The same function with a number for its core. The factors that this takes join the base.
    pub fn factor(&mut self, function: Factored, engine: &Engine) -> Factored {
        let function = self.split(function);
        if function.core.degree() == 0 {
            return function;
        }
        self.work += 2_000 * (function.core.degree() as u64).pow(2);
        function.core.factors(engine).into_iter().for_each(|factor| self.add(factor));
        self.split(function)
    }

    fn product(&mut self, first: Univariate, powers: &Powers) -> Univariate {
        let factors = self.factors.iter().zip(powers).filter(|(_, power)| **power > 0);
        let start = first.degree();
        let product = factors.fold(first, |product, (factor, &power)| product.times_power(factor, power as usize));
        self.work += (product.degree().pow(2) - start.pow(2)) as u64;
        product
    }

    fn one(&self) -> Univariate {
        Univariate::new(self.lanes.prime, vec![1])
    }

    /// The lanes that a power of a factor divides.
    fn divided(&mut self, factor: usize, power: usize, above: &[Lanes]) -> u16 {
        let (prime, known) = (self.lanes.prime, &mut self.tests[factor]);
        known.resize(known.len().max(power), Vec::new());
        if known[power - 1].len() < above.len() {
            let divisor = Univariate::new(prime, vec![1]).times_power(&self.factors[factor], power);
            let series = divisor.continued(prime.random_point(power as u64, divisor.degree()), 2 * above.len());
            known[power - 1] = series.into_iter().map(|term| self.lanes.scalar(term)).collect();
        }
        self.work += 8 + above.len() as u64;
        !self.lanes.dot(&known[power - 1], above).support()
    }

    /// The functions, with the powers that all of their numerators have in common with the denominator.
    fn measured(&mut self, mut above: Vec<Lanes>, below: Powers) -> (Bundle, Powers) {
        above.truncate(above.iter().rposition(|lanes| lanes.support() != 0).map_or(0, |top| top + 1));
        let lanes_of = |mask: u16| (0..LANES).filter(move |lane| mask >> lane & 1 == 1);
        let degree: usize =
            below.iter().zip(&self.factors).map(|(&power, factor)| power as usize * factor.degree()).sum();
        let (mut degrees, mut present, mut common) = ([[0, degree as u16]; LANES], 0, vec![0; below.len()]);
        for (power, coefficient) in above.iter().enumerate().rev() {
            let new = coefficient.support() & !present;
            if new != 0 {
                lanes_of(new).for_each(|lane| degrees[lane][0] = power as u16);
                present |= new;
            }
        }
        for (factor, &most) in below.iter().enumerate() {
            let (mut divided, degree) = (present, self.factors[factor].degree() as u16);
            for power in 1..=most as usize {
                divided &= self.divided(factor, power, &above);
                if divided == 0 {
                    break;
                }
                lanes_of(divided).for_each(|lane| degrees[lane] = degrees[lane].map(|own| own.saturating_sub(degree)));
                common[factor] += i16::from(divided == present);
            }
        }
        (
            Bundle {
                above,
                below,
                degrees: std::array::from_fn(|lane| (present >> lane & 1 == 1).then_some(degrees[lane])),
            },
            common,
        )
    }

    /// `None` if all are zero.
    fn cancelled(&mut self, (mut bundle, common): (Bundle, Powers)) -> Option<Bundle> {
        let divisor = self.product(self.one(), &common);
        let top = bundle.above.get(divisor.degree()..).filter(|top| !top.is_empty())?;
        if divisor.degree() > 0 {
            let series =
                divisor.continued(vec![1], top.len()).into_iter().map(|term| self.lanes.scalar(term)).collect_vec();
            self.work += (top.len() * (top.len() / 2 + divisor.degree())) as u64;
            bundle.above = (0..top.len()).map(|power| self.lanes.dot(&series, &top[power..])).collect();
            bundle.below = combined(&bundle.below, &common, |own, common| own - common);
        }
        Some(bundle)
    }

    /// The numerators over those powers, of which none is negative. `None` if all are zero.
    pub fn bundle(&mut self, above: Vec<Lanes>, below: Powers) -> Option<Bundle> {
        let measured = self.measured(above, below);
        self.cancelled(measured)
    }

    /// One function of a bundle, not in lowest terms.
    pub fn function(&self, bundle: &Bundle, lane: usize) -> Option<Factored> {
        bundle.degrees[lane]?;
        let core = bundle.above.iter().map(|coefficient| self.lanes.residue(coefficient, lane)).collect();
        Some(Factored { core: Univariate::new(self.lanes.prime, core), below: bundle.below.clone() })
    }

    fn unmeasured_sum(&mut self, sum: Option<&Bundle>, factor: &Factored, term: &Bundle) -> (Vec<Lanes>, Powers) {
        let of_term = combined(&term.below, &factor.below, |a, b| a + b);
        let below = combined(sum.map_or(&Powers::new(), |sum| &sum.below), &of_term, i16::max);
        let parts =
            sum.map(|sum| (sum, &sum.below, self.one())).into_iter().chain([(term, &of_term, factor.core.clone())]);
        let mut above = Vec::new();
        for (bundle, own, core) in parts.collect_vec() {
            let multiplier = self.product(core, &combined(&below, own, |all, own| all - own));
            let reversed = multiplier.coefficients().iter().rev().map(|&value| self.lanes.scalar(value)).collect_vec();
            let (degree, length) = (multiplier.degree(), bundle.above.len() + multiplier.degree());
            above.resize(above.len().max(length), Lanes::default());
            self.work += ((degree + 1) * bundle.above.len() + 8 * length) as u64;
            for (power, sum) in above[..length].iter_mut().enumerate() {
                self.lanes.add_dot(
                    sum,
                    &reversed[degree.saturating_sub(power)..],
                    &bundle.above[power.saturating_sub(degree)..],
                );
            }
        }
        (above, below)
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
        let (prime, engine) = (LanePrime::primes().next().unwrap(), Engine::flint().unwrap());
        for seed in 0..40 {
            let (mut base, mut draws) = (FactorBase::new(prime), prime.random_point(seed, 400).into_iter());
            let mut small = |bound: u64| (draws.next().unwrap() % bound) as usize;
            let random =
                |own: u64, degree: usize| Univariate::new(prime, prime.random_point(1000 * seed + own, degree + 1));
            [1, 1, 2, 3].into_iter().zip(0..).for_each(|(degree, own)| base.add(random(own, degree).monic()));
            let mut bundle = |own: u64| {
                let mut powers = || (0..4).map(|_| small(3) as i16).collect_vec();
                let above =
                    (0..16).map(|lane| base.product(random(own + lane, 2).scaled(lane % 7), &powers())).collect_vec();
                let at = |power: usize| base.lanes.lanes(|lane| *above[lane].coefficients().get(power).unwrap_or(&0));
                base.bundle((0..20).map(at).collect(), powers()).unwrap()
            };
            let (sum, term) = (bundle(10), bundle(30));
            let factor = Factored { core: random(50, 2), below: vec![1, -1, 0, 2] };
            let result = base.plus_product(Some(&sum), &factor, &term).unwrap();
            for lane in (0..16).filter(|lane| lane % 7 != 0) {
                let functions = [&sum, &term, &result].map(|bundle| base.function(bundle, lane).unwrap());
                let [(a, b), (c, d), (e, f), (p, q)] =
                    [&functions[0], &functions[1], &functions[2], &factor].map(|own| {
                        let negated = own.below.iter().map(|power| -power).collect();
                        (base.product(own.core.clone(), &negated), base.product(base.one(), &own.below))
                    });
                let (above, below) = (a.times(&d).times(&q).plus(&c.times(&p).times(&b)), b.times(&d).times(&q));
                assert_eq!(above.times(&f), below.times(&e));
                let common = above.gcd(&below, &engine).degree();
                assert_eq!(result.degrees[lane], Some([above, below].map(|part| (part.degree() - common) as u16)));
            }
            assert_eq!(result.degrees[7], None);
        }
    }
}
