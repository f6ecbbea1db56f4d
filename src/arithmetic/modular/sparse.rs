//! Many short homogeneous equations that leave few unknowns free.

use itertools::Itertools;

use super::Prime;

/// Each unknown with its coefficient.
pub type SparseSum = Vec<(usize, u64)>;

/// Each equation is solved for its last unknown. So it stays short if the equations come in the order of their unknowns.
pub struct SparseSystem {
    prime: Prime,
    /// For each unknown that is not free, its value in earlier ones.
    solved: Vec<Option<SparseSum>>,
}

impl SparseSystem {
    pub fn new(prime: Prime, unknowns: usize) -> SparseSystem {
        SparseSystem { prime, solved: vec![None; unknowns] }
    }

    /// The sum in terms of the free unknowns, in their order.
    pub fn reduced(&mut self, sum: impl IntoIterator<Item = (usize, u64)>) -> SparseSum {
        let prime = self.prime;
        let mut terms = SparseSum::new();
        for (unknown, factor) in sum {
            let is_stale = |value: &&SparseSum| value.iter().any(|(other, _)| self.solved[*other].is_some());
            if let Some(value) = self.solved[unknown].as_ref().filter(is_stale).cloned() {
                self.solved[unknown] = Some(self.reduced(value));
            }
            match &self.solved[unknown] {
                Some(value) => terms.extend(value.iter().map(|&(other, number)| (other, prime.mul(number, factor)))),
                None => terms.push((unknown, factor)),
            }
        }
        terms.sort_unstable_by_key(|(unknown, _)| *unknown);
        let merged =
            terms.into_iter().coalesce(|a, b| if a.0 == b.0 { Ok((a.0, prime.add(a.1, b.1))) } else { Err((a, b)) });
        merged.filter(|(_, number)| *number != 0).collect()
    }

    /// Demands that the sum is zero. False if that follows from the earlier equations.
    pub fn add(&mut self, sum: impl IntoIterator<Item = (usize, u64)>) -> bool {
        let prime = self.prime;
        let mut rest = self.reduced(sum);
        let Some((last, factor)) = rest.pop() else { return false };
        if !rest.is_empty() {
            let unit = prime.neg(prime.inverse(factor));
            rest.iter_mut().for_each(|(_, number)| *number = prime.mul(*number, unit));
        }
        self.solved[last] = Some(rest);
        true
    }
}
