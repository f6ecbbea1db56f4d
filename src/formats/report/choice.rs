//! The summary of `choose` for a terminal.

use itertools::Itertools;

use super::text::{Detail, SCREEN_HEIGHT, SCREEN_WIDTH, exchange_cell, sector_text};
use super::{Report, counted, is_plain, urgency};
use crate::Sector;
use crate::base::findings::{Obstacle, SectorFindings, Verdict};
use crate::table::NamedSum;

/// Words in lines of at most that width, unless one is longer.
fn wrapped<'a>(words: impl Iterator<Item = &'a str>, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < width) {
            Some(line) => *line += format!(" {word}").as_str(),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

impl Report<'_> {
    /// With Kira's number, and with its family if there are several.
    fn short_name(&self, sector: &Sector) -> String {
        let is_alone = self.definition().is_some_and(|definition| definition.topologies.len() == 1);
        let name = if is_alone { sector.digits() } else { sector.to_string() };
        sector.number().map_or(name.clone(), |number| format!("{name} ({number})"))
    }

    /// Each sector with a text, which may take several lines.
    fn rows(&self, heading: &str, rows: &[(&Sector, String)]) -> Vec<String> {
        let width = rows.iter().map(|(sector, _)| self.short_name(sector).chars().count()).fold(6, usize::max);
        let row = |(sector, text): &(&Sector, String)| {
            let names = [self.short_name(sector)].into_iter().chain(std::iter::repeat(String::new()));
            let lines = wrapped(text.split(' '), SCREEN_WIDTH.saturating_sub(width + 2).max(SCREEN_WIDTH / 2));
            names.zip(lines).map(|(name, line)| format!("{name:<width$}  {line}")).collect_vec()
        };
        let heading = [String::new(), format!("{:<width$}  {heading}", "sector")];
        heading.into_iter().filter(|_| !rows.is_empty()).chain(rows.iter().flat_map(row)).collect()
    }

    fn remark(&self, report: &SectorFindings) -> String {
        let verdict = (report.verdict != Verdict::Good).then(|| report.verdict.to_string());
        let exchanges = (!report.exchanges.is_empty()).then(|| exchange_cell(&report.exchanges, SCREEN_WIDTH / 2));
        let dependent = report
            .dependent
            .iter()
            .map(|entry| format!("{} is dependent, by sector {}", entry.master, self.short_name(&entry.related_by)));
        let obstacle = report.obstacle.map(|obstacle| obstacle.text().to_owned());
        verdict
            .into_iter()
            .chain(obstacle)
            .chain(exchanges)
            .chain(dependent)
            .chain(report.notes.iter().cloned())
            .join("; ")
    }

    /// The worst first, in about `height` lines.
    fn remarks(&self, height: usize) -> Vec<String> {
        // A limit holds for all sectors alike, and the answer has told of it.
        let is_told = |report: &SectorFindings| report.obstacle == Some(Obstacle::Limit) && report.verdict.is_good();
        let sectors = self.findings.sectors.iter().filter(|report| !is_plain(report) && !is_told(report));
        let sectors =
            sectors.sorted_by_key(|report| (urgency(report), report.dependent.is_empty(), report.notes.is_empty()));
        let rows = sectors.map(|report| (&report.sector, self.remark(report))).collect_vec();
        let fits = |count: &usize| self.rows("", &rows[..*count]).len() + usize::from(*count < rows.len()) <= height;
        let shown = (1..=rows.len().min(height)).rfind(fits).unwrap_or(rows.len().min(1));
        let rest = (shown < rows.len()).then(|| format!("and {} more (--full shows everything)", rows.len() - shown));
        self.rows("outcome", &rows[..shown]).into_iter().chain(rest).collect()
    }

    /// The lines that name the list's file, and say what to do with it.
    fn next_steps(&self) -> Vec<String> {
        let Some((name, reducer)) = self.list.as_ref().filter(|(name, _)| name != "-") else { return Vec::new() };
        let definition = self.definition();
        let mut unfollowed = definition.map(|definition| definition.job.unfollowed.clone()).unwrap_or_default();
        // With the reducer's own masters, the list has whatever those keys did to them.
        unfollowed.retain(|_| self.options.masters.is_none());
        let doubt =
            |why: String| wrapped(format!("Wrote {name}, but do not use it yet: {why}.").split(' '), SCREEN_WIDTH);
        let mut lines = match reducer {
            None => vec![format!("Wrote {name}.")],
            Some(_) if self.findings.contradicts_job => doubt("the job's #rules would undo it".to_owned()),
            Some(_) if !unfollowed.is_empty() => doubt(format!(
                "{} in the job may change the masters. Give the reducer's own to --masters first",
                unfollowed.iter().unique().join(" and ")
            )),
            Some(reducer) => reducer.advice(name, definition.is_some_and(|definition| definition.topologies.len() > 1)),
        };
        let dependent = self.findings.dependent().len();
        let advice = || {
            format!(
                "The list has {} too; `relations` writes the rules for a reducer.",
                counted(dependent, "dependent master")
            )
        };
        lines.extend((dependent > 0).then(advice));
        lines
    }

    /// Each master of a canonical basis with its name, on a line of its own so that it can be copied.
    fn formulas(&self) -> Vec<String> {
        let Some(canonical) = self.canonical else { return Vec::new() };
        let line = |master: &NamedSum| match master.is_plain() {
            true => master.name.to_string(),
            false => format!("{} = {}", master.name, canonical.formula(master)),
        };
        [String::new()].into_iter().chain(canonical.masters.iter().map(line)).collect()
    }

    pub(super) fn choice_text(&self, detail: Detail) -> String {
        let sentences = self.answer(detail).into_iter().chain(
            (self.findings.count(Verdict::BudgetSpent) > 0).then(|| "To search further, raise --budget.".to_owned()),
        );
        let mut lines = sentences
            .flat_map(|sentence| wrapped(sentence.split(' '), SCREEN_WIDTH))
            .chain(self.next_steps())
            .collect_vec();
        let sectors = self.findings.sectors.iter();
        if detail == Detail::Full {
            lines.extend([String::new()].into_iter().chain(sectors.map(|report| sector_text(report, detail))));
            lines.extend(self.formulas());
        } else {
            let remarks = self.remarks(SCREEN_HEIGHT.saturating_sub(lines.len() + 3));
            let is_listed = self.list.is_none() && self.canonical.is_none();
            lines.extend(self.formulas().into_iter().filter(|_| self.list.is_none()));
            let listed = sectors.filter(|report| is_listed && !report.masters_after.is_empty());
            lines.extend(self.rows(
                "masters",
                &listed.map(|report| (&report.sector, report.masters_after.iter().join(" "))).collect_vec(),
            ));
            lines.extend(remarks);
        }
        if !self.findings.sectors.is_empty() {
            lines.extend([String::new(), self.caveat().to_owned(), self.tally()]);
        }
        lines.join("\n") + "\n"
    }
}
