//! With nothing cut: verdicts at all levels, and the good basis in which the targets' table is smallest.

mod cure;
mod early_masters;
mod improving;
mod line;
mod rows;
mod shrink;
mod sketch;
mod targets;

use super::on_cuts::SolvedCuts;

use crate::base::attempts::with_attempts;
use crate::base::findings::Findings;
use crate::ibp::SolvedFamily;
use crate::{Result, Run};
use improving::Improving;
use rows::SearchRows;
pub use targets::Targets;

/// The findings for the smallest good basis that the search reaches. It shares its allowance with solving the family.
pub fn find(cuts: &SolvedCuts<'_>, family: &mut SolvedFamily, targets: &Targets, run: &Run<'_>) -> Result<Findings> {
    let allowance = family.allowance(run);
    allowance.spend(family.work)?;
    with_attempts(|attempt| {
        let rows = SearchRows::new(cuts, family, targets, attempt, &allowance, run)?;
        Improving::new(cuts, family, targets, rows, &allowance, run)?.findings()
    })
}
