//! Which factors are bad.

use itertools::Itertools;

use crate::arithmetic::{Factor, Field, Fraction, canonical_name};
use crate::{Error, ErrorKind, Result, Run};

/// Names that the dimension goes by in tables that have no `d`.
const OTHER_DIMENSIONS: [&str; 10] =
    ["D", "eps", "ep", "epsilon", "Eps", "Epsilon", "\u{3f5}", "\u{3b5}", "dim", "lsclD"];

/// A factor is bad if it holds the dimension and another variable, is not linear in the
/// dimension, or has more than `length` terms.
#[derive(Clone, Copy, Debug, Default)]
pub struct Criterion {
    /// The position of the dimension in [`Field::variables`], if the table has one.
    pub dimension: Option<usize>,
    /// The most terms that a good factor may have.
    pub length: Option<usize>,
}

impl Criterion {
    /// The dimension is the variable `name`. Without a name it is `d`, or else the one variable
    /// with a usual name such as `D` or `eps`. Finding none is an error.
    pub fn new(field: &Field, name: Option<&str>, length: Option<usize>, run: &Run<'_>) -> Result<Criterion> {
        let is_usual = |name: &str| {
            let name = canonical_name(name);
            let short = name.rsplit('`').next().unwrap_or_default();
            short == "d" || OTHER_DIMENSIONS.contains(&short)
        };
        let usual: Vec<usize> = field.variables().iter().positions(|name| is_usual(name)).collect();
        let problem = match (field.variable(name.unwrap_or("d")), name, &usual[..]) {
            (Some(dimension), ..) => return Ok(Criterion { dimension: Some(dimension), length }),
            (None, None, &[only]) => {
                run.notice(format!("the table has no d, so {} is taken as the dimension", field.variables()[only]));
                return Ok(Criterion { dimension: Some(only), length });
            }
            (None, Some(name), _) => format!("the dimension {name} is not in the table"),
            (None, None, []) => "the table has no dimension symbol, such as d, D or eps".to_owned(),
            (None, None, _) => "several variables could be the dimension".to_owned(),
        };
        let variables = match field.variables() {
            [] => "its coefficients are all numbers".to_owned(),
            names => format!("its variables are {}", names.join(", ")),
        };
        Err(Error::new(ErrorKind::Argument, format!("{problem}; {variables}")))
    }

    /// Whether the factor is bad.
    pub fn is_bad(&self, factor: &Factor) -> bool {
        self.is_bad_in_dimension(factor) || self.length.is_some_and(|length| factor.term_count() > length)
    }

    /// Whether the factor is bad at any `length`.
    pub(super) fn is_bad_in_dimension(&self, factor: &Factor) -> bool {
        self.degree(factor) > 0 && factor.degrees().iter().sum::<u32>() > 1
    }

    /// The factor's degree in the dimension.
    pub fn degree(&self, factor: &Factor) -> u32 {
        self.dimension.map_or(0, |dimension| factor.degrees()[dimension])
    }

    /// The bad factors of the denominator.
    pub fn bad_factors<'a>(&'a self, fraction: &'a Fraction) -> impl Iterator<Item = &'a Factor> {
        fraction.denominator().map(|(factor, _)| factor).filter(|factor| self.is_bad(factor))
    }
}
