//! The factors of all denominators on one line, told apart by their powers in the coefficients.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::black_box::BlackBox;
use super::line::{Line, LineProbes};
use super::scaling::Cell;
use crate::arithmetic::modular::{FactorBase, LANES, Univariate};
use crate::base::allowance::Allowance;
use crate::{Result, Run};

/// The coefficients that have a factor, with its power below, or its negative above.
pub type Pattern = Vec<(Cell, i32)>;

/// What one line shows.
pub struct LineImage {
    /// For each pattern, the product of the factors that have it.
    pub factors: BTreeMap<Pattern, Univariate>,
    /// For each coefficient, the degree above less that below.
    pub excess: BTreeMap<Cell, i32>,
}

/// Of the `rows`, only the `marker_rows` count in patterns. Both are sorted.
pub fn image_on(
    black_box: &dyn BlackBox,
    line: &Line,
    rows: &[usize],
    marker_rows: &[usize],
    allowance: &Allowance,
    run: &Run<'_>,
) -> Result<LineImage> {
    let sampled = LineProbes::with_rows(black_box, line, allowance, run)?;
    let mut base = FactorBase::new(line.prime);
    let groups = rows.chunks(LANES).map(<[usize]>::to_vec).collect_vec();
    let mut patterns = BTreeMap::<usize, Pattern>::new();
    let mut excess = BTreeMap::new();
    for (rows, group) in groups.iter().zip(sampled.groups(&groups, &mut base, run)?) {
        run.check_cancelled()?;
        let bundles = group.iter().enumerate().filter_map(|(column, bundle)| Some((column, bundle.as_ref()?)));
        for ((lane, &row), (column, bundle)) in rows.iter().enumerate().cartesian_product(bundles) {
            let Some([above, below]) = bundle.degrees[lane] else { continue };
            excess.insert((row, column), i32::from(above) - i32::from(below));
            if let Some(function) = marker_rows.binary_search(&row).ok().and_then(|_| base.function(bundle, lane)) {
                let powers = base.split(function).below.into_iter().filter(|(_, power)| *power != 0);
                powers.for_each(|(factor, power)| patterns.entry(factor).or_default().push(((row, column), power)));
            }
        }
    }
    allowance.spend(base.work)?;
    let factors = patterns.into_iter().map(|(factor, pattern)| (pattern, base.factors[factor].clone()));
    let factors = factors.into_grouping_map().reduce(|product, _, factor| product.times(&factor));
    Ok(LineImage { factors: factors.into_iter().collect(), excess })
}

/// Which patterns have been told from each other so far. For each pattern it has the first that still looks the same.
pub struct Kinds(Vec<usize>);

impl Kinds {
    /// One more than the patterns, since each must also be told from a factor that never shows.
    pub fn new(patterns: usize) -> Kinds {
        Kinds(vec![0; patterns + 1])
    }

    /// Splits the kinds by a mark for the pattern at each position, the extra one too. True if that tells any apart.
    pub fn split<Mark: PartialEq>(&mut self, mark: impl Fn(usize) -> Mark) -> bool {
        let marks = self.0.iter().enumerate().map(|(position, &kind)| (kind, mark(position))).collect_vec();
        let finer = marks.iter().map(|mark| marks.iter().position(|other| other == mark).expect("itself")).collect();
        std::mem::replace(&mut self.0, finer) != self.0
    }
}
