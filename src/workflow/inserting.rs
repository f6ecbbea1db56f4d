//! The operation `insert`: an amplitude in terms of masters.

use std::path::Path;

use super::definitions::FamilyRequest;
use super::moving::Moving;
use super::requests::Input;
use super::session::Session;
use crate::basis::Criterion;
use crate::formats::{AmplitudeReader, Insertion, Source, Style};
use crate::rewrite::{BasisChange, Rewrite};
use crate::table::Table;
use crate::{Result, Run};

/// Asks for the rules of a table, or of a definition, to be inserted into an amplitude.
#[derive(Default)]
#[non_exhaustive]
pub struct InsertRequest {
    /// The parts of the table.
    pub table: Vec<Input>,
    /// The lists of the masters, if those are not the table's.
    pub bases: Vec<Input>,
    /// A table with the rules for those masters, if the first lacks them.
    pub samples: Vec<Input>,
    /// The definition, if the rules that are missing are to be computed.
    pub family: Option<FamilyRequest>,
    /// The name of the dimension, or of its regulator.
    pub dimension: Option<String>,
}

/// The result of [`InsertRequest::run`].
#[non_exhaustive]
pub struct Inserted {
    /// The sizes before and after.
    pub insertion: Insertion,
    /// The bad factors that are left in denominators, or why they cannot be judged.
    pub bad_factors: Result<Vec<String>>,
}

/// The rules for an amplitude, in their final basis.
pub(crate) struct Inserter {
    pub table: Table,
    pub style: Style,
    pub reader: AmplitudeReader,
    change: BasisChange,
    dimension: Option<String>,
}

impl Inserter {
    pub fn rewrite(&self) -> Rewrite<'_> {
        self.change.of(&self.table)
    }

    pub fn judged(&self, insertion: Insertion, run: &Run<'_>) -> Inserted {
        let field = self.table.field();
        let criterion = Criterion::new(field, self.dimension.as_deref(), None, run);
        let bad_factors = criterion.and_then(|criterion| insertion.bad_factors(field, &criterion, run));
        Inserted { insertion, bad_factors }
    }
}

impl InsertRequest {
    /// Gets the rules for the integrals that the source holds. Only a definition needs to know those.
    pub(crate) fn inserter(&self, integrals: Option<&Source>, session: &Session<'_>) -> Result<Inserter> {
        let bases = &session.open_inputs(&self.bases)?;
        let sources = &session.open_inputs(&self.table)?;
        let mut reader = session.reader()?;
        reader.share_settings();
        let amplitude_reader = reader.amplitude_reader();
        let tables = match &self.family {
            None => session.tables(reader, sources, &session.open_inputs(&self.samples)?)?,
            Some(family) => {
                let dimension = self.dimension.as_deref();
                let moving = Moving { sources, amplitude: integrals, bases, dimension, has_inverse: false };
                session.tables_from(family.read(true, session)?, reader, &moving)?
            }
        };
        let change = session.moved_to_basis(&tables, bases, true)?.into();
        let dimension = self.dimension.clone();
        Ok(Inserter { table: tables.table, style: tables.style, reader: amplitude_reader, change, dimension })
    }

    /// Writes the amplitude in terms of the masters to that path.
    pub fn run(&self, amplitude: &Input, path: &Path, session: &Session<'_>) -> Result<Inserted> {
        let mut output = session.create(path)?;
        let source = session.open_input(amplitude)?;
        let inserter = self.inserter(Some(&source), session)?;
        let insertion =
            inserter.reader.insert(&source, &inserter.rewrite(), &inserter.style, &mut output, session.run)?;
        session.commit([output])?;
        Ok(inserter.judged(insertion, session.run))
    }
}
