//! Values with their bands, as SVG. The only module that names `plotters`.

use plotters::prelude::*;

use super::axis::Axis;
use crate::escape;
use crate::picture::{self, Picture, lettering};

const WIDTH: u32 = 1000;
const LEGEND_ROW: i32 = 20;
const FONT: (&str, u32) = ("Arial, Liberation Sans, sans-serif", 17);
/// They stay apart under the common kinds of colour blindness. The markers differ too.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 98, 163),
    RGBColor(200, 84, 0),
    RGBColor(0, 133, 96),
    RGBColor(168, 70, 133),
    RGBColor(60, 60, 60),
    RGBColor(150, 118, 0),
];
/// Their corners, around the point.
const MARKERS: [&[(i32, i32)]; 4] = [
    &[(-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2), (-4, -2)],
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -5), (5, 4), (-5, 4)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
];
const ALERT: RGBColor = RGBColor(192, 28, 40);

/// All its numbers are finite.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub x: f64,
    /// The value twice, or belief and plausibility.
    pub inner: [f64; 2],
    /// Those with their errors.
    pub outer: [f64; 2],
    pub is_marked: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Series {
    pub name: String,
    /// By `x`.
    pub points: Vec<Point>,
}

pub(super) struct Plot {
    pub title: String,
    /// What `x` is. Without it each series is one point, and has a row of its own.
    pub swept: Option<String>,
    pub measure: String,
    pub series: Vec<Series>,
    /// A line to compare with, and what it is.
    pub threshold: Option<(f64, String)>,
}

type End = fn(&Point) -> f64;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

impl Plot {
    /// None if it has no point.
    pub(super) fn picture(&self) -> Option<Picture> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        points().next()?;
        let values = points().flat_map(|it| it.inner).chain(self.threshold.as_ref().map(|it| it.0));
        let value = Axis::of_values(values.collect(), points().flat_map(|it| it.outer).collect());
        let legend = self.legend();
        let height = match &self.swept {
            Some(_) => 400,
            None => 70 + 30 * self.series.len() as u32,
        };
        let size = (WIDTH, height + legend.last().map_or(0, |(_, [_, y], _)| (y + LEGEND_ROW) as u32));
        let mut svg = String::new();
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        let (upper, lower) = area.split_vertically(height);
        // Writing to a string cannot fail.
        let _ = self
            .chart(&upper, &value)
            .and_then(|()| self.keys(&lower, &legend))
            .and_then(|()| area.present());
        drop((area, upper, lower));
        let opening = picture::opening("plot", &self.title, [size.0, size.1].map(f64::from));
        Some(Picture { title: self.title.clone(), svg: opening + svg.split_once('>')?.1 })
    }

    /// For each entry its series, or None for the threshold, its place and its text.
    fn legend(&self) -> Vec<(Option<usize>, [i32; 2], String)> {
        let named =
            self.series.iter().enumerate().filter(|(_, it)| self.swept.is_some() && !it.name.is_empty());
        let entries =
            named.map(|(at, it)| (Some(at), &it.name)).chain(self.threshold.iter().map(|it| (None, &it.1)));
        let [mut x, mut y] = [20, 10];
        let entry = |(series, name): (Option<usize>, &String)| {
            let name = lettering::wrap(name, 560.0, lettering::PLAIN, 1).concat();
            let width = (1.2 * lettering::width(&name, lettering::PLAIN)) as i32 + 64;
            if x > 20 && x + width > WIDTH as i32 {
                [x, y] = [20, y + LEGEND_ROW];
            }
            x += width;
            (series, [x - width, y], name)
        };
        entries.map(entry).collect()
    }

    fn keys(
        &self,
        area: &DrawingArea<SVGBackend, plotters::coord::Shift>,
        legend: &[(Option<usize>, [i32; 2], String)],
    ) -> Drawn {
        for (series, [x, y], name) in legend {
            let colour = series.map_or(ALERT, |at| COLOURS[at % COLOURS.len()]);
            area.draw(&PathElement::new([(*x, *y), (x + 30, *y)], colour.stroke_width(2)))?;
            series
                .iter()
                .try_for_each(|at| area.draw(&(EmptyElement::at((x + 15, *y)) + marker(*at, colour))))?;
            area.draw(&Text::new(name.as_str(), (x + 38, y - 6), FONT))?;
        }
        Ok(())
    }

    fn chart(&self, area: &DrawingArea<SVGBackend, plotters::coord::Shift>, value: &Axis) -> Drawn {
        let rows =
            self.series.iter().rev().map(|it| lettering::wrap(&it.name, 300.0, lettering::PLAIN, 1).concat());
        let other = match self.swept {
            Some(_) => {
                Axis::of_parameter(self.series.iter().flat_map(|it| &it.points).map(|it| it.x).collect())
            }
            None => Axis::of_names(rows.collect()),
        };
        let (measure, swept) = (value.title(&self.measure), self.swept.clone().unwrap_or_default());
        let is_upright = self.swept.is_some();
        let ([across, up], titles) = if is_upright {
            ([&other, value], [swept, measure])
        } else {
            ([value, &other], [measure, swept])
        };
        let titles =
            titles.map(|title| lettering::wrap(&escape::line(&title), 320.0, lettering::PLAIN, 1).concat());
        let mut chart = ChartBuilder::on(area)
            .margin(10)
            .margin_right(50)
            .x_label_area_size(48)
            .y_label_area_size((1.2 * up.widest_label()) as u32 + if is_upright { 46 } else { 16 })
            .build_cartesian_2d(across.range(), up.range())?;
        (chart.configure_mesh().max_light_lines(0).bold_line_style(RGBColor(224, 227, 232)))
            .x_labels(across.most_labels())
            .y_labels(up.most_labels())
            .x_label_formatter(&|at| across.label(*at))
            .y_label_formatter(&|at| up.label(*at))
            .x_desc(&titles[0])
            .y_desc(&titles[1])
            .label_style(FONT)
            .draw()?;
        let area = chart.plotting_area();
        let place = |along: f64, own: f64| {
            if is_upright { (along, value.place(own)) } else { (value.place(own), along) }
        };
        for (at, series) in self.series.iter().enumerate() {
            let colour = COLOURS[if is_upright { at % COLOURS.len() } else { 0 }];
            let along = |point: &Point| {
                if is_upright { other.place(point.x) } else { (self.series.len() - 1 - at) as f64 }
            };
            let edge = |end: End| series.points.iter().map(move |point| place(along(point), end(point)));
            let bands: [[End; 2]; 2] =
                [[|it| it.outer[0], |it| it.outer[1]], [|it| it.inner[0], |it| it.inner[1]]];
            for [low, high] in bands {
                area.draw(&Polygon::new(
                    edge(low).chain(edge(high).rev()).collect::<Vec<_>>(),
                    colour.mix(0.17),
                ))?;
            }
            for end in bands[1] {
                area.draw(&PathElement::new(edge(end).collect::<Vec<_>>(), colour.stroke_width(2)))?;
            }
            for point in series.points.iter().filter(|it| it.is_marked) {
                let [outer, inner] =
                    [point.outer, point.inner].map(|ends| ends.map(|end| place(along(point), end)));
                area.draw(&PathElement::new(outer, colour))?;
                area.draw(&PathElement::new(
                    inner,
                    colour.mix(0.5).stroke_width(if is_upright { 3 } else { 9 }),
                ))?;
                let cap = if is_upright { [(-5, 0), (5, 0)] } else { [(0, -7), (0, 7)] };
                outer.into_iter().try_for_each(|end| {
                    area.draw(&(EmptyElement::at(end) + PathElement::new(cap, colour)))
                })?;
                let shape = if is_upright { at } else { 0 };
                inner
                    .into_iter()
                    .try_for_each(|end| area.draw(&(EmptyElement::at(end) + marker(shape, colour))))?;
            }
        }
        let ends = |own: f64| [other.range().start, other.range().end].map(|along| place(along, own));
        self.threshold
            .iter()
            .try_for_each(|(own, _)| area.draw(&PathElement::new(ends(*own), ALERT.stroke_width(2))))
    }
}

fn marker(series: usize, colour: RGBColor) -> Polygon<(i32, i32)> {
    Polygon::new(MARKERS[series % MARKERS.len()], colour)
}
