//! A good basis from a family's definition: first on the cuts, and then with nothing cut.

use super::Options;
use super::on_cuts::{self, SolvedCuts};
use super::small::{self, Targets};
use crate::base::findings::{Findings, SectorFindings, Verdict};
use crate::family::classes;
use crate::ibp::SolvedFamily;
use crate::{Definition, Error, ErrorKind, Integral, Result, Run, Sector};

/// `None`, with a notice of what is lost, if the family is too large or its points keep disagreeing.
pub fn unless_given_up<T>(result: Result<T>, lost: &str, run: &Run<'_>) -> Result<Option<T>> {
    match result {
        Err(error) if error.is_giving_up() => {
            run.notice(format!("{lost}: {error}"));
            Ok(None)
        }
        result => result.map(Some),
    }
}

/// The findings for the smallest basis, or for that of the cuts if the targets are too hard.
fn with_nothing_cut(
    cuts: &SolvedCuts<'_>,
    family: &mut SolvedFamily,
    targets: &Targets,
    run: &Run<'_>,
) -> Result<Findings> {
    let lost = "the targets were not reduced, so the basis is judged on the cuts, and not made small";
    match unless_given_up(small::find(cuts, family, targets, run), lost, run)? {
        Some(findings) => Ok(findings),
        None => cuts.findings_in(family.elimination(), family.masters(), run),
    }
}

/// Chooses the good basis in which the table of [`Options::targets`] is smallest, or starts from [`Options::masters`].
///
/// Each sector is solved on its maximal cut, and then the whole family, as far as [`Options::effort`] allows.
/// It works at random points, so its counts and verdicts hold with high probability.
pub fn choose(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Findings> {
    if options.criterion.length.is_some() {
        let message =
            "the length of a factor cannot be seen without a reduction: reduce the samples, and improve that table";
        return Err(Error::new(ErrorKind::Argument, message));
    }
    if !options.avoided.is_empty() {
        run.notice("factors are avoided within each sector: the terms at lower-level masters may still have them");
    }
    let classes = classes(definition, options.symmetries, run)?;
    let targets = Targets::new(&classes, options)?;
    let mut cuts = SolvedCuts::of_classes(classes, options, run)?;
    cuts.note_symmetries_inside_sectors(run)?;

    let wants_all =
        options.effort > 0 && options.level.is_none() && options.sectors.is_none() && !cuts.sectors.is_empty();
    let lost = "only the cuts were solved, so the count may be too high, and the basis is not made small";
    let family = match cuts.obstacle() {
        _ if !wants_all => None,
        Some(error) => {
            run.notice(format!("{lost}: {error}"));
            None
        }
        None => unless_given_up(cuts.solve_family(&[], run), lost, run)?,
    };
    let mut findings = match family {
        Some(mut family) => with_nothing_cut(&cuts, &mut family, &targets, run)?,
        None => cuts.findings(run),
    };

    let is_whole = findings.true_count.is_some();
    findings.sectors.iter_mut().for_each(|sector| on_cuts::add_notes(sector, is_whole, options));
    on_cuts::follow_given_rules(&mut findings, definition, run);
    for masters in cuts.outside.into_values() {
        let notes = vec!["the sector vanishes, or is not below a top sector".to_owned()];
        let start = SectorFindings::new(masters[0].sector(), masters);
        findings.sectors.push(SectorFindings { verdict: Verdict::Dependent, notes, ..start });
    }
    findings.sectors.sort_by(|a, b| a.sector.cmp(&b.sector));
    findings.exchanges = findings.sectors.iter().flat_map(|sector| sector.exchanges.clone()).collect();
    findings.count_is_a_bound = definition.topologies.iter().any(|topology| topology.is_degenerate(&definition.field));
    Ok(findings)
}

/// The masters that [`choose`] gives and their verdicts, for a family that is solved already.
pub fn good_findings(cuts: &SolvedCuts<'_>, family: &mut SolvedFamily, run: &Run<'_>) -> Result<Findings> {
    let targets = Targets::new(&cuts.classes, cuts.options)?;
    let mut findings = with_nothing_cut(cuts, family, &targets, run)?;
    findings.sectors.sort_by(|a, b| a.sector.cmp(&b.sector));
    Ok(findings)
}

/// The sectors for which [`choose`] has findings, found with a small part of its work.
pub fn sectors_with_masters(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Vec<Sector>> {
    on_cuts::sectors_with_masters(&classes(definition, options.symmetries, run)?, options, run)
}

/// The integrals in the derivatives of a basis from the cuts. Those of any other basis are much like them.
pub fn derivative_targets(definition: &Definition, options: &Options, run: &Run<'_>) -> Result<Vec<Integral>> {
    let basis = choose(definition, &Options { effort: 0, ..options.clone() }, &run.without_findings())?.basis();
    let mut targets = basis.clone();
    for variable in definition.invariants() {
        targets.extend(definition.derivatives(&basis, variable)?.into_iter().flat_map(|sum| sum.into_keys()));
    }
    Ok(targets)
}
