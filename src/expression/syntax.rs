//! Expressions of the Wolfram Language and of FORM as trees, by precedence climbing. The nodes are stretches of the
//! text.

use std::ops::Range;

use super::operators::{CALL, Grouping, Operator, PRODUCT, SIGN, operator_at};
use super::{Cursor, Dialect, Fault, Parsed};
use crate::{ErrorKind, limits};

/// An operator has the name of its Wolfram Language function as its head. The other heads are
/// `Integer`, `Real`, `String`, `Symbol`, `Slot`, `Null`, `Get`, `Brackets`, `Minus`, `Reciprocal`, `Call`,
/// whose first part is the function, and `Polynomial`: plain arithmetic in brackets, which is most of an
/// amplitude and so is not taken apart until [`Syntax::opened`].
#[derive(Clone)]
pub struct Syntax {
    pub head: &'static str,
    pub span: Range<usize>,
    pub parts: Vec<Syntax>,
}

impl Syntax {
    /// A `Polynomial` as `Brackets` around its parts.
    pub fn opened(&self, text: &[u8], dialect: Dialect) -> Parsed<Syntax> {
        let mut grammar = Grammar::new(&text[..self.span.end], dialect);
        grammar.cursor.rewind(self.span.start);
        grammar.bracketed("Brackets", 1, ")", Vec::new())
    }

    /// This node and all below it, from left to right.
    pub fn all(&self) -> impl Iterator<Item = &Syntax> {
        let mut open = vec![self];
        std::iter::from_fn(move || open.pop().inspect(|node| open.extend(node.parts.iter().rev())))
    }
}

pub struct Grammar<'a> {
    pub cursor: Cursor<'a>,
    /// Outside all brackets, a line ends an expression of the Wolfram Language that is complete.
    brackets: usize,
    depth: usize,
}

/// The length of the bracket at the start, if it holds only numbers and names with single operators between them.
fn polynomial_length(text: &[u8], dialect: Dialect) -> Option<usize> {
    let mut at = 1;
    let mut last = b'(';
    let mut is_exponent = false;
    loop {
        let next = *text.get(at)?;
        let word = text[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let is_number = text[at..at + word].iter().all(u8::is_ascii_digit);
        match next {
            b' ' => {}
            b'\n' | b'\r' if dialect == Dialect::Wolfram => {}
            b')' if last == b'a' => return Some(at + 1),
            b'-' if last == b'(' => last = next,
            b'+' | b'-' | b'*' | b'/' if last == b'a' => last = next,
            b'^' if last == b'a' && !is_exponent => last = next,
            _ if word > 0 && last != b'a' && (is_number || (last != b'^' && !next.is_ascii_digit())) => {
                is_exponent = last == b'^';
                last = b'a';
            }
            _ => return None,
        }
        at += word.max(1);
    }
}

impl<'a> Grammar<'a> {
    pub fn new(text: &'a [u8], dialect: Dialect) -> Grammar<'a> {
        let mut cursor = Cursor::new(text, dialect);
        cursor.hashes_are_comments = false;
        Grammar { cursor, brackets: 0, depth: 0 }
    }

    /// A text that is one expression, on any number of lines.
    pub fn whole(text: &[u8], dialect: Dialect) -> Parsed<Syntax> {
        let mut grammar = Grammar { brackets: 1, ..Grammar::new(text, dialect) };
        let syntax = grammar.expression()?;
        grammar.cursor.peek().map_or(Ok(syntax), |_| Err(grammar.cursor.unexpected("an operator")))
    }

    /// The next statement of the Wolfram Language, without its semicolon.
    pub fn statement(&mut self) -> Parsed<Option<Syntax>> {
        while self.cursor.eat(b';') {}
        if self.cursor.peek().is_none() {
            return Ok(None);
        }
        let statement = self.expression()?;
        let is_stray = |byte: u8| b")]}".contains(&byte);
        match self.cursor.peek() {
            Some(next) if next != b';' && !is_stray(next) && !self.cursor.after_line_break() => {
                Err(self.cursor.unexpected("an operator"))
            }
            _ => Ok(Some(statement)),
        }
    }

    /// An expression that ends before any semicolon.
    pub fn expression(&mut self) -> Parsed<Syntax> {
        self.binding_at_least(11)
    }

    fn is_wolfram(&self) -> bool {
        self.cursor.dialect == Dialect::Wolfram
    }

    fn node(&self, head: &'static str, start: usize, parts: Vec<Syntax>) -> Syntax {
        Syntax { head, span: start..self.cursor.span_from(start).end.max(start), parts }
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        let message = || format!("an expression nested deeper than the limit of {}", limits::NESTING);
        // One pair of brackets in a sum of products is three steps down.
        (self.depth <= 3 * limits::NESTING)
            .then_some(())
            .ok_or_else(|| Fault::new(self.cursor.at, ErrorKind::Limit, message()))
    }

    fn begins_operand(&mut self) -> bool {
        let next = self.cursor.peek();
        matches!(next, Some(b'0'..=b'9' | b'(' | b'{' | b'"' | b'#' | b'_' | b'%'))
            || self.cursor.sees("<|")
            || self.cursor.clone().name().is_some()
    }

    /// The operator that comes next, and whether it is written.
    fn operator(&mut self) -> Option<(Operator, bool)> {
        let first = self.cursor.peek()?;
        if self.cursor.sees("(*") || (self.is_wolfram() && self.brackets == 0 && self.cursor.after_line_break()) {
            return None;
        }
        let is_call = first == if self.is_wolfram() { b'[' } else { b'(' } || self.cursor.sees("\\[LeftDoubleBracket]");
        if is_call {
            return Some((
                Operator { spelling: "", head: "Call", binding: CALL + 100 * u16::from(!self.is_wolfram()), ..PRODUCT },
                false,
            ));
        }
        if self.begins_operand() {
            return self.is_wolfram().then_some((PRODUCT, false));
        }
        operator_at(first, self.cursor.rest(), self.cursor.dialect).map(|operator| (operator, true))
    }

    fn binding_at_least(&mut self, weakest: u16) -> Parsed<Syntax> {
        let depth = self.depth;
        self.deepen()?;
        let mut left = self.operand()?;
        while let Some((operator, is_written)) = self.operator().filter(|(operator, _)| operator.binding >= weakest) {
            let start = left.span.start;
            let at = self.cursor.at;
            let is_flat = operator.grouping == Grouping::Flat && left.head == operator.head && operator.head != "Call";
            if !is_flat {
                self.deepen()?;
            }
            if operator.head == "Call" {
                left = self.call(left)?;
                continue;
            }
            if is_written && !self.cursor.eat_token(operator.spelling) {
                self.cursor.take_operator();
            }
            let mut parts = if is_flat { left.parts } else { vec![left] };
            if operator.grouping != Grouping::Postfix {
                let right = self.right_side(operator)?;
                parts.push(match operator.spelling {
                    "-" => self.node("Minus", at, vec![right]),
                    "/" => self.node("Reciprocal", at, vec![right]),
                    _ => right,
                });
            }
            if operator.head == "Infix" {
                self.cursor.expect(b'~')?;
                parts.push(self.right_side(operator)?);
            }
            left = self.node(operator.head, start, parts);
        }
        self.depth = depth;
        Ok(left)
    }

    fn right_side(&mut self, operator: Operator) -> Parsed<Syntax> {
        match operator.head {
            "Put" | "PutAppend" => self.file_name(),
            "CompoundExpression" | "Span" if self.ends_item() => Ok(self.node("Null", self.cursor.at, Vec::new())),
            _ => self.binding_at_least(operator.binding + u16::from(operator.grouping != Grouping::Right)),
        }
    }

    fn ends_item(&mut self) -> bool {
        matches!(self.cursor.peek(), None | Some(b')' | b']' | b'}' | b',' | b';'))
    }

    fn call(&mut self, function: Syntax) -> Parsed<Syntax> {
        let start = function.span.start;
        let (head, opening, closing) = match self.cursor.rest() {
            [b'(', ..] => ("Call", 1, ")"),
            [b'\\', ..] => ("Part", "\\[LeftDoubleBracket]".len(), "\\[RightDoubleBracket]"),
            [b'[', b'[', ..] => ("Part", 2, "]"),
            _ => ("Call", 1, "]"),
        };
        let parts = self.bracketed(head, opening, closing, vec![function])?.parts;
        if opening == 2 {
            self.cursor.expect(b']')?;
        }
        Ok(self.node(head, start, parts))
    }

    /// Adds the items between the brackets that come next to `parts`.
    fn bracketed(
        &mut self,
        head: &'static str,
        opening: usize,
        closing: &str,
        mut parts: Vec<Syntax>,
    ) -> Parsed<Syntax> {
        let start = self.cursor.at;
        self.cursor.advance(opening);
        self.brackets += 1;
        let mut is_open = head == "Brackets" || !self.cursor.eat_token(closing);
        while is_open {
            let is_left_out =
                head != "Brackets" && self.ends_item() && !self.cursor.sees(";") && self.cursor.peek().is_some();
            parts.push(if is_left_out {
                self.node("Null", self.cursor.at, Vec::new())
            } else {
                self.binding_at_least(if self.is_wolfram() { 0 } else { 11 })?
            });
            is_open = !self.cursor.eat_token(closing);
            if is_open && (head == "Brackets" || !self.cursor.eat(b',')) {
                if !self.ends_item() {
                    return Err(self.cursor.unexpected("an operator"));
                }
                let found =
                    self.cursor.peek().map_or("the text ends".to_owned(), |byte| format!("`{}` comes", byte as char));
                let message = format!(
                    "the bracket `{}` is not closed: {found} before its `{closing}`",
                    self.cursor.text[start] as char
                );
                return Err(Fault::new(start, ErrorKind::Malformed, message));
            }
        }
        self.brackets -= 1;
        parts.shrink_to_fit();
        Ok(self.node(head, start, parts))
    }

    /// Takes the bytes that `accepts` as a token.
    fn run(&mut self, accepts: impl Fn(u8) -> bool) -> usize {
        let length = self.cursor.rest().iter().take_while(|&&byte| accepts(byte)).count();
        self.cursor.advance(length);
        length
    }

    fn file_name(&mut self) -> Parsed<Syntax> {
        if self.cursor.peek() == Some(b'"') {
            return self.operand();
        }
        let start = self.cursor.at;
        self.run(|byte| !byte.is_ascii_whitespace() && !b";,)]}".contains(&byte));
        Ok(self.node("String", start, Vec::new()))
    }

    fn string(&mut self) -> Parsed<&'static str> {
        let rest = self.cursor.rest();
        let mut length = 1;
        while *rest.get(length).ok_or_else(|| self.cursor.malformed("a string is never closed"))? != b'"' {
            length += 1 + usize::from(rest[length] == b'\\');
        }
        self.cursor.advance(length + 1);
        Ok("String")
    }

    fn number(&mut self) -> &'static str {
        let mut head = "Integer";
        loop {
            self.run(|byte| byte.is_ascii_digit());
            let rest = self.cursor.rest();
            let (length, is_real) = match rest {
                [b'\\', b'\n' | b'\r', ..] if rest[1..].trim_ascii_start().first().is_some_and(u8::is_ascii_digit) => {
                    (rest.len() - rest[1..].trim_ascii_start().len(), false)
                }
                [b'.', b'.', ..] => return head,
                [b'*', b'^', b'-' | b'+', ..] => (3, true),
                [b'*', b'^', ..] => (2, true),
                [b'.', b'0'..=b'9', ..] => (1, true),
                [b'.' | b'`', ..] if self.is_wolfram() => (1, true),
                _ => return head,
            };
            self.cursor.advance(length);
            head = if is_real { "Real" } else { head };
        }
    }

    fn prefixed(&mut self, head: &'static str, length: usize, binding: u16) -> Parsed<Syntax> {
        let start = self.cursor.at;
        (0..length).for_each(|_| self.cursor.take_operator());
        let operand = if head == "Get" { self.file_name() } else { self.binding_at_least(binding) }?;
        Ok(self.node(head, start, vec![operand]))
    }

    fn operand(&mut self) -> Parsed<Syntax> {
        let next = self.cursor.peek().unwrap_or(0);
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        let head = match (next, rest.get(1).copied().unwrap_or(0), self.is_wolfram()) {
            (b'+', b'+', true) => return self.prefixed("PreIncrement", 2, 660),
            (b'-', b'-', true) => return self.prefixed("PreDecrement", 2, 660),
            (b'+', ..) => return self.prefixed("Plus", 1, SIGN),
            (b'-', ..) => return self.prefixed("Minus", 1, SIGN),
            (b'!', _, true) => return self.prefixed("Not", 1, 230),
            (b'<', b'<', true) => return self.prefixed("Get", 2, 0),
            (b'<', b'|', true) => return self.bracketed("Association", 2, "|>", Vec::new()),
            (b'{', ..) => return self.bracketed("List", 1, "}", Vec::new()),
            (b'(', second, _) if second != b'*' => match polynomial_length(rest, self.cursor.dialect) {
                Some(length) => {
                    self.cursor.advance(length);
                    "Polynomial"
                }
                None => return self.bracketed("Brackets", 1, ")", Vec::new()),
            },
            (b';', b';', true) => "Null",
            (b'"', ..) => self.string()?,
            (b'0'..=b'9', ..) | (b'.', b'0'..=b'9', _) => self.number(),
            (b'#' | b'%' | b'_', _, true) => {
                self.run(|byte| byte == next);
                self.run(|byte| byte.is_ascii_alphanumeric());
                if next == b'_' { "Symbol" } else { "Slot" }
            }
            // FORM's names in square brackets, such as `[d-4]`.
            (b'[', _, false) if rest.contains(&b']') => {
                self.cursor.advance(memchr::memchr(b']', rest).unwrap_or(0) + 1);
                "Symbol"
            }
            _ => match self.cursor.name() {
                Some(name) if !self.is_wolfram() && name.contains('`') => {
                    return Err(Fault::new(
                        start,
                        ErrorKind::Malformed,
                        "a variable of FORM's preprocessor is not followed",
                    ));
                }
                Some(name) => {
                    let is_optional = name.ends_with('_') && self.is_wolfram() && self.cursor.rest().starts_with(b".");
                    self.cursor.advance(is_optional.into());
                    "Symbol"
                }
                None => return Err(self.cursor.unexpected("a number, a name or a bracket")),
            },
        };
        Ok(self.node(head, start, Vec::new()))
    }
}
