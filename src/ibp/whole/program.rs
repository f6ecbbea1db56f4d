//! The blocks linked for some outputs, with all left out that those do not need.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::block::Block;
use super::equations::sector_of;
use crate::arithmetic::Numbers;
use crate::arithmetic::modular::{Assignments, LanePrime, Lanes, Tape};
use crate::ibp::system::NONE;
use crate::reconstruction::ProbeRow;
use crate::{Result, Run};

/// The position of a block, and that of a value in it.
pub type BlockValue = (usize, u32);

/// One block. Its tape is replayed once, and its steps once for each master that can reach it.
#[derive(Default)]
struct Stage {
    tape: Tape,
    steps: Assignments,
    slots: u32,
    /// The masters that can reach this stage, in order.
    masters: Vec<u32>,
    /// Each master of the stage's sector, with its slot.
    master_slots: Vec<(u32, u32)>,
    /// For some earlier stages, the slots that take their exports.
    imports: Vec<(usize, Vec<[u32; 2]>)>,
    exports: Vec<u32>,
    /// Each output with its slot.
    outputs: Vec<[u32; 2]>,
    /// The last stage that imports from this one.
    last_use: usize,
}

pub struct Program {
    stages: Vec<Stage>,
    outputs: usize,
    /// The number of the masters of all cuts.
    pub masters: usize,
}

impl Program {
    /// A block takes values only from those before it. An output that is `None` is zero.
    pub fn link(blocks: &[Block], outputs: &[Option<BlockValue>], run: &Run<'_>) -> Result<Program> {
        let positions: FxHashMap<_, _> = blocks.iter().enumerate().map(|(at, block)| (block.sector, at)).collect();
        let source = |key| positions.get(&sector_of(key)).and_then(|&at| Some((at, *blocks[at].values.get(key)?)));
        // From the bottom, which values are not zero; and then from the top, which of those are needed.
        let mut is_live = Vec::<Vec<bool>>::new();
        let mut sources = Vec::new();
        for block in blocks {
            run.check_cancelled()?;
            let from = block.given[block.masters..]
                .iter()
                .map(|key| source(key).filter(|&(at, value)| is_live[at][value as usize]))
                .collect_vec();
            let mut is_nonzero =
                std::iter::repeat_n(true, block.masters).chain(from.iter().map(Option::is_some)).collect_vec();
            block
                .steps
                .iter()
                .for_each(|(_, terms)| is_nonzero.push(terms.iter().any(|&[_, value]| is_nonzero[value as usize])));
            is_live.push(is_nonzero);
            sources.push(from);
        }
        let mut stages: Vec<Stage> = blocks.iter().map(|_| Stage::default()).collect();
        for (number, (at, value)) in (0..).zip(outputs).filter_map(|(number, output)| Some((number, (*output)?))) {
            stages[at].outputs.extend(is_live[at][value as usize].then_some([number, value]));
        }
        let mut exported = vec![FxHashMap::default(); blocks.len()];
        let masters = blocks.iter().map(|block| block.masters).sum();
        let mut first_master = masters;
        for (at, block) in blocks.iter().enumerate().rev() {
            run.check_cancelled()?;
            let mut stage = std::mem::take(&mut stages[at]);
            let is_live = &is_live[at];
            let mut is_needed = vec![false; block.value_count as usize];
            stage
                .exports
                .iter()
                .chain(stage.outputs.iter().map(|[_, value]| value))
                .for_each(|&value| is_needed[value as usize] = true);
            let live = |terms: &'_ [[u32; 2]]| {
                terms.iter().copied().filter(|[_, value]| is_live[*value as usize]).collect_vec()
            };
            let mut steps = Vec::new();
            for (target, terms) in block.steps.iter().rev() {
                if is_needed[target as usize] {
                    let terms = live(terms);
                    terms.iter().for_each(|&[_, value]| is_needed[value as usize] = true);
                    steps.push((target, terms));
                }
            }
            let (tape, nodes) = block.trace.tape(steps.iter().flat_map(|(_, terms)| terms).map(|[node, _]| *node));
            let slots = is_needed
                .iter()
                .scan(tape.slots, |next, &is_needed| {
                    Some(if is_needed { std::mem::replace(next, *next + 1) } else { NONE })
                })
                .collect_vec();
            stage.slots = tape.slots + is_needed.iter().filter(|is_needed| **is_needed).count() as u32;
            for (target, terms) in steps.into_iter().rev() {
                stage.steps.assign(
                    slots[target as usize],
                    terms.into_iter().map(|[node, value]| [nodes[node as usize], slots[value as usize]]),
                );
            }
            stage
                .exports
                .iter_mut()
                .chain(stage.outputs.iter_mut().map(|[_, value]| value))
                .for_each(|value| *value = slots[*value as usize]);
            first_master -= block.masters;
            stage.master_slots = (first_master as u32..)
                .zip(slots[..block.masters].iter().copied())
                .filter(|(_, slot)| *slot != NONE)
                .collect();
            let imports = sources[at]
                .iter()
                .zip(&slots[block.masters..])
                .filter_map(|(source, &slot)| Some((source.filter(|_| slot != NONE)?, slot)));
            for (from, values) in &imports.sorted_unstable().chunk_by(|((from, _), _)| *from) {
                let earlier = &mut stages[from];
                earlier.last_use = earlier.last_use.max(at);
                let mut export = |value: u32| {
                    *exported[from].entry(value).or_insert_with(|| {
                        earlier.exports.push(value);
                        earlier.exports.len() as u32 - 1
                    })
                };
                stage.imports.push((from, values.map(|((_, value), slot)| [slot, export(value)]).collect()));
            }
            stages[at] = Stage { tape, ..stage };
        }
        for at in 0..stages.len() {
            let earlier = stages[at].imports.iter().flat_map(|(from, _)| stages[*from].masters.iter().copied());
            stages[at].masters = earlier
                .chain(stages[at].master_slots.iter().map(|(master, _)| *master))
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect();
        }
        Ok(Program { stages, outputs: outputs.len(), masters })
    }

    /// The work of one replay, as [`Assignments::work`] counts it.
    pub fn work(&self) -> u64 {
        let moves =
            |stage: &Stage| stage.imports.iter().map(|(_, slots)| slots.len()).sum::<usize>() + stage.exports.len();
        self.stages
            .iter()
            .map(|stage| {
                stage.tape.work() + stage.masters.len() as u64 * (stage.steps.work() + 2 * moves(stage) as u64)
            })
            .sum()
    }

    /// The most bytes that one replay holds.
    pub fn bytes(&self) -> usize {
        let results = |stage: &Stage| stage.masters.len() * (stage.exports.len() + stage.outputs.len());
        let slots = self.stages.iter().map(|stage| stage.slots as usize).max().unwrap_or(0);
        size_of::<Lanes>() * (slots + self.stages.iter().map(results).sum::<usize>())
    }

    /// Each output in terms of the masters of the cuts.
    pub fn replay(&self, prime: &LanePrime, inputs: &[Lanes], run: &Run<'_>) -> Result<Vec<ProbeRow>> {
        let mut rows = vec![ProbeRow::new(); self.outputs];
        let mut exported = Vec::<Vec<Lanes>>::new();
        let zero = prime.whole(0);
        let one = prime.whole(1);
        let mut slots = vec![zero; self.stages.iter().map(|stage| stage.slots as usize).max().unwrap_or(0)];
        for (at, stage) in self.stages.iter().enumerate() {
            run.check_cancelled()?;
            stage.tape.replay(prime, inputs, &mut slots);
            let mut exports = Vec::with_capacity(stage.masters.len() * stage.exports.len());
            for master in &stage.masters {
                stage
                    .master_slots
                    .iter()
                    .for_each(|(number, slot)| slots[*slot as usize] = if number == master { one } else { zero });
                for (from, imports) in &stage.imports {
                    let earlier = &self.stages[*from];
                    match earlier
                        .masters
                        .binary_search(master)
                        .map(|place| &exported[*from][place * earlier.exports.len()..])
                    {
                        Ok(values) => {
                            imports.iter().for_each(|&[slot, export]| slots[slot as usize] = values[export as usize])
                        }
                        Err(_) => imports.iter().for_each(|&[slot, _]| slots[slot as usize] = zero),
                    }
                }
                prime.run(&stage.steps, &mut slots);
                exports.extend(stage.exports.iter().map(|&slot| slots[slot as usize]));
                for &[output, slot] in stage.outputs.iter().filter(|[_, slot]| slots[*slot as usize] != zero) {
                    rows[output as usize].push((*master, slots[slot as usize]));
                }
            }
            exported.push(exports);
            stage
                .imports
                .iter()
                .filter(|(from, _)| self.stages[*from].last_use == at)
                .for_each(|(from, _)| exported[*from] = Vec::new());
        }
        Ok(rows)
    }
}
