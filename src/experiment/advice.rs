//! What is wrong with a comparison, and the line of the config that mends it.

use super::config::{Block, Config};
use crate::barriers::BarrierChoice;
use crate::lab::Stop;

/// The config lines that the advice refers to.
pub(crate) const FAIR_PROTOCOLS: &str = "`protocols = [\"theory\", \"scale-free\"]`";
pub(crate) const SAME_STOP: &str = "`stop = \"error\"`";

/// What can be said of a config before any run is made. A report says the same of the rows.
pub(crate) fn on_fairness(config: &Config) -> Vec<String> {
    let contests = || config.blocks.iter().filter(|block| compares_barriers(block));
    let mut scaled_methods: Vec<&str> = Vec::new();
    for (barrier, method) in contests().flat_map(|block| &block.solvers) {
        let Some(method) = method else { continue };
        if !method.is_scale_free() && !barrier.has_measured_scale() && !scaled_methods.contains(&method.name()) {
            scaled_methods.push(method.name());
        }
    }
    let mut advice = Vec::new();
    if !scaled_methods.is_empty() {
        advice.push(format!(
            "the count of `{}` changes when a barrier is multiplied by a constant, so it cannot rank barriers. For a fair \
             comparison, write {FAIR_PROTOCOLS} in place of `methods`.",
            scaled_methods.join("` and of `")
        ));
    }
    if contests().any(|block| !block.is_search() && !block.procedure.stops.contains(&Stop::Error)) {
        advice.push(format!(
            "each barrier will stop on its own bound on the error, and some bounds are looser than others. Set \
             {SAME_STOP} to stop them all at the same true error."
        ));
    }
    advice
}

fn compares_barriers(block: &Block) -> bool {
    let function = |barrier: &BarrierChoice| barrier.underlying().to_string();
    let barriers = &block.procedure.barriers;
    barriers.iter().any(|barrier| function(barrier) != function(&barriers[0]))
}
