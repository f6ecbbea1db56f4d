//! The denominator of each coefficient in factors, which spares a reducer on finite fields most of its probes.

use itertools::Itertools;

use super::spelling::{Notation, check_names};
use super::{Families, Format, Output};
use crate::arithmetic::Factor;
use crate::expression::Dialect;
use crate::table::Table;
use crate::{Integral, Result, Run};

/// The program that a file of denominators is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum DenominatorFormat {
    Kira,
    Ratracer,
}

crate::base::named::names!(DenominatorFormat {
    Kira: ["kira"], "For Kira's insert_prefactors";
    Ratracer: ["ratracer"], "For ratracer's divide-by";
});

/// Writes the denominators of all rules that reduce their left side.
pub fn write_denominators(table: &Table, format: DenominatorFormat, output: &mut Output, run: &Run<'_>) -> Result<()> {
    let field = table.field();
    let families = Families::among(&table.numbering, &table.members()).spelled(&Notation::Own, run)?;
    check_names(&Format::Kira2math.into(), field.variables(), families.values(), run)?;
    let name = |integral: &Integral| Notation::Own.write(&families[integral.family()], integral, Dialect::Wolfram);
    let mut separator = "";
    for left in table.integrals().filter(|left| !table.is_master(left) && !table.masters_of(left).is_empty()) {
        if format == DenominatorFormat::Kira {
            output.put(&format!("{}{}*1\n", std::mem::replace(&mut separator, "\n"), name(left)))?;
        }
        for (master, value) in table.row(left)? {
            let product = |sign: &str| {
                let power = |(factor, power): (&Factor, u32)| format!("({})^{sign}{power}", field.print_factor(factor));
                Some(value.denominator().map(power).join("*")).filter(|text| !text.is_empty()).unwrap_or("1".into())
            };
            output.put(&match format {
                DenominatorFormat::Kira => format!("{}*1/({})\n", name(&master), product("")),
                DenominatorFormat::Ratracer => format!("CO[{},{}] = {};\n", name(left), name(&master), product("-")),
            })?;
        }
    }
    Ok(())
}
