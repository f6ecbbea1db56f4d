//! Going through an amplitude, value by value.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::Write;
use std::ops::Range;

use itertools::Itertools;

use super::denominators::Insertion;
use super::integrals::Integrals;
use super::printouts::{with_sums_joined, without_log};
use super::settings::with_settings;
use super::statements::each_value;
use super::terms::TermReader;
use super::writer::Writer;
use crate::arithmetic::Field;
use crate::base::numbering::Numbering;
use crate::expression::Settings;
use crate::expression::{Dialect, Fault, Grammar, Parsed, Syntax};
use crate::formats::spelling::{Notation, check_names};
use crate::formats::tables::catalog::Catalog;
use crate::formats::{Format, Output, Reader, Source, Style};
use crate::rewrite::{Amplitude, Carried, Rewrite};
use crate::table::Store;
use crate::{Error, ErrorKind, Integral, Result, Run};

/// Reads amplitudes with the families and settings of a table's reader.
pub struct AmplitudeReader(Catalog);

impl Reader<'_> {
    /// A reader for the amplitudes that go with this reader's table.
    pub fn amplitude_reader(&self) -> AmplitudeReader {
        AmplitudeReader(self.fresh_catalog())
    }
}

/// What the grammar gets to see of a file. It has the file's length.
fn parsed_part(original: &[u8], dialect: Dialect) -> Cow<'_, [u8]> {
    let text = without_log(original);
    if dialect == Dialect::Wolfram { with_sums_joined(text) } else { text }
}

/// The expression in terms of the masters.
fn reduced(mut terms: TermReader<'_, '_>, value: &Syntax) -> Parsed<Amplitude> {
    let amplitude = terms.amplitude(value)?.reduced(terms.rewrite, terms.run);
    let mut amplitude = amplitude.map_err(|error| Fault { at: value.span.start, error })?;
    amplitude.terms.keys().flat_map(|(_, passive)| passive).for_each(|factor| _ = terms.lists.remove(&factor.text));
    for text in terms.lists {
        let shape = vec![Carried { is_ordered: false, text, power: 1 }];
        amplitude.terms.insert((None, shape), terms.rewrite.table().field().integer(0));
    }
    Ok(amplitude)
}

impl AmplitudeReader {
    fn integrals(&self, rewrite: &Rewrite<'_>, style: &Style) -> Integrals<'_> {
        let members = rewrite.mentioned().chain(&rewrite.bystanders).filter(|integral| !style.is_sum(integral));
        let members = members.unique_by(|integral| integral.family());
        Integrals::new(&members.cloned().collect_vec(), &rewrite.table().numbering, style, &self.0)
    }

    /// The user's settings, and the values that a definition has fixed for the table.
    pub(crate) fn settings(&self, field: &Field) -> Settings {
        let fixed = field.symbols().fixed.iter().cloned();
        fixed.chain(self.0.settings.iter().map(|(name, value)| (name.clone(), value.clone()))).collect()
    }

    /// A test of whether a text is one integral.
    pub(crate) fn recogniser<'a>(&'a self, rewrite: &Rewrite<'_>, style: &Style) -> impl Fn(&str) -> bool + use<'a> {
        let integrals = RefCell::new(self.integrals(rewrite, style));
        move |text| !matches!(integrals.borrow_mut().at(text.as_bytes(), 0, Dialect::Wolfram), Ok(None))
    }

    /// One expression that is all of the text, in terms of the masters, and the notation of its integrals.
    pub(crate) fn reduced(
        &self,
        text: &str,
        rewrite: &Rewrite<'_>,
        style: &Style,
        run: &Run<'_>,
    ) -> Result<(Amplitude, Style)> {
        let mut integrals = self.integrals(rewrite, style);
        let dialect = Dialect::Wolfram;
        let amplitude =
            with_settings(text.as_bytes(), text.as_bytes(), dialect, &self.settings(rewrite.table().field()), &|_| {
                true
            })
            .and_then(|text| {
                let text = &text[..];
                let met = &mut BTreeSet::new();
                let lists = BTreeSet::new();
                reduced(
                    TermReader { text, dialect, rewrite, integrals: &mut integrals, met, lists, run },
                    &Grammar::whole(text, dialect)?,
                )
            });
        let notation = integrals.notation.unwrap_or(style.notation.clone());
        let spelled = integrals.families.spelled(&notation, &run.without_findings())?;
        let respelled = |integral: Integral| match spelled.get(integral.family()) {
            Some(family) => Integral::new(family.clone(), integral.indices()),
            None => integral,
        };
        let terms = amplitude.map_err(|fault| fault.error)?.terms.into_iter();
        let terms = terms.map(|((integral, passive), value)| ((integral.map(respelled), passive), value));
        Ok((Amplitude { terms: terms.collect() }, Style { notation, ..style.clone() }))
    }

    /// The integrals of the `members`' families that an amplitude holds.
    pub(crate) fn mentioned(
        &self,
        source: &Source,
        members: &[Integral],
        numbering: &Numbering,
        style: &Style,
    ) -> Result<Vec<Integral>> {
        let original = source.text()?;
        let text = without_log(&original);
        let mut integrals = Integrals::new(members, numbering, style, &self.0);
        let found = integrals.within(&text, 0..text.len(), integrals.dialect(&text)).into_iter();
        let placed = |fault: Box<Fault>| fault.error.at(source.0.place(fault.at as u64));
        found.map(|(_, integral)| integral.map_err(placed)).process_results(|found| found.unique().collect())
    }

    /// Writes the amplitude with every integral in terms of the masters of `rewrite`, whose table has that style.
    pub fn insert(
        &self,
        source: &Source,
        rewrite: &Rewrite<'_>,
        style: &Style,
        output: &mut Output,
        run: &Run<'_>,
    ) -> Result<Insertion> {
        let mut original = source.text()?;
        let mut source = source.clone();
        let mut insertion = Insertion::default();
        let integrals = RefCell::new(self.integrals(rewrite, style));
        let dialect = integrals.borrow().dialect(&without_log(&original));
        let within = |text: &[u8], span: Range<usize>| integrals.borrow_mut().within(text, span, dialect);
        let placed = |source: &Source, fault: Box<Fault>| fault.error.at(source.0.place(fault.at as u64));
        insertion.bytes[0] = original.len() as u64;
        let settings = self.settings(rewrite.table().field());
        if !settings.is_empty() {
            let text = parsed_part(&original, dialect);
            let set = with_settings(&original, &text, dialect, &settings, &|span| !within(&text, span).is_empty());
            original = set.map_err(|fault| placed(&source, fault))?;
            source = Source::from_text(source.name(), original.clone());
            integrals.replace(self.integrals(rewrite, style));
        }
        let text = &parsed_part(&original, dialect)[..];
        let mut written = 0;
        let mut put = |bytes: &[u8]| {
            written += bytes.len() as u64;
            output.write_all(bytes).map_err(|error| output.failure(error))
        };
        let mut met = BTreeSet::new();
        let mut masters = BTreeSet::new();
        let mut copied = 0;
        let mut untouched = Vec::new();
        let mut writer = None;
        let mut failure = None;
        let mut rewrite_value = |value: &Syntax| {
            if !value.all().any(|part| integrals.borrow_mut().may_be_one(text, part, dialect)) {
                return Ok(());
            }
            untouched.extend(within(text, copied..value.span.start).into_iter().map(|(at, _)| at));
            let integrals = &mut *integrals.borrow_mut();
            let lists = BTreeSet::new();
            let amplitude =
                reduced(TermReader { text, dialect, rewrite, integrals, met: &mut met, lists, run }, value)?;
            insertion.take_denominators(&amplitude);
            masters.extend(amplitude.terms.keys().filter_map(|(master, _)| master.clone()));
            let mut write = || {
                let writer = match &writer {
                    Some(writer) => writer,
                    None => &*writer.insert(writer_for(text, dialect, rewrite, integrals, style, run)?),
                };
                put(&original[std::mem::replace(&mut copied, value.span.end)..value.span.start])?;
                // To a kernel a line that begins with a sign is a statement of its own, and to other readers part of a sum.
                let is_assigned = text[..value.span.start].trim_ascii_end().ends_with(b"=");
                put(if matches!(text[value.span.start], b'+' | b'-') && !is_assigned { b"+" } else { b"" })?;
                writer.write(&amplitude, &mut put)
            };
            write().map_err(|error| Box::new(Fault { at: 0, error: failure.insert(error).clone() }))
        };
        let outcome = each_value(text, dialect, &|span, _| !within(text, span).is_empty(), &mut rewrite_value);
        outcome.map_err(|fault| failure.unwrap_or_else(|| placed(&source, fault)))?;
        if copied == 0 {
            // An amplitude may well be zero. But one with integrals that were not found must not pass for reduced.
            let mut others = self.integrals(rewrite, style);
            let has_integrals = [Dialect::Wolfram, Dialect::Form]
                .iter()
                .any(|&dialect| !others.within(text, 0..text.len(), dialect).is_empty());
            let message = "it holds no integral of the table's families";
            if has_integrals || !others.lookalikes.is_empty() || text.trim_ascii().is_empty() {
                return Err(Error::new(ErrorKind::Malformed, message).at(source.name()));
            }
            run.notice(format!("{}: {message}, so it is copied", source.name()));
        }
        put(&original[copied..])?;
        untouched.extend(within(text, copied..text.len()).into_iter().map(|(at, _)| at));
        if let Some(&first) = untouched.first() {
            let more =
                if untouched.len() > 1 { format!(", and so do {} more", untouched.len() - 1) } else { String::new() };
            run.notice(format!(
                "{}: this integral is a name and not a value, so it stays as it is{more}",
                source.0.place(first as u64)
            ));
        }
        for (head, at) in &integrals.borrow().lookalikes {
            let place = source.0.place(*at as u64);
            run.notice(format!("{place}: {head} passes through as a factor; if it is a family, give its table too"));
        }
        insertion.bytes[1] = written;
        insertion.integrals = [met.len(), masters.len()];
        Ok(insertion)
    }
}

fn writer_for<'a>(
    text: &[u8],
    dialect: Dialect,
    rewrite: &Rewrite<'a>,
    integrals: &Integrals<'_>,
    table_style: &Style,
    run: &Run<'_>,
) -> Result<Writer<'a>> {
    let field = rewrite.table().field();
    let notation = integrals.notation.clone().unwrap_or(Notation::Own);
    let families = integrals.families.spelled(&notation, &run.without_findings())?;
    let format = if dialect == Dialect::Form { Format::Kira2form } else { Format::Sum };
    let style = Style { notation, sums: table_style.sums.clone(), ..format.into() };
    check_names(&style, field.variables(), families.values(), run)?;
    Ok(Writer { field, dialect, has_ratios: memchr::memmem::find(text, b"rat(").is_some(), style, families })
}
