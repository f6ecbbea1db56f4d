//! The frames modulo one prime, on lines through one point. The first two decide which masters can be canonical.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;

use super::blocks::{Dependence, Layout};
use super::changes::Changes;
use super::frame::{Frame, Standing};
use super::poles::{Poles, RootPoles};
use super::system::Task;
use crate::arithmetic::modular::Prime;
use crate::base::attempts::unlucky;
use crate::base::findings::Obstacle;
use crate::reconstruction::Line;
use crate::{Event, Result};

pub struct Frames<'a> {
    pub task: &'a Task<'a>,
    pub poles: &'a Poles,
    pub prime: &'a Prime,
    dependence: Dependence,
    /// The blocks that can be canonical, the lowest first. Before that is decided, they are all.
    blocks: Vec<Vec<usize>>,
    roots: Option<Vec<RootPoles>>,
    /// The batches of probes that a line takes.
    batches: usize,
    /// The work that the latest frame took.
    pub work: u64,
    /// By the number of the line and that of the eps.
    known: BTreeMap<(usize, usize), Rc<Frame>>,
}

impl<'a> Frames<'a> {
    pub fn new(task: &'a Task<'a>, poles: &'a Poles, prime: &'a Prime) -> Frames<'a> {
        let size = task.starts.len();
        let dependence = Dependence::new(size, poles.entries.iter().map(|entry| (entry.row, entry.column)));
        let blocks = dependence.blocks(&(0..size).collect_vec());
        Frames { task, poles, prime, dependence, blocks, roots: None, batches: 1, work: 0, known: BTreeMap::new() }
    }

    pub fn get(&mut self, line: usize, eps: usize) -> Result<Rc<Frame>> {
        if let Some(frame) = self.known.get(&(line, eps)) {
            return Ok(frame.clone());
        }
        let task = self.task;
        let prime = *self.prime;
        let spent = task.allowance.spent();
        let mut start = task.random_invariants(prime, 20);
        start[task.dimension] = prime.random_point(1 << 20 | eps as u64, 1)[0];
        let path = Line { prime, start, direction: task.random_invariants(prime, 1 << 21 | line as u64) };
        let wanted = self.blocks.iter().flatten().copied().sorted().collect_vec();
        let equations = self.poles.equations_on(task, &wanted, &path, &mut self.batches)?;
        let frame = Rc::new(Frame::new(task, path, equations, &self.blocks, &self.dependence, self.roots.as_deref())?);
        task.run.report(Event::Advance(1));
        self.work = task.allowance.spent() - spent;
        if self.roots.is_some() && frame.standings.iter().any(|standing| *standing != Standing::Whole) {
            return Err(unlucky("the canonical form on one line does not hold on another"));
        }
        self.known.insert((line, eps), frame.clone());
        Ok(frame)
    }

    /// Frees a frame, unless it is on the first line, where the changes are found.
    pub fn forget(&mut self, line: usize, eps: usize) {
        if line > 0 {
            self.known.remove(&(line, eps));
        }
    }

    /// The changes from the sections at that eps to those at the first.
    pub fn changes(&mut self, eps: usize, layout: &Layout) -> Result<Changes> {
        let changes = Changes::new(&*self.get(0, 0)?, &*self.get(0, eps)?, layout);
        changes.ok_or_else(|| unlucky("eps factors out at some of its values only"))
    }

    /// The blocks with those of one sector joined. A sum of integrals belongs to a sector, not to a part of one.
    fn by_sector(&self, blocks: &[Vec<usize>], roots: &[RootPoles]) -> Layout {
        let starts = self.task.starts;
        let masters = blocks.iter().flatten().copied().sorted().collect_vec();
        let is_tied = |&(a, b): &(usize, usize)| self.dependence.holds(a, b) || starts[a].sector == starts[b].sector;
        let pairs = masters.iter().copied().cartesian_product(masters.iter().copied()).filter(is_tied);
        Layout::new(&Dependence::new(starts.len(), pairs).blocks(&masters), roots)
    }

    /// For each starting master, what keeps it from a canonical form; and the layout of those that have one.
    pub fn decide(&mut self) -> Result<(Vec<Option<Obstacle>>, Layout)> {
        let first = self.get(0, 0)?;
        let second = self.get(0, 1)?;
        if first.standings != second.standings || first.roots != second.roots {
            return Err(unlucky("two values of eps disagree on the roots"));
        }
        let has_change = |layout: &Layout| Changes::new(&first, &second, layout).is_some();
        let own_obstacle = |(block, standing): (&Vec<usize>, &Standing)| match standing {
            Standing::NoSections => Some(Obstacle::NoFiniteBasis),
            _ => (!has_change(&Layout::new(std::slice::from_ref(block), &first.roots))).then_some(Obstacle::Epsilon),
        };
        let mut own = self.blocks.iter().zip(&first.standings).map(own_obstacle).collect_vec();
        loop {
            self.task.run.check_cancelled()?;
            let blocked = self.blocks.iter().zip(&own).filter(|(_, own)| own.is_some()).map(|(block, _)| block[0]);
            let blocked = blocked.collect_vec();
            let is_free = |master: usize| !blocked.iter().any(|&other| self.dependence.holds(master, other));
            let free = self.blocks.iter().filter(|block| is_free(block[0])).cloned().collect_vec();
            let layout = self.by_sector(&free, &first.roots);
            if has_change(&layout) {
                let mut obstacles = vec![None; self.task.starts.len()];
                for (block, own) in self.blocks.iter().zip(own).filter(|(block, _)| !is_free(block[0])) {
                    block.iter().for_each(|&master| obstacles[master] = own.or(Some(Obstacle::LowerSector)));
                }
                if free != self.blocks {
                    (self.blocks, self.batches) = (free, 1);
                }
                self.roots = Some(first.roots.clone());
                return Ok((obstacles, layout));
            }
            let counts = (1..free.len()).collect_vec();
            let spoiler =
                &free[counts.partition_point(|&count| has_change(&Layout::new(&free[..count], &first.roots)))];
            own[self.blocks.iter().position(|block| block == spoiler).expect("it is one of them")] =
                Some(Obstacle::Epsilon);
        }
    }
}
