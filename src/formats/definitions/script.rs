//! A Wolfram Language file, read for its assignments. Nothing in it is run: only the few
//! operations with which definitions build their lists are evaluated, within a bound.

use std::collections::BTreeMap;

use super::draft::Placed;
use super::syntax::{self, Node, Token, Word};
use super::{Text, malformed};
use crate::{Error, ErrorKind, Result};

/// The parts that evaluation may make, and more for each token of the file.
const STEPS: usize = 1_000_000;
const STEPS_PER_TOKEN: usize = 20;
const DEEPEST: usize = 500;

#[derive(Default)]
pub struct Script {
    /// What each symbol was last given, or why that is not known.
    values: BTreeMap<String, Result<Placed>>,
    /// The other statements that could be read, in order. An assignment to a call stays `Set[call, value]`.
    pub statements: Vec<Placed>,
    /// The errors of those that could not, each with the names that it holds.
    unread: Vec<(Vec<String>, Error)>,
    pub name: String,
    steps_left: usize,
}

/// The error for what only a kernel can evaluate.
pub fn beyond(what: impl std::fmt::Display, place: &str) -> Error {
    malformed(format!("{what}: load the file in a kernel, and call ChooseMasters there")).at(place)
}

/// Statements end at a `;` or at the end of a line, outside brackets and unless an operator is waiting.
pub fn statements(tokens: &[Token]) -> Vec<&[Token]> {
    let (mut all, mut start, mut depth) = (Vec::new(), 0, 0usize);
    for (at, token) in tokens.iter().enumerate() {
        match token.word {
            Word::Mark("(" | "[" | "{" | "<|") => depth += 1,
            Word::Mark(")" | "]" | "}" | "|>") => depth = depth.saturating_sub(1),
            _ => {}
        }
        let is_complete = !matches!(token.word, Word::Mark(mark) if ![")", "]", "}", "|>", "&"].contains(&mark));
        let is_semicolon = token.word == Word::Mark(";");
        let is_last = at + 1 == tokens.len();
        if is_last || (depth == 0 && (is_semicolon || (is_complete && tokens[at + 1].line > token.line))) {
            all.extend(Some(&tokens[start..at + usize::from(!is_semicolon)]).filter(|statement| !statement.is_empty()));
            start = at + 1;
        }
    }
    all
}

/// The symbols that a statement may change.
fn targets(statement: &[Token]) -> Vec<&str> {
    let is_change =
        |token: Option<&Token>| matches!(token, Some(Token { word: Word::Mark("=" | ":=" | "+=" | "-=" | "*="), .. }));
    let name =
        |at: usize| if let Word::Atom(Node::Symbol(name)) = &statement.get(at)?.word { Some(&**name) } else { None };
    let changed = |at: usize| {
        let is_part = statement[at + 1..].iter().take(2).filter(|token| token.word == Word::Mark("[")).count() == 2;
        let end = is_part.then(|| statement[at..].iter().position(|token| token.word == Word::Mark("]"))).flatten();
        match name(at)? {
            "AppendTo" | "PrependTo" | "Clear" => name(at + 2),
            own => is_change(statement.get(at + end.map_or(1, |end| end + 2))).then_some(own),
        }
    };
    (0..statement.len()).filter_map(changed).collect()
}

impl Script {
    pub(super) fn read(Text { name, text }: &Text) -> Result<Script> {
        let tokens = syntax::tokens(text);
        let mut script =
            Script { name: name.clone(), steps_left: STEPS + STEPS_PER_TOKEN * tokens.len(), ..Script::default() };
        for statement in statements(&tokens) {
            let place = format!("{name}:{}", statement[0].line);
            let done = syntax::parse(statement).and_then(|node| script.perform(&node, &place));
            if let Err(error) = done {
                if error.kind() == ErrorKind::Limit {
                    return Err(error.at(place));
                }
                let error = if error.to_string().starts_with(name) { error } else { beyond(error, &place) };
                targets(statement)
                    .into_iter()
                    .for_each(|target| _ = script.values.insert(target.into(), Err(error.clone())));
                let names = statement.iter().filter_map(|token| {
                    if let Word::Atom(Node::Symbol(name)) = &token.word { Some(name.clone()) } else { None }
                });
                script.unread.push((names.collect(), error));
            }
        }
        Ok(script)
    }

    pub fn assign(&mut self, name: &str, node: Node, place: &str) {
        self.values.insert(name.into(), Ok(Placed::new(node, place.into())));
    }

    pub fn add(&mut self, node: Node, place: &str) {
        self.statements.push(Placed::new(node, place.into()));
    }

    /// What [`Script::assign`] gave a symbol.
    pub fn holds(&self, name: &str) -> Option<&Node> {
        Some(&self.values.get(name)?.as_ref().ok()?.node)
    }

    /// What a symbol holds at the end, in whichever context.
    pub(super) fn value(&self, name: &str) -> Result<Option<&Placed>> {
        let found = self.values.get(name).or_else(|| {
            self.values.iter().find(|(own, _)| own.rsplit('`').next() == Some(name)).map(|(_, value)| value)
        });
        found.map(|value| value.as_ref().map_err(Error::clone)).transpose()
    }

    /// Every statement and every value.
    pub(super) fn everything(&self) -> impl Iterator<Item = &Placed> {
        self.statements.iter().chain(self.values.values().flatten())
    }

    /// An error if a statement that holds one of these names could not be read.
    pub(super) fn expect_read(&self, names: &[&str]) -> Result<()> {
        let unread = self.unread.iter().find(|(held, _)| held.iter().any(|name| names.contains(&&**name)));
        unread.map_or(Ok(()), |(_, error)| Err(error.clone()))
    }

    fn perform(&mut self, statement: &Node, place: &str) -> Result<()> {
        match statement.parts() {
            ("CompoundExpression", parts) => parts.iter().try_for_each(|part| self.perform(part, place))?,
            ("Timing" | "AbsoluteTiming" | "Quiet", [inner, ..]) | ("SetConstraints", [_, inner]) => {
                self.perform(inner, place)?
            }
            ("Set", [Node::Symbol(name), value]) => {
                let value = self.evaluate(value, 0)?;
                self.assign(name, value, place);
            }
            ("Set", [Node::Call(head, arguments), value])
                if head.symbol().is_some_and(|name| !self.values.contains_key(name)) =>
            {
                let arguments = arguments.iter().map(|argument| self.evaluate(argument, 0)).collect::<Result<_>>()?;
                let assignment = Node::call("Set", [Node::Call(head.clone(), arguments), self.evaluate(value, 0)?]);
                self.add(assignment, place);
            }
            _ => {
                let value = self.evaluate(statement, 0)?;
                self.add(value, place);
            }
        }
        Ok(())
    }

    fn spend(&mut self, steps: usize, depth: usize) -> Result<()> {
        let left = self.steps_left.checked_sub(steps).filter(|_| depth < DEEPEST);
        self.steps_left =
            left.ok_or_else(|| Error::new(ErrorKind::Limit, "evaluating it takes more steps than the limit"))?;
        Ok(())
    }

    /// Puts values in for parts of an expression, and evaluates the result.
    fn replaced(&mut self, node: &Node, depth: usize, value: impl Fn(&Node) -> Option<Node>) -> Result<Node> {
        let changed = node.changed(&mut |part| {
            let new = value(part);
            self.spend(new.as_ref().map_or(1, |new| new.all().len()), depth).map(|()| new)
        })?;
        self.evaluate(&changed, depth + 1)
    }

    fn evaluate(&mut self, node: &Node, depth: usize) -> Result<Node> {
        self.spend(1, depth)?;
        let (head, written) = match node {
            // As in a kernel, a value is evaluated again, since its symbols may have got values since.
            Node::Symbol(name) => match self.values.get(name).cloned().transpose()? {
                Some(value) if value.node != *node => return self.evaluate(&value.node, depth + 1),
                _ => return Ok(node.clone()),
            },
            Node::Call(head, arguments) if node.parts().0 != "Function" => (self.evaluate(head, depth + 1)?, arguments),
            _ => return Ok(node.clone()),
        };
        let mut arguments =
            written.iter().map(|argument| self.evaluate(argument, depth + 1)).collect::<Result<Vec<_>>>()?;
        if let (("Function", [body]), [argument]) = (head.parts(), &arguments[..]) {
            let slot = |part: &Node| match part.parts().0 {
                "Slot" => Some(argument.clone()),
                "Function" => Some(part.clone()),
                _ => None,
            };
            return self.replaced(body, depth, slot);
        }
        let length = arguments.iter().find_map(Node::list).map(<[Node]>::len);
        match (head.symbol().unwrap_or_default(), &arguments[..], length) {
            ("Set" | "AppendTo" | "PrependTo", ..) => {
                Err(malformed("an assignment inside another statement is not followed"))
            }
            ("List", ..) => {
                arguments.retain(|item| item.symbol() != Some("Nothing"));
                Ok(Node::call("List", arguments))
            }
            ("Expand", [inner], _) => Ok(inner.clone()),
            ("Part", ..) => {
                let part = |list: &Node, at: &Node| {
                    list.list()?.iter().zip(1..).find(|(_, k)| Node::integer(*k) == *at).map(|(item, _)| item.clone())
                };
                let found = arguments[1..].iter().try_fold(arguments[0].clone(), |list, at| part(&list, at));
                found.ok_or_else(|| malformed("only the parts 1, 2, ... of a list are taken"))
            }
            ("Join", lists, _) if lists.iter().all(|list| list.list().is_some()) => {
                Ok(Node::call("List", lists.iter().flat_map(|list| list.parts().1).cloned()))
            }
            ("Map", [function, list], _) if list.list().is_some() => {
                self.spend(function.all().len() * list.parts().1.len(), depth)?;
                let calls =
                    list.parts().1.iter().map(|item| Node::Call(Box::new(function.clone()), vec![item.clone()]));
                self.evaluate(&Node::call("List", calls), depth + 1)
            }
            (name @ ("ReplaceAll" | "ReplaceRepeated"), [target, rules], _) => {
                let rules = rules
                    .list()
                    .unwrap_or(std::slice::from_ref(rules))
                    .iter()
                    .map(Node::rule)
                    .collect::<Option<Vec<_>>>();
                let is_plain = |(left, _): &(&Node, &Node)| left.symbol().is_some_and(|name| !name.contains('_'));
                let rules = rules
                    .filter(|rules| rules.iter().all(is_plain))
                    .ok_or_else(|| malformed("only symbols are replaced by `/.`"))?;
                let mut current = target.clone();
                loop {
                    self.spend(current.all().len() * rules.len() / 16, depth)?;
                    let next = self.replaced(&current, depth, |part| {
                        rules.iter().find(|(left, _)| *left == part).map(|(_, right)| (*right).clone())
                    })?;
                    if name == "ReplaceAll" || next == current {
                        return Ok(next);
                    }
                    current = next;
                }
            }
            (name @ ("Plus" | "Times" | "Power"), _, Some(length)) => {
                self.spend(
                    length * arguments.iter().filter(|a| a.list().is_none()).map(|a| a.all().len()).sum::<usize>(),
                    depth,
                )?;
                if arguments.iter().filter_map(Node::list).any(|list| list.len() != length) {
                    return Err(malformed("lists of different lengths are combined"));
                }
                let item = |at: usize| {
                    Node::call(name, arguments.iter().map(|part| part.list().map_or(part, |list| &list[at]).clone()))
                };
                Ok(Node::call("List", (0..length).map(item)))
            }
            _ => Ok(Node::Call(Box::new(head), arguments)),
        }
    }
}
