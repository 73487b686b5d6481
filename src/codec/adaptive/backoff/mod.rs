use super::{Streams, shape::Shape};
use crate::{Result, codec::adaptive::mode::Mode, graph::Graph};
pub struct Analysis;
impl Analysis {
    pub fn of(_: &Graph) -> Option<Self> {
        None
    }
}
pub fn code<M: Mode>(
    _: &mut Streams<M>,
    _: Shape,
    _: usize,
    _: Option<(Analysis, &Graph)>,
) -> Result<Option<Graph>> {
    Err(crate::Error::corrupt("unknown model"))
}
