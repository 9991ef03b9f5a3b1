//! `lcdrig rig adapter`

use crate::{
    bench::RigArgs,
    failure::{Exit, Failure},
    output,
    progress::Console,
};
use lcdrig_reports::terminal::{Align, Table};
use lcdrig_rig::{
    jig::{AdapterId, LINE_NAMES},
    lanes,
};
use lcdrig_spec::{Backlight, Module, Pin};

const LOOP_BACK: &str = "loop-back";

/// Print how to wire a module's adapter, and store its id
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  lcdrig rig adapter wg12864a\n  lcdrig rig adapter mine.toml --write --rig rig.toml"
)]
pub struct Args {
    /// A part number, the start of one, a module file, or `loop-back`
    module: String,

    /// Store the id in the adapter that is plugged into the jig; no power comes on
    #[arg(long)]
    write: bool,

    #[command(flatten)]
    rig: RigArgs,
}

/// The nets of the jig's connector that a pin goes to.
fn nets(module: &Module, pin: Pin) -> String {
    match pin {
        Pin::Vss | Pin::FrameGround => "GND".into(),
        Pin::Vdd => "VDD, VDD_SENSE".into(),
        Pin::V0 => "V0".into(),
        Pin::Vee => "VEE, VNEG".into(),
        Pin::LedAnode => "LED_A, LED_A_SENSE".into(),
        Pin::LedCathode => "LED_K, LED_K_SENSE".into(),
        Pin::NotConnected => "nothing".into(),
        Pin::Signal(signal) => {
            let lane = lanes::from_signals(module.controller.bus(), signal.bit()).trailing_zeros();
            LINE_NAMES.get(lane as usize).map_or("nothing".into(), |name| name.to_uppercase())
        }
    }
}

fn wiring(module: &Module) -> String {
    let mut table = Table::new(&[("pin", Align::Right), ("name", Align::Left), ("to the jig's", Align::Left)]);
    for (number, (name, pin)) in &module.pins {
        table.row(vec![number.to_string(), name.clone(), nets(module, *pin)]);
    }
    let (lacks, backlight) = (|pin| module.pin_number(pin).is_none(), module.glass.backlight);
    let notes = [
        (lacks(Pin::Vee), "Join VNEG to N24, since the module has no negative supply of its own."),
        (
            backlight == Backlight::Led && lacks(Pin::LedAnode),
            "Take LED_A, LED_K and their sense wires to the LED's own pads.",
        ),
        (backlight == Backlight::Ccfl, "The lamp goes to an outside inverter, never to the adapter."),
        (
            module.limits.keys().any(|id| id.starts_with("touch.")),
            "The touch tail goes to TOUCH_XP, TOUCH_XN, TOUCH_YP and TOUCH_YN.",
        ),
        (true, "Every adapter also carries U40 and U41: see `lcdrig rig wiring adapters/every`."),
    ];
    notes
        .into_iter()
        .filter(|(applies, _)| *applies)
        .fold(table.render(output::width()) + "\n", |text, (_, note)| text + note + "\n")
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let is_loop_back = args.module.eq_ignore_ascii_case(LOOP_BACK);
    let module = lcdrig_fixtures::module(if is_loop_back { super::check::STAND_IN } else { &args.module })?;
    if !args.write {
        output::print(&if is_loop_back {
            "See `lcdrig rig wiring adapters/loop-back`.\n".into()
        } else {
            wiring(&module)
        });
        return Ok(Exit::Success);
    }
    let id = if is_loop_back { AdapterId::loop_back() } else { AdapterId::of(&module) };
    let rig = args.rig.choose(&module)?.open(&module, &Console::new())?;
    let jig = rig.jig().ok_or_else(|| Failure::input("a starter bench has no adapters"))?;
    let before = jig.adapter()?.map_or("no id".into(), |old| format!("the id for {}", old.name));
    jig.write_adapter(&id)?;
    let adapter = if rig.info.simulated { "The SIMULATED adapter" } else { "The adapter" };
    output::print(&format!("{adapter} had {before}, and now has the id for {}. Open its WRITE jumper.\n", id.name));
    Ok(Exit::Success)
}
