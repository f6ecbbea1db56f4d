//! The method from its start to its end, for any system.

use itertools::Itertools;

use super::exact::{Lifting, Radicands, exact};
use super::frames::Frames;
use super::poles::Poles;
use super::selection::Selection;
use super::system::{Sum, Task};
use crate::arithmetic::modular::LanePrime;
use crate::base::attempts::unlucky;
use crate::base::findings::Obstacle;
use crate::{Error, ErrorKind, Event, Result};

/// The most primes for the numbers of the masters. One nearly always does, unless the definition itself has long numbers.
const MOST_PRIMES: usize = 8;
/// The primes that are passed over, so that the check of the result shares none.
const PRIMES_IN_USE: usize = 300;

pub struct Solution {
    /// For each starting master, what keeps it from a canonical form.
    pub obstacles: Vec<Option<Obstacle>>,
    /// The positions of the given masters that are canonical, and part of the basis.
    pub kept: Vec<usize>,
    /// The other canonical masters. They have not been checked.
    pub sums: Vec<Sum>,
}

/// Each attempt takes other primes. Each prime decides anew, and all must agree.
pub fn solve(task: &Task<'_>, poles: &Poles, attempt: usize) -> Result<Solution> {
    let mut liftings = Vec::new();
    let mut decided = None;
    for prime in LanePrime::primes().skip(PRIMES_IN_USE + MOST_PRIMES * attempt).take(MOST_PRIMES) {
        task.run.report(Event::Phase { name: "finding the canonical form", total: 0 });
        let mut frames = Frames::new(task, poles, &prime);
        let (obstacles, layout) = frames.decide()?;
        let mut selection = Selection::new(frames, &layout)?;
        selection.take_singles()?;
        selection.take_sums(attempt)?;
        let kept = selection.kept.iter().map(|(given, _)| *given).collect_vec();
        let images = selection.images()?;

        if decided.is_none() {
            liftings = images.iter().cloned().map(Lifting::new).collect_vec();
        }
        let decision = (obstacles.clone(), kept.clone());
        if *decided.get_or_insert_with(|| decision.clone()) != decision || kept.len() + images.len() != layout.width() {
            return Err(unlucky("its primes disagree on the canonical masters"));
        }
        liftings.iter_mut().zip(&images).try_for_each(|(lifting, image)| lifting.add(prime, image))?;
        let radicands = Radicands::of_given(task.field, kept.iter().map(|&given| &task.given[given]));
        if let Some(sums) = exact(task, poles, &liftings, radicands) {
            return Ok(Solution { obstacles, kept, sums });
        }
    }
    Err(Error::new(ErrorKind::Limit, format!("the numbers in a canonical master need more than {MOST_PRIMES} primes")))
}
