//! The files that a command names, and whether it would destroy any.

use std::path::{Path, PathBuf};

use improve_masters::{Error, ErrorKind, Result};

use crate::arguments::{Check, Command, Convert, Steering, TableOptions, Telling};

fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

#[derive(Default)]
pub struct Files<'a> {
    tables: Vec<&'a Path>,
    other_inputs: Vec<&'a Path>,
    /// A whole table, which may replace a table that is read.
    whole_table: Option<&'a Path>,
    other_outputs: Vec<&'a Path>,
}

impl<'a> Files<'a> {
    pub fn of(command: &'a Command) -> Files<'a> {
        let mut files = Files::default();
        match command {
            Command::Choose(choose) => {
                files.other_inputs.extend(choose.files.iter().chain(&choose.families.masters).map(PathBuf::as_path));
                files.other_outputs.extend(choose.preferred.as_deref());
                files.add_steering(&choose.steering);
                files.add_telling(&choose.telling);
            }
            Command::Improve(improve) => {
                files.add_check(&improve.check);
                files.add_table(improve.output.as_deref(), &improve.table);
                files.add_steering(&improve.steering);
                files.other_inputs.extend(improve.definition.iter().map(PathBuf::as_path));
                files
                    .other_outputs
                    .extend([&improve.preferred, &improve.more_samples].into_iter().flatten().map(PathBuf::as_path));
            }
            Command::Check(check) => files.add_check(check),
            Command::Samples(samples) => {
                files.add_tables(&samples.files);
                files.other_outputs.push(&samples.output);
            }
            Command::Apply(apply) => {
                files.add_tables(&apply.inputs.files);
                files.add_table(apply.output.as_deref(), &apply.table);
                files.other_inputs.extend(apply.using.iter().chain(&apply.basis).map(PathBuf::as_path));
                files.other_outputs.extend([&apply.change, &apply.inverse].into_iter().flatten().map(PathBuf::as_path));
            }
            Command::Relations(relations) => {
                files.other_inputs.extend(relations.files.iter().chain(&relations.definition).map(PathBuf::as_path));
                files.other_outputs.push(&relations.output);
            }
            Command::Insert(insert) => {
                files.tables.push(&insert.amplitude);
                files
                    .other_inputs
                    .extend(insert.table.iter().chain(&insert.basis).chain(&insert.using).map(PathBuf::as_path));
                files.whole_table = Some(&insert.output);
            }
            Command::Substitute(substitute) => {
                files.add_convert(&substitute.convert);
                files.other_inputs.push(&substitute.relations);
            }
            Command::Verify(verify) => files.tables = vec![&verify.before, &verify.after],
            Command::Convert(convert) => files.add_convert(convert),
            Command::Sectors(inputs) => files.add_tables(&inputs.files),
            Command::Join(join) => {
                files.add_tables(&join.files);
                files.whole_table = Some(&join.output);
            }
            Command::Completions { .. } | Command::Man => {}
        }
        files
    }

    fn add_tables(&mut self, paths: &'a [PathBuf]) {
        self.tables.extend(paths.iter().map(PathBuf::as_path));
    }

    fn add_check(&mut self, check: &'a Check) {
        self.add_tables(&check.inputs.files);
        self.add_telling(&check.telling);
    }

    fn add_telling(&mut self, telling: &'a Telling) {
        self.other_outputs.extend(telling.report.as_deref().into_iter().chain(telling.json.then_some(Path::new("-"))));
    }

    fn add_steering(&mut self, steering: &'a Steering) {
        self.other_inputs
            .extend(steering.pin.iter().chain(&steering.exclude).map(Path::new).filter(|path| path.exists()));
    }

    /// Refuses an output that would replace one of these files, which a definition has led to.
    pub fn protect(&self, inputs: &'a [String]) -> Result<()> {
        let other_inputs = inputs.iter().map(Path::new).collect();
        Files { other_inputs, other_outputs: self.outputs().collect(), ..Files::default() }.refuse_clashes()
    }

    fn add_convert(&mut self, convert: &'a Convert) {
        self.add_tables(&convert.inputs.files);
        self.add_table(Some(&convert.output), &convert.table);
    }

    fn add_table(&mut self, output: Option<&'a Path>, options: &TableOptions) {
        match options.shard {
            Some(_) => self.other_outputs.extend(output),
            None => self.whole_table = output,
        }
    }

    fn inputs(&self) -> impl Iterator<Item = &'a Path> {
        self.tables.iter().chain(&self.other_inputs).copied()
    }

    pub fn outputs(&self) -> impl Iterator<Item = &'a Path> {
        self.other_outputs.iter().copied().chain(self.whole_table)
    }

    /// Whether the command names this file, to read or to write it.
    pub fn names(&self, path: &Path) -> bool {
        self.inputs().chain(self.outputs()).any(|named| identity(named).is_some_and(|id| Some(id) == identity(path)))
    }

    pub fn writes_stdout(&self) -> bool {
        self.outputs().any(names_stdout)
    }

    pub fn has_streams(&self) -> bool {
        self.inputs()
            .chain(self.outputs())
            .any(|path| is_dash(path) || path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir()))
    }

    /// Refuses a command that would overwrite one of its own inputs or outputs with something else.
    pub fn refuse_clashes(&self) -> Result<()> {
        let clash = |message: String| Err(Error::new(ErrorKind::Argument, message));
        if self.inputs().filter(|path| is_dash(path)).count() > 1 {
            return clash("standard input can be read only once".into());
        }
        if self.outputs().filter(|path| names_stdout(path)).count() > 1 {
            return clash("only one result can go to standard output".into());
        }
        for (position, output) in self.outputs().enumerate() {
            let Some(target) = identity(output) else { continue };
            let replaceable = if position == self.other_outputs.len() { self.tables.len() } else { 0 };
            if self.outputs().take(position).any(|other| identity(other).as_ref() == Some(&target)) {
                return clash(format!("{} is named for two outputs", output.display()));
            }
            if self.inputs().skip(replaceable).any(|input| identity(input).as_ref() == Some(&target)) {
                return clash(format!(
                    "{} is an input, and would be overwritten with something else",
                    output.display()
                ));
            }
        }
        Ok(())
    }
}

pub fn names_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

/// One name for a regular file, whether it exists yet or not.
fn identity(path: &Path) -> Option<PathBuf> {
    if names_stdout(path) || path.metadata().is_ok_and(|file| !file.is_file()) {
        return None;
    }
    let absolute = std::path::absolute(path).ok()?;
    path.canonicalize().ok().or_else(|| Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?)))
}
