//! Amplitudes in the Wolfram Language or FORM. Each expression that holds an integral is
//! rewritten, and all else in the file is copied: names, lists, declarations and comments.

mod terms;

use std::collections::BTreeSet;
use std::io::Write;
use std::ops::Range;

use itertools::Itertools;

use super::spelling::notation::{self, Families, Label, Notation};
use super::tables::catalog::Catalog;
use super::{Output, Reader, Source, Style};
use crate::arithmetic::{Factor, Field, Fraction, is_usual_dimension};
use crate::expression::{Cursor, Dialect, Fault, Parsed};
use crate::rewrite::{Amplitude, Passive, Rewrite};
use crate::table::Store;
use crate::{Error, ErrorKind, Family, Integral, Result, Run};
use terms::Terms;

/// What inserting a table did to an amplitude.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Insertion {
    /// The bytes of its text, before and after.
    pub bytes: [u64; 2],
    /// Its distinct integrals, before and after.
    pub integrals: [usize; 2],
    /// The factors that are left in the denominators of its rational coefficients.
    pub denominators: BTreeSet<Factor>,
}

/// Tells the amplitude's integrals from its other functions, and gives them the table's families.
struct Integrals<'a> {
    rewrite: &'a Rewrite<'a>,
    catalog: &'a Catalog,
    families: Families,
    /// Heads that are followed by a family.
    heads: Vec<String>,
    index_counts: BTreeSet<usize>,
    /// That of the first one met.
    notation: Option<Notation>,
    met: BTreeSet<Integral>,
}

impl<'a> Integrals<'a> {
    fn new(rewrite: &'a Rewrite<'a>, style: &Style, catalog: &'a Catalog) -> Integrals<'a> {
        let heads = ["G", "GLI", "INT", "j"].into_iter().chain(style.notation.head().map(|(head, _)| head));
        let index_counts = rewrite.mentioned().map(|integral| integral.indices().len()).collect();
        let (families, heads) = (Families::new(rewrite.mentioned()), heads.map(str::to_owned).collect());
        Integrals { rewrite, catalog, families, heads, index_counts, notation: None, met: BTreeSet::new() }
    }

    fn family(&self, written: &Family) -> Option<Family> {
        let family = self.families.recognise(self.catalog.renames.get(written).unwrap_or(written));
        self.families.numbers().any(|(known, _)| *known == family).then_some(family)
    }

    fn is_head(&self, name: &str) -> bool {
        self.heads.iter().any(|head| head == name) || self.family(&Family::Name(name.into())).is_some()
    }

    /// The integral as it is written, if the call is one.
    fn written(&self, head: &str, cursor: &mut Cursor<'_>) -> Parsed<Option<(Integral, Notation)>> {
        let found = match notation::arguments(head, cursor) {
            Err(fault) if self.family(&Family::Name(head.into())).is_some() => return Err(fault),
            found => found.ok().flatten().map(|(integral, notation)| self.catalog.as_meant(integral, notation)),
        };
        // Another family shows only by its number of indices, which must not be that of a usual function.
        let is_integral = |(integral, notation): &(Integral, Notation)| {
            let count = integral.indices().len();
            let is_alike = self.index_counts.contains(&count);
            match notation {
                Notation::Own => self.family(integral.family()).is_some() || (is_alike && count > 3),
                _ => {
                    self.heads.iter().any(|known| known == head)
                        || (is_alike && self.family(integral.family()).is_some())
                }
            }
        };
        Ok(found.filter(is_integral))
    }

    fn read(&mut self, head: &str, cursor: &mut Cursor<'_>) -> Parsed<Option<Integral>> {
        let at = cursor.at.saturating_sub(head.len());
        let Some((written, notation)) = self.written(head, cursor)? else { return Ok(None) };
        let integral = self.family(written.family()).map(|family| Integral::new(family, written.indices()));
        let Some(integral) =
            integral.filter(|integral| self.rewrite.table().contains(integral) || self.rewrite.is_master(integral))
        else {
            let name = notation.write(written.family(), &written, cursor.dialect);
            return Err(Fault::new(at, ErrorKind::Exchange, format!("the table has no rule for {name}")));
        };
        self.notation.get_or_insert(notation);
        self.met.insert(integral.clone());
        Ok(Some(integral))
    }

    fn dialect(&self, text: &[u8]) -> Dialect {
        let is_call = |bracket: usize| {
            let length =
                text[..bracket].iter().rev().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
            self.is_head(&String::from_utf8_lossy(&text[bracket - length..bracket]))
        };
        let has_calls = |bracket| memchr::memchr_iter(bracket, text).any(is_call);
        if !has_calls(b'[') && has_calls(b'(') { Dialect::Form } else { Dialect::Wolfram }
    }

    /// The next expression that holds an integral and is no left side. `holders` counts the lists that are open.
    fn next_expression(&self, cursor: &mut Cursor<'_>, holders: &mut usize) -> Parsed<Option<Range<usize>>> {
        let (is_form, mut depth) = (cursor.dialect == Dialect::Form, 0usize);
        let (mut start, mut has_integral, mut is_complete) = (None, false, false);
        loop {
            let (next, at) = (cursor.peek(), cursor.at);
            let expression = start.filter(|_| has_integral).map(|start| start..cursor.span_from(start).end);
            if is_form
                && matches!(next, Some(b'#' | b'.'))
                && cursor.after_line_break()
                && (start.is_none() || next == Some(b'#'))
            {
                if start.is_some() || cursor.directive() == Some("include") {
                    return Err(cursor.unexpected("an expression"));
                }
                cursor.skip_line();
                continue;
            }
            let is_left_side = depth == 0
                && ["->", ":>", ":=", "=", "\\[Rule]", "\u{2192}", "\u{f522}"]
                    .iter()
                    .find(|arrow| cursor.sees(arrow))
                    .is_some_and(|arrow| cursor.eat_token(arrow));
            let is_holder =
                depth == 0 && (cursor.eat_token("Association[") || cursor.eat_token("<|") || cursor.eat_token("|>"));
            let mut ahead = cursor.clone();
            // In the Wolfram Language, a line that begins with a name after a whole expression is the next statement.
            let is_statement = !is_form
                && depth == 0
                && *holders == 0
                && is_complete
                && cursor.after_line_break()
                && (next == Some(b'{') || ahead.name().is_some());
            let is_separator = depth == 0 && matches!(next, Some(b'{' | b'}' | b',' | b';' | b']'));
            if is_left_side || is_holder || is_statement || is_separator || next.is_none() {
                if (expression.is_some() && !is_left_side) || next.is_none() {
                    cursor.rewind(at);
                    return Ok(expression);
                }
                *holders += usize::from(next == Some(b'{') || (is_holder && next != Some(b'|')));
                *holders = holders.saturating_sub(matches!(next, Some(b'}' | b']' | b'|')).into());
                if is_separator {
                    cursor.take_operator();
                }
                (start, has_integral, is_complete) = (None, false, false);
                continue;
            }
            start.get_or_insert(at);
            if let Some(name) = cursor.name() {
                let is_call = cursor.peek() == Some(if is_form { b'(' } else { b'[' });
                has_integral =
                    has_integral || (is_call && !matches!(self.written(&name, &mut cursor.clone()), Ok(None)));
                is_complete = true;
                continue;
            }
            is_complete = matches!(next, Some(b')' | b']' | b'"' | b'0'..=b'9'));
            match next {
                Some(b'(' | b'[' | b'{') => depth += 1,
                Some(b')' | b']' | b'}') => depth = depth.saturating_sub(1),
                _ => {}
            }
            match next.filter(|byte| *byte == b'"').and_then(|_| memchr::memchr(b'"', &cursor.rest()[1..])) {
                Some(length) => cursor.advance(length + 2),
                None => cursor.take_operator(),
            }
        }
    }
}

/// How the terms of a rewritten expression are spelled.
struct Spelling<'a> {
    field: &'a Field,
    dialect: Dialect,
    /// FORM's `rat(a,b)` in place of `num(a)*den(b)`.
    has_ratios: bool,
}

impl Spelling<'_> {
    fn term(&self, passive: &Passive, value: &Fraction) -> String {
        let coefficient = match (self.dialect, self.field.print_parts(value)) {
            (Dialect::Wolfram, (above, None)) => format!("({above})"),
            (Dialect::Wolfram, (above, Some(below))) => format!("({above})/({below})"),
            (_, (above, below)) if self.has_ratios => format!("rat({above},{})", below.as_deref().unwrap_or("1")),
            (_, (above, None)) => format!("({above})"),
            (_, (above, Some(below))) => format!("num({above})*den({below})"),
        };
        let factors = passive.iter().map(|(text, power)| match power {
            1 => text.to_string(),
            _ if text.contains('^') => format!("({text})^({power})"),
            ..=0 => format!("{text}^({power})"),
            _ => format!("{text}^{power}"),
        });
        factors.chain([coefficient]).join("*")
    }
}

impl Reader<'_> {
    /// A reader for the amplitudes that go with this reader's table.
    pub fn amplitude_reader(&self) -> AmplitudeReader {
        AmplitudeReader(self.fresh_catalog())
    }
}

/// Reads amplitudes with the families and settings of a table's reader.
pub struct AmplitudeReader(Catalog);

impl AmplitudeReader {
    /// A test of whether a text is one integral.
    pub(crate) fn recogniser<'a>(&'a self, rewrite: &'a Rewrite<'a>, style: &Style) -> impl Fn(&str) -> bool + 'a {
        let integrals = Integrals::new(rewrite, style, &self.0);
        move |text| {
            let mut cursor = Cursor::new(text.as_bytes(), Dialect::Wolfram);
            cursor.name().is_some_and(|head| !matches!(integrals.written(&head, &mut cursor), Ok(None)))
        }
    }

    /// One expression that is all of the text, in terms of the masters, and the notation of its integrals.
    pub(crate) fn reduced(
        &self,
        text: &str,
        rewrite: &Rewrite<'_>,
        style: &Style,
        run: &Run<'_>,
    ) -> Result<(Amplitude, Style)> {
        let mut integrals = Integrals::new(rewrite, style, &self.0);
        let amplitude = self
            .expression(&mut Cursor::new(text.as_bytes(), Dialect::Wolfram), &mut integrals, run)
            .map_err(|fault| fault.error)?;
        let notation = integrals.notation.unwrap_or(style.notation.clone());
        let spelled = integrals.families.spelled(&notation, &run.without_findings())?;
        let respelled = |integral: Integral| Integral::new(spelled[integral.family()].clone(), integral.indices());
        let terms = amplitude
            .reduced(rewrite, run)?
            .terms
            .into_iter()
            .map(|((integral, passive), value)| ((integral.map(respelled), passive), value));
        Ok((Amplitude { terms: terms.collect() }, Style { notation, ..style.clone() }))
    }

    fn expression(&self, cursor: &mut Cursor<'_>, integrals: &mut Integrals<'_>, run: &Run<'_>) -> Parsed<Amplitude> {
        let field = integrals.rewrite.table().field();
        let mut terms = Terms {
            field,
            settings: &self.0.settings,
            integral: &mut |head, cursor| integrals.read(head, cursor),
            run,
            depth: 0,
        };
        let amplitude = terms.sum(cursor)?;
        cursor.peek().map_or(Ok(amplitude), |_| Err(cursor.unexpected("an operator")))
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
        let (field, mut text) = (rewrite.table().field(), Vec::new());
        source.0.append(0, source.0.length as usize, &mut text)?;
        let mut integrals = Integrals::new(rewrite, style, &self.0);
        let dialect = integrals.dialect(&text);
        let spelling = Spelling { field, dialect, has_ratios: memchr::memmem::find(&text, b"rat(").is_some() };
        let placed = |fault: Box<Fault>| fault.error.at(source.0.place(fault.at as u64));
        let (mut insertion, mut masters, mut strangers) = (Insertion::default(), BTreeSet::new(), BTreeSet::new());
        let mut put = |bytes: &[u8]| {
            insertion.bytes[1] += bytes.len() as u64;
            output.write_all(bytes).map_err(|error| output.failure(error))
        };
        let (mut frame, mut copied, mut holders) = (Cursor::new(&text, dialect), 0, 0);
        while let Some(range) = integrals.next_expression(&mut frame, &mut holders).map_err(placed)? {
            let mut cursor = Cursor::new(&text[..range.end], dialect);
            cursor.rewind(range.start);
            let amplitude = self.expression(&mut cursor, &mut integrals, run).map_err(placed)?.reduced(rewrite, run)?;
            let notation = integrals.notation.clone().unwrap_or(Notation::Own);
            let spelled = integrals.families.spelled(&notation, &run.without_findings())?;
            let target = Style {
                notation: notation.clone(),
                ..if dialect == Dialect::Form { super::Format::Kira2form } else { super::Format::Sum }.into()
            };
            super::spelling::check_names(
                &target,
                field.variables(),
                spelled.values().filter(|_| notation.head().is_none_or(|(_, l)| l == Label::Symbol)),
                run,
            )?;
            put(&text[std::mem::replace(&mut copied, range.end)..range.start])?;
            put(if amplitude.terms.is_empty() { b"0" } else { b"" })?;
            for (position, (master, terms)) in
                amplitude.terms.iter().chunk_by(|((master, _), _)| master).into_iter().enumerate()
            {
                let name =
                    master.as_ref().map(|master| notation.write(&spelled[master.family()], master, dialect) + "*");
                // A line ends with its sign, so that the sum goes on for a kernel too.
                put(format!("{}{}(", if position > 0 { " +\n " } else { "" }, name.unwrap_or_default()).as_bytes())?;
                for (position, ((_, passive), value)) in terms.enumerate() {
                    put(format!("{}{}", if position > 0 { " +\n   " } else { "" }, spelling.term(passive, value))
                        .as_bytes())?;
                    insertion.denominators.extend(value.denominator().map(|(factor, _)| factor.clone()));
                    strangers
                        .extend(passive.iter().map(|(text, _)| text.clone()).filter(|text| is_usual_dimension(text)));
                }
                put(b")")?;
                masters.extend(master.clone());
            }
        }
        if copied == 0 {
            return Err(
                Error::new(ErrorKind::Malformed, "it holds no integral of the table's families").at(source.name())
            );
        }
        put(&text[copied..])?;
        for name in strangers {
            run.notice(format!(
                "{name} is no variable of the table, and passes through; if it stands for the dimension, use {}",
                run.option("set")
            ));
        }
        (insertion.bytes[0], insertion.integrals) = (text.len() as u64, [integrals.met.len(), masters.len()]);
        Ok(insertion)
    }
}
