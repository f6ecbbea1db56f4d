//! FeynCalc's `FCTopology`.

use itertools::Itertools;

use super::momenta::plain_products;
use crate::formats::definitions::draft::{Draft, DraftBody, DraftMomenta, Found, Prescription};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::script::{Script, beyond};
use crate::formats::spelling::{Label, Notation};
use crate::formats::{Format, Style};
use crate::{Result, Run};

/// The square of a momentum, which `I` turns negative.
fn square(momentum: &Node) -> Result<Node> {
    let mut is_imaginary = false;
    let real = momentum.changed(&mut |part| {
        let size = match part.parts() {
            ("Complex", [real, imaginary]) if real.number() == Some(0) => Some(imaginary.clone()),
            _ => (part.symbol() == Some("I")).then(|| Node::integer(1)),
        };
        is_imaginary |= size.is_some();
        Ok(size)
    })?;
    Ok(if is_imaginary { real.square().negative() } else { real.square() })
}

/// The items of a list, or the node alone, and zeros for those that are left out.
fn padded<const N: usize>(node: &Node) -> [Node; N] {
    let items = node.list().unwrap_or(std::slice::from_ref(node));
    std::array::from_fn(|at| items.get(at).cloned().unwrap_or(Node::integer(0)))
}

/// The sign of i0, which stands second in a list.
fn eta(holder: &Node) -> Option<i64> {
    holder.list().and_then(|items| items.get(1)).map_or(Some(1), Node::number)
}

/// A denominator, and its sign of i0.
fn denominator(node: &Node) -> Result<(Node, i64)> {
    let (head, arguments) = node.parts();
    let arguments = arguments.iter().filter(|argument| argument.rule().is_none()).collect_vec();
    let (sum, power) = match (head, &arguments[..]) {
        ("FeynAmpDenominator", [inner]) => return denominator(inner),
        ("PropagatorDenominator", [momentum, mass]) => (square(momentum)?.minus((*mass).clone().square()), None),
        ("FAD", [line]) => {
            let [momentum, mass] = padded(line);
            (square(&momentum)?.minus(mass.square()), line.list().and_then(|items| items.get(2)))
        }
        ("SFAD", [line]) => {
            let [momenta, mass] = padded(line);
            let [momentum, linear] = padded(&momenta);
            let [mass] = padded(&mass);
            (Node::call("Plus", [square(&momentum)?, linear]).minus(mass), line.list().and_then(|items| items.get(2)))
        }
        ("GFAD", [line]) => {
            let [inner] = padded(line);
            let [whole] = padded(&inner);
            (whole, line.list().and_then(|items| items.get(1)))
        }
        ("StandardPropagatorDenominator", [momentum, linear, constant, last]) => (
            Node::call("Plus", [square(momentum)?, (*linear).clone(), (*constant).clone()]),
            last.list().and_then(<[Node]>::first),
        ),
        ("GenericPropagatorDenominator", [whole, last]) => ((*whole).clone(), last.list().and_then(<[Node]>::first)),
        _ => return Err(malformed(format!("expected one FAD, SFAD, GFAD or FeynAmpDenominator, found {head}[..]"))),
    };
    if power.is_some_and(|power| power.number() != Some(1)) {
        return Err(malformed("a propagator of a topology must have the power 1"));
    }
    let sign = match (head, &arguments[..]) {
        ("SFAD", [line]) => eta(&padded::<2>(line)[1]),
        ("GFAD", [line]) => eta(&padded::<1>(line)[0]),
        ("StandardPropagatorDenominator" | "GenericPropagatorDenominator", [.., last]) => eta(last),
        _ => Some(1),
    };
    let sign = node
        .parts()
        .1
        .iter()
        .filter_map(Node::rule)
        .find(|(option, _)| option.symbol() == Some("EtaSign"))
        .map_or(sign, |(_, sign)| sign.list().map_or(sign, |signs| signs.first().unwrap_or(sign)).number());
    Ok((plain_products(&sum)?, sign.ok_or_else(|| malformed("the sign of i0 must be 1 or -1"))?))
}

/// The topologies in lists and rules, and those inside other functions, which may change them.
fn gather<'a>(node: &'a Node, is_inside: bool, found: &mut Vec<(&'a Node, bool)>) {
    match node.parts() {
        ("FCTopology", _) => found.push((node, is_inside)),
        (head, parts) => parts
            .iter()
            .for_each(|part| gather(part, is_inside || !["List", "Rule", "Association"].contains(&head), found)),
    }
}

fn family(script: &Script, topology: &Placed) -> Result<Draft> {
    let [name, propagators, loops, legs, rules, ..] = topology.node.parts().1 else {
        return Err(
            malformed("FCTopology needs a name, propagators, two lists of momenta and rules").at(&topology.place)
        );
    };
    let family = topology.with(name).family()?;
    let named = Placed { place: format!("{}: {family}", topology.place), ..topology.with(name) };
    let loops = named.with(loops).names()?;
    let legs = named.with(legs).names()?;
    let mut signs = Vec::new();
    let mut momenta = DraftMomenta { place: named.place.clone(), loops, legs, ..DraftMomenta::default() };
    for line in named.with(propagators).items()? {
        let (node, sign) = denominator(&line.node).map_err(|error| error.at(&line.place))?;
        momenta.propagators.push((line.with(&node), None));
        signs.push(sign);
    }
    momenta.prescription = Prescription::ByLine(signs);
    momenta.take_rules(&named.with(rules))?;
    momenta.take_products(script, &script.end)?;
    Draft::new(family, named.place, DraftBody::Momenta(momenta))
}

pub fn read(script: &Script, _: &Run<'_>) -> Result<Option<Found>> {
    let holders =
        script.everything().filter(|placed| placed.node.all().iter().any(|part| part.parts().0 == "FCTopology"));
    let holders: Vec<Placed> = holders.map(|holder| script.at(&script.end, holder)).try_collect()?;
    let mut topologies = Vec::<Placed>::new();
    let mut hidden = Vec::new();
    for holder in &holders {
        let mut found = Vec::new();
        gather(&holder.node, false, &mut found);
        // A value that is assigned and then used shows twice.
        for (topology, is_inside) in found {
            if topologies.iter().all(|known| known.node != *topology) {
                if is_inside { &mut hidden } else { &mut topologies }.push(holder.with(topology));
            }
        }
    }
    if let Some(unknown) = hidden.iter().find(|hidden| topologies.iter().all(|known| known.node != hidden.node)) {
        return Err(beyond("a topology goes through a function that is not followed", &unknown.place));
    }
    let Some(first) = topologies.first() else { return Ok(None) };
    let label =
        if first.node.parts().1.first().and_then(Node::symbol).is_some() { Label::Symbol } else { Label::String };
    let style = Style { notation: Notation::Listed("GLI".into(), label), ..Format::Gli.into() };
    Ok(Some(Found::new(topologies.iter().map(|topology| family(script, topology)).try_collect()?, "feyncalc", style)))
}
