//! The three-loop vertex of arXiv:2002.08042.

use improve_masters::choice::{self, Exchange, Verdict};
use improve_masters::formats::Format;
use improve_masters::rewrite::Rewrite;
use improve_masters::{Family, Integral};

use crate::oracle;
use crate::support::{on_each_engine, options, shipped, table, written};

const VERTEX: &str = "examples/vertex3-cut.tables.gz";

fn from_digits(digits: &str) -> Integral {
    Integral::new(Family::Number(1), digits.bytes().map(|digit| i32::from(digit - b'0')).collect::<Vec<_>>())
}

#[test]
fn the_appendix_factors_come_and_go_with_its_exchanges() {
    on_each_engine(|run| {
        let vertex = shipped(VERTEX, run)?;
        let criterion = options(&vertex, run)?.criterion;
        let mut rewrite = Rewrite::new(&vertex);
        let mut sector = from_digits("0").sector();
        let mut factors_seen = 0;
        for line in include_str!("../data/vertex3-cut.appendix.txt").lines() {
            match line.split([' ', ',']).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
                ["sector", digits, masters, _] => {
                    sector = from_digits(digits).sector();
                    assert_eq!(vertex.masters_by_sector()[&sector].len().to_string(), masters);
                }
                ["take", new, .., old] => {
                    rewrite.exchange(&Exchange { old: from_digits(old), new: from_digits(new) })?
                }
                ["bad:", ref rest @ ..] => {
                    let mut found = std::collections::BTreeSet::new();
                    for left in rewrite.mentioned().filter(|left| left.sector() == sector) {
                        for value in rewrite.row(left)?.values() {
                            found
                                .extend(criterion.bad_factors(value).map(|factor| vertex.field().print_factor(factor)));
                        }
                    }
                    let expected = rest.get(2..).map(<[&str]>::concat);
                    assert_eq!(Vec::from_iter(found), Vec::from_iter(expected), "in {sector}");
                    factors_seen += usize::from(rest != ["none"]);
                }
                _ => panic!("cannot read {line}"),
            }
        }
        assert_eq!(factors_seen, 20);
        Ok(())
    });
}

#[test]
fn all_21_sectors_are_cured_with_no_more_exchanges_than_the_paper_makes() {
    on_each_engine(|run| {
        let vertex = shipped(VERTEX, run)?;
        let findings = choice::improve(&vertex, &options(&vertex, run)?, run)?;
        assert_eq!(findings.sectors.iter().filter(|sector| sector.verdict == Verdict::Cured).count(), 21);
        assert_eq!(findings.exchanges.len(), 22);
        let improved = table(&written(&Rewrite::after(&vertex, &findings.exchanges, run)?, Format::Tables, run)?, run)?;
        assert!(choice::check(&improved, &options(&improved, run)?, run)?.is_good());
        oracle::assert_implies(&improved, &vertex)
    });
}
