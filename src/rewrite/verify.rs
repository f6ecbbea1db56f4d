//! Whether two tables state the same relations.

use std::collections::BTreeSet;

use crate::table::{Substitution, Table};
use crate::{Integral, Result, Run};

/// Why two tables over one field do not state the same relations; nothing if they do.
///
/// The rules of a table are linearly independent. So it is enough that both have equally many,
/// and that each rule of `before` holds in `after`.
pub fn differences(before: &Table, after: &Table, run: &Run<'_>) -> Result<Vec<String>> {
    assert!(std::ptr::eq(before.field(), after.field()), "tables must be read together to be compared");
    let field = before.field();
    let reduced =
        |table: &Table| -> Vec<Integral> { table.integrals().filter(|i| !table.is_master(i)).cloned().collect() };
    let (reduced_before, reduced_after) = (reduced(before), reduced(after));

    let mut found = Vec::new();
    let mut missing = BTreeSet::new();
    for (integrals, other, which) in [(&reduced_before, after, "first"), (&reduced_after, before, "second")] {
        for integral in integrals.iter().filter(|integral| !other.contains(integral)) {
            found.push(format!("{integral} is in the {which} table only"));
            missing.insert(integral);
        }
    }
    if reduced_before.len() != reduced_after.len() {
        let (first, second) = (reduced_before.len(), reduced_after.len());
        found.push(format!("the first table states {first} relations and the second {second}"));
    }

    let mut change = Substitution::default();
    for master in before.masters().filter(|master| !after.is_master(master)) {
        change.insert(master.clone(), after.row(master)?);
    }
    let holds = |left: &Integral| {
        let terms = before.terms(left, |_| true)?;
        Ok(missing.contains(left) || change.apply_exactly(field, terms)? == after.row(left)?)
    };
    run.phase("comparing", &reduced_before, holds, |left, holds| {
        found.extend((!holds).then(|| format!("the rule for {left} does not hold in the second table")));
        Ok(())
    })?;
    Ok(found)
}
