//! From the groups of options that several commands have to the parts of a request.

use std::path::{Path, PathBuf};

use improve_masters::formats::Source;
use improve_masters::workflow::{
    BasisFiles, ChangeFiles, FamilyRequest, Input, Origin, ReportFiles, Steering, TableFile,
};

use crate::arguments::{
    ChangeOptions, Computing, FamilyOptions, Part, Reduce, Scope, SearchOptions, TableOptions, Telling,
};

impl Part {
    fn request(&self, definition: &[PathBuf]) -> FamilyRequest {
        let mut family = FamilyRequest::default();
        family.origin = Origin::files(definition);
        family.selection.only = self.only.clone();
        family.selection.tops = self.top.clone();
        family.symmetries = !self.no_symmetries;
        family.effort = self.effort;
        family
    }
}

impl FamilyOptions {
    pub fn request(&self, definition: &[PathBuf], targets: &Option<PathBuf>) -> FamilyRequest {
        let mut family = self.part.request(definition);
        family.masters = self.masters.clone().map(Input::File);
        family.targets = targets.clone().map(Input::File);
        family
    }
}

impl Computing {
    pub fn request(&self) -> Option<FamilyRequest> {
        (!self.definition.is_empty()).then(|| self.part.request(&self.definition))
    }
}

impl TableOptions {
    pub fn file(&self, path: Option<&PathBuf>) -> TableFile {
        let mut file = TableFile::default();
        file.path = path.cloned();
        file.format = self.format;
        file.shard = self.shard;
        file
    }
}

impl ChangeOptions {
    pub fn files(&self) -> ChangeFiles {
        let mut files = ChangeFiles::default();
        files.change = self.change.clone();
        files.inverse = self.inverse.clone();
        files
    }
}

impl Reduce {
    pub fn basis_files(&self) -> BasisFiles {
        let mut files = BasisFiles::default();
        files.list = self.preferred.clone();
        files.list_kind = self.list_format;
        files.change = self.change.files();
        files
    }
}

impl Telling {
    pub fn report_files(&self) -> ReportFiles {
        let mut files = ReportFiles::default();
        files.page = self.report.clone();
        files.prints_json = self.json;
        files
    }
}

/// The value of a flag is an integral, a list of them, or the name of a file with a list.
fn list_input(flag: &str, value: &str) -> Input {
    if Path::new(value).exists() || !value.contains(['[', '{']) {
        return Input::File(value.into());
    }
    let is_fire_entry =
        value.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with(char::is_numeric));
    Input::Opened(Source::from_text(flag, if is_fire_entry { format!("{{{value}}}") } else { value.to_owned() }))
}

impl Scope {
    pub fn steering(&self, search: Option<&SearchOptions>) -> Steering {
        let mut steering = Steering::default();
        steering.level = self.level;
        steering.sectors = self.sector.clone();
        steering.avoided = self.avoid.clone();
        if let Some(search) = search {
            steering.budget = Some(search.budget);
            steering.pinned = search.pin.iter().map(|value| list_input("--pin", value)).collect();
            steering.excluded = search.exclude.iter().map(|value| list_input("--exclude", value)).collect();
        }
        steering
    }
}
