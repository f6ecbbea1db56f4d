//! Linear recurrences, advanced for several starting values at once in vector lanes.

use super::{Pair, Primes, UnreducedSum};

/// The place of a value in a recurrence.
pub type Slot = u32;

/// Assignments of linear combinations, made in order. A slot that is read before its assignment
/// has its value from the round before.
pub struct Recurrence {
    primes: Primes,
    slots: Slot,
    /// For each assignment, the slot that it sets and the end of its terms.
    assignments: Vec<(Slot, u32)>,
    terms: Vec<(Slot, Pair)>,
}

impl Recurrence {
    pub fn new(primes: Primes) -> Recurrence {
        Recurrence { primes, slots: 0, assignments: Vec::new(), terms: Vec::new() }
    }

    pub fn slot(&mut self) -> Slot {
        self.slots += 1;
        self.slots - 1
    }

    pub fn assign(&mut self, target: Slot, terms: impl IntoIterator<Item = (Slot, Pair)>) {
        self.terms.extend(terms);
        self.assignments.push((target, self.terms.len() as u32));
    }

    /// Zero in every slot and lane.
    pub fn start<const LANES: usize>(&self) -> Vec<[Pair; LANES]> {
        vec![[Pair::ZERO; LANES]; self.slots as usize]
    }

    pub fn advance<const LANES: usize>(&self, values: &mut [[Pair; LANES]]) {
        advance_on_widest_lanes(self, values);
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn advance_on_widest_lanes<const LANES: usize>(recurrence: &Recurrence, values: &mut [[Pair; LANES]]) {
    advance(recurrence, values);
}

#[inline(always)]
fn advance<const LANES: usize>(recurrence: &Recurrence, values: &mut [[Pair; LANES]]) {
    let primes = recurrence.primes;
    let mut start = 0;
    for &(target, end) in &recurrence.assignments {
        let mut sums = [UnreducedSum::default(); LANES];
        for &(slot, factor) in &recurrence.terms[start..end as usize] {
            for (sum, &value) in sums.iter_mut().zip(&values[slot as usize]) {
                primes.add_product(sum, factor, value);
            }
        }
        for (value, sum) in values[target as usize].iter_mut().zip(sums) {
            *value = primes.reduce(sum);
        }
        start = end as usize;
    }
}

#[cfg(test)]
mod tests {
    use super::super::Prime;
    use super::*;

    #[test]
    fn vector_and_scalar_paths_agree_with_plain_arithmetic() {
        const SIZE: usize = 40;
        let primes = Primes::new([2_147_483_647, 2_147_483_497].map(Prime::new));
        // Minus one gives the largest products.
        let random = |seed: u64| {
            let [a, b] = primes.each.map(|prime| prime.random_point(seed, SIZE));
            let value = |at: usize| if at < SIZE / 2 { primes.each.map(|p| p.neg(1)) } else { [a[at], b[at]] };
            (0..SIZE).map(value).collect::<Vec<_>>()
        };
        let mut recurrence = Recurrence::new(primes);
        let matrix = (0..SIZE as u64).map(random).collect::<Vec<_>>();
        for row in &matrix {
            let target = recurrence.slot();
            recurrence.assign(target, (0..).zip(row.iter().map(|&factor| primes.pair(factor))));
        }
        let mut plain = [100, 101, 102, 103].map(random);
        let packed = |plain: &[Vec<[u64; 2]>; 4]| {
            (0..SIZE).map(|slot| plain.each_ref().map(|lane| primes.pair(lane[slot]))).collect::<Vec<_>>()
        };
        let mut vector = packed(&plain);
        let mut scalar = packed(&plain);
        for _ in 0..3 {
            for lane in &mut plain {
                for (target, row) in matrix.iter().enumerate() {
                    let dot = |i: usize| primes.each[i].dot(row.iter().zip(&*lane).map(|(a, b)| (&a[i], &b[i])));
                    lane[target] = [dot(0), dot(1)];
                }
            }
            recurrence.advance(&mut vector);
            advance(&recurrence, &mut scalar);
            assert_eq!((&vector, &scalar), (&packed(&plain), &packed(&plain)));
        }
    }
}
