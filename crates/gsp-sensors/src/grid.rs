//! A table with a row for each step and a column for each sensor.

use std::ops::{Index, IndexMut};

/// Indexed by `(step, sensor)`. It has at least one column.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Grid<T = f64> {
    width: usize,
    cells: Vec<T>,
}

impl<T: Copy> Grid<T> {
    pub fn new(width: usize, cells: Vec<T>) -> Self {
        Self { width, cells }
    }

    pub fn filled(steps: usize, width: usize, value: T) -> Self {
        Self { width, cells: vec![value; steps * width] }
    }

    pub fn from_fn(steps: usize, width: usize, mut cell: impl FnMut(usize, usize) -> T) -> Self {
        let mut cells = Vec::with_capacity(steps * width);
        for step in 0..steps {
            cells.extend((0..width).map(|k| cell(step, k)));
        }
        Self { width, cells }
    }

    /// From at least one column, all of the same length.
    pub fn from_columns(columns: &[Vec<T>]) -> Self {
        Self::from_fn(columns[0].len(), columns.len(), |step, k| columns[k][step])
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn steps(&self) -> usize {
        self.cells.len() / self.width
    }

    pub fn cells(&self) -> &[T] {
        &self.cells
    }

    pub fn row(&self, step: usize) -> &[T] {
        &self.cells[step * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, step: usize) -> &mut [T] {
        &mut self.cells[step * self.width..][..self.width]
    }

    pub fn column(&self, k: usize) -> impl Iterator<Item = T> + Clone {
        self.cells.iter().skip(k).step_by(self.width).copied()
    }

    /// A grid of the same shape, from `cell(step, sensor, value)`.
    pub fn map<U: Copy>(&self, mut cell: impl FnMut(usize, usize, T) -> U) -> Grid<U> {
        Grid::from_fn(self.steps(), self.width, |step, k| cell(step, k, self[(step, k)]))
    }

    pub fn last_rows(&self, count: usize) -> Self {
        Self::new(self.width, self.cells[self.cells.len() - count * self.width..].to_vec())
    }

    pub fn select(&self, columns: &[usize]) -> Self {
        Self::from_fn(self.steps(), columns.len(), |step, k| self[(step, columns[k])])
    }

    /// The given rows, with `blank` in those that are `None`.
    pub fn rows(&self, steps: &[Option<usize>], blank: T) -> Self {
        Self::from_fn(steps.len(), self.width, |row, k| {
            steps[row].map_or(blank, |step| self[(step, k)])
        })
    }

    /// Copies the first columns of `source` to the given columns.
    pub fn place(&mut self, columns: &[usize], source: &Self) {
        for step in 0..self.steps() {
            let row = self.row_mut(step);
            columns.iter().zip(source.row(step)).for_each(|(&k, &value)| row[k] = value);
        }
    }
}

impl Grid {
    /// The same values, with NaN where `masked` says so.
    pub fn without(&self, masked: &Grid<bool>) -> Self {
        self.map(|step, k, value| if masked[(step, k)] { f64::NAN } else { value })
    }

    /// With straight lines across the gaps, level ends, and zeros in a column that is empty.
    pub fn interpolated(&self) -> Self {
        let mut filled = self.map(|_, _, value| if value.is_nan() { 0.0 } else { value });
        for k in 0..self.width {
            let mut last = None;
            for (step, to) in self.column(k).enumerate().filter(|(_, value)| !value.is_nan()) {
                let (start, from) = last.unwrap_or((0, to));
                for gap in start..step {
                    filled[(gap, k)] =
                        from + (to - from) * (gap - start) as f64 / (step - start) as f64;
                }
                last = Some((step, to));
            }
            if let Some((start, value)) = last {
                (start..self.steps()).for_each(|gap| filled[(gap, k)] = value);
            }
        }
        filled
    }

    /// A view with a column for each step.
    pub fn view(&self) -> faer::MatRef<'_, f64> {
        faer::MatRef::from_column_major_slice(&self.cells, self.width, self.steps())
    }
}

impl<T> Index<(usize, usize)> for Grid<T> {
    type Output = T;

    fn index(&self, (step, k): (usize, usize)) -> &T {
        &self.cells[step * self.width + k]
    }
}

impl<T> IndexMut<(usize, usize)> for Grid<T> {
    fn index_mut(&mut self, (step, k): (usize, usize)) -> &mut T {
        &mut self.cells[step * self.width + k]
    }
}
