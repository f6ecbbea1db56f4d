//! The Feynman diagram of a sector, where its propagators form one.

use itertools::Itertools;

use super::propagators::Propagator;
use super::{Body, Definition, Lines, lines_of, members};
use crate::Sector;
use crate::arithmetic::modular::MERSENNE;
use crate::arithmetic::{Echelon, Field, Fraction, Numbers};

/// Past this many independent vertices, listing all candidates takes too long.
const MOST_VERTICES: usize = 16;

/// Choices of a vertex that are tried before giving up. Real diagrams take far fewer, and giving up only loses a
/// picture.
const MOST_STEPS: usize = 20_000;

#[derive(Clone, PartialEq)]
pub enum LineKind {
    Massless,
    /// A massive line, with the square of its mass.
    Massive(String),
    Linear,
}

pub struct Edge {
    /// The position of the line's propagator.
    pub line: usize,
    pub ends: [usize; 2],
    pub kind: LineKind,
    pub is_cut: bool,
}

pub struct Graph {
    pub edges: Vec<Edge>,
    /// For each vertex, the multiple of each external momentum that enters there, modulo 2^61 - 1.
    pub flows: Vec<Vec<u64>>,
    /// For each vertex, the shortest text for the momentum that enters there, unless that is zero.
    pub legs: Vec<Option<String>>,
}

/// Lines whose loop momenta add up to zero, with the ones that count negative.
#[derive(Clone, Copy)]
struct Vertex {
    lines: Lines,
    outgoing: Lines,
    /// The number of external momenta in the sum, where all of them count as one.
    legs: usize,
}

/// The momentum of a propagator. That of a linear one is the loop momentum that it holds.
fn momentum(
    field: &Field,
    propagator: &Propagator<Fraction>,
    gram: &[Vec<Fraction>],
) -> Option<(Vec<Fraction>, LineKind)> {
    let matrix = &propagator.matrix;
    let loops = propagator.matrix.len();
    let rank = Echelon::of(field, matrix.iter().cloned()).rank();
    let over = |row: Vec<&Fraction>, scale: &Fraction| {
        row.iter().map(|x| field.product(x, &field.reciprocal(scale))).collect_vec()
    };
    let Some(first) = (0..loops).find(|&a| !matrix[a][a].is_zero()) else {
        let (a, leg) =
            (0..loops).cartesian_product(0..loops + gram.len()).find(|&(a, leg)| !matrix[a][leg].is_zero())?;
        let q =
            [over(matrix.iter().map(|row| &row[leg]).collect(), &matrix[a][leg]), vec![field.integer(0); gram.len()]];
        return (rank == 1).then(|| (q.concat(), LineKind::Linear));
    };
    let scale = &matrix[first][first];
    let q = over(matrix[first].iter().collect(), &matrix[first][first]);
    let products = (0..gram.len()).cartesian_product(0..gram.len());
    let mass = products.fold(field.negative(&over(vec![&propagator.constant], scale)[0]), |sum, (a, b)| {
        field.plus_product(&sum, &field.product(&q[loops + a], &q[loops + b]), &gram[a][b])
    });
    (rank == 1).then(|| (q, if mass.is_zero() { LineKind::Massless } else { LineKind::Massive(field.print(&mass)) }))
}

/// A flow as a sum of the `legs`. Those that momentum conservation gives come last, and are taken if that is shorter.
fn flow_text(flow: &[u64], legs: &[(String, Vec<u64>)]) -> Option<String> {
    let prime = MERSENNE;
    let (free, given) = legs.split_at(flow.len());
    let plain = free.iter().map(|(name, _)| name).zip(flow.iter().copied()).collect_vec();
    let with = |((name, multiples), sign): (&'_ (String, Vec<u64>), u64)| {
        let rest =
            plain.iter().zip(multiples).map(|((name, x), &y)| (name.to_string(), prime.sub(*x, prime.mul(sign, y))));
        rest.chain([(name.clone(), sign)]).collect_vec()
    };
    let sums = given.iter().cartesian_product([1, prime.neg(1)]).map(with);
    let sums = [plain.iter().map(|(name, x)| (name.to_string(), *x)).collect_vec()].into_iter().chain(sums);
    let cost = |sum: &Vec<(String, u64)>| {
        (sum.iter().filter(|(_, x)| *x != 0).count(), sum.iter().filter(|(_, x)| *x > 1).count())
    };
    let term = |(name, x): (String, u64)| match prime.small_rational(x, 1 << 20) {
        Some((0, _)) => String::new(),
        Some((above, below)) => {
            let sign = if prime.mul(x, below) == above { '+' } else { '\u{2212}' };
            let [above, below] =
                [("", above), ("/", below)].map(|(mark, n)| if n == 1 { String::new() } else { format!("{mark}{n}") });
            format!("{sign}{above}{name}{below}")
        }
        None => format!("+c {name}"),
    };
    let text = sums.min_by_key(cost)?.into_iter().map(term).join("");
    (!text.is_empty()).then(|| text.trim_start_matches('+').to_owned())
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

impl Graph {
    /// Hangs a part on the vertex, and with the sign, that leave the fewest legs: where two bubbles meet, no momentum enters.
    fn attach(&mut self, part: &[Vertex], momenta: &[Vec<u64>], loops: usize) {
        let prime = MERSENNE;
        let flow = |vertex: &Vertex, sign: u64| {
            let signed = |edge: usize, leg: usize| {
                if vertex.outgoing >> edge & 1 == 1 { momenta[edge][leg] } else { prime.neg(momenta[edge][leg]) }
            };
            let sum = |leg: usize| members(vertex.lines).fold(0, |sum, edge| prime.add(sum, signed(edge, leg)));
            (loops..momenta[0].len()).map(|leg| prime.mul(sign, sum(leg))).collect_vec()
        };
        let plus = |a: &[u64], b: Vec<u64>| a.iter().zip(b).map(|(&x, y)| prime.add(x, y)).collect_vec();
        let size = |flow: &[u64]| flow.iter().filter(|&&x| x != 0).count() as i64;
        let choices = itertools::iproduct!([1, prime.neg(1)], (0..self.flows.len()).rev(), 0..part.len());
        let growth = |&(sign, old, new): &(u64, usize, usize)| {
            let old = &self.flows[old];
            let new = flow(&part[new], sign);
            let apart = [size(old), size(&new)];
            let joined = size(&plus(old, new));
            (joined.min(1) - apart[0].min(1) - apart[1].min(1), joined - apart[0] - apart[1])
        };
        let (sign, old, joint) = choices.min_by_key(growth).expect("a vertex");
        for (place, vertex) in part.iter().enumerate() {
            self.flows.extend((place != joint).then(|| vec![0; momenta[0].len() - loops]));
            let number = if place == joint { old } else { self.flows.len() - 1 };
            self.flows[number] = plus(&self.flows[number], flow(vertex, sign));
            members(vertex.lines)
                .for_each(|edge| self.edges[edge].ends[(vertex.outgoing >> edge & 1) as usize] = number);
        }
    }
}

impl Definition {
    pub(crate) fn graph(&self, sector: &Sector) -> Option<Graph> {
        let topology = self.topology(sector.family())?;
        let point = MERSENNE.random_point(0, self.field.width());
        let Body::Propagators(propagators) = &topology.body else { return None };
        let at_random =
            |values: &[Fraction]| values.iter().map(|value| value.at(MERSENNE, &point)).collect::<Option<Vec<_>>>();
        let mut edges = Vec::new();
        let mut momenta = Vec::new();
        for line in members(lines_of(sector.corner().indices())) {
            let (momentum, kind) = momentum(&self.field, &propagators.lines[line], &propagators.gram)?;
            edges.push(Edge { line, ends: [0, 0], kind, is_cut: topology.cut >> line & 1 == 1 });
            momenta.push(at_random(&momentum)?);
        }
        let (candidates, rank) = candidates(&momenta, propagators.loops).filter(|_| !edges.is_empty())?;
        let mut assembly = Assembly { candidates: &candidates, rank, steps: 0, parts: Vec::new() };
        assembly.complete(0, 0).then_some(())?;

        // A line in no part is a loop at the first vertex.
        let mut graph = Graph { edges, flows: vec![vec![0; propagators.gram.len()]], legs: Vec::new() };
        assembly.parts.iter().for_each(|part| graph.attach(part, &momenta, propagators.loops));
        let legs = topology
            .legs
            .iter()
            .map(|(name, multiples)| Some((name.clone(), at_random(multiples)?)))
            .collect::<Option<Vec<_>>>()?;
        let [forward, opposite] = [1, MERSENNE.neg(1)].map(|sign| {
            graph
                .flows
                .iter()
                .map(|flow| flow_text(&flow.iter().map(|&x| MERSENNE.mul(sign, x)).collect_vec(), &legs))
                .collect_vec()
        });
        // All momenta may be reversed.
        let minuses =
            |legs: &[Option<String>]| legs.iter().flatten().map(|text| text.matches('\u{2212}').count()).sum::<usize>();
        Some(Graph { legs: if minuses(&opposite) < minuses(&forward) { opposite } else { forward }, ..graph })
    }
}
