//! The arrows of `docs/architecture.md`, and the absence of circles in every folder, checked against the imports.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each module, with those that it may import besides `base`.
const ARROWS: [(&str, &str); 18] = [
    ("base", ""),
    ("host", ""),
    ("arithmetic", ""),
    ("expression", "arithmetic"),
    ("reconstruction", "arithmetic"),
    ("table", "arithmetic expression"),
    ("family", "arithmetic"),
    ("ibp", "arithmetic reconstruction family"),
    ("rewrite", "arithmetic table"),
    ("equations", "arithmetic table"),
    ("basis", "arithmetic expression reconstruction table family ibp rewrite"),
    ("reduction", "arithmetic expression reconstruction table family ibp rewrite basis"),
    ("canonical", "arithmetic reconstruction table family ibp equations reduction"),
    ("choice", "basis reduction"),
    ("formats", "host arithmetic expression table family rewrite equations basis canonical"),
    ("workflow", "arithmetic reconstruction table family ibp rewrite equations basis reduction canonical formats"),
    ("wolfram", "host arithmetic expression table family rewrite equations basis formats workflow"),
    ("deprecated", "table family basis reduction choice formats workflow"),
];

/// A variant of `Event` has to name the old type of findings, for the programs that match on it.
const TOLERATED: (&str, &str) = ("base/run", "deprecated");

type Name = Vec<String>;

fn name(text: &str) -> Name {
    text.split(['/', ':']).filter(|part| !part.is_empty()).map(str::to_owned).collect()
}

/// The paths that one with groups, such as `a::{b, c::{d, e}}`, stands for.
fn expanded(path: &str) -> Vec<Name> {
    let Some(end) = path.find('}') else { return vec![name(path.split(" as ").next().unwrap().trim())] };
    let start = path[..end].rfind('{').unwrap();
    let outer = path[..start].rfind(['{', ',']).map_or(0, |at| at + 1);
    let items = path[start + 1..end].split(',').map(str::trim).filter(|item| !item.is_empty());
    let items: Vec<String> = items.map(|item| format!("{}{item}", path[outer..start].trim())).collect();
    match outer {
        0 => items.iter().flat_map(|item| expanded(item)).collect(),
        _ => expanded(&format!("{}{}{}", &path[..outer], items.join(","), &path[end + 1..])),
    }
}

/// The paths in the `use` items of a text, re-exports too, and those that its code begins with `crate` or `super`.
fn paths(text: &str) -> (Vec<Name>, Vec<Name>) {
    let code = text.split("#[cfg(all(test").next().unwrap().split("#[cfg(test)]").next().unwrap();
    let code: String = code.lines().map(|line| line.split("//").next().unwrap().to_owned() + " ").collect();
    let used = code.split(" use ").skip(1).filter(|rest| rest.starts_with(char::is_lowercase));
    let used = used.filter_map(|rest| rest.split_once(';')).map(|(path, _)| path).filter(|path| !path.contains('"'));
    let words = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
    let written = words.filter(|word| word.starts_with("crate::") || word.starts_with("super::"));
    (used.flat_map(expanded).collect(), written.filter(|word| !word.ends_with(':')).map(name).collect())
}

/// Each module of a crate, with its text.
#[derive(Default)]
struct Tree(BTreeMap<Name, String>);

impl Tree {
    fn add(&mut self, root: &Path, path: &Path) {
        if path.is_dir() && (path == root || !path.ends_with("bin")) {
            path.read_dir().unwrap().for_each(|entry| self.add(root, &entry.unwrap().path()));
        } else if path.extension().is_some_and(|ending| ending == "rs") && !path.ends_with("tests.rs") {
            let mut module: Name = path
                .strip_prefix(root)
                .unwrap()
                .with_extension("")
                .iter()
                .map(|part| part.to_str().unwrap().into())
                .collect();
            module.pop_if(|last| ["mod", "lib", "main"].contains(&&**last));
            self.0.insert(module, format!(" {}", std::fs::read_to_string(path).unwrap()));
        }
    }

    /// The module that defines what a path names, through any re-exports. `None` for another crate's.
    fn home(&self, from: &Name, path: &[String]) -> Option<Name> {
        let Some((first, rest)) = path.split_first() else { return Some(from.clone()) };
        let child = [&from[..], std::slice::from_ref(first)].concat();
        match &**first {
            "crate" => self.inside(&Name::new(), rest),
            "super" => self.inside(&from[..from.len().checked_sub(1)?].to_vec(), rest),
            _ => self.0.contains_key(&child).then(|| self.inside(&child, rest)).flatten(),
        }
    }

    fn inside(&self, module: &Name, path: &[String]) -> Option<Name> {
        self.home(module, path).or_else(|| {
            match paths(&self.0[module]).0.into_iter().find(|used| used.last() == path.first()) {
                Some(used) => self.home(module, &[&used[..], &path[1..]].concat()),
                None => Some(module.clone()),
            }
        })
    }

    /// Who imports whom.
    fn imports(&self) -> BTreeSet<(Name, Name)> {
        let of = |(module, text): (&Name, &String)| {
            let (used, written) = paths(text);
            used.iter()
                .chain(&written)
                .filter_map(|path| Some((module.clone(), self.home(module, path)?)))
                .collect::<Vec<_>>()
        };
        self.0.iter().flat_map(of).filter(|(from, to)| (&*from.join("/"), &*to.join("/")) != TOLERATED).collect()
    }

    /// The imports between the members of a folder that are left once all that lead to no circle are gone.
    fn circles(&self) -> Vec<String> {
        let between_members = |(from, to): (Name, Name)| {
            let depth = from.iter().zip(&to).position(|(a, b)| a != b)?;
            Some((from[..=depth].join("/"), to[..=depth].join("/")))
        };
        let mut edges: BTreeSet<_> = self.imports().into_iter().filter_map(between_members).collect();
        loop {
            let before = edges.clone();
            edges.retain(|(from, to)| {
                before.iter().any(|(next, _)| next == to) && before.iter().any(|(_, last)| last == from)
            });
            if edges == before {
                return edges.iter().map(|(from, to)| format!("{from} -> {to}")).collect();
            }
        }
    }
}

fn tree(folder: &str) -> Tree {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
    let mut tree = Tree::default();
    tree.add(&root, &root);
    tree
}

#[test]
fn a_circle_is_seen_through_re_exports_and_groups() {
    let files = [
        ("", "pub use a::{inner::{X, Y}, Z};"),
        ("a", ""),
        ("a/inner", "fn f() { super::other::g() }"),
        ("a/other", "use crate::{Y};"),
        ("b", "pub use crate::c::C;"),
        ("c", "use super::b::B; // use crate::a::Z;"),
    ];
    let tree = Tree(files.iter().map(|(module, text)| (name(module), format!(" {text}"))).collect());
    assert_eq!(tree.circles(), ["a/inner -> a/other", "a/other -> a/inner", "b -> c", "c -> b"]);
}

#[test]
fn no_folder_has_a_circle() {
    for folder in ["src", "src/bin/improve-masters", "crates/algebra/src"] {
        assert_eq!(tree(folder).circles(), [""; 0]);
    }
}

#[test]
fn no_module_imports_against_the_arrows() {
    let imports = tree("src").imports();
    let is_wrong = |(from, to): &&(Name, Name)| {
        let (Some(from), Some(to)) = (from.first(), to.first()) else { return false };
        let (_, allowed) =
            ARROWS.iter().find(|(name, _)| name == from).unwrap_or_else(|| panic!("{from} has no place"));
        to != from && to != "base" && !allowed.split(' ').any(|name| name == to)
    };
    assert!(imports.len() > 500);
    assert_eq!(imports.iter().filter(is_wrong).collect::<Vec<_>>(), Vec::<&(Name, Name)>::new());
}
