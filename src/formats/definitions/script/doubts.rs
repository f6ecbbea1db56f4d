//! Statements in their order, and what is left in doubt by one that cannot be followed.

use std::collections::BTreeSet;

use super::kernel::{Kernel, loads_a_package};
use super::state::{beyond, short};
use super::vocabulary::{BOXES, EFFECTS, MILESTONES, UNBOUNDED, is_harmless, is_in};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::{Error, ErrorKind, Result};

/// The functions that evaluate all of their arguments, once and in order.
const TRANSPARENT: &str = "List Rule Plus Times Power Print Map Scan Apply MapApply MapThread MapIndexed Array Join Flatten \
    FCTopology FeynAmpDenominator StandardPropagatorDenominator Momentum Pair";

fn names(node: &Node) -> impl Iterator<Item = &str> {
    node.all().into_iter().filter_map(Node::symbol).map(short)
}

/// The symbols that an assignment to that left side changes, if its text shows them.
fn targets(left: &Node) -> Option<Vec<&str>> {
    match (left, left.parts()) {
        (Node::Symbol(name), _) => Some(vec![name]),
        (_, ("List", items)) => Some(items.iter().map(targets).collect::<Option<Vec<_>>>()?.concat()),
        (_, ("Part" | "Condition" | "MessageName" | "Attributes" | "OwnValues" | "DownValues", [whole, ..])) => {
            targets(whole)
        }
        (_, ("SP" | "SPD" | "ScalarProduct" | "Pair" | "CenterDot", _)) => Some(vec!["sp"]),
        (_, ("Plus" | "Times" | "Power" | "Dot", _)) => {
            Some(left.symbols().into_iter().map(|(name, _)| name).collect())
        }
        (_, ("" | "Slot" | "Evaluate" | BOXES, _)) => None,
        (Node::Call(head, _), _) => targets(head),
        _ => None,
    }
}

impl Kernel<'_> {
    pub fn run(&mut self, statements: &[Placed]) -> Result<()> {
        statements.iter().try_for_each(|statement| {
            self.place = statement.place.clone();
            self.perform(&statement.node)
        })
    }

    /// An error of this statement gets its place, and one that it met keeps its own.
    pub(super) fn placed(&self, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Limit if !error.to_string().contains(':') => error.at(&self.place),
            ErrorKind::Limit => error,
            _ if error.to_string().contains("ChooseMasters") => error,
            _ => beyond(error, &self.place),
        }
    }

    /// Evaluates a statement for its effects. An error only if a whole family could be missed.
    pub(super) fn perform(&mut self, statement: &Node) -> Result<()> {
        if self.has_quit {
            return Ok(());
        }
        let outer = std::mem::take(&mut self.assigned);
        let outcome = self.evaluate(statement).map(|value| self.value_here(value));
        self.assigned = outer;
        match outcome {
            Err(error) if error.kind() == ErrorKind::Limit => Err(self.placed(error)),
            Err(error) => self.give_up(statement, self.placed(error)),
            Ok(_) if is_in(EFFECTS, statement.parts().0) => Ok(()),
            Ok(value) => {
                let head = value.node.parts().0;
                if head.len() > 1 && !is_harmless(head) {
                    // It may hold its arguments, and change them.
                    let error = self.placed(malformed(format!("{head} is not known, and may change what it is given")));
                    let given = statement.parts().1.iter().flat_map(Node::symbols);
                    given.map(|(name, _)| name).try_for_each(|name| self.doubt(name, &error))?;
                }
                self.results.push(value);
                Ok(())
            }
        }
    }

    fn doubt(&mut self, name: &str, error: &Error) -> Result<()> {
        let meaning = self.state.change(name);
        meaning.doubt.get_or_insert(error.clone());
        if meaning.value.iter().any(|value| names(&value.node).any(|name| name == "FCTopology")) {
            Err(error.clone())
        } else {
            Ok(())
        }
    }

    /// The nodes, and the definitions of all that they name.
    fn with_definitions(&self, nodes: &[Node]) -> Vec<Node> {
        let mut all = nodes.to_vec();
        let mut seen = BTreeSet::new();
        let mut next = 0;
        while let Some(node) = all.get(next).cloned() {
            for meaning in names(&node)
                .filter(|name| seen.insert(name.to_string()))
                .filter_map(|name| self.state.meanings.get(name))
            {
                all.extend(
                    meaning
                        .value
                        .iter()
                        .chain(meaning.definitions.iter().map(|definition| &definition.value))
                        .map(|value| value.node.clone()),
                );
            }
            next += 1;
        }
        all
    }

    /// A function that is not known may evaluate its arguments never, or many times.
    pub(super) fn expect_nothing_held(&self, head: &str, written: &[Node]) -> Result<()> {
        let acts = |name: &str| {
            [EFFECTS, UNBOUNDED, MILESTONES].iter().any(|words| is_in(words, name)) && name != "ToExpression"
        };
        let is_users = || self.state.meanings.get(head).is_some_and(|meaning| !meaning.definitions.is_empty());
        let may_act = || {
            is_in(EFFECTS, head)
                || (is_in(UNBOUNDED, head) && head != "ToExpression")
                || self.with_definitions(written).iter().flat_map(names).any(acts)
        };
        let is_plain = head.is_empty() || is_in(TRANSPARENT, head);
        if is_plain || is_users() || !may_act() { Ok(()) } else { Err(malformed(format!("{head} is not followed"))) }
    }

    /// Puts all in doubt that the statement may have changed.
    fn give_up(&mut self, statement: &Node, error: Error) -> Result<()> {
        let is_milestone = |node: &Node| names(node).any(|name| is_in(MILESTONES, name));
        // As in `If[!FileExistsQ[..], NewBasis[..]]`, which defines the family if anything does.
        if let ("If", [_, branches @ ..]) = statement.parts()
            && let [only] = branches.iter().filter(|branch| is_milestone(branch)).collect::<Vec<_>>()[..]
        {
            return self.perform(only);
        }
        let nodes = self.with_definitions(std::slice::from_ref(statement));
        let is_assigned = statement.parts().0 == "Set";
        let looked_at = if is_assigned { &nodes[..] } else { &nodes[..1] };
        if nodes.iter().any(is_milestone) || looked_at.iter().flat_map(names).any(|name| name == "FCTopology") {
            return Err(error);
        }
        let parts: Vec<&Node> = nodes.iter().flat_map(Node::all).collect();
        // A file whose value is taken holds data.
        let is_data = |part: &Node| is_assigned && part.parts().0 == "Get";
        let mut is_bounded =
            parts.iter().all(|part| !is_in(UNBOUNDED, part.parts().0) || loads_a_package(part) || is_data(part));
        for (head, arguments) in parts.iter().map(|part| part.parts()) {
            is_bounded &=
                arguments.iter().filter_map(Node::symbol).all(|name| !is_in(EFFECTS, name) && !is_in(UNBOUNDED, name));
            let count =
                if head.starts_with("Clear") || head == "Remove" { usize::MAX } else { is_in(EFFECTS, head).into() };
            for changed in arguments.iter().take(count).map(targets) {
                is_bounded &= changed.is_some();
                changed.into_iter().flatten().try_for_each(|name| self.doubt(name, &error))?;
            }
        }
        if !is_bounded || statement.parts().0 == BOXES {
            self.state.doubt.get_or_insert(error);
        }
        Ok(())
    }
}
