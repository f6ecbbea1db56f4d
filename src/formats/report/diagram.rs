//! A sector's diagram as SVG that stands alone.

use std::f64::consts::TAU;

use itertools::Itertools;

use super::layout::{Point, along, layout, range, towards};
use super::markup::escaped;
use crate::Integral;
use crate::family::{Graph, LineKind};

/// The length of an external leg, which leaves room for its label inside the picture.
const LEG: f64 = 17.0;
const LETTER: Point = [5.2, 9.0];
const RED: &str = "#d6362f";

/// The colours of the masses. Eyes that confuse red and green can tell them apart too.
const COLOURS: [&str; 6] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#7a5200"];

/// The attributes of a line with the mass of that number.
pub fn massive(number: usize) -> String {
    format!(
        "stroke=\"{}\" stroke-width=\"{}\"",
        COLOURS[number % COLOURS.len()],
        3.0 + 1.5 * (number / COLOURS.len()) as f64
    )
}

/// The control points of a cubic.
type Curve = [Point; 4];

fn at(curve: &Curve, t: f64) -> Point {
    let weights = [(1.0 - t).powi(3), 3.0 * t * (1.0 - t).powi(2), 3.0 * t * t * (1.0 - t), t.powi(3)];
    curve.iter().zip(weights).fold([0.0; 2], |sum, (point, weight)| along(sum, *point, weight))
}

fn normal(curve: &Curve, t: f64) -> Point {
    let [x, y] = towards(at(curve, t - 0.02), at(curve, t + 0.02)).0;
    [-y, x]
}

fn straight(from: Point, to: Point) -> Curve {
    let (direction, length) = towards(from, to);
    [0.0, 1.0, 2.0, 3.0].map(|third| along(from, direction, length * third / 3.0))
}

fn path(curve: &Curve, attributes: &str) -> String {
    let [start, rest @ ..] = curve.map(|[x, y]| format!("{x:.1} {y:.1}"));
    format!("<path d=\"M{start}C{}\" {attributes}/>", rest.join(" "))
}

fn directions() -> impl Iterator<Item = Point> + Clone {
    (0..24).map(|step| f64::from(step) * TAU / 24.0).map(|angle| [angle.cos(), angle.sin()])
}

/// What has been drawn, as boxes by their centres and half their sizes.
#[derive(Default)]
struct Taken(Vec<(Point, Point)>);

impl Taken {
    fn add(&mut self, curve: &Curve) {
        self.0.extend((0..=24).map(|step| (at(curve, f64::from(step) / 24.0), [1.0; 2])));
    }

    /// The gap between a box and all else. It is negative if they overlap.
    fn gap(&self, centre: Point, half: Point) -> f64 {
        let gap = |(other, size): &(Point, Point)| {
            let [x, y] = [0, 1].map(|axis| (other[axis] - centre[axis]).abs() - half[axis] - size[axis]);
            if x > 0.0 && y > 0.0 { x.hypot(y) } else { x.max(y) }
        };
        self.0.iter().map(gap).fold(f64::MAX, f64::min)
    }

    /// The curve that has the most room at some places along it, and leads away from the `vertices`.
    fn choose(&mut self, curves: impl Iterator<Item = Curve>, places: &[f64], vertices: &[Point]) -> Curve {
        let away =
            |point: Point| vertices.iter().map(|&vertex| towards(vertex, point).1).sum::<f64>() / vertices.len() as f64;
        let room = |curve: &Curve| {
            let points = places.iter().map(|&t| at(curve, t));
            (10.0 * points.map(|point| self.gap(point, [0.0; 2]) + away(point)).sum::<f64>()) as i64
        };
        let best = curves.max_by_key(room).expect("several curves");
        self.add(&best);
        best
    }

    /// Writes a text beside one of some points, each with its direction. The earlier ones are better.
    fn label(&mut self, text: &str, class: &str, anchors: impl Iterator<Item = (Point, Point)>) -> String {
        let half = [LETTER[0] * text.chars().count() as f64 / 2.0, LETTER[1] / 2.0];
        let centre =
            |(point, [x, y]): (Point, Point)| along(point, [x, y], 3.5 + (half[0] * x).abs() + (half[1] * y).abs());
        let best = anchors
            .map(centre)
            .min_by_key(|&centre| (-2.0 * self.gap(centre, half).min(2.0)) as i64)
            .expect("several anchors");
        self.0.push((best, [half[0] + 1.0, half[1] + 1.0]));
        format!("<text class=\"{class}\" x=\"{:.1}\" y=\"{:.1}\">{}</text>", best[0], best[1] + 3.2, escaped(text))
    }
}

/// A graph with all but its dots and numerators drawn.
pub struct Diagram {
    /// The position of each line's propagator, and its curve.
    curves: Vec<(usize, Curve)>,
    drawing: String,
    /// The corners of the box around the whole diagram.
    corners: [Point; 2],
}

/// Lines between the same vertices fan out, and a loop goes where there is room.
fn curves(graph: &Graph, points: &[Point], taken: &mut Taken) -> Vec<(usize, Curve)> {
    let ends = |edge: usize| graph.edges[edge].ends.into_iter().sorted().collect_vec();
    // Two fans at one vertex of a triangle would cross at their usual width.
    let pairs = (0..graph.edges.len()).map(ends).filter(|ends| ends[0] != ends[1]).counts();
    let is_crowded = pairs.len() >= points.len() && pairs.values().filter(|&&count| count > 1).count() > 1;
    let width = if is_crowded { 0.32 } else { 0.62 };
    let mut curve = |number: usize| {
        let from = points[ends(number)[0]];
        let to = points[ends(number)[1]];
        if ends(number)[0] == ends(number)[1] {
            let turned = |[x, y]: Point, side: f64| along(along(from, [x, y], 44.0), [-y, x], 32.0 * side);
            let curve = taken.choose(
                directions().map(|out| [from, turned(out, -1.0), turned(out, 1.0), from]),
                &[0.15, 0.3, 0.5, 0.7, 0.85],
                points,
            );
            // No leg is to end inside it.
            [0.35, 0.5, 0.65].into_iter().for_each(|t| taken.add(&straight(from, at(&curve, t))));
            return curve;
        }
        let twins = (0..graph.edges.len()).filter(|&edge| ends(edge) == ends(number)).collect_vec();
        let place = twins.iter().position(|&edge| edge == number).expect("its own twin") as f64;
        let count = twins.len() as f64;
        let ([x, y], length) = towards(from, to);
        let spread =
            if points.len() == 2 { 1.25 / (count - 1.0).max(1.0) } else { width / (count - 1.0).max(1.0).sqrt() };
        let bend = (place - (count - 1.0) / 2.0) * length * spread;
        let inset = if points.len() == 2 && bend != 0.0 { 0.04 } else { 0.3 };
        let control = |share: f64| along(along(from, [x, y], share * length), [-y, x], bend);
        let curve = [from, control(inset), control(1.0 - inset), to];
        taken.add(&curve);
        curve
    };
    let order = (0..graph.edges.len()).sorted_by_key(|&edge| ends(edge)[0] == ends(edge)[1]);
    order.map(|edge| (edge, curve(edge))).sorted_by_key(|(edge, _)| *edge).collect()
}

impl Diagram {
    /// Lays a graph out. `masses` must have the mass of each massive line.
    pub fn new(graph: &Graph, masses: &[String]) -> Diagram {
        let points = layout(graph);
        let mut taken = Taken::default();
        let mut parts = Vec::new();
        let [(left, right), (top, bottom)] = [0, 1].map(|axis| range(&points, axis));
        let room = if points.len() == 2 { 62.0 } else { 50.0 + 12.0 * points.len() as f64 };
        let scale = (room / (right - left).max(1e-6)).min(0.8 * room / (bottom - top).max(1e-6));
        let points = points.iter().map(|&[x, y]| [scale * (x - left), scale * (y - top)]).collect_vec();
        let curves = curves(graph, &points, &mut taken);

        // Each line lies on a white band that stops short of its ends, so that a crossing shows a gap.
        let band = |curve: &Curve| {
            path(
                curve,
                "stroke=\"#fff\" stroke-width=\"8\" pathLength=\"10\" stroke-dasharray=\"0 2.5 5 9\" stroke-linecap=\"butt\"",
            )
        };
        for (edge, (_, curve)) in graph.edges.iter().zip(&curves) {
            parts.push(band(curve));
            parts.push(match &edge.kind {
                LineKind::Massless => path(curve, "class=\"massless\""),
                LineKind::Massive(mass) => path(
                    curve,
                    &format!(
                        "class=\"massive\" {}",
                        massive(masses.iter().position(|known| known == mass).unwrap_or(0))
                    ),
                ),
                LineKind::Linear => [
                    path(curve, "class=\"linear\" stroke-width=\"4.2\""),
                    path(curve, "stroke=\"#fff\" stroke-width=\"2\""),
                ]
                .concat(),
            });
        }
        for (_, (_, curve)) in graph.edges.iter().zip(&curves).filter(|(edge, _)| edge.is_cut) {
            let mark = straight(
                along(at(curve, 0.3), normal(curve, 0.3), -7.0),
                along(at(curve, 0.3), normal(curve, 0.3), 7.0),
            );
            taken.add(&mark);
            parts.push(path(
                &mark,
                &format!("class=\"cut\" stroke=\"{RED}\" stroke-width=\"1.5\" stroke-dasharray=\"2 2.5\""),
            ));
        }
        let legs = points.iter().zip(&graph.legs).filter_map(|(&from, text)| {
            let text = text.as_ref()?;
            Some((
                text,
                taken.choose(directions().map(|out| straight(from, along(from, out, LEG))), &[0.5, 1.0, 1.5], &points),
            ))
        });
        let mut texts = Vec::new();
        for (text, leg) in legs.collect_vec() {
            let out = towards(leg[0], leg[3]).0;
            let around = directions().sorted_by_key(|&other| (100.0 * towards(out, other).1) as i64);
            let further = [0.0, 6.0, 12.0].into_iter().cartesian_product(around.collect_vec());
            parts.push(path(&leg, "class=\"leg\" stroke=\"#777\""));
            texts.push(taken.label(text, "momentum", further.map(|(step, side)| (along(leg[3], side, step), side))));
        }
        for (edge, (_, curve)) in graph.edges.iter().zip(&curves) {
            let places = itertools::iproduct!([2.5, 5.5], [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8], [1.0, -1.0]);
            let anchors = places.map(|(step, t, side)| (t, step, normal(curve, t).map(|x| x * side)));
            texts.push(taken.label(
                &(edge.line + 1).to_string(),
                "line",
                anchors.map(|(t, step, side)| (along(at(curve, t), side, step), side)),
            ));
        }
        let vertices =
            points.iter().map(|[x, y]| format!("<circle class=\"vertex\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2\"/>"));
        let lines = "<g fill=\"none\" stroke=\"#000\" stroke-linecap=\"round\">";
        let drawing =
            format!("{lines}{}</g>{}<g fill=\"#444\">{}</g>", parts.concat(), vertices.format(""), texts.concat());
        let corners =
            taken.0.iter().flat_map(|&(centre, half)| [-1.0, 1.0].map(|side| along(centre, half, side))).collect_vec();
        let [(left, right), (top, bottom)] = [0, 1].map(|axis| range(&corners, axis));
        let curves = curves.into_iter().map(|(edge, curve)| (graph.edges[edge].line, curve)).collect();
        Diagram { curves, drawing, corners: [[left - 4.0, top - 4.0], [right + 4.0, bottom + 4.0]] }
    }

    /// The diagram of one integral of the sector.
    pub fn svg(&self, integral: &Integral) -> String {
        let [[left, mut top], [right, bottom]] = self.corners;
        let mut marks = String::new();
        for (line, curve) in &self.curves {
            let dots = (integral.indices()[*line] - 1).min(6);
            for [x, y] in (1..=dots).map(|dot| at(curve, f64::from(dot) / f64::from(dots + 1))) {
                marks +=
                    format!("<circle class=\"dot\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.6\" fill=\"{RED}\"/>").as_str();
            }
        }
        let power = |(line, index): (usize, &i32)| {
            format!("D{}{}", line + 1, if *index < -1 { format!("^{}", -index) } else { String::new() })
        };
        let numerators = integral.indices().iter().enumerate().filter(|(_, index)| **index < 0).map(power).join(" ");
        if !numerators.is_empty() {
            let place = format!("x=\"{:.1}\" y=\"{:.1}\"", (left + right) / 2.0, top - 1.0);
            marks += &format!(
                "<text class=\"numerator\" {place} font-weight=\"bold\" fill=\"{RED}\">&#215; {numerators}</text>"
            );
            top -= 12.0;
        }
        let width = right - left;
        let height = bottom - top;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"{left:.1} {top:.1} {width:.1} {height:.1}\" width=\"{width:.0}\" \
             font-family=\"sans-serif\" font-size=\"9\" text-anchor=\"middle\" role=\"img\"><title>{}</title>{}{marks}</svg>",
            escaped(integral),
            self.drawing,
        )
    }
}
