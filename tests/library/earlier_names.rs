//! A program written against the releases 3d8d5d9 and 416e871.

#![allow(deprecated)]

use improve_masters::formats::Format;
use improve_masters::report::{Detail, Report};
use improve_masters::search::{self, Outcome};

use crate::support::{on_each_engine, options, table};

#[test]
fn they_give_the_same_findings_and_reports() {
    on_each_engine(|run| {
        let read = table("{box[2,1] -> (d-3)/(d*s-4) box[1,1], box[3,1] -> s/(d*s-4) box[1,1] + box[1,0]}", run)?;
        let options = &options(&read, run)?;
        assert!(!search::check(&read, options, run)?.is_good());
        let findings = &search::improve(&read, options, run)?;
        let outcomes: Vec<_> = findings.sectors.iter().map(|sector| (sector.outcome, sector.is_untested())).collect();
        assert_eq!(outcomes, [(Outcome::Good, true), (Outcome::Cured, false)]);
        assert_eq!(findings.preferred(), improve_masters::choice::improve(&read, options, run)?.preferred());
        assert!(search::improve_with_account(&read, options, run)?.is_good(false));

        let inputs = vec!["rules".into()];
        let dimension = "d".into();
        let format = Format::Kira2math;
        let report = Report { searched: true, inputs, format, dimension, options, findings, hidden: None, sizes: None };
        assert!(report.text(Detail::Full).contains("box[1,1] -> box[2,1]"));
        assert!(report.json().contains("\"untested\":1"));
        Ok(())
    });
}
