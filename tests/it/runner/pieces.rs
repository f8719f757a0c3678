//! The pieces of a central path: as a command, in a config, in a picture and as the aim of a search.

use serde_json::Value;

use super::{Desk, column};

fn json(desk: &Desk, args: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("{args} --json")).out).unwrap()
}

#[test]
fn the_command_gives_the_count_and_the_corners_at_any_size() {
    let desk = Desk::new();
    let found = json(&desk, "path redundant-klee-minty:n=3 --barrier log");
    assert_eq!((found["pieces"].as_u64(), found["corners"].as_array().map(Vec::len)), (Some(8), Some(9)));
    assert_eq!(json(&desk, "path redundant-klee-minty:n=3 --barrier log --factor 1.1")["pieces"], 31);
    assert!(json(&desk, "path redundant-klee-minty:n=3 --barrier log --epsilon 0.5")["pieces"].as_u64() < Some(6));
    let huge = json(&desk, "path long-and-winding:r=2,t=1e200 --barrier log");
    assert!(huge["corners"][0][0].as_str().unwrap().ends_with("e399"), "{huge}");
    for (args, code, cause) in [
        ("hypercube:n=2 --barrier log --factor 1", 2, "at least 1.001"),
        ("hypercube:n=2 --barrier log --spacing 2", 2, "from 0.0001 to 0.3"),
        ("redundant-cube:n=2,copies=1e15 --barrier log --precision double", 1, "cannot be traced accurately"),
    ] {
        let ended = desk.attempt(&format!("path {args}"));
        assert!(ended.code == Some(code) && ended.err.contains(cause) && ended.out.is_empty(), "{ended:?}");
    }
}

#[test]
fn a_config_counts_each_path_once_and_keeps_the_reason_for_a_missing_count() {
    let desk = Desk::with_config(
        r#"
        barriers = ["log", "hybrid", "hybrid:weights=chased"]
        methods = ["tangent", "long"]
        pieces = true
        family = { name = "redundant-klee-minty", n = 3 }
        table = { name = "sum", columns = "barrier", value = "pieces", statistic = "sum" }
        "#,
    );
    desk.run("--config exp.toml --out out");
    let rows = desk.rows("out/runs.csv");
    assert_eq!(column(&rows, "pieces"), ["8", "8", "2", "2", "", ""]);
    assert!(rows[5]["status"] == "optimal" && rows[5]["pieces_status"] == "unsupported", "{:?}", rows[5]);
    assert_eq!(desk.rows("out/tables/sum.csv")[0]["log"], "8");
    assert!(desk.read("out/tables/pieces.md").contains("| failed |"));
    let page = desk.read("out/report.html");
    assert!(page.contains("from 2 to 8 straight pieces") && page.contains("got no count of pieces"));

    desk.edit("exp.toml", "pieces = true", "pieces = true\npieces_factor = 1.1");
    desk.run("--config exp.toml --out out");
    assert_eq!(column(&desk.rows("out/runs.csv"), "pieces")[..4], ["31", "31", "6", "6"]);
    for (to, cause) in [("pieces_factor = 1", "at least 1.001"), ("", "unless the config sets `pieces = true`")] {
        desk.write("bad.toml", desk.read("exp.toml").replace("pieces = true\npieces_factor = 1.1", to));
        assert!(desk.attempt("--config bad.toml").err.contains(cause), "{cause}");
    }
}

#[test]
fn plot_draws_the_chords_and_says_where_it_has_none() {
    let desk = Desk::new();
    let pieces = json(&desk, "path redundant-klee-minty:n=2 --barrier log --factor 1.5")["pieces"].clone();
    let ended = desk.run("plot redundant-klee-minty:n=2 --barrier log --barrier entropic --factor 1.5 --out p.svg");
    assert!(desk.read("p.svg").contains(&format!("log: {pieces} pieces")));
    assert!(ended.out.contains("factor of 1.5") && ended.out.contains("pieces of entropic could not be counted"));
}

#[test]
fn the_search_writes_a_witness_that_path_reads_and_fills_a_row() {
    let desk = Desk::with_config(
        "barriers = 'log'\naudit_effort = 0.1\nfamily = { name = 'worst', objective = 'pieces', n = 2, m = 1000 }",
    );
    let search = "worst --barrier log --objective pieces --n 2 --m 1000 --effort 0.1";
    let found = json(&desk, &format!("{search} --out w.ine --threads 2"));
    assert_eq!(found, json(&desk, &format!("{search} --threads 1")));
    assert!(found["pieces"].as_u64() >= Some(4) && found["rows"][0].as_array().unwrap().len() == 2, "{found}");
    assert_eq!(json(&desk, "path w.ine --barrier log")["pieces"], found["pieces"]);
    for (args, cause) in [("--objective pieces --n 3 --m 5", "at least 2n = 6"), ("--factor 3 --n 1 --m 5", "is for")] {
        let ended = desk.attempt(&format!("worst --barrier log {args}"));
        assert!(ended.code == Some(2) && ended.err.contains(cause), "{ended:?}");
    }

    desk.run("--config exp.toml --out out");
    let row = &desk.rows("out/runs.csv")[0];
    let stored: Value = serde_json::from_str(&desk.read(&format!("out/audits/{}.json", row["run_id"]))).unwrap();
    assert_eq!([&row["status"], &row["pieces"]], ["searched", &stored["pieces"].to_string()]);
}

#[test]
fn a_table_shows_the_best_of_a_searchs_seeds() {
    let desk = Desk::with_config(
        r#"
        seed = 3
        barriers = "lee-sidford"
        audit_effort = 0.02
        family = { name = "worst", n = 1, m = 1e30, repeats = 6 }
        table = { name = "best", columns = "barrier", value = "sc_squared" }
        "#,
    );
    desk.run("--config exp.toml --out out");
    let found: Vec<f64> = desk.rows("out/runs.csv").iter().map(|row| super::number(row, "sc_squared")).collect();
    let most = found.iter().copied().fold(0.0, f64::max);
    assert!(found[0] < most && found.iter().any(|&value| value < 0.95 * most), "{found:?}");
    assert_eq!(super::number(&desk.rows("out/tables/best.csv")[0], "lee-sidford"), most);
    assert!(!desk.read("out/tables/best.md").contains("mean"));

    // A search that ran out of time is counted beside the figure. One that refutes the barrier leaves no figure.
    let mut rows = desk.rows("out/runs.csv");
    for (status, cell) in [("timeout", " (1 of 6 failed) |"), ("not_convex", "| not\\_convex |")] {
        rows[3].extend(["nu", "sc", "sc_squared", "effective_nu"].map(|name| (name.into(), String::new())));
        rows[3].extend(["status", "audit_message"].map(|name| (name.into(), status.into())));
        desk.write_rows("out/runs.csv", &rows);
        desk.run("report out");
        assert!(desk.read("out/tables/best.md").contains(cell), "{}", desk.read("out/tables/best.md"));
    }
}
