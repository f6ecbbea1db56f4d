//! Which factors are bad.

use itertools::Itertools;

use crate::arithmetic::{Factor, Field, Fraction, Int, is_usual_dimension};
use crate::base::findings::BadFactor;
use crate::expression::Opaque;
use crate::{Error, ErrorKind, Result, Run};

/// With numbers for the kinematics, a good factor's root has at most this size and this denominator. The poles of real
/// families lie well inside these bounds, and a number from the kinematics seldom does.
pub(crate) const LARGEST_ROOT: i64 = 50;
pub(crate) const LARGEST_ROOT_DENOMINATOR: i64 = 12;

impl BadFactor {
    pub(crate) fn of(field: &Field, factor: &Factor) -> BadFactor {
        BadFactor { text: field.print_factor(factor), terms: factor.term_count() }
    }
}

/// A factor is bad if it holds the dimension and another variable, is not linear in the
/// dimension, or has more than `length` terms. Where the dimension is the only variable, a linear
/// factor is bad too unless its root is a small rational.
#[derive(Clone, Copy, Debug, Default)]
pub struct Criterion {
    /// The position of the dimension in [`Field::variables`], if the table has one.
    pub dimension: Option<usize>,
    /// The most terms that a good factor may have.
    pub length: Option<usize>,
}

impl Criterion {
    /// The dimension is the variable `name`. Without a name it is `d`, or else the one variable
    /// with a usual name such as `D` or `eps`. Finding none or several is an error.
    pub fn new(field: &Field, name: Option<&str>, length: Option<usize>, run: &Run<'_>) -> Result<Criterion> {
        let criterion = Criterion { dimension: Some(Criterion::find(field, name, run)?), length };
        if let [only] = field.variables() {
            run.notice(format!(
                "the table is in {only} alone; if its kinematics were set to numbers, a bad factor can pass for a good one"
            ));
        }
        Ok(criterion)
    }

    /// The variables that go by a usual name of the dimension. Those in other contexts count only if there is none else.
    pub(crate) fn usual_dimensions(field: &Field) -> Vec<usize> {
        let named = |short: fn(&str) -> &str| -> Vec<usize> {
            field.variables().iter().positions(|name| is_usual_dimension(short(name))).collect()
        };
        let plain = named(|name| name);
        if plain.is_empty() { named(|name| name.rsplit('`').next().unwrap_or_default()) } else { plain }
    }

    /// The position of the dimension.
    pub(crate) fn find(field: &Field, name: Option<&str>, run: &Run<'_>) -> Result<usize> {
        let names = field.variables();
        let hides = |variable: &&String| {
            Opaque::of(variable).is_some_and(|call| call.symbols.iter().any(|s| Some(&**s) == name))
        };
        if let Some(function) = names.iter().find(hides) {
            return Err(Error::new(
                ErrorKind::Malformed,
                format!("`{function}` is not a rational function of the dimension"),
            ));
        }
        let problem = match (name, &Criterion::usual_dimensions(field)[..]) {
            (Some(name), _) => match field.variable(name) {
                Some(dimension) => return Ok(dimension),
                None => format!("the dimension {name} is not in the table"),
            },
            (None, &[only]) => {
                if field.variable("d").is_none() {
                    run.notice(format!("the table has no d, so {} is taken as the dimension", names[only]));
                }
                return Ok(only);
            }
            (None, []) => "the table has no dimension symbol, such as d, D or eps".to_owned(),
            (None, several) => format!(
                "{} are each a name for the dimension: give one in terms of the other with {}",
                several.iter().map(|&variable| &names[variable]).join(" and "),
                run.option("set"),
            ),
        };
        let variables = match field.variables() {
            [] => "its coefficients are all numbers".to_owned(),
            names => format!("its variables are {}", names.join(", ")),
        };
        Err(Error::new(ErrorKind::Argument, format!("{problem}; {variables}")))
    }

    /// Whether the factor is bad.
    pub fn is_bad(&self, factor: &Factor) -> bool {
        self.is_bad_in_dimension(factor) || self.is_bad_by_shape(factor)
    }

    /// Whether the factor is bad whatever its root.
    pub(crate) fn is_bad_by_shape(&self, factor: &Factor) -> bool {
        self.mixes(factor) || self.length.is_some_and(|length| factor.term_count() > length)
    }

    fn mixes(&self, factor: &Factor) -> bool {
        self.degree(factor) > 0 && factor.degrees().iter().sum::<u32>() > 1
    }

    /// Whether the factor is bad at any `length`.
    pub(crate) fn is_bad_in_dimension(&self, factor: &Factor) -> bool {
        let has_small_root = || match factor.terms().coefficients() {
            [_] => true,
            &[Int::Small(slope), Int::Small(constant)] => {
                slope <= i128::from(LARGEST_ROOT_DENOMINATOR)
                    && constant.unsigned_abs() <= slope as u128 * LARGEST_ROOT as u128
            }
            _ => false,
        };
        self.mixes(factor) || (self.dimension.is_some() && factor.degrees() == [1] && !has_small_root())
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
