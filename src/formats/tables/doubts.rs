//! What may be misread although its syntax is right.

use std::collections::BTreeSet;

use crate::arithmetic::is_usual_dimension;
use crate::formats::Style;
use crate::formats::spelling::notation::Notation;
use crate::table::Statement;
use crate::{Error, ErrorKind, Family, Result, Run};

/// The problem number that FeynHelpers gives to every family.
const FEYNHELPERS: Family = Family::Number(4242);

/// What the inputs read so far have shown.
#[derive(Default)]
pub struct Doubts {
    /// The first name for the dimension, and the input that has it.
    dimension: Option<(String, String)>,
    /// The first input with FeynHelpers' number.
    numbered_alike: Option<String>,
}

pub fn two_dimensions(name: &str, first: &str, other_input: &str, run: &Run<'_>) -> Error {
    let advice = format!("give one in terms of the other with {}", run.option("set"));
    Error::new(
        ErrorKind::Argument,
        format!("the dimension goes by {name} here and by {first} in {other_input}: {advice}"),
    )
}

impl Doubts {
    /// Refuses an input that brings a second name for the dimension.
    pub fn check_variables(&mut self, input: &str, new: &[String], run: &Run<'_>) -> Result<()> {
        let Some(name) = new.iter().find(|name| is_usual_dimension(name)) else { return Ok(()) };
        match self.dimension.replace((name.clone(), input.to_owned())) {
            Some((first, other)) => Err(two_dimensions(name, &first, &other, run).at(input)),
            None => Ok(()),
        }
    }

    /// Tells the user of families that may not be what they seem.
    pub fn note_families(&mut self, input: &str, statements: &[Statement], style: &Style, run: &Run<'_>) {
        let lefts = || statements.iter().filter_map(|statement| statement.left.as_ref());
        if lefts().any(|left| *left.family() == FEYNHELPERS) {
            match &self.numbered_alike {
                None => self.numbered_alike = Some(input.to_owned()),
                Some(other) => run.notice(format!(
                    "{other} and {input} are merged into one family {FEYNHELPERS}, the number that FeynHelpers gives to all; \
                     to part them, first convert one with {} {FEYNHELPERS}=1",
                    run.option("family")
                )),
            }
        }
        let heads: BTreeSet<&Family> = lefts().map(|left| left.family()).collect();
        let Some(head) = heads.first().filter(|_| heads.len() == 1 && style.notation == Notation::Own) else { return };
        // A real index changes within a rule sooner or later. Only alibrary's own head is suspect even then.
        let is_like_a_number = |statement: &Statement| {
            let first_on_left = statement.left.as_ref().map(|left| left.indices()[0]);
            statement.left.iter().chain(statement.terms.iter().map(|(right, _)| right)).all(|integral| {
                matches!(integral.indices(), [first @ (1..), _, ..] if first_on_left == Some(*first) || head.to_string() == "B")
            })
        };
        // One rule alone shows nothing of the kind.
        if (statements.len() > 1 || head.to_string() == "B") && statements.iter().all(is_like_a_number) {
            run.notice(format!(
                "the first index of {head} is never below 1; if it numbers the family, as in alibrary, use {}",
                run.option("family-first")
            ));
        }
    }
}
