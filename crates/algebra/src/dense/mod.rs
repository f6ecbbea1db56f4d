//! A fast path in front of either engine, for dense polynomials in few variables.
//!
//! The coefficients of a real table are one to four words long. Both engines keep such integers
//! on the heap, and that takes most of the time of a rewrite. Here they lie in flat arrays of
//! words. Whatever is sparse or wide, and every gcd and factorisation, goes to the engine.

mod grid;
mod packed;
mod words;

use std::sync::Arc;

use crate::{NativePoly, NativeRing, Poly, Terms};
use packed::Packed;

/// With more variables, polynomials fill too little of the box that their degrees span.
pub(crate) const MOST_VARIABLES: usize = 4;

/// Wraps an engine's ring.
pub(crate) struct DenseRing(pub Arc<dyn NativeRing>);

impl DenseRing {
    fn wrap(self: &Arc<Self>, form: Form) -> Poly {
        Poly(Arc::new(DensePoly { ring: self.clone(), form }))
    }

    fn adopt(self: &Arc<Self>, native: Poly) -> Poly {
        self.wrap(Packed::new(&native.terms()).map_or(Form::Native(native), Form::Packed))
    }
}

impl NativeRing for DenseRing {
    fn poly(self: Arc<Self>, terms: &Terms) -> Poly {
        match terms.is_canonical().then(|| Packed::new(terms)).flatten() {
            Some(packed) => self.wrap(Form::Packed(packed)),
            None => self.adopt(self.0.clone().poly(terms)),
        }
    }
}

/// A polynomial is packed whenever it can be, so equal ones have the same form.
enum Form {
    Packed(Packed),
    Native(Poly),
}

struct DensePoly {
    ring: Arc<DenseRing>,
    form: Form,
}

impl DensePoly {
    fn in_engine(&self) -> Poly {
        match &self.form {
            Form::Packed(packed) => self.ring.0.clone().poly(&packed.terms()),
            Form::Native(native) => native.clone(),
        }
    }

    /// `fast` may give up; then `general` decides.
    fn binary(
        &self,
        other: &Poly,
        fast: impl FnOnce(&Packed, &Packed) -> Option<Packed>,
        general: impl FnOnce(&Poly, &Poly) -> Option<Poly>,
    ) -> Option<Poly> {
        let other: &DensePoly = other.native();
        if let (Form::Packed(a), Form::Packed(b)) = (&self.form, &other.form)
            && let Some(result) = fast(a, b)
        {
            return Some(self.ring.wrap(Form::Packed(result)));
        }
        general(&self.in_engine(), &other.in_engine()).map(|result| self.ring.adopt(result))
    }
}

impl NativePoly for DensePoly {
    fn len(&self) -> usize {
        match &self.form {
            Form::Packed(packed) => packed.len(),
            Form::Native(native) => native.term_count(),
        }
    }

    fn terms(&self) -> Terms {
        match &self.form {
            Form::Packed(packed) => packed.terms(),
            Form::Native(native) => native.terms(),
        }
    }

    fn equals(&self, other: &Poly) -> bool {
        match (&self.form, &other.native::<DensePoly>().form) {
            (Form::Packed(a), Form::Packed(b)) => a == b,
            (Form::Native(a), Form::Native(b)) => a == b,
            _ => false,
        }
    }

    fn add(&self, other: &Poly) -> Poly {
        self.binary(other, Packed::add, |a, b| Some(a.add(b))).expect("a sum exists")
    }

    fn mul(&self, other: &Poly) -> Poly {
        self.binary(other, grid::multiply, |a, b| Some(a.mul(b))).expect("a product exists")
    }

    fn divide(&self, other: &Poly) -> Option<Poly> {
        self.binary(other, grid::divide, Poly::divide)
    }

    fn gcd(&self, other: &Poly) -> Poly {
        self.binary(other, |_, _| None, |a, b| Some(a.gcd(b))).expect("a gcd exists")
    }

    fn factors(&self) -> Vec<Poly> {
        self.in_engine().factors().into_iter().map(|factor| self.ring.adopt(factor)).collect()
    }
}
