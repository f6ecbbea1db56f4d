//! The arrows of `docs/architecture.md`, checked against the imports.

use std::path::Path;

/// Each module, with those that it may import besides the ones in `BELOW_ALL`.
const ARROWS: [(&str, &str); 22] = [
    ("error", ""),
    ("limits", ""),
    ("integral", ""),
    ("named", ""),
    ("interrupt", ""),
    ("engine", ""),
    ("arithmetic", ""),
    ("findings", "arithmetic"),
    ("run", "findings"),
    ("expression", "arithmetic"),
    ("criterion", "arithmetic expression"),
    ("options", "arithmetic expression criterion"),
    ("table", "arithmetic expression"),
    ("family", "arithmetic findings"),
    ("search", "arithmetic criterion options"),
    ("samples", "arithmetic criterion options findings table family search"),
    ("rewrite", "arithmetic findings table"),
    ("choice", "arithmetic criterion options findings table family search samples rewrite"),
    ("formats", "arithmetic expression interrupt table family rewrite"),
    ("report", "criterion options findings family choice formats"),
    (
        "wolfram",
        "arithmetic expression criterion options findings table family samples rewrite choice formats report engine",
    ),
    ("lib", ""),
];

const BELOW_ALL: [&str; 4] = ["error", "limits", "integral", "named"];

/// The modules that a text names by a path from the crate's root. Tests and public re-exports do not count.
fn imports(text: &str) -> Vec<String> {
    let code = text.split("#[cfg(all(test").next().unwrap().lines();
    let code = code.filter(|line| !line.trim_start().starts_with("//") && !line.starts_with("pub use crate::"));
    let code = code.collect::<Vec<_>>().join(" ");
    let heads = code.split("crate::").skip(1).flat_map(|path| match path.strip_prefix('{') {
        Some(group) => group.split('}').next().unwrap().split(',').map(str::trim).collect(),
        None => vec![path],
    });
    let names = heads.map(|head| head.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap().to_owned());
    names.filter(|name| ARROWS.iter().any(|(module, _)| module == name)).collect()
}

fn violations(path: &Path, module: &str, found: &mut Vec<String>) {
    // The program is a crate of its own, so its paths name its own modules.
    if module == "bin" {
        return;
    }
    if path.is_dir() {
        return path.read_dir().unwrap().for_each(|entry| violations(&entry.unwrap().path(), module, found));
    }
    let (_, allowed) =
        ARROWS.iter().find(|(name, _)| *name == module).unwrap_or_else(|| panic!("{module} has no place"));
    for import in imports(&std::fs::read_to_string(path).unwrap()) {
        if import != module && !BELOW_ALL.contains(&&*import) && !allowed.split(' ').any(|name| name == import) {
            found.push(format!("{} imports {import}", path.display()));
        }
    }
}

#[test]
fn no_module_imports_against_the_arrows() {
    assert_eq!(imports("use crate::{Run, table};\n// crate::report\ncrate::rewrite::inverse()"), ["table", "rewrite"]);
    for (place, (module, allowed)) in ARROWS.iter().enumerate() {
        let is_below = |name| ARROWS[..place].iter().any(|(earlier, _)| *earlier == name);
        assert!(allowed.split_whitespace().all(is_below), "the arrows of {module} make a circle");
    }
    let mut found = Vec::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("src").read_dir().unwrap() {
        let path = entry.unwrap().path();
        violations(&path, path.file_stem().unwrap().to_str().unwrap(), &mut found);
    }
    assert_eq!(found, [""; 0]);
}
