//! The chosen sums as functions of the invariants and of eps, modulo one prime.

use itertools::Itertools;

use super::batch::Wanted;
use super::members::{Functions, Member, content, over_common_denominator};
use super::poles::RootPoles;
use super::polynomials::Polynomials;
use super::selection::{Choice, Selection, Shape};
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::Univariate;
use crate::base::attempts::unlucky;
use crate::{Engine, Error, ErrorKind, Result};

/// The values of eps at which a polynomial takes all its lines, as a rule. At the others it is a sum of the earlier ones.
const EPS_WITH_LINES: u64 = 2;

/// One term of a master: the usual power of eps and the factors of its shape, times its four parts.
#[derive(Clone)]
pub struct TermImage {
    pub candidate: usize,
    pub shape: Shape,
    /// A number; a polynomial in eps above, and one below; and for each monomial of the shape a further one, all of one
    /// length. Each of the last three begins with 1, which keeps the numbers of all short.
    pub parts: [Vec<u64>; 4],
}

/// One master modulo a prime.
#[derive(Clone)]
pub struct Image {
    pub terms: Vec<TermImage>,
    pub root: RootPoles,
}

impl Image {
    /// Its terms, and the numbers in those.
    fn size(&self) -> [usize; 2] {
        let numbers = self.terms.iter().flat_map(|term| term.parts.iter().flatten());
        [self.terms.len(), numbers.filter(|&&number| number != 0).count()]
    }
}

/// The parts of a term, from a polynomial in eps for each monomial and their denominator. `None` if all are zero.
fn parts(above: &[Univariate], below: &Univariate, engine: &Engine) -> Option<[Vec<u64>; 4]> {
    let prime = below.prime();
    let content = content(above, engine)?;
    let shared = content.gcd(below, engine);
    let over = |a: &Univariate, b: &Univariate| a.over(b).expect("a gcd divides").coefficients().to_vec();
    let rest = above.iter().map(|polynomial| over(polynomial, &content)).collect_vec();
    let length = rest.iter().map(Vec::len).max()?;
    let rest = rest.into_iter().flat_map(|numbers| numbers.into_iter().pad_using(length, |_| 0)).collect_vec();
    let [(a, above), (b, below), (c, rest)] = [over(&content, &shared), over(below, &shared), rest].map(|numbers| {
        let first = numbers.iter().copied().find(|&number| number != 0).expect("it is not zero");
        let unit = prime.inverse(first);
        (first, numbers.iter().map(|&number| prime.mul(number, unit)).collect_vec())
    });
    Some([vec![prime.mul(prime.mul(a, c), prime.inverse(b))], above, below, rest])
}

impl Selection<'_> {
    /// The members of one choice in echelon form, which rids them of the random numbers. Each comes with its vector.
    fn in_echelon_form(&self, members: &[Member<'_>], functions: &[Functions]) -> Result<Vec<(Image, Vec<u64>)>> {
        let prime = self.frames.prime;
        let engine = self.frames.task.run.engine();
        let (numerators, common) = over_common_denominator(functions, *prime, engine);
        let length = numerators.iter().flatten().map(|numerator| numerator.degree() + 1).max().unwrap_or(1);
        let row = |(member, numerators): (&Member<'_>, &Vec<Univariate>)| {
            let padded =
                numerators.iter().flat_map(|above| above.coefficients().iter().copied().pad_using(length, |_| 0));
            padded.chain(member.vector.iter().copied()).collect()
        };
        let image = |(_, mut above): (usize, Vec<u64>)| {
            let vector = above.split_off(above.len() - self.layout.width());
            let root = self.layout.root_of(&vector).ok_or_else(|| unlucky("a master has two roots"))?.clone();
            let Choice { support, shapes, .. } = members[0].choice;
            let mut polynomials = above.chunks(length).map(|numbers| Univariate::new(*prime, numbers.to_vec()));
            let term = |(&candidate, shape): (&usize, &Shape)| {
                let above = polynomials.by_ref().take(self.frames.poles.monomials(shape.degree).len()).collect_vec();
                Some(TermImage { candidate, shape: shape.clone(), parts: parts(&above, &common, engine)? })
            };
            let mut terms = support.iter().zip(shapes).filter_map(term).collect_vec();
            let unit = prime.inverse(terms[0].parts[0][0]);
            terms.iter_mut().for_each(|term| term.parts[0][0] = prime.mul(term.parts[0][0], unit));
            Ok((Image { terms, root }, vector))
        };
        Echelon::of(prime, members.iter().zip(&numerators).map(row)).rows.into_iter().sorted().map(image).collect()
    }

    /// Stops before the lines for the polynomials if they would take more than is allowed, and says what is known so far.
    fn expect_effort(&self) -> Result<()> {
        let task = self.frames.task;
        let degree = self.choices.iter().flat_map(|choice| &choice.shapes).map(|shape| shape.degree).max().unwrap_or(0);
        // Each line fixes one more term of the highest degree.
        let count = |degree: usize| self.frames.poles.monomial_count(degree);
        let lines = count(degree).saturating_sub(degree.checked_sub(1).map_or(0, count)).saturating_mul(EPS_WITH_LINES);
        let work = lines.saturating_mul(self.frames.work);
        if work <= task.allowance.left() {
            return Ok(());
        }
        let singles = self.choices.iter().filter(|choice| choice.support.len() == 1).count();
        let effort = task.allowance.effort_for(work.saturating_add(task.allowance.spent()), 0).unwrap_or(1);
        let message = format!(
            "on one line {} masters have a canonical form, {singles} of them as single integrals, but the coefficients of \
             the others have degrees up to {degree} and take about {lines} lines; {} {effort} may allow that",
            self.layout.width(),
            task.run.option("effort"),
        );
        Err(Error::new(ErrorKind::Limit, message))
    }

    /// All masters but the given ones.
    pub fn images(mut self) -> Result<Vec<Image>> {
        let task = self.frames.task;
        let prime = self.frames.prime;
        self.expect_effort()?;
        let choices = self.choices.clone();
        let given =
            self.kept.iter().flat_map(|(given, _)| task.given[*given].terms.iter().map(|(candidate, _)| candidate));
        let wanted = choices.iter().flat_map(|choice| &choice.support).chain(given).copied().unique().collect();
        let polynomials = &mut Polynomials::new(self.layout, Wanted::new(&self.frames, wanted)?);
        let mut members = Vec::new();
        for choice in &choices {
            members.extend(self.members(choice, polynomials)?);
        }

        let mut functions = self.in_eps(&mut members, polynomials)?.into_iter();
        let mut known = Echelon::of(prime, self.kept.iter().map(|(_, vector)| vector.clone()));
        let mut images = Vec::new();
        for members in members.chunk_by(|a, b| std::ptr::eq(a.choice, b.choice)) {
            let all = self.in_echelon_form(members, &functions.by_ref().take(members.len()).collect_vec())?;
            let shortest_first = all.into_iter().sorted_by_key(|(image, _)| image.size());
            images.extend(shortest_first.filter_map(|(image, vector)| known.insert(vector).map(|_| image)));
        }
        Ok(images)
    }
}
