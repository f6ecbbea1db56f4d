//! A place for each vertex of a diagram.

use std::f64::consts::TAU;

use itertools::Itertools;

use crate::family::Graph;

pub type Point = [f64; 2];

/// The cycles that are tried as the rim of a diagram. The longest come early, and a poorer rim only gives a less tidy
/// picture.
const MOST_CYCLES: usize = 200;

pub fn along(from: Point, direction: Point, length: f64) -> Point {
    [from[0] + direction[0] * length, from[1] + direction[1] * length]
}

/// The direction from one point to another, and their distance.
pub fn towards(from: Point, to: Point) -> (Point, f64) {
    let x = to[0] - from[0];
    let y = to[1] - from[1];
    let length = (x * x + y * y).sqrt();
    (if length < 1e-6 { [0.0, -1.0] } else { [x / length, y / length] }, length)
}

/// Positions whose distances follow those in the graph, from a start that the `stride` picks.
fn relaxed(distances: &[Vec<f64>], stride: usize) -> Vec<Point> {
    let count = distances.len();
    let start = |vertex: usize| (vertex * vertex * stride + 7 * vertex) as f64 * 0.618 * TAU;
    let mut points: Vec<Point> = (0..count).map(|vertex| [start(vertex).cos(), start(vertex).sin()]).collect();
    for vertex in (0..count).cycle().take(80 * count).filter(|_| count > 1) {
        let mut sum = [0.0; 2];
        let mut weights = 0.0;
        for other in (0..count).filter(|&other| other != vertex) {
            let distance = distances[vertex][other];
            let (direction, _) = towards(points[other], points[vertex]);
            sum = along(sum, along(points[other], direction, distance), distance.powi(-2));
            weights += distance.powi(-2);
        }
        points[vertex] = sum.map(|x| x / weights);
    }
    points
}

/// Each simple cycle that goes on from a path through later vertices than its first.
fn cycles(neighbours: &[Vec<usize>], path: &mut Vec<usize>, found: &mut Vec<Vec<usize>>) {
    for &next in &neighbours[path[path.len() - 1]] {
        if next == path[0] && path.len() > 2 && path[1] < path[path.len() - 1] {
            found.push(path.clone());
        } else if next > path[0] && !path.contains(&next) && found.len() < MOST_CYCLES {
            path.push(next);
            cycles(neighbours, path, found);
            path.pop();
        }
    }
}

/// The cycle as a regular polygon, and each other vertex amid its neighbours. By Tutte's theorem that avoids most crossings.
fn inside(rim: &[usize], neighbours: &[Vec<usize>]) -> Vec<Point> {
    let mut points = vec![[0.0; 2]; neighbours.len()];
    let count = rim.len() as f64;
    for (place, &vertex) in rim.iter().enumerate() {
        let angle = TAU * ((place as f64 + 0.5) / count + 0.25);
        points[vertex] = [angle.cos(), angle.sin()];
    }
    for vertex in (0..40).flat_map(|_| 0..neighbours.len()).filter(|vertex| !rim.contains(vertex)) {
        let share = 1.0 / neighbours[vertex].len() as f64;
        points[vertex] = neighbours[vertex].iter().fold([0.0; 2], |sum, &other| along(sum, points[other], share));
    }
    points
}

/// Crossings and legs that have no way out count much, and a vertex that nearly lies on a line a little.
fn clutter(graph: &Graph, points: &[Point]) -> f64 {
    let side = |a: Point, b: Point, c: Point| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    let crosses = |[a, b]: [Point; 2], [c, d]: [Point; 2]| {
        side(a, b, c) * side(a, b, d) < -1e-9 && side(c, d, a) * side(c, d, b) < -1e-9
    };
    let width = points.iter().tuple_combinations().map(|(a, b)| towards(*a, *b).1).fold(1e-6, f64::max);
    let edges = graph
        .edges
        .iter()
        .map(|edge| (edge.ends[0].min(edge.ends[1]), edge.ends[0].max(edge.ends[1])))
        .unique()
        .collect_vec();
    let segments = edges.iter().map(|&(a, b)| [points[a], points[b]]).collect_vec();
    let crossings = segments.iter().tuple_combinations().filter(|(a, b)| crosses(**a, **b)).count();
    let is_free = |from: Point, angle: f64| {
        segments.iter().all(|&segment| !crosses(segment, [from, along(from, [angle.cos(), angle.sin()], width)]))
    };
    let legs = points.iter().zip(&graph.legs).filter(|(_, leg)| leg.is_some());
    let shut_in =
        legs.filter(|(from, _)| !(0..7).any(|step| is_free(**from, 0.1 + TAU / 7.0 * f64::from(step)))).count();
    let others = edges.iter().cartesian_product(0..points.len()).filter(|((a, b), c)| a != c && b != c);
    let detour = |a: Point, b: Point, c: Point| (towards(a, c).1 + towards(c, b).1 - towards(a, b).1) / width;
    let nearness = others.map(|(&(a, b), c)| (0.04 / (0.012 + detour(points[a], points[b], points[c]))).powi(2));
    crossings as f64 + 1.2 * shut_in as f64 + nearness.sum::<f64>()
}

/// The least cluttered of some layouts, with its long side flat.
pub fn layout(graph: &Graph) -> Vec<Point> {
    let count = graph.legs.len();
    let mut distances = vec![vec![count as f64; count]; count];
    for [a, b] in graph.edges.iter().map(|edge| edge.ends).filter(|[a, b]| a != b) {
        distances[a][b] = 1.0;
        distances[b][a] = 1.0;
    }
    let neighbours =
        distances.iter().map(|row| row.iter().positions(|&distance| distance == 1.0).collect_vec()).collect_vec();
    for (via, (from, to)) in (0..count).cartesian_product((0..count).cartesian_product(0..count)) {
        distances[from][to] = distances[from][to].min(distances[from][via] + distances[via][to]);
    }
    let mut rims = Vec::new();
    (0..count).for_each(|first| cycles(&neighbours, &mut vec![first], &mut rims));
    let is_chain = rims.is_empty() && neighbours.iter().all(|adjacent| adjacent.len() <= 2);
    if let Some(end) = neighbours.iter().position(|adjacent| adjacent.len() == 1).filter(|_| is_chain) {
        return (0..count).map(|vertex| [if vertex == end { 0.0 } else { distances[end][vertex] }, 0.0]).collect();
    }
    let relaxed = (1..=12).map(|stride| (relaxed(&distances, stride), 0.0));
    let layouts = relaxed.chain(rims.iter().map(|rim| (inside(rim, &neighbours), 0.4)));
    let (points, _) =
        layouts.min_by_key(|(points, handicap)| (50.0 * (clutter(graph, points) + handicap)) as i64).expect("several");
    let turned = |[x, y]: Point| {
        points.iter().map(|point| [point[0] * x + point[1] * y, point[1] * x - point[0] * y]).collect_vec()
    };
    let flat = graph.edges.iter().map(|edge| turned(towards(points[edge.ends[0]], points[edge.ends[1]]).0));
    flat.min_by_key(|points| (100.0 * (range(points, 1).1 - range(points, 1).0)) as i64).unwrap_or(points)
}

pub fn range(points: &[Point], axis: usize) -> (f64, f64) {
    points.iter().map(|point| point[axis]).minmax().into_option().unwrap_or_default()
}
