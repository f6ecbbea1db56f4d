//! The functions that give exact rules from the definition of a family, or move rules to a basis.

use super::{Answer, Call, equations, mentioned};
use crate::formats::report::Detail;
use crate::table::{NamedSum, Rule};
use crate::wolfram::export::{Exporter, Wxf};
use crate::wolfram::expr::Expr;
use crate::workflow::{ApplyRequest, BasisFiles, EquationsRequest, Input, ReduceRequest};
use crate::{Error, ErrorKind, Result};

impl<'a> Call<'_, 'a> {
    /// A list of masters, one master, or a file. An empty list names no basis.
    pub(super) fn bases(&self, basis: Option<Expr<'a>>) -> Result<Vec<Input>> {
        let Some(basis) = basis else { return Ok(Vec::new()) };
        Ok(match (basis.string(), basis.list().unwrap_or(vec![basis])) {
            (Some(path), _) => vec![Input::File(path.into())],
            (None, masters) if masters.is_empty() => Vec::new(),
            (None, masters) => vec![Input::Opened(self.importer.write().sums("\"Basis\"", &masters)?)],
        })
    }

    pub(super) fn dimension(&self) -> Result<Option<String>> {
        self.request.option("Dimension").map(|symbol| self.text(symbol)).transpose()
    }

    fn basis_files(&self) -> Result<BasisFiles> {
        Ok(BasisFiles {
            list: self.request.path("Preferred")?,
            list_kind: self.request.choice("ListFormat")?,
            ..BasisFiles::default()
        })
    }

    pub(super) fn reduce(&self) -> Answer {
        let [targets, family] = self.request.arguments()?;
        let request = ReduceRequest {
            family: self.family(family, Some(targets))?,
            bases: self.bases(self.request.option("Basis"))?,
            dimension: self.dimension()?,
            table: self.table_file()?,
            denominators: self.request.path("Denominators")?,
            denominator_format: self.request.choice("DenominatorFormat")?,
            basis_files: self.basis_files()?,
        };
        let reduced = request.run(&self.session()?)?;
        reduced.advice().into_iter().chain([reduced.caveat()]).for_each(|line| self.run.notice(line));
        match request.table.path.or(request.denominators) {
            Some(path) => self.answer_path(&path),
            None => self.answer_table(&reduced.table, reduced.style),
        }
    }

    pub(super) fn equations(&self) -> Answer {
        let [family] = self.request.arguments()?;
        let request = EquationsRequest {
            family: self.family(family, None)?,
            canonical: self.request.flag("Canonical", false)?,
            bases: self.bases(self.request.option("Basis"))?,
            dimension: self.dimension()?,
            output: self.request.path("Output")?,
            basis_files: self.basis_files()?,
        };
        let wants_report = self.request.flag("Report", false)?;
        let found = request.run(&self.session()?)?;
        found.verdict_lines(Detail::Short).iter().for_each(|line| self.run.notice(line));
        self.run.notice(found.caveat());
        if found.falls_short() {
            (self.warn)("noncanonical", &found.verdict_lines(Detail::Short)[0]);
        }
        if let Some(path) = request.output.filter(|_| !wants_report) {
            return self.answer_path(&path);
        }
        let equations = &found.equations;
        let exporter =
            Exporter::new(&equations.field, Some(found.style.clone()), &NamedSum::integrals(&equations.masters));
        let result = equations::expression(equations, &exporter)?;
        self.answer(
            &exporter,
            if wants_report { equations::report(result, &found, &exporter)? } else { Wxf::list(result) },
        )
    }

    pub(super) fn apply(&self) -> Answer {
        let [input, basis] = self.request.arguments()?;
        let is_automatic = basis.symbol() == Some("Automatic");
        let request = ApplyRequest {
            table: self.rewritten_file(input)?,
            inputs: vec![self.input(input)?],
            bases: self.bases((!is_automatic).then_some(basis))?,
            samples: self.samples_option()?,
            family: self.optional_family()?,
            keeps_inverse: self.request.flag("Inverse", false)?,
            ..ApplyRequest::default()
        };
        if is_automatic && request.family.is_none() {
            return Err(Error::new(ErrorKind::Argument, "the basis can be Automatic only with \"Definition\""));
        }
        let applied = request.run(&self.session()?)?;

        let rewrite = applied.rewrite();
        let layout = applied.style.layout();
        let in_inverse = applied.inverse.iter().flat_map(|rules| mentioned(rules));
        let exporter =
            Exporter::new(applied.table.field(), Some(applied.style.clone()), rewrite.mentioned().chain(in_inverse));
        let exported = |rules: &[Rule]| self.exported_rules(rules, &exporter, layout);
        let table = match &request.table.path {
            Some(path) => Wxf::path(path),
            None => self.rewritten(&rewrite, &exporter, layout)?,
        };
        let inverse = applied.inverse.as_deref().map(exported).transpose()?;
        self.answer(&exporter, Wxf::list([table, exported(&rewrite.change()?)?].into_iter().chain(inverse)))
    }

    /// The table that has the rules for new masters.
    pub(super) fn samples_option(&self) -> Result<Vec<Input>> {
        let samples = self.request.option("Using");
        if samples.is_some() && self.request.option("Definition").is_some() {
            return Err(Error::new(ErrorKind::Argument, "give either \"Using\" or \"Definition\""));
        }
        samples.into_iter().map(|samples| self.input(samples)).collect()
    }
}
