//! The hashes by which `join` tells whether shards of `reduce` belong together.

use itertools::Itertools;
use xxhash_rust::xxh3::xxh3_64;

use super::definitions::Problem;
use crate::Integral;
use crate::arithmetic::Fraction;
use crate::arithmetic::modular::MERSENNE;
use crate::family::Body;
use crate::reduction::Variables;

/// The first hash is part of the format, so it must stay as it is. The second covers all else that decides a rule.
pub(super) fn fingerprints(
    problem: &Problem,
    variables: &Variables<'_>,
    targets: &[Integral],
    basis: &[Integral],
) -> [u64; 2] {
    let definition = &problem.definition;
    let point = MERSENNE.random_point(0, definition.field.width());
    let residue = |value: &Fraction| value.at(MERSENNE, &point).unwrap_or(0);

    let identities =
        definition.topologies.iter().map(|topology| topology.exact_identities(&definition.field)).collect_vec();
    let coefficients = identities.iter().flatten().flatten().map(|(_, value)| residue(value)).join(",");
    let names = variables.field.variables().join(",");
    let first = format!("{coefficients};{names};{}", targets.iter().chain(basis).join(","));

    let mut second = vec![
        definition.field.variables().join(","),
        variables.dimension.text(variables.field),
        problem.options.symmetries.to_string(),
        definition.numbering.iter().map(|(family, number)| format!("{family}={number}")).join(","),
    ];
    for (topology, identities) in definition.topologies.iter().zip(&identities) {
        second.push(format!("{} {} {} {:?}", topology.name, topology.flipped(), topology.cut, topology.zeros));
        second.extend(identities.iter().map(|identity| identity.iter().map(|(term, _)| format!("{term:?}")).join(",")));
        for rule in topology.given_rules() {
            second.push(rule.iter().map(|(integral, value)| format!("{integral}*{}", residue(value))).join("+"));
        }
        if let Body::Prepared { zero_sectors, symmetries, mappings, .. } = &topology.body {
            second.push(format!("{zero_sectors:?} {symmetries:?} {mappings:?}"));
        }
    }
    [first, second.join(";")].map(|text| xxh3_64(text.as_bytes()))
}
