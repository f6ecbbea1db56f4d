//! Moving a table to masters that are sums of its integrals.

use std::collections::BTreeSet;

use super::Rewrite;
use super::basis::{align, forget_idle_exchanges};
use crate::table::{NamedSum, Row, Rule, Table, Term, into_terms};
use crate::{Error, ErrorKind, Integral, Result, Run};

/// A table in a basis of sums.
pub struct InSums<'a> {
    pub rewrite: Rewrite<'a>,
    /// The new masters in terms of the old.
    pub inverse: Vec<Rule>,
    /// The listed sums that depend on earlier ones.
    pub passed_over: Vec<Integral>,
    /// The masters that the list has given.
    pub listed: BTreeSet<Integral>,
}

/// The terms of a sum, with the rules of the samples put in for those that the table lacks. `None` if the table has no
/// master in any of their sectors.
fn known_terms(sum: &NamedSum, table: &Table, samples: Option<&Table>) -> Result<Option<Vec<Term>>> {
    let field = table.field();
    let mut terms = Vec::new();
    for (integral, value) in &sum.terms {
        if table.contains(integral) {
            terms.push((integral.clone(), value.clone().into()));
        } else if let Some(samples) = samples.filter(|samples| samples.contains(integral)) {
            let row = samples.row(integral)?.into_iter();
            terms.extend(row.map(|(master, factor)| (master, field.product(value, &factor).into())));
        } else if table.masters().all(|master| master.sector() != sum.name.sector()) {
            return Ok(None);
        } else {
            let within = if sum.is_plain() { String::new() } else { format!(" in {}", sum.name) };
            let message =
                format!("{integral}{within} has no rule: add a table of samples that reduces it, or the definition");
            return Err(Error::new(ErrorKind::Exchange, message));
        }
    }
    Ok(Some(terms))
}

/// Whether the row says that the sum is a master of the table already. Kira pads the number of such a master with zeros.
fn is_own_master(sum: &NamedSum, row: &Row, table: &Table) -> bool {
    let is_namesake = |master: &Integral| {
        let has_its_number =
            master.family() == sum.name.family() && master.indices().first() == sum.name.indices().first();
        *master == sum.name || (!sum.is_plain() && has_its_number)
    };
    row.len() == 1 && row.iter().all(|(master, value)| is_namesake(master) && *value == table.field().integer(1))
}

/// Makes the listed sums masters, in their order and as far as they are independent. Other masters stay.
pub fn to_sums<'a>(table: &'a Table, list: &[NamedSum], samples: Option<&Table>, run: &Run<'_>) -> Result<InSums<'a>> {
    let mut old = Rewrite::new(table);
    samples.iter().try_for_each(|samples| align(&mut old, samples, run))?;
    let mut moved =
        InSums { rewrite: Rewrite::new(table), inverse: Vec::new(), passed_over: Vec::new(), listed: BTreeSet::new() };
    moved.rewrite.substitution = old.substitution.clone();
    let listed = &mut moved.listed;
    let members = table.members();
    let mut bring_in = |sum: &NamedSum| {
        run.check_cancelled()?;
        let Some(terms) = known_terms(sum, table, samples)? else {
            run.notice(format!("{} replaces nothing: the table has no master in its sector", sum.name));
            moved.rewrite.bystanders.extend(sum.is_plain().then(|| sum.name.clone()));
            return Ok(());
        };
        let row = moved.rewrite.reduce(terms.clone())?;
        if is_own_master(sum, &row, table) {
            listed.extend(row.into_keys());
            return Ok(());
        }
        if !sum.is_plain() && members.iter().any(|member| member.family() == sum.name.family()) {
            let message = format!("{} is not the table's master of that name: give the sums other names", sum.name);
            return Err(Error::new(ErrorKind::Exchange, message));
        }
        // A master that the list names later gives way only if no other can.
        let is_unlisted = |master: &Integral| list.iter().all(|later| later.name != *master);
        let free = row.keys().filter(|master| !listed.contains(*master));
        let Some(replaced) =
            free.max_by_key(|master| (master.level(), is_unlisted(master), master.complexity())).cloned()
        else {
            moved.passed_over.push(sum.name.clone());
            return Ok(());
        };
        listed.insert(sum.name.clone());
        moved.inverse.push(Rule { left: sum.name.clone(), terms: into_terms(old.reduce(terms)?) });
        moved.rewrite.bring_in(&sum.name, row, &replaced)
    };
    run.phase("solving", list, |_| Ok(()), |sum, ()| bring_in(sum))?;
    forget_idle_exchanges(&mut moved.rewrite, run);
    moved.inverse.retain(|rule| moved.rewrite.new_masters().any(|new| *new == rule.left));
    Ok(moved)
}
