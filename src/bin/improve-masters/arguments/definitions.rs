//! The options of the commands that take the definition of a family.

use std::path::PathBuf;

use clap::Args;
use improve_masters::formats::{DenominatorFormat, Format};
use improve_masters::workflow::ListKind;

use super::shared::{ChangeOptions, Scope, SearchOptions, TableOptions, Telling, named};

#[derive(Args)]
pub struct Choose {
    /// Kira's or Reduze's folder or YAML files, FIRE's .config or .start, or a Wolfram Language file
    #[arg(required = true, value_name = "DEFINITION")]
    pub files: Vec<PathBuf>,
    /// Write every master, for Kira's preferred_masters or FIRE's #preferred
    #[arg(long, value_name = "OUT")]
    pub preferred: Option<PathBuf>,
    /// The format of the list [default: to suit the input]
    #[arg(long, alias = "preferred-format", value_parser = named::<ListKind>(), value_name = "NAME")]
    pub list_format: Option<ListKind>,
    /// The integrals to be reduced: a list, a table or an amplitude [default: from the job, or up to 3 numerators]
    #[arg(long, value_name = "FILE")]
    pub targets: Option<PathBuf>,
    /// Take the integrals of the differential equations as targets
    #[arg(long)]
    pub derivatives: bool,
    /// Find a canonical basis, whose equations are eps times dlogs, or the sectors that have none
    #[arg(long)]
    pub canonical: bool,
    /// Solve only the cuts: a good basis at once, but no true count, no forecast and no search for a small one
    #[arg(long, conflicts_with = "effort")]
    pub quick: bool,
    #[command(flatten)]
    pub families: FamilyOptions,
    #[command(flatten)]
    pub scope: Scope,
    #[command(flatten)]
    pub steering: SearchOptions,
    #[command(flatten)]
    pub telling: Telling,
    /// Taken only to say why it cannot be had
    #[arg(long, hide = true)]
    pub length: Option<usize>,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("results").required(true).multiple(true))]
pub struct Reduce {
    /// The definition, as `choose` takes it
    #[arg(required = true, value_name = "DEFINITION")]
    pub files: Vec<PathBuf>,
    /// What to reduce: a list of integrals or of sums, a table or an amplitude [default: from the job]
    #[arg(long, value_name = "FILE")]
    pub targets: Option<PathBuf>,
    /// The masters, as a list of integrals or of sums of them; may be repeated [default: those of `choose`]
    #[arg(long, value_name = "LIST")]
    pub basis: Vec<PathBuf>,
    /// Write the table
    #[arg(short, long, value_name = "OUT", group = "results")]
    pub output: Option<PathBuf>,
    /// Write each coefficient's denominator in factors; without --output, stop there
    #[arg(long, value_name = "OUT", group = "results")]
    pub denominators: Option<PathBuf>,
    /// The program that reads those
    #[arg(long, value_parser = named::<DenominatorFormat>(), value_name = "NAME", default_value = "kira")]
    pub denominator_format: DenominatorFormat,
    /// Write the masters, as a list that --basis or the reducer reads
    #[arg(long, value_name = "OUT", group = "results")]
    pub preferred: Option<PathBuf>,
    /// The format of that list [default: to suit the input]
    #[arg(long, value_parser = named::<ListKind>(), value_name = "NAME", requires = "preferred")]
    pub list_format: Option<ListKind>,
    #[command(flatten)]
    pub change: ChangeOptions,
    /// Find the differential equations and their form, in place of a table; the matrix for each invariant x goes to OUT.x too
    #[arg(long, group = "results", conflicts_with_all = ["targets", "denominators", "format", "shard"])]
    pub derivatives: bool,
    /// With --derivatives: find a canonical basis, around any masters of --basis; it goes to OUT.basis, and its letters to OUT.letters
    #[arg(long, requires = "derivatives")]
    pub canonical: bool,
    /// The dimension's symbol; eps gives d = 4 - 2 eps [default: that of the basis, or d]
    #[arg(long, value_name = "SYMBOL")]
    pub dimension: Option<String>,
    #[command(flatten)]
    pub table: TableOptions,
    #[command(flatten)]
    pub families: FamilyOptions,
}

#[derive(Args)]
pub struct FamilyOptions {
    /// Start from the reducer's masters, as a list or a table, and keep its sectors and counts; with --canonical, also your own canonical sums
    #[arg(long, value_name = "LIST")]
    pub masters: Option<PathBuf>,
    #[command(flatten)]
    pub part: Part,
}

#[derive(Args)]
pub struct Part {
    /// A top sector, as in 127, b1111111 or box:1111111; may be repeated [default: from the files]
    #[arg(long, value_name = "SECTOR", value_delimiter = ',')]
    pub top: Vec<String>,
    /// Only this family of the definition; may be repeated
    #[arg(long, value_name = "FAMILY", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Use no symmetries between or inside sectors
    #[arg(long)]
    pub no_symmetries: bool,
    /// Allow the whole family N times the usual work, which is about two minutes and 4 GB
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    pub effort: u32,
}

#[derive(Args)]
pub struct Sectors {
    /// A table, or the definition of a family
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "For a definition")]
    pub families: FamilyOptions,
}

#[derive(Args)]
pub struct Relations {
    /// A table, or a list of masters [default: the list of `choose`]
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The definition of the family, as `choose` takes it; repeat it for two files
    #[arg(long, value_name = "FAMILY", required = true)]
    pub definition: Vec<PathBuf>,
    /// Where to write the rules
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    pub output: PathBuf,
    /// Their format: fire-rules for #rules, kira-relations for extra_relations [default: to suit the input]
    #[arg(long, value_parser = named::<Format>(), value_name = "NAME", ignore_case = true)]
    pub format: Option<Format>,
    /// Only the exact relations from symmetries, without solving the whole family
    #[arg(long, conflicts_with = "effort")]
    pub quick: bool,
    /// The targets that `choose` was given
    #[arg(long, value_name = "FILE", conflicts_with = "files")]
    pub targets: Option<PathBuf>,
    #[command(flatten)]
    pub families: FamilyOptions,
}
