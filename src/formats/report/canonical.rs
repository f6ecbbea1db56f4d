//! The search for a canonical basis, in sentences that the terminal, the page and the package share.

use std::sync::Arc;

use itertools::Itertools;

use super::{Detail, counted, sector_name};
use crate::arithmetic::Field;
use crate::base::findings::{Findings, Obstacle};
use crate::canonical::CanonicalBasis;
use crate::equations::{Alphabet, Letter};

use crate::formats::spelling::sum_text;
use crate::table::NamedSum;
use crate::{Integral, Sector};

/// The characters of a list of roots, letters or sectors that a short summary shows, which fill about four lines.
const SHOWN_WIDTH: usize = 280;

pub(crate) struct CanonicalFindings {
    pub field: Arc<Field>,
    /// The whole basis. The canonical masters come first, and the others are plain.
    pub masters: Vec<NamedSum>,
    /// `None` if a limit stopped the work.
    pub found: Option<CanonicalBasis>,
    /// The message of that limit.
    pub limit: Option<String>,
    /// Whether the denominators at the plain masters were judged on the cuts alone.
    pub is_good_on_cuts_only: bool,
}

impl Obstacle {
    /// Its name in a report for programs.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Obstacle::NoFiniteBasis => "no_finite_basis",
            Obstacle::Epsilon => "epsilon",
            Obstacle::LowerSector => "lower_sector",
            Obstacle::Limit => "limit",
        }
    }

    pub(crate) fn text(self) -> &'static str {
        match self {
            Obstacle::NoFiniteBasis => "no canonical form: its finite sums form no basis",
            Obstacle::Epsilon => "no canonical form: eps does not factor out",
            Obstacle::LowerSector => "canonical on its cut, but it depends on a sector that is not",
            Obstacle::Limit => "not known to be canonical",
        }
    }
}

/// As many of the texts as fit, and the number of the others.
fn shortened(texts: Vec<String>, width: usize) -> String {
    let widths = texts.iter().scan(0, |total, text| {
        *total += text.len() + 2;
        Some(*total)
    });
    match widths.take_while(|total| *total <= width).count() {
        shown if shown == texts.len() => texts.join(", "),
        0 => "too long to be shown here".to_owned(),
        shown => format!("{}, and {} more", texts[..shown].join(", "), texts.len() - shown),
    }
}

impl CanonicalFindings {
    pub fn canonical(&self) -> &[NamedSum] {
        self.found.as_ref().map_or(&[], |found| &found.equations.masters)
    }

    /// The number of masters that are known to be canonical, letters and all.
    pub fn count(&self) -> usize {
        self.alphabet().map_or(0, |_| self.canonical().len())
    }

    pub fn is_complete(&self) -> bool {
        self.count() == self.masters.len()
    }

    pub fn singles(&self) -> usize {
        self.canonical().iter().filter(|master| master.terms.len() == 1).count()
    }

    pub fn alphabet(&self) -> Option<&Alphabet> {
        self.found.as_ref()?.alphabet.as_ref()
    }

    /// Each different root that a master has.
    pub fn roots(&self) -> Vec<String> {
        let roots = self.canonical().iter().filter(|master| !master.root.is_one());
        roots.map(|master| master.root.print(&self.field)).unique().sorted_by_key(String::len).collect()
    }

    pub fn letters(&self) -> Vec<String> {
        self.alphabet()
            .iter()
            .flat_map(|alphabet| &alphabet.letters)
            .map(|(letter, _)| letter.print(&self.field))
            .collect()
    }

    pub fn named(&self, name: &Integral) -> Option<&NamedSum> {
        self.masters.iter().find(|master| master.name == *name)
    }

    pub fn formula(&self, master: &NamedSum) -> String {
        sum_text(&self.field, master, Integral::to_string)
    }

    /// How many masters are canonical and how many are single integrals, their roots and letters, and what is left.
    pub fn sentences(&self, findings: &Findings, detail: Detail) -> Vec<String> {
        let width = if detail == Detail::Full { usize::MAX } else { SHOWN_WIDTH };
        let all = counted(self.masters.len(), "master");
        if let Some(limit) = &self.limit {
            return vec![
                format!("The search for a canonical basis stopped: {limit}."),
                format!("That is no proof that there is none. The {all} are plain integrals."),
            ];
        }
        let count = self.canonical().len();
        let form = if self.alphabet().is_some() { "canonical" } else { "in epsilon form" };
        let how_many = match count {
            0 => format!("None of the {all} is canonical."),
            1 if self.masters.len() == 1 => format!("The one master is {form}."),
            _ if count == self.masters.len() => format!("All {all} are {form}."),
            1 => format!("1 of the {all} is {form}."),
            _ => format!("{count} of the {all} are {form}."),
        };
        let mut sentences = vec![how_many];
        if count > 0 {
            sentences.extend(self.on_canonical_masters(width));
        }
        let with = |wanted: &[Obstacle]| {
            let sectors =
                findings.sectors.iter().filter(|sector| sector.obstacle.is_some_and(|own| wanted.contains(&own)));
            sectors.map(|sector| &sector.sector).collect_vec()
        };
        let named = |sectors: &[&Sector]| {
            let noun = if sectors.len() == 1 { "Sector" } else { "Sectors" };
            format!("{noun} {}", shortened(sectors.iter().map(|sector| sector_name(sector)).collect(), width))
        };
        let own = with(&[Obstacle::NoFiniteBasis, Obstacle::Epsilon]);
        let higher = with(&[Obstacle::LowerSector]);
        if !own.is_empty() {
            let verb = if own.len() == 1 { "has" } else { "have" };
            sentences.push(format!("{} {verb} no canonical form with square roots.", named(&own)));
        }
        if !higher.is_empty() {
            let verb = if higher.len() == 1 { "depends" } else { "depend" };
            sentences.push(format!(
                "{} only {verb} on {}.",
                named(&higher),
                if own.len() == 1 { "that" } else { "those" }
            ));
        }
        sentences
    }

    fn on_canonical_masters(&self, width: usize) -> Vec<String> {
        let sums = self.canonical().len() - self.singles();
        let longest = self.canonical().iter().map(|master| master.terms.len()).max().unwrap_or(0);
        let singles = match self.singles() {
            1 => "1 is a single integral".to_owned(),
            singles => format!("{singles} are single integrals"),
        };
        let mut sentences = vec![match sums {
            0 if self.singles() == 1 => "It is a single integral with a prefactor.".to_owned(),
            0 => "Each is a single integral with a prefactor.".to_owned(),
            1 => format!("{singles} with a prefactor, and 1 is a sum of {longest}."),
            _ => format!("{singles} with a prefactor, and {sums} are sums of up to {longest}."),
        }];
        let roots = self.roots();
        sentences.push(match roots.len() {
            0 => "No square root is needed.".to_owned(),
            count => format!("The masters have {}: {}.", counted(count, "root"), shortened(roots, width)),
        });
        sentences.push(match self.alphabet().map(|alphabet| &alphabet.letters) {
            None => "Some entries were not found to be sums of dlogs, so there is no alphabet.".to_owned(),
            Some(letters) if letters.is_empty() => "There is no letter.".to_owned(),
            Some(letters) => {
                let odd = letters.iter().filter(|(letter, _)| matches!(letter, Letter::Odd { .. })).count();
                let odd = if odd > 0 { format!(", {odd} with roots") } else { String::new() };
                format!(
                    "The equations have {}{odd}: {}.",
                    counted(letters.len(), "letter"),
                    shortened(self.letters(), width)
                )
            }
        });
        sentences
    }
}
