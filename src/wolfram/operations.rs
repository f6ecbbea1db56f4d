//! The functions of the package.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use parking_lot::RwLock;

use super::export::{Exporter, Wxf};
use super::expr::Expr;
use super::import::Importer;
use super::request::{Request, count, flag, invalid};
use crate::arithmetic::{Factor, Field, canonical_name};
use crate::formats::style::Layout;
use crate::formats::{Format, List, Output, Reader, Source, Style, is_list, read_list, read_table, write_table};
use crate::report::verdict;
use crate::rewrite::{Rewrite, Shard};
use crate::search::{self, BadTerms, Criterion, Exchange, Findings, Options, Outcome};
use crate::table::{Rule, Substitution, Table, evaluate_terms};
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
            "RelationSum2List" => self.relay(Layout::List),
            "RelationList2Sum" => self.relay(Layout::Sum),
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

    fn improve(&self) -> Answer {
        let [input, level, length] = self.request.arguments()?;
        let (level, path, format) =
            (count("level", level)?, self.request.path("Output")?, self.request.choice::<Format>("Format")?);
        if path.is_some() && input.string().is_none() {
            return Err(Error::new(ErrorKind::Argument, "\"Output\" needs a file name in place of the rules"));
        }
        let output = path.as_deref().map(Output::create).transpose()?;
        let (table, style) = read_table(&[self.source(input)?], self.run)?;
        let mut options = Options::new(self.criterion(table.field(), length, table.integrals().len() > 0)?);
        options.level = level;
        options.budget = self.request.count("Budget")?.unwrap_or(if self.request.option("Budget").is_some() {
            usize::MAX
        } else {
            options.budget
        });
        for (name, set) in [("Pin", &mut options.pinned), ("Exclude", &mut options.excluded)] {
            let integrals =
                self.request.option(name).map(|value| value.list().unwrap_or(vec![value])).unwrap_or_default();
            set.extend(self.list(&format!("\"{name}\""), &integrals)?.integrals);
        }
        let findings = match self.request.operation {
            "ImproveMastersStep" => self.one_step(&table, options)?,
            _ => self.search(&table, &options)?,
        };

        let exporter = Exporter::new(table.field(), Some(style.clone()), table.integrals().chain(table.masters()));
        let preferred = exporter.integrals(&findings.preferred());
        if self.request.operation == "PreferredMasters" {
            return self.answer(&exporter, preferred);
        }
        let rewrite = Rewrite::after(&table, &findings.exchanges, self.run)?;
        let rules = match output.zip(path) {
            Some((mut output, path)) => {
                write_table(&rewrite, Shard::WHOLE, &format.map_or(style, Style::from), &mut output, self.run)?;
                Output::commit([output]).map(|()| Wxf::string(&path.to_string_lossy()))?
            }
            None if findings.exchanges.is_empty() && input.string().is_none() => Wxf::input(),
            None => self.rewritten(&rewrite, &exporter, style.layout())?,
        };
        self.answer(&exporter, Wxf::list([rules, preferred]))
    }

    fn search(&self, table: &Table, options: &Options) -> Result<Findings> {
        let findings = search::improve(table, options, self.run)?;
        for sector in findings.sectors.iter().filter(|sector| !sector.bad_after.is_empty()) {
            let advice = if sector.outcome == Outcome::BudgetSpent { "raise \"Budget\", or reduce" } else { "reduce" };
            let samples = crate::integral::joined(&sector.more_samples, ", ");
            (self.warn)(
                "stuck",
                &format!("{}: {}; {advice} the further samples {{{samples}}}", sector.sector, verdict(sector)),
            );
        }
        Ok(findings)
    }

    /// Changes the first bad sector that can be changed, so that repeating the step gets somewhere.
    fn one_step(&self, table: &Table, mut options: Options) -> Result<Findings> {
        for bad in search::check(table, &options, self.run)?
            .sectors
            .into_iter()
            .filter(|sector| sector.outcome == Outcome::Bad)
        {
            options.sectors = Some([bad.sector].into());
            let findings = self.search(table, &options)?;
            if !findings.exchanges.is_empty() {
                return Ok(findings);
            }
        }
        Ok(Findings::default())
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

    fn level_part(&self) -> Answer {
        let [input, argument] = self.request.arguments()?;
        let Some(level) = count("level", argument)? else {
            return invalid("level", "a non-negative integer", argument);
        };
        let (field, mut rules, style) = self.rules(input, Reader::new(self.run))?;
        keep_level(&mut rules, level, true);
        self.answer_rules(&field, &rules, style)
    }

    fn bad_factors_in_coefficient(&self) -> Answer {
        let [coefficient, length] = self.request.arguments()?;
        let mut reader = Reader::new(self.run);
        let source = self.importer.write().coefficient("the coefficient", coefficient)?;
        let coefficient = reader.coefficient(&source)?;
        let field = reader.into_field();
        let (criterion, value) = (self.criterion(&field, length, false)?, coefficient.value(&field)?);
        let factors =
            field.numerator_factors(&value).into_iter().chain(value.denominator().map(|(factor, _)| factor.clone()));
        let exporter = Exporter::new(&field, None, []);
        let bad = factors.filter(|factor| criterion.is_bad(factor)).map(|factor| field.print_factor(&factor));
        self.answer(&exporter, exporter.factors(bad)?)
    }

    fn bad_factors_in_rules(&self) -> Answer {
        let [input, level, only_current, length] = self.request.arguments()?;
        let (level, only_current) = (count("level", level)?, flag("onlyCurrent", only_current)?);
        let (field, mut rules, style) = self.rules(input, Reader::new(self.run))?;
        let criterion = self.criterion(&field, length, !rules.is_empty())?;
        if let Some(level @ 1..) = level {
            keep_level(&mut rules, level, only_current);
        }
        let mut found = Vec::new();
        self.run.phase(
            "checking",
            &rules,
            |rule| BadTerms::of(rule, &field, &criterion),
            |_, bad| {
                found.extend((!bad.terms.is_empty()).then_some(bad));
                Ok(())
            },
        )?;
        let exporter = Exporter::new(&field, Some(style), mentioned(&rules));
        let export =
            |factors: BTreeSet<&Factor>| exporter.factors(factors.into_iter().map(|factor| field.print_factor(factor)));
        if self.request.operation == "FindBadFactorsInRules" {
            return self.answer(
                &exporter,
                export(found.iter().flat_map(|bad| &bad.terms).flat_map(|(_, factors)| factors).collect())?,
            );
        }
        let part = |bad: &BadTerms| {
            let terms = bad
                .terms
                .iter()
                .map(|(master, factors)| Ok(Wxf::list([exporter.integral(master), export(factors.iter().collect())?])));
            Ok(Wxf::call("Rule", [exporter.integral(&bad.left), Wxf::list(terms.collect::<Result<Vec<_>>>()?)]))
        };
        self.answer(&exporter, Wxf::list(found.iter().map(part).collect::<Result<Vec<_>>>()?))
    }

    fn substitute(&self) -> Answer {
        let [input, rule] = self.request.arguments()?;
        let mut reader = Reader::new(self.run);
        let source = self.importer.write().rules("the rule", &[rule])?;
        let document = reader.table(&[source])?;
        let (field, mut rules, style) = self.rules(input, reader)?;
        let (mut added, own_style) = document.into_rules(&field, self.run)?;
        let style = if rules.is_empty() { own_style } else { style };
        let mut substitution = Substitution::default();
        for rule in &added {
            substitution.insert(rule.left.clone(), evaluate_terms(&field, &rule.terms)?);
            rules.retain(|old| old.left != rule.left);
        }
        for rule in &mut rules {
            self.run.check_cancelled()?;
            rule.terms = substitution
                .apply(&field, std::mem::take(&mut rule.terms), |_| true)
                .map_err(|error| error.in_rule(&rule.left))?;
        }
        rules.append(&mut added);
        self.answer_rules(&field, &rules, style)
    }

    fn replace(&self) -> Answer {
        let [input, exchange] = self.request.arguments()?;
        let Some(sides) = exchange.rule() else { return invalid("the exchange", "a rule old -> new", exchange) };
        let (table, style) = read_table(&[self.source(input)?], self.run)?;
        let [old, new] = &self.list("the exchange", &sides)?.integrals[..] else {
            unreachable!("a rule has two sides")
        };
        let rewrite = Rewrite::after(&table, &[Exchange { old: old.clone(), new: new.clone() }], self.run)?;
        let exporter = Exporter::new(table.field(), Some(style.clone()), rewrite.mentioned());
        self.answer(&exporter, self.rewritten(&rewrite, &exporter, style.layout())?)
    }

    /// One rule in another layout.
    fn relay(&self, layout: Layout) -> Answer {
        let [rule] = self.request.arguments()?;
        let mut reader = Reader::new(self.run);
        let source = self.importer.write().rules("the rule", &[rule])?;
        let document = reader.table(&[source])?;
        let field = reader.into_field();
        let (rules, style) = document.into_rules(&field, self.run)?;
        let exporter = Exporter::new(&field, Some(style), mentioned(&rules));
        self.answer(&exporter, exporter.rule(&rules[0], layout)?)
    }

    fn samples(&self) -> Answer {
        let [input, argument] = self.request.arguments()?;
        let Some(dots) = count("dots", argument)? else { return invalid("dots", "a non-negative integer", argument) };
        let source = match input.list().filter(|items| items.first().is_some_and(|first| first.rule().is_none())) {
            Some(masters) => self.importer.write().integrals("masters", &masters)?,
            None => self.source(input)?,
        };
        let (masters, style) = if is_list(&source, self.run)? {
            read_list(&source, &[]).map(|list| (list.integrals, list.style))?
        } else {
            read_table(&[source], self.run).map(|(table, style)| (table.masters().cloned().collect(), Some(style)))?
        };
        let samples = search::samples(&masters.iter().map(Integral::sector).collect::<BTreeSet<_>>(), dots)?;
        let field = Reader::new(self.run).into_field();
        let exporter = Exporter::new(&field, style, &masters);
        self.answer(&exporter, exporter.integrals(&samples))
    }
}

/// Keeps the rules of a level, and if asked only that level's terms in them.
fn keep_level(rules: &mut Vec<Rule>, level: usize, on_the_right_too: bool) {
    rules.retain(|rule| rule.left.level() == level);
    if on_the_right_too {
        rules.iter_mut().for_each(|rule| rule.terms.retain(|(master, _)| master.level() == level));
    }
}
