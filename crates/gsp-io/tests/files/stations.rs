use gsp_io::{Coordinates, ReadOptions, Setting, Stations};

use crate::{assert_refused, has_note};

fn read(file: &str, sensors: &[&str]) -> gsp_io::Result<Stations> {
    Stations::from_bytes(file.as_bytes(), "in.csv", sensors, &ReadOptions::new())
}

#[test]
fn headings_order_and_notation_do_not_matter() {
    for file in [
        "id,lat,lon\n007,48.5,-3.25\nb,49.125,2\n",
        "Stations\nLNG;Height;Latitude (°N);Name\n2;10;49,125;B\n-3,25;7;48,5;7\n",
        "id,code,station_lat,station_lon\n1,007,48°30'N,3°15'W\n2,b,49°07'30\"N,2 E\n",
    ] {
        let stations = read(file, &["007", "b"]).unwrap();
        assert_eq!(stations.names(), ["007", "b"], "{file}");
        assert_eq!(stations.positions(), [Some([48.5, -3.25]), Some([49.125, 2.0])], "{file}");
        assert_eq!(stations.coordinates(), Coordinates::Geographic);
    }
}

#[test]
fn absences_and_shared_positions_are_noted() {
    let stations = read("Y,X,id\n2,1,a\n2,1,c\n2,1,a\n,,b\n9,9,Total\n", &["a", "b"]).unwrap();
    assert_eq!(stations.coordinates(), Coordinates::Planar);
    assert_eq!(stations.positions(), [Some([1.0, 2.0]), None, Some([1.0, 2.0])]);
    for note in
        ["without a position: \"b\"", "without readings: \"c\"", "same position", "Repeated"]
    {
        assert!(has_note(stations.notes(), note), "{note}");
    }
}

#[test]
fn faults_are_refused() {
    assert_refused(read("id,lat,lon\na,148,3\n", &["a"]), 2, "valid latitude", None);
    assert_refused(read("id,lat,lon\na,4,3\na,5,3\n", &["a"]), 3, "on line 2", None);
    assert_refused(
        read("id,p,q\na,4,3\n", &["a"]),
        1,
        "lat and lon",
        Some(Setting::CoordinateColumns),
    );
    assert_eq!(read("id,x,y\na,4,3\n", &["z"]).unwrap_err().settled_by(), Some(Setting::IdColumn));
    assert!(
        read("id,x,y\n1,4,3\n", &["01", "001"])
            .unwrap_err()
            .to_string()
            .contains("belong together")
    );
}
