//! The integrals that are to be reduced.

use itertools::Itertools;

use super::checking::TableUse;
use super::definitions::Problem;
use super::session::Session;
use crate::basis::derivative_targets;
use crate::formats::report::counted;
use crate::formats::{Source, are_lists};
use crate::{Definition, Error, ErrorKind, Integral, Result};

impl Session<'_> {
    fn left_sides(&self, definition: &Definition, source: &Source) -> Result<Vec<Integral>> {
        let (table, _) = self.table(std::slice::from_ref(source))?;
        self.check_if_table(source, definition, TableUse::Targets)?;
        Ok(table.integrals().cloned().collect())
    }

    /// The integrals in FIRE's list of sums, or in an amplitude.
    fn integrals_in_expressions(&self, problem: &Problem, source: &Source) -> Result<Vec<Integral>> {
        let reader = self.reader()?;
        if let Some(integrals) = reader.integrals_in_sums(source)? {
            self.run.notice(format!("{}: each integral in its sums is a target of its own", source.name()));
            return Ok(integrals);
        }
        let definition = &problem.definition;
        reader.amplitude_reader().mentioned(source, &definition.families(), &definition.numbering, &problem.style)
    }

    /// The integrals of a list, the left sides of a table, or the integrals in an amplitude.
    fn integrals_in(&self, problem: &Problem, source: &Source) -> Result<Vec<Integral>> {
        let listed = match are_lists(std::slice::from_ref(source), self.run) {
            Ok(true) => self.reader()?.list(source).map(|list| list.integrals),
            _ => self.left_sides(&problem.definition, source),
        };
        let integrals = match listed {
            Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Radical) => {
                Some(self.integrals_in_expressions(problem, source)?).filter(|found| !found.is_empty()).ok_or(error)?
            }
            listed => listed?,
        };
        Ok(problem.definition.recognised(&integrals, self.run))
    }

    /// Each integral once, without those that are left out. `name` is that of their source.
    fn targets_among(
        &self,
        definition: &Definition,
        all: Vec<Integral>,
        name: &str,
        is_left_out: &dyn Fn(&Integral) -> bool,
    ) -> Result<Vec<Integral>> {
        let (left_out, targets): (Vec<_>, Vec<_>) = all.into_iter().unique().partition(is_left_out);
        for integral in if targets.is_empty() { &left_out } else { &targets } {
            definition.sector_id_inside(integral).map_err(|error| error.at(name))?;
        }
        if let Some(first) = left_out.first() {
            let count = counted(left_out.len(), "target");
            self.run.notice(format!("{name}: left out {count} outside the chosen sectors, such as {first}"));
        }
        if targets.is_empty() {
            return Err(Error::new(ErrorKind::Argument, "it holds no integral").at(name));
        }
        Ok(targets)
    }

    /// The targets that the user names. They give the top sectors that nothing else has named.
    pub(super) fn named_targets(&self, problem: &mut Problem, source: &Source) -> Result<Vec<Integral>> {
        let all = self.integrals_in(problem, source)?;
        let definition = &mut problem.definition;
        definition.take_tops(&all).map_err(|error| error.at(source.name()))?;
        self.targets_among(definition, all, source.name(), &|target| definition.is_set_aside(target))
    }

    /// The targets of the reducer's job. A job may be written before its lists, and for more families than are asked for.
    fn targets_of_job(&self, problem: &Problem) -> Result<Vec<Integral>> {
        let definition = &problem.definition;
        let is_elsewhere =
            |target: &Integral| definition.is_set_aside(target) || definition.topology(target.family()).is_none();
        let mut lists = Vec::new();
        if !definition.job.targets.is_empty() {
            let all = definition.recognised(&definition.job.targets, self.run);
            lists.push(self.targets_among(definition, all, "the definition", &is_elsewhere));
        }
        for path in definition.job.target_files.iter().unique() {
            self.files.protect(&[path.display().to_string()])?;
            lists.push(Source::open(path, self.run).and_then(|source| {
                self.targets_among(definition, self.integrals_in(problem, &source)?, source.name(), &is_elsewhere)
            }));
        }
        let mut targets = Vec::new();
        for list in lists {
            match list {
                Ok(listed) => targets.extend(listed),
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => {
                    let option = self.run.option("targets");
                    self.run.notice(format!("the job's targets are not used: {error}; name others with {option}"));
                }
            }
        }
        Ok(targets)
    }

    /// Adds the integrals in the `derivatives` of the masters to the problem's targets. Without any, it gets its job's.
    pub fn find_targets(&self, problem: &mut Problem, derivatives: bool) -> Result<()> {
        let mut targets = problem.options.targets.take().unwrap_or_default();
        if derivatives {
            targets.extend(derivative_targets(&problem.definition, &problem.options, self.run)?);
        }
        if targets.is_empty() {
            targets = self.targets_of_job(problem)?;
        }
        problem.options.targets =
            Some(targets.into_iter().unique().collect_vec()).filter(|targets| !targets.is_empty());
        Ok(())
    }
}
