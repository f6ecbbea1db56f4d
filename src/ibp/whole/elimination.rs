//! One pass of Laporta's algorithm through a family, from the top sectors down, for the integrals that are asked for.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::block::{Block, IntegralSum, record, record_given_rules};
use super::equations::{IbpCoefficients, Key, SectorEquations, SelectionPoints, key_of, sector_of};
use super::program::{BlockValue, Program};
use super::reduction::Reduction;
use super::selection::{SectorPlan, SectorPlans, select};
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::{LANES, LanePrime, Pair, Prime, Primes};
use crate::base::allowance::Allowance;
use crate::base::attempts::unlucky;
use crate::family::SectorId;
use crate::reconstruction::{ProbeRow, first_lucky};
use crate::{Definition, Error, ErrorKind, Event, Integral, Result, Run};

/// The sectors whose redundant equations are searched for relations between lower masters.
#[derive(Clone, Copy)]
pub enum RelationSearch<'a> {
    Everywhere,
    Only(&'a [SectorId]),
}

/// A relation between the masters of the cuts.
#[derive(Clone, Copy)]
struct MasterRelation {
    /// The sector whose equations give it. It has no lines if the definition itself gives the relation.
    sector: SectorId,
    value: BlockValue,
}

/// All that an elimination needs to know of a family.
pub struct IbpSystem {
    pub definition: Definition,
    pub coefficients: IbpCoefficients,
    pub plans: SectorPlans,
}

/// What each sector has to reduce, as one sum with random coefficients.
struct Demands {
    primes: Primes,
    sums: BTreeMap<SectorId, FxHashMap<Key, Pair>>,
}

impl Demands {
    fn add(&mut self, terms: impl IntoIterator<Item = (Key, Pair)>) {
        for (key, value) in terms {
            let sum = self.sums.entry(sector_of(&key)).or_default().entry(key).or_default();
            *sum = self.primes.add(*sum, value);
        }
    }

    fn take(&mut self, sector: SectorId) -> IntegralSum {
        let terms = self.sums.remove(&sector).unwrap_or_default().into_iter();
        terms.filter(|(_, value)| *value != Pair::ZERO).sorted_unstable().collect()
    }
}

/// A sector that is about to be solved.
struct SectorJob<'a> {
    sector: SectorId,
    plan: &'a SectorPlan,
    demand: IntegralSum,
    looks_for_relations: bool,
}

impl IbpSystem {
    fn random_point(&self, prime: Prime, seed: u64) -> Vec<u64> {
        prime.random_point(prime.modulus() + seed, self.definition.field.width() + 1)
    }

    /// Reduces the integrals to the masters of the cuts. Each `draw` takes other primes and points.
    pub fn eliminate(
        &self,
        integrals: &[Integral],
        search: RelationSearch<'_>,
        draw: usize,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Elimination> {
        let primes: [Prime; 2] = LanePrime::primes().skip(2 * draw).next_array().expect("primes abound");
        let points = SelectionPoints::new(&self.coefficients, primes, primes.map(|prime| self.random_point(prime, 0)))?;
        let integrals: IndexSet<Integral> = integrals.iter().cloned().collect();
        let keys: Vec<Key> = integrals.iter().map(|integral| key_of(&self.definition, integral)).try_collect()?;

        let mut random = points.primes.random_pairs(draw as u64);
        let mut demands = Demands { primes: points.primes, sums: BTreeMap::new() };
        demands.add(keys.iter().map(|key| (*key, random())));
        let given = record_given_rules(&self.coefficients, &points);
        demands.add(given.iter().flat_map(|block| &block.given).map(|key| (*key, random())));
        let mut blocks = self.record_sectors(demands, search, &points, allowance, run)?;
        blocks.extend(given);

        let positions: FxHashMap<SectorId, usize> = blocks.iter().map(|block| block.sector).zip(0..).collect();
        let value_of = |key: &Key| {
            let position = *positions.get(&sector_of(key))?;
            Some((position, *blocks[position].values.get(key)?))
        };
        let outputs = keys.iter().map(value_of).collect_vec();
        let mut elimination = Elimination {
            integrals,
            blocks,
            coefficients: self.coefficients.clone(),
            primes,
            outputs,
            relations: Vec::new(),
            probed: Default::default(),
        };
        self.find_relations(&mut elimination, allowance, run)?;
        Ok(elimination)
    }

    /// The blocks of all sectors of which anything is asked, the lowest first.
    fn record_sectors(
        &self,
        mut demands: Demands,
        search: RelationSearch<'_>,
        points: &SelectionPoints,
        allowance: &Allowance,
        run: &Run<'_>,
    ) -> Result<Vec<Block>> {
        // The sectors of one wave ask nothing of each other. A sector that is mapped comes before its image.
        let wave = |(sector, plan): &(&SectorId, &SectorPlan)| {
            (sector.1.count_ones(), plan.symmetries.iter().any(|(image, _)| image != *sector))
        };
        let order = self.plans.iter().sorted_by_key(|sector| Reverse(wave(sector))).collect_vec();
        run.report(Event::Phase { name: "solving the whole family", total: order.len() as u64 });
        let mut blocks = Vec::new();
        // Blocks that wait for their turn count too, or else more threads would hold more of them.
        let bytes = AtomicUsize::new(0);
        for sectors in order.chunk_by(|a, b| wave(a) == wave(b)) {
            let job = |&(&sector, plan)| {
                let looks_for_relations = match search {
                    RelationSearch::Everywhere => true,
                    RelationSearch::Only(sectors) => sectors.contains(&sector),
                };
                SectorJob { sector, plan, demand: demands.take(sector), looks_for_relations }
            };
            let jobs = sectors.iter().map(job).collect_vec();
            let work_left = allowance.left();
            let solve = |job: &SectorJob<'_>, run: &Run<'_>| {
                if job.demand.is_empty() && !job.looks_for_relations {
                    return Ok(None);
                }
                allowance.hold(bytes.load(Relaxed))?;
                let (block, lower_terms, work) =
                    self.record_sector(job, points, work_left, run).map_err(|error| self.placed(error, job.sector))?;
                bytes.fetch_add(block.bytes(), Relaxed);
                Ok(Some((block, lower_terms, work)))
            };
            run.sharing_memory(&jobs, solve, |_, solved| {
                run.report(Event::Advance(1));
                let Some((block, lower_terms, work)) = solved? else { return Ok(()) };
                demands.add(lower_terms);
                blocks.push(block);
                allowance.spend(work)
            })?;
            allowance.hold(bytes.load(Relaxed))?;
        }
        blocks.reverse();
        Ok(blocks)
    }

    /// Names the sector that has hit a limit.
    fn placed(&self, error: Error, sector: SectorId) -> Error {
        if error.kind() == ErrorKind::Limit {
            error.at(format!("sector {}", self.definition.sector(sector)))
        } else {
            error
        }
    }

    /// The sector's block, what that asks of other sectors, and the work of making it.
    fn record_sector(
        &self,
        job: &SectorJob<'_>,
        points: &SelectionPoints,
        work_left: u64,
        run: &Run<'_>,
    ) -> Result<(Block, IntegralSum, u64)> {
        let (family, lines) = job.sector;
        let mut random = points.primes.random_pairs((family as u64 + 1) << 32 | u64::from(lines));
        let mut sum = job.demand.clone();
        for master in &job.plan.masters {
            sum.push((key_of(&self.definition, master)?, random()));
        }
        let (equations, mut cut) =
            SectorEquations::new(&self.definition, &self.coefficients, points, job.sector, &job.plan.symmetries)?;
        cut.allowance = work_left;
        let selected = select(&equations, cut, job.plan, &sum, &mut random, job.looks_for_relations, run)?;
        let is_alive = |sector| self.plans.contains_key(&sector);
        let (block, lower_terms, work) = record(equations, &selected, &is_alive, work_left, run)?;
        Ok((block, lower_terms, work + selected.work))
    }

    /// Probes the elimination once at each of its primes, and keeps the redundant equations that relate masters.
    fn find_relations(&self, elimination: &mut Elimination, allowance: &Allowance, run: &Run<'_>) -> Result<()> {
        run.report(Event::Phase { name: "looking for relations", total: 2 });
        let mut candidates = Vec::new();
        for (position, block) in elimination.blocks.iter().enumerate() {
            let relation = |&value| MasterRelation { sector: block.sector, value: (position, value) };
            candidates.extend(block.remainders.iter().map(relation));
        }
        let height = elimination.outputs.len();
        let outputs = elimination.outputs.iter().copied().chain(candidates.iter().map(|relation| Some(relation.value)));
        let program = Program::link(&elimination.blocks, &outputs.collect_vec(), run)?;
        allowance.spend(2 * program.work())?;

        let probe = |&prime: &Prime| {
            let lanes = LanePrime::new(prime);
            let points = (1..=LANES as u64).map(|seed| self.random_point(prime, seed)).collect_vec();
            let rows = program.replay(&lanes, &self.coefficients.in_lanes(&lanes, &points), run)?;
            let lane = first_lucky(lanes.unlucky.get())?;
            let dense = |row: &ProbeRow| {
                let mut dense = vec![0; program.masters];
                row.iter().for_each(|(master, value)| dense[*master as usize] = lanes.residue(value, lane));
                dense
            };
            let (integrals, remainders) = rows.split_at(height);
            let mut span = Echelon::new(&prime);
            let is_new = |row: &ProbeRow| !row.is_empty() && span.insert(dense(row)).is_some();
            let independent = remainders.iter().positions(is_new).collect_vec();
            let relations = independent.iter().map(|&position| dense(&remainders[position])).collect();
            Ok((ProbeValues { integrals: integrals.iter().map(dense).collect(), relations }, independent))
        };
        let mut probed = Vec::new();
        run.for_tasks_of(program.bytes()).in_order(&elimination.primes, probe, |_, result| {
            run.report(Event::Advance(1));
            probed.push(result);
            Ok(())
        })?;
        let ((first, independent), (second, confirmed)) = probed.into_iter().next_tuple().expect("one for each prime");
        if independent != confirmed {
            return Err(unlucky("its points disagree on the relations"));
        }
        elimination.relations = independent.into_iter().map(|position| candidates[position]).collect();
        elimination.probed = [first, second];
        Ok(())
    }
}

/// The coefficients at the masters of the cuts, at one probe.
#[derive(Default)]
struct ProbeValues {
    integrals: Vec<Vec<u64>>,
    relations: Vec<Vec<u64>>,
}

/// The recorded steps that reduce some integrals. Its methods take only integrals that it [covers](Elimination::covers).
pub struct Elimination {
    integrals: IndexSet<Integral>,
    blocks: Vec<Block>,
    coefficients: IbpCoefficients,
    /// The primes at which the equations were selected.
    pub primes: [Prime; 2],
    /// The value of each integral, unless that is zero.
    outputs: Vec<Option<BlockValue>>,
    /// The independent relations, with those of the lowest sectors first.
    relations: Vec<MasterRelation>,
    /// The values at one probe for each prime.
    probed: [ProbeValues; 2],
}

impl Elimination {
    pub fn covers(&self, integrals: &[Integral]) -> bool {
        integrals.iter().all(|integral| self.integrals.contains(integral))
    }

    fn position(&self, integral: &Integral) -> usize {
        self.integrals.get_index_of(integral).expect("the elimination covers the integral")
    }

    fn row(&self, integral: &Integral, prime: usize) -> &Vec<u64> {
        &self.probed[prime].integrals[self.position(integral)]
    }

    pub(super) fn relating_sectors(&self) -> impl Iterator<Item = SectorId> {
        self.relations.iter().map(|relation| relation.sector)
    }

    /// The integrals that do not depend on earlier ones.
    pub fn independent(&self, integrals: &[Integral]) -> Result<Vec<Integral>> {
        let [first, second] = [0, 1].map(|prime| {
            let mut span = Echelon::of(&self.primes[prime], self.probed[prime].relations.iter().cloned());
            let is_new = |integral: &&Integral| {
                let row = self.row(integral, prime);
                span.rank() < row.len() && span.insert(row.clone()).is_some()
            };
            integrals.iter().filter(is_new).cloned().collect_vec()
        });
        (first == second).then_some(first).ok_or_else(|| unlucky("its points disagree on a basis"))
    }

    /// The sector of the first relation with which an integral depends on the `others`, if it takes a relation for that.
    pub fn relating_sector(&self, integral: &Integral, others: &[Integral]) -> Option<SectorId> {
        let mut span = Echelon::of(&self.primes[0], others.iter().map(|other| self.row(other, 0).clone()));
        let depends = |span: &Echelon<'_, Prime>| span.remainder(self.row(integral, 0).clone()).iter().all(|&x| x == 0);
        if depends(&span) {
            return None;
        }
        let position =
            self.probed[0].relations.iter().position(|row| span.insert(row.clone()).is_some() && depends(&span));
        position.map(|position| self.relations[position].sector)
    }

    /// The integrals that neither vanish nor just equal an earlier one.
    pub fn distinct(&self, integrals: impl Iterator<Item = Integral>) -> Vec<Integral> {
        let mut seen = FxHashSet::default();
        let is_new = |integral: &Integral| {
            let row = self.row(integral, 0);
            row.iter().any(|&value| value != 0) && seen.insert(row)
        };
        integrals.filter(is_new).collect()
    }

    /// The integrals in a basis of the whole family, ready for any probe.
    pub fn in_basis(&self, integrals: &[Integral], basis: &[Integral], run: &Run<'_>) -> Result<Reduction> {
        let outputs = integrals.iter().chain(basis).map(|integral| self.outputs[self.position(integral)]);
        let relations = self.relations.iter().map(|relation| Some(relation.value));
        let program = Program::link(&self.blocks, &outputs.chain(relations).collect_vec(), run)?;
        Ok(Reduction::new(program, self.coefficients.clone(), integrals.len(), basis.len()))
    }
}
