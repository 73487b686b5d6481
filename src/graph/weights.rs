//! Weights of any width behind 32-bit handles, so that an arc is always 16 bytes.

use std::ops::Deref;

use crate::{Error, Result};

/// The handle of the semiring's One (all bytes 0) for every kind of weight.
pub const ONE: u32 = 0;

/// The handle of the semiring's Zero (every float +infinity) for every kind of weight.
pub const ZERO: u32 = f32::INFINITY.to_bits();

/// How a weight is laid out in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WeightKind {
    /// One `f32`, whose bits are the handle: standard and log arcs.
    Float,
    /// One `f64`: log64 arcs.
    Double,
    /// Two or more 32-bit words, usually floats: lattice4, lexicographic and the like.
    Words(u8),
    /// Two `f32`, an `i32` count and that many `i32`: Kaldi's compactlattice44.
    CompactLattice,
}

impl WeightKind {
    /// The width in bytes; for a compact lattice, that of a weight with an empty string.
    pub fn width(self) -> usize {
        match self {
            Self::Float => 4,
            Self::Double => 8,
            Self::Words(count) => 4 * usize::from(count),
            Self::CompactLattice => 12,
        }
    }

    /// As the formats have it.
    pub fn number(self) -> u32 {
        match self {
            Self::Float => 0,
            Self::Double => 1,
            Self::CompactLattice => 2,
            Self::Words(count) => u32::from(count) + 1,
        }
    }

    pub fn numbered(number: u32) -> Result<Self> {
        let named = [Self::Float, Self::Double, Self::CompactLattice].get(number as usize).copied();
        let kind = named.or_else(|| u8::try_from(number - 1).ok().map(Self::Words));
        kind.ok_or_else(|| Error::corrupt("an unknown kind of weight"))
    }

    fn zero(self) -> Vec<u8> {
        let infinity = ZERO.to_le_bytes();
        match self {
            Self::Double => f64::INFINITY.to_le_bytes().to_vec(),
            Self::Float | Self::Words(_) => infinity.repeat(self.width() / 4),
            Self::CompactLattice => [infinity, infinity, [0; 4]].concat(),
        }
    }
}

/// The weights of one graph that don't fit in a handle.
#[derive(Clone, Debug)]
pub struct Weights {
    kind: WeightKind,
    /// Zero's bytes, One's, then each added weight's.
    bytes: Vec<u8>,
    /// Handle `h` covers `bounds[h]..bounds[h + 1]`.
    bounds: Vec<usize>,
}

impl Weights {
    pub fn new(kind: WeightKind) -> Self {
        if kind == WeightKind::Float {
            return Self { kind, bytes: Vec::new(), bounds: Vec::new() };
        }
        let mut bytes = kind.zero();
        bytes.resize(2 * kind.width(), 0);
        Self { kind, bytes, bounds: vec![kind.width(), 2 * kind.width()] }
    }

    #[inline]
    pub fn kind(&self) -> WeightKind {
        self.kind
    }

    /// The handle of a weight, given as a file holds it. Equal wide weights other than
    /// [`ONE`] and [`ZERO`] get different handles.
    #[inline]
    pub fn add(&mut self, weight: &[u8]) -> u32 {
        if let (WeightKind::Float, Ok(bits)) = (self.kind, weight.try_into()) {
            return u32::from_le_bytes(bits);
        }
        if let Some(handle) = [ONE, ZERO].into_iter().find(|&handle| *self.get(handle) == *weight) {
            return handle;
        }
        self.bytes.extend_from_slice(weight);
        self.bounds.push(self.bytes.len());
        (self.bounds.len() - 2) as u32
    }

    /// A weight as a file holds it.
    #[inline]
    pub fn get(&self, handle: u32) -> WeightBytes<'_> {
        let index = handle as usize;
        match (self.kind, handle) {
            (WeightKind::Float, _) => WeightBytes::Inline(handle.to_le_bytes()),
            (_, ZERO) => WeightBytes::Stored(&self.bytes[..self.bounds[0]]),
            _ => WeightBytes::Stored(&self.bytes[self.bounds[index]..self.bounds[index + 1]]),
        }
    }

    /// The bytes that the wide weights take.
    pub fn stored_len(&self) -> usize {
        self.bytes.len()
    }
}

/// The little-endian bytes of one weight.
#[derive(Debug, PartialEq, Eq)]
pub enum WeightBytes<'a> {
    Inline([u8; 4]),
    Stored(&'a [u8]),
}

impl Deref for WeightBytes<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Inline(bytes) => bytes,
            Self::Stored(bytes) => bytes,
        }
    }
}
