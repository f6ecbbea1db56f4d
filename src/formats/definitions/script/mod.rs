//! A Wolfram Language file, evaluated as far as definitions need and within a bound. It can touch nothing outside.
//!
//! A statement that cannot be followed puts in doubt whatever it may have changed. To use such a symbol is an error,
//! which names that statement.

mod assignments;
mod boxes;
mod doubts;
mod functions;
mod kernel;
mod state;
mod vocabulary;

pub use kernel::Milestone;
pub use state::{State, beyond};
pub use vocabulary::{COMPUTING, is_in};

use super::node::{Node, Placed};
use super::opener::{FileText, Opener};
use crate::Result;
use crate::expression::{Dialect, Fault, Grammar};
use kernel::Kernel;

/// The nodes that evaluation may make. Real scripts need far fewer, so this only ends a loop that would not.
const STEPS: usize = 1_000_000;
/// Further nodes for each byte of the file, since a long file needs work in proportion.
const STEPS_PER_BYTE: usize = 20;

pub struct Script {
    pub name: String,
    pub milestones: Vec<Milestone>,
    /// The values of the statements that are no assignments.
    pub results: Vec<Placed>,
    pub end: State,
    steps: usize,
}

/// The statements of a file, each with its line.
pub fn statements(FileText { name, text, .. }: &FileText) -> Result<Vec<Placed>> {
    let text = &boxes::replaced(text);
    let mut grammar = Grammar::new(text.as_bytes(), Dialect::Wolfram);
    let mut all = Vec::new();
    let mut line = (0, 1);
    let mut place = |at: usize| {
        line = (at, line.1 + memchr::memchr_iter(b'\n', &text.as_bytes()[line.0.min(at)..at]).count());
        format!("{name}:{}", line.1)
    };
    if text.starts_with("#!") {
        grammar.cursor.skip_line();
    }
    loop {
        // A kernel has evaluated all of the file by the time that it complains of this.
        if grammar.cursor.peek().is_some() && matches!(grammar.cursor.rest().trim_ascii_end(), b"}" | b"]" | b")") {
            return Ok(all);
        }
        let read = |syntax: Option<crate::expression::Syntax>| {
            syntax
                .map(|syntax| Ok::<_, Box<Fault>>((syntax.span.start, Node::of(&syntax, text.as_bytes())?)))
                .transpose()
        };
        match grammar.statement().and_then(read) {
            Ok(Some((start, node))) => all.push(Placed::new(node, place(start))),
            Ok(None) => return Ok(all),
            Err(fault) => return Err(fault.error.at(place(fault.at))),
        }
    }
}

impl Script {
    pub(super) fn read(text: &FileText, opener: &mut Opener<'_>) -> Result<Script> {
        let folder = std::path::Path::new(&text.name).parent().unwrap_or("".as_ref());
        let mut loader =
            |file: &str| Some(opener.read_if_there(&folder.join(file)).transpose()?.and_then(|text| statements(&text)));
        let steps = STEPS + STEPS_PER_BYTE * text.text.len();
        let mut kernel = Kernel::in_state(State::default(), steps);
        kernel.loader = Some(&mut loader);
        kernel.run(&statements(text)?)?;
        Ok(Script {
            name: text.name.clone(),
            milestones: kernel.milestones,
            results: kernel.results,
            end: kernel.state,
            steps,
        })
    }

    /// From what a real kernel has evaluated: the values of symbols, and other results.
    pub fn evaluated(values: impl IntoIterator<Item = (&'static str, Node)>, results: Option<Node>) -> Script {
        let mut end = State::default();
        values.into_iter().for_each(|(name, value)| end.assign(name, Placed::new(value, name.into())));
        let results = Vec::from_iter(results.map(|node| Placed::new(node, "the topology".into())));
        Script { name: "the family".into(), milestones: Vec::new(), results, end, steps: usize::MAX }
    }

    /// What an expression is at some moment.
    pub fn at(&self, state: &State, expression: &Placed) -> Result<Placed> {
        state.doubt.clone().map_or(Ok(()), Err)?;
        let mut kernel = Kernel::in_state(state.clone(), self.steps);
        kernel.place = expression.place.clone();
        kernel.assigned = expression.assigned.iter().cloned().collect();
        kernel.evaluate(&expression.node).map(|node| kernel.value_here(node)).map_err(|error| kernel.placed(error))
    }

    /// What a symbol holds at some moment.
    pub fn value(&self, state: &State, name: &str) -> Result<Option<Placed>> {
        state.doubt.clone().map_or(Ok(()), Err)?;
        state.get(name)?.and_then(|meaning| meaning.value.clone()).map(|value| self.at(state, &value)).transpose()
    }

    /// The arguments for which a function has been given a value, each with that value.
    pub fn definitions(&self, state: &State, name: &str) -> Result<Vec<(Vec<Node>, Placed)>> {
        let definitions = state.get(name)?.map(|meaning| meaning.definitions.clone()).unwrap_or_default();
        let evaluated = |definition: state::DownValue| match definition.arguments.iter().any(state::has_pattern) {
            true => Err(beyond(format!("a pattern for {name} is not followed"), &definition.value.place)),
            false => Ok((definition.arguments, self.at(state, &definition.value)?)),
        };
        definitions.into_iter().map(evaluated).collect()
    }

    /// Every result, and every value at the end, as it was assigned.
    pub fn everything(&self) -> impl Iterator<Item = &Placed> {
        let values = self.end.meanings.values().flat_map(|meaning| {
            meaning.value.iter().chain(meaning.definitions.iter().map(|definition| &definition.value))
        });
        self.results.iter().chain(values)
    }
}

impl Milestone {
    pub fn argument(&self, position: usize) -> Result<Placed> {
        let missing = || Err(super::malformed(format!("{} needs more arguments", self.head)).at(&self.place));
        self.arguments.get(position).cloned().unwrap_or_else(missing).map(|node| Placed {
            node,
            place: self.place.clone(),
            assigned: self.assigned.clone(),
        })
    }

    /// The rules among the call's arguments, from that position on.
    pub fn options(&self, first: usize) -> Result<Vec<(String, Placed)>> {
        let mut options = Vec::new();
        for position in first..self.arguments.len() {
            let argument = self.argument(position)?;
            for (name, value) in
                argument.node.list().unwrap_or(std::slice::from_ref(&argument.node)).iter().filter_map(Node::rule)
            {
                if let Node::Symbol(name) | Node::String(name) = name {
                    options.push((state::short(name).to_owned(), argument.with(value)));
                }
            }
        }
        Ok(options)
    }
}
