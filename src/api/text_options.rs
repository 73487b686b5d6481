//! OpenFst's flags for text.

/// How text FSTs are read and printed: the flags of `fstcompile` and `fstprint`.
///
/// ```
/// let text = fstlza::TextOptions::new().acceptor(true).arc_type("log");
/// let options = fstlza::CompressOptions::new().text(text);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TextOptions {
    pub(crate) acceptor: bool,
    pub(crate) isymbols: Option<Vec<u8>>,
    pub(crate) osymbols: Option<Vec<u8>>,
    pub(crate) arc_type: Option<String>,
}

impl TextOptions {
    /// A transducer with standard arcs and no symbol tables.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says that an arc has one label, not two.
    pub fn acceptor(mut self, acceptor: bool) -> Self {
        self.acceptor = acceptor;
        self
    }

    /// Gives the content of the symbol table file for input labels.
    pub fn input_symbols(mut self, table: impl Into<Vec<u8>>) -> Self {
        self.isymbols = Some(table.into());
        self
    }

    /// Gives the content of the symbol table file for output labels.
    pub fn output_symbols(mut self, table: impl Into<Vec<u8>>) -> Self {
        self.osymbols = Some(table.into());
        self
    }

    /// Sets the arc type: `standard`, `log` or `log64`.
    pub fn arc_type(mut self, arc_type: impl Into<String>) -> Self {
        self.arc_type = Some(arc_type.into());
        self
    }
}
