use improve_masters::formats::{Format, Reader, Source};
use improve_masters::rewrite::{Rewrite, Shard, Surplus, differences, to_basis, with_relations};
use improve_masters::table::Table;
use improve_masters::{ErrorKind, Family, Integral, Result, Run};
use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;

use crate::oracle;
use crate::support::{Random, canonical, cases, good_coefficient, integral, on_each_engine, table, written};

fn together<const N: usize>(texts: [&str; N], run: &Run<'_>) -> Result<Vec<Table>> {
    let mut reader = Reader::new(run);
    let documents =
        texts.iter().map(|text| reader.table(&[Source::from_text("input", *text)])).collect::<Result<Vec<_>>>()?;
    let field = reader.into_field();
    documents.into_iter().map(|document| Ok(document.into_table(&field, run)?.0)).collect()
}

/// Three nested sectors with two masters and three samples each, and a random order of all their integrals.
fn random_table(random: &mut Random) -> (Vec<String>, Vec<Integral>) {
    let at = |level: usize, k: i32| Integral::new(Family::Number(1), [k, i32::from(level > 0), i32::from(level > 1)]);
    let rule = |(level, k)| {
        let masters = (0..=level).cartesian_product(1..=2).map(|(level, k)| at(level, k));
        format!(
            "{} -> {}",
            at(level, k),
            masters.map(|master| format!("{} {master}", good_coefficient(random))).join(" + ")
        )
    };
    let rules = (0..3).cartesian_product(3..=5).map(rule).collect();
    let mut integrals: Vec<Integral> = (0..3).cartesian_product(1..=5).map(|(level, k)| at(level, k)).collect();
    integrals.shuffle(random);
    (rules, integrals)
}

fn listed(rules: &[String]) -> String {
    format!("{{{}}}", rules.join(",\n"))
}

#[test]
fn a_table_keeps_its_relations_in_any_basis_and_comes_back() {
    on_each_engine(|run| {
        for mut random in cases(12) {
            let (mut rules, order) = random_table(&mut random);
            let start = table(&listed(&rules), run)?;
            let rewrite = to_basis(&start, &order, Surplus::Skip, None, run)?;
            let text = written(&rewrite, Format::Sum, run)?;
            let shards = (1..=4).flat_map(|number| rewrite.integrals(Shard::new(number, 4).unwrap()));
            assert_eq!(shards.collect::<Vec<_>>(), rewrite.integrals(Shard::WHOLE));

            let moved = table(&text, run)?;
            oracle::assert_implies(&moved, &start)?;
            let back = to_basis(&moved, &start.masters().cloned().collect::<Vec<_>>(), Surplus::Refuse, None, run)?;
            assert_eq!(canonical(&table(&written(&back, Format::Sum, run)?, run)?)?, canonical(&start)?);

            let whole = listed(&rules);
            let position = random.random_range(0..rules.len());
            rules[position].push_str(" + G[1,{1,0,0}]/10^30");
            let wrong = listed(&rules);
            rules.remove(position);
            let tables = together([&text, &whole, &wrong, &listed(&rules)], run)?;
            for (other, same) in tables[1..].iter().zip([true, false, false]) {
                assert_eq!(differences(&tables[0], other, run)?.is_empty(), same);
                assert_eq!(differences(other, &tables[0], run)?.is_empty(), same);
            }
        }
        Ok(())
    });
}

#[test]
fn missing_rules_come_from_samples_in_any_basis() {
    on_each_engine(|run| {
        for mut random in cases(8) {
            let (rules, mut order) = random_table(&mut random);
            let (production, samples): (Vec<String>, Vec<String>) =
                rules.iter().cloned().partition(|rule| rule.starts_with("G[1,{5"));
            order.retain(|integral| integral.indices()[0] < 5);
            let whole = table(&listed(&rules), run)?;
            let target = to_basis(&whole, &order, Surplus::Skip, None, run)?;
            let basis: Vec<Integral> = order.iter().filter(|integral| target.is_master(integral)).cloned().collect();
            let expected = canonical(&table(&written(&target, Format::Sum, run)?, run)?)?;

            let samples_alone = table(&listed(&samples), run)?;
            order.shuffle(&mut random);
            let moved_samples =
                written(&to_basis(&samples_alone, &order, Surplus::Skip, None, run)?, Format::Sum, run)?;
            for samples in [listed(&samples), moved_samples] {
                let tables = together([&listed(&production), &samples], run)?;
                let rewrite = to_basis(&tables[0], &basis, Surplus::Refuse, Some(&tables[1]), run)?;
                let result = canonical(&table(&written(&rewrite, Format::Sum, run)?, run)?)?;
                assert!(result.len() >= 3 && result.iter().all(|rule| expected.contains(rule)));
            }
        }
        Ok(())
    });
}

#[test]
fn a_list_that_is_no_basis_is_refused_by_name() {
    on_each_engine(|run| {
        let read = table("{f[2,0] -> d f[1,0], f[3,0] -> s f[1,0], f[4,0] -> 0}", run)?;
        let cases = [
            (&["f[2,0]", "f[3,0]"][..], "f[3,0] depends on"),
            (&["f[4,0]"], "f[4,0] is zero"),
            (&["f[5,0]"], "f[5,0] has no rule"),
            (&["g[1,0]"], "no family g"),
        ];
        for (list, words) in cases {
            let list: Vec<Integral> = list.iter().map(|text| integral(text)).collect();
            let error = to_basis(&read, &list, Surplus::Refuse, None, run).err().unwrap();
            assert!(error.kind() == ErrorKind::Exchange && error.to_string().contains(words), "{error}");
        }
        Ok(())
    });
}

#[test]
fn relations_mean_the_same_as_rules_equations_and_forms() {
    on_each_engine(|run| {
        let spellings = [
            "{f[2] -> d f[1]}",
            "f[2] -> {{d, f[1]}};",
            "{2 f[2] - 2 d f[1]}",
            "f[2] == d f[1]",
            "d f[1] - f[2] == 0\nf[2] - d f[1]",
            "f[3] -> (s d + 1) f[1]",
        ];
        for text in spellings {
            let mut reader = Reader::new(run);
            let relations = reader.relations(&Source::from_text("relations", text))?;
            let document = reader.table(&[Source::from_text("table", "{f[3] -> s f[2] + f[1]}")])?;
            let field = reader.into_field();
            let (read, _) = document.into_table(&field, run)?;
            let rewrite: Rewrite<'_> = with_relations(&read, &relations.into_relations(&field, run)?, run)?;
            let result = canonical(&table(&written(&rewrite, Format::Kira2math, run)?, run)?)?;
            assert_eq!(result, ["f[2] = d f[1]", "f[3] = d*s+1 f[1]"], "{text}");
        }
        Ok(())
    });
}
