//! The functions of a black box along a line, by rational interpolation from as many probes as they take.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;

use super::black_box::{BlackBox, Probes, first_lucky};
use crate::arithmetic::Numbers;
use crate::arithmetic::modular::{Bundle, FactorBase, Factored, LANES, LanePrime, Lanes, Nodes, Prime, Univariate};
use crate::base::allowance::Allowance;
use crate::{Event, Result, Run};

/// Sixteen rows: a bundle for each column, unless it is zero in all.
pub type RowGroup = Vec<Option<Rc<Bundle>>>;

/// The points `start + t * direction`.
pub struct Line {
    pub prime: Prime,
    pub start: Vec<u64>,
    pub direction: Vec<u64>,
}

impl Line {
    pub fn at(&self, t: u64) -> Vec<u64> {
        self.start.iter().zip(&self.direction).map(|(start, step)| self.prime.plus_product(start, step, &t)).collect()
    }
}

/// The rows at some points of a line.
pub struct LineProbes {
    lanes: LanePrime,
    nodes: Vec<u64>,
    /// Where each node's values are: a batch and a lane.
    places: Vec<(usize, usize)>,
    batches: Vec<Probes>,
    /// For each column the common denominator, and the number of nodes that fix the numerators.
    pub columns: Vec<(Univariate, usize)>,
}

impl LineProbes {
    /// Probes until every column is fixed, and keeps only their common denominators.
    pub fn for_denominators(
        black_box: &dyn BlackBox,
        line: &Line,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Self> {
        LineProbes::new(black_box, line, false, allowance, run)
    }

    /// As [`LineProbes::for_denominators`], but it keeps the rows for [`LineProbes::groups`].
    pub fn with_rows(black_box: &dyn BlackBox, line: &Line, allowance: &Allowance, run: &Run<'_>) -> Result<Self> {
        LineProbes::new(black_box, line, true, allowance, run)
    }

    fn new(
        black_box: &dyn BlackBox,
        line: &Line,
        keeps_rows: bool,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Self> {
        let run = &run.for_tasks_of(black_box.bytes());
        let prime = line.prime;
        let lanes = LanePrime::new(line.prime);
        let mut sampled =
            LineProbes { lanes, nodes: Vec::new(), places: Vec::new(), batches: Vec::new(), columns: Vec::new() };
        let weights = prime.random_point(4, black_box.rows());
        let batch = |&number: &usize| {
            let nodes = prime.random_point(100 + number as u64, LANES);
            let lanes = LanePrime::new(prime);
            let mut rows = black_box.probe(prime, &nodes.iter().map(|&t| line.at(t)).collect_vec(), run)?;
            // A random sum of the rows has all of their denominators.
            let mut sums = vec![Lanes::default(); black_box.columns()];
            rows.rows
                .iter()
                .zip(&weights)
                .for_each(|(row, &weight)| lanes.add_multiples(&mut sums, &lanes.whole(weight as i64), row));
            rows.rows.retain(|_| keeps_rows);
            Ok((nodes, rows, sums))
        };
        let mut sums = vec![Vec::new(); black_box.columns()];
        let mut ready = BTreeMap::new();
        let mut bytes = 0;
        let mut fits = vec![None; black_box.columns()];
        for number in 0.. {
            // Further threads work ahead, but only the batches that are needed count.
            if ready.is_empty() {
                run.in_order(&(number..number + run.threads()).collect_vec(), batch, |&number, batch| {
                    Ok(_ = ready.insert(number, batch))
                })?;
            }
            let (nodes, rows, mixed) = ready.remove(&number).expect("just made");
            bytes += rows.rows.iter().map(|row| size_of_val(&row[..])).sum::<usize>();
            allowance.spend(black_box.work())?;
            allowance.hold(bytes)?;
            run.report(Event::Advance(1));
            first_lucky(rows.unlucky)?;
            for (lane, node) in nodes.into_iter().enumerate().filter(|(lane, _)| rows.unlucky >> lane & 1 == 0) {
                if !sampled.nodes.contains(&node) {
                    sampled.nodes.push(node);
                    sampled.places.push((number, lane));
                    sums.iter_mut().zip(&mixed).for_each(|(sums, value)| sums.push(sampled.lanes.residue(value, lane)));
                }
            }
            sampled.batches.push(rows);
            let nodes = Nodes::new(prime, &sampled.nodes);
            for (fit, values) in fits.iter_mut().zip(&sums).filter(|(fit, _)| fit.is_none()) {
                allowance.spend(8 * (values.len() as u64).pow(2))?;
                *fit = nodes.fraction(values);
                if fit.is_none() {
                    break;
                }
            }
            if fits.iter().all(Option::is_some) {
                break;
            }
        }
        Ok(LineProbes { columns: fits.into_iter().flatten().collect(), ..sampled })
    }

    /// Each group of up to sixteen rows as functions. The factors of their denominators join the base.
    pub fn groups(&self, groups: &[Vec<usize>], base: &mut FactorBase, run: &Run<'_>) -> Result<Vec<RowGroup>> {
        let lanes = &self.lanes;
        let mut interpolations = BTreeMap::new();
        let mut column = |(denominator, count): &(Univariate, usize)| {
            let count = count.next_multiple_of(LANES / 2).min(self.nodes.len());
            let nodes = &self.nodes[..count];
            interpolations.entry(count).or_insert_with(|| Nodes::new(lanes.prime, nodes).interpolation(lanes));
            let powers =
                base.factor(Factored { core: denominator.clone(), below: Vec::new() }, run.engine(), |_| true).below;
            (
                powers.into_iter().map(|(factor, power)| (factor, -power)).collect_vec(),
                nodes.iter().map(|&t| lanes.scalar(denominator.at(t))).collect_vec(),
            )
        };
        let columns = self.columns.iter().map(&mut column).collect_vec();
        let group = |rows: &Vec<usize>| {
            run.check_cancelled()?;
            let mut values = vec![Vec::new(); columns.len()];
            for (lane, &row) in rows.iter().enumerate() {
                for (node, &(batch, from)) in self.places.iter().enumerate() {
                    for (column, value) in &self.batches[batch].rows[row] {
                        let values: &mut Vec<Lanes> = &mut values[*column as usize];
                        values.resize(columns[*column as usize].1.len(), Lanes::default());
                        values.get_mut(node).into_iter().for_each(|at_node| at_node.take(lane, value, from));
                    }
                }
            }
            let bundles = values.into_iter().zip(&columns).map(|(values, (powers, below))| {
                let above =
                    values.chunks(1).zip(below.chunks(1)).map(|(value, below)| lanes.dot(below, value)).collect_vec();
                let weights = interpolations.get(&above.len()).filter(|_| !above.is_empty())?;
                base.work += (above.len() * (above.len() + 40)) as u64;
                base.bundle(weights.iter().map(|row| lanes.dot(row, &above)).collect(), powers.clone()).map(Rc::new)
            });
            Ok(bundles.collect())
        };
        groups.iter().map(group).collect()
    }
}
