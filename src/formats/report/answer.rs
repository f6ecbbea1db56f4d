//! What `choose` was asked, in sentences that the terminal, the page and the package share.

use itertools::Itertools;

use super::{CanonicalFindings, Detail, Report, counted, grouped};
use crate::base::findings::{Forecast, Verdict};
use crate::table::NamedSum;
use crate::{Family, Integral};

/// The families that a heading names. More would not fit its line.
const NAMED: usize = 3;

const CONFIRMED: &str = "Found at random points and confirmed at others: true with high probability.";

impl Report<'_> {
    pub(super) fn family_names(&self) -> String {
        let name = |member: &Integral| match member.family() {
            Family::Number(number) => format!("problem {number}"),
            name => name.to_string(),
        };
        match &self.definition().map(|definition| definition.families()).unwrap_or_default()[..] {
            few if few.len() <= NAMED => few.iter().map(name).join(", "),
            many => format!("{} families", many.len()),
        }
    }

    pub(super) fn reducer_basis(&self) -> String {
        match self.findings.forecast.as_ref().filter(|_| self.options.masters.is_none()) {
            Some(forecast) => format!("{}'s usual basis", forecast.program.title()),
            None => "The given basis".to_owned(),
        }
    }

    /// How far a choice can be trusted.
    pub(super) fn caveat(&self) -> &'static str {
        match (self.findings.true_count, &self.findings.forecast) {
            _ if self.canonical.is_some() => CONFIRMED,
            (None, _) => "True with high probability, on the cuts: higher sectors can lower the count.",
            (_, None) => "True with high probability; denominators were judged on the cuts alone.",
            _ => CONFIRMED,
        }
    }

    fn forecast_sentences(&self, forecast: &Forecast) -> Vec<String> {
        // A master's own rule has two terms.
        if forecast.chosen.size.max(forecast.reducer.size) <= 2 * forecast.targets as u64 {
            return vec!["The targets need next to no reduction: name others to get a small basis for them.".into()];
        }
        let ours = forecast.chosen.size;
        let theirs = forecast.reducer.size;
        let targets = counted(forecast.targets, "target");
        let ratio = theirs.max(1) as f64 / ours.max(1) as f64;
        let change = match ratio {
            1.05.. => format!("{ratio:.1} times smaller"),
            ..0.95 => format!("{:.1} times larger", 1.0 / ratio),
            _ => "about as large".to_owned(),
        };
        let which = if self.options.targets.is_some() { "" } else { ": top sectors, with up to 3 numerators" };
        let [largest, other] = [&forecast.chosen, &forecast.reducer].map(|estimate| grouped(estimate.largest));
        vec![
            format!("Its table is {change}: an estimated {} terms, against {}.", grouped(ours), grouped(theirs)),
            format!("Its largest coefficient has {largest} terms, against {other}."),
            format!("That is for {targets}{which}."),
        ]
    }

    /// The seeds that the integrals in the masters need.
    pub(super) fn seeds(&self) -> [u64; 3] {
        let in_sums = self.canonical.map(|canonical| NamedSum::integrals(&canonical.masters));
        Integral::highest_seeds(&in_sums.unwrap_or_else(|| self.findings.masters()))
    }

    fn seeds_sentence(&self) -> String {
        let [r, s, d] = self.seeds();
        format!("The masters need seeds of r = {r}, s = {s}, d = {d}.")
    }

    fn canonical_answer(&self, canonical: &CanonicalFindings, detail: Detail) -> Vec<String> {
        let mut sentences = canonical.sentences(self.findings, detail);
        // Each sentence begins with one of our own words, or with a number.
        sentences[0][..1].make_ascii_lowercase();
        sentences[0] = format!("{}: {}", self.family_names(), sentences[0]);
        let failed = self.findings.sectors.iter().filter(|sector| sector.verdict.is_failure()).count();
        sentences.extend((canonical.canonical().len() < canonical.masters.len()).then(|| match failed {
            0 if canonical.is_good_on_cuts_only => "The plain masters are good on their cuts.".to_owned(),
            0 => "The plain masters are good.".to_owned(),
            _ => format!("No good basis was found for {}.", counted(failed, "sector")),
        }));
        sentences.push(self.seeds_sentence());
        sentences
    }

    pub(super) fn answer(&self, detail: Detail) -> Vec<String> {
        if let Some(canonical) = self.canonical {
            return self.canonical_answer(canonical, detail);
        }
        let findings = self.findings;
        let theirs = self.reducer_basis();
        let on_cuts = self.count() + findings.sectors.iter().map(|sector| sector.dependent.len()).sum::<usize>();
        let names = self.family_names();
        let count = counted(self.count(), "master");
        let mut sentences = vec![match findings.true_count {
            None => format!("{names}: {count} on the cuts."),
            Some(needed) if needed > self.count() => {
                format!("{names}: {count} in the list, but the definition alone leaves {needed}.")
            }
            Some(count_itself) if count_itself == on_cuts => format!("{names}: {count}."),
            Some(_) => format!("{names}: {count}. The cuts show {on_cuts}, but relations join them."),
        }];
        if findings.count_is_a_bound {
            let cause = "the Gram determinant of the external momenta vanishes, so wider seeds or other symmetries may relate more";
            sentences.push(format!("That count is an upper bound: {cause}."));
        }
        let bad_sectors = findings
            .sectors
            .iter()
            .filter(|sector| sector.bad_degrees[0] > 0 || sector.verdict == Verdict::Cured)
            .count();
        let failed = findings.sectors.iter().filter(|sector| sector.verdict.is_failure()).count();
        sentences.extend(match findings.forecast.as_ref().map(|forecast| forecast.reducer.bad_masters) {
            _ if self.options.masters.is_some() && bad_sectors > 0 => {
                Some(format!("{theirs} is bad in {}.", counted(bad_sectors, "sector")))
            }
            Some(bad @ 1..) => Some(format!("{theirs} has bad denominators at {}.", counted(bad, "master"))),
            Some(0) if failed == 0 || self.options.masters.is_none() => {
                Some(format!("{theirs} has no bad denominators."))
            }
            None if failed == 0 && self.options.masters.is_some() => Some(format!("{theirs} is good on its cuts.")),
            _ => None,
        });
        sentences.push(match failed {
            0 => "The chosen basis is good.".to_owned(),
            _ => format!("No good basis was found for {}.", counted(failed, "sector")),
        });
        sentences.extend(findings.forecast.iter().flat_map(|forecast| self.forecast_sentences(forecast)));
        sentences.push(self.seeds_sentence());
        if findings.sectors.is_empty() { vec![self.tally()] } else { sentences }
    }

    /// The answer, and how far it can be trusted.
    pub(crate) fn conclusion(&self) -> String {
        format!("{}\n{}", self.answer(Detail::Short).join("\n"), self.caveat())
    }
}
