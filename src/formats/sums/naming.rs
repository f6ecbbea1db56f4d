//! The names of the sums that their lists leave unnamed.

use itertools::Itertools;

use crate::formats::spelling::notation::KIRA_SUMS;
use crate::{Family, Integral};

/// The n-th entry of all lists is named `head[n]`.
pub struct Naming {
    head: &'static str,
    entries: usize,
    /// Kira counts only the sums among its masters, and has its own head for them. Targets have no such count.
    kira_sums: Option<i32>,
}

impl Naming {
    pub const MASTERS: Naming = Naming { head: "master", entries: 0, kira_sums: Some(0) };
    pub const TARGETS: Naming = Naming { head: "target", entries: 0, kira_sums: None };

    /// The name of the entry at a position, which counts from 0.
    pub fn at(&self, position: usize) -> Integral {
        Integral::new(Family::Name(self.head.into()), [position as i32 + 1])
    }

    /// Counts the entries of a list without sums.
    pub fn skip(&mut self, entries: usize) {
        self.entries += entries;
    }

    pub(super) fn next(&mut self) -> Integral {
        self.entries += 1;
        self.at(self.entries - 1)
    }

    /// Kira's exports pad the number with zeros, to as many indices as an integral has.
    pub(super) fn next_for_kira(&mut self, indices: usize) -> Option<Integral> {
        let count = self.kira_sums.as_mut()?;
        *count += 1;
        Some(Integral::new(
            Family::Name(KIRA_SUMS.into()),
            [*count].into_iter().pad_using(indices, |_| 0).collect_vec(),
        ))
    }
}
