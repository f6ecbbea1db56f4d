use std::collections::BTreeSet;

use improve_masters::choice::{self, Criterion, Findings, Options, Verdict};
use improve_masters::formats::Format;
use improve_masters::rewrite::{Rewrite, Surplus, to_basis};
use improve_masters::table::Table;
use improve_masters::{ErrorKind, Family, Integral, Monitor, Result, Run, Sector};
use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;

use crate::oracle;
use crate::support::{
    Random, cases, good_coefficient, integral, on_each_engine, options, pick, polynomial, shipped, table, written,
};

/// One sector in a good basis, or with `spoiled` rows that may leave it none, moved to a random basis.
fn random_block(random: &mut Random, masters: usize, samples: usize, spoiled: usize, run: &Run<'_>) -> Result<Table> {
    let mut integrals: Vec<Integral> =
        (1..=4).cartesian_product(-2..=0).map(|(a, b)| Integral::new(Family::Number(1), [a, 1, b])).collect();
    integrals.shuffle(random);
    integrals.truncate(masters + samples);
    let rule = |(row, left): (usize, &Integral)| {
        let term = |(column, master): (usize, &Integral)| match random.random_range(0..8) {
            _ if row < spoiled && column == 0 => format!("1/(d*s+{}) {master}", polynomial(random, 1)),
            0 if row > 0 && column > 0 => "0".to_owned(),
            _ => format!("{} {master}", good_coefficient(random)),
        };
        format!("{left} -> {}", integrals[..masters].iter().enumerate().map(term).join(" + "))
    };
    let rules = integrals[masters..].iter().enumerate().map(rule).join(",\n");
    let good = table(&format!("{{{rules}, G[2,{{2}}] -> d G[2,{{1}}]}}"), run)?;
    integrals.shuffle(random);
    table(&written(&to_basis(&good, &integrals, Surplus::Skip, None, run)?, Format::List, run)?, run)
}

/// The sector, and those of its level whose masters share rules with it, also by way of others.
fn block_of(table: &Table, sector: &Sector) -> Result<BTreeSet<Sector>> {
    let lefts = table.integrals().filter(|left| left.level() == sector.level());
    let held = |left| {
        let terms = table.terms(left, |master| master.level() == sector.level())?;
        Ok(terms.iter().map(|term| term.0.sector()).collect())
    };
    let rows: Vec<BTreeSet<Sector>> = lefts.map(held).collect::<Result<_>>()?;
    let mut block = BTreeSet::from([sector.clone()]);
    while let Some(row) = rows.iter().find(|row| !row.is_disjoint(&block) && !row.is_subset(&block)) {
        block.extend(row.iter().cloned());
    }
    Ok(block)
}

/// Improves, and checks the result on the rewritten table.
fn improved(before: &Table, options: &Options, run: &Run<'_>) -> Result<Findings> {
    let findings = choice::improve(before, options, run)?;
    let is_numbered = before.masters().all(|master| matches!(master.family(), Family::Number(_)));
    let format = if is_numbered { Format::List } else { Format::Gli };
    let after = table(&written(&Rewrite::after(before, &findings.exchanges, run)?, format, run)?, run)?;
    oracle::assert_implies(&after, before)?;
    assert_eq!(after.masters().len(), before.masters().len());
    let criterion = Criterion { dimension: after.field().variable("d"), ..options.criterion };
    let left = |findings: &Findings| {
        findings.sectors.iter().flat_map(|s| &s.bad_after).map(|f| f.text.clone()).collect::<BTreeSet<_>>()
    };
    assert_eq!(left(&choice::check(&after, &Options::new(criterion), run)?), left(&findings));
    for report in &findings.sectors {
        let block = block_of(before, &report.sector)?;
        let terms = |factors: fn(&choice::SectorFindings) -> &Vec<choice::BadFactor>| {
            let factors = findings.sectors.iter().filter(|other| block.contains(&other.sector)).flat_map(factors);
            factors.unique_by(|factor| &factor.text).map(|factor| factor.terms).sum::<usize>()
        };
        assert!(terms(|r| &r.bad_after) <= terms(|r| &r.bad_before), "the block of {} got worse", report.sector);
        assert!(report.bad_after.is_empty() || !report.bad_before.is_empty(), "{} turned bad", report.sector);
    }
    Ok(findings)
}

#[test]
fn a_good_block_in_a_random_basis_gets_a_good_one_back() {
    on_each_engine(|run| {
        let mut cured = 0;
        for mut random in cases(40) {
            let masters = random.random_range(1..=4);
            let samples = random.random_range(2..=7);
            let block = random_block(&mut random, masters, samples, 0, run)?;
            let findings = improved(&block, &options(&block, run)?, run)?;
            assert!(findings.is_good());
            cured += usize::from(!findings.exchanges.is_empty());
        }
        assert!(cured > 10, "only {cured} blocks were bad");
        Ok(())
    });
}

/// The number of exchanges, numerators and dots.
fn cost(block: &Table, basis: &[Integral]) -> (usize, u64, u64) {
    let new = basis.iter().filter(|integral| !block.is_master(integral)).count();
    (new, basis.iter().map(Integral::numerators).sum(), basis.iter().map(Integral::dots).sum())
}

#[test]
fn the_verdict_and_the_choice_agree_with_trying_every_basis() {
    on_each_engine(|run| {
        let mut outcomes = Vec::new();
        for mut random in cases(80) {
            let masters = random.random_range(1..=3);
            let samples = random.random_range(2..=4);
            let spoiled = random.random_range(0..3);
            let block = random_block(&mut random, masters, samples, spoiled, run)?;
            let all: BTreeSet<Integral> =
                block.integrals().chain(block.masters()).filter(|i| i.level() == 2).cloned().collect();
            let mut options = options(&block, run)?;
            options.criterion.length = *pick(&mut random, &[None, None, Some(2), Some(3)]);
            for integral in all.iter().filter(|_| random.random_bool(0.1)) {
                if block.is_master(integral) { &mut options.pinned } else { &mut options.excluded }
                    .insert(integral.clone());
            }

            let mut cheapest = None;
            for basis in all.iter().filter(|i| !options.excluded.contains(i)).cloned().combinations(masters) {
                let Ok(rewrite) = to_basis(&block, &basis, Surplus::Refuse, None, run) else { continue };
                let rows = all.iter().map(|left| rewrite.row(left)).collect::<Result<Vec<_>>>()?;
                let is_good = rows
                    .iter()
                    .flat_map(|row| row.values())
                    .all(|value| options.criterion.bad_factors(value).count() == 0);
                if is_good && options.pinned.iter().all(|pinned| basis.contains(pinned)) {
                    cheapest = cheapest.into_iter().chain([cost(&block, &basis)]).min();
                }
            }

            let report = improved(&block, &options, run)?.sectors.pop().unwrap();
            assert!(options.pinned.iter().all(|pinned| report.masters_after.contains(pinned)));
            assert!(options.excluded.iter().all(|excluded| !report.masters_after.contains(excluded)));
            assert_eq!(
                (report.verdict != Verdict::Exhausted).then(|| cost(&block, &report.masters_after)),
                cheapest,
                "{report:?}"
            );
            outcomes.push(report.verdict);
        }
        assert!(
            [Verdict::Cured, Verdict::Exhausted].iter().all(|kind| outcomes.iter().filter(|o| *o == kind).count() > 10)
        );
        Ok(())
    });
}

/// Three sectors of one level, whose rules may hold each other's masters, and one sector below.
fn coupled_table(random: &mut Random, run: &Run<'_>) -> Result<Table> {
    let member = |line: usize, dots: i32| {
        Integral::new(Family::Number(1), [0, 1, 2, 3].map(|i| if i == line { 1 + dots } else { i32::from(i == 3) }))
    };
    let counts = [(); 3].map(|()| *pick(random, &[0, 1, 1, 1, 2]));
    let masters: Vec<Integral> =
        (0..3).flat_map(|line| (0..counts[line]).map(move |dots| member(line, dots))).collect();
    let mut rules = vec!["G[1,{0,0,0,2}] -> d s G[1,{0,0,0,1}]".to_owned()];
    for (line, dots) in (0..3).cartesian_product(2..4) {
        let left = member(line, dots);
        let mut right = "G[1,{0,0,0,1}]".to_owned();
        for master in &masters {
            if random.random_bool(if master.sector() == left.sector() { 0.9 } else { 0.2 }) {
                let value = pick(random, &["1", "(d-3)/s", "1/(d+s)", "1/(d+s)", "(d+t)/(d+s)", "(d+s)", "1/(d+t)"]);
                right.push_str(&format!(" + {value} {master}"));
            }
        }
        rules.extend(random.random_bool(0.7).then(|| format!("{left} -> {right}")));
    }
    rules.extend(masters.iter().map(|master| format!("{master} -> {master}")));
    table(&format!("{{{}}}", rules.join(",\n")), run)
}

#[test]
fn a_sector_may_be_cured_by_moving_a_factor_within_its_block() {
    on_each_engine(|run| {
        let rules = "{f[3,0,0] -> (d+s) f[1,0,0] + (d+s) f[0,2,0],
            f[4,0,0] -> f[1,0,0] + f[0,2,0]/(d+t) + (d-3)/s f[0,0,1],
            f[0,3,0] -> (d-3)/s f[1,0,0] + (d+s) f[0,0,2],
            f[0,4,0] -> f[1,0,0]/(d+t) + (d-3)/s f[0,1,0] + f[0,2,0]/(d+t),
            f[0,0,3] -> (d+t)/(d+s) f[0,1,0] + f[0,2,0]/(d+s) + (d-3)/s f[0,0,1] + (d+t)/(d+s) f[0,0,2],
            f[0,0,4] -> f[1,0,0] + (d+t)/(d+s) f[0,2,0] + f[0,0,1] + (d+s) f[0,0,2]}";
        let read = table(rules, run)?;
        let findings = improved(&read, &options(&read, run)?, run)?;
        let counts = findings.sectors.iter().map(|report| (report.bad_before.len(), report.bad_after.len()));
        assert_eq!(counts.collect_vec(), [(1, 2), (2, 2), (1, 0)]);
        Ok(())
    });
}

#[test]
fn every_outcome_for_coupled_sectors_agrees_with_trying_every_basis() {
    on_each_engine(|run| {
        let mut seen = BTreeSet::new();
        for mut random in cases(300) {
            let read = coupled_table(&mut random, run)?;
            let options = options(&read, run)?;
            let findings = improved(&read, &options, run)?;
            let all: BTreeSet<Integral> =
                read.integrals().chain(read.masters()).filter(|i| i.level() == 2).cloned().collect();
            let held = |left: &Integral| read.row(left).unwrap().into_keys().filter(|m| m.level() == 2).collect_vec();
            let is_good_at = |rewrite: &Rewrite<'_>, masters: &[Integral]| {
                let rows = all.iter().flat_map(|left| rewrite.row(left).unwrap());
                rows.filter(|(master, _)| masters.contains(master))
                    .all(|(_, value)| options.criterion.bad_factors(&value).count() == 0)
            };
            let after = Rewrite::after(&read, &findings.exchanges, run)?;
            for report in findings.sectors.iter().filter(|report| report.sector.level() == 2) {
                let group = block_of(&read, &report.sector)?;
                let inside = |integral: &&Integral| held(integral).iter().any(|m| group.contains(&m.sector()));
                let size = read.masters().filter(inside).count();
                let has_cure = all.iter().filter(inside).cloned().combinations(size).any(|basis| {
                    let others = read.masters().filter(|master| !inside(master)).cloned();
                    let list = basis.iter().cloned().chain(others).collect_vec();
                    to_basis(&read, &list, Surplus::Refuse, None, run).is_ok_and(|moved| is_good_at(&moved, &basis))
                });
                let mut samples = read.integrals().filter(|left| !read.is_master(left));
                let is_tested = samples.any(|left| held(left).iter().any(|m| m.sector() == report.sector));
                let was_good = is_good_at(&Rewrite::new(&read), &report.masters_before);
                let expected = match (is_good_at(&after, &report.masters_after), was_good) {
                    _ if !is_tested => Verdict::Untested,
                    (true, true) if report.exchanges.is_empty() => Verdict::Good,
                    (true, _) => Verdict::Cured,
                    (false, _) => Verdict::Exhausted,
                };
                assert_eq!(report.verdict, expected, "{report:?}");
                assert!(report.verdict != Verdict::Exhausted || (!has_cure && !was_good), "{report:?}");
                seen.insert(format!("{:?} {} {}", report.verdict, is_tested, group.len() > 1));
            }
            for surplus in [Surplus::Refuse, Surplus::Skip] {
                let applied = to_basis(&read, &findings.preferred(), surplus, None, run)?;
                assert_eq!(written(&applied, Format::List, run)?, written(&after, Format::List, run)?);
            }
        }
        assert_eq!(seen.len(), 7, "{seen:?}");
        Ok(())
    });
}

#[test]
fn samples_of_another_field_are_refused() {
    on_each_engine(|run| {
        let first = table("{f[3] -> d f[1]}", run)?;
        let second = table("{f[2] -> s f[1]}", run)?;
        let error = to_basis(&first, &[integral("f[2]")], Surplus::Refuse, Some(&second), run).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::Argument);
        Ok(())
    });
}

#[test]
fn an_unusual_good_factor_does_not_hide_the_cheapest_exchange() {
    on_each_engine(|run| {
        let rules =
            "{f[3,1] -> ((7*d-123) f[1,1] + (d+s+1) f[2,1])/(d+s), f[6,1] -> ((8*d+s-123) f[1,1] + f[2,1])/(d+s)}";
        let block = table(rules, run)?;
        let report = improved(&block, &options(&block, run)?, run)?.sectors.remove(0);
        assert_eq!(report.masters_after.iter().join(" "), "f[2,1] f[3,1]");
        Ok(())
    });
}

#[test]
fn real_sectors_that_stop_the_published_search_are_cured() {
    on_each_engine(|run| {
        for name in ["ten-masters", "seven-masters-a", "seven-masters-b"] {
            let hard = shipped(&format!("tests/data/hard-start-{name}.m.gz"), run)?;
            assert_eq!(improved(&hard, &options(&hard, run)?, run)?.sectors[0].verdict, Verdict::Cured);
        }
        Ok(())
    });
}

#[test]
fn too_few_samples_are_exhausted_and_a_small_budget_is_spent() {
    on_each_engine(|run| {
        let few = shipped("tests/data/too-few-samples.m", run)?;
        let mut options = options(&few, run)?;
        for (budget, outcome) in
            [(options.budget, Verdict::Exhausted), (5, Verdict::BudgetSpent), (0, Verdict::BudgetSpent)]
        {
            options.budget = budget;
            let report = improved(&few, &options, run)?.sectors.remove(0);
            assert!(report.verdict == outcome && report.bases_tried <= budget && report.more_samples.len() >= 7);
            assert!(report.more_samples.iter().all(|sample| !few.contains(sample) && sample.sector() == report.sector));
        }
        Ok(())
    });
}

/// The preferred masters and the outcomes of the sectors that were bad.
fn summary(rules: &str, run: &Run<'_>) -> Result<String> {
    let read = table(&format!("{{{rules}}}"), run)?;
    let findings = improved(&read, &options(&read, run)?, run)?;
    let outcomes = findings
        .sectors
        .iter()
        .map(|sector| sector.verdict)
        .filter(|verdict| ![Verdict::Good, Verdict::Untested].contains(verdict));
    Ok(format!("{:?} {:?}", findings.preferred(), outcomes.collect::<Vec<_>>()))
}

#[test]
fn what_real_tables_have() {
    on_each_engine(|run| {
        let cases = [
            // A sector without a cure, another family, and a zero.
            (
                "a[2] -> a[1]/(d*s+1), a[3] -> a[1]/(d*s+2), b[2] -> b[1]/(d*s+1), b[0] -> 0",
                "[a[2], b[2]] [Exhausted, Cured]",
            ),
            // Not linear in d alone, and kinematics set to numbers.
            ("f[2] -> f[1]/((d^2-2)*(12345*d-67891)), f[3] -> (d^2+1)/(d^2-2) f[1]", "[f[2]] [Cured]"),
            ("f[2] -> f[1]/(d^2-4)", "[] []"),
            // Dots are preferred to numerators, and numerators serve if nothing else does.
            ("f[3,0] -> f[1,0]/(d*s+1), f[1,-1] -> 2 f[1,0]/(d*s+1)", "[f[3,0]] [Cured]"),
            ("f[3,0] -> (d+s) f[1,0]/(d*s+1), f[1,-1] -> 2 f[1,0]/(d*s+1)", "[f[1,-1]] [Cured]"),
            // A rule from another sector decides, yet the master stays in its own if it can.
            ("f[2,0] -> f[1,0]/(d+s), f[3,0] -> f[1,0]/(d+s)^2, f[0,2] -> 2 f[1,0]/(d+s)^2", "[f[3,0]] [Cured]"),
            ("f[2,0] -> f[1,0], f[0,2] -> f[1,0]/(d+s)", "[f[0,2]] [Cured]"),
            // Two sectors share a rule: the cheapest cure for one would spoil the other.
            (
                "f[2,0] -> f[1,0]/(d+s), f[3,0] -> (f[1,0] + f[0,1])/(d+s), f[0,2] -> f[0,1]/(d+s)",
                "[f[0,2], f[2,0]] [Cured, Cured]",
            ),
            // A rule holds a master above its level, so the exchange there reaches down.
            (
                "f[2,1] -> f[1,1]/(d+s) + f[1,0]/((d+s)*(d+t)), f[2,0] -> f[1,1], f[3,0] -> f[1,0]/(d+t)",
                "[f[3,0], f[2,1]] [Cured, Cured]",
            ),
            // Multiples of the slices' prime vanish on every slice.
            ("f[2] -> 2305843009213693951 f[1]/(d+s), f[3] -> (d+t) f[1]/(d+s)/2305843009213693951", "[f[2]] [Cured]"),
        ];
        for (rules, expected) in cases {
            assert_eq!(summary(rules, run)?, expected, "{rules}");
        }
        Ok(())
    });
}

#[test]
fn the_one_cure_is_found_among_many_more_rows_than_a_search_starts_with() {
    on_each_engine(|run| {
        let rules = (2..400).map(|k| format!("f[{k}] -> (d*t+{k}) f[1]/(d+s)")).join(",");
        assert_eq!(summary(&format!("{rules}, f[400] -> f[1]/(d+s)"), run)?, "[f[400]] [Cured]");
        let rules = (2..400).map(|k| format!("f[{k}] -> {k} f[1]/(d+s)")).join(",");
        assert_eq!(summary(&format!("{rules}, f[400] -> f[1]/(d+s)^2"), run)?, "[f[400]] [Cured]");
        Ok(())
    });
}

#[test]
fn the_dimension_is_found_or_missed_aloud() {
    on_each_engine(|run| {
        let dimension = |coefficient: &str, name| {
            let read = table(&format!("{{f[2] -> ({coefficient}) f[1]}}"), run)?;
            Criterion::new(read.field(), name, None, run)
                .map(|criterion| read.field().variables()[criterion.dimension.unwrap()].clone())
        };
        for (coefficient, name, expected) in
            [("D+s", None, "D"), ("eps+a", None, "eps"), ("D+d", Some("d"), "d"), ("n+d", Some("n"), "n")]
        {
            assert_eq!(dimension(coefficient, name)?, expected);
        }
        for (coefficient, name) in [("s+t", None), ("3/2", None), ("D+eps", None), ("D+d", None), ("d", Some("D"))] {
            assert_eq!(dimension(coefficient, name).unwrap_err().kind(), ErrorKind::Argument);
        }
        Ok(())
    });
}

#[test]
fn a_search_can_be_cancelled_and_refuses_to_pin_a_sample() {
    struct Cancelled;
    impl Monitor for Cancelled {
        fn cancelled(&self) -> bool {
            true
        }
    }
    on_each_engine(|run| {
        let read = table("{f[2] -> f[1]/(d+s), f[3] -> f[1]}", run)?;
        let mut options = options(&read, run)?;
        let cancelled = Run::new(run.engine().clone(), 2, &Cancelled);
        assert_eq!(choice::improve(&read, &options, &cancelled).unwrap_err().kind(), ErrorKind::Cancelled);
        options.pinned.insert(integral("f[2]"));
        assert_eq!(choice::improve(&read, &options, run).unwrap_err().kind(), ErrorKind::Argument);
        Ok(())
    });
}
