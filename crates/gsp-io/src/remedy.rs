//! Follows the advice of an error.

use crate::error::{Remedy, Result, Setting};
use crate::options::{ReadOptions, invalid};
use crate::stations::Coordinates;

impl Remedy {
    /// `options` with this remedy's option set.
    ///
    /// # Errors
    /// If the option refuses the value, as it does a time zone that the system does not know.
    pub fn apply(&self, options: ReadOptions) -> Result<ReadOptions> {
        let value = self.value().unwrap_or_default();
        let number = || value.parse::<u64>().map_err(|_| invalid(value, "a whole number"));
        Ok(match self.setting() {
            Setting::DecimalMark => options.with_decimal_mark(value.parse()?),
            Setting::Header if number()? == 0 => options.without_header(),
            Setting::Header => options.with_header_line(number()?),
            Setting::TimeColumn if self.value().is_none() => options.without_time_column(),
            Setting::TimeColumn => options.with_time_column(value),
            Setting::SensorColumn => options.with_sensor_column(value),
            Setting::ValueColumn => options.with_value_column(value),
            Setting::IgnoreColumn => options.without_column(value),
            Setting::MissingMarker => options.with_missing_marker(value),
            Setting::TextAsMissing => options.with_text_as_missing(true),
            Setting::PadShortRows => options.with_pad_short_rows(true),
            Setting::DateOrder => options.with_date_order(value.parse()?),
            Setting::TimeZone => options.with_time_zone(value)?,
            Setting::Step => options.with_step(value.parse()?),
            Setting::Hold => options.with_hold(true),
            Setting::LongestGap => options.with_longest_gap(number()?),
            Setting::Repeats => options.with_repeats(value.parse()?),
            Setting::CoordinateColumns => {
                let (x, y) = value.split_once(',').ok_or_else(|| invalid(value, "two columns"))?;
                options.with_coordinate_columns(Coordinates::Planar, x, y)
            }
            Setting::GraphFormat => options.with_graph_format(value.parse()?),
            Setting::Weights => options.with_weights(value.parse()?),
            Setting::VertexLabels => options.with_vertex_labels(value.parse()?),
            other => return Err(invalid(&format!("{other:?}"), "set by any remedy")),
        })
    }
}
