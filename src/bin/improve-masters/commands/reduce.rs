//! The command `reduce`.

use std::collections::BTreeSet;

use improve_masters::Result;
use improve_masters::formats::report::counted;
use improve_masters::formats::{Style, write_denominators};
use improve_masters::table::Table;
use improve_masters::workflow::Wanted;

use super::choose::{problem, request};
use crate::arguments::Reduce;
use crate::session::Session;

const CAVEAT: &str = "Confirmed at a fresh random point and prime: true with high probability.";

fn factor_lines(table: &Table) -> Result<Vec<String>> {
    let mut factors = BTreeSet::new();
    for left in table.integrals() {
        factors
            .extend(table.row(left)?.values().flat_map(|value| value.denominator().map(|(factor, _)| factor.clone())));
    }
    let heading = format!("The denominators have {}:", counted(factors.len(), "distinct factor"));
    Ok([heading]
        .into_iter()
        .chain(factors.iter().map(|own| format!("  {}", table.field().print_factor(own))))
        .collect())
}

pub fn reduce(session: &Session<'_>, arguments: &Reduce) -> Result<()> {
    let (mut output, mut denominators) =
        (session.create_if(&arguments.output)?, session.create_if(&arguments.denominators)?);
    let (request, bases) =
        (request(session, &arguments.families, &arguments.targets)?, session.open(&arguments.basis)?);
    let mut problem = problem(session, &arguments.files, &arguments.families.part, request)?;
    session.find_targets(&mut problem, arguments.derivatives)?;
    let (dimension, shard) = (arguments.dimension.as_deref(), arguments.table.shard);
    let wanted = Wanted { bases: &bases, dimension, shard, only_denominators: output.is_none() };
    let (outputs, mut lines) = match output.take_if(|_| arguments.derivatives).zip(arguments.output.as_ref()) {
        Some((output, path)) => {
            let (outputs, what) = session.write_equations(&problem, &wanted, path, output)?;
            (outputs, vec![format!("Found {what}.")])
        }
        None => {
            let (reduced, style) =
                (session.reduce(&problem, &wanted)?, arguments.table.format.map_or(problem.table_style(), Style::from));
            let (targets, masters) = (reduced.table.integrals().len(), reduced.table.masters().len());
            let mut lines = vec![format!(
                "{} to {}.",
                counted(targets, "target") + if targets == 1 { " reduces" } else { " reduce" },
                counted(masters, "master")
            )];
            output.iter_mut().try_for_each(|output| reduced.write(&style, output, session))?;
            if let Some(output) = &mut denominators {
                write_denominators(&reduced.table, arguments.denominator_format, output, session.run)?;
                lines.extend(factor_lines(&reduced.table)?);
            }
            (output.into_iter().chain(denominators).collect(), lines)
        }
    };
    session.commit(outputs)?;
    lines.extend(session.written_lines());
    session.summary(&format!("{}\n{CAVEAT}\n", lines.join("\n")));
    Ok(())
}
