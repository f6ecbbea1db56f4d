//! Families of integrals by their definitions: identities, zero sectors and symmetries.

mod classes;
mod derivatives;
mod equalities;
mod graph;
mod identities;
mod job;
mod names;
mod normal_form;
mod prescriptions;
mod propagators;
mod sectors;
mod symanzik;
mod symmetries;

use std::sync::Arc;

use once_cell::sync::OnceCell;

pub(crate) use classes::{Classes, classes};
pub(crate) use graph::{Graph, LineKind};
pub(crate) use identities::{IbpTerm, Identities, Operators, index_order};
pub(crate) use job::{Dimension, GivenRule, ReducerJob};
pub(crate) use propagators::{Momenta, Propagators};
pub(crate) use symmetries::{Permutation, SectorMapping};

use crate::arithmetic::{Field, Fraction};
use crate::base::numbering::Numbering;
use crate::{Family, Integral, Sector};

/// A set of propagators, as Kira numbers a sector: the first is the lowest bit.
pub(crate) type Lines = u32;

/// The position of a family in its definition, and lines of that family.
pub(crate) type SectorId = (usize, Lines);

/// The members of a set, in increasing order.
pub(crate) fn members(lines: Lines) -> impl Iterator<Item = usize> + Clone {
    std::iter::successors(Some(lines), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

/// All of `size` lines.
pub(crate) fn all_lines(size: usize) -> Lines {
    ((1u64 << size) - 1) as Lines
}

/// The positions of the positive indices.
pub(crate) fn lines_of(indices: &[i32]) -> Lines {
    indices.iter().rev().fold(0, |lines, &index| lines << 1 | Lines::from(index > 0))
}

/// One or more families over the same variables.
#[derive(Clone)]
pub struct Definition {
    pub(crate) field: Arc<Field>,
    pub(crate) topologies: Vec<Topology>,
    pub(crate) files: Vec<String>,
    /// The numbers of all families in its files, also of those that the user has left out.
    pub(crate) numbering: Numbering,
    /// The name that the user's lists have for a family that has only a number.
    pub(crate) alias: OnceCell<Family>,
    /// The definition's name for a family and a reducer's other name, if those were taken for the same without proof.
    pub(crate) guess: Option<[Family; 2]>,
    /// The variables that it fixes, each with the text of its value. Those hold in tables and amplitudes too.
    pub(crate) values: Vec<(String, String)>,
    pub(crate) dimension: Dimension,
    pub(crate) job: ReducerJob,
}

impl Definition {
    /// For each family, the integral whose indices are all 0.
    pub fn families(&self) -> Vec<Integral> {
        self.topologies.iter().map(|topology| topology.sector(0).corner()).collect()
    }

    /// The names of the files that the definition was read from.
    pub fn files(&self) -> &[String] {
        &self.files
    }

    /// The sectors that a text such as `6`, `b0110`, `0110` or `box:0110` names.
    pub fn sectors_named(&self, text: &str) -> Vec<Sector> {
        self.topologies.iter().filter_map(|topology| Sector::named(text, &topology.name, topology.size)).collect()
    }

    pub(crate) fn sector(&self, (family, lines): SectorId) -> Sector {
        self.topologies[family].sector(lines)
    }

    pub(crate) fn topology(&self, family: &Family) -> Option<&Topology> {
        self.topologies.iter().find(|topology| topology.name == *family)
    }
}

/// The definition of one family.
#[derive(Clone)]
pub(crate) struct Topology {
    pub name: Family,
    /// The name in its files, which a reducer's may have replaced. `None` if they give it neither a name nor a number.
    pub given_name: Option<Family>,
    /// The number of indices.
    pub size: usize,
    pub tops: Vec<Lines>,
    /// The top sectors in the files, if the user has named others.
    pub set_aside: Vec<Lines>,
    /// The cut lines: an integral that lacks one of them vanishes.
    pub cut: Lines,
    /// Sectors vanish that have all of the first lines and none of the second.
    pub zeros: Vec<(Lines, Lines)>,
    /// Of equivalent sectors the reducer keeps the one that lacks the earliest lines, and not the lowest.
    pub keeps_late_lines: bool,
    /// The name of each external momentum, with the multiples of the independent ones in it. Those come first.
    pub legs: Vec<(String, Vec<Fraction>)>,
    /// The rules that the reducer is given beside the IBP identities.
    pub rules: Vec<GivenRule>,
    pub body: Body,
}

#[derive(Clone)]
pub(crate) enum Body {
    Propagators(Propagators<Fraction>),
    /// The family as FIRE's start file has it: IBP identities, but no propagators.
    Prepared {
        identities: Vec<Vec<(IbpTerm, Fraction)>>,
        /// The sectors that vanish, sorted.
        zero_sectors: Vec<Lines>,
        /// The symmetries that hold in every sector.
        symmetries: Vec<Permutation>,
        mappings: Vec<SectorMapping>,
    },
}

impl Topology {
    pub fn sector(&self, lines: Lines) -> Sector {
        Integral::new(self.name.clone(), (0..self.size).map(|line| (lines >> line & 1) as i32).collect::<Vec<_>>())
            .sector()
    }

    /// All lines of the top sectors.
    pub fn reach(&self) -> Lines {
        self.tops.iter().fold(0, |all, top| all | top)
    }

    /// Whether the definition sets integrals to zero that have a scale.
    pub fn has_cuts_or_zeros(&self) -> bool {
        self.cut != 0 || !self.zeros.is_empty()
    }

    fn is_declared_zero(&self, lines: Lines) -> bool {
        self.cut & !lines != 0 || self.zeros.iter().any(|&(has, lacks)| lines & has == has && lines & lacks == 0)
    }
}
