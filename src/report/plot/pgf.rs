//! A figure as pgfplots source, with its data inside.

use super::overlap::Layer;
use super::panel::{Panel, Width};
use super::scale::Scale;
use super::style::{GUIDE_COLOR, GUIDE_DASHES, Marker, RAMP, Rgb, Style};
use super::{Frame, Heat, Note, Plot, Point, Series, Strip, Trace};
use crate::report::latex::escape;

/// TeX's memory holds a few tens of thousands of points, and marks cost the most.
const MAX_MARKS: usize = 3000;

/// In centimetres: the width of a chart, and the room beside and under each of its panels.
const WIDTH: f64 = 9.5;
const PANEL_GAP: (f64, f64) = (0.5, 1.1);

/// A rectangle by its corner and size, as fractions of the axis. TikZ's own would fill TeX's memory within a page.
const CELL_MACRO: &str = r"\def\cellpoint#1#2{\pgfqpoint{#1\dimexpr\cellright-\cellleft\relax}{#2\dimexpr\celltop-\cellbottom\relax}}
\def\cell#1,#2,#3,#4;{\pgfpathrectangle{\cellpoint{#1}{#2}}{\cellpoint{#3}{#4}}}%
";

const CELL_FRAME: &str = r"\pgfplotspointrelaxisxy{0}{0}\pgfgetlastxy\cellleft\cellbottom
\pgfplotspointrelaxisxy{1}{1}\pgfgetlastxy\cellright\celltop
\pgftransformshift{\pgfqpoint{\cellleft}{\cellbottom}}\pgfsetlinewidth{0.4pt}
";

impl Plot {
    /// A `tikzpicture` for `\input`.
    pub(in crate::report) fn pgfplots(&self) -> String {
        let marks: usize =
            self.series.iter().filter(|series| series.trace == Trace::Marks).map(|series| series.points.len()).sum();
        let stride = marks.div_ceil(MAX_MARKS).max(1);
        let mut text = "% Needs \\usepackage{pgfplots} and \\pgfplotsset{compat=1.16}.\n".to_owned();
        if stride > 1 {
            text += &format!("% One point in {stride} is drawn; the CSV file has them all.\n");
        }
        let body = match &self.layout(Width::Full)[..] {
            [panel] => self.chart(panel, stride),
            panels => self.small_panels(panels, stride),
        };
        let macros = if self.heat.is_some() { CELL_MACRO } else { "" };
        text + &format!("\\begin{{tikzpicture}}\n{macros}{body}\\end{{tikzpicture}}\n")
    }

    fn chart(&self, panel: &Panel, stride: usize) -> String {
        let mut options = self.surroundings(if self.frame == Frame::Bare { 0.0 } else { 1.25 });
        options.extend(scale_options(panel, "footnotesize"));
        options.push(match self.frame {
            Frame::Chart => format!("width={WIDTH}cm, height=5.8cm, {GRID}"),
            Frame::Map => "width=7cm, height=7cm".into(),
            Frame::Bare => "width=7cm, height=7cm, hide axis, clip=false".into(),
        });
        let mut body = String::new();
        if let (Some(heat), Some(scale)) = (&self.heat, self.heat_scale()) {
            options.push(colour_bar(heat, &scale));
            body += &heat_cells(heat.strips(&scale), &panel.x, &panel.y);
        }
        body += &contents(panel, stride);
        axis(&options, &(body + &self.legend_entries()))
    }

    /// An axis for each, and an invisible one around them all for the title, the labels and the legend.
    fn small_panels(&self, panels: &[Panel], stride: usize) -> String {
        let columns = self.columns(Width::Full);
        let rows = panels.len().div_ceil(columns);
        // Maps are square, and each has its own scales.
        let is_chart = self.frame == Frame::Chart;
        let gap = if is_chart { PANEL_GAP.0 } else { 2.0 * PANEL_GAP.0 };
        let width = (WIDTH + gap) / columns as f64 - gap;
        let height = if is_chart { 0.75 * width } else { width };
        let (across, down) = (width + gap, height + PANEL_GAP.1);
        let mut text = String::new();
        for (index, panel) in panels.iter().enumerate() {
            let (left, bottom) = ((index % columns) as f64 * across, (rows - 1 - index / columns) as f64 * down);
            let mut options = scale_options(panel, "tiny");
            options.push(format!("at={{({left:.2}cm,{bottom:.2}cm)}}, width={width:.2}cm, height={height:.2}cm"));
            options.push(format!("title={{{}}}, title style={{font=\\tiny, yshift=-1.5ex}}", escape(panel.title)));
            options.extend(is_chart.then(|| GRID.into()));
            options.extend((is_chart && index % columns > 0).then(|| "yticklabels={}".into()));
            let remarks: Vec<String> = panel.remarks.iter().map(|remark| escape(remark)).collect();
            let remarks = format!(
                "\\node[anchor=north west, align=left, font=\\tiny] at (rel axis cs:0,1) {{{}}};\n",
                remarks.join("\\\\ ")
            );
            text += &axis(&options, &(contents(panel, stride) + &remarks));
        }
        let mut options = self.surroundings(1.25);
        options.push(format!("scale only axis, width={WIDTH}cm, height={:.2}cm", rows as f64 * down - 0.7));
        options
            .push("xmin=0, xmax=1, ymin=0, ymax=1, xtick=\\empty, ytick=\\empty, axis line style={draw=none}".into());
        options.push("xlabel shift=4mm, ylabel shift=8mm".into());
        text + &axis(&options, &self.legend_entries())
    }

    /// The title, the labels, and a legend that starts `drop` centimetres under the axis.
    fn surroundings(&self, drop: f64) -> Vec<String> {
        let longest = self.legend().iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
        vec![
            format!(
                "title={{{}}}, title style={{font=\\small, align=center, text width={WIDTH}cm}}",
                escape(&self.title)
            ),
            format!("xlabel={{{}}}, ylabel={{{}}}", escape(&self.x.label), escape(&self.y.label)),
            format!("label style={{font=\\small}}, legend columns={}", (64 / (longest + 7)).clamp(1, 4)),
            format!("legend style={{at={{(0.5,0)}}, yshift=-{drop}cm, anchor=north, draw=none, font=\\footnotesize}}"),
            "legend cell align=left, legend style={column sep=4pt}".into(),
        ]
    }

    fn legend_entries(&self) -> String {
        let entry = |(label, series): &(String, &Series)| {
            let look = look(series, Layer::ALONE).join(", ");
            format!("\\addlegendimage{{{look}}}\n\\addlegendentry{{{}}}\n", escape(label))
        };
        self.legend().iter().map(entry).collect()
    }
}

const GRID: &str = "grid=major, grid style={black!10}";

fn axis(options: &[String], body: &str) -> String {
    format!("\\begin{{axis}}[\n  {}]\n{body}\\end{{axis}}\n", options.join(",\n  "))
}

fn scale_options(panel: &Panel, font: &str) -> Vec<String> {
    let style = format!(
        "scale only axis, scaled ticks=false, tick align=outside, tick pos=left, tick label style={{font=\\{font}}}"
    );
    vec![style, axis_options('x', &panel.x), axis_options('y', &panel.y)]
}

fn node(Note { text, at: (x, y), .. }: &Note, options: &str) -> String {
    format!("\\node[{options}] at (axis cs:{},{}) {{{}}};\n", number(*x), number(*y), escape(text))
}

/// The guides and the series.
fn contents(panel: &Panel, stride: usize) -> String {
    let mut text = String::new();
    for guide in &panel.guides {
        let ends = guide.ends.map(|(x, y)| format!("({},{})", number(x), number(y))).join(" ");
        let look = [color(GUIDE_COLOR), dash_pattern(&GUIDE_DASHES)].join(", ");
        text += &format!("\\addplot[{look}, forget plot] coordinates {{{ends}}};\n");
        text += &node(&guide.label, "inner sep=0pt, font=\\tiny");
    }
    let series = panel.series.iter().enumerate().filter(|(_, (series, _))| !series.points.is_empty());
    text.extend(panel.notes.iter().map(|note| node(note, "font=\\scriptsize")));
    text.extend(series.map(|(place, &(series, layer))| add_plot(series, layer, place, stride, &panel.y)));
    text
}

fn color([r, g, b]: Rgb) -> String {
    format!("color={{rgb,255:red,{r};green,{g};blue,{b}}}")
}

fn dash_pattern(dashes: &[f64]) -> String {
    let pattern: Vec<String> = dashes.chunks(2).map(|pair| format!("on {}pt off {}pt", pair[0], pair[1])).collect();
    format!("dash pattern={}", pattern.join(" "))
}

fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.8e}").parse().unwrap_or(value);
    crate::experiment::results::format_number(rounded)
}

fn ticks(name: char, ticks: &[(f64, String)], place: impl Fn(f64) -> f64) -> String {
    let places: Vec<String> = ticks.iter().map(|(value, _)| number(place(*value))).collect();
    let labels: Vec<String> = ticks.iter().map(|(_, label)| format!("{{{}}}", escape(label))).collect();
    format!("{name}tick={{{}}}, {name}ticklabels={{{}}}", places.join(","), labels.join(","))
}

fn axis_options(name: char, scale: &Scale) -> String {
    format!(
        "{name}mode={}, {name}min={}, {name}max={},\n  {}",
        if scale.log { "log" } else { "linear" },
        number(scale.min),
        number(scale.max),
        ticks(name, &scale.ticks, |value| value),
    )
}

/// Colours go by the fraction of the scale, so that a logarithmic one needs no support from pgfplots.
fn colour_bar(heat: &Heat, scale: &Scale) -> String {
    let stops = RAMP.map(|[r, g, b]| format!("rgb255=({r},{g},{b})")).join(" ");
    format!(
        "colormap={{ramp}}{{{stops}}}, point meta min=0, point meta max=1,\n  colorbar, colorbar style={{title={{}}, ylabel={{{}}}, {}}}",
        escape(&heat.axis.label),
        ticks('y', &scale.ticks, |value| scale.fraction(value)),
    )
}

/// One path for each shade, stroked as well as filled so that no viewer shows seams.
fn heat_cells(mut strips: Vec<Strip>, x: &Scale, y: &Scale) -> String {
    strips.sort_by_key(|strip| strip.color);
    let mut text = format!("\\pgfplotsextra{{\\begin{{pgfscope}}\n{CELL_FRAME}");
    for same in strips.chunk_by(|a, b| a.color == b.color) {
        let [r, g, b] = same[0].color;
        text += &format!("\\definecolor{{cell}}{{RGB}}{{{r},{g},{b}}}\\pgfsetcolor{{cell}}\n");
        for Strip { top_left, bottom_right, .. } in same {
            let (left, bottom) = (x.fraction(top_left.0), y.fraction(bottom_right.1));
            let (width, height) = (x.fraction(bottom_right.0) - left, y.fraction(top_left.1) - bottom);
            text += &format!("\\cell{left:.4},{bottom:.4},{width:.4},{height:.4};\n");
        }
        text += "\\pgfusepath{fill,stroke}\n";
    }
    text + "\\end{pgfscope}}\n"
}

/// The options for a series' line and marks.
fn look(series: &Series, layer: Layer) -> Vec<String> {
    let Style { marker, hollow, dashes, .. } = series.style;
    let (mut options, dashes) = (vec![color(series.style.color)], layer.dashes(dashes));
    options.push(
        match series.trace {
            Trace::Marks => "only marks",
            Trace::ThinLine => "thin",
            Trace::MarkedLine | Trace::Curve | Trace::FromMark => "thick",
        }
        .into(),
    );
    if !dashes.is_empty() {
        options.push(dash_pattern(&dashes));
    }
    if series.trace != Trace::ThinLine {
        let (shape, turn) = match marker {
            Marker::Circle => ("*", 0),
            Marker::Square => ("square*", 0),
            Marker::Up => ("triangle*", 0),
            Marker::Diamond => ("square*", 45),
            Marker::Down => ("triangle*", 180),
            Marker::Pentagon => ("pentagon*", 0),
            Marker::PentagonDown => ("pentagon*", 180),
            Marker::Left => ("triangle*", 90),
            Marker::Right => ("triangle*", 270),
            Marker::Star => ("star", 0),
            Marker::Plus => ("x", 0),
        };
        let size = if matches!(shape, "*" | "square*") { 1.6 } else { 2.2 };
        let size = if series.trace == Trace::Curve { size } else { size * layer.mark_size() };
        let fill = if hollow { ", fill=white" } else { "" };
        options.push(format!("mark={shape}, mark size={size:.2}pt, mark options={{solid, rotate={turn}{fill}}}"));
    }
    options
}

fn add_plot(series: &Series, layer: Layer, place: usize, stride: usize, y: &Scale) -> String {
    let mut options = look(series, layer);
    if matches!(series.trace, Trace::Curve | Trace::FromMark) {
        let (phase, repeat) = series.mark_spacing(place);
        options.push(format!("mark phase={}, mark repeat={repeat}", phase + 1));
    }
    options.push("forget plot".into());
    if series.points.iter().any(|point| point.spread.is_some()) {
        options.push("error bars/.cd, y dir=both, y explicit, error bar style={solid}".into());
    }
    let coordinate = |point: &Point| {
        let bar = |(low, high): (f64, f64)| {
            format!(" += (0,{}) -= (0,{})", number(high - point.y), number(point.y - low.max(y.min)))
        };
        format!("  ({},{}){}\n", number(point.x), number(point.y), point.spread.map(bar).unwrap_or_default())
    };
    let stride = if series.trace == Trace::Marks { stride } else { 1 };
    let coordinates: String = series.points.iter().step_by(stride).map(coordinate).collect();
    format!("\\addplot[{}] coordinates {{\n{coordinates}}};\n", options.join(", "))
}
