//! A header's bytes.

use std::io::Read;

use super::input::ByteReader;
use super::output::put_string;
use crate::Result;
use crate::segment::Header;

pub const MAGIC: [u8; 4] = 2_125_659_606_u32.to_le_bytes();

/// The longest name of an FST type or arc type.
const MAX_TYPE_LEN: usize = 4096;

impl Header {
    pub(super) fn read(input: &mut ByteReader<impl Read>) -> Result<Self> {
        const WHAT: &str = "an FST's header";
        input.expect(&MAGIC, WHAT)?;
        Ok(Self {
            fst_type: input.string(MAX_TYPE_LEN, "the FST type")?.to_vec(),
            arc_type: input.string(MAX_TYPE_LEN, "the arc type")?.to_vec(),
            version: i32::from_le_bytes(input.array(WHAT)?),
            flags: u32::from_le_bytes(input.array(WHAT)?),
            properties: u64::from_le_bytes(input.array(WHAT)?),
            start: input.i64(WHAT)?,
            num_states: input.i64(WHAT)?,
            num_arcs: input.i64(WHAT)?,
        })
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend(MAGIC);
        put_string(out, &self.fst_type);
        put_string(out, &self.arc_type);
        out.extend(self.version.to_le_bytes());
        out.extend(self.flags.to_le_bytes());
        out.extend(self.properties.to_le_bytes());
        out.extend([self.start, self.num_states, self.num_arcs].map(i64::to_le_bytes).concat());
    }
}
