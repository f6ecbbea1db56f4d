//! The roots in the equations of canonical masters.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::Run;
use crate::arithmetic::{Field, Fraction, Root};
use crate::equations::{Calculus, RootRatio, RootedForm};
use crate::table::NamedSum;

/// The ratios of the masters' roots.
pub struct Ratios {
    /// For each master, the first with the same root.
    first: Vec<usize>,
    /// For each pair of those, as row and column.
    pub ratios: BTreeMap<[usize; 2], RootRatio>,
}

impl Ratios {
    pub fn new(field: &Field, masters: &[NamedSum]) -> Ratios {
        let first = |master: &NamedSum| masters.iter().position(|other| other.root == master.root).expect("itself");
        let first = masters.iter().map(first).collect_vec();
        let distinct = first.iter().copied().unique();
        let ratio = |(row, column): (usize, usize)| {
            ([row, column], RootRatio::new(field, &masters[row].root, &masters[column].root))
        };
        Ratios { ratios: distinct.clone().cartesian_product(distinct).map(ratio).collect(), first }
    }

    pub fn pair(&self, cell: [usize; 2]) -> [usize; 2] {
        cell.map(|master| self.first[master])
    }

    /// The cells in groups that have the same root.
    pub fn groups(&self, cells: impl Iterator<Item = [usize; 2]>) -> Vec<(&RootRatio, Vec<[usize; 2]>)> {
        let mut groups: Vec<(&RootRatio, Vec<[usize; 2]>)> = Vec::new();
        for (pair, cells) in cells.into_group_map_by(|&cell| self.pair(cell)).into_iter().sorted() {
            let ratio = &self.ratios[&pair];
            match groups.iter_mut().find(|(known, _)| known.root.root == ratio.root.root) {
                Some((_, group)) => group.extend(cells),
                None => groups.push((ratio, cells)),
            }
        }
        groups.iter_mut().for_each(|(_, cells)| cells.sort_by_key(|cell| (cell[0].max(cell[1]), *cell)));
        groups
    }
}

/// Puts a number under each of our own roots, such as -1, so that the matrices of the letters are rational. The `fixed`
/// radicands are the user's.
pub fn mend_roots(
    masters: &mut [NamedSum],
    forms: &[RootedForm],
    fixed: &[Fraction],
    calculus: Calculus<'_>,
    run: &Run<'_>,
) {
    let field = calculus.field;
    let mut numbers = fixed.iter().map(|radicand| (radicand.clone(), field.integer(1))).collect_vec();
    for form in forms.iter().sorted_by_key(|form| form.root.root.root.radicands().len()) {
        let number_of =
            |radicand: &Fraction| numbers.iter().find(|(known, _)| known == radicand).map(|(_, number)| number);
        let radicands = form.root.root.root.radicands();
        let open = radicands.iter().filter(|radicand| number_of(radicand).is_none()).cloned().collect_vec();
        let Some(missing) = (!open.is_empty()).then(|| form.missing_number(calculus, run)).flatten() else {
            continue;
        };
        let missing =
            radicands.iter().filter_map(number_of).fold(missing, |product, number| field.product(&product, number));
        let wanted = std::iter::repeat_n(field.integer(1), open.len() - 1).chain([field.split_off_square(&missing).1]);
        numbers.extend(open.into_iter().zip(wanted));
    }
    let mended = |radicand: &Fraction| {
        let number = numbers.iter().find(|(known, _)| known == radicand);
        Root::of(field, &number.map_or(radicand.clone(), |(_, number)| field.product(radicand, number))).root
    };
    for master in masters {
        let radicands = master.root.radicands().iter();
        master.root = radicands.fold(Root::default(), |product, radicand| product.times(&mended(radicand), field).root);
    }
}
