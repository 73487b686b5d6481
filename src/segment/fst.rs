//! One whole FST in memory.

use super::{ConstArpaHeader, Header, Layout, Segment, runs};
use crate::graph::{Graph, SharedSymbols, properties};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct Fst {
    /// Its start, its counts and its flags for symbol tables are brought up to date on the way
    /// out. Its properties are not: call `update_properties` after changing the graph.
    pub header: Header,
    pub isymbols: Option<SharedSymbols>,
    pub osymbols: Option<SharedSymbols>,
    pub graph: Graph,
}

impl Fst {
    /// A vector FST with true properties and no symbol tables.
    pub fn new(arc_type: &[u8], graph: Graph) -> Self {
        let header = Header::vector(arc_type);
        let mut fst = Self { header, isymbols: None, osymbols: None, graph };
        fst.update_properties();
        fst
    }

    /// The only FST among `segments`, without whatever is wrapped around it.
    pub fn from_segments(segments: impl IntoIterator<Item = Result<Segment>>) -> Result<Self> {
        let mut segments = segments.into_iter();
        let fst = Self::first_of(&mut segments)?;
        for segment in segments {
            match segment? {
                Segment::Header(_) => {
                    let cause = "the file holds several FSTs, where one is needed; \
                                 --key picks one of an archive";
                    return Err(Error::Unsupported(cause.into()));
                }
                other => drop(Gatherer::default().push(other)?),
            }
        }
        Ok(fst)
    }

    /// The first FST among `segments`, of which none after it is taken.
    pub fn first_of(segments: impl IntoIterator<Item = Result<Segment>>) -> Result<Self> {
        let mut gatherer = Gatherer::default();
        for segment in segments {
            if let Gathered::Fst(fst) = gatherer.push(segment?)? {
                return Ok(fst);
            }
        }
        gatherer.finish()?;
        Err(Error::Unsupported("the file holds no FST".into()))
    }

    pub fn update_properties(&mut self) {
        self.header.properties &= properties::BINARY;
        self.header.properties |= properties::compute(&self.graph);
    }

    /// Makes it a vector FST, as `fstconvert` does.
    pub fn make_vector(&mut self) {
        let mut header = Header::vector(&self.header.arc_type);
        header.properties |= self.header.properties;
        self.header = header;
    }

    /// Makes it a const FST, which knows all its properties, as `fstconvert` does.
    pub fn make_const(&mut self) -> Result<()> {
        self.make_vector();
        self.header.fst_type = b"const".to_vec();
        self.header.properties &= !properties::MUTABLE;
        self.update_properties();
        self.header.layout().map(drop).ok_or_else(|| {
            Error::Unsupported(format!("there is no FST of type {}", self.header.describe()))
        })
    }

    /// A `Header`, the `Symbols`, and `States` of at most `max_items` (or one state).
    pub fn into_segments(self, max_items: usize) -> Vec<Segment> {
        let Self { mut header, isymbols, osymbols, graph } = self;
        header.flags &= !(Header::HAS_ISYMBOLS | Header::HAS_OSYMBOLS);
        header.flags |= isymbols.as_ref().map_or(0, |_| Header::HAS_ISYMBOLS);
        header.flags |= osymbols.as_ref().map_or(0, |_| Header::HAS_OSYMBOLS);
        header.start = graph.start.map_or(-1, i64::from);
        header.num_states = graph.num_states() as i64;
        if header.num_arcs > 0 || matches!(header.layout(), Some(Layout::Const(_))) {
            header.num_arcs = graph.arcs.len() as i64;
        }
        let mut segments = vec![Segment::Header(header)];
        segments.extend([isymbols, osymbols].into_iter().flatten().map(Segment::Symbols));
        segments.extend(runs::split(graph, max_items));
        segments
    }
}

/// Joins the segments of each FST in a stream, and hands the others back.
#[derive(Debug, Default)]
pub struct Gatherer {
    partial: Option<Fst>,
}

#[derive(Debug)]
pub enum Gathered {
    /// The segment is part of an FST that is not yet whole.
    Pending,
    Fst(Fst),
    /// The segment stands between FSTs.
    Other(Segment),
}

impl Gatherer {
    /// Fails on an FST that is not modelled. A `Residue` is dropped, so an ngram FST must get
    /// another type before it is written.
    pub fn push(&mut self, segment: Segment) -> Result<Gathered> {
        if let Some(what) = segment.unmodelled() {
            return Err(Error::Unsupported(format!("{what} is not modelled")));
        }
        match (segment, &mut self.partial) {
            (Segment::Header(header), None) => {
                let graph = Graph::new(header.weight_kind().ok_or_else(out_of_order)?);
                self.partial = Some(Fst { header, isymbols: None, osymbols: None, graph });
            }
            (Segment::Symbols(table), Some(fst)) => {
                let is_input =
                    fst.header.flags & Header::HAS_ISYMBOLS != 0 && fst.isymbols.is_none();
                *(if is_input { &mut fst.isymbols } else { &mut fst.osymbols }) = Some(table);
            }
            (Segment::Residue(_) | Segment::Realigned, Some(_)) => {}
            (Segment::States { graph, last }, Some(fst)) => {
                let is_first = graph.first_state == 0 && fst.graph.num_states() == 0;
                if is_first && graph.weights.kind() == fst.graph.weights.kind() {
                    fst.graph = graph;
                } else {
                    runs::join(&mut fst.graph, &graph)?;
                }
                if let Some(fst) = self.partial.take_if(|_| last) {
                    return is_closed(&fst.graph).map(|()| Gathered::Fst(fst));
                }
            }
            (Segment::ConstArpa(_) | Segment::NgramTree(_), _) => {
                return Err(ConstArpaHeader::no_fst());
            }
            (Segment::Header(_) | Segment::States { .. }, _) => return Err(out_of_order()),
            (other, _) => return Ok(Gathered::Other(other)),
        }
        Ok(Gathered::Pending)
    }

    /// Fails if the stream has ended inside an FST.
    pub fn finish(self) -> Result<()> {
        self.partial.map_or(Ok(()), |_| Err(out_of_order()))
    }
}

fn out_of_order() -> Error {
    Error::corrupt("an FST lacks its header or its last states")
}

/// Those who take an `Fst` index by state, so a decoded one must be checked.
fn is_closed(graph: &Graph) -> Result<()> {
    if !runs::is_whole(graph) {
        return Err(Error::corrupt("an FST refers to a state that it doesn't have"));
    }
    Ok(())
}
