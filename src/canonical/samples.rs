//! The entries of the equations of some masters at random points, each with its own eps.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::arithmetic::modular::{LANES, LanePrime, Prime};
use crate::arithmetic::{Fraction, Functions};
use crate::base::allowance::Allowance;
use crate::base::attempts::unlucky;
use crate::reconstruction::BlackBox;
use crate::{Result, Run};

/// A one-form is sampled as its coefficient for each invariant at the first point, then those at the second, and so on.
pub struct Samples {
    pub prime: Prime,
    points: Vec<Vec<u64>>,
    /// By row and column, each entry that is not zero.
    pub entries: BTreeMap<[usize; 2], Vec<u64>>,
}

impl Samples {
    /// At least `count` samples of each entry. The black box has the derivatives of so many `masters` by each invariant.
    pub fn new(
        black_box: &dyn BlackBox,
        masters: usize,
        prime: Prime,
        count: usize,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Samples> {
        let lanes = LanePrime::new(prime);
        let invariants = black_box.rows() / masters;
        let wanted = count.div_ceil(invariants);
        let mut samples = Samples { prime, points: Vec::new(), entries: BTreeMap::new() };
        for batch in 0.. {
            let points =
                (0..LANES).map(|lane| prime.random_point((batch * LANES + lane) as u64, black_box.variables()));
            let points = points.collect_vec();
            allowance.spend(black_box.work())?;
            let probes = black_box.probe(prime, &points, run)?;
            let lucky = (0..LANES).filter(|lane| probes.unlucky >> lane & 1 == 0).take(wanted - samples.points.len());
            let lucky = lucky.collect_vec();
            if lucky.is_empty() {
                return Err(unlucky("a denominator vanishes at every point"));
            }
            for (row, values) in probes.rows.iter().enumerate() {
                for (column, values) in values {
                    let entry = samples.entries.entry([row % masters, *column as usize]);
                    let entry = entry.or_insert_with(|| vec![0; wanted * invariants]);
                    let residues = lanes.residues(values);
                    for (point, &lane) in (samples.points.len()..).zip(&lucky) {
                        entry[point * invariants + row / masters] = residues[lane];
                    }
                }
            }
            samples.points.extend(lucky.into_iter().map(|lane| points[lane].clone()));
            if samples.points.len() == wanted {
                break;
            }
        }
        Ok(samples)
    }

    /// The samples of a form with these coefficients.
    pub fn of<'f>(&self, form: impl IntoIterator<Item = &'f Fraction>) -> Vec<u64> {
        let lanes = LanePrime::new(self.prime);
        let mut functions = Functions::default();
        form.into_iter().for_each(|coefficient| _ = functions.add(coefficient));
        let of_batch = |points: &[Vec<u64>]| {
            let values = functions.at_points(&lanes, points).iter().map(|values| lanes.residues(values)).collect_vec();
            (0..points.len()).flat_map(|lane| values.iter().map(move |values| values[lane])).collect_vec()
        };
        self.points.chunks(LANES).flat_map(of_batch).collect()
    }
}
