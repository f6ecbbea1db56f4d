//! The command line. `--help`, the man page and the shell completions all come from here.

mod definitions;
mod files;
mod shared;
mod tables;

use std::num::NonZeroUsize;

use clap::{Args, Parser, Subcommand};
pub use definitions::{Choose, FamilyOptions, Part, Reduce, Relations, Sectors};
use improve_masters::Family;
use improve_masters::engine::EngineChoice;
use shared::named;
pub use shared::{ChangeOptions, Scope, SearchOptions, TableOptions, Telling};
pub use tables::{Apply, Check, Computing, Convert, Improve, Insert, Join, Samples, Substitute, Verify};

const CLOSING: &str = "\
Examples:
  improve-masters choose config/ --preferred preferred
  improve-masters reduce config/ --basis preferred --targets integrals --output rules.m
  improve-masters apply big.tables --definition box.config --output small.tables
  improve-masters improve samples.tables --preferred good.preferred

Inputs may be gzip or zstd files. The name - stands for standard input or output.

Exit status: 0 on success; 1 if bad denominators remain, a master is not canonical as asked, or two tables differ; 2 on an error.

Method: A. V. Smirnov and V. A. Smirnov, \"How to choose master integrals\", arXiv:2002.08042.";

/// Chooses Feynman master integrals that make a reduction small and keep spurious factors out of it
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
    /// Choose a small good basis from the definition of a family and forecast the reduction, or find a canonical basis
    #[command(after_help = "Examples:
  improve-masters choose config/ --preferred preferred
  improve-masters choose box.config --masters first.tables --preferred good.preferred
  improve-masters choose config/ --canonical --list-format wolfram --preferred canonical.m")]
    Choose(Choose),
    /// Reduce integrals from the definition, or give their denominators or the differential equations
    #[command(after_help = "Examples:
  improve-masters reduce config/ --basis preferred --targets integrals --output rules.m
  improve-masters reduce config/ --basis preferred --targets integrals --denominators prefactors
  improve-masters reduce config/ --basis preferred --derivatives --dimension eps --output equations.m
  improve-masters reduce config/ --basis candidate.m --derivatives
  improve-masters reduce config/ --derivatives --canonical --output equations.m")]
    Reduce(Reduce),
    /// Find the relations between masters that a reducer may miss
    #[command(
        after_help = "Examples:\n  improve-masters relations --definition box.config --output box.rules\n  improve-masters relations samples.tables --definition config/ --output relations.m"
    )]
    Relations(Relations),
    /// Move a table to a chosen basis
    #[command(after_help = "Example:
  improve-masters apply big.tables --basis good.preferred --using samples.tables --output new.tables")]
    Apply(Apply),
    /// Insert a table into an amplitude, and collect it by the masters of any basis
    #[command(
        after_help = "Example:\n  improve-masters insert amplitude.m --table big.tables --basis good.preferred --output new.m"
    )]
    Insert(Insert),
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
    /// Check exactly that two tables state the same relations
    #[command(after_help = "Example:\n  improve-masters verify samples.tables good.tables")]
    Verify(Verify),
    /// Write a table in another format
    #[command(after_help = "Example:\n  improve-masters convert samples.tables --format kira2math --output rules.m")]
    Convert(Convert),
    /// Substitute relations between masters into a table
    #[command(
        after_help = "Example:\n  improve-masters substitute samples.tables --relations extra.m --output new.tables"
    )]
    Substitute(Substitute),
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

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as D=d")?;
    Ok((name.to_owned(), value.to_owned()))
}

fn rename(text: &str) -> Result<(Family, Family), &'static str> {
    let is_plain = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    let (old, new) = text.rsplit_once('=').filter(|(_, new)| is_plain(new)).ok_or("expected OLD=NEW, such as box=1")?;
    Ok((old.into(), new.into()))
}
