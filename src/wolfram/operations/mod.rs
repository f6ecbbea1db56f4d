//! The functions of the package, and what they share: reading arguments and building answers.

mod choosing;
mod factors;
mod rules;

use std::path::Path;
use std::sync::Arc;

use parking_lot::RwLock;

use super::export::{Exporter, Wxf};
use super::expr::Expr;
use super::import::Importer;
use super::request::{Request, count};
use crate::arithmetic::{Field, canonical_name};
use crate::formats::style::Layout;
use crate::formats::{List, Reader, Source, Style, read_list};
use crate::rewrite::{Rewrite, Shard};
use crate::search::Criterion;
use crate::table::Rule;
use crate::{Error, ErrorKind, Integral, Result, Run};

pub struct Call<'c, 'a> {
    pub request: &'c Request<'a>,
    pub importer: &'c RwLock<Importer<'a>>,
    pub run: &'c Run<'c>,
    /// Issues the package's message with that tag, and goes on.
    pub warn: &'c dyn Fn(&str, &str),
}

/// The names in a result, and the result as a function of them.
type Answer = Result<[Wxf; 2]>;

fn mentioned(rules: &[Rule]) -> impl Iterator<Item = &Integral> {
    rules.iter().flat_map(|rule| rule.terms.iter().map(|(master, _)| master).chain([&rule.left]))
}

impl<'a> Call<'_, 'a> {
    pub fn perform(&self) -> Answer {
        match self.request.operation {
            "ImproveMasters" | "ImproveMastersStep" | "PreferredMasters" => self.improve(),
            "LevelPart" => self.level_part(),
            "FindBadFactorsInCoefficient" => self.bad_factors_in_coefficient(),
            "FindBadFactorsInRules" | "BadRelationParts" => self.bad_factors_in_rules(),
            "SubstituteRuleIntoRules" => self.substitute(),
            "ReplaceIntegralInRules" => self.replace(),
            "RelationSum2List" => self.in_layout(Layout::List),
            "RelationList2Sum" => self.in_layout(Layout::Sum),
            "SampleIntegrals" => self.samples(),
            "Panic" => panic!("a panic that the package's tests asked for"),
            other => Err(Error::new(ErrorKind::Argument, format!("there is no operation {other:?}"))),
        }
    }

    /// A file, or rules from the kernel.
    fn source(&self, input: Expr<'a>) -> Result<Source> {
        match (input.string(), input.list()) {
            (Some(path), _) => Source::open(Path::new(path), self.run),
            (_, Some(rules)) => self.importer.write().rules("rules", &rules),
            _ => Err(Error::new(
                ErrorKind::Malformed,
                format!("not a list of rules or a file name: {}", input.describe()),
            )),
        }
    }

    fn list(&self, name: &str, integrals: &[Expr<'a>]) -> Result<List> {
        read_list(&self.importer.write().integrals(name, integrals)?, &[])
    }

    /// The kernel's rules stay as they stand, as FIRE's module leaves them. A file is a table.
    fn rules(&self, input: Expr<'a>, mut reader: Reader<'_>) -> Result<(Arc<Field>, Vec<Rule>, Style)> {
        let document = reader.table(&[self.source(input)?])?;
        let field = reader.into_field();
        if input.string().is_none() {
            return document.into_rules(&field, self.run).map(|(rules, style)| (field, rules, style));
        }
        let (table, style) = document.into_table(&field, self.run)?;
        let rules = table.integrals().map(|left| Rewrite::new(&table).rule(left)).collect::<Result<_>>()?;
        Ok((field, rules, style))
    }

    /// A missing dimension is only a warning, since FIRE's module accepts such rules.
    fn criterion(&self, field: &Field, length: Expr<'a>, warns: bool) -> Result<Criterion> {
        let length = count("length", length)?;
        let name = self.request.option("Dimension").map(|symbol| match symbol.string() {
            Some(name) => name.to_owned(),
            None => self.importer.write().name(symbol).to_owned(),
        });
        // One coefficient is too little to guess the dimension from.
        let name = name.or((!warns).then(|| "d".to_owned()));
        let criterion = Criterion::new(field, name.as_deref(), length, self.run);
        let found = criterion
            .as_ref()
            .ok()
            .and_then(|criterion| Some(canonical_name(&field.variables()[criterion.dimension?])));
        self.importer.read().refuse_functions_of(found.or(name).as_deref().unwrap_or("d"))?;
        Ok(criterion.unwrap_or_else(|error| {
            if warns {
                (self.warn)("nodim", &error.to_string());
            }
            Criterion { dimension: None, length }
        }))
    }

    fn answer(&self, exporter: &Exporter<'_>, result: Wxf) -> Answer {
        Ok(exporter.finish(result, &self.importer.read()))
    }

    fn answer_rules(&self, field: &Field, rules: &[Rule], style: Style) -> Answer {
        let layout = style.layout();
        let exporter = Exporter::new(field, Some(style), mentioned(rules));
        let rules = rules.iter().map(|rule| self.run.check_cancelled().and_then(|()| exporter.rule(rule, layout)));
        self.answer(&exporter, Wxf::list(rules.collect::<Result<Vec<_>>>()?))
    }

    fn rewritten(&self, rewrite: &Rewrite<'_>, exporter: &Exporter<'_>, layout: Layout) -> Result<Wxf> {
        let mut rules = Vec::new();
        rewrite.stream(
            Shard::WHOLE,
            self.run,
            |rule| exporter.rule(&rule, layout),
            |rule| {
                rules.push(rule);
                Ok(())
            },
        )?;
        Ok(Wxf::list(rules))
    }
}

/// Keeps the rules of a level, and if asked only that level's terms in them.
fn keep_level(rules: &mut Vec<Rule>, level: usize, on_the_right_too: bool) {
    rules.retain(|rule| rule.left.level() == level);
    if on_the_right_too {
        rules.iter_mut().for_each(|rule| rule.terms.retain(|(master, _)| master.level() == level));
    }
}
