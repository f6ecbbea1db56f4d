//! The integrals whose table is to be small.

use itertools::Itertools;

use crate::arithmetic::modular::LANES;
use crate::basis::Options;
use crate::family::Classes;
use crate::{Integral, Result};

/// The most numerators of the targets, unless some are named. That is typical of an amplitude, and high enough to tell
/// bases apart.
const RANK: usize = 3;

/// The most targets that are sized. The search takes time in proportion, and an even sample ranks bases much as all
/// targets do.
const SAMPLED: usize = 8 * LANES;

pub struct Targets {
    pub count: usize,
    /// Any sixteen in a row are a fair sample, too.
    pub sample: Vec<Integral>,
    /// Kira's `r`, `s` and `d` that the targets need together.
    pub seeds: [u64; 3],
}

impl Targets {
    pub fn new(classes: &Classes<'_>, options: &Options) -> Result<Targets> {
        let definition = classes.definition;
        let mut all = options.targets.clone().unwrap_or_else(|| {
            let shapes = classes.tops().into_iter().cartesian_product(0..=RANK);
            shapes.flat_map(|(top, numerators)| definition.integrals(top, 0, numerators)).collect()
        });
        all.iter().try_for_each(|target| definition.sector_id_inside(target).map(drop))?;
        all.sort_by_cached_key(|target| (target.level(), target.dots() + target.numerators(), target.clone()));
        all.dedup();
        // Even steps down from the hardest, which has the largest coefficient.
        let taken = all.len().min(SAMPLED);
        let steps = (0..taken.div_ceil(LANES)).flat_map(|first| (first..taken).step_by(taken.div_ceil(LANES)));
        let sample = steps.map(|step| all[all.len() - 1 - step * all.len() / taken].clone()).collect();
        Ok(Targets { count: all.len(), sample, seeds: Integral::highest_seeds(&all) })
    }
}
