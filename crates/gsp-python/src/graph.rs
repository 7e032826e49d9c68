//! Graphs and their Fourier bases.

use gsp_filters::{FourierBasis, Laplacian};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::{Array, array, rows, vector};
use crate::errors::OrRaise;
use crate::work::Watch;

#[pyclass(frozen, module = "gsp_filters._native")]
pub struct Graph(pub gsp_filters::Graph);

type Vertices<'py> = Bound<'py, PyArray1<i64>>;

#[pymethods]
impl Graph {
    #[new]
    fn new(
        vertex_count: usize,
        lower: PyReadonlyArray1<'_, usize>,
        upper: PyReadonlyArray1<'_, usize>,
        weights: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Self> {
        let edges = lower.as_slice()?.iter().zip(upper.as_slice()?).zip(weights.as_slice()?);
        let edges = edges.map(|((&from, &to), &weight)| (from, to, weight));
        gsp_filters::Graph::from_edges(vertex_count, edges).map(Self).or_raise()
    }

    #[staticmethod]
    fn nearest(
        points: PyReadonlyArray2<'_, f64>,
        neighbours: usize,
        geographic: bool,
    ) -> PyResult<Self> {
        let (py, points) = (points.py(), rows(&points));
        let graph = Watch::default().in_background(py, move || {
            let pairs: Option<Vec<_>> = points.iter().map(|row| row[..].try_into().ok()).collect();
            match pairs {
                Some(pairs) if geographic => gsp_filters::Graph::from_lat_lon(&pairs, neighbours),
                Some(pairs) => gsp_filters::Graph::from_planar(&pairs, neighbours),
                None => gsp_filters::Graph::from_features(&points, neighbours),
            }
        })?;
        graph.map(Self).or_raise()
    }

    #[getter]
    fn vertex_count(&self) -> usize {
        self.0.vertex_count()
    }

    fn edges<'py>(&self, py: Python<'py>) -> (Vertices<'py>, Vertices<'py>, Array<'py>) {
        (
            PyArray1::from_iter(py, self.0.edges().map(|(from, ..)| from as i64)),
            PyArray1::from_iter(py, self.0.edges().map(|(_, to, _)| to as i64)),
            vector(py, &Vec::from_iter(self.0.edges().map(|(.., weight)| weight))),
        )
    }

    fn laplacian<'py>(&self, py: Python<'py>, normalized: bool) -> PyResult<Array<'py>> {
        let rows = self.0.laplacian(laplacian(normalized)).or_raise()?;
        array(py, rows.concat(), &[rows.len(); 2])
    }

    fn basis(&self, py: Python<'_>, normalized: bool) -> PyResult<Basis> {
        let graph = self.0.clone();
        let compute = move || FourierBasis::new(&graph, laplacian(normalized));
        Watch::default().in_background(py, compute)?.map(Basis).or_raise()
    }
}

fn laplacian(normalized: bool) -> Laplacian {
    if normalized { Laplacian::Normalised } else { Laplacian::Combinatorial }
}

#[pyclass(frozen, module = "gsp_filters._native")]
pub struct Basis(pub FourierBasis);

#[pymethods]
impl Basis {
    fn frequencies<'py>(&self, py: Python<'py>) -> Array<'py> {
        vector(py, self.0.frequencies())
    }

    /// A row for each vector.
    fn vectors<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        array(py, self.0.vectors().to_vec(), &[self.0.size(); 2])
    }
}
