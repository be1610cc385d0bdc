//! How the charts look: the page, the axes, and a mark for each compressor.

use std::f64::consts::TAU;

use anyhow::Result;
use clap::ValueEnum;
use plotters::chart::MeshStyle;
use plotters::coord::Shift;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::element::ComposedElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::commands::benchmark::contender::{GZIP, LEVELS, MODEL, TURBO, XZ};
use crate::commands::benchmark::program::Program;
use crate::commands::benchmark::report::{Report, Score};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub const GRID: RGBColor = RGBColor(222, 226, 230);
const INK: RGBColor = RGBColor(31, 35, 40);
const WIDTH: u32 = 900;
const LEGEND_WIDTH: u32 = 165;

/// A regular polygon, or with no corners a disc. Shapes help readers who can't tell colours apart.
#[derive(Clone, Copy)]
pub struct Mark {
    colour: RGBColor,
    corners: u32,
    radius: f64,
    /// Where the first corner is, in turns from the top.
    turn: f64,
}

/// Nacrith's levels and `--model`, then gzip, xz and the programs. `--best` is small so as not to
/// hide the default.
#[rustfmt::skip]
const MARKS: [Mark; 11] = [
    Mark { colour: RGBColor(0, 190, 200),   corners: 0, radius: 6.0, turn: 0.0 },
    Mark { colour: RGBColor(110, 190, 240), corners: 0, radius: 6.0, turn: 0.0 },
    Mark { colour: RGBColor(30, 120, 230),  corners: 0, radius: 6.0, turn: 0.0 },
    Mark { colour: RGBColor(5, 25, 60),     corners: 0, radius: 4.0, turn: 0.0 },
    Mark { colour: RGBColor(110, 60, 200),  corners: 0, radius: 6.0, turn: 0.0 },
    Mark { colour: RGBColor(130, 130, 130), corners: 4, radius: 7.0, turn: 0.125 },
    Mark { colour: RGBColor(213, 70, 0),    corners: 4, radius: 7.0, turn: 0.125 },
    Mark { colour: RGBColor(230, 159, 0),   corners: 3, radius: 7.0, turn: 0.0 },
    Mark { colour: RGBColor(204, 100, 167), corners: 3, radius: 7.0, turn: 0.5 },
    Mark { colour: RGBColor(0, 158, 115),   corners: 4, radius: 7.0, turn: 0.0 },
    Mark { colour: RGBColor(120, 72, 30),   corners: 4, radius: 7.0, turn: 0.0 },
];

/// A mark at a point of a chart.
type Placed<C, B> = ComposedElement<C, B, Polygon<(i32, i32)>, Circle<(i32, i32), f64>>;

impl Mark {
    /// A compressor keeps its mark whichever others took part.
    pub fn of(score: &Score) -> Self {
        let programs = Program::value_variants().iter().map(|program| program.label());
        let mut names = [TURBO]
            .into_iter()
            .chain(LEVELS.map(|(name, _)| name))
            .chain([MODEL, GZIP, XZ])
            .chain(programs);
        MARKS[names.position(|name| name == score.compressor).unwrap_or(0) % MARKS.len()]
    }

    pub fn at<C, B: DrawingBackend>(self, point: C) -> Placed<C, B> {
        let corner = |corner| {
            let (x, y) =
                (TAU * (self.turn + f64::from(corner) / f64::from(self.corners))).sin_cos();
            ((x * self.radius).round() as i32, (-y * self.radius).round() as i32)
        };
        let outline: Vec<_> = (0..self.corners).map(corner).collect();
        let disc = if self.corners == 0 { self.radius } else { 0.0 };
        let fill = self.colour.filled();
        EmptyElement::at(point) + Polygon::new(outline, fill) + Circle::new((0, 0), disc, fill)
    }
}

/// An SVG with a title and a legend, around what `draw` draws.
pub fn page(
    report: &Report,
    title: &str,
    height: u32,
    draw: impl FnOnce(&Area) -> Result<()>,
) -> Result<String> {
    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    // A background of its own keeps it legible on a dark page.
    root.fill(&WHITE)?;
    root.draw(&Text::new(title, (16, 16), font(24)))?;
    let (plot, legend) = root.margin(56, 10, 10, 0).split_horizontally(WIDTH - LEGEND_WIDTH);
    for (score, y) in report.summary.iter().zip((12..).step_by(26)) {
        legend.draw(&Mark::of(score).at((10, y)))?;
        legend.draw(&Text::new(score.compressor, (24, y), text(HPos::Left)))?;
    }
    draw(&plot)?;
    root.present()?;
    drop((root, plot, legend));
    Ok(svg)
}

pub fn axes<'m, 'a, 'b, X, Y, B>(
    mesh: &'m mut MeshStyle<'a, 'b, X, Y, B>,
) -> &'m mut MeshStyle<'a, 'b, X, Y, B>
where
    X: Ranged<ValueType = f64> + ValueFormatter<f64>,
    Y: Ranged<ValueType = f64> + ValueFormatter<f64>,
    B: DrawingBackend,
{
    mesh.max_light_lines(0).light_line_style(TRANSPARENT).bold_line_style(GRID);
    mesh.x_labels(8).y_labels(8).label_style(font(17)).axis_desc_style(font(18))
}

/// The style of a label that is level with its point.
pub fn text(side: HPos) -> TextStyle<'static> {
    font(17).pos(Pos::new(side, VPos::Center))
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}
