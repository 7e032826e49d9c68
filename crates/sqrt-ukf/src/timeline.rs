//! Readings and controls that come with their times, and not always in order.

use crate::error::{Error, ErrorKind, check_finite, check_option, check_size};
use crate::history::Checkpoint;
use crate::system::Stage;
use crate::update::UpdateRule;
use crate::{Covariance, Filter, Model, UpdateReport};

/// The most entries that a timeline may keep.
const MAX_DEPTH: usize = 1 << 20;

/// A filter that is driven by times, and puts a late entry in its place.
///
/// It predicts from each entry's time to the next by [`Filter::predict_by`]. For a late entry it
/// goes back, and runs the later ones again, so the result is bit for bit that of the entries in
/// order. Entries of one time count in the order of their arrival. A call that fails leaves the
/// timeline as it was.
///
/// ```
/// use sqrt_ukf::{Estimate, Kinematics, Model, Timeline, Ukf};
///
/// let system = Kinematics::constant_velocity(1, 0.1)?.system(Model::linear([[1.0, 0.0]]), 1.0)?;
/// let filter = Ukf::new(system, Estimate::new([0.0, 0.0], 100.0)?)?;
/// let mut in_order = Timeline::new(filter, 0.0, 16)?;
/// let mut late = in_order.clone();
/// for (time, position) in [(0.4, 0.9), (1.1, 2.1), (1.5, 3.2)] {
///     in_order.update(time, &[position])?;
/// }
/// for (time, position) in [(0.4, 0.9), (1.5, 3.2), (1.1, 2.1)] {
///     late.update(time, &[position])?;
/// }
/// assert_eq!(late.filter().estimate(), in_order.filter().estimate());
/// # Ok::<(), sqrt_ukf::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Timeline<R> {
    present: Present<R>,
    /// The first `count` are in use, oldest first. One more than the depth exist.
    entries: Vec<Entry>,
    count: usize,
    /// That of the reading that came last.
    report: UpdateReport,
}

/// One of a [`Timeline`]'s sensors. The default is the one that its filter came with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Sensor(usize);

#[derive(Debug, Clone)]
struct Present<R> {
    filter: Filter<R>,
    sensors: Vec<Stage>,
    time: f64,
    control: Vec<f64>,
}

#[derive(Debug, Clone)]
struct Entry {
    time: f64,
    /// Without a sensor, the entry changes the control.
    sensor: Option<Sensor>,
    measurement: Vec<f64>,
    control: Vec<f64>,
    before: Checkpoint,
    time_before: f64,
    control_before: Vec<f64>,
}

impl<R: UpdateRule> Timeline<R> {
    /// A timeline whose filter's estimate is of `time`. An entry may be overtaken by up to `depth`
    /// others, and memory is that of `depth` estimates.
    pub fn new(filter: Filter<R>, time: f64, depth: usize) -> Result<Self, Error> {
        check_option("the time", time, true, "finite")?;
        check_option("the depth", depth as f64, depth <= MAX_DEPTH, "at most 1048576")?;
        let entry = Entry {
            time,
            sensor: None,
            measurement: Vec::new(),
            control: Vec::new(),
            before: Checkpoint::of(&filter),
            time_before: time,
            control_before: Vec::new(),
        };
        let sensors = vec![filter.system.measurement.clone()];
        let present = Present { filter, sensors, time, control: Vec::new() };
        Ok(Self { present, entries: vec![entry; depth + 1], count: 0, report: Default::default() })
    }

    /// Adds a sensor with its own `h` and `R`.
    pub fn add_sensor(
        &mut self,
        model: Model,
        noise: impl Into<Covariance>,
    ) -> Result<Sensor, Error> {
        let Present { filter, sensors, .. } = &mut self.present;
        filter.check_measurement(&model)?;
        let mut stage = filter.system.measurement.clone();
        stage.set(model, noise.into())?;
        sensors.push(stage);
        Ok(Sensor(sensors.len() - 1))
    }

    /// Takes a measurement that the default sensor made at `time`.
    pub fn update(&mut self, time: f64, measurement: &[f64]) -> Result<&UpdateReport, Error> {
        self.update_from(Sensor::default(), time, measurement, &[])
    }

    /// Takes a measurement that `sensor` made at `time`. `control` is for the sensor's model, as in
    /// [`Filter::update_with`].
    pub fn update_from(
        &mut self,
        sensor: Sensor,
        time: f64,
        measurement: &[f64],
        control: &[f64],
    ) -> Result<&UpdateReport, Error> {
        let reason = "the sensor belongs to another timeline";
        let stage = self.present.sensors.get(sensor.0).ok_or(ErrorKind::Unsupported { reason })?;
        check_size("the measurement", stage.model.size(), measurement.len())?;
        self.insert(time, Some(sensor), measurement, control)?;
        Ok(&self.report)
    }

    /// Gives the transition this control from `time` until the next. At first there is none.
    pub fn set_control(&mut self, time: f64, control: &[f64]) -> Result<(), Error> {
        self.insert(time, None, &[], control)
    }

    fn insert(
        &mut self,
        time: f64,
        sensor: Option<Sensor>,
        measurement: &[f64],
        control: &[f64],
    ) -> Result<(), Error> {
        check_option("the time", time, true, "finite")?;
        check_finite("the control", control, control.len())?;
        let earliest = self.earliest_time();
        if time < earliest {
            return Err(ErrorKind::TooLate { time, earliest }.into());
        }
        let count = self.count;
        let place = self.entries[..count].partition_point(|entry| entry.time <= time);
        if place < count {
            self.present.go_back(&self.entries[place]);
        }
        self.entries[place..=count].rotate_right(1);
        let entry = &mut self.entries[place];
        (entry.time, entry.sensor) = (time, sensor);
        measurement.clone_into(&mut entry.measurement);
        control.clone_into(&mut entry.control);

        if let Err(error) = self.run_from(place) {
            self.present.go_back(&self.entries[place]);
            self.entries[place..=count].rotate_left(1);
            self.entries[place..count].iter_mut().try_for_each(|entry| self.present.run(entry))?;
            return Err(error);
        }
        if count + 1 == self.entries.len() {
            self.entries.rotate_left(1);
        } else {
            self.count += 1;
        }
        self.make_room(measurement.len().max(control.len()));
        Ok(())
    }

    /// Runs the new entry at `place`, and those after it.
    fn run_from(&mut self, place: usize) -> Result<(), Error> {
        self.present.run(&mut self.entries[place])?;
        if let Some(report) = self.present.filter.report() {
            self.report.copy_from(report);
        }
        self.entries[place + 1..=self.count]
            .iter_mut()
            .try_for_each(|entry| self.present.run(entry))
    }

    /// Gives every entry the room that one has needed, so that it is taken once.
    fn make_room(&mut self, length: usize) {
        for entry in &mut self.entries {
            entry.before.make_room(&self.present.filter);
            for values in [&mut entry.measurement, &mut entry.control, &mut entry.control_before] {
                values.reserve(length.saturating_sub(values.len()));
            }
        }
    }
}

impl<R> Timeline<R> {
    /// The filter, whose estimate is of [`time`](Self::time). It can smooth and forecast.
    pub fn filter(&self) -> &Filter<R> {
        &self.present.filter
    }

    /// The filter, for good. Its measurement model is that of the latest reading.
    pub fn into_filter(self) -> Filter<R> {
        self.present.filter
    }

    /// The latest time so far.
    pub fn time(&self) -> f64 {
        self.present.time
    }

    /// The earliest time that an entry may still have.
    pub fn earliest_time(&self) -> f64 {
        self.entries[..self.count].first().map_or(self.present.time, |entry| entry.time_before)
    }
}

impl<R: UpdateRule> Present<R> {
    fn run(&mut self, entry: &mut Entry) -> Result<(), Error> {
        entry.before.take(&self.filter);
        entry.time_before = self.time;
        entry.control_before.clone_from(&self.control);
        if entry.time > self.time {
            self.filter.predict_by(entry.time - self.time, &self.control)?;
            self.time = entry.time;
        }
        match entry.sensor {
            Some(Sensor(index)) => {
                self.filter.system.measurement.clone_from(&self.sensors[index]);
                self.filter.update_with(&entry.measurement, &entry.control)?;
            }
            None => self.control.clone_from(&entry.control),
        }
        Ok(())
    }

    fn go_back(&mut self, entry: &Entry) {
        entry.before.restore(&mut self.filter);
        self.time = entry.time_before;
        self.control.clone_from(&entry.control_before);
    }
}
