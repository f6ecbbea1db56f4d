//! Sums of coefficients times integrals, whose coefficients may hold more than rational functions.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Rewrite;
use crate::arithmetic::{Field, Fraction};
use crate::{Integral, Result, Run};

/// Products that are added in one go; the time for that grows with their square.
const AT_ONCE: usize = 12;

/// A factor that passes through untouched.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Carried {
    /// It may not commute, so it stays in its place among those that may not either.
    pub is_ordered: bool,
    /// The factor's text, which is an atom or in brackets.
    pub text: std::sync::Arc<str>,
    pub power: i32,
}

/// A product of factors that pass through, with those that commute first and sorted.
pub type Passive = Vec<Carried>;

/// The rational coefficient of each product of an integral, or of none, and passive factors.
#[derive(Default)]
pub struct Amplitude {
    pub terms: BTreeMap<(Option<Integral>, Passive), Fraction>,
}

impl Amplitude {
    pub fn add(&mut self, field: &Field, key: (Option<Integral>, Passive), value: Fraction) {
        let sum = self.terms.remove(&key).map(|earlier| field.sum(&earlier, &value)).unwrap_or(value);
        self.terms.extend((!sum.is_zero()).then_some((key, sum)));
    }

    /// The amplitude in terms of the masters. Each rule is computed once, and dropped when it has been used.
    pub fn reduced(self, rewrite: &Rewrite<'_>, run: &Run<'_>) -> Result<Amplitude> {
        let field = rewrite.table().field();
        let mut reduced = Amplitude::default();
        let mut users: Vec<(Integral, Vec<(Passive, Fraction)>)> = Vec::new();
        for ((integral, passive), value) in self.terms {
            match (integral, users.last_mut()) {
                (None, _) => reduced.add(field, (None, passive), value),
                (Some(integral), Some((last, terms))) if integral == *last => terms.push((passive, value)),
                (Some(integral), _) => users.push((integral, vec![(passive, value)])),
            }
        }
        let batches = users.chunks(AT_ONCE).collect_vec();
        let insert = |batch: &&[(Integral, Vec<(Passive, Fraction)>)]| {
            let rows = batch.iter().map(|(integral, _)| rewrite.row(integral)).collect::<Result<Vec<_>>>()?;
            let mut products: BTreeMap<(&Integral, &Passive), Vec<(&Fraction, &Fraction)>> = BTreeMap::new();
            for ((_, terms), row) in batch.iter().zip(&rows) {
                for ((passive, value), (master, coefficient)) in terms.iter().cartesian_product(row) {
                    products.entry((master, passive)).or_default().push((coefficient, value));
                }
            }
            let sum = |((master, passive), pairs): ((&Integral, &Passive), Vec<_>)| {
                run.check_cancelled().map(|()| ((Some(master.clone()), passive.clone()), field.dot(&pairs)))
            };
            products.into_iter().map(sum).collect::<Result<Vec<_>>>()
        };
        run.phase("inserting", &batches, insert, |_, sums| {
            sums.into_iter().for_each(|(key, value)| reduced.add(field, key, value));
            Ok(())
        })?;
        Ok(reduced)
    }
}
