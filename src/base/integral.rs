//! Integrals, their families and their sectors.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A family of integrals: FIRE's problem number, or another program's name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Family {
    /// A problem number, as in `G[1,{..}]`.
    Number(u64),
    /// A name, as in `box[..]`.
    Name(Arc<str>),
}

impl From<&str> for Family {
    fn from(text: &str) -> Family {
        text.parse().map_or_else(|_| Family::Name(text.into()), Family::Number)
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Family::Number(number) => number.fmt(f),
            Family::Name(name) => name.fmt(f),
        }
    }
}

/// A Feynman integral, cheap to clone. It is shown as `G[1,{1,2,0}]` or `box[1,2,0]`.
///
/// In a rule it may also be the name of a master that is a sum of integrals, such as `f[3]` or `f3`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Integral(Arc<(Family, Box<[i32]>, SectorOfSum)>);

/// The sector of a sum of integrals, whose name does not show it. It is no part of the name's identity.
#[derive(Default)]
struct SectorOfSum(Option<Box<Sector>>);

impl PartialEq for SectorOfSum {
    fn eq(&self, _: &SectorOfSum) -> bool {
        true
    }
}

impl Eq for SectorOfSum {}

impl PartialOrd for SectorOfSum {
    fn partial_cmp(&self, other: &SectorOfSum) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for SectorOfSum {
    fn cmp(&self, _: &SectorOfSum) -> Ordering {
        Ordering::Equal
    }
}

impl Hash for SectorOfSum {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl Integral {
    /// The integral of that family with those indices.
    pub fn new(family: Family, indices: impl Into<Box<[i32]>>) -> Integral {
        Integral(Arc::new((family, indices.into(), SectorOfSum::default())))
    }

    /// Whether it is the name of a sum of integrals.
    pub(crate) fn names_a_sum(&self) -> bool {
        self.0.2.0.is_some()
    }

    /// The same name, as that of a sum in the given sector.
    pub(crate) fn naming_a_sum_in(&self, sector: Sector) -> Integral {
        Integral(Arc::new((self.family().clone(), self.indices().into(), SectorOfSum(Some(sector.into())))))
    }

    /// The family of the integral.
    pub fn family(&self) -> &Family {
        &self.0.0
    }

    /// The powers of the integral's propagators.
    pub fn indices(&self) -> &[i32] {
        &self.0.1
    }

    /// The sector of the integral: the set of its positive indices.
    pub fn sector(&self) -> Sector {
        if let SectorOfSum(Some(sector)) = &self.0.2 {
            return (**sector).clone();
        }
        let lines = self.indices().iter().map(|&index| index > 0).collect();
        Sector { level: self.level(), family: self.family().clone(), lines }
    }

    /// The number of positive indices.
    pub fn level(&self) -> usize {
        match &self.0.2 {
            SectorOfSum(Some(sector)) => sector.level,
            SectorOfSum(None) => self.indices().iter().filter(|&&index| index > 0).count(),
        }
    }

    /// By how much the positive indices exceed 1, in all.
    pub fn dots(&self) -> u64 {
        self.indices().iter().filter(|&&index| index > 0).map(|&index| index as u64 - 1).sum()
    }

    /// The sum of the sizes of the negative indices.
    pub fn numerators(&self) -> u64 {
        self.indices().iter().filter(|&&index| index < 0).map(|index| u64::from(index.unsigned_abs())).sum()
    }

    /// What Kira calls `r`, `s` and `d`: the sum of its positive indices, its numerators and its dots.
    pub(crate) fn seeds(&self) -> [u64; 3] {
        [self.level() as u64 + self.dots(), self.numerators(), self.dots()]
    }

    /// The highest of each among some integrals.
    pub(crate) fn highest_seeds<'a>(integrals: impl IntoIterator<Item = &'a Integral>) -> [u64; 3] {
        integrals.into_iter().map(Integral::seeds).fold([0; 3], |a, b| std::array::from_fn(|at| a[at].max(b[at])))
    }

    /// A key that sorts the more desirable master first.
    pub(crate) fn complexity(&self) -> (usize, u64, u64, Integral) {
        (self.level(), self.numerators(), self.dots(), self.clone())
    }
}

impl fmt::Display for Integral {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let indices = joined(self.indices(), ",");
        match self.family() {
            Family::Number(number) => write!(f, "G[{number},{{{indices}}}]"),
            Family::Name(name) if indices.is_empty() => name.fmt(f),
            Family::Name(name) => write!(f, "{name}[{indices}]"),
        }
    }
}

impl fmt::Debug for Integral {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The integrals of one family with the same positive indices. Sectors sort by level first, and
/// are shown as `FAMILY:0110`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sector {
    level: usize,
    family: Family,
    lines: Box<[bool]>,
}

impl Sector {
    /// The sector of that family that a text names: Kira's number, its b-notation, or a digit for each of
    /// `size` lines, each after an optional `FAMILY:`.
    pub fn named(text: &str, family: &Family, size: usize) -> Option<Sector> {
        let text = text
            .rsplit_once(':')
            .map_or(Some(text), |(prefix, rest)| (prefix == family.to_string()).then_some(rest))?;
        let digits = text.strip_prefix('b').unwrap_or(text);
        let indices: Vec<i32> = if (digits.len() == size || (digits != text && (1..size).contains(&digits.len())))
            && digits.bytes().all(|digit| matches!(digit, b'0' | b'1'))
        {
            (0..size).map(|line| (digits.as_bytes().get(line) == Some(&b'1')).into()).collect()
        } else {
            let number = text.parse::<u128>().ok().filter(|number| number.unbounded_shr(size as u32) == 0)?;
            (0..size as u32).map(|line| (number.unbounded_shr(line) & 1) as i32).collect()
        };
        Some(Integral::new(family.clone(), indices).sector())
    }

    /// Kira's number for the sector, unless it has more than 128 lines.
    pub fn number(&self) -> Option<u128> {
        self.lines.iter().rev().try_fold(0u128, |number, &line| Some(number.checked_mul(2)? + u128::from(line)))
    }

    /// The number of positive indices.
    pub fn level(&self) -> usize {
        self.level
    }

    /// The family of the sector.
    pub fn family(&self) -> &Family {
        &self.family
    }

    /// A 1 for each positive index and a 0 for each other.
    pub fn digits(&self) -> String {
        self.lines.iter().map(|&line| if line { '1' } else { '0' }).collect()
    }

    /// The integral with neither dots nor numerators.
    pub fn corner(&self) -> Integral {
        Integral::new(self.family.clone(), self.lines.iter().map(|&line| i32::from(line)).collect::<Vec<_>>())
    }
}

impl fmt::Display for Sector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.family, self.digits())
    }
}

/// The items as text, with a separator between them.
pub(crate) fn joined(items: impl IntoIterator<Item = impl fmt::Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
