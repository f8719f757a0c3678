//! What is done with each instance: the keys that may stand at the top of a config, or in one `[[family]]`.

use std::time::Duration;

use super::grid::Grid;
use super::node::{Node, Table};
use super::{MAX_RUNS, too_many_runs};
use crate::barriers::{BarrierChoice, Registry};
use crate::experiment::Error;
use crate::experiment::protocol::Protocol;
use crate::lab::{MethodChoice, PiecesSettings, Precision, Settings, Stop};
use crate::measure::Detail;
use crate::methods::METHODS;
use crate::number::Extended;

pub(super) const PROCEDURE_KEYS: [&str; 15] = [
    "barriers",
    "methods",
    "protocols",
    "epsilon",
    "stop",
    "precision",
    "repeats",
    "timeout",
    "max_steps",
    "audit",
    "audit_effort",
    "pieces",
    "pieces_factor",
    "portraits",
    "drop_redundant",
];

/// The values of `portraits`.
const PORTRAIT_WORDS: [(&str, Option<Detail>); 3] =
    [("true", Some(Detail::HeatMaps)), ("false", None), ("paths", Some(Detail::Paths))];

/// When a run stops, and in what arithmetic it gets there.
#[derive(Clone, Copy)]
pub(crate) struct Accuracy {
    pub epsilon: Extended,
    pub stop: Stop,
    pub precision: Precision,
}

#[derive(Clone)]
pub(crate) struct Procedure {
    pub barriers: Vec<BarrierChoice>,
    pub methods: Vec<MethodChoice>,
    pub protocols: Vec<Protocol>,
    pub epsilons: Vec<Extended>,
    pub precisions: Vec<Precision>,
    pub stops: Vec<Stop>,
    pub repeats: u64,
    pub timeout: Option<Duration>,
    pub max_steps: u64,
    pub audit: bool,
    pub audit_effort: f64,
    pub pieces: bool,
    pub pieces_factor: f64,
    pub portraits: Option<Detail>,
    pub drop_redundant: bool,
}

impl Default for Procedure {
    fn default() -> Self {
        let settings = Settings::default();
        Self {
            barriers: Vec::new(),
            methods: Vec::new(),
            protocols: Vec::new(),
            epsilons: vec![settings.tolerance()],
            precisions: vec![settings.precision],
            stops: vec![settings.stop],
            repeats: 1,
            timeout: None,
            max_steps: settings.max_steps,
            audit: false,
            audit_effort: crate::measure::AuditSettings::default().effort,
            pieces: false,
            pieces_factor: PiecesSettings::default().factor,
            portraits: None,
            drop_redundant: false,
        }
    }
}

impl Procedure {
    /// Each barrier with each method, and under each protocol. The same pair may come more than once.
    pub fn solvers(&self) -> impl Iterator<Item = (BarrierChoice, MethodChoice)> + '_ {
        self.barriers.iter().flat_map(|barrier| {
            let as_written = self.methods.iter().map(|method| (barrier.clone(), method.clone()));
            self.protocols.iter().map(|protocol| protocol.solver(barrier)).chain(as_written)
        })
    }

    /// Whether a run of `barrier` may draw its portrait. At a protocol's own scale, that would be the same path again.
    /// Chased weights have no path of their own.
    pub fn portrays(&self, barrier: &BarrierChoice) -> bool {
        let is_as_written = self.barriers.iter().any(|own| own.options() == barrier.options());
        let is_only_scaled =
            self.methods.is_empty() && self.protocols.iter().all(|&protocol| protocol == Protocol::Theory);
        (is_as_written || is_only_scaled) && !barrier.has_chased_weights()
    }

    pub fn targets(&self) -> impl Iterator<Item = Accuracy> + '_ {
        let with =
            move |precision, stop| self.epsilons.iter().map(move |&epsilon| Accuracy { epsilon, stop, precision });
        self.precisions
            .iter()
            .flat_map(move |&precision| self.stops.iter().flat_map(move |&stop| with(precision, stop)))
    }

    /// The number of runs on one instance, at most.
    pub fn runs(&self) -> f64 {
        let lists = [
            self.barriers.len(),
            self.methods.len() + self.protocols.len(),
            self.epsilons.len(),
            self.stops.len(),
            self.precisions.len(),
        ];
        lists.iter().map(|&length| length as f64).product()
    }

    pub(super) fn overridden(self, table: &Table, registry: &Registry) -> Result<Self, Error> {
        let barriers = table.read("barriers", |node| choices(node, |spec| registry.resolve(spec)))?;
        let methods = table
            .read("methods", |node| choices(node, |spec| MethodChoice::resolve(&registry.with_added(METHODS), spec)))?;
        let protocols = table.read("protocols", |node| node.each(|item| item.choice(&Protocol::WORDS)))?;
        // Together they say how the barriers are run, so setting one replaces both.
        let (methods, protocols) = match (methods, protocols) {
            (None, None) => (self.methods, self.protocols),
            (methods, protocols) => (methods.unwrap_or_default(), protocols.unwrap_or_default()),
        };
        let effort =
            |node: Node| node.number("a number above 0 and at most 1000", |effort| effort > 0.0 && effort <= 1e3);
        Ok(Self {
            barriers: barriers.unwrap_or(self.barriers),
            methods,
            protocols,
            epsilons: table.read("epsilon", |node| node.each(epsilon))?.unwrap_or(self.epsilons),
            precisions: table.read("precision", |node| node.each(precision))?.unwrap_or(self.precisions),
            stops: table.read("stop", |node| node.each(|item| item.choice(&Stop::WORDS)))?.unwrap_or(self.stops),
            repeats: table.read("repeats", |node| node.whole(1, u64::MAX))?.unwrap_or(self.repeats),
            timeout: table.read("timeout", timeout)?.unwrap_or(self.timeout),
            max_steps: table.read("max_steps", |node| node.whole(1, u64::MAX))?.unwrap_or(self.max_steps),
            audit: table.read("audit", Node::flag)?.unwrap_or(self.audit),
            audit_effort: table.read("audit_effort", effort)?.unwrap_or(self.audit_effort),
            pieces: table.read("pieces", Node::flag)?.unwrap_or(self.pieces),
            pieces_factor: table.read("pieces_factor", pieces_factor)?.unwrap_or(self.pieces_factor),
            portraits: table.read("portraits", |node| node.choice(&PORTRAIT_WORDS))?.unwrap_or(self.portraits),
            drop_redundant: table.read("drop_redundant", Node::flag)?.unwrap_or(self.drop_redundant),
        })
    }
}

fn choices<T>(
    list: Node,
    resolve: impl Fn(&crate::spec::Spec) -> Result<T, crate::SpecError>,
) -> Result<Vec<T>, Error> {
    let grids = list.each(|item| Grid::read(item, &[]))?;
    let count: f64 = grids.iter().map(Grid::count).sum();
    if count > MAX_RUNS as f64 {
        return Err(list.fault(too_many_runs(count)));
    }
    let expanded = grids.iter().map(|grid| grid.expand(&resolve)).collect::<Result<Vec<_>, _>>()?;
    Ok(expanded.into_iter().flatten().collect())
}

fn epsilon(node: Node) -> Result<Extended, Error> {
    let value = node.scalar().ok().and_then(|text| text.parse().ok());
    value.filter(|&value: &Extended| value > 0.0.into()).ok_or_else(|| node.must_be("a number above 0"))
}

fn pieces_factor(node: Node) -> Result<f64, Error> {
    let is_valid = |factor| PiecesSettings::with_factor(factor).is_ok();
    node.number(&format!("a number of at least {}", PiecesSettings::LEAST_FACTOR), is_valid)
}

fn precision(node: Node) -> Result<Precision, Error> {
    node.scalar()?.parse().map_err(|_| node.must_be(&Precision::choices()))
}

fn timeout(node: Node) -> Result<Option<Duration>, Error> {
    let text = node.scalar()?;
    if text.eq_ignore_ascii_case("none") {
        return Ok(None);
    }
    let limit = crate::experiment::machine::parse_duration(&text).map_err(|cause| node.fault(cause))?;
    if limit.is_zero() { Err(node.must_be("a time above 0, or \"none\"")) } else { Ok(Some(limit)) }
}
