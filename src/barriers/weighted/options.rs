//! The options that say how a row-weight barrier gets its weights and its scores.

use super::chased::USUAL_DAMPING;
use crate::spec::{Kind, Options, Param, SpecError};

pub(in crate::barriers) const LEVERAGE: Param = Param::with_default(
    "leverage",
    Kind::Word(&["auto", "dense", "gram", "sparse", "sketch"]),
    "auto",
    "how to get leverage scores: by the fastest of dense rows, sparse rows with a dense Gram matrix, and a sparse factor; \
     or, for chased weights, estimated from a few solves",
);

pub(in crate::barriers) const WEIGHTS: Param = Param::with_default(
    "weights",
    Kind::Word(&["exact", "chased", "constant"]),
    "exact",
    "solve for the weights at every point; give them one round after each step, as Lee and Sidford's algorithm does; or, as \
     a control, take the same steps with weights that never move",
);

pub(in crate::barriers) const DAMPING: Param = Param::optional(
    "damping",
    Kind::Closed { min: 0.001, max: 1.0 },
    "for chased weights: the share of the way to its target that a weight's logarithm goes in a round; 1/4 if unset",
);

pub(in crate::barriers) const PROJECTIONS: Param =
    Param::optional("projections", Kind::count(1, 10_000), "for a sketch: the solves in each round; 8 if unset");

const USUAL_PROJECTIONS: usize = 8;

/// How the weights are chased.
#[derive(Clone, Copy)]
pub(super) struct Chase {
    /// 0 for constant weights.
    pub damping: f64,
    /// `None` for exact scores.
    pub projections: Option<usize>,
}

impl Chase {
    /// `None` for exact weights.
    pub fn of(options: &Options) -> Option<Self> {
        let projections = options.get(PROJECTIONS.name).map_or(USUAL_PROJECTIONS, |_| options.count(PROJECTIONS.name));
        let damping = match options.word(WEIGHTS.name) {
            "exact" => return None,
            "constant" => 0.0,
            _ => options.optional_real(DAMPING.name).unwrap_or(USUAL_DAMPING),
        };
        Some(Self { damping, projections: is_sketched(options).then_some(projections) })
    }
}

fn is_sketched(options: &Options) -> bool {
    options.word(LEVERAGE.name) == "sketch"
}

/// Refuses an option that the others would leave without effect.
pub(in crate::barriers) fn check_options(options: &Options) -> Result<(), SpecError> {
    let (is_chased, is_set) =
        (options.word(WEIGHTS.name) == "chased", |param: Param| options.get(param.name).is_some());
    let (key, cause) = if !is_chased && is_sketched(options) {
        (LEVERAGE.name, "a sketch only estimates the scores, which will do only for chased weights; set weights=chased")
    } else if !is_chased && is_set(DAMPING) {
        (DAMPING.name, "`damping` is for chased weights; set weights=chased")
    } else if !is_sketched(options) && is_set(PROJECTIONS) {
        (PROJECTIONS.name, "`projections` is for a sketch; set weights=chased and leverage=sketch")
    } else {
        return Ok(());
    };
    Err(SpecError::about(key, format!("`{}`: {cause}", options.name())))
}

/// The options of the barrier whose weights these chase.
pub(in crate::barriers) fn with_exact_weights(options: &Options) -> Options {
    let options = options.without(&[WEIGHTS.name, DAMPING.name, PROJECTIONS.name]);
    if is_sketched(&options) { options.without(&[LEVERAGE.name]) } else { options }
}
