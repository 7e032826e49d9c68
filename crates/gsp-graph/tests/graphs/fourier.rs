use std::f64::consts::{PI, TAU};

use gsp_graph::{Error, FourierBasis, Graph, Laplacian, generate};

use crate::{assert_near, assert_refused, random_points, weighted};

const KINDS: [Laplacian; 2] = [Laplacian::Combinatorial, Laplacian::Normalised];

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn times(rows: &[Vec<f64>], vector: &[f64]) -> Vec<f64> {
    rows.iter().map(|row| dot(row, vector)).collect()
}

#[track_caller]
fn assert_spectrum(graph: &Graph, kind: Laplacian, frequency: impl Fn(f64) -> f64) {
    let mut expected: Vec<_> = (0..graph.vertex_count()).map(|k| frequency(k as f64)).collect();
    expected.sort_by(f64::total_cmp);
    assert_near(FourierBasis::new(graph, kind).unwrap().frequencies(), &expected, 1e-11);
}

#[test]
fn spectra_equal_their_closed_forms() -> Result<(), Error> {
    let [combinatorial, normalised] = KINDS;
    for size in [3, 4, 10, 33, 150] {
        let n = size as f64;
        let (path, ring) = (generate::path(size)?, generate::ring(size)?);
        assert_spectrum(&path, combinatorial, |k| 2.0 - 2.0 * (PI * k / n).cos());
        assert_spectrum(&path, normalised, |k| 1.0 - (PI * k / (n - 1.0)).cos());
        assert_spectrum(&ring, combinatorial, |k| 2.0 - 2.0 * (TAU * k / n).cos());
        assert_spectrum(&ring, normalised, |k| 1.0 - (TAU * k / n).cos());
        assert_spectrum(&generate::complete(size)?, combinatorial, |k| k.min(1.0) * n);
        assert_spectrum(&generate::complete(size)?, normalised, |k| k.min(1.0) * n / (n - 1.0));
    }
    assert_spectrum(&generate::grid(4, 6)?, combinatorial, |k| {
        4.0 - 2.0 * (PI * (k % 4.0) / 4.0).cos() - 2.0 * (PI * (k / 4.0).floor() / 6.0).cos()
    });
    Ok(())
}

#[test]
fn the_basis_of_a_path_is_the_cosine_transform() -> Result<(), Error> {
    let basis = FourierBasis::new(&generate::path(12)?, Laplacian::Combinatorial)?;
    for k in 1..12 {
        let entry = |vertex| (PI * k as f64 * (f64::from(vertex) + 0.5) / 12.0).cos();
        let cosine: Vec<f64> = (0..12).map(|vertex| entry(vertex) / 6_f64.sqrt()).collect();
        assert_near(&[dot(basis.vector(k).unwrap(), &cosine).abs()], &[1.0], 1e-12);
    }
    assert_near(basis.vector(0).unwrap(), &[12_f64.sqrt().recip(); 12], 1e-12);
    assert_eq!(basis.vector(12), None);
    Ok(())
}

#[test]
fn a_repeated_frequency_gets_the_documented_basis() -> Result<(), Error> {
    // On a complete graph, that is Helmert's contrasts.
    let basis = FourierBasis::new(&generate::complete(6)?, Laplacian::Combinatorial)?;
    for pivot in 0..5 {
        let later = (5 - pivot) as f64;
        let mut contrast = [-1.0; 6];
        contrast[..pivot].fill(0.0);
        contrast[pivot] = later;
        let expected = contrast.map(|entry| entry / (later * (later + 1.0)).sqrt());
        assert_near(basis.vector(pivot + 1).unwrap(), &expected, 1e-12);
    }
    Ok(())
}

#[test]
fn any_graph_has_orthonormal_eigenvectors_and_a_zero_per_component() -> Result<(), Error> {
    for (seed, kind) in (0..60).zip(KINDS.into_iter().cycle()) {
        let size = 1 + seed as usize;
        let graph = weighted(size, 0.05, 1.0, seed);
        let (basis, rows) = (FourierBasis::new(&graph, kind)?, graph.laplacian(kind)?);
        assert!(basis.frequencies().is_sorted());
        let zeros = basis.frequencies().iter().filter(|&&frequency| frequency == 0.0);
        assert_eq!(zeros.count(), graph.components().len());
        for (index, vector) in basis.vectors().chunks(size).enumerate() {
            let stretched: Vec<_> = vector.iter().map(|v| v * basis.frequencies()[index]).collect();
            assert_near(&times(&rows, vector), &stretched, 1e-11);
            let impulse: Vec<_> = (0..size).map(|other| f64::from(other == index)).collect();
            assert_near(&basis.forward(vector)?, &impulse, 1e-12);
        }
    }
    Ok(())
}

#[test]
fn the_unit_of_the_weights_does_not_change_the_basis() -> Result<(), Error> {
    let graphs = [generate::ring(12)?, generate::grid(5, 5)?, weighted(30, 0.06, 1.0, 3)];
    for (graph, kind) in graphs.iter().flat_map(|graph| KINDS.map(|kind| (graph, kind))) {
        let plain = FourierBasis::new(graph, kind)?;
        for unit in [1e-250, 3e-9, 0.7, 1e250] {
            let edges = graph.edges().map(|(from, to, weight)| (from, to, weight * unit));
            let scaled = FourierBasis::new(&Graph::from_edges(plain.size(), edges)?, kind)?;
            assert_near(scaled.vectors(), plain.vectors(), 1e-9);
            let factor = if kind == Laplacian::Normalised { 1.0 } else { unit };
            let frequencies: Vec<_> = scaled.frequencies().iter().map(|f| f / factor).collect();
            assert_near(&frequencies, plain.frequencies(), 1e-12);
        }
    }
    Ok(())
}

#[test]
fn a_polynomial_response_is_that_polynomial_of_the_laplacian() -> Result<(), Error> {
    let graph = weighted(25, 0.1, 1.0, 5);
    let signal = random_points::<25>(1, 5)[0];
    for kind in KINDS {
        let (basis, rows) = (FourierBasis::new(&graph, kind)?, graph.laplacian(kind)?);
        assert_near(&basis.inverse(&basis.forward(&signal)?)?, &signal, 1e-13);
        let twice = times(&rows, &times(&rows, &signal));
        assert_near(&basis.filter(&signal, |frequency| frequency * frequency)?, &twice, 1e-12);
        assert_near(&basis.filter_matrix(|frequency| frequency)?.concat(), &rows.concat(), 1e-12);
    }
    Ok(())
}

#[test]
fn bad_signals_and_responses_are_named() -> Result<(), Error> {
    let basis = FourierBasis::new(&generate::path(2)?, Laplacian::Combinatorial)?;
    assert_refused(basis.forward(&[1.0]), "1 values were given for a graph of 2");
    assert_refused(basis.forward(&[1.0, f64::NAN]), "signal at index 1 is NaN");
    assert_refused(basis.inverse(&[f64::INFINITY, 1.0]), "spectrum at index 0 is inf");
    assert_refused(basis.filter(&[1.0, 2.0], f64::recip), "response at index 0 is inf");
    assert_refused(basis.filter_matrix(f64::recip), "response at index 0 is inf");
    Ok(())
}
