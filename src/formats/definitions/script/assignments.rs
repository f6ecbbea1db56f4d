//! The statements that change what symbols mean.

use super::functions::{arithmetic, list, position, positions, scalar_product};
use super::kernel::{Kernel, null};
use super::state::{DownValue, has_pattern, is_simple, short};
use super::vocabulary::BOXES;
use crate::Result;
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::Node;

fn set_part(whole: &mut Node, indices: &[Node], value: &Node) -> Option<()> {
    let Some((index, inner)) = indices.split_first() else {
        *whole = value.clone();
        return Some(());
    };
    whole.list().map(drop).or(whole.rule().map(drop))?;
    let Node::Call(_, items) = whole else { return None };
    if let Some(place) = position(index, items.len()) {
        return set_part(&mut items[place], inner, value);
    }
    let places = positions(index, items.len())?;
    let values = value.list().filter(|values| values.len() == places.len());
    places
        .iter()
        .enumerate()
        .try_for_each(|(at, &place)| set_part(&mut items[place], inner, values.map_or(value, |values| &values[at])))
}

impl Kernel<'_> {
    /// The value, if the call is one of these statements.
    pub(super) fn assignment(&mut self, head: &str, written: &[Node]) -> Result<Option<Node>> {
        let update = |operation: &str, target: &Node, operand: Node| {
            Node::call("Set", [target.clone(), Node::call(operation, [target.clone(), operand])])
        };
        let step = |head: &str| Node::integer(if head.ends_with("Increment") { 1 } else { -1 });
        Ok(Some(match (head, written) {
            ("Set", [left, right]) => {
                let value = self.evaluate(right)?;
                self.set(left, Some(&value)).map(|()| value)?
            }
            ("SetDelayed", [left, right]) if right.parts().0 != "Condition" => {
                self.set(left, Some(right)).map(|()| null())?
            }
            ("TagSet", [_, inner]) => self.evaluate(inner)?,
            ("Unset", [left]) => self.set(left, None).map(|()| null())?,
            ("AppendTo" | "PrependTo", [target, item]) if self.evaluate(target)?.list().is_some() => {
                self.evaluate(&update(head.trim_end_matches("To"), target, item.clone()))?
            }
            ("AddTo", [target, term]) => self.evaluate(&update("Plus", target, term.clone()))?,
            ("SubtractFrom", [target, term]) => self.evaluate(&update("Plus", target, term.clone().negative()))?,
            ("TimesBy", [target, factor]) => self.evaluate(&update("Times", target, factor.clone()))?,
            ("DivideBy", [target, divisor]) => {
                self.evaluate(&update("Times", target, Node::call("Power", [divisor.clone(), Node::integer(-1)])))?
            }
            ("PreIncrement" | "PreDecrement", [target]) => self.evaluate(&update("Plus", target, step(head)))?,
            ("Increment" | "Decrement", [target]) => {
                arithmetic("Plus", vec![self.evaluate(&update("Plus", target, step(head)))?, step(head).negative()])?
            }
            ("Clear" | "ClearAll" | "Remove", names) => {
                names.iter().try_for_each(|name| self.clear(name)).map(|()| null())?
            }
            ("FCClearScalarProducts", []) => self.clear(&Node::Symbol("sp".into())).map(|()| null())?,
            ("SetMandelstam", [_, _, _, _, _, _, _, _, _, _, _]) => {
                self.all(written).and_then(|given| self.set_mandelstam(&given))?
            }
            _ => return Ok(None),
        }))
    }

    fn clear(&mut self, name: &Node) -> Result<()> {
        match name {
            Node::String(all) if ["Global`*", "`*"].contains(&&**all) => {
                self.state.meanings.retain(|name, _| ["Subscript", "sp", "AMFlowInfo"].contains(&&**name))
            }
            Node::Symbol(name) | Node::String(name) if !name.contains(['*', '@']) => {
                _ = self.state.meanings.remove(short(name))
            }
            _ => return Err(malformed("only symbols are cleared, or all of Global`")),
        }
        Ok(())
    }

    /// FeynCalc's `s, t, u`, four incoming momenta, and their masses.
    fn set_mandelstam(&mut self, given: &[Node]) -> Result<Node> {
        let momenta = &given[3..7];
        let square = |leg: usize| given[7 + leg].clone().square();
        for (a, b) in (0..4).flat_map(|a| (a..4).map(move |b| (a, b))) {
            let twice = || given[(a ^ b) - 1].clone().minus(square(a)).minus(square(b));
            let value = if a == b {
                square(a)
            } else {
                Node::call("Times", [twice(), Node::call("Power", [2, -1].map(Node::integer))])
            };
            self.set(&Node::call("sp", [momenta[a].clone(), momenta[b].clone()]), Some(&value))?;
        }
        Ok(null())
    }

    /// Assigns the value to the left side. Without a value, the earlier one is taken away.
    fn set(&mut self, left: &Node, value: Option<&Node>) -> Result<()> {
        self.spend(self.assigned.len())?;
        let placed = value.map(|value| self.value_here(value.clone()));
        match (left, left.parts()) {
            (Node::Symbol(name), _) => match placed {
                Some(value) => self.state.assign(name, value),
                None => self.state.change(name).value = None,
            },
            (_, ("List", targets)) => match value.map(|value| value.list().ok_or(value)) {
                Some(Ok(values)) if values.len() == targets.len() => {
                    targets.iter().zip(values).try_for_each(|(target, value)| self.set(target, Some(value)))?
                }
                None => targets.iter().try_for_each(|target| self.set(target, None))?,
                _ => return Err(malformed("the two sides of this assignment are not lists of one length")),
            },
            (_, ("Part", [target, indices @ ..])) if value.is_some() => {
                let evaluated = self.evaluate(target)?;
                let indices = self.all(indices)?;
                // The other parts stay as they were stored, whatever their symbols have come to mean since.
                let stored = target.symbol().and_then(|name| self.state.meanings.get(short(name))?.value.as_ref());
                let mut whole = stored
                    .filter(|placed| placed.node.list().is_some())
                    .map_or(evaluated, |placed| placed.node.clone());
                set_part(&mut whole, &indices, value.unwrap_or(&list([])))
                    .ok_or_else(|| malformed("this is no part of a list"))?;
                self.set(target, Some(&whole))?;
            }
            (_, ("Evaluate", [inner])) => self.evaluate(inner).and_then(|left| self.set(&left, value))?,
            (_, ("MessageName" | "Format" | "MakeBoxes" | "Options" | "DataType", _)) => {}
            (Node::Call(head, written), (name, _)) => {
                let is_function =
                    self.evaluate(head)?.symbol().is_some_and(|symbol| short(symbol) == name) && !left.is_arithmetic();
                if !is_function
                    || [BOXES, "Dot", "Condition", "Attributes", "OwnValues", "DownValues"].contains(&name)
                    || !written.iter().all(is_simple)
                {
                    return Err(malformed("an assignment to such a left side is not followed"));
                }
                let arguments = self.all(written)?;
                let (name, arguments) =
                    scalar_product(name, &arguments).map_or((name, arguments), |momenta| ("sp", momenta));
                let definitions = &mut self.state.change(name).definitions;
                let general = |arguments: &[Node]| {
                    arguments
                        .iter()
                        .map(|argument| {
                            argument
                                .all()
                                .into_iter()
                                .filter(|part| part.symbol().is_some() && has_pattern(part))
                                .count()
                        })
                        .sum::<usize>()
                };
                definitions.retain(|other| other.arguments != arguments);
                // Which of two patterns a kernel tries first is more than is known here.
                if general(&arguments) > 0
                    && definitions
                        .iter()
                        .any(|other| other.arguments.len() == arguments.len() && general(&other.arguments) > 0)
                {
                    return Err(malformed(format!("a second pattern for {name} is not followed")));
                }
                let place = if general(&arguments) > 0 {
                    definitions.len()
                } else {
                    definitions.partition_point(|other| general(&other.arguments) == 0)
                };
                placed
                    .into_iter()
                    .for_each(|value| definitions.insert(place, DownValue { arguments: arguments.clone(), value }));
                let count = definitions.len();
                self.spend(count)?;
            }
            _ => return Err(malformed("this cannot be given a value")),
        }
        Ok(())
    }
}
