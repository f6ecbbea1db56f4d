//! Parsing a source of any size item by item, through a window that slides over it.

use super::Source;
use crate::expression::{Cursor, Dialect, Parsed, continues};
use crate::table::Store;
use crate::{Error, ErrorKind, Event, Result, Run, limits};

/// Bytes read at a time. Tests use far fewer, so that items cross the edge.
const STRIDE: usize = if cfg!(test) { 24 } else { 4 << 20 };

pub struct Window<'a> {
    source: &'a Source,
    run: &'a Run<'a>,
    pub dialect: Dialect,
    buffer: Vec<u8>,
    /// The offset of the buffer in the source.
    base: u64,
    /// The part of the buffer that is still to be parsed. It ends after a `,` or `;`, so no token is cut.
    from: usize,
    to: usize,
}

impl<'a> Window<'a> {
    pub fn new(source: &'a Source, run: &'a Run<'a>) -> Window<'a> {
        Window { source, run, dialect: Dialect::Wolfram, buffer: Vec::new(), base: 0, from: 0, to: 0 }
    }

    fn holds_the_end(&self) -> bool {
        self.base + self.buffer.len() as u64 == self.source.0.length
    }

    fn slide(&mut self) -> Result<()> {
        self.buffer.drain(..self.from);
        self.base += std::mem::take(&mut self.from) as u64;
        let end = self.base + self.buffer.len() as u64;
        if self.buffer.len() as u64 > limits::RULE_BYTES {
            let message = format!("a rule longer than the limit of {} GiB", limits::RULE_BYTES >> 30);
            return Err(Error::new(ErrorKind::Limit, message).at(self.source.0.place(self.base)));
        }
        let length = (self.source.0.length - end).min(STRIDE.max(self.buffer.len()) as u64);
        self.source.0.append(end, length as usize, &mut self.buffer)?;
        self.run.report(Event::Advance(length));
        let separator = memchr::memrchr2(b',', b';', &self.buffer).map_or(0, |last| last + 1);
        self.to = if self.holds_the_end() { self.buffer.len() } else { separator };
        Ok(())
    }

    /// Parses the next item. `parse` gets the offset of its text in the source, and runs again on
    /// more text if it reaches the edge.
    pub fn next<T>(&mut self, mut parse: impl FnMut(&mut Cursor<'_>, u64) -> Parsed<T>) -> Result<T> {
        self.run.check_cancelled()?;
        if self.buffer.len() - self.from < STRIDE / 4 && !self.holds_the_end() {
            self.slide()?;
        }
        loop {
            let offset = self.base + self.from as u64;
            let mut cursor = Cursor::new(&self.buffer[self.from..self.to], self.dialect);
            let parsed = parse(&mut cursor, offset);
            let taken = cursor.at;
            if self.holds_the_end() || !cursor.at_edge() {
                self.from += taken;
                return parsed.map_err(|fault| fault.error.at(self.source.0.place(offset + fault.at as u64)));
            }
            self.slide()?;
        }
    }

    /// The items of a list whose `{` is next.
    pub fn each_item<T>(
        &mut self,
        mut parse: impl FnMut(&mut Cursor<'_>, u64) -> Parsed<T>,
        mut take: impl FnMut(T),
    ) -> Result<()> {
        let mut more = self.next(|cursor, _| cursor.expect(b'{').map(|()| !cursor.eat(b'}')))?;
        while more {
            let item;
            (item, more) = self.next(|cursor, offset| Ok((parse(cursor, offset)?, continues(cursor)?)))?;
            take(item);
        }
        Ok(())
    }

    /// Only a `;` may follow the outermost list.
    pub fn expect_end(&mut self) -> Result<()> {
        self.next(|cursor, _| {
            cursor.eat(b';');
            cursor.peek().map_or(Ok(()), |_| Err(cursor.unexpected("the end of the file")))
        })
    }
}

#[cfg(all(test, feature = "flint"))]
mod tests {
    use crate::formats::{Source, read_table};
    use crate::{Engine, Run};

    #[test]
    fn the_edge_of_the_window_may_fall_anywhere() {
        let run = Run::new(Engine::flint().unwrap(), 1, &());
        let tables = [
            "x = (* a, b *) {G[1, (* c; *) {2,1}] -> mass (* , *) G[1,{1,1}], G[1,{3,1}] -> {{G[1,{1,1}], 2 m}}};",
            "{{{1,{ (* , *) {2,\"mass\"}}},{3,{{2,\"2*m\"}}}},{{1,{1,{2,1}}},{2,{1,{1,1}}},{3,{1,{3,1}}}}}",
            "# one, two\nf[2,1] -> f[1,1] (* , *) mass\nf[3,1] -> 3 m f[1,1]\n# ;\n - m f[1,1]",
            "{GLI[\"a,b\",{2,1}] -> mass GLI[\"a,b\",{1,1}], GLI[\"a,b\",{3,1}] -> 2 m GLI[\"a,b\",{1,1}]}",
            "\n* one, two; three\nid f(2,1) = f(1,1)*mass;\nid f(3,1) = f(1,1)*m\n* a, b\n + f(1,1)*m;",
        ];
        for (text, padding) in tables.iter().flat_map(|text| (0..100).map(move |padding| (text, padding))) {
            let (table, _) = read_table(&[Source::from_text("input", format!("{:padding$}{text}", ""))], &run).unwrap();
            let rules = table.integrals().flat_map(|left| table.row(left).unwrap().into_values());
            assert_eq!(rules.map(|value| table.field().print(&value)).collect::<Vec<_>>(), ["mass", "2*m"], "{text}");
            assert_eq!(table.field().variables(), ["m", "mass"]);
        }
    }
}
