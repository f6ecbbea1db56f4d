//! The functions of the package, and what they share: reading arguments and building answers.

mod amplitudes;
mod choosing;
mod equations;
mod factors;
mod families;
mod reducing;
mod report;
mod rules;

use std::path::Path;
use std::sync::Arc;

use parking_lot::RwLock;

use super::export::{Exporter, Wxf};
use super::expr::Expr;
use super::import::Importer;
use super::request::{KernelRequest, count, invalid};
use crate::arithmetic::{Field, canonical_name};
use crate::basis::Criterion;
use crate::formats::spelling::Layout;
use crate::formats::{List, Reader, Source, Style};
use crate::rewrite::{Rewrite, Shard};
use crate::table::{Rule, Table};
use crate::workflow::{Files, Input, Reading, ReportFiles, Session, TableFile};
use crate::{Error, ErrorKind, Integral, Result, Run};

pub struct Call<'c, 'a> {
    pub request: &'c KernelRequest<'a>,
    pub importer: &'c RwLock<Importer<'a>>,
    pub run: &'c Run<'c>,
    pub files: &'c Files,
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
            "ChooseMasters" => self.choose(),
            "FindMasterRelations" => self.relations(),
            "ReduceIntegrals" => self.reduce(),
            "MasterEquations" => self.equations(),
            "ApplyBasis" => self.apply(),
            "InsertRules" => self.insert(),
            "LevelPart" => self.level_part(),
            "FindBadFactorsInCoefficient" => self.bad_factors_in_coefficient(),
            "FindBadFactorsInRules" | "BadRelationParts" => self.bad_factors_in_rules(),
            "SubstituteRuleIntoRules" => self.substitute(),
            "ReplaceIntegralInRules" => self.replace(),
            "RelationSum2List" => self.in_layout(Layout::List),
            "RelationList2Sum" => self.in_layout(Layout::Sum),
            "SampleIntegrals" => self.samples(),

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

    /// A file or rules as the input of a request, which opens a file only after its outputs.
    fn input(&self, input: Expr<'a>) -> Result<Input> {
        input.string().map_or_else(|| self.source(input).map(Input::Opened), |path| Ok(Input::File(path.into())))
    }

    fn table_file(&self) -> Result<TableFile> {
        Ok(TableFile { path: self.request.path("Output")?, format: self.request.choice("Format")?, shard: None })
    }

    /// Where the rewrite of an input goes. Only a file can be rewritten into a file.
    fn rewritten_file(&self, input: Expr<'a>) -> Result<TableFile> {
        let file = self.table_file()?;
        if file.path.is_some() && input.string().is_none() {
            return Err(Error::new(ErrorKind::Argument, "\"Output\" needs a file name in place of the rules"));
        }
        Ok(file)
    }

    /// A file name as "Report" asks for the HTML page.
    fn report_files(&self) -> Result<ReportFiles> {
        let page = self.request.option("Report").and_then(Expr::string).map(Into::into);
        Ok(ReportFiles { page, prints_json: false })
    }

    /// `True` as "Report" asks for the findings as an expression.
    fn wants_report(&self) -> Result<bool> {
        Ok(self.report_files()?.page.is_none() && self.request.flag("Report", false)?)
    }

    fn list(&self, name: &str, integrals: &[Expr<'a>]) -> Result<List> {
        let source = self.importer.write().integrals(name, integrals)?;
        self.reader()?.list(&source)
    }

    /// The text of a coefficient, which a string gives as it stands.
    fn text(&self, expr: Expr<'a>) -> Result<String> {
        expr.string().map_or_else(|| self.importer.write().coefficient(expr), |text| Ok(text.to_owned()))
    }

    /// The two sides of each rule that an option gives.
    fn pairs(&self, name: &str) -> Result<Vec<(String, String)>> {
        let pair = |rule: Expr<'a>| match rule.rule() {
            Some([left, right]) => Ok((self.text(left)?, self.text(right)?)),
            None => invalid(&format!("\"{name}\""), "a list of rules", rule),
        };
        self.request.values(name).into_iter().map(pair).collect()
    }

    fn session(&self) -> Result<Session<'_>> {
        let renames = self.pairs("Family")?.iter().map(|(old, new)| (old[..].into(), new[..].into())).collect();
        let settings = self.pairs("Set")?;
        let family_first = self.request.flag("FamilyFirst", false)?;
        Ok(Session {
            run: self.run,
            files: self.files,
            reading: Reading { renames, family_first, settings },
            stdout: None,
        })
    }

    fn reader(&self) -> Result<Reader<'_>> {
        self.session()?.reader()
    }

    fn table(&self, input: Expr<'a>) -> Result<(Table, Style)> {
        self.session()?.table(&[self.source(input)?])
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
        let name = self.dimension()?;
        let criterion = match warns {
            true => Criterion::new(field, name.as_deref(), length, self.run),
            false => Criterion::find(field, name.as_deref(), self.run)
                .map(|found| Criterion { dimension: Some(found), length }),
        };
        let found = criterion
            .as_ref()
            .ok()
            .and_then(|criterion| Some(canonical_name(&field.variables()[criterion.dimension?])));
        let is_ambiguous = name.is_none() && Criterion::usual_dimensions(field).len() > 1;
        self.importer.read().refuse_functions_of(found.or(name).as_deref().unwrap_or("d"))?;
        criterion.or_else(|error| {
            if is_ambiguous || error.kind() != ErrorKind::Argument {
                return Err(error);
            }
            if warns {
                (self.warn)("nodim", &error.to_string());
            }
            Ok(Criterion { dimension: None, length })
        })
    }

    fn answer(&self, exporter: &Exporter<'_>, result: Wxf) -> Answer {
        Ok(exporter.finish(result, &self.importer.read()))
    }

    fn answer_rules(&self, field: &Field, rules: &[Rule], style: Style) -> Answer {
        let layout = style.layout();
        let exporter = Exporter::new(field, Some(style), mentioned(rules));
        self.answer(&exporter, self.exported_rules(rules, &exporter, layout)?)
    }

    fn answer_table(&self, table: &Table, style: Style) -> Answer {
        let rules = table.integrals().map(|left| Rewrite::new(table).rule(left)).collect::<Result<Vec<_>>>()?;
        self.answer_rules(table.field(), &rules, style)
    }

    fn answer_path(&self, path: &Path) -> Answer {
        self.answer(&Exporter::new(&Reader::new(self.run).into_field(), None, []), Wxf::path(path))
    }

    fn exported_rules(&self, rules: &[Rule], exporter: &Exporter<'_>, layout: Layout) -> Result<Wxf> {
        let exported = rules.iter().map(|rule| self.run.check_cancelled().and_then(|()| exporter.rule(rule, layout)));
        Ok(Wxf::list(exported.collect::<Result<Vec<_>>>()?))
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
