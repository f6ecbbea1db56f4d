//! A computation that is made once at two points and recorded, to be replayed at many probes, as Ratracer does (V.
//! Magerya, arXiv:2211.03572).

use std::cell::{Cell, RefCell};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Assignments, LanePrime, Lanes, Pair, Primes};
use crate::arithmetic::Numbers;

#[derive(Clone, Copy)]
enum Recipe {
    Input(u32),
    Whole(i32),
    /// A sum of products, by the range of its terms in the trace.
    Sum(u32, u32),
    Inverse(u32),
}

/// Computes with pairs, and notes how each came about. Two results that agree at both points are taken
/// for the same function, so nothing is noted twice, and constants fold by themselves.
pub struct Tracer {
    pub primes: Primes,
    recipes: RefCell<IndexMap<Pair, Recipe, FxBuildHasher>>,
    terms: RefCell<Vec<[u32; 2]>>,
    /// Something was inverted that vanishes at one of the points.
    pub is_unlucky: Cell<bool>,
}

impl Tracer {
    pub fn new(primes: Primes, inputs: &[Pair]) -> Tracer {
        let tracer =
            Tracer { primes, recipes: RefCell::default(), terms: RefCell::default(), is_unlucky: Cell::new(false) };
        (-2..=2).for_each(|value| _ = tracer.whole(value));
        (0..)
            .zip(inputs)
            .for_each(|(number, &input)| _ = tracer.recipes.borrow_mut().entry(input).or_insert(Recipe::Input(number)));
        tracer
    }

    /// The number by which the trace knows a result.
    pub fn node(&self, value: Pair) -> u32 {
        self.recipes.borrow().get_index_of(&value).expect("it was computed here") as u32
    }

    /// Notes that `value` is the sum of those products.
    pub fn note(&self, value: Pair, products: impl IntoIterator<Item = [Pair; 2]>) -> Pair {
        if !self.recipes.borrow().contains_key(&value) {
            let mut terms = self.terms.borrow_mut();
            let start = terms.len() as u32;
            terms.extend(products.into_iter().map(|factors| factors.map(|factor| self.node(factor))));
            self.recipes.borrow_mut().insert(value, Recipe::Sum(start, terms.len() as u32));
        }
        value
    }

    pub fn into_trace(self) -> Trace {
        Trace { recipes: self.recipes.into_inner().into_values().collect(), terms: self.terms.into_inner() }
    }
}

impl Numbers for Tracer {
    type Value = Pair;

    fn whole(&self, value: i64) -> Pair {
        let pair = self.primes.pair(self.primes.each.map(|prime| prime.whole(value)));
        self.recipes.borrow_mut().entry(pair).or_insert(Recipe::Whole(value as i32));
        pair
    }

    fn vanishes(&self, value: &Pair) -> bool {
        *value == Pair::ZERO
    }

    fn plus(&self, a: &Pair, b: &Pair) -> Pair {
        self.plus_product(a, b, &self.primes.one)
    }

    fn times(&self, a: &Pair, b: &Pair) -> Pair {
        self.note(self.primes.mul(*a, *b), [[*a, *b]])
    }

    fn minus(&self, a: &Pair) -> Pair {
        self.times(a, &self.primes.neg(self.primes.one))
    }

    fn reciprocal(&self, a: &Pair) -> Pair {
        self.is_unlucky.set(self.is_unlucky.get() || !a.is_invertible());
        let inverse = self.primes.inverse(*a);
        let node = self.node(*a);
        self.recipes.borrow_mut().entry(inverse).or_insert(Recipe::Inverse(node));
        inverse
    }

    fn plus_product(&self, sum: &Pair, a: &Pair, b: &Pair) -> Pair {
        let products = [[*sum, self.primes.one], [*a, *b]].into_iter().skip(usize::from(*sum == Pair::ZERO));
        self.note(self.primes.add(*sum, self.primes.mul(*a, *b)), products)
    }
}

/// How each node follows from earlier ones.
pub struct Trace {
    recipes: Vec<Recipe>,
    terms: Vec<[u32; 2]>,
}

/// The part of a trace that some nodes need, in waves that each begin with all of their inversions.
#[derive(Default)]
pub struct Tape {
    pub slots: u32,
    inputs: Vec<[u32; 2]>,
    wholes: Vec<(u32, i32)>,
    waves: Vec<(Vec<[u32; 2]>, Assignments)>,
}

impl Trace {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.recipes[..]) + size_of_val(&self.terms[..])
    }

    fn operands<'a>(&'a self, recipe: &'a Recipe) -> &'a [u32] {
        match recipe {
            Recipe::Sum(start, end) => self.terms[*start as usize..*end as usize].as_flattened(),
            Recipe::Inverse(node) => std::slice::from_ref(node),
            _ => &[],
        }
    }

    /// The tape, and the slot of each node on it.
    pub fn tape(&self, wanted: impl IntoIterator<Item = u32>) -> (Tape, Vec<u32>) {
        let mut is_needed = vec![false; self.recipes.len()];
        wanted.into_iter().for_each(|node| is_needed[node as usize] = true);
        for (node, recipe) in self.recipes.iter().enumerate().rev() {
            if is_needed[node] {
                self.operands(recipe).iter().for_each(|&operand| is_needed[operand as usize] = true);
            }
        }
        let mut tape = Tape::default();
        let mut slots = vec![0; is_needed.len()];
        let mut waves = vec![0; is_needed.len()];
        for (node, recipe) in self.recipes.iter().enumerate().filter(|(node, _)| is_needed[*node]) {
            let after = self.operands(recipe).iter().map(|&operand| waves[operand as usize]).max().unwrap_or(0);
            let slot = tape.slots;
            let wave = after + usize::from(matches!(recipe, Recipe::Inverse(_)));
            slots[node] = slot;
            waves[node] = wave;
            tape.slots = slot + 1;
            tape.waves.resize_with(tape.waves.len().max(wave + 1), Default::default);
            match *recipe {
                Recipe::Input(number) => tape.inputs.push([slot, number]),
                Recipe::Whole(value) => tape.wholes.push((slot, value)),
                Recipe::Inverse(operand) => tape.waves[wave].0.push([slot, slots[operand as usize]]),
                Recipe::Sum(start, end) => {
                    let terms = self.terms[start as usize..end as usize].iter();
                    tape.waves[wave].1.assign(slot, terms.map(|term| term.map(|operand| slots[operand as usize])));
                }
            }
        }
        (tape, slots)
    }
}

impl Tape {
    pub fn replay(&self, prime: &LanePrime, inputs: &[Lanes], slots: &mut [Lanes]) {
        self.inputs.iter().for_each(|&[slot, number]| slots[slot as usize] = inputs[number as usize]);
        self.wholes.iter().for_each(|&(slot, value)| slots[slot as usize] = prime.whole(value.into()));
        for (inverses, sums) in &self.waves {
            prime.invert(inverses, slots);
            prime.run(sums, slots);
        }
    }

    /// The work of one replay, as [`Assignments::work`] counts it.
    pub fn work(&self) -> u64 {
        self.waves.iter().map(|(inverses, sums)| 250 + 12 * inverses.len() as u64 + sums.work()).sum()
    }
}
