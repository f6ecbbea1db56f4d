//! The commands that move a table or an amplitude to a basis.

use improve_masters::Result;
use improve_masters::workflow::{ApplyRequest, Input, InsertRequest, Inserted};

use crate::arguments::{Apply, Insert};
use crate::console::Console;

/// The bad factors that a summary shows. With the lines on the sizes, those fit any screen.
const SHOWN: usize = 5;
/// The characters of a factor that fit a line of 80 beside its label.
const SHOWN_WIDTH: usize = 64;

pub fn apply(console: &Console<'_>, arguments: &Apply) -> Result<()> {
    let mut request = ApplyRequest::default();
    request.inputs = Input::files(&arguments.inputs.files);
    request.bases = Input::files(&arguments.basis);
    request.samples = Input::files(&arguments.using);
    request.family = arguments.computing.request();
    request.table = arguments.table.file(arguments.output.as_ref());
    request.change_files = arguments.change.files();
    let applied = request.run(&console.session)?;
    console.summary_lines([format!("{} of {} masters exchanged", applied.exchanged, applied.table.masters().len())]);
    Ok(())
}

fn shortened(factor: &str) -> String {
    match factor.char_indices().nth(SHOWN_WIDTH) {
        Some((end, _)) => format!("{}...", &factor[..end]),
        None => factor.to_owned(),
    }
}

pub fn insert(console: &Console<'_>, arguments: &Insert) -> Result<()> {
    let mut request = InsertRequest::default();
    request.table = Input::files(&arguments.table);
    request.bases = Input::files(&arguments.basis);
    request.samples = Input::files(&arguments.using);
    request.family = arguments.computing.request();
    request.dimension = arguments.dimension.clone();
    request.change_files = arguments.change.files();
    let amplitude = Input::File(arguments.amplitude.clone());
    let Inserted { insertion, bad_factors, .. } = request.run(&amplitude, &arguments.output, &console.session)?;

    let mut lines = vec![
        format!("before: {} bytes, {} integrals", insertion.bytes[0], insertion.integrals[0]),
        format!("after:  {} bytes, {} masters", insertion.bytes[1], insertion.integrals[1]),
    ];
    match bad_factors {
        Err(error) => lines.push(format!("bad factors are not judged: {error}")),
        Ok(bad) if bad.is_empty() => lines.push("no bad factor is left".to_owned()),
        Ok(bad) => {
            lines.extend(bad.iter().take(SHOWN).map(|factor| format!("bad factor  {}", shortened(factor))));
            lines.extend((bad.len() > SHOWN).then(|| format!("and {} more", bad.len() - SHOWN)));
        }
    }
    console.summary_lines(lines);
    Ok(())
}
