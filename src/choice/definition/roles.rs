//! What the cuts tell the solver for the whole family.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::sector::OnCut;
use crate::family::{Classes, Place};
use crate::solver::whole::Role;
use crate::{Result, Run};

pub type Roles = BTreeMap<Place, Role>;

/// Where a reducer's masters show that it misses symmetries, only those count that it needs for so few.
pub fn roles(classes: &Classes<'_>, cuts: &[OnCut<'_>], run: &Run<'_>) -> Result<Roles> {
    let solved: BTreeMap<Place, &OnCut<'_>> = cuts.iter().map(|cut| (cut.task.place, cut)).collect();
    let kept = |sectors: &[Place]| sectors.iter().copied().filter(|place| solved.contains_key(place)).collect_vec();
    let misses_some = cuts.iter().any(|cut| cut.findings.count_on_cut < Some(cut.basis.len()))
        || classes.classes.iter().any(|class| kept(&class.sectors).len() > 1);
    let mut roles = Roles::new();
    let of_class = |sectors: &[Place]| {
        let first = kept(sectors).first().copied();
        let role = |&place: &Place| {
            let own = |symmetries: Vec<_>| symmetries.into_iter().map(|symmetry| (place, symmetry)).collect();
            let (masters, symmetries) = match (solved.get(&place), first.unwrap_or(sectors[0])) {
                (Some(cut), _) if misses_some && !cut.needs_symmetries(run)? => (cut.basis.clone(), Vec::new()),
                (Some(cut), _) => (cut.basis.clone(), own(cut.symmetries.clone())),
                (None, _) if misses_some && first.is_none() => Default::default(),
                (None, image) if image == place => (Vec::new(), own(classes.symmetries(place))),
                (None, image) => (Vec::new(), vec![(image, classes.mapping(place, image))]),
            };
            Ok((place, Role { masters, symmetries }))
        };
        sectors.iter().map(role).collect::<Result<Vec<_>>>()
    };
    run.phase(
        "mapping sectors",
        &classes.classes,
        |class| of_class(&class.sectors),
        |_, own| {
            roles.extend(own);
            Ok(())
        },
    )?;
    Ok(roles)
}
