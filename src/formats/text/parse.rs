//! What a text FST means: which columns are labels and which weights, and the graphs that result.

use memchr::memmem;

use super::dialect::Dialect;
use super::labels::{self, Side};
use super::lines::{Split, Text, furthest, quote};
use super::notation::Notation;
use super::number;
use super::rows::{Row, Rows};
use super::states::Numbering;
use crate::Result;
use crate::graph::{Arc, Graph, ONE, WeightBytes, Weights, ZERO};
use crate::options::TextOptions;

/// How arcs are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Transducer,
    Acceptor,
    /// The fourth column may hold weights, but OpenFst would take them for labels. This reading
    /// only serves to compress the text as it stands.
    LikelyAcceptor,
}

impl Form {
    pub fn label_columns(self) -> usize {
        if self == Self::Transducer { 2 } else { 1 }
    }
}

pub struct Parsed<'a> {
    pub rows: Rows<'a>,
    pub form: Form,
    pub sides: [Side; 2],
    pub notation: Notation,
    pub dialect: Dialect,
    /// For each token that is a weight, its handle in `values`.
    weights: Vec<Option<u32>>,
    values: Weights,
}

impl<'a> Parsed<'a> {
    /// `may_guess` allows [`Form::LikelyAcceptor`].
    pub fn read(text: Text<'a>, options: &TextOptions, may_guess: bool) -> Result<Self> {
        let read = |split| Self::read_split(text, split, options, may_guess);
        let by_tabs = || read(Split::Tabs { first: 2, last: if options.acceptor { 2 } else { 3 } });
        let has_lone_space = memmem::find_iter(text.bytes, b"\t ")
            .any(|at| matches!(text.bytes.get(at + 2), None | Some(b'\t' | b'\r' | b'\n')));
        match read(Split::Blanks) {
            Ok(parsed) if !has_lone_space || parsed.suits_openfst(options) => Ok(parsed),
            Ok(parsed) => Ok(by_tabs().unwrap_or(parsed)),
            Err(error) => by_tabs().or_else(|other| {
                let wide = read(Split::Wide).ok().filter(|parsed| parsed.dialect.has_scores);
                wide.ok_or_else(|| furthest(error, other))
            }),
        }
    }

    /// Whether `fstcompile` reads the text in just this way, and no space is likely a symbol.
    fn suits_openfst(&self, options: &TextOptions) -> bool {
        let mut tables = options.isymbols.iter().chain(&options.osymbols);
        (self.form != Form::Transducer) == options.acceptor
            && self.rows.arcs().next().is_some()
            && !tables.any(|table| table.symbols.iter().any(|symbol| symbol == b" "))
            && self.sides.iter().flat_map(|side| &side.vocabulary).all(|words| words.given)
    }

    fn read_split(
        text: Text<'a>,
        split: Split,
        options: &TextOptions,
        may_guess: bool,
    ) -> Result<Self> {
        let rows = Rows::read(text, split)?;
        let notation = Notation::of(&rows, options)?;
        let form = form_of(&rows, notation, options, may_guess)?;
        let mut weights = vec![None; rows.tokens.len()];
        let (mut values, mut bytes) = (Weights::new(notation.kind), Vec::new());
        for row in &rows.rows {
            let problem = match (form, row.columns, weight_token(row, form)) {
                (Form::Transducer, 3, _) => {
                    "3 columns, where a transducer's arc has 4 or 5; for an acceptor, use --acceptor"
                        .into()
                }
                (Form::Acceptor, 5, _) => "5 columns, where an acceptor's arc has 3 or 4".into(),
                (_, _, Some(token)) if weights[token as usize].is_none() => {
                    let field = rows.token(token);
                    if notation.parse(field, &mut bytes) {
                        weights[token as usize] = Some(values.add(&bytes));
                        continue;
                    }
                    format!("{} is not a weight, such as {}", quote(field), notation.example())
                }
                _ => continue,
            };
            return Err(text.error(row.offset, problem));
        }
        let sides = labels::read(&rows, form != Form::Transducer, options)?;
        let dialect = Dialect::of(&rows, notation, &sides);
        Ok(Self { rows, form, sides, notation, dialect, weights, values })
    }

    /// A row's weight, as a binary file holds it.
    pub fn weight(&self, row: &Row) -> WeightBytes<'_> {
        let handle = weight_token(row, self.form).and_then(|token| self.weights[token as usize]);
        self.values.get(handle.unwrap_or(ONE))
    }

    pub fn is_zero(&self, row: &Row) -> bool {
        weight_token(row, self.form).and_then(|token| self.weights[token as usize]) == Some(ZERO)
    }

    /// Refuses a column of labels that are mostly numbers, at the first other label that
    /// `is_stray`. That one would make symbols of them all, and so renumber them.
    pub fn check_labels(&self, is_stray: fn(&[u8]) -> bool) -> Result<()> {
        let rows = &self.rows;
        for (side, name) in ["input", "output"].iter().enumerate().take(self.form.label_columns()) {
            // In HFST's and foma's files, digits too are symbols.
            let is_own = self.sides[side].vocabulary.as_ref().is_some_and(|words| !words.given);
            if !is_own || rows.has_att_symbols() {
                continue;
            }
            let labels = rows.arcs().map(|row| (row.offset, rows.token(row.tokens[side])));
            let numerals = labels.clone().filter(|(_, label)| number::is_numeral(label)).count();
            if 2 * numerals > labels.clone().count()
                && labels.clone().any(|(_, label)| number::is_integer(label))
                && let Some((offset, label)) =
                    labels.clone().find(|(_, label)| !number::is_integer(label) && is_stray(label))
            {
                let cause = format!(
                    "the {name} label {} is no whole number, though most of its column is numbers; \
                     to read the column as symbols all the same, give --{}symbols or --mixed-labels",
                    quote(label),
                    &name[..1]
                );
                return Err(rows.text.error(offset, cause));
            }
        }
        Ok(())
    }

    /// Numbers one FST's states in the order of their first mention, with the start first.
    pub fn numbering(&self, section: &[Row]) -> Numbering {
        let has_zero = || section.iter().any(|row| row.source == 0 || row.next == 0);
        let start = (self.dialect.is_att && has_zero()).then_some(0);
        Numbering::by_appearance(start, section.iter().map(|row| [row.source, row.next]))
    }

    /// One FST. A symbol's label is its place in the vocabulary.
    pub fn graph(&self, section: &[Row], numbering: &Numbering) -> Graph {
        let mut weights = Weights::new(self.notation.kind);
        let handles: Vec<u32> = section.iter().map(|row| weights.add(&self.weight(row))).collect();
        let label = |row: &Row, side: usize| {
            self.sides[side].labels[row.tokens[side % self.form.label_columns()] as usize]
        };
        let arcs = section.iter().zip(&handles).map(|(row, &weight)| {
            row.is_arc().then(|| Arc {
                ilabel: label(row, 0),
                olabel: label(row, 1),
                weight,
                next: 0,
            })
        });
        let mut graph = Graph { weights, ..numbering.graph(self.notation.kind, arcs) };
        for ((row, ends), &weight) in section.iter().zip(&numbering.ends).zip(&handles) {
            if !row.is_arc() {
                graph.finals[ends[0] as usize] = weight;
            }
        }
        graph
    }
}

pub fn weight_token(row: &Row, form: Form) -> Option<u32> {
    match usize::from(row.columns) {
        2 => Some(row.tokens[0]),
        columns if columns == 3 + form.label_columns() => Some(row.tokens[form.label_columns()]),
        _ => None,
    }
}

/// Four columns are a transducer's, as in OpenFst, unless the text can only be an acceptor.
fn form_of(
    rows: &Rows,
    notation: Notation,
    options: &TextOptions,
    may_guess: bool,
) -> Result<Form> {
    let with = |columns: u8| rows.arcs().filter(move |row| row.columns == columns);
    if options.acceptor {
        return Ok(Form::Acceptor);
    }
    if with(5).next().is_some() {
        return Ok(Form::Transducer);
    }
    let fourth = |row: &Row| rows.token(row.tokens[1]);
    let all_weights = || with(4).all(|row| notation.parse(fourth(row), &mut Vec::new()));
    if notation.is_tuple() {
        return Ok(if all_weights() { Form::Acceptor } else { Form::Transducer });
    }
    let all_numerals = with(4).all(|row| number::is_numeral(fourth(row)));
    let fraction = with(4).find(|row| !number::is_integer(fourth(row))).filter(|_| all_numerals);
    if with(3).next().is_some() {
        // With whole numbers in the fourth column, a short line may as well have lost a label.
        return Ok(match () {
            () if fraction.is_some() || with(4).next().is_none() => Form::Acceptor,
            () if may_guess && options.osymbols.is_none() && all_weights() => Form::LikelyAcceptor,
            () => Form::Transducer,
        });
    }
    let Some(row) = fraction.filter(|_| options.osymbols.is_none()) else {
        return Ok(Form::Transducer);
    };
    if may_guess && all_weights() {
        return Ok(Form::LikelyAcceptor);
    }
    if with(4).all(|row| number::is_integer(rows.token(row.tokens[0]))) {
        let cause = format!(
            "{} is not an output label; if the fourth column holds weights, use --acceptor",
            quote(fourth(row))
        );
        return Err(rows.text.error(row.offset, cause));
    }
    Ok(Form::Transducer)
}
