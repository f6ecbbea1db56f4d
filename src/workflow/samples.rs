//! The operation `samples`: the integrals whose rules show whether a basis is good.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::lists::{ListKind, ListOutput};
use super::requests::Input;
use super::session::Session;
use crate::formats::{Families, Style};
use crate::{Error, ErrorKind, Integral, Result, basis};

/// Asks for the samples of every sector that has masters.
#[derive(Default)]
#[non_exhaustive]
pub struct SamplesRequest {
    /// A table, or lists of masters.
    pub masters: Vec<Input>,
    /// The most indices equal to 2 in one sample.
    pub dots: usize,
    /// The file for the list.
    pub output: Option<PathBuf>,
    /// By default the list suits the input's reducer.
    pub list_kind: Option<ListKind>,
}

/// The result of [`SamplesRequest::run`].
#[non_exhaustive]
pub struct SampleList {
    /// The samples, sector by sector.
    pub samples: Vec<Integral>,
    /// The number of those sectors.
    pub sectors: usize,
    /// How the input writes integrals, unless it has FIRE's pairs.
    pub style: Option<Style>,
}

impl SamplesRequest {
    /// Lists the samples, and writes them.
    pub fn run(&self, session: &Session<'_>) -> Result<SampleList> {
        let output = ListOutput::create_if(session, &self.output)?;
        let sources = session.open_inputs(&self.masters)?;
        let (masters, style, list_style) = match session.lists(&sources)? {
            Some(list) => (list.integrals, list.style, list.format.into()),
            None => {
                let (table, style) = session.table(&sources)?;
                (table.masters().cloned().collect(), Some(style.clone()), style)
            }
        };
        let sectors: BTreeSet<_> = masters.iter().map(Integral::sector).collect();
        let samples = basis::samples(&sectors, self.dots)?;
        if let Some(output) = output {
            if masters.is_empty() {
                return Err(
                    Error::new(ErrorKind::Argument, "there are no masters to take samples for").at(sources[0].name())
                );
            }
            session.commit(output.write(&samples, self.list_kind, &list_style, &Families::new(&masters))?)?;
        }
        Ok(SampleList { samples, sectors: sectors.len(), style })
    }
}
