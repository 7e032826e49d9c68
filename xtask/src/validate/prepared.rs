//! The spoiled tables that come with a network, cleaned whole and in patches. Errors are in the
//! readings' own unit, on the spoiled cells.

use anyhow::Result;
use gsp_sensors::{Cleaned, PATCH_SIZE, Settings};

use super::data_set::{DataSet, holds, replaced};
use super::scorecard::{Scorecard, per_cent, root_mean_square};
use super::targets::{MOST_HARMED, MOST_IN_PATCHES, PREPARED, Prepared};

pub fn measure(data: &DataSet, scorecard: &mut Scorecard) -> Result<()> {
    let tables = PREPARED.iter().filter(|table| data.has(table.name));
    let at_borders =
        tables.map(|table| measure_table(data, table, scorecard)).collect::<Result<Vec<_>>>()?;
    // On the borders alone a spike or two decide one table's RMSE, so the tables are pooled.
    let at_borders = root_mean_square(at_borders);
    if !at_borders.is_nan() {
        scorecard.at_most("RMSE at patch borders, over one model's", at_borders, MOST_IN_PATCHES);
    }
    Ok(())
}

/// Returns the RMSE in patches over that of one model, on the patches' borders: NaN if there are none.
fn measure_table(data: &DataSet, table: &Prepared, scorecard: &mut Scorecard) -> Result<f64> {
    let (truth, given) = (data.published.values(), data.beside(table.name)?);
    let known = (0..truth.len()).filter(|&cell| !truth[cell].is_nan());
    let (sound, spoiled): (Vec<usize>, Vec<usize>) =
        known.partition(|&cell| given[cell] == truth[cell]);
    let error = |cleaned: &Cleaned, cells: &[usize]| {
        root_mean_square(cells.iter().map(|&cell| cleaned.values()[cell] - truth[cell]))
    };
    let figure = |what: &str| format!("{}.csv: {what}", table.name);

    let cleaned = data.clean(&given, &Settings::default())?;
    let replaced = replaced(&cleaned, data.width());
    let most = table
        .most_rmse
        .iter()
        .find(|most| most.0 == data.name)
        .map_or(f64::INFINITY, |most| most.1);
    scorecard.at_most(&figure("RMSE"), error(&cleaned, &spoiled), most);
    let is_handled = |&cell: &usize| {
        if given[cell].is_nan() { holds(&cleaned, cell, truth[cell]) } else { replaced[cell] }
    };
    scorecard.within(
        &figure("% caught, or within their interval"),
        per_cent(spoiled.iter().map(is_handled)),
        table.handled.clone(),
    );
    scorecard.at_most(
        &figure("% of the others replaced"),
        per_cent(sound.iter().map(|&cell| replaced[cell])),
        MOST_HARMED,
    );

    let [patched, whole] =
        [1, 1000].map(|limit| data.clean(&given, &Settings::default().with_patches_above(limit)?));
    let (patched, whole) = (patched?, whole?);
    let ratio = |cells: &[usize]| error(&patched, cells) / error(&whole, cells);
    scorecard.at_most(
        &figure("RMSE in patches, over one model's"),
        ratio(&spoiled),
        MOST_IN_PATCHES,
    );
    let patches =
        data.graph.as_ref().map(|graph| graph.patches(PATCH_SIZE)).transpose()?.unwrap_or_default();
    let is_on_border =
        |cell: &usize| patches.iter().any(|patch| patch.halo().contains(&(cell % data.width())));
    Ok(ratio(&spoiled.iter().copied().filter(is_on_border).collect::<Vec<_>>()))
}
