//! `gsp fit`.

use anyhow::Result;

use crate::console::Console;
use crate::input::Input;
use crate::model::Model;
use crate::outputs::{self, Drafts};
use crate::{Outcome, args, words};

pub fn run(arguments: &args::Fit, console: Console) -> Result<Outcome> {
    let args::Fit { out, tuning, source } = arguments;
    let input = Input::read(source)?;
    outputs::check(out, source.paths().chain(tuning.knowledge.as_deref()))?;
    console.notes(&input.notes);
    let (timeline, choices) = input.prepare(source, tuning)?;
    let model = Model::learn(&input, timeline, &choices, console)?;
    Drafts::default().add(out, |file| model.write(file))?.commit()?;
    console.notes(&model.network.notes());
    console.summary(format_args!(
        "Learned {} from {}, and wrote {}",
        words::counted(input.readings.sensors().len(), "sensor"),
        words::counted(input.readings.step_count(), "step"),
        out.display()
    ));
    Ok(Outcome::Success)
}
