use super::{assert_refused, assert_warns, canonical, read};
use crate::support::{expected, shared_data};

/// A file with the rows z (N), a (L), b (G), c (E) and the columns x, y. `tail` starts on line 10.
fn with_tail(tail: &str) -> String {
    format!("NAME t\nROWS\n N z\n L a\n G b\n E c\nCOLUMNS\n x z 1 a 1\n y b 1 c 1\n{tail}\nENDATA\n")
}

/// What the file means, from RHS on.
fn meaning(tail: &str) -> String {
    let text = canonical(&read("t.mps", with_tail(tail)).unwrap(), "mps");
    text[text.find("RHS; ").unwrap() + 5..].trim_end_matches("ENDATA").trim_end_matches("; ").to_owned()
}

#[test]
fn every_bound_type_sets_its_ends() {
    for (records, bounds) in [
        (" UP s x 4", "UP BND1 x 4"),
        (" UP s x 0", "FX BND1 x 0"),
        (" LO s x -2", "LO BND1 x -2"),
        (" FX s x 1.5D1", "FX BND1 x 15"),
        (" FR s x", "FR BND1 x"),
        (" FR x", "FR BND1 x"),
        (" FR s x 0", "FR BND1 x"),
        (" up x 4", "UP BND1 x 4"),
        (" MI s x", "FR BND1 x"),
        (" UP s x 3\n MI s x", "MI BND1 x; UP BND1 x 3"),
        (" LO s x 1\n PL s x", "LO BND1 x 1"),
        (" BV s x", "UP BND1 x 1"),
        (" BV x 1", "UP BND1 x 1"),
        (" LI s x 2\n UI s x 5", "LO BND1 x 2; UP BND1 x 5"),
        (" LO s x -1e30\n UP s x Infinity", "FR BND1 x"),
        (" UP s x -2", "MI BND1 x; UP BND1 x -2"),
        (" UP s x -2\n LO s x 0", "LO BND1 x 0; UP BND1 x -2"),
        (" UP s x 4 $ a remark\n UP other x 9\n UP other y 9", "UP BND1 x 4"),
    ] {
        assert_eq!(meaning(&format!("BOUNDS\n{records}")), format!("BOUNDS; {bounds}"), "{records}");
    }
}

#[test]
fn a_range_extends_each_row_type_the_right_way() {
    // Exported ranges are G rows, so the right-hand side is the lower end.
    for (row, range, lower) in [("a", 2, 3), ("a", -2, 3), ("b", 2, 5), ("b", -2, 5), ("c", 2, 5), ("c", -2, 3)] {
        let found = meaning(&format!("RHS\n r {row} 5\nRANGES\n g {row} {range}"));
        assert_eq!(found, format!("RHS1 {row} {lower}; RANGES; RNG1 {row} 2"));
    }
}

#[test]
fn only_the_first_set_counts() {
    let tail = "RHS\n one a 1\n two a 2 b 2\n one c 3";
    assert_eq!(meaning(tail), "RHS1 a 1; RHS1 c 3");
    assert_warns(&read("t.mps", with_tail(tail)).unwrap(), "RHS sets after the first are ignored (`two`)");
}

#[test]
fn layouts_and_dialects_of_one_problem_agree() {
    let truth = "OBJSENSE; MAX; ROWS; N obj; L a; COLUMNS; x obj 2; x a 3; RHS; RHS1 a 4; ENDATA";
    let fixed = |columns: &str| {
        format!(
            "NAME\nOBJSENSE\n    MAX\nROWS\n N  z\n L  a\nCOLUMNS\n{columns}\nRHS\n              a         4\nENDATA"
        )
    };
    for text in [
        "OBJSENSE MAXIMIZE\nROWS\n N z\n L a\nCOLUMNS\n x z 2 a 3\nRHS\n a 4\nENDATA".to_owned(),
        "name t\nobjsense\nmax\nrows\nn z\nl a\ncolumns\nx z 2\nx a 3\nrhs\nRHS a 4\nendata\n".to_owned(),
        "  NAME t\n  ROWS\n\tN\tz\n\tL\ta\n  OBJSENSE\n MAX\n  COLUMNS\n x z 2 a 3\n  RHS\n RHS a 4\n  ENDATA"
            .to_owned(),
        "OBJSENSE MAX\nOBJNAME z\nROWS\n N w\n N z\n L a\nCOLUMNS\n x z 2 w 9\n x a 3\nRHS\n r a 4 w 1\nENDATA"
            .to_owned(),
        // Free records that happen to lie within the fixed columns.
        fixed("    x z 2\n    x a 3").replace("              a         4", "    r a 4"),
        fixed("    x         z         2              a         3"),
        fixed("    x         z         2\n              a         3              $ a blank name continues"),
        fixed(&format!("{:72}CARD0001", "    x         z         2              a         3")),
        fixed("    x         z         2.000000000000000000 a    3.00000000000000000000"),
    ] {
        assert_eq!(canonical(&read("t.mps", &text).expect(&text), "mps"), truth, "{text}");
    }
}

#[test]
fn a_file_with_two_readings_is_refused() {
    let text = "ROWS\n N  z\n L  a\nCOLUMNS\n    x z 2     a         3\nENDATA";
    assert!(read("t.mps", text).unwrap_err().cause().contains("as another in free MPS"));
}

#[test]
fn integer_markers_give_the_relaxation() {
    let text = "ROWS\n N z\nCOLUMNS\n m 'MARKER' 'INTORG'\n x z 1\n y z 1\n m 'MARKER' 'INTEND'\n w z 1\n\
                BOUNDS\n UP s y 9\nENDATA";
    let problem = read("t.mps", text).unwrap();
    assert!(canonical(&problem, "mps").ends_with("BOUNDS; UP BND1 x 1; UP BND1 y 9; ENDATA"));
    assert_warns(&problem, "LP relaxation (`x` and 1 more)");
    assert_warns(&problem, "[0, 1] (`x`)");
}

#[test]
fn faults_name_their_line_and_cause() {
    for (tail, line, cause) in [
        (" w a 1.2.3", 10, "`1.2.3` is not a number"),
        (" w a 1,5", 10, "decimals with a point"),
        (" w a nan", 10, "not a number"),
        (" w a 1e999", 10, "too large"),
        (" w a inf", 10, "only a bound may be infinite"),
        (" w q 1", 10, "`q` is not declared"),
        (" w a 1 b", 10, "pairs of a row and a number"),
        (" w a 1 b 1 c 1", 10, "pairs of a row and a number"),
        (" y b 2", 10, "second entry"),
        (" x b 2", 10, "must be together"),
        ("RHS\n r a 1 a 2", 11, "second right-hand side"),
        ("RHS\n r c 1e30", 11, "cannot be met"),
        ("BOUNDS\n UP s x", 11, "needs a number"),
        ("BOUNDS\n XX s x 1", 11, "bound type `XX`"),
        ("BOUNDS\n SC s x 1", 11, "semi-continuous"),
        ("BOUNS\n UP s x 1", 10, "unknown section `BOUNS`"),
        ("OBJSENSE\n BIGGEST", 11, "MIN or MAX"),
        ("QUADOBJ\n x x 1", 10, "quadratic"),
        ("QCMATRIX a\n x x 1", 10, "quadratic"),
        ("ENDATA\nNAME t\nQSECTION z\n x x 1", 12, "quadratic"),
        ("SOS\n S1 s", 10, "special ordered sets"),
        ("ROWS\n L a", 11, "declared twice"),
    ] {
        assert_refused("t.mps", &with_tail(tail), line, cause);
    }
    assert_refused("t.mps", &with_tail(" w a 1").replace("ENDATA\n", ""), 10, "cut short");
    // The fault is that of the layout that the file is in, not the other's complaint about the spaces.
    let fixed = include_str!("../../data/cases/names_with_spaces.mps");
    assert_refused("t.mps", &fixed.replace("   9   ", "  9x   "), 11, "`9x` is not a number");
}

#[test]
fn public_files_have_their_published_number_of_columns() {
    for name in ["netlib", "netlib-infeasible", "lp", "ine"] {
        let Some(folder) = shared_data(name) else { continue };
        let mut table = csv::Reader::from_path(folder.join("expected.csv")).unwrap();
        let columns = table.headers().unwrap().iter().position(|title| title == "cols").unwrap();
        for (case, record) in expected(&folder).iter().zip(table.records()) {
            let problem = barrierlab::formats::read(&case.path).unwrap();
            assert_eq!(problem.variables().to_string(), record.unwrap()[columns], "{}", case.file);
        }
    }
}

#[test]
fn a_bound_on_an_unknown_column_that_looks_like_a_slip_is_warned_of() {
    let warnings = |name: &str| {
        let text = format!("ROWS\n N z\n G a\nCOLUMNS\n wheat z 1 a 1\nBOUNDS\n UP s {name} 1\nENDATA\n");
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("p.mps"), text).unwrap();
        barrierlab::formats::read(&folder.path().join("p.mps")).unwrap().warnings().join("; ")
    };
    assert!(warnings("whaet").contains("check its spelling") && warnings("unused").is_empty());
}

#[test]
fn a_level_of_laziness_is_ignored_with_a_warning() {
    let with = |heading: &str| {
        let text = format!(
            "NAME a\nROWS\n N c\n L r\n{heading}\n G lazy\nCOLUMNS\n x c 1 r 1\n x lazy 2\nRHS\n b r 4 lazy 1\nENDATA"
        );
        super::read("a.mps", text).unwrap()
    };
    let (plain, levelled) = (with("LAZYCONS"), with("LAZYCONS  3"));
    assert_eq!(super::canonical(&plain, "mps"), super::canonical(&levelled, "mps"));
    assert!(plain.warnings().is_empty() && levelled.warnings()[0].contains("level of laziness"));
}
