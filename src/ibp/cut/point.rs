//! A sector of a definition at random points.

use super::Cut;
use crate::arithmetic::modular::{Prime, Primes};
use crate::arithmetic::{Field, Fraction};
use crate::base::attempts::unlucky;
use crate::family::{Lines, Topology, index_order};
use crate::ibp::seeds::CutIntegral;
use crate::{Error, ErrorKind, Integral, Result, Run};

/// The largest primes below 2^31. Each attempt has two of its own.
const PRIMES: [u64; 8] = [
    2_147_483_647,
    2_147_483_629,
    2_147_483_587,
    2_147_483_579,
    2_147_483_563,
    2_147_483_549,
    2_147_483_543,
    2_147_483_497,
];

/// What a point is wanted for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Search,
    /// Other kinematics, with the same prime.
    Screen,
    /// Other kinematics and another prime.
    Confirmation,
}

#[derive(Clone, Copy)]
pub struct SectorPoint<'a> {
    pub field: &'a Field,
    pub topology: &'a Topology,
    pub lines: Lines,
    /// Whether numerators are the family's own, or may be any that are convenient.
    pub keeps_numerators: bool,
    /// Each attempt takes other points, and wider seeds.
    pub attempt: usize,
    /// A number for the dimension, in place of a random one.
    pub dimension: Option<&'a Fraction>,
}

impl SectorPoint<'_> {
    pub fn prime(&self, purpose: Purpose) -> Prime {
        Prime::new(PRIMES[(2 * self.attempt + usize::from(purpose == Purpose::Confirmation)) % PRIMES.len()])
    }

    /// A value for each variable, and then one for the dimension.
    pub fn values(&self, purpose: Purpose) -> Vec<u64> {
        let prime = self.prime(purpose);
        let mut values = prime.random_point(100 + 3 * self.attempt as u64 + purpose as u64, self.field.width() + 1);
        if let Some(number) = self.dimension.and_then(|number| number.constant_at(prime)) {
            values[self.field.width()] = number;
        }
        values
    }

    /// The cut at that point, and at the one for the confirmation.
    pub fn cut(&self, purpose: Purpose) -> Result<Cut> {
        let purposes = [purpose, Purpose::Confirmation];
        let primes = purposes.map(|purpose| self.prime(purpose));
        let values = purposes.map(|purpose| self.values(purpose));
        let identities = |point: usize| {
            let identities = self.topology.identities(self.lines, self.keeps_numerators, primes[point], &values[point]);
            identities.ok_or_else(|| unlucky("a denominator vanishes at every point"))
        };
        let dimensions = values.each_ref().map(|values| values[values.len() - 1]);
        Cut::new(&[identities(0)?, identities(1)?], Primes::new(primes), dimensions)
    }

    /// The lines of the sector, and then the other propagators.
    fn order(&self) -> impl Iterator<Item = usize> {
        index_order(self.lines, self.topology.size).into_iter()
    }

    /// The integral must be of the sector, and have no numerators unless they are kept.
    pub fn powers(&self, integral: &Integral, cut: &Cut) -> Result<CutIntegral> {
        let highest = cut.packing().highest() as u64;
        if integral.dots().max(integral.numerators()) >= highest {
            return Err(Error::new(
                ErrorKind::Limit,
                format!("{integral} has more than {} dots or numerators", highest - 1),
            ));
        }
        let power = |index: i32| if index > 0 { index - 1 } else { -index } as u8;
        Ok(self.order().take(cut.packing().size).map(|line| power(integral.indices()[line])).collect())
    }

    pub fn integral(&self, powers: &CutIntegral) -> Integral {
        let mut indices = vec![0; self.topology.size];
        for (line, &power) in self.order().zip(powers) {
            indices[line] = if self.lines >> line & 1 == 1 { i32::from(power) + 1 } else { -i32::from(power) };
        }
        Integral::new(self.topology.name.clone(), indices)
    }

    /// The cut for the search, unless the corner and the integrals with one dot vanish. Most do.
    pub fn unless_empty(&self, run: &Run<'_>) -> Result<Option<Cut>> {
        let mut cut = self.cut(Purpose::Search)?;
        let probes = [cut.integrals(0, 0), cut.integrals(1, 0)].concat();
        let has_masters = cut.reduce(&probes[..1], 1, run)? > 0 || cut.reduce(&probes, 1, run)? > 0;
        Ok(has_masters.then_some(cut))
    }
}
