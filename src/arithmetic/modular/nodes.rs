//! Functions of one variable from their values: polynomials by Lagrange's interpolation, and denominators by the
//! Berlekamp-Massey algorithm on the moments of the values.

use itertools::Itertools;

use super::{BerlekampMassey, LANES, LanePrime, Lanes, Prime, Scalar, Univariate};

/// Distinct values of a variable.
pub struct Nodes {
    prime: Prime,
    values: Vec<u64>,
    /// For each, one over the product of its distances from the others.
    weights: Vec<u64>,
}

impl Nodes {
    pub fn new(prime: Prime, values: &[u64]) -> Nodes {
        let distances = |x: u64| values.iter().filter(|&&y| y != x).fold(1, |all, &y| prime.mul(all, prime.sub(x, y)));
        Nodes { prime, values: values.to_vec(), weights: values.iter().map(|&x| prime.inverse(distances(x))).collect() }
    }

    /// The monic denominator of the rational function with these values, and a number of nodes that fixes its numerator.
    /// `None` unless a node is left over to confirm them.
    ///
    /// The weighted sum over the nodes kills every polynomial of a low degree. So the sums of the values times
    /// rising powers obey a recurrence, whose polynomial is the denominator.
    pub fn fraction(&self, values: &[u64]) -> Option<(Univariate, usize)> {
        let prime = self.prime;
        let mut fit = BerlekampMassey::new(self.prime);
        let mut terms =
            values.iter().zip(&self.weights).map(|(&value, &weight)| prime.mul(value, weight)).collect_vec();
        let moments = (1..self.values.len()).map(|_| {
            let moment = prime.word(terms.iter().sum());
            terms.iter_mut().zip(&self.values).for_each(|(term, &x)| *term = prime.mul(*term, x));
            moment
        });
        let moments = moments.collect_vec();
        moments.iter().find(|&&moment| fit.add(moment))?;
        let (reversed, degree) = fit.into_parts();
        let denominator =
            (0..=degree).rev().map(|power| reversed.coefficients().get(power).copied().unwrap_or(0)).collect_vec();
        let holds =
            moments.windows(degree + 1).take_while(|moments| prime.dot(moments.iter().zip(&denominator)) == 0).count();
        Some((Univariate::new(prime, denominator), self.values.len() - holds))
    }

    /// The polynomials through several series of values. A series has sixteen nodes to a batch.
    pub fn polynomials(&self, lanes: &LanePrime, series: &[Vec<Lanes>]) -> Vec<Univariate> {
        let weights = self.interpolation(lanes);
        let of_sixteen = |series: &[Vec<Lanes>]| {
            let mut by_node = vec![Lanes::default(); self.values.len()];
            for (lane, batches) in series.iter().enumerate() {
                by_node
                    .iter_mut()
                    .enumerate()
                    .for_each(|(node, all)| all.take(lane, &batches[node / LANES], node % LANES));
            }
            let by_power = weights.iter().map(|weights| lanes.residues(&lanes.dot(weights, &by_node))).collect_vec();
            (0..series.len())
                .map(move |lane| Univariate::new(self.prime, by_power.iter().map(|all| all[lane]).collect()))
        };
        series.chunks(LANES).flat_map(of_sixteen).collect()
    }

    /// The polynomial through the values.
    pub fn polynomial(&self, values: &[u64]) -> Univariate {
        let prime = self.prime;
        let one = Univariate::new(prime, vec![1]);
        let start = (Univariate::new(prime, Vec::new()), one);
        let terms = self.values.iter().zip(&self.weights).zip(values);
        let (sum, _) = terms.fold(start, |(sum, all), ((&node, &weight), &value)| {
            let factor = Univariate::with_root(prime, node);
            (sum.times_power(&factor, 1).plus(&all.scaled(prime.mul(weight, value))), all.times_power(&factor, 1))
        });
        sum
    }

    /// The numerator and the monic denominator of the function with these values, as [`Nodes::fraction`] finds it.
    pub fn function(&self, values: &[u64]) -> Option<[Univariate; 2]> {
        let (below, _) = self.fraction(values)?;
        let above = self.values.iter().zip(values).map(|(&node, &value)| self.prime.mul(value, below.at(node)));
        Some([self.polynomial(&above.collect_vec()), below])
    }

    /// For each power, the weights of the values in the coefficient of the polynomial through them.
    pub fn interpolation(&self, lanes: &LanePrime) -> Vec<Vec<Scalar>> {
        let prime = self.prime;
        let all = self
            .values
            .iter()
            .fold(Univariate::new(prime, vec![1]), |all, &x| all.times_power(&Univariate::with_root(prime, x), 1));
        let mut quotients = vec![0; self.values.len()];
        let row = |&coefficient: &u64| {
            quotients
                .iter_mut()
                .zip(&self.values)
                .for_each(|(high, &x)| *high = prime.add(prime.mul(*high, x), coefficient));
            quotients
                .iter()
                .zip(&self.weights)
                .map(|(&value, &weight)| lanes.scalar(prime.mul(value, weight)))
                .collect()
        };
        let mut rows = all.coefficients()[1..].iter().rev().map(row).collect_vec();
        rows.reverse();
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fraction_comes_back_from_its_values() {
        let lanes = LanePrime::new(LanePrime::primes().next().unwrap());
        let prime = lanes.prime;
        let values = lanes.prime.random_point(99, 16);
        for (above, below) in itertools::iproduct!(0..17, 0..7) {
            let numerator = Univariate::new(prime, prime.random_point(above as u64, above + 1));
            let denominator = Univariate::new(prime, prime.random_point(20 + below as u64, below + 1)).monic();
            let at = |&x: &u64| prime.mul(numerator.at(x), prime.inverse(denominator.at(x)));
            let found = Nodes::new(prime, &values).fraction(&values.iter().map(at).collect_vec());
            assert_eq!(found, (above + below + 2 <= 16).then_some((denominator, above.max(below) + 1)));
            let known = values.iter().map(|&x| lanes.lanes(|_| numerator.at(x))).collect_vec();
            let rows = Nodes::new(prime, &values).interpolation(&lanes);
            let through =
                Univariate::new(prime, rows.iter().map(|row| lanes.residue(&lanes.dot(row, &known), 3)).collect());
            assert_eq!(through == numerator, above < 16);
        }
    }
}
