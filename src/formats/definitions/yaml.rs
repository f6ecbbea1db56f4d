//! YAML as a tree whose nodes know their lines.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use yaml_rust2::parser::{Event, Parser};

use super::malformed;
use super::opener::FileText;
use crate::{Error, ErrorKind, Result};

/// Levels of nesting. Kira's and Reduze's files have fewer than ten.
const DEEPEST: usize = 64;

/// The most nodes, with each alias counted as a copy. Real files have far fewer, so this only stops aliases that
/// multiply.
const MOST_NODES: usize = 2_000_000;

#[derive(Clone)]
pub struct Yaml {
    file: Rc<str>,
    line: usize,
    value: Rc<YamlValue>,
    /// The nodes and bytes of the subtree, with each alias counted as a copy.
    size: usize,
}

enum YamlValue {
    Scalar(String),
    List(Vec<Yaml>),
    /// Keys and values in turn.
    Map(Vec<Yaml>),
}

impl Yaml {
    /// The documents of a file.
    pub fn parse(FileText { name, text, first_tab }: &FileText) -> Result<Vec<Yaml>> {
        let (file, mut parser): (Rc<str>, _) = (name.as_str().into(), Parser::new_from_str(text));
        let mut anchors: FxHashMap<usize, Yaml> = FxHashMap::default();
        // Each collection that is not closed yet, with its line and anchor.
        let mut open: Vec<(usize, usize, Vec<Yaml>)> = vec![(0, 0, Vec::new())];
        loop {
            let (event, mark) = parser.next_token().map_err(|error| {
                if let Some(line) = first_tab.filter(|&line| line <= error.marker().line()) {
                    return malformed("invalid YAML: this line is indented with a tab, where only blanks may stand")
                        .at(format!("{name}:{line}"));
                }
                malformed(format!("invalid YAML: {}", error.info())).at(format!(
                    "{name}:{}:{}",
                    error.marker().line(),
                    error.marker().col() + 1
                ))
            })?;
            let place = format!("{name}:{}", mark.line());
            let node = |line, size, value| Yaml { file: file.clone(), line, size, value: Rc::new(value) };
            let (anchor, done) = match event {
                Event::StreamEnd => return Ok(open.swap_remove(0).2),
                Event::Scalar(text, _, anchor, _) => {
                    (anchor, node(mark.line(), 1 + text.len() / 16, YamlValue::Scalar(text)))
                }
                Event::Alias(anchor) => (
                    0,
                    anchors.get(&anchor).cloned().ok_or_else(|| malformed("an alias inside its anchor").at(&place))?,
                ),
                Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) if open.len() < DEEPEST => {
                    open.push((mark.line(), anchor, Vec::new()));
                    continue;
                }
                Event::SequenceStart(..) | Event::MappingStart(..) => {
                    return Err(Error::new(
                        ErrorKind::Limit,
                        format!("YAML nested deeper than the limit of {DEEPEST}"),
                    )
                    .at(place));
                }
                Event::SequenceEnd | Event::MappingEnd => {
                    let (line, anchor, items) = open.pop().expect("the parser pairs starts and ends");
                    let size = 1 + items.iter().map(|item| item.size).sum::<usize>();
                    (
                        anchor,
                        node(
                            line,
                            size,
                            if event == Event::MappingEnd { YamlValue::Map(items) } else { YamlValue::List(items) },
                        ),
                    )
                }
                _ => continue,
            };
            if done.size > MOST_NODES {
                return Err(Error::new(
                    ErrorKind::Limit,
                    format!("YAML that expands past the limit of {MOST_NODES} nodes"),
                )
                .at(place));
            }
            if anchor != 0 {
                anchors.insert(anchor, done.clone());
            }
            open.last_mut().expect("the list of documents stays").2.push(done);
        }
    }

    pub fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        malformed(message).at(self.place())
    }

    fn is_null(&self) -> bool {
        matches!(&*self.value, YamlValue::Scalar(text) if ["", "~", "null"].contains(&text.as_str()))
    }

    /// The value of a key, unless this is no mapping, or the key is missing or empty.
    pub fn get(&self, key: &str) -> Result<Option<&Yaml>> {
        let YamlValue::Map(items) = &*self.value else { return Ok(None) };
        let mut entries = items.chunks_exact(2).filter(|entry| entry[0].text().is_ok_and(|written| written == key));
        match (entries.next(), entries.next()) {
            (_, Some(again)) => Err(again[0].error(format!("{key} is given twice"))),
            (entry, None) => Ok(entry.map(|entry| &entry[1]).filter(|value| !value.is_null())),
        }
    }

    /// The keys of a mapping that are not among the words of `known`.
    pub fn other_keys<'a>(&'a self, known: &'a str) -> impl Iterator<Item = &'a Yaml> {
        let items = if let YamlValue::Map(items) = &*self.value { &items[..] } else { &[] };
        items.iter().step_by(2).filter(move |key| !key.text().is_ok_and(|key| known.split(' ').any(|word| word == key)))
    }

    pub fn require(&self, key: &str) -> Result<&Yaml> {
        self.get(key)?.ok_or_else(|| self.error(format!("{key} is missing")))
    }

    /// The items under a key, which may be missing.
    pub fn items(&self, key: &str) -> Result<&[Yaml]> {
        self.get(key)?.map_or(Ok(&[]), Yaml::list)
    }

    pub fn list(&self) -> Result<&[Yaml]> {
        if let YamlValue::List(items) = &*self.value { Ok(items) } else { Err(self.error("expected a list")) }
    }

    pub fn pair(&self) -> Result<&[Yaml; 2]> {
        self.list().ok().and_then(|items| items.try_into().ok()).ok_or_else(|| self.error("expected a list of two"))
    }

    pub fn text(&self) -> Result<&str> {
        if let YamlValue::Scalar(text) = &*self.value {
            Ok(text.trim())
        } else {
            Err(self.error("expected a name or a number"))
        }
    }
}
