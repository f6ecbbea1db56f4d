//! Lists of momenta, propagators and rules, as scripts write them.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::family::Lines;
use crate::formats::definitions::draft::DraftMomenta;
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::script::{COMPUTING, Script, State, beyond, is_in};
use crate::{Family, Result, Run};

/// `Subscript[k, 1]` or `p[1]` as one symbol, so that it can be a momentum and be replaced.
fn indexed(node: &Node) -> Option<Node> {
    let (head, arguments) = node.parts();
    let is_label =
        |argument: &Node| matches!(argument, Node::Integer(_)) || (head == "Subscript" && argument.symbol().is_some());
    let is_variable = head == "Subscript"
        || (head.starts_with(char::is_alphabetic)
            && (head.len() == 1 || head.starts_with(char::is_lowercase))
            && !is_in(COMPUTING, head));
    (is_variable && !arguments.is_empty() && arguments.iter().all(is_label))
        .then(|| node.text().ok().map(Node::Symbol))?
}

/// With every way to write a scalar product turned into a plain product.
pub fn plain_products(node: &Node) -> Result<Node> {
    node.changed(&mut |part| {
        let head = match part {
            Node::Call(held, _) if held.parts().0 == "Hold" => {
                held.parts().1.first().and_then(Node::symbol).and_then(|name| name.rsplit('`').next())
            }
            _ => Some(part.parts().0),
        };
        Ok(match (head.unwrap_or_default(), part.parts().1) {
            ("Momentum", [momentum, ..]) => Some(plain_products(momentum)?),
            ("sp" | "SP" | "SPD" | "ScalarProduct", [momentum]) => Some(plain_products(momentum)?.square()),
            ("sp" | "SP" | "SPD" | "ScalarProduct" | "Pair" | "Dot", [a, b]) => {
                Some(Node::call("Times", [plain_products(a)?, plain_products(b)?]))
            }
            _ => indexed(part),
        })
    })
}

pub fn positive(indices: &[i64]) -> Lines {
    indices.iter().take(32).rev().fold(0, |lines, &index| lines << 1 | Lines::from(index > 0))
}

impl Placed {
    pub fn items(&self) -> Result<impl Iterator<Item = Placed>> {
        let what = || {
            self.node
                .symbol()
                .map_or(format!("{}[..] is not evaluated", self.node.parts().0), |name| format!("{name} has no value"))
        };
        let items = self.node.list().ok_or_else(|| beyond(format!("expected a list, but {}", what()), &self.place))?;
        Ok(items.iter().map(|item| self.with(item)))
    }

    pub fn names(&self) -> Result<Vec<String>> {
        let name = |item: Placed| match plain_products(&item.node)? {
            Node::Symbol(name) => Ok(name),
            _ => Err(malformed("expected the names of momenta").at(&item.place)),
        };
        self.items()?.map(name).collect()
    }

    pub fn family(&self) -> Result<Family> {
        match &self.node {
            Node::Symbol(name) | Node::String(name) => Ok(Family::Name(name[..].into())),
            _ => Err(malformed("expected the name of a family").at(&self.place)),
        }
    }

    pub fn numbers(&self) -> Result<Vec<i64>> {
        self.items()?
            .map(|item| item.node.number().ok_or_else(|| beyond("expected a list of integers", &self.place)))
            .collect()
    }

    /// The lines that a list of 0 and 1 marks.
    pub fn flags(&self, size: usize) -> Result<Lines> {
        let error = || malformed(format!("expected a 0 or 1 for each of {size} propagators")).at(&self.place);
        Ok(positive(&self.node.numbers().filter(|flags| flags.len() == size).ok_or_else(error)?))
    }
}

impl DraftMomenta {
    /// From lists of loop momenta, external momenta and whole denominators, and lists of rules.
    pub fn of(loops: &Placed, legs: &Placed, propagators: &Placed, rules: &[&Placed]) -> Result<DraftMomenta> {
        let place = rules.first().unwrap_or(&legs).place.clone();
        let mut momenta = DraftMomenta { place, loops: loops.names()?, legs: legs.names()?, ..DraftMomenta::default() };
        for propagator in propagators.items()? {
            momenta.propagators.push((propagator.with(&plain_products(&propagator.node)?), None));
        }
        rules.iter().try_for_each(|rules| momenta.take_rules(rules)).map(|()| momenta)
    }

    /// A rule for a symbol is a substitution, and any other fixes a scalar product.
    pub fn take_rules(&mut self, rules: &Placed) -> Result<()> {
        self.assigned.extend(rules.assigned.iter().cloned());
        for rule in rules.items()? {
            let (left, right) = rule.node.rule().ok_or_else(|| beyond("expected a rule", &rule.place))?;
            match (plain_products(left)?, plain_products(right)?) {
                (Node::Symbol(name), right) => self.substitutions.push((name, right)),
                (left, right) => self.rules.push(rule.with(&left.minus(right))),
            }
        }
        Ok(())
    }

    /// Takes the values that the script has given to products of its external momenta.
    pub fn take_products(&mut self, script: &Script, state: &State) -> Result<()> {
        for (momenta, value) in script.definitions(state, "sp")? {
            let product = script.at(state, &value.with(&Node::call("Times", momenta)))?;
            let product = plain_products(&product.node)?;
            if product.symbols().iter().all(|(name, _)| self.legs.iter().any(|leg| leg == name)) {
                self.rules.push(value.with(&product.minus(plain_products(&value.node)?)));
            }
        }
        self.has_free_products = true;
        Ok(())
    }
}

/// The highest sectors of the integrals of a family, which have that head and end with their indices.
pub fn tops_of_targets<'a>(
    nodes: impl Iterator<Item = &'a Node>,
    head: &str,
    family: Option<&Node>,
    size: usize,
) -> Vec<Lines> {
    let calls = nodes
        .flat_map(Node::all)
        .map(Node::parts)
        .filter(|(called, arguments)| *called == head && family.is_none_or(|family| arguments.first() == Some(family)));
    let indices = calls.map(|(_, arguments)| arguments.iter().filter_map(Node::number).collect_vec());
    indices.filter(|indices| indices.len() == size).map(|indices| positive(&indices)).unique().collect()
}

/// A call that is left is taken for a variable. That is wrong if a kernel would compute it, and `is_file` means that none has.
pub fn judge_calls<'a>(families: impl Iterator<Item = &'a DraftMomenta>, is_file: bool, run: &Run<'_>) -> Result<()> {
    let mut doubtful = BTreeSet::new();
    for momenta in families.filter(|_| is_file) {
        let values = momenta.substitutions.iter().map(|(_, value)| (value, &momenta.place));
        let others = momenta
            .propagators
            .iter()
            .map(|(line, _)| line)
            .chain(&momenta.rules)
            .map(|placed| (&placed.node, &placed.place));
        for (part, place) in
            values.chain(others).flat_map(|(node, place)| node.all().into_iter().map(move |part| (part, place)))
        {
            match part.parts().0 {
                head if part.is_arithmetic() || !head.starts_with(char::is_uppercase) || head == "SMP" => {}
                head if is_in(COMPUTING, head) => return Err(beyond(format!("{head}[..] is not evaluated"), place)),
                head => _ = doubtful.insert(head),
            }
        }
    }
    if !doubtful.is_empty() {
        run.notice(format!("each call of {} is taken as a variable of its own", doubtful.iter().join(" or ")));
    }
    Ok(())
}

/// Tells of a key that is not known.
pub fn note_unknown(key: &str, place: &str, run: &Run<'_>) {
    run.notice(format!("{place}: {key} is not known here, and has no effect"));
}
