//! The direction, the level and the version as a type, so that each mode gets code of its own
//! from the one description of the model.

use std::marker::PhantomData;

use super::predictor::NONE;
use crate::coding::range::Coder;

pub trait Mode {
    type Coder: Coder + Send;
    const BEST: bool;
    /// The second version of the model. The first is only ever decoded.
    const SECOND: bool;
    const DECODING: bool = <Self::Coder as Coder>::DECODING;

    /// A prediction that only `--best` has time for.
    #[inline(always)]
    fn if_best(predict: impl FnOnce() -> u32) -> u32 {
        if Self::BEST { predict() } else { NONE }
    }
}

pub struct With<C, const BEST: bool, const SECOND: bool>(PhantomData<C>);

impl<C: Coder + Send, const BEST: bool, const SECOND: bool> Mode for With<C, BEST, SECOND> {
    type Coder = C;
    const BEST: bool = BEST;
    const SECOND: bool = SECOND;
}
