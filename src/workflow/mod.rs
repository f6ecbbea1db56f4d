//! The operations that the command line and the package share.
//!
//! Each has one request, such as [`ChooseRequest`], whose `run` does all steps from the inputs to the committed files and
//! gives one result. A front end only translates its arguments into the request, and the result into its own words.
//! The methods of [`Session`] are the single steps, for programs that put them together in other ways.

mod applying;
mod basis_files;
mod canonical;
mod checking;
mod choosing;
mod converting;
mod definitions;
mod equation_files;
mod equations;
mod files;
mod fingerprint;
mod improving;
mod inserting;
mod lists;
mod moving;
mod pass;
mod reducing;
mod relations;
mod requests;
mod samples;
mod session;
mod solving;
mod sums;
mod tables;
mod targets;

pub use applying::{Applied, ApplyRequest};
pub use basis_files::{BasisFiles, ChangeFiles};
pub(crate) use choosing::note_for_fire;
pub use choosing::{ChooseRequest, Chosen};
pub use definitions::{FamilyRequest, Origin, Problem, Request};
pub use equations::{Differentiated, EquationsRequest};
pub use files::Files;
pub use improving::{ImproveRequest, Improved, SearchExtent};
pub(crate) use inserting::Inserter;
pub use inserting::{InsertRequest, Inserted};
pub use lists::{ListKind, ListOutput};
pub use moving::Moving;
pub use pass::Pass;
pub use reducing::{ReduceRequest, Reduced, Wanted};
pub use relations::{Related, RelationsRequest};
pub use requests::{Input, ReportFiles, Steering, TableFile};
pub use samples::{SampleList, SamplesRequest};
pub use session::{Reading, Session};
pub use tables::Tables;
