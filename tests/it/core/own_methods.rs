//! Methods and families that a program adds.

use barrierlab::barriers::Registry;
use barrierlab::experiment::{Experiment, RunOptions};
use barrierlab::families::{self, CustomFamily};
use barrierlab::lab::{Outcome, Precision, Solver, Status};
use barrierlab::methods::{CustomMethod, Position, Proposal, StepRule};
use barrierlab::ndarray::array;
use barrierlab::{Failure, report};

use super::{family, solved};

struct Rule(fn(&mut Position) -> Result<Proposal, Failure>);

impl StepRule for Rule {
    fn propose(&mut self, at: &mut Position) -> Result<Proposal, Failure> {
        self.0(at)
    }
}

fn short(at: &mut Position) -> Result<Proposal, Failure> {
    let eta = at.eta() * (1.0 + 0.125 / at.nu_bound().sqrt());
    let step = at.model().solve(&(at.cost() * eta + at.model().gradient()))?;
    Ok(Proposal::at_eta(eta).step_by(-step))
}

fn solver(rule: fn(&mut Position) -> Result<Proposal, Failure>) -> Solver<'static> {
    let mut registry = Registry::builtin();
    registry.add_method(CustomMethod::new("mine", move |_| Ok(Box::new(Rule(rule))))).unwrap();
    Solver::new().method_choice(registry.choose_method("mine").unwrap())
}

#[test]
fn the_textbooks_short_step_takes_the_built_in_ones_count_in_any_arithmetic() {
    let steps = |outcome: &Outcome| outcome.counts.newton_steps;
    for (spec, barrier) in
        [("random-polytope:n=3,m=12", "log"), ("simplex:n=3", "hybrid"), ("flow:nodes=6", "log"), ("ball:n=3", "log")]
    {
        let mine = solver(short).barrier(barrier).unwrap().solve(&family(spec));
        assert_eq!(
            (mine.status, steps(&mine)),
            (Status::Optimal, steps(&solved(&family(spec), barrier, "short", 1e-8)))
        );
    }
    let wide = solver(short).epsilon(1e-40).precision(Precision::Auto).solve(&family("simplex:n=2"));
    assert!(wide.status == Status::Optimal && wide.wide.unwrap().zooms > 0, "{}", wide.message);
}

#[test]
fn a_faulty_proposal_is_an_error_that_says_what_was_wrong() {
    type Propose = fn(&mut Position) -> Result<Proposal, Failure>;
    let faults: [(Propose, &str); 5] = [
        (
            |at| Ok(Proposal::default().step_by(at.x() * 100.0)),
            "`mine` proposed a step that leaves the region after iteration 0",
        ),
        (|at| Ok(Proposal::default().step_by(at.x() * f64::NAN)), "leaves the region"),
        (|_| Ok(Proposal::default().step_by(array![0.0])), "has 1 entries, but x has 2"),
        (|at| Ok(Proposal::at_eta(-at.eta())), "not positive"),
        (|_| Ok(Proposal::default()), "neither a new η nor a step"),
    ];
    for (rule, cause) in faults {
        let outcome = solver(rule).solve(&family("hypercube:n=2"));
        assert!(outcome.status == Status::Error && outcome.message.contains(cause), "{cause}: {}", outcome.message);
    }
}

fn with_family(option: &'static str, fingerprint: &str) -> Registry {
    let mut registry = Registry::builtin();
    let build = move |request: &families::Request| {
        let spec = format!("random-polytope:n=2,m={},seed={}", request.option(option).unwrap(), request.seed);
        families::load(&spec).map_err(|fault| Failure::Invalid(fault.to_string()))
    };
    registry
        .add_family(CustomFamily::new("drawn", build).option(option, 8.0).random().fingerprint(fingerprint))
        .unwrap();
    let method = CustomMethod::new("mine", |_| Ok(Box::new(Rule(short))));
    registry.add_method(method.option("pace", 1.0).fingerprint("1")).unwrap();
    registry
}

#[test]
fn they_run_in_a_config_and_get_columns_fits_and_new_rows_when_they_change() {
    let config = "barriers = 'log'\nmethods = 'mine'\nepsilon = 1e-2\nrepeats = 2\nfamily = { name = 'drawn', rows = [8, 16, 32] }";
    let folder = tempfile::tempdir().unwrap();
    let ids = |fingerprint: &str| {
        let experiment = Experiment::from_toml(config, &with_family("rows", fingerprint)).unwrap();
        assert_eq!(experiment.run(folder.path(), &RunOptions::default()).unwrap().failures, 0);
        std::fs::read_to_string(folder.path().join("plan.csv")).unwrap()
    };
    let first = ids("a");
    assert!(
        first.lines().count() == 7 && first.contains("drawn:rows=8,seed=") && first == ids("a") && first != ids("b"),
        "{first}"
    );
    report::write(folder.path()).unwrap();
    let fits = std::fs::read_to_string(folder.path().join("fits.csv")).unwrap();
    assert!(fits.contains("drawn,drawn,,log,mine,steps_per_log_eta,rows,"), "{fits}");

    let fault =
        |config: &str, option| Experiment::from_toml(config, &with_family(option, "")).err().unwrap().to_string();
    assert!(fault(&config.replace("rows", "pace"), "pace").contains("both have an option `pace`"));
    assert!(fault(&config.replace("32", "1"), "rows").contains("`drawn:rows=1`: "));
    let taken = CustomMethod::new("short", |_| Ok(Box::new(Rule(short))));
    assert!(Registry::builtin().add_method(taken).unwrap_err().to_string().contains("already a method"));
}
