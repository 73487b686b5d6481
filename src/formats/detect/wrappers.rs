//! Sees through gzip, xz, zstd and bzip2.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

use crate::Error;
use crate::reports::Wrapper;

/// What `zstd --long` may ask for.
const MAX_ZSTD_WINDOW: u64 = 1 << 31;

impl Wrapper {
    /// That of a file which begins with these bytes, of which ten are enough.
    pub fn of(prefix: &[u8]) -> Option<Self> {
        match prefix {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, ..]
            | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, 0x45, ..] => Some(Self::Bzip2),
            _ => None,
        }
    }

    /// That of its program, such as `gzip`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
        }
    }

    /// What is inside any number of members, which zeros may pad.
    pub(crate) fn unwrap<'a>(self, input: impl Read + 'a) -> impl Read + 'a {
        let input = BufReader::with_capacity(1 << 16, Box::new(Marked(input)) as Box<dyn Read>);
        Unwrapped { wrapper: self, member: Some(Inside::Between(input)), offset: 0 }
    }
}

type Buffered<'a> = BufReader<Box<dyn Read + 'a>>;

/// Marks the errors of reading itself, so that they are not taken for damage.
struct Marked<R>(R);

impl<R: Read> Read for Marked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return result.map_err(|error| io::Error::other(Error::from(error))),
            }
        }
    }
}

enum Inside<'a> {
    Between(Buffered<'a>),
    Gzip(Box<flate2::bufread::GzDecoder<Buffered<'a>>>),
    Xz(Box<lzma_rust2::XzReader<Buffered<'a>>>),
    Zstd(Box<StreamingDecoder<Buffered<'a>, FrameDecoder>>),
    Bzip2(Box<bzip2::bufread::BzDecoder<Buffered<'a>>>),
}

struct Unwrapped<'a> {
    wrapper: Wrapper,
    /// `None` at the end.
    member: Option<Inside<'a>>,
    offset: u64,
}

impl<'a> Unwrapped<'a> {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = match &mut self.member {
                None => return Ok(0),
                Some(Inside::Between(_)) => 0,
                Some(Inside::Gzip(member)) => member.read(buffer)?,
                Some(Inside::Xz(member)) => member.read(buffer)?,
                Some(Inside::Zstd(member)) => member.read(buffer)?,
                Some(Inside::Bzip2(member)) => member.read(buffer)?,
            };
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            let Some(member) = self.member.take() else { return Ok(0) };
            self.member = self.open(close(member)?)?;
        }
    }

    fn open(&self, mut input: Buffered<'a>) -> io::Result<Option<Inside<'a>>> {
        loop {
            match input.fill_buf()? {
                [] => return Ok(None),
                ahead @ [0, ..] => {
                    let zeros = ahead.iter().take_while(|&&byte| byte == 0).count();
                    input.consume(zeros);
                }
                [0x50..=0x5f, ..] if self.wrapper == Wrapper::Zstd => skip_zstd_frame(&mut input)?,
                _ => break,
            }
        }
        Ok(Some(match self.wrapper {
            Wrapper::Gzip => Inside::Gzip(flate2::bufread::GzDecoder::new(input).into()),
            Wrapper::Xz => Inside::Xz(lzma_rust2::XzReader::new(input, true).into()),
            Wrapper::Bzip2 => Inside::Bzip2(bzip2::bufread::BzDecoder::new(input).into()),
            Wrapper::Zstd => {
                let member = StreamingDecoder::new_with_max_window_size(input, MAX_ZSTD_WINDOW);
                Inside::Zstd(member.map_err(io::Error::other)?.into())
            }
        }))
    }
}

fn skip_zstd_frame(input: &mut Buffered) -> io::Result<()> {
    let [mut magic, mut len] = [[0; 4]; 2];
    input.read_exact(&mut magic).and_then(|()| input.read_exact(&mut len))?;
    if Wrapper::of(&magic) != Some(Wrapper::Zstd) {
        return Err(io::Error::other("other bytes follow it"));
    }
    let len = u32::from_le_bytes(len).into();
    let skipped = io::copy(&mut input.take(len), &mut io::sink())?;
    if skipped < len { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
}

fn close(member: Inside<'_>) -> io::Result<Buffered<'_>> {
    Ok(match member {
        Inside::Between(input) => input,
        Inside::Gzip(member) => member.into_inner(),
        Inside::Xz(member) => member.into_inner(),
        Inside::Bzip2(member) => member.into_inner(),
        Inside::Zstd(member) => {
            let (input, decoder) = member.into_parts();
            let recorded = decoder.get_checksum_from_data();
            if recorded.is_some() && recorded != decoder.get_calculated_checksum() {
                return Err(io::Error::other("it fails its checksum"));
            }
            input
        }
    })
}

/// zstd's decoder tells this only in its words.
fn is_cut_short(error: &io::Error) -> bool {
    error.kind() == ErrorKind::UnexpectedEof || format!("{error:?}").contains("UnexpectedEof")
}

impl Read for Unwrapped<'_> {
    /// Reports damage to the wrapper as a fault of the input, not of its reading.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill(buffer).map_err(|error| {
            if error.get_ref().is_some_and(|inner| inner.is::<Error>()) {
                return error;
            }
            let name = self.wrapper.name();
            let cause = match is_cut_short(&error) {
                true => format!("the {name} data is truncated"),
                false => format!("the {name} data is damaged: {error}"),
            };
            io::Error::other(Error::invalid_fst(self.offset, cause))
        })?;
        self.offset += len as u64;
        Ok(len)
    }
}
