//! The entropic barrier by Monte Carlo integration: an approximation, for any polytope.
//!
//! Points drawn under one θ, each weighted by one over its density, are a quadrature rule for nearby
//! θ. So between renewals of the sample the barrier is a smooth, deterministic function, and the
//! path followers need not know that it is sampled. Its value is known only up to log vol K.

use std::rc::Rc;
use std::sync::Arc;

use ndarray::Axis;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::cloud::{Cloud, Moments};
use super::hit_and_run::sweep;
use crate::barriers::Request;
use crate::barriers::builtin::{Build, Builtin, Growth, Order, SCALE};
use crate::barriers::cost::{StepCost, dense_shape};
use crate::barriers::model::{Barrier, LocalModel, SamplingError};
use crate::control::{Failure, Meter, Work};
use crate::linalg::{Cholesky, Frame, Matrix, Vector, Whitened, gram, norm, product, softmax, times, zeros};
use crate::problem::{Polytope, Size};
use crate::spec::{Entry, Kind, Param};

pub(in crate::barriers) const ENTRY: Entry<Builtin> = Entry {
    name: "entropic",
    summary: "Bubeck and Eldan's entropic barrier, approximated by sampling; ν ≤ n whatever m is",
    params: &[
        Param::optional(
            "samples",
            Kind::count(64, 100_000_000),
            "points in the sample; 250·n, and at least 1000, if unset",
        ),
        Param::with_default("sweeps", Kind::count(1, 10_000), "3", "hit-and-run sweeps at each renewal of the sample"),
        Param::optional("seed", Kind::count(0, u64::MAX), "the sampler's seed; the run's if unset"),
        SCALE,
    ],
    make: Builtin { build: Build::Polytope(build, cost), order: Order::One, growth: Growth::powers(1.0, 0.0) },
};

/// The sample may hold this many numbers: 400 MB.
const MOST_COORDINATES: usize = 50_000_000;

/// The sample is renewed when its effective size falls under this share.
const RENEW_BELOW: f64 = 0.5;

/// No step of θ may take the effective size under this share.
const STEP_FLOOR: f64 = 0.25;

/// A fixed sample says nothing of a point at which its effective size is under this share.
const WORN_OUT: f64 = 0.01;

/// At a point given afresh, the last renewal has this many times the sweeps, to forget the way there.
const SETTLING: usize = 5;

/// Groups of the jackknife.
const GROUPS: usize = 32;

/// Some copies of a sample of 250·n points, each moved a few times along every axis.
fn cost(size: &Size) -> StepCost {
    let (rows, n) = dense_shape(size);
    // A move takes an exponential and a logarithm, which cost as much as this many rows.
    const MOVE: f64 = 500.0;
    StepCost { doubles: rows * n + 2000.0 * n * n, flops: 250.0 * (rows + MOVE) * n * n.max(4.0) }
}

fn build(context: &Request) -> Result<Box<dyn Barrier>, Failure> {
    let Request { polytope, options, seed, meter } = context;
    polytope.check_dense(polytope.stored_rows())?;
    let n = polytope.dimension();
    let samples = options.get("samples").map_or((250 * n).max(1000), |_| options.count("samples"));
    if samples < 16 * n {
        return Err(Failure::Unsupported(format!(
            "{samples} samples are too few in {n} dimensions: use at least {}",
            16 * n
        )));
    }
    if samples.saturating_mul(n) > MOST_COORDINATES {
        return Err(Failure::Unsupported(format!(
            "{samples} samples in {n} dimensions pass the limit of {MOST_COORDINATES} coordinates"
        )));
    }
    let seed = options.get("seed").map_or(*seed, |_| options.count("seed") as u64);
    let sampler = Sampler {
        polytope: Arc::clone(polytope),
        samples,
        sweeps: options.count("sweeps"),
        seed,
        meter: (*meter).clone(),
    };
    Ok(Box::new(Sampled(Rc::new(sampler))))
}

struct Sampler {
    polytope: Arc<Polytope>,
    samples: usize,
    sweeps: usize,
    seed: u64,
    meter: Meter,
}

/// A quadrature rule for the polytope, and the θ at which it is read.
#[derive(Clone)]
struct Sample {
    cloud: Cloud,
    log_weights: Vector,
    rng: ChaCha8Rng,
}

impl Sample {
    /// The log of the mass, and each point's share of it.
    fn shares(&self) -> (f64, Vector) {
        softmax(self.cloud.exponents() + &self.log_weights)
    }

    fn moments(&self, log_mass: f64, shares: &Vector) -> Moments {
        let mean = times(self.cloud.points.t(), shares);
        let mut centred = self.cloud.points.clone();
        centred.columns_mut().into_iter().zip(&mean).for_each(|(mut column, &by)| column -= by);
        Moments { log_mass, mean, covariance: gram(centred.view(), shares) }
    }
}

/// The effective size of a sample, as a share of its true size.
fn effective_share(shares: &Vector) -> f64 {
    (shares.dot(shares) * shares.len() as f64).recip()
}

impl Sampler {
    fn sweep(&self, sample: &mut Sample, slacks: &Vector, sweeps: usize) -> Result<(), Failure> {
        let Cloud { points, axes, theta } = &mut sample.cloud;
        let rows = product(self.polytope.matrix().view(), axes.t()) / slacks.view().insert_axis(Axis(1));
        sweep(points, &rows, theta, sweeps, &mut sample.rng, &self.meter)
    }

    /// A uniform sample. It starts at x in the axes of the Dikin ellipsoid and spreads until its
    /// covariance has stopped growing for as long as a further [`SETTLING`] renewals.
    fn uniform(&self, slacks: &Vector) -> Result<Sample, Failure> {
        let n = self.polytope.dimension();
        let mut frame = Frame::new(self.polytope.rows(), &slacks.recip(), None);
        frame.whiten(&Vector::ones(slacks.len()), &self.meter)?;
        let axes = Cholesky::of_rows(frame.basis().t().to_owned().view_mut())?.lower().t().to_owned();
        let cloud = Cloud { points: zeros(self.samples, n), axes, theta: Vector::zeros(n) };
        let log_weights = Vector::from_elem(self.samples, -(self.samples as f64).ln());
        let mut sample = Sample { cloud, log_weights, rng: ChaCha8Rng::seed_from_u64(self.seed) };
        // Twice the standard deviation of the change in log det between independent samples of a Gaussian.
        let noise = 4.0 * (n as f64 / self.samples as f64).sqrt();
        let mut quiet = 0;
        for _ in 0..2000 {
            self.sweep(&mut sample, slacks, self.sweeps)?;
            let moments = sample.moments(0.0, &sample.shares().1);
            quiet = if Cholesky::new(moments.covariance.clone())?.log_det().abs() < noise { quiet + 1 } else { 0 };
            sample.cloud.standardize(&moments)?;
            if quiet == SETTLING {
                return Ok(sample);
            }
        }
        Err(Failure::Numerical("the uniform sample did not settle".into()))
    }

    /// Systematic resampling, then hit-and-run. Copies of a point stay adjacent, which the jackknife relies on.
    fn renew(&self, sample: &mut Sample, slacks: &Vector, sweeps: usize) -> Result<(), Failure> {
        self.meter.record(Work::Resampling);
        let (log_mass, shares) = sample.shares();
        let offset: f64 = sample.rng.random();
        let (mut parent, mut covered) = (0, shares[0]);
        let mut points = zeros(self.samples, sample.cloud.theta.len());
        for (i, mut point) in points.rows_mut().into_iter().enumerate() {
            while covered < (i as f64 + offset) / self.samples as f64 && parent + 1 < self.samples {
                parent += 1;
                covered += shares[parent];
            }
            point.assign(&sample.cloud.points.row(parent));
        }
        sample.cloud.points = points;
        self.sweep(sample, slacks, sweeps)?;
        sample.log_weights = log_mass - (self.samples as f64).ln() - sample.cloud.exponents();
        Ok(())
    }

    /// Newton's method on the log mass, whose minimum over θ is −F(x). Returns F(x).
    /// Given the slacks, it renews the sample as it wears out; else the sample stays fixed.
    fn fit(&self, sample: &mut Sample, slacks: Option<&Vector>) -> Result<f64, Failure> {
        /// Far under the sampling error, so that the function is smooth between renewals.
        const CONVERGED: f64 = 1e-9;
        /// Under this decrement, rounding hides the fall that a full step surely makes.
        const SURELY_DESCENDS: f64 = 1e-4;
        let (mut log_mass, mut shares) = sample.shares();
        for _ in 0..20_000 {
            self.meter.check()?;
            self.meter.record(Work::Factorization);
            let moments = sample.moments(log_mass, &shares);
            let mean = sample.cloud.standardize(&moments)?;
            let decrement = norm(&mean);
            if decrement <= CONVERGED {
                return Ok(-moments.log_mass);
            }
            let from = sample.cloud.theta.clone();
            let floor = STEP_FLOOR.min(effective_share(&shares) / 2.0);
            let mut t = decrement.recip().min(1.0);
            for _ in 0..40 {
                sample.cloud.theta = &from - &mean * t;
                (log_mass, shares) = sample.shares();
                let descends =
                    decrement < SURELY_DESCENDS || log_mass <= moments.log_mass - 0.1 * t * decrement * decrement;
                if descends && effective_share(&shares) >= floor {
                    break;
                }
                t *= 0.6;
            }
            match slacks {
                Some(slacks) if effective_share(&shares) < RENEW_BELOW => {
                    self.renew(sample, slacks, self.sweeps)?;
                    (log_mass, shares) = sample.shares();
                }
                None if effective_share(&shares) < WORN_OUT => break,
                _ => {}
            }
        }
        Err(Failure::Numerical("the sample could not be tilted to have its mean at this point".into()))
    }
}

struct Sampled(Rc<Sampler>);

impl Barrier for Sampled {
    fn dimension(&self) -> usize {
        self.0.polytope.dimension()
    }

    fn nu_bound(&self) -> f64 {
        self.dimension() as f64
    }

    fn at(&self, x: &Vector) -> Result<Box<dyn LocalModel>, Failure> {
        let sampler = &self.0;
        let slacks = sampler.polytope.slacks(x)?;
        let mut sample = sampler.uniform(&slacks)?;
        sampler.fit(&mut sample, Some(&slacks))?;
        sampler.renew(&mut sample, &slacks, SETTLING * sampler.sweeps)?;
        Model::build(sampler, slacks, sample)
    }
}

struct Model {
    sampler: Rc<Sampler>,
    slacks: Vector,
    sample: Sample,
    value: f64,
    gradient: Vector,
}

impl Model {
    fn build(sampler: &Rc<Sampler>, slacks: Vector, mut sample: Sample) -> Result<Box<dyn LocalModel>, Failure> {
        let value = sampler.fit(&mut sample, Some(&slacks))?;
        Ok(Self::fitted(sampler, slacks, sample, value))
    }

    fn fitted(sampler: &Rc<Sampler>, slacks: Vector, sample: Sample, value: f64) -> Box<dyn LocalModel> {
        let gradient = sample.cloud.global_covector(sample.cloud.theta.clone());
        Box::new(Self { sampler: Rc::clone(sampler), slacks, sample, value, gradient })
    }

    /// The delete-a-group jackknife: refit with each run of adjacent points left out.
    fn jackknife(&self) -> Result<SamplingError, Failure> {
        let (n, size) = (self.gradient.len(), self.sampler.samples);
        let mut estimates = Matrix::zeros((GROUPS, 1 + n + n * n));
        for (group, mut row) in estimates.rows_mut().into_iter().enumerate() {
            let mut rest = self.sample.clone();
            rest.log_weights
                .slice_mut(ndarray::s![group * size / GROUPS..(group + 1) * size / GROUPS])
                .fill(f64::NEG_INFINITY);
            self.sampler.fit(&mut rest, None)?;
            let cloud = &rest.cloud;
            let hessian = Matrix::eye(n)
                .rows()
                .into_iter()
                .flat_map(|unit| cloud.hessian_times(&unit.to_owned()))
                .collect::<Vec<_>>();
            let values = [cloud.theta.dot(&cloud.theta)]
                .into_iter()
                .chain(cloud.global_covector(cloud.theta.clone()))
                .chain(hessian);
            row.assign(&values.collect::<Vector>());
        }
        let errors = estimates.std_axis(Axis(0), 0.0) * (GROUPS as f64 - 1.0).sqrt();
        Ok(SamplingError {
            nu_local: errors[0],
            gradient: Vector::from_shape_fn(n, |j| errors[1 + j]),
            hessian: Matrix::from_shape_fn((n, n), |(i, j)| errors[1 + n + i * n + j]),
        })
    }
}

impl LocalModel for Model {
    fn value(&self) -> f64 {
        self.value
    }

    fn gradient(&self) -> &Vector {
        &self.gradient
    }

    fn hessian_times(&self, v: &Vector) -> Result<Vector, Failure> {
        Ok(self.sample.cloud.hessian_times(v))
    }

    fn solve(&self, r: &Vector) -> Result<Vector, Failure> {
        Ok(self.sample.cloud.solve(r))
    }

    /// −E\[z·(z·h)²\], in the cloud's axes.
    fn third(&self, h: &Vector) -> Option<Result<Vector, Failure>> {
        let cloud = &self.sample.cloud;
        let weights = times(cloud.points.view(), &cloud.local(h)).pow2() * self.sample.shares().1;
        Some(Ok(cloud.global_covector(-times(cloud.points.t(), &weights))))
    }

    fn advance(&self, step: &Vector) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        Some(self.sampler.polytope.slacks_after(&self.slacks, step).and_then(|slacks| {
            let mut sample = self.sample.clone();
            sample.cloud.shift(step);
            Self::build(&self.sampler, slacks, sample)
        }))
    }

    fn reweighted(&self, step: &Vector) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        Some(self.sampler.polytope.slacks_after(&self.slacks, step).and_then(|slacks| {
            let mut sample = self.sample.clone();
            sample.cloud.shift(step);
            let value = self.sampler.fit(&mut sample, None)?;
            Ok(Self::fitted(&self.sampler, slacks, sample, value))
        }))
    }

    fn resampled(&self) -> Option<Result<Box<dyn LocalModel>, Failure>> {
        let mut sample = self.sample.clone();
        let renewed = self.sampler.renew(&mut sample, &self.slacks, self.sampler.sweeps);
        Some(renewed.and_then(|()| Self::build(&self.sampler, self.slacks.clone(), sample)))
    }

    fn sampling_error(&self) -> Option<Result<SamplingError, Failure>> {
        Some(self.jackknife())
    }
}
