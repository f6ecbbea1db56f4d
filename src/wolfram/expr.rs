//! Reading WXF without building a tree: an expression is its bytes, opened one level at a time.

use wolfram_serialize::{ExpressionEnum as Token, NumericArrayEnum, Reader, WxfReader};

use crate::base::integral::joined;
use crate::{Error, ErrorKind, Result, limits};

/// A well-formed expression within the limits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Expr<'a> {
    Bytes(&'a [u8]),
    /// A row of a packed array, with the lengths of its inner dimensions; or one element.
    Packed {
        data: &'a [u8],
        length: Option<usize>,
        inner: Option<usize>,
        width: usize,
    },
}

pub enum View<'a> {
    Integer(i64),
    BigInteger(&'a str),
    Real,
    /// Symbols of ``System` `` come without their context.
    Symbol(&'a str),
    String(&'a str),
    List(Vec<Expr<'a>>),
    Call(Expr<'a>, Vec<Expr<'a>>),
    /// An association, a byte array, or an array that is no list of indices.
    Other,
}

/// Lets us see how far the crate's reader has come.
struct Rest<'r, 'a>(&'r mut &'a [u8]);

impl<'a> Reader<'a> for Rest<'_, 'a> {
    #[inline]
    fn read_bytes(&mut self, count: usize) -> Result<&'a [u8], wolfram_serialize::Error> {
        self.0.split_off(..count).ok_or_else(|| wolfram_serialize::Error::invalid("the data end early".into()))
    }
}

impl From<wolfram_serialize::Error> for Error {
    fn from(error: wolfram_serialize::Error) -> Error {
        match error {
            wolfram_serialize::Error::Invalid { message } => malformed(&message),
            other => malformed(&format!("{other:?}")),
        }
    }
}

fn malformed(cause: &str) -> Error {
    Error::new(ErrorKind::Malformed, format!("invalid WXF: {cause}"))
}

/// Takes one expression off the front.
fn take<'a>(rest: &mut &'a [u8]) -> Result<Expr<'a>> {
    let start = *rest;
    skip(&mut WxfReader::new(Rest(rest)), limits::NESTING)?;
    Ok(Expr::Bytes(&start[..start.len() - rest.len()]))
}

/// The crate's own `skip` has no limit on depth.
fn skip(reader: &mut WxfReader<Rest<'_, '_>>, depth: usize) -> Result<()> {
    let too_deep =
        || Error::new(ErrorKind::Limit, format!("an expression nested deeper than the limit of {}", limits::NESTING));
    let length = match reader.read_expr_token()? {
        Token::Integer8 => 1,
        Token::Integer16 => 2,
        Token::Integer32 => 4,
        Token::Integer64 | Token::Real64 => 8,
        Token::String | Token::Symbol | Token::ByteArray | Token::BigInteger | Token::BigReal => {
            reader.read_varint()? as usize
        }
        Token::PackedArray | Token::NumericArray => {
            let width = reader.read_numeric_type()?.size_in_bytes();
            reader.read_array_shape(width)?.1
        }
        Token::Function => {
            let depth = depth.checked_sub(1).ok_or_else(too_deep)?;
            return (0..=reader.read_varint()?).try_for_each(|_| skip(reader, depth));
        }
        Token::Association => {
            let depth = depth.checked_sub(1).ok_or_else(too_deep)?;
            return (0..reader.read_varint()?).try_for_each(|_| {
                reader.read_rule()?;
                skip(reader, depth).and_then(|()| skip(reader, depth))
            });
        }
        Token::Rule | Token::RuleDelayed => return Err(malformed("a rule outside an association")),
    };
    Ok(reader.read_bytes(length).map(drop)?)
}

impl<'a> Expr<'a> {
    /// Checks the header and the structure of a whole message.
    pub fn decode(message: &'a [u8]) -> Result<Expr<'a>> {
        if message.len() > limits::WXF_BYTES {
            let message = format!("more than the limit of {} GiB: pass a file name", limits::WXF_BYTES >> 30);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut rest =
            message.strip_prefix(b"8:").ok_or_else(|| malformed("expected uncompressed data of version 8"))?;
        let expr = take(&mut rest)?;
        if rest.is_empty() { Ok(expr) } else { Err(malformed("bytes after the expression")) }
    }

    pub fn view(self) -> Result<View<'a>> {
        let mut rest = match self {
            Expr::Bytes(bytes) => bytes,
            Expr::Packed { data, length: None, width, .. } => {
                let unsigned = data.iter().rev().fold(0, |value, &byte| (value << 8) | i64::from(byte));
                return Ok(View::Integer(unsigned << (64 - 8 * width) >> (64 - 8 * width)));
            }
            Expr::Packed { data, length: Some(_), inner, width } => {
                let rows = data.chunks(width * inner.unwrap_or(1).max(1));
                return Ok(View::List(
                    rows.map(|data| Expr::Packed { data, length: inner, inner: None, width }).collect(),
                ));
            }
        };
        let mut reader = WxfReader::new(Rest(&mut rest));
        Ok(match reader.read_expr_token()? {
            Token::Integer8 => View::Integer(reader.read_i8()?.into()),
            Token::Integer16 => View::Integer(reader.read_i16()?.into()),
            Token::Integer32 => View::Integer(reader.read_i32()?.into()),
            Token::Integer64 => View::Integer(reader.read_i64()?),
            Token::BigInteger => {
                let text = reader.read_str()?;
                let digits = text.strip_prefix('-').unwrap_or(text);
                if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                    return Err(malformed("a big integer that is not digits"));
                }
                View::BigInteger(text)
            }
            Token::Real64 | Token::BigReal => View::Real,
            Token::Symbol => View::Symbol(reader.read_str().map(|name| name.strip_prefix("System`").unwrap_or(name))?),
            Token::String => View::String(reader.read_str()?),
            Token::PackedArray => {
                use NumericArrayEnum::{Integer8, Integer16, Integer32, Integer64};
                let element = reader.read_numeric_type()?;
                let width = element.size_in_bytes();
                let (shape, bytes) = reader.read_array_shape(width)?;
                let data = reader.read_bytes(bytes)?;
                match (element, &shape[..]) {
                    (Integer8 | Integer16 | Integer32 | Integer64, [length, inner @ ..])
                        if inner.len() <= 1 && inner != [0] =>
                    {
                        return Expr::Packed {
                            data,
                            length: Some(*length),
                            inner: inner.first().copied().filter(|_| bytes > 0),
                            width,
                        }
                        .view();
                    }
                    (Integer8 | Integer16 | Integer32 | Integer64, _) => View::Other,
                    _ => View::Real,
                }
            }
            Token::Function => {
                let count = reader.read_varint()?;
                let head = take(&mut rest)?;
                let arguments = (0..count).map(|_| take(&mut rest)).collect::<Result<_>>()?;
                if head.symbol() == Some("List") { View::List(arguments) } else { View::Call(head, arguments) }
            }
            _ => View::Other,
        })
    }

    pub fn symbol(self) -> Option<&'a str> {
        let Expr::Bytes([b's', ..]) = self else { return None };
        if let Ok(View::Symbol(name)) = self.view() { Some(name) } else { None }
    }

    pub fn string(self) -> Option<&'a str> {
        let Expr::Bytes([b'S', ..]) = self else { return None };
        if let Ok(View::String(text)) = self.view() { Some(text) } else { None }
    }

    /// Whether it is a call of that symbol. Unlike [`Expr::view`], this does not walk the arguments.
    pub fn has_head(self, name: &str) -> bool {
        let Expr::Bytes([b'f', rest @ ..]) = self else { return false };
        let mut rest = rest;
        WxfReader::new(Rest(&mut rest)).read_varint().is_ok()
            && take(&mut rest).is_ok_and(|head| head.symbol() == Some(name))
    }

    pub fn list(self) -> Option<Vec<Expr<'a>>> {
        if let Ok(View::List(items)) = self.view() { Some(items) } else { None }
    }

    /// The two sides, if it is a rule.
    pub fn rule(self) -> Option<[Expr<'a>; 2]> {
        match self.view() {
            Ok(View::Call(head, sides)) if matches!(head.symbol(), Some("Rule" | "RuleDelayed")) => {
                sides.try_into().ok()
            }
            _ => None,
        }
    }

    /// A short text for messages.
    pub fn describe(self) -> String {
        let text = self.outline(3);
        if text.chars().count() <= 100 { text } else { text.chars().take(97).chain("...".chars()).collect() }
    }

    fn outline(self, depth: usize) -> String {
        let inside = |items: &[Expr<'_>]| match depth {
            0 => "..".to_owned(),
            _ => joined(items.iter().take(20).map(|item| item.outline(depth - 1)), ","),
        };
        match self.view() {
            Ok(View::Integer(value)) => value.to_string(),
            Ok(View::BigInteger(digits)) => digits.to_owned(),
            Ok(View::Real) => "<real>".to_owned(),
            Ok(View::Symbol(name)) => name.strip_prefix("Global`").unwrap_or(name).to_owned(),
            Ok(View::String(text)) => format!("{text:?}"),
            Ok(View::List(items)) => format!("{{{}}}", inside(&items)),
            Ok(View::Call(head, items)) => {
                format!("{}[{}]", head.symbol().map_or("..".into(), |_| head.outline(0)), inside(&items))
            }
            Ok(View::Other) | Err(_) => "<object>".to_owned(),
        }
    }
}
