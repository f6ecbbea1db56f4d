//! The pieces of a page. All text from a user goes through them.

use std::fmt::Display;

use itertools::Itertools;

use super::counted;
use crate::Integral;
use crate::base::findings::{BadFactor, Verdict};

/// A factor with more terms, or a list with more integrals, is folded away. A dozen fit a line or two.
const UNFOLDED: usize = 12;

pub fn escaped(text: impl Display) -> String {
    let text = text.to_string().replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

pub fn code(text: impl Display) -> String {
    format!("<code>{}</code>", escaped(text))
}

fn folded(count: usize, noun: &str, html: String) -> String {
    if count <= UNFOLDED {
        format!("<div>{html}</div>")
    } else {
        format!("<details><summary>{}</summary>{html}</details>", counted(count, noun))
    }
}

pub fn factors(list: &[BadFactor]) -> String {
    list.iter().map(|factor| folded(factor.terms, "term", code(&factor.text))).collect()
}

pub fn integrals(list: &[Integral]) -> String {
    let all = format!("<div class=\"integrals\">{}</div>", list.iter().map(code).join(" "));
    if list.is_empty() { String::new() } else { folded(list.len(), "integral", all) }
}

/// A card with a row for each entry that is not empty.
pub fn card(attributes: String, heading: String, entries: &[(&str, String)]) -> String {
    let rows = entries
        .iter()
        .filter(|(_, html)| !html.is_empty())
        .map(|(label, html)| format!("<dt>{label}</dt><dd>{html}</dd>"));
    format!("<section {attributes}><h3>{heading}</h3><dl>{}</dl></section>\n", rows.collect::<String>())
}

pub fn class(verdict: Verdict) -> String {
    verdict.to_string().replace(" spent", "")
}
