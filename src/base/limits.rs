//! Bounds on input. Each is far above real use; past one, the input is refused.

/// Brackets inside one another, in text or in WXF.
pub const NESTING: usize = 1_000;

/// An exponent as written, and the degree of an expanded coefficient in one variable.
pub const EXPONENT: u32 = 10_000;

/// Distinct variables in a table.
pub const VARIABLES: usize = 1_000;

/// Indices of one integral.
pub const INDICES: usize = 1_000;

/// The absolute value of an index.
pub const INDEX: i32 = 1_000_000;

/// Bytes that the products and powers of one coefficient may expand to, however short its text.
pub const EXPANSION: u64 = 128 << 20;

/// Further bytes of expansion allowed for each byte of a coefficient's text.
pub const EXPANSION_PER_BYTE: u64 = 256;

/// Bytes of text in one rule.
pub const RULE_BYTES: u64 = 16 << 30;

/// Bytes that one compressed file may unpack to.
pub const UNPACKED_BYTES: u64 = 1 << 40;

/// How many times its own size a compressed file may unpack to, past [`UNPACKED_FREELY`].
pub const COMPRESSION_RATIO: u64 = 250;

/// Bytes that any compressed file may unpack to, whatever its ratio.
pub const UNPACKED_FREELY: u64 = 256 << 20;

/// Bytes of one WXF request.
pub const WXF_BYTES: usize = 16 << 30;

/// Sample integrals in one list.
pub const SAMPLES: usize = 5_000_000;

/// Loop momenta in the definition of a family. The polynomial U + F then has exponents that fit four bits.
pub const LOOPS: usize = 6;

/// Propagators in the definition of a family. A sector is a set of bits in one word.
pub const PROPAGATORS: usize = 32;

/// The dots, and the numerators, of an integral that is reduced from a definition. The solver packs each into four
/// bits, and its seeds go a little higher.
pub const DOTS_OR_NUMERATORS: u64 = 12;

/// Lines in the top sectors of a family, taken together. Every subset of them may have to be looked at.
pub const LINES: usize = 22;

/// Bytes of one file of a definition.
pub const DEFINITION_BYTES: u64 = 256 << 20;

/// Bytes of the identities of one sector, unless [`Run::with_memory`](crate::Run::with_memory) sets another limit.
pub const SECTOR_BYTES: usize = 2 << 30;

/// Stack for a thread that parses: ample for [`NESTING`].
pub const STACK_BYTES: usize = 32 << 20;
