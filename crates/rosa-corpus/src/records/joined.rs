//! The values that a field has in one record.

/// The buffer keeps at most this much between records.
const KEPT_BYTES: usize = 1 << 20;

/// Values in order, with a line feed between each two.
pub struct Joined {
    bytes: Vec<u8>,
    has_value: bool,
    limit: usize,
    is_too_long: bool,
}

impl Joined {
    pub fn new(limit: usize) -> Self {
        Self { bytes: Vec::new(), has_value: false, limit, is_too_long: false }
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        self.bytes.shrink_to(KEPT_BYTES);
        (self.has_value, self.is_too_long) = (false, false);
    }

    pub fn push(&mut self, value: &[u8]) {
        if let Some(bytes) = self.start_value(value.len()) {
            bytes.extend_from_slice(value);
        }
    }

    /// The buffer to which a value of about `length` bytes is appended, unless that is too long.
    pub fn start_value(&mut self, length: usize) -> Option<&mut Vec<u8>> {
        let is_later = std::mem::replace(&mut self.has_value, true);
        let room = self.limit.saturating_sub(self.bytes.len());
        self.is_too_long |= length.saturating_add(usize::from(is_later)) > room;
        if self.is_too_long {
            return None;
        }
        if is_later {
            self.bytes.push(b'\n');
        }
        Some(&mut self.bytes)
    }

    /// `None` if there were only nulls.
    pub fn get(&self) -> Option<&[u8]> {
        self.has_value.then_some(&self.bytes)
    }

    /// Notes that the values are too many to be added at all.
    pub fn overflow(&mut self) {
        self.is_too_long = true;
    }

    pub fn is_too_long(&self) -> bool {
        self.is_too_long
    }
}
