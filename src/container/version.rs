//! What changed in which version of the format. Each difference has one predicate.

use crate::{Error, Result};

/// The version of a file, which its header gives, or of a frame's models, which its codec id gives.
/// Old versions are only decoded, except that the paper's codecs keep the side stream of version 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Version {
    /// Release 0.1.
    V1 = 1,
    /// Release 0.2.
    V2 = 2,
    /// Release 0.3.
    V3 = 3,
    /// Release 0.4.
    #[default]
    V4 = 4,
}

impl Version {
    /// The version that is encoded.
    pub const LATEST: Self = Self::V4;

    pub fn numbered(number: u8) -> Result<Self> {
        let known = [Self::V1, Self::V2, Self::V3, Self::V4]
            .into_iter()
            .find(|&known| known as u8 == number);
        known.ok_or_else(|| match number {
            0 => Error::corrupt("there is no format version 0"),
            _ => Error::NewerFormat(format!(
                "it has format version {number}, and this release reads up to {}",
                Self::LATEST as u8
            )),
        })
    }
}

/// Declares predicates that hold from a version on.
macro_rules! since {
    ($version:ident: $($(#[$doc:meta])+ $name:ident,)+) => {
        impl Version {
            $(
                $(#[$doc])+
                #[inline(always)]
                pub const fn $name(self) -> bool {
                    self as u8 >= Self::$version as u8
                }
            )+
        }
    };
}

since! { V2:
    /// A file may say that its input was taken as bytes.
    has_bytes_flag,
    /// A main file keeps GrammarFst's markers when its weights are apart.
    has_markers,
    /// The side stream decodes without the frame's graphs, and so beside them.
    has_independent_side,
    /// An adaptive frame may be flat, import arcs, have substreams or hold a whole back-off model.
    has_frame_settings,
    /// Labels and old states have symbol caches.
    has_symbol_caches,
    /// Input labels that rise by equal steps are a candidate, and a long sorted list has gaps.
    has_label_steps,
    /// A state's self-loops after the first are coded as other arcs are.
    lists_self_loops,
    /// Each state of a frame has a node of its own, which no state past the frame can evict.
    reserves_nodes,
    /// A literal in low-complexity mode learns fewer bits under fewer contexts.
    has_short_literals,
    /// A lattice's strings are modelled as paths through an HMM, and go before its costs.
    has_alignment_model,
    /// Floats without a grid have congruences, and learnt low bits.
    models_float_arithmetic,
    /// A lane of a wide weight is not taken for a probability.
    has_lane_guesses,
    /// Whether a weight was seen before has a context.
    has_known_weight_context,
    /// A level of a trie says whether it has many states without arcs.
    has_empty_row_flag,
    /// In a large trie, each slice has its own model for states without counts.
    renews_uncounted_model,
}

since! { V3:
    /// A whole decoder graph may be coded breadth first, without the states that Kaldi splits off.
    rearranges_decoder_graphs,
    /// A decoder graph may take a model of its own in place of the walk.
    has_decoder_graph_model,
    /// The probabilities of a state may sum to other totals than 1.
    has_state_totals,
    /// Weights that composing with lookahead has made are told apart into HCL's and G's.
    models_composed_weights,
    /// A weight's literal knows whether its arc has a word, and how many come after it.
    has_degree_context,
}

since! { V4:
    /// The header tells the input's wrapper, and how far its weights were rounded.
    has_origin,
    /// The repeat match offers a self-loop's label too.
    repeats_self_loops,
    /// A rearranged graph has a slice for each substream, and its split states before its order.
    has_many_slices,
    /// Doubles may be told by the decimals that they were read from.
    has_decimal_doubles,
}
