//! Tables of optima as spreadsheets and papers write them.

use super::{Desk, column};

fn desk(table: &str) -> Desk {
    let desk = Desk::with_config(
        "automatic = false\nbarriers = 'log'\nmethods = 'long'\nfamily = { name = 'file', path = '*.lp', optima = 'o.csv' }",
    );
    ["a.lp", "b.v2.lp"].iter().for_each(|name| desk.write(name, "min\nx\nst\nx <= 1\nend"));
    desk.write("o.csv", table);
    desk
}

#[test]
fn every_layout_gives_the_same_optima() {
    for table in [
        "optimum,file\n-1.5,a.lp\nn/a,b.v2.lp",
        "rows,Objective,which\n3,-1.5,models/A.lp\n4,,b.v2",
        "sep=;\nKnown optima, 2001;;\n\nname;optimum\na;−1,5\n;\nb.v2;N/A",
        "Table 1\nproblem\toptimum\tnote\na\t-1.5e0\nb.v2\t-\topen",
    ] {
        let desk = desk(table);
        assert!(!desk.run("--config exp.toml --out out").err.contains("warning"), "{table}");
        assert_eq!(column(&desk.rows("out/runs.csv"), "optimum"), ["-1.5", ""], "{table}");
    }
}

#[test]
fn a_missing_row_is_a_warning_and_a_split_number_an_error() {
    assert!(desk("file,optimum\na,0").run("--config exp.toml").err.contains("no row for 1 file, such as b.v2.lp"));
    assert!(desk("file,optimum\na,1,5").attempt("--config exp.toml").err.contains("line 2 has more cells"));
}

#[test]
fn a_name_from_the_literature_leads_to_ours() {
    assert!(Desk::new().attempt("solve hypercube:n=2 --barrier Vaidya").err.contains("`volumetric` or `hybrid`"));
}

fn two_models(pattern: &str, table: &str) -> Desk {
    let family = format!("family = {{ name = 'file', path = '{pattern}', optima = 'o.csv' }}");
    let desk = Desk::with_config(&format!("automatic = false\nbarriers = 'log'\nmethods = 'long'\n{family}"));
    ["a/model.lp", "b/model.lp"].iter().for_each(|name| desk.write(name, "min\nx\nst\nx <= 1\nend"));
    desk.write("o.csv", format!("name,optimum\n{table}"));
    desk
}

#[test]
fn files_of_one_name_are_told_apart_by_their_paths() {
    for (pattern, table, optima) in [
        ("*/model.lp", "a/model.lp,1\nb/model.lp,2", &["1", "2"][..]),
        ("*/model.lp", "C:\\old\\b\\model.lp,2\n/home/x/a/model,1", &["1", "2"]),
        ("*/model.lp", "b/model.lp,2", &["", "2"]),
        ("a/model.lp", "b/model.lp,2", &[""]),
        ("a/model.lp", "model.mps,3\nmodel.lp,1", &["1"]),
    ] {
        let desk = two_models(pattern, table);
        desk.run("--config exp.toml --out out");
        assert_eq!(column(&desk.rows("out/runs.csv"), "optimum"), optima, "{table}");
    }
}

#[test]
fn an_ambiguous_table_is_refused() {
    for (pattern, table, cause) in [
        ("*/model.lp", "model.lp,1", "line 2 could mean a/model.lp or b/model.lp"),
        ("*/model.lp", "a/model.lp,1\nmodel,2", "line 3 could mean b/model.lp"),
        ("a/model.lp", "model,1\nmodel,2", "lines 2 and 3 give a/model.lp different optima"),
    ] {
        let desk = two_models(pattern, table);
        let ended = desk.attempt("--config exp.toml");
        assert!(ended.code == Some(2) && ended.err.contains(cause), "{ended:?}");
    }
}
