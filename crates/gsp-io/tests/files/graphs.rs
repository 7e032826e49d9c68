use gsp_io::{Network, ReadOptions, Repeats, Setting, VertexLabels, Weights};

use crate::{assert_refused, has_note};

const SENSORS: [&str; 3] = ["a", "b", "c"];

fn read_with(file: &str, sensors: &[&str], options: &ReadOptions) -> gsp_io::Result<Network> {
    Network::from_bytes(file.as_bytes(), "in.csv", sensors, options)
}

fn read(file: &str) -> gsp_io::Result<Network> {
    read_with(file, &SENSORS, &ReadOptions::new())
}

#[test]
fn every_format_gives_the_same_path() {
    for file in [
        "a,b,2\nc,b,0.5\n",
        "Weight;Target;Source;kind\n2;A;B;x\n0,5;C;B;y\n",
        "u,v,w\na,b,2\nb,c,0.5\n",
        "# Nodes: 3\r\n#From\tTo\r\n0\t1\t2\r\n1\t0\t2\r\n1\t1\t9\r\n1\t2\t0.5\r\n",
        "% sym\n1 2 2\n2 3 0.5\n",
        "0 1 {'colour': 'red', 'weight': 2}\n1 2 {'weight': 0.5}\n",
        ",a,b,c\nc,0,0.5,0\na,,2,\nB,2,0,0.5\n",
        "a b c\na 0 2 0\nb 2 0 0.5\nc 0 0.5 0\n",
        "c,b,a\n0,0.5,0\n0.5,0,2\n0,2,0\n",
        "a,0,2,0\nb,2,0,0.5\nc,0,0.5,0\n",
        ",0,1,2\n0,0,2,0\n1,2,0,0.5\n2,0,0.5,0\n",
        "0 2 0\n2 0 0.5\n0 0.5 0\n",
        "%%MatrixMarket matrix coordinate real symmetric\n% \"open\n3 3 3\n1 1 2\n2 1 -2\n3 2 -.5\n",
        "%%MatrixMarket matrix array real symmetric\r3 3\r0\r2\r0\r0\r0.5\r0\r",
        "%%MatrixMarket matrix array real general\n3 3\n0\n2\n0\n2\n0\n0.5\n0\n0.5\n0\n",
    ] {
        let network = read(file).unwrap_or_else(|error| panic!("{file}\n{error}"));
        assert_eq!(network.names(), SENSORS, "{file}");
        assert_eq!(network.edges(), [(0, 1, 2.0), (1, 2, 0.5)], "{file}");
    }
}

#[test]
fn weights_can_be_distances_or_ignored() {
    let network = read("from,to,distance_km\na,b,0\nb,c,4\n").unwrap();
    assert_eq!(network.edges(), [(0, 1, 1.0), (1, 2, 0.2)]);
    let network = read("a b 0\nb c 4\n").unwrap();
    assert!(
        has_note(network.notes(), "weight 0")
            && has_note(network.notes(), "without an edge: \"a\"")
    );
    let network =
        read_with("a b 0\nb c 4\n", &SENSORS, &ReadOptions::new().with_weights(Weights::Ignore));
    assert_eq!(network.unwrap().edges(), [(0, 1, 1.0), (1, 2, 1.0)]);
}

#[test]
fn numbers_are_names_or_places_and_never_guessed() {
    let new = ReadOptions::new;
    assert_eq!(read_with("1 2\n", &["3", "2", "1"], &new()).unwrap().edges(), [(1, 2, 1.0)]);
    for (file, sensors) in [("1 2\n", SENSORS), ("0 1\n1 2\n2 0\n", ["1", "2", "3"])] {
        let error = read_with(file, &sensors, &new()).unwrap_err();
        assert_eq!(error.settled_by(), Some(Setting::VertexLabels), "{error}");
    }
    let options = new().with_vertex_labels(VertexLabels::FromOne);
    assert_eq!(read_with("1 2\n", &SENSORS, &options).unwrap().edges(), [(0, 1, 1.0)]);
}

#[test]
fn faults_are_refused() {
    assert_refused(read("a,b,1\nb,c,-1\n"), 2, "negative", Some(Setting::Weights));
    assert_refused(read("a,b,1\nb,a,3\n"), 2, "two weights", Some(Setting::Repeats));
    let mean =
        read_with("a,b,1\nb,a,3\n", &SENSORS, &ReadOptions::new().with_repeats(Repeats::Mean));
    assert_eq!(mean.unwrap().edges(), [(0, 1, 2.0)]);
    assert_refused(read("0 1 1\n2 0 1\n1 2 0\n"), 1, "edge list or", Some(Setting::GraphFormat));

    let market =
        |rest: &str| read(&format!("%%MatrixMarket matrix coordinate pattern general\n{rest}"));
    assert_refused(market("1000000000000 1000000000000 1\n1 2\n"), 2, "over the limit", None);
    assert_refused(market("3 3 2\n1 2\n"), 2, "expected 2 entries", None);
    assert_refused(market("3 3 1\n1 2\n2 3\n"), 4, "the end", None);
    assert_refused(market("3 3 1\n0 2\n"), 3, "from 1 to 3", None);
    assert_refused(market("3 4 1\n1 2\n"), 2, "square", None);
}

#[test]
fn a_listed_zero_is_a_distance_in_matrix_market() {
    let file = "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0\n3 2 4\n";
    let network = read_with(file, &SENSORS, &ReadOptions::new().with_weights(Weights::Distances));
    assert_eq!(network.unwrap().edges(), [(0, 1, 1.0), (1, 2, 0.2)]);
}

#[test]
fn every_remedy_reads_the_graph() {
    for file in [
        "a,b,1\nb,c,\n",
        "a,b,1\nb,c\n",
        "a,b\nb,c,2\n",
        "a,b,1\nb,c,-1\n",
        "a,b,1\nb,a,3\nb,c,1\n",
        "from,to,p,q\na,b,1,2\nb,c,3,4\n",
    ] {
        let error = read(file).unwrap_err();
        assert!(!error.remedies().is_empty(), "{error}");
        for remedy in error.remedies() {
            let network = read_with(file, &SENSORS, &remedy.apply(ReadOptions::new()).unwrap());
            let ends: Vec<_> =
                network.unwrap().edges().iter().map(|edge| (edge.0, edge.1)).collect();
            assert_eq!(ends, [(0, 1), (1, 2)], "{file}");
        }
    }
}
