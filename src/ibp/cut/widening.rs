//! Seeding: which integrals of a cut the IBP identities are applied to, and in which order.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Cut;
use super::EquationId;
use crate::base::attempts::unlucky;
use crate::ibp::seeds::CutIntegral;
use crate::ibp::seeds::Degree;
use crate::ibp::system::{Weight, columns_of};
use crate::{Error, ErrorKind, Result, Run};

/// The dots, and the numerators, of the first seeds where the Gram determinant vanishes. With fewer, the count often
/// stands once and then falls again.
const DEGENERATE_SEEDS: usize = 2;

impl Cut {
    /// Widens the seeds until the integrals reduce to some that lie `margin` steps inside them, where
    /// an integral at the edge cannot pass for a master. Gives the number of those.
    pub fn reduce(&mut self, integrals: &[CutIntegral], margin: usize, run: &Run<'_>) -> Result<usize> {
        let packing = self.packing();
        let most_dots = integrals.iter().map(|integral| packing.degree(packing.weight(integral)).0).max().unwrap_or(0);
        let left =
            |cut: &mut Cut| columns_of(&cut.rows(integrals)).iter().map(|&c| cut.system.weights[c as usize]).collect();
        self.widen_until(&left, most_dots, margin, 0, run)
    }

    /// As [`Cut::reduce`], for the integrals that `left` gives. It stops early once no more than `enough` are left.
    pub(in crate::ibp) fn widen_until(
        &mut self,
        left: &dyn Fn(&mut Cut) -> Vec<Weight>,
        most_dots: usize,
        margin: usize,
        enough: usize,
        run: &Run<'_>,
    ) -> Result<usize> {
        let mut stood = (DEGENERATE_SEEDS, None);
        loop {
            let left = left(self);
            let packing = self.packing();
            let degrees: BTreeSet<Degree> = left.iter().map(|&weight| packing.degree(weight)).collect();
            let next = self
                .next_seeds(&degrees, most_dots, margin)
                .or_else(|| self.next_if_degenerate(left.len(), &mut stood));
            match next.filter(|_| left.len() > enough) {
                Some(degree) => self.seed(degree, &left, run)?,
                None => return Ok(left.len()),
            }
        }
    }

    /// Where the Gram determinant vanishes, a relation between low integrals may need seeds far above them. So all
    /// up to a bound are taken, and the bound rises until the count has `stood` from one to the next.
    fn next_if_degenerate(&self, count: usize, stood: &mut (usize, Option<usize>)) -> Option<Degree> {
        let packing = self.packing();
        let bound = stood.0;
        let is_open = |degree: &Degree| packing.count(*degree) > 0 && !self.seeded.contains(degree);
        let open =
            (0..=bound).cartesian_product(0..=bound).filter(is_open).min_by_key(|(dots, numerators)| dots + numerators);
        match open {
            _ if !self.is_degenerate => None,
            None if stood.1 != Some(count) => {
                *stood = (bound + 1, Some(count));
                self.next_if_degenerate(count, stood)
            }
            open => open,
        }
    }

    /// The error when no seeds suffice, with the usual cause if that applies.
    pub fn limit(&self, what: &str) -> Error {
        let cause = ". The Gram determinant of the external momenta vanishes, and there the IBP identities may leave \
                     further masters with each numerator: define the family with fewer external momenta, or give \
                     their products other values";
        Error::new(ErrorKind::Limit, format!("{what}{}", if self.is_degenerate { cause } else { "" }))
    }

    /// Whether a further dot on the samples takes fewer seeds than a margin that is wider by one.
    pub fn is_dot_cheaper(&self, dots: usize) -> bool {
        let packing = self.packing();
        let numerators = self.seeded.iter().map(|degree| degree.1).max().unwrap_or(0);
        packing.count((dots + 1, 1)) < packing.count((1, numerators))
    }

    fn next_seeds(&self, left: &BTreeSet<Degree>, most_dots: usize, margin: usize) -> Option<Degree> {
        let packing = self.packing();
        let is_done = |degree: Degree| packing.count(degree) == 0 || self.seeded.contains(&degree);
        let &(left_dots, left_numerators) = left.last()?;
        let frontier = |dots: usize| Some((dots, (0..=packing.highest()).find(|&n| !is_done((dots, n)))?));
        let is_useful = |&(dots, numerators): &Degree| {
            let is_in_margin = dots <= 1 && numerators + dots <= (left_numerators + margin).max(dots + 1);
            (dots == 0 || is_done((dots - 1, numerators))) && (left_dots > 0 || is_in_margin)
        };
        // Numerators lengthen the rows, and dots beyond those of the samples seldom help.
        let price = |&(dots, numerators): &Degree| {
            let is_ahead = dots == 0 && numerators > 0 && !is_done((1, numerators - 1));
            let detour = if dots > most_dots { 3 + dots - most_dots } else { 10 * usize::from(is_ahead) };
            packing.count((dots, numerators)).saturating_mul(1 << (numerators + detour))
        };
        let open =
            (0..=packing.highest()).map_while(|dots| (dots == 0 || is_done((dots - 1, 0))).then(|| frontier(dots)));
        let useful = open.flatten().filter(is_useful).collect_vec();
        let cheapest = useful.iter().copied().min_by_key(price)?;
        if packing.can_seed(cheapest) {
            return Some(cheapest);
        }
        // Before the limit is blamed, all seeds around the integrals that are left must have been tried.
        let most_numerators = left.iter().map(|&(_, numerators)| numerators).max()?;
        let is_near = |&(dots, numerators): &Degree| dots <= most_dots + 1 && numerators <= most_numerators + margin;
        let near = useful.into_iter().filter(|degree| packing.can_seed(*degree) && is_near(degree));
        near.min_by_key(price).or(Some(cheapest))
    }

    /// Applies the identities to the integrals of a degree. Those with the dots of an integral that is
    /// `left` come first, and for now alone, as they often suffice.
    pub fn seed(&mut self, degree: Degree, left: &[Weight], run: &Run<'_>) -> Result<()> {
        let packing = self.packing();
        if !packing.can_seed(degree) {
            let message =
                format!("its integrals need seeds past the limit of {} dots or numerators", packing.highest() - 1);
            return Err(self.limit(&message));
        }
        if packing.count(degree) > run.sector_bytes() / 1024 {
            return Err(run.out_of_memory("its identities"));
        }
        let mut seeds = packing.integrals(degree);
        seeds.retain(|seed| !self.seeds.contains_key(seed));
        let wanted: BTreeSet<Weight> = left.iter().map(|&weight| packing.dots(weight)).collect();
        let count = seeds.len();
        let is_wanted = |seed: &Weight| wanted.contains(&packing.dots(*seed));
        if seeds.iter().any(is_wanted) {
            seeds.retain(is_wanted);
        }
        self.seeded.extend((seeds.len() == count).then_some(degree));
        self.apply(&seeds, run)
    }

    /// An identity that was redundant for a seed mostly is for the seeds above it. Such equations are put
    /// aside, and in the end tested all at once, which costs far less than reducing each to zero.
    fn apply(&mut self, seeds: &[Weight], run: &Run<'_>) -> Result<()> {
        let packing = self.packing();
        let mut aside = Vec::new();
        let mut all_entries = Vec::new();
        for &seed in seeds {
            run.check_cancelled()?;
            if self.system.bytes() > run.sector_bytes() {
                return Err(run.out_of_memory("its identities"));
            }
            if self.system.work > self.allowance {
                return Err(crate::base::allowance::too_much_work(run));
            }
            let suspected = packing.parents(seed).filter_map(|parent| self.seeds.get(&parent)).fold(0, |a, b| a | b);
            let mut redundant = 0;
            for (number, (entries, slope)) in (0..).zip(self.seeder.equations(seed, &mut self.system)) {
                let bit = 1u64.unbounded_shl(number);
                self.system.work += 8 * entries.len() as u64;
                if suspected & bit != 0 && !self.system.has_new_lead(entries) {
                    aside.push((seed, number, all_entries.len()..all_entries.len() + entries.len(), slope));
                    all_entries.extend_from_slice(entries);
                } else if self.system.add(entries, slope)? {
                    self.origins.push(EquationId::Identity(seed, number));
                    continue;
                }
                redundant |= bit;
            }
            self.seeds.insert(seed, redundant);
        }
        let implied = self.system.implies(aside.iter().map(|(_, _, range, _)| &all_entries[range.clone()]));
        for ((seed, number, range, slope), is_implied) in aside.into_iter().zip(implied) {
            run.check_cancelled()?;
            if !is_implied && self.system.add(&all_entries[range], slope)? {
                self.origins.push(EquationId::Identity(seed, number));
                self.seeds[&seed] &= !(1 << number);
            }
        }
        Ok(())
    }

    /// Applies the identities to the seeds of another cut of the sector.
    pub fn follow(&mut self, other: &Cut, run: &Run<'_>) -> Result<()> {
        if self.packing().size != other.packing().size {
            return Err(unlucky("its points disagree on the identities"));
        }
        self.apply(&other.seeds.keys().copied().collect_vec(), run)
    }
}
