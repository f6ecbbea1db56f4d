//! One set of values for a run: those that a definition fixes, those that the user sets, and the dimension.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::draft::{Draft, DraftBody};
use super::node::Node;
use crate::arithmetic::{Field, canonical_name, is_regulator, is_usual_dimension};
use crate::expression::{Opaque, Settings, with_value};
use crate::family::Dimension;
use crate::formats::Reader;
use crate::formats::reader::setting_text;
use crate::{Error, ErrorKind, Result, Run};

fn are_equal(a: &str, b: &str, run: &Run<'_>) -> bool {
    Reader::value_of("a value", &format!("({a})-({b})"), run).is_ok_and(|(_, difference)| difference.is_zero())
}

fn variables_in(text: &str, run: &Run<'_>) -> Vec<String> {
    let field = Reader::value_of("a value", text, run).map(|(field, _)| field);
    field.iter().flat_map(|field| field.variables()).map(|name| canonical_name(name)).collect()
}

impl Draft {
    /// A number that the definition puts in for a variable gives way to the user's setting of it.
    pub fn yield_to(&mut self, settings: &Settings) {
        let is_overruled =
            |name: &str, value: &Node| settings.contains_key(&canonical_name(name)) && value.symbols().is_empty();
        match &mut self.body {
            DraftBody::Momenta(momenta) => {
                let legs = momenta.legs.clone();
                momenta.substitutions.retain(|(name, value)| legs.contains(name) || !is_overruled(name, value));
            }
            DraftBody::Prepared { substitutions, .. } => {
                substitutions.retain(|(name, value)| !is_overruled(name, value))
            }
        }
    }

    /// The variables that it replaces, or that its script gave values, each with the text of its value.
    fn fixed_variables(&self) -> Vec<(String, String)> {
        let (values, momenta) = match &self.body {
            DraftBody::Prepared { substitutions, .. } => (substitutions.clone(), Vec::new()),
            DraftBody::Momenta(momenta) => {
                let expressions = momenta.propagators.iter().map(|(line, _)| line).chain(&momenta.rules);
                let assigned = expressions.flat_map(|placed| placed.assigned.iter()).chain(&momenta.assigned);
                let values = momenta.substitutions.iter().chain(assigned).unique().cloned().collect();
                (values, [&momenta.loops[..], &momenta.legs].concat())
            }
        };
        let is_momentum = |name: &str| momenta.iter().any(|momentum| momentum == name);
        let scalar = |(name, value): &(String, Node)| {
            let value = value.substituted(&values).ok()?;
            let is_scalar = !is_momentum(name) && !value.symbols().iter().any(|(symbol, _)| is_momentum(symbol));
            Some((canonical_name(&Opaque::of(name).filter(|_| is_scalar && name != "d")?.name), value.text().ok()?))
        };
        values.iter().filter_map(scalar).collect()
    }
}

/// The values that hold for all families, with the user's settings made in them. `field` has their free variables.
pub fn fixed_values(drafts: &[Draft], field: &Field, reader: &mut Reader<'_>) -> Result<Vec<(String, String)>> {
    let run = reader.run();
    let mut texts = BTreeMap::<String, Vec<String>>::new();
    for (name, value) in drafts.iter().flat_map(Draft::fixed_variables).unique() {
        if field.variable(&name).is_none() && Reader::value_of("a value", &value, run).is_ok() {
            texts.entry(name).or_default().push(setting_text(&value, reader.settings()));
        }
    }
    let mut values = Vec::new();
    for (name, texts) in texts {
        let value = texts[0].clone();
        match reader.settings().get(&name) {
            _ if texts.iter().any(|other| !are_equal(other, &value, run)) => run.notice(format!(
                "{name} has several values in the definition, so none is put into tables or amplitudes"
            )),
            None => values.push((name, value)),
            Some(setting) if are_equal(setting, &value, run) => reader.mark_as_used(&name),
            Some(setting) => {
                let message =
                    format!("{name} is set to {setting}, but the definition has made it {value}: change it there");
                return Err(Error::new(ErrorKind::Argument, message).at(run.option("set")));
            }
        }
    }
    Ok(values)
}

/// The dimension as the definition writes it, in terms of a regulator named `eps`, if it has a regulator.
fn in_regulator(written: &Node) -> Option<String> {
    let (regulator, _) = written.symbols().into_iter().exactly_one().ok()?;
    let is_one = is_usual_dimension(regulator) && is_regulator(regulator);
    Some(with_value(&written.text().ok().filter(|_| is_one)?, regulator, "eps"))
}

/// What the user's settings of `d`, `D`, `eps` or the like make of the dimension. `invariants` are the settings
/// that the definition's own variables have taken.
fn set_dimension(
    in_regulator: &str,
    settings: &Settings,
    invariants: &[String],
    run: &Run<'_>,
) -> Result<Option<String>> {
    let refuse = |why: String| Err(Error::new(ErrorKind::Argument, why).at(run.option("set")));
    let is_about_dimension = |(name, _): &(&String, &String)| is_usual_dimension(name) && !invariants.contains(name);
    let (regulators, direct): (Vec<_>, Vec<_>) =
        settings.iter().filter(is_about_dimension).partition(|(name, _)| is_regulator(name));
    let mut meanings =
        direct.into_iter().filter(|(_, value)| *value != "d").map(|(name, value)| (name, value.clone())).collect_vec();
    if meanings.is_empty() {
        // A regulator that is given in terms of the dimension says nothing about the dimension.
        let holds_dimension =
            |value: &str| variables_in(value, run).iter().any(|name| is_usual_dimension(name) && !is_regulator(name));
        let defining = regulators.into_iter().filter(|(_, value)| !holds_dimension(value));
        meanings = defining.map(|(name, value)| (name, with_value(in_regulator, "eps", value))).collect();
    }
    let Some((name, text)) = meanings.first() else { return Ok(None) };
    if let Some((other, _)) = meanings.iter().find(|(_, other)| !are_equal(other, text, run)) {
        return refuse(format!("{name} and {other} give the dimension different values"));
    }
    let variables = variables_in(text, run);
    if variables.len() > 1 || variables.iter().any(|variable| !is_usual_dimension(variable)) {
        return refuse(format!(
            "{name} makes the dimension {text}, which must be a number, or linear in d, D, eps or the like"
        ));
    }
    if let Some(variable) = variables.iter().find(|variable| variable != name && settings.contains_key(*variable)) {
        return refuse(format!(
            "the value of {name} holds {variable}, which is set too: settings are made at once, so put that in"
        ));
    }
    let holds_d =
        |(other, value): &(&String, &String)| other != name && variables_in(value, run).contains(&"d".to_owned());
    match settings.iter().find(holds_d).filter(|_| !variables.contains(&"d".to_owned())) {
        Some((other, _)) => {
            refuse(format!("the value of {other} holds d, which is {text}: settings are made at once, so put that in"))
        }
        None => Ok(Some(text.clone())),
    }
}

/// Also adds to the `values` that of `d`, where only another name for the dimension is set.
pub fn dimension(
    written: Option<&Node>,
    invariants: &[String],
    values: &mut Vec<(String, String)>,
    reader: &mut Reader<'_>,
) -> Dimension {
    let mut dimension = Dimension::default();
    dimension.in_regulator = written.and_then(in_regulator).unwrap_or(dimension.in_regulator);
    dimension.set = set_dimension(&dimension.in_regulator, reader.settings(), invariants, reader.run());
    if let Ok(Some(text)) = &dimension.set {
        if !reader.settings().contains_key("d") && !variables_in(text, reader.run()).contains(&"d".to_owned()) {
            values.push(("d".to_owned(), setting_text(text, &Settings::new())));
        }
        let names = reader.settings().keys().filter(|name| is_usual_dimension(name)).cloned().collect_vec();
        names.iter().for_each(|name| reader.mark_as_used(name));
    }
    dimension
}
