//! The exact matrix of a group: a row for each sample, a column for each master.

use crate::arithmetic::{Field, Fraction};
use crate::base::findings::Exchange;
use crate::basis::Options;
use crate::basis::search::Candidates;
use crate::table::{Row, Substitution, into_terms};
use crate::{Integral, Result};

pub struct SampleMatrix {
    pub candidates: Candidates,
    /// The coefficients of each sample.
    pub rows: Vec<Vec<Fraction>>,
}

impl SampleMatrix {
    /// Each sample comes with its row and whether it may enter, the most desirable first. One
    /// that only repeats an earlier row, as symmetries make many do, is left out.
    pub fn new(
        field: &Field,
        masters: &[Integral],
        samples: Vec<(Integral, Row, bool)>,
        options: &Options,
    ) -> SampleMatrix {
        let zero = field.integer(0);
        let one = field.integer(1);
        let mut kept = Vec::new();
        let mut rows = Vec::<Vec<Fraction>>::new();
        for (sample, row, may_enter) in samples {
            let same_as_master =
                row.len() == 1 && row.iter().all(|(m, value)| *value == one && !options.excluded.contains(m));
            let row: Vec<Fraction> = masters.iter().map(|master| row.get(master).unwrap_or(&zero).clone()).collect();
            if !same_as_master && !rows.contains(&row) {
                kept.push((sample, may_enter));
                rows.push(row);
            }
        }
        SampleMatrix { candidates: Candidates::new(masters, kept, options), rows }
    }

    /// The coefficients of a sample, by its position among the candidates.
    pub fn row(&self, sample: usize) -> Row {
        let Candidates { integrals, width, .. } = &self.candidates;
        let values = integrals.iter().zip(&self.rows[sample - width]).filter(|(_, value)| !value.is_zero());
        values.map(|(master, value)| (master.clone(), value.clone())).collect()
    }

    /// The exact change to a basis, and the exchanges that make it; `None` if it is no basis.
    pub fn change_to(&self, field: &Field, basis: &[usize]) -> Result<Option<(Substitution, Vec<Exchange>)>> {
        let Candidates { integrals, width, .. } = &self.candidates;
        let mut leaving: Vec<usize> = (0..*width).filter(|master| !basis.contains(master)).collect();
        let mut change = Substitution::default();
        let mut exchanges = Vec::new();
        for &new in basis.iter().filter(|&&position| position >= *width) {
            let mut relation = change.apply_exactly(field, into_terms(self.row(new)))?;
            let pivots = leaving.iter().filter_map(|&old| {
                let length = relation.get(&integrals[old])?.numerator_length();
                Some((!self.candidates.share_a_sector(old, new), length, old))
            });
            let Some((_, _, old)) = pivots.min() else { return Ok(None) };
            leaving.retain(|&master| master != old);
            let old = integrals[old].clone();
            let new = integrals[new].clone();
            relation.insert(new.clone(), field.integer(-1));
            change.eliminate(field, &old, relation)?;
            exchanges.push(Exchange { old, new });
        }
        Ok(Some((change, exchanges)))
    }
}
