//! The commands that move a table or an amplitude to a basis.

use std::path::PathBuf;

use improve_masters::Result;
use improve_masters::choice::Criterion;
use improve_masters::formats::{Reader, Source};
use improve_masters::rewrite;
use improve_masters::workflow::{Moving, Request, Tables};
use itertools::Itertools;

use super::choose::problem;
use super::tables::{write, write_rules};
use crate::arguments::{Apply, Computing, Insert};
use crate::session::Session;

/// The bad factors that a summary shows, and how much of each.
const SHOWN: usize = 5;
const SHOWN_WIDTH: usize = 64;

/// With the rules of the samples, or with those that a definition gives.
fn tables(
    session: &Session<'_>,
    reader: Reader<'_>,
    moving: &Moving<'_>,
    using: &[PathBuf],
    computing: &Computing,
) -> Result<Tables> {
    if computing.definition.is_empty() {
        return session.tables(reader, moving.sources, &session.open(using)?);
    }
    let mut request = Request::default();
    request.selection.tops_follow = true;
    session.tables_from(problem(session, &computing.definition, &computing.part, request)?, reader, moving)
}

pub fn apply(session: &Session<'_>, arguments: &Apply) -> Result<()> {
    let mut output = session.create_if(&arguments.output)?;
    let (mut change, mut inverse) = (session.create_if(&arguments.change)?, session.create_if(&arguments.inverse)?);
    let bases = session.open(&arguments.basis)?;
    let sources = &session.open(&arguments.inputs.files)?;
    let moving = Moving { sources, amplitude: None, bases: &bases, dimension: None, has_inverse: inverse.is_some() };
    let tables = tables(session, session.reader()?, &moving, &arguments.using, &arguments.computing)?;
    let (rewrite, target) = (session.in_basis(&tables, &bases)?, (&tables.style, arguments.table.format));
    if let Some(output) = &mut output {
        write(session, &rewrite, &tables.style, &arguments.table, output)?;
    }
    if let Some(output) = &mut change {
        write_rules(session, &rewrite, rewrite.change()?, target, output)?;
    }
    if let Some(output) = &mut inverse {
        write_rules(
            session,
            &rewrite,
            rewrite::inverse(&rewrite, tables.samples.as_ref(), session.run)?,
            target,
            output,
        )?;
    }
    session.commit([output, change, inverse].into_iter().flatten())?;
    let exchanged = tables.table.masters().filter(|master| !rewrite.is_master(master)).count();
    session.summary(&format!("{exchanged} of {} masters exchanged\n", tables.table.masters().len()));
    Ok(())
}

pub fn insert(session: &Session<'_>, arguments: &Insert) -> Result<()> {
    let (mut output, mut reader) = (session.create(&arguments.output)?, session.reader()?);
    let (source, bases) = (Source::open(&arguments.amplitude, session.run)?, session.open(&arguments.basis)?);
    reader.share_settings();
    let amplitudes = reader.amplitude_reader();
    let (sources, dimension) = (&session.open(&arguments.table)?, arguments.dimension.as_deref());
    let moving = Moving { sources, amplitude: Some(&source), bases: &bases, dimension, has_inverse: false };
    let tables = tables(session, reader, &moving, &arguments.using, &arguments.computing)?;
    let field = tables.table.field();
    let criterion = Criterion::new(field, arguments.dimension.as_deref(), None, session.run);
    let done =
        amplitudes.insert(&source, &session.in_basis(&tables, &bases)?, &tables.style, &mut output, session.run)?;
    session.commit([output])?;

    let mut lines = vec![format!("before: {} bytes, {} integrals", done.bytes[0], done.integrals[0])];
    lines.push(format!("after:  {} bytes, {} masters", done.bytes[1], done.integrals[1]));
    match criterion.and_then(|criterion| done.bad_factors(field, &criterion, session.run)) {
        Err(error) => lines.push(format!("bad factors are not judged: {error}")),
        Ok(bad) if bad.is_empty() => lines.push("no bad factor is left".to_owned()),
        Ok(bad) => {
            let shortened = |text: String| {
                if text.chars().count() > SHOWN_WIDTH { text.chars().take(SHOWN_WIDTH).join("") + "..." } else { text }
            };
            lines.extend(bad.iter().take(SHOWN).map(|factor| format!("bad factor  {}", shortened(factor.clone()))));
            lines.extend((bad.len() > SHOWN).then(|| format!("and {} more", bad.len() - SHOWN)));
        }
    }
    session.summary(&(lines.join("\n") + "\n"));
    Ok(())
}
