//! The integrals that FIRE would make masters against a list.
//!
//! Once it has seeded up to some dots and numerators, FIRE makes a master of every unreduced integral with one fewer of
//! each. So it follows a list only if the simple integrals reduce to that with such low seeds.

use itertools::Itertools;

use crate::basis::on_cuts::OnCut;
use crate::ibp::{Cut, CutIntegral, Purpose, SectorPoint};
use crate::{Integral, Result, Run};

pub struct EarlyMasters<'a> {
    point: SectorPoint<'a>,
    /// The most dots of the integrals that FIRE is asked for here.
    asked: u64,
    /// For each step the dots of the integrals that must reduce by then, those integrals, and the cut with its seeds.
    steps: Vec<(u64, Vec<CutIntegral>, Cut)>,
}

impl<'a> EarlyMasters<'a> {
    pub fn new(sector: &OnCut<'a>, asked: u64, margin: usize, run: &Run<'_>) -> Result<EarlyMasters<'a>> {
        let point = SectorPoint { keeps_numerators: true, ..sector.task.point(0) };
        // Higher integrals reduce to those up to the degree of the cut's own basis, whatever the list.
        let degree =
            sector.basis.iter().map(|master| master.dots() + master.numerators()).max().unwrap_or(0).min(2) as usize;
        let step = |(dots, numerators): (usize, usize)| {
            let mut cut = point.cut(Purpose::Search)?;
            for seeds in (0..=dots + margin).cartesian_product(0..=numerators + margin) {
                cut.seed(seeds, &[], run)?;
            }
            let dotted = (0..=dots + margin).flat_map(|dots| cut.integrals(dots, 0)).collect_vec();
            sector.symmetries.iter().try_for_each(|symmetry| cut.equate(&dotted, symmetry))?;
            Ok((dots as u64, cut.integrals(dots, numerators), cut))
        };
        let shapes = (0..=degree).flat_map(|sum| (0..=sum).map(move |dots| (dots, sum - dots)));
        Ok(EarlyMasters { point, asked, steps: shapes.map(step).collect::<Result<_>>()? })
    }

    /// How many there are, summed over the steps.
    pub fn count(&mut self, list: &[Integral]) -> Result<usize> {
        let count = |(_, simple, cut): &mut (u64, Vec<CutIntegral>, Cut)| {
            let listed: Vec<CutIntegral> = list.iter().map(|master| self.point.powers(master, cut)).try_collect()?;
            Ok(cut.independent(&[&listed[..], simple].concat())?.into_iter().filter(|&at| at >= list.len()).count())
        };
        let most = list.iter().map(Integral::dots).fold(self.asked, u64::max);
        self.steps.iter_mut().filter(|(dots, ..)| *dots <= most).map(count).sum()
    }
}
