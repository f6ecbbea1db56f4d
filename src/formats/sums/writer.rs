//! A basis of sums as a Wolfram Language list, and in the form of Kira's `preferred_masters`.

use itertools::Itertools;

use super::naming::Naming;
use crate::arithmetic::{Field, Fraction};
use crate::expression::{Dialect, with_value};
use crate::formats::report::counted;
use crate::formats::spelling::{Notation, check_names, sum_text};
use crate::formats::{Families, Format, Style};
use crate::table::NamedSum;
use crate::{Integral, Result, Run};

/// One entry to a line. A name is written only where reading the list would not give it again.
pub fn wolfram_sums_text(
    field: &Field,
    sums: &[NamedSum],
    style: &Style,
    families: &Families,
    run: &Run<'_>,
) -> Result<String> {
    let spelled = families.spelled(&style.notation, run)?;
    check_names(
        &Style { notation: style.notation.clone(), ..Format::Sum.into() },
        field.variables(),
        spelled.values(),
        run,
    )?;
    let integral_text =
        |integral: &Integral| style.notation.write(&spelled[integral.family()], integral, Dialect::Wolfram);
    let entry = |(position, sum): (usize, &NamedSum)| {
        let text = sum_text(field, sum, integral_text);
        let reads_as_plain = sum.terms.keys().any(|integral| text == integral_text(integral));
        if sum.is_plain() || (sum.name == Naming::MASTERS.at(position) && !reads_as_plain) {
            text
        } else {
            format!("{} -> {text}", sum.name)
        }
    };
    Ok(format!("{{{}}}\n", sums.iter().enumerate().map(entry).join(",\n ")))
}

/// Kira's coefficients are rational in `d`. The field's variable `dimension` is `in_d`, with that variable standing for `d`.
pub fn kira_sums_text(
    field: &Field,
    sums: &[NamedSum],
    dimension: usize,
    in_d: &Fraction,
    families: &Families,
    run: &Run<'_>,
) -> Result<String> {
    let spelled = families.spelled(&Notation::Own, run)?;
    let name = |integral: &Integral| Notation::Own.write(&spelled[integral.family()], integral, Dialect::Wolfram);
    let (plain, sums): (Vec<_>, Vec<_>) = sums.iter().partition(|sum| sum.is_plain());
    let mut text = String::new();
    let with_roots = (1..).zip(&sums).filter(|(_, sum)| !sum.root.is_one()).collect_vec();
    if let Some((number, first)) = with_roots.first() {
        text += "# Kira takes no roots, so these are left out:\n";
        text.extend(with_roots.iter().map(|(number, sum)| format!("# sum {number} lacks {}\n", sum.root.print(field))));
        text += "\n";
        let count = counted(with_roots.len(), "sum");
        let root = first.root.print(field);
        run.notice(format!(
            "Kira takes no roots, so they are left out of {count}, such as {root} of sum {number}: the list names all"
        ));
    }
    text.extend(plain.iter().map(|master| name(&master.name) + "\n"));
    for sum in sums {
        text += "\n";
        for (integral, value) in &sum.terms {
            let coefficient = field.print_factorised(&field.substituted(value, dimension, in_d)?);
            let variable = crate::arithmetic::canonical_name(&field.variables()[dimension]);
            text += &format!("{}*({})\n", name(integral), with_value(&coefficient, &variable, "d"));
        }
    }
    Ok(text + "\n")
}
