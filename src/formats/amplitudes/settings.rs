//! Setting variables in an amplitude, also inside the factors that pass through.

use super::statements::each_value;
use crate::ErrorKind;
use crate::arithmetic::canonical_name;
use crate::expression::{Dialect, Fault, Opaque, Parsed, Settings, Syntax};

struct Setter<'a> {
    text: &'a [u8],
    /// What is copied. It has the same length as the text that is parsed.
    original: &'a [u8],
    dialect: Dialect,
    settings: &'a Settings,
    new: Vec<u8>,
    copied: usize,
}

/// The original with the settings made in every value that `text`, its parsed part, holds.
pub fn with_settings(
    original: &[u8],
    text: &[u8],
    dialect: Dialect,
    settings: &Settings,
    is_amplitude: &dyn Fn(std::ops::Range<usize>) -> bool,
) -> Parsed<Vec<u8>> {
    let mut setter = Setter { text, original, dialect, settings, new: Vec::new(), copied: 0 };
    let wanted = |span: std::ops::Range<usize>, is_assigned: bool| {
        is_amplitude(span.clone())
            || (is_assigned
                && settings.keys().any(|name| memchr::memmem::find(&text[span.clone()], name.as_bytes()).is_some()))
    };
    each_value(text, dialect, &wanted, &mut |value| setter.visit(value, false))?;
    Ok([&setter.new, &original[setter.copied..]].concat())
}

impl Setter<'_> {
    fn visit(&mut self, node: &Syntax, is_target: bool) -> Parsed<()> {
        let is_variable =
            node.head == "Symbol" || (node.head == "Call" && self.settings.keys().any(|name| name.contains('[')));
        let name = is_variable.then(|| Opaque::of(&String::from_utf8_lossy(&self.text[node.span.clone()]))).flatten();
        if let Some((name, value)) = name.and_then(|name| self.settings.get_key_value(&canonical_name(&name.name))) {
            if is_target {
                return Err(Fault::new(
                    node.span.start,
                    ErrorKind::Argument,
                    format!("{name} is set, but gets a value here too"),
                ));
            }
            self.new.extend(self.original[self.copied..node.span.start].iter().chain(value.as_bytes()));
            self.copied = node.span.end;
            return Ok(());
        }
        match node.head {
            "Polynomial" => self.visit(&node.opened(self.text, self.dialect)?, is_target),
            head => node.parts.iter().enumerate().skip((head == "Call").into()).try_for_each(|(place, part)| {
                self.visit(part, is_target || (place == 0 && ["Rule", "RuleDelayed", "Set"].contains(&head)))
            }),
        }
    }
}
