//! The bad factors that are left in an amplitude.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::arithmetic::{Factor, Field, canonical_name};
use crate::basis::Criterion;
use crate::formats::{Reader, Source};
use crate::rewrite::Amplitude;
use crate::{Result, Run};

/// What inserting a table did to an amplitude.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Insertion {
    /// The bytes of the amplitude's text, before and after.
    pub bytes: [u64; 2],
    /// The number of distinct integrals in the amplitude, before and after.
    pub integrals: [usize; 2],
    /// The factors that are left in the denominators of its rational coefficients.
    pub denominators: BTreeSet<Factor>,
    /// The factors that passed through and divide, or hold a division, each with the sign of its power.
    divisors: BTreeSet<(Arc<str>, i32)>,
}

impl Insertion {
    pub(crate) fn take_denominators(&mut self, amplitude: &Amplitude) {
        for ((_, passive), value) in &amplitude.terms {
            self.denominators.extend(value.denominator().map(|(factor, _)| factor.clone()));
            let divides =
                |text: &str| text.contains(['/', '^']) || text.starts_with("den(") || text.starts_with("rat(");
            let divisors = passive.iter().filter(|factor| factor.power < 0 || divides(&factor.text));
            self.divisors.extend(divisors.map(|factor| (factor.text.clone(), factor.power.signum())));
        }
    }

    /// The bad factors of all denominators, also of those with variables that the table lacks.
    pub fn bad_factors(&self, field: &Field, criterion: &Criterion, run: &Run<'_>) -> Result<Vec<String>> {
        let mut bad: Vec<String> =
            self.denominators.iter().filter(|f| criterion.is_bad(f)).map(|f| field.print_factor(f)).collect();
        let Some(dimension) = criterion.dimension.map(|dimension| canonical_name(&field.variables()[dimension])) else {
            return Ok(bad);
        };
        for (text, sign) in &self.divisors {
            let is_function = !text.starts_with('(') && !text.starts_with("den(") && !text.starts_with("rat(");
            if is_function || !canonical_name(text).split(|c: char| !c.is_alphanumeric()).any(|word| word == dimension)
            {
                continue;
            }
            // To the reader of coefficients a scalar product is one more variable, and so is the imaginary unit.
            let plain = text.replace('.', "`").replace("i_", "i__").replace('I', "I_");
            let mut reader = Reader::new(run);
            let Ok(coefficient) = reader.coefficient(&Source::from_text("a factor", format!("({plain})^({sign})")))
            else {
                run.notice(format!("the factor {text} is not rational, so its denominator is not judged"));
                continue;
            };
            let wider_field = reader.into_field();
            let criterion = Criterion { dimension: wider_field.variable(&dimension), ..*criterion };
            let restored = |text: String| text.replace("I_", "I").replace("i__", "i_").replace('`', ".");
            bad.extend(
                criterion
                    .bad_factors(&coefficient.value(&wider_field)?)
                    .map(|factor| restored(wider_field.print_factor(factor))),
            );
        }
        Ok(itertools::Itertools::unique(bad.into_iter()).collect())
    }
}
