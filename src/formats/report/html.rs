//! The report as one page that needs no other file and runs no script.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::markup::{card, class, code, escaped, factors, integrals};
use super::{Report, Sizes, counted, is_plain, sector_name, urgency, verdict_text};
use crate::base::findings::{HiddenFactor, SectorFindings};

fn bytes(count: u64) -> String {
    match count {
        ..1_000 => format!("{count} B"),
        1_000..1_000_000 => format!("{:.1} kB", count as f64 / 1e3),
        1_000_000..1_000_000_000 => format!("{:.1} MB", count as f64 / 1e6),
        _ => format!("{:.1} GB", count as f64 / 1e9),
    }
}

fn hidden_card(hidden: &HiddenFactor) -> String {
    let entries = [
        ("factor", factors(std::slice::from_ref(&hidden.factor))),
        ("masters", integrals(&hidden.masters)),
        ("example", format!("the rule for {}", code(&hidden.example))),
    ];
    card("class=\"hidden\"".into(), format!("In {}", counted(hidden.rules, "rule")), &entries)
}

impl Report<'_> {
    /// A complete HTML document.
    pub fn html(&self) -> String {
        let (title, body) = match self.definition() {
            Some(definition) => (escaped(self.family_names()), self.choice_page(definition)),
            None => {
                let name = |path: &String| path.rsplit(['/', '\\']).next().map(escaped).unwrap_or_default();
                (self.names().0.iter().map(name).join(", "), self.table_page())
            }
        };
        let length = self
            .options
            .criterion
            .length
            .map_or(String::new(), |n| format!(", or has more than {}", counted(n, "term")));
        let dimension = code(self.names().1);
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width\"><title>Masters of {title}</title>\n<style>\n{}</style></head>\n\
             <body><h1>Masters of {title}</h1>\n{body}\n<footer>A factor is bad if it holds {dimension} and another variable, \
             or is not linear in {dimension}{length}. Read from {}.</footer>\n</body></html>\n",
            include_str!("style.css"),
            self.names().0.iter().map(code).join(", "),
        )
    }

    /// The cards of the sectors that need a word, the worst first.
    pub(super) fn cards(&self) -> String {
        let numbered = self.findings.sectors.iter().enumerate().filter(|(_, report)| !is_plain(report));
        numbered.sorted_by_key(|(_, report)| urgency(report)).map(|(n, report)| self.sector_card(n, report)).join("")
    }

    fn table_page(&self) -> String {
        let legend =
            self.counts().map(|(word, _)| format!("<span class=\"chip {}\">{word}</span>", class(word))).join("");
        let cards = Some(self.cards()).filter(|cards| !cards.is_empty()).unwrap_or("<p>None.</p>".to_owned());
        let hidden = match self.findings.hidden.as_deref() {
            None => "<p>Not examined.</p>".to_owned(),
            Some([]) => "<p>None.</p>".to_owned(),
            Some(hidden) => {
                let cause = "<p>These point to a relation between the masters that the reduction missed.</p>";
                format!("{cause}{}", hidden.iter().map(hidden_card).join(""))
            }
        };
        let poles = self.findings.poles.iter().map(hidden_card).join("");
        let poles = if poles.is_empty() { poles } else { format!("<h2>Poles at the avoided factors</h2>\n{poles}") };
        format!(
            "<p><strong>{}.</strong></p>\n<h2>Sectors by level</h2>\n<p>{legend}</p>\n<table>{}</table>\n{}\
             <h2>Bad factors and exchanges</h2>\n{cards}{poles}<h2>Bad factors only at lower-level masters</h2>\n{hidden}",
            self.tally(),
            self.level_rows(),
            self.size_table(),
        )
    }

    fn level_rows(&self) -> String {
        let chip = |(number, report): (usize, &SectorFindings)| {
            let class = class(report.verdict);
            let name = escaped(&report.sector);
            let title = format!("{}, {}", report.verdict, counted(report.masters_before.len(), "master"));
            match !is_plain(report) {
                false => format!("<span class=\"chip {class}\" title=\"{title}\">{name}</span>"),
                _ => format!("<a class=\"chip {class}\" title=\"{title}\" href=\"#s{number}\">{name}</a>"),
            }
        };
        let levels = self.findings.sectors.iter().enumerate().chunk_by(|(_, report)| report.sector.level());
        levels
            .into_iter()
            .map(|(level, sectors)| format!("<tr><th>level {level}</th><td>{}</td></tr>\n", sectors.map(chip).join("")))
            .collect()
    }

    fn sector_card(&self, number: usize, report: &SectorFindings) -> String {
        let exchanges = report
            .exchanges
            .iter()
            .map(|exchange| format!("<div>{} &rarr; {}</div>", code(&exchange.old), code(&exchange.new)));
        let size =
            self.sizes.as_ref().and_then(|sizes| sizes.get(&report.sector)).map(|sizes| match self.is_searched() {
                true => format!("{} &rarr; {}", bytes(sizes.before.bytes), bytes(sizes.after.bytes)),
                false => bytes(sizes.before.bytes),
            });

        let degree = |degree: i64| if degree > 0 { format!("of degree {degree} in d") } else { String::new() };
        let entries = [
            ("bad factors", [factors(&report.bad_before), degree(report.bad_degrees[0])].concat()),
            (
                "dependent",
                report
                    .dependent
                    .iter()
                    .map(|entry| {
                        format!(
                            "<div>{}, by sector {}</div>",
                            code(&entry.master),
                            escaped(sector_name(&entry.related_by))
                        )
                    })
                    .collect(),
            ),
            ("equivalent", report.equivalent.iter().map(code).join(" ")),
            ("form", report.obstacle.map(|obstacle| escaped(obstacle.text())).unwrap_or_default()),
            ("notes", report.notes.iter().map(|note| format!("<div>{}</div>", escaped(note))).collect()),
            ("exchanges", exchanges.collect()),
            ("masters", integrals(&report.masters_before)),
            ("still bad", degree(report.bad_degrees[1])),
            ("still bad", factors(if report.exchanges.is_empty() { &[] } else { &report.bad_after })),
            ("reduce next", integrals(&report.more_samples)),
            ("coefficients", size.unwrap_or_default()),
        ];
        let heading = format!(
            "Sector {}, level {}: {}",
            escaped(sector_name(&report.sector)),
            report.sector.level(),
            escaped(verdict_text(report))
        );
        card(format!("id=\"s{number}\" class=\"{}\"", class(report.verdict)), heading, &entries)
    }

    fn size_table(&self) -> String {
        let (Some(sectors), Some(total)) = (&self.sizes, self.total_sizes()) else { return String::new() };
        let mut levels: BTreeMap<usize, Sizes> = BTreeMap::new();
        for (sector, sizes) in sectors.iter().filter(|(_, sizes)| sizes.before.bytes > 0) {
            let level = levels.entry(sector.level()).or_default();
            *level = level.plus(*sizes);
        }
        let scale = total.before.bytes.max(total.after.bytes).max(1) as f64;
        let columns = if self.is_searched() { 2 } else { 1 };
        let row = |(label, sizes): (String, Sizes)| {
            let sizes = &[(sizes.before, "good"), (sizes.after, "cured")][..columns];
            let cells = sizes.iter().map(|(size, _)| size.bytes).chain(sizes.iter().map(|(size, _)| size.longest));
            let bars = sizes.iter().map(|(size, class)| {
                format!("<div class=\"bar {class}\" style=\"width:{:.1}%\"></div>", 100.0 * size.bytes as f64 / scale)
            });
            format!(
                "<tr><th>{label}</th>{}<td>{}</td></tr>\n",
                cells.map(|n| format!("<td>{}</td>", bytes(n))).join(""),
                bars.collect::<String>()
            )
        };
        let rows = levels
            .into_iter()
            .map(|(level, sizes)| (format!("level {level}"), sizes))
            .chain([("all".to_owned(), total)]);
        let headings: &[&str] = if self.is_searched() {
            &["before", "after", "longest before", "longest after"]
        } else {
            &["in all", "longest"]
        };
        format!(
            "<h2>Size of the coefficients</h2>\n<table class=\"sizes\"><tr><th>rules of</th>{}<td></td></tr>\n{}</table>\n",
            headings.iter().map(|heading| format!("<th>{heading}</th>")).join(""),
            rows.map(row).collect::<String>(),
        )
    }
}
