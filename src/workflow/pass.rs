//! The last pass over a table, in its final basis.

use std::collections::BTreeMap;

use crate::base::findings::Findings;
use crate::basis::{BadTerms, HiddenFactors, Options};
use crate::formats::report::{Size, Sizes};
use crate::formats::{Output, SpelledRule, Style, TableWriter};
use crate::rewrite::{Rewrite, Shard};
use crate::table::{Rule, Table};
use crate::{Result, Run, Sector};

/// One pass over a table in its final basis, which writes it, measures it and looks for hidden relations.
pub struct Pass<'a> {
    /// The style in which the table is written and measured.
    pub style: &'a Style,
    /// Only this part is written, and nothing is examined.
    pub shard: Option<Shard>,
    /// Where the table is written.
    pub output: Option<&'a mut Output>,
    /// Whether the coefficients are measured.
    pub measures: bool,
}

/// The length of a rule's coefficients in the table, and as they are written now.
fn sizes_of(rule: &SpelledRule, table: &Table) -> Result<Sizes> {
    let terms = table.terms(&rule.left, |_| true)?;
    let lengths = terms.iter().map(|(_, coefficient)| Ok(coefficient.text(table.field())?.len()));
    Ok(Sizes { before: Size::of(lengths.collect::<Result<Vec<_>>>()?), after: Size::of(rule.lengths()) })
}

impl Pass<'_> {
    /// Adds the hidden factors and the poles to the findings, and gives the sizes.
    pub fn run(
        self,
        rewrite: &Rewrite<'_>,
        options: &Options,
        findings: &mut Findings,
        run: &Run<'_>,
    ) -> Result<Option<BTreeMap<Sector, Sizes>>> {
        let table = rewrite.table();
        let field = table.field();
        let examines = self.shard.is_none();
        let spells = self.output.is_some() || self.measures;
        let work = |rule: Rule| {
            let bad = examines.then(|| BadTerms::under(&rule, field, options)).transpose()?;
            let spelled = spells.then(|| SpelledRule::in_style(&rule, field, self.style)).transpose()?;
            let sizes =
                spelled.as_ref().filter(|_| self.measures).map(|spelled| sizes_of(spelled, table)).transpose()?;
            Ok((bad, spelled, sizes))
        };

        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let mut writer =
            self.output.map(|output| TableWriter::new(rewrite, shard, self.style, output, run)).transpose()?;
        let mut hidden = HiddenFactors::default();
        let mut sizes = BTreeMap::<Sector, Sizes>::new();
        rewrite.stream(shard, run, work, |(bad, spelled, measured)| {
            if let Some(bad) = bad {
                hidden.add(bad, options);
            }
            let Some(spelled) = spelled else { return Ok(()) };
            if let Some(measured) = measured {
                let total = sizes.entry(spelled.left.sector()).or_default();
                *total = total.plus(measured);
            }
            writer.as_mut().map_or(Ok(()), |writer| writer.rule(&spelled))
        })?;
        findings.poles = hidden.poles(field);
        findings.hidden = examines.then(|| hidden.conclude(table, run)).transpose()?;
        writer.map_or(Ok(()), TableWriter::finish)?;
        Ok(self.measures.then_some(sizes))
    }
}
