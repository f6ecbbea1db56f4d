//! The summary for a terminal or a notebook.

use itertools::Itertools;

use super::{Report, counted, sector_name, urgency};
use crate::Integral;
use crate::base::findings::HiddenFactor;
use crate::base::findings::{BadFactor, Exchange, SectorFindings, Verdict};
use crate::base::integral::joined;

pub(super) const SCREEN_WIDTH: usize = 80;
pub(super) const SCREEN_HEIGHT: usize = 24;
/// A factor is never cut shorter than this, since less would not be recognised.
const NARROWEST_FACTOR: usize = 20;

/// The room for the longest label.
const INDENT: usize = 14;
/// The lines for one list in a short summary, so that several lists fit a screen.
const LIST_HEIGHT: usize = 3;

/// How much to say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Shorten long polynomials and lists.
    Short,
    /// Everything.
    Full,
}

/// The start of a polynomial and its number of terms, if it is longer than `width`.
fn shortened(factor: &BadFactor, width: usize) -> String {
    if factor.text.chars().count() <= width {
        return factor.text.clone();
    }
    let tail = format!("... ({})", counted(factor.terms, "term"));
    let head: String = factor.text.chars().take(width.saturating_sub(tail.len())).collect();
    let whole_terms = head.rfind(['+', '-']).map_or(0, |sign| sign + 1);
    format!("{}{tail}", &head[..whole_terms])
}

/// The indices in a row, as the paper writes them. One that is not a digit stands in brackets.
fn brief(integral: &Integral) -> String {
    let index = |index: &i32| if (0..10).contains(index) { index.to_string() } else { format!("({index})") };
    integral.indices().iter().map(index).collect()
}

fn factor_lines(label: &str, factors: &[BadFactor], detail: Detail) -> Vec<String> {
    let (width, most) =
        if detail == Detail::Full { (usize::MAX, usize::MAX) } else { (SCREEN_WIDTH - INDENT, LIST_HEIGHT) };
    let lines = factors.iter().take(most).map(|factor| format!("  {label:<12}{}", shortened(factor, width)));
    lines.chain((factors.len() > most).then(|| format!("  {label:<12}and {} more", factors.len() - most))).collect()
}

fn integral_lines(label: &str, integrals: &[impl std::fmt::Display], detail: Detail) -> Vec<String> {
    let widest = integrals.iter().map(|integral| integral.to_string().chars().count()).max().unwrap_or(0);
    let in_a_line = ((SCREEN_WIDTH - INDENT + 1) / (widest + 1)).max(1);
    let mut lines: Vec<String> = integrals.chunks(in_a_line).map(|chunk| joined(chunk, " ")).collect();
    if detail == Detail::Short && lines.len() > LIST_HEIGHT {
        lines.truncate(LIST_HEIGHT - 1);
        lines.push(format!("and {} more", integrals.len() - lines.len() * in_a_line));
    }
    let labels = [label].into_iter().chain(std::iter::repeat(""));
    labels.zip(lines).map(|(label, line)| format!("  {label:<12}{line}")).collect()
}

/// How the search ended, in a sentence.
pub fn verdict_text(report: &SectorFindings) -> String {
    match (report.verdict, &report.group[..]) {
        (Verdict::Exhausted, []) => "no good basis among these samples (search exhausted)".to_owned(),
        (Verdict::Exhausted, others) => {
            format!("no basis is good for it and {} together (search exhausted)", joined(others, ", "))
        }
        (Verdict::BudgetSpent, _) => format!("no good basis found (budget spent after {} bases)", report.bases_tried),
        (verdict, _) => verdict.to_string(),
    }
}

/// One sector's factors, masters and exchanges, on several lines.
pub fn sector_text(report: &SectorFindings, detail: Detail) -> String {
    let sector = &report.sector;
    let masters = counted(report.masters_before.len(), "master");
    let heading = format!("sector {}, level {}, {masters}", sector_name(sector), sector.level());
    let stuck = matches!(report.verdict, Verdict::Exhausted | Verdict::BudgetSpent);
    let mut lines = vec![if stuck { heading } else { format!("{heading}: {}", verdict_text(report)) }];
    lines.extend(factor_lines("bad factor", &report.bad_before, detail));
    let [before, after] = report.bad_degrees;
    lines.extend((before > 0).then(|| format!("  bad part    of degree {before} in d")));
    lines.extend(integral_lines("masters", &report.masters_before, detail));
    lines.extend(integral_lines("equivalent", &report.equivalent, detail));
    lines.extend(
        report
            .dependent
            .iter()
            .map(|entry| format!("  dependent   {}, by sector {}", entry.master, sector_name(&entry.related_by))),
    );
    lines.extend(report.obstacle.map(|obstacle| format!("  form        {}", obstacle.text())));
    lines.extend(report.notes.iter().map(|note| format!("  note        {note}")));
    lines.extend(report.exchanges.iter().map(|exchange| format!("  exchange    {} -> {}", exchange.old, exchange.new)));
    if stuck {
        lines.push(format!("  outcome     {}", verdict_text(report)));
        lines.extend(factor_lines(
            "still bad",
            if report.exchanges.is_empty() { &[] } else { &report.bad_after },
            detail,
        ));
    }
    lines.extend((after > 0).then(|| format!("  still bad   of degree {after} in d")));
    lines.extend(integral_lines("reduce next", &report.more_samples, detail));
    lines.join("\n")
}

/// `heading` follows the number of factors.
fn hidden_lines(hidden: &[HiddenFactor], noun: &str, heading: &str, detail: Detail) -> Vec<String> {
    let most = if detail == Detail::Full { usize::MAX } else { 2 };
    let mut lines = Vec::new();
    if !hidden.is_empty() {
        lines.push(format!("{} {heading}", counted(hidden.len(), noun)));
    }
    for factor in hidden.iter().take(most) {
        lines.extend(factor_lines("factor", std::slice::from_ref(&factor.factor), detail));
        lines.extend(integral_lines("masters", &factor.masters, detail));
        lines.push(format!("  in          {}, such as for {}", counted(factor.rules, "rule"), factor.example));
    }
    lines
}

/// A line for each sector, in at most `height` lines. The factors get the room that the rest leaves.
fn table(sectors: &[&SectorFindings], height: usize) -> Vec<String> {
    let shown = if sectors.len() < height { sectors.len() } else { height.saturating_sub(2).max(1) };
    let column = |heading: &str, cell: &dyn Fn(&SectorFindings) -> String| -> Vec<String> {
        [heading.to_owned()].into_iter().chain(sectors[..shown].iter().map(|report| cell(report))).collect()
    };
    let width = |cells: &Vec<String>| cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
    let one_family = sectors.iter().map(|report| report.sector.family()).all_equal();
    let mut columns = vec![
        column("sector", &|report| if one_family { report.sector.digits() } else { report.sector.to_string() }),
        column("number", &|report| report.sector.number().map_or("-".to_owned(), |number| number.to_string())),
        column("masters", &|report| report.masters_before.len().to_string()),
    ];
    if !sectors.iter().map(|report| report.verdict).all_equal() {
        columns.push(column("outcome", &|report| report.verdict.to_string()));
    }
    let room = |columns: &[Vec<String>]| SCREEN_WIDTH.saturating_sub(columns.iter().map(|c| width(c) + 1).sum());
    if sectors.iter().any(|report| !report.exchanges.is_empty()) {
        let most = room(&columns).saturating_sub(NARROWEST_FACTOR + 1);
        columns.push(column("exchange", &|report| exchange_cell(&report.exchanges, most)));
    }
    let most = room(&columns).max(NARROWEST_FACTOR);
    let factor = |report: &SectorFindings| match &report.bad_before[..] {
        [] => "-".to_owned(),
        [only] => shortened(only, most),
        several => counted(several.len(), "factor"),
    };
    columns.insert(3, column("bad factor", &factor));
    let line = |row: usize| columns.iter().map(|cells| format!("{:<1$}", cells[row], width(cells))).join(" ");
    let rest = (sectors.len() > shown).then(|| format!("and {} more", sectors.len() - shown));
    (0..=shown).map(|row| line(row).trim_end().to_owned()).chain(rest).collect()
}

pub(super) fn exchange_cell(exchanges: &[Exchange], width: usize) -> String {
    let text =
        exchanges.iter().map(|exchange| format!("{} -> {}", brief(&exchange.old), brief(&exchange.new))).join(", ");
    if text.len() <= width { text } else { counted(exchanges.len(), "exchange") }
}

impl Report<'_> {
    /// The summary. A short one fits 24 lines, and puts the sectors that stay bad first.
    pub fn text(&self, detail: Detail) -> String {
        if self.definition().is_some() {
            return self.choice_text(detail);
        }
        let mut sectors: Vec<&SectorFindings> =
            self.findings.sectors.iter().filter(|report| report.verdict != Verdict::Good).collect();
        let hidden = self.findings.hidden.as_deref().unwrap_or_default();
        let mut ending = hidden_lines(hidden, "bad factor", "only at lower-level masters: a hidden relation?", detail);
        ending.extend(
            (!hidden.is_empty())
                .then(|| "`relations` or `improve --definition FAMILY` finds those from symmetries".to_owned()),
        );
        ending.extend(hidden_lines(&self.findings.poles, "avoided factor", "in denominators", detail));
        if self.findings.count(Verdict::BudgetSpent) > 0 {
            ending.push("to search further, raise --budget".to_owned());
        }
        if let samples @ 1.. = self.findings.more_samples().len() {
            let command = if self.is_searched() { "" } else { "improve " };
            ending
                .push(format!("{command}--more-samples FILE writes {} to reduce", counted(samples, "further sample")));
        }
        let mut lines: Vec<String> = sectors.iter().map(|&report| sector_text(report, detail)).collect();
        let room = (SCREEN_HEIGHT - 1).saturating_sub(ending.len());
        let mut tally = self.tally();
        if detail == Detail::Short && lines.iter().map(|text| text.lines().count()).sum::<usize>() > room {
            sectors.sort_by_key(|report| urgency(report));
            lines = table(&sectors, room);
            tally.push_str(" (--full shows everything)");
        }
        lines.extend(ending);
        lines.push(tally);
        lines.join("\n") + "\n"
    }
}
