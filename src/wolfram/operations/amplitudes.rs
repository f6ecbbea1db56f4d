//! Inserting rules into an amplitude.

use super::{Answer, Call};
use crate::formats::{Insertion, Style};
use crate::rewrite::{Amplitude, Rewrite};
use crate::wolfram::export::{Exporter, Wxf};
use crate::wolfram::expr::{Expr, View};
use crate::workflow::{InsertRequest, Inserted, Inserter};
use crate::{Error, ErrorKind, Integral, Result};

/// An amplitude as the kernel sent it, with its expressions reduced.
enum AmplitudeTree<'a> {
    Sum(Amplitude),
    List(Vec<AmplitudeTree<'a>>),
    Named(Expr<'a>, Box<AmplitudeTree<'a>>),
}

impl<'a> Call<'_, 'a> {
    pub(super) fn insert(&self) -> Answer {
        let [amplitude, rules] = self.request.arguments()?;
        let path = self.request.path("Output")?;
        if path.is_some() != amplitude.string().is_some() {
            return Err(Error::new(ErrorKind::Argument, "an amplitude in a file and \"Output\" go together"));
        }
        let family = self.optional_family()?;
        let has_table = family.is_none() || rules.list().is_none_or(|rules| !rules.is_empty());
        let request = InsertRequest {
            table: Vec::from_iter(has_table.then(|| self.input(rules)).transpose()?),
            // The rules come first, so that the basis has their names for opaque variables.
            bases: self.bases(self.request.option("Basis"))?,
            dimension: self.dimension()?,
            samples: self.samples_option()?,
            family,
            ..InsertRequest::default()
        };
        let Some(path) = path else { return self.insert_into_expression(amplitude, &request) };
        let inserted = request.run(&self.input(amplitude)?, &path, &self.session()?)?;
        let [before, after] = inserted.insertion.bytes;
        self.run.notice(format!("{before} bytes became {after}"));
        self.note_bad_factors(&inserted);
        self.answer_path(&path)
    }

    fn note_bad_factors(&self, inserted: &Inserted) {
        for factor in inserted.bad_factors.iter().flatten() {
            self.run.notice(format!("a bad factor is left: {factor}"));
        }
    }

    fn insert_into_expression(&self, amplitude: Expr<'a>, request: &InsertRequest) -> Answer {
        let integrals = request.family.is_some().then(|| self.targets_source(amplitude)).transpose()?;
        let inserter = request.inserter(integrals.as_ref(), &self.session()?)?;
        let mut written = inserter.moved.style.clone();
        let tree = self.reduced(amplitude, &inserter, &inserter.moved.rewrite(), &mut written)?;

        let mut insertion = Insertion::default();
        tree.sums().into_iter().for_each(|sum| insertion.take_denominators(sum));
        self.note_bad_factors(&inserter.judged(insertion, &self.run.without_findings()));
        let masters =
            tree.sums().into_iter().flat_map(|sum| sum.terms.keys()).filter_map(|(master, _)| master.as_ref());
        let mut exporter = Exporter::new(inserter.moved.table.field(), Some(written), masters);
        exporter.add_variables(self.importer.read().names());
        self.answer(&exporter, tree.export(&exporter)?)
    }

    /// `written` gets the notation of the amplitude's integrals.
    fn reduced(
        &self,
        expr: Expr<'a>,
        inserter: &Inserter,
        rewrite: &Rewrite<'_>,
        written: &mut Style,
    ) -> Result<AmplitudeTree<'a>> {
        let reader = &inserter.reader;
        let style = &inserter.moved.style;
        if let Some([name, value]) = expr.rule() {
            return Ok(AmplitudeTree::Named(name, self.reduced(value, inserter, rewrite, written)?.into()));
        }
        if let View::List(items) = expr.view()? {
            return items
                .into_iter()
                .map(|item| self.reduced(item, inserter, rewrite, written))
                .collect::<Result<_>>()
                .map(AmplitudeTree::List);
        }
        let text = self.importer.write().amplitude(expr, &reader.recogniser(rewrite, style))?;
        for name in reader.settings(rewrite.table().field()).keys() {
            if let Some(function) = self.importer.read().function_of(name) {
                let message =
                    format!("{name} cannot be set inside {}: replace it in the amplitude first", function.describe());
                return Err(Error::new(ErrorKind::Argument, message));
            }
        }
        let (sum, style_of_sum) = reader.reduced(&text, rewrite, style, self.run)?;
        if sum.terms.keys().any(|(master, _): &(Option<Integral>, _)| master.is_some()) {
            *written = style_of_sum;
        }
        Ok(AmplitudeTree::Sum(sum))
    }
}

impl AmplitudeTree<'_> {
    fn sums(&self) -> Vec<&Amplitude> {
        match self {
            AmplitudeTree::Sum(sum) => vec![sum],
            AmplitudeTree::List(items) => items.iter().flat_map(AmplitudeTree::sums).collect(),
            AmplitudeTree::Named(_, value) => value.sums(),
        }
    }

    fn export(&self, exporter: &Exporter<'_>) -> Result<Wxf> {
        Ok(match self {
            AmplitudeTree::Sum(sum) => exporter.amplitude(sum)?,
            AmplitudeTree::List(items) => {
                Wxf::list(items.iter().map(|item| item.export(exporter)).collect::<Result<Vec<_>>>()?)
            }
            AmplitudeTree::Named(name, value) => Wxf::call("Rule", [Wxf::copy(*name), value.export(exporter)?]),
        })
    }
}
