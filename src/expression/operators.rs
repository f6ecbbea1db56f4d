//! The operators of the Wolfram Language and of FORM, with their precedence.

use super::Dialect;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grouping {
    /// `a+b+c` is one sum.
    Flat,
    Left,
    Right,
    /// Nothing follows the operator.
    Postfix,
}

#[derive(Clone, Copy)]
pub struct Operator {
    pub spelling: &'static str,
    pub head: &'static str,
    pub binding: u16,
    pub grouping: Grouping,
}

const fn operator(spelling: &'static str, head: &'static str, binding: u16, grouping: Grouping) -> Operator {
    Operator { spelling, head, binding, grouping }
}

use Grouping::{Flat, Left, Postfix, Right};

pub const PRODUCT: Operator = operator("*", "Times", 400, Flat);
/// The precedences of a call and of a sign, as the Wolfram Language has them.
pub const CALL: u16 = 670;
pub const SIGN: u16 = 480;

const ARITHMETIC: [Operator; 5] = [
    PRODUCT,
    operator("+", "Plus", 310, Flat),
    operator("-", "Plus", 310, Flat),
    operator("/", "Times", 470, Flat),
    operator("^", "Power", 590, Right),
];

/// A scalar product is one object, so that `p.q^2` is its square.
const FORM: [Operator; 3] =
    [operator("**", "Power", 590, Right), operator(".", "Dot", 700, Flat), operator("!", "Factorial", 610, Postfix)];

/// A spelling comes before those that it begins with.
#[rustfmt::skip]
const WOLFRAM: [Operator; 63] = [
    operator("::", "MessageName", 750, Left),      operator("?", "PatternTest", 680, Left),
    operator("'", "Derivative", CALL, Postfix),    operator("++", "Increment", 660, Postfix),
    operator("--", "Decrement", 660, Postfix),     operator("@@@", "MapApply", 620, Right),
    operator("@@", "Apply", 620, Right),           operator("@*", "Composition", 650, Flat),
    operator("@", "Prefix", 640, Right),           operator("/@", "Map", 620, Right),
    operator("//@", "MapAll", 620, Right),         operator("//.", "ReplaceRepeated", 110, Left),
    operator("//=", "ApplyTo", 75, Right),         operator("//", "Postfix", 70, Left),
    operator("/*", "RightComposition", 648, Flat), operator("/;", "Condition", 130, Left),
    operator("/:", "TagSet", 40, Right),           operator("/=", "DivideBy", 100, Right),
    operator("/.", "ReplaceAll", 110, Left),       operator("**", "NonCommutativeMultiply", 510, Flat),
    operator("*=", "TimesBy", 100, Right),         operator("+=", "AddTo", 100, Right),
    operator("-=", "SubtractFrom", 100, Right),    operator("->", "Rule", 120, Right),
    operator("\\[Rule]", "Rule", 120, Right),      operator("\u{2192}", "Rule", 120, Right),
    operator("\u{f522}", "Rule", 120, Right),      operator("\\[RuleDelayed]", "RuleDelayed", 120, Right),
    operator(":>", "RuleDelayed", 120, Right),     operator(":=", "SetDelayed", 40, Right),
    operator(":", "Pattern", 150, Left),           operator("^:=", "SetDelayed", 40, Right),
    operator("^=", "Set", 40, Right),              operator("===", "SameQ", 285, Flat),
    operator("=!=", "UnsameQ", 285, Flat),         operator("==", "Equal", 290, Flat),
    operator("\\[Equal]", "Equal", 290, Flat),     operator("=.", "Unset", 40, Postfix),
    operator("=", "Set", 40, Right),               operator("!=", "Unequal", 290, Flat),
    operator("!!", "Factorial2", 610, Postfix),    operator("!", "Factorial", 610, Postfix),
    operator("<>", "StringJoin", 600, Flat),       operator("<=", "LessEqual", 290, Flat),
    operator("<", "Less", 290, Flat),              operator(">>>", "PutAppend", 30, Left),
    operator(">>", "Put", 30, Left),               operator(">=", "GreaterEqual", 290, Flat),
    operator(">", "Greater", 290, Flat),           operator("&&", "And", 220, Flat),
    operator("&", "Function", 90, Postfix),        operator("||", "Or", 215, Flat),
    operator("|", "Alternatives", 160, Flat),      operator("~~", "StringExpression", 135, Flat),
    operator("~", "Infix", 630, Left),             operator(";;", "Span", 305, Flat),
    operator(";", "CompoundExpression", 10, Flat), operator("...", "RepeatedNull", 170, Postfix),
    operator("..", "Repeated", 170, Postfix),      operator(".", "Dot", 490, Flat),
    operator("\\[CenterDot]", "CenterDot", 410, Flat),
    operator("\u{b7}", "CenterDot", 410, Flat),    operator("\\:00b7", "CenterDot", 410, Flat),
];

/// The operator at the start of `rest`, whose first token the cursor has shown as `first`.
pub fn operator_at(first: u8, rest: &[u8], dialect: Dialect) -> Option<Operator> {
    let arithmetic = ARITHMETIC.iter().find(|operator| operator.spelling.as_bytes() == [first]);
    if arithmetic.is_some() && rest.get(1).is_some_and(|next| next.is_ascii_alphanumeric() || b" (".contains(next)) {
        return arithmetic.copied();
    }
    let fits = |operator: &&Operator| {
        let after = rest.strip_prefix(operator.spelling.as_bytes());
        // In `x/.5` the point begins a number.
        after.is_some_and(|after| !(operator.spelling.ends_with('.') && after.first().is_some_and(u8::is_ascii_digit)))
    };
    let of_dialect: &[Operator] = if dialect == Dialect::Form { &FORM } else { &WOLFRAM };
    of_dialect.iter().find(fits).or(arithmetic).copied().filter(|_| !rest.starts_with(b"|>"))
}
