//! Determinants of small dense matrices, by Gaussian elimination without division.

use super::Prime;

/// The determinant of a square matrix given row by row, as numerator and denominator, which saves the inversions.
pub fn determinant(prime: Prime, mut matrix: Vec<u64>, size: usize) -> (u64, u64) {
    let mut above = 1;
    let mut below = 1;
    for step in 0..size {
        let Some(row) = (step..size).find(|row| matrix[row * size + step] != 0) else { return (0, 1) };
        if row != step {
            (step..size).for_each(|column| matrix.swap(row * size + column, step * size + column));
            above = prime.neg(above);
        }
        let pivot = matrix[step * size + step];
        above = prime.mul(above, pivot);
        for row in step + 1..size {
            let weight = matrix[row * size + step];
            below = prime.mul(below, pivot);
            for column in step + 1..size {
                let removed = prime.mul(weight, matrix[step * size + column]);
                matrix[row * size + column] = prime.sub(prime.mul(pivot, matrix[row * size + column]), removed);
            }
        }
    }
    (above, below)
}
