//! The functions that give exact rules from the definition of a family.

use itertools::Itertools;

use super::{Answer, Call};
use crate::Result;
use crate::formats::{DenominatorFormat, Format, Source, Style, write_denominators};
use crate::rewrite::Rewrite;
use crate::wolfram::export::{Exporter, Wxf};
use crate::workflow::Wanted;

const CAVEAT: &str = "confirmed at a fresh random point and prime: true with high probability";

impl Call<'_, '_> {
    pub(super) fn bases(&self) -> Result<Option<Source>> {
        let listed = self.request.option("Basis").filter(|basis| basis.list().is_none_or(|items| !items.is_empty()));
        let source = |basis: crate::wolfram::expr::Expr<'_>| match basis.string() {
            Some(path) => Source::open(path.as_ref(), self.run),
            None => self.importer.write().integrals("\"Basis\"", &self.request.values("Basis")),
        };
        listed.map(source).transpose()
    }

    pub(super) fn dimension(&self) -> Result<Option<String>> {
        self.request.option("Dimension").map(|symbol| self.text(symbol)).transpose()
    }

    pub(super) fn reduce(&self) -> Answer {
        let ([targets, family], session) = (self.request.arguments()?, self.session()?);
        let paths = [self.request.path("Output")?, self.request.path("Denominators")?];
        let (mut output, mut denominators) = (session.create_if(&paths[0])?, session.create_if(&paths[1])?);
        let (problem, bases, dimension) =
            (self.problem(family, Some(targets), false)?, self.bases()?, self.dimension()?);
        let only_denominators = output.is_none() && denominators.is_some();
        let wanted =
            Wanted { bases: bases.as_slice(), dimension: dimension.as_deref(), shard: None, only_denominators };
        let (reduced, format) = (session.reduce(&problem, &wanted)?, self.request.choice::<Format>("Format")?);
        let (table, style) = (&reduced.table, format.map_or(problem.table_style(), Style::from));
        output.iter_mut().try_for_each(|output| reduced.write(&style, output, &session))?;
        let format = self.request.choice("DenominatorFormat")?.unwrap_or(DenominatorFormat::Kira);
        denominators.iter_mut().try_for_each(|output| write_denominators(table, format, output, self.run))?;
        session.commit(output.into_iter().chain(denominators))?;
        self.run.notice(CAVEAT);
        match paths.iter().flatten().next() {
            Some(path) => self.answer(&Exporter::new(table.field(), None, []), Wxf::string(&path.to_string_lossy())),
            None => {
                let rules: Vec<_> = table.integrals().map(|left| Rewrite::new(table).rule(left)).try_collect()?;
                self.answer_rules(table.field(), &rules, problem.style)
            }
        }
    }

    pub(super) fn equations(&self) -> Answer {
        let ([family], session) = (self.request.arguments()?, self.session()?);
        let (mut problem, bases, dimension) = (self.problem(family, None, false)?, self.bases()?, self.dimension()?);
        session.find_targets(&mut problem, true)?;
        let wanted = Wanted { bases: bases.as_slice(), dimension: dimension.as_deref(), ..Wanted::default() };
        let equations = session.equations(&problem, &wanted)?;
        self.run.notice(CAVEAT);
        let exporter = Exporter::new(&equations.field, Some(problem.style), &equations.masters);
        let mut rules = Vec::new();
        for (name, matrix) in &equations.matrices {
            let row = |row: &Vec<_>| {
                row.iter()
                    .map(|value| exporter.value(&equations.field.print(value)))
                    .process_results(|row| Wxf::list(row))
            };
            rules.push(Wxf::call(
                "Rule",
                [exporter.value(name)?, Wxf::list(matrix.iter().map(row).collect::<Result<Vec<_>>>()?)],
            ));
        }
        self.answer(&exporter, Wxf::list([exporter.integrals(&equations.masters), Wxf::list(rules)]))
    }
}
