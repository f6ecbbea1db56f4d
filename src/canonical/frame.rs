//! The sections of all blocks on one line and at one eps: a basis whose equations have only simple poles.
//!
//! A section has the position of one starting master of its block.

use itertools::{Itertools, iproduct};

use super::blocks::Dependence;
use super::coupling::Coupling;
use super::lattice::Sections;
use super::poles::{INFINITY, Matrix, RootPoles};
use super::system::Task;
use crate::Result;
use crate::arithmetic::Numbers;
use crate::arithmetic::modular::{LANES, LanePrime, LineField, LineFunction};
use crate::base::attempts::unlucky;
use crate::reconstruction::{Line, ProbeRow};

/// The work of one product of functions with its share of a sum, as an allowance counts it.
const PRODUCT_WORK: u64 = 600;

/// How far a block has come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// The finite sums form no basis, on the cut or with the lower blocks.
    NoSections,
    /// It has sections on its cut, but a lower block has none.
    OnCut,
    Whole,
}

pub struct Frame {
    pub line: Line,
    pub eps: u64,
    pub field: LineField,
    /// For each block.
    pub standings: Vec<Standing>,
    pub roots: Vec<RootPoles>,
    /// Each starting master in the sections. A section is the root of some factors times a rational sum, and the
    /// coefficients are those of that sum.
    pub masters: Vec<Vec<(usize, LineFunction)>>,
    /// The equations of the sections over eps, but for the ratios of the roots, at the same sixteen `t` for every eps.
    pub equations: Vec<ProbeRow>,
}

struct Builder<'a> {
    field: &'a LineField,
    /// The equations of the starting masters.
    start: Matrix,
    /// The blocks that are whole, with their sections.
    lower: Vec<(&'a [usize], Sections)>,
    equations: Matrix,
    masters: Matrix,
    products: u64,
}

impl Builder<'_> {
    /// Makes the poles at all lower blocks simple. False if that leaves a pole at the line's start.
    fn couple(&mut self, block: &[usize], sections: &Sections) -> Result<bool> {
        let field = self.field;
        let size = self.start.len();
        let held = |row: &[LineFunction]| (0..size).filter(|k| !row[*k].is_zero() && !block.contains(k)).collect_vec();
        let in_lower_sections = |&master: &usize| {
            let row = &self.start[master];
            let held = held(row);
            self.products +=
                held.iter().flat_map(|&k| &self.masters[k]).filter(|entry| !entry.is_zero()).count() as u64;
            (0..size).map(|column| field.dot(held.iter().map(|&k| (&row[k], &self.masters[k][column])))).collect_vec()
        };
        let given = block.iter().map(in_lower_sections).collect_vec();

        let mut added = vec![vec![field.whole(0); size]; block.len()];
        let mut changed = vec![Vec::new(); block.len()];
        for (others, lower) in self.lower.iter().rev() {
            let entry = |row: usize, column: usize| {
                let own = sections.rows[row].iter().zip(given.iter().map(|given| &given[column]));
                field.dot(own.chain(changed[row].iter().map(|&k: &usize| (&added[row][k], &self.equations[k][column]))))
            };
            let matrix =
                (0..block.len()).map(|row| others.iter().map(|&column| entry(row, column)).collect()).collect();
            let mut coupling = Coupling { field, upper: sections, lower, matrix };
            if coupling.matrix.iter().flatten().all(LineFunction::is_zero) {
                continue;
            }
            let multiples = coupling.simplify()?;
            if !coupling.is_finite_at_start() {
                return Ok(false);
            }
            for (row, (at, &column)) in iproduct!(0..block.len(), others.iter().enumerate()) {
                self.equations[block[row]][column] = coupling.matrix[row][at].clone();
                added[row][column] = multiples[row][at].clone();
                changed[row].extend((!multiples[row][at].is_zero()).then_some(column));
            }
        }
        for (&master, inverse) in block.iter().zip(&sections.inverse) {
            for column in changed.iter().flatten().copied().unique() {
                self.masters[master][column] =
                    field.minus(&field.dot(inverse.iter().zip(added.iter().map(|row| &row[column]))));
            }
        }
        Ok(true)
    }
}

impl Frame {
    /// The blocks begin with the lowest. The `roots` are those of another frame, if there is one.
    pub fn new(
        task: &Task<'_>,
        line: Line,
        (field, start): (LineField, Matrix),
        blocks: &[Vec<usize>],
        dependence: &Dependence,
        known_roots: Option<&[RootPoles]>,
    ) -> Result<Frame> {
        let size = start.len();
        let eps = task.eps_at(line.prime, &line.start);
        let zero = vec![vec![field.whole(0); size]; size];
        let mut builder =
            Builder { field: &field, start, lower: Vec::new(), equations: zero.clone(), masters: zero, products: 0 };
        let mut roots = vec![RootPoles::new(); size];
        let mut standings = Vec::new();
        for block in blocks {
            let on_cut =
                block.iter().map(|&row| block.iter().map(|&k| builder.start[row][k].clone()).collect()).collect();
            let known = known_roots.map(|roots| block.iter().map(|&master| roots[master].clone()).collect());
            let Some(sections) = Sections::new(&field, eps, on_cut, known, task.run)? else {
                standings.push(Standing::NoSections);
                continue;
            };
            let mut lower = blocks.iter().zip(&standings).filter(|(other, _)| dependence.holds(block[0], other[0]));
            let standing = match lower.all(|(_, standing)| *standing == Standing::Whole) {
                false => Standing::OnCut,
                true if builder.couple(block, &sections)? => Standing::Whole,
                true => Standing::NoSections,
            };
            for ((row, &master), (at, &column)) in iproduct!(block.iter().enumerate(), block.iter().enumerate()) {
                roots[master].clone_from(&sections.roots[row]);
                builder.equations[master][column] = sections.matrix[row][at].clone();
                if standing == Standing::Whole {
                    builder.masters[master][column] = sections.inverse[row][at].clone();
                }
            }
            builder.lower.extend((standing == Standing::Whole).then_some((&block[..], sections)));
            standings.push(standing);
            task.allowance.spend(PRODUCT_WORK * std::mem::take(&mut builder.products))?;
        }

        let equations = at_fixed_nodes(&field, eps, builder.equations, &roots)?;
        let half_degree =
            |section: usize| roots[section].iter().map(|&pole| field.poles[pole].degree() as i32).sum::<i32>() / 2;
        let sparse = |row: Vec<LineFunction>| {
            let entries = row.into_iter().enumerate().filter(|(_, entry)| !entry.is_zero());
            entries.map(|(section, entry)| (section, entry.shifted(INFINITY, -half_degree(section)))).collect()
        };
        let masters = builder.masters.into_iter().map(sparse).collect();
        Ok(Frame { line, eps, field, standings, roots, masters, equations })
    }
}

fn at_fixed_nodes(field: &LineField, eps: u64, mut equations: Matrix, roots: &[RootPoles]) -> Result<Vec<ProbeRow>> {
    let prime = field.prime;
    for (section, root) in roots.iter().enumerate() {
        let of_root = root
            .iter()
            .map(|&pole| field.polynomial(field.poles[pole].derivative().scaled(prime.inverse(2))).shifted(pole, -1));
        equations[section][section] = field.sum(of_root.chain([equations[section][section].clone()]));
    }
    let lanes = LanePrime::new(prime);
    let nodes = prime.random_point(11, LANES);
    let mut at = field.at(&lanes, &lanes.lanes(|lane| nodes[lane]));
    let unit = lanes.lanes(|_| prime.inverse(eps));
    let mut row = |row: &Vec<LineFunction>| {
        let entries = (0..).zip(row).filter(|(_, entry)| !entry.is_zero());
        entries.map(|(column, entry)| (column, lanes.times(&at(entry), &unit))).collect()
    };
    let rows = equations.iter().map(&mut row).collect();
    (lanes.unlucky.get() == 0).then_some(rows).ok_or_else(|| unlucky("a node lies on a pole"))
}
