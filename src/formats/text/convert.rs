//! A compressed text as one FST.

use std::io::Write;

use super::encoding::Encoding;
use super::layout::{Content, Document, Labels};
use super::lines::Text;
use super::parse::{Form, Parsed};
use super::print::Printer;
use super::{compile, edges, kaldi};
use crate::graph::WeightKind;
use crate::options::{ARC_TYPES, TextOptions};
use crate::runtime::memory;
use crate::segment::Fst;
use crate::{Error, Result};

/// About how many bytes of memory compiling takes for each of the text.
const COMPILING_MEMORY: u64 = 6;

impl Document {
    /// `options`, and for those that aren't given, the ones that the text was compressed with.
    fn with_own(&self, options: &TextOptions) -> Result<TextOptions> {
        let head = self.head()?;
        let mut options = options.clone();
        options.acceptor |= head.form == Form::Acceptor;
        if !head.notation.is_guess && head.notation.kind == ARC_TYPES[head.arc_type].1 {
            options.arc_type.get_or_insert_with(|| ARC_TYPES[head.arc_type].0.into());
        }
        for (side, table) in [&mut options.isymbols, &mut options.osymbols].into_iter().enumerate()
        {
            if table.is_none() && head.labels[side] == Labels::Table {
                *table = Some(self.given_table(side)?.into());
            }
        }
        Ok(options)
    }

    /// The text, or that of the one entry that has been picked.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = memory::Buffer::default();
        self.write_all(&mut bytes)?;
        let Some(index) = self.picked else { return Ok(bytes.0) };
        let (_, bytes) = Encoding::remove(&bytes.0)?;
        Ok(kaldi::entry(Text::new(&bytes)?, index).to_vec())
    }

    /// What `fstcompile` makes of the text. An edge list's nodes become states in their order.
    pub fn compile(&self, options: &TextOptions) -> Result<Fst> {
        let (content, options) = (self.head()?.content, self.with_own(options)?);
        let unsupported = |cause: &str| Err(Error::Unsupported(cause.into()));
        match content {
            Content::Symbols => return unsupported("the file holds a symbol table, and no FST"),
            Content::Arpa => {
                return unsupported(
                    "the file holds an ARPA model, which toolkits turn into different FSTs; \
                     give it to arpa2fst or ngramread",
                );
            }
            _ => {}
        }
        let text = self.to_bytes()?;
        memory::probe(COMPILING_MEMORY * text.len() as u64)?;
        if content == Content::Fsts || content == Content::Table && has_arcs(&text, &options) {
            return compile::compile(&text, &options);
        }
        let (arc_type, kind) = options.arc_type_and_kind()?;
        Ok(Fst::new(arc_type.as_bytes(), edges::read(&text, kind, false)?.0))
    }

    /// What `fstcompile` and then `fstprint` make of the text. A table for labels that the text
    /// has as numbers serves only to print them. An archive is text already.
    pub fn print(&self, options: &TextOptions, output: impl Write) -> Result<()> {
        let head = self.head()?;
        if head.dialect.is_archive && self.picked.is_none() {
            return match options.label_flag() {
                Some(flag) => Err(crate::options::no_effect(flag, "on a whole text archive")),
                None => self.write(output),
            };
        }
        let [input, output_labels] = head.labels.map(|labels| labels != Labels::Numbers);
        let reading = TextOptions {
            isymbols: options.isymbols.clone().filter(|_| input),
            osymbols: options.osymbols.clone().filter(|_| output_labels),
            // Symbols are printed as they were.
            mixed_labels: true,
            ..options.clone()
        };
        let fst = self.compile(&reading)?;
        let printer = Printer::new(&fst, &self.with_own(options)?)?;
        Printer { lists_dead_ends: !head.dialect.is_att, ..printer }.print(output)
    }

    /// Writes it as Kaldi's text archive. `key` is for a text that has none of its own.
    pub fn write_kaldi(
        &self,
        key: Option<&[u8]>,
        options: &TextOptions,
        output: impl Write,
    ) -> Result<()> {
        if self.head()?.content != Content::Fsts {
            return kaldi::write_entry(key, self.compile(options)?, output);
        }
        let text = self.to_bytes()?;
        memory::probe(COMPILING_MEMORY * text.len() as u64)?;
        compile::to_kaldi(&text, key, &self.with_own(options)?, output)
    }

    /// Writes its set of edges. An edge list keeps the ids of its nodes.
    pub fn write_edges(&self, options: &TextOptions, output: impl Write) -> Result<()> {
        if !matches!(self.head()?.content, Content::Edges | Content::Table) {
            let fst = self.compile(&options.clone().mixed_labels(true))?;
            return edges::write(&fst.graph, u64::from, output);
        }
        let (graph, names) = edges::read(&self.to_bytes()?, WeightKind::Float, true)?;
        edges::write(&graph, |state| names[state as usize], output)
    }

    /// What one who converts it should know.
    pub fn remark(&self) -> Option<String> {
        let remark = "this looks like k2's text: its scores were taken as weights, not negated, \
                      and the label -1 was kept";
        self.head().ok().filter(|head| head.dialect.has_scores).map(|_| remark.into())
    }

    /// Whether its weights are single numbers, which are of whatever arc type is asked for.
    pub fn takes_any_arc_type(&self) -> bool {
        self.head().is_ok_and(|head| !head.notation.is_tuple() && !head.notation.is_guess)
    }
}

/// Whether it can be read as an FST, and then has arcs.
fn has_arcs(bytes: &[u8], options: &TextOptions) -> bool {
    Encoding::remove(bytes).is_ok_and(|(_, bytes)| {
        let parsed = Text::new(&bytes).and_then(|text| Parsed::read(text, options, true));
        parsed.is_ok_and(|parsed| parsed.rows.arcs().next().is_some())
    })
}
