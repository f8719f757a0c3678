//! Each study's config, cut down to its small instances, and the claims that its page makes.

use std::fs;
use std::path::{Path, PathBuf};

use toml::Value;

use super::{Desk, Row, column, ended, number, read_rows};
use crate::support::shared_data;

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Drops from a family the values above their `limits`, with those paired with them. False if none is left.
fn cut_down(family: &mut toml::Table, limits: &[(&str, f64)]) -> bool {
    let listed = |value: Option<&Value>| value.map_or(Vec::new(), |v| v.as_array().cloned().unwrap_or(vec![v.clone()]));
    let paired: Vec<String> = listed(family.get("paired")).iter().map(|key| key.as_str().unwrap().into()).collect();
    for &(key, limit) in limits {
        let default = (key == "audit_effort").then_some(Value::Float(1.0));
        let values = listed(family.get(key).or(default.as_ref()));
        let is_small = |value: &Value| value.as_float().or(value.as_integer().map(|v| v as f64)).unwrap() <= limit;
        if values.iter().all(is_small) {
            continue;
        }
        if ["repeats", "max_variables", "audit_effort"].contains(&key) {
            family.insert(key.into(), Value::Float(limit));
            continue;
        }
        if !values.iter().any(is_small) {
            return false;
        }
        for key in if paired.iter().any(|name| name == key) { paired.clone() } else { vec![key.to_owned()] } {
            let kept = listed(family.get(&key)).into_iter().zip(&values).filter(|(_, size)| is_small(size));
            family.insert(key, Value::Array(kept.map(|(value, _)| value).collect()));
        }
    }
    true
}

/// The audits of the protocol `theory` are dear, so it keeps two barriers and small instances. False if none is left.
fn spare_audits(family: &mut toml::Table) -> bool {
    if !family.get("protocols").is_some_and(|protocols| protocols.to_string().contains("theory")) {
        return true;
    }
    family.insert("barriers".into(), vec!["log", "hybrid"].into());
    cut_down(family, &[("n", 8.0), ("m", 64.0), ("arcs", 64.0), ("max_variables", 32.0)])
}

fn leave_out(table: &mut toml::Table, barriers: &[&str]) {
    if let Some(Value::Array(listed)) = table.get_mut("barriers") {
        listed.retain(|barrier| !barrier.as_str().is_some_and(|name| barriers.contains(&name)));
    }
}

struct Study(Desk);

impl Study {
    fn small(name: &str, limits: &[(&str, f64)]) -> Self {
        Self::run(name, limits, &[], Path::new("."))
    }

    /// Runs the preset within `limits` and `without` some barriers, and checks that it makes every table that its page shows.
    fn run(name: &str, limits: &[(&str, f64)], without: &[&str], data: &Path) -> Self {
        let desk = Desk::new();
        desk.run(&format!("init exp.toml --preset {name}"));
        let mut config: toml::Table = desk.read("exp.toml").parse().unwrap();
        cut_down(&mut config, limits);
        leave_out(&mut config, without);
        config["family"].as_array_mut().unwrap().retain_mut(|family| {
            let family = family.as_table_mut().unwrap();
            let kept = cut_down(family, limits) && spare_audits(family);
            leave_out(family, without);
            kept
        });
        desk.write("exp.toml", config.to_string());
        let ended = ended(desk.command("--config exp.toml --out out --data").arg(data));
        assert!(ended.code == Some(0) && !ended.err.contains("was not made"), "{}", ended.err);

        let page = fs::read_to_string(in_repository(&format!("experiments/{name}.md"))).unwrap();
        let opening = format!("<!-- table: {name}/");
        for table in page.lines().filter_map(|line| line.strip_prefix(&opening)?.strip_suffix(" -->")) {
            assert!(desk.path(&format!("out/tables/{table}.md")).exists(), "{table}");
        }
        Self(desk)
    }

    fn all_optimal(self) -> Self {
        self.0.rows("out/runs.csv").iter().for_each(|row| assert_eq!(row["status"], "optimal", "{row:?}"));
        self
    }

    fn table(&self, name: &str) -> Vec<Row> {
        self.0.rows(&format!("out/tables/{name}.csv"))
    }

    /// The first row of a table that has these cells.
    fn row(&self, table: &str, cells: &[(&str, &str)]) -> Row {
        let found = self.table(table).into_iter().find(|row| cells.iter().all(|(name, value)| row[*name] == *value));
        found.unwrap_or_else(|| panic!("{table} has no row with {cells:?}"))
    }
}

#[test]
fn sqrt_nu() {
    let limits = [("n", 64.0), ("m", 256.0), ("nodes", 36.0), ("order", 16.0), ("repeats", 1.0)];
    let without = ["volumetric:scale=measured", "lee-sidford:scale=measured", "lewis:scale=measured"];
    let study = Study::run("sqrt-nu", &limits, &without, Path::new(".")).all_optimal();
    for family in ["hypercube", "flow, random", "cone, n = 5"] {
        assert!(number(&study.row("exponents-scale-free", &[("family", family)]), "exponent").abs() < 0.1, "{family}");
    }
    assert!(number(&study.row("exponents-scale-free", &[("family", "redundant-klee-minty")]), "exponent") > 0.25);
    assert!(study.table("invariant").iter().all(|row| row["log"] == "0" && row["hybrid"] == "0"));
    assert!((number(&study.table("exponent-of-all")[0], "exponent") - 0.5).abs() < 0.05);
    for method in ["short:step=1/48,radius=0.0625", "short:step=0.05,radius=1/6", "short:step=0.125,radius=1/9"] {
        assert!(number(&study.row("schedules", &[("method", method)]), "hypercube") > 2.0);
        assert_eq!(study.row("violations", &[("method", method)])["hypercube"], "0");
    }
}

/// The figure's reference curve is √n·d/−ln(1 − 1/4), with d the length of [1e-6, 1/2] under the interval's log barrier.
#[test]
fn the_published_lower_bound_for_short_steps_is_right_and_holds() {
    let (from, to, parts) = (1e-6f64.ln(), 0.5f64.ln(), 10_000);
    let width = (to - from) / f64::from(parts);
    let points = (0..parts).map(|part| (from + (f64::from(part) + 0.5) * width).exp());
    let distance: f64 = points.map(|x| (x / (1.0 - x)).hypot(1.0) * width).sum();
    let drawn = read_rows(&in_repository("results/published/sqrt-nu/figures/needed-by-short-steps.csv"));
    assert_eq!(drawn.len(), 15);
    for point in drawn {
        let ratio = number(&point, "y") / (number(&point, "x").sqrt() * distance / -0.75f64.ln());
        let expected = match point["series"].as_str() {
            "adaptive" => 1.0..1.15,
            "contraction" => 0.0..0.7,
            _ => 0.999..1.001,
        };
        assert!(expected.contains(&ratio), "{point:?}");
    }
}

#[test]
fn redundancy() {
    let study = Study::small("redundancy", &[("n", 2.0), ("copies", 1e7)]).all_optimal();
    let fit = |barrier| study.row("exponents-to-1e6", &[("barrier", barrier)]);
    for (barrier, exponent, margin) in [("log", 1.0, 0.02), ("hybrid", 0.5, 0.05), ("entropic-exact", 0.0, 0.01)] {
        assert!((number(&fit(barrier), "exponent") - exponent).abs() <= margin, "{:?}", fit(barrier));
    }
    for barrier in ["lewis", "lee-sidford"] {
        let slopes: Vec<f64> = fit(barrier)["local slopes"].split(", ").map(|slope| slope.parse().unwrap()).collect();
        assert!(slopes.len() == 3 && slopes.is_sorted_by(|a, b| a > b), "{barrier}: {slopes:?}");
    }
}

#[test]
fn worst_case() {
    let limits = [("n", 1.0), ("m", 1e30), ("audit_effort", 1.0)];
    let study = Study::run("worst-case", &limits, &["entropic-ep"], Path::new("."));
    assert!(study.0.rows("out/runs.csv").iter().all(|row| row["status"] == "searched"));
    let large = study.row("sc-squared", &[("m", "1e20")]);
    assert!((number(&large, "volumetric") / 1e10 - 0.5977).abs() < 1e-3, "{large:?}");
    assert!((number(&study.row("powers-of-log-m", &[("barrier", "lee-sidford")]), "exponent") - 3.25).abs() < 0.1);
}

#[test]
fn klee_minty() {
    let study = Study::small("klee-minty", &[("n", 5.0)]).all_optimal();
    let turns = study.row("turns", &[("n", "5")]);
    assert!(number(&turns, "log") > 16.0 && number(&turns, "lewis") <= 5.0, "{turns:?}");
    let control = study.row("control", &[("m", "153039")]);
    assert!(number(&control, "scale-free, bent") > 3.0 * number(&control, "scale-free, straight"), "{control:?}");
    assert!(number(&control, "guaranteed, bent") < number(&control, "guaranteed, straight"), "{control:?}");
    let pieces = study.row("pieces", &[("n", "5")]);
    assert!((32.0..=36.0).contains(&number(&pieces, "log")) && number(&pieces, "lewis") <= 3.0, "{pieces:?}");
    assert!(study.0.path("out/figures/paths-redundant-klee-minty-n-3.png").exists());
}

#[test]
fn bent_paths() {
    let limits = [("n", 4.0), ("audit_effort", 0.01)];
    let study = Study::run("bent-paths", &limits, &["lee-sidford", "lewis"], Path::new("."));
    let on_cube = |m, barrier| number(&study.row("on-cube", &[("m", m)]), barrier);
    assert!(on_cube("12", "log") <= 4.0 && on_cube("30000", "log") >= 16.0);
    assert!(on_cube("30000", "hybrid") < 8.0 && on_cube("1000000000", "hybrid") >= 8.0);
}

#[test]
fn long_and_winding() {
    let without = ["lee-sidford", "lewis", "entropic-ep"];
    let study = Study::run("long-and-winding", &[("r", 8.0), ("n", 4.0)], &without, Path::new(".")).all_optimal();
    assert!(study.row("reversals", &[("r", "8")]).iter().all(|(name, count)| name == "r" || count == "127"));
    let steps = |r| number(&study.row("predictor-steps", &[("r", r)]), "log");
    assert!((1.7..2.3).contains(&((steps("8") - steps("7")) / (steps("7") - steps("6")))));
    assert!((steps("2") / number(&study.table("control")[0], "iterations: log") - 1.0).abs() < 0.05);
    assert!(number(&study.row("precision", &[("t", "1000")]), "ε = 10⁻⁸") <= 1e-8);
}

#[test]
fn tall() {
    let Some(data) = shared_data("tall") else { return };
    let limits = [("m", 160.0), ("actions", 10.0), ("max_variables", 8.0)];
    let study = Study::run("tall", &limits, &[], &data).all_optimal();
    for row in study.table("steps-scale-free") {
        assert!(row["log"] == row["log:scale=1e-9"] && number(&row, "log") < 1.1 * number(&row, "lewis"), "{row:?}");
    }
}

#[test]
fn random_polytopes() {
    let limits = [("m", 2048.0), ("repeats", 1.0)];
    let study = Study::run("random-polytopes", &limits, &["lee-sidford", "lewis"], Path::new(".")).all_optimal();
    let exponent = |family| number(&study.row("exponents", &[("family", family), ("barrier", "log")]), "exponent");
    assert!(exponent("random-polytope") < 0.2 && (exponent("cone") - 0.5).abs() < 0.05);
}

#[test]
fn flows() {
    let study = Study::small("flows", &[("arcs", 512.0), ("repeats", 1.0)]).all_optimal();
    let exponent = number(&study.row("exponents-in-nodes", &[("barrier", "log")]), "exponent");
    assert!((0.4..0.7).contains(&exponent), "{exponent}");
    for row in study.table("steps-scale-free") {
        assert!(
            row["log"] == row["log:scale=1e-9"]
                && (number(&row, "lee-sidford") / number(&row, "log") - 1.0).abs() < 0.1
        );
    }
}

#[test]
fn entropic() {
    let study = Study::small("entropic", &[("n", 4.0), ("repeats", 1.0)]).all_optimal();
    let error =
        |barrier| number(&study.row("sample-size", &[("barrier", barrier)]), "largest local ν on the path") - 4.0;
    assert!(error("entropic-exact").abs() < 1e-3);
    assert!(error("entropic:samples=32000").abs() < error("entropic:samples=125") / 4.0);
}

fn agrees_with_the_book(rows: &[Row]) {
    rows.iter().for_each(|row| assert!((number(row, "Newton solves") - number(row, "book")).abs() <= 1.5, "{row:?}"));
}

#[test]
fn boyd() {
    let study = Study::small("boyd", &[("m", 100.0), ("repeats", 30.0)]).all_optimal();
    agrees_with_the_book(&study.table("figure-11-8"));
}

#[test]
fn the_published_means_agree_with_the_books() {
    let rows = read_rows(&in_repository("results/published/boyd/tables/figure-11-8.csv"));
    assert_eq!(column(&rows, "m").last(), Some(&"1000"));
    agrees_with_the_book(&rows);
}

#[test]
fn netlib() {
    let Some(data) = shared_data("netlib") else { return };
    let without = ["hybrid", "lee-sidford", "lewis", "entropic-ep"];
    let study = Study::run("netlib", &[("max_variables", 142.0)], &without, &data);
    let rows = study.table("pcx-plain");
    let total = rows.last().unwrap();
    assert_eq!([&total["problem"], &total["PCx"]], ["total of 9", "98"]);
    assert!((number(total, "primal-dual:correctors=0") / 98.0 - 1.0).abs() < 0.25, "{total:?}");
    assert_eq!(column(&study.table("pcx-correctors"), "problem"), ["israel", "total of 1"]);
    study.all_optimal();
}

#[test]
fn lee_sidford() {
    let limits = [("n", 7.0), ("m", 1024.0), ("nodes", 60.0), ("repeats", 1.0)];
    let study = Study::small("lee-sidford", &limits).all_optimal();
    let chased = "lee-sidford:weights=chased";
    let growth = |barrier| {
        let steps = |m| number(&study.row("straight", &[("m", m)]), barrier);
        steps("1024") / steps("16")
    };
    assert!(growth("log") > 6.0 && growth(chased) < 1.1 && growth("lee-sidford:weights=constant") < 1.1);
    assert!(study.table("systems").iter().all(|row| number(row, chased) < 2.05 && number(row, "lee-sidford") > 4.0));
    let work = |barrier| number(study.table("work").get(2).unwrap(), &format!("{barrier}, tangent"));
    assert!(4.0 * work(chased) < work("log").min(work("lee-sidford:weights=constant")));
}

#[test]
fn iterated() {
    let study =
        Study::run("iterated", &[("m", 100.0), ("copies", 1e6), ("repeats", 1.0)], &["canonical"], Path::new("."));
    let row = study.row("interval", &[("copies", "1000000")]);
    assert!(
        number(&row, "hybrid") > 4.0 * number(&row, "hybrid:rounds=2") && row["hybrid:rounds=3"].is_empty(),
        "{row:?}"
    );
    assert!(study.0.rows("out/runs.csv").iter().any(|row| row["family"] == "worst" && row["status"] == "not_convex"));
}

#[test]
fn methods() {
    let study = Study::small("methods", &[("m", 512.0), ("repeats", 1.0)]);
    let steps = |method| number(&study.row("steps", &[("method", method)]), "log");
    assert!(["primal-dual", "long", "adaptive", "short"].map(steps).is_sorted());
}
