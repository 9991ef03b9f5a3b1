//! Glare and reflections, which add the same light to both states of a dot.

use super::{bands::SOUND, levels::DotLight, patches::Patches};
use crate::{
    frame::BLACK,
    maths::{quantile, spread},
    read::SATURATED,
};
use lcdrig_spec::{Bitmap, Glass};

/// The dots that have so much light added that they say little about the glass.
pub(crate) struct Glare {
    pub dots: Bitmap,
    /// Those of them whose light state is at full scale, so that they have lost some of their swing.
    pub clipped: Bitmap,
}

impl Glare {
    /// Less added light than this share of the swing misleads no measurement.
    pub const STRONG: f32 = 0.3;
    /// But so much can pass for a faint mark.
    pub const FAINT: f32 = 0.15;

    /// Glare that adds at `least` such a share.
    ///
    /// In `even` light a dot's swing is held against the usual one, and in any other against the light's trend.
    pub fn find(levels: &DotLight, bad: &Bitmap, glass: &Glass, even: bool, least: f32) -> Option<Glare> {
        /// Fewer dots are a pinhole or a speck.
        const FEWEST: usize = 4;
        /// The quantile of the dots' ratios that stands for glass with no glare on it.
        const CLEAR: f32 = 0.9;
        /// Glass with a lower ratio has too little swing to measure against.
        const LEAST_RATIO: f32 = 1.5;
        let [columns, rows] = levels.size;
        let states = |column: usize, row: usize| {
            let [idle, lit] = levels.at(0, column, row);
            [idle.min(lit), idle.max(lit)]
        };
        let some = spread(0..rows, 24).flat_map(|row| spread(0..columns, 40).map(move |column| (column, row)));
        let some = some.filter(|&(column, row)| !bad.get(column, row)).map(|(column, row)| states(column, row));
        let ratio = quantile(some.clone().map(|[dark, light]| light / dark.max(BLACK)), CLEAR);
        let swing = quantile(some.clone().map(|[dark, light]| light - dark), SOUND);
        if ratio < LEAST_RATIO {
            return None;
        }
        // What is left once the backlight's share is taken away, however bright that is. Weak drive leaves some too.
        let added = |[dark, light]: [f32; 2]| (dark * ratio - light) / (ratio - 1.0);
        let is_veiled = |column: usize, row: usize| added(states(column, row)) > least * swing;
        let all = (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row)));
        let veiled: Vec<_> = all.filter(|&(column, row)| is_veiled(column, row)).collect();
        if veiled.len() < FEWEST {
            return None;
        }
        // Where the light state is at full scale all over the glass, a faint dot's is too.
        let full_scale = SATURATED * levels.full_scale;
        let has_room = quantile(some.map(|[_, light]| light), 1.0 - SOUND) < full_scale;
        let trend = (!even).then(|| Patches::new(levels, bad, glass));
        let mut glare = Glare { dots: Bitmap::new(columns, rows), clipped: Bitmap::new(columns, rows) };
        for (column, row) in veiled {
            let [dark, light] = states(column, row);
            let usual = trend.as_ref().map_or(swing, |trend| trend.usual_swing(glass, [column, row]));
            let is_clipped = has_room && light > full_scale;
            // Weak drive takes from the swing most of what it seems to add.
            glare.dots.set(column, row, is_clipped || usual - (light - dark) < added([dark, light]) / 2.0);
            glare.clipped.set(column, row, is_clipped);
        }
        (glare.dots.dots().iter().filter(|&&it| it).count() >= FEWEST).then_some(glare)
    }
}
