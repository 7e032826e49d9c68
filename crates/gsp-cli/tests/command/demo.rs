use crate::support::{Folder, assert_says};

#[test]
fn the_demo_needs_nothing_and_its_verdict_agrees_with_its_files() {
    let folder = Folder::empty();
    let summary = folder.ok("demo");
    let [readings, truth, cleaned, planted] = ["readings", "truth", "cleaned", "planted"]
        .map(|name| folder.table(&format!("gsp-demo/{name}.csv")));
    for kind in ["spike", "offset", "drift", "stuck", "code", "gap", "storm"] {
        let mut errors = Vec::new();
        for fault in planted.rows.iter().filter(|fault| fault[0] == kind) {
            let column = readings.header.iter().position(|name| *name == fault[1]).unwrap();
            let rows = (0..readings.rows.len())
                .filter(|&row| (&fault[2]..=&fault[3]).contains(&&readings.rows[row][0]));
            errors.extend(rows.map(|row| cleaned.number(row, column) - truth.number(row, column)));
        }
        let rmse =
            (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
        let line = summary.lines().find(|line| line.starts_with(kind)).unwrap();
        assert!(rmse < 1.5 && line.ends_with(&format!("{rmse:.2}")), "{line}: {rmse}");
    }
    assert_says(&folder.read("gsp-demo/report.html"), &["40 sensors × 336 steps"]);
}

#[test]
fn the_seed_decides_the_network_and_the_smallest_one_works() {
    let folder = Folder::empty();
    let [first, again, other] = [1, 1, 2].map(|seed| {
        folder.ok(&format!("demo --sensors 4 --steps 24 --out . --seed {seed}"));
        folder.table("readings.csv")
    });
    assert_eq!((first.header.len(), first.rows.len()), (5, 24));
    assert!(first == again && first != other);
}

#[test]
fn the_demo_spares_the_users_own_readings_and_refuses_absurd_sizes() {
    let folder = Folder::empty();
    folder.write("readings.csv", "mine");
    folder.refuses("demo --out .", &["would overwrite", "readings.csv"]);
    assert_eq!(folder.read("readings.csv"), "mine");
    folder.refuses("demo --sensors 1000000 --steps 1000000", &["over the limit"]);
}
