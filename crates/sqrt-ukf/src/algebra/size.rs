//! Sizes that the compiler knows, so that short loops unroll into vector instructions.
//!
//! A function that takes an `impl Size` is compiled once for each small size and once for the rest.
//! It should not be inlined: only as arguments are its slices known not to overlap.

/// Up to this size, plain loops are done before faer has chosen its kernel.
pub const SMALL: usize = 12;

/// A number of rows.
pub trait Size: Copy + Send + Sync {
    /// The number.
    fn get(self) -> usize;
}

/// A size that is part of the type.
#[derive(Debug, Clone, Copy)]
pub struct Fixed<const SIZE: usize>;

impl<const SIZE: usize> Size for Fixed<SIZE> {
    #[inline(always)]
    fn get(self) -> usize {
        SIZE
    }
}

impl Size for usize {
    #[inline(always)]
    fn get(self) -> usize {
        self
    }
}

/// Evaluates `$body` with `$size` bound to a [`Size`], which is [`Fixed`] if it is [`SMALL`].
#[doc(hidden)]
#[macro_export]
macro_rules! with_size {
    ($value:expr, |$size:ident| $body:expr) => {
        $crate::with_size!($value, $size, $body, 1 2 3 4 5 6 7 8 9 10 11 12)
    };
    ($value:expr, $size:ident, $body:expr, $($small:literal)*) => {
        match $value {
            $($small => {
                let $size = $crate::algebra::size::Fixed::<$small>;
                $body
            })*
            $size => $body,
        }
    };
}
