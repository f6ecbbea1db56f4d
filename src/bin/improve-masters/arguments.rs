//! The command line. `--help`, the man page and the shell completions all come from here.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
use improve_masters::engine::EngineChoice;
use improve_masters::formats::Format;
use improve_masters::rewrite::Shard;
use improve_masters::search::DEFAULT_BUDGET;
use improve_masters::{Family, Named};

const CLOSING: &str = "\
Examples:
  improve-masters choose config/ --preferred preferred
  improve-masters samples masters.tables --output samples.m
  improve-masters improve samples.tables --preferred good.preferred
  improve-masters apply big.tables --basis good.preferred --output good.tables

Inputs may be gzip or zstd files. The name - stands for standard input or output.

Exit status: 0 on success; 1 if bad denominators remain, or two tables differ; 2 on an error.

Method: A. V. Smirnov and V. A. Smirnov, \"How to choose master integrals\", arXiv:2002.08042.";

/// Chooses Feynman master integrals that keep spurious factors out of denominators
#[derive(Parser)]
#[command(name = "improve-masters", version, after_help = CLOSING, max_term_width = 100)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: Global,
}

#[derive(Args)]
#[command(next_help_heading = "General options", next_display_order = 900)]
pub struct Global {
    /// The library that does the arithmetic; the results are the same
    #[arg(long, global = true, value_parser = named::<EngineChoice>(), default_value = "auto", ignore_case = true)]
    pub engine: EngineChoice,
    /// Threads to compute on [default: all cores, or one for Symbolica without a key]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Give a family another name or number as it is read; may be repeated
    #[arg(long, global = true, value_name = "OLD=NEW", value_parser = rename)]
    pub family: Vec<(Family, Family)>,
    /// Read B[n,..] as an integral of family n, as alibrary means it
    #[arg(long, global = true)]
    pub family_first: bool,
    /// Set or rename a variable as it is read, as in D=d or 'eps=(4-d)/2'; may be repeated
    #[arg(long, global = true, value_name = "NAME=VALUE", value_parser = setting)]
    pub set: Vec<(String, String)>,
    /// Show the engine, and the time that each phase takes
    #[arg(short, long, global = true)]
    pub verbose: bool,
    /// Show no summary, notices or progress
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Choose a good basis from the definition of a family, with no reduction
    #[command(after_help = "Examples:
  improve-masters choose config/ --preferred preferred
  improve-masters choose box.config --masters first.tables --preferred good.preferred")]
    Choose(Choose),
    /// Find a good basis for a table, and write the preferred masters or the rewritten table
    #[command(after_help = "Examples:
  improve-masters improve samples.tables --preferred good.preferred
  improve-masters improve kira_samples.m --length 10 --output good.m --report report.html")]
    Improve(Improve),
    /// List the bad denominator factors of a table
    #[command(after_help = "Examples:
  improve-masters check samples.tables
  improve-masters check good.tables --level 5 --strict --json")]
    Check(Check),
    /// Write the sample integrals to reduce, for every sector with masters
    #[command(after_help = "Example:\n  improve-masters samples masters.final --dots 3 --output samples")]
    Samples(Samples),
    /// Move a table to a chosen basis
    #[command(after_help = "Example:
  improve-masters apply big.tables --basis good.preferred --using samples.tables --output new.tables")]
    Apply(Apply),
    /// Find the relations between masters that follow from the family's symmetries
    #[command(
        after_help = "Example:\n  improve-masters relations samples.tables --definition config/ --output relations.m"
    )]
    Relations(Relations),
    /// Insert a table into an amplitude, and collect it by the masters of any basis
    #[command(
        after_help = "Example:\n  improve-masters insert amplitude.m --table big.tables --basis good.preferred --output new.m"
    )]
    Insert(Insert),
    /// Substitute relations between masters into a table
    #[command(
        after_help = "Example:\n  improve-masters substitute samples.tables --relations extra.m --output new.tables"
    )]
    Substitute(Substitute),
    /// Check exactly that two tables state the same relations
    #[command(after_help = "Example:\n  improve-masters verify samples.tables good.tables")]
    Verify(Verify),
    /// Write a table in another format
    #[command(after_help = "Example:\n  improve-masters convert samples.tables --format kira2math --output rules.m")]
    Convert(Convert),
    /// List the sectors that have masters, one to a line, as --sector takes them
    #[command(after_help = "Example:\n  improve-masters sectors samples.tables > sectors.txt")]
    Sectors(Sectors),
    /// Join partial lists into one list, or shards into one table
    #[command(after_help = "Example:\n  improve-masters join shard-1.tables shard-2.tables --output whole.tables")]
    Join(Join),
    /// Print completions for a shell
    #[command(after_help = "Example:\n  improve-masters completions bash > improve-masters.bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example:\n  improve-masters man > improve-masters.1")]
    Man,
}

/// The kinds of list that can be written.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ListKind {
    /// Pairs of problem number and indices, in braces
    Fire,
    /// One integral to a line
    Kira,
    /// A Wolfram Language list of integrals, written as in the input
    Wolfram,
    /// A Wolfram Language list of FeynCalc's GLI
    #[value(alias = "feyncalc")]
    Gli,
}

#[derive(Args)]
pub struct Inputs {
    /// The table; several files are read as one
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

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
pub struct Scope {
    /// Only the sectors with N positive indices [default: all levels]
    #[arg(long, value_name = "N")]
    pub level: Option<usize>,
    /// Only this sector, as in 0101110 or box:0101110; may be repeated
    #[arg(long, value_name = "SECTOR", value_delimiter = ',')]
    pub sector: Vec<String>,
    /// Keep this factor out of all denominators; d-4 gives a finite basis; may be repeated
    #[arg(long, value_name = "FACTOR", allow_hyphen_values = true)]
    pub avoid: Vec<String>,
}

#[derive(Args)]
pub struct Telling {
    /// Exit with 1 also for untested sectors, and for bad factors only at lower-level masters
    #[arg(long)]
    pub strict: bool,
    /// Show every sector, and polynomials in full
    #[arg(long)]
    pub full: bool,
    /// Print the findings as JSON in place of the summary
    #[arg(long)]
    pub json: bool,
    /// Write the findings as one HTML page
    #[arg(long, value_name = "OUT")]
    pub report: Option<PathBuf>,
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
    #[arg(long, alias = "preferred-format", value_enum, value_name = "NAME")]
    pub list_format: Option<ListKind>,
    #[command(flatten)]
    pub check: Check,
    #[command(flatten)]
    pub steering: Steering,
}

#[derive(Args)]
pub struct Choose {
    /// Kira's or Reduze's folder or YAML files, FIRE's .config or .start, or a Wolfram Language file
    #[arg(required = true, value_name = "DEFINITION")]
    pub files: Vec<PathBuf>,
    /// Write every master, for Kira's preferred_masters or FIRE's #preferred
    #[arg(long, value_name = "OUT")]
    pub preferred: Option<PathBuf>,
    /// The format of the list [default: to suit the input]
    #[arg(long, alias = "preferred-format", value_enum, value_name = "NAME")]
    pub list_format: Option<ListKind>,
    #[command(flatten)]
    pub families: FamilyOptions,
    #[command(flatten)]
    pub scope: Scope,
    #[command(flatten)]
    pub steering: Steering,
    #[command(flatten)]
    pub telling: Telling,
    /// Taken only to say why it cannot be had
    #[arg(long, hide = true)]
    pub length: Option<usize>,
}

#[derive(Args)]
pub struct FamilyOptions {
    /// Start from the reducer's masters, as a list or a table, and keep its sectors and counts
    #[arg(long, value_name = "LIST")]
    pub masters: Option<PathBuf>,
    /// A top sector, as in 127, b1111111 or box:1111111; may be repeated [default: from the files]
    #[arg(long, value_name = "SECTOR", value_delimiter = ',')]
    pub top: Vec<String>,
    /// Only this family of the definition; may be repeated
    #[arg(long, value_name = "FAMILY", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Use no symmetries between or inside sectors
    #[arg(long)]
    pub no_symmetries: bool,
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
pub struct Steering {
    /// The most bases to visit in one sector
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BUDGET)]
    pub budget: usize,
    /// A master that must stay, or a file with a list of them; may be repeated
    #[arg(long, value_name = "INTEGRAL", value_hint = ValueHint::FilePath)]
    pub pin: Vec<String>,
    /// An integral that must not become a master, or a file with a list of them; may be repeated
    #[arg(long, value_name = "INTEGRAL", value_hint = ValueHint::FilePath)]
    pub exclude: Vec<String>,
}

#[derive(Args)]
pub struct TableOptions {
    /// The format of the table to write [default: that of the input]
    #[arg(long, value_parser = named::<Format>(), value_name = "NAME", ignore_case = true)]
    pub format: Option<Format>,
    /// Write only part K of N of the table; `join` puts the parts together
    #[arg(long, value_name = "K/N", requires = "output")]
    pub shard: Option<Shard>,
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
    #[arg(long, alias = "list-format", value_enum, value_name = "NAME")]
    pub format: Option<ListKind>,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("results").required(true).multiple(true))]
pub struct Apply {
    #[command(flatten)]
    pub inputs: Inputs,
    /// The new masters, as a list for FIRE or Kira; sectors that it leaves out keep theirs; may be repeated
    #[arg(long, value_name = "LIST", required = true)]
    pub basis: Vec<PathBuf>,
    /// A table with the rules for the new masters, if FILE lacks them; may be repeated
    #[arg(long, value_name = "SAMPLES")]
    pub using: Vec<PathBuf>,
    /// Write the table in the new basis
    #[arg(short, long, value_name = "OUT", group = "results")]
    pub output: Option<PathBuf>,
    /// Write the change of basis: rules for the old masters in terms of the new
    #[arg(long, value_name = "OUT", group = "results")]
    pub change: Option<PathBuf>,
    /// Write its inverse: rules for the new masters in terms of the old
    #[arg(long, value_name = "OUT", group = "results")]
    pub inverse: Option<PathBuf>,
    #[command(flatten)]
    pub table: TableOptions,
}

#[derive(Args)]
pub struct Relations {
    /// A table, or a list of masters
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The definition of the family, as `choose` takes it; repeat it for two files
    #[arg(long, value_name = "FAMILY", required = true)]
    pub definition: Vec<PathBuf>,
    /// Where to write the rules
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    pub output: PathBuf,
    /// Their format; fire-rules for FIRE's #rules [default: that of the input, or sums]
    #[arg(long, value_parser = named::<Format>(), value_name = "NAME", ignore_case = true)]
    pub format: Option<Format>,
}

#[derive(Args)]
pub struct Insert {
    /// Wolfram Language or FORM: an expression, or lists, rules or statements that hold some
    pub amplitude: PathBuf,
    /// The table; may be repeated
    #[arg(long, value_name = "FILE", required = true)]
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

fn named<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    let values = T::NAMES.iter().map(|(_, names, help)| PossibleValue::new(names[0]).aliases(&names[1..]).help(help));
    PossibleValuesParser::new(values).map(|name| T::named(&name).expect("one of its names"))
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as D=d")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn rename(text: &str) -> Result<(Family, Family), &'static str> {
    let is_plain = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    let (old, new) = text.rsplit_once('=').filter(|(_, new)| is_plain(new)).ok_or("expected OLD=NEW, such as box=1")?;
    Ok((old.into(), new.into()))
}
