//! The functions that find bad factors.

use std::collections::BTreeSet;

use super::{Answer, Call, keep_level, mentioned};
use crate::Result;
use crate::arithmetic::Factor;
use crate::choice::BadTerms;
use crate::formats::Source;
use crate::wolfram::export::{Exporter, Wxf};
use crate::wolfram::request::{count, flag};

impl Call<'_, '_> {
    pub(super) fn bad_factors_in_coefficient(&self) -> Answer {
        let [coefficient, length] = self.request.arguments()?;
        let mut reader = self.reader()?;
        let text = self.importer.write().coefficient(coefficient)?;
        let source = Source::generated("the coefficient", text.into_bytes());
        let coefficient = reader.coefficient(&source)?;
        let field = reader.into_field();
        let criterion = self.criterion(&field, length, false)?;
        let value = coefficient.value(&field)?;
        let mut factors = field.numerator_factors(&value);
        factors.extend(value.denominator().map(|(factor, _)| factor.clone()));
        // A coefficient may lack the dimension, but then an empty answer must not pass for a verdict.
        if criterion.dimension.is_none() && factors.iter().any(|factor| factor.degrees().iter().sum::<u32>() > 1) {
            let cause = format!("none of {} is known as the dimension", field.variables().join(", "));
            match criterion.length {
                None if self.request.option("Dimension").is_none() => (self.warn)("nodim", &cause),
                _ => self.run.notice(format!("only the length of factors is judged: {cause}")),
            }
        }
        let exporter = Exporter::new(&field, None, []);
        let bad = factors.iter().filter(|factor| criterion.is_bad_by_shape(factor)).map(|f| field.print_factor(f));
        self.answer(&exporter, exporter.factors(bad)?)
    }

    pub(super) fn bad_factors_in_rules(&self) -> Answer {
        let [input, level, only_current, length] = self.request.arguments()?;
        let level = count("level", level)?;
        let only_current = flag("onlyCurrent", only_current)?;
        let (field, mut rules, style) = self.rules(input, self.reader()?)?;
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
}
