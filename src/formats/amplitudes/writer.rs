//! A rewritten expression as text.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::arithmetic::{Field, Fraction};
use crate::expression::Dialect;
use crate::formats::Style;
use crate::rewrite::{Amplitude, Carried, Passive};
use crate::{Family, Result};

pub struct Writer<'a> {
    pub field: &'a Field,
    pub dialect: Dialect,
    /// FORM's `rat(a,b)` in place of `num(a)*den(b)`.
    pub has_ratios: bool,
    pub style: Style,
    pub families: BTreeMap<Family, Family>,
}

impl Writer<'_> {
    fn term(&self, passive: &Passive, value: &Fraction) -> String {
        let coefficient = match (self.dialect, self.field.print_parts(value)) {
            (Dialect::Wolfram, (above, Some(below))) => format!("({above})/({below})"),
            (Dialect::Form, (above, below)) if self.has_ratios => {
                format!("rat({above},{})", below.as_deref().unwrap_or("1"))
            }
            (_, (above, None)) => format!("({above})"),
            (_, (above, Some(below))) => format!("num({above})*den({below})"),
        };
        let factors = passive.iter().map(|Carried { text, power, .. }| match power {
            1 => text.to_string(),
            ..=0 => format!("{text}^({power})"),
            _ => format!("{text}^{power}"),
        });
        factors.chain([coefficient]).join("*")
    }

    /// A line ends with its sign, so that the sum goes on for a kernel too.
    pub fn write(&self, amplitude: &Amplitude, put: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        put(if amplitude.terms.is_empty() { b"0" } else { b"" })?;
        for (position, (master, terms)) in
            amplitude.terms.iter().chunk_by(|((master, _), _)| master).into_iter().enumerate()
        {
            let name = master.as_ref().map(|master| {
                format!(
                    "{}{}*",
                    self.style.name(master, &self.families, self.dialect),
                    self.style.root_text(master, -1, self.dialect)
                )
            });
            put(format!("{}{}(", if position > 0 { " +\n " } else { "" }, name.unwrap_or_default()).as_bytes())?;
            for (position, ((_, passive), value)) in terms.enumerate() {
                put(format!("{}{}", if position > 0 { " +\n   " } else { "" }, self.term(passive, value)).as_bytes())?;
            }
            put(b")")?;
        }
        Ok(())
    }
}
