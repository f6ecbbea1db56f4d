//! The commands that work on the definition of a family.

use std::collections::BTreeSet;

use improve_masters::formats::report::{Detail, counted};
use improve_masters::table::Table;
use improve_masters::workflow::{ChooseRequest, EquationsRequest, Input, ReduceRequest, RelationsRequest};
use improve_masters::{Error, ErrorKind, Result};

use crate::arguments::{Choose, Reduce, Relations, Sectors};
use crate::console::Console;

pub fn choose(console: &Console<'_>, arguments: &Choose) -> Result<bool> {
    if arguments.length.is_some() {
        let message = "--length cannot be seen without a reduction: write the `samples` of the chosen masters, \
                       reduce them, and give that table to `improve --length`";
        return Err(Error::new(ErrorKind::Argument, message));
    }
    let mut request = ChooseRequest::default();
    request.family = arguments.families.request(&arguments.files, &arguments.targets);
    if arguments.quick {
        request.family.effort = 0;
    }
    request.steering = arguments.scope.steering(Some(&arguments.steering));
    request.derivatives = arguments.derivatives;
    request.canonical = arguments.canonical;
    request.list = arguments.preferred.clone();
    request.list_kind = arguments.list_format;
    request.report = arguments.telling.report_files();
    Ok(console.conclude(&request.run(&console.session)?.report(), &arguments.telling))
}

pub fn sectors(console: &Console<'_>, arguments: &Sectors) -> Result<()> {
    console.print_lines(arguments.families.request(&arguments.files, &None).sectors(&console.session)?)
}

fn factor_lines(table: &Table) -> Result<Vec<String>> {
    let mut factors = BTreeSet::new();
    for left in table.integrals() {
        for value in table.row(left)?.values() {
            factors.extend(value.denominator().map(|(factor, _)| factor.clone()));
        }
    }
    let mut lines = vec![format!("The denominators have {}:", counted(factors.len(), "distinct factor"))];
    lines.extend(factors.iter().map(|factor| format!("  {}", table.field().print_factor(factor))));
    Ok(lines)
}

pub fn reduce(console: &Console<'_>, arguments: &Reduce) -> Result<()> {
    let mut request = ReduceRequest::default();
    request.family = arguments.families.request(&arguments.files, &arguments.targets);
    request.bases = Input::files(&arguments.basis);
    request.dimension = arguments.dimension.clone();
    request.table = arguments.table.file(arguments.output.as_ref());
    request.denominators = arguments.denominators.clone();
    request.denominator_format = Some(arguments.denominator_format);
    request.basis_files = arguments.basis_files();
    let reduced = request.run(&console.session)?;

    let targets = reduced.table.integrals().len();
    let verb = if targets == 1 { "reduces" } else { "reduce" };
    let masters = counted(reduced.table.masters().len(), "master");
    let mut lines = Vec::from_iter(
        (targets > 0 || arguments.output.is_some())
            .then(|| format!("{} {verb} to {masters}.", counted(targets, "target"))),
    );
    if arguments.denominators.is_some() {
        lines.extend(factor_lines(&reduced.table)?);
    }
    lines.extend(reduced.advice().map(str::to_owned));
    lines.extend(console.written_lines());
    lines.push(reduced.caveat().to_owned());
    console.summary_lines(lines);
    Ok(())
}

pub fn equations(console: &Console<'_>, arguments: &Reduce) -> Result<bool> {
    let mut request = EquationsRequest::default();
    request.canonical = arguments.canonical;
    request.family = arguments.families.request(&arguments.files, &None);
    request.bases = Input::files(&arguments.basis);
    request.dimension = arguments.dimension.clone();
    request.output = arguments.output.clone();
    request.basis_files = arguments.basis_files();
    let found = request.run(&console.session)?;

    let mut lines = vec![format!("Found {}.", found.description())];
    lines.extend(found.verdict_lines(if console.terminal.is_verbose() { Detail::Full } else { Detail::Short }));
    lines.extend(console.written_lines());
    lines.push(found.caveat().to_owned());
    console.summary_lines(lines);
    Ok(!found.falls_short())
}

pub fn relations(console: &Console<'_>, arguments: &Relations) -> Result<()> {
    let mut request = RelationsRequest::default();
    request.family = arguments.families.request(&arguments.definition, &arguments.targets);
    if arguments.quick {
        request.family.effort = 0;
    }
    request.masters = Input::files(&arguments.files);
    request.output = Some(arguments.output.clone());
    request.format = arguments.format;
    console.summary_lines([request.run(&console.session)?.tally]);
    Ok(())
}
