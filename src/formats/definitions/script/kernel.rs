//! Evaluating as a kernel would: values, functions, loops and conditions.

use std::rc::Rc;

use indexmap::IndexSet;

use super::functions::{self, as_truth, list, range};
use super::state::{State, fits, has_pattern, is_simple, short};
use super::vocabulary::{BOXES, MILESTONES, PACKAGES, SETTINGS, USES_OF_A_BASIS, is_in};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::{Error, ErrorKind, Result};

/// Evaluations inside one another. This ends an endless recursion well before the stack does.
const DEEPEST: usize = 500;

/// A call that takes a family as it is defined at that moment.
pub struct Milestone {
    pub head: String,
    pub arguments: Vec<Result<Node>>,
    pub place: String,
    pub state: State,
    /// See [`Placed::assigned`].
    pub assigned: Rc<[(String, Node)]>,
}

/// Gives the statements of a file that a script loads, if it is there.
pub type Loader<'a> = dyn FnMut(&str) -> Option<Result<Vec<Placed>>> + 'a;

#[derive(Default)]
pub struct Kernel<'a> {
    pub state: State,
    pub milestones: Vec<Milestone>,
    /// The values of the statements, in order.
    pub results: Vec<Placed>,
    /// The place of the statement that is being evaluated.
    pub place: String,
    pub steps_left: usize,
    pub has_quit: bool,
    pub loader: Option<&'a mut Loader<'a>>,
    pub(super) depth: usize,
    /// The variables whose values the statement at work has read, each with its value.
    pub(super) assigned: IndexSet<(String, Node)>,
    /// The counters of the loops and the local variables at work. Their values say nothing of the kinematics.
    locals: Vec<String>,
}

pub fn null() -> Node {
    Node::Symbol("Null".into())
}

pub fn loads_a_package(call: &Node) -> bool {
    let names = |text: &str| PACKAGES.split(' ').any(|package| text.to_lowercase().contains(package));
    let is_it = |part: &&Node| match part {
        Node::String(text) => text.rsplit('/').next().is_some_and(names),
        Node::Symbol(text) => names(text),
        _ => false,
    };
    matches!(call.parts().0, "Get" | "Needs") && call.all().iter().any(is_it)
}

impl Kernel<'_> {
    pub fn in_state(state: State, steps_left: usize) -> Self {
        Kernel { state, steps_left, ..Kernel::default() }
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<()> {
        let left = self.steps_left.checked_sub(steps).filter(|_| self.depth < DEEPEST);
        self.steps_left =
            left.ok_or_else(|| Error::new(ErrorKind::Limit, "evaluating it takes more steps than the limit"))?;
        Ok(())
    }

    pub fn evaluate(&mut self, node: &Node) -> Result<Node> {
        self.spend(1)?;
        self.depth += 1;
        let value = match node {
            // A value is evaluated again, since its symbols may have got values since.
            Node::Symbol(name) => self.state.get(name).and_then(|meaning| {
                let value =
                    meaning.as_ref().and_then(|meaning| meaning.value.as_ref()).filter(|value| value.node != *node);
                value.map_or_else(|| Ok(node.clone()), |value| self.read_variable(name, value))
            }),
            Node::Call(head, written) => self.held(node).transpose().unwrap_or_else(|| self.call(node, head, written)),
            _ => Ok(node.clone()),
        };
        self.depth -= 1;
        value
    }

    /// The value of a variable. It is noted, since an amplitude may hold the same variable.
    fn read_variable(&mut self, name: &str, stored: &Placed) -> Result<Node> {
        let value = self.evaluate(&stored.node)?;
        self.spend(stored.assigned.len())?;
        self.assigned.extend(stored.assigned.iter().cloned());
        self.note_value(name, &value);
        Ok(value)
    }

    fn note_value(&mut self, name: &str, value: &Node) {
        let is_scalar = matches!(value, Node::Integer(_) | Node::Symbol(_)) || value.is_arithmetic();
        if is_scalar && !name.contains('$') && !self.locals.iter().any(|local| local == name) {
            self.assigned.insert((name.to_owned(), value.clone()));
        }
    }

    /// The node with the place of the statement that is being evaluated.
    pub(super) fn value_here(&self, node: Node) -> Placed {
        Placed { node, place: self.place.clone(), assigned: self.assigned.iter().cloned().collect() }
    }

    /// Evaluates conditions or counts, whose variables do not go into the result.
    fn steering(&mut self, nodes: &[Node]) -> Result<Vec<Node>> {
        let noted = self.assigned.len();
        let values = self.all(nodes);
        self.assigned.truncate(noted);
        values
    }

    pub(super) fn all(&mut self, nodes: &[Node]) -> Result<Vec<Node>> {
        let mut values = Vec::with_capacity(nodes.len());
        for node in nodes {
            match self.evaluate(node)? {
                Node::Call(head, items) if head.symbol() == Some("Sequence") => values.extend(items),
                value => values.push(value),
            }
        }
        Ok(values)
    }

    /// Puts values in for parts of an expression, and evaluates the result.
    fn replaced(&mut self, node: &Node, mut value: impl FnMut(&Node) -> Option<Node>) -> Result<Node> {
        let changed = node.changed(&mut |part| {
            let new = value(part);
            self.spend(new.as_ref().map_or(1, |new| new.all().len())).map(|()| new)
        })?;
        self.evaluate(&changed)
    }

    fn bound(&mut self, body: &Node, values: &[(String, Node)]) -> Result<Node> {
        self.replaced(body, |part| {
            values.iter().find(|(name, _)| part.symbol() == Some(name)).map(|(_, value)| value.clone())
        })
    }

    /// The functions that decide for themselves which of their arguments are evaluated.
    fn held(&mut self, node: &Node) -> Result<Option<Node>> {
        let (head, written) = node.parts();
        Ok(Some(match (head, written) {
            ("Function" | "Hold" | "HoldForm" | "MessageName", _) => node.clone(),
            ("RuleDelayed", [left, right]) => Node::call(head, [self.evaluate(left)?, right.clone()]),
            ("CompoundExpression", [first @ .., last]) => {
                first.iter().try_for_each(|statement| self.perform(statement))?;
                if self.has_quit { null() } else { self.evaluate(last)? }
            }
            ("Quiet" | "Check" | "Monitor" | "TimeConstrained", [inner, ..]) | ("SetConstraints", [_, inner]) => {
                self.evaluate(inner)?
            }
            ("Timing" | "AbsoluteTiming", [inner]) => list([Node::call("Out", []), self.evaluate(inner)?]),
            ("Quit" | "Exit" | "Abort", _) => {
                self.has_quit = true;
                null()
            }
            ("ValueQ", [Node::Symbol(name)]) => Node::Symbol(
                if self.state.get(name)?.is_some_and(|meaning| meaning.value.is_some()) { "True" } else { "False" }
                    .into(),
            ),
            ("If", [condition, branches @ ..]) => {
                match self.steering(std::slice::from_ref(condition)).map(|values| as_truth(values.first()?)) {
                    Ok(Some(holds)) => {
                        branches.get(usize::from(!holds)).map_or(Ok(null()), |branch| self.evaluate(branch))?
                    }
                    Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
                    _ => return Err(malformed("the condition of If is not known")),
                }
            }
            ("Table" | "Do" | "Sum", [body, first, rest @ ..]) => self.iterate(head, body, first, rest)?,
            ("For", [start, condition, step, body]) => {
                self.perform(start)?;
                self.locals.extend(start.parts().1.first().and_then(Node::symbol).map(str::to_owned));
                while as_truth(&self.evaluate(condition)?)
                    .ok_or_else(|| malformed("the condition of For is not known"))?
                {
                    self.perform(body)?;
                    self.evaluate(step)?;
                }
                null()
            }
            ("With" | "Module" | "Block", [locals, body]) => self.scoped(head, locals, body)?,
            (BOXES, _) => return Err(malformed("a notebook's box notation is not followed")),
            ("Get" | "Needs", [name, ..]) => self.load(node, name)?,
            _ if is_in(MILESTONES, head) || is_in(USES_OF_A_BASIS, head) || is_in(SETTINGS, head) => {
                let arguments = written
                    .iter()
                    .map(|argument| self.evaluate(argument).map_err(|error| self.placed(error)))
                    .collect();
                self.spend(self.state.meanings.len() / 16)?;
                self.milestones.push(Milestone {
                    head: head.into(),
                    arguments,
                    place: self.place.clone(),
                    state: self.state.clone(),
                    assigned: self.assigned.iter().cloned().collect(),
                });
                null()
            }
            _ => return self.assignment(head, written),
        }))
    }

    /// Evaluates `body` with other meanings for some symbols, which then get back their own.
    fn locally(&mut self, values: Vec<(String, Option<Node>)>, body: &Node) -> Result<Node> {
        let before: Vec<_> =
            values.iter().map(|(name, _)| (short(name).to_owned(), self.state.meanings.remove(short(name)))).collect();
        for (name, value) in values {
            value.into_iter().for_each(|value| self.state.assign(&name, Placed::new(value, self.place.clone())));
        }
        let outer = self.locals.len();
        self.locals.extend(before.iter().map(|(name, _)| name.clone()));
        let value = self.evaluate(body);
        self.locals.truncate(outer);
        for (name, meaning) in before {
            self.state.meanings.remove(&name);
            self.state.meanings.extend(meaning.map(|meaning| (name, meaning)));
        }
        value
    }

    fn iterate(&mut self, head: &str, body: &Node, iterator: &Node, inner: &[Node]) -> Result<Node> {
        let (name, bounds) = match iterator.list().unwrap_or(std::slice::from_ref(iterator)) {
            [Node::Symbol(name), bounds @ ..] if !bounds.is_empty() => (&**name, self.steering(bounds)?),
            bounds => ("", self.steering(bounds)?),
        };
        let values = bounds.first().and_then(Node::list).map(<[Node]>::to_vec).or_else(|| range(&bounds));
        let values = values.ok_or_else(|| malformed(format!("the range of {head} is not known")))?;
        let body = match (inner, head) {
            ([], "Do") => Node::call("CompoundExpression", [body.clone(), null()]),
            ([], _) => body.clone(),
            _ => Node::call(head, [body].into_iter().chain(inner).cloned()),
        };
        let results = values
            .into_iter()
            .map(|value| self.locally(vec![(name.into(), Some(value))], &body))
            .collect::<Result<Vec<_>>>()?;
        match head {
            "Sum" => functions::arithmetic("Plus", results),
            "Table" => Ok(list(results)),
            _ => Ok(null()),
        }
    }

    fn scoped(&mut self, head: &str, locals: &Node, body: &Node) -> Result<Node> {
        let local = |local: &Node| match (local, local.parts()) {
            (Node::Symbol(name), _) => Ok((name.clone(), None)),
            (_, ("Set", [Node::Symbol(name), value])) => Ok((name.clone(), Some(self.evaluate(value)?))),
            _ => Err(malformed(format!("expected the local symbols of {head}"))),
        };
        let locals: Vec<(String, Option<Node>)> =
            locals.list().unwrap_or(std::slice::from_ref(locals)).iter().map(local).collect::<Result<_>>()?;
        if head == "Block" {
            return self.locally(locals, body).and_then(|value| self.evaluate(&value));
        }
        let mut values = Vec::new();
        for (name, value) in locals {
            let fresh = format!("{name}${}", self.steps_left);
            value
                .iter()
                .filter(|_| head == "Module")
                .for_each(|value| self.state.assign(&fresh, Placed::new(value.clone(), self.place.clone())));
            values.push((name, value.filter(|_| head == "With").unwrap_or(Node::Symbol(fresh))));
        }
        self.bound(body, &values)
    }

    fn load(&mut self, call: &Node, name: &Node) -> Result<Node> {
        let name = self.evaluate(name).unwrap_or(name.clone());
        let file =
            if let Node::String(file) = &name { self.loader.as_mut().and_then(|loader| loader(file)) } else { None };
        let statements = match file {
            _ if loads_a_package(call) || loads_a_package(&Node::call("Get", [name])) => return Ok(null()),
            Some(statements) => statements?,
            None => {
                return Err(malformed("the file that is loaded here is not beside this one, and may define anything"));
            }
        };
        let Some((last, first)) = statements.split_last() else { return Ok(null()) };
        let outer = self.place.clone();
        let value = self.run(first).and_then(|()| self.evaluate(&last.node));
        self.place = outer;
        value
    }

    fn apply(&mut self, function: &[Node], arguments: &[Node]) -> Result<Node> {
        match function {
            [body] => self.replaced(body, |part| match part.parts() {
                ("Slot", [number]) => arguments.get(functions::position(number, arguments.len())?).cloned(),
                ("SlotSequence", _) => Some(Node::call("Sequence", arguments.to_vec())),
                ("Function", [_]) => Some(part.clone()),
                _ => None,
            }),
            [names, body] => {
                let names = names.list().unwrap_or(std::slice::from_ref(names)).iter().filter_map(Node::symbol);
                self.bound(body, &names.map(str::to_owned).zip(arguments.iter().cloned()).collect::<Vec<_>>())
            }
            _ => Err(malformed("a function with attributes is not followed")),
        }
    }

    fn replace_all(&mut self, mut target: Node, rules: &Node, repeats: bool) -> Result<Node> {
        let rules =
            rules.list().unwrap_or(std::slice::from_ref(rules)).iter().map(Node::rule).collect::<Option<Vec<_>>>();
        // Whether a sum or a product matches depends on the form that a kernel gives it, and so does a bare pattern.
        let is_plain = |(left, _): &(&Node, &Node)| {
            is_simple(left)
                && left.all().iter().all(|part| !part.is_arithmetic())
                && left.number().is_none()
                && !(left.symbol().is_some() && has_pattern(left))
        };
        let rules = rules
            .filter(|rules| rules.iter().all(is_plain))
            .ok_or_else(|| malformed("only symbols and calls are replaced by `/.`"))?;
        for (left, right) in rules.iter().filter(|(left, _)| target.all().contains(left)) {
            left.symbol().into_iter().for_each(|name| self.note_value(name, right));
        }
        loop {
            self.spend(target.all().len() * rules.len() / 16)?;
            let next = self.replaced(&target, |part| {
                rules.iter().find_map(|(left, right)| {
                    let mut bound = Vec::new();
                    let value = |part: &Node, bound: &[(String, Node)]| {
                        bound.iter().find(|(name, _)| part.symbol() == Some(name)).map(|(_, value)| value.clone())
                    };
                    fits(left, part, &mut bound).then(|| right.changed(&mut |part| Ok(value(part, &bound))).ok())?
                })
            })?;
            if !repeats || next == target {
                return Ok(next);
            }
            target = next;
        }
    }

    fn call(&mut self, node: &Node, head: &Node, written: &[Node]) -> Result<Node> {
        let head = self.evaluate(head)?;
        let name = head.symbol().map_or("", short).to_owned();
        if name != node.parts().0
            && let Some(value) = self.held(&Node::Call(head.clone().into(), written.to_vec()))?
        {
            return Ok(value);
        }
        self.expect_nothing_held(&name, written)?;
        let counts = if ["Part", "Take", "Drop"].contains(&&*name) { written.len().min(1) } else { written.len() };
        let mut arguments = self.all(&written[..counts])?;
        arguments.extend(self.steering(&written[counts..])?);
        if let ("Function", function) = head.parts() {
            return self.apply(function, &arguments);
        }
        let (name, head, arguments) = match functions::scalar_product(&name, &arguments) {
            Some(momenta) => ("sp".to_owned(), Node::Symbol("sp".into()), momenta),
            None => (name, head, arguments),
        };
        for definition in self.state.get(&name)?.iter().flat_map(|meaning| &meaning.definitions) {
            let mut bound = Vec::new();
            let patterns = &definition.arguments;
            if patterns.len() == arguments.len()
                && patterns.iter().zip(&arguments).all(|(pattern, node)| fits(pattern, node, &mut bound))
            {
                self.assigned.extend(definition.value.assigned.iter().cloned());
                return self.bound(&definition.value.node, &bound);
            }
        }
        if name != "List"
            && let Some(longest) = arguments.iter().filter_map(Node::list).map(<[Node]>::len).max()
        {
            // Each item of a list may get a copy of the other arguments.
            self.spend(
                longest
                    * arguments
                        .iter()
                        .filter(|argument| argument.list().is_none())
                        .map(|argument| argument.all().len())
                        .sum::<usize>(),
            )?;
        }
        if name == "List" {
            return Ok(list(arguments));
        }
        if let Some(value) = functions::value(&name, &arguments) {
            return value.and_then(|value| self.spend(value.list().map_or(0, <[Node]>::len)).map(|()| value));
        }
        match (&*name, &arguments[..], functions::calls(&name, &arguments)) {
            (.., Some(calls)) => self.evaluate(&calls?),
            ("ReplaceAll" | "ReplaceRepeated", [target, rules], _) => {
                self.replace_all(target.clone(), rules, name == "ReplaceRepeated")
            }
            ("Symbol" | "ToExpression", [Node::String(text)], _) => self.evaluate(&Node::parse(text)?),
            ("Map" | "Scan" | "Apply" | "MapApply" | "MapThread" | "ToExpression", ..) => {
                Err(malformed(format!("{name} is not followed here")))
            }
            _ => Ok(Node::Call(head.into(), arguments)),
        }
    }
}
