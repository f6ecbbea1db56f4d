//! The commands that work on tables and lists alone.

use improve_masters::choice::Criterion;
use improve_masters::table::Table;
use improve_masters::workflow::{ImproveRequest, Input, Origin, SamplesRequest, SearchExtent};
use improve_masters::{Error, Result};

use crate::arguments::{Check, Convert, Improve, Join, Samples, SearchOptions, Sectors, Substitute, Verify};
use crate::console::Console;

/// The differences that `verify` shows, which fit half a screen.
const SHOWN: usize = 10;

fn table_request(arguments: &Check, search: Option<&SearchOptions>) -> ImproveRequest {
    let mut request = ImproveRequest::default();
    request.inputs = Input::files(&arguments.inputs.files);
    request.steering = arguments.scope.steering(search);
    request.examines_all_levels = arguments.telling.strict;
    request.report = arguments.telling.report_files();
    request
}

fn run_search(console: &Console<'_>, request: &ImproveRequest, arguments: &Check) -> Result<bool> {
    let criterion = |table: &Table| {
        if table.has_no_coefficients() {
            return Ok(Criterion { dimension: None, length: arguments.length });
        }
        let with_advice = |error: Error| match table.field().variables() {
            [] => error,
            _ => Error::new(error.kind(), format!("{error}; name it with --dimension")),
        };
        Criterion::new(table.field(), arguments.dimension.as_deref(), arguments.length, console.session.run)
            .map_err(with_advice)
    };
    Ok(console.conclude(&request.run(criterion, &console.session)?.report(), &arguments.telling))
}

pub fn check(console: &Console<'_>, arguments: &Check) -> Result<bool> {
    let mut request = table_request(arguments, None);
    request.extent = SearchExtent::NoSector;
    run_search(console, &request, arguments)
}

pub fn improve(console: &Console<'_>, arguments: &Improve) -> Result<bool> {
    let mut request = table_request(&arguments.check, Some(&arguments.steering));
    request.definition = (!arguments.definition.is_empty()).then(|| Origin::files(&arguments.definition));
    request.table = arguments.table.file(arguments.output.as_ref());
    request.preferred = arguments.preferred.clone();
    request.lists_all_masters = arguments.all_masters;
    request.more_samples = arguments.more_samples.clone();
    request.list_kind = arguments.list_format;
    run_search(console, &request, &arguments.check)
}

pub fn convert(console: &Console<'_>, arguments: &Convert) -> Result<()> {
    console.session.convert(&Input::files(&arguments.inputs.files), &arguments.table.file(Some(&arguments.output)))
}

pub fn substitute(console: &Console<'_>, Substitute { relations, convert }: &Substitute) -> Result<()> {
    let file = convert.table.file(Some(&convert.output));
    let removed =
        console.session.substitute(&Input::files(&convert.inputs.files), &Input::File(relations.clone()), &file)?;
    console.summary_lines(removed.iter().map(|master| format!("{master} is no longer a master")));
    Ok(())
}

pub fn verify(console: &Console<'_>, arguments: &Verify) -> Result<bool> {
    let differences =
        console.session.verify(&Input::File(arguments.before.clone()), &Input::File(arguments.after.clone()))?;
    let verdict = match differences.len() {
        0 => "the tables state the same relations".to_owned(),
        1..=SHOWN => "the tables differ".to_owned(),
        count => format!("the tables differ, in {} more ways too", count - SHOWN),
    };
    console.summary_lines(differences.iter().take(SHOWN).chain([&verdict]));
    Ok(differences.is_empty())
}

pub fn sectors(console: &Console<'_>, arguments: &Sectors) -> Result<()> {
    let (table, _) = console.session.table(&console.session.open(&arguments.files)?)?;
    console.print_lines(table.masters_by_sector().keys())
}

pub fn samples(console: &Console<'_>, arguments: &Samples) -> Result<()> {
    let mut request = SamplesRequest::default();
    request.masters = Input::files(&arguments.files);
    request.dots = arguments.dots;
    request.output = Some(arguments.output.clone());
    request.list_kind = arguments.format;
    let list = request.run(&console.session)?;
    console.summary_lines([format!("{} samples for {} sectors", list.samples.len(), list.sectors)]);
    Ok(())
}

pub fn join(console: &Console<'_>, arguments: &Join) -> Result<()> {
    console.session.join(&Input::files(&arguments.files), &arguments.output, arguments.format)
}
