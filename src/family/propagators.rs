//! Propagators as quadratic forms in the momenta. Those that are no lines of a sector are its irreducible scalar
//! products (ISPs), and their powers are its numerators.

use itertools::Itertools;

use super::{Lines, members};
use crate::arithmetic::modular::{MERSENNE, Prime};
use crate::arithmetic::{Echelon, Field, Fraction, Numbers};
use crate::{Error, ErrorKind, Result, limits};

/// `sum of matrix[a][b] q_a.q_b + constant`, where the matrix is symmetric and `q` are the loop
/// momenta and then the external ones. Only the rows of loop momenta are kept; the rest is in the constant.
#[derive(Clone)]
pub struct Propagator<T> {
    pub matrix: Vec<Vec<T>>,
    pub constant: T,
}

#[derive(Clone)]
pub struct Propagators<T> {
    pub loops: usize,
    /// The products of the external momenta.
    pub gram: Vec<Vec<T>>,
    /// With the sign that makes the square of a loop momentum positive.
    pub lines: Vec<Propagator<T>>,
    /// The lines whose sign the definition has the other way.
    pub flipped: Lines,
    /// For each line, what is special about its sign of i0. A symmetry must keep that.
    pub marks: Vec<u64>,
}

impl<T> Propagators<T> {
    /// The products `(a, b)` of momenta that hold a loop momentum, with `a <= b`.
    pub fn products(&self) -> Vec<(usize, usize)> {
        (0..self.loops).flat_map(|a| (a..self.loops + self.gram.len()).map(move |b| (a, b))).collect()
    }
}

impl<T: Clone> Propagator<T> {
    /// The propagator's coefficient of each of the products of momenta.
    pub fn coefficients(&self, numbers: &impl Numbers<Value = T>, products: &[(usize, usize)]) -> Vec<T> {
        let entries = products.iter().map(|&(a, b)| (a == b, &self.matrix[a][b]));
        entries.map(|(is_square, entry)| if is_square { entry.clone() } else { numbers.plus(entry, entry) }).collect()
    }
}

/// The momenta of a family among the variables of a field.
pub struct Momenta<'a> {
    pub field: &'a Field,
    /// The loop momenta, then the external ones.
    pub variables: Vec<usize>,
    pub loops: usize,
}

/// The coefficient of each product of two momenta, and the constant.
type QuadraticForm = (Vec<((usize, usize), Fraction)>, Fraction);

fn malformed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Malformed, message)
}

impl Momenta<'_> {
    pub fn product_name(&self, (a, b): (usize, usize)) -> String {
        [a, b].map(|momentum| &self.field.variables()[self.variables[momentum]]).iter().join("*")
    }

    /// Whether it is a sum of momenta.
    pub fn is_momentum(&self, value: &Fraction) -> bool {
        let parts = self.field.collect(value, &self.variables).unwrap_or_default();
        !parts.is_empty() && parts.keys().all(|exponents| exponents.iter().sum::<u32>() == 1)
    }

    fn form(&self, value: &Fraction) -> Result<QuadraticForm> {
        let parts = self.field.collect(value, &self.variables).ok_or_else(|| malformed("it divides by a momentum"))?;
        let mut form = (Vec::new(), self.field.integer(0));
        for (exponents, coefficient) in parts {
            let factors = exponents.iter().enumerate().flat_map(|(a, &power)| std::iter::repeat_n(a, power as usize));
            match factors.take(3).collect_vec()[..] {
                [] => form.1 = coefficient,
                [a, b] => form.0.push(((a, b), coefficient)),
                [_] => {
                    let names =
                        self.field.variables().iter().enumerate().filter(|(variable, _)| coefficient.holds(*variable));
                    let doubt = names.map(|(_, name)| name).join(" or ");
                    let doubt =
                        if doubt.is_empty() { doubt } else { format!("; is {doubt} a momentum that is not declared?") };
                    return Err(malformed(format!("it is not quadratic in the momenta: a term holds just one{doubt}")));
                }
                _ => return Err(malformed("it is not quadratic in the momenta: a term holds more than two")),
            }
        }
        Ok(form)
    }

    /// The products of the external momenta, from expressions that vanish, each with its place.
    /// `free` may give a value to a product that they leave open.
    pub fn gram(
        &self,
        rules: &[(Fraction, &str)],
        mut free: impl FnMut((usize, usize)) -> Result<Fraction>,
    ) -> Result<Vec<Vec<Fraction>>> {
        let field = self.field;
        let legs = self.loops..self.variables.len();
        let pairs: Vec<(usize, usize)> = legs.clone().flat_map(|a| (a..legs.end).map(move |b| (a, b))).collect();
        let mut solved = Echelon::new(field);
        for (rule, place) in rules {
            let (products, constant) =
                self.form(rule).map_err(|error| error.at(format!("{place}: a rule is wrong")))?;
            let mut row = vec![field.integer(0); pairs.len()];
            for (pair, coefficient) in products {
                let error =
                    || malformed(format!("a rule holds {}, which has a loop momentum", self.product_name(pair)));
                row[pairs.iter().position(|known| *known == pair).ok_or_else(|| error().at(place))?] = coefficient;
            }
            row.push(constant);
            if solved.insert(row) == Some(pairs.len()) {
                let message = "this scalar-product rule contradicts those before it";
                return Err(Error::new(ErrorKind::Inconsistent, message).at(place));
            }
        }
        for (position, &pair) in pairs.iter().enumerate() {
            if solved.row(position).is_none() {
                let unit = (0..pairs.len()).map(|other| field.integer((other == position).into()));
                solved.insert(unit.chain([field.negative(&free(pair)?)]).collect());
            }
        }
        let value = |a: usize, b: usize| {
            let position = pairs.iter().position(|pair| *pair == (a.min(b), a.max(b))).expect("all pairs are listed");
            field.negative(&solved.row(position).expect("all are solved")[pairs.len()])
        };
        Ok(legs.clone().map(|a| legs.clone().map(|b| value(a, b)).collect()).collect())
    }

    /// The first products, in the order of their names, that complete the propagators.
    pub fn completion(&self, written: &[(Fraction, &str)]) -> Result<Vec<(String, Fraction)>> {
        let name = |momentum: usize| &self.field.variables()[self.variables[momentum]];
        let products = (0..self.loops).flat_map(|a| (a..self.variables.len()).map(move |b| (a, b)));
        let products = products.sorted_by_key(|&(a, b)| (name(a).min(name(b)), name(a).max(name(b)))).collect_vec();
        let row = |terms: &[((usize, usize), Fraction)]| {
            let of = |pair| {
                terms.iter().find(|(product, _)| product == pair).map_or(self.field.integer(0), |(_, c)| c.clone())
            };
            products.iter().map(of).collect_vec()
        };
        let mut span = Echelon::new(self.field);
        written.iter().try_for_each(|(value, place)| {
            self.form(value).map(|(terms, _)| _ = span.insert(row(&terms))).map_err(|error| error.at(place))
        })?;
        let missing = products.iter().filter(|&&pair| span.insert(row(&[(pair, self.field.integer(1))])).is_some());
        let momentum = |a: usize| self.field.symbol(self.variables[a]);
        Ok(missing.map(|&(a, b)| (self.product_name((a, b)), self.field.product(&momentum(a), &momentum(b)))).collect())
    }

    /// A complete and independent set of propagators, each given with its place. `place` is the family's.
    pub fn propagators(
        &self,
        written: &[(Fraction, &str)],
        gram: Vec<Vec<Fraction>>,
        place: &str,
    ) -> Result<Propagators<Fraction>> {
        let field = self.field;
        let loops = self.loops;
        let mut propagators = Propagators { loops, gram, lines: Vec::new(), flipped: 0, marks: Vec::new() };
        let half = field.reciprocal(&field.integer(2));
        for (line, (value, place)) in written.iter().enumerate() {
            let place = format!("{place}: propagator {}", line + 1);
            let (mut products, mut constant) = self.form(value).map_err(|error| error.at(&place))?;
            let square = products.iter().rev().find(|((a, b), _)| a == b && *a < loops);
            if square.is_some_and(|(_, coefficient)| coefficient.looks_negative()) {
                propagators.flipped |= 1 << line;
                (products, constant) = self.form(&field.negative(value))?;
            }
            if products.iter().all(|((a, _), _)| *a >= loops) {
                return Err(malformed("it holds no loop momentum").at(place));
            }
            let mut matrix = vec![vec![field.integer(0); self.variables.len()]; loops];
            for ((a, b), coefficient) in products {
                if a >= loops {
                    constant =
                        field.sum(&constant, &field.product(&coefficient, &propagators.gram[a - loops][b - loops]));
                    continue;
                }
                matrix[a][b] = if a == b { coefficient } else { field.product(&coefficient, &half) };
                if b < loops {
                    matrix[b][a] = matrix[a][b].clone();
                }
            }
            propagators.lines.push(Propagator { matrix, constant });
        }
        self.expect_complete(&propagators, written, place).map(|()| propagators)
    }

    fn expect_complete(
        &self,
        propagators: &Propagators<Fraction>,
        written: &[(Fraction, &str)],
        place: &str,
    ) -> Result<()> {
        let products = propagators.products();
        let mut span = Echelon::new(&MERSENNE);
        let mut dependent = None;
        for (line, propagator) in propagators.at_random(self.field)?.lines.iter().enumerate() {
            if span.insert(propagator.coefficients(&MERSENNE, &products)).is_none() {
                dependent.get_or_insert(line);
            }
        }
        let lacking = (0..products.len()).filter(|&product| span.row(product).is_none());
        let advice = match lacking.map(|product| self.product_name(products[product])).join(", ") {
            names if names.is_empty() => "the others are complete without it".to_owned(),
            names => format!("{names} would complete the family"),
        };
        match dependent {
            Some(line) => {
                Err(malformed(format!("propagator {} depends on those before it; {advice}", line + 1))
                    .at(written[line].1))
            }
            None if written.len() < products.len() => {
                let message = format!("too few propagators: {} of {}; {advice}", written.len(), products.len());
                Err(malformed(message).at(place))
            }
            None => Ok(()),
        }
    }

    /// Refuses a family that is too large, before anything is computed for it.
    pub fn check_limits(loops: usize, legs: usize, propagators: usize) -> Result<()> {
        let refuse = |message: String| Err(Error::new(ErrorKind::Limit, message));
        if !(1..=limits::LOOPS).contains(&loops) {
            return refuse(format!("{loops} loops: the limit is 1 to {}", limits::LOOPS));
        }
        match propagators.max(loops * (loops + 1) / 2 + loops * legs) {
            size if size > limits::PROPAGATORS => {
                refuse(format!("{size} indices: the limit is {}", limits::PROPAGATORS))
            }
            _ => Ok(()),
        }
    }
}

impl Propagators<Fraction> {
    /// `None` if a denominator vanishes at the point.
    pub fn at(&self, prime: Prime, point: &[u64]) -> Option<Propagators<u64>> {
        let matrix = |rows: &Vec<Vec<Fraction>>| -> Option<Vec<Vec<u64>>> {
            rows.iter().map(|row| row.iter().map(|value| value.at(prime, point)).collect()).collect()
        };
        let line = |line: &Propagator<Fraction>| {
            Some(Propagator { matrix: matrix(&line.matrix)?, constant: line.constant.at(prime, point)? })
        };
        let lines = self.lines.iter().map(line).collect::<Option<_>>()?;
        Some(Propagators {
            loops: self.loops,
            gram: matrix(&self.gram)?,
            lines,
            flipped: self.flipped,
            marks: Vec::new(),
        })
    }

    /// At a point modulo 2^61 - 1 that is the same for all families of a field.
    pub fn at_random(&self, field: &Field) -> Result<Propagators<u64>> {
        self.at(MERSENNE, &MERSENNE.random_point(0, field.width()))
            .ok_or_else(|| Error::new(ErrorKind::ZeroDenominator, "a denominator is a multiple of 2^61 - 1"))
    }
}

impl Propagators<u64> {
    /// The lines of a sector, with as few external momenta as they allow. Integrals without
    /// numerators obey the same relations there, and it takes far fewer identities to find them.
    pub fn narrowed(&self, prime: Prime, sector: Lines) -> Propagators<u64> {
        let lines: Vec<Propagator<u64>> = members(sector).map(|line| self.lines[line].clone()).collect();
        let whole = Propagators { loops: self.loops, gram: self.gram.clone(), lines, flipped: 0, marks: Vec::new() };
        whole.with_fewer_legs(prime).unwrap_or(whole)
    }

    fn with_fewer_legs(&self, prime: Prime) -> Option<Propagators<u64>> {
        let loops = self.loops;
        let legs = self.gram.len();
        let dot = |a: &[u64], b: &[u64]| prime.dot(a.iter().zip(b));
        let combined = |weights: &[u64], rows: &[Vec<u64>], width: usize| -> Vec<u64> {
            (0..width).map(|b| prime.dot(weights.iter().zip(rows.iter().map(|row| &row[b])))).collect()
        };
        // The shift that completes the square of a random sum of the lines leaves only momenta that no shift removes.
        let weights = prime.random_point(u64::MAX, self.lines.len());
        let row = |a: usize| {
            combined(&weights, &self.lines.iter().map(|line| line.matrix[a].clone()).collect_vec(), loops + legs)
        };
        let sum = Echelon::of(&prime, (0..loops).map(row));
        let shift = (0..loops).map(|a| Some(sum.row(a)?[loops..].iter().map(|&x| prime.neg(x)).collect()));
        let shift: Vec<Vec<u64>> = shift.collect::<Option<_>>()?;
        let shifted = |row: &[u64], shift: &[Vec<u64>]| -> Vec<u64> {
            combined(&row[..loops], shift, legs).iter().zip(&row[loops..]).map(|(&a, &b)| prime.add(a, b)).collect()
        };
        let mut span =
            Echelon::of(&prime, self.lines.iter().flat_map(|line| &line.matrix).map(|row| shifted(row, &shift)));
        let product = |a: &[u64], b: &[u64]| dot(a, &combined(b, &self.gram, legs));
        let gram_of = |span: &Echelon<'_, Prime>| -> Vec<Vec<u64>> {
            span.rows.iter().map(|(_, a)| span.rows.iter().map(|(_, b)| product(a, b)).collect()).collect()
        };
        // Along a light-like direction only a further momentum brings out all relations.
        let deficit = |span: &Echelon<'_, Prime>| span.rank() - Echelon::of(&prime, gram_of(span)).rank();
        for leg in 0..legs {
            let mut wider = span.clone();
            wider.insert((0..legs).map(|other| (other == leg).into()).collect());
            if deficit(&wider) < deficit(&span) {
                span = wider;
            }
        }
        if span.rank() == legs || deficit(&span) > 0 {
            return None;
        }
        let shift: Vec<Vec<u64>> = shift.into_iter().map(|row| span.remainder(row)).collect();
        let line = |line: &Propagator<u64>| {
            let mut moved = Propagator { matrix: Vec::new(), constant: line.constant };
            for (row, loop_shift) in line.matrix.iter().zip(&shift) {
                let external = shifted(row, &shift);
                moved.constant = prime
                    .add(moved.constant, prime.add(product(loop_shift, &external), product(loop_shift, &row[loops..])));
                moved.matrix.push(
                    row[..loops].iter().copied().chain(span.rows.iter().map(|(leg, _)| external[*leg])).collect(),
                );
            }
            moved
        };
        Some(Propagators {
            loops,
            gram: gram_of(&span),
            lines: self.lines.iter().map(line).collect(),
            flipped: 0,
            marks: Vec::new(),
        })
    }

    /// Adds plain scalar products until every product is a sum of the propagators.
    pub fn complete(&mut self, prime: Prime) {
        let products = self.products();
        let span = Echelon::of(&prime, self.lines.iter().map(|line| line.coefficients(&prime, &products)));
        for (_, &(a, b)) in products.iter().enumerate().filter(|(position, _)| span.row(*position).is_none()) {
            let mut matrix = vec![vec![0; self.loops + self.gram.len()]; self.loops];
            matrix[a][b] = 1;
            if b < self.loops {
                matrix[b][a] = 1;
            }
            self.lines.push(Propagator { matrix, constant: 0 });
        }
    }
}
