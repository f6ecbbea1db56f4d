//! All that a search asks of the samples.

use super::slice::Slice;
use super::{Basis, Screen};
use crate::Result;

/// Gives the rows of the candidates in the starting basis.
pub trait SampleSource {
    type Slice: Slice;

    /// The rows on slices, whose scores add up. `None` if the point was unlucky, and the next call takes another.
    fn slices(&mut self) -> Result<Option<Vec<Self::Slice>>>;

    /// The rows as numbers, if that can tell good bases from bad ones.
    fn screen(&mut self) -> Result<Option<Screen>>;
}

/// Has the last word on a basis, since a slice may mislead.
pub trait Judge {
    fn rule_on(&mut self, basis: &Basis) -> Result<Ruling>;

    /// What is left when the slices show no good basis, after looking at no more than `budget`.
    fn full_search(&mut self, budget: usize) -> Result<FullSearch>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ruling {
    Good,
    /// The basis suits the candidates, but rows beyond them refute it.
    NeedsRows,
    /// The integrals are a bad basis, or none.
    Refuted,
}

pub enum FullSearch {
    /// If any allowed basis is good, this one is.
    Only(Basis),
    NoneIsGood,
    TooManyBases,
}
