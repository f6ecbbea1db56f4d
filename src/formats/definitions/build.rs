//! From drafts to checked, exact values.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::draft::DraftRule;
use super::draft::{Draft, DraftBody, DraftMomenta, Found, Prescription};
use super::node::{Node, Placed};
use super::{Selection, malformed, tops, values};
use crate::Integral;
use crate::arithmetic::{Field, Fraction};
use crate::base::numbering::Numbering;
use crate::expression::Opaque;
use crate::family::GivenRule;
use crate::family::{self, IbpTerm, Topology};
use crate::formats::{Reader, Source, Style};
use crate::table::Coefficient;
use crate::{Definition, Error, ErrorKind, Family, Result, Run};

/// The expressions of a family, read but not computed: that has to wait for the variables of all families.
#[derive(Default)]
struct Unevaluated {
    legs: Vec<String>,
    /// Each external momentum, in terms of the independent ones.
    all_legs: Vec<(String, Coefficient)>,
    rules: Vec<Coefficient>,
    propagators: Vec<(Coefficient, Option<Coefficient>)>,
    /// The variable for each product of external momenta that has no rule, by its name.
    free: Vec<(String, Coefficient)>,
    identities: Vec<Vec<Coefficient>>,
    /// The right side of each rule that the reducer is given.
    given_rules: Vec<Vec<Coefficient>>,
}

fn read(reader: &mut Reader<'_>, node: &Node, place: &str) -> Result<Coefficient> {
    let text = node.text().map_err(|error| error.at(place))?;
    reader.coefficient(&Source::generated(place, text.into_bytes()))
}

impl Unevaluated {
    /// Each external momentum with its multiples of the independent ones, for [`Topology::legs`].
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

impl DraftMomenta {
    fn read(&self, reader: &mut Reader<'_>, place: &str) -> Result<Unevaluated> {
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
        let mut unevaluated = Unevaluated { rules, ..Unevaluated::default() };
        for (Placed { node, place, .. }, mass) in &self.propagators {
            unevaluated
                .propagators
                .push((expression(node, place)?, mass.as_ref().map(|mass| expression(mass, place)).transpose()?));
        }
        for name in legs.iter().chain(self.legs.iter().filter(|leg| !legs.contains(leg))) {
            unevaluated.all_legs.push((name.clone(), expression(&Node::Symbol(name.clone()), place)?));
        }
        let pairs = legs.iter().enumerate().flat_map(|(first, a)| legs[first..].iter().map(move |b| (a, b)));
        for (a, b) in pairs.filter(|_| self.has_free_products) {
            let product = Node::call("sp", [a, b].into_iter().sorted().map(|name| Node::Symbol(name.clone())));
            unevaluated.free.push((format!("{a}*{b}"), read(reader, &product, place)?));
        }
        Ok(Unevaluated { legs, ..unevaluated })
    }

    fn compute(
        &self,
        unevaluated: &Unevaluated,
        field: &Field,
        place: &str,
        left_free: &mut BTreeSet<String>,
        run: &Run<'_>,
    ) -> Result<family::Body> {
        let variable = |name: &String| {
            let plain = Opaque::of(name).map_or(name.clone(), |call| call.name);
            field.variable(&plain).ok_or_else(|| malformed(format!("the momentum {name} cannot be set")).at(place))
        };
        let variables = self.loops.iter().chain(&unevaluated.legs).map(variable).collect::<Result<_>>()?;
        let momenta = family::Momenta { field, variables, loops: self.loops.len() };
        let rules =
            self.rules.iter().zip(&unevaluated.rules).map(|(rule, value)| Ok((value.value(field)?, &*rule.place)));
        let gram = momenta.gram(&rules.collect::<Result<Vec<_>>>()?, |pair| {
            let name = momenta.product_name(pair);
            let missing =
                || malformed(format!("a scalar-product rule is missing: nothing fixes {name}")).at(&self.place);
            let (_, value) = unevaluated.free.iter().find(|(product, _)| *product == name).ok_or_else(missing)?;
            left_free.insert(name);
            value.value(field)
        })?;
        let mut written = Vec::new();
        for ((placed, _), (value, mass)) in self.propagators.iter().zip(&unevaluated.propagators) {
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
fn identity(terms: &[(IbpTerm, Placed)], values: &[Coefficient], field: &Field) -> Result<Vec<(IbpTerm, Fraction)>> {
    let mut sum = Vec::new();
    let dimension = Vec::from_iter(field.variable("d"));
    for ((term, Placed { place, .. }), value) in terms.iter().zip(values) {
        let misfit =
            || malformed("this is no coefficient of an identity: only a constant term holds d, and linearly").at(place);
        for (power, value) in field.collect(&value.value(field)?, &dimension).ok_or_else(misfit)? {
            match (term, power.iter().sum()) {
                (_, 0) => sum.push((*term, value)),
                (IbpTerm::One, 1) => sum.push((IbpTerm::Dimension, value)),
                _ => return Err(misfit()),
            }
        }
    }
    Ok(sum)
}

/// The drafts that the user wants, under the user's names, and the numbers of all.
fn select(mut drafts: Vec<Draft>, selection: &Selection, reader: &Reader<'_>) -> Result<(Vec<Draft>, Numbering)> {
    for draft in &mut drafts {
        let name = reader.renamed(&draft.name);
        draft.is_named |= name != draft.name;
        draft.name = name;
        draft.yield_to(reader.settings());
        selection.cuts.iter().try_for_each(|&line| draft.cut_at(line))?;
    }
    if let Some(again) = drafts.iter().duplicates_by(|draft| &draft.name).next() {
        return Err(malformed(format!("the family {} is defined twice", again.name)).at(&again.place));
    }
    let numbering = Numbering::default().of(drafts.iter().map(|draft| &draft.name));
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
    Ok((drafts, numbering))
}

impl Draft {
    fn read(&self, reader: &mut Reader<'_>) -> Result<Unevaluated> {
        let (identities, substitutions, rules) = match &self.body {
            DraftBody::Momenta(momenta) => return momenta.read(reader, &self.place),
            DraftBody::Prepared { identities, substitutions, rules, .. } => (identities, substitutions, rules),
        };
        let mut coefficient = |Placed { node, place, .. }: &Placed| {
            read(reader, &node.substituted(substitutions).map_err(|error| error.at(place))?, place)
        };
        let mut unevaluated = Unevaluated::default();
        for terms in identities {
            unevaluated.identities.push(terms.iter().map(|(_, value)| coefficient(value)).try_collect()?);
        }
        for rule in rules {
            unevaluated.given_rules.push(rule.right.iter().map(|(_, value)| coefficient(value)).try_collect()?);
        }
        Ok(unevaluated)
    }

    /// `left_free` gets the products of external momenta that have become invariants.
    fn compute(
        self,
        unevaluated: &Unevaluated,
        field: &Field,
        left_free: &mut BTreeSet<String>,
        run: &Run<'_>,
    ) -> Result<Topology> {
        let mut given_rules = Vec::new();
        let body = match self.body {
            DraftBody::Momenta(momenta) => momenta.compute(unevaluated, field, &self.place, left_free, run)?,
            DraftBody::Prepared { identities, zero_sectors, symmetries, mappings, rules, .. } => {
                let sums = identities.iter().zip(&unevaluated.identities);
                let identities: Vec<_> = sums.map(|(terms, values)| identity(terms, values, field)).try_collect()?;
                if !identities.iter().flatten().any(|(term, _)| *term == IbpTerm::Dimension) {
                    let message =
                        format!("no identity holds the dimension d; {} renames another symbol", run.option("set"));
                    return Err(malformed(message).at(self.place));
                }
                let is_known = |variable: usize| {
                    field.variables()[variable] == "d"
                        || identities.iter().flatten().any(|(_, value)| value.holds(variable))
                };
                let strangers = (0..field.variables().len()).filter(|&variable| !is_known(variable)).collect_vec();
                for (rule, values) in rules.into_iter().zip(&unevaluated.given_rules) {
                    given_rules.push(given_rule(rule, values, field, &strangers)?);
                }
                family::Body::Prepared { identities, zero_sectors, symmetries, mappings }
            }
        };
        Ok(Topology {
            given_name: self.is_named.then(|| self.name.clone()),
            name: self.name,
            size: self.size,
            tops: self.tops,
            set_aside: self.set_aside,
            cut: self.cut,
            zeros: self.zeros,
            keeps_late_lines: self.keeps_late_lines,
            legs: unevaluated.legs(field)?,
            rules: given_rules,
            body,
        })
    }
}

/// `strangers` are the variables that the family's identities lack.
fn given_rule(rule: DraftRule, values: &[Coefficient], field: &Field, strangers: &[usize]) -> Result<GivenRule> {
    let mut right = Vec::new();
    for ((indices, written), value) in rule.right.into_iter().zip(values) {
        let value = value.value(field)?;
        if let Some(&stranger) = strangers.iter().find(|&&variable| value.holds(variable)) {
            let name = &field.variables()[stranger];
            return Err(malformed(format!("the rule holds {name}, which no IBP identity has")).at(written.place));
        }
        right.push((indices, value));
    }
    Ok(GivenRule { left: rule.left, right, minus_one: field.integer(-1) })
}

pub fn build(
    reader: &mut Reader<'_>,
    found: Found,
    files: Vec<String>,
    selection: &Selection,
) -> Result<(Definition, Style)> {
    let run = reader.run();
    let Found { drafts, style, mut job, dimension } = found;
    let (mut drafts, numbering) = select(drafts, selection, reader)?;
    // A missing propagator spoils the top sectors too, and is the better thing to say.
    let settled = tops::settle(&mut drafts, selection, run);
    let (field, unevaluated, invariants) =
        reader.apart(|reader| drafts.iter().map(|draft| draft.read(reader)).collect::<Result<Vec<_>>>())?;
    let mut values = values::fixed_values(&drafts, &field, reader)?;
    let dimension = values::dimension(dimension.as_ref(), &invariants, &mut values, reader);

    let is_alone = drafts.len() == 1;
    let mut topologies = Vec::new();
    let mut left_free = BTreeSet::new();
    for (draft, unevaluated) in drafts.into_iter().zip(unevaluated) {
        run.check_cancelled()?;
        let in_family = format!(", in the family {}; {} selects others", draft.name, run.option("only"));
        let placed =
            |error: Error| if is_alone { error } else { Error::new(error.kind(), format!("{error}{in_family}")) };
        let mut topology = draft.compute(&unevaluated, &field, &mut left_free, run).map_err(placed)?;
        topology.add_images_to_tops();
        topologies.push(topology);
    }
    settled?;
    if !left_free.is_empty() {
        run.notice(format!(
            "where no rule fixes {}, it is taken as an invariant of its own",
            left_free.iter().join(", ")
        ));
    }
    for target in &mut job.targets {
        *target = Integral::new(reader.renamed(target.family()), target.indices());
    }
    let alias = once_cell::sync::OnceCell::new();
    Ok((Definition { field, topologies, files, numbering, alias, guess: None, values, dimension, job }, style))
}
