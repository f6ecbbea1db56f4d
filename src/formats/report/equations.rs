//! The part of a page that shows a canonical basis: the formulas, the alphabet, and the blocks of the matrix.

use itertools::Itertools;

use super::markup::escaped;
use super::{CanonicalFindings, counted, sector_name};
use crate::equations::SpannedEquations;
use crate::table::NamedSum;

/// A longer formula or letter is folded away. So many characters fill about four lines under a diagram.
const UNFOLDED: usize = 150;
/// The side of the matrix's picture in pixels, and the most that one entry gets of that.
const SIDE: usize = 720;
const WIDEST_ENTRY: usize = 22;

const WITHOUT_ROOT: &str = "#2b6cb0";
const WITH_ROOT: &str = "#d98a00";
const NOT_CANONICAL: &str = "#c9cdd2";

/// Lines may break after a product sign, which adds no character to the text.
fn breakable(text: &str) -> String {
    format!("<code>{}</code>", escaped(text).replace('*', "*<wbr>"))
}

fn folded(text: &str, summary: String) -> String {
    match text.len() <= UNFOLDED {
        true => format!("<div>{}</div>", breakable(text)),
        false => format!("<details><summary>{summary}</summary>{}</details>", breakable(text)),
    }
}

impl CanonicalFindings {
    pub(super) fn formula_html(&self, master: &NamedSum) -> String {
        let summary =
            if master.terms.len() == 1 { "1 integral".into() } else { format!("a sum of {}", master.terms.len()) };
        folded(&format!("= {}", self.formula(master)), summary)
    }

    /// A square for each entry that is not zero, and an outline around the masters of each sector.
    fn matrix_svg(&self, equations: &SpannedEquations) -> String {
        let size = self.masters.len();
        let canonical = equations.masters.len();
        let squares = |has_root: bool, colour: &str| {
            let cells = equations.entries.iter().filter(|(_, terms)| {
                terms.iter().any(|(form, _)| equations.forms[*form].root.radicand.is_constant() != has_root)
            });
            let path = cells.map(|([row, column], _)| format!("M{column} {row}h.9v.9h-.9z")).join("");
            format!("<path class=\"entries\" d=\"{path}\" fill=\"{colour}\"/>")
        };
        let mut start = 0;
        let outline = |masters: &[NamedSum]| {
            let side = masters.len();
            let corner = start;
            start += side;
            let title = format!(
                "sector {}: {}",
                sector_name(&masters[0].name.sector()),
                masters.iter().map(|master| &master.name).join(", ")
            );
            format!(
                "<rect x=\"{corner}\" y=\"{corner}\" width=\"{side}\" height=\"{side}\" fill=\"transparent\" stroke=\"#000\" \
                 vector-effect=\"non-scaling-stroke\"><title>{}</title></rect>",
                escaped(title)
            )
        };
        format!(
            "<svg class=\"matrix\" xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"-.5 -.5 {0} {0}\" width=\"{1}\" role=\"img\">\
             <title>The entries of the equations</title><path d=\"M0 {canonical}H{size}V{size}H0z\" fill=\"{NOT_CANONICAL}\"/>{2}{3}\
             <g transform=\"translate(-.05 -.05)\">{4}</g></svg>",
            size + 1,
            SIDE.min(WIDEST_ENTRY * (size + 1)),
            squares(false, WITHOUT_ROOT),
            squares(true, WITH_ROOT),
            self.masters.chunk_by(|a, b| a.name.sector() == b.name.sector()).map(outline).join(""),
        )
    }

    pub(super) fn equations_html(&self) -> String {
        let Some(found) = self.found.as_ref().filter(|found| !found.equations.masters.is_empty()) else {
            return String::new();
        };
        let letter = |letter: &String| format!("<li>{}</li>\n", folded(letter, counted(letter.len(), "character")));
        let alphabet = self.alphabet().map(|_| {
            format!("<h2>Alphabet</h2>\n<ol class=\"letters\">\n{}</ol>\n", self.letters().iter().map(letter).join(""))
        });
        let key = |colour: &str, meaning: &str| format!("<span style=\"color:{colour}\">&#9632;</span> {meaning}");
        let mut keys = vec![key(WITHOUT_ROOT, "letters without a root")];
        keys.extend((!self.roots().is_empty()).then(|| key(WITH_ROOT, "letters with a root")));
        keys.extend(
            (self.canonical().len() < self.masters.len()).then(|| key(NOT_CANONICAL, "rows that are not canonical")),
        );
        format!(
            "{}<h2>Equations</h2>\n<p class=\"aside\">Row n is the derivative of the n-th master, and an outline holds one sector. {}</p>\n{}\n",
            alphabet.unwrap_or_default(),
            keys.join(" &middot; "),
            self.matrix_svg(&found.equations),
        )
    }
}
