//! Differential equations, and the verdict on their form, as expressions.

use itertools::Itertools;

use crate::Result;
use crate::arithmetic::{Root, Surd};
use crate::base::findings::Findings;
use crate::equations::{Equations, Flaw};
use crate::formats::report::CanonicalFindings;
use crate::wolfram::export::{Exporter, Wxf};
use crate::workflow::Differentiated;

fn list<T>(items: impl IntoIterator<Item = T>, export: impl FnMut(T) -> Result<Wxf>) -> Result<Wxf> {
    items.into_iter().map(export).collect::<Result<Vec<_>>>().map(Wxf::list)
}

/// The masters, and a rule from each invariant to its matrix.
pub fn expression(equations: &Equations, exporter: &Exporter<'_>) -> Result<[Wxf; 2]> {
    let rule = |(position, name): (usize, &String)| {
        let matrix = list(equations.matrix(position), |row| list(&row, |entry| exporter.surd(entry)))?;
        Ok(Wxf::call("Rule", [exporter.value(name)?, matrix]))
    };
    Ok([list(&equations.masters, |master| exporter.sum(master))?, list(equations.invariant_names().enumerate(), rule)?])
}

/// `result` is that of [`expression`].
pub fn report(result: [Wxf; 2], found: &Differentiated, exporter: &Exporter<'_>) -> Result<Wxf> {
    let equations = &found.equations;
    let name = |master: usize| exporter.integral(&equations.masters[master].name);
    let size = equations.masters.len();
    let [masters, matrices] = result;
    let mut entries = vec![("Masters", masters), ("Names", Wxf::list((0..size).map(name))), ("Matrices", matrices)];
    let Some(verdict) = &found.verdict else { return Ok(Wxf::association(entries)) };

    let spoiler = |(&master, flaw): (&usize, &Flaw)| {
        let sector = Wxf::string(&equations.masters[master].name.sector().to_string());
        let mut entries =
            vec![("Master", name(master)), ("Position", Wxf::integer(master as i64 + 1)), ("Sector", sector)];
        entries.push(match flaw {
            Flaw::Factor(factor) => ("Factor", exporter.value(&equations.field.print_product(factor))?),
            Flaw::NotProportional(column) | Flaw::NoDlog(column) => ("Column", Wxf::integer(*column as i64 + 1)),
        });
        Ok(Wxf::association(entries))
    };
    let letters = verdict.alphabet.iter().flat_map(|alphabet| &alphabet.letters);
    let constant = |value: Option<&Surd>| value.map_or(Ok(Wxf::integer(0)), |value| exporter.surd(value));
    entries.extend([
        ("Form", Wxf::string(verdict.form.name())),
        ("Spoilers", list(&verdict.spoilers, spoiler)?),
        ("Letters", list(letters.clone(), |(letter, _)| exporter.letter(letter))?),
        (
            "ConstantMatrices",
            list(letters, |(_, matrix)| {
                list(0..size, |row| list(0..size, |column| constant(matrix.get(&[row, column]))))
            })?,
        ),
    ]);
    Ok(Wxf::association(entries))
}

/// What the search for a canonical basis has found.
pub fn search_report(canonical: &CanonicalFindings, findings: &Findings, exporter: &Exporter<'_>) -> Result<Wxf> {
    let names = canonical.masters.iter().map(|master| exporter.integral(&master.name));
    let roots = canonical.canonical().iter().map(|master| &master.root).filter(|root| !root.is_one());
    let roots = roots.unique_by(|root| root.print(&canonical.field));
    let surd = |root: &Root| exporter.surd(&Surd { factor: canonical.field.integer(1), root: root.clone() });
    let letters = canonical.alphabet().into_iter().flat_map(|alphabet| &alphabet.letters);
    let obstacles = findings.sectors.iter().filter_map(|report| {
        Some(Wxf::call("Rule", [Wxf::string(&report.sector.to_string()), Wxf::string(report.obstacle?.name())]))
    });
    Ok(Wxf::association([
        ("Complete", Wxf::boolean(canonical.is_complete())),
        ("Count", Wxf::integer(canonical.count() as i64)),
        ("Singles", Wxf::integer(canonical.singles() as i64)),
        ("Names", Wxf::list(names)),
        ("Roots", list(roots, surd)?),
        ("Letters", list(letters, |(letter, _)| exporter.letter(letter))?),
        ("Obstacles", Wxf::list(obstacles)),
    ]))
}
