//! FIRE's configuration.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::momenta::note_unknown;
use super::start;
use crate::family::all_lines;
use crate::formats::Format;
use crate::formats::definitions::draft::{Draft, Found};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::Node;
use crate::formats::definitions::opener::{Opener, Text};
use crate::formats::definitions::script::is_in;
use crate::{Family, Result};

/// The keys that say how FIRE works, or which masters it is to take, and not what the family is.
const IDLE: &str = "fermat calc threads sthreads lthreads fthreads compressor storage bucket wrap memory clean clean_databases \
    pos_pref database prime keepall small allIBP no_presolve start hint output masters preferred prefered dep_file port";

const READ: &str = "problem variables folder integrals lbases rules";

struct Config<'a> {
    folder: &'a Path,
    /// Each key with its value and place.
    entries: Vec<(&'a str, &'a str, String)>,
}

impl<'a> Config<'a> {
    fn all(&self, key: &'a str) -> impl Iterator<Item = (&'a str, &str)> {
        self.entries.iter().filter(move |(own, ..)| *own == key).map(|(_, value, place)| (*value, &**place))
    }

    fn path(&self, file: &str) -> PathBuf {
        let (folder, inner) = (self.folder, self.all("folder").next().map_or("", |(inner, _)| inner));
        let places = [
            folder.join(inner).join(file),
            folder.join(file),
            Path::new(inner).join(file),
            folder.join(format!("{file}.gz")),
        ];
        places.iter().find(|path| path.is_file()).unwrap_or(&places[0]).clone()
    }

    /// `#variables d,s->1` fixes `s`. With a prime or a value for `d`, such values are just one point of many.
    fn values(&self) -> Result<Vec<(String, Node)>> {
        let mut values = Vec::new();
        for (variables, place) in self.all("variables") {
            for (name, value) in variables.split(',').filter_map(|variable| variable.split_once("->")) {
                values.push((name.trim().to_owned(), Node::parse(value).map_err(|error| error.at(place))?));
            }
        }
        let is_point = self.all("prime").next().is_some() || values.iter().any(|(name, _)| name == "d");
        Ok(if is_point { Vec::new() } else { values })
    }

    /// `#problem 2 |7|x.start` gives the number, lets the indices 1 to 7 be positive, and names the file.
    fn problem(&self, (problem, place): (&str, &str), opener: &mut Opener<'_>) -> Result<Draft> {
        let wrong = || malformed("expected a number, the positive indices such as |7| or |2,7|, and a file").at(place);
        let (number, rest) = problem.split_at(problem.find(|c: char| !c.is_ascii_digit()).ok_or_else(wrong)?);
        let (range, file) = match rest.trim().strip_prefix('|') {
            Some(rest) => rest.split_once('|').map(|(range, file)| (Some(range), file.trim())).ok_or_else(wrong)?,
            None => (None, rest.trim()),
        };
        let mut draft = start::read(&opener.read(&self.path(file))?, &self.values()?)?.drafts.remove(0);
        draft.name = Family::Number(number.parse().map_err(|_| wrong())?);
        let ends: Vec<usize> = range
            .iter()
            .flat_map(|range| range.split(','))
            .map(|end| end.trim().parse().map_err(|_| wrong()))
            .try_collect()?;
        draft.tops = match ends[..] {
            [] => Vec::new(),
            [last] if last <= draft.size => vec![all_lines(last)],
            [first @ 1..=32, last] if first <= last && last <= draft.size => {
                vec![all_lines(last) & !all_lines(first - 1)]
            }
            _ => return Err(wrong()),
        };
        Ok(draft)
    }
}

pub fn read(text: &Text, folder: &Path, opener: &mut Opener<'_>) -> Result<Found> {
    let mut config = Config { folder, entries: Vec::new() };
    for (number, line) in
        (1..).zip(text.text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with("##"))
    {
        let (place, rest) = (format!("{}:{number}", text.name), line.trim_start_matches('#'));
        let (key, value) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic() && c != '_').unwrap_or(rest.len()));
        match line.starts_with('#') && (is_in(READ, key) || is_in(IDLE, key)) {
            true => config.entries.push((key, value.trim(), place)),
            false => note_unknown(line.split(' ').next().unwrap_or(line), &place, opener.run),
        }
    }
    if config.all("lbases").chain(config.all("rules")).next().is_some() {
        let masters = opener.run.option("masters");
        opener.run.notice(format!(
            "the symmetries in #lbases and #rules are not read; {masters} follows the masters that FIRE found"
        ));
    }
    let drafts: Vec<Draft> = config.all("problem").map(|problem| config.problem(problem, opener)).try_collect()?;
    if drafts.is_empty() {
        return Err(malformed("#problem is missing").at(&text.name));
    }
    let targets = config.all("integrals").map(|(file, _)| config.path(file)).collect();
    Ok(Found { targets, ..Found::new(drafts, "fire", Format::List) })
}
