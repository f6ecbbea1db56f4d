//! What a definition's files say beside the families: the dimension, and how the reducer is to be run.

use std::path::PathBuf;

use super::{Definition, Topology, lines_of};
use crate::arithmetic::Fraction;
use crate::base::reducer::Reducer;
use crate::{Family, Integral, Result};

/// The dimension `d` in the variables of a run, as text that a table's field can evaluate.
#[derive(Clone)]
pub struct Dimension {
    /// The dimension in terms of a regulator named `eps`.
    pub in_regulator: String,
    /// What the user has set it to, or why that is no dimension. Only work that gives values needs to know.
    pub set: Result<Option<String>>,
}

impl Default for Dimension {
    fn default() -> Dimension {
        Dimension { in_regulator: "(4-2*eps)".into(), set: Ok(None) }
    }
}

/// The reduction that a definition was written for.
#[derive(Clone, Default)]
pub struct ReducerJob {
    pub program: &'static str,
    /// The lists of targets that the job names.
    pub target_files: Vec<PathBuf>,
    /// The targets that stand in the definition itself.
    pub targets: Vec<Integral>,
    /// The degrees that FIRE is told to compare, as letters of its `#ordering`.
    pub fire_order: Option<String>,
    /// Whether the reducer is told to use no symmetries.
    pub forbids_symmetries: bool,
    /// Whether the reducer takes its masters as a Wolfram Language list.
    pub takes_wolfram_list: bool,
    /// The keys that change the reducer's masters in a way that is not followed.
    pub unfollowed: Vec<String>,
    /// The copy of an earlier list, which Kira would read in place of a new one.
    pub stale_list: Option<String>,
}

/// One of FIRE's `#rules`, by the indices of its integrals.
#[derive(Clone)]
pub struct GivenRule {
    pub left: Vec<i32>,
    pub right: Vec<(Vec<i32>, Fraction)>,
    /// The coefficient of the left side when all stands on the right.
    pub minus_one: Fraction,
}

impl Topology {
    /// The rules that stay below the top sectors, each as a sum that vanishes. Its first term is the left side.
    pub fn given_rules(&self) -> impl Iterator<Item = Vec<(Integral, Fraction)>> {
        let is_inside = |integral: &Integral| self.tops.iter().any(|top| lines_of(integral.indices()) & !top == 0);
        let sum = |rule: &GivenRule| {
            let right = rule.right.iter().map(|(indices, value)| (indices, value));
            let terms = [(&rule.left, &rule.minus_one)].into_iter().chain(right);
            terms
                .map(|(indices, value)| (Integral::new(self.name.clone(), &indices[..]), value.clone()))
                .collect::<Vec<_>>()
        };
        self.rules.iter().map(sum).filter(move |sum| sum.iter().all(|(integral, _)| is_inside(integral)))
    }
}

impl Definition {
    /// The reducer that its masters are for, unless the user says otherwise. Only FIRE gives its families numbers.
    pub(crate) fn usual_reducer(&self) -> Reducer {
        let is_numbered = self.topologies.iter().any(|topology| matches!(topology.name, Family::Number(_)));
        if is_numbered { Reducer::Fire } else { Reducer::Kira }
    }

    /// The left sides of the given rules, and then the integrals on their right sides, which FIRE makes masters.
    pub(crate) fn ruled_integrals(&self) -> [Vec<Integral>; 2] {
        let mut lefts = Vec::new();
        let mut rights = Vec::new();
        for rule in self.topologies.iter().flat_map(Topology::given_rules) {
            let mut integrals = rule.into_iter().map(|(integral, _)| integral);
            lefts.extend(integrals.next());
            rights.extend(integrals);
        }
        rights.retain(|right| !lefts.contains(right));
        [lefts, rights]
    }
}
