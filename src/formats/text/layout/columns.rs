//! The further columns of an edge list. A field is a *shape* with the digits of a number in it,
//! so that times, weights and words all take the same two streams.

use rustc_hash::FxHashMap;

use super::{list, mismatch, stream};
use crate::Result;
use crate::coding::{unzigzag, varint, zigzag};
use crate::formats::text::number;
use crate::graph::WordList;
use crate::segment::TextLayout;

/// Columns past this many share the last one's streams.
pub const MAX_FURTHER: usize = 16;

/// Stands for a digit in a shape. No field has it, as it begins a comment.
const DIGIT: u8 = b'#';
const MAX_DIGITS: usize = 18;

/// The shape of an integer as programs write it, of any length. Others count from 1.
const INTEGER: u32 = 0;

#[derive(Clone, Default)]
struct ColumnValues {
    shapes: Vec<u32>,
    numbers: Vec<i64>,
}

#[derive(Default)]
pub struct ColumnWriter {
    columns: [ColumnValues; MAX_FURTHER],
    shapes: WordList,
    indexes: FxHashMap<Vec<u8>, u32>,
    shape: Vec<u8>,
}

impl ColumnWriter {
    pub fn put(&mut self, column: usize, field: &[u8]) {
        let (shape, number) = match number::plain_integer(field) {
            Some(number) => (INTEGER, number),
            None => self.take_apart(field),
        };
        let column = &mut self.columns[column.min(MAX_FURTHER - 1)];
        column.shapes.push(shape);
        column.numbers.push(number);
    }

    fn take_apart(&mut self, field: &[u8]) -> (u32, i64) {
        let (mut number, mut digits) = (0, 0);
        self.shape.clear();
        for &byte in field {
            let is_taken = byte.is_ascii_digit() && digits < MAX_DIGITS;
            if is_taken {
                (number, digits) = (10 * number + i64::from(byte - b'0'), digits + 1);
            }
            // An exponent stays in the shape.
            digits = if digits > 0 && byte.is_ascii_alphabetic() { MAX_DIGITS } else { digits };
            self.shape.push(if is_taken { DIGIT } else { byte });
        }
        let index = self.indexes.get(&self.shape).copied().unwrap_or_else(|| {
            self.shapes.push(&self.shape);
            self.indexes.insert(self.shape.clone(), self.shapes.len() as u32);
            self.shapes.len() as u32
        });
        (index, number)
    }

    pub fn finish(self, layout: &mut TextLayout) {
        let streams = layout.streams[stream::COLUMNS..].as_chunks_mut().0;
        for (column, [shapes, numbers]) in self.columns.iter().zip(streams) {
            // The last ones that are integers are left out.
            let len =
                column.shapes.iter().rposition(|&shape| shape != INTEGER).map_or(0, |at| at + 1);
            column.shapes[..len].iter().for_each(|&shape| varint::write(shapes, shape.into()));
            *numbers = write_numbers(&column.numbers);
        }
        layout.words[list::SHAPES] = self.shapes;
    }
}

/// Whether they are differences, and then each number or each difference.
fn write_numbers(numbers: &[i64]) -> Vec<u8> {
    let previous = [0].iter().chain(numbers);
    let steps =
        numbers.iter().zip(previous).map(|(number, previous)| number.wrapping_sub(*previous));
    let length = |number: i64| u64::from(u64::BITS - zigzag(number).leading_zeros());
    let as_steps = 4 * steps.clone().map(length).sum::<u64>()
        < 3 * numbers.iter().copied().map(length).sum::<u64>();
    let mut bytes = Vec::from_iter(numbers.first().map(|_| u8::from(as_steps)));
    for (&number, step) in numbers.iter().zip(steps) {
        varint::write(&mut bytes, zigzag(if as_steps { step } else { number }));
    }
    bytes
}

struct ColumnStreams<'a> {
    shapes: &'a [u8],
    numbers: &'a [u8],
    as_steps: bool,
    previous: i64,
}

pub struct ColumnReader<'a> {
    columns: Vec<ColumnStreams<'a>>,
    shapes: &'a WordList,
    field: Vec<u8>,
}

impl<'a> ColumnReader<'a> {
    pub fn new(layout: &'a TextLayout) -> Self {
        let streams = layout.streams[stream::COLUMNS..].as_chunks().0;
        let column = |[shapes, numbers]: &'a [Vec<u8>; 2]| {
            let (&form, numbers) = numbers.split_first().unwrap_or((&0, &[]));
            ColumnStreams { shapes, numbers, as_steps: form != 0, previous: 0 }
        };
        let columns = streams.iter().map(column).collect();
        Self { columns, shapes: &layout.words[list::SHAPES], field: Vec::new() }
    }

    pub fn get(&mut self, column: usize) -> Result<&[u8]> {
        let column = &mut self.columns[column.min(MAX_FURTHER - 1)];
        let base = if column.as_steps { column.previous } else { 0 };
        column.previous = base.wrapping_add(unzigzag(varint::read(&mut column.numbers)?));
        let shape = if column.shapes.is_empty() { 0 } else { varint::read(&mut column.shapes)? };
        self.field.clear();
        let Some(index) = shape.checked_sub(1) else {
            self.field.extend(itoa::Buffer::new().format(column.previous).as_bytes());
            return Ok(&self.field);
        };
        if index >= self.shapes.len() as u64 {
            return Err(mismatch());
        }
        self.field.extend(self.shapes.get(index as usize));
        let mut left = column.previous.unsigned_abs();
        for digit in self.field.iter_mut().rev().filter(|byte| **byte == DIGIT) {
            (*digit, left) = (b'0' + (left % 10) as u8, left / 10);
        }
        Ok(&self.field)
    }
}
