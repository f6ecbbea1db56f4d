//! The commands that move a table or an amplitude to a basis.

use std::path::PathBuf;

use improve_masters::formats::{ListFormat, Reader, Source, Style};
use improve_masters::rewrite::{self, Rewrite, Surplus};
use improve_masters::search::Criterion;
use improve_masters::table::Table;
use improve_masters::{ErrorKind, Integral, Result};
use itertools::Itertools;

use crate::arguments::{Apply, Insert};
use crate::session::Session;
use crate::tables::{write, write_rules};

/// The bad factors that a summary shows, and how much of each.
const SHOWN: usize = 5;
const SHOWN_WIDTH: usize = 64;

/// A table, with the samples that have the rules for its new masters.
struct Tables {
    table: Table,
    style: Style,
    samples: Option<Table>,
}

impl Tables {
    fn read(session: &Session<'_>, mut reader: Reader<'_>, files: &[PathBuf], using: &[PathBuf]) -> Result<Tables> {
        let document = reader.table(&session.open(files)?)?;
        let mut samples = (!using.is_empty()).then(|| reader.table(&session.open(using)?)).transpose()?;
        samples.iter_mut().for_each(|samples| samples.adopt_families(&document, session.run));
        let field = reader.into_field();
        let (table, style) = document.into_table(&field, session.run)?;
        let samples = samples.map(|samples| samples.into_table(&field, session.run)).transpose()?;
        Ok(Tables { table, style, samples: samples.map(|(samples, _)| samples) })
    }

    fn in_basis(&self, session: &Session<'_>, bases: &[Source]) -> Result<Rewrite<'_>> {
        let lists =
            bases.iter().map(|basis| session.list_for(&self.table.members(), basis)).collect::<Result<Vec<_>>>()?;
        let list: Vec<Integral> = lists.iter().flat_map(|list| list.integrals.clone()).collect();
        let name = bases.iter().map(Source::name).join(", ");
        if list.is_empty() && !bases.is_empty() {
            session.run.notice(format!("{name} lists no integrals, so the basis stays as it is"));
        }
        let surplus =
            if lists.iter().any(|list| list.format == ListFormat::Kira) { Surplus::Skip } else { Surplus::Refuse };
        let rewrite = rewrite::to_basis(&self.table, &list, surplus, self.samples.as_ref(), session.run);
        rewrite.map_err(|error| if error.kind() == ErrorKind::Exchange { error.at(&name) } else { error })
    }
}

pub fn apply(session: &Session<'_>, arguments: &Apply) -> Result<()> {
    let mut output = session.create_if(&arguments.output)?;
    let (mut change, mut inverse) = (session.create_if(&arguments.change)?, session.create_if(&arguments.inverse)?);
    let bases = session.open(&arguments.basis)?;
    let tables = Tables::read(session, session.reader()?, &arguments.inputs.files, &arguments.using)?;
    let (rewrite, target) = (tables.in_basis(session, &bases)?, (&tables.style, arguments.table.format));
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
    let tables = Tables::read(session, reader, &arguments.table, &arguments.using)?;
    let field = tables.table.field();
    let criterion = Criterion::new(field, arguments.dimension.as_deref(), None, session.run);
    let done =
        amplitudes.insert(&source, &tables.in_basis(session, &bases)?, &tables.style, &mut output, session.run)?;
    session.commit([output])?;

    let mut lines = vec![format!("before: {} bytes, {} integrals", done.bytes[0], done.integrals[0])];
    lines.push(format!("after:  {} bytes, {} masters", done.bytes[1], done.integrals[1]));
    match criterion.map(|criterion| done.denominators.iter().filter(|factor| criterion.is_bad(factor)).collect_vec()) {
        Err(error) => lines.push(format!("bad factors are not judged: {error}")),
        Ok(bad) if bad.is_empty() => lines.push("no bad factor is left".to_owned()),
        Ok(bad) => {
            let shortened = |text: String| {
                if text.chars().count() > SHOWN_WIDTH { text.chars().take(SHOWN_WIDTH).join("") + "..." } else { text }
            };
            lines.extend(
                bad.iter().take(SHOWN).map(|factor| format!("bad factor  {}", shortened(field.print_factor(factor)))),
            );
            lines.extend((bad.len() > SHOWN).then(|| format!("and {} more", bad.len() - SHOWN)));
        }
    }
    session.summary(&(lines.join("\n") + "\n"));
    Ok(())
}
