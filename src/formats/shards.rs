//! The comment that opens a shard, so that a join can tell when one is missing.

use std::collections::BTreeMap;

use super::{Format, Source};
use crate::integral::joined;
use crate::rewrite::Shard;
use crate::table::Store;
use crate::{Error, ErrorKind, Result};

const WORDS: &str = "* improve-masters shard ";
const LONGEST_LABEL: u64 = 80;
const MISSING_SHOWN: usize = 10;

/// The first line of a shard, and nothing for a whole table.
pub(super) fn label(shard: Shard, format: Format) -> String {
    match format {
        _ if shard == Shard::WHOLE => String::new(),
        Format::Kira2form => format!("{WORDS}{shard}\n"),
        _ => format!("({WORDS}{shard} *)\n"),
    }
}

fn label_of(source: &Source) -> Result<Option<Shard>> {
    let mut start = Vec::new();
    source.0.append(0, source.0.length.min(LONGEST_LABEL) as usize, &mut start)?;
    let start = String::from_utf8_lossy(&start);
    let rest = start.trim_start_matches(['\u{feff}', '(']).strip_prefix(WORDS);
    Ok(rest.and_then(|rest| rest.split_whitespace().next()?.parse().ok()))
}

/// Puts the shards of one table in their order, ahead of any other sources. A shard that is
/// missing, repeated or from another split is an error.
pub fn complete_shards(sources: Vec<Source>) -> Result<Vec<Source>> {
    let (mut shards, mut others) = (BTreeMap::<Shard, Source>::new(), Vec::new());
    for source in sources {
        let Some(shard) = label_of(&source)? else {
            others.push(source);
            continue;
        };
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
