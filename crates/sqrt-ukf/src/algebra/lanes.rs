//! Arithmetic on four numbers at once, with the instructions chosen at run time.

use std::array::from_fn;
use std::ops::{Deref, DerefMut};

pub(super) const LANES: usize = 4;

/// As an array, the compiler would take it apart into numbers and not always put it back well.
#[cfg(target_arch = "x86_64")]
type Register = std::arch::x86_64::__m256d;
#[cfg(not(target_arch = "x86_64"))]
type Register = [f64; LANES];

/// Four rows of one column.
#[derive(Debug, Clone, Copy)]
#[repr(align(32))]
pub(super) struct Quad(Register);

impl Deref for Quad {
    type Target = [f64; LANES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        pulp::bytemuck::cast_ref(&self.0)
    }
}

impl DerefMut for Quad {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        pulp::bytemuck::cast_mut(&mut self.0)
    }
}

impl Default for Quad {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Quad {
    pub const ZERO: Self = Self::new([0.0; LANES]);

    #[inline(always)]
    pub const fn new(entries: [f64; LANES]) -> Self {
        Self(pulp::cast(entries))
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.iter().fold(true, |all, &entry| all & (entry == 0.0))
    }
}

/// The number of columns up to the last that is not zero.
#[inline(always)]
pub(super) fn used_length(strip: &[Quad]) -> usize {
    strip.iter().rposition(|quad| !quad.is_zero()).map_or(0, |last| last + 1)
}

/// An instruction set.
pub(super) trait Lanes: Copy {
    fn splat(self, value: f64) -> Quad;
    fn add(self, a: Quad, b: Quad) -> Quad;
    fn mul(self, a: Quad, b: Quad) -> Quad;
    fn div(self, a: Quad, b: Quad) -> Quad;
    fn sqrt(self, a: Quad) -> Quad;
    /// `c + a * b`
    fn mul_add(self, a: Quad, b: Quad, c: Quad) -> Quad;
    /// `c - a * b`
    fn mul_sub(self, a: Quad, b: Quad, c: Quad) -> Quad;

    /// Makes the compiler build a quad in a register. Stored in parts, it would stall the next load.
    #[inline(always)]
    fn in_one_piece(self, quad: Quad) -> Quad {
        self.add(quad, Quad::ZERO)
    }

    /// Up to four entries, followed by zeros.
    #[inline(always)]
    fn pad(self, entries: &[f64]) -> Quad {
        let mut quad = Quad::ZERO;
        quad[..entries.len()].copy_from_slice(entries);
        if entries.len() < LANES { self.in_one_piece(quad) } else { quad }
    }
}

/// Plain arithmetic, which the compiler vectorises for the target that it was given.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Lanes for Portable {
    #[inline(always)]
    fn splat(self, value: f64) -> Quad {
        Quad::new([value; LANES])
    }

    #[inline(always)]
    fn add(self, a: Quad, b: Quad) -> Quad {
        Quad::new(from_fn(|lane| a[lane] + b[lane]))
    }

    #[inline(always)]
    fn mul(self, a: Quad, b: Quad) -> Quad {
        Quad::new(from_fn(|lane| a[lane] * b[lane]))
    }

    #[inline(always)]
    fn div(self, a: Quad, b: Quad) -> Quad {
        Quad::new(from_fn(|lane| a[lane] / b[lane]))
    }

    #[inline(always)]
    fn sqrt(self, a: Quad) -> Quad {
        Quad::new(a.map(f64::sqrt))
    }

    #[inline(always)]
    fn mul_add(self, a: Quad, b: Quad, c: Quad) -> Quad {
        Quad::new(from_fn(|lane| c[lane] + a[lane] * b[lane]))
    }

    #[inline(always)]
    fn mul_sub(self, a: Quad, b: Quad, c: Quad) -> Quad {
        Quad::new(from_fn(|lane| c[lane] - a[lane] * b[lane]))
    }
}

/// AVX2 with fused multiply-add.
#[cfg(target_arch = "x86_64")]
impl Lanes for pulp::x86::V3 {
    #[inline(always)]
    fn splat(self, value: f64) -> Quad {
        Quad(self.avx._mm256_set1_pd(value))
    }

    #[inline(always)]
    fn add(self, a: Quad, b: Quad) -> Quad {
        Quad(self.avx._mm256_add_pd(a.0, b.0))
    }

    #[inline(always)]
    fn mul(self, a: Quad, b: Quad) -> Quad {
        Quad(self.avx._mm256_mul_pd(a.0, b.0))
    }

    #[inline(always)]
    fn div(self, a: Quad, b: Quad) -> Quad {
        Quad(self.avx._mm256_div_pd(a.0, b.0))
    }

    #[inline(always)]
    fn sqrt(self, a: Quad) -> Quad {
        Quad(self.avx._mm256_sqrt_pd(a.0))
    }

    #[inline(always)]
    fn mul_add(self, a: Quad, b: Quad, c: Quad) -> Quad {
        Quad(self.fma._mm256_fmadd_pd(a.0, b.0, c.0))
    }

    #[inline(always)]
    fn mul_sub(self, a: Quad, b: Quad, c: Quad) -> Quad {
        Quad(self.fma._mm256_fnmadd_pd(a.0, b.0, c.0))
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
            $body
        }
    };
}
pub(super) use with_best_lanes;
