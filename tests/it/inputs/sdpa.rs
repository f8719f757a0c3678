//! SDPA sparse files.

use barrierlab::families::load;

use super::{assert_refused, assert_warns, canonical, read, written};

#[test]
fn comments_labels_and_punctuation_make_no_difference() {
    let plain = "2; 2; 2 -1; 1 -2.5; 0 1 1 1 0; 0 1 1 2 3; 1 1 1 1 1; 2 1 1 2 4; 2 2 1 1 5";
    for text in [
        "2\n2\n2 -1\n1 -2.5\n0 1 1 2 3\n1 1 1 1 1\n2 1 1 2 4\n2 2 1 1 5",
        "\"a title\n* more\n 2 = mDIM\n 2 nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+1.0,\n-25D-1}\n\n2,2,1,1,5 * last\n\
         0 1 2 1 3\n1 1 1 1 1\n2 1 1 2 4\n2 1 2 1 4\n",
    ] {
        assert_eq!(canonical(&read("a.dat-s", text).unwrap(), "dat-s"), plain);
    }
}

#[test]
fn a_matrix_with_no_entries_is_pointed_out() {
    assert_warns(&read("a.dat-s", "2\n1\n1\n1 1\n1 1 1 1 1\n").unwrap(), "matrix 2 has no entries");
}

#[test]
fn faults_are_reported_with_their_line() {
    for (text, line, cause) in [
        ("0\n1\n1\n", 1, "the number of variables must be at least 1, not `0`"),
        ("900\n1\n1\n", 1, "the file is too short"),
        ("1\n1\n0\n", 3, "must not be 0"),
        ("1\n1\n900000\n", 3, "over 20000000 entries"),
        ("1\n1\n2 2\n", 3, "expected 1 for the blocks' orders"),
        ("2\n1\n2\n1\n1 1 1 1 1", 5, "expected 2 for the costs"),
        ("1\n1\n2\nnan\n", 4, "not a number"),
        ("1\n1\n2\n1\n2 1 1 1 1", 5, "the matrix must be from 0 to 1"),
        ("1\n1\n2\n1\n1 2 1 1 1", 5, "the block must be from 1 to 1"),
        ("1\n1\n2\n1\n1 1 1 3 1", 5, "the column must be from 1 to 2"),
        ("1\n1\n2\n1\n1 1 1 1 1,5", 5, "found 6 words"),
        ("1\n1\n-2\n1\n1 1 1 2 1", 5, "is diagonal"),
        ("1\n1\n2\n1\n1 1 1 2 1\n1 1 2 1 3", 6, "also on line 5"),
        ("1\n1\n2\n1\n1 1 1 2 1\n1 1 1 2 1", 6, "also on line 5"),
    ] {
        assert_refused("a.dat-s", text, line, cause);
    }
}

#[test]
fn each_kind_of_problem_is_written_only_in_formats_that_hold_it() {
    for (family, name, cause) in [
        ("max-cut:nodes=3", "a.mps", "only linear constraints"),
        ("ball:n=2", "a.dat-s", "no balls"),
        ("hypercube:n=2", "a.dat-s", "only semidefinite programs"),
        ("hypercube:n=2", "a.min", "only networks"),
    ] {
        assert!(written(&load(family).unwrap(), name).unwrap_err().cause().contains(cause), "{family} as {name}");
    }
}
