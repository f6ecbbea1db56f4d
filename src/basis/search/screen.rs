//! A quick test of whether a basis is as good as another.

use crate::arithmetic::modular::{Prime, determinant};

/// The determinants of a basis at the four points, each as numerator and denominator.
pub struct Determinants([(u64, u64); 4]);

/// The samples' rows as numbers, at two values of the dimension times two of the kinematics.
///
/// The determinants of two good bases differ by a function of the dimension times a function of
/// the kinematics, and four values show whether a function is such a product.
pub struct Screen {
    prime: Prime,
    /// The rows at the four points: those on one diagonal of the square, and then those on the other.
    values: [Vec<Vec<u64>>; 4],
}

impl Screen {
    /// `rows(kinematics, dimension)` takes 0 or 1 for each, and gives `None` if a denominator vanishes there.
    pub fn new(prime: Prime, rows: impl Fn(usize, usize) -> Option<Vec<Vec<u64>>>) -> Option<Screen> {
        Some(Screen { prime, values: [rows(0, 0)?, rows(1, 1)?, rows(0, 1)?, rows(1, 0)?] })
    }

    pub(super) fn determinants(&self, basis: &[usize]) -> Determinants {
        let width = basis.len();
        let leaving: Vec<usize> = (0..width).filter(|master| !basis.contains(master)).collect();
        let entering = &basis[width - leaving.len()..];
        Determinants(self.values.each_ref().map(|values| {
            let minor = entering.iter().flat_map(|&row| leaving.iter().map(move |&column| values[row - width][column]));
            determinant(self.prime, minor.collect(), leaving.len())
        }))
    }

    pub(super) fn ratio_separates(&self, Determinants(a): &Determinants, Determinants(b): &Determinants) -> bool {
        let product = |factors: [u64; 8]| factors.into_iter().fold(1, |x, y| self.prime.mul(x, y));
        let left = product([a[0].0, a[1].0, a[2].1, a[3].1, b[0].1, b[1].1, b[2].0, b[3].0]);
        left != 0 && left == product([a[0].1, a[1].1, a[2].0, a[3].0, b[0].0, b[1].0, b[2].1, b[3].1])
    }
}
