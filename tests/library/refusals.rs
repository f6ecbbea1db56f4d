use improve_masters::ErrorKind::{self, Inconsistent, Inexact, Limit, Malformed, Radical, ZeroDenominator};
use improve_masters::formats::Format;

use crate::formats::SPELLINGS;
use crate::support::{canonical, on_each_engine, table};

const REFUSED: &[(&str, ErrorKind, &str)] = &[
    ("", Malformed, "input:1:1: the input is empty"),
    (
        "{f[2] ->\r\n  0.5 d f[1]}",
        Inexact,
        "input:2:3: a floating-point number: coefficients must be exact, in the rule for f[2]",
    ),
    ("{f[2] -> 1e-3 f[1]}", Inexact, "1:10: a floating-point"),
    ("{f[2] -> \u{3bc} + 2*^3 f[1]}", Inexact, "1:14: a floating-point"),
    ("{f[2] -> .5*f[1]}", Inexact, "1:10: a floating-point"),
    ("{f[2] -> I d f[1]}", Inexact, "`I`"),
    ("{f[2] -> d^(1/2) f[1]}", Radical, "1:12: an exponent that is not an integer"),
    ("{f[2] -> s^d f[1]}", Radical, "not an integer"),
    ("{f[2] -> Sqrt[2] f[1]}", Radical, "`Sqrt`"),
    ("{f[2] -> Gamma[d/2] f[1]}", Malformed, "1:10: `Gamma[d/2]` is not a rational function of d"),
    ("{f[2] -> Log[f[1]] f[1]}", Malformed, "not linear in the integrals: Log[f[1]]"),
    ("{f[2] -> Power[s,2] f[1]}", Malformed, "unknown function `Power`"),
    ("{f[2] -> log(2) f[1]}", Malformed, "unknown function `log`"),
    ("{f[2,1] -> Zeta[3]}", Malformed, "unknown function `Zeta`, or a wrong index count"),
    ("{G[1,{2}] -> H[1,{1}]}", Malformed, "unknown function `H`"),
    ("{G[1,{2,1}] -> G[1,{1}]}", Malformed, "1:16: wrong index count: G[1,{1}] has 1 indices, and its family has 2"),
    ("{f[2] -> f[1] f[0]}", Malformed, "not linear in the integrals: f[1] times f[0]"),
    ("{f[2] -> d/f[1]}", Malformed, "a division by f[1]"),
    ("{f[2] -> f[1] + d}", Malformed, "a term holds no integral"),
    ("{f[2] -> 12 34 f[1]}", Malformed, "1:13: a number with no operator"),
    ("{f[2] -> (d \\[PlusMinus] 4) f[1]}", Malformed, "found `\\[PlusMinus]`"),
    ("{f[2] \u{21fe} f[1]}", Malformed, "expected `->`"),
    ("{2 f[2] -> f[1]}", Malformed, "must be one integral"),
    ("{f[2] -> f[1]} {f[3] -> f[1]}", Malformed, "expected the end of the file"),
    ("{f[2] -> f[1] (* open}", Malformed, "1:15: a comment is never closed"),
    ("f[2] -> f[1];\nf[3] -> f[1]", Malformed, "truncated"),
    ("{{1,{1,1}}}", Malformed, "this is a list"),
    ("{f[2] -> f[1]/0}", ZeroDenominator, "1:14"),
    ("{f[2] -> f[1]/(1/(d-d))}", ZeroDenominator, "in the rule for f[2]"),
    ("{f[2] -> ((d+1)^2-d^2-2*d-1)^-1 f[1]}", ZeroDenominator, "1:10"),
    ("{f[2] -> (d+s)^1000000000 f[1]}", Limit, "an exponent above the limit of 10000"),
    ("{f[2] -> (d+s+t+u)^5000 f[1]}", Limit, "expands past its limit"),
    ("{f[2] -> (((d+s)^99)^99)^99 f[1]}", Limit, "limit"),
    ("{f[2] -> ((99^9999)^9999)^9999 f[1]}", Limit, "expands past its limit"),
    ("{f[2] -> (d^9999)^9999 f[1]}", Limit, "a degree above"),
    ("{f[99999999999999999999] -> f[1]}", Limit, "an index above"),
    ("{f[3] -> f[2], f[2] -> d f[1], f[1] -> f[3]}", Inconsistent, "cycle: f[2] -> f[1] -> f[3] -> f[2]"),
    ("{f[1] -> 2 f[1]}", Inconsistent, "cycle: f[1] -> f[1]"),
    (
        "{f[2] -> d f[1],\n f[2] -> s f[1]}",
        Inconsistent,
        "input:2:2: this rule for f[2] disagrees with the one at input:1:2",
    ),
    (r#"{{{1,{{2,"1334"}}},{2,{{2,"1"}}}},{{1,{1,{2}}},{2,{1,{1}}}}}"#, Inexact, "finite-field"),
    (r#"{{{1,{{2,"5|7"}}}},{{1,{1,{2}}},{2,{1,{1}}}}}"#, Inexact, "finite-field"),
    (r#"{{{1,{{2,"d"}}}},{{1,{1,{2}}}}}"#, Malformed, "1:8: the id 2 is not in the list"),
    (r#"{{{1,{}}},{{1,{1,{2}}},{1,{1,{3}}}}}"#, Malformed, "stands for both"),
    ("{{{1,{{2,\"d*m\ns\"}}}},{{1,{1,{2}}},{2,{1,{1}}}}}", Malformed, "2:1: expected `\"`"),
    ("{{{combination[1],{}}},{}}", Malformed, "linear combinations"),
];

#[test]
fn bad_input_is_refused_with_its_place_and_cause() {
    on_each_engine(|run| {
        let deep = format!("{{f[2] -> {}", "(".repeat(1_000_000));
        let sums: String = (0..200).map(|k| format!("(a{k}+b{k})")).collect();
        let product = format!("{{f[2] -> {sums} f[1]}}");
        let generated =
            [(&*deep, Limit, "1:1010: brackets nested deeper"), (&*product, Limit, "expands past its limit")];
        for (text, kind, words) in REFUSED.iter().chain(&generated) {
            let short = &text[..text.len().min(70)];
            let error = table(text, run).err().unwrap_or_else(|| panic!("accepted {short}"));
            assert!(error.kind() == *kind && error.to_string().contains(words), "{short}: {error:?}");
        }
        Ok(())
    });
}

#[test]
fn a_file_that_is_cut_short_never_yields_a_wrong_rule() {
    on_each_engine(|run| {
        // Only rules that just end with their line can be cut unnoticed.
        for (format, text) in SPELLINGS.iter().filter(|(_, text)| !text.starts_with('#')) {
            let whole = canonical(&table(text, run)?)?;
            for (end, _) in text.trim_end_matches(['\n', ';']).char_indices() {
                let Ok(part) = table(&text[..end], run) else { continue };
                let rules = canonical(&part)?;
                assert!(
                    rules.is_empty() || matches!(format, Format::FireRules | Format::Kira2form),
                    "{}",
                    &text[..end]
                );
                assert!(rules.iter().all(|rule| whole.contains(rule)), "{}", &text[..end]);
            }
        }
        Ok(())
    });
}
