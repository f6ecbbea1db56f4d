//! FIRE's configuration.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::momenta::note_unknown;
use super::{fire_files, start};
use crate::base::reducer::FIRE_DEGREES;
use crate::family::ReducerJob;
use crate::family::all_lines;
use crate::formats::Format;
use crate::formats::definitions::draft::DraftBody;
use crate::formats::definitions::draft::{Draft, Found};
use crate::formats::definitions::malformed;
use crate::formats::definitions::node::Node;
use crate::formats::definitions::opener::{FileText, Opener};
use crate::formats::definitions::script::is_in;
use crate::{ErrorKind, Run};
use crate::{Family, Result};

/// The keys that say how FIRE works, or which masters it is to take, and not what the family is.
const IDLE: &str = "fermat calc threads sthreads lthreads fthreads compressor storage bucket wrap memory clean clean_databases \
    pos_pref database prime keepall small allIBP no_presolve start hint output masters preferred prefered dep_file port";

const READ: &str = "problem variables folder integrals lbases rules positive ordering index_ordering";

struct Config<'a> {
    folder: &'a Path,
    /// Each key with its value and place.
    entries: Vec<(&'a str, &'a str, String)>,
}

impl<'a> Config<'a> {
    fn all(&self, key: &'a str) -> impl Iterator<Item = (&'a str, &str)> {
        self.entries.iter().filter(move |(written, ..)| *written == key).map(|(_, value, place)| (*value, &**place))
    }

    fn path(&self, file: &str) -> PathBuf {
        let folder = self.folder;
        let inner = self.all("folder").next().map_or("", |(inner, _)| inner);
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
    fn problem(&self, problem: &str, place: &str, opener: &mut Opener<'_>) -> Result<Draft> {
        let wrong = || malformed("expected a number, the positive indices such as |7| or |2,7|, and a file").at(place);
        let (number, rest) = problem.split_at(problem.find(|c: char| !c.is_ascii_digit()).ok_or_else(wrong)?);
        let (range, file) = match rest.trim().strip_prefix('|') {
            Some(rest) => rest.split_once('|').map(|(range, file)| (Some(range), file.trim())).ok_or_else(wrong)?,
            None => (None, rest.trim()),
        };
        let mut draft = start::read(&opener.read(&self.path(file))?)?.drafts.remove(0);
        if let DraftBody::Prepared { substitutions, .. } = &mut draft.body {
            *substitutions = self.values()?;
        }
        for (lines, place) in self.all("positive") {
            for line in lines.split(',') {
                draft.cut_at(line.trim().parse().unwrap_or(0)).map_err(|error| error.at(place))?;
            }
        }
        draft.is_named = true;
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

    /// The degrees that FIRE compares. What it compares after those only breaks ties.
    fn order(&self, run: &Run<'_>) -> Option<String> {
        let ordering = self.all("ordering").last();
        let degrees = ordering.map(|(letters, _)| {
            letters.chars().take_while(|&letter| FIRE_DEGREES.contains(letter)).collect::<String>()
        });
        let has_more = |(letters, _): &(&str, &str)| {
            !["", "l"].contains(&letters.trim_start_matches(|letter| FIRE_DEGREES.contains(letter)))
        };
        if let Some((_, place)) = ordering.filter(has_more).or(self.all("index_ordering").next()) {
            run.notice(format!("{place}: the order of single indices is not modelled, so FIRE's usual basis may differ from the forecast's"));
        }
        degrees
    }
}

/// Gives the families their `#rules`. False if some are not followed.
fn add_rules(file: &FileText, drafts: &mut [Draft], run: &Run<'_>) -> Result<bool> {
    for (family, rule) in fire_files::rules(file, run)? {
        let draft = drafts.iter_mut().find(|draft| draft.name == family && draft.size == rule.left.len());
        let Some(DraftBody::Prepared { rules, .. }) = draft.map(|draft| &mut draft.body) else { return Ok(false) };
        rules.push(rule);
    }
    Ok(true)
}

/// Gives the families the symmetries in `#lbases`. False if the file says more than those.
fn add_symmetries(file: &FileText, drafts: &mut [Draft], _: &Run<'_>) -> Result<bool> {
    let (found, is_all) = fire_files::lbases(file)?;
    for (family, mapping) in found {
        let draft = drafts.iter_mut().find(|draft| draft.name == family && draft.size == mapping.permutation.len());
        let Some(DraftBody::Prepared { mappings, .. }) = draft.map(|draft| &mut draft.body) else { return Ok(false) };
        mappings.push(mapping);
    }
    Ok(is_all)
}

pub fn read(text: &FileText, folder: &Path, opener: &mut Opener<'_>) -> Result<Found> {
    let mut config = Config { folder, entries: Vec::new() };
    for (number, line) in
        (1..).zip(text.text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with("##"))
    {
        let place = format!("{}:{number}", text.name);
        let rest = line.trim_start_matches('#');
        let (key, value) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic() && c != '_').unwrap_or(rest.len()));
        match line.starts_with('#') && (is_in(READ, key) || is_in(IDLE, key)) {
            true => config.entries.push((key, value.trim(), place)),
            false => note_unknown(line.split(' ').next().unwrap_or(line), &place, opener.run),
        }
    }
    let mut drafts: Vec<Draft> =
        config.all("problem").map(|(problem, place)| config.problem(problem, place, opener)).try_collect()?;
    if drafts.is_empty() {
        return Err(malformed("#problem is missing").at(&text.name));
    }
    let mut job = ReducerJob { program: "fire", fire_order: config.order(opener.run), ..ReducerJob::default() };
    for key in ["rules", "lbases"] {
        for (name, place) in config.all(key) {
            let add = if key == "rules" { add_rules } else { add_symmetries };
            let why = match opener.read(&config.path(name)).and_then(|file| add(&file, &mut drafts, opener.run)) {
                Ok(true) => continue,
                Ok(false) => "it holds reduction rules, or those of another problem".to_owned(),
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => error.to_string(),
            };
            let masters = opener.run.option("masters");
            opener.run.notice(format!(
                "{place}: #{key} is not followed in full ({why}); {masters} follows the masters that FIRE found"
            ));
            job.unfollowed.push(format!("#{key}"));
        }
    }
    job.target_files = config.all("integrals").map(|(file, _)| config.path(file)).collect();
    Ok(Found { job, ..Found::new(drafts, "fire", Format::List) })
}
