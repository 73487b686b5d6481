//! The layout's first stream, which says what kind of text it is.

use crate::formats::text::dialect::Dialect;
use crate::formats::text::encoding::Encoding;
use crate::formats::text::notation::Notation;
use crate::formats::text::parse::Form;
use crate::graph::WeightKind;
use crate::options::ARC_TYPES;
use crate::segment::TextLayout;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Fsts,
    Symbols,
    /// A set of edges.
    Edges,
    /// An edge list as it stood.
    Table,
    Arpa,
}

/// What stands in a label column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Labels {
    Numbers,
    /// Symbols that came without a table.
    Tokens,
    /// Symbols from a table, whose keys are kept.
    Table,
}

#[derive(Clone, Copy, Debug)]
pub struct LayoutHead {
    pub content: Content,
    pub encoding: Encoding,
    pub form: Form,
    /// An index into [`ARC_TYPES`].
    pub arc_type: usize,
    /// Of input and output.
    pub labels: [Labels; 2],
    /// The output side uses the input side's symbols.
    pub shared: bool,
    pub notation: Notation,
    pub dialect: Dialect,
}

impl LayoutHead {
    pub fn new(content: Content, encoding: Encoding) -> Self {
        let (form, labels) = (Form::Transducer, [Labels::Numbers; 2]);
        let (notation, dialect) = (Notation::plain(ARC_TYPES[0].1), Dialect::default());
        Self { content, encoding, form, arc_type: 0, labels, shared: false, notation, dialect }
    }

    pub fn of(layout: &TextLayout) -> Result<Self> {
        Self::known(layout.streams.first().map_or(&[], Vec::as_slice))
            .ok_or_else(|| Error::NewerFormat("it holds an unknown kind of text".into()))
    }

    /// Whose symbols and keys a side uses.
    pub fn owner(self, side: usize) -> usize {
        if self.shared { 0 } else { side }
    }

    pub fn write(mut self) -> Vec<u8> {
        let [input, output] = self.labels.map(|labels| labels as u8);
        let costs = match self.notation.kind {
            WeightKind::Words(count @ 3..) => count,
            _ => 0,
        };
        let flags =
            self.flags().into_iter().rfold(0_u16, |bits, flag| bits << 1 | u16::from(*flag));
        let mut bytes = vec![
            self.content as u8 | (self.form as u8) << 4,
            flags as u8 & 15 | (self.arc_type as u8) << 4,
            input | output << 4,
            (flags >> 4) as u8,
            (flags >> 12) as u8,
            costs,
        ];
        while bytes.len() > 3 && bytes.pop_if(|byte| *byte == 0).is_some() {}
        bytes
    }

    /// In the order of their bits.
    fn flags(&mut self) -> [&mut bool; 13] {
        let Self { encoding, shared, notation, dialect, .. } = self;
        [
            &mut encoding.utf16,
            &mut encoding.big_endian,
            &mut encoding.marked,
            shared,
            &mut dialect.omits_dead_ends,
            &mut dialect.is_att,
            &mut dialect.is_start_in_doubt,
            &mut dialect.is_archive,
            &mut dialect.has_named_states,
            &mut dialect.has_scores,
            &mut notation.decimal_comma,
            &mut notation.is_guess,
            &mut dialect.is_in_doubt,
        ]
    }

    fn known(bytes: &[u8]) -> Option<Self> {
        use Content::*;
        let mut padded = [0; 6];
        padded.get_mut(..bytes.len()).filter(|_| bytes.len() >= 3)?.copy_from_slice(bytes);
        let [kind, first_flags, labels, more_flags, last_flags @ ..=1, costs] = padded else {
            return None;
        };
        let nibbles = |byte: u8| [byte & 15, byte >> 4].map(usize::from);
        let ([content, form], [_, arc_type]) = (nibbles(kind), nibbles(first_flags));
        let [input, output] = nibbles(labels)
            .map(|i| [Labels::Numbers, Labels::Tokens, Labels::Table].get(i).copied());
        let named = ARC_TYPES.get(arc_type)?.1;
        let mut head = Self {
            form: *[Form::Transducer, Form::Acceptor, Form::LikelyAcceptor].get(form)?,
            arc_type,
            labels: [input?, output?],
            notation: Notation::plain(if costs >= 3 { WeightKind::Words(costs) } else { named }),
            ..Self::new(*[Fsts, Symbols, Edges, Table, Arpa].get(content)?, Encoding::default())
        };
        let flags = u16::from(first_flags & 15) | u16::from_le_bytes([more_flags, last_flags]) << 4;
        head.flags().into_iter().enumerate().for_each(|(bit, flag)| *flag = flags >> bit & 1 == 1);
        Some(head)
    }
}
