//! The layout's first stream, which says what kind of text it is.

use crate::options::ARC_TYPES;
use crate::text::encoding::Encoding;
use crate::text::parse::Form;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Fsts,
    Symbols,
    Edges,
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
pub struct Head {
    pub content: Content,
    pub encoding: Encoding,
    pub form: Form,
    /// An index into [`ARC_TYPES`].
    pub arc_type: usize,
    /// Of input and output.
    pub labels: [Labels; 2],
    /// The output side uses the input side's symbols.
    pub shared: bool,
}

impl Head {
    pub fn new(content: Content, encoding: Encoding) -> Self {
        let (form, labels) = (Form::Transducer, [Labels::Numbers; 2]);
        Self { content, encoding, form, arc_type: 0, labels, shared: false }
    }

    /// Whose symbols and keys a side uses.
    pub fn owner(self, side: usize) -> usize {
        if self.shared { 0 } else { side }
    }

    pub fn write(self) -> Vec<u8> {
        let Encoding { utf16, big_endian, marked } = self.encoding;
        let flags = [utf16, big_endian, marked, self.shared];
        let [input, output] = self.labels.map(|labels| labels as u8);
        vec![
            self.content as u8 | (self.form as u8) << 4,
            flags.into_iter().rfold(self.arc_type as u8, |bits, flag| bits << 1 | u8::from(flag)),
            input | output << 4,
        ]
    }

    pub fn read(bytes: &[u8]) -> Result<Self> {
        Self::known(bytes)
            .ok_or_else(|| Error::NewerFormat("it holds an unknown kind of text".into()))
    }

    fn known(bytes: &[u8]) -> Option<Self> {
        let &[kind, flags, labels] = bytes else { return None };
        let [utf16, big_endian, marked, shared] = [1, 2, 4, 8].map(|bit| flags & bit != 0);
        let nibbles = |byte: u8| [byte & 15, byte >> 4].map(usize::from);
        let [content, form] = nibbles(kind);
        let [input, output] = nibbles(labels)
            .map(|i| [Labels::Numbers, Labels::Tokens, Labels::Table].get(i).copied());
        Some(Self {
            content: *[Content::Fsts, Content::Symbols, Content::Edges].get(content)?,
            encoding: Encoding { utf16, big_endian, marked },
            form: *[Form::Transducer, Form::Acceptor, Form::LikelyAcceptor].get(form)?,
            arc_type: Some(nibbles(flags)[1]).filter(|&index| index < ARC_TYPES.len())?,
            labels: [input?, output?],
            shared,
        })
    }
}
