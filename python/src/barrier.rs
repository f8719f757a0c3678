//! Barriers written in Python.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;

use barrierlab::barriers::{Barrier, CustomBarrier, DenseModel, LocalModel, Request};
use barrierlab::ndarray::{Array1, Array2, s};
use barrierlab::problem::Polytope;
use barrierlab::{Failure, Meter};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::{bytes, doubles};
use crate::registry::{Declaration, extend};
use crate::thread_state::ThreadState;
use crate::work::in_python;

struct Function {
    /// The barrier's name.
    name: String,
    polytope: Arc<Polytope>,
    /// From a point, and whether the third derivatives are wanted, to all derivatives in one row, lowest order first.
    derivatives: Py<PyAny>,
    /// Whether it was asked for third derivatives, and gave none.
    lacks_third: Cell<bool>,
    nu_bound: f64,
    sc_bound: Option<f64>,
    meter: Meter,
    _thread: ThreadState,
}

struct PythonBarrier(Rc<Function>);

struct PythonModel {
    function: Rc<Function>,
    x: Array1<f64>,
    dense: DenseModel,
    /// D³F as n² rows of n, once it has been asked for; `None` inside if the function gives no third derivatives.
    third: OnceCell<Option<Array2<f64>>>,
}

impl PythonModel {
    /// Python sees only points that are inside, so none of its exceptions stands for a step that went too far.
    fn new(function: &Rc<Function>, x: Array1<f64>, with_third: bool) -> Result<Self, Failure> {
        function.meter.check()?;
        function.polytope.slacks(&x)?;
        let all = in_python(|py| {
            let all = function.derivatives.bind(py).call1((bytes(py, &x), with_third))?;
            Ok(doubles(all.cast::<PyBytes>()?.as_bytes()))
        })?;
        let n = x.len();
        let ends = [1, 1 + n, 1 + n + n * n];
        if let Some(place) = all.iter().take(ends[2]).position(|entry| !entry.is_finite()) {
            let (part, name) =
                (["value", "gradient", "Hessian"][ends.partition_point(|&end| end <= place)], &function.name);
            return Err(Failure::Invalid(format!(
                "the {part} of `{name}` is not finite at x = {x}, which is inside the polytope"
            )));
        }
        let matrix = |rows: usize, start: usize| Array2::from_shape_fn((rows, n), |(i, j)| all[start + i * n + j]);
        let dense = DenseModel::new(all[0], all.slice(s![1..ends[1]]).to_owned(), matrix(n, ends[1]))?;
        function.lacks_third.update(|lacks| lacks || with_third && all.len() == ends[2]);
        let is_usable = all.len() > ends[2] && all.iter().all(|entry| entry.is_finite());
        let third = if with_third { is_usable.then(|| matrix(n * n, ends[2])).into() } else { OnceCell::new() };
        Ok(Self { function: Rc::clone(function), x, dense, third })
    }
}

impl Barrier for PythonBarrier {
    fn dimension(&self) -> usize {
        self.0.polytope.dimension()
    }

    fn nu_bound(&self) -> f64 {
        self.0.nu_bound
    }

    fn sc_bound(&self) -> Option<f64> {
        self.0.sc_bound
    }

    fn at(&self, x: &Array1<f64>) -> Result<Box<dyn LocalModel>, Failure> {
        Ok(Box::new(PythonModel::new(&self.0, x.clone(), false)?))
    }
}

impl LocalModel for PythonModel {
    fn value(&self) -> f64 {
        self.dense.value()
    }

    fn gradient(&self) -> &Array1<f64> {
        self.dense.gradient()
    }

    fn hessian_times(&self, v: &Array1<f64>) -> Result<Array1<f64>, Failure> {
        self.dense.hessian_times(v)
    }

    fn solve(&self, r: &Array1<f64>) -> Result<Array1<f64>, Failure> {
        self.dense.solve(r)
    }

    fn rounding_error(&self) -> f64 {
        self.dense.rounding_error()
    }

    /// A search tries several directions at each point. With the whole tensor here, none of them calls Python.
    fn third(&self, h: &Array1<f64>) -> Option<Result<Array1<f64>, Failure>> {
        if self.third.get().is_none() && !self.function.lacks_third.get() {
            match Self::new(&self.function, self.x.clone(), true) {
                Ok(model) => self.third.get_or_init(|| model.third.into_inner().flatten()),
                Err(failure) => return Some(Err(failure)),
            };
        }
        let along_h = self.third.get()?.as_ref()?.dot(h);
        Some(Ok(along_h.exact_chunks(h.len()).into_iter().map(|row| row.dot(h)).collect()))
    }

    /// Whoever needed third derivatives here will need them at the next point, which then takes one call in place of two.
    fn advance(&self, step: &Array1<f64>) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        self.third.get()?.as_ref()?;
        let next = Self::new(&self.function, &self.x + step, true);
        Some(next.map(|model| Box::new(model) as Box<dyn LocalModel>))
    }
}

/// `make` takes A by rows, b, the multiplicities, the options and the seed. It gives the function of the derivatives, and
/// the bound on ν.
#[pyfunction]
pub fn register_barrier(declaration: Declaration, make: Py<PyAny>, sc_bound: Option<f64>) -> PyResult<()> {
    let declared = declaration.clone();
    let build = move |request: &Request| {
        let (polytope, options) = (Arc::clone(request.polytope), declared.values(|name| request.option(name)));
        let (derivatives, nu_bound) = in_python(|py| {
            let (a, b, k) =
                (bytes(py, &polytope.matrix()), bytes(py, polytope.rhs()), bytes(py, polytope.multiplicities()));
            make.call1(py, (a, b, k, options, request.seed))?.extract(py)
        })?;
        let (name, meter) = (declared.name.clone(), request.meter.clone());
        let function = Function {
            name,
            polytope,
            derivatives,
            lacks_third: Cell::new(false),
            nu_bound,
            sc_bound,
            meter,
            _thread: ThreadState::keep(),
        };
        Ok(Box::new(PythonBarrier(Rc::new(function))) as Box<dyn Barrier>)
    };
    extend(|registry| registry.add(declaration.describe(CustomBarrier::new(&declaration.name, build))))
}
