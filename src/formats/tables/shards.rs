//! The comment that opens a shard, so that a join can tell when one is missing or foreign.

use std::collections::BTreeMap;

use xxhash_rust::xxh3::Xxh3Default;

use crate::base::integral::joined;
use crate::formats::{Format, Source};
use crate::rewrite::{Rewrite, Shard};
use crate::table::{Rule, Store};
use crate::{Error, ErrorKind, Family, Integral, Result, Run};

const WORDS: &str = "improve-masters shard ";
const DEFINITION_WORDS: &str = "improve-masters definition ";
/// Both lines of a label fit these bytes.
const LONGEST_LABEL: u64 = 240;
/// The missing shards that a message names, which fit one line.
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

fn label_with(shard: Shard, fingerprint: u64, format: Format) -> String {
    format.comment(&format!("{WORDS}{shard} of {fingerprint:016x}"))
}

/// The label of a shard of `reduce`, whose table is never whole in one process. The first line is as earlier releases
/// write it, so that their shards still join. The second has a fingerprint of all that the first leaves out.
pub(crate) fn label_of_reduction(shard: Shard, fingerprints: [u64; 2], format: Format) -> String {
    let second_line = format.comment(&format!("{DEFINITION_WORDS}{:016x}", fingerprints[1]));
    [label_with(shard, fingerprints[0], format), second_line].concat()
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

struct ShardLabel {
    shard: Shard,
    /// The fingerprints on the first line and on the second. Shards of earlier releases may lack either.
    fingerprints: [Option<String>; 2],
}

fn label_of(source: &Source) -> Result<Option<ShardLabel>> {
    let mut start = Vec::new();
    source.0.append(0, source.0.length.min(LONGEST_LABEL) as usize, &mut start)?;
    let start = String::from_utf8_lossy(&start);
    let mut lines = start.lines().map(|line| line.trim_start_matches(['\u{feff}', '(']));
    let mut words_after = |opening: &str| {
        lines
            .next()
            .and_then(|line| line.strip_prefix("* ")?.strip_prefix(opening))
            .unwrap_or_default()
            .split_whitespace()
    };
    let mut first = words_after(WORDS);
    let Some(shard) = first.next().and_then(|shard| shard.parse().ok()) else { return Ok(None) };
    let fingerprints = [first.nth(1), words_after(DEFINITION_WORDS).next()].map(|word| word.map(str::to_owned));
    Ok(Some(ShardLabel { shard, fingerprints }))
}

/// Tells the user of shards that [`complete_shards`] cannot vouch for.
pub fn note_unmarked_shards(sources: &[Source], run: &Run<'_>) -> Result<()> {
    let labels = sources.iter().map(label_of).collect::<Result<Vec<_>>>()?;
    let lacking = |line: usize| labels.iter().flatten().filter(|label| label.fingerprints[line].is_none()).count();
    if let unmarked @ 1.. = lacking(0) {
        run.notice(format!(
            "{unmarked} of the shards have no fingerprint, so nothing shows that they are of one table and basis"
        ));
    } else if (1..labels.iter().flatten().count()).contains(&lacking(1)) {
        run.notice(format!(
            "{} of the shards are of an earlier release, whose fingerprint does not show the signs, cuts and numbers of the families",
            lacking(1)
        ));
    }
    Ok(())
}

/// Puts the shards of one table in their order, ahead of any other sources. A shard that is
/// missing, repeated, or from another split, table or basis is an error.
pub fn complete_shards(sources: Vec<Source>) -> Result<Vec<Source>> {
    let mut shards = BTreeMap::<Shard, Source>::new();
    let mut others = Vec::new();
    let mut first_marked = [None, None];
    for source in sources {
        let Some(ShardLabel { shard, fingerprints }) = label_of(&source)? else {
            others.push(source);
            continue;
        };
        for (fingerprint, first) in fingerprints.into_iter().zip(&mut first_marked) {
            let Some(fingerprint) = fingerprint else { continue };
            let (expected, other) = first.get_or_insert_with(|| (fingerprint.clone(), source.name().to_owned()));
            if *expected != fingerprint {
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
