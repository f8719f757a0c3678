//! The canonical barrier, which solves U = ½·log det ∇²U. Boxes have a closed form. On polygons, and on simple polytopes in
//! three dimensions, it is approximated by a fit.

mod ansatz;
mod fit;
mod parallelotope;
mod points;

use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use self::ansatz::Ansatz;
use self::fit::{Fit, RESIDUAL_AIM};
use self::parallelotope::{Parallelotope, profile};
use super::builtin::{Build, Builtin, Growth, Order, SCALE};
use super::cost;
use super::custom::Request;
use super::expanded::{ExpandedModel, Expansion, LocalCoordinates};
use super::geometry::{AxisBox, Skeleton};
use super::model::{Barrier, LocalModel};
use super::separable::Separable;
use crate::control::{Failure, Meter};
use crate::linalg::{Taylor, TaylorAlgebra, Vector};
use crate::problem::Polytope;
use crate::spec::{Entry, Kind, Param};

/// A fit is limited to this many vertices, in two and in three dimensions.
const MOST_VERTICES: [usize; 2] = [24, 20];

pub(super) const DEGREE: Param = Param::optional(
    "degree",
    Kind::count(1, 100),
    "the highest degree of the fit, where the polytope is no box; if unset, it is raised until the residual is under 1e-4",
);

/// A degree that users cannot name. It refuses all but boxes.
pub(super) const NO_FIT: u64 = 0;

pub(super) const ENTRY: Entry<Builtin> = Entry {
    name: "canonical",
    summary: "the solution of U = ½ log det ∇²U; ν ≤ n. Exact on boxes, and approximated on small polytopes in 2 or 3 dimensions",
    params: &[SCALE, DEGREE],
    make: Builtin {
        build: Build::Polytope(build, cost::of_dense_rows),
        order: Order::One,
        growth: Growth::powers(1.0, 0.0),
    },
};

fn build(&Request { polytope, options, meter, .. }: &Request) -> Result<Box<dyn Barrier>, Failure> {
    if let Some(sides) = AxisBox::of(polytope) {
        return Ok(Separable::boxed(polytope, sides, profile, 0.0));
    }
    let degree = options.get(DEGREE.name).map(|_| options.count(DEGREE.name));
    if degree == Some(NO_FIT as usize) {
        return Err(Failure::Unsupported(
            "a search cannot fit the canonical barrier on each polytope, and met no box".into(),
        ));
    }
    let solution = solution_on(polytope, degree, &meter.aside())?;
    let algebra = TaylorAlgebra::new(polytope.dimension(), 3);
    Ok(Box::new(Canonical(Rc::new(Definition { solution, algebra, meter: meter.clone() }))))
}

struct Solution {
    ansatz: Ansatz,
    form: Form,
}

enum Form {
    Closed(Parallelotope),
    Fitted(Fit),
}

/// The fit is kept for as long as its polytope is, so that all runs on an instance share one.
fn solution_on(polytope: &Arc<Polytope>, degree: Option<usize>, meter: &Meter) -> Result<Arc<Solution>, Failure> {
    type Slot = Arc<Mutex<Option<Arc<Solution>>>>;
    type Kept = (Weak<Polytope>, Option<usize>, Slot);
    static KEPT: Mutex<Vec<Kept>> = Mutex::new(Vec::new());
    let slot = {
        let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        kept.retain(|(owner, ..)| owner.strong_count() > 0);
        let own = kept.iter().position(|(owner, own, _)| owner.as_ptr() == Arc::as_ptr(polytope) && *own == degree);
        let place = own.unwrap_or_else(|| {
            kept.push((Arc::downgrade(polytope), degree, Slot::default()));
            kept.len() - 1
        });
        Arc::clone(&kept[place].2)
    };
    // A fit uses no thread pool, so a thread that holds this lock cannot be handed a run that waits for it.
    let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(solution) = &*slot {
        return Ok(Arc::clone(solution));
    }
    let ansatz = Ansatz::new(&simple_skeleton(polytope, meter)?);
    let form = match Parallelotope::of(&ansatz) {
        Some(closed) => Form::Closed(closed),
        None => Form::Fitted(fit::fit(&ansatz, degree, meter)?),
    };
    Ok(Arc::clone(slot.insert(Arc::new(Solution { ansatz, form }))))
}

/// Refuses a polytope that is past the limits of a fit.
fn simple_skeleton(polytope: &Polytope, meter: &Meter) -> Result<Skeleton, Failure> {
    let refused = |fault: String| {
        let [sides, vertices] = MOST_VERTICES;
        Err(Failure::Unsupported(format!(
            "the canonical barrier is known on boxes with sides along the axes, and is fitted on polygons of up to {sides} sides \
             and on simple polytopes in 3 dimensions of up to {vertices} vertices. This one has {fault}; use `universal` or \
             `entropic-exact`"
        )))
    };
    let n = polytope.dimension();
    let Some(&most) = MOST_VERTICES.get(n.wrapping_sub(2)) else { return refused(format!("{n} dimensions")) };
    let skeleton = Skeleton::of(polytope, meter)?;
    match skeleton.facets_at_vertices() {
        vertices if vertices.len() > most => refused(format!("{} vertices", vertices.len())),
        vertices if vertices.iter().any(|facets| facets.len() != n) => {
            refused(format!("a vertex on more than {n} facets"))
        }
        _ => Ok(skeleton),
    }
}

struct Definition {
    solution: Arc<Solution>,
    algebra: TaylorAlgebra,
    meter: Meter,
}

impl Expansion for Definition {
    fn polytope(&self) -> &Polytope {
        &self.solution.ansatz.facets
    }

    fn algebra(&self) -> &TaylorAlgebra {
        &self.algebra
    }

    fn meter(&self) -> &Meter {
        &self.meter
    }

    fn expand(&self, at: &LocalCoordinates) -> Result<Taylor, Failure> {
        let (Solution { ansatz, form }, algebra) = (&*self.solution, &self.algebra);
        Ok(match form {
            Form::Closed(closed) => closed.expand(at, algebra),
            Form::Fitted(fit) => ansatz.parts(at, algebra, fit.degree).sum(algebra, &fit.monomials, &fit.coefficients),
        })
    }
}

struct Canonical(Rc<Definition>);

impl Barrier for Canonical {
    fn dimension(&self) -> usize {
        self.0.polytope().dimension()
    }

    /// That of the exact barrier, with an allowance for the fit.
    fn nu_bound(&self) -> f64 {
        self.dimension() as f64 * (1.0 + self.residual().unwrap_or(0.0))
    }

    fn sc_bound(&self) -> Option<f64> {
        self.residual().is_none().then_some(1.0)
    }

    fn residual(&self) -> Option<f64> {
        if let Form::Fitted(fit) = &self.0.solution.form { Some(fit.residual) } else { None }
    }

    fn at(&self, x: &Vector) -> Result<Box<dyn LocalModel>, Failure> {
        ExpandedModel::at(self.0.clone(), x)
    }
}

/// What a user should be told of a fit with this residual, if anything.
pub(crate) fn residual_warning(residual: Option<f64>) -> Option<String> {
    residual.filter(|&residual| residual >= RESIDUAL_AIM).map(|residual| {
        format!("the fit of the canonical barrier misses its equation by up to {residual:.1e}, where the aim is {RESIDUAL_AIM:e}")
    })
}
