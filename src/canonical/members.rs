//! How the numbers in the chosen sums depend on eps.

use itertools::Itertools;

use super::changes::Change;
use super::polynomials::Polynomials;
use super::selection::{Choice, Selection, Shape};
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::{Nodes, Prime, Univariate};
use crate::base::attempts::unlucky;
use crate::{Engine, Error, ErrorKind, Result};

/// The most values of eps. They fix coefficients of degree 47 above and below. Short sums have less than 10.
const MOST_EPS: usize = 96;

/// For each monomial of a member, a numerator and a denominator in eps.
pub type Functions = Vec<[Univariate; 2]>;

/// The monic gcd of the polynomials that are not zero.
pub fn content<'p>(polynomials: impl IntoIterator<Item = &'p Univariate>, engine: &Engine) -> Option<Univariate> {
    let present = polynomials.into_iter().filter(|polynomial| !polynomial.is_zero());
    present.map(Univariate::monic).reduce(|a, b| if a.degree() == 0 { a } else { a.gcd(&b, engine) })
}

/// The numerators of several members over their least common denominator, and that.
pub fn over_common_denominator(
    functions: &[Functions],
    prime: Prime,
    engine: &Engine,
) -> (Vec<Vec<Univariate>>, Univariate) {
    let denominators = functions.iter().flatten().map(|[_, below]| below).filter(|below| below.degree() > 0).unique();
    let common = denominators.fold(Univariate::new(prime, vec![1]), |common, below| {
        common.times(&below.over(&below.gcd(&common, engine)).expect("a gcd divides"))
    });
    let numerator =
        |[above, below]: &[Univariate; 2]| above.times(&common.over(below).expect("it is a multiple of all"));
    let numerators = functions.iter().map(|functions| functions.iter().map(numerator).collect_vec()).collect_vec();
    (numerators, common)
}

/// One of the masters that are sums of a choice's candidates.
pub struct Member<'a> {
    pub choice: &'a Choice,
    pub vector: Vec<u64>,
    /// The monomial at which it has 1 at the first eps, and the others of its choice have 0.
    pivot: usize,
    /// For each monomial, the usual power of eps for its candidate.
    eps_powers: Vec<i32>,
    /// For each monomial, its number over that power, at each eps so far.
    values: Vec<Vec<u64>>,
    /// Whether its scale is free. Its pivot then follows the usual power of eps, times this polynomial.
    is_free: bool,
    scale: Univariate,
}

impl Member<'_> {
    fn add(&mut self, prime: Prime, eps: u64, numbers: &[u64]) {
        for ((values, &number), power) in self.values.iter_mut().zip(numbers).zip(&self.eps_powers) {
            values.push(if number == 0 { 0 } else { prime.mul(number, prime.signed_pow(eps, -power)) });
        }
    }
}

impl Selection<'_> {
    /// The one change at an eps under which the masters look as they should.
    ///
    /// A scale that is still free gives a master the usual power of eps. A free multiple of another master removes that
    /// one's pivot, or else a monomial that the first eps lacks. None of that depends on the random points, so the result
    /// has small rational numbers.
    fn fixed_change(
        &mut self,
        eps: usize,
        polynomials: &mut Polynomials<'_>,
        members: &mut [Member<'_>],
    ) -> Result<Change> {
        let prime = *self.frames.prime;
        let batch = polynomials.batch(&mut self.frames, 0)?;
        let mut changes = self.changes(eps, batch)?;
        let [first, other] = [self.frames.get(0, 0)?.eps, self.frames.get(0, eps)?.eps];
        let all = || members.iter().enumerate();
        let scales =
            all().sorted_by_key(|(_, member)| member.choice.vectors.len() > 1).map(|(at, member)| (at, member.pivot));
        let pairs = all()
            .cartesian_product(members.iter())
            .filter(|((_, a), b)| std::ptr::eq(a.choice, b.choice) && a.pivot != b.pivot);
        let absent = all().flat_map(|(at, member)| {
            std::iter::repeat(at).zip(member.values.iter().positions(|values| values[0] == 0))
        });
        let mut free = Vec::new();
        for (at, monomial) in scales.chain(pairs.map(|((at, _), other)| (at, other.pivot))).chain(absent) {
            let member = &members[at];
            let count = changes.basis.len();
            if count == 1 {
                break;
            }
            let scale = |eps: u64| prime.mul(prime.signed_pow(eps, member.eps_powers[monomial]), member.scale.at(eps));
            let wanted =
                if monomial == member.pivot { prime.mul(scale(other), prime.inverse(scale(first))) } else { 0 };
            let mut outcome = Ok(());
            changes.narrow(|change| {
                let numbers = polynomials.of(&mut self.frames, member.choice, &change.of(prime, &member.vector));
                let number =
                    numbers.map(|numbers| numbers[monomial]).map_err(|error| outcome = Err(error)).unwrap_or(0);
                vec![prime.sub(number, prime.mul(wanted, change.unit))]
            });
            outcome?;
            free.extend((wanted != 0 && changes.basis.len() < count).then_some(at));
        }
        free.into_iter().for_each(|at| members[at].is_free = true);
        let change = changes.basis.into_iter().exactly_one().map_err(|_| unlucky("the masters are not fixed"))?;
        let unit = prime.inverse(change.unit);
        let rows = change.rows.iter().map(|row| row.iter().map(|&value| prime.mul(value, unit)).collect());
        Ok(Change { rows: rows.collect(), unit: 1 })
    }

    /// The members of a choice, at the first eps.
    pub fn members<'c>(&mut self, choice: &'c Choice, polynomials: &mut Polynomials<'_>) -> Result<Vec<Member<'c>>> {
        let task = self.frames.task;
        let prime = self.frames.prime;
        let of_term = |(&candidate, shape): (&usize, &Shape)| {
            vec![task.candidates[candidate].eps_power; self.frames.poles.monomials(shape.degree).len()]
        };
        let eps_powers = choice.support.iter().zip(&choice.shapes).flat_map(of_term).collect_vec();
        let mut span = Echelon::new(prime);
        for vector in &choice.vectors {
            span.insert([polynomials.of(&mut self.frames, choice, vector)?, vector.clone()].concat());
        }
        let eps = self.frames.get(0, 0)?.eps;
        let member = |(pivot, mut numbers): (usize, Vec<u64>)| {
            let vector = numbers.split_off(eps_powers.len());
            let values = vec![Vec::new(); numbers.len()];
            let scale = Univariate::new(*prime, vec![1]);
            let mut member =
                Member { choice, vector, pivot, eps_powers: eps_powers.clone(), values, is_free: false, scale };
            member.add(*prime, eps, &numbers);
            member
        };
        Ok(span.rows.into_iter().map(member).collect())
    }

    /// Adds values of eps until they fix all functions.
    fn fitted(&mut self, members: &mut [Member<'_>], polynomials: &mut Polynomials<'_>) -> Result<Vec<Functions>> {
        let prime = self.frames.prime;
        members.iter_mut().flat_map(|member| &mut member.values).for_each(|values| values.truncate(1));
        let mut eps_values = vec![self.frames.get(0, 0)?.eps];
        let mut functions: Vec<Option<Functions>> = vec![None; members.len()];
        while functions.contains(&None) {
            let eps = eps_values.len();
            if eps == MOST_EPS {
                return Err(Error::new(
                    ErrorKind::Limit,
                    format!("a coefficient needs more than {MOST_EPS} values of eps"),
                ));
            }
            polynomials.move_to(eps);
            let change = self.fixed_change(eps, polynomials, members)?;
            eps_values.push(self.frames.get(0, eps)?.eps);
            let nodes = Nodes::new(*prime, &eps_values);
            for (member, functions) in
                members.iter_mut().zip(&mut functions).filter(|(_, functions)| functions.is_none())
            {
                let numbers = polynomials.of(&mut self.frames, member.choice, &change.of(*prime, &member.vector))?;
                member.add(*prime, eps_values[eps], &numbers);
                *functions = member.values.iter().map(|values| nodes.function(values)).collect();
            }
        }

        Ok(functions.into_iter().flatten().collect())
    }

    /// The functions of all members. Those of one choice must stand together.
    pub fn in_eps(&mut self, members: &mut [Member<'_>], polynomials: &mut Polynomials<'_>) -> Result<Vec<Functions>> {
        let engine = self.frames.task.run.engine();
        let functions = self.fitted(members, polynomials)?;
        // A member among several is a sum of masters with random numbers, and its scale has put those into all. The scale
        // under which the members of its choice are polynomials without a common factor has none.
        let mut is_rescaled = false;
        let mut rest = &functions[..];
        for members in members.chunk_by_mut(|a, b| std::ptr::eq(a.choice, b.choice)) {
            let own = rest.split_off(..members.len()).expect("each member has its functions");
            for at in (0..own.len()).filter(|&at| own.len() > 1 && members[at].is_free).collect_vec() {
                let (numerators, _) = over_common_denominator(own, *self.frames.prime, engine);
                let content = content(numerators.iter().flatten(), engine).expect("a pivot is not zero");
                members[at].scale = numerators[at][members[at].pivot].over(&content).expect("a gcd divides");
                is_rescaled |= members[at].scale.degree() > 0;
            }
        }
        if is_rescaled { self.fitted(members, polynomials) } else { Ok(functions) }
    }
}
