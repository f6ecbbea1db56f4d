//! Telling an amplitude's integrals from its other functions.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::numbering::Numbering;
use crate::expression::{Cursor, Dialect, Fault, Parsed, Syntax};
use crate::formats::Style;
use crate::formats::spelling::notation::{self, Families, Notation};
use crate::formats::tables::catalog::Catalog;
use crate::{ErrorKind, Family, Integral};

/// Finds the integrals of some families, and gives them those families' names.
pub struct Integrals<'a> {
    catalog: &'a Catalog,
    pub families: Families,
    /// Heads that are followed by a family.
    heads: Vec<String>,
    index_counts: BTreeSet<usize>,
    /// The notation of the first integral that was met.
    pub notation: Option<Notation>,
    /// For each other function that looks like an integral, where it first stands.
    pub lookalikes: BTreeMap<String, usize>,
}

impl<'a> Integrals<'a> {
    /// `members` holds an integral of each family.
    pub fn new(members: &[Integral], numbering: &Numbering, style: &Style, catalog: &'a Catalog) -> Integrals<'a> {
        let heads = ["G", "GLI", "INT", "j"].into_iter().chain(style.notation.head().map(|(head, _)| head));
        let index_counts = members.iter().map(|integral| integral.indices().len()).collect();
        let families = Families::among(numbering, members);
        let heads = heads.map(str::to_owned).collect();
        Integrals { catalog, families, heads, index_counts, notation: None, lookalikes: BTreeMap::new() }
    }

    fn family(&self, written: &Family) -> Option<Family> {
        let family = self.families.recognise(self.catalog.renames.get(written).unwrap_or(written));
        self.families.numbers().any(|(known, _)| *known == family).then_some(family)
    }

    fn is_family(&self, name: &str) -> bool {
        self.family(&Family::Name(name.into())).is_some()
    }

    fn is_head(&self, name: &str) -> bool {
        self.heads.iter().any(|head| head == name) || self.is_family(name)
    }

    /// The integral whose call begins at `at`, if it is one.
    pub fn at(&mut self, text: &[u8], at: usize, dialect: Dialect) -> Parsed<Option<Integral>> {
        let mut cursor = Cursor::new(text, dialect);
        cursor.rewind(at);
        let Some(head) =
            cursor.name().filter(|_| cursor.peek() == Some(if dialect == Dialect::Form { b'(' } else { b'[' }))
        else {
            return Ok(None);
        };
        let head = head.rsplit('`').next().unwrap_or_default();
        let mut ahead = cursor.clone();
        ahead.take_operator();
        let label = notation::family(&mut ahead).ok().filter(|_| self.is_head(head) && ahead.eat(b','));
        let is_known_family = self.is_family(head)
            || label.clone().is_some_and(|(family, label)| {
                self.family(&family).is_some() && (label != notation::Label::Number || ahead.sees("{"))
            });
        let arguments = match label.filter(|(_, label)| dialect == Dialect::Form && *label == notation::Label::Symbol) {
            // FORM's programs name the family first, as in `INT(box,1,0)`.
            Some((family, label)) if !self.is_family(head) => notation::bare_indices(&mut ahead, b')')
                .map(|indices| Some((Integral::new(family, indices), Notation::Flat(head.into(), label)))),
            _ => notation::arguments(head, &mut cursor),
        };
        let (written, notation) = match arguments {
            Ok(Some((integral, notation))) => self.catalog.as_meant(integral, notation),
            Err(fault) if is_known_family && fault.error.kind() == ErrorKind::Limit => return Err(fault),
            _ if is_known_family => {
                return Err(Fault::new(at, ErrorKind::Malformed, format!("the indices of {head} must be integers")));
            }
            _ => return Ok(None),
        };
        let family = self.family(written.family());
        let count = written.indices().len();
        let is_alike = self.index_counts.contains(&count);
        // Another family shows only by its number of indices, which must not be that of a usual function.
        let is_integral = match notation {
            Notation::Own => family.is_some() || (is_alike && count > 3),
            _ => self.is_head(head) || (is_alike && family.is_some()),
        };
        if !is_integral {
            if count > 1 && matches!(notation, Notation::Own | Notation::Listed(..)) {
                self.lookalikes.entry(head.to_owned()).or_insert(at);
            }
            return Ok(None);
        }
        let Some(family) = family else {
            let name = notation.write(written.family(), &written, dialect);
            return Err(Fault::new(
                at,
                ErrorKind::Exchange,
                format!("the table has no rule for {name}, nor for its family"),
            ));
        };
        self.notation.get_or_insert(notation);
        Ok(Some(Integral::new(family, written.indices())))
    }

    /// Whether a node is an integral, right or wrong, or applies the head of one as in `box @@ indices`.
    pub fn may_be_one(&mut self, text: &[u8], node: &Syntax, dialect: Dialect) -> bool {
        match node.head {
            "Call" => !matches!(self.at(text, node.span.start, dialect), Ok(None)),
            "Prefix" | "Apply" | "MapApply" | "Map" | "Postfix" | "Infix" => {
                let function = &node.parts[usize::from(matches!(node.head, "Postfix" | "Infix"))];
                self.is_head(&String::from_utf8_lossy(&text[function.span.clone()]))
            }
            _ => false,
        }
    }

    /// Each integral in a stretch of text, with where it stands.
    pub fn within(
        &mut self,
        text: &[u8],
        span: std::ops::Range<usize>,
        dialect: Dialect,
    ) -> Vec<(usize, Parsed<Integral>)> {
        let mut cursor = Cursor::new(&text[..span.end], dialect);
        let mut found = Vec::new();
        cursor.hashes_are_comments = false;
        cursor.rewind(span.start);
        while cursor.peek().is_some() {
            let at = cursor.at;
            match cursor.name() {
                Some(_) => found.extend(self.at(text, at, dialect).transpose().map(|integral| (at, integral))),
                None => cursor.take_operator(),
            }
        }
        found
    }

    /// The language in which most calls that may be integrals are written.
    pub fn dialect(&self, text: &[u8]) -> Dialect {
        let is_call = |&bracket: &usize| {
            let before = text[..bracket].trim_ascii_end();
            let length = before.iter().rev().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
            self.is_head(&String::from_utf8_lossy(&before[before.len() - length..]))
        };
        let calls = |bracket| memchr::memchr_iter(bracket, text).filter(is_call).count();
        if calls(b'(') > calls(b'[') { Dialect::Form } else { Dialect::Wolfram }
    }
}
