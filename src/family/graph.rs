//! The Feynman diagram of a sector, where its propagators form one.

use itertools::Itertools;

use super::propagators::Propagator;
use super::{Body, Definition, Lines, lines_of, members};
use crate::Sector;
use crate::arithmetic::Echelon;
use crate::arithmetic::modular::MERSENNE;

/// Past this many independent vertices, listing all candidates takes too long.
const MOST_VERTICES: usize = 16;

/// Choices of a vertex that are tried before giving up.
const MOST_STEPS: usize = 20_000;

pub struct Edge {
    /// The position of its propagator.
    pub line: usize,
    pub ends: [usize; 2],
    pub is_massive: bool,
}

pub struct Graph {
    pub edges: Vec<Edge>,
    /// For each vertex, whether an external momentum enters there.
    pub legs: Vec<bool>,
}

/// Lines whose loop momenta add up to zero, with the ones that count negative.
#[derive(Clone, Copy)]
struct Vertex {
    lines: Lines,
    outgoing: Lines,
    /// The number of external momenta in the sum, where all of them count as one.
    legs: usize,
}

/// The momentum that the propagator squares, and whether it has a mass.
fn momentum(propagator: &Propagator<u64>, gram: &[Vec<u64>]) -> Option<(Vec<u64>, bool)> {
    let (prime, loops) = (MERSENNE, propagator.matrix.len());
    let first = (0..loops).find(|&a| propagator.matrix[a][a] != 0)?;
    let scale = propagator.matrix[first][first];
    let q = propagator.matrix[first].iter().map(|&x| prime.mul(x, prime.inverse(scale))).collect_vec();
    let is_square = (0..loops)
        .all(|a| q.iter().zip(&propagator.matrix[a]).all(|(&b, &x)| x == prime.mul(scale, prime.mul(q[a], b))));
    let rows = gram.iter().map(|row| prime.dot(row.iter().zip(&q[loops..]))).collect_vec();
    let massless = prime.mul(scale, prime.dot(rows.iter().zip(&q[loops..])));
    is_square.then_some((q, propagator.constant != massless))
}

/// The smallest sets of lines whose loop momenta add up to zero, with the best vertices first, and the rank of all.
fn candidates(momenta: &[Vec<u64>], loops: usize) -> Option<(Vec<Vertex>, usize)> {
    let prime = MERSENNE;
    let span = Echelon::of(&prime, (0..loops).map(|a| momenta.iter().map(|q| q[a]).collect()));
    let rank = momenta.len() - span.rank();
    let mut found = Vec::new();
    for set in (2..=loops + 1).flat_map(|size| (0..momenta.len()).combinations(size)).filter(|_| rank <= MOST_VERTICES)
    {
        let relation = Echelon::of(&prime, (0..loops).map(|a| set.iter().map(|&line| momenta[line][a]).collect()));
        let last = set.len() - 1;
        let weights = (0..last)
            .map(|at| relation.row(at).map(|row| prime.neg(row[last])))
            .chain([Some(1)])
            .collect::<Option<Vec<_>>>();
        let Some(weights) =
            weights.filter(|w| relation.rank() == last && w.iter().all(|&w| w == 1 || w == prime.neg(1)))
        else {
            continue;
        };
        let flow = (loops..momenta[0].len())
            .map(|leg| prime.dot(set.iter().map(|&line| &momenta[line][leg]).zip(&weights)))
            .collect_vec();
        let legs = flow.iter().filter(|&&x| x != 0).count();
        let bits = |wanted: &dyn Fn(u64) -> bool| {
            set.iter().zip(&weights).filter(|(_, w)| wanted(**w)).map(|(line, _)| 1 << line).sum()
        };
        found.push(Vertex {
            lines: bits(&|_| true),
            outgoing: bits(&|w| w != 1),
            legs: if legs == flow.len() { legs.min(1) } else { legs },
        });
    }
    found.sort_by_key(|vertex| (vertex.legs > 1, vertex.lines.count_ones(), vertex.legs));
    (rank <= MOST_VERTICES).then_some((found, rank))
}

/// Vertices in closed groups, each a part of the diagram that shares no loop with the others.
struct Assembly<'a> {
    candidates: &'a [Vertex],
    rank: usize,
    steps: usize,
    parts: Vec<Vec<Vertex>>,
}

impl Assembly<'_> {
    /// Each line needs one vertex that it enters and one that it leaves.
    fn complete(&mut self, entered: Lines, left: Lines) -> bool {
        let open = entered ^ left;
        let all = self.candidates.iter().fold(0, |all, vertex| all | vertex.lines);
        let Some(line) = members(if open != 0 { open } else { all & !entered }).next() else {
            return self.parts.iter().map(|part| part.len() - 1).sum::<usize>() == self.rank;
        };
        self.parts.extend((open == 0).then(Vec::new));
        for candidate in self.candidates.iter().filter(|vertex| vertex.lines >> line & 1 == 1) {
            let turns = (candidate.outgoing ^ entered) >> line & 1 == 1;
            let outgoing = if turns { candidate.lines ^ candidate.outgoing } else { candidate.outgoing };
            self.steps += 1;
            if self.steps < MOST_STEPS && outgoing & left == 0 && (candidate.lines ^ outgoing) & entered == 0 {
                self.parts.last_mut().expect("just begun").push(Vertex { outgoing, ..*candidate });
                if self.complete(entered | (candidate.lines ^ outgoing), left | outgoing) {
                    return true;
                }
                self.parts.last_mut().expect("just begun").pop();
            }
        }
        self.parts.truncate(self.parts.len() - usize::from(open == 0));
        false
    }
}

impl Definition {
    pub(crate) fn graph(&self, sector: &Sector) -> Option<Graph> {
        let Body::Propagators(exact) = &self.topology(sector.family())?.body else { return None };
        let (propagators, lines) =
            (exact.at_random(&self.field).ok()?, members(lines_of(sector.corner().indices())).collect_vec());
        let squares = lines.iter().map(|&line| momentum(&propagators.lines[line], &propagators.gram));
        let (momenta, masses): (Vec<_>, Vec<_>) = squares.collect::<Option<Vec<_>>>()?.into_iter().unzip();
        let (candidates, rank) = candidates(&momenta, propagators.loops)?;
        let mut assembly = Assembly { candidates: &candidates, rank, steps: 0, parts: Vec::new() };
        assembly.complete(0, 0).then_some(())?;

        // Each part hangs on the last vertex of the one before it, and a line in no part is a loop at the first vertex.
        let edges = lines.iter().zip(masses).map(|(&line, is_massive)| Edge { line, ends: [0, 0], is_massive });
        let mut graph = Graph { edges: edges.collect(), legs: vec![false] };
        for part in assembly.parts {
            for (place, vertex) in part.iter().enumerate() {
                graph.legs.extend((place > 0).then_some(false));
                let number = graph.legs.len() - 1;
                graph.legs[number] |= vertex.legs > 0;
                members(vertex.lines)
                    .for_each(|edge| graph.edges[edge].ends[(vertex.outgoing >> edge & 1) as usize] = number);
            }
        }
        Some(graph)
    }
}
