//! The commands that work on the definition of a family.

use std::path::PathBuf;

use improve_masters::formats::report::{Report, Subject};
use improve_masters::workflow::{ListKind, ListOutput, Origin, Problem, Request};
use improve_masters::{Error, ErrorKind, Result, choice};
use itertools::Itertools;

use super::findings::{conclude, steer};
use crate::arguments::{Choose, FamilyOptions, Part, Sectors};
use crate::session::Session;

pub fn problem(session: &Session<'_>, paths: &[PathBuf], part: &Part, mut request: Request) -> Result<Problem> {
    (request.selection.only, request.selection.tops) = (part.only.clone(), part.top.clone());
    let mut problem = session.problem(&Origin::files(paths), request)?;
    (problem.options.symmetries, problem.options.effort) = (!part.no_symmetries, part.effort);
    Ok(problem)
}

pub fn request(session: &Session<'_>, arguments: &FamilyOptions, targets: &Option<PathBuf>) -> Result<Request> {
    let (masters, targets) =
        (session.open(arguments.masters.as_slice())?.pop(), session.open(targets.as_slice())?.pop());
    Ok(Request { masters, targets, ..Request::default() })
}

pub fn choose(session: &Session<'_>, arguments: &Choose) -> Result<bool> {
    if arguments.length.is_some() {
        let message = "--length cannot be seen without a reduction: write the `samples` of the chosen masters, \
            reduce them, and give that table to `improve --length`";
        return Err(Error::new(ErrorKind::Argument, message));
    }
    let page = session.create_if(&arguments.telling.report)?;
    let list = ListOutput::create_if(session, &arguments.preferred)?;
    let mut problem = problem(
        session,
        &arguments.files,
        &arguments.families.part,
        request(session, &arguments.families, &arguments.targets)?,
    )?;
    problem.options.effort *= u32::from(!arguments.quick);
    session.find_targets(&mut problem, arguments.derivatives)?;
    let Problem { definition, options, .. } = &mut problem;
    steer(session, &arguments.steering, &definition.families(), options)?;
    options.level = arguments.scope.level;
    arguments.scope.avoid.iter().try_for_each(|factor| options.avoid_on_cuts(factor, session.run))?;
    for text in &arguments.scope.sector {
        let named = definition.sectors_named(text);
        if named.is_empty() {
            let message = format!("the definition has no sector {text}; `improve-masters sectors` lists those it has");
            return Err(Error::new(ErrorKind::Argument, message));
        }
        options.sectors.get_or_insert_default().extend(named);
    }
    let (findings, outputs) = session.choose(&problem, list, arguments.list_format)?;
    let mut report = Report::new(Subject::Definition(&problem.definition), &problem.options, &findings);
    report.list = arguments
        .preferred
        .as_ref()
        .map(|path| (path.display().to_string(), ListKind::reducer(arguments.list_format, &problem.style)));
    conclude(session, &arguments.telling, &report, page, outputs)
}

pub fn sectors(session: &Session<'_>, arguments: &Sectors) -> Result<()> {
    let Problem { definition, options, .. } =
        problem(session, &arguments.files, &arguments.families.part, request(session, &arguments.families, &None)?)?;
    let sectors = choice::sectors_with_masters(&definition, &options, session.run)?;
    session.stdout.print(&sectors.iter().map(|sector| format!("{sector}\n")).join(""))
}
