//! Writing tables, rule by rule.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use indexmap::IndexSet;

use super::shards;
use crate::arithmetic::Field;
use crate::base::integral::joined;
use crate::expression::Dialect;
use crate::formats::spelling::Layout;
use crate::formats::spelling::check_names;
use crate::formats::spelling::notation::{Families, Notation};
use crate::formats::{Format, Output, Style};
use crate::rewrite::{Rewrite, Shard};
use crate::table::{Rule, Table};
use crate::{Family, Integral, Result, Run};

/// A rule whose coefficients are text. Making that text is the costly part of writing, so it is
/// a step of its own that any thread can take.
pub struct SpelledRule {
    pub(crate) left: Integral,
    pub(crate) terms: Vec<(Integral, Vec<u8>)>,
    is_identity: bool,
}

impl SpelledRule {
    /// Spells the coefficients as the format needs them.
    pub fn new(rule: &Rule, field: &Field, format: Format) -> Result<SpelledRule> {
        SpelledRule::in_style(rule, field, &format.into())
    }

    /// As [`SpelledRule::new`], but with the habits of an input.
    pub fn in_style(rule: &Rule, field: &Field, style: &Style) -> Result<SpelledRule> {
        let dialect = if style.format == Format::Kira2form { Dialect::Form } else { Dialect::Wolfram };
        let spell = |(master, coefficient): &crate::table::Term| {
            let roots = if *master == rule.left {
                String::new()
            } else {
                [style.root_text(&rule.left, 1, dialect), style.root_text(master, -1, dialect)].concat()
            };
            if dialect == Dialect::Wolfram {
                let text = coefficient.text(field)?;
                let text = if roots.is_empty() { text } else { [b"(", &text[..], b")", roots.as_bytes()].concat() };
                return Ok((master.clone(), text));
            }
            // FORM cannot divide by a sum, so the denominator has to be known.
            let text = match field.print_parts(&coefficient.value(field)?) {
                (above, below) if style.form.ratios => format!("rat({above},{})", below.as_deref().unwrap_or("1")),
                (above, None) => format!("num({above})"),
                (above, Some(below)) => format!("num({above})*den({below})"),
            };
            Ok((master.clone(), [text, roots].concat().into_bytes()))
        };
        let terms = rule.terms.iter().map(spell).collect::<Result<_>>().map_err(|error| error.in_rule(&rule.left))?;
        Ok(SpelledRule { left: rule.left.clone(), terms, is_identity: rule.is_identity() })
    }

    /// The length of each coefficient's text.
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|(_, text)| text.len())
    }
}

/// Writes the rules of a shard of the rewritten table.
pub fn write_table(
    rewrite: &Rewrite<'_>,
    shard: Shard,
    style: &Style,
    output: &mut Output,
    run: &Run<'_>,
) -> Result<()> {
    let field = rewrite.table().field();
    let mut writer = TableWriter::new(rewrite, shard, style, output, run)?;
    rewrite.stream(shard, run, |rule| SpelledRule::in_style(&rule, field, style), |rule| writer.rule(&rule))?;
    writer.finish()
}

/// Lays rules out in one format.
pub struct TableWriter<'a> {
    table: &'a Table,
    style: &'a Style,
    output: &'a mut Output,
    families: BTreeMap<Family, Family>,
    written: usize,
    /// For `.tables`: an integral's id is its position here, from 1.
    ids: IndexSet<Integral>,
    /// For `.tables`: their rules come last, so that joined shards equal a single run.
    masters: BTreeSet<Integral>,
}

impl<'a> TableWriter<'a> {
    /// Starts a table that will hold the rules of a shard of `rewrite`.
    pub fn new(
        rewrite: &Rewrite<'a>,
        shard: Shard,
        style: &'a Style,
        output: &'a mut Output,
        run: &Run<'_>,
    ) -> Result<TableWriter<'a>> {
        let integrals = rewrite.mentioned().filter(|integral| !style.is_sum(integral));
        let families = Families::among(&rewrite.table().numbering, integrals).spelled(&style.notation, run)?;
        check_names(style, rewrite.table().field().variables(), families.values(), run)?;
        output.put(&shards::label(rewrite, shard, style.format, &families, run)?)?;

        Ok(TableWriter {
            table: rewrite.table(),
            style,
            output,
            families,
            written: 0,
            ids: IndexSet::new(),
            masters: BTreeSet::new(),
        })
    }

    /// Adds a rule.
    pub fn rule(&mut self, rule: &SpelledRule) -> Result<()> {
        match self.style.format {
            Format::Tables => {
                self.masters.extend(rule.terms.iter().map(|(master, _)| master.clone()));
                if rule.is_identity {
                    return Ok(());
                }
            }
            // These programs give a master no rule. One that nothing else mentions would be lost without it.
            Format::FireRules | Format::KiraRelations if rule.is_identity => return Ok(()),
            Format::Kira2math | Format::Kira2form | Format::Reduze
                if rule.is_identity && !self.table.is_lone_master(&rule.left) =>
            {
                return Ok(());
            }
            _ => {}
        }
        self.lay_out(rule).map_err(|error| self.output.failure(error))
    }

    /// Ends the table. The output is then ready to be committed.
    pub fn finish(mut self) -> Result<()> {
        self.close().map_err(|error| self.output.failure(error))
    }

    /// What opens the table, separates its rules and closes it, and what stands for an empty one.
    fn frame(&self) -> [&'static str; 4] {
        match self.style.format {
            Format::Tables => ["{\n    {\n", ",\n", "\n    },\n", "{\n    {\n    },\n"],
            // FIRE acts on a rule only when it meets an empty line.
            Format::FireRules => ["", ";\n\n", ";\n\n", "(* no rules *)\n"],
            Format::Kira2form => ["", "\n;\n\n", "\n;\n", "* no rules\n"],
            Format::KiraRelations => ["", "\n\n", "\n", ""],
            Format::Kira2math => ["{\n", "\n,\n", "\n}\n", "{}\n"],
            Format::Reduze => ["{\n", ",\n\n", "\n}\n", "{}\n"],
            _ => ["{", ",\n ", "}\n", "{}\n"],
        }
    }

    fn name(&mut self, integral: &Integral) -> String {
        match self.style.format {
            Format::Tables => (self.ids.insert_full(integral.clone()).0 + 1).to_string(),
            // FIRE skips exactly two characters after the problem number.
            Format::FireRules => Notation::fire()
                .write(&self.families[integral.family()], integral, Dialect::Wolfram)
                .replacen(',', ", ", 1),
            Format::Kira2form => self.style.name(integral, &self.families, Dialect::Form),
            _ => self.style.name(integral, &self.families, Dialect::Wolfram),
        }
    }

    fn lay_out(&mut self, rule: &SpelledRule) -> io::Result<()> {
        let [opening, separator, ..] = self.frame();
        let left = self.name(&rule.left);
        let (head, between, zero, end) = match (self.style.format, self.style.layout()) {
            (Format::Tables, _) => {
                (format!("        {{{left},\n            {{"), ",", "", "\n            }\n        }")
            }
            (Format::Kira2form, _) => (format!("{} {left} = ", self.style.form.keyword), "", "\n + 0", ""),
            (Format::Kira2math, _) => (format!("{left} -> "), "", "\n + 0", ""),
            (Format::KiraRelations, _) => (format!("{left}*(-1)"), "", "", ""),
            (Format::Reduze, _) => (format!("{left} -> "), " +", "0", ""),
            (_, Layout::Sum) => (format!("{left} -> "), " + ", "0", ""),
            _ => (format!("{left} -> {{"), ", ", "", "}"),
        };
        write!(self.output, "{}{head}", if self.written == 0 { opening } else { separator })?;
        self.written += 1;
        for (position, (master, text)) in rule.terms.iter().enumerate() {
            let master = self.name(master);
            let (before, after) = match (self.style.format, self.style.layout()) {
                (Format::Tables, _) => (format!("\n                {{{master},\""), "\"}".into()),
                (Format::Kira2form | Format::Kira2math, _) => (format!("\n + {master}*("), ")".into()),
                (Format::KiraRelations, _) => (format!("\n{master}*("), ")".into()),
                (Format::Reduze, _) => (format!("\n  {master} *\n      ("), ")".into()),
                (_, Layout::Sum) => ("(".into(), format!(")*{master}")),
                (_, Layout::List) => (format!("{{{master}, "), "}".into()),
                (_, Layout::Pairs) => ("{".into(), format!(", {master}}}")),
            };
            write!(self.output, "{}{before}", if position == 0 { "" } else { between })?;
            // Bare digits in a `.tables` could be taken for residues.
            let like_residue =
                self.style.format == Format::Tables && text.len() > 1 && text.iter().all(u8::is_ascii_digit);
            let (open, close) = if like_residue { ("(", ")") } else { ("", "") };
            [open.as_bytes(), text, close.as_bytes(), after.as_bytes()]
                .iter()
                .try_for_each(|part| self.output.write_all(part))?;
        }
        write!(self.output, "{}{end}", if rule.terms.is_empty() { zero } else { "" })
    }

    fn close(&mut self) -> io::Result<()> {
        for master in std::mem::take(&mut self.masters) {
            self.lay_out(&SpelledRule {
                left: master.clone(),
                terms: vec![(master, b"1".to_vec())],
                is_identity: true,
            })?;
        }
        let [.., closing, empty] = self.frame();
        self.output.write_all(if self.written == 0 { empty } else { closing }.as_bytes())?;
        if self.style.format == Format::Tables {
            self.output.write_all(b"    {")?;
            for (id, integral) in (1..).zip(&self.ids) {
                let family = &self.families[integral.family()];
                let indices = joined(integral.indices(), ",");
                write!(self.output, "{}\n        {{{id},{{{family},{{{indices}}}}}}}", if id == 1 { "" } else { "," })?;
            }
            self.output.write_all(b"\n    }\n}\n")?;
        }
        Ok(())
    }
}
