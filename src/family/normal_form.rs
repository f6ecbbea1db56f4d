//! Whether two sectors have the same polynomial U + F up to the order of their lines: Pak's normal form
//! (arXiv:1111.0868), found by colour refinement.
//!
//! Lines are coloured by the terms that hold them, which leaves few orders to try. Colours only
//! rule an order out; it is accepted by comparing the terms.

use super::symanzik::{Labelled, ParameterMonomial};
use super::{Lines, members};

/// A number for each line, which does not depend on the order of the lines.
pub type Colours = [u64; 32];

/// For each line of one sector, the line of the other that it becomes.
pub type Matching = [u8; 32];

fn scrambled(value: u64) -> u64 {
    let value = (value ^ value >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (value ^ value >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

/// The polynomial of a sector.
pub struct NormalForm {
    pub sector: Lines,
    /// The terms of U + F, sorted by their monomials.
    terms: Vec<Labelled>,
    marks: [u64; 32],
    colours: Colours,
}

impl NormalForm {
    /// Lines match only if they have the same `marks`, such as being cut, or an index.
    pub fn new(sector: Lines, terms: Vec<Labelled>, marks: impl Fn(usize) -> u64) -> NormalForm {
        let mut normal_form = NormalForm { sector, terms, marks: [0; 32], colours: [0; 32] };
        members(sector).for_each(|line| normal_form.marks[line] = marks(line));
        normal_form.colours = normal_form.refined(normal_form.marks.map(|mark| scrambled(mark.wrapping_add(1))));
        normal_form
    }

    fn distinct(&self, colours: &Colours) -> usize {
        let is_first =
            |line: &usize| members(self.sector).take_while(|other| other < line).all(|o| colours[o] != colours[*line]);
        members(self.sector).filter(is_first).count()
    }

    fn refined(&self, mut colours: Colours) -> Colours {
        loop {
            let before = self.distinct(&colours);
            let mut next = colours;
            for term in &self.terms {
                let whole = term.powers().fold(scrambled(term.label), |sum, (line, e)| {
                    sum.wrapping_add(colours[line].wrapping_mul(2 * e + 1))
                });
                let whole = scrambled(whole);
                term.powers().for_each(|(line, e)| next[line] = next[line].wrapping_add(whole.wrapping_mul(2 * e + 1)));
            }
            colours = next.map(scrambled);
            if [before, self.sector.count_ones() as usize].contains(&self.distinct(&colours)) {
                return colours;
            }
        }
    }

    fn summary(&self, colours: &Colours) -> u64 {
        members(self.sector).fold(self.terms.len() as u64, |sum, line| sum.wrapping_add(colours[line]))
    }

    /// A hash that is equal for normal forms that match.
    pub fn invariant(&self) -> u64 {
        self.summary(&self.colours)
    }

    fn singled_out(&self, mut colours: Colours, line: usize) -> Colours {
        colours[line] = scrambled(colours[line] ^ 1);
        self.refined(colours)
    }

    fn coloured<'a>(&self, colours: &'a Colours, colour: u64) -> impl Iterator<Item = usize> + 'a {
        members(self.sector).filter(move |&line| colours[line] == colour)
    }

    /// The first line whose colour another has too.
    fn ambiguous(&self, colours: &Colours) -> Option<usize> {
        members(self.sector).find(|&line| self.coloured(colours, colours[line]).count() > 1)
    }

    pub fn matching(&self, other: &NormalForm) -> Option<Matching> {
        self.extend(&self.colours, other, &other.colours)
    }

    fn extend(&self, ours: &Colours, other: &NormalForm, theirs: &Colours) -> Option<Matching> {
        if self.summary(ours) != other.summary(theirs) || self.terms.len() != other.terms.len() {
            return None;
        }
        if let Some(line) = self.ambiguous(ours) {
            let narrower = self.singled_out(*ours, line);
            let mut images = other.coloured(theirs, ours[line]);
            return images.find_map(|image| self.extend(&narrower, other, &other.singled_out(*theirs, image)));
        }
        let mut matching = [0; 32];
        for line in members(self.sector) {
            matching[line] = other.coloured(theirs, ours[line]).next()? as u8;
        }
        let is_theirs = |term: &Labelled| {
            let powers = term.powers().map(|(line, e)| ParameterMonomial::power(matching[line].into(), e));
            let image = powers.fold(ParameterMonomial::default(), ParameterMonomial::times);
            other
                .terms
                .binary_search_by_key(&image, |term| term.monomial)
                .is_ok_and(|at| other.terms[at].label == term.label)
        };
        let images = members(self.sector).fold(0, |all: Lines, line| all | 1 << matching[line]);
        let keeps_marks = members(self.sector).all(|line| self.marks[line] == other.marks[usize::from(matching[line])]);
        let is_one_to_one = images == other.sector && images.count_ones() == self.sector.count_ones();
        (is_one_to_one && keeps_marks && self.terms.iter().all(is_theirs)).then_some(matching)
    }

    /// Matchings with itself that generate all others.
    pub fn automorphisms(&self) -> Vec<Matching> {
        let mut found = Vec::new();
        let mut colours = self.colours;
        while let Some(line) = self.ambiguous(&colours) {
            let narrower = self.singled_out(colours, line);
            let images = self.coloured(&colours, colours[line]).filter(|&image| image != line);
            found.extend(images.filter_map(|image| self.extend(&narrower, self, &self.singled_out(colours, image))));
            colours = narrower;
        }
        found
    }
}
