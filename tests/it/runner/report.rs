//! Tables, figures and the page, from rows whose right summary is known.

use std::fs;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

use super::{Desk, column, ended, number, read_rows};
use crate::support::fixture;

/// A copy, as `out`, of a folder that a release wrote.
fn released(name: &str) -> Desk {
    let desk = Desk::new();
    for part in ["", "traces", "audits"] {
        let files = fs::read_dir(fixture(name).join(part)).into_iter().flatten().map(Result::unwrap);
        for file in files.filter(|file| file.path().is_file()) {
            desk.write(&format!("out/{part}/{}", file.file_name().display()), fs::read(file.path()).unwrap());
        }
    }
    desk
}

#[test]
fn a_folder_of_the_second_release_keeps_its_runs_its_tables_and_their_columns() {
    let (desk, folder) = (released("results-v1-searches"), fixture("results-v1-searches"));
    let before = desk.read("out/runs.csv");
    desk.run("report out");
    assert_eq!(desk.read("out/runs.csv"), before);
    for table in fs::read_dir(folder.join("tables")).unwrap().map(Result::unwrap) {
        let (old, new) = (read_rows(&table.path()), desk.rows(&format!("out/tables/{}", table.file_name().display())));
        assert!(old.len() == new.len() && old[0].keys().all(|name| new[0].contains_key(name)), "{old:?} {new:?}");
    }
    assert_eq!(desk.rows("out/tables/steps.csv"), read_rows(&folder.join("tables/steps.csv")));
    // That release gave the mean of two searches, where the better one is the truer figure.
    let (old, new) = (&read_rows(&folder.join("tables/worst.csv"))[0], &desk.rows("out/tables/worst.csv")[0]);
    assert!(number(new, "lewis") > number(old, "lewis") && new["lewis deviation"] == old["lewis deviation"], "{new:?}");

    let resumed = ended(desk.command("--out out --config").arg(folder.join("config.toml")));
    assert!(resumed.err.contains("7 already done, 0 to do"), "{}", resumed.err);
}

#[test]
fn a_folder_of_version_1_is_reported_and_resumed() {
    let desk = released("results-v1");
    let before = desk.read("out/runs.csv");
    desk.run("report out");
    assert_eq!(desk.read("out/runs.csv"), before);
    let fit = &desk.rows("out/fits.csv")[0];
    // Through three evenly spaced sizes, here 1, 2 and 4, the fitted slope is that between the outer two.
    let rows = desk.rows("out/runs.csv");
    let slope = (number(&rows[4], "iterations_per_log_eta") / number(&rows[0], "iterations_per_log_eta")).log(4.0);
    assert!((number(fit, "exponent") - slope).abs() < 1e-6 && fit["verdict"] == "consistent", "{fit:?}");
    assert!(desk.rows("out/figures/gap-hypercube.csv").len() > 5);

    // The ids, and with them the seeds, are part of the format.
    let resumed = ended(desk.command("--out out --config").arg(fixture("results-v1/config.toml")));
    assert!(resumed.err.contains("12 already done, 0 to do"), "{}", resumed.err);
}

#[test]
fn parquet_holds_the_rows_with_their_types() {
    let desk = released("results-v1");
    desk.run("report out");
    let reader = SerializedFileReader::new(fs::File::open(desk.path("out/runs.parquet")).unwrap()).unwrap();
    let rows = desk.rows("out/runs.csv");
    assert_eq!(reader.metadata().file_metadata().num_rows(), 12);
    for (typed, row) in reader.get_row_iter(None).unwrap().zip(rows) {
        for (name, field) in typed.unwrap().get_column_iter() {
            match field {
                Field::Null => assert_eq!(row[name], ""),
                Field::Str(text) => assert!(&row[name] == text && text.parse::<f64>().is_err(), "{name}"),
                Field::Long(whole) => assert_eq!(row[name], whole.to_string()),
                Field::Double(real) => assert!(number(&row, name) == *real && name != "iterations", "{name}"),
                other => panic!("{name} is {other:?}"),
            }
        }
    }
}

#[test]
fn an_options_parquet_type_does_not_follow_its_values() {
    let schema = |mu: &str, scale: &str| {
        let config = format!(
            "automatic = false\nbarriers = 'log:scale={scale}'\nmethods = 'long:mu={mu}'\nfamily = 'hypercube:n=1'"
        );
        let desk = Desk::with_config(&config);
        desk.run("--config exp.toml --out out");
        let reader = SerializedFileReader::new(fs::File::open(desk.path("out/runs.parquet")).unwrap()).unwrap();
        reader.metadata().file_metadata().schema().clone()
    };
    assert_eq!(schema("10", "2"), schema("1.5", "raw"));
}

#[test]
fn every_column_is_in_the_manual_and_json_agrees_with_the_row() {
    let desk = Desk::with_config("automatic = false\nbarriers = 'hybrid'\nmethods = 'long'\nfamily = 'simplex:n=2'");
    desk.run("--config exp.toml --out out");
    let manual = fs::read_to_string(super::studies::in_repository("docs/results.md")).unwrap();
    let header = desk.read("out/runs.csv");
    for name in header.lines().next().unwrap().split(',').take_while(|name| *name != "family_n") {
        assert!(manual.contains(&format!("`{name}`")), "{name}");
    }
    let row = &desk.rows("out/runs.csv")[0];
    let json: serde_json::Value =
        serde_json::from_str(&desk.run("solve simplex:n=2 --barrier hybrid --json").out).unwrap();
    for name in ["newton_steps", "restarts", "objective", "eta_end", "steps_per_log_eta", "bits"] {
        assert_eq!(json[name].as_f64(), Some(number(row, name)), "{name}");
    }
}

#[test]
fn tables_and_figures_count_failures_and_leave_them_out() {
    let desk = Desk::with_config(
        r#"
        automatic = false
        repeats = 3
        barriers = ["log", "hybrid", "lewis"]
        methods = "contraction"
        family = { name = "random-polytope", n = 2, m = 12 }
        table = [
            { name = "mean" },
            { name = "shifted", statistic = "geomean", shift = 10, relative_to = "hybrid", best = "max" },
        ]
        figure = [{ name = "bars", x = "m", y = "iterations" }, { name = "none", x = "m", y = "n", where = { n = 9 } }]
        "#,
    );
    desk.run("--config exp.toml --out out");
    // Replace the measurements by ones whose statistics are plain. The rows are by draw, then by barrier.
    let mut rows = desk.rows("out/runs.csv");
    let counts = [0, 6, 1, 30, 22, 3, 150, 54, 1000];
    rows.iter_mut().zip(counts).for_each(|(row, count)| _ = row.insert("iterations".into(), count.to_string()));
    rows[8].insert("status".into(), "timeout".into());
    desk.write_rows("out/runs.csv", &rows);

    let warnings = desk.run("report out").err;
    assert!(warnings.contains("n = 9, which no run has") && warnings.contains("The figure `none` was not made"));
    let mean = desk.read("out/tables/mean.md");
    assert!(mean.contains("| 60.0 ± 79.4 | **27.3 ± 24.4** | 2.00 ± 1.41 (1 of 3 failed) |"), "{mean}");
    assert!(desk.read("out/tables/mean.tex").contains(r"\textbf{\boldmath 27.3 $\pm$ 24.4}"));
    // The shifted geometric means are 30 and 22.
    let shifted = &desk.rows("out/tables/shifted.csv")[0];
    assert!((number(shifted, "log") - 30.0 / 22.0).abs() < 1e-12 && shifted["lewis failed"] == "1", "{shifted:?}");
    let bars = desk.rows("out/figures/bars.csv");
    assert_eq!(column(&bars, "series"), ["log", "hybrid", "lewis (1 failed)"]);
    assert!((number(&bars[2], "y_high") - (2.0 + 2f64.sqrt())).abs() < 1e-12);
    assert_eq!(column(&desk.rows("out/tables/failures.csv"), "run"), [&rows[8]["run_id"]]);

    // A figure that the config no longer asks for goes; a user's own file stays.
    desk.write("out/figures/mine.png", "");
    desk.edit("exp.toml", "\"bars\"", "\"other\"");
    desk.run("--config exp.toml --out out");
    assert!(!desk.path("out/figures/bars.png").exists() && desk.path("out/figures/mine.png").exists());
}

/// `scripts/check-report` gives the same folder to pdflatex and Chromium.
#[test]
fn users_text_stays_text() {
    let desk = Desk::new();
    let ended = ended(desk.command("--config").arg(fixture("awkward.toml")).arg("--data").arg(fixture("reference")));
    assert!(ended.code == Some(0) && !ended.err.contains("warning"), "{}", ended.err);
    let read = |name: &str| desk.read(&format!("results/a_b-c-50/{name}"));
    for markup in ["report.html", "figures/a_b-c-50.svg", "tables/a_b-c-50.md"] {
        assert!(read(markup).contains("b &amp; &lt;c&gt; 50%") && !read(markup).contains("<c>"), "{markup}");
    }
    for latex in ["report.tex", "figures/a_b-c-50.tex", "tables/a_b-c-50.tex"] {
        assert!(read(latex).contains(r"a\_b \& \textless{}c\textgreater{} 50\%"), "{latex}");
    }
    for csv in ["runs.csv", "fits.csv", "tables/a_b-c-50.csv"] {
        assert!(read(csv).contains("'=cube_#1") && !read(csv).contains(",=") && !read(csv).contains("\n="), "{csv}");
    }
    // The three values of `mu` lie on one line for each m.
    assert_eq!(
        column(&desk.rows("results/a_b-c-50/figures/a_b-c-50.csv"), "series")[..4],
        ["m = 8", "m = 8", "m = 8", "m = 16"]
    );
    for portrait in ["paths-pentagon", "paths-klee-minty-n-3", "map-nu-pentagon-hybrid", "map-sc-pentagon-hybrid"] {
        assert!(read(&format!("figures/{portrait}.csv")).lines().count() > 20, "{portrait}");
    }
}

#[test]
fn a_legends_slope_is_the_tables_exponent_and_labels_are_words() {
    let desk = Desk::with_config(
        r#"
        barriers = ["log", "log:scale=4"]
        methods = "adaptive"
        audit = true
        family = { name = "redundant-cube", n = 1, copies = [1, 10, 100] }
        "#,
    );
    desk.run("--config exp.toml --out out");
    let exponents = desk.rows("out/tables/exponents.csv");
    let exponent = number(exponents.iter().find(|row| row["barrier"] == "log:scale=4").unwrap(), "exponent");
    let figure = desk.read("out/figures/iterations-redundant-cube-copies-adaptive.svg");
    assert!(figure.contains(&format!("log × 4 (slope {exponent:.2})")) && figure.contains("slope 1/2"), "{exponent}");
    let table = desk.read("out/tables/effective-nu.md");
    assert!(table.contains("| redundant-cube (n = 1, copies = 10) | ") && !table.contains("adaptive"), "{table}");
    assert!(desk.rows("out/tables/effective-nu.csv")[0].contains_key("log:scale=4"));
    assert!(desk.read("out/report.html").contains("Series that coincide"));
}

#[test]
fn figures_take_panels_stairs_and_a_true_value() {
    let config = r#"
        barriers = "log"
        methods = "long"
        automatic = false
        family = [{ name = "hypercube", n = [1, 2] }, { name = "simplex", n = [2, 3] }]
        figure = [
            { name = "panels", x = "n", y = "m", panels = "family", subtract = 1, slopes = [1, 2] },
            { name = "stairs", kind = "trace", y = "eta", staircase = true, where = { n = 1 } },
        ]"#;
    let desk = Desk::with_config(config);
    desk.run("--config exp.toml --out out");
    let points = desk.rows("out/figures/panels.csv");
    assert_eq!(column(&points, "y"), ["1", "3", "2", "3"]);
    assert!(points[0]["series"].starts_with("hypercube: ") && points[3]["series"].starts_with("simplex: "));
    assert_eq!(desk.read("out/figures/panels.tex").matches("slope 2").count(), 2);
    let stairs = desk.rows("out/figures/stairs.csv");
    assert!(
        stairs.len() > 5 && stairs.windows(2).all(|two| (two[0]["x"] == two[1]["x"]) != (two[0]["y"] == two[1]["y"]))
    );
    desk.edit("exp.toml", "subtract = 1", "log = \"x\"");
    assert!(desk.attempt("--config exp.toml --out out").err.contains("`slopes` needs"));
}

#[test]
fn a_column_has_one_form_of_number() {
    let desk = Desk::with_config(
        r#"
        barriers = ["log:scale=1", "log:scale=1.25"]
        methods = "long"
        family = { name = "hypercube", n = 1 }
        table = { name = "t", value = ["nu_bound", "m"], rows = "barrier", columns = [] }
        "#,
    );
    desk.run("--config exp.toml --out out");
    let table = desk.read("out/tables/t.md");
    assert!(table.contains("| 2.00 | 2 |") && table.contains("| 2.50 | 2 |"), "{table}");
}
