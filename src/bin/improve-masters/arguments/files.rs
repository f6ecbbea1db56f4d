//! The files that each command names.

use std::path::{Path, PathBuf};

use improve_masters::workflow::Files;

use super::{ChangeOptions, Command, Convert, SearchOptions, TableOptions, Telling};

fn paths<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Vec<PathBuf> {
    paths.into_iter().cloned().collect()
}

fn reading(inputs: Vec<PathBuf>, outputs: Vec<PathBuf>) -> Files {
    Files { inputs, outputs, ..Files::default() }
}

/// Only a whole table may replace the one that is read.
fn rewriting(tables: &[PathBuf], output: Option<&PathBuf>, options: &TableOptions, mut files: Files) -> Files {
    match options.shard {
        Some(_) => files.outputs.extend(output.cloned()),
        None => files.result = output.cloned(),
    }
    Files { replaceable: tables.to_vec(), ..files }
}

impl Telling {
    fn outputs(&self) -> Vec<PathBuf> {
        self.report.clone().into_iter().chain(self.json.then(|| "-".into())).collect()
    }
}

impl ChangeOptions {
    fn outputs(&self) -> Vec<PathBuf> {
        paths(self.change.iter().chain(&self.inverse))
    }
}

impl SearchOptions {
    fn inputs(&self) -> Vec<PathBuf> {
        self.pin.iter().chain(&self.exclude).filter(|value| Path::new(value).exists()).map(PathBuf::from).collect()
    }
}

impl Convert {
    fn files(&self, inputs: Vec<PathBuf>) -> Files {
        rewriting(&self.inputs.files, Some(&self.output), &self.table, reading(inputs, Vec::new()))
    }
}

impl Command {
    pub fn files(&self) -> Files {
        match self {
            Command::Choose(choose) => reading(
                paths(
                    choose
                        .files
                        .iter()
                        .chain(&choose.families.masters)
                        .chain(&choose.targets)
                        .chain(&choose.steering.inputs()),
                ),
                paths(choose.preferred.iter().chain(&choose.telling.outputs())),
            ),
            Command::Reduce(reduce) => reading(
                paths(reduce.files.iter().chain(&reduce.targets).chain(&reduce.basis).chain(&reduce.families.masters)),
                paths(
                    reduce
                        .output
                        .iter()
                        .chain(&reduce.denominators)
                        .chain(&reduce.preferred)
                        .chain(&reduce.change.outputs()),
                ),
            ),
            Command::Improve(improve) => {
                let others = reading(
                    paths(improve.definition.iter().chain(&improve.steering.inputs())),
                    paths(
                        improve.check.telling.outputs().iter().chain(&improve.preferred).chain(&improve.more_samples),
                    ),
                );
                rewriting(&improve.check.inputs.files, improve.output.as_ref(), &improve.table, others)
            }
            Command::Check(check) => reading(check.inputs.files.clone(), check.telling.outputs()),
            Command::Samples(samples) => reading(samples.files.clone(), paths([&samples.output])),
            Command::Apply(apply) => {
                let others = reading(
                    paths(apply.using.iter().chain(&apply.basis).chain(&apply.computing.definition)),
                    apply.change.outputs(),
                );
                rewriting(&apply.inputs.files, apply.output.as_ref(), &apply.table, others)
            }
            Command::Relations(relations) => reading(
                paths(
                    relations
                        .files
                        .iter()
                        .chain(&relations.definition)
                        .chain(&relations.targets)
                        .chain(&relations.families.masters),
                ),
                paths([&relations.output]),
            ),
            Command::Insert(insert) => Files {
                replaceable: paths([&insert.amplitude]),
                result: Some(insert.output.clone()),
                ..reading(
                    paths(
                        insert
                            .table
                            .iter()
                            .chain(&insert.basis)
                            .chain(&insert.using)
                            .chain(&insert.computing.definition),
                    ),
                    insert.change.outputs(),
                )
            },
            Command::Substitute(substitute) => substitute.convert.files(paths([&substitute.relations])),
            Command::Verify(verify) => reading(paths([&verify.before, &verify.after]), Vec::new()),
            Command::Convert(convert) => convert.files(Vec::new()),
            Command::Sectors(sectors) => reading(sectors.files.clone(), Vec::new()),
            Command::Join(join) => {
                Files { replaceable: join.files.clone(), result: Some(join.output.clone()), ..Files::default() }
            }
            Command::Completions { .. } | Command::Man => Files::default(),
        }
    }
}
