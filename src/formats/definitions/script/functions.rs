//! The functions whose value follows from their arguments alone.

use itertools::Itertools;

use crate::Result;
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::Node;

/// The longest list that is made from a number. No definition needs a longer one, and a script must not exhaust the
/// memory.
const LONGEST: i64 = 100_000;

pub fn list(items: impl IntoIterator<Item = Node>) -> Node {
    Node::call("List", items.into_iter().filter(|item| item.symbol() != Some("Nothing")))
}

fn truth(value: bool) -> Node {
    Node::Symbol(if value { "True" } else { "False" }.into())
}

pub fn as_truth(node: &Node) -> Option<bool> {
    node.symbol().and_then(|name| ["False", "True"].iter().position(|word| *word == name)).map(|place| place == 1)
}

pub fn range(bounds: &[Node]) -> Option<Vec<Node>> {
    let [first, last, step] = match bounds.iter().map(Node::number).collect::<Option<Vec<_>>>()?[..] {
        [last] => [1, last, 1],
        [first, last] => [first, last, 1],
        [first, last, step] if step != 0 => [first, last, step],
        _ => return None,
    };
    let distance = last.checked_sub(first)?.checked_mul(step.signum())?;
    let steps = Some(distance.div_euclid(step.checked_abs()?)).filter(|steps| *steps < LONGEST)?;
    Some((0..=steps).map(|count| Node::integer(first + count * step)).collect())
}

/// A position that counts from 1, or from the end, as one that counts from 0.
pub fn position(index: &Node, length: usize) -> Option<usize> {
    let index = index.number()?;
    usize::try_from(if index < 0 { length as i64 + index } else { index - 1 }).ok().filter(|&place| place < length)
}

/// The positions that `All`, a list or a span selects.
pub fn positions(index: &Node, length: usize) -> Option<Vec<usize>> {
    let end = |node: &Node, default: usize| {
        if matches!(node.symbol(), Some("Null" | "All")) { Some(default) } else { position(node, length) }
    };
    match index.parts() {
        _ if index.symbol() == Some("All") => Some((0..length).collect()),
        ("List", indices) => indices.iter().map(|index| position(index, length)).collect(),
        ("Span", [first, last]) => Some((end(first, 0)?..=end(last, length.checked_sub(1)?)?).collect()),
        _ => None,
    }
}

fn part(node: &Node, indices: &[Node]) -> Option<Node> {
    let Some((index, inner)) = indices.split_first() else { return Some(node.clone()) };
    // A kernel orders the terms of sums and products, so their parts are not ours.
    let items = node.list().or(node.rule().map(|_| node.parts().1))?;
    match position(index, items.len()) {
        Some(place) => part(&items[place], inner),
        None => positions(index, items.len())?
            .into_iter()
            .map(|place| part(&items[place], inner))
            .collect::<Option<Vec<_>>>()
            .map(list),
    }
}

/// The call for each position in the lists among the arguments.
fn threaded(arguments: &[Node], call: impl Fn(Vec<Node>) -> Result<Node>) -> Result<Node> {
    let length = arguments.iter().filter_map(Node::list).map(<[Node]>::len).all_equal_value();
    let length = length.map_err(|_| malformed("lists of different lengths are combined"))?;
    let item =
        |at: usize| call(arguments.iter().map(|part| part.list().map_or(part, |list| &list[at]).clone()).collect());
    (0..length).map(item).collect::<Result<Vec<_>>>().map(list)
}

/// Sums, products and powers, as far as integers are concerned.
pub fn arithmetic(head: &str, arguments: Vec<Node>) -> Result<Node> {
    if arguments.iter().any(|argument| argument.list().is_some()) {
        return threaded(&arguments, |items| arithmetic(head, items));
    }
    if head == "Power" {
        let power = || {
            arguments.first()?.number()?.checked_pow(arguments.get(1)?.number().filter(|e| *e > 0)?.try_into().ok()?)
        };
        return Ok(power().map_or_else(|| Node::call(head, arguments.clone()), Node::integer));
    }
    let (neutral, combine): (_, fn(_, _) -> _) =
        if head == "Plus" { (0, i64::checked_add) } else { (1, i64::checked_mul) };
    let mut number = neutral;
    let mut rest = Vec::new();
    for argument in arguments {
        match argument {
            Node::Call(inner_head, inner) if inner_head.symbol() == Some(head) => inner,
            other => vec![other],
        }
        .into_iter()
        .for_each(|item| match item.number().and_then(|value| combine(number, value)) {
            Some(combined) => number = combined,
            None => rest.push(item),
        });
    }
    if let ("Times", [divisor]) = (head, &rest[..])
        && let ("Power", [base, exponent]) = divisor.parts()
        && let Some(base) =
            base.number().filter(|base| exponent.number() == Some(-1) && number.checked_rem(*base) == Some(0))
    {
        return Ok(Node::integer(number / base));
    }
    rest.splice(..0, (number != neutral || rest.is_empty()).then(|| Node::integer(number)));
    Ok(if rest.len() == 1 { rest.remove(0) } else { Node::call(head, rest) })
}

fn flattened(node: &Node, depth: i64) -> Vec<Node> {
    node.list()
        .filter(|_| depth >= 0)
        .map_or_else(|| vec![node.clone()], |items| items.iter().flat_map(|item| flattened(item, depth - 1)).collect())
}

fn text(node: &Node) -> Option<&str> {
    match node {
        Node::Integer(text) | Node::Symbol(text) | Node::String(text) => Some(text),
        Node::Call(..) => None,
    }
}

fn on_lists(head: &str, arguments: &[Node]) -> Option<Result<Node>> {
    let items = arguments.first()?.list()?;
    let others = &arguments[1..];
    let all = items.iter().cloned();
    let length = items.len();
    Some(Ok(match (head, others) {
        ("Length", []) => Node::integer(length as i64),
        ("First", []) => items.first()?.clone(),
        ("Last", []) => items.last()?.clone(),
        ("Rest", []) => list(all.skip(1)),
        ("Most", []) => list(all.take(length.checked_sub(1)?)),
        ("Reverse", []) => list(all.rev()),
        ("Join", _) => list(arguments.iter().map(Node::list).collect::<Option<Vec<_>>>()?.concat()),
        ("Append", [item]) => list(all.chain([item.clone()])),
        ("Prepend", [item]) => list([item.clone()].into_iter().chain(all)),
        ("Flatten", [] | [_]) => list(flattened(&arguments[0], others.first().map_or(Some(i64::MAX), Node::number)?)),
        ("Take" | "Drop", [count]) => {
            let span = match (count.number(), count.list()) {
                (Some(0), _) => 0..0,
                (Some(1..), _) => 0..position(count, length)? + 1,
                (Some(_), _) => position(count, length)?..length,
                (_, Some([first, last])) => position(first, length)?..position(last, length)? + 1,
                (_, Some([only])) => position(only, length).map(|place| place..place + 1)?,
                _ => return None,
            };
            list(all.enumerate().filter(|(place, _)| span.contains(place) == (head == "Take")).map(|(_, item)| item))
        }
        ("ReplacePart", [rule]) => {
            let (place, new) = rule.rule().and_then(|(index, new)| Some((position(index, length)?, new)))?;
            list(all.enumerate().map(|(at, item)| if at == place { new.clone() } else { item }))
        }
        ("Transpose", []) if items.iter().all(|row| row.list().is_some()) => {
            return Some(threaded(items, |column| Ok(list(column))));
        }
        ("Total", []) => return Some(arithmetic("Plus", items.to_vec())),
        ("Accumulate", []) if length < 1000 => {
            return Some(
                (1..=length)
                    .map(|count| arithmetic("Plus", items[..count].to_vec()))
                    .collect::<Result<Vec<_>>>()
                    .map(list),
            );
        }
        ("Dot", [other]) if items.iter().any(|row| row.list().is_some()) => {
            return Some(
                items
                    .iter()
                    .map(|row| on_lists(head, &[row.clone(), other.clone()]))
                    .collect::<Option<Result<Vec<_>>>>()?
                    .map(list),
            );
        }
        ("Dot", [other]) if other.list()?.len() == length => {
            let products = all.zip(other.list()?).map(|(a, b)| arithmetic("Times", vec![a, b.clone()]));
            return Some(products.collect::<Result<_>>().and_then(|products| arithmetic("Plus", products)));
        }
        _ => return None,
    }))
}

fn on_numbers(head: &str, arguments: &[Node]) -> Option<Node> {
    Some(match (head, &arguments.iter().map(Node::number).collect::<Option<Vec<_>>>()?[..]) {
        ("Equal", [a, b]) => truth(a == b),
        ("Unequal", [a, b]) => truth(a != b),
        ("Less", [a, b]) => truth(a < b),
        ("LessEqual", [a, b]) => truth(a <= b),
        ("Greater", [a, b]) => truth(a > b),
        ("GreaterEqual", [a, b]) => truth(a >= b),
        ("EvenQ" | "OddQ", [a]) => truth((a % 2 == 0) == (head == "EvenQ")),
        ("Mod", [a, b @ 1..=i64::MAX]) => Node::integer(a.rem_euclid(*b)),
        ("KroneckerDelta", [a, b]) => Node::integer((a == b).into()),
        ("Range", _) => list(range(arguments)?),
        _ => return None,
    })
}

/// The value, if it is one of these functions and its arguments are plain enough.
pub fn value(head: &str, arguments: &[Node]) -> Option<Result<Node>> {
    let truths = || arguments.iter().map(as_truth).collect::<Option<Vec<_>>>();
    let is_literal = |node: &Node| matches!(node, Node::Integer(_) | Node::String(_)) || as_truth(node).is_some();
    Some(Ok(match (head, arguments) {
        ("Plus" | "Times" | "Power", _) => return Some(arithmetic(head, arguments.to_vec())),
        ("List", _) => list(arguments.to_vec()),
        // These keep the value, and nothing here looks at the form of a sum.
        (
            "Expand" | "ExpandAll" | "Together" | "Factor" | "Simplify" | "FullSimplify" | "Identity" | "Evaluate"
            | "FCI" | "FCE",
            [inner],
        ) => inner.clone(),
        ("Part", [whole, indices @ ..]) => {
            return Some(part(whole, indices).ok_or_else(|| malformed("this is no part of a list")));
        }
        ("ConstantArray", [item, count]) if item.all().len() < 100 => {
            list(range(std::slice::from_ref(count))?.iter().map(|_| item.clone()))
        }
        ("StringJoin", _) => Node::String(
            arguments
                .iter()
                .map(|part| text(part).filter(|_| matches!(part, Node::String(_))))
                .collect::<Option<_>>()?,
        ),
        ("ToString", [atom]) => Node::String(text(atom)?.into()),
        ("SameQ" | "UnsameQ", [a, b])
            if text(a).and(text(b)).is_some() && !a.symbol().is_some_and(|name| name.starts_with('$')) =>
        {
            truth((a == b) == (head == "SameQ"))
        }
        ("Equal" | "Unequal", [a, b]) if is_literal(a) && is_literal(b) => truth((a == b) == (head == "Equal")),
        ("Not", [inner]) => truth(!as_truth(inner)?),
        ("TrueQ", [inner]) => truth(as_truth(inner)?),
        ("Boole", [inner]) => Node::integer(as_truth(inner)?.into()),
        ("And", _) => truth(truths()?.iter().all(|&value| value)),
        ("Or", _) => truth(truths()?.contains(&true)),
        _ => return on_lists(head, arguments).or_else(|| on_numbers(head, arguments).map(Ok)),
    }))
}

/// The calls that a function such as `Map` makes, still to be evaluated.
pub fn calls(head: &str, arguments: &[Node]) -> Option<Result<Node>> {
    let call = |function: &Node, arguments: &[Node]| Node::Call(function.clone().into(), arguments.to_vec());
    let each = |items: &[Node], call: &dyn Fn(usize, &Node) -> Option<Node>| {
        Some(Node::call("List", items.iter().enumerate().map(|(at, item)| call(at, item)).collect::<Option<Vec<_>>>()?))
    };
    let inside = |node: &Node| node.list().or(node.rule().map(|_| node.parts().1)).map(<[Node]>::to_vec);
    Some(Ok(match (head, arguments) {
        ("Map" | "Scan", [function, items]) => {
            each(items.list()?, &|_, item| Some(call(function, std::slice::from_ref(item))))?
        }
        ("MapIndexed", [function, items]) => each(items.list()?, &|at, item| {
            Some(call(function, &[item.clone(), list([Node::integer(at as i64 + 1)])]))
        })?,
        ("Array", [function, count]) => {
            each(&range(std::slice::from_ref(count))?, &|_, item| Some(call(function, std::slice::from_ref(item))))?
        }
        ("Apply", [function, items]) => call(function, &inside(items)?),
        ("MapApply", [function, rows]) => each(rows.list()?, &|_, row| Some(call(function, &inside(row)?)))?,
        ("MapThread", [function, lists]) => return Some(threaded(lists.list()?, |items| Ok(call(function, &items)))),
        ("Thread", [Node::Call(function, inner)]) if inner.iter().any(|part| part.list().is_some()) => {
            return Some(threaded(inner, |items| Ok(call(function, &items))));
        }
        _ => return None,
    }))
}

/// A scalar product as `sp[a, b]` with its momenta in order, however LiteRed or FeynCalc spell it.
pub fn scalar_product(head: &str, arguments: &[Node]) -> Option<Vec<Node>> {
    let bare =
        |node: &Node| if let ("Momentum", [momentum, ..]) = node.parts() { momentum.clone() } else { node.clone() };
    let momenta = match (head, arguments) {
        ("sp" | "SP" | "SPD", [only]) => [only, only],
        ("sp" | "SP" | "SPD" | "ScalarProduct" | "Pair" | "CenterDot", [a, b]) => [a, b],
        _ => return None,
    };
    Some(momenta.into_iter().map(bare).sorted_by_cached_key(|momentum| format!("{momentum:?}")).collect())
}
