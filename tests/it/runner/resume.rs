//! However an experiment is split, stopped or repeated, it ends with the rows of one unbroken run.

use std::fs;
use std::process::{Child, Stdio};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Desk, column, ended};

const SMALL: &str = r#"
automatic = false
repeats = 2
epsilon = 1e-5
barriers = ["log", "hybrid"]
methods = ["adaptive"]
family = [{ name = "hypercube", n = [2, 3] }, { name = "random-polytope", n = 3, m = 12 }]
"#;

/// 600 runs of a few milliseconds.
const LONG: &str = r#"
automatic = false
repeats = 50
barriers = ["log", "hybrid", "lewis"]
methods = ["adaptive", "long"]
family = { name = "random-polytope", n = [4, 6], m = 40 }
"#;

fn lines(desk: &Desk, folder: &str) -> usize {
    fs::read(desk.path(folder).join("runs.csv")).map_or(0, |bytes| bytes.iter().filter(|&&byte| byte == b'\n').count())
}

fn start(desk: &Desk, args: &str) -> Child {
    desk.command(args).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

fn wait_for_lines(desk: &Desk, child: &mut Child, folder: &str, count: usize) {
    while lines(desk, folder) < count && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(300));
    }
}

#[test]
fn twenty_kills_change_nothing() {
    let desk = Desk::with_config(LONG);
    desk.run("--config exp.toml --out whole");
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut killed = 0;
    for round in 0..20 {
        let before = lines(&desk, "broken");
        let mut child = start(&desk, "--config exp.toml --out broken --threads 2");
        // Every third kill comes while the folder is being opened; the others, among the runs.
        if round % 3 != 0 {
            wait_for_lines(&desk, &mut child, "broken", before + rng.random_range(1..15));
        }
        std::thread::sleep(Duration::from_micros(rng.random_range(0..if round % 3 == 0 { 40_000 } else { 2_000 })));
        child.kill().unwrap();
        killed += usize::from(!child.wait().unwrap().success());
        assert!(lines(&desk, "broken") >= before, "round {round} lost rows");
    }
    assert_eq!(killed, 20, "the experiment ended before the last kill");
    desk.run("--config exp.toml --out broken");
    let rows = desk.untimed("broken");
    assert_eq!(rows.len(), 600);
    assert!(rows == desk.untimed("whole"));
    for id in column(&rows, "run_id") {
        assert_eq!(desk.read(&format!("broken/traces/{id}.csv")), desk.read(&format!("whole/traces/{id}.csv")));
    }
}

/// The exit code of an experiment that starts with SIGINT ignored or not, and then gets one.
#[cfg(target_os = "linux")]
fn interrupted(desk: &Desk, disposition: &str) -> Option<i32> {
    let mut command = std::process::Command::new("env");
    command.args([disposition, env!("CARGO_BIN_EXE_barrierlab"), "--config", "exp.toml", "--out", "out"]);
    let mut child = command.current_dir(desk.path("")).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_for_lines(desk, &mut child, "out", 5);
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    child.wait().unwrap().code()
}

#[cfg(target_os = "linux")]
#[test]
fn a_ctrl_c_that_was_to_be_ignored_stops_nothing() {
    let desk = Desk::with_config(LONG);
    assert_eq!((interrupted(&desk, "--ignore-signal=INT"), desk.rows("out/runs.csv").len()), (Some(0), 600));
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_keeps_finished_runs_and_stores_no_other() {
    let desk = Desk::with_config(LONG);
    assert_eq!(interrupted(&desk, "--default-signal=INT"), Some(130));
    let rows = desk.rows("out/runs.csv");
    assert!((4..600).contains(&rows.len()) && rows.iter().all(|row| row["status"] == "optimal"));
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_loses_no_stored_run() {
    let desk = Desk::with_config(&format!("traces = false\n{LONG}"));
    // With the signal ignored, a write past the limit on file size is cut short and fails, as on a full disk.
    let script = "trap '' XFSZ; ulimit -f 160; exec \"$0\" --config exp.toml --out out";
    let mut shell = std::process::Command::new("sh");
    let full = ended(shell.current_dir(desk.path("")).args(["-c", script, env!("CARGO_BIN_EXE_barrierlab")]));
    assert!(full.code == Some(1) && full.err.contains("cannot write out/runs.csv"), "{full:?}");
    let stored = desk.rows("out/runs.csv");
    assert!((50..600).contains(&stored.len()));

    desk.run("--config exp.toml --out out");
    let all = desk.rows("out/runs.csv");
    assert!(all.len() == 600 && stored.iter().all(|row| all.contains(row)));
}

#[test]
fn threads_shards_and_rival_processes_give_the_same_rows() {
    let desk = Desk::with_config(&SMALL.replace("\"hybrid\"", "\"hybrid\", \"lee-sidford\", \"entropic\""));
    desk.run("--config exp.toml --out one --threads 1");
    let expected = desk.untimed("one");
    assert_eq!(column(&expected, "status"), ["optimal"; 16]);

    let rivals = [0, 1].map(|_| start(&desk, "--config exp.toml --out two --threads 2"));
    assert!(rivals.map(|mut child| child.wait().unwrap().success()) == [true; 2]);
    assert_eq!(desk.untimed("two"), expected);

    (0..3).for_each(|index| _ = desk.run(&format!("--config exp.toml --shard {index}/3 --out s{index}")));
    assert_eq!((0..3).map(|index| desk.untimed(&format!("s{index}")).len()).sum::<usize>(), 16);
    let partial = desk.run("merge s0 s2 --out merged");
    for id in column(&desk.untimed("s1"), "run_id") {
        assert!(partial.err.contains(&format!("missing: {id}")), "{}", partial.err);
    }
    assert!(desk.read("merged/report.html").contains("Incomplete"));
    assert!(!desk.run("merge s1 s2 s0 s0 --out merged").err.contains("missing"));
    assert_eq!(desk.untimed("merged"), expected);
    assert_eq!(fs::read_dir(desk.path("merged/traces")).unwrap().count(), 16);
}

#[test]
fn a_changed_grid_does_only_what_is_missing() {
    let desk = Desk::with_config(SMALL);
    desk.run("--config exp.toml");
    let first = desk.rows("results/exp/runs.csv");
    assert!(desk.run("--config exp.toml").err.contains("8 already done, 0 to do"));
    assert_eq!(desk.rows("results/exp/runs.csv"), first);

    desk.edit("exp.toml", "n = [2, 3]", "n = [4, 2]");
    assert!(desk.run("--config exp.toml").err.contains("6 already done, 2 to do"));
    assert_eq!(column(&desk.rows("results/exp/set-aside.csv"), "instance"), ["hypercube:n=3"; 2]);

    desk.edit("exp.toml", "n = [4, 2]", "n = [2, 3]");
    assert!(desk.run("--config exp.toml").err.contains("8 already done, 0 to do"));
    assert_eq!(desk.rows("results/exp/runs.csv"), first);

    desk.edit("exp.toml", "[\"adaptive\"]", "[\"adaptive\", \"long:mu=5\"]");
    assert!(desk.run("--config exp.toml").err.contains("8 already done, 8 to do"));
    assert_eq!(column(&desk.rows("results/exp/runs.csv"), "mu")[..2], ["", "5"]);
}

#[test]
fn a_file_is_known_by_its_content() {
    let desk = Desk::with_config("barriers = 'log'\nmethods = 'long'\nfamily = { name = 'file', path = '*.ine' }");
    let square =
        |side: u32| format!("begin\n4 3 integer\n0 1 0\n0 0 1\n{side} -1 0\n{side} 0 -1\nend\nmaximize 0 1 1\n");
    desk.write("a.ine", square(1));
    desk.write("b.ine", square(1));
    desk.run("--config exp.toml");
    desk.write("b.ine", square(5));
    assert!(desk.run("--config exp.toml").err.contains("1 already done, 1 to do"));
    assert!((super::number(&desk.rows("results/exp/runs.csv")[1], "objective") - 10.0).abs() < 1e-6);
}

#[test]
fn a_torn_last_line_is_mended() {
    let desk = Desk::with_config(SMALL);
    desk.run("--config exp.toml --out out");
    let (expected, text) = (desk.untimed("out"), desk.read("out/runs.csv"));
    desk.write("out/runs.csv", &text[..text.len() - 2]);
    assert!(desk.run("--config exp.toml --out out").err.contains("7 already done, 1 to do"));
    assert_eq!(desk.untimed("out"), expected);
    assert!(desk.read("out/damaged.txt").starts_with(&expected[7]["run_id"]));
}

#[test]
fn rows_of_another_build_are_marked_until_fresh_moves_them_aside() {
    let desk = Desk::with_config(SMALL);
    desk.run("--config exp.toml --out out");
    desk.edit("out/runs.csv", &desk.untimed("out")[0]["build"], "0.0.1+old");
    desk.edit("exp.toml", "[2, 3]", "[2, 3, 4]");
    assert!(desk.run("--config exp.toml --out out").err.contains("8 finished runs come from another build"));
    assert!(desk.read("out/report.html").contains("8 runs by build 0.0.1+old"));

    let mixed = desk.read("out/runs.csv");
    desk.write("out/notes.txt", "mine");
    assert!(desk.run("--config exp.toml --out out --fresh").err.contains("0 already done, 10 to do"));
    assert_eq!(desk.read("out/previous/1/runs.csv"), mixed);
    assert_eq!(fs::read_dir(desk.path("out/previous/1/traces")).unwrap().count(), 10);
    assert_eq!(desk.read("out/notes.txt"), "mine");
    assert!(!desk.read("out/report.html").contains("0.0.1+old"));
}

#[test]
fn newer_and_foreign_folders_are_left_alone() {
    let desk = Desk::with_config(SMALL);
    desk.write("newer/manifest.json", r#"{"format_version": 2}"#);
    desk.write("foreign/runs.csv", "my,own\n");
    for (args, cause) in [
        ("--config exp.toml --out newer", "format_version is 2"),
        ("report newer", "format_version is 2"),
        ("merge newer --out other", "format_version is 2"),
        ("--config exp.toml --out foreign", "no manifest.json"),
        ("report foreign", "no manifest.json"),
    ] {
        let ended = desk.attempt(args);
        assert!(ended.code == Some(2) && ended.err.contains(cause), "{args}: {ended:?}");
    }
    assert_eq!(desk.read("newer/manifest.json"), r#"{"format_version": 2}"#);
    assert_eq!(desk.read("foreign/runs.csv"), "my,own\n");
}
