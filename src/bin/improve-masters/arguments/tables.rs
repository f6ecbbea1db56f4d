//! The options of the commands that take tables.

use std::path::PathBuf;

use clap::Args;
use improve_masters::formats::Format;
use improve_masters::workflow::ListKind;

use super::definitions::Part;
use super::shared::{ChangeOptions, Inputs, Scope, SearchOptions, TableOptions, Telling, named};

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub scope: Scope,
    /// Count a factor with more than N terms as bad too; 10 is usual [default: no limit]
    #[arg(long, value_name = "N")]
    pub length: Option<usize>,
    /// The dimension's symbol [default: d, or else D, eps and the like]
    #[arg(long, value_name = "SYMBOL")]
    pub dimension: Option<String>,
    #[command(flatten)]
    pub telling: Telling,
}

#[derive(Args)]
pub struct Improve {
    /// Write all masters of each changed sector, for FIRE's #preferred or Kira's preferred_masters
    #[arg(long, value_name = "OUT")]
    pub preferred: Option<PathBuf>,
    /// List the masters of the unchanged sectors too, as Kira's check_masters needs
    #[arg(long, requires = "preferred")]
    pub all_masters: bool,
    /// Write the table in the new basis
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// First substitute the relations that the symmetries of this family give
    #[arg(long, value_name = "FAMILY")]
    pub definition: Vec<PathBuf>,
    /// Write the further samples to reduce for the sectors that stay bad or are untested
    #[arg(long, value_name = "OUT")]
    pub more_samples: Option<PathBuf>,
    #[command(flatten)]
    pub table: TableOptions,
    /// The format of the lists [default: to suit the input]
    #[arg(long, alias = "preferred-format", value_parser = named::<ListKind>(), value_name = "NAME")]
    pub list_format: Option<ListKind>,
    #[command(flatten)]
    pub check: Check,
    #[command(flatten)]
    pub steering: SearchOptions,
}

#[derive(Args)]
pub struct Samples {
    /// A table, or a list of masters from FIRE or Kira
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The most indices equal to 2 in one sample; hard cases need 3
    #[arg(long, value_name = "N", default_value_t = 2)]
    pub dots: usize,
    /// Where to write the list
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    pub output: PathBuf,
    /// The format of the list [default: to suit the input]
    #[arg(long, alias = "list-format", value_parser = named::<ListKind>(), value_name = "NAME")]
    pub format: Option<ListKind>,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("results").required(true).multiple(true))]
pub struct Apply {
    #[command(flatten)]
    pub inputs: Inputs,
    /// The new masters, as a list of integrals or of sums of them; sectors that it leaves out keep theirs; may be repeated
    #[arg(long, value_name = "LIST", required_unless_present = "definition")]
    pub basis: Vec<PathBuf>,
    /// A table with the rules for the new masters, if FILE lacks them; may be repeated
    #[arg(long, value_name = "SAMPLES")]
    pub using: Vec<PathBuf>,
    /// Write the table in the new basis
    #[arg(short, long, value_name = "OUT", group = "results")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub change: ChangeOptions,
    #[command(flatten)]
    pub table: TableOptions,
    #[command(flatten)]
    pub computing: Computing,
}

#[derive(Args)]
#[command(next_help_heading = "With a definition")]
pub struct Computing {
    /// Compute the rules that are missing, and without --basis choose the basis; repeat it for two files
    #[arg(long, value_name = "FAMILY", conflicts_with = "using")]
    pub definition: Vec<PathBuf>,
    #[command(flatten)]
    pub part: Part,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("results").multiple(true))]
pub struct Insert {
    /// Wolfram Language or FORM: an expression, or lists, rules or statements that hold some
    pub amplitude: PathBuf,
    /// The table; may be repeated
    #[arg(long, value_name = "FILE", required_unless_present = "definition")]
    pub table: Vec<PathBuf>,
    /// Move to this basis too, as `apply` does; may be repeated
    #[arg(long, value_name = "LIST")]
    pub basis: Vec<PathBuf>,
    /// A table with the rules for the new masters, if the first lacks them; may be repeated
    #[arg(long, value_name = "SAMPLES", requires = "basis")]
    pub using: Vec<PathBuf>,
    /// The dimension's symbol, to tell bad factors [default: d, or else D, eps and the like]
    #[arg(long, value_name = "SYMBOL")]
    pub dimension: Option<String>,
    /// Where to write the amplitude
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub change: ChangeOptions,
    #[command(flatten)]
    pub computing: Computing,
}

#[derive(Args)]
pub struct Substitute {
    /// Rules, equations, or linear forms that equal zero
    #[arg(long, value_name = "FILE")]
    pub relations: PathBuf,
    #[command(flatten)]
    pub convert: Convert,
}

#[derive(Args)]
pub struct Verify {
    /// One table
    pub before: PathBuf,
    /// The other, in any basis and format
    pub after: PathBuf,
}

#[derive(Args)]
pub struct Convert {
    #[command(flatten)]
    pub inputs: Inputs,
    /// Where to write the table
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub table: TableOptions,
}

#[derive(Args)]
pub struct Join {
    /// The lists, or all the shards
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Where to write the whole
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// The format to write; for lists, that of its program [default: that of the parts]
    #[arg(long, value_parser = named::<Format>(), value_name = "NAME", ignore_case = true)]
    pub format: Option<Format>,
}
