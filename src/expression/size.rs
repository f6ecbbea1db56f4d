//! Estimates of how large a polynomial will be, made before it is expanded.

use crate::arithmetic::{Int, Terms};

#[derive(Clone)]
pub struct SizeBound {
    pub terms: f64,
    pub bits: f64,
    pub degrees: Vec<f64>,
    total_degree: f64,
}

/// The number of ways to choose `count` things, with repeats, from `kinds`.
fn multisets(kinds: f64, count: u32) -> f64 {
    (1..=count).map(|k| (kinds - 1.0 + f64::from(k)) / f64::from(k)).product()
}

impl SizeBound {
    pub fn constant(variables: usize, bits: u32) -> SizeBound {
        SizeBound { terms: 1.0, bits: f64::from(bits), degrees: vec![0.0; variables], total_degree: 0.0 }
    }

    pub fn of(terms: &Terms) -> SizeBound {
        SizeBound {
            terms: terms.len().max(1) as f64,
            bits: f64::from(terms.coefficients().iter().map(Int::bits).max().unwrap_or(0)),
            degrees: terms.degrees().into_iter().map(f64::from).collect(),
            total_degree: f64::from(
                terms.iter().map(|(_, exponents)| exponents.iter().sum::<u32>()).max().unwrap_or(0),
            ),
        }
    }

    /// No more terms than `most`, nor than there are monomials of these degrees.
    pub fn with_terms_at_most(self, most: f64) -> SizeBound {
        let in_box: f64 = self.degrees.iter().map(|degree| degree + 1.0).product();
        let variables = self.degrees.iter().filter(|&&degree| degree > 0.0).count();
        let in_simplex = multisets(self.total_degree + 1.0, variables as u32);
        SizeBound { terms: self.terms.min(most).min(in_box).min(in_simplex), ..self }
    }

    pub fn plus(&self, other: &SizeBound) -> SizeBound {
        let sum = SizeBound {
            terms: self.terms + other.terms,
            bits: self.bits.max(other.bits) + 1.0,
            degrees: self.degrees.iter().zip(&other.degrees).map(|(a, b)| a.max(*b)).collect(),
            total_degree: self.total_degree.max(other.total_degree),
        };
        sum.with_terms_at_most(f64::MAX)
    }

    pub fn times(&self, other: &SizeBound) -> SizeBound {
        let product = SizeBound {
            terms: self.terms * other.terms,
            bits: self.bits + other.bits + self.terms.min(other.terms).log2(),
            degrees: self.degrees.iter().zip(&other.degrees).map(|(a, b)| a + b).collect(),
            total_degree: self.total_degree + other.total_degree,
        };
        product.with_terms_at_most(f64::MAX)
    }

    pub fn power(&self, exponent: u32) -> SizeBound {
        let times = f64::from(exponent);
        let power = SizeBound {
            terms: multisets(self.terms, exponent),
            bits: (self.bits + self.terms.log2()) * times,
            degrees: self.degrees.iter().map(|degree| degree * times).collect(),
            total_degree: self.total_degree * times,
        };
        power.with_terms_at_most(f64::MAX)
    }

    pub fn bytes(&self) -> f64 {
        self.terms * (32.0 + 4.0 * self.degrees.len() as f64 + self.bits / 8.0)
    }
}
