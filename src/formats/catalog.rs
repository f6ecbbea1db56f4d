//! The variables and integrals met while reading.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::arithmetic::{Symbols, modular};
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
            refuses_new_names: true,
            ..Catalog::default()
        }
    }

    pub fn variable(&mut self, name: &str) -> Result<usize> {
        if self.refuses_new_names {
            return Err(Error::new(ErrorKind::Malformed, format!("`{name}` is not known yet")));
        }
        if let Some((_, kind)) = NOT_VARIABLES.iter().find(|(reserved, _)| *reserved == name) {
            return Err(Error::new(*kind, format!("`{name}` cannot be part of a rational function")));
        }
        let variable = self.symbols.add(name)?;
        if variable == self.powers.len() {
            self.powers.push(modular::powers(modular::random_point(variable as u64, 1)[0], 127));
        }
        Ok(variable)
    }

    /// A power of the variable's value at the scanner's point.
    #[inline]
    pub fn power(&self, variable: usize, exponent: u32) -> u64 {
        let powers = &self.powers[variable];
        powers.get(exponent as usize).copied().unwrap_or_else(|| modular::pow(powers[1], exponent.into()))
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
