//! Which barrier does the least work?

use super::{Answer, Exhibit, some_of};
use crate::experiment::protocol::Protocol;
use crate::report::caveats::Caveats;
use crate::report::labels::readable;
use crate::report::number;
use crate::report::step_kind::StepKind;
use crate::report::table::Summary;
use crate::report::table::comparison::{Comparison, Line};
use crate::report::table::cost;
use crate::report::table::paper::{self, ABOUT_EQUAL, TIE};

const QUESTION: &str = "Which barrier does the least work?";

/// One measure of work, as the geometric mean over the problems of each barrier's figure over the first barrier's.
struct Ratios {
    problems: usize,
    by_barrier: Vec<f64>,
}

/// `None` unless several barriers ran under the practical protocol. The cost tables of `kinds` start at `first_table`.
pub(super) fn answer(kinds: &[StepKind], first_table: usize) -> Option<Answer> {
    let (place, kind) = kinds.iter().enumerate().find(|(_, kind)| kind.protocol == Some(Protocol::Practical))?;
    let comparison = &paper::comparison(kind);
    comparison.barriers.get(1)?;
    let exhibit = Some(Exhibit::Table(first_table + place));
    let cannot_tell =
        |reason: &str| Some(Answer::new(QUESTION, "These runs cannot tell.", vec![reason.into()]).beside(exhibit));
    if !Caveats::of(&kind.rows, &["factorizations"]).allows_ranking() {
        return cannot_tell("The comparison is not fair, so its table ranks nothing.");
    }
    let Some(time) = Ratios::of(comparison, |line| &line.seconds) else {
        return cannot_tell("No problem was solved by all the barriers.");
    };
    let counted =
        Ratios::of(comparison, |line| &line.factorizations).filter(|_| cost::not_by_factorizations(kind).is_empty());

    let names = &comparison.barriers;
    let problems = number::count(time.problems, "problem");
    let mut verdict = format!("In time, {}.", time.least(names));
    let mut text = format!(
        "These are geometric means over the {problems} that all barriers solved, with the start-up included. If {} takes 1, \
         the time is {}.",
        names[0],
        time.listed(names)
    );
    let mut remark = None;
    if let Some(counted) = counted {
        verdict = format!("In factorisations, {}. {verdict}", counted.least(names));
        text += &format!(" The factorisations are {}.", counted.listed(names));
        remark = comparison.widest(|line| &line.factorizations).map(|(line, factor)| {
            let best = names.iter().zip(paper::least(&line.factorizations)).find(|(_, is_least)| *is_least);
            let best = best.map_or(String::new(), |(name, _)| format!(" There {name} needs the fewest."));
            let factor = number::significant(factor, 2);
            readable(&format!("Factorisations differ most on {}, by a factor of {factor}.{best}", line.name))
        });
    }
    Some(Answer { remark, ..Answer::new(QUESTION, readable(&verdict), vec![readable(&text)]) }.beside(exhibit))
}

impl Ratios {
    /// Over the problems on which every barrier has a positive figure, and no failed run.
    fn of(comparison: &Comparison, figures: fn(&Line) -> &[Summary]) -> Option<Self> {
        let logs =
            |line| figures(line).iter().map(|figure| figure.complete().filter(|&v| v > 0.0).map(f64::ln)).collect();
        let logs: Vec<Vec<f64>> = comparison.lines.iter().filter_map(logs).collect();
        let ratio = |k: usize| (logs.iter().map(|line| line[k] - line[0]).sum::<f64>() / logs.len() as f64).exp();
        let by_barrier = (0..comparison.barriers.len()).map(ratio).collect();
        (!logs.is_empty()).then_some(Self { problems: logs.len(), by_barrier })
    }

    /// Who has the least, as the end of a sentence.
    fn least(&self, names: &[String]) -> String {
        let least = self.by_barrier.iter().copied().fold(f64::INFINITY, f64::min);
        if self.by_barrier.iter().all(|&ratio| ratio <= ABOUT_EQUAL * least) {
            return "they are about equal on average".into();
        }
        let best = names.iter().zip(&self.by_barrier).filter(|(_, ratio)| **ratio <= TIE * least);
        format!("{} on average", some_of(&best.map(|(name, _)| name).collect::<Vec<_>>()))
    }

    /// The ratios of all barriers but the first.
    fn listed(&self, names: &[String]) -> String {
        let part = |(name, &ratio): (&String, &f64)| format!("{} for {name}", number::significant(ratio, 2));
        some_of(&names.iter().zip(&self.by_barrier).skip(1).map(part).collect::<Vec<_>>())
    }
}
