use crate::support::{Folder, Table, assert_says};

#[test]
fn neighbours_beat_the_baseline_on_long_faults_and_the_intervals_hold() {
    let folder = Folder::with(&Table::sound(600));
    let text = folder.ok("evaluate in.csv --stations stations.csv --out scores.csv");
    assert_says(&text, &["Hampel", "95 % interval", "spike", "offset", "drift", "stuck", "gap"]);
    let scores = folder.table("scores.csv");
    let score = |fault: &str, method: &str, column| {
        let row = scores.rows.iter().position(|row| row[0] == fault && row[1] == method);
        scores.number(row.unwrap(), column)
    };
    // The noise alone has a standard deviation of 0.115, which no repair can beat.
    for fault in ["spike", "offset", "drift", "stuck", "gap"] {
        assert!((0.1..0.3).contains(&score(fault, "gsp", 3)), "{text}");
        assert!(score(fault, "hampel", 3) > score(fault, "gsp", 3), "{text}");
    }
    // Over all cells, the error of the 5 % that were spoiled counts for √0.05 of itself.
    assert!(
        (0.15..0.35).contains(&(score("spike", "gsp", 10) / score("spike", "gsp", 3))),
        "{text}"
    );
    assert!(score("spike", "hampel", 10) > score("spike", "gsp", 10), "{text}");
    // Spikes are 6 to 24 high, and a sound baseline leaves only the error of interpolation.
    assert!(score("spike", "hampel", 3) < 1.0 && score("spike", "hampel", 4) > 0.9, "{text}");
    assert!(score("gap", "gsp", 6) > 0.9, "{text}");
}

#[test]
fn the_scores_depend_on_the_seed_and_not_on_the_order_of_columns() {
    let table = Table::sound(200);
    let folder = Folder::empty();
    let scores = |table: &Table, seed| {
        folder.pipe(&format!("evaluate - --quiet --faults spike --seed {seed}"), &table.text())
    };
    assert_eq!(scores(&table, 1), scores(&table.clone().reshaped(|row| row[1..].reverse()), 1));
    assert_ne!(scores(&table, 1), scores(&table, 2));
}

#[test]
fn even_a_tiny_table_gets_a_fault_of_each_kind() {
    let folder = Folder::with(&Table::sound(24).reshaped(|row| row.truncate(3)));
    for seed in 0..4 {
        folder.ok(&format!("evaluate in.csv --seed {seed} --out scores.csv"));
        assert!(folder.table("scores.csv").rows.iter().all(|row| row[2] != "0"));
    }
}
