use crate::support::{Folder, STEPS, Table, assert_says};

#[test]
fn the_report_says_what_was_found_and_assumed_and_needs_no_network() {
    let folder = Folder::with(&Table::faulty(STEPS));
    folder.write("in.csv", format!("Logger export\n{}", folder.read("in.csv")));
    for network in ["--stations stations.csv", ""] {
        folder.ok(&format!("clean in.csv {network} --out out"));
        let page = folder.read("out/report.html");
        let flagged = folder.table("out/flags.csv").rows.len();
        assert_says(
            &page,
            &[
                &format!("{flagged} of 1,919 readings look wrong"),
                "too high at <span class=\"time\">2024-01-03 02:00<",
                "gave the code -9999 at <span class=\"time\">2024-01-04 18:00<",
                "Logger export",
            ],
        );
        assert_eq!(page.matches("<circle").count(), 8);
        assert_eq!(page.contains("No positions were given"), network.is_empty());
        for outside in ["http:", "https:", "src=", "url(", "<script", "NaN", "inf\""] {
            assert!(!page.contains(outside), "{outside}");
        }
        for link in page.split("href=\"#").skip(1) {
            assert_says(&page, &[&format!("id=\"{}\"", link.split('"').next().unwrap())]);
        }
    }
}

#[test]
fn a_name_is_never_markup_or_a_formula() {
    let mut table = Table::faulty(STEPS);
    table.header[3] = "<q x=\"'>&</title>".to_owned();
    table.header[5] = "=1+1".to_owned();
    let folder = Folder::empty();
    folder.pipe("clean - --out out", &format!("<q>title\n{}", table.text()));
    let page = folder.read("out/report.html");
    assert!(!page.contains("<q"));
    assert_says(&page, &["&lt;q x=&quot;&#39;&gt;&amp;&lt;/title&gt;"]);
    let streamed = folder.pipe("stream --model out/model.json --details", &table.text());
    let files = ["cleaned", "flags", "health"].map(|name| folder.read(&format!("out/{name}.csv")));
    for text in files.iter().chain([&streamed]) {
        assert_says(text, &["'=1+1"]);
        assert_eq!(text.matches("=1+1").count(), text.matches("'=1+1").count());
    }
}

#[test]
fn the_page_does_not_grow_with_the_record() {
    let folder = Folder::fitted(&Table::faulty(STEPS));
    let [short, long] = [1000, 10_000].map(|steps| {
        let mut table = Table::sound(steps);
        table.rows[500][1..].iter_mut().for_each(|cell| *cell = "-9999".to_owned());
        folder.pipe("clean - --model model.json --out out", &table.text());
        folder.read("out/report.html").len()
    });
    assert!(long < short + short / 4 && long < 400_000, "{short} and {long} bytes");
}
