//! Means and totals over problems, where a naive one would mislead.

use super::{Desk, number};

const CONFIG: &str = r#"
automatic = false
barriers = "log"
methods = ["long", "adaptive"]
family = { name = "file", path = "*.lp" }

[[table]]
name = "geomean"
rows = "family"
value = "newton_steps"
statistic = "geomean"

[[table]]
name = "ratios"
value = "newton_steps"
beside = "factorizations"
relative_to = "long"
total = true
"#;

#[test]
fn a_run_of_no_steps_spoils_no_geometric_mean_and_a_total_adds_no_ratios() {
    let desk = Desk::with_config(CONFIG);
    desk.write("fixed.lp", "min\nx\nst\nx + y <= 3\nbounds\nx = 1\ny = 1\nend");
    desk.write("line.lp", "min\nx\nst\nx <= 1\nend");
    desk.write("plane.lp", "min\nx + 2 y - z\nst\nx + y + z <= 1\nx - y >= 0.1\nend");
    desk.run("--config exp.toml --out out");
    let runs = desk.rows("out/runs.csv");
    let steps = |method: &str| -> Vec<f64> {
        runs.iter().filter(|row| row["method"] == method).map(|row| number(row, "newton_steps")).collect()
    };
    let (long, adaptive) = (steps("long"), steps("adaptive"));
    assert_eq!(long[0], 0.0);

    let mean = number(&desk.rows("out/tables/geomean.csv")[0], "long");
    assert!((mean - (long[1] * long[2]).sqrt()).abs() < 1e-9, "{mean}");
    assert!(desk.read("out/tables/geomean.md").contains("leave out 1 problem"));

    let total = desk.rows("out/tables/ratios.csv").pop().unwrap();
    let ratio = adaptive.iter().sum::<f64>() / long.iter().sum::<f64>();
    assert!(number(&total, "long") == 1.0 && (number(&total, "adaptive") - ratio).abs() < 1e-9, "{total:?}");
}
