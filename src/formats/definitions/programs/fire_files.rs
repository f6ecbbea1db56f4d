//! The files that FIRE's configuration names beside the start file: `#rules`, `#lbases` and `#integrals`.

use itertools::Itertools;

use super::momenta::positive;
use crate::family::{SectorMapping, members};
use crate::formats::definitions::draft::DraftRule;
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::{Node, Placed};
use crate::formats::definitions::opener::FileText;
use crate::formats::definitions::script::statements;
use crate::{Family, Integral, Result, Run, limits};

/// More rules than this are a table, and no list of relations between masters.
const MOST_RULES: usize = 2_000;

/// The solver takes no integral with more dots, or numerators.
const HIGHEST: u64 = limits::DOTS_OR_NUMERATORS;

/// A problem number and a list of indices.
fn integral(parts: &[Node]) -> Option<Integral> {
    let [number, indices] = parts else { return None };
    let index = |index: i64| i32::try_from(index).ok().filter(|index| index.abs() <= limits::INDEX);
    let indices: Vec<i32> = indices.numbers()?.into_iter().map(index).collect::<Option<_>>()?;
    Some(Integral::new(Family::Number(number.number()?.try_into().ok()?), indices))
}

/// The integrals of a list whose entries are `{problem, indices}`, or lists of `{coefficient, {problem, indices}}`.
pub fn integrals_in_sums(list: &Node) -> Option<Vec<Integral>> {
    let in_term = |term: &Node| if let [_, entry] = term.list()? { integral(entry.list()?) } else { None };
    let in_entry = |entry: &Node| {
        let parts = entry.list()?;
        integral(parts).map(|alone| vec![alone]).or_else(|| parts.iter().map(in_term).collect())
    };
    Some(list.list()?.iter().map(in_entry).collect::<Option<Vec<_>>>()?.concat())
}

/// The rules in a file, each with its problem. FIRE acts on a rule only when it meets an empty line.
pub fn rules(file: &FileText, run: &Run<'_>) -> Result<Vec<(Family, DraftRule)>> {
    let named = |node: &Node| if let ("G", parts) = node.parts() { integral(parts) } else { None };
    let mut rules = Vec::new();
    let mut paragraph = String::new();
    for (number, line) in (1..).zip(file.text.lines()) {
        paragraph += line;
        if !line.trim().is_empty() || paragraph.trim().is_empty() || paragraph.trim() == "(* no rules *)" {
            continue;
        }
        let place = format!("{}:{}", file.name, number - 1);
        let wrong =
            || malformed("expected one rule G[..] -> {{coefficient, G[..]}, ..} before each empty line").at(&place);
        let rule = Node::parse(std::mem::take(&mut paragraph).trim_end().trim_end_matches(';')).map_err(|_| wrong())?;
        let (left, terms) =
            rule.rule().and_then(|(left, right)| Some((named(left)?, right.list()?))).ok_or_else(wrong)?;
        let mut right = Vec::new();
        for term in terms {
            let Some([coefficient, master]) = term.list() else { return Err(wrong()) };
            let is_alike =
                |master: &Integral| master.family() == left.family() && master.indices().len() == left.indices().len();
            right.push((
                named(master).filter(is_alike).ok_or_else(wrong)?,
                Placed::new(coefficient.clone(), place.clone()),
            ));
        }
        let is_high = |integral: &Integral| integral.dots().max(integral.numerators()) > HIGHEST;
        if rules.len() == MOST_RULES || is_high(&left) || right.iter().any(|(master, _)| is_high(master)) {
            return Err(malformed(format!(
                "at most {MOST_RULES} rules are followed, with up to {HIGHEST} dots or numerators"
            ))
            .at(place));
        }
        let right = right.into_iter().map(|(master, coefficient)| (master.indices().to_vec(), coefficient)).collect();
        rules.push((left.family().clone(), DraftRule { left: left.indices().to_vec(), right }));
    }
    if paragraph.contains("->") {
        run.notice(format!("{}: no empty line follows the last rule, so FIRE drops it, and so do we", file.name));
    }
    Ok(rules)
}

/// `{{problem, signs}, order, products}`: position j of the image gets the index at position `order[j]`, and the
/// products expand the numerators. `None` if that does more to the lines than to reorder them.
fn mapping(entry: &Node) -> Option<(Family, SectorMapping)> {
    let [source, order, products] = entry.list()? else { return None };
    let source = integral(source.list()?)?;
    let size = source.indices().len();
    let order = order.numbers().filter(|order| order.len() == size && size <= limits::PROPAGATORS)?;
    let sector = positive(&source.indices().iter().map(|&sign| sign.into()).collect_vec());
    let expanded: Vec<i64> =
        products.list()?.iter().map(|product| product.list()?.get(1)?.number()).collect::<Option<_>>()?;
    let image = |line: usize| {
        order.iter().position(|&old| old == line as i64 + 1).filter(|_| !expanded.contains(&(line as i64 + 1)))
    };
    let images: Vec<usize> = members(sector).map(image).collect::<Option<_>>()?;
    let mut of_lines = images.iter().copied();
    let mut of_others = (0..size).filter(|position| !images.contains(position));
    let permutation = (0..size).map(|line| if sector >> line & 1 == 1 { of_lines.next() } else { of_others.next() });
    Some((source.family().clone(), SectorMapping { sector, permutation: permutation.collect::<Option<_>>()? }))
}

/// LiteRed's symmetries between and inside sectors, each with its problem, and whether the file holds nothing else.
pub fn lbases(file: &FileText) -> Result<(Vec<(Family, SectorMapping)>, bool)> {
    let wrong = || malformed("expected the three lists that TransformRules writes").at(&file.name);
    let [whole] = &statements(file)?[..] else { return Err(wrong()) };
    let lists: Vec<&[Node]> =
        whole.node.list().and_then(|lists| lists.iter().map(Node::list).collect()).ok_or_else(wrong)?;
    let [reduction_rules, between, inside] = lists[..] else { return Err(wrong()) };
    let moving = between.iter().filter_map(mapping).collect_vec();
    let staying = inside.iter().filter_map(mapping).collect_vec();
    let is_all = reduction_rules.is_empty() && moving.len() == between.len() && staying.len() == inside.len();
    // FIRE never reduces a sector that it maps away, and real files have false symmetries inside such sectors.
    let is_mapped_away = |(family, inner): &(Family, SectorMapping)| {
        moving.iter().any(|(other, outer)| other == family && outer.sector == inner.sector)
    };
    let used = staying.into_iter().filter(|entry| !is_mapped_away(entry)).collect_vec();
    Ok(([moving, used].concat(), is_all))
}
