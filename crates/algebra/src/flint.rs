//! The FLINT engine.
//!
//! Safety, for the whole file: each FLINT object is initialised by its constructor here, cleared
//! by its `Drop`, and only read after that. Polynomials keep their context alive, and
//! `FlintPoly::operand` refuses those of a context of another size.

use std::mem::MaybeUninit;
use std::slice;
use std::sync::Arc;

use flint3_sys as sys;
use rug::Integer;
use rug::integer::Order;

use crate::{Backend, Int, NativePoly, NativeRing, Poly, Terms};

/// FLINT stores integers up to this size in place, and larger ones behind a tagged pointer.
const INLINE_MAX: i64 = (1 << 62) - 1;

/// Runs a C initialiser on fresh memory.
unsafe fn initialised<T>(init: impl FnOnce(*mut T)) -> T {
    let mut value = MaybeUninit::zeroed();
    init(value.as_mut_ptr());
    unsafe { value.assume_init() }
}

pub(crate) struct Flint;

impl Backend for Flint {
    fn name(&self) -> &'static str {
        "flint"
    }

    fn allows_threads(&self) -> bool {
        true
    }

    fn ring(&self, variables: usize) -> Arc<dyn NativeRing> {
        let order = sys::ordering_t_ORD_LEX;
        let raw = unsafe { initialised(|raw| sys::fmpz_mpoly_ctx_init(raw, variables as _, order)) };
        Arc::new(Context { raw, variables })
    }

    fn gcd_mod(&self, prime: u64, a: &[u64], b: &[u64]) -> Vec<u64> {
        let [a, b, mut gcd] = [a, b, &[]].map(|coefficients| Modular::new(prime, coefficients));
        unsafe {
            sys::nmod_poly_gcd(&mut gcd.0, &a.0, &b.0);
            (0..gcd.0.length).map(|i| sys::nmod_poly_get_coeff_ui(&gcd.0, i)).collect()
        }
    }

    fn roots_mod(&self, prime: u64, a: &[u64]) -> Vec<u64> {
        let a = Modular::new(prime, a);
        assert!(a.0.length > 0, "roots of zero");
        unsafe {
            let mut linear = initialised(|raw| sys::nmod_poly_factor_init(raw));
            sys::nmod_poly_roots(&mut linear, &a.0, 0);
            let constant = |i| sys::nmod_poly_get_coeff_ui(linear.p.add(i), 0);
            let roots = (0..linear.num as usize).map(|i| (prime - constant(i)) % prime).collect();
            sys::nmod_poly_factor_clear(&mut linear);
            roots
        }
    }

    fn factors_mod(&self, prime: u64, a: &[u64]) -> Vec<Vec<u64>> {
        let a = Modular::new(prime, a);
        assert!(a.0.length > 0, "factors of zero");
        unsafe {
            let mut found = initialised(|raw| sys::nmod_poly_factor_init(raw));
            sys::nmod_poly_factor(&mut found, &a.0);
            let dense = |factor: *mut sys::nmod_poly_struct| {
                (0..(*factor).length).map(|i| sys::nmod_poly_get_coeff_ui(factor, i)).collect()
            };
            let factors = (0..found.num as usize).map(|i| dense(found.p.add(i))).collect();
            sys::nmod_poly_factor_clear(&mut found);
            factors
        }
    }

    fn lift(&self, residue: &Integer, modulus: &Integer) -> Option<(Integer, Integer)> {
        let mut numbers: [sys::fmpz; 4] = [0; 4];
        unsafe {
            let [above, below, a, m] = &mut numbers;
            set_integer(a, &residue.clone().into());
            set_integer(m, &modulus.clone().into());
            let is_found = sys::_fmpq_reconstruct_fmpz(above, below, a, m) != 0;
            let fraction = is_found.then(|| (get_integer(above).to_integer(), get_integer(below).to_integer()));
            numbers.iter_mut().for_each(|number| sys::fmpz_clear(number));
            fraction
        }
    }

    fn release_thread(&self) {
        unsafe { sys::flint_cleanup() }
    }
}

struct Modular(sys::nmod_poly_struct);

impl Modular {
    fn new(prime: u64, coefficients: &[u64]) -> Modular {
        unsafe {
            let mut raw = initialised(|raw| sys::nmod_poly_init(raw, prime));
            for (power, &coefficient) in coefficients.iter().enumerate().rev() {
                sys::nmod_poly_set_coeff_ui(&mut raw, power as _, coefficient);
            }
            Modular(raw)
        }
    }
}

impl Drop for Modular {
    fn drop(&mut self) {
        unsafe { sys::nmod_poly_clear(&mut self.0) }
    }
}

struct Context {
    raw: sys::fmpz_mpoly_ctx_struct,
    variables: usize,
}

impl Drop for Context {
    fn drop(&mut self) {
        unsafe { sys::fmpz_mpoly_ctx_clear(&mut self.raw) }
    }
}

impl NativeRing for Context {
    fn poly(self: Arc<Self>, terms: &Terms) -> Poly {
        let mut poly = FlintPoly::zero(&self);
        let mut wide = vec![0; self.variables];
        let mut value: sys::fmpz = 0;
        unsafe {
            sys::fmpz_mpoly_fit_length(&mut poly.raw, terms.len() as _, &self.raw);
            for (coefficient, exponents) in terms.iter() {
                wide.iter_mut().zip(exponents).for_each(|(to, from)| *to = u64::from(*from));
                set_integer(&mut value, coefficient);
                sys::fmpz_mpoly_push_term_fmpz_ui(&mut poly.raw, &value, wide.as_ptr(), &self.raw);
            }
            sys::fmpz_clear(&mut value);
            if !terms.is_canonical() {
                sys::fmpz_mpoly_sort_terms(&mut poly.raw, &self.raw);
                sys::fmpz_mpoly_combine_like_terms(&mut poly.raw, &self.raw);
            }
        }
        poly.finish()
    }
}

unsafe fn set_integer(target: &mut sys::fmpz, value: &Int) {
    match value {
        Int::Small(value) => unsafe {
            sys::fmpz_set_signed_uiui(target, (value >> 64) as u64, *value as u64);
        },
        Int::Big(value) => unsafe {
            let limbs = value.as_limbs();
            sys::fmpz_set_ui_array(target, limbs.as_ptr(), limbs.len() as _);
            if value.is_negative() {
                let target: *mut sys::fmpz = target;
                sys::fmpz_neg(target, target);
            }
        },
    }
}

unsafe fn get_integer(source: &sys::fmpz) -> Int {
    if (-INLINE_MAX..=INLINE_MAX).contains(source) {
        return Int::Small(i128::from(*source));
    }
    unsafe {
        if sys::fmpz_bits(source) < 128 {
            let mut high = 0;
            let mut low = 0;
            sys::fmpz_get_signed_uiui(&mut high, &mut low, source);
            return Int::Small(((u128::from(high) << 64) | u128::from(low)) as i128);
        }
        let mut magnitude: sys::fmpz = 0;
        sys::fmpz_abs(&mut magnitude, source);
        let mut limbs = vec![0u64; sys::fmpz_size(source) as usize];
        sys::fmpz_get_ui_array(limbs.as_mut_ptr(), limbs.len() as _, &magnitude);
        sys::fmpz_clear(&mut magnitude);
        Int::from(Integer::from_digits(&limbs, Order::Lsf) * sys::fmpz_sgn(source))
    }
}

struct FlintPoly {
    raw: sys::fmpz_mpoly_struct,
    context: Arc<Context>,
}

// FLINT lets any thread read or free an integer, and a finished polynomial never changes.
unsafe impl Send for FlintPoly {}
unsafe impl Sync for FlintPoly {}

impl FlintPoly {
    fn zero(context: &Arc<Context>) -> FlintPoly {
        let raw = unsafe { initialised(|raw| sys::fmpz_mpoly_init(raw, &context.raw)) };
        FlintPoly { raw, context: context.clone() }
    }

    fn finish(self) -> Poly {
        Poly(Arc::new(self))
    }

    fn operand<'a>(&self, other: &'a Poly) -> &'a sys::fmpz_mpoly_struct {
        let other: &FlintPoly = other.native();
        assert_eq!(self.context.variables, other.context.variables);
        &other.raw
    }

    /// Calls one of FLINT's `f(result, a, b, context)`.
    fn binary<R>(&self, other: &Poly, operation: Binary<R>) -> (Poly, R) {
        let mut result = FlintPoly::zero(&self.context);
        let status = unsafe { operation(&mut result.raw, &self.raw, self.operand(other), &self.context.raw) };
        (result.finish(), status)
    }
}

type Binary<R> = unsafe extern "C" fn(
    *mut sys::fmpz_mpoly_struct,
    *const sys::fmpz_mpoly_struct,
    *const sys::fmpz_mpoly_struct,
    *const sys::fmpz_mpoly_ctx_struct,
) -> R;

impl Drop for FlintPoly {
    fn drop(&mut self) {
        unsafe { sys::fmpz_mpoly_clear(&mut self.raw, &self.context.raw) }
    }
}

impl NativePoly for FlintPoly {
    fn len(&self) -> usize {
        self.raw.length as usize
    }

    fn terms(&self) -> Terms {
        let variables = self.context.variables;
        let mut terms = Terms::with_capacity(variables, self.len());
        if self.len() == 0 {
            return terms;
        }
        let mut wide = vec![0; variables];
        let mut narrow = vec![0; variables];
        unsafe {
            for (i, coefficient) in slice::from_raw_parts(self.raw.coeffs, self.len()).iter().enumerate() {
                sys::fmpz_mpoly_get_term_exp_ui(wide.as_mut_ptr(), &self.raw, i as _, &self.context.raw);
                for (to, from) in narrow.iter_mut().zip(&wide) {
                    *to = u32::try_from(*from).expect("an exponent below 2^32");
                }
                terms.push(get_integer(coefficient), &narrow);
            }
        }
        terms
    }

    fn equals(&self, other: &Poly) -> bool {
        unsafe { sys::fmpz_mpoly_equal(&self.raw, self.operand(other), &self.context.raw) != 0 }
    }

    fn add(&self, other: &Poly) -> Poly {
        self.binary(other, sys::fmpz_mpoly_add).0
    }

    fn mul(&self, other: &Poly) -> Poly {
        self.binary(other, sys::fmpz_mpoly_mul).0
    }

    fn divide(&self, other: &Poly) -> Option<Poly> {
        let (quotient, exact) = self.binary(other, sys::fmpz_mpoly_divides);
        (exact != 0).then_some(quotient)
    }

    fn gcd(&self, other: &Poly) -> Poly {
        let (gcd, done) = self.binary(other, sys::fmpz_mpoly_gcd);
        assert!(done != 0, "FLINT could not compute a gcd");
        gcd
    }

    fn factors(&self) -> Vec<Poly> {
        let context = &self.context.raw;
        unsafe {
            let mut list = initialised(|raw| sys::fmpz_mpoly_factor_init(raw, context));
            let done = sys::fmpz_mpoly_factor(&mut list, &self.raw, context);
            let factors = (0..list.num as usize)
                .map(|i| {
                    let mut factor = FlintPoly::zero(&self.context);
                    std::ptr::swap(&mut factor.raw, list.poly.add(i));
                    factor.finish()
                })
                .collect();
            sys::fmpz_mpoly_factor_clear(&mut list, context);
            assert!(done != 0, "FLINT could not factor a polynomial");
            factors
        }
    }
}
