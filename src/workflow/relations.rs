//! The relations between the masters of a table, of a list, or of `choose`.

use super::definitions::Problem;
use super::session::Session;
use crate::Result;
use crate::choice::{all_relations, choose};
use crate::formats::{Format, ListFormat, Reader, Source, Style};
use crate::rewrite::Rewrite;
use crate::table::Table;

impl Session<'_> {
    /// Hands the table without its dependent masters to `work`, with the style in which their rules are of use.
    /// Without sources the masters are those that `choose` lists.
    pub fn relations<T>(
        &self,
        mut problem: Problem,
        sources: &[Source],
        work: impl FnOnce(&Rewrite<'_>, Style) -> Result<T>,
    ) -> Result<T> {
        let (table, style, kept) = if sources.is_empty() {
            self.find_targets(&mut problem, false)?;
            let (findings, mut reader) =
                (choose(&problem.definition, &problem.options, self.run)?, Reader::new(self.run));
            reader.declare(&problem.definition, None)?;
            let format =
                if problem.style.list_format() == ListFormat::Fire { Format::FireRules } else { Format::KiraRelations };
            (Table::of_masters(&reader.into_field(), &findings.masters()), format.into(), findings.basis())
        } else {
            let mut reader = self.reader()?;
            reader.share_settings();
            let (table, style) = self.table_for(&mut problem.definition, reader, sources, None)?;
            (table, style, Vec::new())
        };
        work(&all_relations(&table, (&problem.definition, &problem.options), &kept, self.run)?, style)
    }
}
