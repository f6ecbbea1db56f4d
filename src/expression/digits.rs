//! Decimal digits, eight at a time. Numbers are most of a table's text, and their lengths vary
//! too much for a loop over single digits to be predicted.

use crate::arithmetic::{Int, Integer};

const EACH_BYTE: u64 = u64::MAX / 255;

/// The number of digits at the start of the text.
#[inline]
pub fn count(text: &[u8]) -> usize {
    let mut count = 0;
    while let Some(chunk) = text[count..].first_chunk() {
        let values = u64::from_le_bytes(*chunk) ^ (EACH_BYTE * u64::from(b'0'));
        // The top bit of a byte is set if its value exceeds 9. A carry only spoils later bytes.
        let others = (values.wrapping_add(EACH_BYTE * 0x76) | values) & (EACH_BYTE * 0x80);
        if others != 0 {
            return count + others.trailing_zeros() as usize / 8;
        }
        count += 8;
    }
    count + text[count..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// The value of the first `count` bytes of the text, which are at most 19 digits.
#[inline]
pub fn value(text: &[u8], count: usize) -> u64 {
    let mut value = 0;
    let mut done = 0;
    let mut length = (count + 7) % 8 + 1;
    while done < count {
        let Some(chunk) = text[done..].first_chunk() else {
            return text[done..count].iter().fold(value, |n, digit| n * 10 + u64::from(digit - b'0'));
        };
        let ones = (u64::from_le_bytes(*chunk) << (8 * (8 - length))) & (EACH_BYTE * 0x0f);
        let tens = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let thousands = (tens.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        value = value * 100_000_000 + (thousands.wrapping_mul(10_000 << 32 | 1) >> 32);
        done += length;
        length = 8;
    }
    value
}

/// The integer in the first `count` bytes, with a sign. No digits stand for 1, as before a variable.
#[inline(always)]
pub fn integer(text: &[u8], count: usize, negative: bool) -> Int {
    let size = match count {
        0 => 1,
        1..=19 => value(text, count).into(),
        20..=38 => i128::from(value(text, count - 19)) * 10i128.pow(19) + i128::from(value(&text[count - 19..], 19)),
        _ => return long_integer(&text[..count], negative),
    };
    Int::Small(size * (1 - 2 * i128::from(negative)))
}

fn long_integer(digits: &[u8], negative: bool) -> Int {
    let size = Integer::from(Integer::parse(digits).expect("decimal digits"));
    Int::from(if negative { -size } else { size })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_was_written_at_every_length_and_edge() {
        let digits = "987654321001234567899900000000001234567890123456789";
        for length in 1..=digits.len() {
            for tail in ["", "*", "/:", "*d^2+17*s^3", "\u{ff}\u{ff}12345678"] {
                let text = format!("{}{tail}", &digits[..length]);
                assert_eq!(count(text.as_bytes()), length, "{text}");
                assert_eq!(integer(text.as_bytes(), length, false).to_string(), digits[..length]);
                assert_eq!(integer(text.as_bytes(), length, true).to_string(), format!("-{}", &digits[..length]));
            }
        }
    }
}
