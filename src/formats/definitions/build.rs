//! From drafts to checked, exact values.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use super::draft::{Body, Draft, Found, Momenta, Prescription};
use super::node::{Node, Placed};
use super::{Selection, malformed, tops};
use crate::arithmetic::{Field, Fraction};
use crate::expression::Opaque;
use crate::family::{self, Term, Topology};
use crate::formats::{Reader, Source, Style};
use crate::table::Coefficient;
use crate::{Definition, Error, ErrorKind, Family, Result, Run};

/// The expressions of a family, read but not computed: that has to wait for the variables of all families.
#[derive(Default)]
struct Pending {
    legs: Vec<String>,
    /// Each external momentum, in terms of those.
    all_legs: Vec<(String, Coefficient)>,
    rules: Vec<Coefficient>,
    propagators: Vec<(Coefficient, Option<Coefficient>)>,
    /// The variable for each product of external momenta that has no rule, by its name.
    free: Vec<(String, Coefficient)>,
    identities: Vec<Vec<Coefficient>>,
}

fn read(reader: &mut Reader<'_>, node: &Node, place: &str) -> Result<Coefficient> {
    let text = node.text().map_err(|error| error.at(place))?;
    reader.coefficient(&Source::generated(place, text.into_bytes()))
}

impl Pending {
    /// See [`Topology::legs`].
    fn legs(&self, field: &Field) -> Result<Vec<(String, Vec<Fraction>)>> {
        let variables = self
            .legs
            .iter()
            .filter_map(|name| field.variable(&Opaque::of(name).map_or(name.clone(), |call| call.name)))
            .collect_vec();
        let multiples = |value: Fraction| variables.iter().map(|&leg| field.derivative(&value, leg)).collect();
        self.all_legs.iter().map(|(name, value)| Ok((name.clone(), multiples(value.value(field)?)))).collect()
    }
}

impl Momenta {
    fn read(&self, reader: &mut Reader<'_>, place: &str) -> Result<Pending> {
        let is_kept = |leg: &&String| self.substitutions.iter().all(|(name, _)| name != *leg);
        let legs: Vec<String> = self.legs.iter().filter(is_kept).unique().cloned().collect();
        family::Momenta::check_limits(self.loops.len(), legs.len(), self.propagators.len())
            .map_err(|error| error.at(place))?;
        let momenta: Vec<&String> = self.loops.iter().chain(&legs).collect();
        if let Some(twice) = momenta.iter().copied().chain(self.invariants.iter().flatten()).duplicates().next() {
            return Err(malformed(format!("{twice} is declared twice")).at(place));
        }
        for momentum in &momenta {
            read(reader, &Node::Symbol(momentum.to_string()), place)?;
        }
        let mut expression = |node: &Node, place: &str| {
            let node = node.substituted(&self.substitutions).map_err(|error| error.at(place))?;
            let refuse = |why: String| Err(malformed(why).at(place));
            for (symbol, function) in node.symbols() {
                let is_momentum = momenta.iter().any(|momentum| *momentum == symbol);
                match (function, &self.invariants) {
                    (Some(head), _) if is_momentum => {
                        return refuse(format!("the function {head} of a momentum is not understood"));
                    }
                    (None, _) if symbol == "d" => return refuse("d is reserved for the dimension".into()),
                    (_, Some(declared)) if !is_momentum && !declared.iter().any(|name| name == symbol) => {
                        return refuse(format!(
                            "{symbol} is declared neither as a momentum nor in kinematic_invariants"
                        ));
                    }
                    _ => {}
                }
            }
            read(reader, &node, place)
        };
        let rules = self.rules.iter().map(|rule| expression(&rule.node, &rule.place)).collect::<Result<_>>()?;
        let mut pending = Pending { rules, ..Pending::default() };
        for (Placed { node, place }, mass) in &self.propagators {
            pending
                .propagators
                .push((expression(node, place)?, mass.as_ref().map(|mass| expression(mass, place)).transpose()?));
        }
        for name in legs.iter().chain(self.legs.iter().filter(|leg| !legs.contains(leg))) {
            pending.all_legs.push((name.clone(), expression(&Node::Symbol(name.clone()), place)?));
        }
        let pairs = legs.iter().enumerate().flat_map(|(first, a)| legs[first..].iter().map(move |b| (a, b)));
        for (a, b) in pairs.filter(|_| self.has_free_products) {
            let product = Node::call("sp", [a, b].into_iter().sorted().map(|name| Node::Symbol(name.clone())));
            pending.free.push((format!("{a}*{b}"), read(reader, &product, place)?));
        }
        Ok(Pending { legs, ..pending })
    }

    fn compute(
        &self,
        pending: &Pending,
        field: &Field,
        place: &str,
        left_free: &mut BTreeSet<String>,
        run: &Run<'_>,
    ) -> Result<family::Body> {
        let variable = |name: &String| {
            let plain = Opaque::of(name).map_or(name.clone(), |call| call.name);
            field.variable(&plain).ok_or_else(|| malformed(format!("the momentum {name} cannot be set")).at(place))
        };
        let variables = self.loops.iter().chain(&pending.legs).map(variable).collect::<Result<_>>()?;
        let momenta = family::Momenta { field, variables, loops: self.loops.len() };
        let rules = self.rules.iter().zip(&pending.rules).map(|(rule, value)| Ok((value.value(field)?, &*rule.place)));
        let gram = momenta.gram(&rules.collect::<Result<Vec<_>>>()?, |pair| {
            let name = momenta.product_name(pair);
            let missing =
                || malformed(format!("a scalar-product rule is missing: nothing fixes {name}")).at(&self.place);
            let (_, value) = pending.free.iter().find(|(own, _)| *own == name).ok_or_else(missing)?;
            left_free.insert(name);
            value.value(field)
        })?;
        let mut written = Vec::new();
        for ((placed, _), (value, mass)) in self.propagators.iter().zip(&pending.propagators) {
            let mut value = value.value(field)?;
            if let Some(mass) = mass {
                let square = if momenta.is_momentum(&value) { field.product(&value, &value) } else { value };
                value = field.sum(&square, &field.negative(&mass.value(field)?));
            }
            written.push((value, &*placed.place));
        }
        if self.appended > 0 {
            let products = momenta.completion(&written)?;
            let names = products.iter().map(|(name, _)| name).join(", ");
            run.notice(format!("{place}: the numerators {names} are appended; check that LiteRed has taken the same"));
            written.extend(products.into_iter().map(|(_, product)| (product, place)));
        }
        let mut propagators = momenta.propagators(&written, gram, place)?;
        let signs = match &self.prescription {
            Prescription::Usual => None,
            Prescription::ByLine(signs) => Some(signs.clone()),
            Prescription::ByLoop(signs) => Some(propagators.signs_by_loops(signs).map_err(|error| error.at(place))?),
        };
        propagators.prescribe(field, signs, place);
        Ok(family::Body::Propagators(propagators))
    }
}

/// Splits the constant of an identity into its part with the dimension and the rest.
fn identity(terms: &[(Term, Placed)], values: &[Coefficient], field: &Field) -> Result<Vec<(Term, Fraction)>> {
    let (mut sum, dimension) = (Vec::new(), Vec::from_iter(field.variable("d")));
    for ((term, Placed { place, .. }), value) in terms.iter().zip(values) {
        let misfit =
            || malformed("this is no coefficient of an identity: only a constant term holds d, and linearly").at(place);
        for (power, value) in field.collect(&value.value(field)?, &dimension).ok_or_else(misfit)? {
            match (term, power.iter().sum()) {
                (_, 0) => sum.push((*term, value)),
                (Term::One, 1) => sum.push((Term::Dimension, value)),
                _ => return Err(misfit()),
            }
        }
    }
    Ok(sum)
}

fn select(mut drafts: Vec<Draft>, selection: &Selection, reader: &Reader<'_>) -> Result<Vec<Draft>> {
    for draft in &mut drafts {
        draft.name = reader.renamed(&draft.name);
        selection.cuts.iter().try_for_each(|&line| draft.cut_at(line))?;
    }
    if let Some(again) = drafts.iter().duplicates_by(|draft| &draft.name).next() {
        return Err(malformed(format!("the family {} is defined twice", again.name)).at(&again.place));
    }
    let only: Vec<Family> = selection.only.iter().map(|name| reader.renamed(&name[..].into())).collect();
    let is_named = |draft: &Draft, name: &Family| draft.name.to_string() == name.to_string();
    if let Some(unknown) = only.iter().find(|name| !drafts.iter().any(|draft| is_named(draft, name))) {
        let known = drafts.iter().take(20).map(|draft| &draft.name).join(", ");
        return Err(Error::new(
            ErrorKind::Argument,
            format!("there is no family {unknown}; the definition has {known}"),
        ));
    }
    drafts.retain(|draft| only.is_empty() || only.iter().any(|name| is_named(draft, name)));
    Ok(drafts)
}

pub fn build(
    parent: &mut Reader<'_>,
    found: Found,
    files: Vec<String>,
    selection: &Selection,
) -> Result<(Definition, Style)> {
    let (run, mut drafts) = (parent.run(), select(found.drafts, selection, parent)?);
    // A missing propagator spoils the top sectors too, and is the better thing to say.
    let settled = tops::settle(&mut drafts, selection, run);
    let (field, pending): (Arc<Field>, Vec<Pending>) = parent.apart(|reader| {
        let pending = |draft: &Draft| match &draft.body {
            Body::Momenta(momenta) => momenta.read(reader, &draft.place),
            Body::Prepared { identities, .. } => {
                let mut sum =
                    |terms: &Vec<(Term, Placed)>| terms.iter().map(|(_, c)| read(reader, &c.node, &c.place)).collect();
                Ok(Pending {
                    identities: identities.iter().map(&mut sum).collect::<Result<_>>()?,
                    ..Pending::default()
                })
            }
        };
        drafts.iter().map(pending).collect()
    })?;
    let (mut topologies, mut left_free, is_alone) = (Vec::new(), BTreeSet::new(), drafts.len() == 1);
    for (Draft { name, place, size, tops, set_aside, cut, zeros, keeps_late_lines, body, .. }, pending) in
        drafts.into_iter().zip(pending)
    {
        run.check_cancelled()?;
        let body = match body {
            Body::Momenta(momenta) => {
                momenta.compute(&pending, &field, &place, &mut left_free, run).map_err(|error| match is_alone {
                    true => error,
                    false => Error::new(
                        error.kind(),
                        format!("{error}, in the family {name}; {} selects others", run.option("only")),
                    ),
                })?
            }
            Body::Prepared { identities, zero_sectors, symmetries, .. } => {
                let sums =
                    identities.iter().zip(&pending.identities).map(|(terms, values)| identity(terms, values, &field));
                let identities: Vec<Vec<(Term, Fraction)>> = sums.collect::<Result<_>>()?;
                if !identities.iter().flatten().any(|(term, _)| *term == Term::Dimension) {
                    let message =
                        format!("no identity holds the dimension d; {} renames another symbol", run.option("set"));
                    return Err(malformed(message).at(place));
                }
                family::Body::Prepared { identities, zero_sectors, symmetries }
            }
        };
        topologies.push(Topology {
            name,
            size,
            tops,
            set_aside,
            cut,
            zeros,
            keeps_late_lines,
            legs: pending.legs(&field)?,
            body,
        });
    }
    settled?;
    if !left_free.is_empty() {
        run.notice(format!(
            "where no rule fixes {}, it is taken as an invariant of its own",
            left_free.iter().join(", ")
        ));
    }
    Ok((Definition { field, topologies, files, program: found.program, target_files: found.targets }, found.style))
}
