//! Candidates in the sections, at sixteen probes.

use itertools::Itertools;

use super::blocks::Layout;
use super::frame::Frame;
use super::frames::Frames;
use super::poles::INFINITY;
use super::system::Sum;
use crate::Result;
use crate::arithmetic::modular::{LANES, LanePrime, Lanes, Univariate};
use crate::arithmetic::{Echelon, Numbers};
use crate::base::attempts::unlucky;
use crate::reconstruction::{BlackBox, ProbeRow, sparse_row};

/// The black box of some candidates.
pub struct Wanted<'a> {
    candidates: Vec<usize>,
    black_box: Box<dyn BlackBox + 'a>,
}

impl<'a> Wanted<'a> {
    pub fn new(frames: &Frames<'a>, candidates: Vec<usize>) -> Result<Wanted<'a>> {
        let task = frames.task;
        Ok(Wanted { black_box: task.system.candidates(&candidates, task.run)?, candidates })
    }
}

/// Whether a vector points the same way at all probes.
pub fn are_parallel(vector: &[Lanes], lanes: &LanePrime) -> bool {
    let at_first_probe = |values: &Lanes| lanes.constant(lanes.residue(values, 0));
    let entries = vector.iter().filter(|values| !lanes.vanishes(values));
    entries.tuple_windows().all(|(a, b)| lanes.times(a, &at_first_probe(b)) == lanes.times(b, &at_first_probe(a)))
}

pub struct Batch {
    /// The `1/t` of each probe.
    pub nodes: Vec<u64>,
    /// The values of the field's variables at each probe.
    pub points: Vec<Vec<u64>>,
    /// The values of each factor, at the probes of the first frame.
    pub factors: Vec<Lanes>,
    /// Each candidate in the starting masters, if it was wanted.
    candidates: Vec<ProbeRow>,
    /// Each starting master in the columns of the layout, if it has a canonical form.
    pub masters: Vec<ProbeRow>,
    width: usize,
}

impl Batch {
    /// Each of the `others` has one of the last lanes, and the `first` frame has the rest.
    pub fn new(
        frames: &Frames<'_>,
        layout: &Layout,
        wanted: &Wanted<'_>,
        first: &Frame,
        others: &[&Frame],
        seed: u64,
    ) -> Result<Batch> {
        let task = frames.task;
        let prime = *frames.prime;
        let lanes = LanePrime::new(prime);
        let shared = LANES - others.len();
        let of_lane: [&Frame; LANES] =
            std::array::from_fn(|lane| lane.checked_sub(shared).map_or(first, |at| others[at]));
        let (nodes, rows) = task.probe(&*wanted.black_box, &of_lane.map(|frame| &frame.line), 1 << 16 | seed)?;
        let points = of_lane.iter().zip(&nodes).map(|(frame, &node)| frame.line.at(node)).collect_vec();
        let mut candidates = vec![ProbeRow::new(); task.candidates.len()];
        wanted.candidates.iter().zip(rows).for_each(|(&candidate, row)| candidates[candidate] = row);

        let mut columns = vec![0; task.starts.len()];
        (0..).zip(&layout.masters).for_each(|(column, &section)| columns[section] = column);
        let t = lanes.reciprocal(&lanes.lanes(|lane| nodes[lane]));
        let mut masters = vec![vec![Lanes::default(); layout.width()]; task.starts.len()];
        let parts =
            [(first, 0..shared)].into_iter().chain(others.iter().zip(shared..).map(|(&frame, at)| (frame, at..at + 1)));
        for (frame, own_lanes) in parts {
            let mut at = frame.field.at(&lanes, &t);
            for &master in &layout.masters {
                for (section, function) in &frame.masters[master] {
                    let values = at(function);
                    own_lanes.clone().for_each(|lane| masters[master][columns[*section]].take(lane, &values, lane));
                }
            }
        }
        if lanes.unlucky.get() != 0 {
            return Err(unlucky("a node lies on a pole"));
        }
        let on_line = |terms| Univariate::on_line(prime, terms, &first.line.start, &first.line.direction);
        let factors = frames.poles.factors.iter().map(|factor| on_line(factor.terms()));
        let factors = factors.map(|factor| lanes.lanes(|lane| if lane < shared { factor.at(nodes[lane]) } else { 0 }));
        let masters = masters.iter().map(|row| sparse_row(row, &lanes)).collect();
        Ok(Batch { factors: factors.collect(), nodes, points, candidates, masters, width: layout.width() })
    }

    /// A candidate in the columns of the layout. `None` if it needs a master that has no canonical form.
    pub fn coordinates(&self, candidate: usize, lanes: &LanePrime) -> Option<Vec<Lanes>> {
        let mut sums = vec![Lanes::default(); self.width];
        for (master, value) in &self.candidates[candidate] {
            let row = Some(&self.masters[*master as usize]).filter(|row| !row.is_empty())?;
            lanes.add_multiples(&mut sums, value, row);
        }
        Some(sums)
    }

    /// The span of some candidates, each of which has coordinates.
    pub fn span<'l>(&self, support: &[usize], lanes: &'l LanePrime) -> Echelon<'l, LanePrime> {
        Echelon::of(lanes, support.iter().filter_map(|&candidate| self.coordinates(candidate, lanes)))
    }

    /// The coefficients of the candidates whose sum is the vector, if there are any.
    pub fn coefficients(&self, support: &[usize], vector: &[u64], lanes: &LanePrime) -> Option<Vec<Lanes>> {
        let mut span = Echelon::new(lanes);
        for (at, &candidate) in support.iter().enumerate() {
            let mut row = self.coordinates(candidate, lanes)?;
            row.extend((0..support.len()).map(|other| lanes.whole(-i64::from(other == at))));
            span.insert(row).filter(|&pivot| pivot < self.width)?;
        }
        let constants = vector.iter().map(|&value| lanes.constant(value));
        let mut rest = span.remainder(constants.chain(support.iter().map(|_| Lanes::default())).collect());
        let coefficients = rest.split_off(self.width);
        rest.iter().all(|value| lanes.vanishes(value)).then_some(coefficients)
    }

    /// A sum as a constant vector, if it is a section.
    pub fn section(&self, sum: &Sum, frames: &Frames<'_>, layout: &Layout) -> Option<Vec<u64>> {
        let field = frames.task.field;
        let prime = *frames.prime;
        let lanes = LanePrime::new(prime);
        let (outside, radicand) = field.split_off_square(&sum.root.square(field));
        let mut total = vec![Lanes::default(); self.width];
        for (candidate, value) in &sum.terms {
            let value = field.product(value, &outside);
            let values = lanes.lanes(|lane| value.at(prime, &self.points[lane]).unwrap_or(0));
            let terms = total.iter_mut().zip(self.coordinates(*candidate, &lanes)?);
            terms.for_each(|(total, term)| *total = lanes.plus_product(total, &values, &term));
        }
        let vector = total.iter().map(|value| lanes.residues(value).into_iter().all_equal_value().ok());
        let vector: Vec<u64> = vector.collect::<Option<_>>()?;
        let root = layout.root_of(&vector)?.iter().filter(|&&pole| pole != INFINITY);
        root.filter_map(|&pole| frames.poles.factor(pole)).eq(&field.numerator_factors(&radicand)).then_some(vector)
    }
}
