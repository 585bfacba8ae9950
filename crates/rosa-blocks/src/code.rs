//! The unit in which blind search and the directories read a pattern.

use rosa_suffix::Symbol;

/// A symbol of a text, or the text's end, as the blocks and directories see it.
///
/// The end is smaller than every symbol, so a code's number is not its symbol's value. This type
/// keeps the two apart.
///
/// ```
/// use rosa_blocks::Code;
///
/// let pattern: Vec<Code> = Code::of_all(b"ell");
/// assert_eq!(pattern[0].symbol(), Some(u16::from(b'e')));
/// assert!(Code::END < Code::of(0u8));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Code(pub(crate) u16);

impl Code {
    /// The end of the text.
    pub const END: Self = Self(0);

    /// The greatest symbol that has a code of its own. A text with a greater one is refused.
    pub const MAX_SYMBOL: u16 = u16::MAX - 1;

    /// The code of `symbol`.
    #[inline]
    pub fn of(symbol: impl Symbol) -> Self {
        Self(symbol.index().min(Self::MAX_SYMBOL.into()) as u16 + 1)
    }

    /// The codes of a whole pattern.
    pub fn of_all(symbols: &[impl Symbol]) -> Vec<Self> {
        symbols.iter().map(|&symbol| Self::of(symbol)).collect()
    }

    /// The symbol, or `None` for the end of the text.
    #[inline]
    pub fn symbol(self) -> Option<u16> {
        self.0.checked_sub(1)
    }
}

/// 0 for the end of the text, and otherwise the symbol plus one.
impl From<Code> for u32 {
    #[inline]
    fn from(code: Code) -> Self {
        code.0.into()
    }
}
