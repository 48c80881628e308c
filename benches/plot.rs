//! Line charts as SVG, with time on a logarithmic axis.

use crate::Result;
use plotters::prelude::*;

const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(60, 60, 60),
];

pub struct Panel {
    pub title: String,
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub curves: Vec<(String, Vec<(usize, f64)>)>,
}

/// Draws panels side by side.
pub fn draw(panels: &[Panel]) -> Result<String> {
    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, (560 * panels.len() as u32, 420));
    let root = root.into_drawing_area();
    root.fill(&WHITE)?;
    for (panel, area) in panels.iter().zip(root.split_evenly((1, panels.len()))) {
        let points = || panel.curves.iter().flat_map(|(_, points)| points);
        let xs = || points().map(|(x, _)| *x);
        let left = xs().min().unwrap_or(0);
        let right = xs().max().unwrap_or(1);
        let (low, high) =
            points().fold((f64::MAX, f64::MIN), |(low, high), (_, y)| (low.min(*y), high.max(*y)));
        // The room on the right is for the legend.
        let mut chart = ChartBuilder::on(&area)
            .caption(&panel.title, ("sans-serif", 20))
            .margin(12)
            .x_label_area_size(42)
            .y_label_area_size(62)
            .build_cartesian_2d(
                left..right + (right - left).div_ceil(2),
                (low.max(1e-7) / 2.0..high * 2.0).log_scale(),
            )?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .label_style(("sans-serif", 15))
            .x_desc(panel.x_label)
            .y_desc(panel.y_label)
            .x_label_formatter(&|x| if *x <= right { x.to_string() } else { String::new() })
            .y_label_formatter(&|y| format!("{y:.0e}"))
            .draw()?;
        for ((name, points), colour) in panel.curves.iter().zip(COLOURS) {
            let style = colour.filled().stroke_width(2);
            let size = if points.len() < 30 { 3 } else { 0 };
            chart
                .draw_series(LineSeries::new(points.iter().copied(), style).point_size(size))?
                .label(name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::LowerRight)
            .label_font(("sans-serif", 15))
            .background_style(WHITE)
            .border_style(BLACK.mix(0.3))
            .draw()?;
    }
    root.present()?;
    drop(root);
    Ok(svg)
}
