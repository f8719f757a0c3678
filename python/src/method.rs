//! Step rules written in Python.

use std::cell::RefCell;

use barrierlab::Failure;
use barrierlab::methods::{CustomMethod, Position, Properties, Proposal, Request, StepRule};
use barrierlab::ndarray::Array1;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use scoped_tls_hkt::scoped_thread_local;

use crate::arrays::{bytes, doubles};
use crate::registry::{Declaration, extend};
use crate::thread_state::ThreadState;
use crate::work::{exception_of, failure_of, in_python};

/// What a rule can ask of the barrier.
#[derive(Clone, Copy)]
enum Question {
    Solve,
    HessianTimes,
    Inside,
}

/// The answer as a vector; to [`Question::Inside`], an empty one means no.
type Oracle<'a> = dyn Fn(Question, Array1<f64>) -> PyResult<Array1<f64>> + 'a;

// A position is only lent to the rule, so no Python object can own it. It stands here while the rule runs.
scoped_thread_local!(static ORACLE: for<'a> &'a Oracle<'a>);

struct PythonRule {
    /// The method and its function, in words.
    subject: String,
    /// From the figures of a position to the next x and η.
    propose: Py<PyAny>,
    properties: Properties,
    iterations: u64,
    _thread: ThreadState,
}

impl PythonRule {
    fn next_point(&self, at: &Position) -> Result<(Array1<f64>, f64), Failure> {
        // The barrier's own failure, such as a time limit, must not pass for a fault of the rule.
        let failed: RefCell<Option<(Failure, PyErr)>> = RefCell::new(None);
        let oracle = |question, v: Array1<f64>| {
            let answer = match question {
                Question::Solve => at.model().solve(&v),
                Question::HessianTimes => at.model().hessian_times(&v),
                Question::Inside => at.try_step(&v - at.x()).map(|trial| trial.map(|_| v).unwrap_or_default()),
            };
            answer.map_err(|failure| {
                let exception = exception_of(failure.clone());
                failed.replace(Some((failure, Python::attach(|py| exception.clone_ref(py)))));
                exception
            })
        };
        Python::attach(|py| {
            let vectors = [at.x(), at.cost(), at.model().gradient()].map(|vector| bytes(py, vector));
            let figures = (vectors, at.eta(), at.model().value(), at.nu_bound(), self.iterations);
            let next = ORACLE.set(&oracle, || self.propose.bind(py).call1(figures));
            let next = next.and_then(|next| next.extract::<(Bound<PyBytes>, f64)>());
            next.map(|(x, eta)| (doubles(x.as_bytes()), eta)).map_err(|exception| match failed.take() {
                Some((Failure::Invalid(_), _)) | None => failure_of(py, exception),
                Some((failure, own)) if own.value(py).is(exception.value(py)) => failure,
                Some(_) => failure_of(py, exception),
            })
        })
    }
}

impl StepRule for PythonRule {
    fn propose(&mut self, at: &mut Position) -> Result<Proposal, Failure> {
        let (x, eta) = self.next_point(at)?;
        let fault =
            |what| Failure::Invalid(format!("{} proposed {what} after iteration {}", self.subject, self.iterations));
        // Only a new η counts as an iteration, and only a new x as a step.
        let (has_new_eta, has_new_x) = (eta != at.eta(), x != at.x());
        let proposal = match (has_new_eta, has_new_x) {
            (false, false) => return Err(fault("neither a new η nor a step")),
            (false, true) => Proposal::default(),
            (true, _) => Proposal::at_eta(eta),
        };
        let trial = has_new_x.then(|| at.try_step(x - at.x())?.ok_or_else(|| fault("a step that leaves the region")));
        self.iterations += u64::from(has_new_eta);
        Ok(trial.transpose()?.into_iter().fold(proposal, |proposal, trial| proposal.step_to(trial, false)))
    }

    fn properties(&self) -> Properties {
        self.properties
    }
}

fn ask(py: Python, question: Question, v: &[u8]) -> PyResult<Array1<f64>> {
    if !ORACLE.is_set() {
        return Err(PyRuntimeError::new_err("a position answers only on the thread that its step rule was called on"));
    }
    py.detach(|| ORACLE.with(|oracle| oracle(question, doubles(v))))
}

#[pyfunction]
pub fn hessian_solve<'py>(py: Python<'py>, v: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    Ok(bytes(py, &ask(py, Question::Solve, v)?))
}

#[pyfunction]
pub fn hessian_times<'py>(py: Python<'py>, v: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    Ok(bytes(py, &ask(py, Question::HessianTimes, v)?))
}

#[pyfunction]
pub fn is_inside(py: Python, y: &[u8]) -> PyResult<bool> {
    Ok(!ask(py, Question::Inside, y)?.is_empty())
}

/// `make` takes the options, and gives one run's function. The flags say whether the method is scheduled, scale-free and
/// Euclidean.
#[pyfunction]
pub fn register_method(declaration: Declaration, subject: String, make: Py<PyAny>, flags: [bool; 3]) -> PyResult<()> {
    let mut properties = Properties::default();
    [properties.is_scheduled, properties.is_scale_free, properties.is_euclidean] = flags;
    let declared = declaration.clone();
    let build = move |request: &Request| {
        let propose = in_python(|py| make.call1(py, (declared.values(|name| request.option(name)),)))?;
        let (subject, _thread) = (subject.clone(), ThreadState::keep());
        Ok(Box::new(PythonRule { subject, propose, properties, iterations: 0, _thread }) as Box<dyn StepRule>)
    };
    extend(|registry| registry.add_method(declaration.describe(CustomMethod::new(&declaration.name, build))))
}
