//! The starting masters in blocks, so that the equations of a block hold only itself and earlier ones.

use std::ops::Range;

use itertools::Itertools;

use super::poles::RootPoles;

/// For each master, whether it depends on each other one, directly or not.
pub struct Dependence(Vec<Vec<bool>>);

impl Dependence {
    /// The first of each pair depends on the second.
    pub fn new(size: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Dependence {
        let mut reach = vec![vec![false; size]; size];
        pairs.into_iter().chain((0..size).zip(0..)).for_each(|(row, column)| reach[row][column] = true);
        for through in 0..size {
            let further = reach[through].clone();
            for row in reach.iter_mut().filter(|row| row[through]) {
                row.iter_mut().zip(&further).for_each(|(reaches, further)| *reaches |= further);
            }
        }
        Dependence(reach)
    }

    pub fn holds(&self, master: usize, other: usize) -> bool {
        self.0[master][other]
    }

    /// The blocks of some masters that depend on no others. They stay in the order of the masters where that is possible.
    pub fn blocks(&self, masters: &[usize]) -> Vec<Vec<usize>> {
        let mut left = masters.to_vec();
        let mut blocks = Vec::new();
        let is_lowest = |master: usize, left: &[usize]| {
            left.iter().all(|&other| !self.holds(master, other) || self.holds(other, master))
        };
        while let Some(lowest) = left.iter().copied().find(|&master| is_lowest(master, &left)) {
            blocks.push(left.extract_if(.., |other| self.holds(lowest, *other)).collect());
        }
        blocks
    }
}

/// Some blocks as the columns of vectors. The highest block comes first, so the pivot of a vector tells its sector.
pub struct Layout {
    /// The starting master, and so the section, of each column.
    pub masters: Vec<usize>,
    pub blocks: Vec<Range<usize>>,
    /// The root of each column's section.
    pub roots: Vec<RootPoles>,
}

impl Layout {
    /// The blocks are given from the lowest, and the roots for all starting masters.
    pub fn new(blocks: &[Vec<usize>], roots: &[RootPoles]) -> Layout {
        let masters = blocks.iter().rev().flatten().copied().collect_vec();
        let ends = blocks.iter().rev().scan(0, |end, block| {
            *end += block.len();
            Some(*end - block.len()..*end)
        });
        Layout { blocks: ends.collect(), roots: masters.iter().map(|&master| roots[master].clone()).collect(), masters }
    }

    pub fn width(&self) -> usize {
        self.masters.len()
    }

    pub fn block_of(&self, column: usize) -> usize {
        self.blocks.partition_point(|block| block.end <= column)
    }

    /// The root of a vector whose entries all have the same.
    pub fn root_of(&self, vector: &[u64]) -> Option<&RootPoles> {
        vector.iter().positions(|&value| value != 0).map(|column| &self.roots[column]).all_equal_value().ok()
    }
}
