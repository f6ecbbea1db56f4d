//! What FIRE, NeatIBP, AMFlow and LiteRed call the parts of a family.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;

use super::draft::{Body, Draft, Momenta, Placed};
use super::script::{Script, beyond};
use super::syntax::Node;
use super::{Found, Opener, feyncalc, malformed};
use crate::family::Lines;
use crate::formats::spelling::{Label, Notation};
use crate::formats::{Format, Style};
use crate::{Family, Result};

/// The folder of the file, where other files may say more.
type Beside<'a, 'r> = Option<(&'a Path, &'a mut Opener<'r>)>;

pub fn read(script: &Script, beside: Beside<'_, '_>) -> Result<Found> {
    script.expect_read(&["FCTopology", "AMFlowInfo", "NewDsBasis", "NewBasis"])?;
    if let Some(found) = feyncalc::read(script)?.or(litered(script)?).or(amflow(script)?) {
        return Ok(found);
    }
    if script.value("LoopMomenta")?.is_some() { neatibp(script, beside) } else { fire(script) }
}

impl Placed {
    pub fn with(&self, node: &Node) -> Placed {
        Placed::new(node.clone(), self.place.clone())
    }

    pub fn items(&self) -> Result<impl Iterator<Item = Placed>> {
        let what = self
            .node
            .symbol()
            .map_or(format!("{}[..] is not evaluated", self.node.parts().0), |name| format!("{name} has no value"));
        Ok(self
            .node
            .list()
            .ok_or_else(|| beyond(format!("expected a list, but {what}"), &self.place))?
            .iter()
            .map(|item| self.with(item)))
    }

    pub fn names(&self) -> Result<Vec<String>> {
        let name = |item: Placed| {
            item.node
                .symbol()
                .map(str::to_owned)
                .ok_or_else(|| malformed("expected the names of momenta").at(&item.place))
        };
        self.items()?.map(name).collect()
    }

    pub fn family(&self) -> Result<Family> {
        match &self.node {
            Node::Symbol(name) | Node::String(name) => Ok(Family::Name(name[..].into())),
            _ => Err(malformed("expected the name of a family").at(&self.place)),
        }
    }

    /// The lines that a list of 0 and 1 marks.
    fn flags(&self, size: usize) -> Result<Lines> {
        let flags = self.node.numbers().filter(|flags| flags.len() == size);
        Ok(positive(
            &flags.ok_or_else(|| {
                malformed(format!("expected a 0 or 1 for each of {size} propagators")).at(&self.place)
            })?,
        ))
    }
}

fn positive(indices: &[i64]) -> Lines {
    indices.iter().take(32).rev().fold(0, |lines, &index| lines << 1 | Lines::from(index > 0))
}

/// With every way to write a scalar product turned into a plain product.
pub fn plain_products(node: &Node) -> Result<Node> {
    node.changed(&mut |part| {
        let head = match part {
            Node::Call(held, _) if held.parts().0 == "Hold" => {
                held.parts().1.first().and_then(Node::symbol).and_then(|name| name.rsplit('`').next())
            }
            _ => Some(part.parts().0),
        };
        Ok(match (head.unwrap_or_default(), part.parts().1) {
            ("Momentum", [momentum, ..]) => Some(plain_products(momentum)?),
            ("sp" | "SP" | "SPD" | "ScalarProduct", [momentum]) => Some(plain_products(momentum)?.square()),
            ("sp" | "SP" | "SPD" | "ScalarProduct" | "Pair" | "Dot", [a, b]) => {
                Some(Node::call("Times", [plain_products(a)?, plain_products(b)?]))
            }
            _ => None,
        })
    })
}

impl Momenta {
    /// A rule for a symbol is a substitution, and any other fixes a scalar product.
    pub fn take_rules(&mut self, rules: &Placed) -> Result<()> {
        for rule in rules.items()? {
            let (left, right) = rule.node.rule().ok_or_else(|| beyond("expected a rule", &rule.place))?;
            match left.symbol() {
                Some(name) => self.substitutions.push((name.into(), plain_products(right)?)),
                None => self.rules.push(rule.with(&plain_products(&left.clone().minus(right.clone()))?)),
            }
        }
        Ok(())
    }

    /// From lists of loop momenta, external momenta and whole denominators, and lists of rules.
    fn of([loops, legs, propagators]: [&Placed; 3], rules: &[&Placed]) -> Result<Momenta> {
        let place = rules.first().unwrap_or(&legs).place.clone();
        let mut momenta = Momenta { place, loops: loops.names()?, legs: legs.names()?, ..Momenta::default() };
        for propagator in propagators.items()? {
            momenta.propagators.push((propagator.with(&plain_products(&propagator.node)?), None));
        }
        rules.iter().try_for_each(|rules| momenta.take_rules(rules)).map(|()| momenta)
    }
}

/// The family that the script assigns to those four symbols, of which the last may be missing.
fn assigned(script: &Script, name: Family, [loops, legs, propagators, rules]: [&str; 4]) -> Result<Draft> {
    let require = |name: &str| script.value(name)?.ok_or_else(|| beyond(format!("{name} gets no value"), &script.name));
    let lists = [require(loops)?, require(legs)?, require(propagators)?];
    Draft::new(name, lists[2].place.clone(), Body::Momenta(Momenta::of(lists, &Vec::from_iter(script.value(rules)?))?))
}

fn calls<'a>(script: &'a Script, heads: &'a [&str]) -> impl Iterator<Item = (&'a Placed, &'a [Node])> {
    script.statements.iter().filter(|s| heads.contains(&s.node.parts().0)).map(|s| (s, s.node.parts().1))
}

/// The highest sectors of the integrals with that head, whose last arguments are the indices.
fn tops_of_targets(script: &Script, head: &str, size: usize) -> Vec<Lines> {
    let integrals =
        script.everything().flat_map(|statement| statement.node.all()).map(Node::parts).filter(|(own, _)| *own == head);
    let indices = integrals.map(|(_, arguments)| arguments.iter().filter_map(Node::number).collect_vec());
    indices.filter(|indices| indices.len() == size).map(|indices| positive(&indices)).unique().collect()
}

fn fire(script: &Script) -> Result<Found> {
    // With LiteRed's rules come their problem number, and their choice among equivalent sectors.
    let lbases = calls(script, &["TransformRules"]).next();
    let number = lbases.and_then(|(_, arguments)| u64::try_from(arguments.get(2)?.number()?).ok()).unwrap_or(1);
    let mut draft = assigned(script, Family::Number(number), ["Internal", "External", "Propagators", "Replacements"])?;
    draft.keeps_late_lines = lbases.is_some();
    for pattern in script.value("RESTRICTIONS")?.map(Placed::items).transpose()?.into_iter().flatten() {
        let lacks = pattern.node.numbers().unwrap_or_default().iter().map(|index| -index.signum()).collect_vec();
        draft.zeros.push((pattern.flags(draft.size)?, positive(&lacks)));
    }
    // A sector that must have a line is cut there, and symmetries have to respect that.
    draft.cut = draft
        .zeros
        .iter()
        .filter(|(has, lacks)| *has == 0 && lacks.count_ones() == 1)
        .fold(0, |cut, (_, lacks)| cut | lacks);
    Ok(Found { drafts: vec![draft], program: "fire", style: Format::List.into() })
}

fn neatibp(script: &Script, beside: Beside<'_, '_>) -> Result<Found> {
    let mut draft =
        assigned(script, Family::Name("G".into()), ["LoopMomenta", "ExternalMomenta", "Propagators", "Kinematics"])?;
    if let Some((folder, opener)) = beside {
        let mut script_in =
            |name: &str| opener.read_if_there(&folder.join(name))?.map(|text| Script::read(&text)).transpose();
        draft.tops_elsewhere = script_in("targetIntegrals.txt")
            .map(|targets| targets.map_or(Vec::new(), |t| tops_of_targets(&t, "G", draft.size)));
        if let Some(cuts) = script_in("config.txt")?.unwrap_or_default().value("CutIndices")? {
            // A string asks NeatIBP for spanning cuts, which together are the whole family.
            for line in cuts.node.numbers().unwrap_or_default() {
                draft.cut_at(line as usize).map_err(|error| error.at(&cuts.place))?;
            }
        }
    }
    Ok(Found { drafts: vec![draft], program: "neatibp", style: Format::Kira2math.into() })
}

fn amflow(script: &Script) -> Result<Option<Found>> {
    let mut info = BTreeMap::new();
    for statement in &script.statements {
        let entries = match statement.node.parts() {
            ("Set", [left, value]) if left.parts().0 == "AMFlowInfo" => {
                left.parts().1.first().map(|key| (key, value)).into_iter().collect()
            }
            ("List", rules) => rules.iter().filter_map(Node::rule).collect(),
            _ => Vec::new(),
        };
        info.extend(entries.into_iter().filter_map(|(key, value)| {
            if let Node::String(key) = key { Some((&**key, statement.with(value))) } else { None }
        }));
    }
    let Some(propagators) = info.get("Propagator") else { return Ok(None) };
    let require = |key: &str| info.get(key).ok_or_else(|| malformed(format!("\"{key}\" is missing")).at(&script.name));
    let rules = ["Replacement", "Conservation", "Numeric"].iter().filter_map(|key| info.get(key)).collect_vec();
    let momenta = Momenta::of([require("Loop")?, require("Leg")?, propagators], &rules)?;
    let mut draft = Draft::new(require("Family")?.family()?, propagators.place.clone(), Body::Momenta(momenta))?;
    draft.cut =
        info.get("Cut").filter(|cut| cut.node.list() != Some(&[])).map_or(Ok(0), |cut| cut.flags(draft.size))?;
    draft.tops = tops_of_targets(script, "j", draft.size);
    Ok(Some(Found { drafts: vec![draft], program: "amflow", style: Format::Litered.into() }))
}

/// The highest sector that fits a pattern such as `{__,0,_}`.
fn top_of_pattern(pattern: &Placed, size: usize) -> Result<Lines> {
    let items = pattern.items()?.collect_vec();
    let lines = items.iter().flat_map(|item| match item.node.symbol() {
        Some("__" | "___") => vec![1; (size + 1).saturating_sub(items.len())],
        _ => vec![item.node.number().unwrap_or(1)],
    });
    pattern.with(&Node::call("List", lines.map(Node::integer))).flags(size)
}

fn litered(script: &Script) -> Result<Option<Found>> {
    let declared = calls(script, &["Declare"]).flat_map(|(_, arguments)| arguments.iter().tuples());
    let vectors = declared
        .filter(|(_, kind)| kind.symbol() == Some("Vector"))
        .flat_map(|(names, _)| names.list().unwrap_or(std::slice::from_ref(names)));
    let vectors = vectors.filter_map(Node::symbol).collect_vec();
    let mut drafts = Vec::new();
    for (call, arguments) in calls(script, &["NewDsBasis", "NewBasis"]) {
        script.expect_read(&["sp", "Declare"])?;
        let [name, denominators, loops, options @ ..] = arguments else {
            return Err(malformed("a basis needs a name, denominators and loop momenta").at(&call.place));
        };
        let mut momenta =
            Momenta::of([&call.with(loops), &call.with(&Node::call("List", [])), &call.with(denominators)], &[])?;
        let used = denominators.symbols().into_iter().map(|(name, _)| name).collect_vec();
        let is_leg = |name: &&&str| used.contains(name) && !momenta.loops.iter().any(|own| own == **name);
        momenta.legs = vectors.iter().filter(is_leg).map(|name| name.to_string()).collect();
        momenta.has_free_products = true;
        momenta.propagators.iter_mut().for_each(|(_, mass)| *mass = Some(Node::integer(0)));
        for (rule, sides) in calls(script, &["Set"]).filter(|(_, sides)| sides.len() == 2 && sides[0].parts().0 == "sp")
        {
            if sides[0].symbols().iter().all(|(name, _)| !vectors.contains(name) || used.contains(name)) {
                momenta.rules.push(rule.with(&plain_products(&sides[0].clone().minus(sides[1].clone()))?));
            }
        }
        let mut draft = Draft::new(call.with(name).family()?, call.place.clone(), Body::Momenta(momenta))?;
        draft.keeps_late_lines = true;
        for (option, value) in options.iter().filter_map(Node::rule).filter(|(_, value)| value.list().is_some()) {
            match option.symbol() {
                Some("CutDs") => draft.cut = call.with(value).flags(draft.size)?,
                Some("SectorsPattern") => draft.tops = vec![top_of_pattern(&call.with(value), draft.size)?],
                _ => {}
            }
        }
        drafts.push(draft);
    }
    Ok((!drafts.is_empty()).then(|| Found { drafts, program: "litered", style: Format::Litered.into() }))
}

/// The style of integrals whose family is named by such an atom.
pub fn gli_style(name: &Node) -> Style {
    let label = if name.symbol().is_some() { Label::Symbol } else { Label::String };
    Style { notation: Notation::Listed("GLI".into(), label), ..Format::Gli.into() }
}
