//! The problem numbers of families, since FIRE needs a number where other programs need a name.

use std::collections::{BTreeMap, BTreeSet};

use crate::Family;

/// A number for each family. Family 3 is named `F3`, and back. Other names take the free numbers in alphabetical order.
#[derive(Clone, Debug, Default)]
pub struct Numbering(BTreeMap<Family, u64>);

impl Numbering {
    /// The numbers of these families alone. One that has a number here keeps it, and no other takes that.
    pub fn of<'a>(&self, families: impl IntoIterator<Item = &'a Family>) -> Numbering {
        let families: BTreeSet<&Family> = families.into_iter().collect();
        let mut numbers = self.0.clone();
        let mut taken: BTreeSet<u64> = numbers.values().copied().collect();
        for &family in families.iter().filter(|family| !self.0.contains_key(family)) {
            match family {
                Family::Number(number) if self.0.values().any(|known| known == number) => {
                    // A family that is written as a number cannot give way, so the numbers must be dealt anew.
                    return Numbering::default().of(families.iter().copied());
                }
                Family::Number(number) if taken.insert(*number) => _ = numbers.insert(family.clone(), *number),
                Family::Number(_) => {}
                Family::Name(name) => {
                    let in_name = name.strip_prefix('F').and_then(|digits| digits.parse().ok());
                    numbers
                        .extend(in_name.filter(|&number| taken.insert(number)).map(|number| (family.clone(), number)));
                }
            }
        }
        let mut free = (1..).filter(|number| !taken.contains(number));
        for &family in &families {
            numbers.entry(family.clone()).or_insert_with(|| free.next().expect("numbers do not end"));
        }
        numbers.retain(|family, _| families.contains(family));
        Numbering(numbers)
    }

    /// The family that a list written for another program means. One that is not known stays as it is.
    pub fn recognise(&self, family: &Family) -> Family {
        let means = |(ours, number): &(&Family, &u64)| match (family, ours) {
            (Family::Number(theirs), _) => theirs == *number,
            (Family::Name(theirs), Family::Number(_)) => **theirs == format!("F{number}"),
            _ => false,
        };
        let known = self.0.get_key_value(family).or_else(|| self.0.iter().find(means));
        known.map_or(family, |(ours, _)| ours).clone()
    }

    pub fn contains(&self, family: &Family) -> bool {
        self.0.contains_key(family)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Family, u64)> {
        self.0.iter().map(|(family, &number)| (family, number))
    }

    /// A family keeps its number under a new name.
    pub fn rename(&mut self, old: &Family, new: &Family) {
        let Some(number) = self.0.remove(old) else { return };
        let number = if let Family::Number(given) = new { *given } else { number };
        self.0.retain(|_, other| *other != number);
        self.0.insert(new.clone(), number);
    }
}
