//! As much of the Wolfram Language's syntax as definitions use.

use super::malformed;
use crate::{Error, ErrorKind, Result};

const DEEPEST: usize = 200;

/// The most nodes that substitutions may make of one expression.
const MOST_NODES: usize = 100_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    /// With its sign.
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
        let (mut all, mut next) = (vec![self], 0);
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
        let (mut node, mut grown) = (self.clone(), 0);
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

    fn is_arithmetic(&self) -> bool {
        ["Plus", "Times", "Power", "Rational"].contains(&self.parts().0)
    }

    /// Each symbol that is no head, with the outermost function around it.
    pub fn symbols(&self) -> Vec<(&str, Option<&str>)> {
        let (head, arguments) = self.parts();
        let inner = arguments.iter().flat_map(Node::symbols);
        let around = |(name, inner)| (name, if self.is_arithmetic() { inner } else { Some(head) });
        self.symbol().map(|name| (name, None)).into_iter().chain(inner.map(around)).collect()
    }

    /// As the reader of coefficients takes it.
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

    /// A text that is one expression.
    pub fn parse(text: &str) -> Result<Node> {
        let tokens = tokens(&text.replace('\n', " ").replace("**", "^"));
        parse(&tokens).map_err(|error| {
            Error::new(error.kind(), format!("{error}, in `{}`", text.chars().take(80).collect::<String>()))
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Word {
    Atom(Node),
    Mark(&'static str),
    Other(char),
}

#[derive(Clone, Debug)]
pub struct Token {
    pub word: Word,
    pub line: usize,
}

/// Longer marks come before those that they begin with.
const MARKS: [&str; 37] = [
    "//.", "===", "=!=", "/.", "/@", "//", "->", ":>", ":=", "==", "!=", "<>", "<|", "|>", "+=", "-=", "*=", "&&",
    "||", "@@", "##", "#", "&", "@", "=", ";", ",", "+", "-", "*", "/", "^", ".", "(", ")", "[", "]",
];

/// A decimal number, exactly.
fn number(text: &str) -> Node {
    match text.split_once('.') {
        None => Node::Integer(text.into()),
        Some((whole, part)) => Node::call(
            "Rational",
            [format!("{whole}{part}"), format!("1{}", "0".repeat(part.len()))].map(Node::Integer),
        ),
    }
}

/// The length of the comment at the start of the text, which may hold others.
fn comment_length(text: &str) -> usize {
    let (bytes, mut depth, mut at) = (text.as_bytes(), 0, 0);
    while at < bytes.len() && (depth > 0 || at == 0) {
        (depth, at) = match &bytes[at..] {
            [b'(', b'*', ..] => (depth + 1, at + 2),
            [b'*', b')', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    at
}

/// Any text has tokens, so that statements which do not matter can be passed over.
pub fn tokens(text: &str) -> Vec<Token> {
    let mut text = text.to_owned();
    for (long, short) in [
        ("\\[Rule]", "->"),
        ("\u{2192}", "->"),
        ("\u{f522}", "->"),
        ("\\[Minus]", "-"),
        ("\u{2212}", "-"),
        ("\\[Times]", "*"),
        ("\u{d7}", "*"),
    ] {
        text = text.replace(long, short);
    }
    let (mut rest, mut line, mut tokens) = (&*text, 1, Vec::new());
    while let Some(first) = rest.chars().next() {
        let run = |accepts: &dyn Fn(char) -> bool| {
            let mut length = 0;
            loop {
                length += match &rest[length..] {
                    more if more.starts_with("\\\n") && more[2..].trim_start().starts_with(accepts) => {
                        more.len() - more[2..].trim_start().len()
                    }
                    more if more.starts_with("\\[") && accepts('a') => more.find(']').map_or(more.len(), |end| end + 1),
                    more => match more.chars().next().filter(|&c| accepts(c)) {
                        Some(next) => next.len_utf8(),
                        None => return (length, rest[..length].replace("\\\n", "").replace([' ', '\n'], "")),
                    },
                };
            }
        };
        let (length, word) = match first {
            _ if first.is_whitespace() => (first.len_utf8(), None),
            _ if rest.starts_with("\\\n") => (2, None),
            _ if rest.starts_with("(*") => (comment_length(rest), None),
            '"' => {
                let mut is_escaped = false;
                let end = rest[1..].find(|c| {
                    !std::mem::replace(&mut is_escaped, false) && {
                        is_escaped = c == '\\';
                        c == '"'
                    }
                });
                let end = end.map_or(rest.len(), |end| end + 1);
                ((end + 1).min(rest.len()), Some(Word::Atom(Node::String(rest[1..end].replace("\\\n", "")))))
            }
            '0'..='9' => {
                let (length, digits) = run(&|c| c.is_ascii_digit() || c == '.');
                (length, Some(Word::Atom(number(&digits))))
            }
            _ if first.is_alphabetic() || "$_".contains(first) || rest.starts_with("\\[") => {
                let (length, name) = run(&|c| c.is_alphanumeric() || "$_`".contains(c));
                (length, Some(Word::Atom(Node::Symbol(name.strip_prefix("Global`").unwrap_or(&name).into()))))
            }
            _ => match MARKS.iter().chain(&["{", "}"]).find(|mark| rest.starts_with(**mark)) {
                Some(mark) => (mark.len(), Some(Word::Mark(mark))),
                None => (first.len_utf8(), Some(Word::Other(first))),
            },
        };
        tokens.extend(word.map(|word| Token { word, line }));
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
    tokens
}

/// The tokens must be one expression.
pub fn parse(tokens: &[Token]) -> Result<Node> {
    let mut parser = Parser { tokens, depth: 0 };
    let node = parser.expression(0)?;
    if parser.tokens.is_empty() { Ok(node) } else { Err(parser.unexpected()) }
}

struct Parser<'a> {
    tokens: &'a [Token],
    depth: usize,
}

const PLUS: u8 = 50;
const TIMES: u8 = 60;

/// How tightly an operator binds, and whether it groups to the right.
fn infix(mark: &str) -> Option<(&'static str, u8, bool)> {
    Some(match mark {
        ";" => ("CompoundExpression", 5, false),
        "=" => ("Set", 10, true),
        "//" => ("Postfix", 15, false),
        "&" => ("Function", 20, false),
        "/." => ("ReplaceAll", 30, false),
        "//." => ("ReplaceRepeated", 30, false),
        "->" | ":>" => ("Rule", 40, true),
        "<>" => ("StringJoin", 45, false),
        "+" | "-" => ("Plus", PLUS, false),
        "*" | "/" => ("Times", TIMES, false),
        "." => ("Times", 65, false),
        "^" => ("Power", 70, true),
        "/@" => ("Map", 80, true),
        "@" => ("Prefix", 90, true),
        "[" => ("Call", 100, false),
        _ => return None,
    })
}

impl Parser<'_> {
    fn mark(&self) -> &'static str {
        if let Some(Token { word: Word::Mark(mark), .. }) = self.tokens.first() { mark } else { "" }
    }

    fn eat(&mut self, mark: &str) -> bool {
        let found = self.mark() == mark;
        self.tokens = &self.tokens[usize::from(found)..];
        found
    }

    fn unexpected(&self) -> Error {
        malformed(match self.tokens.first().map(|token| &token.word) {
            None => "an expression ends early".to_owned(),
            Some(Word::Mark(mark)) => format!("`{mark}` is not understood here"),
            Some(Word::Other(other)) => format!("`{}` is not understood", other.escape_debug()),
            Some(Word::Atom(_)) => "an operator is missing".to_owned(),
        })
    }

    fn sequence(&mut self, closing: &str) -> Result<Vec<Node>> {
        let mut items = Vec::new();
        while !self.eat(closing) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.unexpected());
            }
            items.push(self.expression(0)?);
        }
        Ok(items)
    }

    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        let error = || Error::new(ErrorKind::Limit, format!("an expression nested deeper than the limit of {DEEPEST}"));
        (self.depth <= DEEPEST).then_some(()).ok_or_else(error)
    }

    fn operand(&mut self) -> Result<Node> {
        let unexpected = self.unexpected();
        let Some(token) = self.tokens.split_off_first() else { return Err(unexpected) };
        match &token.word {
            Word::Atom(atom) => Ok(atom.clone()),
            Word::Mark("-") => Ok(self.expression(TIMES + 1)?.negative()),
            Word::Mark("+") => self.expression(TIMES + 1),
            Word::Mark("{") => Ok(Node::call("List", self.sequence("}")?)),
            Word::Mark("(") => {
                self.expression(0).and_then(|inner| if self.eat(")") { Ok(inner) } else { Err(self.unexpected()) })
            }
            Word::Mark("#" | "##") => {
                let is_numbered = self.tokens.first().is_some_and(|next| next.word == Word::Atom(Node::integer(1)));
                self.tokens = &self.tokens[usize::from(is_numbered)..];
                Ok(Node::call("Slot", []))
            }
            _ => Err(unexpected),
        }
    }

    fn expression(&mut self, weakest: u8) -> Result<Node> {
        let depth = self.depth;
        self.deepen()?;
        let mut left = self.operand()?;
        loop {
            let mark = self.mark();
            let is_factor = ["(", "#", "##"].contains(&mark)
                || matches!(self.tokens.first(), Some(Token { word: Word::Atom(Node::Symbol(_)), .. }));
            let operator = infix(if is_factor { "*" } else { mark });
            let Some((head, binding, is_right)) = operator.filter(|(_, binding, _)| *binding >= weakest) else { break };
            self.tokens = &self.tokens[usize::from(!is_factor)..];
            let is_flat = ["Plus", "Times", "CompoundExpression"].contains(&head) && left.parts().0 == head;
            if !is_flat {
                self.deepen()?;
            }
            let mut right = match head {
                "Call" if self.eat("[") => {
                    left = Node::call("Part", [left].into_iter().chain(self.sequence("]")?));
                    self.eat("]").then_some(()).ok_or_else(|| self.unexpected())?;
                    continue;
                }
                "Call" => {
                    left = Node::Call(Box::new(left), self.sequence("]")?);
                    continue;
                }
                "Function" => {
                    left = Node::call(head, [left]);
                    continue;
                }
                "CompoundExpression" if self.tokens.is_empty() || ["]", ")", ","].contains(&self.mark()) => continue,
                _ => self.expression(binding + u8::from(!is_right))?,
            };
            right = match mark {
                "-" => right.negative(),
                "/" => Node::call("Power", [right, Node::integer(-1)]),
                _ => right,
            };
            left = match (head, left) {
                ("Prefix", function) => Node::Call(Box::new(function), vec![right]),
                ("Postfix", argument) => Node::Call(Box::new(right), vec![argument]),
                (_, Node::Call(head, mut items)) if is_flat => {
                    items.push(right);
                    Node::Call(head, items)
                }
                (_, left) => Node::call(head, [left, right]),
            };
        }
        self.depth = depth;
        Ok(left)
    }
}
