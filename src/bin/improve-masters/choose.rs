//! The commands that work on the definition of a family.

use std::path::PathBuf;

use improve_masters::formats::{Families, ListFormat, Selection, Source, Style};
use improve_masters::report::Report;
use improve_masters::search::{self, Criterion, Options};
use improve_masters::{Definition, Error, ErrorKind, Result};
use itertools::Itertools;

use crate::arguments::{Choose, FamilyOptions, ListKind, Sectors};
use crate::findings::{conclude, steer};
use crate::lists::{ListOutput, style_for};
use crate::session::Session;

/// The definition, the options that its own flags give, and the style of lists for its reducer.
fn read(session: &Session<'_>, paths: &[PathBuf], arguments: &FamilyOptions) -> Result<(Definition, Options, Style)> {
    let mut selection = Selection::default();
    (selection.only, selection.tops) = (arguments.only.clone(), arguments.top.clone());
    selection.tops_follow = arguments.masters.is_some();
    let mut reader = session.reader()?;
    let (mut definition, mut style) = reader.definition(paths, &selection)?;
    session.files.protect(definition.files())?;
    let mut options = Options::new(Criterion::default());
    options.symmetries = !arguments.no_symmetries;
    if let Some(path) = &arguments.masters {
        let list = reader.masters(&Source::open(path, session.run)?)?;
        if list.format != style.list_format() {
            style = style_for(list.format);
        }
        let masters = definition.adopt(list.integrals, !arguments.only.is_empty(), session.run);
        options.masters = Some(masters.map_err(|error| error.at(path.display()))?);
    }
    // This tells of settings that nothing has used.
    reader.into_field();
    Ok((definition, options, style))
}

pub fn choose(session: &Session<'_>, arguments: &Choose) -> Result<bool> {
    if arguments.length.is_some() {
        let message = "--length cannot be seen without a reduction: write the `samples` of the chosen masters, \
            reduce them, and give that table to `improve --length`";
        return Err(Error::new(ErrorKind::Argument, message));
    }
    let page = session.create_if(&arguments.telling.report)?;
    let list = ListOutput::create_if(session, &arguments.preferred)?;
    let (definition, mut options, style) = read(session, &arguments.files, &arguments.families)?;
    let members = definition.families();
    steer(session, &arguments.steering, &members, &mut options)?;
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
    let account = search::choose(&definition, &options, session.run)?;
    if arguments.list_format.map_or(style.list_format() == ListFormat::Fire, |kind| kind == ListKind::Fire) {
        account.note_for_fire(&definition, &options, session.run);
    }
    let masters = account.findings.masters();
    let outputs = list.map(|list| list.write(&masters, arguments.list_format, &style, &Families::new(&members)));
    let report = Report::of_choice(&definition, &options, &account);
    conclude(
        session,
        &arguments.telling,
        &report.with(&account).of(&definition),
        page,
        outputs.transpose()?.unwrap_or_default(),
    )?;
    Ok(account.is_good(arguments.telling.strict))
}

pub fn sectors(session: &Session<'_>, arguments: &Sectors) -> Result<()> {
    let (definition, options, _) = read(session, &arguments.files, &arguments.families)?;
    let sectors = search::sectors_with_masters(&definition, &options, session.run)?;
    session.stdout.print(&sectors.iter().map(|sector| format!("{sector}\n")).join(""))
}
