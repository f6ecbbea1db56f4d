//! FIRE's start and sbases files, which hold identities and zero sectors but no propagators.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::family::{IbpTerm, Lines};
use crate::formats::Format;
use crate::formats::definitions::draft::{Draft, DraftBody, Found};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::opener::FileText;
use crate::formats::definitions::script::statements;
use crate::{Error, ErrorKind, Family, Result, limits};

/// The term for an index times the integral with that shift; index 0 stands for 1.
fn term(index: i64, shift: &[i64]) -> Option<IbpTerm> {
    let places = |step: i64| shift.iter().positions(move |&change| change == step).collect_vec();
    let factor_index = usize::try_from(index - 1).ok().filter(|factor_index| *factor_index < shift.len());
    match (&places(1)[..], &places(-1)[..], factor_index) {
        _ if shift.iter().any(|step| !(-1..=1).contains(step)) => None,
        ([], [], None) => (index == 0).then_some(IbpTerm::One),
        ([], [], Some(factor_index)) => Some(IbpTerm::Shift { raised: factor_index, lowered: Some(factor_index) }),
        (&[raised], lowered @ ([] | [_]), Some(factor_index)) if factor_index == raised => {
            Some(IbpTerm::Shift { raised, lowered: lowered.first().copied() })
        }
        _ => None,
    }
}

/// Reads a symmetry of a start file. Only those are taken that hold in every sector and change no sign.
fn symmetry(triple: &Node, size: usize) -> Option<Option<Vec<usize>>> {
    let [order, signs, conditions] = &triple.list()?.iter().map(Node::numbers).collect::<Option<Vec<_>>>()?[..] else {
        return None;
    };
    let is_plain = signs.iter().all(|&sign| sign == 1) && conditions.iter().all(|&condition| condition == 0);
    let is_permutation = order.iter().copied().sorted().eq(1..=size as i64);
    is_permutation.then(|| is_plain.then(|| order.iter().map(|&line| line as usize - 1).collect()))
}

#[derive(Default)]
struct StartFile {
    size: usize,
    count: Option<i64>,
    identities: BTreeMap<i64, Vec<(IbpTerm, Placed)>>,
    /// Each listed sector, and whether it vanishes.
    sectors: BTreeMap<Lines, bool>,
    symmetries: Vec<Vec<usize>>,
    has_end: bool,
}

impl StartFile {
    /// `None` if the assignment is not as FIRE writes it.
    fn take(&mut self, left: &Node, value: &Node, place: &str) -> Option<()> {
        let vector = |node: &Node| node.numbers().filter(|numbers| numbers.len() == self.size);
        match left.parts() {
            ("ExampleDimension", _) => self.size = usize::try_from(value.number()?).ok()?,
            ("SBasis0L", _) => self.count = Some(value.number()?),
            ("SBasis0C", [_, number, shift]) => {
                let shift = vector(shift)?;
                for pair in value.list()? {
                    let [coefficient, index] = pair.list()? else { return None };
                    let entry = (term(index.number()?, &shift)?, Placed::new(coefficient.clone(), place.into()));
                    self.identities.entry(number.number()?).or_default().push(entry);
                }
            }
            ("SBasisR", [_, signs]) => {
                let lines = vector(signs)?.iter().rev().fold(0, |lines, &sign| lines << 1 | Lines::from(sign > 0));
                self.sectors
                    .insert(lines, ["False", "True"].iter().position(|word| value.symbol() == Some(word))? == 1);
            }
            ("SBasisS", _) => {
                let all = value.list()?.iter().map(|triple| symmetry(triple, self.size)).collect::<Option<Vec<_>>>()?;
                self.symmetries = all.into_iter().flatten().collect();
            }
            ("SBasisRL" | "HPI", _) => self.has_end = true,
            _ => {}
        }
        Some(())
    }
}

pub fn read(text: &FileText) -> Result<Found> {
    let name = &text.name;
    let mut contents = StartFile::default();
    for Placed { node, place, .. } in statements(text)? {
        let unusual = || malformed("this is not as FIRE writes it for integration-by-parts identities").at(&place);
        let ("Set", [left, value]) = node.parts() else { continue };

        if left.parts().0 == "SBasisRL" && value.number() != Some(0) {
            return Err(malformed("a line with a symbolic power (SBasisRL) is not supported").at(place));
        }
        if left.parts().0 == "HPI" && value.numbers().is_some_and(|flags| flags.iter().any(|&flag| flag != 0)) {
            return Err(malformed("heavy point indices (HPI) are not supported").at(place));
        }
        contents.take(left, value, &place).ok_or_else(unusual)?;
        if contents.size > limits::PROPAGATORS {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("{} indices: the limit is {}", contents.size, limits::PROPAGATORS),
            )
            .at(place));
        }
    }
    let StartFile { size, count, identities, sectors, symmetries, has_end } = contents;
    let allowed = sectors.keys().fold(0, |all, lines| all | lines);
    if count.is_none_or(|count| count < 1) || identities.is_empty() || sectors.is_empty() || !has_end {
        return Err(malformed("identities or sectors are missing: is the file truncated?").at(name));
    }
    let zero_sectors = sectors.into_iter().filter(|(_, is_zero)| *is_zero).map(|(lines, _)| lines).collect();
    let body = DraftBody::Prepared {
        size,
        identities: identities.into_values().collect(),
        zero_sectors,
        symmetries,
        mappings: Vec::new(),
        substitutions: Vec::new(),
        rules: Vec::new(),
    };
    let draft = Draft { allowed, is_named: false, ..Draft::new(Family::Number(1), name.clone(), body)? };
    Ok(Found::new(vec![draft], "fire", Format::List))
}
