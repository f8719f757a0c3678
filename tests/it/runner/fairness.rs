//! The two fair protocols, and what a report says of comparisons that are not fair.

use super::{Desk, column, number};
use crate::support::fixture;

const ON_SCALE: &str = "depends on the barriers' scales";
const ON_STOP: &str = "stops on its own bound";

/// The cells of a Markdown table, after its title.
fn has_bold(table: &str) -> bool {
    table.lines().skip(1).any(|line| line.contains("**"))
}

#[test]
fn no_scale_changes_a_count_under_either_protocol() {
    let desk = Desk::with_config(
        r#"
        automatic = false
        epsilon = 1e-4
        stop = "error"
        barriers = ["log", "log:scale=1e-9", "lewis"]
        protocols = ["scale-free", "guaranteed"]
        family = { name = "redundant-cube", n = 2, copies = 1000 }
        table = { name = "steps", rows = "protocol", columns = "barrier_name", value = "newton_steps" }
        "#,
    );
    desk.run("--config exp.toml --out out");
    let rows = desk.rows("out/runs.csv");
    // Both log barriers have the same measured scale, and so are one run.
    assert_eq!(column(&rows, "protocol"), ["scale-free", "guaranteed", "scale-free", "scale-free", "guaranteed"]);
    assert_eq!(column(&rows, "scale_settled"), ["", "true", "", "", "true"]);
    assert_eq!(column(&rows, "stopped_by"), ["reference"; 5]);
    assert!(rows.iter().all(|row| row["region"] == rows[0]["region"] && !row["region"].is_empty()));
    assert!((number(&rows[0], "newton_steps") - number(&rows[2], "newton_steps")).abs() <= 1.0);
    assert!(number(&rows[1], "newton_steps") > 5.0 * number(&rows[4], "newton_steps"));
    let table = desk.read("out/tables/steps.md");
    assert!(has_bold(&table) && !table.contains(ON_SCALE) && !table.contains(ON_STOP), "{table}");
}

#[test]
fn a_comparison_at_raw_scale_says_so_and_ranks_nothing() {
    let desk = Desk::with_config(
        r#"
        epsilon = 1e-4
        barriers = ["log", "lewis"]
        methods = "adaptive"
        family = { name = "redundant-cube", n = 2, copies = [10, 100, 1000] }
        "#,
    );
    let printed = desk.run("--config exp.toml --out out").out;
    assert!(printed.contains(ON_SCALE), "{printed}");
    for name in ["newton-steps", "iterations", "seconds", "summary"] {
        let table = desk.read(&format!("out/tables/{name}.md"));
        assert!(!has_bold(&table) && table.contains(ON_SCALE) && table.contains(ON_STOP), "{table}");
    }
    let page = desk.read("out/report.html");
    assert!(page.split("<figcaption").nth(1).unwrap().contains("ranks nothing"));
}

#[test]
fn runs_on_different_regions_are_not_ranked() {
    let desk = Desk::with_config(
        r#"
        automatic = false
        barriers = "log"
        methods = ["contraction", "primal-dual"]
        family = { name = "file", path = "unbounded_optimal_face.mps" }
        table = { name = "steps", value = "newton_steps" }
        "#,
    );
    assert_eq!(super::ended(desk.command("--config exp.toml --out out --data").arg(fixture("cases"))).code, Some(0));
    let table = desk.read("out/tables/steps.md");
    assert!(!has_bold(&table) && table.contains("different regions"), "{table}");
}

#[test]
fn only_random_runs_get_an_interval() {
    let desk = Desk::with_config(
        r#"
        automatic = false
        epsilon = 1e-4
        barriers = "log"
        methods = "adaptive"
        family = [{ name = "hypercube", n = [2, 4, 8] }, { name = "random-polytope", n = [2, 4, 8], m = 40 }]
        fit = { x = "n" }
        "#,
    );
    desk.run("--config exp.toml --out out");
    let fits = desk.rows("out/fits.csv");
    assert!(fits[0]["ci_low"].is_empty() && fits[0]["note"].contains("not random"), "{fits:?}");
    assert!(number(&fits[1], "ci_low") < number(&fits[1], "ci_high"), "{fits:?}");
}

#[test]
fn solve_says_what_stopped_it_and_where_the_answer_came_from() {
    let desk = Desk::new();
    let json = |args: &str| serde_json::from_str::<serde_json::Value>(&desk.run(args).out).unwrap();
    let by_error = json("solve hypercube:n=3 --barrier hybrid --method contraction --stop error --json");
    assert_eq!([&by_error["stopped_by"], &by_error["answer_from"]], ["reference", "path"]);
    let by_nu = json("solve hypercube:n=3 --barrier canonical --json");
    assert!(by_nu["stopped_by"] == "nu-bound" && by_nu["region"] == by_error["region"], "{by_nu}");
    let loose = desk.run("solve flow:nodes=12,arcs=40 --barrier log --epsilon 1e9").out;
    assert!(loose.contains("rounding"), "{loose}");
}

#[test]
fn an_audit_is_the_same_on_any_number_of_threads_and_can_be_cut_short() {
    let desk = Desk::new();
    let audit = |threads| desk.run(&format!("audit cone:n=3,m=9 --barrier hybrid --json --threads {threads}")).out;
    assert_eq!(audit(1), audit(2));
    let cut = desk.attempt("audit random-polytope:n=6,m=60 --barrier hybrid --effort 1000 --timeout 1s --json");
    assert_eq!(cut.code, Some(1), "{cut:?}");
    let found: serde_json::Value = serde_json::from_str(&cut.out).unwrap();
    assert!(found["timed_out"] == true && found["settled"] == false && found["nu"].as_f64() > Some(1.0), "{found}");
}

#[test]
fn an_answer_that_is_not_the_methods_own_is_a_failed_run() {
    let desk =
        Desk::with_config("barriers = 'log'\nmethods = 'primal-dual'\nfamily = { name = 'file', path = 'p.lp' }");
    desk.write("p.lp", std::fs::read(crate::support::fixture("faults/tiny_cost_on_a_pair.lp")).unwrap());
    desk.run("--config exp.toml");
    let row = &desk.rows("results/exp/runs.csv")[0];
    assert!(row["status"] == "numerical_error" && row["message"].contains("refutes"), "{row:?}");
}
