//! The sign of i0, without which a linear propagator is not defined.

use itertools::Itertools;

use super::Propagators;
use crate::arithmetic::{Field, Fraction};
use crate::{Error, ErrorKind, Result};

impl Propagators<Fraction> {
    fn is_linear(&self, line: usize) -> bool {
        (0..self.loops).all(|a| self.lines[line].matrix[a][a].is_zero())
    }

    /// The sign of each line, from those of the loop momenta that it holds.
    pub fn signs_by_loops(&self, signs: &[i64]) -> Result<Vec<i64>> {
        if signs.len() != self.loops {
            return Err(Error::new(ErrorKind::Malformed, "the prescription needs a sign for each loop momentum"));
        }
        let of_line = |line: &super::propagators::Propagator<Fraction>| {
            let held = line.matrix.iter().zip(signs).filter(|(row, _)| row.iter().any(|entry| !entry.is_zero()));
            held.map(|(_, &sign)| sign).filter(|&sign| sign != 0).all_equal_value().unwrap_or(0)
        };
        Ok(self.lines.iter().map(of_line).collect())
    }

    /// Turns each linear line so that it has +i0, and marks the lines that are left with another sign. Without
    /// `signs`, all lines have the one that suits the quadratic ones; if those differ, that is known in this `family` alone.
    pub fn prescribe(&mut self, field: &Field, signs: Option<Vec<i64>>, family: &str) {
        let turn = |line: usize| if self.flipped >> line & 1 == 1 { -1 } else { 1 };
        let turns = (0..self.lines.len()).map(turn).collect_vec();
        let usual =
            (0..turns.len()).filter(|&line| !self.is_linear(line)).map(|line| turns[line]).all_equal_value().ok();
        for (line, turn) in turns.into_iter().enumerate() {
            let is_linear = self.is_linear(line);
            let sign =
                signs.as_ref().map(|signs| signs[line].signum() * turn).or(if is_linear { usual } else { Some(1) });
            if is_linear && sign == Some(-1) {
                let propagator = &mut self.lines[line];
                propagator
                    .matrix
                    .iter_mut()
                    .flatten()
                    .chain([&mut propagator.constant])
                    .for_each(|entry| *entry = field.negative(entry));
                self.flipped |= 1 << line;
            }
            self.marks.push(match sign {
                None => xxhash_rust::xxh3::xxh3_64(family.as_bytes()) >> 33,
                Some(0) => 2,
                Some(sign) => (sign < 0 && !is_linear).into(),
            });
        }
    }
}
