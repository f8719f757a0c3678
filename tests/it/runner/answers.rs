//! The top of a report: its answers, its advice, and its paper-style tables.

use super::{Desk, Row, number};

/// What a command printed, with its line breaks undone.
fn prose(printed: &str) -> String {
    printed.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn fits_a_screen(printed: &str) -> bool {
    printed.lines().count() < 39 && printed.lines().all(|line| line.chars().count() <= 120)
}

/// Rewrites the rows of `out/runs.csv`.
fn edit_rows(desk: &Desk, edit: impl Fn(&mut Row)) {
    let mut rows = desk.rows("out/runs.csv");
    rows.iter_mut().for_each(edit);
    desk.write_rows("out/runs.csv", &rows);
}

#[test]
fn a_naive_config_is_told_that_it_is_no_evidence_and_what_to_change() {
    let desk = Desk::with_config(
        "epsilon = 1e-2\nbarriers = ['log', 'entropic']\nmethods = 'short'\nfamily = { name = 'hypercube', n = [1, 2, 4] }",
    );
    let ended = desk.run("--config exp.toml --out out");
    let said = prose(&ended.out);
    assert!(said.starts_with("Is the comparison fair? No.") && fits_a_screen(&ended.out), "{}", ended.out);
    for words in ["grow as √ν? These runs cannot tell.", "is no evidence", "Add `audit = true`"] {
        assert!(said.contains(words), "{words}: {said}");
    }
    for cure in [r#"protocols = ["theory", "scale-free"]"#, r#"stop = "error""#] {
        assert!(said.contains(cure) && ended.err.contains(cure), "{cure}: {ended:?}");
    }
    // The sampled barrier takes a few extra steps, and its count is the schedule's all the same.
    assert!(desk.rows("out/fits.csv").iter().all(|fit| fit["scheduled"] == "true"));
    let latex = desk.read("out/tables/steps-short.tex");
    let caption = latex.lines().find(|line| line.starts_with("\\caption{")).unwrap();
    assert!(
        caption.contains("ranks nothing") && caption.contains("no evidence") && !latex.contains("\\textbf"),
        "{latex}"
    );
    let bare = desk.read("out/tables/newton-steps.tex");
    assert!(bare.lines().any(|line| !line.starts_with('%') && line.contains("ranks nothing")), "{bare}");
}

#[test]
fn the_answers_follow_the_rows() {
    let desk = Desk::with_config(
        r#"
        summary = "We *expected* this."
        epsilon = 1e-2
        stop = "error"
        audit = true
        barriers = ["log", "hybrid"]
        protocols = "theory"
        family = { name = "redundant-cube", n = 1, copies = [1e2, 1e3, 1e4] }
        table = { name = "own", value = "newton_steps", where = { protocol = "theory" } }
        "#,
    );
    let ended = desk.run("--config exp.toml --out out");
    let said = prose(&ended.out);
    assert!(said.starts_with("We expected this. Does the number of steps grow as √ν? Yes for short steps."), "{said}");
    assert!(said.contains("really differ, hybrid.") && said.contains("Is the comparison fair? Yes"), "{said}");
    assert!(ended.err.lines().count() == 1 && desk.rows("out/tables/own.csv").len() == 3, "{ended:?}");
    // One search gives both the scale and the figures, which therefore agree.
    assert!(desk.rows("out/runs.csv").iter().all(|row| (number(row, "sc") - 1.0).abs() < 1e-12));
    assert_eq!(desk.read("out/report.html").matches("<dfn>effective ν</dfn>").count(), 1);

    // Counts that go as ν^¼, and are the same for both barriers.
    edit_rows(&desk, |row| {
        row.insert("steps_per_log_eta".into(), number(row, "effective_nu").powf(0.25).to_string());
        row.insert("newton_steps".into(), "100".into());
    });
    let said = prose(&desk.run("report out").out);
    assert!(said.contains("No for short steps.") && said.contains("to the power 0.25 (6 runs"), "{said}");
    assert!(said.contains("None: they need about equally many."), "{said}");
}

#[test]
fn a_lower_bound_is_bold_only_where_its_proven_bound_clears_the_others() {
    let desk = Desk::with_config(
        r#"
        automatic = false
        epsilon = 1e-1
        audit = true
        barriers = ["log", "hybrid", "entropic"]
        methods = "long"
        family = { name = "redundant-cube", n = 1, copies = [1, 1000] }
        table = [
            { name = "all", value = "effective_nu" },
            { name = "searched", value = "effective_nu", where = { barrier = ["log", "hybrid"] } },
        ]
        "#,
    );
    desk.run("--config exp.toml --out out");
    let bold = |name: &str| {
        let table = desk.read(&format!("out/tables/{name}.md"));
        let rows = table.lines().filter(|line| line.starts_with("| redundant"));
        rows.map(|row| row.split('|').skip(2).position(|cell| cell.contains("**"))).collect::<Vec<_>>()
    };
    // On the plain interval all three are 1, though the sampled lower bound is the least.
    assert_eq!(bold("all"), [None, Some(2)]);
    // No constant is proven for the hybrid barrier, so its true value could be anything larger.
    assert_eq!(bold("searched"), [None, None]);
}

#[test]
fn a_large_experiment_still_fits_a_screen_and_gives_its_reasons() {
    let desk = Desk::with_config(&format!(
        r#"
        summary = "{}"
        epsilon = 1e-2
        traces = false
        barriers = [{{ name = "log", scale = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] }}, "john"]
        methods = ["long", "primal-dual"]
        family = {{ name = "simplex", n = 1, label = "{}", repeats = 2 }}
        table = {{ name = "own", rows = ["barrier", "repeat"] }}
        "#,
        "many words ".repeat(200),
        "图".repeat(100),
    ));
    let ended = desk.run("--config exp.toml --out out");
    assert!(fits_a_screen(&ended.out), "{}", ended.out);
    assert!(prose(&ended.out).contains("ended as `unsupported`: "), "{}", ended.out);
    assert!(ended.err.contains(r#"warning: The table `own` has no `value`"#) && ended.err.contains("newton_steps"));
}

#[test]
fn a_top_level_key_in_a_block_is_told_to_move_up() {
    let top = "barriers = 'log'\nmethods = 'long'\n[[family]]\nname = 'hypercube'\nn = 2\n";
    for (rest, line) in
        [("summary = 'a'", 6), ("[[table]]\nname = 't'\naudit = true", 8), ("[[fit]]\nx = 'n'\nseed = 2", 8)]
    {
        let ended = Desk::with_config(&format!("{top}{rest}")).attempt("--config exp.toml");
        assert!(ended.code == Some(2) && ended.err.contains(&format!("exp.toml:{line}: ")), "{ended:?}");
        assert!(ended.err.contains("Move it up"), "{ended:?}");
    }
}

#[test]
fn a_dry_run_names_the_slow_runs_and_small_runs_go_first() {
    let desk = Desk::with_config(
        r#"
        barriers = "log"
        methods = "short"
        timeout = "1s"
        automatic = false
        family = { name = "redundant-cube", n = 2, copies = [1e12, 1] }
        "#,
    );
    let listed = desk.run("--config exp.toml --dry-run").out;
    let (_, slow) = listed.split_once("1 run will be slow").unwrap();
    assert!(slow.contains("copies=1000000000000 with log under short") && slow.lines().count() == 2, "{listed}");
    desk.run("--config exp.toml --out out --threads 1");
    let rows = desk.rows("out/runs.csv");
    let ended_at =
        |row: &Row| desk.path(&format!("out/traces/{}.csv", row["run_id"])).metadata().unwrap().modified().unwrap();
    assert!(ended_at(&rows[1]) < ended_at(&rows[0]));
}

#[test]
fn an_audits_time_is_charged_to_the_runs_that_have_one() {
    let desk = Desk::with_config(
        "automatic = false\nbarriers = ['log', 'log:scale=measured']\nmethods = 'long'\nfamily = 'hypercube:n=2'",
    );
    desk.run("--config exp.toml --out out");
    let rows = desk.rows("out/runs.csv");
    assert!(number(&rows[0], "audit_seconds") == 0.0 && number(&rows[1], "audit_seconds") > 0.0, "{rows:?}");
    assert!(rows.iter().all(|row| number(row, "preparation_seconds") > 0.0), "{rows:?}");
}
