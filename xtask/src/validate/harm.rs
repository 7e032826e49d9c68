//! What cleaning does to readings as they were published.

use anyhow::Result;
use gsp_sensors::{Cleaned, Flag, Settings, Stream};

use super::data_set::DataSet;
use super::scorecard::Scorecard;
use super::targets::{
    MOST_MAXIMA_CUT, MOST_REPLACED, MOST_REPLACED_LIVE, REAL_FAULTS, WITH_FLOODS,
};

pub fn to_export(data: &DataSet, scorecard: &mut Scorecard) -> Result<()> {
    let cleaned = data.clean(data.published.values(), &Settings::default())?;
    scorecard.at_most("readings replaced", cleaned.flags().len() as f64, 0.0);
    Ok(())
}

pub fn to_network(data: &DataSet, scorecard: &mut Scorecard) -> Result<()> {
    let (values, settings) = (data.published.values(), Settings::default());
    let (model, table) = data.learn(values, &settings)?;
    let cleaned = model.clean(&table, &settings)?;
    let readings = values.iter().filter(|value| !value.is_nan()).count();
    let share = |count: usize| 100.0 * count as f64 / readings as f64;
    scorecard.at_most("untouched: % replaced", share(cleaned.flags().len()), MOST_REPLACED);

    let mut stream = Stream::new(&model, table.sensors(), &settings)?;
    let flagged = values.chunks(data.width()).map(|row| Ok(stream.push(None, row)?.flags().len()));
    scorecard.at_most(
        "untouched: % replaced in a stream",
        share(flagged.sum::<Result<_>>()?),
        MOST_REPLACED_LIVE,
    );

    if data.name == WITH_FLOODS {
        scorecard.at_most("annual maxima cut", maxima_cut(data, &cleaned) as f64, MOST_MAXIMA_CUT);
    }
    for fault in REAL_FAULTS.iter().filter(|fault| fault.network == data.name) {
        let is_part = |flag: &&Flag| {
            table.sensors()[flag.sensor] == fault.sensor
                && data.published.labels()[flag.step].starts_with(fault.day)
        };
        let listed = cleaned.flags().iter().chain(cleaned.suspects()).filter(is_part).count();
        let figure = format!("{} on {}: replaced or suspect", fault.sensor, fault.day);
        scorecard.at_least(&figure, listed as f64, fault.fewest_listed);
    }
    Ok(())
}

/// How many of the sensors' highest readings in each year were lowered.
fn maxima_cut(data: &DataSet, cleaned: &Cleaned) -> usize {
    let values = data.published.values();
    let year = |cell: usize| data.published.labels()[cell / data.width()].get(..4);
    let of_sensor = |sensor: usize| {
        let cells: Vec<usize> =
            data.cells_of(sensor).filter(|&cell| !values[cell].is_nan()).collect();
        let years = cells.chunk_by(|&a, &b| year(a) == year(b));
        let peaks = years
            .filter_map(|cells| cells.iter().max_by(|&&a, &&b| values[a].total_cmp(&values[b])));
        peaks.filter(|&&peak| cleaned.values()[peak] < values[peak]).count()
    };
    (0..data.width()).map(of_sensor).sum()
}
