//! The runs of an experiment, divided by the rule that chose their steps.

use super::data;
use crate::experiment::protocol::Protocol;
use crate::experiment::results::Row;

/// The runs of one method, under one protocol or none.
pub(super) struct StepKind<'a> {
    pub protocol: Option<Protocol>,
    pub method: String,
    pub rows: Vec<&'a Row>,
}

impl<'a> StepKind<'a> {
    /// The theory's steps come first, then the scale-free and the practical ones, and then the other methods in the config's order.
    pub fn all(rows: &[&'a Row]) -> Vec<Self> {
        let solved: Vec<&Row> = rows.iter().copied().filter(|row| !row.text("method").is_empty()).collect();
        let kind = |group: data::Group<'a>| Self {
            protocol: Protocol::named(&group.key[1]),
            method: group.key[0].clone(),
            rows: group.rows,
        };
        let mut kinds: Vec<Self> = data::group(&solved, &["method", "protocol"]).into_iter().map(kind).collect();
        kinds.sort_by_key(|kind| match kind.protocol {
            Some(Protocol::Theory) => 0,
            Some(Protocol::ScaleFree) => 1,
            Some(Protocol::Practical) => 2,
            None => 3,
        });
        kinds
    }

    /// The protocol, unless the method has options of its own and so needs its own name.
    fn plain_protocol(&self) -> Option<Protocol> {
        self.protocol.filter(|_| !self.method.contains(':'))
    }

    /// What a sentence calls its steps: `short steps`.
    pub fn steps(&self) -> String {
        match self.plain_protocol() {
            Some(Protocol::Theory) => "short steps".into(),
            Some(Protocol::ScaleFree) => "long steps".into(),
            Some(Protocol::Practical) => "tangent steps".into(),
            None => format!("steps of the method `{}`", self.method),
        }
    }

    /// A sentence that says what its steps are, for the protocols.
    pub fn definition(&self) -> Option<&'static str> {
        self.plain_protocol().map(|protocol| match protocol {
            Protocol::Theory => "A short step raises η only as far as the theory proves safe.",
            Protocol::ScaleFree => "A long step raises η as far as one Newton step can follow.",
            Protocol::Practical => {
                "A tangent step follows the path's tangent most of the way to the boundary, or corrects."
            }
        })
    }

    /// What its files are called.
    pub fn file_name(&self) -> String {
        match self.plain_protocol() {
            Some(Protocol::Theory) => "theory".into(),
            Some(Protocol::ScaleFree) => "scale-free".into(),
            Some(Protocol::Practical) => "practical".into(),
            None => self.method.clone(),
        }
    }

    /// Whether a schedule fixes its count, whatever the barrier does.
    pub fn is_scheduled(&self) -> bool {
        data::common(&self.rows, "method_name") == "short"
    }
}
