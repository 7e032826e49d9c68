//! Power grids: MATPOWER cases and tables of meter readings.
