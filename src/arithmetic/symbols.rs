//! The names of a table's variables.

use rustc_hash::FxHashMap;

use crate::{Error, ErrorKind, Result, limits};

/// The Wolfram Language's names for U+03B1 and the letters after it.
const GREEK: [&str; 25] = [
    "Alpha",
    "Beta",
    "Gamma",
    "Delta",
    "CurlyEpsilon",
    "Zeta",
    "Eta",
    "Theta",
    "Iota",
    "Kappa",
    "Lambda",
    "Mu",
    "Nu",
    "Xi",
    "Omicron",
    "Pi",
    "Rho",
    "FinalSigma",
    "Sigma",
    "Tau",
    "Upsilon",
    "CurlyPhi",
    "Chi",
    "Psi",
    "Omega",
];

fn greek_letter(name: &str) -> Option<char> {
    let (small, capital) = name.strip_prefix("Capital").map_or((name, false), |small| (small, true));
    let code = match small {
        "Epsilon" if capital => 0x3b5,
        "Phi" if capital => 0x3c6,
        "Epsilon" => 0x3f5,
        "Phi" => 0x3d5,
        _ => 0x3b1 + GREEK.iter().position(|known| *known == small)? as u32,
    };
    char::from_u32(if capital { code - 0x20 } else { code })
}

/// Whether `\[name]` is a letter. Most other named characters are operators.
pub(crate) fn is_named_letter(name: &str) -> bool {
    let alphabets = ["Script", "Gothic", "DoubleStruck", "Formal", "Curly", "Capital", "Dotless"];
    let accents = ["Acute", "Grave", "Hat", "Tilde", "DoubleDot", "Ring", "Bar", "Cup", "Hacek", "Slash", "Cedilla"];
    let others = ["Aleph", "Bet", "Gimel", "Dalet", "Micro", "Digamma", "Koppa", "Stigma", "Sampi", "SZ", "AE", "Eth"];
    greek_letter(name).is_some()
        || alphabets.iter().any(|alphabet| name.starts_with(alphabet))
        || name.get(1..).is_some_and(|accent| accents.contains(&accent))
        || others.contains(&name)
}

/// Whether the dimension, or its regulator, usually goes by this name.
pub(crate) fn is_usual_dimension(name: &str) -> bool {
    let usual = ["d", "D", "eps", "ep", "epsilon", "Eps", "Epsilon", "\u{3f5}", "\u{3b5}", "dim", "lsclD"];
    usual.contains(&canonical_name(name).as_str())
}

/// Whether a name for the dimension stands for eps in d = 4 - 2 eps.
pub(crate) fn is_regulator(name: &str) -> bool {
    let name = canonical_name(name);
    let name = name.rsplit('`').next().unwrap_or_default();
    !["d", "D", "dim", "lsclD"].contains(&name)
}

/// One spelling for each symbol: without ``Global` ``, and `\[Mu]` or `\:03bc` as the letter.
pub(crate) fn canonical_name(spelling: &str) -> String {
    let mut parts = spelling.strip_prefix("Global`").unwrap_or(spelling).split('\\');
    let mut name = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let named = || part.strip_prefix('[')?.split_once(']').and_then(|(n, rest)| Some((greek_letter(n)?, rest)));
        let coded = || {
            let (code, rest) = part.strip_prefix(':')?.split_at_checked(4)?;
            Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, rest))
        };
        let (letter, rest) = named().or_else(coded).unwrap_or(('\\', part));
        name.push(letter);
        name.push_str(rest);
    }
    name
}

/// Variables, numbered from 0, under every spelling met so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    /// The first spelling of each, which is the one written out.
    names: Vec<String>,
    numbers: FxHashMap<Box<[u8]>, usize>,
    /// The numbers of the one-letter names, by the letter's code, which is faster than the map.
    letters: Vec<Option<usize>>,
    /// The variables that no coefficient holds, but that a definition will need.
    pub declared: Vec<String>,
    /// The variables that a definition has fixed, each with the text of its value. Amplitudes must follow those.
    pub fixed: Vec<(String, String)>,
}

impl Symbols {
    #[inline]
    pub fn find(&self, spelling: &[u8]) -> Option<usize> {
        match spelling {
            [letter] => *self.letters.get(usize::from(*letter))?,
            _ => self.numbers.get(spelling).copied(),
        }
    }

    pub fn add(&mut self, spelling: &str) -> Result<usize> {
        let canonical = canonical_name(spelling);
        let number = self.find(canonical.as_bytes()).unwrap_or(self.names.len());
        if number == limits::VARIABLES {
            return Err(Error::new(ErrorKind::Limit, format!("more than {} variables", limits::VARIABLES)));
        }
        if number == self.names.len() {
            self.names.push(spelling.to_owned());
        }
        self.numbers.insert(canonical.as_bytes().into(), number);
        self.numbers.insert(spelling.as_bytes().into(), number);
        self.index_letters();
        Ok(number)
    }

    fn index_letters(&mut self) {
        self.letters = (0..128).map(|letter| self.numbers.get(&[letter][..]).copied()).collect();
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Renumbered with `d` first and the rest by name, so that output does not depend on which came first.
    pub fn sorted(mut self) -> Symbols {
        let mut order: Vec<usize> = (0..self.names.len()).collect();
        order.sort_by_cached_key(|&old| Some(canonical_name(&self.names[old])).filter(|name| name != "d"));
        for number in self.numbers.values_mut() {
            *number = order.iter().position(|old| old == number).expect("a permutation");
        }
        self.names = order.iter().map(|&old| self.names[old].clone()).collect();
        self.index_letters();
        self
    }
}
