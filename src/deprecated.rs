//! The names of earlier releases, which pass their work on to [`choice`](crate::choice) and
//! [`formats::report`](crate::formats::report).

#![allow(deprecated, missing_docs)]

#[deprecated = "use `choice`"]
pub mod search {
    use crate::choice::{self, SectorFindings, Verdict};
    pub use crate::choice::{
        BadFactor, BadTerms, Criterion, DEFAULT_BUDGET, Exchange, HiddenFactor, HiddenFactors, Options, relations,
        samples, sectors_with_masters,
    };
    use crate::table::Table;
    use crate::{Definition, Event, Integral, Monitor, Result, Run, Sector};

    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Outcome {
        Good,
        Bad,
        Cured,
        Exhausted,
        BudgetSpent,
    }

    /// Any other verdict was `Good`.
    const OUTCOMES: [(Outcome, Verdict); 4] = [
        (Outcome::Bad, Verdict::Bad),
        (Outcome::Cured, Verdict::Cured),
        (Outcome::Exhausted, Verdict::Exhausted),
        (Outcome::BudgetSpent, Verdict::BudgetSpent),
    ];

    #[derive(Clone, Debug)]
    pub struct SectorReport {
        pub sector: Sector,
        pub outcome: Outcome,
        pub masters_before: Vec<Integral>,
        pub masters_after: Vec<Integral>,
        pub bad_before: Vec<BadFactor>,
        pub bad_after: Vec<BadFactor>,
        pub exchanges: Vec<Exchange>,
        pub bases_tried: usize,
        pub retries: usize,
        pub more_samples: Vec<Integral>,
    }

    /// A value of either type of findings, with the fields that both have taken from one of the other.
    macro_rules! converted {
        ($type:ident from $other:ident, $($rest:tt)*) => {
            $type {
                sector: $other.sector.clone(),
                masters_before: $other.masters_before.clone(),
                masters_after: $other.masters_after.clone(),
                bad_before: $other.bad_before.clone(),
                bad_after: $other.bad_after.clone(),
                exchanges: $other.exchanges.clone(),
                bases_tried: $other.bases_tried,
                retries: $other.retries,
                more_samples: $other.more_samples.clone(),
                $($rest)*
            }
        };
    }

    impl SectorReport {
        pub fn is_untested(&self) -> bool {
            self.outcome == Outcome::Good && !self.more_samples.is_empty()
        }

        fn of(new: &SectorFindings) -> SectorReport {
            let known = OUTCOMES.iter().find(|(_, verdict)| *verdict == new.verdict);
            converted!(SectorReport from new, outcome: known.map_or(Outcome::Good, |(outcome, _)| *outcome))
        }

        /// `whole` has what this type cannot hold.
        pub(super) fn renewed(&self, whole: &choice::Findings) -> SectorFindings {
            let rest = whole.sectors.iter().find(|other| other.sector == self.sector).cloned();
            let rest = rest.unwrap_or_else(|| SectorFindings::new(self.sector.clone(), Vec::new()));
            let verdict = match OUTCOMES.iter().find(|(outcome, _)| *outcome == self.outcome) {
                Some((_, verdict)) => *verdict,
                None if self.is_untested() => Verdict::Untested,
                None if rest.verdict.is_tested() => Verdict::Good,
                None => rest.verdict,
            };
            converted!(SectorFindings from self, verdict, ..rest)
        }
    }

    #[derive(Clone, Debug, Default)]
    pub struct Findings {
        pub sectors: Vec<SectorReport>,
        pub exchanges: Vec<Exchange>,
    }

    impl Findings {
        pub fn is_good(&self) -> bool {
            self.sectors.iter().all(|sector| sector.bad_after.is_empty())
        }

        pub fn preferred(&self) -> Vec<Integral> {
            Account::default().with(self).preferred()
        }

        pub fn masters(&self) -> Vec<Integral> {
            Account::default().with(self).masters()
        }

        pub fn more_samples(&self) -> Vec<Integral> {
            Account::default().with(self).more_samples()
        }
    }

    #[derive(Clone, Debug, Default)]
    pub struct Account {
        pub findings: Findings,
        pub poles: Vec<HiddenFactor>,
        whole: choice::Findings,
    }

    impl Account {
        pub fn is_good(&self, strict: bool) -> bool {
            let findings = self.with(&self.findings);
            if strict { findings.is_strictly_good() } else { findings.is_good() }
        }

        pub fn note_for_fire(&self, definition: &Definition, options: &Options, run: &Run<'_>) {
            crate::workflow::note_for_fire(definition, options, &self.whole, run);
        }

        pub(super) fn with(&self, findings: &Findings) -> choice::Findings {
            let sectors = findings.sectors.iter().map(|sector| sector.renewed(&self.whole)).collect();
            let exchanges = findings.exchanges.clone();
            let poles = self.poles.clone();
            choice::Findings { sectors, exchanges, poles, ..self.whole.clone() }
        }

        fn of(run: &Run<'_>, work: impl FnOnce(&Run<'_>) -> Result<choice::Findings>) -> Result<Account> {
            let whole = work(&run.with_monitor(&OldEvents(run.monitor())))?;
            let sectors = whole.sectors.iter().map(SectorReport::of).collect();
            Ok(Account { findings: Findings { sectors, exchanges: whole.exchanges.clone() }, poles: Vec::new(), whole })
        }
    }

    struct OldEvents<'a>(&'a dyn Monitor);

    impl Monitor for OldEvents<'_> {
        fn report(&self, event: Event<'_>) {
            match event {
                Event::Searched(sector) => self.0.report(Event::Sector(&SectorReport::of(sector))),
                other => self.0.report(other),
            }
        }

        fn cancelled(&self) -> bool {
            self.0.cancelled()
        }

        fn option(&self, name: &str) -> String {
            self.0.option(name)
        }
    }

    pub fn check(table: &Table, options: &Options, run: &Run<'_>) -> Result<Findings> {
        Ok(Account::of(run, |run| choice::check(table, options, run))?.findings)
    }

    pub fn improve(table: &Table, options: &Options, run: &Run<'_>) -> Result<Findings> {
        Ok(improve_with_account(table, options, run)?.findings)
    }

    pub fn improve_with_account(table: &Table, options: &Options, run: &Run<'_>) -> Result<Account> {
        Account::of(run, |run| choice::improve(table, options, run))
    }

    pub fn choose(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Account> {
        Account::of(run, |run| choice::choose(definition, options, run))
    }
}

#[deprecated = "use `formats::report`"]
pub mod report {
    use std::collections::BTreeMap;

    use super::search::{Account, Findings, HiddenFactor, Options, SectorReport};
    use crate::formats::Format;
    use crate::formats::report::{self as new, Subject};
    pub use crate::formats::report::{Detail, SCHEMA_VERSION, Size, Sizes};
    use crate::{Definition, Sector};

    pub fn verdict(report: &SectorReport) -> String {
        new::verdict_text(&report.renewed(&Default::default()))
    }

    pub fn sector_text(report: &SectorReport, detail: Detail) -> String {
        new::sector_text(&report.renewed(&Default::default()), detail)
    }

    pub struct Report<'a> {
        pub searched: bool,
        pub inputs: Vec<String>,
        pub format: Format,
        pub dimension: String,
        pub options: &'a Options,
        pub findings: &'a Findings,
        pub hidden: Option<Vec<HiddenFactor>>,
        pub sizes: Option<BTreeMap<Sector, Sizes>>,
    }

    impl<'a> Report<'a> {
        pub fn of_choice(definition: &Definition, options: &'a Options, account: &'a Account) -> Report<'a> {
            let inputs = definition.files().to_vec();
            let findings = &account.findings;
            let dimension = "d".into();
            Report {
                searched: true,
                inputs,
                format: Format::List,
                dimension,
                options,
                findings,
                hidden: None,
                sizes: None,
            }
        }

        pub fn with<'s>(&'s self, account: &'s Account) -> Summary<'s> {
            Summary { report: self, account, definition: None }
        }

        pub fn text(&self, detail: Detail) -> String {
            self.with(&Account::default()).text(detail)
        }

        pub fn json(&self) -> String {
            self.with(&Account::default()).json()
        }

        pub fn html(&self) -> String {
            self.with(&Account::default()).html()
        }
    }

    pub struct Summary<'a> {
        report: &'a Report<'a>,
        account: &'a Account,
        definition: Option<&'a Definition>,
    }

    impl<'a> std::ops::Deref for Summary<'a> {
        type Target = Report<'a>;

        fn deref(&self) -> &Report<'a> {
            self.report
        }
    }

    impl<'a> Summary<'a> {
        pub fn of(self, definition: &'a Definition) -> Summary<'a> {
            Summary { definition: Some(definition), ..self }
        }

        pub fn text(&self, detail: Detail) -> String {
            self.shown(|report| report.text(detail))
        }

        pub fn json(&self) -> String {
            self.shown(|report| report.json())
        }

        pub fn html(&self) -> String {
            self.shown(|report| report.html())
        }

        fn shown(&self, show: impl FnOnce(&new::Report<'_>) -> String) -> String {
            let inputs = self.inputs.clone();
            let dimension = self.dimension.clone();
            let table = Subject::Table { searched: self.searched, inputs, format: self.format, dimension };
            let findings = &crate::choice::Findings { hidden: self.hidden.clone(), ..self.account.with(self.findings) };
            let subject = self.definition.map_or(table, Subject::Definition);
            show(&new::Report {
                subject,
                options: self.options,
                findings,
                sizes: self.sizes.clone(),
                canonical: None,
                list: None,
            })
        }
    }
}
