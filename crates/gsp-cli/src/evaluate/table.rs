//! The scores of the trials, for people and for scripts.

use std::io::Write;

use anyhow::Result;
use gsp_io::CsvWriter;

use super::hampel::Spread;
use super::planting::SHARE;
use super::{HALF_WINDOWS, Repair, THRESHOLDS, Trial};
use crate::faults::{Fault, Score};
use crate::precision::significant;
use crate::words;

pub fn text(trials: &[Trial]) -> String {
    let mut text = String::from(concat!(
        "                     Error (RMSE)          Caught    Sound replaced  95 % interval      All cells\n",
        "Fault     Cells       gsp    Hampel     gsp  Hampel     gsp  Hampel       held       gsp    Hampel\n",
    ));
    for Trial { fault, ours, covered, baseline } in trials {
        let each = |column: &dyn Fn(&Repair) -> String, width: usize| {
            [ours, &baseline.repair].map(|repair| format!(" {:>width$}", column(repair))).concat()
        };
        let replaced = |score: Score| words::percent(score.replaced, score.cells);
        let caught = |repair: &Repair| match fault {
            Fault::Gap => "-".to_owned(),
            _ => replaced(repair.spoiled),
        };
        text += &format!(
            "{:6}{:>9}{}{}{}{:>11}{}\n",
            fault.word(),
            words::count(ours.spoiled.cells),
            each(&|repair| three_digits(repair.spoiled.rmse()), 9),
            each(&caught, 7),
            each(&|repair| replaced(repair.sound), 7),
            words::percent(*covered, ours.spoiled.cells),
            each(&|repair| three_digits(repair.all.rmse()), 9),
        );
    }
    text
}

/// With its trailing zeros, so that a column of errors reads evenly.
fn three_digits(error: f64) -> String {
    match significant(error, 3) {
        error @ 1e-3..100.0 => format!("{error:.*}", (2.0 - error.log10().floor()) as usize),
        error => words::number(error, 3),
    }
}

pub fn legend(seed: u64) -> String {
    format!(
        "\nEach trial spoils about {} % of your readings (seed {seed}), and learns from the spoiled \
         table alone.\nThe error is on the spoiled cells, in the unit of the readings.\nThat over all \
         cells also counts the harm to sound readings.\nHampel is a \
         Hampel filter with linear interpolation, at the best of {} settings for each trial.\n\
         Your readings are taken for the truth, so a method that repairs their real faults is marked \
         down for it.\nIf `gsp clean` finds any, evaluate its cleaned.csv too.",
        100.0 * SHARE,
        HALF_WINDOWS.len() * THRESHOLDS.len() * Spread::ALL.len()
    )
}

pub fn write_csv(trials: &[Trial], output: impl Write) -> Result<()> {
    let mut csv = CsvWriter::new(output);
    let headings =
        "fault,method,cells,rmse,caught,sound_replaced,coverage,window,threshold,spread,rmse_all";
    csv.text_row(headings.split(','))?;
    let share = |part: usize, score: Score| part as f64 / score.cells as f64;
    for Trial { fault, ours, covered, baseline } in trials {
        for (method, Repair { spoiled, sound, all }, own) in [
            ("gsp", *ours, [share(*covered, ours.spoiled), f64::NAN, f64::NAN]),
            ("hampel", baseline.repair, [f64::NAN, baseline.window as f64, baseline.threshold]),
        ] {
            csv.text(fault.word()).text(method).number(spoiled.cells as f64);
            let caught =
                if *fault == Fault::Gap { f64::NAN } else { share(spoiled.replaced, spoiled) };
            let common = [spoiled.rmse(), caught, share(sound.replaced, sound)];
            for figure in common.into_iter().chain(own) {
                csv.number(significant(figure, 4));
            }
            csv.text(if method == "gsp" { "" } else { baseline.spread.word() });
            csv.number(significant(all.rmse(), 4)).end_row()?;
        }
    }
    Ok(())
}
