//! What changed in which version of the models. Each difference has one predicate.

/// The version of the models that a frame is coded with, which its codec id gives. Old versions are
/// only decoded, except that the paper's codecs keep the side stream of version 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    /// Release 0.1.
    V1 = 1,
    /// Release 0.2.
    V2 = 2,
}

/// Declares predicates that hold from a version on.
macro_rules! since {
    ($version:ident: $($(#[$doc:meta])+ $name:ident,)+) => {
        impl Version {
            $(
                $(#[$doc])+
                pub const fn $name(self) -> bool {
                    self as u8 >= Self::$version as u8
                }
            )+
        }
    };
}

since! { V2:
    /// The side stream decodes without the frame's graphs, and so beside them.
    has_independent_side,
}
