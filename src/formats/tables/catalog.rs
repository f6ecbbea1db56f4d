//! The variables and integrals met while reading.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::probe::AtPoint;
use crate::arithmetic::modular::MERSENNE;
use crate::arithmetic::{Symbols, canonical_name};
use crate::expression::Settings;
use crate::formats::spelling::notation::{Label, Notation};
use crate::{Error, ErrorKind, Family, Integral, Result, limits};

/// Names that mean something other than a variable to the programs that write tables.
const NOT_VARIABLES: [(&str, ErrorKind); 8] = [
    ("I", ErrorKind::Inexact),
    ("i_", ErrorKind::Inexact),
    ("ComplexInfinity", ErrorKind::ZeroDenominator),
    ("Indeterminate", ErrorKind::ZeroDenominator),
    ("Infinity", ErrorKind::ZeroDenominator),
    ("Null", ErrorKind::Malformed),
    ("$Failed", ErrorKind::Malformed),
    ("$Aborted", ErrorKind::Malformed),
];

/// What the inputs that are read together share.
#[derive(Default)]
pub struct Catalog {
    pub symbols: Symbols,
    pub renames: BTreeMap<Family, Family>,
    /// Whether `B[n, ..]` is an integral of family `n`.
    pub family_first: bool,
    /// Whether a finite-field table is welcome, because only its integrals are wanted.
    pub takes_residues: bool,
    pub settings: Arc<Settings>,
    /// The values of the settings that were met.
    pub set_values: FxHashMap<String, AtPoint>,
    /// For each variable, whether it is set, and so counts only inside the value of a setting.
    is_set: Vec<bool>,
    /// For each variable, the powers of its value.
    powers: Vec<Vec<u64>>,
    integrals: FxHashSet<Integral>,
    index_counts: FxHashMap<Family, usize>,
    refuses_new_names: bool,
}

impl Catalog {
    /// A copy for another thread to scan coefficients with. It takes no new name, which the original would miss.
    pub fn variables_only(&self) -> Catalog {
        Catalog {
            symbols: self.symbols.clone(),
            powers: self.powers.clone(),
            settings: self.settings.clone(),
            set_values: self.set_values.clone(),
            is_set: self.is_set.clone(),
            refuses_new_names: true,
            ..Catalog::default()
        }
    }

    /// A catalog that has met nothing.
    pub fn with_the_same_options(&self) -> Catalog {
        let Catalog { renames, family_first, settings, .. } = self;
        Catalog {
            renames: renames.clone(),
            family_first: *family_first,
            settings: settings.clone(),
            ..Catalog::default()
        }
    }

    /// A variable that was met before and is not set.
    #[inline]
    pub fn known(&self, name: &[u8]) -> Option<usize> {
        self.symbols.find(name).filter(|&variable| self.settings.is_empty() || !self.is_set[variable])
    }

    pub fn expect_new_names(&self, name: &str) -> Result<()> {
        let error = || Error::new(ErrorKind::Malformed, format!("`{name}` is not known yet"));
        (!self.refuses_new_names).then_some(()).ok_or_else(error)
    }

    pub fn has_family(&self, name: &str) -> bool {
        let family = Family::Name(name.into());
        self.index_counts.contains_key(self.renames.get(&family).unwrap_or(&family))
    }

    /// The integral and its notation, with the first index as the family if the user says so.
    pub fn as_meant(&self, integral: Integral, notation: Notation) -> (Integral, Notation) {
        match (integral.indices(), &notation) {
            ([number @ (0..), indices @ ..], Notation::Own) if self.family_first => (
                Integral::new(Family::Number(*number as u64), indices),
                Notation::Flat(integral.family().to_string(), Label::Number),
            ),
            _ => (integral, notation),
        }
    }

    pub fn variable(&mut self, name: &str) -> Result<usize> {
        self.expect_new_names(name)?;
        if let Some((_, kind)) = NOT_VARIABLES.iter().find(|(reserved, _)| *reserved == name) {
            return Err(Error::new(*kind, format!("`{name}` cannot be part of a rational function")));
        }
        let variable = self.symbols.add(name)?;
        if variable == self.powers.len() {
            self.is_set.push(self.settings.contains_key(&canonical_name(name)));
            self.powers.push(MERSENNE.powers(MERSENNE.random_point(variable as u64, 1)[0], 127));
        }
        Ok(variable)
    }

    /// A power of the variable's value at the scanner's point.
    #[inline]
    pub fn power(&self, variable: usize, exponent: u32) -> u64 {
        let powers = &self.powers[variable];
        powers.get(exponent as usize).copied().unwrap_or_else(|| MERSENNE.pow(powers[1], exponent.into()))
    }

    /// The shared copy of an integral, once its number of indices is checked.
    pub fn integral(&mut self, mut integral: Integral) -> Result<Integral> {
        if let Some(family) = self.renames.get(integral.family()) {
            integral = Integral::new(family.clone(), integral.indices());
        }
        if let Some(known) = self.integrals.get(&integral) {
            return Ok(known.clone());
        }
        let count = integral.indices().len();
        if !(1..=limits::INDICES).contains(&count) {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("an integral must have 1 to {} indices", limits::INDICES),
            ));
        }
        let usual = *self.index_counts.entry(integral.family().clone()).or_insert(count);
        if count != usual {
            let message = format!("wrong index count: {integral} has {count} indices, and its family has {usual}");
            return Err(Error::new(ErrorKind::Malformed, message));
        }
        self.integrals.insert(integral.clone());
        Ok(integral)
    }
}
