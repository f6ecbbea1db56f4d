//! A definition as any format gives it.

use super::malformed;
use super::node::{Node, Placed};
use crate::family::{IbpTerm, Lines, all_lines};
use crate::family::{ReducerJob, SectorMapping};
use crate::formats::Style;
use crate::{Error, ErrorKind, Family, Result, limits};

/// What a reader of one format gives.
pub struct Found {
    pub drafts: Vec<Draft>,
    pub style: Style,
    pub job: ReducerJob,
    /// The dimension, if the files say what it is.
    pub dimension: Option<Node>,
}

impl Found {
    pub fn new(drafts: Vec<Draft>, program: &'static str, style: impl Into<Style>) -> Found {
        Found { drafts, style: style.into(), job: ReducerJob { program, ..ReducerJob::default() }, dimension: None }
    }
}

/// One of FIRE's `#rules`, by the indices of its integrals.
pub struct DraftRule {
    pub left: Vec<i32>,
    pub right: Vec<(Vec<i32>, Placed)>,
}

/// The sign of i0 in the denominators, as they are written.
#[derive(Clone, Default)]
pub enum Prescription {
    /// The file does not say.
    #[default]
    Usual,
    ByLine(Vec<i64>),
    /// A line has that of its loop momenta, where 0 is for those that have none.
    ByLoop(Vec<i64>),
}

/// A family by its momenta. A plain product of two of them is a scalar product.
#[derive(Clone, Default)]
pub struct DraftMomenta {
    /// The place of the kinematics in the files.
    pub place: String,
    pub loops: Vec<String>,
    pub legs: Vec<String>,
    /// The symbols that may occur besides, if they must be declared.
    pub invariants: Option<Vec<String>>,
    /// Substitutions that are made again and again, until none applies.
    pub substitutions: Vec<(String, Node)>,
    /// The variables of a script whose values have gone into the substitutions.
    pub assigned: Vec<(String, Node)>,
    /// The scalar-product rules, each as an expression that vanishes.
    pub rules: Vec<Placed>,
    /// Whether a product of external momenta that has no rule is an invariant of its own.
    pub has_free_products: bool,
    /// With a mass beside it, a propagator may be given by its momentum.
    pub propagators: Vec<(Placed, Option<Node>)>,
    /// The number of plain scalar products that are appended as ISPs to complete the propagators.
    pub appended: usize,
    pub prescription: Prescription,
}

pub enum DraftBody {
    Momenta(DraftMomenta),
    /// The terms of each identity, and the rest of [`crate::family::Body::Prepared`].
    Prepared {
        size: usize,
        identities: Vec<Vec<(IbpTerm, Placed)>>,
        zero_sectors: Vec<Lines>,
        symmetries: Vec<Vec<usize>>,
        mappings: Vec<SectorMapping>,
        /// The values that the configuration gives to variables.
        substitutions: Vec<(String, Node)>,
        rules: Vec<DraftRule>,
    },
}

pub struct Draft {
    pub name: Family,
    /// Whether the name stands in the files. Otherwise it is only ours.
    pub is_named: bool,
    pub place: String,
    pub size: usize,
    /// The lines that a sector may have.
    pub allowed: Lines,
    pub tops: Vec<Lines>,
    /// The top sectors from another file, or the error in reading them, which counts only if they are needed.
    pub tops_elsewhere: Result<Vec<Lines>>,
    /// The top sectors that have given way to the user's.
    pub set_aside: Vec<Lines>,
    pub cut: Lines,
    pub zeros: Vec<(Lines, Lines)>,
    pub keeps_late_lines: bool,
    pub body: DraftBody,
}

impl Draft {
    pub fn new(name: Family, place: String, body: DraftBody) -> Result<Draft> {
        let size = match &body {
            DraftBody::Momenta(momenta) => momenta.propagators.len() + momenta.appended,
            DraftBody::Prepared { size, .. } => *size,
        };
        if size > limits::PROPAGATORS {
            return Err(
                Error::new(ErrorKind::Limit, format!("{size} indices: the limit is {}", limits::PROPAGATORS)).at(place)
            );
        }
        let tops = Vec::new();
        let zeros = Vec::new();
        let tops_elsewhere = Ok(Vec::new());
        Ok(Draft {
            name,
            is_named: true,
            place,
            size,
            allowed: all_lines(size),
            tops,
            tops_elsewhere,
            set_aside: Vec::new(),
            cut: 0,
            zeros,
            keeps_late_lines: false,
            body,
        })
    }

    /// Cuts a propagator, counted from 1.
    pub fn cut_at(&mut self, line: usize) -> Result<()> {
        if !(1..=self.size).contains(&line) {
            return Err(malformed(format!("a cut propagator must be a number from 1 to {}", self.size)));
        }
        self.cut |= 1 << (line - 1);
        Ok(())
    }
}
