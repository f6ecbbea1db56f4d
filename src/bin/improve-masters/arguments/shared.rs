//! The groups of options that several commands have.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use improve_masters::Named;
use improve_masters::choice::DEFAULT_BUDGET;
use improve_masters::formats::Format;
use improve_masters::rewrite::Shard;

#[derive(Args)]
pub struct Inputs {
    /// The table; several files are read as one
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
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
pub struct SearchOptions {
    /// The most bases to visit in one sector
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BUDGET)]
    pub budget: usize,
    /// A master that must stay, or a file with a list of them; with --canonical they may be sums; may be repeated
    #[arg(long, value_name = "INTEGRAL", value_hint = ValueHint::FilePath)]
    pub pin: Vec<String>,
    /// An integral that must not become a master, or a file with a list of them; may be repeated
    #[arg(long, value_name = "INTEGRAL", value_hint = ValueHint::FilePath)]
    pub exclude: Vec<String>,
}

#[derive(Args)]
pub struct TableOptions {
    /// The format of the table to write [default: to suit the input]
    #[arg(long, value_parser = named::<Format>(), value_name = "NAME", ignore_case = true)]
    pub format: Option<Format>,
    /// Write only part K of N of the table; `join` puts the parts together
    #[arg(long, value_name = "K/N", requires = "output")]
    pub shard: Option<Shard>,
}

pub fn named<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    let values = T::NAMES.iter().map(|(_, names, help)| PossibleValue::new(names[0]).aliases(&names[1..]).help(help));
    PossibleValuesParser::new(values).map(|name| T::named(&name).expect("one of its names"))
}

#[derive(Args)]
pub struct ChangeOptions {
    /// Write the change of basis: rules for the old masters in terms of the new
    #[arg(long, value_name = "OUT", group = "results")]
    pub change: Option<PathBuf>,
    /// Write its inverse: rules for the new masters in terms of the old [default for sums: beside --change, as OUT.inverse]
    #[arg(long, value_name = "OUT", group = "results")]
    pub inverse: Option<PathBuf>,
}
