use std::io::Write;

use improve_masters::Named;
use improve_masters::formats::{Families, Format, ListFormat, Source, list_text, read_list, read_table};
use improve_masters::rewrite::Rewrite;
use itertools::Itertools;
use rand::Rng;

use crate::arithmetic::random_expression;
use crate::oracle;
use crate::support::{canonical, cases, good_coefficient, integral, on_each_engine, pick, table, written};

const CLEAN: &str = "{G[1,{2,1}] -> {{G[1,{1,1}], (12*d-3)/(d*ms-4)}, {G[1,{1,0}], -ms/2}}, G[1,{0,-1}] -> {}}";

/// The relations of `CLEAN`, as programs and people write them.
pub const SPELLINGS: [(Format, &str); 16] = [
    (Format::List, CLEAN),
    (
        Format::Tables,
        r#"{{{2129128129128129128129128129128129128129128,{{7,"-((24*d-6)/(d*ms-4))/(-2)"},{8,"-(ms)/(2)"}}},{3,{ }},
           {5,{{7,"-(1)/(-1)"}}},{7,{{7,"1"}}}}
           ,
           {{2129128129128129128129128129128129128129128,{1,{2,1}}},{7,{1,{1,1}}},{5,{1,{1,1}}},{8,{1,{1,0}}},{3,{1,{0,-1}}}}}"#,
    ),
    (
        Format::Tables,
        "{{{1,{1,{2,1}}},{2,{1,{1,1}}},{3,{1,{1,0}}},{4,{1,{0,-1}}}},{{1,{{2,(12 d-3)/(d ms-4)},{3,-ms/2}}},{4,{}}}}",
    ),
    (
        Format::Tables,
        "{{{10\\\n  01, {{2, \"(1\\\n2*d-3)/(d*m\\\r\ns-4\\\n)\"}, {3, \"-ms/2\"}}}, {4, {}}}, \n {{1001, {1, {2, 1}}}, {2, {1, {1, 1}}}, {3, {1, {1, 0}}}, {4, {1, {0, -1}}}}}",
    ),
    (Format::Pairs, "{G[1,{2,1}] -> {{(12*d-3)/(d*ms-4), G[1,{1,1}]}, {\"-ms/2\", G[1,{1,0}]}}, G[1,{0,-1}] -> {}}"),
    (
        Format::FireRules,
        "G[1, {0, -1}] -> {};\n\nG[1, {2, 1}] -> {{(12*d-3)/(d*ms-4), G[1, {1, 1}]}, {-ms/2, G[1, {1, 0}]}};\n",
    ),
    (
        Format::Sum,
        "{G[1,{2,1}] -> ((12*d-3)/(d*ms-4)) * G[1,{1,1}] + (-ms/2) * G[1,{1,0}], G[1,{0,-1}] -> 0, G[1,{1,1}] -> (1) * G[1,{1,1}]}",
    ),
    (
        Format::Sum,
        "(* a, (* b; *) *) rules =\t{G[1,{2,1}] :> (3 (4 d - 1) G[1,{1,1}] - ms (d ms - 4) G[1,{1,0}]/2)/(d ms\n - 4),\r\n\r\n G[1,{0,-1}] \u{2192} 0 G[1,{1,1}],};",
    ),
    (
        Format::Sum,
        "# by hand, with a chain\nG[1,{2,1}] -> 12 d/(d ms-4) G[1,{1,1}] - 3 G[1,{1,1}]/(d ms-4) - -G[1,{0,-1}]\n - 1/2 ms G[1,{1,0}]\nG[1,{0,-1}] -> (d-d) G[1,{1,0}]",
    ),
    (
        Format::Kira2math,
        "{\nF1[0,-1] -> \n + 0\n,\nF1[2,1] -> \n + F1[1,1]*((12*d-3)/((ms)*d-4))\n + F1[1,0]*(1/2)*prefactor[-ms]\n}\n",
    ),
    (
        Format::Kira2form,
        "* a comment, with a comma\nid F1(0,-1) = \n + 0\n;\n\nid F1(2,1) = \n + F1(1,1)*(num((12*d-3))*den(d*ms-4))\n* here too\n + F1(1,0)*(num(-ms)*den(2))\n;\n",
    ),
    (Format::Kira2form, "fill F1(0,-1) = 0;\nfill F1(2,1) = F1(1,1)*(12*d-3)*den(d*ms-4)-F1(1,0)*ms/2;"),
    (
        Format::Reduze,
        "{\nINT[\"F1\",2,3,3,0,{2,1}] -> \n  INT[\"F1\",2,3,2,0,{1,1}] *\n  (3*(-1+4*d)*(-4+d*ms)^(-1)) +\n  INT[\"F1\",1,1,1,0,{1,0}] *\n (-1/2*ms),\n\nINT[\"F1\",0,0,0,1,{0,-1}] -> 0\n}",
    ),
    (
        Format::Gli,
        "{GLI[\"F1\", {2, 1}] -> -1/2*(ms*GLI[\"F1\", \n {1, 0}]) + ((-3 + 12*d)*GLI[\"F\\\n1\", {1, 1}])/\n (-4 + d*ms), GLI[\"F1\", {0, -1}] -> 0}",
    ),
    (
        Format::Gli,
        "{GLI[F1, {2, 1}] -> -(ms GLI[F1, {1, 0}])/2 + (-3 + 12 d) GLI[F1, {1, 1}] (-4 + Global`d ms)^-1, GLI[F1, {0, -1}] -> 0}",
    ),
    (
        Format::Litered,
        "{j[F1, 2, 1] -> (3*(-1 + 4*d)*j[F1, 1, 1])/(-4 + d*ms) - (ms*j[F1, 1, 0])/2, j[F1, 0, -1] -> 0}",
    ),
];

#[test]
fn every_spelling_is_recognised_and_means_the_same() {
    on_each_engine(|run| {
        let expected = ["G[1,{0,-1}] = ", "G[1,{2,1}] = (-ms)/(2) G[1,{1,0}] + (12*d-3)/(d*ms-4) G[1,{1,1}]"];
        for (format, text) in SPELLINGS {
            let (read, style) = read_table(&[Source::from_text("input", text)], run)?;
            assert_eq!(style.format(), format, "{text}");
            for (again, ..) in Format::NAMES.iter().filter(|(format, ..)| *format != Format::KiraRelations) {
                let (reread, style) =
                    read_table(&[Source::from_text("again", written(&Rewrite::new(&read), *again, run)?)], run)?;
                assert_eq!(style.format(), *again);
                assert_eq!(
                    canonical(&table(&written(&Rewrite::new(&reread), Format::List, run)?, run)?)?,
                    expected,
                    "{text} as {again}"
                );
            }
        }
        Ok(())
    });
}

#[test]
fn packing_and_encoding_change_no_byte_of_the_output() {
    on_each_engine(|run| {
        let text = CLEAN.replace("ms", "\u{3bc}");
        let spaced = format!("\u{feff}{}\r\n", text.replace(',', ",\r\n\t").replace('*', " "));
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let gzip = |bytes: &[u8]| {
            let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
        };
        let variants = [
            spaced.clone().into_bytes(),
            utf16(&spaced, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            [gzip(&text.as_bytes()[..9]), gzip(&text.as_bytes()[9..])].concat(),
            zstd::encode_all(&utf16(&spaced, u16::to_be_bytes)[..], 0).unwrap(),
            [b"(* caf\xe9 *)", text.as_bytes()].concat(),
        ];
        let expected = written(&Rewrite::new(&table(&text, run)?), Format::List, run)?;
        for bytes in variants {
            let (read, style) = read_table(&[Source::from_reader("input", &bytes[..], run)?], run)?;
            assert_eq!(written(&Rewrite::new(&read), style, run)?, expected);
        }
        Ok(())
    });
}

#[test]
fn spellings_of_one_symbol_are_one_variable() {
    on_each_engine(|run| {
        let read = table(
            "{f[2] -> (\\[Mu] + \u{3bc} + \\:03bc + \\[CapitalDelta] - \u{394} + \\[Epsilon] - \u{3f5}) f[1]}",
            run,
        )?;
        assert_eq!(canonical(&read)?, ["f[2] = 3*\\[Mu] f[1]"]);
        Ok(())
    });
}

#[test]
fn copied_coefficients_keep_their_value_wherever_the_integral_stands() {
    on_each_engine(|run| {
        let mut compared = 0;
        for mut random in cases(500) {
            let [a, b, c] = [(); 3].map(|()| random_expression(&mut random, 2, &["d", "s"]));
            let sum = format!("-({a})*(X-Y*({b}))/({c})+({b})*Y");
            let Some(expected) = oracle::evaluate(&sum) else { continue };
            let text = sum.replace('X', "f[1]").replace('Y', "f[0]").replace(")*(", ") (").replace('+', " + ");
            let read = table(&format!("{{f[2] -> {text}}}"), run)?;
            let copy = written(&Rewrite::new(&read), Format::Kira2math, run)?.replace("f[1]", "X").replace("f[0]", "Y");
            let copy: String = copy.split("->").last().unwrap().chars().filter(|c| !" \n}".contains(*c)).collect();
            assert_eq!(oracle::evaluate(&copy), Some(expected), "{text} became {copy}");
            compared += 1;
        }
        assert!(compared > 300, "only {compared} expressions had a value");
        Ok(())
    });
}

#[test]
fn chains_are_substituted_across_files_and_agreeing_rules_merge() {
    on_each_engine(|run| {
        let files = ["{f[3] -> d f[2] + f[1], f[2] -> f[2]}", "f[2] -> f[1]/s;", "{f[3] -> (d+s)/s f[1]}", "{}"];
        let (read, _) = read_table(&files.map(|text| Source::from_text("part", text)), run)?;
        assert_eq!(canonical(&read)?, ["f[2] = (1)/(s) f[1]", "f[3] = (d+s)/(s) f[1]"]);
        assert_eq!(read.masters().collect::<Vec<_>>(), [&integral("f[1]")]);

        let long: Vec<String> = (1..20_000).rev().map(|k| format!("f[{}] -> -f[{k}]", k + 1)).collect();
        let read = table(&format!("{{{}}}", long.join(",")), run)?;
        assert_eq!(read.row(&integral("f[20000]"))?[&integral("f[1]")], read.field().integer(-1));
        Ok(())
    });
}

#[test]
fn reduzes_repeated_rules_are_equations_unless_they_contradict_each_other() {
    on_each_engine(|run| {
        let export = |rules: &str| {
            let written = |k| format!("INT[\"f\",1,1,{k},0,{{{k}}}]");
            table(&(1..=4).fold(format!("{{{rules}}}"), |text, k| text.replace(&format!("<{k}>"), &written(k))), run)
        };
        let read = export("<4> -> <3> + <1>, <4> -> 2 <3> - d <2>, <4> -> <3> + <1>, <4> -> <2> + s <1>")?;
        let solved = ["f[2] = (s-2)/(d-1) f[1]", "f[3] = (d*s-d-1)/(d-1) f[1]", "f[4] = (d*s-2)/(d-1) f[1]"];
        assert_eq!(canonical(&read)?, solved);
        assert_eq!(read.masters().collect::<Vec<_>>(), [&integral("f[1]")]);
        let error = export("<3> -> <2> + <1>, <3> -> d <2> + <1>").err().unwrap();
        assert!(error.to_string().contains("f[3] disagrees"), "{error}");
        Ok(())
    });
}

#[test]
fn a_table_of_whole_numbers_is_not_written_like_a_finite_field_table() {
    on_each_engine(|run| {
        let tables = written(&Rewrite::new(&table("{G[1,{2}] -> 1234 G[1,{1}]}", run)?), Format::Tables, run)?;
        assert_eq!(canonical(&table(&tables, run)?)?, ["G[1,{2}] = 1234 G[1,{1}]"]);
        Ok(())
    });
}

#[test]
fn lists_are_read_and_written_for_both_programs() {
    on_each_engine(|run| {
        let fire = "{{1,{1,0}},\n {1,{2,-1}}}\n";
        let kira = "F1[1,0]\nF1[2,-1]\n";
        let inputs = [
            (fire, ListFormat::Fire),
            ("my masters\r\n{{1, {1, 0}},\t{1, {2, -1}}\n}", ListFormat::Fire),
            ("masters = {G[1, {1, 0}], G[1, {2, -1}]};", ListFormat::Fire),
            ("\u{feff}#1 {of 2}\nF1[1, 0] #  1\r\n\r\n - [F1,2,-1] # 1", ListFormat::Kira),
        ];
        for (text, format) in inputs {
            let list = read_list(&Source::from_text("list", text), &[])?;
            let families = Families::new(&list.integrals);
            assert_eq!(list.format, format);
            assert_eq!(list_text(&list.integrals, ListFormat::Fire, &families, run)?, fire);
            assert_eq!(list_text(&list.integrals, ListFormat::Kira, &families, run)?, kira);
        }
        assert_eq!(list_text(&[], ListFormat::Fire, &Families::new([]), run)?, "{}\n");
        Ok(())
    });
}

/// Quoted coefficients are scanned ahead on threads, and unquoted ones in their turn.
#[test]
fn quoted_coefficients_give_the_rules_and_errors_of_unquoted_ones() {
    const RULES: usize = 2000;
    on_each_engine(|run| {
        for (case, mut random) in cases(8).enumerate() {
            let mut coefficients: Vec<String> = (0..RULES).map(|_| good_coefficient(&mut random)).collect();
            let oddities = ["mass+d", "Global`s*t", "d-d", "2 d  s", "d (* \" *) + 1", "17"];
            let faults = ["1.5*d", "d/(s-s)", "log(s)", "d+*s"];
            for odd in
                oddities.into_iter().chain((0..2 * (case % 2)).map(|_| *pick(&mut random, &faults))).collect_vec()
            {
                coefficients[random.random_range(0..RULES)] = odd.to_owned();
            }
            let [quoted, unquoted] = ['"', ' '].map(|mark| {
                let rule = |(id, coefficient)| format!("{{{id},{{{{0,{mark}{coefficient}{mark}}}}}}}");
                let rules = (1..).zip(&coefficients).map(rule).join(",\n");
                let ids = (0..=RULES).map(|id| format!("{{{id},{{1,{{{id}}}}}}}")).join(",");
                let variables = Source::from_text("first", "{G[2,{2}] -> d s t G[2,{1}]}");
                let read =
                    read_table(&[variables, Source::from_text("second", format!("{{{{{rules}}},{{{ids}}}}}"))], run);
                read.and_then(|(table, _)| canonical(&table)).map_err(|error| error.to_string())
            });
            assert_eq!(quoted, unquoted);
            assert_eq!(quoted.is_ok(), case % 2 == 0);
        }
        Ok(())
    });
}
