//! Whether a text is an ARPA model and little else, told as it goes by.

use super::super::lines::{PREFIX_LEN, words};
use super::super::number;
use super::{is_data, section_order};

/// A model has at least so many n-grams for each line of another kind.
const MIN_GRAMS_PER_OTHER_LINE: u64 = 20;

#[derive(Default)]
pub struct ArpaCounts {
    /// The beginning of a line that has not ended yet.
    line: Vec<u8>,
    len: usize,
    has_begun: bool,
    has_ended: bool,
    /// The n-grams of each order.
    declared: Vec<u64>,
    found: Vec<u64>,
    /// Those that are neither blank nor the model's.
    other_lines: u64,
    has_lines_after_end: bool,
}

impl ArpaCounts {
    /// Takes the text's next bytes.
    pub fn see(&mut self, bytes: &[u8]) {
        if !self.has_begun && self.len > PREFIX_LEN {
            return;
        }
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            match std::mem::take(&mut self.line) {
                begun if begun.is_empty() => self.see_line(&bytes[start..end]),
                begun => self.see_line(&[&begun, &bytes[start..end]].concat()),
            }
            start = end + 1;
        }
        self.line.extend(bytes[start..].iter().take(PREFIX_LEN - self.line.len()));
    }

    fn see_line(&mut self, line: &[u8]) {
        let is_early = self.len < PREFIX_LEN;
        self.len = self.len.saturating_add(line.len() + 1);
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
        let order = self.found.len();
        match line {
            [] => {}
            _ if !self.has_begun && is_early && is_data(line) => self.has_begun = true,
            _ if !self.has_begun => self.other_lines += 1,
            _ if self.has_ended => self.has_lines_after_end = true,
            [b'-' | b'0'..=b'9', ..] if order > 0 => self.found[order - 1] += 1,
            b"\\end\\" => self.has_ended = true,
            _ if section_order(line) == Some(order + 1) => self.found.push(0),
            _ if order > 0 && words(line).next().and_then(number::weight).is_some() => {
                self.found[order - 1] += 1
            }
            [b'n', b'g', b'r', b'a', b'm', rest @ ..] if order == 0 => {
                let count = rest.rsplit(|&byte| byte == b'=').next();
                self.declared.extend(count.and_then(|count| number::natural(count.trim_ascii())));
            }
            _ => self.other_lines += 1,
        }
    }

    fn finish(&mut self) {
        self.see(b"\n");
        // A model may have no section for an order without n-grams.
        let orders = self.found.len().max(self.declared.len());
        [&mut self.found, &mut self.declared].into_iter().for_each(|it| it.resize(orders, 0));
    }

    /// How the counts of a model fail to hold.
    pub fn remark(mut self) -> Option<String> {
        self.finish();
        let mut orders = (1..).zip(self.declared.iter().zip(&self.found));
        let fault = match orders.find(|(_, (declared, found))| declared != found) {
            Some((order, (declared, found))) => {
                format!("it announces {declared} {order}-grams, and has {found}")
            }
            None if self.has_begun && !self.has_ended => "it has no \\end\\".into(),
            None => return None,
        };
        Some(format!("the ARPA model's counts don't hold: {fault}; it is kept as it is"))
    }

    /// Whether the text is one whole model, rather than a script or a page that shows one.
    pub fn show_a_whole_model(mut self) -> bool {
        self.finish();
        let grams: u64 = self.found.iter().sum();
        self.has_ended
            && self.declared == self.found
            && !self.has_lines_after_end
            && MIN_GRAMS_PER_OTHER_LINE * self.other_lines <= grams
    }
}
