//! The plots.

use super::layouts::system_rows;
use super::svg::{BLUE, GREEN, GREY, ORANGE, PURPLE, Svg, WIDTH};
use super::table::{fixed, rounded, whole};
use crate::grid::BLOCK_BITS;
use crate::results::{Row, Saved};
use crate::system::System;

const LEFT: f64 = 80.0;
const RIGHT: f64 = WIDTH - 30.0;
const TOP: f64 = 45.0;
const BOTTOM: f64 = 345.0;
const LINE_HEIGHT: f64 = 15.0;

/// Each plot that there are results for, with its name.
pub fn all(all: &[Saved]) -> Vec<(&'static str, String)> {
    let mut by_preference: Vec<&Saved> = all.iter().collect();
    by_preference.sort_by_key(|saved| (saved.name == "source", saved.input.bytes));
    let plots = [
        ("size-latency", by_preference.into_iter().rev().find_map(size_against_latency)),
        ("space", space(all)),
        ("block-kinds", block_kinds(all)),
    ];
    plots.into_iter().filter_map(|(name, svg)| Some((name, svg?.finish()))).collect()
}

fn size_against_latency(saved: &Saved) -> Option<Svg> {
    let cold = |system: System| Some(saved.get("count", &system.word(), "cold_mean")? * 1e6);
    let point = |(system, row): (System, &Row)| {
        let other_setting =
            cold(System::InfiniGramNoPrefetch).filter(|_| system == System::InfiniGram);
        let time = cold(system)?.min(other_setting.unwrap_or(f64::MAX));
        Some((system, saved.per_byte(row.get("total_bytes"))?, time))
    };
    let mut points: Vec<_> = system_rows(saved, "build").filter_map(point).collect();
    points.sort_by(|a, b| b.2.total_cmp(&a.2));
    let (slowest, fastest, floor) = (points.first()?.2, points.last()?.2, cold(System::Floor));
    let (low, high) = (fastest.min(floor.unwrap_or(fastest)) / 1.8, slowest * 1.6);
    let widest = (points.iter().map(|point| point.1).fold(0.0, f64::max) * 1.45).ceil();
    let x = |size: f64| LEFT + (RIGHT - LEFT) * size / widest;
    let y = |time: f64| BOTTOM - (BOTTOM - TOP) * (time / low).ln() / (high / low).ln();

    let megabytes = rounded(Some(saved.input.bytes as f64 / 1e6));
    let title = format!("Time of a cold count against size, on {} ({megabytes} MB)", saved.name);
    let mut svg = Svg::new(&title, BOTTOM + 50.0);
    for size in (0..=widest as usize).step_by(1 + widest as usize / 12) {
        svg.rule((x(size as f64), TOP), (x(size as f64), BOTTOM));
        svg.text((x(size as f64), BOTTOM + 18.0), "middle", &format!("{size}×"));
    }
    let ticks = (0..7).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    for time in ticks.filter(|time| (low..high).contains(time)) {
        svg.rule((LEFT, y(time)), (RIGHT, y(time)));
        svg.text((LEFT - 8.0, y(time) + 4.0), "end", &format!("{} µs", whole(Some(time))));
    }
    let axis = "Size on disk, text included, over the text's size";
    svg.text((LEFT.midpoint(RIGHT), BOTTOM + 40.0), "middle", axis);
    if let Some(floor) = floor {
        svg.line(&[(LEFT, y(floor)), (RIGHT, y(floor))], GREY, "stroke-dasharray=\"6 4\"");
        let label = format!("Two bare reads, {} µs", rounded(Some(floor)));
        svg.text((LEFT + 6.0, y(floor) + 16.0), "start", &label);
    }
    let mut labels: Vec<(f64, f64)> = Vec::new();
    for &(system, size, time) in &points {
        let colour = if system.profile().is_some() { BLUE } else { ORANGE };
        // A label stands beside its dot, unless other dots are in the way on both sides.
        let is_free = |side: f64| {
            !points.iter().any(|other| {
                let (across, down) = (side * (x(other.1) - x(size)), y(other.2) - y(time));
                (5.0..190.0).contains(&across) && down.abs() < 14.0
            })
        };
        let (anchor, side, drop) = match (is_free(1.0), is_free(-1.0)) {
            (true, _) => ("start", 1.0, 4.0),
            (false, true) => ("end", -1.0, 4.0),
            (false, false) => ("middle", 0.0, -18.0),
        };
        let (label_x, middle) = (x(size) + 10.0 * side, x(size) + 95.0 * side);
        let mut label_y = y(time) + drop;
        for &(other_middle, other_y) in &labels {
            if (other_middle - middle).abs() < 170.0 && (other_y - label_y).abs() < LINE_HEIGHT {
                label_y = other_y + LINE_HEIGHT.copysign(drop);
            }
        }
        labels.push((middle, label_y));
        svg.dot((x(size), y(time)), colour);
        let label = format!("{}, {} µs", system.title(), rounded(Some(time)));
        svg.label((label_x, label_y), anchor, colour, &label);
    }
    Some(svg)
}

fn space(all: &[Saved]) -> Option<Svg> {
    const PARTS: [(&str, &str, &str); 3] = [
        ("disk.text", "Text", BLUE),
        ("disk.pointers", "Pointers", ORANGE),
        ("disk.block_trees", "Trees or BWT", GREEN),
    ];
    let mut bars = Vec::new();
    for saved in all {
        for (system, row) in system_rows(saved, "build") {
            let mut parts = PARTS.map(|(figure, ..)| saved.per_byte(row.get(figure)));
            parts[2] = parts[2].or(saved.per_byte(row.get("disk.bwt")));
            if let ([Some(a), Some(b), Some(c)], Some(total)) =
                (parts, saved.per_byte(row.get("total_bytes")))
            {
                bars.push((format!("{}, {}", saved.name, system.word()), [a, b, c], total));
            }
        }
    }
    let widest = bars.iter().map(|bar| bar.2).reduce(f64::max)?;
    let (left, scale) = (170.0, (WIDTH - 230.0) / widest);
    let mut svg = Svg::new("Space on disk, over the text's size", 70.0 + 22.0 * bars.len() as f64);
    let legend =
        PARTS.iter().map(|&(_, title, colour)| (title, colour)).chain([("The rest", GREY)]);
    for (at, (title, colour)) in legend.enumerate() {
        svg.label((left + 110.0 * at as f64, 48.0), "start", colour, title);
    }
    for (at, (name, parts, total)) in bars.into_iter().enumerate() {
        let (mut x, y) = (left, 60.0 + 22.0 * at as f64);
        svg.text((left - 8.0, y + 13.0), "end", &name);
        let rest = (total - parts.iter().sum::<f64>(), GREY);
        for (share, colour) in parts.into_iter().zip(PARTS.map(|part| part.2)).chain([rest]) {
            svg.bar((x, y), (share * scale, 17.0), colour);
            x += share * scale;
        }
        svg.text((x + 6.0, y + 13.0), "start", &fixed(Some(total), 2));
    }
    Some(svg)
}

fn block_kinds(all: &[Saved]) -> Option<Svg> {
    let steps = f64::from(BLOCK_BITS.end() - BLOCK_BITS.start());
    let x = |bits: u32| LEFT + (RIGHT - LEFT) * f64::from(bits - BLOCK_BITS.start()) / steps;
    let y = |share: f64| BOTTOM - (BOTTOM - TOP - 20.0) * share;
    let line_of = |saved: &Saved| {
        let point = |bits: u32| {
            let row = saved.row("blocks", &(1u32 << bits).to_string())?;
            Some((x(bits), y(row.ratio("reducible_suffixes", "suffixes")?)))
        };
        Some((saved.name.clone(), BLOCK_BITS.map(point).collect::<Option<Vec<_>>>()?))
    };
    let lines: Vec<_> = all.iter().filter_map(line_of).collect();
    let mut svg = Svg::new("Suffixes in reducible blocks, which need no pointer", BOTTOM + 50.0);
    for bits in BLOCK_BITS {
        svg.text((x(bits), BOTTOM + 20.0), "middle", &whole(Some(f64::from(1u32 << bits))));
    }
    for percent in (0..=100).step_by(20) {
        let level = y(f64::from(percent) / 100.0);
        svg.rule((LEFT, level), (RIGHT, level));
        svg.text((LEFT - 10.0, level + 4.0), "end", &format!("{percent}%"));
    }
    svg.text((LEFT.midpoint(RIGHT), BOTTOM + 42.0), "middle", "Block size b");
    let colours = [BLUE, ORANGE, GREEN, PURPLE, GREY].into_iter().cycle();
    for (at, ((name, points), colour)) in lines.iter().zip(colours).enumerate() {
        svg.line(points, colour, "stroke-width=\"2\"");
        points.iter().for_each(|&point| svg.dot(point, colour));
        svg.label((LEFT + 110.0 * at as f64, 50.0), "start", colour, name);
    }
    (!lines.is_empty()).then_some(svg)
}
