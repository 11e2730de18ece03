//! The network as a map, coloured by volume over capacity.

use std::collections::BTreeMap;
use std::fmt::Write;

use hessbar_traffic::{Assignment, Link, Nodes};

use crate::console::counted;

const WIDTH: f64 = 800.0;
const GREATEST_HEIGHT: f64 = 860.0;
const MARGIN: f64 = 12.0;
const LEGEND_HEIGHT: f64 = 30.0;
const LEGEND_SPACING: f64 = 112.0;
/// Lines come in this many widths, so that one element draws many links.
const WIDTH_STEPS: f64 = 8.0;
/// No city spans more degrees than this.
const WIDEST_SPAN_IN_DEGREES: f64 = 10.0;

/// A name and a colour, in the order of drawing. The loads darken from one band to the next, so
/// that they can be told apart without their hue.
const BANDS: [(&str, &str); 7] = [
    ("connector", "#d5d9de"),
    ("below 0.5", "#8fc7e0"),
    ("0.5 to 0.8", "#e8b931"),
    ("0.8 to 1", "#e8772e"),
    ("1 to 1.25", "#c62828"),
    ("above 1.25", "#5e0b3a"),
    ("closed", "#000000"),
];
const CONNECTOR: usize = 0;
const CLOSED: usize = 6;
/// Where each band of load ends.
const LOAD_LIMITS: [f64; 4] = [0.5, 0.8, 1.0, 1.25];

type Point = [f64; 2];

/// The drawing and a note on how to read it, or `None` if no link has both its nodes placed.
pub(super) fn draw(assignment: &Assignment, nodes: &Nodes) -> Option<(String, String)> {
    let links = assignment.network().links();
    let ends = |link: &Link| Some([nodes.position(link.from)?, nodes.position(link.to)?]);
    let placed: Vec<(usize, [Point; 2])> = links
        .iter()
        .enumerate()
        .filter_map(|(index, link)| Some((index, ends(link)?)))
        .collect();
    let frame = Frame::fit(placed.iter().flat_map(|(_, ends)| *ends))?;

    let (flows, loads) = (assignment.link_flows(), assignment.volume_over_capacity());
    let greatest_flow = flows.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let widest = (300.0 / (placed.len() as f64).sqrt()).clamp(2.0, 9.0);
    let line_width = |step: u8| widest * f64::from(step) / WIDTH_STEPS;
    let mut outlines: BTreeMap<(usize, u8), String> = BTreeMap::new();
    for &(index, ends) in &placed {
        let band = band(assignment, index, loads[index]);
        let step = match band {
            CONNECTOR => 1,
            CLOSED => 4,
            _ => ((flows[index] / greatest_flow).sqrt() * WIDTH_STEPS)
                .ceil()
                .max(1.0) as u8,
        };
        let [[x0, y0], [x1, y1]] =
            to_the_right(ends.map(|end| frame.place(end)), 0.55 * line_width(step));
        // Writing to a string cannot fail.
        let _ = write!(
            outlines.entry((band, step)).or_default(),
            "M{x0:.1} {y0:.1}L{x1:.1} {y1:.1}"
        );
    }

    let lines: String = outlines
        .iter()
        .map(|(&(band, step), outline)| {
            format!(
                "<path d=\"{outline}\" stroke=\"{}\" stroke-width=\"{:.2}\"/>\n",
                BANDS[band].1,
                line_width(step)
            )
        })
        .collect();
    let shown = (0..BANDS.len()).filter(|&band| {
        ![CONNECTOR, CLOSED].contains(&band) || outlines.keys().any(|key| key.0 == band)
    });
    let svg = format!(
        "<svg viewBox=\"0 0 {WIDTH} {:.0}\" role=\"img\" aria-label=\"Map of the network\" fill=\"#5b6675\">\n{}<g fill=\"none\" stroke-linecap=\"round\">\n{lines}</g></svg>",
        frame.height,
        legend(shown)
    );
    Some((svg, note(links.len() - placed.len())))
}

fn band(assignment: &Assignment, index: usize, load: f64) -> usize {
    let network = assignment.network();
    let link = &network.links()[index];
    let is_connector = network.is_centroid(link.from) || network.is_centroid(link.to);
    if link.closed {
        CLOSED
    } else if !link.can_congest() || is_connector && load < LOAD_LIMITS[0] {
        CONNECTOR
    } else {
        1 + LOAD_LIMITS.partition_point(|&limit| limit <= load)
    }
}

fn legend(bands: impl Iterator<Item = usize>) -> String {
    let entry = |(place, band): (usize, usize)| {
        let (left, (name, colour)) = (MARGIN + LEGEND_SPACING * place as f64, BANDS[band]);
        format!(
            "<rect x=\"{left}\" y=\"9\" width=\"20\" height=\"6\" fill=\"{colour}\"/><text x=\"{left}\" y=\"16\" dx=\"26\">{name}</text>\n"
        )
    };
    bands.enumerate().map(entry).collect()
}

fn note(missing: usize) -> String {
    let note = "Each direction is drawn on its right-hand side, and wider lines carry more flow.";
    match missing {
        0 => note.to_owned(),
        _ => format!(
            "{note} Left out for want of coordinates: {}.",
            counted(missing, "link")
        ),
    }
}

/// Shifts a line sideways, so that the two directions of a road do not cover each other.
fn to_the_right([[x0, y0], [x1, y1]]: [Point; 2], distance: f64) -> [Point; 2] {
    let scale = distance / (x1 - x0).hypot(y1 - y0).max(f64::EPSILON);
    let (dx, dy) = (scale * (y0 - y1), scale * (x1 - x0));
    [[x0 + dx, y0 + dy], [x1 + dx, y1 + dy]]
}

/// From the file's coordinates to the drawing's, with north up.
struct Frame {
    centre: Point,
    scale: Point,
    height: f64,
}

impl Frame {
    fn fit(points: impl Iterator<Item = Point> + Clone) -> Option<Self> {
        let range = |axis: usize| {
            let values = points.clone().map(|point| point[axis]);
            Some((values.clone().reduce(f64::min)?, values.reduce(f64::max)?))
        };
        let ((west, east), (south, north)) = (range(0)?, range(1)?);
        let centre = [(west + east) / 2.0, (south + north) / 2.0];
        let span = (east - west).max(north - south);
        let in_degrees =
            span < WIDEST_SPAN_IN_DEGREES && centre[0].abs() <= 180.0 && centre[1].abs() < 85.0;
        let stretch = if in_degrees {
            centre[1].to_radians().cos()
        } else {
            1.0
        };
        let frame_height = LEGEND_HEIGHT + 2.0 * MARGIN;
        let scale = ((WIDTH - 2.0 * MARGIN) / (stretch * (east - west)))
            .min((GREATEST_HEIGHT - frame_height) / (north - south));
        scale.is_finite().then_some(Self {
            centre,
            scale: [stretch * scale, -scale],
            height: scale * (north - south) + frame_height,
        })
    }

    fn place(&self, point: Point) -> Point {
        let middle = [WIDTH / 2.0, (self.height + LEGEND_HEIGHT) / 2.0];
        [0, 1].map(|axis| middle[axis] + self.scale[axis] * (point[axis] - self.centre[axis]))
    }
}
