//! What a kernel knows at one moment.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::{Error, Result};

/// The error for what only a kernel can evaluate.
pub fn beyond(what: impl std::fmt::Display, place: &str) -> Error {
    malformed(format!("{what}: load the file in a kernel, and call ChooseMasters there")).at(place)
}

/// `f[1] = x` or `f[a_] := x`.
#[derive(Clone)]
pub struct DownValue {
    pub arguments: Vec<Node>,
    pub value: Placed,
}

#[derive(Clone, Default)]
pub struct Meaning {
    pub value: Option<Placed>,
    /// The definitions of a function, with those that have no patterns first.
    pub definitions: Vec<DownValue>,
    /// A statement that was not followed may have changed the symbol.
    pub doubt: Option<Error>,
}

/// Cheap to copy, since a script may define several families one after the other.
#[derive(Clone, Default)]
pub struct State {
    pub meanings: BTreeMap<String, Rc<Meaning>>,
    /// A statement that was not followed may have changed anything.
    pub doubt: Option<Error>,
}

/// A symbol is the same in whichever context.
pub fn short(name: &str) -> &str {
    name.rsplit('`').next().unwrap_or(name)
}

impl State {
    pub fn get(&self, name: &str) -> Result<Option<Rc<Meaning>>> {
        let meaning = self.meanings.get(short(name));
        meaning.and_then(|meaning| meaning.doubt.clone()).map_or(Ok(meaning.cloned()), Err)
    }

    pub fn change(&mut self, name: &str) -> &mut Meaning {
        Rc::make_mut(self.meanings.entry(short(name).to_owned()).or_default())
    }

    pub fn assign(&mut self, name: &str, value: Placed) {
        let meaning = self.change(name);
        meaning.value = Some(value);
        meaning.doubt = None;
    }
}

fn is_pattern(node: &Node) -> bool {
    node.symbol().is_some_and(|name| name.contains('_'))
}

pub fn has_pattern(node: &Node) -> bool {
    node.all().into_iter().any(is_pattern)
}

/// Whether [`fits`] decides as a kernel would.
pub fn is_simple(pattern: &Node) -> bool {
    let blank = |name: &str| {
        name.split_once('_').is_none_or(|(_, head)| ["", "Integer", "List", "Symbol", "String"].contains(&head))
    };
    let special =
        ["Condition", "PatternTest", "Pattern", "Alternatives", "Repeated", "RepeatedNull", "OptionsPattern", "Except"];
    pattern.all().iter().all(|part| {
        part.symbol().is_none_or(blank)
            && !special.contains(&part.parts().0)
            && !(part.is_arithmetic() && has_pattern(part))
    })
}

/// Whether a node fits a pattern, whose names then have their values in `bound`.
pub fn fits(pattern: &Node, node: &Node, bound: &mut Vec<(String, Node)>) -> bool {
    match (pattern, node) {
        (Node::Symbol(blank), _) if is_pattern(pattern) => {
            let (name, head) = blank.split_once('_').unwrap_or_default();
            let head_of_node = match node {
                Node::Integer(_) => "Integer",
                Node::Symbol(_) => "Symbol",
                Node::String(_) => "String",
                Node::Call(..) => node.parts().0,
            };
            let is_as_before = bound.iter().all(|(other, value)| other != name || value == node);
            bound.extend((!name.is_empty()).then(|| (name.to_owned(), node.clone())));
            is_as_before && (head.is_empty() || head == head_of_node)
        }
        (Node::Call(a, ours), Node::Call(b, theirs)) => {
            ours.len() == theirs.len() && fits(a, b, bound) && ours.iter().zip(theirs).all(|(x, y)| fits(x, y, bound))
        }
        _ => pattern == node,
    }
}
