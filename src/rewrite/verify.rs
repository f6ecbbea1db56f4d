//! Whether two tables state the same relations.

use crate::table::{Row, Substitution, Table, into_terms};
use crate::{Integral, Result, Run};

/// How the rules of one table fare in another.
#[derive(Default)]
struct Comparison {
    /// Left sides that the other table does not mention.
    unknown: Vec<Integral>,
    /// The rules that relate its masters to integrals that it does not mention.
    links: usize,
    /// Left sides whose rules make its masters depend on each other.
    refuted: Vec<Integral>,
}

impl Comparison {
    fn of(table: &Table, other: &Table, run: &Run<'_>) -> Result<Comparison> {
        let field = table.field();
        let mut change = Substitution::default();
        for master in table.masters().filter(|master| !other.is_master(master)) {
            change.insert(master.clone(), other.row(master)?);
        }
        let (known, unknown): (Vec<Integral>, _) = reduced(table).cloned().partition(|left| other.contains(left));
        let mut comparison = Comparison { unknown, ..Comparison::default() };
        let remainder = |left: &Integral| {
            let ours = change.apply_exactly(field, table.terms(left, |_| true)?)?;
            let theirs = other.row(left)?;
            if ours == theirs {
                return Ok(Vec::new());
            }
            let negated = theirs.into_iter().map(|(master, value)| (master, field.negative(&value).into()));
            Ok(into_terms(crate::table::evaluate_terms(field, &[into_terms(ours), negated.collect()].concat())?))
        };
        let mut links = Substitution::default();
        run.phase("comparing", &known, remainder, |left, remainder| {
            let remainder: Row = links.apply_exactly(field, remainder)?;
            match remainder.keys().find(|integral| !other.contains(integral)).cloned() {
                Some(foreign) => {
                    comparison.links += 1;
                    links.eliminate(field, &foreign, remainder)?;
                }
                None => comparison.refuted.extend((!remainder.is_empty()).then(|| left.clone())),
            }
            Ok(())
        })?;
        Ok(comparison)
    }

    fn follows(&self) -> bool {
        self.unknown.is_empty() && self.links == 0 && self.refuted.is_empty()
    }
}

fn reduced(table: &Table) -> impl Iterator<Item = &Integral> {
    table.integrals().filter(|integral| !table.is_master(integral))
}

/// Why two tables over one field do not state the same relations; nothing if they do.
///
/// The rules of a table are linearly independent. So it is enough that both have equally many,
/// and that each rule of `before` holds in `after`.
pub fn differences(before: &Table, after: &Table, run: &Run<'_>) -> Result<Vec<String>> {
    before.expect_field_of(after)?;
    let first = reduced(before).count();
    let second = reduced(after).count();
    let forth = Comparison::of(before, after, run)?;
    if forth.follows() && first == second {
        return Ok(Vec::new());
    }
    let back = Comparison::of(after, before, run)?;
    let more = match first.abs_diff(second) {
        1 => "one more relation".to_owned(),
        count => format!("{count} more relations"),
    };
    let mut found = Vec::new();
    if back.follows() {
        found.push(format!("nothing contradicts: the second table follows from the first, which has {more}"));
    } else if forth.follows() {
        found.push(format!("nothing contradicts: the first table follows from the second, which has {more}"));
    } else if forth.refuted.is_empty() && back.refuted.is_empty() {
        found.push("nothing contradicts, but each table has relations that the other lacks".to_owned());
    } else {
        for (comparison, which) in
            [(&forth, "second"), (&back, "first")].into_iter().filter(|(c, _)| !c.refuted.is_empty()).take(1)
        {
            found.extend(
                comparison.refuted.iter().map(|left| format!("the rule for {left} does not hold in the {which} table")),
            );
        }
        found.extend(
            (first != second).then(|| format!("the first table states {first} relations and the second {second}")),
        );
    }
    for (comparison, which) in [(&forth, "first"), (&back, "second")] {
        found.extend(comparison.unknown.iter().map(|integral| format!("{integral} is in the {which} table only")));
    }
    Ok(found)
}
