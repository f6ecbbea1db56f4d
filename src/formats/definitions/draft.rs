//! A definition as any format gives it.

use std::path::PathBuf;

use super::malformed;
use super::node::{Node, Placed};
use crate::family::{Lines, Term, all_lines};
use crate::formats::Style;
use crate::{Error, ErrorKind, Family, Result, limits};

/// What a reader of one format gives.
pub struct Found {
    pub drafts: Vec<Draft>,
    /// The program that the definition is for.
    pub program: &'static str,
    pub style: Style,
    /// The lists of the integrals that it is to reduce.
    pub targets: Vec<PathBuf>,
}

impl Found {
    pub fn new(drafts: Vec<Draft>, program: &'static str, style: impl Into<Style>) -> Found {
        Found { drafts, program, style: style.into(), targets: Vec::new() }
    }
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
pub struct Momenta {
    /// That of the kinematics.
    pub place: String,
    pub loops: Vec<String>,
    pub legs: Vec<String>,
    /// The symbols that may occur besides, if they must be declared.
    pub invariants: Option<Vec<String>>,
    /// Made again and again, until none applies.
    pub substitutions: Vec<(String, Node)>,
    /// Each vanishes.
    pub rules: Vec<Placed>,
    /// Whether a product of external momenta that has no rule is an invariant of its own.
    pub has_free_products: bool,
    /// With a mass beside it, a propagator may be given by its momentum.
    pub propagators: Vec<(Placed, Option<Node>)>,
    /// The number of plain scalar products that complete them.
    pub appended: usize,
    pub prescription: Prescription,
}

pub enum Body {
    Momenta(Momenta),
    /// The terms of each identity, and the rest of [`crate::family::Body::Prepared`].
    Prepared {
        size: usize,
        identities: Vec<Vec<(Term, Placed)>>,
        zero_sectors: Vec<Lines>,
        symmetries: Vec<Vec<usize>>,
    },
}

pub struct Draft {
    pub name: Family,
    pub place: String,
    pub size: usize,
    /// The lines that a sector may have.
    pub allowed: Lines,
    pub tops: Vec<Lines>,
    /// Those from another file, or the fault of either, which counts only if they are needed.
    pub tops_elsewhere: Result<Vec<Lines>>,
    /// The top sectors that have given way to the user's.
    pub set_aside: Vec<Lines>,
    pub cut: Lines,
    pub zeros: Vec<(Lines, Lines)>,
    pub keeps_late_lines: bool,
    pub body: Body,
}

impl Draft {
    pub fn new(name: Family, place: String, body: Body) -> Result<Draft> {
        let size = match &body {
            Body::Momenta(momenta) => momenta.propagators.len() + momenta.appended,
            Body::Prepared { size, .. } => *size,
        };
        if size > limits::PROPAGATORS {
            return Err(
                Error::new(ErrorKind::Limit, format!("{size} indices: the limit is {}", limits::PROPAGATORS)).at(place)
            );
        }
        let (tops, zeros, tops_elsewhere) = (Vec::new(), Vec::new(), Ok(Vec::new()));
        Ok(Draft {
            name,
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
