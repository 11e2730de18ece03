//! Small SVG figures: a row of panels under one legend.

use std::path::Path;
use std::{fs, io};

const PANEL: f64 = 190.0;
const LEFT: f64 = 48.0;
const GAP: f64 = 12.0;
const TOP: f64 = 50.0;
const BOTTOM: f64 = 42.0;
/// A point closer than this many pixels to the last one drawn adds only to the file's size.
const RESOLUTION: f64 = 1.5;

/// Okabe and Ito's colours, with widths and dashes that keep lines apart where they coincide.
const STYLES: [&str; 3] = [
    r##"stroke="#0072b2" stroke-width="2.2""##,
    r##"stroke="#d55e00" stroke-width="1.5" stroke-dasharray="5 3""##,
    r##"stroke="#009e73" stroke-width="1.5""##,
];

pub struct Axis {
    pub range: [f64; 2],
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    pub fn symmetric(limit: f64) -> Self {
        Self {
            range: [-limit, limit],
            ticks: [-limit, 0.0, limit].map(|at| (at, at.to_string())).into(),
        }
    }

    /// For values that are given as their logarithms.
    pub fn decades(first: i32, last: i32, stride: usize) -> Self {
        let ticks = (first..=last).step_by(stride);
        Self {
            range: [first, last].map(f64::from),
            ticks: ticks.map(|k| (f64::from(k), format!("1e{k}"))).collect(),
        }
    }

    fn share(&self, value: f64) -> f64 {
        (value - self.range[0]) / (self.range[1] - self.range[0])
    }
}

pub struct Panel {
    title: String,
    axes: [Axis; 2],
    drawing: String,
}

impl Panel {
    pub fn new(title: &str, across: Axis, up: Axis) -> Self {
        Self {
            title: title.to_owned(),
            axes: [across, up],
            drawing: String::new(),
        }
    }

    /// A line in the style of this entry of the legend.
    pub fn line(&mut self, entry: usize, points: &[[f64; 2]]) {
        let mut kept: Vec<[f64; 2]> = Vec::new();
        for (index, &point) in points.iter().enumerate() {
            let [x, y] = self.place(point);
            let is_apart = |last: &[f64; 2]| (x - last[0]).hypot(y - last[1]) > RESOLUTION;
            if kept.last().is_none_or(is_apart) || index + 1 == points.len() {
                kept.push([x, y]);
            }
        }
        let points: Vec<String> = kept.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        self.drawing += &format!(
            "<path d=\"M{}\" fill=\"none\" stroke-linejoin=\"round\" {}/>\n",
            points.join(" "),
            STYLES[entry]
        );
    }

    pub fn dot(&mut self, point: [f64; 2], fill: &str) {
        let [x, y] = self.place(point);
        self.drawing += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"{fill}\" stroke=\"#222\"/>\n"
        );
    }

    /// The curves on which `function` takes the levels, by marching squares.
    pub fn contours(&mut self, function: impl Fn([f64; 2]) -> f64, levels: &[f64]) {
        const CELLS: u32 = 48;
        let node = |index: [u32; 2]| {
            std::array::from_fn(|k| {
                let [low, high] = self.axes[k].range;
                low + (high - low) * f64::from(index[k]) / f64::from(CELLS)
            })
        };
        let mut segments = String::new();
        for (i, j) in (0..CELLS * CELLS).map(|cell| (cell / CELLS, cell % CELLS)) {
            let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1], [i, j]].map(node);
            for &level in levels {
                let on_edge = |edge: &[[f64; 2]]| crossing(&function, level, edge[0], edge[1]);
                let crossings: Vec<_> = corners.windows(2).filter_map(on_edge).collect();
                for pair in crossings.chunks_exact(2) {
                    let ([x, y], [to_x, to_y]) = (self.place(pair[0]), self.place(pair[1]));
                    segments += &format!("M{x:.1} {y:.1} {to_x:.1} {to_y:.1}");
                }
            }
        }
        self.drawing +=
            &format!("<path d=\"{segments}\" stroke=\"#c5cbd3\" stroke-width=\"0.8\"/>\n");
    }

    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [
            PANEL * self.axes[0].share(x),
            PANEL * (1.0 - self.axes[1].share(y)),
        ]
    }

    fn to_svg(&self, left: f64, count_name: &str) -> String {
        let [across, up] = &self.axes;
        let label = |x: f64, y: f64, anchor: &str, text: &str| {
            format!("<text x=\"{x:.0}\" y=\"{y:.0}\" text-anchor=\"{anchor}\">{text}</text>")
        };
        let mut labels = label(PANEL / 2.0, -8.0, "middle", &self.title);
        labels += &label(PANEL / 2.0, PANEL + 33.0, "middle", count_name);
        for (at, text) in &across.ticks {
            labels += &label(PANEL * across.share(*at), PANEL + 16.0, "middle", text);
        }
        for (at, text) in &up.ticks {
            labels += &label(-5.0, PANEL * (1.0 - up.share(*at)) + 4.0, "end", text);
        }
        let size = format!("width=\"{PANEL}\" height=\"{PANEL}\"");
        format!(
            "<g transform=\"translate({left} {TOP})\"><svg {size}>\n{}</svg><rect {size} fill=\"none\" stroke=\"#5b6675\"/>{labels}</g>\n",
            self.drawing
        )
    }
}

/// Where between two points the function passes the level, if it does.
fn crossing(
    function: impl Fn([f64; 2]) -> f64,
    level: f64,
    mut a: [f64; 2],
    mut b: [f64; 2],
) -> Option<[f64; 2]> {
    const BISECTIONS: usize = 8;
    let side = function(a) < level;
    if side == (function(b) < level) {
        return None;
    }
    for _ in 0..BISECTIONS {
        let middle = [a[0].midpoint(b[0]), a[1].midpoint(b[1])];
        *(if side == (function(middle) < level) {
            &mut a
        } else {
            &mut b
        }) = middle;
    }
    Some(a)
}

/// `count_name` goes under each panel.
pub fn write_figure(
    path: &Path,
    legend: &[&str],
    count_name: &str,
    panels: &[Panel],
) -> io::Result<()> {
    let pitch = LEFT + PANEL + GAP;
    let (width, height) = (pitch * panels.len() as f64 + GAP, TOP + PANEL + BOTTOM);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n"
    );
    for (index, (name, style)) in legend.iter().zip(STYLES).enumerate() {
        let left = LEFT + 150.0 * index as f64;
        svg += &format!(
            "<path d=\"M{left} 14h26\" {style}/><text x=\"{}\" y=\"18\">{name}</text>\n",
            left + 32.0
        );
    }
    for (index, panel) in panels.iter().enumerate() {
        svg += &panel.to_svg(LEFT + pitch * index as f64, count_name);
    }
    fs::write(path, svg + "</svg>\n")
}
