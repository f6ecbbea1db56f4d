//! Which family of a definition the name or number in a list or a table means.

use itertools::Itertools;

use super::Definition;
use crate::base::numbering::Numbering;
use crate::{Error, ErrorKind, Family, Integral, Result, Run};

/// Whether `name` is Reduze's for a crossing of `family`, as `boxx12` is for `box`.
fn is_crossing_of(name: &Family, family: &Family) -> bool {
    let name = name.to_string();
    let cycles = name.strip_prefix(&family.to_string()).and_then(|rest| rest.strip_prefix('x'));
    cycles.is_some_and(|cycles| {
        cycles.split('x').all(|legs| legs.len() > 1 && legs.bytes().all(|leg| leg.is_ascii_digit()))
    })
}

impl Definition {
    /// The integrals under the names that the definition has for their families.
    pub(crate) fn recognised(&self, integrals: &[Integral], run: &Run<'_>) -> Vec<Integral> {
        let known = |written: &Family| {
            let renamed = self.topologies.iter().find(|topology| topology.given_name.as_ref() == Some(written));
            match self.numbering.recognise(written) {
                family if self.numbering.contains(&family) => Some(family),
                _ => renamed.map(|topology| topology.name.clone()),
            }
        };
        // A family that has only a number may go by any name, but by just one in a run.
        let only = self.numbering.iter().map(|(family, _)| family).exactly_one().ok();
        let nameless = only.filter(|family| matches!(family, Family::Number(_)));
        if let (Some(number), Ok(name @ Family::Name(_))) =
            (nameless, integrals.iter().map(Integral::family).all_equal_value())
            && known(name).is_none()
            && self.alias.set(name.clone()).is_ok()
        {
            run.notice(format!("family {name} is taken to be the definition's problem {number}"));
        }
        let recognised = |integral: &Integral| {
            let written = integral.family();
            let family = known(written).or_else(|| nameless.filter(|_| self.alias.get() == Some(written)).cloned());
            Integral::new(family.unwrap_or_else(|| written.clone()), integral.indices())
        };
        integrals.iter().map(recognised).collect()
    }

    /// Gives the families consecutive problem numbers, in the order of the definition.
    pub(crate) fn number_from(&mut self, first: u64) {
        for (topology, number) in self.topologies.iter_mut().zip(first..) {
            topology.name = Family::Number(number);
        }
        self.numbering = Numbering::default().of(self.topologies.iter().map(|topology| &topology.name));
    }

    fn rename(&mut self, position: usize, name: Family) {
        let old = std::mem::replace(&mut self.topologies[position].name, name.clone());
        self.numbering.rename(&old, &name);
    }

    /// Gives the only family the reducer's name for it. That is a guess if the name may just as well be another family's.
    fn take_only_name(&mut self, theirs: &Family, run: &Run<'_>) {
        let ours = self.topologies[0].name.clone();
        let is_same_kind = std::mem::discriminant(theirs) == std::mem::discriminant(&ours);
        let is_named = self.topologies[0].given_name.is_some();
        let meant = self.numbering.recognise(theirs);
        if meant != ours && ((is_same_kind && is_named) || self.numbering.contains(&meant)) {
            self.guess = Some([ours.clone(), theirs.clone()]);
        }
        run.notice(format!("family {theirs} is taken to be the definition's family {ours}"));
        self.rename(0, theirs.clone());
    }

    /// Takes the reducer's integrals as those of this definition. A single family takes the
    /// reducer's name or number, and one that has no top sectors gets theirs. Integrals of other
    /// families are an error unless it `drops_others`.
    pub fn adopt(&mut self, mut integrals: Vec<Integral>, drops_others: bool, run: &Run<'_>) -> Result<Vec<Integral>> {
        let theirs = integrals.iter().map(Integral::family).unique().cloned().collect_vec();
        let unknown = theirs.iter().filter(|family| self.topology(family).is_none()).collect_vec();
        if let ([topology], [name], [_]) = (&self.topologies[..], &theirs[..], &unknown[..]) {
            if !(drops_others && matches!((name, &topology.name), (Family::Name(_), Family::Name(_)))) {
                self.take_only_name(name, run);
            }
        } else if self.numbering.iter().len() > 1 {
            for name in unknown {
                let meant = self.numbering.recognise(name);
                let position = self.topologies.iter().position(|topology| topology.name == meant);
                if let Some(position) = position.filter(|_| !theirs.contains(&meant)) {
                    run.notice(format!("family {name} is taken to be the definition's family {meant}"));
                    self.rename(position, name.clone());
                }
            }
        }
        integrals.retain(|integral| !drops_others || self.topology(integral.family()).is_some());
        if integrals.is_empty() {
            return Err(Error::new(ErrorKind::Argument, "it holds no integral of the definition's families"));
        }
        self.take_tops(&integrals).map(|()| integrals)
    }

    /// Says that rules under the reducer's name hold in the definition. Those of a crossed family may do so by chance.
    pub(crate) fn confirm_guess(&mut self) {
        self.guess.take_if(|[ours, theirs]| !is_crossing_of(theirs, ours) && !is_crossing_of(ours, theirs));
    }

    /// An error if a family was guessed. It must come before any value is given.
    pub(crate) fn expect_no_guess(&self, run: &Run<'_>) -> Result<()> {
        let Some([ours, theirs]) = &self.guess else { return Ok(()) };
        let kind = if is_crossing_of(theirs, ours) {
            format!("is a crossing of {ours}, with other values")
        } else {
            format!("may be another than {ours}")
        };
        let option = run.option("family");
        let message = format!(
            "the definition has no family {theirs}, which {kind}: define it, or if they are the same, say so with {option} {ours}={theirs}"
        );
        Err(Error::new(ErrorKind::Argument, message))
    }
}
