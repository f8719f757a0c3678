//! `list`, `init`, `export`, `submit`, completions and presets.

use std::fs;
use std::path::Path;
use std::time::Instant;

use super::{Desk, column, ended, number};

#[test]
fn quickstart_runs_in_an_empty_folder() {
    let desk = Desk::new();
    let started = Instant::now();
    let ended = desk.run("--preset quickstart");
    let minutes = started.elapsed().as_secs() as usize / 60;
    let rows = desk.rows("results/quickstart/runs.csv");
    assert!(column(&rows, "status").iter().all(|status| *status == "optimal"), "{}", ended.out);
    for family in ["hypercube", "redundant-cube", "random-polytope", "flow"] {
        for barrier in ["log", "hybrid", "lee-sidford", "entropic"] {
            assert!(rows.iter().any(|row| row["family"] == family && row["barrier"] == barrier));
        }
    }
    assert!(ended.out.contains("hypercube:n=8") && !ended.out.contains('\x1b'));
    assert!(ended.err.lines().count() <= 1 + minutes, "in a pipe, progress is a line a minute: {}", ended.err);
    assert!(
        ended.out.lines().count() < 39 && ended.out.lines().all(|line| line.chars().count() <= 120),
        "{}",
        ended.out
    );
    assert!(ended.out.contains("Yes for short steps, no for long steps."), "{}", ended.out);
    let short_steps = desk.rows("results/quickstart/tables/steps-theory.csv");
    let heavy = short_steps.iter().find(|row| row["problem"].ends_with("copies=100000000")).unwrap();
    let [log, hybrid, lee_sidford, entropic] =
        ["log", "hybrid", "lee-sidford", "entropic"].map(|name| number(heavy, name));
    assert!(log > 30.0 * hybrid && hybrid > 3.0 * lee_sidford && lee_sidford > 3.0 * entropic, "{heavy:?}");
    for figure in [
        "paths-redundant-klee-minty-n-2",
        "iterations-hypercube-n-adaptive",
        "gap-flow",
        "local-nu-flow",
        "iterations-against-path-length",
        "profile-seconds",
    ] {
        for form in ["svg", "png", "tex", "csv"] {
            assert!(desk.path(&format!("results/quickstart/figures/{figure}.{form}")).exists(), "{figure}.{form}");
        }
    }
}

#[test]
fn list_names_every_choice_and_every_config() {
    let listed = Desk::new().run("list").out;
    let configs =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("configs")).unwrap().map(|entry| entry.unwrap().path());
    let presets = configs.filter(|path| path.extension().is_some_and(|extension| extension == "toml"));
    let presets = presets.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned());
    for name in presets.chain(["lee-sidford", "adaptive", "redundant-cube", "copies", "file"].map(String::from)) {
        assert!(listed.lines().any(|line| line.split_whitespace().next() == Some(&name)), "{name}");
    }
}

#[test]
fn init_writes_a_config_that_runs_and_replaces_none() {
    let desk = Desk::new();
    desk.run("init");
    let listed = desk.run("--config experiment.toml --dry-run");
    assert!(listed.out.contains("hypercube:n=4") && listed.err.is_empty(), "a starter needs no advice: {listed:?}");
    assert!(desk.read("experiment.toml").lines().count() <= 15);
    for args in ["experiment.toml --dry-run", "run experiment.toml --dry-run", "run --config experiment.toml --dry-run"]
    {
        assert_eq!(desk.run(args).out, listed.out, "{args}");
    }
    desk.write("experiment.toml", "mine");
    assert_eq!(desk.attempt("init").code, Some(2));
    assert_eq!(desk.read("experiment.toml"), "mine");
}

#[test]
fn export_writes_what_solve_reads() {
    let desk = Desk::new();
    let objective = |problem: &str| {
        let json: serde_json::Value = serde_json::from_str(&desk.run(&format!("solve {problem} --json")).out).unwrap();
        json["objective"].as_f64().unwrap()
    };
    for file in ["p.mps", "p.ine"] {
        desk.run(&format!("export random-polytope:n=3,m=12,seed=3 --out {file}"));
        assert!((objective(file) - objective("random-polytope:n=3,m=12,seed=3")).abs() < 1e-6);
    }
    assert_eq!(desk.attempt("export hypercube:n=2 --out p.txt").code, Some(2));
}

#[test]
fn misuse_is_status_2_with_a_cause() {
    let desk = Desk::new();
    for (args, cause) in [
        ("--preset quikstart", "the nearest is `quickstart`"),
        ("--config absent.toml", "absent.toml"),
        ("--preset quickstart --shard 3/3", "count from 0"),
        ("--preset quickstart --threads 0", "--threads"),
        ("--fresh", "--config"),
    ] {
        let ended = desk.attempt(args);
        assert!(ended.code == Some(2) && ended.err.contains(cause) && ended.out.is_empty(), "{args}: {ended:?}");
    }
    assert!(desk.run("--version").out.contains(env!("CARGO_PKG_VERSION")));
    assert!(desk.run("completions bash").out.contains("--dry-run"));
}

/// `scripts/check-slurm` does the same with a real Slurm.
#[cfg(unix)]
#[test]
fn job_scripts_take_any_path_literally() {
    let desk = Desk::new();
    let folder = "it's $(touch marker) 50%";
    let config =
        "automatic = false\nbarriers = 'log'\nmethods = 'long'\nfamily = { name = 'hypercube', n = [2, 3, 4] }";
    desk.write(&format!("{folder}/exp.toml"), config);
    let paths = ["--config", &format!("{folder}/exp.toml"), "--out", folder, "--", "--time=5"];
    let shown = ended(desk.command("submit --shards 2 --dry-run").args(paths)).out;
    for part in ["'--array=0-1'", "'--time=5'", "50%%/slurm/1/shard-%a.log", "--dependency=afterany:"] {
        assert!(shown.contains(part), "{shown}");
    }
    for (script, task) in [("shard", "0"), ("shard", "1"), ("merge", "")] {
        let mut shell = std::process::Command::new("sh");
        shell.current_dir(desk.path("")).env("SLURM_ARRAY_TASK_ID", task).arg(format!("{folder}/slurm/1/{script}.sh"));
        assert_eq!(ended(&mut shell).code, Some(0));
    }
    assert_eq!(column(&desk.untimed(folder), "n"), ["2", "3", "4"]);
    assert!(!desk.path("marker").exists());
}
