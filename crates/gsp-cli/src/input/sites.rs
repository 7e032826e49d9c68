//! Which sensors stand together. A station list or a graph names stations, and a station may have a
//! sensor for each of several quantities.

use std::collections::HashMap;

use gsp_io::Readings;

pub struct Sites {
    /// The stations. Where each has one sensor, these are the sensors' names.
    pub names: Vec<String>,
    pub of_sensor: Vec<usize>,
    /// The sensors of each quantity. Only they are one another's neighbours.
    pub quantities: Vec<Vec<usize>>,
}

impl Sites {
    pub fn of(readings: &Readings) -> Self {
        let mut sites = Self { names: Vec::new(), of_sensor: Vec::new(), quantities: Vec::new() };
        let (mut stations, mut quantities) = (HashMap::new(), HashMap::new());
        for (sensor, name) in readings.sensors().iter().enumerate() {
            let (station, quantity) = readings.station_and_quantity(sensor).unwrap_or((name, ""));
            sites.of_sensor.push(*stations.entry(station).or_insert_with(|| {
                sites.names.push(station.to_owned());
                sites.names.len() - 1
            }));
            let quantity = *quantities.entry(quantity).or_insert_with(|| {
                sites.quantities.push(Vec::new());
                sites.quantities.len() - 1
            });
            sites.quantities[quantity].push(sensor);
        }
        sites
    }

    /// Each edge between two stations, once for each quantity that both measure.
    pub fn edges_between_sensors(&self, edges: &[(usize, usize, f64)]) -> Vec<(usize, usize, f64)> {
        let mut between = Vec::new();
        for sensors in &self.quantities {
            let at: HashMap<_, _> =
                sensors.iter().map(|&sensor| (self.of_sensor[sensor], sensor)).collect();
            between.extend(
                edges
                    .iter()
                    .filter_map(|(from, to, weight)| Some((*at.get(from)?, *at.get(to)?, *weight))),
            );
        }
        between
    }
}
