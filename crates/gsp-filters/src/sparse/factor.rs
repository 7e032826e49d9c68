//! faer's sparse Cholesky factor, seen as dense blocks whichever way faer stores it.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::LltError;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::{Conj, MatMut, Par, Side};

use super::error::Error;
use super::gain::Triangle;

/// A squared pivot below this fraction of its diagonal entry is zero but for rounding.
const LEAST_PIVOT: f64 = 1e-14;

/// Supernodal factorisation is used from this fraction of faer's default threshold, because the
/// selected inverse gains from it too. A grid of 9,241 buses then takes a fifth less time. One of
/// 1,354 would take more, and stays below the threshold.
const SUPERNODAL_FROM: SupernodalThreshold = SupernodalThreshold(0.6);

/// Neighbouring columns of the factor that have the same rows below them.
#[derive(Debug, Clone)]
pub(super) struct Supernode {
    pub width: usize,
    /// Its own columns, and then the rows below.
    pub rows: Vec<u32>,
}

/// The symbolic part.
#[derive(Debug)]
pub(super) struct Cholesky {
    symbolic: SymbolicCholesky<u32>,
    /// Where each column's diagonal is among the factor's values. The rows below follow it.
    pub diagonals: Vec<usize>,
    pub supernodes: Vec<Supernode>,
}

impl Cholesky {
    pub fn new(triangle: &Triangle) -> Result<Self, Error> {
        let ordering = SymmetricOrdering::Identity;
        let parameters = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SUPERNODAL_FROM,
            ..Default::default()
        };
        let symbolic =
            factorize_symbolic_cholesky(triangle.view(), Side::Upper, ordering, parameters)
                .map_err(|_| Error::TooLarge)?;
        let (mut diagonals, mut supernodes) = (Vec::new(), Vec::<Supernode>::new());
        match symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(columns) => {
                for ends in columns.col_ptr().windows(2) {
                    let rows = &columns.row_idx()[ends[0] as usize..ends[1] as usize];
                    diagonals.push(ends[0] as usize);
                    match supernodes.last_mut() {
                        Some(last) if last.rows[last.width..] == *rows => last.width += 1,
                        _ => supernodes.push(Supernode { width: 1, rows: rows.to_vec() }),
                    }
                }
            }
            SymbolicCholeskyRaw::Supernodal(blocks) => {
                for block in 0..blocks.n_supernodes() {
                    let own = blocks.supernode_begin()[block]..blocks.supernode_end()[block];
                    let (width, below) = (own.len(), blocks.supernode(block).pattern());
                    let rows: Vec<u32> = own.chain(below.iter().copied()).collect();
                    let start = blocks.col_ptr_for_val()[block] as usize;
                    diagonals.extend((0..width).map(|column| start + column * (rows.len() + 1)));
                    supernodes.push(Supernode { width, rows });
                }
            }
        }
        Ok(Self { symbolic, diagonals, supernodes })
    }

    pub fn value_count(&self) -> usize {
        self.symbolic.len_val()
    }

    /// Factors the matrix, or returns the column at which it is not positive definite.
    pub fn factor(
        &self,
        triangle: &Triangle,
        matrix: &[f64],
        factor: &mut [f64],
    ) -> Result<(), usize> {
        let scratch =
            self.symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let outcome = self.symbolic.factorize_numeric_llt(
            factor,
            SparseColMatRef::new(triangle.view(), matrix),
            Side::Upper,
            Default::default(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        );
        if let Err(LltError::NonPositivePivot { index }) = outcome {
            // Of faer's two factorisations, the simplicial one counts from 1.
            let is_simplicial = matches!(self.symbolic.raw(), SymbolicCholeskyRaw::Simplicial(_));
            return Err(index - usize::from(is_simplicial));
        }
        let is_lost = |&column: &usize| {
            factor[self.diagonals[column]].powi(2) < LEAST_PIVOT * matrix[triangle.diagonal(column)]
        };
        (0..triangle.size()).find(is_lost).map_or(Ok(()), Err)
    }

    pub fn solve(&self, factor: &[f64], vector: &mut [f64]) {
        let scratch = self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq);
        let size = vector.len();
        LltRef::new(&self.symbolic, factor).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(vector, size, 1),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
        );
    }
}
