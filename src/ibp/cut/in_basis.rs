//! The samples of a cut in a given basis, as rational functions of the dimension. The Berlekamp-Massey algorithm finds
//! them from their series.

use itertools::Itertools;

use super::Cut;
use super::expansion::{Expansion, expand};
use crate::arithmetic::modular::{BerlekampMassey, Primes, Slot, Univariate};
use crate::ibp::seeds::CutIntegral;
use crate::{Error, ErrorKind, Result, Run};

/// The most orders of the series of one function. Real denominators have degrees in the tens or hundreds, so this only
/// ends a fit that cannot succeed.
const MOST_ORDERS: usize = 2048;

/// The masters whose coefficients are expanded at once. Four pairs of residues fill one vector register.
const LANES: usize = 4;

pub struct InBasis {
    primes: Primes,
    /// The dimension around which the series are taken, at each point.
    centres: [u64; 2],
    /// The last sample of the expansion is a random sum of all others and the test integrals.
    expansion: Expansion,
    /// At each point the common denominator, in the distance from the centre, and the orders that fix a numerator.
    fits: [(Univariate, usize); 2],
}

impl Cut {
    /// `basis` must be independent. The `test_integrals` count for the denominator, but get no rows.
    pub fn in_basis(
        &mut self,
        basis: &[CutIntegral],
        samples: &[CutIntegral],
        test_integrals: &[CutIntegral],
        run: &Run<'_>,
    ) -> Result<InBasis> {
        let primes = self.system.primes;
        let masters = self.rows(basis);
        let rows = self.rows(&[samples, test_integrals].concat());
        let mut expansion = expand(&self.system, &masters, &rows)?;
        let mixed = expansion.recurrence.slot();
        let mut random = primes.random_pairs(1 << 32);
        expansion.recurrence.assign(mixed, expansion.samples.iter().map(|&slot| (slot, random())));
        expansion.samples.splice(samples.len().., [mixed]);
        let fits = fits(&expansion, primes, mixed, run)?;
        Ok(InBasis { primes, centres: self.dimensions, expansion, fits })
    }
}

/// A random sum over all masters has the common denominator, so one series is enough.
fn fits(expansion: &Expansion, primes: Primes, mixed: Slot, run: &Run<'_>) -> Result<[(Univariate, usize); 2]> {
    let mut values = expansion.recurrence.start::<1>();
    let mut random = primes.random_pairs(2 << 32);
    expansion.masters.iter().for_each(|&slot| values[slot as usize] = [random()]);
    let mut fits = primes.each.map(|prime| (BerlekampMassey::new(prime), false));
    for _ in 0..MOST_ORDERS {
        run.check_cancelled()?;
        expansion.advance(&mut values);
        for ((fit, is_complete), term) in fits.iter_mut().zip(primes.residues(values[mixed as usize][0])) {
            *is_complete = *is_complete || fit.add(term);
        }
        if fits.iter().all(|(_, is_complete)| *is_complete) {
            return Ok(fits.map(|(fit, _)| fit.into_parts()));
        }
    }
    Err(Error::new(ErrorKind::Limit, format!("a coefficient needs more than {MOST_ORDERS} orders in d")))
}

impl InBasis {
    /// The common denominator of all coefficients, at each point.
    pub fn denominators(&self) -> [Univariate; 2] {
        [0, 1].map(|point| self.fits[point].0.moved_by(self.centres[point]))
    }

    /// The numerators over the common denominator at the first point, row by row, and that denominator.
    pub fn numerators(&self, run: &Run<'_>) -> Result<(Vec<Vec<Univariate>>, Univariate)> {
        let expansion = &self.expansion;
        let (denominator, orders) = &self.fits[0];
        let prime = denominator.prime();
        let [moved, _] = self.denominators();
        let unit = prime.inverse(moved.lead());
        let numerator = |series: Vec<u64>| {
            let term = |order: usize| prime.dot(denominator.coefficients().iter().zip(series[..=order].iter().rev()));
            Univariate::new(prime, (0..*orders).map(|order| prime.mul(term(order), unit)).collect())
                .moved_by(self.centres[0])
        };
        let mut rows = vec![Vec::new(); expansion.samples.len()];
        for masters in expansion.masters.chunks(LANES) {
            let mut values = expansion.recurrence.start::<LANES>();
            masters.iter().enumerate().for_each(|(lane, &slot)| values[slot as usize][lane] = self.primes.one);
            let mut terms = Vec::new();
            for _ in 0..*orders {
                run.check_cancelled()?;
                expansion.advance(&mut values);
                terms.push(expansion.samples.iter().map(|&slot| values[slot as usize]).collect_vec());
            }
            for (sample, row) in rows.iter_mut().enumerate() {
                let series =
                    |lane: usize| terms.iter().map(|term| self.primes.residues(term[sample][lane])[0]).collect();
                row.extend((0..masters.len()).map(series).map(numerator));
            }
        }
        Ok((rows, moved.monic()))
    }
}
