//! Gauss-Jordan elimination, which is the same for exact values and for residues.

/// A field of numbers.
pub trait Numbers {
    type Value: Clone + PartialEq;

    fn whole(&self, value: i64) -> Self::Value;
    fn vanishes(&self, value: &Self::Value) -> bool;
    fn plus(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn times(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn minus(&self, a: &Self::Value) -> Self::Value;
    /// `a` must not vanish.
    fn reciprocal(&self, a: &Self::Value) -> Self::Value;

    fn plus_product(&self, sum: &Self::Value, a: &Self::Value, b: &Self::Value) -> Self::Value {
        self.plus(sum, &self.times(a, b))
    }
}

/// Rows in reduced echelon form: each has a 1 at its pivot, its first entry, where all others have 0.
#[derive(Clone)]
pub struct Echelon<'a, N: Numbers> {
    numbers: &'a N,
    /// The rows in the order in which they were inserted, each after its pivot.
    pub rows: Vec<(usize, Vec<N::Value>)>,
}

impl<'a, N: Numbers> Echelon<'a, N> {
    pub fn new(numbers: &'a N) -> Self {
        Echelon { numbers, rows: Vec::new() }
    }

    pub fn of(numbers: &'a N, rows: impl IntoIterator<Item = Vec<N::Value>>) -> Self {
        let mut echelon = Echelon::new(numbers);
        rows.into_iter().for_each(|row| _ = echelon.insert(row));
        echelon
    }

    fn eliminate(numbers: &N, row: &mut [N::Value], pivot: usize, other: &[N::Value]) {
        if !numbers.vanishes(&row[pivot]) {
            let weight = numbers.minus(&row[pivot]);
            for (entry, value) in row.iter_mut().zip(other).skip(pivot).filter(|(_, value)| !numbers.vanishes(value)) {
                *entry = numbers.plus_product(entry, &weight, value);
            }
        }
    }

    /// What is left of a row that has no entry at any pivot.
    pub fn remainder(&self, mut row: Vec<N::Value>) -> Vec<N::Value> {
        self.rows.iter().for_each(|(pivot, other)| Self::eliminate(self.numbers, &mut row, *pivot, other));
        row
    }

    /// Adds a row and gives its pivot, unless it depends on the earlier ones.
    pub fn insert(&mut self, row: Vec<N::Value>) -> Option<usize> {
        let numbers = self.numbers;
        let mut row = self.remainder(row);
        let pivot = row.iter().position(|value| !numbers.vanishes(value))?;
        let unit = numbers.reciprocal(&row[pivot]);
        row.iter_mut().filter(|value| !numbers.vanishes(value)).for_each(|value| *value = numbers.times(value, &unit));
        self.rows.iter_mut().for_each(|(_, other)| Self::eliminate(numbers, other, pivot, &row));
        self.rows.push((pivot, row));
        Some(pivot)
    }

    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// A basis of the vectors of that width whose product with every row is zero.
    pub fn kernel(&self, width: usize) -> Vec<Vec<N::Value>> {
        let solution = |free: usize| {
            let mut vector = vec![self.numbers.whole(0); width];
            vector[free] = self.numbers.whole(1);
            self.rows.iter().for_each(|(pivot, row)| vector[*pivot] = self.numbers.minus(&row[free]));
            vector
        };
        (0..width).filter(|&column| self.row(column).is_none()).map(solution).collect()
    }

    /// The row with that pivot.
    pub fn row(&self, pivot: usize) -> Option<&[N::Value]> {
        self.rows.iter().find(|(column, _)| *column == pivot).map(|(_, row)| &row[..])
    }
}
