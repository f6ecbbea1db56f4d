//! A call from the package: `{version, operation, {option -> value, ..}, {argument, ..}}`.

use std::path::PathBuf;

use super::expr::{Expr, View};
use crate::engine::EngineChoice;
use crate::workflow::Files;
use crate::{Error, ErrorKind, Named, Result};

pub struct KernelRequest<'a> {
    pub operation: &'a str,
    options: Vec<[Expr<'a>; 2]>,
    arguments: Vec<Expr<'a>>,
}

pub fn invalid<T>(name: &str, wanted: &str, found: Expr<'_>) -> Result<T> {
    Err(Error::new(ErrorKind::Argument, format!("{name} must be {wanted}, not {}", found.describe())))
}

/// A non-negative integer; `None` for `All`, `Automatic` or `Infinity`.
pub fn count(name: &str, expr: Expr<'_>) -> Result<Option<usize>> {
    match expr.view()? {
        View::Integer(count @ 0..) => Ok(Some(count as usize)),
        View::Symbol("All" | "Automatic" | "Infinity") => Ok(None),
        View::Call(head, sign)
            if head.symbol() == Some("DirectedInfinity")
                && sign.iter().any(|s| matches!(s.view(), Ok(View::Integer(1)))) =>
        {
            Ok(None)
        }
        _ => invalid(name, "a non-negative integer", expr),
    }
}

pub fn flag(name: &str, expr: Expr<'_>) -> Result<bool> {
    match expr.symbol() {
        Some("True") => Ok(true),
        Some("False") => Ok(false),
        _ => invalid(name, "True or False", expr),
    }
}

impl<'a> KernelRequest<'a> {
    pub fn decode(message: &'a [u8]) -> Result<KernelRequest<'a>> {
        let parts = Expr::decode(message)?.list().unwrap_or_default();
        let version = parts.first().and_then(|version| version.string());
        if let Some(version) = version.filter(|version| *version != env!("CARGO_PKG_VERSION")) {
            let message =
                format!("the package has version {version} and its native part {}", env!("CARGO_PKG_VERSION"));
            return Err(Error::new(ErrorKind::Version, message));
        }
        let request = || {
            let [_, operation, options, arguments] = parts[..] else { return None };
            let options = options.list()?.into_iter().map(Expr::rule).collect::<Option<_>>()?;
            version.and(Some(KernelRequest { operation: operation.string()?, options, arguments: arguments.list()? }))
        };
        request().ok_or_else(|| Error::new(ErrorKind::Malformed, "not a request of the ImproveMasters package"))
    }

    pub fn arguments<const N: usize>(&self) -> Result<[Expr<'a>; N]> {
        let wrong = |_| Error::new(ErrorKind::Argument, format!("{} takes {N} arguments", self.operation));
        self.arguments[..].try_into().map_err(wrong)
    }

    /// The first value given for an option, unless it is `Automatic` or `None`.
    pub fn option(&self, name: &str) -> Option<Expr<'a>> {
        let [_, value] = self.options.iter().find(|[key, _]| key.string() == Some(name))?;
        Some(*value).filter(|value| !matches!(value.symbol(), Some("Automatic" | "None")))
    }

    pub fn count(&self, name: &str) -> Result<Option<usize>> {
        self.option(name).map_or(Ok(None), |value| count(&format!("\"{name}\""), value))
    }

    pub fn path(&self, name: &str) -> Result<Option<PathBuf>> {
        let path = |value: Expr<'_>| {
            value.string().map_or_else(|| invalid(&format!("\"{name}\""), "a file name", value), |text| Ok(text.into()))
        };
        self.option(name).map(path).transpose()
    }

    /// An option whose value is one of the names that the command line takes.
    pub fn choice<T: Named>(&self, name: &str) -> Result<Option<T>> {
        let Some(value) = self.option(name) else { return Ok(None) };
        let names = T::NAMES.iter().map(|(_, names, _)| format!("\"{}\"", names[0]));
        match value.string().and_then(T::named) {
            Some(choice) => Ok(Some(choice)),
            None => invalid(&format!("\"{name}\""), &format!("one of {}", names.collect::<Vec<_>>().join(", ")), value),
        }
    }

    pub fn engine(&self) -> Result<EngineChoice> {
        Ok(self.choice("Engine")?.unwrap_or_default())
    }

    pub fn threads(&self) -> Result<Option<usize>> {
        match self.count("Threads")? {
            Some(0) => Err(Error::new(ErrorKind::Argument, "\"Threads\" must be at least 1")),
            threads => Ok(threads),
        }
    }

    pub fn quiet(&self) -> Result<bool> {
        self.flag("Quiet", false)
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool> {
        self.option(name).map_or(Ok(default), |value| flag(&format!("\"{name}\""), value))
    }

    /// The values of an option that takes one or a list.
    pub fn values(&self, name: &str) -> Vec<Expr<'a>> {
        self.option(name).map(|value| value.list().unwrap_or(vec![value])).unwrap_or_default()
    }

    /// A string among the arguments is the name of a file. Only the first may be replaced by its own rewrite.
    pub fn files(&self) -> Result<Files> {
        let paths = |values: &[Expr<'_>]| values.iter().filter_map(|value| value.string()).map(PathBuf::from).collect();
        let options = |names: &[&str]| names.iter().filter_map(|name| self.option(name)).collect::<Vec<_>>();
        let (first, others) = self.arguments.split_at(
            self.arguments.len().min(usize::from(!["ReduceIntegrals", "MasterEquations"].contains(&self.operation))),
        );
        Ok(Files {
            replaceable: paths(first),
            inputs: paths(&[others, &options(&["Masters", "Definition", "Targets", "Basis", "Using"])].concat()),
            result: self.path("Output")?,
            outputs: paths(&options(&["Preferred", "Denominators", "Report"])),
        })
    }

    pub fn solves_a_family(&self) -> bool {
        ["ChooseMasters", "ReduceIntegrals", "MasterEquations", "FindMasterRelations"].contains(&self.operation)
            || (["InsertRules", "ApplyBasis"].contains(&self.operation) && self.option("Definition").is_some())
    }

    /// Whether the call only rearranges rules that are in the kernel. That is too little work to start a process for.
    pub fn only_rearranges(&self) -> bool {
        let is_file = |argument: &Expr<'_>| argument.string().is_some();
        ["LevelPart", "RelationSum2List", "RelationList2Sum", "SampleIntegrals"].contains(&self.operation)
            && !self.arguments.iter().any(is_file)
    }
}
