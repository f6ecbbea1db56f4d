//! Engines, random input and shorthands.

use std::path::Path;
use std::sync::{OnceLock, mpsc};
use std::time::Duration;

use improve_masters::choice::{Criterion, Options};
use improve_masters::engine::EngineChoice;
use improve_masters::formats::{Output, Source, Style, read_list, read_table, write_table};
use improve_masters::rewrite::{Rewrite, Shard};
use improve_masters::table::Table;
use improve_masters::{Engine, Integral, Result, Run, catch_panic, limits};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Test = fn(&Run<'_>) -> Result<()>;
type Order = (Test, mpsc::Sender<Result<()>>);

/// Runs a test on FLINT with two threads, and on Symbolica.
pub fn on_each_engine(test: Test) {
    if let Some(flint) = Engine::flint() {
        let thread = std::thread::Builder::new().stack_size(limits::STACK_BYTES);
        thread.spawn(move || test(&Run::new(flint, 2, &()))).unwrap().join().unwrap().expect("on FLINT");
    }
    if Engine::HAS_SYMBOLICA {
        let (sender, outcome) = mpsc::channel();
        symbolica_queue().send((test, sender)).unwrap();
        outcome.recv().unwrap().expect("on Symbolica");
    }
}

/// Symbolica's licence allows one instance on one thread, so tests wait for the machine's turn and then queue up.
fn symbolica_queue() -> &'static mpsc::Sender<Order> {
    static QUEUE: OnceLock<mpsc::Sender<Order>> = OnceLock::new();
    QUEUE.get_or_init(|| {
        let (queue, orders) = mpsc::channel::<Order>();
        let serve = || {
            let wait = |_: &_| std::thread::sleep(Duration::from_millis(100));
            let turn = (0..6000).find_map(|_| EngineChoice::Symbolica.plan(None).inspect_err(wait).ok());
            let _turn = turn.expect("another program keeps Symbolica");
            let run = Run::new(Engine::symbolica().unwrap(), 1, &());
            for (test, outcome) in orders {
                outcome.send(catch_panic(|| test(&run))).unwrap();
            }
        };
        std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(serve).unwrap();
        queue
    })
}

pub type Random = ChaCha8Rng;

/// One generator for each case.
pub fn cases(count: u64) -> impl Iterator<Item = Random> {
    let effort: u64 = std::env::var("TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap());
    (0..count * effort).map(Random::seed_from_u64)
}

pub fn pick<'a, T>(random: &mut Random, items: &'a [T]) -> &'a T {
    &items[random.random_range(0..items.len())]
}

/// A polynomial in `d`, `s` and `t` that is not zero.
pub fn polynomial(random: &mut Random, terms: usize) -> String {
    let mut text = random.random_range(1..9).to_string();
    for _ in 1..terms {
        text.push_str(&format!(
            "{:+}*{}",
            random.random_range(-9..10),
            pick(random, &["d", "s", "t", "d*s", "s^2", "d*t"])
        ));
    }
    text
}

/// A rational function whose denominator is good.
pub fn good_coefficient(random: &mut Random) -> String {
    let terms = random.random_range(1..4);
    let below = pick(random, &["1", "3", "d-4", "(2*d-7)*s", "(s+t)*(17*d-301)", "(s-4)^2", "t*(3*d-10)"]);
    format!("({})/({below})", polynomial(random, terms))
}

pub fn table(text: &str, run: &Run<'_>) -> Result<Table> {
    Ok(read_table(&[Source::from_text("input", text)], run)?.0)
}

pub fn shipped(path: &str, run: &Run<'_>) -> Result<Table> {
    Ok(read_table(&[Source::open(&Path::new(env!("CARGO_MANIFEST_DIR")).join(path), run)?], run)?.0)
}

pub fn integral(text: &str) -> Integral {
    read_list(&Source::from_text("integral", text), &[]).unwrap().integrals.remove(0)
}

pub fn options(table: &Table, run: &Run<'_>) -> Result<Options> {
    Ok(Options::new(Criterion::new(table.field(), None, None, run)?))
}

pub fn written(rewrite: &Rewrite<'_>, style: impl Into<Style>, run: &Run<'_>) -> Result<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut output = Output::stream("output", file.reopen().unwrap());
    write_table(rewrite, Shard::WHOLE, &style.into(), &mut output, run)?;
    Output::commit([output])?;
    Ok(std::fs::read_to_string(file).unwrap())
}

/// Every rule with every coefficient computed, whatever their order and spelling.
pub fn canonical(table: &Table) -> Result<Vec<String>> {
    let rule = |left: &Integral| {
        let terms: Vec<String> =
            table.row(left)?.iter().map(|(m, value)| format!("{} {m}", table.field().print(value))).collect();
        Ok(format!("{left} = {}", terms.join(" + ")))
    };
    let mut rules = table.integrals().filter(|left| !table.is_master(left)).map(rule).collect::<Result<Vec<_>>>()?;
    rules.sort();
    Ok(rules)
}
