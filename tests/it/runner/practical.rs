//! Cost beside every count: the practical protocol, its tables and its answer.

use super::{Desk, number};

const CONFIG: &str = r#"
barriers = ["log", "lee-sidford", "lee-sidford:weights=chased"]
protocols = "practical"
stop = "error"
epsilon = 1e-6

[[family]]
name = "redundant-klee-minty"
n = 7

[[table]]
name = "both"
columns = "barrier"
value = "newton_steps"
beside = ["factorizations", "linear_solves"]
"#;

#[test]
fn the_report_ranks_by_work_and_shows_it_beside_the_steps() {
    let desk = Desk::with_config(CONFIG);
    let said = desk.run("--config exp.toml").out.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(said.contains("Which barrier does the least work?"), "{said}");
    assert!(said.contains("In factorisations, lee-sidford (chased) on average."), "{said}");

    let runs = desk.rows("results/exp/runs.csv");
    let (both, cost) = (desk.read("results/exp/tables/both.md"), desk.read("results/exp/tables/cost-practical.md"));
    for run in &runs {
        assert_eq!([&run["protocol"], &run["method"], &run["scale_free"]], ["practical", "tangent", "true"]);
        let steps = number(run, "newton_steps") + number(run, "startup_steps");
        assert!((number(run, "solves_per_step") * steps - number(run, "linear_solves")).abs() < 1e-6);
        for count in [&run["factorizations"], &run["linear_solves"]] {
            assert!(both.contains(count) && cost.replace(',', "").contains(count), "{count}: {both}{cost}");
        }
    }
    // The exact weights need the fewest steps, and the chased ones the fewest factorisations.
    assert!(both.contains(&format!("**{}**", runs[1]["newton_steps"])), "{both}");
    assert!(cost.contains(&format!("**{}**", runs[2]["factorizations"])), "{cost}");

    let has_lag =
        |run: usize| desk.read(&format!("results/exp/traces/{}.csv", runs[run]["run_id"])).contains("weight_lag");
    assert_eq!([0, 1, 2].map(has_lag), [false, false, true]);
}

#[test]
fn beside_takes_only_columns_of_numbers() {
    let desk = Desk::with_config(&CONFIG.replace("\"linear_solves\"", "\"status\""));
    let ended = desk.attempt("--config exp.toml");
    assert!(ended.code == Some(2) && ended.err.contains("status"), "{ended:?}");
}
