//! Inserting rules into an amplitude.

use std::path::Path;

use super::{Answer, Call};
use crate::formats::{AmplitudeReader, Insertion, Output, Source, Style};
use crate::goal::Criterion;
use crate::rewrite::{Amplitude, Rewrite};
use crate::wolfram::export::{Exporter, Wxf};
use crate::wolfram::expr::{Expr, View};
use crate::workflow::Moving;
use crate::{Error, ErrorKind, Integral, Result};

/// An amplitude as the kernel sent it, with its expressions reduced.
enum Shape<'a> {
    Sum(Amplitude),
    List(Vec<Shape<'a>>),
    Named(Expr<'a>, Box<Shape<'a>>),
}

impl<'a> Call<'_, 'a> {
    pub(super) fn insert(&self) -> Answer {
        let [amplitude, input] = self.request.arguments()?;
        let path = self.request.path("Output")?;
        if path.is_some() != amplitude.string().is_some() {
            return Err(Error::new(ErrorKind::Argument, "an amplitude in a file and \"Output\" go together"));
        }
        let (output, mut reader) = (path.as_deref().map(Output::create).transpose()?, self.reader()?);
        reader.share_settings();
        let amplitudes = reader.amplitude_reader();
        let session = self.session()?;
        let (basis, dimension) = (self.bases()?, self.dimension()?);
        let tables = match self.request.option("Definition") {
            None => session.tables(reader, &[self.source(input)?], &[])?,
            Some(family) => {
                let sources =
                    input.list().is_none_or(|rules| !rules.is_empty()).then(|| self.source(input)).transpose()?;
                let (sources, amplitude) = (sources.as_slice(), Some(&self.targets_source(amplitude)?));
                let moving = Moving {
                    sources,
                    amplitude,
                    bases: basis.as_slice(),
                    dimension: dimension.as_deref(),
                    has_inverse: false,
                };
                session.tables_from(self.problem(family, None, true)?, reader, &moving)?
            }
        };
        let (rewrite, table, style) =
            (session.in_basis(&tables, basis.as_slice())?, &tables.table, tables.style.clone());
        let (field, mut written) = (table.field(), style.clone());

        let mut exporter = Exporter::new(field, None, []);
        let (result, done) = if let Some(((mut output, path), name)) = output.zip(path).zip(amplitude.string()) {
            let done = amplitudes.insert(
                &Source::open(Path::new(name), self.run)?,
                &rewrite,
                &style,
                &mut output,
                self.run,
            )?;
            Output::commit([output])?;
            self.run.notice(format!("{} bytes became {}", done.bytes[0], done.bytes[1]));
            (Wxf::string(&path.to_string_lossy()), done)
        } else {
            let shape = self.reduced(amplitude, &amplitudes, &rewrite, (&style, &mut written))?;
            let terms = shape.sums().into_iter().flat_map(|sum| &sum.terms).collect::<Vec<_>>();
            exporter = Exporter::new(field, Some(written), terms.iter().filter_map(|((master, _), _)| master.as_ref()));
            exporter.add_variables(self.importer.read().names());
            let mut done = Insertion::default();
            shape.sums().into_iter().for_each(|sum| done.take_denominators(sum));
            (shape.export(&exporter)?, done)
        };
        if let Ok(criterion) = Criterion::new(field, None, None, &self.run.without_findings()) {
            let bad = done.bad_factors(field, &criterion, self.run)?;
            bad.iter().for_each(|factor| self.run.notice(format!("a bad factor is left: {factor}")));
        }
        self.answer(&exporter, result)
    }

    /// `written` gets the notation of the amplitude's integrals.
    fn reduced(
        &self,
        expr: Expr<'a>,
        reader: &AmplitudeReader,
        rewrite: &Rewrite<'_>,
        (style, written): (&Style, &mut Style),
    ) -> Result<Shape<'a>> {
        if let Some([name, value]) = expr.rule() {
            return Ok(Shape::Named(name, self.reduced(value, reader, rewrite, (style, written))?.into()));
        }
        if let View::List(items) = expr.view()? {
            return items
                .into_iter()
                .map(|item| self.reduced(item, reader, rewrite, (style, written)))
                .collect::<Result<_>>()
                .map(Shape::List);
        }
        let text = self.importer.write().amplitude(expr, &reader.recogniser(rewrite, style))?;
        for (name, _) in self.pairs("Set")? {
            if let Some(function) = self.importer.read().function_of(&name) {
                let message =
                    format!("{name} cannot be set inside {}: replace it in the amplitude first", function.describe());
                return Err(Error::new(ErrorKind::Argument, message));
            }
        }
        let (sum, own) = reader.reduced(&text, rewrite, style, self.run)?;
        if sum.terms.keys().any(|(master, _): &(Option<Integral>, _)| master.is_some()) {
            *written = own;
        }
        Ok(Shape::Sum(sum))
    }
}

impl Shape<'_> {
    fn sums(&self) -> Vec<&Amplitude> {
        match self {
            Shape::Sum(sum) => vec![sum],
            Shape::List(items) => items.iter().flat_map(Shape::sums).collect(),
            Shape::Named(_, value) => value.sums(),
        }
    }

    fn export(&self, exporter: &Exporter<'_>) -> Result<Wxf> {
        Ok(match self {
            Shape::Sum(sum) => exporter.amplitude(sum)?,
            Shape::List(items) => {
                Wxf::list(items.iter().map(|item| item.export(exporter)).collect::<Result<Vec<_>>>()?)
            }
            Shape::Named(name, value) => Wxf::call("Rule", [Wxf::copy(*name), value.export(exporter)?]),
        })
    }
}
