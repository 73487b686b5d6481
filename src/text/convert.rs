//! A compressed text as one FST.

use std::io::Write;

use super::layout::{Content, Document, Labels};
use super::parse::Form;
use super::{compile, edges, print};
use crate::options::{ARC_TYPES, TextOptions};
use crate::segment::Fst;
use crate::{Error, Result};

impl Document {
    pub fn is_edges(&self) -> Result<bool> {
        Ok(self.head()?.content == Content::Edges)
    }

    /// `options`, and for those that aren't given, the ones that the text was compressed with.
    fn with_own(&self, options: &TextOptions) -> Result<TextOptions> {
        let head = self.head()?;
        let mut options = options.clone();
        options.acceptor |= head.form == Form::Acceptor;
        options.arc_type.get_or_insert_with(|| ARC_TYPES[head.arc_type].0.into());
        for (side, table) in [&mut options.isymbols, &mut options.osymbols].into_iter().enumerate()
        {
            if table.is_none() && head.labels[side] == Labels::Table {
                *table = Some(self.given_table(side)?.into());
            }
        }
        Ok(options)
    }

    /// What `fstcompile` makes of the text. An edge list's nodes become states in their order.
    pub fn compile(&self, options: &TextOptions) -> Result<Fst> {
        let options = self.with_own(options)?;
        let mut text = Vec::new();
        self.write(&mut text)?;
        match self.head()?.content {
            Content::Fsts => compile::compile(&text, &options),
            Content::Edges => {
                let arc_type = options.arc_type_and_kind()?.0;
                Ok(Fst::new(arc_type.as_bytes(), edges::read(&text, &options)?.0))
            }
            Content::Symbols => {
                Err(Error::Unsupported("the file holds a symbol table, and no FST".into()))
            }
        }
    }

    /// What `fstcompile` and then `fstprint` make of the text. A table for labels that the text
    /// has as numbers serves only to print them.
    pub fn print(&self, options: &TextOptions, output: impl Write) -> Result<()> {
        let [input, output_labels] = self.head()?.labels.map(|labels| labels != Labels::Numbers);
        let reading = TextOptions {
            isymbols: options.isymbols.clone().filter(|_| input),
            osymbols: options.osymbols.clone().filter(|_| output_labels),
            ..options.clone()
        };
        print::print(&self.compile(&reading)?, &self.with_own(options)?, output)
    }
}
