//! The operation `insert`: an amplitude in terms of masters.

use std::path::Path;

use super::basis_files::{ChangeFiles, ChangeOutputs};
use super::definitions::FamilyRequest;
use super::moving::{Moved, Moving};
use super::requests::Input;
use super::session::Session;
use crate::basis::Criterion;
use crate::formats::{AmplitudeReader, Insertion, Listing, Source};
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
    /// Where the change of basis goes.
    pub change_files: ChangeFiles,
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
    pub moved: Moved,
    pub reader: AmplitudeReader,
    dimension: Option<String>,
}

impl Inserter {
    pub fn judged(&self, insertion: Insertion, run: &Run<'_>) -> Inserted {
        let field = self.moved.table.field();
        let criterion = Criterion::new(field, self.dimension.as_deref(), None, run);
        let bad_factors = criterion.and_then(|criterion| insertion.bad_factors(field, &criterion, run));
        Inserted { insertion, bad_factors }
    }
}

impl InsertRequest {
    /// Gets the rules for the integrals that the source holds. Only a definition needs to know those.
    pub(crate) fn inserter(&self, integrals: Option<&Source>, session: &Session<'_>) -> Result<Inserter> {
        self.inserter_for(integrals, &session.listings(&session.open_inputs(&self.bases)?)?, false, session)
    }

    fn inserter_for(
        &self,
        integrals: Option<&Source>,
        bases: &[Listing],
        has_inverse: bool,
        session: &Session<'_>,
    ) -> Result<Inserter> {
        let sources = &session.open_inputs(&self.table)?;
        let mut reader = session.reader()?;
        reader.share_settings();
        let amplitude_reader = reader.amplitude_reader();
        let moving =
            Moving { sources, amplitude: integrals, bases: &[], dimension: self.dimension.as_deref(), has_inverse };
        let moved = session.moved(self.family.as_ref(), reader, &moving, bases, &self.samples, true)?;
        Ok(Inserter { moved, reader: amplitude_reader, dimension: self.dimension.clone() })
    }

    /// Writes the amplitude in terms of the masters to that path.
    pub fn run(&self, amplitude: &Input, path: &Path, session: &Session<'_>) -> Result<Inserted> {
        let mut output = session.create(path)?;
        let bases = session.listings(&session.open_inputs(&self.bases)?)?;
        let change_outputs =
            ChangeOutputs::create(&self.change_files, bases.iter().any(Listing::has_sums), None, session)?;
        let source = session.open_input(amplitude)?;
        let inserter = self.inserter_for(Some(&source), &bases, change_outputs.wants_inverse(), session)?;
        let moved = &inserter.moved;
        let insertion = inserter.reader.insert(&source, &moved.rewrite(), &moved.style, &mut output, session.run)?;
        session.commit([output].into_iter().chain(moved.write_change(change_outputs, None, session)?))?;
        Ok(inserter.judged(insertion, session.run))
    }
}
