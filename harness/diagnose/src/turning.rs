//! How far and how fast the glass as a whole turns, from the mean grey level of frames with every dot idle or driven.
//!
//! A multiplexed glass is at its best at the highest voltage that leaves its idle dots at rest. So a wrong voltage is
//! told from a damaged glass by trying other voltages, and a slow glass from both by waiting.

use crate::{
    case::{Case, any_broken, complaint, rounded},
    lab::Lab,
    picture,
    stand_ins::OVERDRIVE,
    suspect::Suspect,
    workaround::with_limit,
};
use lcdrig_record::{
    Aspect, Check, DefectKind, SizeBound,
    experiments::{ExperimentId as Id, Plain, Workaround},
};
use lcdrig_rig::ratings::Ratings;
use lcdrig_runner::Session;
use lcdrig_script::Deviation;
use lcdrig_spec::{CauseKind, CauseKind::*, CheckId, Limit};

/// A change of the frame's mean grey level that is no more than noise.
const NOISE: f64 = 0.15;
/// Dots are at rest, or have arrived, within this share of their swing.
const NEAR: f64 = 0.08;
/// A picture is taken so many of the sheet's response times after it is drawn. Dots with more than this share of their
/// way to go by then are worth filming.
const USUAL_WAIT: f64 = 1.5;
const LAGGING: f64 = 0.035;
/// The wait for a glass to come to rest, in response times of the sheet.
const LONG_WAIT: f64 = 20.0;
/// The search for the best voltage lies between these shares of the sheet's, and ends at a step of this share.
const LOWEST: f64 = 0.5;
const HIGHEST: f64 = 1.5;
const FINEST: f64 = 0.03;
/// A sound glass may need this many times the sheet's voltage.
const TOLERATED: f64 = 1.035;
/// A swing has grown if it is this many times what it was.
const GROWN: f64 = 1.05;
/// The power of the light that a camera's grey level follows, near enough.
const GAMMA: f64 = 1.0 / 2.2;
/// More defects than this are no places on the glass.
pub const MANY_DEFECTS: usize = 24;
/// Dots that only the LCD voltage turns say how the glass as a whole does if it goes to this many times the sheet's.
const TELLING_OVERDRIVE: f64 = 1.15;
const ALL: &[Aspect] = &[Aspect::Glass, Aspect::Backlight];

/// Grey levels, less that of the glass with no voltage, and signed so that turning makes them grow.
struct Levels {
    rest: f64,
    sign: f64,
    idle: f64,
    driven: f64,
    /// The share of their way that dots still have to go after the usual wait: turning on, and off.
    lag: [f64; 2],
}

fn response_s(lab: &Lab) -> f64 {
    Session::response_time(lab.module).as_secs_f64()
}

fn long_wait(lab: &Lab) -> String {
    format!("wait {}s", rounded(LONG_WAIT * response_s(lab)))
}

fn levels(lab: &mut Lab) -> Option<Levels> {
    let wait = long_wait(lab);
    let script = format!(
        "find_module\nglass\n  initialise\n  draw all_off\n  backlight on\n  {wait}\n  photograph all_off\n  light_up\n  \
         {wait}\n  photograph all_off\n  draw all_on\n  photograph all_on\n  {wait}\n  photograph all_on\n  \
         draw all_off\n  photograph all_off\nend\n"
    );
    let title = "photographing the glass at rest, idle and driven";
    let made = lab.run(Id::GlassAtRest, title, &script, &Deviation::default())?;
    let [rest, idle, rising, driven, falling] = made.brightness[..] else { return None };
    let (sign, swing) = ((driven - rest).signum(), driven - idle);
    let lag = |left: f64| if swing.abs() > 10.0 * NOISE { left / swing } else { 0.0 };
    let lag = [lag(driven - rising), lag(falling - idle)];
    Some(Levels { rest, sign, idle: sign * (idle - rest), driven: sign * (driven - rest), lag })
}

fn at_voltage(lab: &Lab, volts: f64) -> Workaround {
    with_limit(&lab.workaround, &CheckId::LcdVoltage, |it| it.typ = Some(volts))
}

impl Levels {
    /// The level of `picture` at another voltage.
    fn at(&self, lab: &mut Lab, volts: f64, picture: &str) -> Option<f64> {
        let script = format!(
            "find_module\nglass\n  initialise\n  draw {picture}\n  light_up\n  {}\n  photograph {picture}\nend\n",
            long_wait(lab)
        );
        let title = "photographing the glass at another voltage";
        let made = lab
            .trying(at_voltage(lab, volts), |lab| lab.run(Id::GlassAtVoltage, title, &script, &Deviation::default()));
        Some((made?.brightness.first()? - self.rest).abs())
    }

    /// The highest voltage between these at which idle dots stay under `most`, and the step that it is known to.
    fn highest_at_rest(&self, lab: &mut Lab, [mut low, mut high]: [f64; 2], most: f64) -> Option<[f64; 2]> {
        while high - low > FINEST * low {
            let volts = rounded((low + high) / 2.0);
            *if self.at(lab, volts, "all_off")? < most { &mut low } else { &mut high } = volts;
        }
        Some([low, high - low])
    }
}

fn wrong_voltage(lab: &Lab, [best, step]: [f64; 2], usual: f64, bound: Option<SizeBound>) -> Suspect {
    let evidence =
        format!("at {best:.1} V idle dots stay at rest and driven ones turn further than at the sheet's {usual} V");
    let suspect = Suspect::new(LcdVoltage, evidence).sized(best, step + FINEST * best, "V").bounded(bound);
    // A glass that needs more than the rig may give is never seen at its best.
    Suspect {
        cure: bound.is_none().then(|| at_voltage(lab, best)),
        ..suspect.confirmed_if(bound.is_none()).hiding(ALL)
    }
}

/// The voltages that may be tried, and the sheet's. `None` if the rig's V0 does not decide the contrast.
pub fn voltages(case: &Case, lab: &Lab) -> Option<[f64; 3]> {
    let (module, ratings) = (lab.module, Ratings::of(lab.module));
    let usual = module.limit(&CheckId::LcdVoltage).and_then(Limit::typical)?;
    let has_jig = case.check(&CheckId::SupplyShort).is_some_and(|check| check.value.is_some());
    let is_free = has_jig && !lab.workaround.limits.contains_key(&CheckId::LcdVoltage);
    // V0 is made from Vee, and cannot quite reach it.
    let reach = case.check(&CheckId::VeeSpan).and_then(|check| check.value).map_or(f64::MAX, |span| 0.97 * span);
    let most = ratings.most_searched_lcd_volts(module.usual_vdd).min(reach);
    is_free.then_some([LOWEST * usual, usual, (most * 100.0).floor() / 100.0])
}

/// How many times the sheet's voltage the dots can be given, where only that turns them.
pub fn overdrive(lab: &Lab) -> Option<f64> {
    let Some(Plain::ByVoltage { most_volts }) = lab.workaround.plain else { return None };
    Some(most_volts / lab.module.limit(&CheckId::LcdVoltage).and_then(Limit::typical)?)
}

/// Idle dots are partly on.
fn dark(case: &Case, lab: &mut Lab, levels: &Levels) -> Option<Vec<Suspect>> {
    let share = (levels.idle / levels.driven).min(1.0);
    let mut evidence = format!("idle dots change the picture {:.0} % as much as driven ones", 100.0 * share);
    let can_vary = voltages(case, lab);
    if let Some([least, usual, _]) = can_vary {
        let best = levels.highest_at_rest(lab, [least, usual], NEAR * levels.driven)?;
        // A damaged glass leaves its idle dots at rest only where the driven ones hardly turn either.
        let swing = levels.at(lab, best[0], "all_on")?;
        if swing > (1.0 - 3.0 * NEAR) * levels.driven && swing > levels.driven - levels.idle {
            return Some(vec![wrong_voltage(lab, best, usual, None)]);
        }
        evidence += ", and no lower voltage parts them";
    }
    // The contrast and the share of grey together give the light of both states, as a share of that at rest.
    let contrast = case.check(&CheckId::Contrast).and_then(|check| check.value).unwrap_or(1.0);
    let idle_over_driven = contrast.powf(-levels.sign * GAMMA);
    let driven = (1.0 - share) / (idle_over_driven - share);
    let turned = (1.0 - (idle_over_driven * driven).powf(1.0 / GAMMA)) / (1.0 - driven.powf(1.0 / GAMMA));
    let turned = if (0.0..=1.0).contains(&turned) { turned } else { share };
    let mut suspect = Suspect::new(GlassDark, evidence).sized(100.0 * turned, 100.0 * NEAR, "%");
    suspect.alike.extend(can_vary.is_none().then(|| LcdVoltage.into()));
    if levels.driven - levels.idle > 2.0 * NOISE {
        return Some(vec![spoiling(suspect, case)]);
    }
    // What is drawn makes no difference at all, so the controller may be showing another part of its RAM.
    let misplaced = any_broken(lab.module.controller.suspects.misplaced_picture).into_iter();
    let misplaced = misplaced.filter(|_| lab.workaround.plain.is_none());
    let misplaced = misplaced.map(|cause| Suspect::new(cause, "the glass turns, and looks the same whatever is drawn"));
    Some(Suspect::rivals(misplaced.chain([suspect]).map(|suspect| suspect.hiding(ALL)).collect()))
}

/// Raises the voltage in steps until idle dots stir, and sees whether driven ones then turn further.
fn underdriven(lab: &mut Lab, levels: &Levels, usual: f64, most: f64) -> Option<Suspect> {
    let (at_rest, most) = ((NEAR * levels.driven).max(3.0 * NOISE), most.min(HIGHEST * usual));
    let (mut best, mut bound) = ([usual, 0.0], Some(SizeBound::AtLeast));
    while best[0] < most {
        let volts = rounded((1.0 + 4.0 * FINEST) * best[0]).min(most);
        match levels.at(lab, volts, "all_off") {
            Some(idle) if idle < at_rest => best[0] = volts,
            Some(_) => {
                (best, bound) = (levels.highest_at_rest(lab, [best[0], volts], at_rest)?, None);
                break;
            }
            // The adapter holds the voltage back.
            None => break,
        }
    }
    let helps = best[0] > TOLERATED * usual && levels.at(lab, best[0], "all_on")? > GROWN * levels.driven + 2.0 * NOISE;
    helps.then(|| wrong_voltage(lab, best, usual, bound))
}

/// Nothing that is drawn shows, and yet idle dots turn at a high voltage. So that reaches them, and the controller is
/// not driving any.
fn undriven(case: &Case, lab: &mut Lab, levels: &Levels) -> Option<Vec<Suspect>> {
    let instructions = lab.module.controller.suspects.blank_glass;
    if instructions.is_empty() || lab.workaround.plain.is_some() || levels.driven - levels.idle > 2.0 * NOISE {
        return None;
    }
    let [_, usual, most] = voltages(case, lab)?;
    let volts = rounded(OVERDRIVE * usual).min(most);
    let idle = levels.at(lab, volts, "all_off")?;
    // A glass that needs more voltage shows what is drawn there.
    let is_undriven =
        idle > (3.0 * levels.driven).max(10.0 * NOISE) && (levels.at(lab, volts, "all_on")? - idle).abs() < NEAR * idle;
    let evidence = format!("nothing that is drawn shows, and idle dots do turn at {volts} V");
    let suspects = Suspect::any_of(any_broken(instructions), &evidence).into_iter();
    is_undriven.then(|| suspects.map(|suspect| suspect.hiding(ALL)).collect())
}

/// Not one that is in doubt only because a part of the glass could not be seen.
fn weak_contrast(case: &Case) -> Option<&Check> {
    let is_clear = |check: &Check| {
        check.value.zip(check.min).is_some_and(|(value, min)| value - check.uncertainty.unwrap_or(0.0) >= min)
    };
    case.doubted(&CheckId::Contrast).filter(|check| !is_clear(check))
}

/// Idle dots are at rest, and driven ones turn too little or not at all.
fn faint(case: &Case, lab: &mut Lab, levels: &Levels) -> Vec<Suspect> {
    let can_vary = voltages(case, lab);
    if let Some(suspect) = can_vary.and_then(|[_, usual, most]| underdriven(lab, levels, usual, most)) {
        return vec![suspect];
    }
    if levels.driven < NOISE {
        let evidence = "the glass looks the same with the LCD voltage off, and on with every dot driven";
        return picture::blank(lab, evidence).into_iter().map(|suspect| suspect.hiding(ALL)).collect();
    }
    let is_fully_driven = overdrive(lab).is_none_or(|times| times >= OVERDRIVE);
    let Some(check) = weak_contrast(case).filter(|_| is_fully_driven) else { return Vec::new() };
    let (ratio, helps) =
        (check.value.unwrap_or(1.0), if can_vary.is_some() { ", and no higher voltage helps" } else { "" });
    let mut suspect =
        Suspect::new(GlassFaded, format!("the contrast ratio is {ratio:.2}; idle dots stay at rest{helps}"));
    if let Some(typical) = check.typical {
        // Against a typical glass, from which a sound one may be a fifth off.
        let swing = |ratio: f64| ratio.powf(levels.sign) - 1.0;
        let left = 100.0 * swing(ratio) / swing(typical);
        suspect = suspect.sized(left, 1.0 + left / 5.0, "%");
    }
    suspect.alike.extend(can_vary.is_none().then(|| LcdVoltage.into()));
    vec![spoiling(suspect, case)]
}

/// A weak glass that the camera still reads shows its other flaws.
fn spoiling(suspect: Suspect, case: &Case) -> Suspect {
    let is_read = case.defects.len() <= 2 && case.defects.iter().all(|defect| defect.kind != DefectKind::Screen);
    suspect.hiding(if is_read { &[Aspect::Backlight] } else { ALL })
}

const RESPONSES: [(CheckId, CauseKind, &str); 2] =
    [(CheckId::RiseTime, RiseTime, "on"), (CheckId::FallTime, FallTime, "off")];

/// Films the dots that lag, with the rig waiting as long as they seem to need.
fn slow(lab: &mut Lab, levels: &Levels) -> Option<Suspect> {
    let way = usize::from(levels.lag[1] > levels.lag[0]);
    let ((id, kind, state), lag) = (&RESPONSES[way], levels.lag[way]);
    let limit =
        lab.module.limit(id)?.window().max.filter(|_| lag > LAGGING && !lab.workaround.limits.contains_key(id))?;
    // Only a first guess, as if they decayed: from 10 % to 90 % is then a factor of 9.
    let guess_ms = 1e3 * response_s(lab) * (USUAL_WAIT * 9f64.ln() / -lag.min(0.9).ln()).clamp(1.0, LONG_WAIT / 2.0);
    let waiting = |lab: &Lab, ms: f64| with_limit(&lab.workaround, id, |it| it.max = Some(ms.round()));
    let script = format!("find_module\ntest_glass\ncheck {id}\n  film_turning {state}\nend\n");
    let made = lab.trying(waiting(lab, 1.2 * guess_ms), |lab| {
        lab.run(Id::ResponseTime, "filming the dots as they turn", &script, &Deviation::default())
    })?;
    let check = made.check(id)?;
    // A step of the voltage takes time of its own.
    let doubt = overdrive(lab).and(check.uncertainty).unwrap_or(0.0);
    let ms = check.value.filter(|&ms| ms - doubt > limit)?;
    let evidence = format!("dots take {ms:.0} ms to turn {state}, where the sheet allows {limit} ms");
    Some(Suspect::new(*kind, evidence).sized_by(check).cured_by(waiting(lab, 1.5 * ms)).hiding(ALL))
}

/// What the full plan has measured of the glass.
pub fn measured(case: &Case) -> Vec<Suspect> {
    let rows = RESPONSES.map(|(id, kind, _)| (id, kind)).into_iter().chain([(CheckId::LcdVoltage, LcdVoltage)]);
    let suspect = |check: &Check, kind| Suspect::new(kind, complaint(check)).sized_by(check);
    rows.filter_map(|(id, kind)| Some(suspect(case.failed(&id).filter(|check| check.value.is_some())?, kind))).collect()
}

/// Nothing, if the glass as a whole is sound.
pub fn examine(case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    let is_whole = case.defects.len() > MANY_DEFECTS || case.defects.iter().any(|it| it.kind == DefectKind::Screen);
    if overdrive(lab).is_some_and(|times| times < TELLING_OVERDRIVE || lab.module.glass.cells.is_some()) {
        let evidence = "no dot turns at the highest LCD voltage that the rig may give";
        let blank = picture::blank(lab, evidence).into_iter().filter(|_| is_whole);
        return blank.map(|suspect| suspect.hiding(ALL)).chain(measured(case)).collect();
    }
    let is_weak = weak_contrast(case).is_some();
    let is_dim = case.failed(&CheckId::Luminance).is_some() && case.failed(&CheckId::Backlight).is_none();
    let hints = is_dim || case.failed(&CheckId::Ghosting).is_some();
    let is_unread = case.is_troubled || case.check(&CheckId::Dots).is_some_and(|it| it.uncertainty > Some(0.0));
    if !(is_whole || is_weak || hints || is_unread) {
        return measured(case);
    }
    let found = levels(lab).and_then(|levels| {
        match slow(lab, &levels).map(|slow| vec![slow]).or_else(|| undriven(case, lab, &levels)) {
            None if levels.driven > NOISE && levels.idle > 2.0 * NEAR * levels.driven => dark(case, lab, &levels),
            None => Some(faint(case, lab, &levels)),
            found => found,
        }
    });
    let guess = || {
        let Some(check) = case.doubted(&CheckId::Contrast) else { return Vec::new() };
        let kinds: &[_] = if is_whole { &[V0Open, LcdVoltage] } else { &[GlassFaded, LcdVoltage, GlassDark] };
        Suspect::any_of(kinds.iter().copied(), &complaint(check)).into_iter().map(|it| it.hiding(ALL)).collect()
    };
    [found.unwrap_or_else(guess), measured(case)].concat()
}
