//! A scratch folder to run `gsp` in, and a small network whose true values are known.

use std::f64::consts::TAU;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use jiff::ToSpan;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub const SENSORS: usize = 8;
pub const STEPS: usize = 240;

pub struct Folder(tempfile::TempDir);

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `table` as `in.csv`, and the network's `stations.csv`.
    pub fn with(table: &Table) -> Self {
        let folder = Self::empty();
        folder.write("in.csv", table.text());
        let row = |sensor| format!("s{sensor},{},{}\n", sensor % 4, sensor / 4);
        folder.write(
            "stations.csv",
            format!("id,x,y\n{}", (0..SENSORS).map(row).collect::<String>()),
        );
        folder
    }

    /// Also with `model.json`, learned from `table`.
    pub fn fitted(table: &Table) -> Self {
        let folder = Self::with(table);
        folder.ok("fit in.csv --stations stations.csv --out model.json");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn table(&self, name: &str) -> Table {
        Table::parse(&self.read(name))
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gsp"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn start(&self, arguments: &str) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    pub fn run(&self, arguments: &str, input: &str) -> Ran {
        let mut child = self.start(arguments);
        feed(&mut child, input);
        finish(child)
    }

    #[track_caller]
    pub fn pipe(&self, arguments: &str, input: &str) -> String {
        let ran = self.run(arguments, input);
        assert_eq!(ran.code, Some(0), "{}", ran.stderr);
        ran.stdout
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        self.pipe(arguments, "")
    }

    #[track_caller]
    pub fn refuses(&self, arguments: &str, phrases: &[&str]) {
        let ran = self.run(arguments, "");
        assert_eq!(ran.code, Some(1), "{}", ran.stderr);
        assert_says(&ran.stderr, phrases);
    }

    /// The arguments of each command that the refusal of `arguments` advises.
    #[track_caller]
    pub fn advice(&self, arguments: &str) -> Vec<String> {
        let ran = self.run(arguments, "");
        assert_eq!(ran.code, Some(1), "{}", ran.stderr);
        let commands = ran.stderr.lines().filter(|line| line.starts_with("    "));
        let start = format!(" {} ", arguments.split(' ').next().unwrap());
        commands.map(|line| line[line.rfind(&start).unwrap() + 1..].to_owned()).collect()
    }
}

/// From another thread, so that neither pipe can fill up. The child need not read it all.
pub fn feed(child: &mut Child, input: &str) {
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_owned());
    std::thread::spawn(move || stdin.write_all(input.as_bytes()));
}

pub fn finish(child: Child) -> Ran {
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { code: output.status.code(), stdout, stderr }
}

#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no {phrase:?} in {text:?}");
    }
}

/// Cells as text. In a table of readings, column 0 is the time.
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    /// Hourly readings without faults: a daily cycle, a shared wander, and noise of ±0.2.
    pub fn sound(steps: usize) -> Self {
        let mut random = Pcg64::seed_from_u64(7);
        let mut wander = 0.0;
        let hours = jiff::civil::date(2024, 1, 1).at(0, 0, 0, 0).series(1.hour());
        let row = |(step, time): (usize, jiff::civil::DateTime)| {
            wander = 0.9 * wander + random.random_range(-0.8..0.8);
            let shared = 10.0 + 4.0 * (TAU * step as f64 / 24.0).sin() + wander;
            let reading = |sensor| shared + 0.3 * sensor as f64 + random.random_range(-0.2..0.2);
            let readings = (0..SENSORS).map(reading).map(|value| format!("{value:.3}"));
            [time.to_string()].into_iter().chain(readings).collect()
        };
        let names = (0..SENSORS).map(|sensor| format!("s{sensor}"));
        Self {
            header: ["time".to_owned()].into_iter().chain(names).collect(),
            rows: hours.take(steps).enumerate().map(row).collect(),
        }
    }

    /// With a spike in row 50, column 3, a code in row 90, column 5, and a gap in row 120, column 1.
    pub fn faulty(steps: usize) -> Self {
        let mut table = Self::sound(steps);
        table.rows[50][3] = format!("{:.3}", table.number(50, 3) + 9.0);
        table.rows[90][5] = "-9999".to_owned();
        table.rows[120][1].clear();
        table
    }

    pub fn parse(text: &str) -> Self {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
        let mut rows = reader.deserialize().map(Result::unwrap);
        Self { header: rows.next().unwrap(), rows: rows.collect() }
    }

    pub fn text(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        [&self.header]
            .into_iter()
            .chain(&self.rows)
            .for_each(|row| writer.write_record(row).unwrap());
        String::from_utf8(writer.into_inner().unwrap()).unwrap()
    }

    pub fn number(&self, row: usize, column: usize) -> f64 {
        self.rows[row][column].parse().unwrap()
    }

    pub fn column(&self, column: usize) -> Vec<&str> {
        self.rows.iter().map(|row| &*row[column]).collect()
    }

    pub fn slice(
        &self,
        rows: impl std::slice::SliceIndex<[Vec<String>], Output = [Vec<String>]>,
    ) -> Self {
        Self { header: self.header.clone(), rows: self.rows[rows].to_vec() }
    }

    /// Applies `change` to the header and to every row.
    pub fn reshaped(mut self, change: impl Fn(&mut Vec<String>)) -> Self {
        [&mut self.header].into_iter().chain(&mut self.rows).for_each(change);
        self
    }

    pub fn without(self, column: usize) -> Self {
        self.reshaped(|row| drop(row.remove(column)))
    }
}
