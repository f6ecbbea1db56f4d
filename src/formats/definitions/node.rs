//! The expressions of a definition, which can be evaluated and put together.

use std::rc::Rc;

use super::malformed;
use crate::arithmetic::canonical_name;
use crate::expression::{Dialect, Grammar, Parsed, Syntax};
use crate::{Error, ErrorKind, Result};

/// The most nodes that substitutions may make of one expression. Real propagators have a few dozen, so this only stops
/// a substitution that feeds itself.
const MOST_NODES: usize = 100_000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The digits of an integer, with its sign.
    Integer(String),
    Symbol(String),
    String(String),
    Call(Box<Node>, Vec<Node>),
}

impl Node {
    pub fn integer(value: i64) -> Node {
        Node::Integer(value.to_string())
    }

    pub fn call(head: &str, arguments: impl IntoIterator<Item = Node>) -> Node {
        Node::Call(Box::new(Node::Symbol(head.into())), arguments.into_iter().collect())
    }

    pub fn negative(self) -> Node {
        match self {
            Node::Integer(digits) => {
                Node::Integer(digits.strip_prefix('-').map_or(format!("-{digits}"), str::to_owned))
            }
            other => Node::call("Times", [Node::integer(-1), other]),
        }
    }

    pub fn minus(self, other: Node) -> Node {
        Node::call("Plus", [self, other.negative()])
    }

    pub fn square(self) -> Node {
        Node::call("Power", [self, Node::integer(2)])
    }

    /// The name of the head without its context, and the arguments. An atom has neither.
    pub fn parts(&self) -> (&str, &[Node]) {
        match self {
            Node::Call(head, arguments) => {
                (head.symbol().and_then(|name| name.rsplit('`').next()).unwrap_or("?"), arguments)
            }
            _ => ("", &[]),
        }
    }

    pub fn symbol(&self) -> Option<&str> {
        if let Node::Symbol(name) = self { Some(name) } else { None }
    }

    pub fn number(&self) -> Option<i64> {
        if let Node::Integer(digits) = self { digits.parse().ok() } else { None }
    }

    pub fn list(&self) -> Option<&[Node]> {
        if let ("List", items) = self.parts() { Some(items) } else { None }
    }

    pub fn numbers(&self) -> Option<Vec<i64>> {
        self.list()?.iter().map(Node::number).collect()
    }

    pub fn rule(&self) -> Option<(&Node, &Node)> {
        if let ("Rule" | "RuleDelayed", [left, right]) = self.parts() { Some((left, right)) } else { None }
    }

    /// This node and all below it.
    pub fn all(&self) -> Vec<&Node> {
        let mut all = vec![self];
        let mut next = 0;
        while let Some(node) = all.get(next).copied() {
            if let Node::Call(head, arguments) = node {
                all.extend([&**head].into_iter().chain(arguments));
            }
            next += 1;
        }
        all
    }

    /// With each outermost part replaced for which `change` gives something.
    pub fn changed(&self, change: &mut impl FnMut(&Node) -> Result<Option<Node>>) -> Result<Node> {
        Ok(match (change(self)?, self) {
            (Some(new), _) => new,
            (None, Node::Call(head, arguments)) => Node::Call(
                Box::new(head.changed(change)?),
                arguments.iter().map(|argument| argument.changed(change)).collect::<Result<_>>()?,
            ),
            (None, atom) => atom.clone(),
        })
    }

    /// With the values put in for the symbols, again and again.
    pub fn substituted(&self, values: &[(String, Node)]) -> Result<Node> {
        let mut node = self.clone();
        let mut grown = 0;
        for _ in 0..=values.len().min(16) {
            let before = grown;
            node = node.changed(&mut |part| {
                let value = values.iter().find(|(name, _)| part.symbol() == Some(name)).map(|(_, value)| value);
                grown += value.map_or(0, |value| value.all().len());
                let too_large =
                    || Error::new(ErrorKind::Limit, format!("replacements grow past the limit of {MOST_NODES} parts"));
                (grown < MOST_NODES).then(|| value.cloned()).ok_or_else(too_large)
            })?;
            if grown == before {
                return Ok(node);
            }
        }
        Err(malformed("the replacements go round in a circle"))
    }

    pub fn is_arithmetic(&self) -> bool {
        ["Plus", "Times", "Power", "Rational"].contains(&self.parts().0)
    }

    /// Each symbol that is no head, with the outermost function around it.
    pub fn symbols(&self) -> Vec<(&str, Option<&str>)> {
        let (head, arguments) = self.parts();
        let inner = arguments.iter().flat_map(Node::symbols);
        let around = |(name, inner)| (name, if self.is_arithmetic() { inner } else { Some(head) });
        self.symbol().map(|name| (name, None)).into_iter().chain(inner.map(around)).collect()
    }

    /// The expression as text that the reader of coefficients takes.
    pub fn text(&self) -> Result<String> {
        let joined = |arguments: &[Node], separator: &str| {
            arguments.iter().map(Node::text).collect::<Result<Vec<_>>>().map(|texts| texts.join(separator))
        };
        Ok(match (self, self.parts()) {
            (Node::Integer(digits), _) if digits.starts_with('-') => format!("({digits})"),
            (Node::Integer(text) | Node::Symbol(text), _) => text.clone(),
            (Node::String(text), _) => format!("\"{text}\""),
            (_, ("Plus", terms @ [_, ..])) => format!("({})", joined(terms, "+")?),
            (_, ("Times", factors @ [_, ..])) => format!("({})", joined(factors, "*")?),
            (_, ("Rational", parts @ [_, _])) => format!("({})", joined(parts, "/")?),
            (_, ("Power", [base, Node::Integer(exponent)])) => format!("({}^({exponent}))", base.text()?),
            (_, ("Power", _)) => return Err(Error::new(ErrorKind::Radical, "a power that is not an integer")),
            (_, (head @ ("List" | "Rule" | "Function" | "Slot" | "Part" | "?"), _)) => {
                return Err(malformed(format!("expected a sum of products, found {head}[..]")));
            }
            (Node::Call(head, arguments), _) => format!("{}[{}]", head.text()?, joined(arguments, ",")?),
        })
    }

    /// A text that is one expression, in which `**` is a power.
    pub fn parse(text: &str) -> Result<Node> {
        let plain = text.replace("**", "^");
        Grammar::whole(plain.as_bytes(), Dialect::Wolfram)
            .and_then(|syntax| Node::of(&syntax, plain.as_bytes()))
            .map_err(|fault| {
                Error::new(
                    fault.error.kind(),
                    format!("{}, in `{}`", fault.error, text.chars().take(80).collect::<String>()),
                )
            })
    }

    pub fn of(syntax: &Syntax, text: &[u8]) -> Parsed<Node> {
        let written = || String::from_utf8_lossy(&text[syntax.span.clone()]);
        let joined = || written().split("\\\n").map(str::trim_start).collect::<String>();
        let mut parts = syntax.parts.iter().map(|part| Node::of(part, text)).collect::<Parsed<Vec<_>>>()?;
        Ok(match syntax.head {
            "Integer" => Node::Integer(joined()),
            "Real" => decimal(&joined()),
            "Symbol" => Node::Symbol(canonical_name(&joined())),
            "Null" => Node::Symbol("Null".into()),
            "String" => Node::String(written().replace("\\\n", "").trim_matches('"').into()),
            "Slot" => match written().trim_start_matches('#') {
                "" => Node::call(if written() == "#" { "Slot" } else { "SlotSequence" }, [Node::integer(1)]),
                number if !written().starts_with("##") && number.parse::<u8>().is_ok() => {
                    Node::call("Slot", [Node::Integer(number.into())])
                }
                _ => Node::call("Out", []),
            },
            "Polynomial" => Node::of(&syntax.opened(text, Dialect::Wolfram)?, text)?,
            "Brackets" => parts.remove(0),
            "Minus" => parts.remove(0).negative(),
            "Reciprocal" => Node::call("Power", [parts.remove(0), Node::integer(-1)]),
            "Call" | "Prefix" => Node::Call(parts.remove(0).into(), parts),
            "Postfix" | "Infix" => Node::Call(parts.remove(1).into(), parts),
            head => Node::call(head, parts),
        })
    }
}

/// A decimal number, exactly.
fn decimal(text: &str) -> Node {
    let (digits, exponent) = text.split_once("*^").unwrap_or((text, "0"));
    let digits = digits.split('`').next().unwrap_or_default();
    let (whole, part) = digits.split_once('.').unwrap_or((digits, ""));
    let exponent = exponent.parse::<i64>().unwrap_or(i64::MAX).saturating_sub(part.len() as i64);
    Node::call(
        "Times",
        [Node::Integer(format!("{whole}{part}")), Node::call("Power", [10, exponent].map(Node::integer))],
    )
}

/// A node, and where in a file it comes from.
#[derive(Clone, PartialEq)]
pub struct Placed {
    pub node: Node,
    pub place: String,
    /// The variables of a script whose values have gone into the node, each with its value.
    pub assigned: Rc<[(String, Node)]>,
}

impl Placed {
    pub fn new(node: Node, place: String) -> Placed {
        Placed { node, place, assigned: Rc::default() }
    }

    pub fn with(&self, node: &Node) -> Placed {
        Placed { node: node.clone(), place: self.place.clone(), assigned: self.assigned.clone() }
    }
}
