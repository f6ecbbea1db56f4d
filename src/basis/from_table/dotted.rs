//! The sample integrals to reduce before choosing a basis.

use crate::table::Table;
use crate::{Error, ErrorKind, Integral, Result, Sector, limits};

/// For each sector, the corner integral and those with up to `dots` indices equal to 2.
pub fn samples<'a>(sectors: impl IntoIterator<Item = &'a Sector>, dots: usize) -> Result<Vec<Integral>> {
    let sectors: Vec<&Sector> = sectors.into_iter().collect();
    let count = |sector: &&Sector| {
        let layers = (1..=dots.min(sector.level())).scan(1.0, |ways, dots| {
            *ways *= (sector.level() + 1 - dots) as f64 / dots as f64;
            Some(*ways)
        });
        1.0 + layers.sum::<f64>()
    };
    if sectors.iter().map(count).sum::<f64>().round() > limits::SAMPLES as f64 {
        return Err(Error::new(ErrorKind::Limit, format!("more than {} samples", limits::SAMPLES)));
    }
    let mut all = Vec::new();
    for sector in sectors {
        let mut layer = vec![(0, sector.corner())];
        for _ in 0..dots.min(sector.level()) {
            let next = raised(&layer, 2);
            all.extend(std::mem::replace(&mut layer, next).into_iter().map(|(_, integral)| integral));
        }
        all.extend(layer.into_iter().map(|(_, integral)| integral));
    }
    Ok(all)
}

/// Each integral with one more dot, up to the index `highest`. The number beside an integral is
/// the first line that may take a dot, so that none comes twice.
fn raised(layer: &[(usize, Integral)], highest: i32) -> Vec<(usize, Integral)> {
    let children = layer.iter().flat_map(|(first, integral)| {
        let lines = (*first..integral.indices().len()).filter(|&line| (1..highest).contains(&integral.indices()[line]));
        lines.map(|line| {
            let mut indices = integral.indices().to_vec();
            indices[line] += 1;
            (line, Integral::new(integral.family().clone(), indices))
        })
    });
    children.take(limits::SAMPLES + 1).collect()
}

/// Samples that the table lacks: those up to two dots, and then more dots until there are
/// `at_least`. Indices above 2 are used only in a sector with too few lines.
pub(crate) fn further_samples(table: &Table, sector: &Sector, at_least: usize) -> Vec<Integral> {
    let mut missing = Vec::new();
    for highest in [2, i32::MAX] {
        missing.clear();
        let mut layer = vec![(0, sector.corner())];
        for dots in 0.. {
            missing.extend(layer.iter().map(|(_, integral)| integral).filter(|i| !table.contains(i)).cloned());
            if dots >= 2 && missing.len() >= at_least {
                return missing;
            }
            layer = raised(&layer, highest);
            if layer.is_empty() {
                break;
            }
        }
    }
    missing
}
