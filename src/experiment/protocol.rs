//! The ways to compare barriers that multiplying one of them by a constant cannot change.

use std::fmt;

use crate::barriers::BarrierChoice;
use crate::lab::MethodChoice;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Protocol {
    /// What Newton's method really needs: `contraction`, at any scale.
    ScaleFree,
    /// The steps that the theory allows: `adaptive`, with the barrier made just self-concordant by its audit.
    Theory,
    /// What a solver would do: `tangent`, judged by its factorisations and its time.
    Practical,
}

impl Protocol {
    /// What a config may call them.
    pub const WORDS: [(&str, Self); 4] = [
        ("scale-free", Self::ScaleFree),
        ("theory", Self::Theory),
        (Self::Theory.word(), Self::Theory),
        ("practical", Self::Practical),
    ];

    /// What the column `protocol` calls it.
    const fn word(self) -> &'static str {
        match self {
            Self::ScaleFree => "scale-free",
            Self::Theory => "guaranteed",
            Self::Practical => "practical",
        }
    }

    /// The protocol that has this name in a config or in the column `protocol`.
    pub fn named(word: &str) -> Option<Self> {
        Self::WORDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(word)).map(|&(_, protocol)| protocol)
    }

    fn method_name(self) -> &'static str {
        match self {
            Self::ScaleFree => "contraction",
            Self::Theory => "adaptive",
            Self::Practical => "tangent",
        }
    }

    /// The protocol that a run follows, however its config asked for it.
    pub fn of(method_name: &str, has_measured_scale: bool) -> Option<Self> {
        let applicable = [Some(Self::ScaleFree), Some(Self::Practical), has_measured_scale.then_some(Self::Theory)];
        applicable.into_iter().flatten().find(|protocol| protocol.method_name() == method_name)
    }

    /// How it runs `barrier`.
    pub fn solver(self, barrier: &BarrierChoice) -> (BarrierChoice, MethodChoice) {
        let method = MethodChoice::parse(self.method_name()).expect("a protocol's method is built in");
        match self {
            Self::ScaleFree | Self::Practical => (barrier.clone(), method),
            Self::Theory => (barrier.at_measured_scale(), method),
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.word())
    }
}
