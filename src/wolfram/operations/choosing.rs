//! The functions that choose masters from a table, and the samples to choose them from.

use super::{Answer, Call, report};
use crate::Result;
use crate::formats::Reader;
use crate::table::Table;
use crate::wolfram::export::{Exporter, Wxf};
use crate::wolfram::request::{count, invalid};
use crate::workflow::{ImproveRequest, Input, SamplesRequest, SearchExtent, Steering};

impl Call<'_, '_> {
    pub(super) fn improve(&self) -> Answer {
        let [input, level, length] = self.request.arguments()?;
        let level = count("level", level)?;
        let definition = self.request.option("Definition");
        let wants_report = self.wants_report()?;
        let request = ImproveRequest {
            table: self.rewritten_file(input)?,
            inputs: vec![if definition.is_some() { self.masters_input(input)? } else { self.input(input)? }],
            definition: definition.map(|family| self.origin(family)).transpose()?,
            extent: match self.request.operation {
                "ImproveMastersStep" => SearchExtent::OneSector,
                _ => SearchExtent::AllSectors,
            },
            steering: self.steering(level)?,
            examines_all_levels: wants_report,
            lists_all_masters: self.request.flag("AllMasters", false)?,
            report: self.report_files()?,
            ..ImproveRequest::default()
        };
        let criterion = |table: &Table| self.criterion(table.field(), length, !table.has_no_coefficients());
        let improved = request.run(criterion, &self.session()?)?;
        self.sum_up(&improved.findings);

        let table = &improved.table;
        let exporter =
            Exporter::new(table.field(), Some(improved.style.clone()), table.integrals().chain(table.masters()));
        let preferred = exporter.integrals(&improved.preferred);
        let is_as_given = input.string().is_none()
            && ["Set", "Family", "Definition"].iter().all(|name| self.request.values(name).is_empty());
        let result = match &request.table.path {
            _ if self.request.operation == "PreferredMasters" => preferred,
            Some(path) => Wxf::list([Wxf::path(path), preferred]),
            None if improved.findings.exchanges.is_empty() && is_as_given => Wxf::list([Wxf::input(), preferred]),
            None => Wxf::list([
                self.rewritten(&improved.rewrite(self.run)?, &exporter, improved.style.layout())?,
                preferred,
            ]),
        };
        self.answer(
            &exporter,
            if wants_report { report::expression(result, &improved.findings, Vec::new(), &exporter)? } else { result },
        )
    }

    /// The options that steer a search.
    pub(super) fn steering(&self, level: Option<usize>) -> Result<Steering> {
        let listed = |name: &str| -> Result<Vec<Input>> {
            Ok(vec![Input::Opened(self.masters_source(&format!("\"{name}\""), &self.request.values(name))?)])
        };
        let unbounded = self.request.option("Budget").map(|_| usize::MAX);
        Ok(Steering {
            level,
            sectors: Vec::new(),
            avoided: self.request.values("Avoid").into_iter().map(|factor| self.text(factor)).collect::<Result<_>>()?,
            budget: self.request.count("Budget")?.or(unbounded),
            pinned: listed("Pin")?,
            excluded: listed("Exclude")?,
        })
    }

    pub(super) fn samples(&self) -> Answer {
        let [input, argument] = self.request.arguments()?;
        let Some(dots) = count("dots", argument)? else { return invalid("dots", "a non-negative integer", argument) };
        let request = SamplesRequest { masters: vec![self.masters_input(input)?], dots, ..SamplesRequest::default() };
        let list = request.run(&self.session()?)?;
        let field = Reader::new(self.run).into_field();
        let exporter = Exporter::new(&field, list.style, &list.samples);
        self.answer(&exporter, exporter.integrals(&list.samples))
    }
}
