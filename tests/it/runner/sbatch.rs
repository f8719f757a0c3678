//! What `submit` passes to `sbatch`, seen by a stand-in. `scripts/check-slurm` uses the real one.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;

use super::{Desk, Ended, ended};

/// As the real one does, it prints the id and then exits with the code of a job that it waited for.
const SBATCH: &str = r#"echo "$*" >> calls; echo '7;east'
case "$*" in *--wait*shard.sh | *-W*shard.sh | *--comment=doomed*--wait*) exit 3 ;; esac"#;

fn submit(arguments: &str) -> (Ended, Vec<String>) {
    let desk = Desk::with_config("barriers = 'log'\nmethods = 'long'\nfamily = 'hypercube:n=2'");
    desk.write("calls", "");
    for (name, body) in [("sbatch", SBATCH), ("scontrol", "echo 'MaxArraySize   = 30'")] {
        desk.write(&format!("bin/{name}"), format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(desk.path(&format!("bin/{name}")), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let ended = ended(desk.command(&format!("submit --config exp.toml {arguments}")).env("PATH", desk.path("bin")));
    (ended, desk.read("calls").lines().map(String::from).collect())
}

#[test]
fn the_throttle_goes_to_the_array_and_the_cluster_to_the_merge() {
    for array in ["--array=0-19%4", "--array 0-19%4", "-a %4"] {
        let (ended, calls) = submit(&format!("--shards 20 -- {array} --quiet --clusters=east,west"));
        assert_eq!((ended.code, calls.len()), (Some(0), 2), "{ended:?}");
        assert!(
            calls[0].contains("--array=0-19%4 ") && !calls[1].contains("--array") && !calls[1].contains(" -a "),
            "{calls:?}"
        );
        assert!(calls[1].contains("afterany:7 --clusters=east "), "{calls:?}");
        assert!(calls.iter().all(|call| !call.contains("--quiet") && call.contains("--open-mode=append")), "{calls:?}");
    }
}

#[test]
fn an_array_that_cannot_be_is_refused_before_anything_is_sent() {
    for (arguments, cause) in [("--shards 20 -- --array=1-5", "0-19%4"), ("--shards 31", "at most 30")] {
        let (ended, calls) = submit(arguments);
        assert!(ended.code == Some(2) && ended.err.contains(cause) && calls.is_empty(), "{ended:?}");
    }
}

#[test]
fn waiting_is_for_the_merge_so_that_a_failed_shard_cannot_lose_it() {
    for flag in ["--wait", "-W"] {
        let (ended, calls) = submit(&format!("--shards 2 -- {flag}"));
        assert_eq!((ended.code, calls.len()), (Some(0), 2), "{ended:?}");
        assert!(calls[1].contains(" --wait "), "{calls:?}");
    }
    let (ended, _) = submit("--shards 2 -- --comment=doomed --wait");
    assert!(ended.code == Some(1) && ended.err.contains("the merge, job 7, failed"), "{ended:?}");
}
