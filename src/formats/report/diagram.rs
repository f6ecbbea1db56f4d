//! A sector's diagram as inline SVG.

use std::f64::consts::TAU;
use std::fmt::Write;

use itertools::Itertools;

use crate::Integral;
use crate::family::Graph;

type Point = [f64; 2];

const WIDTH: f64 = 170.0;
const HEIGHT: f64 = 140.0;
const LEG: f64 = 16.0;

fn along(from: Point, direction: Point, length: f64) -> Point {
    [from[0] + direction[0] * length, from[1] + direction[1] * length]
}

/// The direction from one point to another, and their distance.
fn towards(from: Point, to: Point) -> (Point, f64) {
    let (x, y) = (to[0] - from[0], to[1] - from[1]);
    let length = (x * x + y * y).sqrt();
    (if length < 1e-6 { [0.0, -1.0] } else { [x / length, y / length] }, length)
}

/// Positions whose distances follow those in the graph, from a start that the `stride` picks.
fn relaxed(distances: &[Vec<f64>], stride: usize) -> Vec<Point> {
    let count = distances.len();
    let start = |vertex: usize| (vertex * vertex * stride + 7 * vertex) as f64 * 0.618 * TAU;
    let mut points: Vec<Point> = (0..count).map(|vertex| [start(vertex).cos(), start(vertex).sin()]).collect();
    for vertex in (0..count).cycle().take(80 * count).filter(|_| count > 1) {
        let (mut sum, mut weights) = ([0.0; 2], 0.0);
        for other in (0..count).filter(|&other| other != vertex) {
            let (distance, (direction, _)) = (distances[vertex][other], towards(points[other], points[vertex]));
            sum = along(sum, along(points[other], direction, distance), distance.powi(-2));
            weights += distance.powi(-2);
        }
        points[vertex] = sum.map(|x| x / weights);
    }
    points
}

/// Crossings count much, and a vertex that nearly lies on a line a little.
fn clutter(graph: &Graph, points: &[Point]) -> f64 {
    let side = |a: Point, b: Point, c: Point| (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
    let crosses = |[a, b]: [Point; 2], [c, d]: [Point; 2]| {
        side(a, b, c) * side(a, b, d) < -1e-9 && side(c, d, a) * side(c, d, b) < -1e-9
    };
    let segments = graph.edges.iter().map(|edge| edge.ends.map(|end| points[end])).collect_vec();
    let crossings = segments.iter().tuple_combinations().filter(|(a, b)| crosses(**a, **b)).count();
    let detours = segments.iter().cartesian_product(points).filter(|(ends, point)| !ends.contains(point));
    let nearness = detours.map(|([a, b], c)| 0.02 / (0.02 + towards(*a, *c).1 + towards(*c, *b).1 - towards(*a, *b).1));
    crossings as f64 + nearness.sum::<f64>()
}

/// A graph with a place for each vertex.
pub struct Diagram {
    graph: Graph,
    points: Vec<Point>,
}

impl Diagram {
    pub fn new(graph: Graph) -> Diagram {
        let count = graph.legs.len();
        let mut distances = vec![vec![count as f64; count]; count];
        graph
            .edges
            .iter()
            .for_each(|edge| [0, 1].iter().for_each(|&end| distances[edge.ends[end]][edge.ends[1 - end]] = 1.0));
        for (via, (from, to)) in (0..count).cartesian_product((0..count).cartesian_product(0..count)) {
            distances[from][to] = distances[from][to].min(distances[from][via] + distances[via][to]);
        }
        let layouts = (1..=12).map(|stride| relaxed(&distances, stride));
        let mut points =
            layouts.min_by_key(|points| (100.0 * clutter(&graph, points)) as i64).expect("several layouts");
        // The longest extent lies flat.
        let pairs = points.iter().tuple_combinations().map(|(a, b)| towards(*a, *b));
        let [x, y] = pairs.max_by(|a, b| a.1.total_cmp(&b.1)).map_or([1.0, 0.0], |(direction, _)| direction);
        points.iter_mut().for_each(|point| *point = [point[0] * x + point[1] * y, point[1] * x - point[0] * y]);
        let range = |axis: usize| points.iter().map(|point| point[axis]).minmax().into_option().expect("a vertex");
        let [(left, right), (top, bottom)] = [0, 1].map(range);
        let scale = ((WIDTH - 60.0) / (right - left)).min((HEIGHT - 56.0) / (bottom - top)).min(80.0);
        let place = |point: Point| {
            [
                WIDTH / 2.0 + scale * (point[0] - (left + right) / 2.0),
                HEIGHT / 2.0 + scale * (point[1] - (top + bottom) / 2.0),
            ]
        };
        Diagram { points: points.into_iter().map(place).collect(), graph }
    }

    /// The control points of the curve of an edge. Lines between the same vertices fan out.
    fn curve(&self, number: usize) -> [Point; 4] {
        let ends = |edge: usize| self.graph.edges[edge].ends.into_iter().sorted().collect_vec();
        let twins = (0..self.graph.edges.len()).filter(|&edge| ends(edge) == ends(number)).collect_vec();
        let place = twins.iter().position(|&edge| edge == number).expect("its own twin") as f64;
        let (from, to) = (self.points[ends(number)[0]], self.points[ends(number)[1]]);
        let (direction, length) = towards(from, to);
        if length < 1e-6 {
            let outward = towards([WIDTH / 2.0, HEIGHT / 2.0], from).0;
            let turn = if self.points.len() == 1 { TAU / twins.len() as f64 * place } else { 1.3 + 1.2 * place };
            let control =
                |angle: f64| along(from, [angle.cos(), angle.sin()], if self.points.len() == 1 { 70.0 } else { 42.0 });
            let angle = outward[1].atan2(outward[0]) + turn;
            return [from, control(angle - 0.65), control(angle + 0.65), to];
        }
        let bend = (place - (twins.len() - 1) as f64 / 2.0) * length * 1.1 / twins.len().max(2) as f64 * 1.4;
        let control = |share: f64| along(along(from, direction, share * length), [-direction[1], direction[0]], bend);
        [from, control(0.2), control(0.8), to]
    }

    /// The diagram of one integral of the sector.
    pub fn svg(&self, integral: &Integral) -> String {
        let mut svg = format!("<svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" width=\"{WIDTH}\" role=\"img\">");
        let mut put = |part: std::fmt::Arguments<'_>| svg.write_fmt(part).expect("a string takes any text");
        let centre = [WIDTH / 2.0, HEIGHT / 2.0];
        for (&[x, y], _) in self.points.iter().zip(&self.graph.legs).filter(|(_, has_leg)| **has_leg) {
            let [u, v] = along([x, y], towards(centre, [x, y]).0, LEG);
            put(format_args!("<path class=\"leg\" d=\"M{x:.1} {y:.1}L{u:.1} {v:.1}\"/>"));
        }
        for (number, edge) in self.graph.edges.iter().enumerate() {
            let (controls, dots) = (self.curve(number), (integral.indices()[edge.line] - 1).min(6));
            let at = |t: f64| {
                let weights = [(1.0 - t).powi(3), 3.0 * t * (1.0 - t).powi(2), 3.0 * t * t * (1.0 - t), t.powi(3)];
                controls.iter().zip(weights).fold([0.0; 2], |sum, (point, weight)| along(sum, *point, weight))
            };
            let [start, rest @ ..] = controls.map(|[x, y]| format!("{x:.1} {y:.1}"));
            let class = if edge.is_massive { "massive" } else { "massless" };
            put(format_args!("<path class=\"{class}\" d=\"M{start}C{}\"/>", rest.join(" ")));
            for [x, y] in (1..=dots).map(|dot| at(f64::from(dot) / f64::from(dots + 1))) {
                put(format_args!("<circle class=\"dot\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"4\"/>"));
            }
            let [x, y] = towards(at(0.45), at(0.55)).0;
            let away = towards(centre, at(0.5)).0;
            let [x, y] = along(at(0.5), [-y, x], if x * away[1] - y * away[0] < 0.0 { -8.5 } else { 8.5 });
            put(format_args!("<text x=\"{x:.1}\" y=\"{:.1}\">{}</text>", y + 3.0, edge.line + 1));
        }
        let power = |(line, index): (usize, &i32)| {
            format!("D{}{}", line + 1, if *index < -1 { format!("^{}", -index) } else { String::new() })
        };
        let numerators = integral.indices().iter().enumerate().filter(|(_, index)| **index < 0).map(power).join(" ");
        if !numerators.is_empty() {
            put(format_args!("<text class=\"numerator\" x=\"2\" y=\"11\">&#215; {numerators}</text>"));
        }
        svg + "</svg>"
    }
}
