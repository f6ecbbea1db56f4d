//! The functions that work on the definition of a family.

use itertools::Itertools;

use super::{Answer, Call, equations, report};
use crate::formats::definitions::Script;
use crate::formats::report::Detail;
use crate::formats::{Reader, Selection, Source};
use crate::wolfram::export::{Exporter, Wxf};
use crate::wolfram::expr::{Expr, View};
use crate::wolfram::request::{count, invalid};
use crate::workflow::{ChooseRequest, Chosen, FamilyRequest, Input, Origin, RelationsRequest};
use crate::{Error, ErrorKind, Result};

const FIRE_NAMES: [&str; 5] = ["Internal", "External", "Propagators", "Replacements", "RESTRICTIONS"];

impl<'a> Call<'_, 'a> {
    /// A file name, FIRE's lists, or FeynCalc's topologies.
    pub(super) fn origin(&self, input: Expr<'a>) -> Result<Origin> {
        if let Some(path) = input.string() {
            return Ok(Origin::files(&[path.into()]));
        }
        let node = self.importer.write().node(input)?;
        match node
            .list()
            .filter(|lists| (4..=5).contains(&lists.len()) && lists.iter().all(|list| list.parts().0 != "FCTopology"))
        {
            Some(lists) => match lists.iter().position(|value| value.list().is_none()) {
                Some(wrong) => Err(Error::new(ErrorKind::Argument, format!("{} must be a list", FIRE_NAMES[wrong]))),
                None => Ok(Origin::evaluated(Script::evaluated(FIRE_NAMES.into_iter().zip(lists.to_vec()), None))),
            },
            None if node.all().iter().any(|part| part.parts().0 == "FCTopology") => {
                Ok(Origin::evaluated(Script::evaluated([], Some(node))))
            }
            None => invalid("a family", "a file name, an FCTopology, or FIRE's four lists", input),
        }
    }

    /// A sector as a number, a text, a list of indices, or an integral.
    fn sector_text(&self, sector: Expr<'a>) -> Result<String> {
        let digit = |index: &Expr<'_>| {
            if let Ok(View::Integer(index)) = index.view() { Some(if index > 0 { '1' } else { '0' }) } else { None }
        };
        match sector.view()? {
            View::Integer(number) => Ok(number.to_string()),
            View::String(text) => Ok(text.to_owned()),
            View::List(indices) if indices.iter().all(|index| digit(index).is_some()) => {
                Ok(indices.iter().filter_map(digit).collect())
            }
            _ => Ok(self.list("a sector", &[sector])?.integrals[0].sector().digits()),
        }
    }

    /// A flat list of 0 and 1 is one sector, since no sector has the number 0 or comes twice.
    fn sectors(&self, name: &str) -> Result<Vec<String>> {
        let values = self.request.values(name);
        let is_flat = values.len() > 1 && values.iter().all(|value| matches!(value.view(), Ok(View::Integer(-1..=1))));
        let values = if is_flat { Vec::from_iter(self.request.option(name)) } else { values };
        values.into_iter().map(|sector| self.sector_text(sector)).collect()
    }

    /// Integrals, which may be sums of them if the basis is to be canonical.
    pub(super) fn masters_source(&self, name: &str, masters: &[Expr<'a>]) -> Result<Source> {
        let takes_sums = self.request.flag("Canonical", false)? && !masters.is_empty();
        let mut importer = self.importer.write();
        if takes_sums { importer.sums(name, masters) } else { importer.integrals(name, masters) }
    }

    /// A list of integrals, rules, or a file with either.
    pub(super) fn masters_input(&self, input: Expr<'a>) -> Result<Input> {
        match input.list().filter(|items| items.first().is_some_and(|first| first.rule().is_none())) {
            Some(masters) => self.masters_source("masters", &masters).map(Input::Opened),
            None => self.input(input),
        }
    }

    /// A file with targets, or the integrals in any expression.
    pub(super) fn targets_source(&self, input: Expr<'a>) -> Result<Source> {
        if input.string().is_some() {
            return self.source(input);
        }
        // An integral has nothing but integers, in a list or not, after the name of its family.
        fn collect<'e>(expr: Expr<'e>, found: &mut Vec<Expr<'e>>) -> Result<()> {
            let is_integer = |part: &Expr<'_>| matches!(part.view(), Ok(View::Integer(_)));
            let are_indices = |part: &Expr<'_>| part.list().is_some_and(|indices| indices.iter().all(is_integer));
            let is_arithmetic =
                ["Plus", "Times", "Power", "Rational", "Complex", "Subscript"].iter().any(|head| expr.has_head(head));
            match expr.view()? {
                View::Call(_, parts) | View::List(parts)
                    if !is_arithmetic && parts.len() > 1 && parts.last().is_some_and(are_indices) =>
                {
                    found.push(expr)
                }
                View::Call(_, parts) if !is_arithmetic && parts.len() > 1 && parts[1..].iter().all(is_integer) => {
                    found.push(expr)
                }
                View::Call(_, parts) | View::List(parts) => {
                    parts.into_iter().try_for_each(|part| collect(part, found))?
                }
                _ => {}
            }
            Ok(())
        }
        let mut found = Vec::new();
        collect(input, &mut found)?;
        self.importer.write().integrals("the targets", &found)
    }

    /// The definition, with the options that say how it is to be solved.
    pub(super) fn family(&self, input: Expr<'a>, targets: Option<Expr<'a>>) -> Result<FamilyRequest> {
        let cut = |line| Ok(count("\"Cuts\"", line)?.unwrap_or(0));
        let selection = Selection {
            only: self.request.values("Only").into_iter().map(|family| self.text(family)).try_collect()?,
            tops: self.sectors("TopSectors")?,
            cuts: self.request.values("Cuts").into_iter().map(cut).collect::<Result<_>>()?,
            tops_follow: false,
        };
        let effort = match self.request.count("Effort")? {
            Some(0) => return Err(Error::new(ErrorKind::Argument, "\"Effort\" must be at least 1")),
            _ if self.request.flag("Quick", false)? => 0,
            effort => effort.map_or(1, |effort| effort.try_into().unwrap_or(u32::MAX)),
        };
        Ok(FamilyRequest {
            selection,
            targets: targets.map(|input| self.targets_source(input)).transpose()?.map(Input::Opened),
            masters: self.request.option("Masters").map(|input| self.masters_input(input)).transpose()?,
            origin: self.origin(input)?,
            first_number: self.request.count("Problem")?.map(|number| number as u64),
            symmetries: self.request.flag("Symmetries", true)?,
            effort,
        })
    }

    /// The definition that the option "Definition" gives, if any.
    pub(super) fn optional_family(&self) -> Result<Option<FamilyRequest>> {
        self.request.option("Definition").map(|input| self.family(input, None)).transpose()
    }

    pub(super) fn choose(&self) -> Answer {
        let [input] = self.request.arguments()?;
        let request = ChooseRequest {
            family: self.family(input, self.request.option("Targets"))?,
            steering: self.steering(self.request.count("Level")?)?,
            derivatives: self.request.flag("Derivatives", false)?,
            canonical: self.request.flag("Canonical", false)?,
            list: self.request.path("Preferred")?,
            list_kind: None,
            report: self.report_files()?,
            is_in_kernel: true,
        };
        let wants_report = self.wants_report()?;
        let chosen = request.run(&self.session()?)?;
        self.run.notice(chosen.report().conclusion());
        self.sum_up(&chosen.findings);

        let Chosen { problem, findings, canonical, .. } = chosen;
        let no_variables = Reader::new(self.run).into_field();
        let field = canonical.as_ref().map_or(&no_variables, |canonical| &canonical.field);
        let sums = canonical.as_ref().map_or(&[][..], |canonical| &canonical.masters);
        let exporter = Exporter::new(field, Some(problem.style.with_sums(field, sums)), &problem.definition.families());
        let mut further = Vec::new();
        let masters = match &canonical {
            None => exporter.integrals(&findings.masters()),
            Some(canonical) => {
                if !canonical.is_complete() {
                    (self.warn)("noncanonical", &canonical.sentences(&findings, Detail::Short)[0]);
                }
                further.push(("Canonical", equations::search_report(canonical, &findings, &exporter)?));
                Wxf::list(sums.iter().map(|master| exporter.sum(master)).collect::<Result<Vec<_>>>()?)
            }
        };
        self.answer(
            &exporter,
            if wants_report { report::expression(masters, &findings, further, &exporter)? } else { masters },
        )
    }

    pub(super) fn relations(&self) -> Answer {
        let [input, family] = self.request.arguments()?;
        let masters = (input.symbol() != Some("Automatic")).then(|| self.masters_input(input)).transpose()?;
        let request = RelationsRequest {
            masters: Vec::from_iter(masters),
            family: self.family(family, self.request.option("Targets"))?,
            ..RelationsRequest::default()
        };
        let related = request.run(&self.session()?)?;
        self.answer_table(&related.table, related.style)
    }
}
