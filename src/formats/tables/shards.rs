//! The comment that opens a shard, so that a join can tell when one is missing or foreign.

use std::collections::BTreeMap;

use xxhash_rust::xxh3::Xxh3Default;

use crate::base::integral::joined;
use crate::formats::{Format, Source};
use crate::rewrite::{Rewrite, Shard};
use crate::table::{Rule, Store};
use crate::{Error, ErrorKind, Family, Integral, Result, Run};

const WORDS: &str = "* improve-masters shard ";
const LONGEST_LABEL: u64 = 120;
const MISSING_SHOWN: usize = 10;

/// The first line of a shard, and nothing for a whole table.
pub(in crate::formats) fn label(
    rewrite: &Rewrite<'_>,
    shard: Shard,
    format: Format,
    families: &BTreeMap<Family, Family>,
    run: &Run<'_>,
) -> Result<String> {
    if shard == Shard::WHOLE {
        return Ok(String::new());
    }
    Ok(label_with(shard, fingerprint(rewrite, families, run)?, format))
}

/// The same for a shard whose table is never whole in one process.
pub(crate) fn label_with(shard: Shard, fingerprint: u64, format: Format) -> String {
    let words = format!("{WORDS}{shard} of {fingerprint:016x}");
    if format == Format::Kira2form { format!("{words}\n") } else { format!("({words} *)\n") }
}

/// A hash of the table's rules, the change of basis, and the names under which families are written.
fn fingerprint(rewrite: &Rewrite<'_>, families: &BTreeMap<Family, Family>, run: &Run<'_>) -> Result<u64> {
    let table = rewrite.table();
    let of_rule = |rule: &Rule| {
        let mut hash = Xxh3Default::new();
        hash.update(rule.left.to_string().as_bytes());
        for (master, coefficient) in &rule.terms {
            hash.update(master.to_string().as_bytes());
            hash.update(&coefficient.text(table.field())?);
        }
        Ok(hash.digest().to_le_bytes())
    };
    let mut whole = Xxh3Default::new();
    whole.update(joined(families.values(), ",").as_bytes());
    let of_left = |left: &&Integral| of_rule(&Rule { left: (*left).clone(), terms: table.terms(left, |_| true)? });
    run.phase("taking the fingerprint", &Vec::from_iter(table.integrals()), of_left, |_, hash| {
        whole.update(&hash);
        Ok(())
    })?;
    rewrite.change()?.iter().try_for_each(|rule| of_rule(rule).map(|hash| whole.update(&hash)))?;
    Ok(whole.digest())
}

/// The shard, and its fingerprint if it has one.
fn label_of(source: &Source) -> Result<Option<(Shard, Option<String>)>> {
    let mut start = Vec::new();
    source.0.append(0, source.0.length.min(LONGEST_LABEL) as usize, &mut start)?;
    let start = String::from_utf8_lossy(&start);
    let rest = start.trim_start_matches(['\u{feff}', '(']).strip_prefix(WORDS).unwrap_or_default();
    let mut words = rest.lines().next().unwrap_or_default().split_whitespace();
    Ok(words.next().and_then(|shard| shard.parse().ok()).map(|shard| (shard, words.nth(1).map(str::to_owned))))
}

/// Tells the user of shards that [`complete_shards`] cannot vouch for.
pub fn note_unmarked_shards(sources: &[Source], run: &Run<'_>) -> Result<()> {
    let labels = sources.iter().map(label_of).collect::<Result<Vec<_>>>()?;
    let unmarked = labels.iter().filter(|label| matches!(label, Some((_, None)))).count();
    if unmarked > 0 {
        run.notice(format!(
            "{unmarked} of the shards have no fingerprint, so nothing shows that they are of one table and basis"
        ));
    }
    Ok(())
}

/// Puts the shards of one table in their order, ahead of any other sources. A shard that is
/// missing, repeated, or from another split, table or basis is an error.
pub fn complete_shards(sources: Vec<Source>) -> Result<Vec<Source>> {
    let (mut shards, mut others) = (BTreeMap::<Shard, Source>::new(), Vec::new());
    let mut first_marked = None;
    for source in sources {
        let Some((shard, fingerprint)) = label_of(&source)? else {
            others.push(source);
            continue;
        };
        if let Some(own) = fingerprint {
            let (theirs, other) = first_marked.get_or_insert_with(|| (own.clone(), source.name().to_owned()));
            if *theirs != own {
                let message =
                    format!("shard {shard} is of another table or basis than {other}: the fingerprints differ");
                return Err(Error::new(ErrorKind::Argument, message).at(source.name()));
            }
        }
        if let Some((theirs, other)) = shards.iter().find(|(s, _)| **s == shard || s.count() != shard.count()) {
            let message = format!("shard {shard} does not go with shard {theirs} in {}", other.name());
            return Err(Error::new(ErrorKind::Argument, message).at(source.name()));
        }
        shards.insert(shard, source);
    }
    let count = shards.keys().next().map_or(0, |shard| shard.count());
    if shards.len() < count {
        let missing = (1..=count).filter_map(|number| Shard::new(number, count)).filter(|s| !shards.contains_key(s));
        let more = if count - shards.len() > MISSING_SHOWN { ", ..." } else { "" };
        let message = format!("shards are missing: {}{more}", joined(missing.take(MISSING_SHOWN), ", "));
        return Err(Error::new(ErrorKind::Argument, message));
    }
    Ok(shards.into_values().chain(others).collect())
}
