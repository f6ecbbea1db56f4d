//! Residues at sixteen probes at once, in vector lanes, with Montgomery's reduction (Math. Comp. 44 (1985) 519).

use std::cell::Cell;

use super::Prime;
use crate::arithmetic::Numbers;

/// The probes that are evaluated at once. Sixteen residues of 32 bits fill the widest vector register.
pub const LANES: usize = 16;
const WORDS: usize = LANES / 2;
const LOW: u64 = u32::MAX as u64;

/// Products of residues below 2^29 that are added before a reduction, which then leaves less than four times the prime.
const AT_ONCE: usize = 24;

/// Two residues to a word, each times 2^32 for Montgomery's reduction. A vector unit multiplies the low halves of words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(64))]
pub struct Lanes([u64; WORDS]);

impl Lanes {
    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    /// A bit for each lane that is not zero.
    #[inline]
    pub fn support(&self) -> u16 {
        let bits = |word: u64| u16::from(word & LOW != 0) | u16::from(word >> 32 != 0) << 1;
        (0..WORDS).fold(0, |all, word| all | bits(self.0[word]) << (2 * word))
    }

    /// The bitwise or: a lane of it is zero only if that lane is zero in both. It is no residue.
    pub fn either(self, other: &Lanes) -> Lanes {
        Lanes(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    /// Puts one lane of another into one of its own, which is zero.
    #[inline]
    pub fn take(&mut self, lane: usize, other: &Lanes, from: usize) {
        self.0[lane / 2] |= (other.0[from / 2] >> (from % 2 * 32) & LOW) << (lane % 2 * 32);
    }
}

/// One residue for all lanes, times 2^32 as they are.
#[derive(Clone, Copy, Default)]
pub struct Scalar(pub(super) u64);

/// Sums of products of the low halves, and of the high ones.
#[derive(Clone, Copy, Default)]
struct Wide([u64; WORDS], [u64; WORDS]);

impl Wide {
    #[inline(always)]
    fn add_multiple(&mut self, a: u64, b: &Lanes) {
        for word in 0..WORDS {
            self.0[word] = self.0[word].wrapping_add(a.wrapping_mul(b.0[word] & LOW));
            self.1[word] = self.1[word].wrapping_add(a.wrapping_mul(b.0[word] >> 32));
        }
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Lanes, b: &Lanes) {
        for word in 0..WORDS {
            self.0[word] = self.0[word].wrapping_add((a.0[word] & LOW).wrapping_mul(b.0[word] & LOW));
            self.1[word] = self.1[word].wrapping_add((a.0[word] >> 32).wrapping_mul(b.0[word] >> 32));
        }
    }
}

/// Assignments of sums of products to slots, made in order.
#[derive(Clone, Default)]
pub struct Assignments {
    /// For each assignment, the slot that it sets and the end of its terms.
    targets: Vec<(u32, u32)>,
    terms: Vec<[u32; 2]>,
}

impl Assignments {
    pub fn assign(&mut self, target: u32, terms: impl IntoIterator<Item = [u32; 2]>) {
        self.terms.extend(terms);
        self.targets.push((target, self.terms.len() as u32));
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (u32, &[[u32; 2]])> {
        let start = |at: usize| at.checked_sub(1).map_or(0, |before| self.targets[before].1 as usize);
        self.targets.iter().enumerate().map(move |(at, &(target, end))| (target, &self.terms[start(at)..end as usize]))
    }

    /// In products, of which a reduction is worth three.
    pub fn work(&self) -> u64 {
        (self.terms.len() + 3 * self.targets.len()) as u64
    }
}

/// A prime below 2^29.
pub struct LanePrime {
    pub prime: Prime,
    /// Minus the inverse of the prime modulo 2^32, for Montgomery's reduction.
    twiddle: u64,
    /// A bit for each lane in which zero was inverted. Its values mean nothing.
    pub unlucky: Cell<u16>,
}

impl LanePrime {
    /// The largest primes that fit, in descending order.
    pub fn primes() -> impl Iterator<Item = Prime> {
        let is_prime = |n: &u32| (3..23_171).step_by(2).all(|divisor| !n.is_multiple_of(divisor));
        (1u32 << 28..1 << 29).rev().step_by(2).filter(is_prime).map(|n| Prime::new(n.into()))
    }

    pub fn new(prime: Prime) -> LanePrime {
        let modulus = prime.modulus() as u32;
        assert!(modulus < 1 << 29);
        let inverse = (0..4).fold(modulus, |x, _| x.wrapping_mul(2u32.wrapping_sub(modulus.wrapping_mul(x))));
        LanePrime { prime, twiddle: inverse.wrapping_neg().into(), unlucky: Cell::new(0) }
    }

    pub fn lanes(&self, residue: impl Fn(usize) -> u64) -> Lanes {
        let scaled = |lane: usize| self.prime.word(residue(lane) << 32);
        Lanes(std::array::from_fn(|word| scaled(2 * word) | scaled(2 * word + 1) << 32))
    }

    /// The same residue in every lane.
    pub fn constant(&self, residue: u64) -> Lanes {
        let scaled = self.prime.word(residue << 32);
        Lanes([scaled << 32 | scaled; WORDS])
    }

    pub fn scalar(&self, residue: u64) -> Scalar {
        Scalar(self.prime.word(residue << 32))
    }

    #[inline]
    pub fn residue(&self, lanes: &Lanes, lane: usize) -> u64 {
        let stored = lanes.0[lane / 2] >> (lane % 2 * 32) & LOW;
        self.prime.add((stored + ((stored * self.twiddle) & LOW) * self.prime.modulus()) >> 32, 0)
    }

    pub fn residues(&self, lanes: &Lanes) -> [u64; LANES] {
        let plain = self.product(lanes, &Lanes([1 << 32 | 1; WORDS]));
        std::array::from_fn(|lane| plain.0[lane / 2] >> (lane % 2 * 32) & LOW)
    }

    /// Takes `bound` from each half that has reached it. No half may have reached 2^31.
    #[inline(always)]
    fn below(word: u64, bound: u64) -> u64 {
        const TOPS: u64 = 1 << 63 | 1 << 31;
        let bounds = bound << 32 | bound;
        let reached = (word | TOPS).wrapping_sub(bounds) & TOPS;
        word.wrapping_sub(reached.wrapping_sub(reached >> 31) & bounds)
    }

    #[inline(always)]
    fn reduce(&self, wide: &Wide) -> Lanes {
        let modulus = self.prime.modulus() & LOW;
        let mut lanes = Lanes::default();
        let cleared =
            |sum: u64| sum.wrapping_add(((sum & LOW).wrapping_mul(self.twiddle & LOW) & LOW).wrapping_mul(modulus));
        for word in 0..WORDS {
            let both = cleared(wide.0[word]) >> 32 | cleared(wide.1[word]) & !LOW;
            lanes.0[word] = LanePrime::below(LanePrime::below(both, modulus << 1), modulus);
        }
        lanes
    }

    #[inline(always)]
    fn product(&self, a: &Lanes, b: &Lanes) -> Lanes {
        let mut wide = Wide::default();
        wide.add_product(a, b);
        self.reduce(&wide)
    }

    #[inline(always)]
    fn sum(&self, mut a: Lanes, b: &Lanes) -> Lanes {
        for word in 0..WORDS {
            a.0[word] = LanePrime::below(a.0[word].wrapping_add(b.0[word]), self.prime.modulus());
        }
        a
    }

    #[inline(always)]
    fn inverse(&self, a: &Lanes) -> Lanes {
        let zeros = self.residues(a).iter().enumerate().fold(0, |zeros, (lane, &x)| zeros | u16::from(x == 0) << lane);
        self.unlucky.set(self.unlucky.get() | zeros);
        let exponent = self.prime.modulus() - 2;
        let mut power = *a;
        for bit in (0..exponent.ilog2()).rev() {
            power = self.product(&power, &power);
            if exponent >> bit & 1 == 1 {
                power = self.product(&power, a);
            }
        }
        power
    }

    pub fn run(&self, sums: &Assignments, slots: &mut [Lanes]) {
        run_on_widest_lanes(self, sums, slots);
    }

    /// The sum of the products, as far as both go.
    pub fn dot(&self, scalars: &[Scalar], lanes: &[Lanes]) -> Lanes {
        dot_on_widest_lanes(self, scalars, lanes)
    }

    /// The sum of products of polynomials. The scalars run from the highest power, and all lanes from the lowest.
    pub fn convolutions(&self, products: &[(Vec<Scalar>, &[Lanes])]) -> Vec<Lanes> {
        convolve_on_widest_lanes(self, products)
    }

    #[inline(always)]
    fn plus_dot(&self, mut sum: Lanes, scalars: &[Scalar], lanes: &[Lanes]) -> Lanes {
        let terms = scalars.len().min(lanes.len());
        let mut start = 0;
        while start < terms {
            let mut wide = Wide::default();
            let end = terms.min(start.wrapping_add(AT_ONCE));
            for (&Scalar(scalar), value) in scalars[start..end].iter().zip(&lanes[start..end]) {
                wide.add_multiple(scalar & LOW, value);
            }
            sum = self.sum(sum, &self.reduce(&wide));
            start = end;
        }
        sum
    }

    /// Adds a multiple of each term to the sum at its position.
    pub fn add_multiples(&self, sums: &mut [Lanes], factor: &Lanes, terms: &[(u32, Lanes)]) {
        add_on_widest_lanes(self, sums, factor, terms);
    }

    /// Adds a multiple of each value to the sum beside it.
    pub fn add_multiple(&self, sums: &mut [Lanes], factor: &Lanes, values: &[Lanes]) {
        add_row_on_widest_lanes(self, sums, factor, values);
    }

    /// Gives each first slot the inverse of the second, with one inversion for all.
    pub fn invert(&self, pairs: &[[u32; 2]], slots: &mut [Lanes]) {
        invert_on_widest_lanes(self, pairs, slots);
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn run_on_widest_lanes(prime: &LanePrime, sums: &Assignments, slots: &mut [Lanes]) {
    let mut start = 0;
    for &(target, end) in &sums.targets {
        let mut total = Lanes::default();
        for terms in sums.terms[start..end as usize].chunks(AT_ONCE) {
            let mut wide = Wide::default();
            for &[a, b] in terms {
                wide.add_product(&slots[a as usize], &slots[b as usize]);
            }
            total = prime.sum(total, &prime.reduce(&wide));
        }
        slots[target as usize] = total;
        start = end as usize;
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn invert_on_widest_lanes(prime: &LanePrime, pairs: &[[u32; 2]], slots: &mut [Lanes]) {
    let [[first, source], rest @ ..] = pairs else { return };
    let mut product = slots[*source as usize];
    for &[target, source] in rest {
        slots[target as usize] = product;
        product = prime.product(&product, &slots[source as usize]);
    }
    let mut inverse = prime.inverse(&product);
    for &[target, source] in rest.iter().rev() {
        slots[target as usize] = prime.product(&slots[target as usize], &inverse);
        inverse = prime.product(&inverse, &slots[source as usize]);
    }
    slots[*first as usize] = inverse;
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn dot_on_widest_lanes(prime: &LanePrime, scalars: &[Scalar], lanes: &[Lanes]) -> Lanes {
    prime.plus_dot(Lanes::default(), scalars, lanes)
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn convolve_on_widest_lanes(prime: &LanePrime, products: &[(Vec<Scalar>, &[Lanes])]) -> Vec<Lanes> {
    let length = products.iter().map(|(scalars, lanes)| (scalars.len() + lanes.len()).saturating_sub(1)).max();
    let mut sums = vec![Lanes::default(); length.unwrap_or(0)];
    for (scalars, lanes) in products.iter().filter(|(scalars, _)| !scalars.is_empty()) {
        let degree = scalars.len() - 1;
        for (power, sum) in sums[..degree + lanes.len()].iter_mut().enumerate() {
            *sum =
                prime.plus_dot(*sum, &scalars[degree.saturating_sub(power)..], &lanes[power.saturating_sub(degree)..]);
        }
    }
    sums
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn add_on_widest_lanes(prime: &LanePrime, sums: &mut [Lanes], factor: &Lanes, terms: &[(u32, Lanes)]) {
    for (position, value) in terms {
        sums[*position as usize] = prime.sum(prime.product(factor, value), &sums[*position as usize]);
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn add_row_on_widest_lanes(prime: &LanePrime, sums: &mut [Lanes], factor: &Lanes, values: &[Lanes]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        if !value.is_zero() {
            *sum = prime.sum(prime.product(factor, value), sum);
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn reciprocal_on_widest_lanes(prime: &LanePrime, value: &Lanes) -> Lanes {
    prime.inverse(value)
}

impl Numbers for LanePrime {
    type Value = Lanes;

    fn whole(&self, value: i64) -> Lanes {
        self.constant(self.prime.whole(value))
    }

    fn vanishes(&self, value: &Lanes) -> bool {
        value.is_zero()
    }

    fn plus(&self, a: &Lanes, b: &Lanes) -> Lanes {
        self.sum(*a, b)
    }

    fn times(&self, a: &Lanes, b: &Lanes) -> Lanes {
        self.product(a, b)
    }

    fn minus(&self, a: &Lanes) -> Lanes {
        let moduli = self.prime.modulus() << 32 | self.prime.modulus();
        Lanes(a.0.map(|word| LanePrime::below(moduli.wrapping_sub(word), self.prime.modulus())))
    }

    fn reciprocal(&self, a: &Lanes) -> Lanes {
        reciprocal_on_widest_lanes(self, a)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lanes_agree_with_plain_arithmetic() {
        for prime in LanePrime::primes().take(3) {
            let lanes = LanePrime::new(prime);
            // These are stored as the largest residues, which give the largest sums.
            let largest = prime.neg(prime.inverse(prime.word(1 << 32)));
            let mut plain: Vec<Vec<u64>> =
                (0..60).map(|seed| [vec![largest; 3], prime.random_point(seed, LANES - 3)].concat()).collect();
            plain[7][5] = 0;
            let mut slots: Vec<Lanes> =
                plain.iter().chain(&plain).map(|values| lanes.lanes(|lane| values[lane])).collect();
            let mut sums = Assignments::default();
            (0..60).for_each(|length| sums.assign(60 + length, (0..length).map(|term| [term, 59 - term])));
            lanes.run(&sums, &mut slots);
            for (length, lane) in itertools::iproduct!(0..60, 0..LANES) {
                let expected = prime.dot((0..length).map(|term| (&plain[term][lane], &plain[59 - term][lane])));
                assert_eq!(lanes.residues(&slots[60 + length])[lane], expected);
            }
            lanes.invert(&Vec::from_iter((0..9).map(|slot| [60 + slot, slot])), &mut slots);
            assert_eq!(lanes.unlucky.get(), 1 << 5);
            assert!((0..9).all(|slot| lanes.residues(&slots[60 + slot])[6] == prime.inverse(plain[slot][6])));
        }
    }
}
