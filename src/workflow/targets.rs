//! The integrals that are to be reduced.

use itertools::Itertools;

use super::definitions::Problem;
use super::session::Session;
use crate::formats::report::counted;
use crate::formats::{Families, Source, are_lists};
use crate::{Definition, Error, ErrorKind, Family, Integral, Result, choice};

/// With the families of the definition. A start file has only a number for its family, so any one name means that.
pub(super) fn recognised(definition: &Definition, integrals: &[Integral]) -> Vec<Integral> {
    let families = Families::new(&definition.families());
    let only = match (&definition.topologies[..], integrals.iter().map(Integral::family).all_equal_value()) {
        ([only], Ok(Family::Name(_))) if matches!(only.name, Family::Number(_)) => Some(&only.name),
        _ => None,
    };
    let family = |own: &Integral| only.cloned().unwrap_or_else(|| families.recognise(own.family()));
    integrals.iter().map(|own| Integral::new(family(own), own.indices())).collect()
}

impl Session<'_> {
    /// The integrals of a list, the left sides of a table, or the integrals in an amplitude.
    fn integrals_in(&self, problem: &Problem, source: &Source) -> Result<Vec<Integral>> {
        let (members, sources) = (problem.definition.families(), std::slice::from_ref(source));
        let listed = match are_lists(sources, self.run) {
            Ok(true) => self.reader()?.list(source).map(|list| list.integrals),
            _ => self.table(sources).map(|(table, _)| table.integrals().cloned().collect_vec()),
        };
        let integrals = match listed {
            Err(error) if error.kind() == ErrorKind::Malformed => {
                let found = self.reader()?.amplitude_reader().mentioned(source, &members, &problem.style)?;
                Some(found).filter(|found| !found.is_empty()).ok_or(error)?
            }
            listed => listed?,
        };
        Ok(recognised(&problem.definition, &integrals))
    }

    /// Without those that are left out, and each once.
    fn inside(
        &self,
        definition: &Definition,
        all: Vec<Integral>,
        name: &str,
        is_left_out: &dyn Fn(&Integral) -> bool,
    ) -> Result<Vec<Integral>> {
        let (left_out, targets): (Vec<_>, Vec<_>) = all.into_iter().unique().partition(is_left_out);
        let to_check = if targets.is_empty() { &left_out } else { &targets };
        to_check.iter().try_for_each(|own| definition.place_inside(own).map(drop)).map_err(|error| error.at(name))?;
        if let Some(first) = left_out.first() {
            let count = counted(left_out.len(), "target");
            self.run.notice(format!("{name}: left out {count} outside the chosen sectors, such as {first}"));
        }
        let none = || Error::new(ErrorKind::Argument, "it holds no integral").at(name);
        Some(targets).filter(|targets| !targets.is_empty()).ok_or_else(none)
    }

    /// They give the top sectors that nothing else has named.
    pub(super) fn named_targets(&self, problem: &mut Problem, source: &Source) -> Result<Vec<Integral>> {
        let (all, definition) = (self.integrals_in(problem, source)?, &mut problem.definition);
        definition.take_tops(&all).map_err(|error| error.at(source.name()))?;
        self.inside(definition, all, source.name(), &|target| definition.is_set_aside(target))
    }

    /// Unless the problem has targets, it gets the `derivatives` of its masters, or else the lists that its job names.
    pub fn find_targets(&self, problem: &mut Problem, derivatives: bool) -> Result<()> {
        let (definition, mut targets) = (&problem.definition, problem.options.targets.take().unwrap_or_default());
        if derivatives {
            targets.extend(choice::derivative_targets(definition, &problem.options, self.run)?);
        }
        // A job may be written before its lists, and for more families than are asked for here.
        let is_elsewhere = |own: &Integral| definition.is_set_aside(own) || definition.topology(own.family()).is_none();
        let paths = if targets.is_empty() { &definition.target_files[..] } else { &[] };
        for path in paths.iter().unique() {
            self.files.protect(&[path.display().to_string()])?;
            let listed = Source::open(path, self.run).and_then(|source| {
                self.inside(definition, self.integrals_in(problem, &source)?, source.name(), &is_elsewhere)
            });
            match listed {
                Ok(listed) => targets.extend(listed),
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => self.run.notice(format!(
                    "the job's targets are not used: {error}; name others with {}",
                    self.run.option("targets")
                )),
            }
        }
        problem.options.targets =
            Some(targets.into_iter().unique().collect_vec()).filter(|targets| !targets.is_empty());
        Ok(())
    }
}
