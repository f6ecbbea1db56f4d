//! Products and exact quotients, accumulated in an array with a cell for every monomial.

use super::MOST_VARIABLES;
use super::packed::{Builder, Exponents, Packed, exponents, key};
use super::words::{self, Divisor, width_for, with_width};

/// The most cells in a grid.
const MOST_CELLS: usize = 1 << 22;

/// Terms of the longer factor that meet all of the shorter one before the next do, to stay in the cache.
const BLOCK: usize = 256;

/// The monomials up to some degrees, numbered in the order of their keys.
struct Grid {
    degrees: Exponents,
    strides: [usize; MOST_VARIABLES],
    cells: usize,
}

impl Grid {
    /// `None` if sweeping the cells would cost more than the engine takes for these operands.
    fn new(degrees: Exponents, long: usize, short: usize) -> Option<Grid> {
        let mut strides = [0; MOST_VARIABLES];
        let mut cells = 1usize;
        for (stride, degree) in strides.iter_mut().zip(degrees).rev() {
            *stride = cells;
            cells = cells.checked_mul(usize::from(degree) + 1)?;
        }
        (cells <= MOST_CELLS.min(500 + long.saturating_mul(80 + 8 * short))).then_some(Grid { degrees, strides, cells })
    }

    #[inline]
    fn cell(&self, key: u64) -> usize {
        exponents(key).iter().zip(self.strides).map(|(&exponent, stride)| usize::from(exponent) * stride).sum()
    }

    /// The first cell and the exponents of each run along the last variable, from the highest down.
    fn runs(&self) -> impl Iterator<Item = (usize, Exponents)> {
        let mut first = self.degrees;
        first[MOST_VARIABLES - 1] = 0;
        let starts = std::iter::successors(Some(first), |&(mut exponents)| {
            let place = exponents.iter().rposition(|&exponent| exponent > 0)?;
            exponents[place] -= 1;
            exponents[place + 1..MOST_VARIABLES - 1].copy_from_slice(&self.degrees[place + 1..MOST_VARIABLES - 1]);
            Some(exponents)
        });
        starts.map(|exponents| (self.cell(key(exponents)), exponents))
    }

    fn run_length(&self) -> usize {
        usize::from(self.degrees[MOST_VARIABLES - 1]) + 1
    }
}

fn combined(a: Exponents, b: Exponents, operation: fn(u16, u16) -> Option<u16>) -> Option<Exponents> {
    let mut result = a;
    for (exponent, other) in result.iter_mut().zip(b) {
        *exponent = operation(*exponent, other)?;
    }
    Some(result)
}

/// The product, or `None` if it is better left to the engine.
pub fn multiply(a: &Packed, b: &Packed) -> Option<Packed> {
    let (long, short) = if a.len() >= b.len() { (a, b) } else { (b, a) };
    let degrees = combined(a.degrees, b.degrees, u16::checked_add)?;
    // No coefficient can outgrow this width, so wrapping around on the way does no harm.
    with_width!(width_for(long.bits + short.growth()), product(long, short, degrees))
}

fn product<const W: usize>(long: &Packed, short: &Packed, degrees: Exponents) -> Option<Packed> {
    let values: Vec<[u64; W]> = long.coefficients().collect();
    if short.len() <= 1 {
        let mut cells = vec![[0; W]; long.len()];
        accumulate(&mut cells, &Vec::from_iter(0..long.len()), &values, short, |_| 0);
        let mut product = Builder::new(long.len());
        long.keys.iter().zip(&cells).for_each(|(key, cell)| product.push(key + short.keys.first().unwrap_or(&0), cell));
        return Some(product.finish_with_degrees(long.variables, degrees));
    }
    let grid = Grid::new(degrees, long.len(), short.len())?;
    let mut cells = vec![[0; W]; grid.cells];
    let places: Vec<usize> = long.keys.iter().map(|&key| grid.cell(key)).collect();
    accumulate(&mut cells, &places, &values, short, |key| grid.cell(key));
    let mut product = Builder::new(grid.cells.min(long.len() * short.len()));
    for (start, exponents) in grid.runs() {
        for (last, cell) in cells[start..][..grid.run_length()].iter().enumerate().rev() {
            product.push(key(exponents) + last as u64, cell);
        }
    }
    Some(product.finish_with_degrees(long.variables, degrees))
}

/// Adds the product to the cells. The short factor is taken apart into single words, by sign and place.
fn accumulate<const W: usize>(
    cells: &mut [[u64; W]],
    places: &[usize],
    values: &[[u64; W]],
    short: &Packed,
    cell: impl Fn(u64) -> usize,
) {
    let mut passes: Vec<Vec<(usize, u64)>> = vec![Vec::new(); 2 * width_for(short.bits)];
    for (&key, coefficient) in short.keys.iter().zip(short.coefficients::<W>()) {
        for (place, word) in words::magnitude(&coefficient).into_iter().enumerate().filter(|(_, word)| *word != 0) {
            passes[2 * place + usize::from(words::sign(&coefficient) != 0)].push((cell(key), word));
        }
    }
    let mut block = Vec::with_capacity(BLOCK.min(places.len()));
    for (places, values) in places.chunks(BLOCK).zip(values.chunks(BLOCK)) {
        for (pass, factors) in passes.iter().enumerate().filter(|(_, factors)| !factors.is_empty()) {
            let signed = values.iter().map(|value| if pass % 2 == 0 { *value } else { words::negated(value) });
            block.clear();
            block.extend(signed.map(|value| if pass < 2 { value } else { words::shifted(&value, pass / 2) }));
            for &(offset, factor) in factors {
                let cells = &mut cells[offset..];
                places
                    .iter()
                    .zip(&block)
                    .for_each(|(&place, value)| words::add_multiple(&mut cells[place], value, factor));
            }
        }
    }
}

/// The exact quotient. `None` proves nothing: the engine must then decide.
pub fn divide(a: &Packed, b: &Packed) -> Option<Packed> {
    // A quotient's coefficients are rarely much larger than the dividend's.
    let width = width_for(a.bits + b.growth() + 4);
    if b.bits >= 64 { None } else { with_width!(width, quotient(a, b)) }
}

fn quotient<const W: usize>(a: &Packed, b: &Packed) -> Option<Packed> {
    let lead = *b.keys.first()?;
    let degrees = combined(a.degrees, b.degrees, u16::checked_sub)?;
    let mut coefficients = b.coefficients::<1>().map(|[word]| word as i64);
    let divisor = Divisor::new(coefficients.next()?);
    // Staying within the degrees keeps every product inside the grid.
    let lowered = |key: u64| {
        let lowered = combined(exponents(key), exponents(lead), u16::checked_sub)?;
        combined(degrees, lowered, u16::checked_sub).map(|_| key - lead)
    };
    let mut quotient = Builder::<W>::new(a.len());
    if b.len() == 1 {
        for (&key, coefficient) in a.keys.iter().zip(a.coefficients()) {
            quotient.push(lowered(key)?, &divisor.quotient(&coefficient)?);
        }
    } else {
        let grid = Grid::new(a.degrees, a.len(), b.len())?;
        let mut cells = vec![[0; W]; grid.cells];
        a.keys.iter().zip(a.coefficients()).for_each(|(&key, coefficient)| cells[grid.cell(key)] = coefficient);
        let distances = b.keys[1..].iter().map(|&key| grid.cell(lead) - grid.cell(key));
        let (added, subtracted): (Vec<_>, Vec<_>) = distances.zip(coefficients).partition(|(_, value)| *value < 0);
        for (start, exponents) in grid.runs() {
            for last in (0..grid.run_length()).rev() {
                if words::is_zero(&cells[start + last]) {
                    continue;
                }
                let term = divisor.quotient(&cells[start + last])?;
                quotient.push(lowered(key(exponents) + last as u64)?, &term);
                for (lower, term) in [(&added, term), (&subtracted, words::negated(&term))] {
                    for (distance, value) in lower {
                        words::add_multiple(&mut cells[start + last - distance], &term, value.unsigned_abs());
                    }
                }
            }
        }
    }
    // So far `quotient * b = a` holds as integers wrap. If the product cannot wrap, it is exact.
    Some(quotient.finish_with_degrees(a.variables, degrees))
        .filter(|quotient| width_for(quotient.bits + b.growth()) <= W)
}
