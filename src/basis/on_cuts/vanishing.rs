//! Relations that make a master vanish. A Feynman integral with a scale does not, so each needs a cause.

use crate::family::{Classes, SectorId};
use crate::ibp::SolvedFamily;
use crate::{Error, ErrorKind, Result, Run};

fn undefined_text(classes: &Classes<'_>, sector: SectorId, run: &Run<'_>) -> String {
    format!(
        "dimensional regularisation does not define the integrals of sector {} ({}), as for 1/(k.n) with n^2 = 0. \
         Give the linear propagator an offset, as in k.n + delta; or let n^2 be a variable; or name top sectors without it with {}",
        classes.definition.sector(sector),
        sector.1,
        run.option("top")
    )
}

/// Tells of an undefined sector, whether or not its identities are seen to be contradictory.
pub fn note_undefined(classes: &Classes<'_>, run: &Run<'_>) {
    if let Some(&sector) = classes.undefined().first() {
        run.notice(undefined_text(classes, sector, run));
    }
}

/// Refuses relations that no integrals can obey. Where a master vanishes for a reason, it tells the reason.
pub fn expect_a_meaning(family: &SolvedFamily, classes: &Classes<'_>, run: &Run<'_>) -> Result<()> {
    let definition = classes.definition;
    let undefined = classes.undefined();
    // A rule that the definition gives is a cause in itself.
    let vanishing: Vec<_> = family.vanishing_masters().filter(|(_, (_, lines))| *lines != 0).collect();
    let refuse = |message: String| Err(Error::new(ErrorKind::Inconsistent, message));

    let culprit = undefined.iter().find(|sector| family.relating_sectors().contains(sector));
    if let Some(&sector) = culprit.or(undefined.first().filter(|_| !vanishing.is_empty())) {
        let effect = match vanishing.first() {
            Some((master, _)) => format!("make {master} vanish, which has a scale"),
            None => "give a false relation between masters".to_owned(),
        };
        return refuse(format!("the IBP identities would {effect}: {}", undefined_text(classes, sector, run)));
    }
    note_undefined(classes, run);
    for (master, sector) in vanishing {
        let name = definition.sector(sector);
        if definition.topologies[sector.0].has_cuts_or_zeros() {
            run.notice(format!(
                "{master} vanishes: the IBP identities of sector {name} relate it only to integrals that the definition cuts or sets to zero"
            ));
        } else if master.numerators() > 0 {
            run.notice(format!(
                "{master} vanishes: the IBP identities of sector {name} show that its numerator averages to zero"
            ));
        } else {
            let advice = if definition.has_propagators() {
                ""
            } else {
                "; a start file does not show why, so give the propagators"
            };
            return refuse(format!(
                "the IBP identities of sector {name} would make {master} vanish, which has a scale. That sector may be undefined \
                 in dimensional regularisation: name top sectors without it with {}{advice}",
                run.option("top")
            ));
        }
    }
    Ok(())
}
