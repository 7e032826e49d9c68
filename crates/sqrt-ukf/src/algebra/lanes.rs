//! Arithmetic on four numbers at once, with the instructions chosen at run time.

use std::array::from_fn;

pub(super) const LANES: usize = 4;

/// Four rows of one column.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Quad(pub [f64; LANES]);

impl Quad {
    pub const ZERO: Self = Self([0.0; LANES]);
}

/// An instruction set.
pub(super) trait Lanes: Copy {
    fn splat(self, value: f64) -> Quad;
    fn add(self, a: Quad, b: Quad) -> Quad;
    fn mul(self, a: Quad, b: Quad) -> Quad;
    fn div(self, a: Quad, b: Quad) -> Quad;
    /// `c + a * b`
    fn mul_add(self, a: Quad, b: Quad, c: Quad) -> Quad;
    /// `c - a * b`
    fn mul_sub(self, a: Quad, b: Quad, c: Quad) -> Quad;
}

/// Plain arithmetic, which the compiler vectorises for the target that it was given.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Lanes for Portable {
    #[inline(always)]
    fn splat(self, value: f64) -> Quad {
        Quad([value; LANES])
    }

    #[inline(always)]
    fn add(self, a: Quad, b: Quad) -> Quad {
        Quad(from_fn(|lane| a.0[lane] + b.0[lane]))
    }

    #[inline(always)]
    fn mul(self, a: Quad, b: Quad) -> Quad {
        Quad(from_fn(|lane| a.0[lane] * b.0[lane]))
    }

    #[inline(always)]
    fn div(self, a: Quad, b: Quad) -> Quad {
        Quad(from_fn(|lane| a.0[lane] / b.0[lane]))
    }

    #[inline(always)]
    fn mul_add(self, a: Quad, b: Quad, c: Quad) -> Quad {
        Quad(from_fn(|lane| c.0[lane] + a.0[lane] * b.0[lane]))
    }

    #[inline(always)]
    fn mul_sub(self, a: Quad, b: Quad, c: Quad) -> Quad {
        Quad(from_fn(|lane| c.0[lane] - a.0[lane] * b.0[lane]))
    }
}

/// AVX2 with fused multiply-add.
#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V3 {
    #[inline(always)]
    fn splat(self, value: f64) -> Quad {
        Quad(pulp::cast(self.splat_f64x4(value)))
    }

    #[inline(always)]
    fn add(self, a: Quad, b: Quad) -> Quad {
        Quad(pulp::cast(self.add_f64x4(pulp::cast(a.0), pulp::cast(b.0))))
    }

    #[inline(always)]
    fn mul(self, a: Quad, b: Quad) -> Quad {
        Quad(pulp::cast(self.mul_f64x4(pulp::cast(a.0), pulp::cast(b.0))))
    }

    #[inline(always)]
    fn div(self, a: Quad, b: Quad) -> Quad {
        Quad(pulp::cast(self.div_f64x4(pulp::cast(a.0), pulp::cast(b.0))))
    }

    #[inline(always)]
    fn mul_add(self, a: Quad, b: Quad, c: Quad) -> Quad {
        Quad(pulp::cast(self.mul_add_f64x4(pulp::cast(a.0), pulp::cast(b.0), pulp::cast(c.0))))
    }

    #[inline(always)]
    fn mul_sub(self, a: Quad, b: Quad, c: Quad) -> Quad {
        let [a, b, c] = [pulp::cast(a.0), pulp::cast(b.0), pulp::cast(c.0)];
        Quad(pulp::cast(self.negate_mul_add_f64x4(a, b, c)))
    }
}

/// Makes a closure `FnOnce` only. Any other is called through a shim that may not be inlined.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn once<T, F: FnOnce() -> T>(closure: F) -> F {
    closure
}

/// Evaluates `$body` with `$lanes` bound to the best instruction set of this processor.
///
/// Whatever `$body` calls must be `#[inline(always)]`, or it is compiled without that set.
macro_rules! with_best_lanes {
    (|$lanes:ident| $body:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($lanes) = pulp::x86::V3::try_new() {
                break 'chosen $lanes.vectorize($crate::algebra::lanes::once(
                    #[inline(always)]
                    || $body,
                ));
            }
            let $lanes = $crate::algebra::lanes::Portable;
            break 'chosen $body;
        }
    };
}
pub(super) use with_best_lanes;
