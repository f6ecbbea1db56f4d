//! Residues modulo two primes at once, with Montgomery's reduction. One computation then runs at two independent
//! points.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Prime;

/// A residue for each of two primes, times 2^32 for Montgomery's reduction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair([u32; 2]);

impl Pair {
    pub const ZERO: Pair = Pair([0; 2]);

    #[inline]
    pub fn is_invertible(self) -> bool {
        !self.0.contains(&0)
    }
}

/// A sum of products that is not reduced yet. Each part is below its prime times 2^32.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub struct UnreducedSum([u64; 2]);

impl UnreducedSum {
    /// True of a sum that has had nothing added, and of hardly any other.
    #[inline(always)]
    pub fn looks_empty(&self) -> bool {
        self.0[0] == 0
    }
}

/// Two odd primes below 2^31.
#[derive(Clone, Copy)]
pub struct Primes {
    pub each: [Prime; 2],
    moduli: [u32; 2],
    /// Minus their inverses modulo 2^32.
    twiddles: [u32; 2],
    pub one: Pair,
}

#[inline(always)]
fn both<T>(part: impl Fn(usize) -> T) -> [T; 2] {
    [part(0), part(1)]
}

impl Primes {
    pub fn new(each: [Prime; 2]) -> Primes {
        let moduli = each.map(|prime| prime.modulus() as u32);
        let inverse = |p: u32| (0..4).fold(p, |x, _| x.wrapping_mul(2u32.wrapping_sub(p.wrapping_mul(x))));
        let one = Pair(each.map(|prime| prime.word(1 << 32) as u32));
        Primes { each, moduli, twiddles: moduli.map(|p| inverse(p).wrapping_neg()), one }
    }

    pub fn pair(&self, residues: [u64; 2]) -> Pair {
        Pair(both(|i| self.each[i].word(residues[i] << 32) as u32))
    }

    /// Random pairs that are the same on every machine for one seed, and unrelated to [`Prime::random_point`].
    pub fn random_pairs(self, seed: u64) -> impl FnMut() -> Pair {
        let mut generator = ChaCha8Rng::seed_from_u64(!seed);
        move || Pair(self.moduli.map(|modulus| generator.random_range(1..modulus)))
    }

    pub fn residues(&self, pair: Pair) -> [u64; 2] {
        self.reduce(UnreducedSum(pair.0.map(u64::from))).0.map(u64::from)
    }

    #[inline(always)]
    fn below_moduli(&self, values: [u32; 2]) -> Pair {
        Pair(both(|i| values[i].min(values[i].wrapping_sub(self.moduli[i]))))
    }

    #[inline(always)]
    pub fn add(&self, a: Pair, b: Pair) -> Pair {
        self.below_moduli(both(|i| a.0[i].wrapping_add(b.0[i])))
    }

    #[inline(always)]
    pub fn neg(&self, a: Pair) -> Pair {
        self.below_moduli(both(|i| self.moduli[i].wrapping_sub(a.0[i])))
    }

    #[inline(always)]
    pub fn mul(&self, a: Pair, b: Pair) -> Pair {
        self.reduce(UnreducedSum(both(|i| u64::from(a.0[i]) * u64::from(b.0[i]))))
    }

    #[inline(always)]
    pub fn add_product(&self, sum: &mut UnreducedSum, a: Pair, b: Pair) {
        sum.0 = both(|i| {
            let bound = u64::from(self.moduli[i]) << 32;
            let less = sum.0[i].wrapping_add(u64::from(a.0[i]) * u64::from(b.0[i])).wrapping_sub(bound);
            less.wrapping_add((less as i64 >> 63) as u64 & bound)
        });
    }

    #[inline(always)]
    pub fn reduce(&self, sum: UnreducedSum) -> Pair {
        self.below_moduli(both(|i| {
            let multiple = u64::from((sum.0[i] as u32).wrapping_mul(self.twiddles[i])) * u64::from(self.moduli[i]);
            (sum.0[i].wrapping_add(multiple) >> 32) as u32
        }))
    }

    /// Zero where the residue is zero.
    pub fn inverse(&self, a: Pair) -> Pair {
        let mut power = self.one;
        let mut square = a;
        for bit in 0..31 {
            let product = self.mul(power, square);
            power = Pair(both(|i| if (self.moduli[i] - 2) >> bit & 1 == 1 { product.0[i] } else { power.0[i] }));
            square = self.mul(square, square);
        }
        power
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_agree_with_each_prime_alone() {
        let primes = Primes::new([2_147_483_647, 1_000_003].map(Prime::new));
        let values = primes.each.map(|prime| [vec![0, 1], vec![prime.neg(1); 9], prime.random_point(1, 30)].concat());
        let mut sum = UnreducedSum::default();
        let mut expected = [0; 2];
        for (a, b) in itertools::iproduct!(0..values[0].len(), 0..values[0].len()) {
            let a = both(|i| values[i][a]);
            let b = both(|i| values[i][values[i].len() - 1 - b]);
            let x = primes.pair(a);
            let y = primes.pair(b);
            assert_eq!(primes.residues(primes.add(x, y)), both(|i| primes.each[i].add(a[i], b[i])));
            assert_eq!(primes.residues(primes.mul(x, y)), both(|i| primes.each[i].mul(a[i], b[i])));
            assert_eq!(primes.residues(primes.neg(x)), both(|i| primes.each[i].neg(a[i])));
            assert_eq!(primes.residues(primes.inverse(x)), both(|i| primes.each[i].inverse(a[i])));
            primes.add_product(&mut sum, x, y);
            expected = both(|i| primes.each[i].add(expected[i], primes.each[i].mul(a[i], b[i])));
            assert_eq!(primes.residues(primes.reduce(sum)), expected);
        }
    }
}
