//! Mutated input must be refused or understood, and never cause a panic.

use improve_masters::formats::{Families, Format, Reader, Source, read_list, read_table};
use improve_masters::rewrite::Rewrite;
use improve_masters::{Error, ErrorKind, Family, Run, wolfram};
use itertools::Itertools;
use parking_lot::Mutex;
use rand::Rng;

use crate::formats::SPELLINGS;
use crate::support::{Random, canonical, cases, on_each_engine, pick, table, written};

pub fn mutated(random: &mut Random, seed: &[u8], tokens: &[&[u8]]) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..*pick(random, &[1, 1, 1, 2, 4]) {
        let start = random.random_range(0..=bytes.len());
        let end = (start + pick(random, &[0, 0, 1, 1, 3, 9])).min(bytes.len());
        let from = random.random_range(0..seed.len());
        let replacement = match random.random_range(0..6) {
            0 => vec![random.random()],
            1 => Vec::new(),
            2 => seed[from..(from + random.random_range(1..30)).min(seed.len())].to_vec(),
            _ => pick(random, tokens).to_vec(),
        };
        bytes.splice(start..end, replacement);
    }
    bytes
}

/// What is accepted must read back the same from a copy of its text. True if that was compared.
fn check_text(bytes: &[u8], run: &Run<'_>) -> bool {
    let source = Source::from_text("input", bytes);
    let shown = String::from_utf8_lossy(bytes);
    let is_placed = |error: Error| {
        assert!(error.kind() != ErrorKind::Internal && error.to_string().starts_with("input:"), "{shown}: {error}")
    };
    let _ = read_list(&source, &[]).map_err(is_placed);
    let _ = Reader::new(run).relations(&source).map_err(is_placed);
    let Ok((read, style)) = read_table(&[source], run).map_err(is_placed) else { return false };
    let rules = canonical(&read).map_err(|error| assert_eq!(error.kind(), ErrorKind::Limit, "{shown}: {error}"));
    let copy = written(&Rewrite::new(&read), style.clone(), run)
        .map_err(|error| assert!(rules.is_err() || error.to_string().contains("rename"), "{shown}: {error}"));
    let (Ok(mut rules), Ok(copy)) = (rules, copy) else { return false };
    let again = table(&copy, run).and_then(|again| canonical(&again));
    let mut again = again.unwrap_or_else(|error| panic!("{shown}: {error} in {copy}"));
    // A family changes its name if the format cannot write it. All else must stay.
    let families = Families::new(read.integrals().chain(read.masters()));
    let is_named = |(family, _): (&Family, u64)| matches!(family, Family::Name(_));
    if families.numbers().count() > 1 || (style.format() == Format::Tables && families.numbers().any(is_named)) {
        for list in [&mut rules, &mut again] {
            let coefficients = |rule: &String| rule.split(' ').filter(|word| !word.ends_with(']')).sorted().join(" ");
            *list = list.iter().map(coefficients).sorted().collect();
        }
    }
    assert_eq!(again, rules, "{shown} became {copy}");
    true
}

#[test]
fn mutated_text() {
    on_each_engine(|run| {
        let tokens = "( ) [ ] { } , ; \" - + * / ^ ^-1 0 9 d -> == \\\n \n \r (* *) # num( den[ \\[Mu] \\: \u{3bc} ` _ id G f[1,1] .";
        let tokens: Vec<&[u8]> = tokens.split(' ').chain([" "]).map(str::as_bytes).collect();
        let compared = cases(20_000).map(|mut random| {
            let (_, seed) = pick(&mut random, &SPELLINGS);
            usize::from(check_text(&mutated(&mut random, seed.as_bytes(), &tokens), run))
        });
        assert!(compared.sum::<usize>() > 2_000, "too few mutations were accepted to test the writers");
        Ok(())
    });
}

fn call(head: &str, arguments: &[&[u8]]) -> Vec<u8> {
    [&[b'f', arguments.len() as u8][..], &atom(b's', head), &arguments.concat()].concat()
}

fn atom(token: u8, text: &str) -> Vec<u8> {
    [&[token, text.len() as u8], text.as_bytes()].concat()
}

#[test]
fn mutated_wxf() {
    on_each_engine(|run| {
        let d = atom(b's', "Global`d");
        let all = atom(b's', "All");
        let master = call("Global`G", &[b"C\x01", &call("List", &[b"C\x01", b"C\x01"])]);
        let sample = call("Global`G", &[b"C\x01", b"\xc1\x01\x01\x02\x02\x00\x01\x00"]);
        let below = call(
            "Plus",
            &[&atom(b'I', "-99999999999999999999"), &call("Times", &[&d, &call("Global`x", &[b"C\x01"])])],
        );
        let coefficient =
            call("Times", &[&call("Rational", &[b"C\x01", b"j\x00\x01"]), &call("Power", &[&below, b"C\xff"])]);
        let rules = [call("List", &[&call("List", &[&master, &coefficient])]), call("Times", &[&coefficient, &master])];
        let rules = rules.map(|right| call("List", &[&call("Rule", &[&sample, &right])]));
        let exchange = call("Rule", &[&master, &sample]);
        let request = |operation: &str, arguments: &[&[u8]]| {
            let options = call("List", &[&call("Rule", &[&atom(b'S', "Threads"), b"C\x01"])]);
            let parts =
                [atom(b'S', env!("CARGO_PKG_VERSION")), atom(b'S', operation), options, call("List", arguments)];
            [b"8:", &call("List", &parts.each_ref().map(Vec::as_slice))[..]].concat()
        };
        let seeds = [
            request("ImproveMasters", &[&rules[0], &all, &all]),
            request("ImproveMastersStep", &[&rules[1], b"C\x02", b"C\x01"]),
            request("BadRelationParts", &[&rules[1], b"C\x02", &atom(b's', "True"), &all]),
            request("FindBadFactorsInCoefficient", &[&coefficient, &all]),
            request("ReplaceIntegralInRules", &[&rules[0], &exchange]),
            request("SubstituteRuleIntoRules", &[&rules[0], &exchange]),
            request("RelationSum2List", &[&exchange]),
            request("SampleIntegrals", &[&call("List", &[&master]), b"C\x02"]),
        ];
        let last_reply = |request: &[u8]| {
            let last = Mutex::new(String::new());
            wolfram::answer(
                request,
                run.engine().clone(),
                &|reply| *last.lock() = String::from_utf8_lossy(&reply).into(),
                &|| false,
            );
            last.into_inner()
        };
        seeds.iter().for_each(|seed| assert!(last_reply(seed).contains("Result"), "{}", last_reply(seed)));
        let tokens: [&[u8]; 12] = [b"f", b"\0", b"\x01", b"\xff", b"C", b"s", b"S", b"\xc1", b"A", b"`", b"]", b","];
        for mut random in cases(20_000) {
            let seed = pick(&mut random, &seeds);
            // Most changes of length break the framing, so half of the cases keep it.
            let mut request = seed.clone();
            if random.random() {
                request = mutated(&mut random, seed, &tokens);
            } else {
                request[random.random_range(0..seed.len())] =
                    if random.random() { random.random() } else { pick(&mut random, &tokens)[0] };
            }
            let reply = last_reply(&request);
            assert!(
                (reply.contains("Result") || reply.contains("Failure")) && !reply.contains("internal"),
                "{request:?}: {reply}"
            );
        }
        Ok(())
    });
}

#[test]
fn a_panic_while_answering_becomes_a_failure() {
    on_each_engine(|run| {
        let list = |items: &[&[u8]]| call("List", items);
        let version = atom(b'S', env!("CARGO_PKG_VERSION"));
        let operation = atom(b'S', "LevelPart");
        let request = [b"8:", &list(&[&version, &operation, &list(&[]), &list(&[&list(&[]), b"C\x01"])])[..]].concat();
        let last = Mutex::new(Vec::new());
        wolfram::answer(&request, run.engine().clone(), &|reply| *last.lock() = reply, &|| panic!("planted"));
        let last = String::from_utf8_lossy(&last.into_inner()).into_owned();
        assert!(["Failure", "internal", "planted"].iter().all(|word| last.contains(word)), "{last}");
        Ok(())
    });
}
