//! FeynCalc's `FCTopology`.

use itertools::Itertools;

use super::dialects::{gli_style, plain_products};
use super::draft::{Body, Draft, Momenta};
use super::script::Script;
use super::syntax::Node;
use super::{Found, malformed};
use crate::Result;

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

fn denominator(node: &Node) -> Result<Node> {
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
            let ([momentum, linear], [mass]) = (padded(&momenta), padded(&mass));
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
    plain_products(&sum)
}

pub fn read(script: &Script) -> Result<Option<Found>> {
    let (mut drafts, mut style, mut seen) = (Vec::new(), None, Vec::new());
    for statement in script.everything() {
        for topology in statement.node.all().into_iter().filter(|node| node.parts().0 == "FCTopology") {
            let [name, propagators, loops, legs, rules, ..] = topology.parts().1 else {
                return Err(malformed("FCTopology needs a name, propagators, two lists of momenta and rules")
                    .at(&statement.place));
            };
            // A value that is assigned and then used shows twice.
            if seen.contains(&topology) {
                continue;
            }
            seen.push(topology);
            let (mut own, family) = (statement.with(name), statement.with(name).family()?);
            own.place = format!("{}: {family}", own.place);
            let (loops, legs) = (own.with(loops).names()?, own.with(legs).names()?);
            let mut momenta =
                Momenta { place: own.place.clone(), loops, legs, has_free_products: true, ..Momenta::default() };
            for line in own.with(propagators).items()? {
                momenta
                    .propagators
                    .push((line.with(&denominator(&line.node).map_err(|error| error.at(&line.place))?), None));
            }
            momenta.take_rules(&own.with(rules))?;
            drafts.push(Draft::new(family, own.place, Body::Momenta(momenta))?);
            style.get_or_insert_with(|| gli_style(name));
        }
    }
    Ok(style.map(|style| Found { drafts, program: "feyncalc", style }))
}
