//! Parts of a table that separate processes can rewrite.

use std::fmt;
use std::str::FromStr;

use crate::{Error, ErrorKind, Result};

/// One of `count` runs of consecutive rules, numbered from 1 and written `2/8`. In order, they
/// make the whole table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// All the rules.
    pub const WHOLE: Shard = Shard { number: 1, count: 1 };

    /// The shard with that number. `None` unless `1 <= number <= count`.
    pub fn new(number: usize, count: usize) -> Option<Shard> {
        (1..=count).contains(&number).then_some(Shard { number, count })
    }

    /// The number of shards in the whole.
    pub fn count(self) -> usize {
        self.count
    }

    /// Whether it has the rule that comes after `before` of the `total` work.
    pub(crate) fn holds(self, before: u128, total: u128) -> bool {
        before * self.count as u128 / total + 1 == self.number as u128
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard> {
        let shard =
            text.split_once('/').and_then(|(number, count)| Shard::new(number.parse().ok()?, count.parse().ok()?));
        shard.ok_or_else(|| Error::new(ErrorKind::Argument, "expected K/N with K from 1 to N, such as 2/8"))
    }
}
