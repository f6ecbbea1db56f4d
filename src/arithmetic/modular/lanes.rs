//! Straight-line programs in one variable, run at many values at once in vector lanes.

use super::Prime;

/// The values of the variable in one run.
pub const LANES: usize = 16;

/// The place of a value in a program.
pub type Slot = u32;

/// Residues times 2^32, for Montgomery's reduction.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([u32; LANES]);

enum Step {
    /// The sum of the products of the next `pairs`.
    Sum {
        target: Slot,
        pairs: u32,
    },
    MinusInverse {
        target: Slot,
        of: Slot,
    },
    /// The value is times 2^32 already.
    Constant {
        target: Slot,
        value: u32,
    },
}

/// Written from its end to its start, so that only what the results need gets into it.
pub struct Program {
    prime: Prime,
    slots: Slot,
    /// Slots that the steps so far fill before they read them, and so earlier ones may use.
    free: Vec<Slot>,
    /// Those that no step fills yet.
    constants: Vec<(Slot, u32)>,
    steps: Vec<Step>,
    pairs: Vec<[Slot; 2]>,
}

impl Program {
    pub const VARIABLE: Slot = 0;
    pub const ZERO: Slot = 1;
    pub const ONE: Slot = 2;

    /// The prime must be below 2^31.
    pub fn new(prime: Prime) -> Program {
        Program { prime, slots: 3, free: Vec::new(), constants: Vec::new(), steps: Vec::new(), pairs: Vec::new() }
    }

    /// A slot that an earlier step is yet to fill.
    pub fn slot(&mut self) -> Slot {
        self.free.pop().unwrap_or_else(|| {
            self.slots += 1;
            self.slots - 1
        })
    }

    pub fn constant(&mut self, value: u32) -> Slot {
        let slot = self.slot();
        self.constants.push((slot, value));
        slot
    }

    /// Puts a sum of products before all steps so far.
    pub fn prepend_sum(&mut self, target: Slot, pairs: impl IntoIterator<Item = [Slot; 2]>) {
        let before = self.pairs.len();
        self.pairs.extend(pairs);
        self.steps.push(Step::Sum { target, pairs: (self.pairs.len() - before) as u32 });
        self.free.push(target);
    }

    pub fn prepend_minus_inverse(&mut self, target: Slot, of: Slot) {
        self.steps.push(Step::MinusInverse { target, of });
        self.free.push(target);
    }

    /// Fills the constants so far here, and not at the start, which keeps the slots few enough for the cache.
    pub fn prepend_constants(&mut self) {
        for (target, value) in self.constants.drain(..) {
            self.steps.push(Step::Constant { target, value: self.prime.word(u64::from(value) << 32) as u32 });
            self.free.push(target);
        }
    }
}

/// A program with room for its values.
pub struct Machine {
    program: Program,
    values: Vec<Lanes>,
}

#[derive(Clone, Copy)]
struct Montgomery {
    modulus: u32,
    /// Minus its inverse modulo 2^32.
    twiddle: u32,
}

impl Montgomery {
    fn new(prime: Prime) -> Montgomery {
        let modulus = prime.modulus() as u32;
        let inverse = (0..4).fold(modulus, |x, _| x.wrapping_mul(2u32.wrapping_sub(modulus.wrapping_mul(x))));
        Montgomery { modulus, twiddle: inverse.wrapping_neg() }
    }

    /// `value` must be below the modulus times 2^32.
    #[inline(always)]
    fn reduce(self, value: u64) -> u32 {
        let multiple = u64::from((value as u32).wrapping_mul(self.twiddle)) * u64::from(self.modulus);
        let reduced = (value.wrapping_add(multiple) >> 32) as u32;
        reduced.min(reduced.wrapping_sub(self.modulus))
    }

    #[inline(always)]
    fn mul(self, a: &Lanes, b: &Lanes) -> Lanes {
        let mut product = *a;
        for lane in 0..LANES {
            product.0[lane] = self.reduce(u64::from(a.0[lane]) * u64::from(b.0[lane]));
        }
        product
    }
}

/// False if it had to invert a zero.
#[inline(always)]
fn execute(program: &Program, values: &mut [Lanes]) -> bool {
    let field = Montgomery::new(program.prime);
    let (bound, mut rest, mut is_regular) = (u64::from(field.modulus) << 32, &program.pairs[..], true);
    for step in program.steps.iter().rev() {
        match *step {
            Step::Sum { target, pairs } => {
                let (later, own) = rest.split_at(rest.len().wrapping_sub(pairs as usize));
                let mut sums = [0u64; LANES];
                for &[a, b] in own {
                    let (a, b) = (&values[a as usize].0, &values[b as usize].0);
                    for lane in 0..LANES {
                        let sum = sums[lane].wrapping_add(u64::from(a[lane]) * u64::from(b[lane]));
                        sums[lane] = sum.min(sum.wrapping_sub(bound));
                    }
                }
                for (value, sum) in values[target as usize].0.iter_mut().zip(sums) {
                    *value = field.reduce(sum);
                }
                rest = later;
            }
            Step::Constant { target, value } => values[target as usize] = Lanes([value; LANES]),
            Step::MinusInverse { target, of } => {
                let (mut square, mut power) = (values[of as usize], values[Program::ONE as usize]);
                is_regular &= !square.0.contains(&0);
                for bit in 0..31 {
                    if (field.modulus - 2) >> bit & 1 == 1 {
                        power = field.mul(&power, &square);
                    }
                    square = field.mul(&square, &square);
                }
                for (value, inverse) in values[target as usize].0.iter_mut().zip(power.0) {
                    *value = field.modulus.wrapping_sub(inverse);
                }
            }
        }
    }
    is_regular
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn execute_on_widest_lanes(program: &Program, values: &mut [Lanes]) -> bool {
    execute(program, values)
}

impl Machine {
    pub fn new(mut program: Program) -> Machine {
        program.prepend_constants();
        let mut values = vec![Lanes([0; LANES]); program.slots as usize];
        values[Program::ONE as usize] = Lanes([program.prime.word(1 << 32) as u32; LANES]);
        Machine { program, values }
    }

    /// The results at each value of the variable; `None` if one of those is a pole of some step.
    pub fn run(&mut self, points: &[u64; LANES], results: &[Slot]) -> Option<Vec<[u64; LANES]>> {
        self.run_by(execute_on_widest_lanes, points, results)
    }

    fn run_by(
        &mut self,
        execute: fn(&Program, &mut [Lanes]) -> bool,
        points: &[u64; LANES],
        results: &[Slot],
    ) -> Option<Vec<[u64; LANES]>> {
        let (prime, field) = (self.program.prime, Montgomery::new(self.program.prime));
        self.values[Program::VARIABLE as usize] = Lanes(points.map(|x| prime.word(x << 32) as u32));
        let is_regular = execute(&self.program, &mut self.values);
        let read = |slot: &Slot| self.values[*slot as usize].0.map(|value| field.reduce(value.into()).into());
        is_regular.then(|| results.iter().map(read).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_and_scalar_paths_agree_with_plain_arithmetic() {
        for prime in [2_147_483_647, 2_147_483_497, 1_000_003].map(Prime::new) {
            let mut constants = prime.random_point(1, 200);
            constants[..100].fill(prime.neg(1));
            // -1 / (sum of c * (c + x)).
            let mut program = Program::new(prime);
            let (result, total) = (program.slot(), program.slot());
            let pairs: Vec<[Slot; 2]> =
                constants.iter().map(|&c| [program.constant(c as u32), program.slot()]).collect();
            program.prepend_minus_inverse(result, total);
            program.prepend_sum(total, pairs.clone());
            for [c, shifted] in pairs {
                program.prepend_sum(shifted, [[c, Program::ONE], [Program::VARIABLE, Program::ONE]]);
            }
            let points: [u64; LANES] = prime.random_point(2, LANES).try_into().unwrap();
            let total = |x| constants.iter().fold(0, |sum, &c| prime.add(sum, prime.mul(c, prime.add(c, x))));
            let expected = Some(vec![points.map(|x| prime.neg(prime.inverse(total(x))))]);
            let mut machine = Machine::new(program);
            assert_eq!(machine.run(&points, &[result]), expected);
            assert_eq!(machine.run_by(execute, &points, &[result]), expected);
        }
    }
}
