//! Our exponents for Symbolica's polynomials. Its own are packed by code in its crate, which we do not optimise,
//! and products and divisions do that for every term.

use std::fmt::{self, Display};
use std::iter::Sum;
use std::num::TryFromIntError;
use std::ops::{Add, AddAssign, Div, Mul, Rem, Sub};

use symbolica::poly::{Exponent, PositiveExponent};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Power(pub u32);

macro_rules! forward {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Power {
            type Output = Power;

            #[inline]
            fn $method(self, other: Power) -> Power {
                Power(self.0.$method(other.0))
            }
        }
    )*};
}

forward!(Add add, Sub sub, Mul mul, Div div, Rem rem);

impl AddAssign for Power {
    #[inline]
    fn add_assign(&mut self, other: Power) {
        self.0 += other.0;
    }
}

impl Sum for Power {
    fn sum<I: Iterator<Item = Power>>(powers: I) -> Power {
        powers.fold(Power(0), Add::add)
    }
}

impl Display for Power {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl TryFrom<i32> for Power {
    type Error = TryFromIntError;

    fn try_from(value: i32) -> Result<Power, TryFromIntError> {
        value.try_into().map(Power)
    }
}

/// The first power takes the highest bits, so that words compare as their lists do.
#[inline]
fn pack<const BITS: u32>(powers: &[Power]) -> u64 {
    let word = powers.iter().fold(0, |word, power| word << BITS | u64::from(power.0) & ((1 << BITS) - 1));
    word.rotate_right(BITS * powers.len() as u32)
}

#[inline]
fn unpack<const BITS: u32>(mut word: u64, powers: &mut [Power]) {
    for power in powers {
        word = word.rotate_left(BITS);
        power.0 = word as u32 & ((1 << BITS) - 1);
    }
}

impl Exponent for Power {
    #[inline]
    fn zero() -> Power {
        Power(0)
    }

    #[inline]
    fn one() -> Power {
        Power(1)
    }

    #[inline]
    fn to_i32(&self) -> i32 {
        self.0.to_i32()
    }

    #[inline]
    fn from_i32(value: i32) -> Power {
        Power(Exponent::from_i32(value))
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.0 == 0
    }

    #[inline]
    fn checked_add(&self, other: &Power) -> Option<Power> {
        Exponent::checked_add(&self.0, &other.0).map(Power)
    }

    #[inline]
    fn gcd(&self, other: &Power) -> Power {
        Power(Exponent::gcd(&self.0, &other.0))
    }

    #[inline]
    fn pack(powers: &[Power]) -> u64 {
        pack::<8>(powers)
    }

    #[inline]
    fn unpack(word: u64, powers: &mut [Power]) {
        unpack::<8>(word, powers);
    }

    #[inline]
    fn pack_u16(powers: &[Power]) -> u64 {
        pack::<16>(powers)
    }

    #[inline]
    fn unpack_u16(word: u64, powers: &mut [Power]) {
        unpack::<16>(word, powers);
    }
}

impl PositiveExponent for Power {
    #[inline]
    fn to_u32(&self) -> u32 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_pack_as_symbolicas_own_exponents_do() {
        let bytes = [255, 0, 1, 128, 7, 254, 0, 33];
        let words = [65_535, 0, 256, 4_660];
        for plain in (0..=8).flat_map(|end| (0..=end).map(move |start| start..end)).map(|range| &bytes[range]) {
            let powers = plain.iter().copied().map(Power).collect::<Vec<_>>();
            let mut back = vec![Power(9); plain.len()];
            Power::unpack(u32::pack(plain), &mut back);
            assert_eq!((Power::pack(&powers), &back), (u32::pack(plain), &powers));
        }
        for plain in (0..=4).map(|start| &words[start..]) {
            let powers = plain.iter().copied().map(Power).collect::<Vec<_>>();
            let mut back = vec![Power(9); plain.len()];
            Power::unpack_u16(u32::pack_u16(plain), &mut back);
            assert_eq!((Power::pack_u16(&powers), &back), (u32::pack_u16(plain), &powers));
        }
    }
}
