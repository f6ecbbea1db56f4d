//! Scanning the quoted coefficients of a `.tables` ahead of the parser, on all threads.
//!
//! Only successes are kept. Whatever fails, or holds a new variable, is left for the parser to
//! meet in its turn, so errors and the order of variables are those of a plain reading.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::catalog::Catalog;
use super::scanner::Scanner;
use crate::Run;
use crate::expression::{Cursor, Dialect, Fault, Parsed};
use crate::formats::spelling::notation::Notation;
use crate::table::{Store, Text};

/// The coefficients that start within this many bytes are one piece of work. That is enough to be worth a thread, and
/// small enough to share the work evenly.
const BATCH: usize = 32 << 10;

#[derive(Clone)]
pub struct ScannedCoefficient {
    pub text: Text,
    pub doubtful: bool,
    /// The length of the coefficient, if it is just digits.
    pub digits: Option<usize>,
}

pub struct Lookahead<'a> {
    store: &'a Arc<dyn Store>,
    run: &'a Run<'a>,
    /// By their place in the store, with the quotation marks.
    scanned: VecDeque<(Range<u64>, ScannedCoefficient)>,
    reached: u64,
}

impl<'a> Lookahead<'a> {
    pub fn new(store: &'a Arc<dyn Store>, run: &'a Run<'a>) -> Lookahead<'a> {
        Lookahead { store, run, scanned: VecDeque::new(), reached: 0 }
    }

    /// Takes the next coefficient. `offset` is that of the cursor's text, before which nothing is asked for again.
    pub fn coefficient(
        &mut self,
        cursor: &mut Cursor<'_>,
        offset: u64,
        catalog: &mut Catalog,
    ) -> Parsed<ScannedCoefficient> {
        if cursor.peek() == Some(b'"') {
            let start = offset + cursor.at as u64;
            if start >= self.reached {
                self.scanned.drain(..self.scanned.partition_point(|(place, _)| place.start < offset));
                self.scan_all(cursor.rest(), start, catalog).map_err(|error| Fault { at: cursor.at, error })?;
            }
            if let Ok(position) = self.scanned.binary_search_by_key(&start, |(place, _)| place.start) {
                let (place, coefficient) = &self.scanned[position];
                cursor.advance((place.end - place.start) as usize);
                return Ok(coefficient.clone());
            }
        }
        scan(cursor, offset, catalog, self.store)
    }

    fn scan_all(&mut self, text: &[u8], offset: u64, catalog: &Catalog) -> crate::Result<()> {
        let strings: Vec<Range<usize>> =
            memchr::memchr_iter(b'"', text).tuples().map(|(opening, closing)| opening..closing + 1).collect();
        self.reached = offset + strings.last().map_or(0, |last| last.end as u64);
        let batches: Vec<_> = strings.chunk_by(|a, b| a.start / BATCH == b.start / BATCH).collect();
        let work = |batch: &&[Range<usize>]| {
            let mut scratch = catalog.variables_only();
            let scan_one = |string: &Range<usize>| {
                let place = offset + string.start as u64..offset + string.end as u64;
                let mut cursor = Cursor::new(&text[string.clone()], Dialect::Wolfram);
                let coefficient = scan(&mut cursor, place.start, &mut scratch, self.store).ok()?;
                Some((place, coefficient))
            };
            Ok(batch.iter().map_while(scan_one).collect::<Vec<_>>())
        };
        self.run.in_order(&batches, work, |_, scanned| {
            self.scanned.extend(scanned);
            Ok(())
        })
    }
}

fn scan(
    cursor: &mut Cursor<'_>,
    offset: u64,
    catalog: &mut Catalog,
    store: &Arc<dyn Store>,
) -> Parsed<ScannedCoefficient> {
    let mut notation = Some(Notation::fire());
    let mut scanner = Scanner::new(catalog, store, offset, Dialect::Wolfram, &mut notation);
    let operand = scanner.operand(cursor, 0)?;
    let written = &cursor.text[operand.span.start..operand.span.end];
    let digits = written.iter().all(u8::is_ascii_digit).then_some(written.len());
    Ok(ScannedCoefficient { text: scanner.coefficient(operand)?, doubtful: scanner.doubtful, digits })
}
