//! The coefficients of a reduction along a line, from as many points as they take.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;

use crate::arithmetic::Numbers;
use crate::arithmetic::modular::{Bundle, FactorBase, Factored, LANES, LanePrime, Lanes, Nodes, Prime, Univariate};
use crate::solver::Allowance;
use crate::solver::whole::{Reduction, Rows};
use crate::{Event, Result, Run};

/// Sixteen rows: a bundle for each column, unless it is zero in all.
pub type Group = Vec<Option<Rc<Bundle>>>;

/// The points `start + t * direction`. Each has a value for each variable, and then one for the dimension.
pub struct Course {
    pub prime: Prime,
    pub start: Vec<u64>,
    pub direction: Vec<u64>,
}

impl Course {
    /// On which `t` is the dimension.
    pub fn in_dimension(prime: Prime, variables: usize) -> Course {
        let start = [prime.random_point(1, variables), vec![0]].concat();
        Course { prime, start, direction: [vec![0; variables], vec![1]].concat() }
    }

    pub fn in_kinematics(prime: Prime, variables: usize) -> Course {
        let direction = [prime.random_point(3, variables), vec![0]].concat();
        Course { prime, start: prime.random_point(2, variables + 1), direction }
    }

    pub fn at(&self, t: u64) -> Vec<u64> {
        self.start.iter().zip(&self.direction).map(|(start, step)| self.prime.plus_product(start, step, &t)).collect()
    }
}

/// The rows at some points of a course.
pub struct Sampled {
    lanes: LanePrime,
    nodes: Vec<u64>,
    /// Where each node's values are: a batch and a lane.
    places: Vec<(usize, usize)>,
    batches: Vec<Rows>,
    /// For each column the common denominator, and the number of nodes that fix the numerators.
    pub columns: Vec<(Univariate, usize)>,
}

impl Sampled {
    /// Takes points until they fix every column. The rows are dropped unless it `keeps_rows`.
    pub fn new(
        reduction: &Reduction,
        basis: &[usize],
        (course, keeps_rows): (&Course, bool),
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Sampled> {
        let (prime, lanes) = (course.prime, LanePrime::new(course.prime));
        let mut sampled =
            Sampled { lanes, nodes: Vec::new(), places: Vec::new(), batches: Vec::new(), columns: Vec::new() };
        let weights = prime.random_point(4, reduction.height);
        let batch = |&number: &usize| {
            let (nodes, lanes) = (prime.random_point(100 + number as u64, LANES), LanePrime::new(prime));
            let mut rows = reduction.at(basis, prime, &nodes.iter().map(|&t| course.at(t)).collect_vec(), run)?;
            // A random sum of the rows has all of their denominators.
            let mut sums = vec![Lanes::default(); basis.len()];
            rows.rows
                .iter()
                .zip(&weights)
                .for_each(|(row, &weight)| lanes.add_multiples(&mut sums, &lanes.whole(weight as i64), row));
            rows.rows.retain(|_| keeps_rows);
            Ok((nodes, rows, sums))
        };
        let (mut sums, mut ready, mut bytes) = (vec![Vec::new(); basis.len()], BTreeMap::new(), 0);
        let mut fits = vec![None; basis.len()];
        for number in 0.. {
            // Further threads work ahead, but only the batches that are needed count.
            if ready.is_empty() {
                run.in_order(&(number..number + run.threads()).collect_vec(), batch, |&number, batch| {
                    Ok(_ = ready.insert(number, batch))
                })?;
            }
            let (nodes, rows, mixed) = ready.remove(&number).expect("just made");
            bytes += rows.rows.iter().map(|row| size_of_val(&row[..])).sum::<usize>();
            allowance.spend(reduction.work())?;
            allowance.hold(bytes)?;
            run.report(Event::Advance(1));
            rows.lucky()?;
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
        Ok(Sampled { columns: fits.into_iter().flatten().collect(), ..sampled })
    }

    /// Each group of up to sixteen rows as functions. The factors of their denominators join the base.
    pub fn groups(&self, groups: &[Vec<usize>], base: &mut FactorBase, run: &Run<'_>) -> Result<Vec<Group>> {
        let (lanes, mut interpolations) = (&self.lanes, BTreeMap::new());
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
                        values.get_mut(node).into_iter().for_each(|own| own.take(lane, value, from));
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
