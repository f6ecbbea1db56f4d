//! Choices that users make by name, in any front end.

/// A choice among a few values.
pub trait Named: Copy + PartialEq + 'static {
    /// Each value with its names, the usual one first, and a line of help.
    const NAMES: &'static [(Self, &'static [&'static str], &'static str)];

    /// The value with that name, in either case.
    fn named(name: &str) -> Option<Self> {
        let is_meant = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        Self::NAMES.iter().find(|(_, names, _)| is_meant(names)).map(|(value, ..)| *value)
    }

    /// The usual name of this value.
    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(value, ..)| *value == self).expect("every value is listed").1[0]
    }
}

/// Implements [`Named`], and clap's trait too if the feature `value-enum` asks for it.
macro_rules! names {
    ($type:ident { $($variant:ident: [$($name:literal),+], $help:literal;)+ }) => {
        impl crate::Named for $type {
            const NAMES: &'static [(Self, &'static [&'static str], &'static str)] =
                &[$(($type::$variant, &[$($name),+], $help)),+];
        }

        #[cfg(feature = "value-enum")]
        impl clap::ValueEnum for $type {
            fn value_variants<'a>() -> &'a [Self] {
                &[$($type::$variant),+]
            }

            fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
                let (_, names, help) = <Self as crate::Named>::NAMES.iter().find(|(value, ..)| value == self)?;
                Some(clap::builder::PossibleValue::new(names[0]).aliases(&names[1..]).help(help))
            }
        }
    };
}

pub(crate) use names;
