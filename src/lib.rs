//! Chooses Feynman master integrals so that no denominator mixes the dimension with kinematics,
//! after A. V. Smirnov and V. A. Smirnov, "How to choose master integrals", arXiv:2002.08042.
//!
//! | step | module | start with |
//! | --- | --- | --- |
//! | choose a basis with no table | [`choice`] | [`formats::Reader::definition`], [`choice::choose`] |
//! | read a table | [`formats`] | [`formats::read_table`] |
//! | look at its rules | [`table`] | [`table::Table`] |
//! | find bad factors, and a good basis | [`choice`] | [`choice::check`], [`choice::improve`] |
//! | move the table to a basis | [`rewrite`] | [`rewrite::Rewrite`] |
//! | write it | [`formats`] | [`formats::write_table`] |
//!
//! ```
//! use improve_masters::formats::{Source, read_table};
//! use improve_masters::rewrite::Rewrite;
//! use improve_masters::choice::{Criterion, Options, improve};
//! use improve_masters::{Engine, Run};
//!
//! # let Some(engine) = Engine::flint() else { return Ok(()) };
//! let run = Run::new(engine, 1, &());
//! let rules = "{box[2,1] -> (d-3)/(d*s-4) box[1,1], box[3,1] -> s/(d*s-4) box[1,1]}";
//! let (table, _style) = read_table(&[Source::from_text("example", rules)], &run)?;
//!
//! let options = Options::new(Criterion::new(table.field(), None, None, &run)?);
//! let findings = improve(&table, &options, &run)?;
//! assert!(findings.is_good());
//! assert_eq!(findings.preferred()[0].to_string(), "box[2,1]");
//!
//! let rewrite = Rewrite::after(&table, &findings.exchanges, &run)?;
//! let row = rewrite.row(&findings.exchanges[0].old)?;
//! assert_eq!(table.field().print(&row[&findings.exchanges[0].new]), "(d*s-4)/(d-3)");
//! # Ok::<(), improve_masters::Error>(())
//! ```

#![forbid(unsafe_code)]

pub mod arithmetic;
mod base;
mod basis;
mod canonical;
pub mod choice;
mod deprecated;
mod equations;
mod expression;
mod family;
pub mod formats;

mod host;
mod ibp;
mod reconstruction;
mod reduction;
pub mod rewrite;

pub mod table;
pub mod wolfram;
pub mod workflow;

pub use base::error::{Error, ErrorKind, Result, catch_panic};
pub use base::integral::{Family, Integral, Sector};
pub use base::limits;
pub use base::named::Named;
pub use base::run::{Event, Monitor, Run};
#[allow(deprecated)]
pub use deprecated::{report, search};
pub use family::Definition;
pub use host::engine;
pub use improve_masters_algebra::Engine;
