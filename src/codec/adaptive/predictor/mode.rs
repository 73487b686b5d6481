//! The direction, the level and the version as a type, so that each mode gets code of its own
//! from the one description of the model.

use std::marker::PhantomData;

use super::NONE;
use crate::codec::Version;
use crate::coding::range::Coder;

pub trait Mode {
    type Coder: Coder + Send;
    const BEST: bool;
    const VERSION: Version;
    const DECODING: bool = <Self::Coder as Coder>::DECODING;

    /// A prediction that only `--best` has time for.
    #[inline(always)]
    fn if_best(predict: impl FnOnce() -> u32) -> u32 {
        if Self::BEST { predict() } else { NONE }
    }
}

pub struct With<C, const BEST: bool, const VERSION: u8>(PhantomData<C>);

impl<C: Coder + Send, const BEST: bool, const VERSION: u8> Mode for With<C, BEST, VERSION> {
    type Coder = C;
    const BEST: bool = BEST;
    const VERSION: Version = Version::ALL[VERSION as usize - 1];
}
