//! The direction and the level as a type, so that each mode gets code of its own
//! from the one description of the model.

use std::marker::PhantomData;

use super::NONE;
use crate::coding::range::Coder;

pub trait Mode {
    type Coder: Coder + Send;
    const BEST: bool;
    const DECODING: bool = <Self::Coder as Coder>::DECODING;

    /// A prediction that only `--best` has time for.
    #[inline(always)]
    fn if_best(predict: impl FnOnce() -> u32) -> u32 {
        if Self::BEST { predict() } else { NONE }
    }
}

pub struct With<C, const BEST: bool>(PhantomData<C>);

impl<C: Coder + Send, const BEST: bool> Mode for With<C, BEST> {
    type Coder = C;
    const BEST: bool = BEST;
}
