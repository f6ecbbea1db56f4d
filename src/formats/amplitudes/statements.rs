//! The values in a file: what is assigned, listed, or stands by itself.

use crate::expression::{Dialect, Grammar, Parsed, Syntax};

/// FORM's statements that begin with a word and go on with an expression.
const VERBS: [&str; 2] = ["multiply", "mu"];

/// Hands each value to `take`, in order. In FORM, only statements that are `wanted` are parsed.
pub fn each_value(
    text: &[u8],
    dialect: Dialect,
    wanted: &dyn Fn(std::ops::Range<usize>, bool) -> bool,
    take: &mut dyn FnMut(&Syntax) -> Parsed<()>,
) -> Parsed<()> {
    let mut grammar = Grammar::new(text, dialect);
    if dialect == Dialect::Wolfram {
        while let Some(statement) = grammar.statement()? {
            values(text, &statement, take)?;
        }
        return Ok(());
    }
    while let Some(first) = grammar.cursor.peek() {
        let cursor = &mut grammar.cursor;
        if first == b'#' && cursor.directive() == Some("include") {
            return Err(cursor.unexpected("an expression"));
        }
        if matches!(first, b'#' | b'.') {
            cursor.skip_line();
            continue;
        }
        let mut ahead = cursor.clone();
        let has_verb = ahead.name().is_some_and(|word| VERBS.contains(&&*word.to_lowercase())) && !ahead.sees("=");
        let mut start = if has_verb { ahead.at } else { cursor.at };
        let mut is_assigned = has_verb;
        let mut depth = 0;
        while let Some(next) = cursor.peek().filter(|&next| next != b';') {
            let quoted = (next == b'"').then(|| memchr::memchr(b'"', &cursor.rest()[1..])).flatten();
            cursor.advance(quoted.map_or(1, |length| length + 2));
            depth += i32::from(b"([".contains(&next)) - i32::from(b")]".contains(&next));
            if next == b'=' && depth == 0 && !is_assigned {
                start = cursor.at;
                is_assigned = true;
            }
        }
        let end = cursor.at;
        cursor.take_operator();
        if wanted(start..end, is_assigned) {
            let mut inner = Grammar::new(&text[..end], dialect);
            inner.cursor.rewind(start);
            let value = inner.expression()?;
            inner.cursor.peek().map_or_else(|| take(&value), |_| Err(inner.cursor.unexpected("an operator")))?;
        }
    }
    Ok(())
}

fn values(text: &[u8], node: &Syntax, take: &mut dyn FnMut(&Syntax) -> Parsed<()>) -> Parsed<()> {
    let holds_values =
        |inner: &Syntax| ["CompoundExpression", "Set", "SetDelayed", "List", "Rule"].contains(&inner.head);
    let inner = match (node.head, &node.parts[..]) {
        ("List" | "Association" | "CompoundExpression", items) => items,
        ("Call", [head, items @ ..]) if matches!(&text[head.span.clone()], b"Association" | b"List") => items,
        ("Set" | "SetDelayed" | "Rule" | "RuleDelayed", [_, value @ ..]) => value,
        ("Brackets", inner @ [only]) if holds_values(only) => inner,
        _ => return take(node),
    };
    inner.iter().try_for_each(|item| values(text, item, take))
}
