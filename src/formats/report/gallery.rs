//! The page for a definition: the forecast, and the masters as a figure.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::diagram::{Diagram, massive};
use super::markup::{class, code, escaped};
use super::{CanonicalFindings, Detail, METHOD, Report, counted, grouped, is_plain, sector_name};
use crate::base::findings::{Estimate, Forecast, SectorFindings};
use crate::family::{Graph, LineKind};
use crate::{Definition, Integral, Sector};

/// The sectors that the forecast draws one by one. More bars would not fit a screen.
const DRAWN: usize = 16;

fn sample(attributes: &str) -> String {
    format!("<svg width=\"26\" height=\"10\"><path d=\"M1 5H25\" {attributes}/></svg>")
}

/// A master that is a sum is drawn as its most complex integral.
fn figure(
    master: &Integral,
    number: usize,
    report: &SectorFindings,
    diagram: Option<&Diagram>,
    canonical: Option<&CanonicalFindings>,
) -> String {
    let sum = canonical.and_then(|canonical| canonical.named(master)).filter(|sum| !sum.is_plain());
    let in_sector = sum.iter().flat_map(|sum| sum.terms.keys()).filter(|integral| integral.sector() == report.sector);
    let drawn = in_sector.max_by_key(|integral| integral.complexity()).unwrap_or(master);
    let picture = diagram.map_or(String::new(), |diagram| {
        let svg = diagram.svg(drawn);
        let byte = |byte: u8| match byte {
            b'"' => "%22".to_owned(),
            b'#' | b'%' | b'&' | b'<' | b'>' | 127.. | ..32 => format!("%{byte:02X}"),
            _ => char::from(byte).to_string(),
        };
        let name = master.to_string().replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
        let name = name.trim_matches('_');
        let address = svg.bytes().map(byte).join("");
        format!("<a title=\"Save as SVG\" download=\"{name}.svg\" href=\"data:image/svg+xml,{address}\">{svg}</a>")
    });
    let remark = match report.exchanges.iter().any(|exchange| exchange.new == *master) {
        _ if report.basis().all(|kept| kept != master) => "dependent".to_owned(),
        true => "new".to_owned(),
        false if report.obstacle.is_some() && sum.is_none() => "not canonical".to_owned(),
        false if is_plain(report) || report.verdict.is_good() => String::new(),
        false => report.verdict.to_string(),
    };
    let remark = if remark.is_empty() {
        remark
    } else {
        format!(" <a class=\"chip {}\" href=\"#s{number}\">{remark}</a>", class(report.verdict))
    };
    let sector = report.sector.number().map_or(String::new(), |number| format!("sector {number}"));
    let formula = sum.zip(canonical).map(|(sum, canonical)| canonical.formula_html(sum)).unwrap_or_default();
    format!("<figure>{picture}<figcaption>{}{formula}<br>{sector}{remark}</figcaption></figure>\n", code(master))
}

impl Report<'_> {
    fn forecast_html(&self, forecast: &Forecast) -> String {
        let both = [&forecast.chosen, &forecast.reducer];
        let theirs = escaped(self.reducer_basis());
        let total = |(estimate, (name, class)): (&Estimate, (&str, &str))| {
            let verdict = if estimate.bad_masters == 0 {
                "good".to_owned()
            } else {
                format!("bad at {}", counted(estimate.bad_masters, "master"))
            };
            format!(
                "<tr><th><span class=\"chip {class}\">{name}</span></th><td>{}</td><td>{}</td><td>{verdict}</td></tr>\n",
                grouped(estimate.size),
                grouped(estimate.largest)
            )
        };
        let kinds = [("This basis", "cured"), (&*theirs, "good")];
        let sizes = |sector: &Sector| both.map(|estimate| estimate.sectors.get(sector).copied().unwrap_or(0));
        let sectors: BTreeSet<&Sector> = both.iter().flat_map(|estimate| estimate.sectors.keys()).collect();
        let mut rows = sectors.into_iter().map(|sector| (escaped(sector_name(sector)), sizes(sector))).collect_vec();
        rows.retain(|(_, sizes)| *sizes != [0; 2]);
        rows.sort_by_key(|(_, sizes)| std::cmp::Reverse(sizes[0].max(sizes[1])));
        let rest = rows.split_off(DRAWN.min(rows.len()));
        let sum = |side: usize| rest.iter().fold(0u64, |sum, (_, sizes)| sum.saturating_add(sizes[side]));
        let scale = rows.iter().flat_map(|(_, sizes)| *sizes).max().unwrap_or(0).max(1) as f64;
        let row = |(name, sizes): &(String, [u64; 2])| {
            let bar = |(size, (_, class)): (&u64, (&str, &str))| {
                format!("<div class=\"bar {class}\" style=\"width:{:.1}%\"></div>", 100.0 * *size as f64 / scale)
            };
            format!(
                "<tr><th>{name}</th><td>{}</td><td>{}</td><td>{}</td></tr>\n",
                grouped(sizes[0]),
                grouped(sizes[1]),
                sizes.iter().zip(kinds).map(bar).join("")
            )
        };
        let others = if rest.is_empty() {
            String::new()
        } else {
            format!(
                "<details><summary>{}: {} against {}</summary><table class=\"sizes\">{}</table></details>",
                counted(rest.len(), "further sector"),
                grouped(sum(0)),
                grouped(sum(1)),
                rest.iter().map(row).join("")
            )
        };
        format!(
            "<h2>Forecast</h2>\n<div class=\"forecast\"><div><table class=\"totals\"><tr><td></td><th>terms</th><th>largest coefficient</th><th>denominators</th></tr>\n{}</table>\n\
             <p class=\"aside\">{METHOD}</p></div>\n<div><table class=\"sizes\"><tr><th>terms at the masters of</th><th>this basis</th><th>the other</th><td></td></tr>\n{}</table>{others}</div></div>\n",
            both.into_iter().zip(kinds).map(total).join(""),
            rows.iter().map(row).join(""),
        )
    }

    fn gallery(&self, definition: &Definition) -> String {
        let graphs = self.findings.sectors.iter().map(|report| definition.graph(&report.sector)).collect_vec();
        let edges = || graphs.iter().flatten().flat_map(|graph: &Graph| &graph.edges);
        let masses = edges()
            .filter_map(|edge| if let LineKind::Massive(mass) = &edge.kind { Some(mass.clone()) } else { None })
            .sorted()
            .dedup()
            .collect_vec();
        let mut key = masses
            .iter()
            .enumerate()
            .map(|(number, mass)| format!("{} mass&sup2; {}", sample(&massive(number)), code(mass)))
            .collect_vec();
        key.extend(edges().any(|edge| edge.kind == LineKind::Linear).then(|| "A double line is linear".to_owned()));
        key.extend(edges().any(|edge| edge.is_cut).then(|| "A red dash cuts its line".to_owned()));
        key.push("A red dot raises the power of its line, and &#215; D marks a numerator. Momenta flow in. Click a diagram to save it as SVG.".to_owned());
        let key = if edges().next().is_some() {
            format!("<p class=\"aside\">{}</p>\n", key.join(" &middot; "))
        } else {
            String::new()
        };
        let sectors =
            self.findings.sectors.iter().enumerate().zip(&graphs).chunk_by(|((_, report), _)| report.sector.level());
        let figures = |(sector, graph): ((usize, &SectorFindings), &Option<Graph>)| {
            let diagram = graph.as_ref().map(|graph| Diagram::new(graph, &masses));
            sector
                .1
                .masters_after
                .iter()
                .map(|master| figure(master, sector.0, sector.1, diagram.as_ref(), self.canonical))
                .join("")
        };
        let levels = sectors.into_iter().map(|(level, of_level)| {
            let class = if self.canonical.is_some() { "gallery sums" } else { "gallery" };
            format!("<h3>Level {level}</h3><div class=\"{class}\">\n{}</div>\n", of_level.map(figures).join(""))
        });
        format!("<h2>Masters</h2>\n{key}{}", levels.format(""))
    }

    pub(super) fn choice_page(&self, definition: &Definition) -> String {
        let cards = Some(self.cards())
            .filter(|cards| !cards.is_empty())
            .map(|cards| format!("<h2>Notes on sectors</h2>\n{cards}"));
        format!(
            "<p class=\"answer\">{}</p>\n{}{}{}{}<p class=\"aside\">{}. {}</p>",
            self.answer(Detail::Short).iter().map(escaped).join(" "),
            self.findings.forecast.as_ref().map(|forecast| self.forecast_html(forecast)).unwrap_or_default(),
            self.gallery(definition),
            self.canonical.map(CanonicalFindings::equations_html).unwrap_or_default(),
            cards.unwrap_or_default(),
            self.tally(),
            self.caveat(),
        )
    }
}
