//! The integrals of a sector as a vector space: samples that span it, with its symmetries divided out.

use crate::base::attempts::unlucky;
use crate::family::Permutation;
use crate::ibp::{Cut, CutIntegral, Purpose, SectorPoint};
use crate::{Integral, Result, Run};

/// Two dots nearly always hold a good basis, and show a bad one.
const FIRST_DOTS: usize = 2;

/// Samples that do not span a sector with this many dots never will.
const SPANNING_DOTS: usize = 7;

pub struct Space<'a> {
    pub point: SectorPoint<'a>,
    /// The most dots of a sample.
    pub dots: usize,
    /// The integrals that a basis begins with.
    given: Vec<CutIntegral>,
    /// The given integrals, and then the dotted ones, the cheapest first.
    samples: Vec<CutIntegral>,
    /// The symmetries that are divided out.
    pub symmetries: Vec<Permutation>,
    /// The most numerators of the integrals that a basis takes before any with dots.
    numerators: usize,
    pub cut: Cut,
    count: usize,
    pub count_with_all_symmetries: usize,
}

fn dotted(cut: &Cut, dots: usize) -> Vec<CutIntegral> {
    (0..=dots).flat_map(|dots| cut.integrals(dots, 0)).collect()
}

impl<'a> Space<'a> {
    /// If it `keeps_given`, it leaves out the symmetries that would make those depend on each other.
    pub fn new(
        point: SectorPoint<'a>,
        cut: Cut,
        given: &[Integral],
        symmetries: &[Permutation],
        keeps_given: bool,
        run: &Run<'_>,
    ) -> Result<Space<'a>> {
        let given = given.iter().map(|integral| point.powers(integral, &cut)).collect::<Result<_>>()?;
        let samples = Vec::new();
        let symmetries = symmetries.to_vec();
        let mut space = Space {
            point,
            dots: FIRST_DOTS,
            given,
            samples,
            symmetries,
            numerators: 0,
            cut,
            count: 0,
            count_with_all_symmetries: 0,
        };
        space.span(run)?;
        space.count_with_all_symmetries = space.count;
        if keeps_given && !space.symmetries.is_empty() && !space.holds_given()? {
            let symmetries = std::mem::take(&mut space.symmetries);
            space.cut = point.cut(Purpose::Search)?;
            space.span(run)?;
            for symmetry in symmetries {
                let mut narrower = space.cut.clone();
                narrower.equate(&dotted(&narrower, space.dots), &symmetry)?;
                if narrower.independent(&space.given)?.len() == space.given.len() {
                    space.cut = narrower;
                    space.symmetries.push(symmetry);
                }
            }
            space.count = space.cut.independent(&space.samples)?.len();
        }
        Ok(space)
    }

    /// Lets a basis take integrals with a numerator first, and with two if those do not suffice.
    pub fn take_numerators_first(&mut self, run: &Run<'_>) -> Result<()> {
        self.numerators = 1;
        let count = self.count;
        let first = [self.given.clone(), self.cut.integrals(0, 0), self.cut.integrals(0, 1)].concat();
        if self.cut.independent(&first)?.len() < count {
            self.numerators = 2;
            self.span(run)?;
        }
        (self.count == count).then_some(()).ok_or_else(|| unlucky("wider seeds change the number of masters"))
    }

    /// Whether the given integrals are independent.
    pub fn holds_given(&mut self) -> Result<bool> {
        Ok(self.cut.independent(&self.given)?.len() == self.given.len())
    }

    /// The positions of the given integrals that vanish or depend on earlier ones.
    pub fn dependent_given(&mut self) -> Result<Vec<usize>> {
        let independent = self.cut.independent(&self.given)?;
        Ok((0..self.given.len()).filter(|position| !independent.contains(position)).collect())
    }

    /// Samples that only have to come out good.
    pub fn test_integrals(&self) -> Vec<CutIntegral> {
        (1..=self.numerators.max(1 + self.point.attempt / 2))
            .flat_map(|numerators| self.cut.integrals(0, numerators))
            .collect()
    }

    fn margin(&self) -> usize {
        1 + self.point.attempt.div_ceil(2)
    }

    /// Adds a dot to the samples.
    pub fn widen(&mut self, run: &Run<'_>) -> Result<()> {
        let count = self.count;
        self.dots += 1;
        self.span(run)?;
        (self.count == count).then_some(()).ok_or_else(|| unlucky("wider seeds change the number of masters"))
    }

    /// Reduces the samples, with more dots until the dotted ones span the sector.
    fn span(&mut self, run: &Run<'_>) -> Result<()> {
        for dots in self.dots..=SPANNING_DOTS.min(self.cut.packing().highest() - 1) {
            let dotted = dotted(&self.cut, dots);
            self.dots = dots;
            self.samples =
                self.given.iter().chain(dotted.iter().filter(|sample| !self.given.contains(sample))).cloned().collect();
            self.symmetries.iter().try_for_each(|symmetry| self.cut.equate(&dotted, symmetry))?;
            let all = [&self.samples[..], &self.test_integrals()].concat();
            // An integral that is left over but out of the samples' reach may also just need wider seeds.
            for margin in [self.margin(), self.margin() + 1] {
                self.count = self.cut.reduce(&all, margin, run)?;
                if self.cut.independent(&dotted)?.len() == self.count {
                    return Ok(());
                }
                if dots == FIRST_DOTS && self.cut.is_dot_cheaper(dots) {
                    break;
                }
            }
        }
        Err(self.cut.limit(&format!("integrals with up to {} dots do not span its {} masters", self.dots, self.count)))
    }

    /// The cheapest basis that begins with the given integrals, and the samples that differ from it and from each other.
    /// The `others` count as samples too.
    pub fn start(
        &mut self,
        others: Vec<CutIntegral>,
        is_excluded: &dyn Fn(&CutIntegral) -> bool,
    ) -> Result<(Vec<CutIntegral>, Vec<CutIntegral>)> {
        let mut order = [self.samples.clone(), others].concat();
        let has_dots = |sample: &CutIntegral| {
            self.numerators > 0 && sample[..self.cut.packing().lines].iter().any(|&dots| dots > 0)
        };
        order[self.given.len()..].sort_by_cached_key(|sample| (is_excluded(sample), has_dots(sample)));
        let start: Vec<CutIntegral> =
            self.cut.independent(&order)?.into_iter().map(|position| order[position].clone()).collect();
        let order = [start.clone(), order].concat();
        let others =
            self.cut.distinct(&order).into_iter().skip(start.len()).map(|position| order[position].clone()).collect();
        Ok((start, others))
    }

    /// A copy of the cut with other kinematics at its first point.
    pub fn for_screen(&self, run: &Run<'_>) -> Result<Cut> {
        let mut cut = self.point.cut(Purpose::Screen)?;
        let spanning = dotted(&cut, self.dots);
        self.symmetries.iter().try_for_each(|symmetry| cut.equate(&spanning, symmetry))?;
        cut.follow(&self.cut, run)?;
        Ok(cut)
    }
}
